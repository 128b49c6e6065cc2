"""Saved runs to compare with: fishcast's own, and ssfuture's."""

import json
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from fishcast._support.arraytypes import Floats, Integers
from fishcast._support.errors import FishcastError, located
from fishcast._support.paths import AnyPath
from fishcast.analysis.comparison.others.other import Draws, Other, Trial
from fishcast.assessment.assessment import Assessment
from fishcast.engine.plan.plan import Plan
from fishcast.io.rfiles import is_r_file
from fishcast.io.ssfuture import faults
from fishcast.io.ssfuture.configuration import Configuration
from fishcast.io.ssfuture.results import PROGRAM, bootstrap_rows
from fishcast.io.stored import netcdf
from fishcast.io.stored.results import open_result
from fishcast.recruits.series import in_years
from fishcast.scenario.scenario import Scenario

_SAME_RECRUITS = 1e-3  # a report's figures have six digits, and two SSBs go into a scaled draw
_NEAR = 0.05  # differences up to this can come from a solver that is not exact


class OwnResult(Other):
    """A result of fishcast."""

    @classmethod
    def read(cls, source: xr.Dataset | AnyPath, name: str) -> Other | None:
        if not isinstance(source, xr.Dataset):
            if not (netcdf.is_netcdf(Path(source)) or is_r_file(source)):
                return None
            source = open_result(source)
        if "run" not in source.dims or "ssb" not in source or "scenario" in source.dims:
            raise FishcastError(
                f"{name} is not the runs of one scenario. Give what `project` or `open_result`"
                " returns, or select one scenario of a batch."
            )
        if "fleet" in source.indexes and not source.indexes["fleet"].is_monotonic_increasing:
            source = source.sortby("fleet")
        other = (SsfutureResult if source.attrs.get("program") == PROGRAM else cls)(source, name)
        if "catch" in source and not np.isfinite(other.runs.variable("catch").values).all():
            raise FishcastError(f"{name}: its catch has gaps. Project it again.")
        return other

    @cached_property
    def scenario(self) -> Scenario | None:
        return self.runs.scenario if self.runs.has_scenario else None

    def rows_in(self, assessment: Assessment) -> Integers | None:
        labels = self.runs.values("bootstrap")
        if "model" in self.result.variables or not np.isin(labels, assessment.bootstraps).all():
            return None
        return np.searchsorted(assessment.bootstraps, labels)

    def guesses(self, ours: xr.Dataset, scenario: Scenario | None, worst: float) -> Iterator[str]:
        if scenario and self.scenario:
            idle = ("name", "assessment", "replicates", "seed", "last_year", "format_version")
            theirs = dict(self.scenario)
            if keys := [key for key, value in scenario if key not in idle and value != theirs[key]]:
                yield f"the two scenarios differ in {', '.join(keys)}"
        files = [_checksums(one) for one in (ours, self.result)]
        if all(files) and files[0] != files[1]:
            yield "the two were projected from different assessment files"
        if "steered" in self.result.attrs:
            yield f"{self.name} was steered from Python"
        versions = [one.attrs.get("fishcast_version") for one in (ours, self.result)]
        if all(versions) and versions[0] != versions[1]:
            yield (
                f"fishcast {versions[1]} made {self.name}, and docs/upgrading.md lists the results"
                " that have been corrected between releases"
            )


class SsfutureResult(Other):
    """A result that ssfuture saved. `OwnResult` reads it, as `open_result` takes both."""

    def rows_in(self, assessment: Assessment) -> Integers | None:
        with located(self.name):
            return bootstrap_rows(self.result, assessment)

    def sound_draws(self, plan: Plan, rows: Integers, on_curve: Floats) -> Draws | None:
        """The hockey-stick's fault shows as draws that are past recruits times a starting ratio."""
        phases, assessment = plan.scenario.recruitment, plan.assessment
        if len(phases) != 1 or phases[0].threshold is None or phases[0].below == "pool":
            return None
        limit = np.broadcast_to(phases[0].threshold, len(assessment.bootstraps))[rows]
        start = in_years(assessment, "ssb", plan.years[:1] - plan.timing.recruitment_lag)[rows, 0]
        if not (start < limit).any():
            return None
        draws = on_curve.copy()
        draws[:, 1:] /= np.minimum(start / limit, 1)[:, None]
        past = assessment.data.variables["recruits"].values[rows]
        for column in draws.T:
            is_past = (np.abs(column[:, None] - past) <= _SAME_RECRUITS * past).any(axis=1)
            if not (is_past | ~(column > 0)).all():
                return None
        run = int((start < limit).argmax())
        return Draws(draws, faults.starting_ratio(start[run], limit[run]))

    @cached_property
    def _config(self) -> dict[str, Any] | None:
        text = self.result.attrs.get("ssfuture_config")
        return dict(json.loads(text)) if text else None

    def faults(self) -> list[str]:
        try:
            return faults.harvest_faults(Configuration(self._config)) if self._config else []
        except FishcastError:
            return []

    def remarks(self, ours: Other) -> list[str]:
        if not (isinstance(ours, SsfutureResult) and ours._config and self._config):
            return []
        one, two = _options(ours._config), _options(self._config)
        names = sorted(name for name in one | two if one.get(name) != two.get(name))
        return [f"their configurations differ in {', '.join(names)}"] * bool(names)

    def trials(self, scenario: Scenario) -> Iterator[Trial]:
        capped = [min(one.amounts(scenario.first_year)) for one in scenario.limits]
        if capped and not self._config and any(step.multiplier for step in scenario.effort):
            steps = [
                step.model_copy(update={"multiplier": 1.0})
                if (step.start or scenario.first_year) >= min(capped)
                else step
                for step in scenario.effort
            ]
            yield Trial(faults.IGNORED_MULTIPLIER, scenario.replace(effort=steps))

    def guesses(self, ours: xr.Dataset, scenario: Scenario | None, worst: float) -> Iterator[str]:
        if self._config:
            try:
                Configuration(self._config)
            except FishcastError as error:
                yield f"no scenario can repeat its configuration: {str(error).rstrip('.')}"
        if scenario is None:
            return
        if scenario.extinction is None and "extinct" in self.result:
            yield "ssfuture ended some runs at ex.ssb, and the scenario has no `extinction`"
        elif scenario.limits and worst <= _NEAR:
            yield "ssfuture meets its caps only approximately, and fishcast meets them exactly"
        elif not self._config and any(one.opens_in_season > 1 for one in scenario.limits):
            yield f"perhaps {faults.LEFTOVER_QUOTA}"


def _options(config: dict[str, Any]) -> dict[str, Any]:
    """Those of a `config.list` and of its lists that bear on a run, by name."""
    found: dict[str, Any] = {}
    for name, value in config.items():
        inner = value.items() if isinstance(value, dict) else ()
        found |= {f"{name}${key}": one for key, one in inner} or {name: value}
    return {name: found[name] for name in found if name not in ("N", "pred.year", "record.NAA")}


def _checksums(result: xr.Dataset) -> list[str]:
    return [file[2] for file in json.loads(result.attrs.get("inputs", "[]"))]
