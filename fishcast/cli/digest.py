"""The tables that `fishcast run` ends with, gathered a chunk of runs at a time."""

import numpy as np
import xarray as xr

from fishcast._support.memory import require_memory
from fishcast._support.model_year import ModelYear
from fishcast._support.quantiles import weighted_quantiles
from fishcast.analysis.measures.limits import QuotaYears
from fishcast.analysis.runs import Runs
from fishcast.cli import terminal
from fishcast.explanation.uncertainty import uncertainty_note
from fishcast.scenario.scenario import Scenario

_MAX_ROWS = 9
_LEVELS = (0.5, 0.05, 0.95)


class Digest:
    """Keeps each run's SSB and catch in the few years shown, and totals for each limit."""

    def __init__(self, scenario: Scenario, runs: int) -> None:
        self._scenario, self._seen = scenario, 0
        self._years = _years_to_show(scenario.first_year, scenario.last_year)
        require_memory(8 * runs * (2 * len(self._years) + 6), runs)
        self._series = np.empty((len(self._years), 2, runs))
        self._weights = np.ones(runs)
        self._totals = np.zeros((3, 1))  # weighted: share of years, whether ever, mean catch
        self._limits: tuple[list[str], list[str]] = [], []
        self._ssb_units, self._model_year = "t", ModelYear()
        self._bootstraps: set[int] = set()  # enough to tell whether there are several
        self._record: dict[str, object] = {}

    def add(self, chunk: xr.Dataset) -> None:
        """Take in the next runs."""
        runs = slice(self._seen, self._seen + chunk.sizes["run"])
        self._seen = runs.stop
        shown = np.array(self._years) - self._scenario.first_year
        self._series[:, 0, runs] = chunk["ssb"].values[:, shown].T
        self._series[:, 1, runs] = chunk["catch"].values[:, shown].sum(axis=2).T
        if "weight" in chunk.coords:
            self._weights[runs] = chunk["weight"].values
        if chunk.sizes["limit"]:
            self._add_limits(chunk, self._weights[runs])
        self._ssb_units, self._model_year = chunk["ssb"].attrs["units"], ModelYear.of(chunk)
        bootstraps = chunk["bootstrap"].values
        self._bootstraps |= {int(bootstraps.min()), int(bootstraps.max())}
        self._record = chunk.attrs

    def _add_limits(self, chunk: xr.Dataset, weights: np.ndarray) -> None:
        years = QuotaYears(
            Runs(chunk.drop_vars("weight", errors="ignore")), np.ones(chunk.sizes["year"], bool)
        )
        times, catch = years.binding(), chunk["limit_catch"].values
        if "target_shortfall" in chunk:
            times = np.where(years.is_target, years.shortfall(counted=True), times)
        whole = ~np.isnan(catch[0])  # the last quota year may run past the end
        with np.errstate(invalid="ignore"):
            mean_catch = catch.sum(axis=1, where=whole) / whole.sum(axis=0)
        by_run = (times / years.count, np.sign(times / years.count), mean_catch)
        self._totals = self._totals + [weights @ one for one in by_run]
        self._limits = chunk["limit"].values.tolist(), chunk["limit_units"].values.tolist()

    def show(self) -> None:
        """Print SSB and catch by year, and how often each limit binds or each target is missed."""
        varied = np.ptp(self._weights) > 0
        weights = self._weights if varied else None
        rows = [
            [
                year,
                *map(
                    terminal.figure,
                    np.ravel([weighted_quantiles(one, _LEVELS, weights) for one in pair]),
                ),
            ]
            for year, pair in zip(self._years, self._series, strict=True)
        ]
        say, catch = self._model_year.say, self._model_year.units("catch", "t")
        headers = [say("Year"), f"SSB, {self._ssb_units}\nmedian", "5%", "95%"]
        terminal.say()
        terminal.table(
            [*headers, f"   Catch, {catch}\nmedian", "5%", "95%"], rows, title=self._scenario.name
        )
        runs = xr.Dataset(coords={"bootstrap": ("run", [*self._bootstraps])}, attrs=self._record)
        terminal.say(uncertainty_note(runs))
        quotas, count = self._limit_rows(), len(self._scenario.limits)
        for kind, verb, shown in (
            ("Limit", "binds", quotas[:count]),
            ("Target", "short", quotas[count:]),
        ):
            if shown:
                often, ever = f"{verb.title()} in\n% of years", f"Ever {verb} in\n% of runs"
                terminal.say()
                terminal.table([kind, say(often), ever, say("Mean catch\na year")], shown)

    def _limit_rows(self) -> list[list[str]]:
        columns = self._totals / self._weights.sum()
        return [
            [name, _percent(often), _percent(runs), f"{terminal.figure(mean)} {units}"]
            for name, units, often, runs, mean in zip(*self._limits, *columns, strict=False)
        ]


def _years_to_show(first: int, last: int) -> list[int]:
    """The first and last years, and round ones between."""
    for step in (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000):
        years = sorted({first, *range(-(-first // step) * step, last, step), last})
        if len(years) <= _MAX_ROWS:
            break
    return years


def _percent(share: float) -> str:
    """Never 0 or 100 unless it is so."""
    if 1e-12 < share < 0.005 or 0.995 <= share < 1 - 1e-9:
        return "<1" if share < 0.5 else ">99"
    return "-" if np.isnan(share) else f"{100 * share:.0f}"
