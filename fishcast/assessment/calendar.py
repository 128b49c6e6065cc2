"""A model whose "years" are quarters or the like, recast as one whose seasons they are.

Its own "years" are called steps here. The fish still spawn, recruit and age in every step, so ages,
`recruitment_lag` and `settlement_delay` go on counting steps. So does the stock-recruit model,
which stays with the assessment as it was fitted.
"""

from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from fishcast._support.arraytypes import Integers
from fishcast._support.errors import FishcastError
from fishcast._support.model_year import ModelYear
from fishcast._support.reuse import reused
from fishcast.assessment.assessment import Assessment
from fishcast.assessment.fields import FIELDS

_AXES = "year", "f_year", "biology_year"
_TIMELESS = {"bootstrap", "fleet", "cell", "to_area"}
# How a year's value follows from its steps', where it has no seasons. None is the first step's.
_OF_THE_YEAR = {
    "recruits": np.sum,
    "catch": np.sum,
    "size_selectivity": np.mean,
    **dict.fromkeys(("numbers", "ssb", "biomass", "fecundity", "maturity")),
    **dict.fromkeys(("f_before_spawning", "m_before_spawning")),
}


class Steps(NamedTuple):
    """Which steps make which year."""

    step: int  # is season 1 of...
    year: int
    seasons: int

    @classmethod
    def of(cls, data: xr.Dataset, step: int, year: int) -> "Steps":
        """Those of an assessment's data, if it can have a calendar."""
        lengths = data.variables["season_length"].values
        own = ModelYear(float(lengths.sum()))
        if own.in_a_year == 1 or abs(own.in_a_year * own.length - 1) > 0.01:
            raise FishcastError(
                f'calendar: the assessment\'s "year" lasts {own.months:g} months, so it is not a'
                " season of a real year. Remove calendar."
            )
        if len(lengths) > 1:
            raise FishcastError(
                f"calendar: each {own.name} of the assessment has {len(lengths)} seasons of its"
                " own. Remove calendar, and use the model's years."
            )
        if data.attrs["catch_equation"] == "pope" and data.attrs["spawning_time"] > 0:
            raise FishcastError(
                "calendar: under Pope's approximation, the fish must spawn at the start of each"
                " step. Remove calendar, and use the model's years."
            )
        return cls(step, year, own.in_a_year)

    def first_in(self, year: int) -> int:
        """The step that is season 1 of `year`."""
        return self.step + (year - self.year) * self.seasons

    def last_in(self, year: int) -> int:
        """The step that ends `year`."""
        return self.first_in(year + 1) - 1

    def all_in(self, years: ArrayLike) -> Integers:
        """(year, season)"""
        first = self.step + (np.asarray(years, np.int64) - self.year) * self.seasons
        return np.asarray(first[:, None] + np.arange(self.seasons))

    def years_of(self, steps: ArrayLike) -> Integers:
        """The years that these steps fall in, each once."""
        return np.unique(self.year + (np.asarray(steps, np.int64) - self.step) // self.seasons)


class InRealYears(Assessment):
    """An assessment whose seasons are the steps of the `fitted` one."""

    def __init__(self, fitted: Assessment, steps: Steps) -> None:
        self.fitted, self.steps, self.data = fitted, steps, by_real_year(fitted.data, steps)


@reused
def in_real_years(assessment: Assessment, step: int, year: int) -> InRealYears:
    """The assessment with `step` as season 1 of `year`."""
    fitted = as_fitted(assessment)
    return InRealYears(fitted, Steps.of(fitted.data, step, year))


def as_fitted(assessment: Assessment) -> Assessment:
    """The assessment in its own steps."""
    return assessment.fitted if isinstance(assessment, InRealYears) else assessment


def broods_of(assessment: Assessment) -> int:
    """How often in a year the fish spawn, recruit and age: once, or in every season."""
    return assessment.steps.seasons if isinstance(assessment, InRealYears) else 1


def last_begun(assessment: Assessment) -> int:
    """The last year that is assessed, if only in its first steps."""
    if not isinstance(assessment, InRealYears):
        return assessment.last_year
    return int(assessment.steps.years_of([assessment.fitted.last_year])[0])


def by_real_year(data: xr.Dataset, steps: Steps) -> xr.Dataset:
    """The history, F and biology. A year needs all its steps, but its numbers only the first."""
    given, years, rows, known = data.variables, {}, {}, {}
    for axis in _AXES:
        own = given[axis].values
        touched = steps.years_of(own)
        present = np.isin(steps.all_in(touched), own)
        kept = present[:, 0] if axis == "year" else present.all(axis=1)
        years[axis], known[axis] = touched[kept], present[kept]
        rows[axis] = np.searchsorted(own, steps.all_in(years[axis])).clip(max=len(own) - 1)
    last_year = int(steps.years_of([data.attrs["last_year"] + 1])[0]) - 1
    if last_year not in years["biology_year"] or last_year not in years["year"]:
        raise FishcastError(
            f"calendar: the assessment lacks some of its steps {steps.first_in(last_year)}-"
            f"{steps.last_in(last_year)}, which make the last assessed year, {last_year}. Import"
            " it again with those among --years."
        )

    variables = {}
    for name, variable in given.items():
        dims = variable.dims
        if set(dims) <= _TIMELESS and not str(name).startswith("benchmark_"):
            variables[name] = variable
        elif name in FIELDS and len(dims) > 1 and (axis := str(dims[1])) in _AXES:
            if "season" in dims and set(dims[3:]) <= _TIMELESS:
                values = _by_season(variable.values[:, :, 0], rows[axis])
            elif name not in _OF_THE_YEAR:
                continue
            elif combine := _OF_THE_YEAR[str(name)]:
                values = combine(_by_season(variable.values, rows[axis]), axis=2)
                values[:, ~known[axis].all(axis=1)] = np.nan
            else:
                values = variable.values[:, rows[axis][:, 0]]
            variables[name] = xr.Variable(dims, values, variable.attrs)
    coords = {name: variables.pop(name) for name in data.coords if name in variables}
    lengths = np.full(steps.seasons, given["season_length"].values[0])
    seasons = {"season": 1 + np.arange(steps.seasons), "season_length": ("season", lengths)}
    attrs = {key: value for key, value in data.attrs.items() if key not in ("gaps", "state_year")}
    return xr.Dataset(variables, coords | years | seasons, attrs | {"last_year": last_year})


def _by_season(values: np.ndarray, rows: Integers) -> np.ndarray:
    """(bootstrap, year, season, ...) from (bootstrap, step, ...): a view, where it can be."""
    if rows.size and (np.diff(rows.ravel()) == 1).all():
        part = values[:, rows[0, 0] : rows[-1, -1] + 1]
        return part.reshape(len(values), *rows.shape, *values.shape[2:])
    return np.asarray(values[:, rows])
