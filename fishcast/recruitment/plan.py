"""A scenario's recruitment phases as arrays for the kernel."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from fishcast.arraytypes import Floats, Integers
from fishcast.engine.assessment import Assessment
from fishcast.errors import FishcastError
from fishcast.memory import empty
from fishcast.recruitment import stages
from fishcast.recruitment.curves import KINDS, Curve, evaluate
from fishcast.recruitment.phases import Phase
from fishcast.recruitment.processes import Runs
from fishcast.recruitment.stages import Stage


class RecruitmentPlan:
    """Recruitment in each year of a projection. A run's recruits are curve(SSB) with its luck.

    In the methods, `rows` are positions of bootstraps from 0, and `replicates` count from 1.
    """

    def __init__(self, ready: Sequence[Stage], bootstraps: Integers, seed: int) -> None:
        self._bootstraps, self._seed = bootstraps, seed
        self.years = np.concatenate([stage.years for stage in ready])
        self.curve = np.empty(len(self.years), dtype=np.int64)  # the kernel's codes
        self.parameters = np.empty((len(bootstraps), len(self.years), 4))
        self._stages: list[tuple[slice, Stage]] = []
        for stage in ready:
            first = int(stage.years[0] - self.years[0])
            span = slice(first, first + len(stage.years))
            self.curve[span] = KINDS.index(stage.curve.kind)
            self.parameters[:, span] = stage.curve.parameters[:, None]
            self._stages.append((span, stage))

    def luck(self, rows: ArrayLike, replicates: ArrayLike) -> Floats:
        """The kernel's `scale` and `second`, (run, year, 2): all that does not depend on SSB."""
        runs = self._runs(rows, replicates)
        luck = empty((len(runs.rows), len(self.years), 2))
        for span, stage in self._stages:
            scale, stretch = self._slow_factors(stage, runs)
            np.multiply(stage.annual(runs), scale, out=luck[:, span, 0])
            below = stage.annual_below
            luck[:, span, 1] = stretch if below is None else below(runs) * scale
        return luck

    def recruits(self, year_index: int, rows: ArrayLike, ssb: Floats, luck: Floats) -> Floats:
        """Each run's recruits in one year, from its parents' SSB and that year's (run, 2) luck."""
        parameters = self.parameters[np.asarray(rows), year_index]
        return evaluate(KINDS[self.curve[year_index]], parameters, ssb, luck[:, 0], luck[:, 1])

    def curve_in(self, year_index: int) -> Curve:
        """Mean recruitment in one year, with what drifts at random at its long-run mean."""
        index = range(len(self.years))[year_index]
        span, stage = next(pair for pair in self._stages if index < pair[0].stop)
        count = len(self._bootstraps)
        curve = stage.mean_curve or stage.curve
        curve = replace(curve, parameters=np.broadcast_to(curve.parameters, (count, 4)))
        mean = stage.annual_mean * (1.0 if stage.known is None else stage.known)
        curve = curve.varied(
            np.broadcast_to(mean, (count, len(stage.years)))[:, index - span.start]
        )
        for drift in stage.drifts:
            curve = (
                curve.varied(stretch=drift.mean) if drift.stretches else curve.varied(drift.mean)
            )
        return curve

    def drift(self, rows: ArrayLike, replicates: ArrayLike) -> Floats:
        """Each run's factors on the a and the K of `curve_in`, (run, year, 2).

        They come from random regimes and Gaussian processes; annual deviations are left out.
        """
        runs = self._runs(rows, replicates)
        factors = np.ones((len(runs.rows), len(self.years), 2))
        for span, stage in self._stages:
            for drift in stage.drifts:
                mean = self._by_run(drift.mean, runs)
                factors[:, span, int(drift.stretches)] *= drift.draw(runs) / (mean + (mean == 0))
        return factors

    def _runs(self, rows: ArrayLike, replicates: ArrayLike) -> Runs:
        at, numbers = (np.asarray(values, dtype=np.int64) for values in (rows, replicates))
        return Runs(self._seed, at, self._bootstraps[at], numbers)

    def _by_run(self, values: Floats | float, runs: Runs) -> Floats:
        """Values that broadcast to bootstraps along their first axis, as (run or 1, year or 1)."""
        table = np.reshape(values, (-1, 1)) if np.ndim(values) < 2 else np.asarray(values)
        return table if len(table) == 1 else table[runs.rows]

    def _slow_factors(self, stage: Stage, runs: Runs) -> list[Floats]:
        """The scale and the stretch of a stage, apart from its annual deviations."""
        factors = [self._by_run(value, runs) for value in (stage.curve.scale, stage.curve.stretch)]
        if stage.known is not None:
            factors[0] = factors[0] * self._by_run(stage.known, runs)
        for drift in stage.drifts:
            factors[drift.stretches] = factors[drift.stretches] * drift.draw(runs)
        return factors


def plan_recruitment(
    phases: Sequence[Phase],
    assessment: Assessment,
    *,
    first_year: int,
    last_year: int,
    replicates: int,
    seed: int,
) -> RecruitmentPlan:
    """Check the phases against the assessment, and fit what they leave to be fitted."""
    starts = [first_year if phase.start is None else phase.start for phase in phases]
    for number, start in enumerate(starts, 1):
        if (other := starts.index(start) + 1) != number:
            raise FishcastError(
                f"recruitment phases {other} and {number} both start in {start}."
                " Give each its own `from` year."
            )
    first_drawn = min(max(min(starts, default=last_year + 1), first_year), last_year + 1)
    ready = []
    if first_drawn > first_year:
        ready.append(stages.kept_stage(assessment, np.arange(first_year, first_drawn)))
    for number, start in sorted(enumerate(starts, 1), key=lambda pair: pair[1]):
        stop = min([last_year + 1, *(other for other in starts if other > start)])
        if len(years := np.arange(max(start, first_year), stop)):
            try:
                ready.append(_stage(phases[number - 1], assessment, years, replicates, first_drawn))
            except FishcastError as error:
                raise FishcastError(f"recruitment phase {number}: {error}") from None
    return RecruitmentPlan(ready, np.asarray(assessment.bootstraps, dtype=np.int64), seed)


def _stage(
    phase: Phase, assessment: Assessment, years: Integers, replicates: int, first_drawn: int
) -> Stage:
    if phase.model == "given":
        stage = stages.given_stage(phase, years, replicates)
    elif phase.model == "resample":
        stage = stages.resampled_stage(phase, assessment, years)
        if phase.environment_effect is not None:
            stage = stages.with_environment(stage, phase, np.array([phase.environment_effect]))
    else:
        from fishcast.recruitment.curve_stages import curve_stage

        stage = curve_stage(phase, assessment, years, first_drawn)
    return stages.with_regimes(stage, phase)
