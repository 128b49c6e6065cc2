"""A result's runs as a weighted sample in which replicates are nested in bootstraps."""

import json
from collections.abc import Callable, Sequence
from functools import cached_property, wraps
from typing import Any, Concatenate, NamedTuple, ParamSpec, TypeVar

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from fishcast._support.arraytypes import Floats
from fishcast._support.errors import FishcastError, did_you_mean, located
from fishcast._support.ranges import Ranges, select
from fishcast.scenario.scenario import Scenario, recorded_scenario

_STRIP = 512

Options = ParamSpec("Options")
Labelled = TypeVar("Labelled", xr.Dataset, xr.DataArray)


class Estimate(NamedTuple):
    """A mean over runs, and its Monte Carlo standard error."""

    mean: Floats
    error: Floats


class _Draws(NamedTuple):
    """The independent draws: bootstraps, or runs where their model has only one bootstrap."""

    order: NDArray[np.intp] | slice  # brings each draw's runs together
    starts: NDArray[np.intp]  # of the draws, in that order
    sizes: Floats  # their weights, (draw, 1)
    models: list[NDArray[np.bool_]]  # the draws of each model that has any weight


def by_scenario(
    measure: Callable[Concatenate[xr.Dataset, Options], Labelled],
) -> Callable[Concatenate[xr.Dataset, Options], Labelled]:
    """Let a function of one result take a batch too, which it reads one scenario at a time."""

    @wraps(measure)
    def over_batch(result: xr.Dataset, *args: Options.args, **keys: Options.kwargs) -> Labelled:
        if not isinstance(result, xr.Dataset) or "run" not in result.dims or "ssb" not in result:
            raise FishcastError(
                "this is not a result with runs. Pass what `project` or `open_result` returns."
            )
        if "scenario" not in result.dims:
            return measure(result, *args, **keys)
        parts = []
        for index, name in enumerate(result["scenario"].values):
            with located(f'scenario "{name}"'):
                parts.append(measure(result.isel(scenario=index), *args, **keys))
        labels = {
            name: label for name, label in result.coords.items() if label.dims == ("scenario",)
        }
        return join_scenarios(parts).assign_coords(labels)

    return over_batch


def join_scenarios(parts: Sequence[Labelled]) -> Labelled:
    """Measures of several scenarios along `scenario`, with NaN where one has no value."""
    named = {dim for part in parts for dim in part.dims if part[dim].dtype.kind in "OU"}
    order = {
        dim: list(dict.fromkeys(x for part in parts if dim in part.dims for x in part[dim].values))
        for dim in named
    }
    everything: dict[str, Any] = {"data_vars": "all"} if isinstance(parts[0], xr.Dataset) else {}
    joined = xr.concat(
        parts,
        "scenario",
        join="outer",
        coords="different",
        compat="equals",
        combine_attrs="drop_conflicts",
        **everything,
    )
    return joined.sel(order)


class Runs:
    """One scenario's runs. Every array has `run` as its first axis."""

    def __init__(self, result: xr.Dataset) -> None:
        if "year" not in result.variables["ssb"].dims:
            result = result.assign(
                {name: values.expand_dims("year") for name, values in result.items()}
            )
        self.result = result
        self.ssb = self.values("ssb", "year")
        if np.isnan(self.ssb).any():
            # A batch pads the scenarios that have fewer runs or years than others.
            known = ~np.isnan(self.ssb)
            self.result = result.isel(run=known.any(axis=1), year=known.any(axis=0))
            self.ssb = self.values("ssb", "year")
        if not self.ssb.size or not np.isfinite(self.ssb).all():
            raise FishcastError("the result is empty, or its SSB has gaps. Project it again.")
        self.years = self.variable("year").values
        self.weights = self._weights()

    def _weights(self) -> Floats | None:
        """Weights with mean 1; None where they are all the same."""
        weights = self.values("weight") if "weight" in self.result.variables else np.array([np.nan])
        if np.isnan(weights).all():
            return None
        if not (np.isfinite(weights).all() and weights.min() >= 0 and weights.max() > 0):
            raise FishcastError("the runs' weights must be 0 or more, and not all 0.")
        return None if np.ptp(weights) == 0 else weights / weights.mean()

    def variable(self, name: str) -> xr.Variable:
        """One of the result's variables, which may still be on disk."""
        if name not in self.result.variables:
            hint = did_you_mean(name, map(str, self.result.data_vars))
            raise FishcastError(f'the result has no "{name}".{hint} `keep` saves more variables.')
        return self.result.variables[name]

    def by_run(self, name: str, *dims: str) -> xr.Variable:
        """`variable`, which must have just the dimensions `run` and `dims`, in any order."""
        variable = self.variable(name)
        if set(variable.dims) != {"run", *dims}:
            found = ", ".join(map(str, variable.dims)) or "nothing"
            cure = (
                "Select with a list, as in sel(fleet=[1]), which keeps the dimension."
                if "run" in variable.dims
                else "Choose a variable that each run has."
            )
            raise FishcastError(
                f'the result\'s "{name}" is by {found}, not by {", ".join(("run", *dims))}. {cure}'
            )
        return variable

    def values(self, name: str, *dims: str) -> NDArray[Any]:
        """One of the result's variables, as (run, *dims)."""
        variable, order = self.by_run(name, *dims), ("run", *dims)
        return (variable if variable.dims == order else variable.transpose(*order)).values

    def period(self, years: Ranges | None) -> NDArray[np.bool_]:
        """Which of the result's years are chosen."""
        return np.isin(self.years, select(years, self.years, "year", "the result"))

    def rows_in(self, bootstraps: NDArray[Any], source: str) -> NDArray[np.intp]:
        """The position of each run's bootstrap among `bootstraps`."""
        wanted, order = self.values("bootstrap"), np.argsort(bootstraps)
        rows = order[np.searchsorted(bootstraps, wanted, sorter=order) % len(order)]
        if (absent := wanted[bootstraps[rows] != wanted]).size:
            raise FishcastError(f"the result has bootstrap {absent[0]}, but {source} does not.")
        return rows

    @cached_property
    def history_rows(self) -> NDArray[np.intp]:
        """The position of each run's bootstrap along the result's `assessed`."""
        return self.rows_in(self.variable("assessed").values, "its history")

    def labels(self) -> dict[str, xr.Variable]:
        """The coordinates of an array over runs and years."""
        names = ("run", "bootstrap", "replicate", "weight", "model", "year")
        return {name: self.variable(name) for name in names if name in self.result.variables}

    @property
    def ssb_units(self) -> str:
        """What spawning output is counted in."""
        return str(self.variable("ssb").attrs.get("units", "t"))

    @cached_property
    def scenario(self) -> Scenario:
        """The scenario that the result records."""
        recorded = self.result.get("scenario_json", self.result.attrs.get("scenario"))
        if recorded is None:
            raise FishcastError("the result does not record its scenario. Project it again.")
        return recorded_scenario(json.loads(str(np.asarray(recorded).item())))

    @cached_property
    def _draws(self) -> _Draws:
        count = len(self.ssb)
        names = self.values("model").astype(str) if "model" in self.result.variables else None
        model = np.zeros(count, np.intp) if names is None else np.unique_inverse(names)[1]
        draw = self.values("bootstrap").astype(np.int64)
        for index in range(model.max() + 1):
            if np.ptp(draw[model == index]) == 0:
                draw[model == index] = np.flatnonzero(model == index)
        order = np.lexsort((draw, model))
        is_new = np.r_[True, (np.diff(draw[order]) != 0) | (np.diff(model[order]) != 0)]
        starts, models = np.flatnonzero(is_new), model[order][is_new]
        sizes = np.add.reduceat(
            np.ones(count) if self.weights is None else self.weights[order], starts
        )
        return _Draws(
            slice(None) if (np.diff(order) > 0).all() else order,
            starts,
            sizes[:, None],
            [models == one for one in np.unique(models[sizes > 0])],
        )

    def estimate(self, values: NDArray[Any]) -> Estimate:
        """The weighted mean, with the error of a cluster sample that is stratified by model."""
        order, starts, sizes, models = self._draws
        flat = values.reshape(len(self.ssb), -1)
        if self.weights is not None:
            flat = flat * self.weights[:, None]
        totals = _sums(flat[order], starts)
        mean = totals.sum(axis=0) / sizes.sum(axis=0)
        variance = np.zeros_like(mean)
        for own in models:
            part, size = totals[own], sizes[own]
            residuals = part - size * (part.sum(axis=0) / size.sum())
            draws = np.count_nonzero(size)
            variance += (residuals**2).sum(axis=0) * (draws / (draws - 1) if draws > 1 else np.nan)
        shape = values.shape[1:]
        return Estimate(mean.reshape(shape), (np.sqrt(variance) / sizes.sum()).reshape(shape))

    def share(self, happens: NDArray[Any]) -> Estimate:
        """`estimate` for a probability, which is exactly 1 where only rounding says otherwise."""
        mean, error = self.estimate(happens)
        return Estimate(np.where(mean > 1 - 1e-12, 1.0, mean), error)

    def quantiles(self, values: NDArray[Any], levels: Sequence[float]) -> Floats:
        """Quantiles over runs, as (level, ...)."""
        return weighted_quantiles(values, levels, self.weights)


def _sums(values: NDArray[Any], starts: NDArray[np.intp]) -> Floats:
    """The sums of the rows from each start to the next."""
    if np.ptp(np.diff(starts, append=len(values))) == 0:  # the usual case, and much quicker
        return values.reshape(len(starts), len(values) // len(starts), -1).sum(axis=1, dtype=float)
    return np.add.reduceat(values, starts, dtype=float)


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
        ranks, place = np.unique_inverse(below)
        _partition(series, ranks)
        following = np.minimum.reduceat(series, np.minimum(ranks + 1, count - 1), axis=1)
        low, high, last = series[:, below], following[:, place], following[:, -1:]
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
