"""A rule's buffer, caps and fleet shares, year by year."""

from typing import NamedTuple

import numpy as np

from fishcast._support.arraytypes import Flags, Floats, Integers
from fishcast._support.errors import FishcastError, located
from fishcast._support.ranges import Ranges, describe
from fishcast.assessment.assessment import Assessment
from fishcast.engine.plan.fishing_mortality import fleet_flags
from fishcast.scenario.advice import Advice, in_year
from fishcast.scenario.scenario import Scenario


class AdvicePlan(NamedTuple):
    """The kernel's `Control` has these under the same names."""

    fits: Flags  # (year,): whether each fleet's F is fitted to a catch
    buffer: Floats  # (year, 2): on F, and on catch
    capped: Flags  # (cap, fleet)
    caps: Floats  # (year, cap); inf where it does not hold
    share_group: Integers  # (year, fleet); -1 for none
    shares: Floats  # (year, group)


def plan_advice(assessment: Assessment, scenario: Scenario, ruled: Flags) -> AdvicePlan:
    """For a rule that governs the `ruled` fleets."""
    rule, first = scenario.rule or Advice(), scenario.first_year
    years, numbers = np.arange(first, scenario.last_year + 1), np.array(list(assessment.fleets))

    def flags(fleets: Ranges | None) -> Flags:
        chosen = ruled if fleets is None else fleet_flags(assessment, scenario, fleets)
        if (outside := chosen & ~ruled).any():
            raise FishcastError(
                f"the rule does not govern fleet {describe(numbers[outside])}. Leave it out, or"
                " give it one of [[limits]]."
            )
        return chosen

    buffer = np.ones((len(years), 2))
    if rule.given("buffer", "abc"):
        buffer[:, int(rule.buffer_on == "catch")] = [rule.buffer_in(int(y), first) for y in years]
    caps = rule.caps or []
    with located("caps"):
        capped = np.array([flags(cap.fleets) for cap in caps], bool).reshape(-1, len(ruled))
    amounts = np.empty((len(years), len(caps)))
    for index, cap in enumerate(caps):
        amounts[:, index] = np.where(years >= (cap.start or 0), cap.tonnes, np.inf)
    tables = rule.fleet_shares or {}
    group = np.full((len(years), len(ruled)), -1, np.int64)
    shares = np.zeros((len(years), max(map(len, tables.values()), default=0)))
    for row, year in enumerate(years.tolist() if tables else []):
        for index, (fleets, share) in enumerate((in_year(tables, year) or {}).items()):
            with located("fleet_shares"):
                if (twice := (chosen := flags(fleets)) & (group[row] >= 0)).any():
                    raise FishcastError(
                        f"fleet {describe(numbers[twice])} has two shares in {year}. Keep one."
                    )
            group[row, chosen], shares[row, index] = index, share
    fits = (years >= (rule.start or 0)) & rule.works_on_catch
    fits &= scenario.rule is not None and scenario.rule.sets == "f"
    return AdvicePlan(fits, buffer, capped, amounts, group, shares)
