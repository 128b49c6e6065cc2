"""A scenario's [[variation]] in words."""

from collections.abc import Mapping
from typing import Any

from fishcast.explanation.account import Account
from fishcast.explanation.phrases import Keys, Sentences, choice, listed, number, say, since, span
from fishcast.scenario.variation import OF_FLEETS, QUANTITIES, SHARES

_FEW = 6  # numbers; of more, only the lowest and the highest are shown
_HIDDEN = (
    "Advice and reference points use the expected biology and F, and never see a hidden factor."
    " Catch limits are kept in true tonnes."
)
_PROCESS: Sentences = {
    "autocorrelation": "The log factor has a correlation of {} from one draw to the next.",
    "random_walk": choice("Each draw is a step in a random walk."),
    "age_correlation": "Neighbouring ages have a correlation of {}.",
    "min": "A draw that would give less than {} is drawn again.",
    "max": "A draw that would give more than {} is drawn again.",
}


def paragraphs(account: Account) -> list[str]:
    """One for each table, then what a manager knows of them."""
    tables = account.tables("variation")
    is_hidden = any(keys.keys() & {"cv", "sigma", "resample", "factors"} for keys in tables)
    return [*(_paragraph(keys, account) for keys in tables), *[_HIDDEN] * is_hidden]


def _paragraph(keys: Keys, account: Account) -> str:
    names = keys.pop("of")
    each, rescale = keys.pop("each", "year"), keys.pop("rescale", "mean")
    when = "once for each run" if each == "run" else f"each {each}"
    subject = listed([QUANTITIES.get(name, name) for name in names])
    if "fleets" in keys:
        subject += f" of {account.fishery.members(keys.pop('fleets'), _FEW)}"
    if "ages" in keys:
        subject += f" at ages {span(keys.pop('ages'))}"
    if "seasons" in keys:
        subject += f" in seasons {span(keys.pop('seasons'))}"
    period = since(keys) + (f"until {keys.pop('until')}, " if "until" in keys else "")
    said = []
    if "values" in keys:
        said.append(f"set to {_by_year(keys.pop('values'))}")
    if "years" in keys:
        said.append(f"set to the mean of the years {span(keys.pop('years'))}")
    if "factors" in keys:
        said.append(f"multiplied by a hidden factor of {_by_year(keys.pop('factors'))}")
    if "resample" in keys:
        said.append(
            f"taken from one of the years {span(keys.pop('resample'))}, drawn {when}."
            f" A manager expects {'the planned F' if names == ['f'] else 'their mean'}"
        )
    if keys.keys() & {"cv", "sigma"}:
        said.append(_lognormal(keys, names, when))
    opening = f"{period}{subject} {'are' if len(names) > 1 else 'is'} {', then '.join(said)}."
    if "selectivity" in names:
        opening += f" Each fleet keeps its {'highest' if rescale == 'max' else 'mean'} F."
    return say(keys, opening, _PROCESS)


def _lognormal(keys: Keys, names: list[str], when: str) -> str:
    sizes = {"cv": "a CV", "sigma": "a log standard deviation"}
    spread = [f"{size} of {_by_age(keys.pop(key))}" for key, size in sizes.items() if key in keys]
    centre = "mean" if keys.pop("bias_adjustment", True) else "median"
    axes = keys.pop("by", ["age", "fleet"] if set(names) <= set(OF_FLEETS) else ["age"])
    whose = (
        f"Each {listed(axes)} has its own draw" if axes else "One draw serves all ages and fleets"
    )
    words = f"multiplied by a lognormal factor with {centre} 1 and {listed(spread)}, drawn {when}."
    words += f" {whose}"
    if len(names) > 1:
        words += ", which these quantities share"
    if set(names) & set(SHARES):
        words += ". A draw that would take a share above 1 is drawn again"
    return words


def _by_age(values: Any) -> str:
    if not isinstance(values, list):
        return number(values)
    if len(values) > _FEW:
        low, high = number(min(values)), number(max(values))
        return low if low == high else f"{low} to {high} by age"
    return f"{number(values)} by age"


def _by_year(values: Any) -> str:
    if not isinstance(values, Mapping):
        return _by_age(values)
    return "; ".join(f"{_by_age(each)} from {year}" for year, each in values.items())
