"""The recruitment in force, in words."""

import hashlib
import json
import math
from itertools import groupby
from pathlib import PureWindowsPath
from typing import Any

from fishcast.curves.table import CURVES, PARAMETERS
from fishcast.engine.results.outline import Recruits
from fishcast.explanation.account import Account
from fishcast.explanation.phrases import (
    Keys,
    Sentences,
    choice,
    figures,
    listed,
    number,
    percent,
    rounded,
    say,
    span,
)

_FEW = 4  # values, that are listed in full
_CURVES = {name: family.title for name, family in CURVES.items()}
_CURVES["assessment"] = "the assessment's own stock-recruit curve"
_DEVIATIONS = {
    "lognormal": "Deviations are lognormal.",
    "resample": "Deviations are drawn from past residuals.",
    "estimated": "Deviations are drawn from those that the assessment estimated.",
    "none": "There are no random deviations.",
}
_RECRUITMENT: Sentences = {
    **{key: f"{parameter.meaning} is {{}}." for key, parameter in PARAMETERS.items()},
    "steepness": "Steepness is {}.",
    "r0": lambda r0: f"R0, in thousands, is {number(r0)}.",
    "a": "The slope at the origin, a, is {}.",
    "k": "The pivot SSB, K, is {}.",
    "hinge": "The bend, as a share of unfished SSB, is {}.",
    "floor": "Recruitment at no SSB, as a share of R0, is {}.",
    "z_fraction": "The share of early mortality that depends on density is {}.",
    "power": "The exponent is {}.",
    "ssb_per_recruit": "Unfished SSB is {} for each thousand recruits.",
    "ssb0": lambda ssb0: (
        "Unfished SSB is the assessment's, whatever R0 is."
        if ssb0 == "assessment"
        else f"Unfished SSB is {number(ssb0)}."
    ),
    "years": lambda years: f"Fits and residuals use the recruits of {span(years)}.",
    "errors": "The fit assumes {} errors.",
    "fit_to": lambda to: f"It is fitted to {'each bootstrap' if to == 'each' else 'the medians'}.",
    "bootstrap_fit": choice(
        "Each run has its own fit, to a resample of the past pairs of SSB and recruits. The figures"
        " here, and the curve in force, are those of the fit to the pairs as they were.",
        "Runs have no fits of their own.",
    ),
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
    "last_deviation": "The deviation of the year before is {}.",
    "trim": lambda trim: (
        f"Deviations are held {'between' if isinstance(trim, list) else 'within'} {number(trim)}"
        " standard deviations."
    ),
    "bias_adjustment": choice("The curve is the mean.", "The curve is the median."),
    "recentre": choice("Residuals are recentred on the curve.", "Residuals are not recentred."),
    "per_ssb": choice(
        "What is drawn is recruits per unit of SSB, which is multiplied by the parents' SSB.",
        "What is drawn is a number of recruits.",
    ),
    "smooth": choice(
        "Draws are interpolated between the sorted values.", "Only those very values are drawn."
    ),
    "block_years": "Past years are drawn {} at a time.",
    "multiplier": "Recruits are multiplied by {}.",
    "regimes": "Each run switches at random between regimes that multiply recruits by {}.",
    "switch_probability": lambda p: f"The yearly chance of leaving a regime is {percent(p)}.",
    "first_regime": "It starts in regime {}.",
    "environment_effect": "The effect of the environment on log recruitment is {}.",
}


def in_words(account: Account, recruits: Recruits) -> str:
    """Sentences about the recruits of those years. The first begins with "Recruits"."""
    if recruits["phase"] is None:
        return "Recruits are the assessment's."
    return _model_in_words(account.tables("recruitment")[recruits["phase"]], recruits)


def _model_in_words(keys: Keys, recruits: Recruits) -> str:
    keys.pop("from", None)
    model, source = keys.pop("model", ""), _source(keys, recruits)
    if isinstance(keys.get("multiplier"), dict):
        keys["multiplier"] = _in_force(keys["multiplier"], recruits)
        if not keys["multiplier"]:
            del keys["multiplier"]
    for key, value in recruits["values"].items():
        shown = f"{value:.0f}" if key == "change_year" else rounded(value)
        if keys.get(key) == "fit":
            keys[key] = f"{shown} (fitted)"
        elif key not in keys or not math.isclose(keys[key], value, rel_tol=1e-3):
            keys[key] = shown
    if model == "given":
        return say(keys, f"recruits are given by {source}.", _RECRUITMENT)
    if model == "mixture":
        return _mixture(keys, recruits)
    if model == "resample":
        opening = _resampling(keys)
    elif model == "best":
        opening = _best(keys, recruits)
    else:
        own = f", {_CURVES[recruits['curve']]}" if recruits["curve"] in _CURVES else ""
        opening = f"recruits follow {_CURVES.get(model, f'a {model} curve')}{own}."
    if recruits["follows_changes"]:
        opening += (
            " It changes over time as the assessment's does, from these last assessed values."
        )
    if source:
        opening += f" They respond to the environment in {source}."
    return say(keys, opening, _RECRUITMENT)


def _best(keys: Keys, recruits: Recruits) -> str:
    named = []
    for curve in keys.pop("curves"):
        title = _CURVES.get(name := curve.pop("model"), f"a {name} curve")
        held = [f"{key.replace('k', 'K')} held at {number(value)}" for key, value in curve.items()]
        named.append(f"{title} ({listed(held)})" if held else title)
    each = "run" if keys.get("bootstrap_fit") else "bootstrap"
    return (
        f"recruits follow whichever fits best, by AIC, in each {each}: {' or '.join(named)}. The"
        f" curve in force is the best overall, {_CURVES.get(recruits['curve'], 'one of them')}."
    )


def _mixture(keys: Keys, recruits: Recruits) -> str:
    models, chances = keys.pop("models"), keys.pop("probabilities", None)
    if isinstance(chances, dict):
        rows = groupby(_in_force(chances, recruits).items(), key=lambda row: row[1])
        by_year = [f"{percent(row)} from {next(alike)[0]}" for row, alike in rows]
        odds = f"chances of {'; '.join(by_year)}"
    else:
        odds = "equal chances" if chances is None else f"chances of {percent(chances)}"
    opening = f"recruits come from one of {len(models)} models, drawn each year with {odds}."
    plans = recruits.get("models", [recruits] * len(models))
    said = [
        f"Model {index}: {_model_in_words(model, own)}"
        for index, (model, own) in enumerate(zip(models, plans, strict=True), 1)
    ]
    return " ".join([say(keys, opening, _RECRUITMENT), *said])


def _in_force(table: dict[str, Any], recruits: Recruits) -> dict[int, Any]:
    """The entries of a table by year that those years reach."""
    entries = sorted((int(year), value) for year, value in table.items())
    return {
        max(year, recruits["first"]): value for year, value in entries if year <= recruits["last"]
    }


def _source(keys: Keys, recruits: Recruits) -> str:
    """The phase's file or table, with enough of its content to tell it from its namesakes."""
    table = keys.pop("table", None)
    name = f"“{PureWindowsPath(keys.pop('file')).name}”" if "file" in keys else ""
    if not table:
        return name
    rows = zip(table["year"], table.get("environment") or table.get("recruits", ()), strict=False)
    used = [
        value
        for year, value in rows
        if None not in (year, value) and recruits["first"] <= year <= recruits["last"]
    ]
    mean = f"mean {rounded(sum(used) / len(used))} in these years; " if used else ""
    return f"{name or 'a table'} ({mean}checksum {_checksum(table)})"


def _checksum(values: object) -> str:
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()[:8]


def _pool(values: list[float]) -> str:
    if len(values) <= _FEW:
        return f"the values {number(values)}" if len(values) > 1 else f"the value {number(values)}"
    mean = rounded(sum(values) / len(values))
    return f"{len(values)} values ({figures(values)}; mean {mean}; checksum {_checksum(values)})"


def _resampling(keys: Keys) -> str:
    years = span(keys.pop("years", "all assessed years"))
    how = "are those of" if years.isdecimal() else "are drawn at random from those of"
    words = f"recruits {how} {years}."
    if "pool" in keys:
        words = f"recruits are drawn at random from {_pool(keys.pop('pool'))}."
    if "threshold" not in keys:
        return words
    if isinstance(levels := keys.pop("threshold"), list):
        levels = f"{figures(levels)} (each bootstrap has its own; checksum {_checksum(levels)})"
    words += f" Below an SSB of {number(levels)} they are "
    pooled = keys.pop("below", "scale") == "pool"
    if "years_below" in keys:
        return f"{words}drawn from {span(keys.pop('years_below'))} instead."
    if "pool_below" in keys:
        return f"{words}drawn from {_pool(keys.pop('pool_below'))} instead."
    if pooled:
        return f"{words}drawn from the years spawned below it, and otherwise from the rest."
    return f"{words}scaled down in proportion."
