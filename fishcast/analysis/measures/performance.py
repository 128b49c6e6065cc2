"""The measures by which scenarios are compared, gathered in one small dataset."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from fishcast._support.arraytypes import Floats
from fishcast._support.errors import FishcastError, warn
from fishcast._support.model_year import ModelYear
from fishcast._support.ranges import Ranges, describe
from fishcast.analysis.measures import risk, status
from fishcast.analysis.measures.extinction import survival
from fishcast.analysis.measures.limits import limit_measures
from fishcast.analysis.measures.procedures import procedure_measures
from fishcast.analysis.measures.thresholds import Threshold, Thresholds, label_of
from fishcast.analysis.runs import Estimate, Runs, by_scenario
from fishcast.analysis.stocks import Stocks
from fishcast.analysis.variables import Described, described, with_error
from fishcast.explanation.uncertainty import uncertainty_note

FORMAT_VERSION = 1
SETTINGS = ("period", "rebuilding_probability", "extinction")  # attributes that record the options
LEVELS = (0.05, 0.25, 0.5, 0.75, 0.95)
_BLOCK = 4_000_000  # catches read at once, so that a result on disk need not fit in memory
_STRIP = 100  # runs summed at once, which then stay in the processor's cache

Mask = NDArray[np.bool_]


@by_scenario
def summary(
    result: xr.Dataset,
    *,
    thresholds: Threshold | Sequence[Threshold] | Mapping[str, Threshold] | None = None,
    years: Ranges | None = None,
    probability: float = 0.6,
    extinction: Threshold | None = None,
    assessment: Stocks | None = None,
    kobe: bool = True,
) -> xr.Dataset:
    """Risk and performance measures: quantiles, probabilities, catches and how often limits bind.

    Parameters
    ----------
    result : xarray.Dataset
        What `project`, `open_result` or `open_batch` returns. A batch gives an answer for each
        scenario.
    thresholds : float, str, sequence or mapping, optional
        The levels of SSB to compare with, such as 50000 or "bmsy". A mapping gives them labels. By
        default they are "20% unfished" and the historical "median" and "lowest".
    years : int, str or sequence, optional
        The period of the measures that are not by year, such as mean catch; by default all years.
    probability : float
        The probability at which the stock counts as rebuilt.
    extinction : float or str, optional
        A quasi-extinction threshold. A run that falls below it has no SSB, recruits or catch from
        that year on. Under ssfuture's conventions each season is tested, if the result holds them.
    assessment : Assessment or Ensemble, optional
        The assessment that was projected. Kobe probabilities and thresholds such as "bmsy" need it.
    kobe : bool
        Whether to add Kobe probabilities when the assessment is given.

    Returns
    -------
    xarray.Dataset
        The measures, each described by its `long_name`. Among them are `p_above` by threshold and
        year, `rebuilding_year` by threshold, and `p_binds` by limit. `attrs["warnings"]` holds the
        result's warnings and the summary's own, one a line. `attrs["uncertainty"]` says which
        sources of uncertainty the quantiles and probabilities hold.

    Examples
    --------
    >>> import fishcast
    >>> assessment = fishcast.example.assessment()
    >>> scenario = fishcast.example.scenario().replace(last_year=2030, replicates=1)
    >>> result = fishcast.project(assessment, scenario, runs="1-20")
    >>> measures = fishcast.summary(result, thresholds=[10_000, "20% unfished"])
    >>> float(measures["p_above"].sel(threshold="10000", year=2030))
    1.0
    """
    risk.check_probability(probability)
    parts = summary_parts(
        Runs(result), thresholds, years, probability, extinction, assessment, kobe
    )
    measures = xr.Dataset(*parts).assign_attrs(uncertainty=uncertainty_note(result))
    return ModelYear.of(result).labelled(measures)


def summary_parts(
    runs: Runs,
    thresholds: Threshold | Sequence[Threshold] | Mapping[str, Threshold] | None,
    years: Ranges | None,
    probability: float = 0.6,
    extinction: Threshold | None = None,
    assessment: Stocks | None = None,
    kobe: bool = False,
) -> tuple[dict[str, Any], dict[str, Any], dict[str, Any]]:
    """The variables, coordinates and attributes of `summary`."""
    finder, period = Thresholds(runs, assessment), runs.period(years)
    levels = {name: finder.level(one) for name, one in _labelled(thresholds, finder).items()}
    coords: dict[str, Any] = {"year": runs.years, "quantile": list(LEVELS)}
    coords["threshold"] = np.array(list(levels), dtype=str)
    attrs = {"period": describe(runs.years[period]), "rebuilding_probability": probability}
    measures: dict[str, Described] = {}
    ssb, left = runs.ssb, None
    extinct = runs.values("extinct", "year") > 0 if "extinct" in runs.result else None
    if extinction is not None:
        left = survival(runs, finder.level(extinction))
        ssb, attrs["extinction"] = ssb * left.has_ssb, label_of(extinction)
        extinct = left.extinct if extinct is None else extinct | left.extinct
    if extinct is not None:
        meaning = "probability of extinction by this year"
        measures |= with_error("p_extinct", ["year"], runs.share(extinct), "1", meaning)
    measures["ssb"] = _ribbon(runs, ssb, runs.ssb_units, "SSB")
    if "recruits" in runs.result:
        recruits = runs.values("recruits", "year") * (1 if left is None else left.has_recruits)
        measures["recruits"] = _ribbon(runs, recruits, "thousands", "recruits")
    measures |= _risks(runs, ssb, list(levels.values()), period, probability)
    if "catch" in runs.result:
        measures |= _catches(runs, period, None if left is None else left.fished)
        coords |= {key: runs.variable(key) for key in ("fleet", "fleet_name") if key in runs.result}
    if "limit_binds" in runs.result and runs.variable("limit_binds").size:
        measures |= limit_measures(runs, period)
        coords["limit"] = runs.variable("limit")
        if "mean_shortfall" in measures and "limit_units" in runs.result:
            coords["limit_units"] = runs.variable("limit_units")
    if "tac_change" in runs.result:
        measures |= procedure_measures(runs, ssb, list(levels.values()), period, LEVELS)
    is_ours = "program" not in runs.result.attrs  # another's does not record its F
    if kobe and assessment is not None and is_ours and finder.rerun.has_msy():
        try:
            share = status.kobe_shares(runs, *status.kobe_ratios(finder, ssb))
        except FishcastError as error:  # the other measures are good without it
            warn(f'scenario "{runs.scenario.name}" has no Kobe probabilities: {error}')
        else:
            measures |= with_error("p_kobe", ["quadrant", "year"], share, "1", "Kobe probability")
            coords["quadrant"] = list(status.QUADRANTS)
    if notes := finder.notes():
        attrs["notes"] = notes
    measures["runs"] = described([], len(ssb), "1", "number of runs")
    return measures, coords, {**attrs, "format_version": FORMAT_VERSION}


def _labelled(thresholds: Any, finder: Thresholds) -> dict[str, Threshold]:
    if isinstance(thresholds, Mapping):
        return {str(name): threshold for name, threshold in thresholds.items()}
    if thresholds is None:
        thresholds = finder.usual()
    elif not isinstance(thresholds, list | tuple | range | np.ndarray):
        thresholds = [thresholds]
    labelled: dict[str, Threshold] = {}
    for position, threshold in enumerate(thresholds, 1):
        name = label_of(threshold)
        clash = name in labelled and isinstance(threshold, xr.DataArray)
        labelled[f"{name} {position}" if clash else name] = threshold
    return labelled


def _ribbon(runs: Runs, values: Floats, units: str, long_name: str) -> Described:
    return described(["quantile", "year"], runs.quantiles(values, LEVELS), units, long_name)


def _risks(
    runs: Runs, ssb: Floats, levels: list[Floats], period: Mask, probability: float
) -> dict[str, Described]:
    above = np.empty((len(ssb), len(levels), len(runs.years)), bool)
    middle = np.empty(above.shape[1:])
    for index, level in enumerate(levels):
        above[:, index] = risk.is_above(ssb, level)
        middle[index] = level[0] if len(level) == 1 else runs.quantiles(level, [0.5])[0]
    each, during = runs.share(above), above[:, :, period]
    rebuilt = [risk.first_year_reaching(runs.years, found, probability) for found in each.mean]
    ever: dict[str, Estimate] = {
        "below": runs.share(np.asarray(~during.all(axis=2))),
        "above": runs.share(np.asarray(during.any(axis=2))),
    }
    by_year = ["threshold", "year"]
    measures = {
        "threshold_ssb": described(by_year, middle, runs.ssb_units, "median of the threshold"),
        **with_error("p_above", by_year, each, "1", "probability of SSB at or above the threshold"),
        "rebuilding_year": described(["threshold"], rebuilt, "year", "year of rebuilding"),
    }
    for side, estimate in ever.items():
        meaning = f"probability of SSB {side} the threshold at least once in the period"
        measures |= with_error(f"p_ever_{side}", ["threshold"], estimate, "1", meaning)
    return measures


def _catches(runs: Runs, period: Mask, fished: Mask | None) -> dict[str, Described]:
    """Only the years, or the years' seasons, that are `fished` count."""
    dims = (
        ("year", "season", "fleet") if fished is not None and fished.ndim > 2 else ("year", "fleet")
    )
    catch = runs.by_run("catch_by_season" if "season" in dims else "catch", *dims)
    fleets = catch.sizes["fleet"]
    total, by_fleet = np.empty(runs.ssb.shape), np.empty((len(runs.ssb), fleets))
    step = max(_BLOCK // max(fleets * len(period), 1), 1)
    for start in range(0, len(total), step):
        rows = slice(start, start + step)
        block = catch.isel(run=rows).transpose("run", *dims).values
        block = block if fished is None else block * fished[rows][..., None]
        block = block.sum(axis=2) if "season" in dims else block
        for first in range(0, len(block), _STRIP):
            strip = block[first : first + _STRIP]
            own = slice(start + first, start + first + len(strip))
            total[own] = np.einsum("ryf->ry", strip)
            by_fleet[own] = np.einsum("ryf->rf", strip if period.all() else strip[:, period])
    during = total[:, period]
    mean = during.mean(axis=1)
    scale = np.where(mean > 0, mean, np.inf)  # no catch at all does not vary
    changes = np.abs(np.diff(during))[:, np.diff(runs.years[period]) == 1]
    unknown = np.full(len(mean), np.nan)
    by_run = {
        "mean_catch": (mean, "t", "mean annual catch in the period"),
        "fleet_catch": (by_fleet / period.sum(), "t", "a fleet's mean annual catch in the period"),
        "catch_variability": (
            changes.mean(axis=1) / scale if changes.size else unknown,
            "1",
            "mean change in catch from year to year, over mean catch",
        ),
        "catch_cv": (
            during.std(axis=1, ddof=1) / scale if period.sum() > 1 else unknown,
            "1",
            "standard deviation of catch between years, over mean catch",
        ),
    }
    measures = {"catch": _ribbon(runs, total, "t", "dead catch of all fleets")}
    for name, (values, units, meaning) in by_run.items():
        measures |= with_error(
            name, ["fleet"] * (values.ndim - 1), runs.estimate(values), units, meaning
        )
    return measures
