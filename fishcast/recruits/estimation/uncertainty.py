"""Standard errors and 90% intervals of a fit's estimates."""

from typing import NamedTuple

import numpy as np

from fishcast._support.arraytypes import Floats, Integers
from fishcast.recruits.estimation.gaussian_process import ProcessFit
from fishcast.recruits.estimation.least_squares import jacobian
from fishcast.recruits.estimation.search import Search, at_bound

TAILS = (0.05, 0.95)
_SIGNED = ("environment_effect", "floor", "change_year")  # the rest are taken by their logarithm


class Interval(NamedTuple):
    """Each is (draw,), and NaN for a figure that is fixed or lies on a boundary."""

    standard_error: Floats
    low: Floats
    high: Floats


def intervals(found: Search | ProcessFit) -> dict[str, Interval]:
    """The uncertainty of each reported figure, within each draw, by the delta method."""
    from scipy.special import chdtri, stdtrit

    figures = found.reported(found.point)
    freedom = len(found.form.series.years) - found.count + 1
    width = stdtrit(freedom, TAILS[1])
    result = {}
    for name, error in zip(figures, _standard_errors(found).T, strict=True):
        value = figures[name]
        with np.errstate(over="ignore", invalid="ignore"):
            if name in _SIGNED:
                result[name] = Interval(error, value - width * error, value + width * error)
            else:
                ends = (value * np.exp(side * width * error) for side in (-1, 1))
                result[name] = Interval(value * error, *ends)
    if "steepness" in result and found.form.model.curve.startswith("beverton-holt"):
        error, low, high = result["steepness"]
        result["steepness"] = Interval(error, np.maximum(low, 0.2), np.minimum(high, 1))
    if isinstance(found, Search):
        years = len(found.form.series.years)
        ends = (found.sigma * np.sqrt(years / chdtri(freedom, tail)) for tail in TAILS)
        result["sigma"] = Interval(found.sigma / np.sqrt(2 * freedom), *ends)
    return result


def _standard_errors(found: Search | ProcessFit) -> Floats:
    """(draw, figure), of the logarithm unless the figure is signed."""

    def figures(point: Floats, _rows: Integers) -> Floats:
        with np.errstate(divide="ignore"):
            reported = found.reported(point).items()
            return np.column_stack([x if name in _SIGNED else np.log(x) for name, x in reported])

    point, value = found.point, figures(found.point, found.rows)
    free = ~(at_bound(point, found.lower) | at_bound(point, found.upper))
    slopes = jacobian(figures, point, found.rows, found.upper, value)
    slopes = np.where(free[..., None], np.nan_to_num(slopes), 0)
    # A coordinate that the data say nothing of gets a huge variance instead of a singular matrix.
    curvature = found.curvature() * free[:, None] * free[..., None] + 1e-9 * np.eye(free.shape[1])
    variance = (slopes * (np.linalg.pinv(curvature, 1e-15, True) @ slopes)).sum(axis=1)
    known = np.isfinite(value) & (variance > 1e-14) & (variance < 1e6)
    return np.sqrt(np.where(known, variance, np.nan))
