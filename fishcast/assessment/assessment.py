"""An assessment as the engine sees it: one stock structure, and its bootstraps.

The state is a flat vector of cells: area × morph × age, in that order, with age running fastest.
A morph is a group with its own biology: a sex, growth pattern, settlement event or platoon.
Every cell ages at the end of the year, and the oldest age is a plus group.
"""

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from fishcast._support.display import Rows, Summarised
from fishcast._support.errors import FishcastError
from fishcast._support.model_year import ModelYear
from fishcast._support.ranges import Ranges, describe, select
from fishcast.assessment.by_age import from_ages
from fishcast.assessment.origins import origin_of
from fishcast.assessment.validation import checked


class Assessment(Summarised):
    """The bootstraps, or posterior draws, of one stock assessment.

    `read_assessment` makes one from files. Call this class for a dataset that is in memory.

    Parameters
    ----------
    data : xarray.Dataset
        The estimates, laid out as the notes describe. They are kept as the attribute `data`.

    Notes
    -----
    `data` holds the variables of `fields.FIELDS`, and these coordinates:

    - `bootstrap`, from 1, with gaps where reports were skipped; `source(bootstrap)` and
      `checksum(bootstrap)`, the file's name and SHA-256; optionally `bootstrap_weight(bootstrap)`
    - `year`, consecutive; `f_year`, `biology_year` and `deviation_year`, rising
    - `vital_year`, optional: the years of the `yearly_` variables, where `biology_year` was cut
    - `season`, from 1, and `season_length(season)` in years
    - `fleet`, SS3's numbers for the fleets that fish, and `fleet_name(fleet)`
    - `area(cell)`, `morph(cell)` and `sex(cell)` from 1 (females first), and `age(cell)`
    - `settlement_delay(cell)`: years between a cohort's first entry and this cell's
    - `era(deviation_year)`: "early", "main", "late" or "forecast"
    - optionally those of surveys and CPUE series, which `surveys.py` lists

    and these attributes:

    - `last_year`: the last assessed year; later ones are the assessment's forecast
    - `spawning_season`, from 1, and `spawning_time`, the share of it that passes before spawning
    - `recruitment_lag`: years from spawning to the year of first entry
    - `catch_equation`: "baranov", or "pope" for a pulse at mid-season that takes 1 − exp(−F)
    - `ssb_units`: "t", or what else spawning output is counted in
    - `curve`: the name of the assessment's stock-recruit curve, or ""
    - `curve_caveats`, optional: one line for each thing that a projection from that curve omits
    - `cycle_years`, optional: the years after which `log_cycle` repeats
    - `deviations_from`, optional: "r0" if early and main deviations multiply R0, not the "curve"
    - `vital_rates`, optional: "constant" if `biology_year` was cut and needs no `vital_year`
    - `benchmark_msy_basis`, optional: how the assessment set its own FMSY, in its words
    - `benchmark_unstated`, optional: one line for each part of its benchmark that it does not state
    - `bootstraps_from`, optional: as the property of that name, where fishcast made the draws
    - `f_ages`, optional: the ages of its mean F, such as "2-6"
    - `process_error`, optional: 1 if its numbers are not just the survivors of the year before
    - `no_history`, optional: 1 if it only says where a projection starts, as AGEPRO's input does
    - `gaps`, optional: as JSON, why each year that is left out of an axis of years is left out
    - `draw_warnings`, optional: one line for each weakness of the draws that fishcast made
    - `state_year`, optional: the year of `state_covariance`
    - `caveats`: one line for each feature that a projection does not reproduce
    - `notes`, optional: one line for each thing that the reader had to infer
    - `skipped`: one line for each report left out, with the reason

    A dataset by year and age, without `cell`, is converted: see docs/tables.md.

    Examples
    --------
    >>> import fishcast
    >>> assessment = fishcast.example.assessment()
    >>> assessment.last_year
    2022
    >>> first_ten = fishcast.Assessment(assessment.data.isel(bootstrap=slice(10)))
    >>> len(first_ten.bootstraps)
    10
    """

    def __init__(self, data: xr.Dataset) -> None:
        if not isinstance(data, xr.Dataset):
            raise FishcastError(
                f"an Assessment is made from an xarray Dataset, not a {type(data).__name__}."
                " For a file or folder, call fishcast.read_assessment."
            )
        self.data = checked(data) if "cell" in data.dims else from_ages(data)

    @property
    def bootstraps(self) -> NDArray[np.int64]:
        """The bootstraps' numbers."""
        return self._labels("bootstrap")

    @property
    def bootstraps_from(self) -> str:
        """Their origin: "single", "bootstraps", "hessian", "mcmc", "covariance" or "cv".

        One random draw by itself is a "draw".
        """
        return origin_of(self.data)

    @property
    def years(self) -> NDArray[np.int64]:
        """The years of the history and the forecast."""
        return self._labels("year")

    @property
    def last_year(self) -> int:
        """The last assessed year."""
        return int(self.data.attrs["last_year"])

    @property
    def _has_history(self) -> bool:
        return not self.data.attrs.get("no_history")

    @property
    def year_length(self) -> float:
        """The length of the model's year in real years: 0.25 if it counts quarters as years."""
        return round(float(self.data.variables["season_length"].values.sum()), 6)

    @property
    def ages(self) -> NDArray[np.int64]:
        """The ages; the last is the plus group."""
        return np.unique(self.data.variables["age"].values)

    @property
    def fleets(self) -> dict[int, str]:
        """Each fishing fleet's name, by its number."""
        numbers, names = self._labels("fleet"), self._labels("fleet_name")
        return dict(zip(numbers.tolist(), map(str, names.tolist()), strict=True))

    def _labels(self, name: str) -> np.ndarray:
        """A coordinate's values. xarray is slow to give them, so they are kept until it changes."""
        variable, kept = self.data.variables[name], self.__dict__.setdefault("_kept", {})
        if name not in kept or kept[name][0] is not variable:
            kept[name] = variable, variable.values
        return np.asarray(kept[name][1])

    def _summary(self) -> tuple[str, Rows]:
        data = self.data
        sexes, areas = (len(np.unique(data[name])) for name in ("sex", "area"))
        return "Assessment", [
            ("Bootstraps", len(self.bootstraps)),
            ("Assessed years", describe(self.years[self.years <= self.last_year])),
            ("Years with F", describe(data["f_year"].values) or "none"),
            ("Ages", f"{describe(self.ages)}+"),
            ("Seasons", data.sizes["season"]),
            ("Time step", ModelYear(self.year_length).note),
            ("Sexes", sexes),
            ("Areas", areas),
            ("Fleets", len(self.fleets)),
            ("Stock-recruit curve", data.attrs.get("curve") or "none"),
            *(("Caveat", line) for line in data.attrs.get("caveats", "").splitlines()),
            ("Reports left out", len(data.attrs.get("skipped", "").splitlines()) or ""),
        ]


def ages_of_mean_f(assessment: Assessment, ages: Ranges | None) -> list[int]:
    """The ages that mean F averages over: those given, or the assessment's own, or else all."""
    chosen = assessment.data.attrs.get("f_ages") if ages is None else ages
    return select(chosen, assessment.ages, "age")
