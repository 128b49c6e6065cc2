"""A projection in plain words, by topic.

The plan says what is in force in which years. Each further key of a table then has a sentence. A
key that has none is shown as it was written, so that a reader is never told less than was run.
"""

import re
from itertools import groupby

from fishcast._support.display import plural
from fishcast.explanation import effort, quotas, recruitment, rule, variation
from fishcast.explanation.account import Account
from fishcast.explanation.phrases import Keys, Sentences, number, say, since, span, years_from

# What holds where a scenario says nothing on a topic; for the other topics, nothing does.
ABSENT = {
    "Start": "The stock starts from the assessment's numbers.",
    "Implementation": "Decisions are carried out exactly.",
}
_IMPLEMENTATION: Sentences = {
    "f_sigma": "The standard deviation of each fleet's log F is {}.",
    "catch_sigma": "The standard deviation of the log of what a limit lets through is {}.",
}
_RUNS: Sentences = {
    "calendar": lambda keys: (
        f"Years are real ones, whose seasons are the model's steps: step {keys.get('step')} is"
        f" season 1 of {keys.get('year')}. The fish spawn, recruit and age in every step, so ages,"
        " the stock-recruit curve and its deviations are by step. A year's SSB is that of season"
        " 1, and its recruits are those of all seasons."
    ),
    "extinction": "A run ends in the first season that starts with under {} t of mature fish.",
    "options": lambda _: "The [options] table is for `fishcast options`, and changes nothing here.",
    "advice": lambda _: "The [advice] table is for `fishcast advice`, and changes no run.",
    "f_ages": lambda ages: f"Mean F is taken over ages {span(ages)}.",
    "solver": lambda solver: (
        "" if solver == "exact" else f"Limits are met only roughly, by the {solver} method."
    ),
    "draws": "A single fit is made into {} draws, which are its bootstraps.",
    "tolerance": "Limits are met to a relative error of {}.",
    "conventions": lambda name: (
        "" if name == "standard" else f"The plus group and the fleets' shares of F follow {name}."
    ),
}
_WORDED_APART = (
    "name", "assessment", "format_version", "groups", "start", "biology", "recruitment", "effort",
    "limits", "targets", "transfers", "rule", "overfishing", "implementation", "variation",
    "retrospective",
)  # fmt: skip


def in_words(account: Account) -> dict[str, list[str]]:
    """Paragraphs by topic. A topic on which there is nothing to say is left out."""
    topics = {
        "Runs": [_runs(account)],
        "Start": [_start(keys, account) for keys in account.tables("start")]
        + [_retrospective(keys) for keys in account.tables("retrospective")],
        "Biology": [_dated(*one) for one in biology(account)],
        "Variation": variation.paragraphs(account),
        "Recruitment": [
            _dated(one["first"], one["last"], recruitment.in_words(account, one))
            for one in account.outline["recruitment"]
        ],
        "Fishing mortality": effort.paragraphs(account),
        "Catch limits": quotas.paragraphs(account, targets=False) or ["None."],
        "Catch targets": quotas.paragraphs(account, targets=True),
        "Transfers": quotas.transfers(account),
        "Control rule": rule.paragraphs(account),
        "Overfishing": rule.overfishing(account),
        "Implementation": [
            say(one, f"{since(one)}decisions are carried out with random error.", _IMPLEMENTATION)
            for one in account.tables("implementation")
        ],
        "Fleet groups": [
            f"{name}: {account.fishery.members(name)}." for name in account.keys.get("groups", ())
        ],
    }
    return {
        topic: [in_real_time(account, one) for one in said]
        for topic, said in topics.items()
        if said
    }


def in_real_time(account: Account, text: str) -> str:
    """The text with the model's real period in place of the year, outside quoted names."""
    return re.sub(r"(“[^”]*”)|[^“]+", lambda part: part[1] or account.model_year.say(part[0]), text)


def biology(account: Account) -> list[tuple[int, int, str]]:
    """The first and the last year of each biology in force, and sentences about it."""
    found, last = [], account.outline["last_assessed"]
    for index, alike in groupby(account.outline["stretches"], lambda one: one["biology"]):
        stretches = list(alike)
        keys = {} if index is None else account.tables("biology")[index]
        keys.pop("from", None)
        years, average = span(keys.pop("years", "")), keys.pop("average", "mean")
        source = f"those of {years}" if years.isdecimal() else f"the {average} of {years}"
        if index is None:
            source = "those of the last assessed year"
            if last is not None:
                source += f", {last}"
        words = say(keys, f"natural mortality, weights and fecundity are {source}.", {})
        found.append((stretches[0]["first"], stretches[-1]["last"], words))
    return found


def _dated(first: int, last: int, words: str) -> str:
    return f"{years_from(first, last)}: {words[0].lower()}{words[1:]}"


def _runs(account: Account) -> str:
    keys = {key: value for key, value in account.keys.items() if key not in _WORDED_APART}
    replicates = keys.pop("replicates", 1)
    opening = (
        f"{keys.pop('first_year', '?')} to {keys.pop('last_year', '?')}, with {replicates:,}"
        f" {plural('replicate', replicates)} of each bootstrap and seed {keys.pop('seed', 0)}."
    )
    return say(keys, opening, _RUNS)


def _retrospective(keys: Keys) -> str:
    multiplier = number(keys.pop("multiplier", 1))
    words = f"The stock starts from the assessment's numbers × {multiplier}."
    if keys.pop("keep_catch", False):
        words += " The first year's F is solved again, to give the same catch at age."
    return say(keys, words, {})


def _start(keys: Keys, account: Account) -> str:
    level = keys.pop("equilibrium", 0)
    begun = (s for s in keys.pop("effort", ()) if s.get("from", 0) <= account.keys["first_year"])
    steps = " ".join(effort.step_in_words(step, account) for step in begun)
    whose = "an F of its own" if steps else "the first year's F"
    state = f"in equilibrium at {number(level)} × {whose}" if level else "unfished"
    return say(keys, f"The stock starts {state}.{f' {steps}' * bool(steps and level)}", {})
