"""A result's runs as a weighted sample of bootstraps and replicates."""

import json
from collections.abc import Callable, Sequence
from functools import cached_property, wraps
from typing import Any, Concatenate, ParamSpec

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from fishcast._support.arraytypes import Floats
from fishcast._support.errors import FishcastError, did_you_mean, located
from fishcast._support.quantiles import weighted_quantiles
from fishcast._support.ranges import Ranges, select
from fishcast.analysis.arguments import plain
from fishcast.analysis.carried_warnings import Labelled, WarningOnce, warnings_of, with_warnings
from fishcast.analysis.sampling import Estimate, Sample
from fishcast.scenario.scenario import Scenario, recorded_scenario

Options = ParamSpec("Options")


def by_scenario(
    measure: Callable[Concatenate[xr.Dataset, Options], Labelled],
) -> Callable[Concatenate[xr.Dataset, Options], Labelled]:
    """Let a function of one result take a batch too, which it reads one scenario at a time.

    What it returns carries the result's warnings and its own, one a line, in `attrs["warnings"]`.
    For a batch they are also a coordinate along `scenario`.
    """

    @wraps(measure)
    def over_batch(result: xr.Dataset, *args: Options.args, **keys: Options.kwargs) -> Labelled:
        def measured(one: xr.Dataset) -> Labelled:
            own: list[str]
            with WarningOnce() as own:
                found = measure(one, *map(plain, args), **{k: plain(v) for k, v in keys.items()})
            return with_warnings(found, [*warnings_of(one), *own])

        if not isinstance(result, xr.Dataset) or "run" not in result.dims or "ssb" not in result:
            raise FishcastError(
                "this is not a result with runs. Pass what `project` or `open_result` returns."
            )
        if "scenario" not in result.dims:
            return measured(result)
        parts = []
        for index, name in enumerate(result["scenario"].values):
            with located(f'scenario "{name}"'):
                parts.append(measured(result.isel(scenario=index)))
        labels = {
            name: label for name, label in result.coords.items() if label.dims == ("scenario",)
        }
        joined, texts = join_scenarios(parts), [part.attrs["warnings"] for part in parts]
        joined = joined.assign_coords(labels)
        if any(texts):
            joined = joined.assign_coords(warnings=("scenario", np.array(texts, object)))
        return with_warnings(joined, texts)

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
    """One scenario's runs. Every array has `run` as its first axis.

    Whoever has just projected the `scenario` may give it, to spare reading the result's record.
    """

    def __init__(self, result: xr.Dataset, scenario: Scenario | None = None) -> None:
        if scenario is not None:
            self.scenario = scenario
        if "year" not in result.variables["ssb"].dims:
            result = result.assign(
                {name: values.expand_dims("year") for name, values in result.items()}
            )
        if (np.diff(result.variables["year"].values) < 0).any():
            result = result.sortby("year")  # rebuilding and extinction go by the order of years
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
        if program := self.result.attrs.get("program"):
            raise FishcastError(
                f"this needs a result of fishcast's own, and {program} made this one. Translate its"
                " configuration with `fishcast init`, and project that."
            )
        if not (recorded := self._scenario_text()):
            raise FishcastError("the result does not record its scenario. Project it again.")
        return recorded_scenario(json.loads(recorded))

    @property
    def has_scenario(self) -> bool:
        """Whether the result records one. That of another program does not."""
        return bool(self._scenario_text())

    def _scenario_text(self) -> str:
        recorded = self.result.variables.get("scenario_json", self.result.attrs.get("scenario", ""))
        return str(np.asarray(recorded).item())

    def has_given_recruits(self) -> bool:
        """Whether a table gives some recruits, so that a replicate is the same in any bootstrap."""
        if '"given"' not in (recorded := self._scenario_text()):
            return False
        return any(
            phase["model"] == "given" and phase.get("from", 0) <= self.years.max()
            for phase in json.loads(recorded).get("recruitment", ())
        )

    @cached_property
    def _sample(self) -> Sample:
        models = self.values("model").astype(str) if "model" in self.result.variables else None
        shared = self.values("replicate") if self.has_given_recruits() else None
        return Sample(self.weights, self.values("bootstrap"), models, shared)

    def estimate(self, values: NDArray[Any]) -> Estimate:
        """The weighted mean over runs, with its Monte Carlo standard error."""
        return self._sample.estimate(values)

    def share(self, happens: NDArray[Any]) -> Estimate:
        """`estimate` for a probability, which is exactly 1 where only rounding says otherwise."""
        mean, error = self.estimate(happens)
        return Estimate(np.where(mean > 1 - 1e-12, 1.0, mean), error)

    def quantiles(self, values: NDArray[Any], levels: Sequence[float]) -> Floats:
        """Quantiles over runs, as (level, ...)."""
        return weighted_quantiles(values, levels, self.weights)
