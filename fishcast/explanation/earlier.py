"""The outline of a result from a release that recorded none, as far as its scenario tells it."""

from collections.abc import Mapping
from itertools import groupby

from fishcast._support.ranges import select_fleets
from fishcast.engine.results.outline import Outline, Recruits, Stretch, folded, latest
from fishcast.scenario.limits import Limit
from fishcast.scenario.periods import Period, periods_of
from fishcast.scenario.scenario import Scenario, quotas_of


def presumed_outline(scenario: Scenario, fleets: Mapping[int, str], seasons: int = 0) -> Outline:
    """It lacks the figures that need the assessment. `seasons` is 0 if that is not known."""
    limits, rule = quotas_of(scenario), scenario.rule
    seasons = max([seasons, 1, *(limit.opens_in_season for limit in limits)])
    years = range(scenario.first_year, scenario.last_year + 1)
    decisions = range(rule.first_decision(years[0]), years.stop, rule.period) if rule else range(0)
    biology = [step.start for step in scenario.biology]
    phases = [phase.start for phase in scenario.recruitment]

    def in_force(year: int) -> tuple[list[int], int | None, bool]:
        begun = [index for index, step in enumerate(scenario.effort) if (step.start or 0) <= year]
        return begun, latest(biology, year, scenario), bool(decisions) and year >= decisions[0]

    return {
        "model": "",
        "fleets": {str(number): name for number, name in fleets.items()},
        "seasons": seasons,
        "season_starts": [],
        "ssb_units": "",
        "ssb_age": None,
        "last_assessed": None,
        "reach": [
            {
                "fleets": select_fleets(step.fleets, fleets, scenario.groups),
                "whole": not step.given("ages", "seasons"),
            }
            for step in scenario.effort
        ],
        "stretches": [
            Stretch(first=first, last=last, steps=steps, biology=chosen, factors={}, no_f=[],
                    full=[], unit=[])
            for (steps, chosen, _), alike in groupby(years, in_force)
            for first, last in [_ends(list(alike))]
        ],
        "recruitment": [
            Recruits(first=first, last=last, phase=phase, curve="", values={},
                     follows_changes=False)
            for phase, alike in groupby(years, lambda year: latest(phases, year, scenario))
            for first, last in [_ends(list(alike))]
        ],
        "periods": [
            folded(_periods(limit, scenario, seasons), bool(limit.already_caught))
            for limit in limits
        ],
        "decisions": list(decisions),
        "ruled_fleets": select_fleets(rule.fleets if rule else None, fleets, scenario.groups),
        "totals": {},
    }  # fmt: skip


def _ends(years: list[int]) -> tuple[int, int]:
    return years[0], years[-1]


def _periods(limit: Limit, scenario: Scenario, seasons: int) -> list[Period]:
    """Those releases gave the period that is open at the start the amount of `first_year`."""
    first, *later = periods_of(limit, scenario, seasons)
    table = limit.amounts(scenario.first_year)
    if first.first < 0 and first.entry is not None:
        first = first._replace(amount=table[max(y for y in table if y <= scenario.first_year)])
    return [first, *later]
