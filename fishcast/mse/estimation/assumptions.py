"""The assessment as an estimator believes it, with another M, steepness or selectivity."""

from collections.abc import Mapping

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from fishcast._support.arraytypes import Floats
from fishcast._support.errors import FishcastError
from fishcast._support.ranges import describe, select_fleets
from fishcast.assessment.assessment import Assessment
from fishcast.assessment.equilibrium import Equilibrium, FishedStock
from fishcast.assessment.stock_recruit import assessment_curve_name
from fishcast.assessment.surveys import surveys_of
from fishcast.assessment.vital_rates import vital_rates_in
from fishcast.curves.curve import from_stock_synthesis
from fishcast.curves.table import CURVES, SHAPES

Selectivities = Mapping[int | str, ArrayLike]


def assuming(
    assessment: Assessment,
    mortality_factor: float = 1.0,
    steepness: float | None = None,
    selectivity: Selectivities | None = None,
) -> Assessment:
    """A copy with these assumptions. Its numbers, SSB and catch are still the original's."""
    if mortality_factor == 1 and steepness is None and not selectivity:
        return assessment
    data = assessment.data.copy()
    if steepness is not None:
        data["curve_parameter_2"] = ("bootstrap", _as_ss3(assessment, steepness))
        data = data.drop_vars("curve_parameter_2_shift", errors="ignore")
    known = assessment.fleets | surveys_of(assessment)
    for fleets, by_age in (selectivity or {}).items():
        for fleet in select_fleets(fleets, known):
            _select(data, fleet, _by_cell(assessment, known[fleet], by_age))
    if mortality_factor != 1:
        if not 0 < mortality_factor < np.inf:
            raise FishcastError(f"the factor on M is {mortality_factor}. Give a number above 0.")
        for name in [str(name) for name in data if str(name).endswith("natural_mortality")]:
            data[name] = data[name].copy(data=data[name].values * mortality_factor)
        change = unfished(Assessment(data)).ssb / unfished(assessment).ssb
        for name in {"ssb0", "benchmark_ssb_per_recruit"}.intersection(map(str, data)):
            data[name] = data[name].copy(data=data[name].values * change)
    return Assessment(data)


def unfished(assessment: Assessment) -> Equilibrium:
    """What one recruit a year sustains, under the biology of the first year."""
    biology = vital_rates_in(assessment, int(assessment.years[0]))
    return FishedStock(assessment, biology).per_recruit()


def _as_ss3(assessment: Assessment, steepness: float) -> Floats:
    """The second parameter of the curve that has this steepness, by bootstrap."""
    name = assessment_curve_name(assessment)
    if "steepness" not in SHAPES[name]:
        raise FishcastError(f"the assessment has {CURVES[name].title}, which has no steepness.")
    if not 0.2 < steepness <= CURVES[name].steepest:
        highest = CURVES[name].steepest
        raise FishcastError(
            f"steepness is {steepness}. Give a number above 0.2"
            + (f", up to {highest:g}." if np.isfinite(highest) else ".")
        )
    ones = np.ones(len(assessment.bootstraps))
    third = assessment.data["curve_parameter_3"].values if "power" in SHAPES[name] else None
    low, high = (from_stock_synthesis(name, ones, x * ones, third)["steepness"] for x in (0, 1))
    if name == "ricker":  # SS3 states the exponent
        return np.asarray(np.log(steepness / low) / np.log(high / low))
    return (steepness - low) / (high - low)


def _by_cell(assessment: Assessment, name: str, by_age: ArrayLike) -> Floats:
    ages = assessment.ages
    try:
        values = np.asarray(by_age, dtype=float)
    except (TypeError, ValueError):
        values = np.array(np.nan)
    if values.shape != ages.shape or not (values.min() >= 0 and 0 < values.max() < np.inf):
        raise FishcastError(
            f"the selectivity of {name} needs one value, 0 or more, for each of the ages"
            f" {describe(ages)}, and not all 0."
        )
    return np.asarray(values[np.searchsorted(ages, assessment.data["age"].values)] / values.max())


def _select(data: xr.Dataset, fleet: int, selected: Floats) -> None:
    """Give a fleet this selectivity in all years, in the areas where it fishes or surveys."""
    same_area = data["area"].values[:, None] == data["area"].values

    def replace(name: str, dim: str, level: Floats | None) -> None:
        at, values = data[dim].values.tolist().index(fleet), np.array(data[name].values)
        own = values[..., at, :]
        level = own.max(axis=-1, keepdims=True) if level is None else level
        values[..., at, :] = level * selected * ((own > 0) @ same_area)
        data[name] = data[name].copy(data=values)

    if fleet in data["fleet"].values:
        replace("f", "fleet", None)
    if fleet in data["survey"].values:
        units = str(data["survey_units"].sel(survey=fleet).item())
        counts = {"biomass": data["weight"].values, "ssb": data["fecundity"].values[:, :, None]}
        replace("survey_selectivity", "survey", counts.get(units, np.ones(1)))
