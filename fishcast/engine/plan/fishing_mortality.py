"""Builds a scenario's F from its [[effort]] steps."""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor, Future
from typing import Any

import numpy as np

from fishcast._support.arraytypes import Flags, Floats
from fishcast._support.errors import FishcastError, located
from fishcast._support.ranges import Ranges, describe, select, select_fleets
from fishcast.assessment.assessment import Assessment
from fishcast.assessment.benchmark import benchmark_multiplier, benchmark_of
from fishcast.assessment.biology import Biology, fished_as_in
from fishcast.assessment.msy import NO_F, reference_multiplier, scaled_fleets, scaled_part
from fishcast.engine.plan import apical
from fishcast.engine.plan.cells import Cells
from fishcast.engine.plan.reference_years import reference_f, yearly_f
from fishcast.engine.plan.variation.expected import (
    Varying,
    expected_biology,
    expected_f,
    takes_selectivity,
)
from fishcast.scenario.effort import LEVEL_KEYS, EffortStep
from fishcast.scenario.limits import Limit
from fishcast.scenario.messages import place_of
from fishcast.scenario.scenario import Scenario
from fishcast.scenario.variation import Variation

MAX_F = 1e6  # a season; beyond it a multiplier is surely a slip
_APICAL_KEYS = ("selectivity_years", "apical_f")


def fleet_flags(assessment: Assessment, scenario: Scenario, fleets: Ranges | None) -> Flags:
    """Which of the assessment's fleets are chosen."""
    known = assessment.fleets
    return _among(list(known), select_fleets(fleets, known, scenario.groups))


def coverage(
    assessment: Assessment, scenario: Scenario, cells: Cells, table: EffortStep | Limit | Variation
) -> Flags:
    """What a step or a limit applies to: (season, fleet, cell)."""
    seasons, ages = range(1, len(assessment.data.variables["season"]) + 1), cells.age.tolist()
    return np.asarray(
        _among(seasons, select(table.seasons, seasons, "season"))[:, None, None]
        & fleet_flags(assessment, scenario, table.fleets)[:, None]
        & _among(ages, select(table.ages, ages, "age"))
    )


def _past_multipliers(
    assessment: Assessment, scenario: Scenario, step: EffortStep
) -> Floats | None:
    """By fleet. One that is named twice takes both factors."""
    if not step.past_multipliers:
        return None
    factors = np.ones(len(assessment.fleets))
    with located("past_multipliers"):
        for fleets, factor in step.past_multipliers.items():
            factors[fleet_flags(assessment, scenario, fleets)] *= factor
    return factors


def _among(values: Iterable[int], chosen: list[int]) -> Flags:
    return np.array([value in chosen for value in values], dtype=bool)


class Effort:
    """A list of steps, checked against an assessment."""

    def __init__(
        self,
        assessment: Assessment,
        scenario: Scenario,
        cells: Cells,
        steps: Sequence[EffortStep],
    ) -> None:
        self._begun: dict[int, Future[Floats]] = {}
        self.assessment, self.cells, self.steps = assessment, cells, steps
        self.starts = [scenario.first_year if s.start is None else s.start for s in steps]
        self.covers, self._past_multipliers = [], []
        for index, step in enumerate(steps):
            with located(place_of("effort", index)):
                self.covers.append(coverage(assessment, scenario, cells, step))
                self._past_multipliers.append(_past_multipliers(assessment, scenario, step))
                if cells.extended and (step.benchmark or step.given(*_APICAL_KEYS)):
                    raise FishcastError(
                        'selectivity_years, apical_f and benchmark need conventions = "standard".'
                    )
                for years in (step.years, step.match_years, step.selectivity_years):
                    if years is not None:
                        yearly_f(assessment, years)
        self.variation = []
        for index, table in enumerate(scenario.variation):
            with located(place_of("variation", index)):
                cover = coverage(assessment, scenario, cells, table)
                self.variation.append(Varying(assessment, scenario, cells, index, cover))

    def begin(self, year: int, helper: Executor, threads: int) -> None:
        """Have `helper` start on the means that `year` needs, while the caller does other work."""
        for index in self.in_force(year):
            if self.steps[index].years is not None:
                self._begun[index] = helper.submit(self._mean, index, threads)

    def _mean(self, index: int, threads: int = 1) -> Floats:
        step, multipliers = self.steps[index], self._past_multipliers[index]
        assert step.years is not None
        if step.selectivity_years is not None:
            level = apical.apical_f(self.assessment, step.years).mean(axis=1)
            level *= 1 if multipliers is None else multipliers
            selected = apical.selectivity(self.assessment, step.selectivity_years, step.years)
            return apical.as_f(self.assessment, level[..., None] * selected)
        return reference_f(self.assessment, step.years, step.mean, self.cells, threads, multipliers)

    def in_force(self, year: int) -> list[int]:
        """The steps that shape F in `year`: those begun, from the last that sets all of it."""
        begun = [index for index, start in enumerate(self.starts) if start <= year]
        afresh = [i for i in begun if self.steps[i].years is not None and self.covers[i].all()]
        return [index for index in begun if index >= max(afresh, default=0)]

    def with_catch_weights(self, year: int, biology: Biology) -> Biology:
        """The biology, with the catch weights of the years that F in `year` is taken from."""
        if self.cells.extended:  # ssfuture has one weight for each fleet and age
            return biology
        for index in self.in_force(year):
            if (years := self._selectivity_years(index)) is not None:
                apart, cover = self.steps[index].selectivity_years is not None, self.covers[index]
                biology = fished_as_in(self.assessment, biology, years, cover, by_selectivity=apart)
        return biology

    def biology_in(self, year: int, biology: Biology) -> Biology:
        """The biology with those catch weights, and with what [[variation]] sets in `year`."""
        return expected_biology(self.variation, year, self.with_catch_weights(year, biology))

    def _selectivity_years(self, index: int) -> Ranges | None:
        step = self.steps[index]
        return step.years if step.selectivity_years is None else step.selectivity_years

    def _selectivity(self, year: int, last: int) -> Floats:
        """That of the steps of `year` up to `last`; where none gives it, the last assessed one."""
        selected = np.zeros(())
        for index in self.in_force(year):
            if index <= last and (years := self._selectivity_years(index)) is not None:
                own = apical.selectivity(self.assessment, years, self.steps[index].years or years)
                selected = np.where(self.covers[index], own, selected)
        if selected.ndim and selected.any(axis=-1).all():
            return selected
        latest = apical.selectivity(self.assessment, self.assessment.last_year)
        return np.where(np.atleast_1d(selected).any(axis=-1, keepdims=True), selected, latest)

    def _apical_level(self, step: EffortStep, cover: Flags) -> Floats:
        """The sum of apical F that `apical_f` or `benchmark` asks for, by bootstrap."""
        assessment = self.assessment
        if step.apical_f is not None:
            return np.full(len(assessment.bootstraps), step.apical_f)
        if not np.array_equal(cover.any(axis=(0, 2)), scaled_fleets(assessment)):
            raise FishcastError("a benchmark's F is for all fleets together. Remove fleets.")
        if (level := benchmark_of(assessment).apical_f) is None:
            raise FishcastError("benchmark needs the report's apical F. Import the reports again.")
        return np.asarray(level * benchmark_multiplier(assessment, step))

    def pattern(
        self, year: int, biology: Biology, curve: Callable[[], Any]
    ) -> tuple[Floats, dict[int, Floats]]:
        """F in `year`, (bootstrap, season, fleet, cell), and the factor of each step that matches.

        `curve` gives the curve for FMSY.
        """
        factors = {}
        shape = (*biology.catch_weight.shape[:3], len(self.cells))
        f, known = np.broadcast_to(0.0, shape), np.zeros(shape[1:], dtype=bool)
        for index in self.in_force(year):
            step, cover = self.steps[index], self.covers[index]
            with located(place_of("effort", index)):
                f = self._set(f, index)
                if takes_selectivity(step):
                    f = expected_f(self.variation, year, f, cover)
                if step.years is not None or step.f is not None or step.closed:
                    known |= cover
                scales = step.given(*LEVEL_KEYS, "multiplier")
                if scales:
                    self._require(known | ~cover, year)
                if step.benchmark or step.apical_f is not None:
                    part = scaled_part(self.assessment, cover) if step.benchmark else cover
                    selected, level = self._selectivity(year, index), self._apical_level(step, part)
                    f, factors[index] = apical.at_level(self.assessment, f, selected, part, level)
                elif scales and scales[0] != "multiplier":
                    part = cover if step.match_years else scaled_part(self.assessment, cover)
                    factors[index] = self._factor(f, step, cover, biology, curve)
                    f[:, part] *= factors[index][:, None]
                if step.multiplier is not None:
                    f[:, cover] *= step.multiplier
        self._require(known, year)
        return f, factors

    def _set(self, f: Floats, index: int) -> Floats:
        step, cover = self.steps[index], self.covers[index]
        if step.years is not None:
            begun = self._begun.pop(index, None)
            mean = begun.result() if begun else self._mean(index)
            return mean if cover.all() else np.where(cover, mean, f)
        if step.f is not None:
            return np.where(cover, step.f * self._shares(f, cover), f)
        if step.closed:
            f = f if f.flags.writeable and f.flags.c_contiguous else np.where(cover, 0.0, f)
            f[:, cover] = 0.0
        return f

    def _shares(self, f: Floats, cover: Flags) -> Floats:
        """How a given F is spread over seasons and fleets: as so far, or else evenly."""
        data, cells = self.assessment.data, self.cells
        even = cover * data.variables["season_length"].values[:, None, None]
        if cells.area.any():
            fished = data.variables["f"].values.max(axis=(0, 1, 2))[:, cells.source] > 0
            in_area = fished @ (cells.area[:, None] == cells.area)
            even = even * (in_area | ~in_area.any(axis=1, keepdims=True))
        weights = f * (cover & (f > NO_F))
        weights = np.where(weights.sum(axis=(1, 2), keepdims=True) > 0, weights, even)
        total = weights.sum(axis=(1, 2), keepdims=True)
        return np.asarray(weights / np.where(total > 0, total, 1))

    def _factor(
        self, f: Floats, step: EffortStep, cover: Flags, biology: Biology, curve: Callable[[], Any]
    ) -> Floats:
        """The one factor, for each bootstrap, that `match_years` or a reference point asks for."""
        own = self.cells.own
        f, cover = f[..., :own], cover[..., :own]
        is_fished = (f * cover).max(axis=(1, 2, 3)) > NO_F
        if not is_fished.all():
            f = np.where(cover & ~is_fished[:, None, None, None], 0.0, f)
        if step.match_years is None:
            return reference_multiplier(self.assessment, biology, f, cover, step, curve)
        wanted = yearly_f(self.assessment, step.match_years)[:, :, cover].sum(axis=2).mean(axis=1)
        present = f[:, cover].sum(axis=1)
        if np.any((present == 0) & (wanted > NO_F * cover.sum())):
            raise FishcastError(
                "match_years cannot scale an F of zero. Set these fleets' F with other years first."
            )
        return np.asarray(wanted / np.where(present > 0, present, 1))

    def _require(self, known: Flags, year: int) -> None:
        if known.all():
            return
        fleets = np.array(list(self.assessment.fleets))[~known.all(axis=(0, 2))]
        ages = self.cells.age[~known.all(axis=(0, 1))]
        raise FishcastError(
            f"F is not set in {year} for fleets {describe(fleets)} at ages {describe(ages)}."
            " Begin with an [[effort]] step that has `years` and covers them."
        )
