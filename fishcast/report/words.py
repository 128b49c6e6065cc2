"""A scenario in plain words.

Each kind of table has an opening sentence, and a sentence for each further key. A key that has
none is shown as it was written, so that a reader is never told less than was projected.
"""

import copy
from collections.abc import Mapping
from pathlib import PureWindowsPath
from typing import Any

from fishcast.curves.table import CURVES, PARAMETERS
from fishcast.report.phrases import (
    Fishery,
    Keys,
    Sentences,
    amount,
    choice,
    listed,
    number,
    percent,
    say,
    since,
    span,
)

# What holds where a scenario says nothing on a topic; for the other topics, nothing does.
ABSENT = {
    "Start": "The stock starts from the assessment's numbers.",
    "Biology": "That of the last assessed year.",
    "Implementation": "Decisions are carried out exactly.",
}
_CURVES = {name: family.title for name, family in CURVES.items()}
_CURVES["assessment"] = "the assessment's own stock-recruit curve"
_DEVIATIONS = {
    "lognormal": "Deviations are lognormal.",
    "resample": "Deviations are drawn from past residuals.",
    "none": "There are no random deviations.",
}
_RECRUITMENT: Sentences = {
    **{key: f"{parameter.meaning} is {{}}." for key, parameter in PARAMETERS.items()},
    "steepness": "Steepness is {}.",
    "r0": lambda r0: f"R0 is {number(r0)}{'' if r0 == 'fit' else ' thousand'}.",
    "a": "The slope at the origin, a, is {}.",
    "k": "The pivot SSB, K, is {}.",
    "hinge": "The bend, as a share of unfished SSB, is {}.",
    "floor": "Recruitment at no SSB, as a share of R0, is {}.",
    "z_fraction": "The share of early mortality that depends on density is {}.",
    "power": "The exponent is {}.",
    "ssb_per_recruit": "Unfished SSB is {} for each thousand recruits.",
    "years": lambda years: f"Fits and residuals use the recruits of {span(years)}.",
    "errors": "The fit assumes {} errors.",
    "fit_to": lambda to: f"It is fitted to {'each bootstrap' if to == 'each' else 'the medians'}.",
    "bias_in_likelihood": choice(
        "The bias term is inside the likelihood.", "R0 is corrected for bias after the fit."
    ),
    "change_year": lambda year: (
        f"A regime that began in {'a fitted year' if year == 'fit' else year} still holds."
    ),
    "change": "The regimes differ in {}.",
    "varying": "Its {} drifts over time, as a Gaussian process.",
    "variation_sd": "The drift's standard deviation is {}.",
    "variation_years": "The drift's memory, in years, is {}.",
    "conditioned": choice("The drift continues from its fitted past.", "The drift starts afresh."),
    "deviations": lambda kind: _DEVIATIONS.get(kind, f"Deviations are {kind}."),
    "sigma_r": "The standard deviation of log recruitment is {}.",
    "autocorrelation": "The autocorrelation of deviations is {}.",
    "bias_adjustment": choice("The curve is the mean.", "The curve is the median."),
    "recentre": choice("Residuals are recentred on the curve.", "Residuals are not recentred."),
    "block_years": "Past years are drawn {} at a time.",
    "multiplier": "Recruits are multiplied by {}.",
    "regimes": "Each run switches at random between regimes that multiply recruits by {}.",
    "switch_probability": lambda p: f"The yearly chance of leaving a regime is {percent(p)}.",
    "first_regime": "It starts in regime {}.",
    "environment_effect": "The effect of the environment on log recruitment is {}.",
}
_EFFORT: Sentences = {
    "closed": choice("is zero"),
    "f": "is {} at each age",
    "match_years": lambda years: f"is scaled to its mean level of {span(years)}",
    "spr": lambda spr: f"is scaled to leave a spawning potential ratio of {percent(spr)}",
    "fmsy": "is scaled to {} × FMSY",
    "multiplier": "is multiplied by {}",
}
_QUOTA: Sentences = {
    "lighter_than": "Only fish under {} kg count.",
    "heavier_than": "Only fish of {} kg or more count.",
    "maturity": "Only {} fish count.",
    "maturity_at_age": lambda shares: (
        f"Maturity is {listed([f'{percent(s)} from age {age}' for age, s in shares.items()])}."
    ),
    "counts": lambda kind: "Only landings count." if kind == "retained" else "",
    "already_caught": "Of the period open at the start, {} is already caught.",
    "carry_over": lambda share: f"Up to {percent(share)} may be carried over unused.",
    "max_multiplier": "F may rise up to {} times to take it.",
}
_OBSERVATION: Sentences = {
    "sigma": "The rule sees the stock with a log error of standard deviation {}.",
    "bias": lambda bias: (
        f"On average it sees the stock {percent(abs(bias))} too {'small' if bias < 0 else 'large'}."
    ),
    "autocorrelation": "That error has an autocorrelation of {}.",
}
_RULE: Sentences = {
    "period": lambda years: f"It decides every {f'{years} years' if years > 1 else 'year'}.",
    "lag": lambda years: f"Its view of the stock is {years} year{'s' * (years != 1)} out of date.",
    "observation": lambda keys: say(keys, "", _OBSERVATION),
    "allocation": lambda shares: (
        f"The TAC goes {listed([f'{percent(s)} to “{name}”' for name, s in shares.items()])}."
    ),
    "initial_tac": "The TAC before the first decision is {} t.",
    "max_increase": lambda share: f"It may rise by at most {percent(share)} at a decision.",
    "max_decrease": lambda share: f"It may fall by at most {percent(share)} at a decision.",
}
_IMPLEMENTATION: Sentences = {
    "f_sigma": "The standard deviation of each fleet's log F is {}.",
    "catch_sigma": "The standard deviation of the log of what a limit lets through is {}.",
}
_RUNS: Sentences = {
    "f_ages": lambda ages: f"Mean F is taken over ages {span(ages)}.",
    "solver": lambda solver: (
        "" if solver == "exact" else f"Limits are met only roughly, by the {solver} method."
    ),
    "tolerance": "Limits are met to a relative error of {}.",
    "conventions": lambda name: (
        "" if name == "standard" else f"The plus group and the fleets' shares of F follow {name}."
    ),
}


def in_words(scenario: Mapping[str, Any], fleets: Mapping[int, str]) -> dict[str, list[str]]:
    """Paragraphs about a scenario's keys, by topic. `fleets` gives each fleet's name."""
    keys = copy.deepcopy(dict(scenario))
    groups = keys.pop("groups", {})
    fishery = Fishery(fleets, groups)
    phases, rules = _tables(keys, "recruitment"), _tables(keys, "rule")
    shared = [name for rule in rules for name in rule.get("allocation", ())]
    phases.sort(key=lambda phase: phase.get("from", keys.get("first_year", 0)))
    before = ["Recruits are the assessment's."] * (not phases)
    if phases and phases[0].get("from", 0) > keys.get("first_year", 0):
        before = [f"Before {phases[0]['from']}, recruits are the assessment's."]
    topics = {
        "Start": [_start(one, fishery) for one in _tables(keys, "start")],
        "Biology": [_biology(step) for step in _tables(keys, "biology")],
        "Recruitment": [*before, *map(_recruitment, phases)],
        "Fishing mortality": [_effort(step, fishery) for step in _tables(keys, "effort")],
        "Catch limits": [
            _quota(one, fishery, "at most", shared) for one in _tables(keys, "limits")
        ],
        "Catch targets": [
            _quota(one, fishery, "a target of", shared) for one in _tables(keys, "targets")
        ],
        "Transfers": [_transfer(one) for one in _tables(keys, "transfers")],
        "Control rule": [_rule(one, fishery) for one in rules],
        "Implementation": [
            say(one, f"{since(one)}decisions are carried out with random error.", _IMPLEMENTATION)
            for one in _tables(keys, "implementation")
        ],
        "Fleet groups": [f"{name}: {fishery.members(name)}." for name in groups],
    }
    topics["Catch limits"] = topics["Catch limits"] or ["None."]
    return {"Runs": [_runs(keys)], **{topic: said for topic, said in topics.items() if said}}


def _tables(keys: Keys, key: str) -> list[Keys]:
    tables = keys.pop(key, [])
    return tables if isinstance(tables, list) else [tables]


def _runs(keys: Keys) -> str:
    for shown_elsewhere in ("name", "assessment", "format_version"):
        keys.pop(shown_elsewhere, None)
    replicates = keys.pop("replicates", 1)
    opening = (
        f"{keys.pop('first_year', '?')} to {keys.pop('last_year', '?')}, with {replicates:,}"
        f" replicate{'s' * (replicates > 1)} of each bootstrap and seed {keys.pop('seed', 0)}."
    )
    return say(keys, opening, _RUNS)


def _start(keys: Keys, fishery: Fishery) -> str:
    level = keys.pop("equilibrium", 0)
    state = f"in equilibrium at {number(level)} × the first year's F" if level else "unfished"
    steps = " ".join(_effort(step, fishery) for step in _tables(keys, "effort"))
    return say(keys, f"The stock starts {state}.{f' For that start: {steps}' * bool(steps)}", {})


def _biology(keys: Keys) -> str:
    opening = (
        f"{since(keys)}natural mortality, weights and fecundity are the"
        f" {keys.pop('average', 'mean')} of {span(keys.pop('years', ''))}."
    )
    return say(keys, opening, {})


def _recruitment(keys: Keys) -> str:
    start, model = since(keys), keys.pop("model", "")
    has_table = keys.pop("table", None) is not None
    source = PureWindowsPath(keys.pop("file")).name if "file" in keys else "a table" * has_table
    if model == "given":
        return say(keys, f"{start}recruits are given by {source}.", _RECRUITMENT)
    if model == "resample":
        opening = f"{start}{_resampling(keys)}"
    else:
        opening = f"{start}recruits follow {_CURVES.get(model, f'a {model} curve')}."
    if source:
        opening += f" They respond to the environment in {source}."
    return say(keys, opening, _RECRUITMENT)


def _resampling(keys: Keys) -> str:
    years = span(keys.pop("years", "all assessed years"))
    how = "are those of" if years.isdecimal() else "are drawn at random from those of"
    words = f"recruits {how} {years}."
    if "threshold" not in keys:
        return words
    words += f" Below an SSB of {number(keys.pop('threshold'))} they are "
    pooled = keys.pop("below", "scale") == "pool"
    if "years_below" in keys:
        return f"{words}drawn from {span(keys.pop('years_below'))} instead."
    if pooled:
        return f"{words}drawn from the years spawned below it, and otherwise from the rest."
    return f"{words}scaled down in proportion."


def _effort(keys: Keys, fishery: Fishery) -> str:
    opening, mean = f"{since(keys)}the F of {fishery.scope(keys)}", keys.pop("mean", "geometric")
    changes = []
    if "years" in keys:
        years = span(keys.pop("years"))
        changes.append(
            f"is that of {years}" if years.isdecimal() else f"is the {mean} mean of {years}"
        )
    for key, change in _EFFORT.items():
        if key in keys:
            value = keys.pop(key)
            changes.append(change(value) if callable(change) else change.format(number(value)))
    return say(keys, f"{opening} {', then '.join(filter(None, changes))}.", {})


def _quota(keys: Keys, fishery: Fishery, verb: str, shared: list[str]) -> str:
    name, scope = keys.pop("name", ""), fishery.scope(keys)
    size = "its share of the TAC"
    for key, unit in (("tonnes", "t"), ("thousands", "thousand fish")):
        if key in keys:
            size = amount(keys.pop(key), unit)
            size += " until the rule first decides, and then its share of the TAC" * (
                name in shared
            )
    years, season = keys.pop("block_years", 1), keys.pop("opens_in_season", 1)
    period = "each year" if years == 1 else f"in each block of {years} years"
    opening = f", opening in season {season}" * (season != 1)
    return say(keys, f"“{name}”: {verb} {size} {period}, for {scope}{opening}.", _QUOTA)


def _transfer(keys: Keys) -> str:
    opening = (
        f"{since(keys)}{percent(keys.pop('share', 0))} of “{keys.pop('source', '')}” moves to"
        f" “{keys.pop('destination', '')}”."
    )
    return say(keys, opening, {"conversion_factor": "What moves is divided by {}."})


def _rule(keys: Keys, fishery: Fishery) -> str:
    unit = keys.pop("relative_to", "absolute")

    def level(ssb: float) -> str:
        whole = {"ssb0": "unfished SSB", "ssb_msy": "SSB at MSY"}.get(unit, unit)
        return f"an SSB of {number(ssb)}" if unit == "absolute" else f"{percent(ssb)} of {whole}"

    what = "a total allowable catch (TAC)" if keys.pop("sets", "f") == "tac" else "F"
    opening = (
        f"{since(keys)}a rule sets {what} for {fishery.fleets(keys.pop('fleets', None))}, at full"
        f" strength {_full_strength(keys)}."
    )
    shape = keys.pop("shape", "constant")
    if shape in ("ramp", "leaf"):
        opening += (
            f" It gives nothing at or below {level(keys.pop('limit_point'))}, and rises"
            f" {'in a straight line' if shape == 'ramp' else 'along a leaf-shaped curve'} to full"
            f" strength at {level(keys.pop('trigger'))}."
        )
    elif shape not in ("constant", "table"):
        keys["shape"] = shape
    sentences: Sentences = {
        "x50": lambda x: f"It gives half at {percent(x)} of the way between them.",
        "points": lambda points: (
            f"It gives {listed([f'{percent(share)} at {level(ssb)}' for ssb, share in points])},"
            " with straight lines between."
        ),
        **_RULE,
        "waive_below": lambda ssb: f"Below {level(ssb)} it may change freely.",
    }
    return say(keys, opening, sentences)


def _full_strength(keys: Keys) -> str:
    if "tonnes" in keys:
        return f"{number(keys.pop('tonnes'))} t"
    if "spr" in keys:
        return f"fishing to a spawning potential ratio of {percent(keys.pop('spr'))}"
    if "fmsy" in keys:
        return f"fishing at {number(keys.pop('fmsy'))} × FMSY"
    return f"fishing at {number(keys.pop('multiplier', 1))} × the scenario's F"
