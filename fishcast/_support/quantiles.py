"""Quantiles of runs or draws that may have weights."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fishcast._support.arraytypes import Floats

_STRIP = 512
_SHORT = 20_000  # values, up to which one sort is quicker than several partitions


def weighted_median(values: Floats, weights: Floats | None) -> Floats:
    """The median over the first axis, which is kept with a length of 1."""
    if weights is None or len(values) == 1:
        return np.asarray(np.median(values, axis=0, keepdims=True))
    return weighted_quantiles(values, [0.5], weights)


def weighted_quantiles(
    values: NDArray[Any], levels: Sequence[float], weights: Floats | None = None
) -> Floats:
    """Quantiles over the first axis, as (level, ...); NaN where any value is.

    Without weights they are interpolated, as in NumPy and R. With weights, each is the value at
    which the weight so far reaches its level.
    """
    count, level = len(values), np.asarray(levels, dtype=float)
    series = _transposed(values.reshape(count, -1))
    if weights is None:
        below = np.floor(level * (count - 1)).astype(int)
        low, high, last = _neighbours(series, below)
        part = level * (count - 1) - below
    else:
        series, weights = series[:, weights > 0], weights[weights > 0]
        order = series.argsort()
        series = np.take_along_axis(series, order, axis=1)
        reached = np.cumsum(weights[order] / weights.sum(), axis=1)[:, None, :-1]
        # A level that falls exactly between two runs takes their midpoint.
        low, high = (
            np.take_along_axis(series, (reached < level[:, None] + nudge).sum(axis=2), axis=1)
            for nudge in (-1e-10, 1e-10)
        )
        part, last = np.full(len(level), 0.5), series[:, -1:]
    with np.errstate(invalid="ignore"):  # an unlimited quota is infinite
        between = np.where(np.isinf(high), high, low + part * (high - low))
    found = np.where(np.isnan(last), np.nan, np.where(part == 0, low, between))  # NaN ranks last
    return found.T.reshape(len(level), *values.shape[1:])


def _transposed(values: NDArray[Any]) -> Floats:
    """A copy with contiguous rows, made in strips that stay in the processor's cache."""
    series = np.empty(values.shape[::-1])
    for start in range(0, len(values), _STRIP):
        series[:, start : start + _STRIP] = values[start : start + _STRIP].T
    return series


def _neighbours(series: Floats, below: NDArray[np.intp]) -> tuple[Floats, Floats, Floats]:
    """Each row's values at the ranks `below`, those at the next ranks, and one that shows a NaN."""
    count, (ranks, place) = series.shape[1], np.unique_inverse(below)
    if len(ranks) > 2 and count <= _SHORT:
        series.sort()
        return series[:, below], series[:, np.minimum(below + 1, count - 1)], series[:, -1:]
    _partition(series, ranks)
    following = np.minimum.reduceat(series, np.minimum(ranks + 1, count - 1), axis=1)
    return series[:, below], following[:, place], following[:, -1:]


def _partition(series: Floats, ranks: NDArray[np.intp]) -> None:
    """Reorder each row so that these rising positions hold what a sort would put there.

    NumPy partitions with vector instructions only at one rank a call, so np.quantile is slow.
    """
    if len(ranks):
        middle = len(ranks) // 2
        rank = ranks[middle]
        series.partition(rank)
        _partition(series[:, :rank], ranks[:middle])
        _partition(series[:, rank + 1 :], ranks[middle + 1 :] - rank - 1)
