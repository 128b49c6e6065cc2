"""A scenario's recruitment phases as arrays for the kernel."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from fishcast._support.arraytypes import Floats, Integers
from fishcast._support.errors import FishcastError, located
from fishcast._support.memory import empty
from fishcast._support.reuse import reused
from fishcast.assessment.assessment import Assessment
from fishcast.assessment.calendar import InRealYears, Steps
from fishcast.assessment.stock_recruit import assessment_curve_in
from fishcast.curves.curve import Curve, evaluate
from fishcast.curves.table import KINDS
from fishcast.kernels.arrays import TERM
from fishcast.recruits import terms
from fishcast.recruits.blend import blend, form_of
from fishcast.recruits.calendar import in_steps, in_years
from fishcast.recruits.idle import warn_of_idle_parts
from fishcast.recruits.mixtures import mixture_phase
from fishcast.recruits.phases import (
    PhasePlan,
    assessed_phase,
    given_phase,
    resampled_phase,
    with_environment,
    with_regimes,
)
from fishcast.recruits.processes import Before, Runs
from fishcast.recruits.unit_warnings import warn_of_scale
from fishcast.scenario.recruitment import Phase


class RecruitmentPlan:
    """Recruitment in each year of a projection. A run's recruits are curve(SSB) times its factors.

    In the methods, `rows` are positions of bootstraps from 0, and `replicates` count from 1.
    """

    def __init__(self, ready: Sequence[PhasePlan], assessment: Assessment, seed: int) -> None:
        bootstraps = np.asarray(assessment.bootstraps, dtype=np.int64)
        self._assessment, self._bootstraps, self._seed = assessment, bootstraps, seed
        self.years = np.concatenate([planned.years for planned in ready])
        self.curve = np.empty(len(self.years), dtype=np.int64)  # the kernel's codes
        self.parameters = np.empty((len(bootstraps), len(self.years), 4))
        self._phases: list[tuple[slice, PhasePlan]] = []
        for planned in ready:
            first = int(planned.years[0] - self.years[0])
            span = slice(first, first + len(planned.years))
            self.curve[span] = KINDS.index(planned.curve.kind)
            self.parameters[:, span] = planned.parameters
            self._phases.append((span, planned))
        self._by_run = any(planned.drawn or planned.models for planned in ready)

    @reused
    def factors(self, rows: ArrayLike, replicates: ArrayLike) -> Floats:
        """The kernel's `scale` and `second`, (run, year, 2): all that does not depend on SSB.

        If any phase draws its curves, they are whole terms instead: (run, year, TERM).
        """
        runs = self._runs(rows, replicates)
        recruit_factors = empty((len(runs.rows), len(self.years), TERM if self._by_run else 2))
        for span, planned in self._phases:
            terms.fill(recruit_factors[:, span], planned, runs)
        return recruit_factors

    def expected(self) -> tuple[Floats, Floats]:
        """The factors and the parameters that give each bootstrap its mean recruitment."""
        curves = [self.curve_in(index) for index in range(len(self.years))]
        if self._by_run:
            return terms.of_curves(curves), self.parameters
        factors = terms.of_curves(curves)[..., :2]
        return factors, np.stack([curve.parameters for curve in curves], axis=1)

    def recruits(
        self, year_index: int, rows: ArrayLike, ssb: Floats, recruit_factors: Floats
    ) -> Floats:
        """Each run's recruits in one year, from its parents' SSB and its factors of that year."""
        if self._by_run:
            return terms.recruits(recruit_factors, ssb)
        parameters = self.parameters[np.asarray(rows), year_index]
        return evaluate(
            KINDS[self.curve[year_index]],
            parameters,
            ssb,
            recruit_factors[:, 0],
            recruit_factors[:, 1],
        )

    def phase_in(self, year: int) -> PhasePlan:
        """The phase that gives the recruits of `year`."""
        return next(planned for _, planned in self._phases if year <= planned.years[-1])

    def curve_in_force(self, year: int) -> Curve:
        """The stock-recruit curve of `year`, on which FMSY and SSB at MSY rest.

        It is the mean curve of that year's phase, with that year's multiplier and environment.
        While recruits are assessed, given or resampled, it is the assessment's curve. No draw moves
        it: where runs fit their own curves, it is the fit to the past as it was, and in a mixture
        it is the mean of the models' curves in force, by that year's probabilities.
        """
        return self._curve(self.phase_in(year), year, in_force=True)

    def curve_if_known(self, year: int) -> Curve | None:
        """The curve in force, or None if that is the assessment's and it cannot be used."""
        try:
            return self.curve_in_force(year)
        except FishcastError:  # whatever needs it in that year will say so
            return None

    def curve_changes(self) -> list[int]:
        """The years whose curve in force is not that of the year before."""
        years = self.years.tolist()
        pairs = zip(years[1:], pairwise(map(self.curve_if_known, years)), strict=True)
        return [year for year, (before, now) in pairs if not _same_curve(before, now)]

    def curve_in(self, year_index: int) -> Curve:
        """Mean recruitment in one year, with what varies at random at its long-run mean."""
        year = int(self.years[year_index])
        return self._curve(self.phase_in(year), year, in_force=False)

    def _curve(self, planned: PhasePlan, year: int, *, in_force: bool) -> Curve:
        index = year - int(planned.years[0])
        if planned.probabilities is not None:
            chances = zip(planned.models, planned.probabilities[index], strict=True)
            return blend(
                [(self._curve(one, year, in_force=in_force), p) for one, p in chances if p]
            )
        if in_force and planned.source != "curve":
            return assessment_curve_in(self._assessment, year)
        return terms.mean_curve(planned, index, len(self._bootstraps))

    def variation(self, rows: ArrayLike, replicates: ArrayLike) -> Floats:
        """Each run's factors on the a and the K of `curve_in`, (run, year, 2).

        They come from random regimes and Gaussian processes; annual deviations are left out.
        """
        runs = self._runs(rows, replicates)
        factors = np.ones((len(runs.rows), len(self.years), 2))
        for span, planned in self._phases:
            for variation in planned.variations:
                mean = terms.by_run(variation.mean, runs)
                factors[:, span, int(variation.stretches)] *= variation.draw(runs) / (
                    mean + (mean == 0)
                )
        return factors

    def _runs(self, rows: ArrayLike, replicates: ArrayLike) -> Runs:
        at, numbers = (np.asarray(values, dtype=np.int64) for values in (rows, replicates))
        return Runs(self._seed, at, self._bootstraps[at], numbers)


class RecruitmentByYear(RecruitmentPlan):
    """Recruitment in every step of a calendar. Its arrays are by step.

    Its phases and curves are asked for by real year, and are those of that year's first step.
    """

    def __init__(self, by_step: RecruitmentPlan, phases: list[Phase], steps: Steps) -> None:
        vars(self).update(vars(by_step), years=steps.years_of(by_step.years))
        self.by_step, self.stepped_phases, self._steps = by_step, phases, steps

    def factors(self, rows: ArrayLike, replicates: ArrayLike) -> Floats:
        """Those of each step."""
        return self.by_step.factors(rows, replicates)

    def expected(self) -> tuple[Floats, Floats]:
        """Those of each step."""
        return self.by_step.expected()

    def phase_in(self, year: int) -> PhasePlan:
        """The phase that gives the recruits of `year`."""
        return in_years(self.by_step.phase_in(self._steps.first_in(year)), self._steps)

    def curve_in_force(self, year: int) -> Curve:
        """That of the year's first step."""
        return self.by_step.curve_in_force(self._steps.first_in(year))

    def curve_in(self, year_index: int) -> Curve:
        """That of the year's first step."""
        return self.by_step.curve_in(year_index * self._steps.seasons)

    def variation(self, rows: ArrayLike, replicates: ArrayLike) -> Floats:
        """That of each year's first step."""
        return self.by_step.variation(rows, replicates)[:, :: self._steps.seasons]


def _same_curve(one: Curve | None, other: Curve | None) -> bool:
    if one is None or other is None:
        return one is other
    return form_of(one) == form_of(other) and all(
        np.all(getattr(one, name) == getattr(other, name)) for name in ("scale", "stretch")
    )


@reused
def plan_recruitment(
    phases: Sequence[Phase],
    assessment: Assessment,
    *,
    first_year: int,
    last_year: int,
    replicates: int,
    seed: int,
    keeps_history: bool = True,
    first_scale: float = 1,
) -> RecruitmentPlan:
    """Check the phases against the assessment, and fit what they leave to be fitted.

    Unless the projection `keeps_history`, its deviations do not go on from the assessment's.
    `first_scale` multiplies the first year's recruits, if they are the assessment's.
    """
    starts = [first_year if phase.start is None else phase.start for phase in phases]
    for number, start in enumerate(starts, 1):
        if (other := starts.index(start) + 1) != number:
            raise FishcastError(
                f"recruitment phases {other} and {number} both start in {start}."
                " Give each its own `from` year."
            )
    if isinstance(assessment, InRealYears):
        steps, stepped = assessment.steps, []
        for number, phase in enumerate(phases, 1):
            with located(f"recruitment phase {number}"):
                stepped.append(in_steps(phase, assessment))
        if len(assessed := np.arange(first_year, min([last_year + 1, *starts]))):
            assessed_phase(assessment, assessed)  # so that a refusal's cure is in real years
        span = steps.first_in(first_year), steps.last_in(last_year)
        with located(f"in the model's steps, where {span[0]} is season 1 of {first_year}"):
            by_step = _planned(
                stepped, assessment.fitted, *span, replicates, seed, keeps_history, first_scale
            )
        planned: RecruitmentPlan = RecruitmentByYear(by_step, stepped, steps)
    else:
        planned = _planned(
            phases, assessment, first_year, last_year, replicates, seed, keeps_history, first_scale
        )
    warn_of_idle_parts(phases, first_year, last_year)
    return planned


def _planned(
    phases: Sequence[Phase],
    assessment: Assessment,
    first_year: int,
    last_year: int,
    replicates: int,
    seed: int,
    keeps_history: bool,
    first_scale: float,
) -> RecruitmentPlan:
    starts = [first_year if phase.start is None else phase.start for phase in phases]
    first_drawn = min(max(min(starts, default=last_year + 1), first_year), last_year + 1)
    ready, before = [], Before(min(first_drawn - 1, assessment.last_year), keeps_history)
    if first_drawn > first_year:
        ready.append(assessed_phase(assessment, np.arange(first_year, first_drawn), first_scale))
    for number, start in sorted(enumerate(starts, 1), key=lambda pair: pair[1]):
        stop = min([last_year + 1, *(other for other in starts if other > start)])
        if len(years := np.arange(max(start, first_year), stop)):
            try:
                ready.append(_plan_phase(phases[number - 1], assessment, years, replicates, before))
            except FishcastError as error:
                raise FishcastError(f"recruitment phase {number}: {error}") from None
    return RecruitmentPlan(ready, assessment, seed)


def _plan_phase(
    phase: Phase, assessment: Assessment, years: Integers, replicates: int, before: Before
) -> PhasePlan:
    if phase.model == "mixture":
        return mixture_phase(
            phase, years, lambda part: _plan_phase(part, assessment, years, replicates, before)
        )
    if phase.model == "given":
        planned = given_phase(phase, years, replicates)
    elif phase.model == "resample":
        planned = resampled_phase(phase, assessment, years)
        if phase.environment_effect is not None:
            planned = with_environment(planned, phase, np.array([phase.environment_effect]))
    elif phase.model == "best" or phase.bootstrap_fit:
        from fishcast.recruits.drawn_curves import drawn_phase

        planned = drawn_phase(phase, assessment, years, before)
    else:
        from fishcast.recruits.curve_phases import curve_phase
        from fishcast.recruits.phase_curve import PhaseCurve

        planned = curve_phase(PhaseCurve(phase, assessment, int(years[0])), years, before)
    _warn_of_units(phase, planned, assessment)
    return with_regimes(planned, phase)


def _warn_of_units(phase: Phase, planned: PhasePlan, assessment: Assessment) -> None:
    """Compare the recruits that the user states with the assessment's."""
    if phase.model == "given":
        what, recruits = "the given recruits average", float(planned.annual_mean.mean())
    elif phase.pool is not None and not phase.per_ssb:
        what, recruits = "the pool averages", float(np.mean(phase.pool))
    elif isinstance(phase.r0, float):
        what, recruits = "r0 is", phase.r0
    elif isinstance(phase.a, float):
        ssb = assessment.data.variables["ssb"].values
        what = "at past SSB, `a` and `k` give recruits of"
        recruits = (
            float(planned.curve.recruits(ssb[ssb > 0].mean()).mean()) if (ssb > 0).any() else 0
        )
    else:
        return
    factor = phase.multiplier if isinstance(phase.multiplier, float) else 1.0
    warn_of_scale(f"Recruitment from {planned.years[0]}: {what}", recruits, factor, assessment)
