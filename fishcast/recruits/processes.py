"""What is random in recruitment. Each process gives a factor for every run and year.

All annual processes turn the same uniform draw into their value, rising with it. So a year that
is good for a run under one model is good for it under every other.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fishcast._support.arraytypes import Floats, Integers
from fishcast.recruits import streams


@dataclass(frozen=True)
class Runs:
    """Some runs, and the keys of their random streams."""

    seed: int
    rows: Integers  # (run,), the bootstrap's position in the assessment
    bootstraps: Integers  # (run,), its number
    replicates: Integers  # (run,), from 1

    def uniform(self, years: Integers, purpose: str = "recruitment") -> Floats:
        """Uniform draws, (run, year)."""
        keys = self.bootstraps[:, None], self.replicates[:, None], years
        return streams.uniform(self.seed, purpose, *keys)

    def take(self, chosen: Integers | slice) -> "Runs":
        """Some of these runs."""
        return Runs(self.seed, self.rows[chosen], self.bootstraps[chosen], self.replicates[chosen])

    def normal(self, years: Integers, purpose: str = "recruitment") -> Floats:
        """Standard normal draws, (run, year)."""
        return streams.normal_quantile(self.uniform(years, purpose))


Process = Callable[[Runs], Floats]


def fixed(values: Floats) -> Process:
    """Nothing random: each bootstrap's `values`, (bootstrap, year)."""
    return lambda runs: values[runs.rows]


def resampled(pool: Floats, years: Integers) -> Process:
    """Draws with equal chance from each bootstrap's `pool`, (bootstrap, past year), less NaN."""
    ranked = np.sort(pool, axis=1).ravel()
    counts = np.isfinite(pool).sum(axis=1, dtype=np.float64)

    def draw(runs: Runs) -> Floats:
        position = runs.uniform(years)
        position *= counts[runs.rows, None]
        rank = position.astype(np.int64)
        rank += runs.rows[:, None] * pool.shape[1]
        return ranked.take(rank)

    return draw


def interpolated(pool: Floats, years: Integers) -> Process:
    """As `resampled`, with an equal chance of each gap between the sorted values, evenly spread."""
    ranked = np.sort(pool, axis=1)
    rises = np.nan_to_num(np.diff(ranked, axis=1, append=np.nan))
    gaps = np.isfinite(pool).sum(axis=1) - 1.0

    def draw(runs: Runs) -> Floats:
        position = runs.uniform(years)
        position *= gaps[runs.rows, None]
        rank = position.astype(np.int64)
        position -= rank
        rank += runs.rows[:, None] * pool.shape[1]
        return np.asarray(ranked.take(rank) + position * rises.take(rank))

    return draw


def interpolated_mean(pool: Floats) -> Floats:
    """The mean of `interpolated`, by bootstrap. The lowest and highest values count half."""
    gaps, total = np.isfinite(pool).sum(axis=1) - 1, np.nansum(pool, axis=1)
    ends = (np.nanmin(pool, axis=1) + np.nanmax(pool, axis=1)) / 2
    return np.where(gaps > 0, (total - ends) / np.maximum(gaps, 1), total)


def resampled_in_blocks(pool: Floats, years: Integers, length: int, opening: int) -> Process:
    """Stretches of `length` past years, one of which opens in the year `opening`.

    A stretch that reaches the end of the pool goes on at its start, so that the years at either
    end are drawn as often as the rest.
    """
    order = np.argsort(pool, axis=1, kind="stable")
    within = (years - opening) % length

    def draw(runs: Runs) -> Floats:
        rows = runs.rows[:, None]
        rank = (runs.uniform(years - within) * pool.shape[1]).astype(np.int64)
        return pool[rows, (order[rows, rank] + within) % pool.shape[1]]

    return draw


def lognormal(sigma: Floats, bias: Floats, years: Integers) -> Process:
    """exp(ε − bias), with ε independent and normal (Akita 2016, Eq. 1). Both are by bootstrap."""

    def draw(runs: Runs) -> Floats:
        deviations = runs.normal(years)
        deviations *= sigma[runs.rows, None]
        deviations -= bias[runs.rows, None]
        return np.exp(deviations, out=deviations)

    return draw


class Before(NamedTuple):
    """The last assessed year before any recruits are drawn."""

    year: int
    kept: bool  # whether the projection goes on from the assessed stock, and not an equilibrium


class Start(NamedTuple):
    """What is known of the deviation before an AR(1) series. The arrays are by bootstrap."""

    year: int
    estimate: Floats
    settled: Floats  # the share of its variance that the estimate removes, from 0 to 1


def autocorrelated(
    sigma: Floats, bias: Floats, years: Integers, rho: Floats, start: Start
) -> Process:
    """As `lognormal`, with ε an AR(1) series that goes on from `start`."""
    since = np.arange(start.year + 1, years[-1] + 1)
    # What is not known of the start adds to the first year's variance.
    widening = np.sqrt((1 - rho**2 * start.settled) / (1 - rho**2))

    def draw(runs: Runs) -> Floats:
        innovations = runs.normal(since) * sigma[runs.rows, None]
        innovations[:, 0] *= widening[runs.rows]
        deviations = streams.ar1(innovations, rho[runs.rows], start.estimate[runs.rows])
        return np.exp(deviations[:, -len(years) :] - bias[runs.rows, None])

    return draw


def trimmed(process: Process, lowest: Floats, highest: Floats) -> Process:
    """`process`, with what lies beyond a bootstrap's bounds set to them."""
    return lambda runs: process(runs).clip(lowest[runs.rows, None], highest[runs.rows, None])


def trimmed_log_mean(sigma: Floats, low: float, high: float) -> Floats:
    """The log of the mean of exp(σz), where z is standard normal but held from `low` to `high`."""

    def below(z: Floats | float) -> Floats:
        return np.asarray(np.vectorize(math.erfc, [float])(-z / math.sqrt(2)) / 2)

    low, high = max(low, -40), min(high, 40)  # no draw gets further
    tails = np.exp(sigma * low) * below(low) + np.exp(sigma * high) * below(-high)
    between = np.exp(sigma**2 / 2) * (below(high - sigma) - below(low - sigma))
    return np.asarray(np.log(tails + between))


def times(process: Process, factors: Floats) -> Process:
    """`process` with known `factors`, (bootstrap, year)."""
    return lambda runs: process(runs) * factors[runs.rows]


def switching(factors: Floats, leaving: Floats, first: int, years: Integers, start: int) -> Process:
    """A Markov chain over `factors`, which leaves each with its chance for any of the others.

    It is in the regime `first` in the year before `start`, which may be earlier than `years`.
    """
    count, wanted = len(factors), len(years)
    years = np.arange(start, years[-1] + 1)

    def draw(runs: Runs) -> Floats:
        leave = runs.uniform(years, "leaving a regime")
        steps = 1 + (runs.uniform(years, "choosing a regime") * (count - 1)).astype(np.int64)
        regime = np.full(len(runs.rows), first)
        values = np.empty(leave.shape)
        for year in range(len(years)):
            regime = (regime + steps[:, year] * (leave[:, year] < leaving[regime])) % count
            values[:, year] = factors[regime]
        return values[:, -wanted:]

    return draw


def long_run_mean(factors: Floats, leaving: Floats, first: int) -> float:
    """The mean of `switching` in the long run. A regime's share is its expected length."""
    if leaving[first] == 0:
        return float(factors[first])
    shares = (leaving == 0) * 1.0 if (leaving == 0).any() else 1 / leaving
    return float(np.average(factors, weights=shares))
