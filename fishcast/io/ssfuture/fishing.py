"""`MP` and `args.mp` as effort steps, limits and targets."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from fishcast._support.errors import FishcastError
from fishcast._support.ranges import describe
from fishcast.assessment.assessment import Assessment
from fishcast.io.commented_tables import Table, years_text
from fishcast.io.ssfuture.configuration import QUARTERS, Cap, Configuration, Harvest, Pattern

_HIGHEST_MULTIPLIER = 1000  # ssfuture searches up to this for a catch

Fishing = tuple[Pattern, float]  # and the multiplier on it


def fishing_tables(configuration: Configuration, assessment: Assessment) -> Iterator[Table]:
    """All of a scenario's tables that set F or catch."""
    for harvest in configuration.harvests:
        _check(harvest, assessment)
    yield from _effort(configuration)
    for harvest in configuration.harvests:
        if not harvest.regulated:
            continue
        if harvest.function == "MP.CESqt3":
            for cap in harvest.caps:
                yield from _limits(cap, harvest, assessment.fleets)
        else:
            yield from _targets(harvest, configuration, assessment.fleets)


def _check(harvest: Harvest, assessment: Assessment) -> None:
    count, known = len(assessment.fleets), assessment.data["f_year"].values.tolist()
    cure = "Name the report that ssfuture was given."
    for number, pattern in enumerate((harvest.before, harvest.after), 1):
        if pattern.fleets not in (None, count):
            raise FishcastError(
                f"fleet.multi{number} has {pattern.fleets} values, but the assessment has {count}"
                f" fleets. {cure}"
            )
        is_used = harvest.has_free_quarters if number == 1 else harvest.regulated
        if is_used and not set(pattern.years) <= set(known):
            raise FishcastError(
                f"Fyear{number} is {years_text(*pattern.years)}, but the assessment has F for"
                f" {describe(known)}. {cure}"
            )
    fleets = [cap.fleet for cap in harvest.caps]
    if absent := [fleet for fleet in fleets if fleet not in assessment.fleets]:
        raise FishcastError(
            f"reg.fleet names fleet {absent[0]}, which the assessment lacks. {cure}"
        )


def _effort(configuration: Configuration) -> Iterator[Table]:
    """Steps that set F afresh in each year in which it changes."""
    earlier: dict[Fishing, list[int]] = {}
    for harvest in configuration.harvests:
        for year in harvest.years:
            quarters: dict[Fishing, list[int]] = {}
            for quarter in QUARTERS:
                quarters.setdefault(_fishing(harvest, year, quarter), []).append(quarter)
            for (pattern, multiplier), seasons in quarters.items() if quarters != earlier else ():
                keys: dict[str, Any] = {"from": year} if year > configuration.years[0] else {}
                if len(quarters) > 1:
                    keys["seasons"] = describe(seasons)
                keys["years"] = years_text(*pattern.years)
                keys["mean"] = "geometric" if configuration.is_geometric else "arithmetic"
                number = 1 + harvest.is_regulated(year, seasons[0])
                comment = f"F is the mean of Fyear{number}, of the kind that gm chooses."
                if pattern.multipliers:
                    keys["past_multipliers"] = {str(n): x for n, x in pattern.multipliers}
                    comment += (
                        f"\nfleet.multi{number} multiplies fleets' F before the mean is taken."
                    )
                if multiplier != 1:
                    keys["multiplier"] = multiplier
                    comment += "\nThe multiplier is CES.multi × CES.multi.year + CES.plus."
                yield Table("effort", keys, comment)
            earlier = quarters


def _fishing(harvest: Harvest, year: int, quarter: int) -> Fishing:
    is_regulated = harvest.is_regulated(year, quarter)
    pattern = (harvest.after if is_regulated else harvest.before)._replace(fleets=None)
    return pattern, 1.0 if is_regulated and harvest.quarterly_catch else harvest.multipliers[year]


def _limits(cap: Cap, harvest: Harvest, fleets: Mapping[int, str]) -> Iterator[Table]:
    """A limit for each reset of the year, and one for the quarters before the first reset."""
    if math.isinf(cap.tonnes):
        return
    year, first = harvest.regulated[0]
    with_the_start = not harvest.has_free_quarters  # a scenario's limit then holds at once

    def limit(opens: int, tonnes: Any, comment: str, mark: str = "") -> Table:
        length = min((reset - opens - 1) % 4 + 1 for reset in cap.resets)
        keys: dict[str, Any] = {"name": f"{fleets[cap.fleet]}{mark}", "fleets": cap.fleet}
        if length < 4:
            keys["seasons"] = describe((opens + later - 1) % 4 + 1 for later in range(length))
        return Table("limits", keys | {"tonnes": tonnes, "opens_in_season": opens}, comment)

    for reset in cap.resets:
        tonnes: Any = cap.tonnes
        if not with_the_start:
            opens_in = year + (reset < first)
            if opens_in > harvest.years[-1]:
                continue
            unlimited = {year - 1: math.inf} if opens_in == harvest.years[0] else {}
            tonnes = unlimited | {opens_in: cap.tonnes}
        mark = f", from quarter {reset}" * (len(cap.resets) > 1)
        yield limit(reset, tonnes, "catch.capping: upper.catch is renewed at reset.timing.", mark)
    if not with_the_start and first not in cap.resets:
        tonnes = {year - 1: math.inf} if year == harvest.years[0] else {}
        tonnes |= {year: cap.tonnes} | ({year + 1: math.inf} if year < harvest.years[-1] else {})
        comment = "The whole cap also holds from start.regulation to the first reset."
        yield limit(first, tonnes, comment, ", until the first reset")


def _targets(
    harvest: Harvest, configuration: Configuration, fleets: Mapping[int, str]
) -> Iterator[Table]:
    """A target for each quarter: of all fleets together, or of each fleet with a cap."""
    wanted: list[tuple[str, dict[str, Any], tuple[float, ...], str]] = [
        (fleets[cap.fleet], {"fleets": cap.fleet}, (cap.tonnes,) * 4, "upper.catch")
        for cap in harvest.caps
    ]
    if harvest.quarterly_catch:
        wanted.append(("total", {}, harvest.quarterly_catch, "CHS.qt"))
    for name, chosen, catches, option in wanted:
        for quarter, catch in zip(QUARTERS, catches, strict=True):
            years = [year for year, one in harvest.regulated if one == quarter]
            if not years:
                continue
            tonnes = {years[0]: catch}
            if years[-1] < configuration.years[-1]:
                tonnes[years[-1] + 1] = math.inf
            mark = f" from {years[0]}" * configuration.is_hybrid
            keys = {
                "name": f"{name}, quarter {quarter}{mark}",
                **chosen,
                "seasons": quarter,
                "tonnes": catch if len(years) == len(configuration.years) else tonnes,
                "max_multiplier": _HIGHEST_MULTIPLIER,
            }
            comment = (
                f"{harvest.function}: F is raised or lowered to take {option} in each quarter."
            )
            yield Table("targets", keys, comment * (quarter == 1))
