"""Spawners paired with their recruits: what a curve is fitted to."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from fishcast._support.arraytypes import Floats, Integers
from fishcast._support.errors import FishcastError
from fishcast._support.quantiles import weighted_median
from fishcast._support.ranges import Ranges, describe, select
from fishcast.assessment.assessment import Assessment
from fishcast.assessment.stock_recruit import stated, virgin_ssb_per_recruit

NO_DEVIATION = 1e-9  # SS3 prints a deviation that it did not estimate as rounding error
_NEGLIGIBLE = 1e-4  # as a log deviation, or a share of the bias adjustment
_FEWEST_YEARS = 4


@dataclass(frozen=True)
class Series:
    """Recruits, by year of entry, beside the SSB that spawned them. A draw is a bootstrap."""

    years: Integers  # (year,)
    ssb: Floats  # (draw, year), `lag` years earlier
    recruits: Floats  # (draw, year)
    lag: int
    ssb_per_recruit: Floats | None = None  # (draw,), unfished
    sigma_r: Floats | None = None  # (draw,)
    environment: Floats | None = None  # (year,)
    ssb_units: str = ""
    recruit_units: str = ""
    weights: Floats | None = None  # (draw,), unless all count alike
    is_mean: bool = False  # whether the recruits are the assessment's mean curve itself

    def medians(self) -> "Series":
        """One draw that is the median of all, year by year (Gullage 2024, method 2)."""
        names = ("ssb", "recruits", "ssb_per_recruit", "sigma_r")
        present = {name: getattr(self, name) for name in names if getattr(self, name) is not None}
        middle: dict[str, Any] = {"weights": None}
        middle |= {name: weighted_median(draws, self.weights) for name, draws in present.items()}
        return replace(self, **middle)


def in_years(assessment: Assessment, name: str, years: Integers) -> Floats:
    """The assessment's "ssb" or "recruits", (bootstrap, year); NaN in years that it lacks."""
    known = assessment.years
    columns = np.clip(years - known[0], 0, len(known) - 1)
    values = assessment.data.variables[name].values.take(columns, axis=1)
    return np.where(known[columns] == years, values, np.nan)


def assessment_series(
    assessment: Assessment, years: Ranges | None = None, lag: int | None = None
) -> Series:
    """The assessed years' pairs; by default those whose deviation the assessment estimates.

    The recruits of other years lie exactly on its own curve, and are no evidence about any.
    """
    if not assessment._has_history:
        raise FishcastError(
            "the assessment has no past SSB and recruits to fit a curve to, or to take residuals"
            " from. Give the curve's parameters, or fit it to a table of SSB and recruits."
        )
    own_lag = int(assessment.data.attrs["recruitment_lag"])
    lag = own_lag if lag is None else lag
    assessed = assessment.years[assessment.years <= assessment.last_year]
    series = Series(
        assessed,
        in_years(assessment, "ssb", assessed - lag),
        in_years(assessment, "recruits", assessed),
        lag,
        virgin_ssb_per_recruit(assessment),
        stated(assessment, "sigma_r"),
        ssb_units=str(assessment.data.attrs.get("ssb_units", "t")),
        recruit_units="thousands",
        weights=_weights(assessment),
    )
    if (
        years is None
        and "deviation" in assessment.data
        and not assessment.data["deviation"].isnull().all()
    ):
        deviation = assessment.data["deviation"]
        estimated = (np.abs(deviation.values) > NO_DEVIATION).any(axis=0)
        entry = deviation["deviation_year"].values[estimated] + own_lag
        years = np.intersect1d(entry, _paired_years(series)).tolist()
        if len(years) < _FEWEST_YEARS:
            raise FishcastError(
                f"the assessment estimates recruitment in only {len(years)} of its years; the rest"
                " lie on its own curve, and are no evidence for a fit or for residuals. To use"
                " them all the same, name them with `years`."
            )
    series = _in_chosen_years(series, years)
    return replace(series, is_mean=_lie_on_the_curve(assessment, series.years - own_lag))


def _lie_on_the_curve(assessment: Assessment, spawned: Integers) -> bool:
    """Whether none of these years has a deviation or a bias adjustment."""
    data = assessment.data.variables
    if (
        "bias_adjustment" not in data
        or "deviation" not in data
        or np.isnan(data["deviation"].values).all()
    ):
        return False
    among = np.isin(data["deviation_year"].values, spawned)
    return not any(
        (np.abs(data[name].values[:, among]) > _NEGLIGIBLE).any()
        for name in ("deviation", "bias_adjustment")
    )


def _weights(assessment: Assessment) -> Floats | None:
    weights = assessment.data.variables.get("bootstrap_weight")
    return None if weights is None or not np.ptp(weights.values) else weights.values.astype(float)


def table_series(table: pd.DataFrame, years: Ranges | None, lag: int) -> Series:
    """The pairs in a table of year, ssb and recruits, and perhaps draw. Cells may be empty."""
    if missing := [name for name in ("year", "ssb", "recruits") if name not in table]:
        raise FishcastError(f'there is no column "{missing[0]}". It needs year, ssb and recruits.')
    for name in ("year", "ssb", "recruits", "draw"):
        if list(table).count(name) > 1:
            raise FishcastError(f'two columns are "{name}". Keep one.')
    try:
        numbers = table[["year", "ssb", "recruits"]].astype(np.float64)
    except (TypeError, ValueError):
        raise FishcastError("year, ssb and recruits must hold numbers only.") from None
    if numbers.empty or (numbers["year"] % 1 != 0).any():
        raise FishcastError("each row needs a year that is a whole number.")
    numbers = numbers.assign(year=numbers["year"].astype(np.int64), draw=table.get("draw", 1))
    if len(twice := numbers[numbers.duplicated(["draw", "year"])]):
        raise FishcastError(
            f"year {twice['year'].iloc[0]} has several rows. Keep one, or tell draws apart with a"
            ' column "draw".'
        )
    ssb, recruits = (
        numbers.pivot(index="draw", columns="year", values=name) for name in ("ssb", "recruits")
    )
    entry = recruits.columns.to_numpy(np.int64)
    series = Series(entry, ssb.reindex(columns=entry - lag).to_numpy(), recruits.to_numpy(), lag)
    return _in_chosen_years(series, years)


def _paired_years(series: Series) -> Integers:
    return series.years[~np.isnan(series.ssb + series.recruits).all(axis=0)]


def _in_chosen_years(series: Series, years: Ranges | None) -> Series:
    where = "the series of recruits with a known parent SSB"
    chosen = np.array(select(years, _paired_years(series), "year", where), dtype=np.int64)
    if not len(chosen):
        raise FishcastError(
            f"no year's recruits have an SSB to pair with at a lag of {series.lag}."
        )
    columns = np.searchsorted(series.years, chosen)
    ssb, recruits = (values.take(columns, axis=1) for values in (series.ssb, series.recruits))
    for name, values in (("recruits", recruits), ("parent SSB", ssb)):
        if len(faulty := chosen[~((values > 0) & np.isfinite(values)).all(axis=0)]):
            raise FishcastError(
                f"the {name} of {describe(faulty)} must be above zero"
                f"{' in every draw' if len(values) > 1 else ''}. Correct that, or leave it out"
                " with `years`."
            )
    return replace(series, years=chosen, ssb=ssb, recruits=recruits)


def lag_one_correlation(residuals: Floats, years: Integers) -> Floats:
    """The correlation between the residuals, (draw, year), of consecutive years."""
    centred = residuals - residuals.mean(axis=1, keepdims=True)
    products = (centred[:, 1:] * centred[:, :-1] * (np.diff(years) == 1)).sum(axis=1)
    return products / np.maximum((centred**2).sum(axis=1), 1e-300)
