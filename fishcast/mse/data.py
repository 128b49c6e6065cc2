"""What a management procedure is given, and the monitoring that collects it."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from fishcast._support.arraytypes import Floats
from fishcast._support.display import Rows, Summarised, first_few
from fishcast._support.ranges import describe
from fishcast.assessment.assessment import Assessment
from fishcast.assessment.surveys import surveys_of
from fishcast.mse.compositions import Compositions, Series
from fishcast.mse.indices import Indices
from fishcast.mse.monitoring import Monitoring
from fishcast.mse.operating_model import Season, SimulatedRuns
from fishcast.recruits import streams
from fishcast.scenario.scenario import Scenario


class Records:
    """All that has been observed in a simulation, and before it."""

    def __init__(
        self, simulated: SimulatedRuns, monitoring: Monitoring, series: Sequence[Series]
    ) -> None:
        plan, self.simulated, self._monitoring = simulated.plan, simulated, monitoring
        first = plan.years[0] if plan.scenario.start else plan.assessment.years[0]
        self.years = np.arange(first, plan.years[-1] + 1)
        self.indices = Indices(simulated, monitoring)
        self.compositions = [
            Compositions(simulated, s, self.years, monitoring.exact) for s in series
        ]
        shape = len(plan.years), plan.timing.seasons, len(plan.assessment.fleets)
        self.catch = np.zeros((len(simulated.rows), *shape))  # as it is reported

    def observe(self, season: Season) -> None:
        """Collect a season's data."""
        now, sigma = season.now, self._monitoring.catch_sigma
        reported = season.catch * (1 + self._monitoring.catch_bias)
        for at, fleet in enumerate(now.plan.assessment.fleets if sigma else ()):
            normal = streams.normal(now.plan.scenario.seed, f"reported catch {fleet}", *now.keys)
            reported[:, at] *= np.exp(sigma * normal - sigma**2 / 2)
        self.catch[:, now.year - now.plan.years[0], now.season - 1] = reported
        self.indices.observe(season)
        for series in self.compositions:
            series.observe(season)


class Data(Summarised):
    """What a management procedure knows at a decision, for all runs at once.

    Each series begins with the assessment's own history, and ends with the year before the
    decision, less the procedure's `lag`. The arrays are the procedure's own copies.

    Examples
    --------
    >>> import fishcast
    >>> def advise(data):
    ...     print(data.year, dict(data.index.sizes), data.tac["eastern"].values)
    ...     return {"eastern": data.tac["eastern"]}
    >>> stock, scenario = fishcast.example.base_case(), fishcast.example.mse_scenario()
    >>> _ = fishcast.mse.simulate(stock, scenario.replace(last_year=2023), advise, runs="1-2")
    2023 {'run': 2, 'year': 40, 'survey': 4} [5200. 5200.]
    """

    def __init__(
        self,
        records: Records,
        year: int,
        lag: int,
        tac: Mapping[str, Floats],
        memory: dict[str, Any],
        threads: int | None,
    ) -> None:
        self._records, self._year, self._stop = records, year, year - lag
        self._tac, self._memory, self._threads = dict(tac), memory, threads
        self._simulated = records.simulated

    @property
    def year(self) -> int:
        """The year at whose start the decision is made."""
        return self._year

    @property
    def runs(self) -> xr.DataArray:
        """The runs' numbers, with each one's `bootstrap` and `replicate`."""
        return self._simulated.coords["run"]

    @cached_property
    def tac(self) -> dict[str, xr.DataArray]:
        """The yearly amount of each limit and target: the last advice, or else the scenario's."""
        return {name: self._labelled(name, one.copy(), {}) for name, one in self._tac.items()}

    @cached_property
    def observations(self) -> xr.DataArray:
        """Every index by run and observation, with its `fleet`, `year`, `season` and `log_se`."""
        surveys_of(self.assessment)
        indices = self._records.indices
        known = (indices.table["year"] < self._stop).to_numpy()
        labels = {
            name: ("observation", indices.table[name].to_numpy()[known])
            for name in ("fleet", "year", "season", "log_se")
        }
        found = xr.DataArray(
            indices.values[:, known], self._simulated.coords, ("run", "observation")
        )
        return found.assign_coords(labels).rename("index")

    @cached_property
    def index(self) -> xr.DataArray:
        """The indices by run, year and survey; NaN if there is none. Seasons are averaged."""
        seen, names, years = self.observations, self._records.indices.names, self._years
        total = np.zeros((len(years), len(names), len(seen)))
        count = np.zeros((*total.shape[:2], 1))
        rows = seen["year"].values - self._records.years[0]
        columns = np.searchsorted(list(names), seen["fleet"].values)
        for row, column, values in zip(rows, columns, seen.values.T, strict=True):
            total[row, column] += values
            count[row, column] += 1
        mean = np.moveaxis(total / np.where(count > 0, count, np.nan), -1, 0)
        labels = {"year": years, "survey": list(names.values())}
        found = self._labelled("index", np.ascontiguousarray(mean), labels)
        return found.assign_coords(fleet=("survey", list(names)))

    @cached_property
    def catch(self) -> xr.DataArray:
        """The reported dead catch, in t, by run, year and fleet."""
        data, years, recent = self.assessment.data, self._years, self.catch_by_season
        values = np.full((len(recent), len(years), recent.sizes["fleet"]), np.nan)
        past = len(years) - recent.sizes["year"]
        if "catch" in data:
            values[:, :past] = data["catch"].values[self._simulated.rows, :past]
        values[:, past:] = recent.values.sum(axis=2)
        return self._labelled("catch", values, {"year": years, "fleet": recent["fleet"].values})

    @cached_property
    def catch_by_season(self) -> xr.DataArray:
        """The same by season too, from the scenario's first year on."""
        years, data = self._simulated.plan.years, self.assessment.data
        labels = {name: data[name].values for name in ("season", "fleet")}
        values = self._records.catch[:, years < self._stop]
        return self._labelled("catch", values, {"year": years[years < self._stop], **labels})

    @cached_property
    def compositions(self) -> dict[str, xr.DataArray]:
        """Counts of fish by run, year, season, sex and bin, under names such as "trawl ages"."""
        return {one.series.name: one.before(self._stop) for one in self._records.compositions}

    @property
    def memory(self) -> dict[str, Any]:
        """For the procedure to keep things in between decisions. Each simulation has its own."""
        return self._memory

    @property
    def assessment(self) -> Assessment:
        """The assessment that the simulation started from."""
        return self._simulated.plan.assessment

    @property
    def scenario(self) -> Scenario:
        """The scenario, whose limits and targets the procedure may set."""
        return self._simulated.plan.scenario

    @property
    def threads(self) -> int | None:
        """How many cores the procedure may use; None for all."""
        return self._threads

    @property
    def _years(self) -> np.ndarray:
        return self._records.years[self._records.years < self._stop]

    def _labelled(self, name: str, values: Floats, labels: Mapping[str, Any]) -> xr.DataArray:
        array = xr.DataArray(values, self._simulated.coords, ("run", *labels), name)
        return array.assign_coords(labels)

    def _summary(self) -> tuple[str, Rows]:
        return f"Data for the decision of {self.year}", [
            ("Runs", len(self.runs)),
            ("Years", describe(self._years) or "none"),
            ("Surveys", first_few(list(self._records.indices.names.values())) or "none"),
            ("Compositions", first_few([one.series.name for one in self._records.compositions])),
            ("Limits and targets", first_few(list(self._tac))),
        ]
