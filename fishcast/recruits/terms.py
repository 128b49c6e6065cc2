"""A phase as the numbers that the kernel takes for each run and year.

Usually those are two factors on the year's curve. Where runs differ in their curves, they are a
whole term, as `kernels.arrays` lays it out: the two factors, the kind of curve and its parameters.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fishcast._support.arraytypes import Floats
from fishcast.curves.curve import Curve, evaluate
from fishcast.curves.table import KINDS
from fishcast.kernels.arrays import TERM
from fishcast.recruits.blend import summands
from fishcast.recruits.phases import PhasePlan
from fishcast.recruits.processes import Runs

_NO_RECRUITS = 0, 1, KINDS.index("constant"), 0, 0, 0, 0


def fill(out: Floats, planned: PhasePlan, runs: Runs) -> None:
    """Write a phase's draws into `out`, which is (run, year, 2) or (run, year, TERM)."""
    if planned.probabilities is not None:
        _fill_mixture(out, planned.models, planned.probabilities, runs)
    elif planned.drawn is not None:
        out[:] = planned.drawn(runs)
        out[..., 0] *= _slow_factors(planned, runs, 1.0, 1.0)[0]
    else:
        scale, stretch = _slow_factors(planned, runs, planned.curve.scale, planned.curve.stretch)
        np.multiply(planned.annual(runs), scale, out=out[..., 0])
        below = planned.annual_below
        out[..., 1] = stretch if below is None else below(runs) * scale
        if out.shape[2] == TERM:
            out[..., 2] = KINDS.index(planned.curve.kind)
            out[..., 3:] = by_run(planned.parameters, runs)


def _fill_mixture(
    out: Floats, models: Sequence[PhasePlan], probabilities: Floats, runs: Runs
) -> None:
    """Each model takes over where the year's draw is beyond the chances of those before it."""
    draw = runs.uniform(models[0].years, "recruitment model")
    earlier, own = np.cumsum(probabilities, axis=1) - probabilities, np.empty(out.shape)
    fill(out, models[0], runs)
    for index in range(1, len(models)):
        taken = (draw > earlier[:, index]) & (probabilities[:, index] > 0)
        if taken.any():
            fill(own, models[index], runs)
            np.copyto(out, own, where=taken[..., None])


def by_run(values: Floats | float, runs: Runs) -> Floats:
    """Values that broadcast to bootstraps along their first axis, as (run or 1, year or 1, ...)."""
    table = np.reshape(values, (-1, 1)) if np.ndim(values) < 2 else np.asarray(values)
    return table if len(table) == 1 else table[runs.rows]


def _slow_factors(planned: PhasePlan, runs: Runs, *of_curve: Floats | float) -> list[Floats]:
    """A curve's scale and stretch, with all of a phase's factors but its annual deviations."""
    factors = [by_run(value, runs) for value in of_curve]
    if planned.known is not None:
        factors[0] = factors[0] * by_run(planned.known, runs)
    for variation in planned.variations:
        factors[variation.stretches] = factors[variation.stretches] * variation.draw(runs)
    return factors


def mean_curve(planned: PhasePlan, index: int, bootstraps: int) -> Curve:
    """Mean recruitment in one of a phase's years, with what is random at its long-run mean."""
    size = bootstraps, len(planned.years)
    curve = planned.mean_curve or replace(
        planned.curve, parameters=np.broadcast_to(planned.parameters, (*size, 4))[:, index]
    )
    curve = replace(curve, parameters=np.broadcast_to(curve.parameters, (bootstraps, 4)))
    mean = planned.annual_mean * (1.0 if planned.known is None else planned.known)
    curve = curve.varied(np.broadcast_to(mean, size)[:, index])
    for variation in planned.variations:
        curve = (
            curve.varied(stretch=variation.mean)
            if variation.stretches
            else curve.varied(variation.mean)
        )
    return curve


def of_curves(curves: Sequence[Curve]) -> Floats:
    """The terms of a curve for each year, (bootstrap, year, n × TERM). A blend takes several."""
    sums = [summands(curve) for curve in curves]
    out = np.empty((len(curves[0].parameters), len(curves), max(map(len, sums)), TERM))
    out[:] = _NO_RECRUITS
    for year, parts in enumerate(sums):
        for place, curve in enumerate(parts):
            term = out[:, year, place]
            term[:, 0] = curve.scale
            term[:, 1] = curve.scale if curve.kind == "step" else curve.stretch
            term[:, 2], term[:, 3:] = KINDS.index(curve.kind), curve.parameters
    return out.reshape(*out.shape[:2], -1)


def recruits(terms: Floats, ssb: Floats) -> Floats:
    """The sum of each run's terms, (run, n × TERM), at its parents' SSB."""
    total = np.zeros(len(ssb))
    for term in np.split(terms, terms.shape[1] // TERM, axis=1):
        for kind in np.unique(term[:, 2]):
            own = term[:, 2] == kind
            total[own] += evaluate(KINDS[int(kind)], term[own, 3:], ssb[own], *term[own, :2].T)
    return total
