"""Allocates a result's arrays, and labels them as a dataset."""

import json
import math
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from fishcast import __version__
from fishcast._support.arraytypes import Integers
from fishcast._support.coordinates import indexed
from fishcast._support.memory import empty
from fishcast._support.model_year import ModelYear
from fishcast.assessment.assessment import Assessment
from fishcast.assessment.calendar import as_fitted
from fishcast.assessment.unfished import note_on_kinds, virgin
from fishcast.engine.plan.plan import Plan
from fishcast.engine.results.outline import outline_of
from fishcast.engine.results.variables import (
    DISPENSABLE,
    FORMAT_VERSION,
    OUTPUTS,
    chosen_outputs,
    usual_outputs,
    with_needs,
)

Arrays = dict[str, np.ndarray]


class Labels:
    """The variables, coordinates and attributes of one plan's results."""

    def __init__(self, plan: Plan, keep: str | Iterable[str] | None) -> None:
        self.plan, self._model_year = plan, ModelYear(plan.assessment.year_length)
        features = _features(plan)
        self.names = chosen_outputs(keep, features)
        needed = {*self.names, *set(usual_outputs(features)) - DISPENSABLE}
        self.filled = with_needs(name for name in OUTPUTS if name in needed)
        self.coords = _coordinates(plan)
        self.sizes = {name: len(coord) for name, coord in self.coords.items()}
        self.sizes["cell"] = len(plan.cells)  # of variables that only serve the engine

    @cached_property
    def _origin(self) -> tuple[dict[str, xr.Variable], dict[str, Any]]:
        """The assessed past and the provenance. Nothing waits for these."""
        return assessed_past(self.plan.assessment), _provenance(self.plan)

    def dims(self, name: str) -> tuple[str, ...]:
        """A variable's dimensions."""
        dims = ("year",) * OUTPUTS[name].yearly + OUTPUTS[name].dims
        return ("run", *(dim for dim in dims if dim in self.sizes))

    @property
    def bytes_per_run(self) -> int:
        """The size of one run's results."""
        return sum(
            math.prod(self._shape(name, 1)) * np.dtype(OUTPUTS[name].dtype).itemsize
            for name in self.filled
        )

    def allocate(self, runs: int) -> Arrays:
        """Unfilled arrays for so many runs."""
        return {name: empty(self._shape(name, runs), OUTPUTS[name].dtype) for name in self.filled}

    def dataset(self, arrays: Arrays, rows: Integers, replicates: Integers) -> xr.Dataset:
        """Label the arrays of some runs, which may stop short of the last year."""
        years = arrays["ssb"].shape[1]
        past, attrs = self._origin
        coords = {**self.run_coordinates(rows, replicates), **self.coords, **past}
        coords["year"] = coords["year"][:years]
        variables = {
            name: _variable(self.dims(name), values, self.units(name), OUTPUTS[name].long_name)
            for name, values in arrays.items()
            if name in self.names
        }
        return self._model_year.labelled(xr.Dataset(variables, indexed(coords), attrs))

    def units(self, name: str) -> str:
        """A variable's units."""
        if name in ("ssb", "ssb_by_area"):
            return str(self.plan.assessment.data.attrs["ssb_units"])
        if OUTPUTS[name].dims == ("limit",) and OUTPUTS[name].units == "t":
            return " or ".join(sorted(set(self.coords["limit_units"].values))) or "t"
        return self._model_year.units(name, OUTPUTS[name].units)

    def run_coordinates(self, rows: Integers, replicates: Integers) -> dict[str, xr.Variable]:
        """The coordinates along `run`."""
        data = self.plan.assessment.data
        bootstraps = self.plan.assessment.bootstraps[rows].astype(np.int64)
        runs = (bootstraps - 1) * self.plan.scenario.replicates + replicates
        coords = {
            "run": _variable("run", runs, "1", "run"),
            "bootstrap": _variable("run", bootstraps, "1", "bootstrap of the assessment"),
            "replicate": _variable("run", replicates, "1", "replicate within the bootstrap"),
        }
        if "bootstrap_weight" in data.coords:
            weights = data.variables["bootstrap_weight"].values[rows]
            coords["weight"] = _variable("run", weights, "1", "relative weight of the run")
        return coords

    def _shape(self, name: str, runs: int) -> tuple[int, ...]:
        return (runs, *(self.sizes[dim] for dim in self.dims(name)[1:]))


def _variable(dims: Any, values: Any, units: str, long_name: str) -> xr.Variable:
    return xr.Variable(dims, values, {"units": units, "long_name": long_name}, fastpath=True)


def _features(plan: Plan) -> set[str]:
    rule = plan.scenario.rule
    present = {
        "always": True,
        "discards": "retained_weight" in plan.assessment.data,
        "areas": plan.cells.shape[0] > 1,
        "targets": plan.scenario.targets,
        "extinction": plan.scenario.extinction,
        "overfishing": plan.scenario.overfishing or (rule and rule.given("buffer", "abc")),
        "late limits": plan.quotas.opening_season.any(),
        "late targets": plan.quotas.opening_season[plan.quotas.is_target].any(),
        f"{rule and rule.sets} rule": rule,
    }
    return {feature for feature, there in present.items() if there}


def _coordinates(plan: Plan) -> dict[str, xr.Variable]:
    assessment, limits = plan.assessment, plan.quotas.limits
    data, step = assessment.data, ModelYear(as_fitted(assessment).year_length)
    units = ["thousands" if limit.measure == "numbers" else "t" for limit in limits]
    coords = {
        "year": _variable("year", plan.years, "year", "year"),
        "season": _variable("season", data.variables["season"].values, "1", "season"),
        "age": _variable("age", assessment.ages, step.name, "age; the oldest is a plus group"),
        "fleet": _variable("fleet", data.variables["fleet"].values, "1", "fleet"),
        "fleet_name": _variable("fleet", np.array(list(assessment.fleets.values())), "1", "fleet"),
        "limit": _variable("limit", np.array(plan.quotas.names, str), "1", "limit or target"),
        "limit_units": _variable("limit", np.array(units, str), "1", "what the limit counts in"),
    }
    for name, meaning in (("area", "area"), ("sex", "sex: 1 female, 2 male")):
        if len(values := np.unique(data.variables[name].values)) > 1:
            coords[name] = _variable(name, values, "1", meaning)
    return coords


def assessed_past(assessment: Assessment) -> dict[str, xr.Variable]:
    """The coordinates in which a result holds its assessment's history."""
    data, assessed = assessment.data, assessment.years <= assessment.last_year
    past, ssb_units = ("assessed", "past_year"), data.attrs["ssb_units"]
    ssb, recruits = (data.variables[name].values[:, assessed] for name in ("ssb", "recruits"))
    catch = np.nan * ssb
    if not assessment._has_history:
        ssb, recruits = np.nan * ssb, np.nan * recruits
    elif "catch" in data:
        catch = np.einsum("byf->by", data.variables["catch"].values)[:, assessed]
    return {
        "assessed": _variable("assessed", assessment.bootstraps, "1", "bootstrap"),
        "past_year": _variable("past_year", assessment.years[assessed], "year", "assessed year"),
        "past_ssb": _variable(past, ssb, ssb_units, "assessed spawning biomass"),
        "past_recruits": _variable(past, recruits, "thousands", "assessed recruits"),
        "past_catch": _variable(past, catch, "t", "assessed dead catch"),
        "ssb0": _variable("assessed", virgin(assessment).copy(), ssb_units, "virgin SSB"),
    }


def _provenance(plan: Plan) -> dict[str, Any]:
    data, scenario = plan.assessment.data, plan.scenario
    columns = (data.variables[name].values.tolist() for name in ("bootstrap", "source", "checksum"))
    attrs = {
        "name": scenario.name,
        "scenario": json.dumps(scenario.to_dict()),
        "plan": json.dumps([outline_of(plan)]),
        "seed": scenario.seed,
        "year_length": plan.assessment.year_length,
        "inputs": json.dumps(list(zip(*columns, strict=True))),
        "bootstraps_from": plan.assessment.bootstraps_from,
        "skipped": data.attrs.get("skipped", ""),
        "caveats": data.attrs.get("caveats", ""),
        "warnings": "\n".join(plan.warnings),
        "fishcast_version": __version__,
        "format_version": FORMAT_VERSION,
    }
    if note := note_on_kinds(plan.assessment):
        attrs["notes"] = note
    if "origin" in data.attrs:
        attrs["assessment_origin"] = data.attrs["origin"]
    return attrs
