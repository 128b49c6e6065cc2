"""The forecast in a Stock Synthesis report, as one run to compare with."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from fishcast._support.arraytypes import Integers
from fishcast._support.errors import FishcastError, collecting
from fishcast._support.paths import AnyPath
from fishcast._support.ranges import describe
from fishcast.analysis.comparison.others.other import Other, Trial
from fishcast.assessment.assessment import Assessment
from fishcast.io.assessments.reading import read_assessment
from fishcast.recruits.series import in_years
from fishcast.scenario.scenario import Scenario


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
