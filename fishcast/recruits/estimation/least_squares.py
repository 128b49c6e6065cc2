"""Many small bounded least-squares problems at once, by Levenberg–Marquardt.

SciPy solves one problem a call, which for 300 bootstraps would cost more than the projection.
Each problem here takes its own steps and stops on its own, so it does not depend on the others.
"""

from collections.abc import Callable

import numpy as np

from fishcast._support.arraytypes import Floats, Integers

# (parameters (problem, parameter), which problems these are) -> (problem, observation)
Residuals = Callable[[Floats, Integers], Floats]

_STEP = 1e-7
_SETTLED = 1e-13  # the relative gain at which a problem stops


def solve(
    residuals: Residuals, start: Floats, lower: Floats, upper: Floats, *, rounds: int = 200
) -> Floats:
    """The parameters that minimise each problem's sum of squares. All are (problem, parameter)."""
    lower, upper = (np.broadcast_to(bound, start.shape) for bound in (lower, upper))
    best = np.clip(start, lower, upper)
    active = np.arange(len(best) if best.shape[1] else 0)
    errors = residuals(best, np.arange(len(best)))
    damping = np.full(len(best), 1e-4)
    for _ in range(rounds):
        if not len(active):
            break
        now, error, low, high = best[active], errors[active], lower[active], upper[active]
        slopes = jacobian(residuals, now, active, high, error)
        gradient = (slopes * error[:, None]).sum(axis=-1)
        free = ~(((now <= low) & (gradient > 0)) | ((now >= high) & (gradient < 0)))
        step = _step(slopes * free[..., None], gradient * free, damping[active])
        trial = np.clip(now + step, low, high)
        trial_error = residuals(trial, active)
        before = (error**2).sum(axis=1)
        gain = before - (trial_error**2).sum(axis=1)
        better = gain > 0
        best[active[better]], errors[active[better]] = trial[better], trial_error[better]
        damping[active] = np.maximum(damping[active] * np.where(better, 0.2, 8.0), 1e-10)
        promised = -(gradient * step).sum(axis=1)
        active = active[(promised > _SETTLED * before) & (damping[active] < 1e10)]
    return best


def jacobian(
    function: Residuals, at: Floats, problems: Integers, upper: Floats, value: Floats
) -> Floats:
    """The slopes of `function`, which is `value` there, as (problem, parameter, observation)."""
    steps = np.where(at + _STEP > upper, -_STEP, _STEP)
    slopes = np.empty((*at.shape, value.shape[1]))
    for column in range(at.shape[1]):
        moved = at.copy()
        moved[:, column] += steps[:, column]
        with np.errstate(invalid="ignore"):
            slopes[:, column] = (function(moved, problems) - value) / steps[:, column, None]
    return slopes


def information(slopes: Floats) -> Floats:
    """JᵀJ for each problem. Not by BLAS, whose rounding may depend on the batch."""
    return (slopes[:, :, None] * slopes[:, None]).sum(axis=-1)


def _step(slopes: Floats, gradient: Floats, damping: Floats) -> Floats:
    curvature = information(slopes)
    diagonal = np.einsum("pii->pi", curvature)
    diagonal += damping[:, None] * (diagonal + 1e-3)
    step = -np.linalg.solve(curvature, gradient[..., None])[..., 0]
    # Parameters are logarithms or shares, so a step of more than a few units is a leap in the dark.
    return step / np.maximum(np.abs(step).max(axis=1, keepdims=True) / 3, 1)
