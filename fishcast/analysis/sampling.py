"""The Monte Carlo error of a mean over runs, which are not independent of each other."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fishcast._support.arraytypes import Floats


class Estimate(NamedTuple):
    """A mean over runs, and its Monte Carlo standard error."""

    mean: Floats
    error: Floats


class _Clusters:
    """The runs that have the same label, such as their bootstrap."""

    def __init__(self, labels: NDArray[Any], weights: Floats) -> None:
        self.of_run = np.unique_inverse(labels)[1]
        order = np.argsort(self.of_run, kind="stable")
        self._order = slice(None) if (np.diff(order) > 0).all() else order
        self._starts = np.flatnonzero(np.diff(self.of_run[order], prepend=-1))
        self.weights = self.sums(weights[:, None])  # (cluster, 1)
        count = np.count_nonzero(self.weights)
        self.correction = count / (count - 1) if count > 1 else np.nan

    def sums(self, values: NDArray[Any]) -> Floats:
        """(run, figure) as (cluster, figure)."""
        values, starts = values[self._order], self._starts
        if np.ptp(np.diff(starts, append=len(values))) == 0:  # the usual case, and much quicker
            shape = len(starts), len(values) // len(starts), values.shape[1]
            return values.reshape(shape).sum(axis=1, dtype=float)
        return np.add.reduceat(values, starts, dtype=float)

    def variance(self, residuals: Floats) -> Floats:
        """That of the total of the clusters' `residuals`, if the clusters are independent."""
        return np.asarray((residuals**2).sum(axis=0) * self.correction)

    def means(self, weighted: Floats) -> Floats:
        """Each run's cluster's mean, from values that are multiplied by the runs' weights."""
        return (self.sums(weighted) / np.where(self.weights > 0, self.weights, 1))[self.of_run]


class _Model(NamedTuple):
    """One model's runs."""

    rows: NDArray[np.intp] | slice
    draws: _Clusters  # its bootstraps, or its runs if it has only one
    replicates: _Clusters | None  # where they are crossed with several bootstraps


class Sample:
    """How runs depend on each other. Models are strata, and are not drawn at random.

    As a rule each bootstrap has replicates of its own, and is one independent draw. With
    `shared_replicates`, the runs' replicate numbers, a replicate has the same recruits in every
    bootstrap and model. Replicates and bootstraps are then crossed, and both add to the error.
    """

    def __init__(
        self,
        weights: Floats | None,
        bootstraps: NDArray[Any],
        models: NDArray[Any] | None = None,
        shared_replicates: NDArray[Any] | None = None,
    ) -> None:
        self._is_weighted = weights is not None
        self._weights = weights = np.ones(len(bootstraps)) if weights is None else weights
        shared = shared_replicates
        if shared is not None and np.ptp(shared[weights > 0]) == 0:
            shared = None  # one series of recruits is an assumption, and no sample
        self._replicates = None if shared is None else _Clusters(shared, weights)
        strata: list[Any] = [slice(None)]
        if models is not None:
            strata = [np.flatnonzero(models == name) for name in np.unique(models[weights > 0])]
        self._models = []
        for rows in strata:
            own, several = weights[rows], np.ptp(bootstraps[rows]) > 0
            draws = _Clusters(bootstraps[rows] if several else np.arange(len(own)), own)
            crossed = _Clusters(shared[rows], own) if several and shared is not None else None
            self._models.append(_Model(rows, draws, crossed))

    def estimate(self, values: NDArray[Any]) -> Estimate:
        """The weighted mean over the first axis, and its error."""
        flat, weights = values.reshape(len(self._weights), -1), self._weights[:, None]
        if self._is_weighted:
            flat = flat * weights
        total, variance = np.zeros((2, flat.shape[1]))
        residuals = np.zeros(flat.shape if self._replicates else 0)
        for rows, draws, replicates in self._models:
            sums = draws.sums(flat[rows])
            total += sums.sum(axis=0)
            mean = sums.sum(axis=0) / draws.weights.sum()
            between = draws.variance(sums - draws.weights * mean)
            if not self._replicates:
                variance += between
                continue
            residuals[rows] = own = flat[rows] - weights[rows] * mean
            if replicates:
                # What is peculiar to single runs is in the spread of both kinds, and counts once.
                single = own - weights[rows] * (draws.means(own) + replicates.means(own))
                twice = draws.variance(single) * np.nan_to_num(replicates.correction)
                variance += np.maximum(between - twice, 0)
        if self._replicates:
            variance += self._replicates.variance(self._replicates.sums(residuals))
        shape, size = values.shape[1:], self._weights.sum()
        return Estimate((total / size).reshape(shape), (np.sqrt(variance) / size).reshape(shape))
