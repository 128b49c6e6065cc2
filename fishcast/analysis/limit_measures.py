"""How often each limit binds, and what each target lacks."""

import numpy as np

from fishcast._support.arraytypes import Flags, Integers
from fishcast.analysis.runs import Runs
from fishcast.analysis.variables import Described, with_error
from fishcast.scenario.periods import finished_years
from fishcast.scenario.scenario import Scenario, quotas_of


def judged_years(scenario: Scenario, years: Integers, names: list[str]) -> Flags:
    """(year, limit): the `finished_years` of a result's limits; none for one it does not have."""
    quotas = {quota.name: quota for quota in quotas_of(scenario)}
    last = min(scenario.last_year, int(years.max()))
    judged = np.zeros((len(years), len(names)), dtype=bool)
    for column, name in enumerate(names):
        if name in quotas:
            judged[:, column] = np.isin(years, finished_years(quotas[name], scenario, last))
    return judged


def limit_measures(runs: Runs, period: Flags) -> dict[str, Described]:
    """`p_binds`, `p_ever_short` and `mean_shortfall`, over the judged years of `period`.

    Each is NaN for the other kind: a target "binds" where F had room to spare, which is no harm.
    """
    judged, is_target = _judged_and_targets(runs)
    counted = judged & period[:, None]
    years = np.where(counted.any(axis=0), counted.sum(axis=0), np.nan)
    measures: dict[str, Described] = {}
    if "target_shortfall" in runs.result and is_target.any():
        lacking = runs.values("target_shortfall", "year", "limit")
        mean = np.where(is_target, lacking.sum(axis=1, where=counted) / years, np.nan)
        units = runs.variable("target_shortfall").attrs.get("units", "t")
        ever, lacks = runs.share(np.sign(mean)), runs.estimate(mean)
        meaning = "probability of falling short of the target at least once in the period"
        measures |= with_error("p_ever_short", ["limit"], ever, "1", meaning)
        meaning = "mean annual shortfall from the target in the period"
        measures |= with_error("mean_shortfall", ["limit"], lacks, units, meaning)
    years[is_target] = np.nan
    # Counts are exact in single precision, which is the quickest to add.
    binds = runs.values("limit_binds", "year", "limit")
    bound = np.ones(len(period), "f4") @ ((binds == 1) & counted).astype("f4")
    meaning = "share of years in which it binds"
    return with_error("p_binds", ["limit"], runs.share(bound / years), "1", meaning) | measures


def _judged_and_targets(runs: Runs) -> tuple[Flags, Flags]:
    names = list(map(str, runs.variable("limit").values.ravel()))
    if "scenario_json" in runs.result.variables or "scenario" in runs.result.attrs:
        is_target = np.isin(names, [target.name for target in runs.scenario.targets])
        return judged_years(runs.scenario, runs.years, names), is_target

    def known(name: str, otherwise: bool) -> Flags:
        if name not in runs.result:
            return np.full((len(runs.years), len(names)), otherwise)
        return ~np.isnan(runs.values(name, "year", "limit")[0])

    # A result that has lost its record, as xarray's arithmetic leaves it, still shows this much.
    return known("limit_catch", True), known("target_shortfall", False).any(axis=0)
