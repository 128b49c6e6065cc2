"""The stock at the start of a projection, and as much of its past as the projection needs."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from fishcast._support.arraytypes import Flags, Floats
from fishcast._support.errors import FishcastError
from fishcast._support.ranges import describe
from fishcast.assessment.assessment import Assessment
from fishcast.assessment.biology import Biology
from fishcast.assessment.calendar import InRealYears, broods_of
from fishcast.assessment.equilibrium import Equilibrium
from fishcast.assessment.gaps import refuse_gaps
from fishcast.engine.plan.cells import Cells
from fishcast.scenario.rule import Rule
from fishcast.scenario.scenario import Scenario


@dataclass(frozen=True)
class Timing:
    """When things happen in the year, and how far back a projection looks."""

    seasons: int
    spawning_season: int  # from 0
    spawning_time: float  # the share of that season before spawning
    recruitment_lag: int
    longest_delay: int
    rule_lag: int
    pope: bool
    broods: int = 1  # a year. The lag of recruits and the delays of settlers count these.

    @classmethod
    def of(cls, assessment: Assessment, scenario: Scenario, cells: Cells) -> Self:
        """The timing of `assessment` under `scenario`."""
        attrs = assessment.data.attrs
        return cls(
            seasons=assessment.data.sizes["season"],
            spawning_season=int(attrs["spawning_season"]) - 1,
            spawning_time=float(attrs["spawning_time"]),
            recruitment_lag=int(attrs["recruitment_lag"]),
            longest_delay=int(cells.delay.max()),
            rule_lag=scenario.rule.lag if scenario.rule else 0,
            pope=attrs["catch_equation"] == "pope",
            broods=broods_of(assessment),
        )

    @property
    def past(self) -> int:
        """How many broods before the first a projection keeps SSB and recruits for."""
        judged = self.rule_lag * self.broods + max(self.longest_delay, self.broods)
        return max(self.recruitment_lag, judged)

    @property
    def spawning(self) -> Flags:
        """(season,): whether the fish spawn in it."""
        return np.asarray((np.arange(self.seasons) == self.spawning_season) | (self.broods > 1))

    @property
    def ageing(self) -> Flags:
        """(season,): whether the fish age at its end."""
        return np.asarray((np.arange(self.seasons) == self.seasons - 1) | (self.broods > 1))

    def brood(self, year: int, season: int = 0) -> int:
        """The place of that season's brood, or else that year's. All count from 0."""
        return year * self.broods + season * (self.broods > 1)

    @property
    def ssb_age(self) -> int:
        """At the start of a year: 0 if that year's SSB is known, 1 if last year's is the latest."""
        return int(self.spawning_season > 0 or self.spawning_time > 0)

    def rule_ssb_age(self, rule: Rule | None) -> int:
        """As `ssb_age`, for a rule, which may project the year's SSB."""
        return 0 if rule and rule.projected_ssb else self.ssb_age

    def newly_spawned(self, cells: Cells) -> Flags:
        """(season, cell): where settlers would come from that very season's spawning."""
        return np.asarray(self.spawning[:, None] & (cells.delay + self.recruitment_lag == 0))


@dataclass(frozen=True)
class History:
    """Each array is by bootstrap. Years run up to the one before the first."""

    numbers: Floats  # (cell,): at the start, less the settlers that the first season adds
    ssb: Floats  # (past,)
    recruits: Floats  # (past,)
    past_numbers: Floats  # (rule's lag, cell): at the start of each year


def history_of(
    assessment: Assessment,
    scenario: Scenario,
    cells: Cells,
    timing: Timing,
    biology: Biology,
    needs_parents: Flags,
) -> History:
    """The assessment's. `needs_parents` says which of the first cohorts follow from earlier SSB."""
    first, rule = scenario.first_year, scenario.rule

    def earlier(name: str, count: int, needed: np.ndarray, purpose: str) -> Floats:
        """`needed` counts from the start: years for numbers, and otherwise broods."""
        source, start = assessment, first
        if name != "numbers" and isinstance(assessment, InRealYears):
            source, start = assessment.fitted, assessment.steps.first_in(first)
        years, needed = np.arange(start - count, start) + (name == "numbers"), start + needed
        rows = years - source.years[0]
        values = source.data.variables[name].values.take(np.maximum(rows, 0), axis=1)
        values[:, rows < 0] = np.nan
        unknown = np.isnan(values).any(axis=(0, *range(2, values.ndim))) & np.isin(years, needed)
        if unknown.any():
            refuse_gaps(source.data, "year", years[unknown].tolist())
            raise FishcastError(
                f"{purpose} needs the assessment's {name} of {describe(years[unknown])}, which it"
                " does not give. Choose another first_year."
            )
        return values

    parents = np.flatnonzero(needs_parents) - timing.recruitment_lag
    seen = np.array([], dtype=int)
    if rule:
        decides_from = rule.first_decision(first)
        decisions = np.arange(decides_from, first + rule.lag + 1, rule.period)
        seen = decisions[decisions >= first] - rule.lag - first
    for_tac = seen if rule and rule.sets == "tac" and rule.tonnes is None else seen[:0]
    judged = (
        seen - timing.ssb_age if rule and (rule.shape != "constant" or rule.waive_below) else []
    )
    cohorts = np.append(for_tac, 0)[:, None] * timing.broods - np.arange(timing.longest_delay + 1)
    ssb = earlier(
        "ssb", timing.past, np.append(parents, np.multiply(judged, timing.broods)), "the start"
    )
    recruits = earlier("recruits", timing.past, cohorts, "the start")
    numbers = earlier("numbers", timing.rule_lag + 1, np.append(for_tac, 0), "the start")
    if scenario.retrospective:
        numbers[:, -1] *= scenario.retrospective.multiplier
        recruits *= scenario.retrospective.multiplier  # those that have yet to settle
    return _history(cells.pad(numbers), ssb, recruits, cells, timing, biology)


def equilibrium_history(
    initial: Equilibrium, cells: Cells, timing: Timing, biology: Biology
) -> History:
    """That of a stock that has long been at equilibrium."""
    if not np.isfinite(initial.ssb).all():
        raise FishcastError("the first year's recruitment has no equilibrium. Use another model.")
    numbers = np.repeat(cells.pad(initial.numbers)[:, None], timing.rule_lag + 1, axis=1)
    ssb, recruits = (np.repeat(x[:, None], timing.past, 1) for x in (initial.ssb, initial.recruits))
    return _history(numbers, ssb, recruits / timing.broods, cells, timing, biology)


def _history(
    numbers: Floats, ssb: Floats, recruits: Floats, cells: Cells, timing: Timing, biology: Biology
) -> History:
    """`numbers` is (bootstrap, year, cell), up to and with the first year."""
    recruits = np.nan_to_num(recruits)
    settlers = biology.settlement[:, 0]
    # The first year's cohort is the scenario's to give. Older ones stay as assessed.
    start = np.where((settlers > 0) & (cells.delay == 0), 0, numbers[:, -1])
    start -= settlers * recruits[:, -np.maximum(cells.delay, 1)] * (cells.delay > 0)
    before = numbers[:, :-1]
    if timing.spawning_time > 0:
        before = np.where(timing.newly_spawned(cells)[0] & (settlers[:, None] > 0), 0, before)
    return History(start, ssb, recruits, before)
