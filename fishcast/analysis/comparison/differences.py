"""The largest differences between two sets of runs: run by run, or between their quantiles."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from fishcast._support.arraytypes import Floats, Integers
from fishcast.analysis.runs import Runs

SMALL_CATCH = 10.0  # t; a fleet's annual catch counts where either side's is above this
FALSE_ALARMS = 0.05  # at most this share of unpaired comparisons fails by chance
_CHANCE = FALSE_ALARMS / 8  # for SSB or catch, by year or over all years, too high or too low
_RUNS_FOR_TAILS = 100  # with fewer, only medians are compared


@dataclass(frozen=True)
class Difference:
    """The largest relative difference in one quantity, and where it is."""

    largest: float  # unsigned, as a share of the other's value
    beyond_chance: float  # the largest that is left after Monte Carlo error
    tolerance: float
    ours: float
    other: float
    where: dict[str, Any]  # some of: run, bootstrap, replicate, quantile, year, season, fleet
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
    """For runs that are twins."""
    mine, theirs = quantity.of(ours), quantity.of(other)
    relative = np.nan_to_num(np.abs(mine - theirs) / quantity.scale(mine, theirs))
    place = np.unravel_index(relative.argmax(), relative.shape)
    where = {key: int(other.values(key)[place[0]]) for key in ("run", "bootstrap", "replicate")}
    where |= quantity.labels(ours, place[1:])
    largest = float(relative[place])
    values = float(mine[place]), float(theirs[place])
    return Difference(largest, largest, quantity.tolerance, *values, where)


def by_quantiles(quantity: Quantity, ours: Runs, other: Runs) -> Difference:
    """For runs that are two samples. Each quantile gets an interval, and those should overlap."""
    sides = ours, other
    values = [np.nan_to_num(quantity.of(runs)) for runs in sides]
    # Bootstraps that both sides have are no source of a difference between them.
    shared = set(ours.values("bootstrap").tolist()) == set(other.values("bootstrap").tolist())
    sizes = [_independent_runs(*side, shared) for side in zip(sides, values, strict=True)]
    has_tails = min(sizes) >= _RUNS_FOR_TAILS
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
    # Where some differ by more than chance, the largest of those is the one to look at.
    failing = beyond > quantity.tolerance
    shown = relative * failing if failing.any() else relative
    place = np.unravel_index(shown.argmax(), shown.shape)
    return Difference(
        float(relative[place]),
        float(beyond.max()),
        quantity.tolerance,
        float(found[0][place]),
        float(found[1][place]),
        {"quantile": float(levels[place[0]]), **quantity.labels(ours, place[1:])},
        float(error[place] / scale[place]),
    )


def _lasting_difference(
    quantity: Quantity, sides: tuple[Runs, Runs], values: list[Floats], sizes: list[float]
) -> Floats:
    """What chance leaves of the relative difference in the mean over all years.

    A difference that lasts can be sure, although no single year's is.
    """
    totals = [one.mean(axis=1) for one in values]
    means = [runs.estimate(one).mean for runs, one in zip(sides, totals, strict=True)]
    scale, freedom = quantity.scale(*means), max(sum(sizes) - 2, 1)
    variance = (
        sum(size * one.var(axis=0) for size, one in zip(sizes, totals, strict=True)) / freedom
    )
    reach = _reach(_CHANCE / max(np.isfinite(scale).sum(), 1), freedom)
    error = np.sqrt(variance * (1 / sizes[0] + 1 / sizes[1]))
    return np.asarray(np.maximum(np.abs(means[0] - means[1]) - reach * error, 0) / scale)


def _reach(chance: float, freedom: float) -> float:
    """How many standard errors are exceeded with this chance, by Student's t."""
    from scipy.special import stdtrit

    return float(-stdtrit(min(freedom, 1e6), chance))


def _independent_runs(runs: Runs, values: Floats, shares_bootstraps: bool) -> float:
    """How many independent runs would give the same error."""
    if shares_bootstraps and not runs.has_given_recruits():
        return len(values) / (1.0 if runs.weights is None else float((runs.weights**2).mean()))
    flat = values.reshape(len(values), -1)
    variance, error = flat.var(axis=0), runs.estimate(flat).error
    known = (error > 1e-9 * np.abs(flat).mean(axis=0)) & (variance > 0)
    if not known.any():
        return float(len(flat))
    return float(np.clip(np.quantile(variance[known] / error[known] ** 2, 0.1), 1, len(flat)))
