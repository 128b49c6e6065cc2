"""A scenario's `calendar`, applied to its assessment."""

from collections.abc import Iterator

import numpy as np

from fishcast._support.ranges import describe, select
from fishcast.assessment.assessment import Assessment
from fishcast.assessment.calendar import InRealYears, in_real_years
from fishcast.scenario.scenario import Scenario

_SAME_FECUNDITY = 1e-3


def on_calendar(assessment: Assessment, scenario: Scenario | None) -> Assessment:
    """The assessment in the years that the scenario counts in."""
    calendar = getattr(scenario, "calendar", None)
    if calendar is None or isinstance(assessment, InRealYears):
        return assessment
    return in_real_years(assessment, calendar.step, calendar.year)


def seasonal_fecundity(assessment: Assessment, scenario: Scenario) -> Iterator[str]:
    """A warning if the years that biology is taken from have more than one fecundity each."""
    if not isinstance(assessment, InRealYears):
        return
    known, last = assessment.data.variables["biology_year"].values, assessment.last_year
    years = {y for one in scenario.biology for y in select(one.years, known, "year", open_end=last)}
    if min((one.start or 0 for one in scenario.biology), default=np.inf) > scenario.first_year:
        years.add(last)
    fitted = assessment.fitted.data.variables
    rows = np.searchsorted(fitted["biology_year"].values, assessment.steps.all_in(sorted(years)))
    fecundity = fitted["fecundity"].values[0, rows].mean(axis=0)
    if (gap := np.abs(fecundity - fecundity[0]).max()) > _SAME_FECUNDITY * fecundity.max():
        yield (
            f"calendar: fecundity differs between the seasons of {describe(years)}, by up to"
            f" {gap / fecundity.max():.1%} of its highest, but season 1's holds all year. To follow"
            " it, remove calendar and give a [[biology]] table for each step."
        )
