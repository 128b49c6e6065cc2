"""A plan for the eye: short tables in which like years are folded, and sentences."""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from fishcast._support.display import plural
from fishcast._support.ranges import describe
from fishcast.engine.results.outline import Periods
from fishcast.explanation import effort, quotas
from fishcast.explanation.account import Account
from fishcast.explanation.frames import by_group
from fishcast.explanation.phrases import figures, number, span, years_from
from fishcast.explanation.words import in_real_time, in_words

_AS_SENTENCES = (
    "Transfers",
    "Control rule",
    "Overfishing",
    "Implementation",
    "Recruitment",
    "Biology",
    "Variation",
    "Start",
)


class Section(NamedTuple):
    """A heading, a table if it has `headers`, and paragraphs."""

    title: str
    notes: tuple[str, ...]
    headers: tuple[str, ...] = ()
    rows: tuple[tuple[str, ...], ...] = ()


def sections_of(account: Account, f: pd.DataFrame) -> Iterator[Section]:
    """The sections of one model's plan. `f` is its table of that name."""
    topics = in_words(account)
    yield Section("Runs", (*topics["Runs"], *filter(None, [account.model_year.note])))
    yield _fishing(account, f)
    yield _periods(account)
    for topic in _AS_SENTENCES:
        if topic in topics:
            yield Section(topic, tuple(topics[topic]))


def _fishing(account: Account, f: pd.DataFrame) -> Section:
    rows, sources = [], effort.sources(account)
    for source in sources:
        years, steps = years_from(source.first, source.last), effort.step_numbers(source)
        words = in_real_time(account, effort.in_brief(source, sources))
        during = f[f["year"].between(source.first, source.last)]
        for group, fleets in by_group(source, account).items():
            mean_f = figures(during["mean_f"][during["fleets"] == describe(fleets)].tolist())
            rows.append((years, _label(group, fleets, account), mean_f, steps, words))
            years, steps, words = "", "", "the same"
    ages = account.keys.get("f_ages", account.outline.get("f_ages") or None)
    meaning = (
        f"Mean F is for a year, over {'all ages' if ages is None else f'ages {span(ages)}'},"
        " before any limit, target or rule acts."
    )
    notes = tuple(in_real_time(account, one) for one in (meaning, *effort.notes(account)))
    headers = account.model_year.say("Years"), "Fleets", "Mean F", "Steps", "F is"
    return Section("Fishing mortality", notes, headers, tuple(rows))


def _label(group: str, fleets: list[int], account: Account) -> str:
    numbers = span(describe(fleets))
    if len(fleets) == len(account.fleets) > 1:
        return "all"
    if group and fleets == account.fishery.groups[group]:
        return f"{numbers} {group}"
    if len(fleets) == 1:
        return f"{numbers} {account.fleets[fleets[0]]}"
    return f"{numbers} of {group}" if group else numbers


def _periods(account: Account) -> Section:
    rows, found = [], quotas.quotas_in(account)
    if not found:
        return Section("Quota periods", ("There are no limits or targets.",))
    for quota in found:
        name = f"{quota.name} (target)" if quota.is_target else quota.name
        for run in quota.runs:
            ends = (_moment(step, account) for step in (run["first"], quotas.stop_of(run) - 1))
            rows.append((name, *ends, _count(quota, run, account), _size(quota, run)))
            name = ""
    notes = [
        *quotas.timing(found, account, quotas.opening_words),
        *(f"“{one.name}” covers {quotas.coverage(one, account)}" for one in found),
    ]
    headers = "Limit", "From", "To", "Periods", "Each has"
    said = tuple(in_real_time(account, one) for one in notes)
    return Section("Quota periods", said, headers, tuple(rows))


def _moment(step: int, account: Account) -> str:
    year, season = account.moment(step)
    return f"{year} s{season}" if account.outline["seasons"] > 1 else str(year)


def _count(quota: quotas.Quota, run: Periods, account: Account) -> str:
    if not run["is_period"]:
        return "before it first opens"
    length = f"{quota.years} {plural('year', quota.years)}"
    words = account.model_year.say(f"{run['count']} × {length}")
    if run["first"] < 0:
        words += ", open at the start"
    if quotas.stop_of(run) > account.steps:
        words += ", last unfinished" if run["count"] > 1 else ", unfinished"
    return words


def _size(quota: quotas.Quota, run: Periods) -> str:
    if not (size := quota.size(run)):
        return "no target" if quota.is_target else "no limit"
    caught = quota.keys.get("already_caught") if run["first"] <= 0 else 0
    return f"{size}, less {number(caught)} already caught" if caught else size
