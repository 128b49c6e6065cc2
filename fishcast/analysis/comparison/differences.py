"""The largest differences between two sets of runs: run by run, or as samples."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from fishcast._support.arraytypes import Flags, Floats, Integers
from fishcast.analysis.runs import Runs

SMALL_CATCH = 10.0  # t; a fleet's annual catch counts where either side's is above this
FALSE_ALARMS = 0.05  # at most this share of unpaired comparisons fails by chance
_CHANCE = FALSE_ALARMS / 8  # for SSB or catch, by year or over all years, too high or too low
RUNS_FOR_TAILS = 100  # with fewer, only medians are compared


@dataclass(frozen=True)
class Difference:
    """The largest relative difference in one quantity, and where it is."""

    largest: float  # unsigned, as a share of the other's value
    beyond_chance: float  # the largest that is left after Monte Carlo error
    tolerance: float
    ours: float
    other: float
    where: dict[str, Any]  # of run, bootstrap, replicate, quantile, statistic, year, season, fleet
    error: float | None = None  # the Monte Carlo standard error of `largest`, if runs are unpaired

    @property
    def agrees(self) -> bool:
        """Whether it is within the tolerance."""
        return self.beyond_chance <= self.tolerance

    @property
    def place(self) -> str:
        """`where`, in words."""
        where = self.where
        parts = [f"run {where['run']}"] if "run" in where else []
        if "quantile" in where:
            parts.append(
                "median" if where["quantile"] == 0.5 else f"{where['quantile']:.0%} quantile"
            )
        if "statistic" in where:
            parts.append(where["statistic"])
        parts.append(f"{where['year']}" + f" season {where.get('season')}" * ("season" in where))
        if "fleet" in where:
            name, number = where["fleet_name"], f"fleet {where['fleet']}"
            parts.append(number if name == number else f"{number} ({name})")
        return ", ".join(parts)


class Quantity(NamedTuple):
    """A variable that both sides have, in the years that they share."""

    name: str
    dims: tuple[str, ...]  # after run and year
    years: Integers
    tolerance: float
    floor: float  # values up to this on both sides do not count

    def of(self, runs: Runs) -> Floats:
        """(run, year, ...)"""
        return runs.values(self.name, "year", *self.dims)[:, np.isin(runs.years, self.years)]

    def on_both(self, ours: Runs, other: Runs) -> list[Floats]:
        """`of` each side, with 0 on both wherever a report states no value."""
        values = self.of(ours), self.of(other)
        unknown = np.isnan(values[0]).any(axis=0) | np.isnan(values[1]).any(axis=0)
        return [np.where(unknown, 0, one) if unknown.any() else one for one in values]

    def scale(self, ours: Floats, theirs: Floats) -> Floats:
        """What a difference is a share of; infinite where it does not count."""
        scale = np.maximum(theirs, self.floor)
        return np.where(
            np.maximum(ours, theirs) > self.floor, np.where(scale > 0, scale, ours), np.inf
        )

    def labels(self, runs: Runs, place: tuple[Any, ...]) -> dict[str, Any]:
        """Those of a place in (year, ...)."""
        where = {"year": int(self.years[place[0]])}
        for dim, index in zip(self.dims, place[1:], strict=True):
            where[dim] = runs.variable(dim).values[index].item()
            if dim == "fleet":
                where["fleet_name"] = str(runs.variable("fleet_name").values[index])  # type: ignore[assignment]
        return where


def run_by_run(quantity: Quantity, ours: Runs, other: Runs) -> Difference:
    """For runs that are twins. If they are weighted differently, their means must agree too."""
    mine, theirs = quantity.on_both(ours, other)
    relative = np.abs(mine - theirs) / quantity.scale(mine, theirs)
    place = np.unravel_index(relative.argmax(), relative.shape)
    where = {key: int(other.values(key)[place[0]]) for key in ("run", "bootstrap", "replicate")}
    where |= quantity.labels(ours, place[1:])
    largest = float(relative[place])
    values = float(mine[place]), float(theirs[place])
    found = [Difference(largest, largest, quantity.tolerance, *values, where)]
    if not have_same_weights(ours, other):
        means = ours.estimate(mine).mean, other.estimate(theirs).mean
        found.append(_between_means(quantity, ours, means))
    return max(found, key=lambda one: one.largest)


def have_same_weights(ours: Runs, other: Runs) -> bool:
    """Whether twins count for as much on one side as on the other."""
    mine, theirs = (1.0 if runs.weights is None else runs.weights for runs in (ours, other))
    return bool(np.allclose(mine, theirs, rtol=1e-6, atol=0))


def by_means(quantity: Quantity, ours: Runs, other: Runs, *, sample: Runs) -> Difference:
    """For a deterministic projection, against the mean of the other side, which is `sample`.

    It is no draw from that sample, so the spread of the runs does not excuse a difference.
    """
    values = quantity.on_both(ours, other)
    means = ours.estimate(values[0]).mean, other.estimate(values[1]).mean
    drawn = values[sample is other]
    freedom = max(_independent_runs(sample, drawn, shares_bootstraps=False) - 1, 1)
    error = np.nan_to_num(sample.estimate(drawn).error)
    reach = _reach(_CHANCE / max(np.isfinite(quantity.scale(*means)).sum(), 1), freedom)
    overall = [mean.mean(axis=0) for mean in means]
    overall_error = np.nan_to_num(sample.estimate(drawn.mean(axis=1)).error)
    lasting = _beyond_chance(quantity, overall, overall_error, freedom)
    return _between_means(quantity, ours, means, error, reach, lasting)


def _between_means(
    quantity: Quantity,
    ours: Runs,
    means: tuple[Floats, Floats],
    error: Floats | None = None,
    reach: float = 0,
    lasting: Floats | float = 0,
) -> Difference:
    """`means` and their Monte Carlo `error` are by (year, ...)."""
    gap, scale = np.abs(means[0] - means[1]), quantity.scale(*means)
    beyond = np.maximum((gap - (0 if error is None else reach * error)) / scale, lasting)
    place = _worst(gap / scale, beyond > quantity.tolerance)
    return Difference(
        float(gap[place] / scale[place]),
        float(beyond.max()),
        quantity.tolerance,
        float(means[0][place]),
        float(means[1][place]),
        {"statistic": "mean", **quantity.labels(ours, place)},
        None if error is None else float(error[place] / scale[place]),
    )


def by_quantiles(quantity: Quantity, ours: Runs, other: Runs) -> Difference:
    """For runs that are two samples. Each quantile gets an interval, and those should overlap."""
    sides = ours, other
    values = quantity.on_both(ours, other)
    sizes = independent_runs(sides, values)
    has_tails = min(sizes) >= RUNS_FOR_TAILS
    levels = np.array([0.05, 0.5, 0.95] if has_tails else [0.5])
    found = [runs.quantiles(one, levels.tolist()) for runs, one in zip(sides, values, strict=True)]
    scale = quantity.scale(*found)
    chance = _CHANCE / max(np.isfinite(scale).sum(), 1)
    errors = np.array(sizes) ** -0.5
    joint = np.hypot(*errors)
    if has_tails:
        reach = _reach(chance, np.inf)
        # In probability, where an error is known even if many runs lie just on a limit.
        spread = reach * np.sqrt(levels * (1 - levels)) * joint / errors.sum()
        (low, high), (other_low, other_high) = (
            [
                runs.quantiles(one, (levels + sign * spread * error).clip(0, 1).tolist())
                for sign in (-1, 1)
            ]
            for runs, one, error in zip(sides, values, errors, strict=True)
        )
        gap = np.maximum(low - other_high, other_low - high)
        error = (high - low + other_high - other_low) / 2 / reach
    else:
        reach = _reach(chance, max(sum(sizes) - 2, 1))
        deviation = np.maximum(*(one.std(axis=0, ddof=min(len(one) - 1, 1)) for one in values))
        error = (np.sqrt(np.pi / 2) * deviation * joint)[None]
        gap = np.abs(found[0] - found[1]) - reach * error
    relative, beyond = np.abs(found[0] - found[1]) / scale, np.maximum(gap, 0) / scale
    beyond = np.maximum(beyond, _lasting_difference(quantity, sides, values, sizes))
    place = _worst(relative, beyond > quantity.tolerance)
    return Difference(
        float(relative[place]),
        float(beyond.max()),
        quantity.tolerance,
        float(found[0][place]),
        float(found[1][place]),
        {"quantile": float(levels[place[0]]), **quantity.labels(ours, place[1:])},
        float(error[place] / scale[place]),
    )


def by_percentiles(
    quantity: Quantity,
    ours: Runs,
    values: Floats,
    theirs: dict[float, Floats],
    runs: int,
    *,
    rounding: float,
    twins: bool,
) -> Difference:
    """For our `values`, (run, year), against some rounded percentiles of another's `runs`.

    Those are single runs, counted as AGEPRO does. Between `twins`, chance excuses nothing.
    """
    levels, other = np.array(list(theirs)), np.array(list(theirs.values()))
    reach = _reach(_CHANCE / other.size, np.inf)
    if twins:
        found = np.sort(values, axis=0)[np.maximum((runs * levels).astype(int) - 1, 0)]
        low = high = found = np.where(levels[:, None] == 0.5, np.median(values, axis=0), found)
    else:
        variance = 1 / runs + 1 / _independent_runs(ours, values, shares_bootstraps=True)
        spread = reach * np.sqrt(levels * (1 - levels) * variance) + 1 / runs
        low, found, high = (
            ours.quantiles(values, (levels + sign * spread).clip(0, 1).tolist())
            for sign in (-1, 0, 1)
        )
    scale = quantity.scale(found, other)
    relative = np.abs(found - other) / scale
    beyond = np.maximum(np.maximum(low - other, other - high) - rounding, 0) / scale
    place = _worst(relative, beyond > quantity.tolerance)
    return Difference(
        float(relative[place]),
        float(beyond.max()),
        quantity.tolerance,
        float(found[place]),
        float(other[place]),
        {"quantile": float(levels[place[0]]), **quantity.labels(ours, place[1:])},
        None if twins else float((high - low)[place] / 2 / reach / scale[place]),
    )


def _worst(relative: Floats, failing: Flags) -> tuple[Any, ...]:
    """Where some differ by more than chance, the largest of those is the one to look at."""
    shown = relative * failing if failing.any() else relative
    return np.unravel_index(shown.argmax(), shown.shape)


def _lasting_difference(
    quantity: Quantity, sides: tuple[Runs, Runs], values: list[Floats], sizes: list[float]
) -> Floats:
    """What chance leaves of the relative difference in the mean over all years.

    A difference that lasts can be sure, although no single year's is.
    """
    totals = [one.mean(axis=1) for one in values]
    means = [runs.estimate(one).mean for runs, one in zip(sides, totals, strict=True)]
    if _share_replicated_bootstraps(*sides):
        variances, freedoms = zip(*map(_within_bootstraps, sides, totals), strict=True)
        return _beyond_chance(quantity, means, np.sqrt(sum(variances)), max(sum(freedoms), 1))
    freedom = max(sum(sizes) - 2, 1)
    variance = (
        sum(size * one.var(axis=0) for size, one in zip(sizes, totals, strict=True)) / freedom
    )
    error = np.sqrt(variance * (1 / sizes[0] + 1 / sizes[1]))
    return _beyond_chance(quantity, means, error, freedom)


def _beyond_chance(
    quantity: Quantity, means: list[Floats], error: Floats, freedom: float
) -> Floats:
    scale = quantity.scale(*means)
    reach = _reach(_CHANCE / max(np.isfinite(scale).sum(), 1), freedom)
    return np.asarray(np.maximum(np.abs(means[0] - means[1]) - reach * error, 0) / scale)


def _share_bootstraps(ours: Runs, other: Runs) -> bool:
    """Bootstraps or models that both sides have are no source of a difference between them."""
    return set(ours.values("bootstrap").tolist()) == set(other.values("bootstrap").tolist())


def _share_replicated_bootstraps(*sides: Runs) -> bool:
    """Whether chance can be measured within each of the bootstraps that both have."""
    counts = [np.unique(runs.values("bootstrap"), return_counts=True)[1] for runs in sides]
    return (
        _share_bootstraps(*sides)
        and min(len(counts[0]), *(count.min() for count in counts)) > 1
        and not any(runs.has_given_recruits() for runs in sides)
    )


def _within_bootstraps(runs: Runs, values: Floats) -> tuple[Floats, float]:
    """The variance of the mean of `values` if the bootstraps are fixed, and its freedom."""
    _, rows, counts = np.unique(runs.values("bootstrap"), return_inverse=True, return_counts=True)
    sums = np.zeros((len(counts), *values.shape[1:]))
    np.add.at(sums, rows, values)
    residuals = values.T - sums[rows].T / counts[rows]
    weights = np.ones(len(rows)) if runs.weights is None else runs.weights
    variance = residuals**2 @ (weights**2 * counts[rows] / (counts[rows] - 1)) / len(rows) ** 2
    return variance.T, (len(rows) - len(counts)) / float((weights**2).mean())


def _reach(chance: float, freedom: float) -> float:
    """How many standard errors are exceeded with this chance, by Student's t."""
    from scipy.special import stdtrit

    return float(-stdtrit(min(freedom, 1e6), chance))


def independent_runs(sides: tuple[Runs, Runs], values: list[Floats]) -> list[float]:
    """How many independent runs would give each side the same error."""
    shared = _share_bootstraps(*sides)
    return [_independent_runs(*side, shared) for side in zip(sides, values, strict=True)]


def _independent_runs(runs: Runs, values: Floats, shares_bootstraps: bool) -> float:
    if shares_bootstraps and not runs.has_given_recruits():
        return len(values) / (1.0 if runs.weights is None else float((runs.weights**2).mean()))
    flat = values.reshape(len(values), -1)
    variance, error = flat.var(axis=0), runs.estimate(flat).error
    known = (error > 1e-9 * np.abs(flat).mean(axis=0)) & (variance > 0)
    if not known.any():
        return float(len(flat))
    return float(np.clip(np.quantile(variance[known] / error[known] ** 2, 0.1), 1, len(flat)))
