"""Limits, targets and transfers in words: what each covers, when it opens, and with how much."""

from collections.abc import Callable, Iterator
from itertools import groupby
from typing import NamedTuple

from fishcast.engine.results.outline import Periods
from fishcast.explanation.account import Account
from fishcast.explanation.phrases import (
    Keys,
    Sentences,
    listed,
    number,
    percent,
    say,
    since,
    times,
)
from fishcast.scenario.limits import Target

_FURTHER: Sentences = {
    "lighter_than": "Only fish under {} kg count.",
    "heavier_than": "Only fish of {} kg or more count.",
    "maturity": "Only {} fish count.",
    "maturity_at_age": lambda shares: (
        f"Maturity is {listed([f'{percent(s)} from age {age}' for age, s in shares.items()])}."
    ),
    "counts": lambda kind: "Only landings count." if kind == "retained" else "",
    "carry_over": lambda share: f"Up to {percent(share)} may be carried over unused.",
    "max_multiplier": lambda most: (
        f"F may be multiplied by up to {number(most)} to take it."
        if most > 1
        else "F is never raised to take it."
    ),
}
_FROM_JANUARY = ("January", "February", "March", "April", "May", "June")
_OF_PERIODS = ("name", "tonnes", "thousands", "block_years", "opens_in_season", "already_caught")


class Quota(NamedTuple):
    """A limit or a target, with its periods."""

    keys: Keys
    runs: list[Periods]
    is_target: bool

    @property
    def name(self) -> str:
        """What the scenario calls it."""
        return str(self.keys["name"])

    @property
    def units(self) -> str:
        """What it counts in."""
        return "thousand fish" if "thousands" in self.keys else "t"

    @property
    def years(self) -> int:
        """The length of a period."""
        return int(self.keys.get("block_years", 1))

    def size(self, run: Periods) -> str:
        """What each of those periods has; empty for no limit."""
        if run["tac_share"] is not None:
            share = f"its {percent(run['tac_share'] / self.years)} share of the TAC"
            return f"{times(self.years)} {share}" if self.years > 1 else share
        return "" if run["amount"] is None else f"{number(run['amount'])} {self.units}"

    def openings(self) -> Iterator[tuple[int, Periods]]:
        """The first step of each period, and the run that it is in."""
        for run in self.runs:
            for index in range(run["count"]):
                yield run["first"] + index * run["length"], run


def quotas_in(account: Account) -> list[Quota]:
    """Limits, then targets."""
    tables = [(keys, kind) for kind in ("limits", "targets") for keys in account.tables(kind)]
    pairs = zip(tables, account.outline["periods"], strict=True)
    return [Quota(keys, runs, kind == "targets") for (keys, kind), runs in pairs]


def stop_of(run: Periods) -> int:
    """The step after the last of its last period."""
    return run["first"] + run["count"] * run["length"]


def paragraphs(account: Account, *, targets: bool) -> list[str]:
    """One for each limit or target, then those on when their periods open."""
    quotas = [quota for quota in quotas_in(account) if quota.is_target == targets]
    said = []
    for quota in quotas:
        opening = f"“{quota.name}”: {_amounts(quota, account)}, for "
        said.append(f"{opening}{coverage(quota, account)}{_already_caught(quota)}")
    return said + timing(quotas, account, _timing)


def coverage(quota: Quota, account: Account) -> str:
    """The fleets and fish that it covers, a full stop, and sentences for its further keys."""
    keys = {key: value for key, value in quota.keys.items() if key not in _OF_PERIODS}
    if quota.is_target:
        keys.setdefault("max_multiplier", Target.model_fields["max_multiplier"].default)
    scope = account.fishery.scope(keys)
    return f"{scope}. {say(keys, '', _FURTHER)}".strip()


def timing(
    quotas: list[Quota], account: Account, words: Callable[[Quota, Account], str]
) -> list[str]:
    """What `words` says of each quota's periods, once for all of which it says the same."""
    names: dict[str, list[str]] = {}
    for quota in quotas:
        names.setdefault(words(quota, account), []).append(f"“{quota.name}”")
    return [
        said if len(names) == 1 else f"For {listed(some)}: {said[0].lower()}{said[1:]}"
        for said, some in names.items()
        if said
    ]


def transfers(account: Account) -> list[str]:
    """One paragraph for each."""
    said = []
    for keys in account.tables("transfers"):
        opening = (
            f"{since(keys)}{percent(keys.pop('share', 0))} of “{keys.pop('source', '')}” moves to"
            f" “{keys.pop('destination', '')}” whenever both open."
        )
        said.append(say(keys, opening, {"conversion_factor": "What moves is divided by {}."}))
    return said


def _amounts(quota: Quota, account: Account) -> str:
    each = "each year" if quota.years == 1 else f"in each block of {quota.years} years"
    verb, parts = "a target of" if quota.is_target else "at most", []
    for size, alike in groupby(quota.runs, quota.size):
        runs = list(alike)
        words = size or ("no target" if quota.is_target else "no limit")
        if size and verb:
            words, verb = f"{verb} {size}", ""
        if size and each and any(run["is_period"] for run in runs):
            words, each = f"{words} {each}", ""
        stop = stop_of(runs[-1])
        parts.append(f"{words} until {account.when(stop)}" if stop < account.steps else words)
    return ", then ".join(parts)


def _already_caught(quota: Quota) -> str:
    caught = quota.keys.get("already_caught")
    if not caught or not quota.size(quota.runs[0]):
        return ""
    return f" Of the period open at the start, {number(caught)} {quota.units} is already caught."


def opening_words(quota: Quota, account: Account) -> str:
    """When a period really opens, where that is not the start of the model's year."""
    season, starts = quota.keys.get("opens_in_season", 1), account.outline["season_starts"]
    step = next((step for step, run in quota.openings() if run["is_period"] and step >= 0), None)
    if season == 1 or step is None:
        return ""
    months = f", {starts[season - 1]:g} months into the model's year" if starts else ""
    year = account.moment(step)[0]
    said = (
        f"Periods open in season {season}{months}. So the amount for {year} applies from season"
        f" {season} of {year} to the end of season {season - 1} of {year + quota.years}."
    )
    if starts and account.model_year.is_annual and 6 <= starts[season - 1] < 12:
        said += (
            f" If the model's year runs from July to June, season {season} of {year} begins in"
            f" {_FROM_JANUARY[int(starts[season - 1]) - 6]} {year + 1}."
        )
    return said


def _timing(quota: Quota, account: Account) -> str:
    said, first, last = [opening_words(quota, account)], quota.runs[0], quota.runs[-1]
    if quota.size(first) and (first["first"] < 0 or not first["is_period"]):
        caught = ", less what is already caught" if quota.keys.get("already_caught") else ""
        until = account.when(stop_of(first))
        said.append(f"The time from the start until {until} has a whole period's amount{caught}.")
    if quota.size(last) and stop_of(last) > account.steps:
        opened = account.when(stop_of(last) - last["length"])
        ends = account.keys["last_year"]
        said.append(f"The period from {opened} is unfinished when {ends} ends.")
    return " ".join(filter(None, said))
