"""Where each fleet's F comes from, in each stretch of years."""

import math
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from fishcast.engine.results.outline import Stretch
from fishcast.explanation.account import Account
from fishcast.explanation.phrases import (
    Keys,
    figures,
    listed,
    number,
    percent,
    place_in_stock,
    say,
    span,
    years_from,
)
from fishcast.scenario.effort import REFERENCE_KEYS

_WORDED = (
    "from", "fleets", "ages", "seasons", "years", "mean", "f", "closed", "match_years", "spr",
    "fmsy", "multiplier", "past_multipliers", "selectivity_years", "depletion", "f01", "landings",
    "benchmark", "apical_f",
)  # fmt: skip


class Source(NamedTuple):
    """The origin of some fleets' F, from one year to another."""

    first: int
    last: int
    fleets: tuple[int, ...]
    steps: tuple[int, ...]
    words: str  # they follow "the F is"
    held: tuple[int, ...]  # the steps whose `spr` or `fmsy` leaves these fleets alone


class _Change(NamedTuple):
    """One thing that a step does. A multiplier has a factor in place of words."""

    where: str
    words: str = ""
    factor: float = 1


def sources(account: Account) -> list[Source]:
    """Fleets whose F has one origin are together, and so are the years in which it lasts."""
    steps, found = account.tables("effort"), list[Source]()
    for stretch in account.outline["stretches"]:
        alike: dict[tuple[tuple[int, ...], bool, tuple[int, ...]], list[int]] = {}
        for fleet in account.fleets:
            chain, is_closed = _chain(account, steps, stretch, fleet)
            is_ruled = _rule_sets_f(account, stretch) and fleet in account.outline["ruled_fleets"]
            held = tuple(
                index
                for index in chain
                if fleet in account.outline["reach"][index].get("held", [])
                and steps[index].keys() & set(REFERENCE_KEYS)
            )
            alike.setdefault((chain, is_ruled and not is_closed, held), []).append(fleet)
        for (chain, is_ruled, held), fleets in alike.items():
            words = _joined(
                change
                for index in chain
                for change in _changes(
                    steps[index],
                    stretch["factors"].get(str(index), []),
                    len(account.outline["reach"][index]["fleets"]) > 1,
                    index in held,
                )
            )
            if is_ruled:
                words += ", then scaled by the rule"
            source = Source(stretch["first"], stretch["last"], tuple(fleets), chain, words, held)
            goes_on = (one for one in found if one.last == source.first - 1)
            if earlier := next((one for one in goes_on if one[2:] == source[2:]), None):
                found[found.index(earlier)] = earlier._replace(last=source.last)
            else:
                found.append(source)
    return found


def in_brief(source: Source, found: list[Source]) -> str:
    """Its words, less a long beginning that it shares with the year before."""
    for one in found:
        is_before = one.last == source.first - 1 and set(source.fleets) <= set(one.fleets)
        if is_before and ", then " in one.words and source.words.startswith(f"{one.words}, then "):
            return f"as in {one.last}{source.words.removeprefix(one.words)}"
    return source.words


def paragraphs(account: Account) -> list[str]:
    """One for each source, then those of `notes`."""
    found = sources(account)
    said = [
        f"{years_from(one.first, one.last)}: the F of {account.fishery.named(one.fleets)} is"
        f" {in_brief(one, found)}."
        for one in found
    ]
    return said + notes(account)


def notes(account: Account) -> list[str]:
    """The fleets that have no F without being closed, and any keys that have no words."""
    said, steps, found = [], account.tables("effort"), sources(account)

    def without_f(stretch: Stretch) -> list[int]:
        now = [one for one in found if one.first <= stretch["first"] <= one.last]
        closed = {n for one in now if steps[one.steps[0]].get("closed") for n in one.fleets}
        return [fleet for fleet in stretch["no_f"] if fleet in account.fleets.keys() - closed]

    for fleets, alike in groupby(account.outline["stretches"], without_f):
        if fleets:
            stretches = list(alike)
            years = years_from(stretches[0]["first"], stretches[-1]["last"])
            said.append(f"{years}: that leaves no F for {account.fishery.members(fleets)}.")
    shapes = (one for one in account.tables("variation") if "values" in one)
    if any("f" in step for step in steps) and any("selectivity" in one["of"] for one in shapes):
        said.append(
            "An F that is given for each age is then shaped by the selectivity of Variation."
        )
    for index, step in enumerate(steps):
        if unknown := {key: step[key] for key in step if key not in _WORDED}:
            said.append(say(unknown, f"[[effort]] step {index + 1} has further keys.", {}))
    return said


def step_in_words(step: Keys, account: Account) -> str:
    """A step on its own, as those of [start] are given."""
    words = _joined(_changes(step, [], True))
    opening = f"the F of {account.fishery.fleets(step.get('fleets'))} is {words}."
    return say({key: step[key] for key in step if key not in _WORDED}, opening, {})


def _rule_sets_f(account: Account, stretch: Stretch) -> bool:
    decided = any(year <= stretch["first"] for year in account.outline["decisions"][:1])
    return decided and account.keys["rule"].get("sets", "f") == "f"


def _chain(
    account: Account, steps: list[Keys], stretch: Stretch, fleet: int
) -> tuple[tuple[int, ...], bool]:
    """The steps that shape a fleet's F, from the last that sets all of it; and if it is closed."""
    chain, is_closed = list[int](), False
    for index in stretch["steps"]:
        reach, step = account.outline["reach"][index], steps[index]
        if fleet in reach["fleets"]:
            sets = "years" in step or "f" in step or step.get("closed")
            if sets and reach["whole"]:
                chain, is_closed = [index], bool(step.get("closed"))
            elif sets or not is_closed:
                chain, is_closed = [*chain, index], False
    return tuple(chain), is_closed


def _changes(
    step: Keys, factor: list[float], shared: bool, held: bool = False
) -> Iterator[_Change]:
    where = place_in_stock(dict(step))
    if "years" in step:
        years = span(step["years"])
        mean = f"the {step.get('mean', 'geometric')} mean"
        past = [
            f"{'fleet ' * fleets[:1].isdigit()}{fleets} by {number(times)}"
            for fleets, times in step.get("past_multipliers", {}).items()
        ]
        first = f" (after multiplying the past F of {listed(past)})" * bool(past)
        if "selectivity_years" in step:
            first += f", with the selectivity of {span(step['selectivity_years'])}"
        yield _Change(where, f"{'that' if years.isdecimal() else mean} of {years}{first}")
    if "f" in step:
        each = where.replace("at ages", "at each of ages")
        if "ages" not in step:
            each = f" at each age{each}"
        if shared:
            each += ", shared among the step's fleets"
        yield _Change(each, number(step["f"]))
    if step.get("closed"):
        yield _Change(where, "zero")
    scaled = f"scaled by {figures(factor)}" if factor else "scaled"
    if "–" in scaled:
        scaled += ", year by year,"
    if "match_years" in step:
        yield _Change(where, f"{scaled} to match the level of {span(step['match_years'])}")
    of = " of landings" * step.get("landings", False)
    of += " under the assessment's benchmark" * step.get("benchmark", False)
    if held:
        yield _Change(where, "held, as bycatch")
    elif "spr" in step:
        ratio = percent(step["spr"])
        yield _Change(where, f"{scaled} to leave a spawning potential ratio of {ratio}{of}")
    elif "fmsy" in step:
        yield _Change(where, f"{scaled} to give {number(step['fmsy'])} × FMSY{of}")
    elif "f01" in step:
        yield _Change(where, f"{scaled} to give {number(step['f01'])} × F0.1{of}")
    elif "depletion" in step:
        yield _Change(
            where, f"{scaled} to hold SSB at {percent(step['depletion'])} of unfished{of}"
        )
    elif "apical_f" in step:
        in_all = " in all" * shared
        yield _Change(where, f"scaled to an apical F of {number(step['apical_f'])}{in_all}")
    if "multiplier" in step:
        yield _Change(where, factor=step["multiplier"])


def _joined(changes: Iterator[_Change]) -> str:
    """The changes in order. Multipliers in a row on the same fish are given as their product."""
    said: list[str] = []
    multiplied = False
    for (where, words), alike in groupby(changes, lambda change: change[:2]):
        if not words:
            factors = [change.factor for change in alike]
            further = "a further " if multiplied else ""
            words = f"multiplied by {further}{number(math.prod(factors))}"
            if len(factors) > 1:
                words += f" in all ({' × '.join(map(number, factors))})"
        multiplied = words.startswith("multiplied")
        said.append(f"{words}{where}")
    return ", then ".join(said)


def step_numbers(source: Source) -> str:
    """Its steps, counted from 1 as messages count them."""
    return ", ".join(str(index + 1) for index in source.steps)
