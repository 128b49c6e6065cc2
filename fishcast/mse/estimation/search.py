"""Least squares for many runs at once, by Gauss–Newton steps that bend with the valley.

In a depleted stock only a thin, curved sheet of the parameters leaves enough fish for the catch
and no more. So each step has a second-order term (Transtrum and Sethna 2012). Nothing here mixes
runs, so a run is the same alone or among others.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fishcast._support.arraytypes import Flags, Floats, Integers

# From parameters (run, trial, parameter) and those runs' positions, to (run, trial, residual).
Residuals = Callable[[Floats, Integers], Floats]

_MOST_STEPS = 100
_NUDGE = 1e-7  # for slopes
_PROBE = 0.02  # the share of a step at which its bend is measured
_LENGTHS = np.array([1.0, 0.6, 0.3, 0.1])
_LONGEST = 2.0  # in any parameter
# What a further step would gain, in squared standard errors. The second will do if no step helps.
_SETTLED, _NEARLY = 1e-7, 1e-3


class Found(NamedTuple):
    """Where each run's search ended."""

    parameters: Floats  # (run, parameter)
    converged: Flags
    squares: Floats  # the sum of the squared residuals and the penalty
    steps: Integers
    first_error: Floats  # the standard error of the first parameter


def least_squares(residuals: Residuals, start: Floats, penalty: Floats, reach: float) -> Found:
    """Minimise the squared residuals plus x·`penalty`·x, from `start` (run, parameter).

    A run whose first parameter goes beyond ±`reach` is given up.
    """
    count, size = start.shape
    flags, steps = np.zeros(count, bool), np.zeros(count, int)
    found = Found(start.copy(), flags, np.zeros(count), steps, np.zeros(count))
    x, runs, damping = found.parameters, np.arange(count), np.zeros(count)

    def squares(values: Floats, at: Floats) -> Floats:
        total = (values**2).sum(axis=-1) + (at @ penalty * at).sum(axis=-1)
        return np.where(np.isnan(total), np.inf, total)

    now = residuals(x[:, None], runs)
    found.squares[:] = squares(now, x[:, None])[:, 0]
    runs, identity = runs[np.isfinite(found.squares)], np.eye(size)
    for _ in range(_MOST_STEPS):
        if not len(runs):
            break
        here, values = x[runs, None], now[runs]
        slopes = np.nan_to_num((residuals(here + _NUDGE * identity, runs) - values) / _NUDGE)
        curvature = slopes @ slopes.swapaxes(1, 2) + penalty
        curvature += identity * (1e-9 + 1e-14 * curvature)
        gradient = slopes @ values.swapaxes(1, 2) + (here @ penalty).swapaxes(1, 2)
        inverse = np.linalg.inv(curvature)
        gain = (gradient * (inverse @ gradient))[..., 0].sum(axis=-1)
        found.first_error[runs] = np.sqrt(np.abs(inverse[:, 0, 0]))
        found.converged[runs] = np.abs(gain) < _NEARLY
        if (damped := damping[runs] > 0).any():
            added = damping[runs[damped], None, None] * identity
            inverse[damped] = np.linalg.inv(curvature[damped] + added)
        going = ~(np.abs(gain) < _SETTLED)
        runs, here, values, slopes, inverse, gradient = (
            one[going] for one in (runs, here, values, slopes, inverse, gradient)
        )
        if not len(runs):
            break

        step = -(inverse @ gradient).swapaxes(1, 2)
        step /= np.maximum(np.abs(step).max(axis=-1, keepdims=True) / _LONGEST, 1)
        unforeseen = residuals(here + _PROBE * step, runs) - values - _PROBE * step @ slopes
        bend = -(inverse @ (slopes @ unforeseen.swapaxes(1, 2))).swapaxes(1, 2) / _PROBE**2
        # Near the optimum the probe measures only rounding.
        bend = np.nan_to_num(bend) * ~found.converged[runs, None, None]
        tried = (
            here
            + _LENGTHS[:, None] * step
            + _LENGTHS[:, None] ** 2 * bend.clip(-_LONGEST, _LONGEST)
        )
        outcomes = residuals(tried, runs)
        totals = squares(outcomes, tried)
        best = np.arange(len(runs)), totals.argmin(axis=1)
        better = totals[best] < found.squares[runs]
        moved = runs[better]
        x[moved], now[moved, 0] = tried[best][better], outcomes[best][better]
        found.squares[moved] = totals[best][better]
        found.steps[runs] += 1
        was = damping[runs]
        eased = np.where(
            best[1] == 0, was / 10, np.where(best[1] == 3, np.maximum(3 * was, 1), was)
        )
        damping[runs] = np.where(better, eased * (eased > 0.01), np.maximum(30 * was, 10))
        stuck = ~better & (found.converged[runs] | (damping[runs] > 1e12))
        runs = runs[~stuck & (np.abs(x[runs, 0]) < reach)]
    found.converged[np.abs(x[:, 0]) >= reach] = False
    return found
