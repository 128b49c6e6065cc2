"""An assessment as the engine sees it: one stock structure, and its bootstraps.

The state is a flat vector of cells: area × morph × age, in that order, with age running fastest.
A morph is a group with its own biology: a sex, growth pattern, settlement event or platoon.
Every cell ages at the end of the year, and the oldest age is a plus group.
"""

from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from fishcast.errors import FishcastError


class Field(NamedTuple):
    """One variable of an assessment. `bootstrap` comes before its `dims`."""

    dims: tuple[str, ...]
    units: str
    long_name: str
    required: bool = True


_BIOLOGY = ("biology_year", "season", "cell")
_BY_FLEET = ("biology_year", "season", "fleet", "cell")

FIELDS = {
    # History and forecast. NaN where the assessment does not say.
    "numbers": Field(("year", "cell"), "thousands", "start of year, with season 1's recruits"),
    "recruits": Field(("year",), "thousands", "recruits, by the year their first fish enter"),
    "ssb": Field(("year",), "t", "spawning output at spawning time"),
    "biomass": Field(("year",), "t", "total biomass at the start of the year", False),
    "catch": Field(("year", "fleet"), "t", "dead catch", False),
    "f": Field(("f_year", "season", "fleet", "cell"), "1", "F that kills, over the whole season"),
    # Biology, for each year that the assessment states it.
    "natural_mortality": Field(_BIOLOGY, "1/year", "natural mortality"),
    "weight": Field(_BIOLOGY, "kg", "weight at the start of the season"),
    "mature_weight": Field(_BIOLOGY, "kg", "mature weight at the start of the season"),
    "fecundity": Field(("biology_year", "cell"), "kg", "output of a fish alive at spawning time"),
    "maturity": Field(("biology_year", "cell"), "1", "share that is mature", False),
    "catch_weight": Field(_BY_FLEET, "kg", "mean weight of a fish that the fleet kills"),
    "retained_weight": Field(_BY_FLEET, "kg", "weight landed for each fish killed", False),
    "settlement": Field(_BIOLOGY, "1", "fish added at the season's start for each recruit"),
    "movement": Field(
        (*_BIOLOGY, "to_area"), "1", "share that moves at the season's end, after ageing", False
    ),
    # The assessment's own stock-recruit model.
    "r0": Field((), "thousands", "unfished recruits", False),
    "ssb0": Field((), "t", "unfished spawning output", False),
    "initial_regime": Field((), "1", "factor on recruits before the first year", False),
    "curve_parameter_2": Field((), "1", "SS3's second curve parameter, mostly steepness", False),
    "curve_parameter_3": Field((), "1", "SS3's third curve parameter", False),
    "sigma_r": Field((), "1", "standard deviation of log recruitment", False),
    "autocorrelation": Field((), "1", "autocorrelation of recruitment deviations", False),
    "deviation": Field(("deviation_year",), "1", "log deviation, by spawning year", False),
    "deviation_se": Field(("deviation_year",), "1", "standard error of the deviation", False),
    "bias_adjustment": Field(("deviation_year",), "1", "share of σR²/2 taken off", False),
    "gradient": Field((), "1", "largest final gradient of the fit", False),
}


class Assessment:
    """The bootstraps, or posterior draws, of one stock assessment.

    `data` holds the variables of `FIELDS`, and these coordinates:

    - `bootstrap`, from 1, with gaps where reports were skipped; `source(bootstrap)` and
      `checksum(bootstrap)`, the file's name and SHA-256; optionally `bootstrap_weight(bootstrap)`
    - `year`, consecutive; `f_year`, `biology_year` and `deviation_year`, rising
    - `season`, from 1, and `season_length(season)` in years
    - `fleet`, SS3's numbers for the fleets that fish, and `fleet_name(fleet)`
    - `area(cell)`, `morph(cell)` and `sex(cell)` from 1 (females first), and `age(cell)`
    - `settlement_delay(cell)`: years between a cohort's first entry and this cell's
    - `era(deviation_year)`: "early", "main", "late" or "forecast"

    and these attributes:

    - `last_year`: the last assessed year; later ones are the assessment's forecast
    - `spawning_season`, from 1, and `spawning_time`, the share of it that passes before spawning
    - `recruitment_lag`: years from spawning to the year of first entry
    - `catch_equation`: "baranov", or "pope" for a pulse at mid-season that takes 1 − exp(−F)
    - `ssb_units`: "t", or what else spawning output is counted in
    - `curve`: the name of the assessment's stock-recruit curve, or ""
    - `curve_caveats`, optional: one line for each thing that a projection from that curve omits
    - `caveats`: one line for each feature that a projection does not reproduce
    - `notes`, optional: one line for each thing that the reader had to infer
    - `skipped`: one line for each report left out, with the reason

    A dataset by year and age, without `cell`, is converted: see docs/assessments.md.
    """

    def __init__(self, data: xr.Dataset) -> None:
        if not isinstance(data, xr.Dataset):
            raise FishcastError(
                f"an Assessment is made from an xarray Dataset, not a {type(data).__name__}."
                " For a file or folder, call fishcast.read_assessment."
            )
        if "cell" not in data.dims:
            from fishcast.engine.by_age import from_ages

            data = from_ages(data)
        self.data = data

    @property
    def bootstraps(self) -> NDArray[np.int64]:
        """The bootstraps' numbers."""
        return self.data.variables["bootstrap"].values

    @property
    def years(self) -> NDArray[np.int64]:
        """The years of the history and the forecast."""
        return self.data.variables["year"].values

    @property
    def last_year(self) -> int:
        """The last assessed year."""
        return int(self.data.attrs["last_year"])

    @property
    def ages(self) -> NDArray[np.int64]:
        """The ages; the last is the plus group."""
        return np.unique(self.data.variables["age"].values)

    @property
    def fleets(self) -> dict[int, str]:
        """Each fishing fleet's name, by its number."""
        numbers, names = (
            self.data.variables["fleet"].values,
            self.data.variables["fleet_name"].values,
        )
        return dict(zip(numbers.tolist(), map(str, names.tolist()), strict=True))
