"""Observed indices, as a replay's samples and as residuals."""

import numpy as np
import pandas as pd

from fishcast._support.arraytypes import Floats
from fishcast._support.errors import FishcastError
from fishcast._support.ranges import describe
from fishcast.assessment.assessment import Assessment
from fishcast.assessment.surveys import surveys_of
from fishcast.engine.given_catch import Samples


class Indices:
    """Some observations, in the order of time. `order` has their rows in the table that was given.

    Each takes its timing and relative catchability from the assessment's observation of that
    series that is nearest in time, and its selectivity from the nearest assessed year.
    """

    def __init__(self, assessment: Assessment, table: pd.DataFrame, years: range) -> None:
        names, data = surveys_of(assessment), assessment.data.variables
        fleet, year = (table[name].to_numpy(int) for name in ("fleet", "year"))
        if unknown := set(fleet.tolist()) - set(names):
            raise FishcastError(
                f"fleet {describe(unknown)} has no index in the assessment. Those that have are"
                f" {', '.join(f'{number} ({name})' for number, name in names.items())}."
            )
        if outside := set(year.tolist()) - set(years):
            raise FishcastError(
                f"there are indices for {describe(outside)}, but catch is known only for"
                f" {describe(years)}. Leave them out."
            )
        theirs = data["index_season"].values
        season = table["season"].to_numpy(int) if "season" in table else None
        # Of two that are as near, the one that the assessment used, and then the last.
        distance = np.abs(year[:, None] - data["index_year"].values) - data["index_used"].values / 2
        distance[fleet[:, None] != data["index_survey"].values] = np.inf
        if season is not None:
            distance[season[:, None] != theirs] = np.inf
        if (lacking := np.flatnonzero(np.isinf(distance.min(axis=1)))).size:
            raise FishcastError(
                f"the assessment has no index of fleet {fleet[lacking[0]]} in season"
                f" {table['season'].iloc[lacking[0]]}, so its timing is not known. Leave it out."
            )
        like = len(theirs) - 1 - distance[:, ::-1].argmin(axis=1)
        step = (year - years[0]) * len(data["season"]) + theirs[like] - 1
        self.order = np.lexsort((fleet, step))
        self._assessment, self._like, self._step = assessment, like[self.order], step[self.order]
        self.fleet, self.year, self.season = fleet[self.order], year[self.order], theirs[self._like]
        self._survey = np.searchsorted(list(names), self.fleet)

    def samples(self, row: int) -> Samples:
        """What each counts, in one bootstrap."""
        data = self._assessment.data.variables
        year = np.minimum(self.year, self._assessment.last_year)
        nearest = np.abs(data["biology_year"].values - year[:, None]).argmin(axis=1)
        weight = data["survey_selectivity"].values[row, nearest, self.season - 1, self._survey]
        return Samples(self._step, data["index_timing"].values[self._like].astype(float), weight)

    def link(self, row: int) -> tuple[Floats, Floats]:
        """Each one's log catchability in the assessment, and its exponent on what is counted."""
        data = self._assessment.data.variables
        catchability = data["index_catchability"].values[row, self._like]
        power = data["survey_power"].values[row, self._survey]
        return np.log(np.where(catchability > 0, catchability, 1.0)), power


def standardised(gaps: Floats, log_se: Floats, member: Floats) -> Floats:
    """Residuals, once each series has the catchability that fits it best.

    `gaps` is log observed less log expected, (run, trial, observation). `log_se` is
    (run, 1, observation), and `member` is (observation, series).
    """
    weight = log_se**-2.0
    log_q = ((gaps * weight) @ member) / (weight @ member)
    return np.asarray((gaps - log_q @ member.T) / log_se)
