"""The assessment's surveys and CPUE series, carried on through a simulation."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from fishcast._support.arraytypes import Floats, Integers
from fishcast._support.errors import FishcastError, located
from fishcast.assessment.assessment import Assessment
from fishcast.assessment.surveys import observations_of, select_surveys, surveys_of, warn_of_surveys
from fishcast.mse.monitoring import Monitoring, Survey
from fishcast.mse.operating_model import Season, SimulatedRuns
from fishcast.recruits import streams

EXACT_SE = 0.001  # what an estimator is told of indices that have no error
_RECENT = 5  # observations, which give a series its interval and its error
_COLUMNS = {"fleet": int, "year": int, "season": int, "timing": float, "log_se": float, "like": int}


def later_years(
    seen: Iterable[int], assessed: int, last: int, every: int | None, asked: bool
) -> Integers:
    """The years after the `assessed` one, up to `last`, in which a series goes on.

    Unless it is `asked` for, a series that has already missed an observation has ended.
    """
    years = np.unique(list(seen))
    gaps = np.diff(years[-_RECENT:])
    every = every or (int(np.median(gaps)) if len(gaps) else 1)
    start = years[-1] if len(years) else assessed + 1 - every
    later = np.arange(start + every, last + 1, every)
    return later[later > assessed] if asked or start + every >= assessed else later[:0]


class Indices:
    """`table` has a row for each observation, past or to come, and `values` is (run, row).

    Its column `like` says which of the assessment's observations lends it its catchability.
    """

    def __init__(self, simulated: SimulatedRuns, monitoring: Monitoring) -> None:
        plan, rows = simulated.plan, simulated.rows
        assessment, scenario = plan.assessment, plan.scenario
        self._simulated, self.names = simulated, {}
        self.table = pd.DataFrame({name: np.empty(0, kind) for name, kind in _COLUMNS.items()})
        self.values = np.empty((len(rows), 0))
        if "index" not in assessment.data and not monitoring.surveys:
            return
        settings, data = _settings(assessment, monitoring), assessment.data.variables
        self._fleets = list(surveys_of(assessment))
        parts = [_series(assessment, n, one, scenario.last_year) for n, one in settings.items()]
        table = pd.concat([self.table, *parts], ignore_index=True)
        is_past = table["year"] < scenario.first_year
        is_known = (table["year"] <= assessment.last_year) & (scenario.start is None)
        table = table[(is_known | ~is_past) & (table["year"] <= scenario.last_year)]
        self.table = table.sort_values(["year", "season", "fleet"], ignore_index=True)
        self.names = {n: name for n, name in surveys_of(assessment).items() if n in settings}
        like, self._errors = self.table["like"].to_numpy(), np.ones((len(rows), len(self.table)))
        is_real = not (monitoring.exact or monitoring.redraw_past)
        past = data["index" if is_real else "index_expected"].values[np.ix_(rows, like)]
        if monitoring.exact:
            self.table["log_se"] = EXACT_SE
        else:
            self._draw(settings)
        past = past if is_real else past * self._errors
        self.values = np.where(self.table["year"] < scenario.first_year, past, np.nan)
        warn_of_surveys(assessment, settings)

    def observe(self, season: Season) -> None:
        """Make the observations of a season."""
        now, table = season.now, self.table
        due = (table["year"].values == now.year) & (table["season"].values == now.season)
        assessment = now.plan.assessment
        data, year = assessment.data.variables, min(now.year, assessment.last_year)
        for at in np.flatnonzero(due):
            survey = self._fleets.index(table["fleet"].iat[at])
            nearest = np.abs(data["biology_year"].values - year).argmin()
            selectivity = data["survey_selectivity"].values[
                now.rows, nearest, now.season - 1, survey
            ]
            met = season.met(table["timing"].iat[at]) * selectivity[:, now.plan.cells.source]
            if data["survey_units"].values[survey] != "numbers":
                met = met * season.on_weight
            counted = np.ascontiguousarray(met).sum(axis=1)
            catchability = data["index_catchability"].values[now.rows, table["like"].iat[at]]
            expected = catchability * counted ** data["survey_power"].values[now.rows, survey]
            self.values[:, at] = expected * self._errors[:, at]

    def _draw(self, settings: dict[int, Survey | None]) -> None:
        """Lognormal with median 1, as the assessment's likelihood has it."""
        plan = self._simulated.plan
        bootstraps, replicates, _ = self._simulated.moment(0, 1).keys
        years = np.arange(plan.assessment.years[0], plan.years[-1] + 1)
        for (fleet, season), own in self.table.groupby(["fleet", "season"]):
            purpose = f"index {fleet} season {season}"
            normal = streams.normal(
                plan.scenario.seed, purpose, bootstraps[:, None], replicates[:, None], years
            )
            series: Floats = streams.ar1(normal, (settings[fleet] or Survey()).autocorrelation)
            logs = series[:, own["year"] - years[0]] * own["log_se"].to_numpy()
            self._errors[:, own.index] = np.exp(logs)


def _settings(assessment: Assessment, monitoring: Monitoring) -> dict[int, Survey | None]:
    """The series in use: those that the assessment fitted, and those that are named."""
    names, seen = surveys_of(assessment), observations_of(assessment)
    found: dict[int, Survey | None] = dict.fromkeys(seen["fleet"][seen["used"]].tolist())
    for name, survey in monitoring.surveys.items():
        with located("monitoring: surveys"):
            for fleet in select_surveys(name, names):
                if found.get(fleet) is not None:
                    raise FishcastError(f"{names[fleet]} has two sets of settings. Give it one.")
                found[fleet] = survey
    return {fleet: one for fleet, one in sorted(found.items()) if one is None or one.use}


def _series(assessment: Assessment, fleet: int, survey: Survey | None, last: int) -> pd.DataFrame:
    """One series' observations: the assessment's own, and those that follow them."""
    seen = observations_of(assessment).rename_axis("like").reset_index()
    own = seen[seen["fleet"] == fleet]
    used = own[assessment.data["index_used"].values[own["like"]] > 0]
    latest = (used if len(used) else own).sort_values("year", kind="stable")
    given = survey or Survey()
    years = later_years(latest["year"], assessment.last_year, last, given.every, survey is not None)
    parts = [used]
    for _, one in latest.groupby("season"):
        if one["year"].iloc[-1] >= latest["year"].iloc[-1] - 1:
            log_se = given.log_se or one["log_se"].iloc[-_RECENT:].mean()
            parts.append(one.iloc[[-1] * len(years)].assign(year=years, log_se=log_se))
    return pd.concat(parts)[list(_COLUMNS)]
