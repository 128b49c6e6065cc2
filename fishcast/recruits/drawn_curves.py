"""Phases whose runs differ in their curves: bootstraps of a fit, and the best of several."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from fishcast._support.arraytypes import Floats, Integers
from fishcast._support.errors import located
from fishcast.assessment.assessment import Assessment
from fishcast.curves.table import KINDS
from fishcast.kernels.arrays import TERM
from fishcast.recruits.curve_phases import Deviations, curve_phase
from fishcast.recruits.estimation.refits import Refit, refit, resampled_pairs
from fishcast.recruits.estimation.search import Search
from fishcast.recruits.phase_curve import PhaseCurve
from fishcast.recruits.phases import PhasePlan
from fishcast.recruits.processes import Before, Runs
from fishcast.scenario.recruitment import Phase

_RUNS_AT_ONCE = 2048
_TIE = 1e-7  # in AIC: within it, the curve that is listed first is the best


def drawn_phase(phase: Phase, assessment: Assessment, years: Integers, before: Before) -> PhasePlan:
    """The plan of the curve that fits the actual past best, with each run's own as `drawn`."""
    curves = [PhaseCurve(one, assessment, int(years[0])) for one in phase.candidates or [phase]]
    with located("curves" if phase.curves else ""):
        fits = [_actual_fit(curve) for curve in curves]
    weights = curves[0].series.weights
    overall = np.array([[np.average(fit.aic, weights=weights)] for fit in fits])
    best = curves[_best(overall)[0]]
    planned = curve_phase(best, years, before)
    for other in curves:
        if other is not best:
            other.warn_of_departures()
    drawn = partial(_terms, curves, None if phase.bootstrap_fit else fits, years, before)
    return replace(planned, drawn=drawn, chosen=best.name if phase.curves else "")


def _actual_fit(curve: PhaseCurve) -> Refit:
    assert isinstance(curve.searched, Search)
    return Refit.of(curve.searched).take(_draws_of(curve, np.arange(len(curve.each(0.0)))))


def _draws_of(curve: PhaseCurve, rows: Integers) -> Integers:
    """Which of the series that are fitted serves each of these bootstraps."""
    return rows * (curve.phase.fit_to != "medians")


def _best(aic: Floats) -> Integers:
    """For each column of `aic`, (curve, draw), the row of the least."""
    return np.asarray(np.argmax(aic <= aic.min(axis=0) + _TIE, axis=0))


def _terms(
    curves: Sequence[PhaseCurve], fits: Sequence[Refit] | None, years: Integers, before: Before,
    runs: Runs,
) -> Floats:  # fmt: skip
    """Each run's curve and deviations. Without `fits` by bootstrap, each run makes its own."""
    terms = np.empty((len(runs.rows), len(years), TERM))
    for first in range(0, len(runs.rows), _RUNS_AT_ONCE):
        some = runs.take(slice(first, first + _RUNS_AT_ONCE))
        own = _refits(curves, some) if fits is None else [fit.take(some.rows) for fit in fits]
        best = _best(np.array([fit.aic for fit in own]))
        for index in np.unique(best):
            at = np.flatnonzero(best == index)
            drawn = _Drawn(curves[index], some.rows[at], own[index].take(at))
            annual, _ = Deviations(drawn, years, before).annual()
            curve, fixed = drawn.curve, np.ones((len(at), TERM))
            fixed[:, 2], fixed[:, 3:] = KINDS.index(curve.kind), curve.parameters
            terms[first + at] = fixed[:, None]
            deviations = annual(replace(some.take(at), rows=np.arange(len(at))))
            terms[first + at, :, 0] = deviations * np.reshape(curve.scale, (-1, 1))
    return terms


def _refits(curves: Sequence[PhaseCurve], runs: Runs) -> list[Refit]:
    """Each curve, fitted to the same resample of each run's past."""
    series, draws = curves[0].problem[1], _draws_of(curves[0], runs.rows)
    places = runs.uniform(np.arange(len(series.years)), "recruitment fit")
    pairs, lowest = resampled_pairs(series, draws, places), series.ssb.min(axis=1)[draws]
    return [refit(curve.problem[0], pairs, draws, lowest) for curve in curves]


class _Drawn(PhaseCurve):
    """A phase's curve with an entry for each of some runs, in place of each bootstrap."""

    def __init__(self, whole: PhaseCurve, rows: Integers, found: Refit) -> None:
        super().__init__(whole.phase, whole.assessment, whole.first_year)
        self._rows, self.found, self.is_fitted = rows, found, True
        self.fixed = {key: value[rows] for key, value in whole.fixed.items()}
        self.stated_sigma = None if whole.stated_sigma is None else whole.stated_sigma[rows]
        # Residuals are those of the actual past, in its order, about each run's curve.
        past = whole.series
        self.series = replace(past, ssb=past.ssb[rows], recruits=past.recruits[rows])

    def each(self, value: Floats | float) -> Floats:
        return np.broadcast_to(value, len(self._rows))

    def own(self, values: Floats) -> Floats:
        return values[self._rows]
