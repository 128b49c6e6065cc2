"""A limit's quota periods: the one definition of when each opens and ends, and with how much.

A step is one season of one year, counted from 0 at the start of `first_year`.
"""

import math
from bisect import bisect_right
from itertools import pairwise
from typing import NamedTuple

from fishcast.scenario.limits import Limit
from fishcast.scenario.scenario import Scenario


class Period(NamedTuple):
    """One period, or the stretch from the start to a limit's very first opening."""

    year: int | None  # in which it opens; None for that stretch
    first: int  # its first step: negative if it opened before the start, and 0 for that stretch
    stop: int  # the step at which the next one opens, which may be after the projection's last
    amount: float  # inf for no limit
    entry: int | None  # the year in the limit's table that the amount is from
    tac_share: float | None  # so many of the rule's TACs replace the amount

    @property
    def opens(self) -> bool:
        """Whether it opens within the projection."""
        return self.year is not None and self.first >= 0


def periods_of(limit: Limit, scenario: Scenario, seasons: int) -> list[Period]:
    """The periods that a projection meets, in order, in a year of so many seasons."""
    start, length = scenario.first_year, limit.block_years
    table = dict(limit.amounts(start))
    anchor = earliest = min(table)
    share, ruled_from, initial = None, 0, math.inf
    if (rule := scenario.rule) and limit.name in (allocation := rule.shares):
        share = allocation[limit.name] * length
        ruled_from = rule.first_decision(start)
        earliest = min(earliest, ruled_from)
        if limit.tonnes is None:  # its periods have always run, and one opens with the rule
            table, anchor, earliest = {}, ruled_from, start - length
            first_tac = rule.bounds(limit.name)[0]
            initial = math.inf if math.isnan(first_tac) else share * first_tac
    years = sorted(table)

    def step_of(year: int) -> int:
        return (year - start) * seasons + limit.opens_in_season - 1

    def period(year: int | None, first: int, stop: int) -> Period:
        # A period that opened before its table's first year has what holds at the start.
        read_in = start if year is None or (first < 0 and not bisect_right(years, year)) else year
        entry = years[row - 1] if (row := bisect_right(years, read_in)) else None
        ruled = year is not None and first >= 0 and year >= ruled_from
        amount = initial if entry is None else table[entry]
        return Period(year, first, stop, amount, entry, share if ruled else None)

    earliest = max(earliest, start - length)
    opening = earliest + (anchor - earliest) % length
    openings = range(opening, scenario.last_year + length + 1, length)
    steps = (scenario.last_year - start + 1) * seasons
    spans = ((year, step_of(year), step_of(after)) for year, after in pairwise(openings))
    before = [period(None, 0, step_of(opening))] if step_of(opening) > 0 else []
    return before + [period(*span) for span in spans if span[2] > 0 and span[1] < steps]


def finished_years(limit: Limit, scenario: Scenario, last_year: int) -> range:
    """The quota years that lie in a period which has ended by `last_year`.

    A quota year is the twelve months from the opening season. The seasons before the first opening
    are the end of the quota year before `first_year`, which counts if some amount holds in them.
    """
    seasons, start = limit.opens_in_season, scenario.first_year  # any later seasons change nothing
    periods = periods_of(limit, scenario, seasons)
    ended = [one.stop for one in periods if one.stop <= (last_year - start + 1) * seasons]
    is_early = seasons > 1 and math.isfinite(periods[0].amount)
    return range(start - is_early, start + ended[-1] // seasons) if ended else range(0)
