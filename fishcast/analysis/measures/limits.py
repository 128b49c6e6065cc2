"""How often each limit binds, and what each target lacks."""

import numpy as np

from fishcast._support.arraytypes import Flags, Floats
from fishcast.analysis.runs import Runs
from fishcast.analysis.variables import Described, with_error
from fishcast.scenario.periods import finished_years
from fishcast.scenario.scenario import quotas_of


class QuotaYears:
    """The finished quota years of a result's limits, within `period`: flags for its years.

    The seasons before a limit's first opening count as one more, and go with the first year.
    """

    def __init__(self, runs: Runs, period: Flags) -> None:
        self._runs = runs
        self._yearly, self._early, self.is_target = self._finished()
        self._yearly = self._yearly & period[:, None]
        self._early = self._early & period[0] & ("early_binds" in runs.result)
        count = self._yearly.sum(axis=0) + self._early
        self.count = np.where(count > 0, count, np.nan)  # (limit,)

    def binding(self) -> Floats:
        """(run, limit): in how many of them the limit binds."""
        return self._total("limit_binds", "early_binds")

    def shortfall(self, *, counted: bool = False) -> Floats:
        """(run, limit): all that a target lacks or, if `counted`, in how many it lacks any."""
        return self._total("target_shortfall", "early_shortfall", counted)

    def _total(self, yearly: str, early: str, counted: bool = False) -> Floats:
        values = self._runs.values(yearly, "year", "limit")
        values = values > 0 if counted else values
        if values.itemsize == 1:  # counts are exact in any order, and a product is far quicker
            counts = (values * self._yearly.astype(values.dtype)).astype(np.float32)
            total = (np.ones(len(self._yearly), np.float32) @ counts).astype(float)
        else:
            total = np.sum(values, axis=1, where=self._yearly, dtype=float)
        if early in self._runs.result:
            values = np.nan_to_num(self._runs.values(early, "limit"))
            total += (values > 0 if counted else values) * self._early
        return np.asarray(total)

    def _finished(self) -> tuple[Flags, Flags, Flags]:
        runs = self._runs
        names = list(map(str, runs.variable("limit").values.ravel()))
        if "scenario_json" not in runs.result.variables and "scenario" not in runs.result.attrs:
            # It has lost its record, as xarray's arithmetic leaves it, but still shows this much.
            is_target = np.asarray(self._known("target_shortfall", False).any(axis=0))
            return self._known("limit_catch", True), np.zeros(len(names), bool), is_target
        scenario = runs.scenario
        last = min(scenario.last_year, int(runs.years.max()))
        spans = {one.name: finished_years(one, scenario, last) for one in quotas_of(scenario)}
        years = np.append(scenario.first_year - 1, runs.years)
        finished = np.stack([np.isin(years, spans.get(name, ())) for name in names], axis=1)
        early = finished[0] & (runs.years[0] == scenario.first_year)
        return finished[1:], early, np.isin(names, [one.name for one in scenario.targets])

    def _known(self, name: str, otherwise: bool) -> Flags:
        if name not in self._runs.result:
            return np.full(self._runs.values("limit_binds", "year", "limit").shape[1:], otherwise)
        return ~np.isnan(self._runs.values(name, "year", "limit")[0])


def limit_measures(runs: Runs, period: Flags) -> dict[str, Described]:
    """`p_binds`, `p_ever_short` and `mean_shortfall`.

    Each is NaN for the other kind: a target "binds" where F had room to spare, which is no harm.
    """
    years = QuotaYears(runs, period)
    bound = runs.share(np.where(years.is_target, np.nan, years.binding() / years.count))
    measures = with_error("p_binds", ["limit"], bound, "1", "share of years in which it binds")
    if "target_shortfall" in runs.result and years.is_target.any():
        mean = np.where(years.is_target, years.shortfall() / years.count, np.nan)
        units = runs.variable("target_shortfall").attrs.get("units", "t")
        ever, lacks = runs.share(np.sign(mean)), runs.estimate(mean)
        meaning = "probability of falling short of the target at least once in the period"
        measures |= with_error("p_ever_short", ["limit"], ever, "1", meaning)
        meaning = "mean annual shortfall from the target in the period"
        measures |= with_error("mean_shortfall", ["limit"], lacks, units, meaning)
    return measures
