"""What a projection can be compared with. A further kind is one more class in `KINDS`."""

import json
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from fishcast._support.arraytypes import Floats, Integers
from fishcast._support.errors import FishcastError, collecting, located
from fishcast._support.paths import AnyPath
from fishcast._support.ranges import describe
from fishcast.analysis.runs import Runs
from fishcast.assessment.assessment import Assessment
from fishcast.engine.plan.plan import Plan
from fishcast.io import netcdf
from fishcast.io.assessments import read_assessment
from fishcast.io.results import open_result
from fishcast.io.rfiles import is_r_file
from fishcast.io.ssfuture import faults
from fishcast.io.ssfuture.configuration import Configuration
from fishcast.io.ssfuture.results import PROGRAM, bootstrap_rows
from fishcast.recruits.series import in_years
from fishcast.scenario.scenario import Scenario

_SAME_RECRUITS = 1e-3  # a report's figures have six digits, and two SSBs go into a scaled draw
_NEAR = 0.05  # differences up to this can come from a solver that is not exact


class Trial(NamedTuple):
    """A suspected cause. It is named if `scenario`, which lacks it, comes much closer."""

    cause: str
    scenario: Scenario


class Draws(NamedTuple):
    """Factors on a scenario's curve, (run, year), that take the place of faulty recruits."""

    factors: Floats
    fault: str


class Other:
    """Runs with `ssb` and perhaps `catch` and `recruits`, laid out as a result of ours is."""

    def __init__(self, result: xr.Dataset, name: str) -> None:
        self.name = name
        with located(name):
            self.runs = Runs(result)
        self.result = self.runs.result

    @classmethod
    def read(cls, source: xr.Dataset | AnyPath, name: str) -> "Other | None":
        """The runs in a source; None if it is of another kind."""
        raise NotImplementedError

    @property
    def assessment(self) -> Assessment | None:
        """The assessment that it was projected from, if it holds that."""
        return None

    @property
    def scenario(self) -> Scenario | None:
        """The scenario of ours that made it, if one did."""
        return None

    @property
    def is_deterministic(self) -> bool:
        """Whether it is one future, in which chance had no part."""
        if len(self.runs.ssb) == 1:
            return self.scenario is not None and not _draws(self.scenario)
        varying = (
            self.result[name] for name in ("ssb", "recruits", "catch") if name in self.result
        )
        return all((one == one.isel(run=0)).all() for one in varying)

    def rows_in(self, assessment: Assessment) -> Integers | None:
        """The position of each run's bootstrap in `assessment`; None if they cannot be matched."""
        return None

    def check_years(self, years: Integers) -> None:
        """Refuse years that would make a comparison meaningless."""

    def sound_draws(self, plan: Plan, rows: Integers, on_curve: Floats) -> Draws | None:
        """What to project on, if a known fault is in its recruits.

        `on_curve` is its recruits over those of the plan's curve at its SSB, (run, year).
        """
        return None

    def faults(self) -> list[str]:
        """The known faults with which it was made."""
        return []

    def remarks(self, ours: "Other") -> list[str]:
        """What is worth knowing about it and `ours`, whether or not they agree."""
        return []

    def trials(self, scenario: Scenario) -> Iterator[Trial]:
        """Causes of a difference from `scenario` that are peculiar to this kind."""
        return iter(())

    def guesses(self, ours: xr.Dataset, scenario: Scenario | None, worst: float) -> Iterator[str]:
        """What else may explain a `worst` difference from `ours`, when nothing surer does."""
        return iter(())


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


class Forecast(Other):
    """The one run that an SS3 report has for its assessed years and its forecast."""

    def __init__(self, assessment: Assessment, name: str) -> None:
        self._assessment, data = assessment, assessment.data
        known = np.isfinite(data["ssb"].values[0])
        if len(assessment.bootstraps) > 1:
            raise FishcastError(f"{name} holds several reports. Name one of them.")
        if not (known & (assessment.years > assessment.last_year)).any():
            raise FishcastError(
                f"{name} has no forecast: it ends in {assessment.last_year}. Run SS3 with forecast"
                " years, or compare its last years with `fishcast check`."
            )
        result = data[[key for key in ("ssb", "recruits", "catch") if key in data]]
        result = result.isel(year=known).reset_coords(drop=True).rename(bootstrap="run")
        result = result.assign_coords(run=[1], bootstrap=("run", [1]), replicate=("run", [1]))
        result["ssb"].attrs["units"] = data.attrs["ssb_units"]
        if "catch" in result:
            result = result.assign_coords(fleet_name=("fleet", list(assessment.fleets.values())))
        super().__init__(result.drop_attrs(deep=False), name)

    @classmethod
    def read(cls, source: xr.Dataset | AnyPath, name: str) -> Other | None:
        if isinstance(source, xr.Dataset):
            return None
        if Path(source).suffix.lower() == ".toml":
            raise FishcastError(
                f"{name} is a scenario. Put the scenario first, and the runs to compare it with"
                " second. To compare two scenarios, save one with `fishcast run -o` first."
            )
        with collecting(silently=True):  # the scenario's own assessment gives its warnings
            return cls(read_assessment(source, max_gradient=np.inf), name)

    @property
    def assessment(self) -> Assessment:
        return self._assessment

    @property
    def is_deterministic(self) -> bool:
        return True

    def remarks(self, ours: Other) -> list[str]:
        if "catch" not in self.result:
            return []
        unknown = np.isnan(self.runs.values("catch", "year", "fleet")[0])
        unknown &= np.isin(self.runs.years, ours.runs.years)[:, None]
        if not unknown.any():
            return []
        fleets = self.runs.variable("fleet").values[unknown.any(axis=0)]
        return [
            f"{self.name} lacks the catch of fleet{'s' * (len(fleets) > 1)} {describe(fleets)} in"
            f" {describe(self.runs.years[unknown.any(axis=1)])}, so that is not compared"
        ]

    def rows_in(self, assessment: Assessment) -> Integers | None:
        last = np.array([self._assessment.last_year])
        ours, theirs = (in_years(one, "ssb", last)[:, 0] for one in (assessment, self._assessment))
        if not np.isfinite(ours).all() or np.abs(ours / theirs - 1).min() > 0.01:
            raise FishcastError(
                f"{self.name} is another report than the scenario's assessment: their SSB in"
                f" {last[0]} differs. Project from it with --assessment {self.name}."
            )
        return np.array([np.abs(ours - theirs).argmin()])

    def check_years(self, years: Integers) -> None:
        if years[-1] <= (last := self._assessment.last_year):
            raise FishcastError(
                f"the projection ends in {years[-1]}, and the forecast of {self.name} is for"
                f" {describe(self.runs.years[self.runs.years > last])}. Raise last_year."
            )

    def trials(self, scenario: Scenario) -> Iterator[Trial]:
        years = [
            y for y in self.runs.years.tolist() if scenario.first_year <= y <= scenario.last_year
        ]
        unmanaged: dict[str, Any] = {"limits": [], "targets": [], "transfers": [], "rule": None}
        as_forecast = scenario.replace(
            effort=[{"from": year, "years": year} for year in years], **unmanaged
        )
        cause = (
            "the scenario's F is not the forecast's. An [[effort]] step for each year, such as"
            f" from = {years[-1]} with years = {years[-1]}, takes F from the forecast"
        )
        yield Trial(cause, as_forecast)
        biology = [{"from": year, "years": year} for year in years]
        cause = "the forecast's biology or F changes over the years in ways that the scenario lacks"
        yield Trial(cause, as_forecast.replace(biology=biology))

    def guesses(self, ours: xr.Dataset, scenario: Scenario | None, worst: float) -> Iterator[str]:
        for caveat in self._assessment.data.attrs.get("caveats", "").splitlines():
            yield f"the report has a feature that fishcast does not reproduce: {caveat}"


KINDS: tuple[type[Other], ...] = (OwnResult, Forecast)  # the last takes any file that is left


def open_other(source: xr.Dataset | AnyPath) -> Other:
    """A result, a file of one, or a report with a forecast."""
    if isinstance(source, xr.Dataset):
        name = str(source.attrs.get("name", "the result"))
    elif isinstance(source, str) or hasattr(source, "__fspath__"):
        name = str(source)
    else:
        raise FishcastError(
            f"cannot compare with a {type(source).__name__}. Give a result, or a file's path."
        )
    return next(other for kind in KINDS if (other := kind.read(source, name)))


def has_errors(scenario: Scenario) -> bool:
    """Whether it draws implementation or observation errors, or variation."""
    if any(table.is_random for table in scenario.variation):
        return True
    error, seen = scenario.implementation, scenario.rule and scenario.rule.observation
    return bool((error and (error.f_sigma or error.catch_sigma)) or (seen and seen.sigma))


def _draws(scenario: Scenario) -> bool:
    """Whether chance has a part in its runs. A table of recruits may be of random draws."""
    return has_errors(scenario) or any(
        phase.regimes or phase.varying or not (phase.deviations == "none" or phase.sigma_r == 0)
        for phase in scenario.recruitment
    )


def _options(config: dict[str, Any]) -> dict[str, Any]:
    """Those of a `config.list` and of its lists that bear on a run, by name."""
    found: dict[str, Any] = {}
    for name, value in config.items():
        inner = value.items() if isinstance(value, dict) else ()
        found |= {f"{name}${key}": one for key, one in inner} or {name: value}
    return {name: found[name] for name in found if name not in ("N", "pred.year", "record.NAA")}


def _checksums(result: xr.Dataset) -> list[str]:
    return [file[2] for file in json.loads(result.attrs.get("inputs", "[]"))]
