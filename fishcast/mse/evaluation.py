"""Running procedures: one in memory, or many on many operating models as a batch."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from fishcast._support.errors import FishcastError
from fishcast._support.paths import AnyPath
from fishcast._support.ranges import Ranges
from fishcast._support.threads import thread_count
from fishcast.analysis.stocks import members_of
from fishcast.assessment.assessment import Assessment
from fishcast.assessment.ensemble import Ensemble
from fishcast.batches import listed, run_and_open, threshold_levels
from fishcast.batches.variations import Variant, expand
from fishcast.batches.work import Work
from fishcast.engine.ensemble_projection import EnsembleProjection
from fishcast.engine.plan.runs import RunRanges
from fishcast.engine.project import check_stocks
from fishcast.engine.results.variables import names_in
from fishcast.mse.compositions import Series, read_series
from fishcast.mse.fingerprint import fingerprint
from fishcast.mse.loop import ClosedLoop
from fishcast.mse.monitoring import Monitoring, checked
from fishcast.mse.procedure import Advise, Procedure, timetable_of
from fishcast.scenario.scenario import Scenario, check_scenario


@dataclass(frozen=True)
class Study(Work):
    """A batch's work, in which a scenario's name tells its procedure."""

    procedures: Mapping[str, Advise] = field(default_factory=dict)
    monitoring: Monitoring = field(default_factory=Monitoring)
    series: Sequence[Sequence[Series]] = ()  # for each model
    copies: bool = True  # whether each simulation has its own copy of the procedure

    @classmethod
    def of(cls, work: Work, procedures: Mapping[str, Advise], monitoring: Any) -> "Study":
        """With the files of `monitoring` read, so that a worker needs none."""
        check_stocks(work.assessment)
        settings = checked(Monitoring, {} if monitoring is None else monitoring, "monitoring")
        series = [read_series(member, settings) for member in members_of(work.assessment)]
        return cls(**vars(work), procedures=procedures, monitoring=settings, series=series)

    def prepare(self, scenario: Scenario, runs: RunRanges | None = None) -> Any:
        """The scenario's closed loop, not yet run."""
        if scenario.calendar:
            raise FishcastError(
                f"{scenario.origin}: a management procedure's data are by the model's own steps, so"
                " it cannot use calendar. Remove that, or use [rule] or a Simulation."
            )
        stocks, procedure = self.assessment, self.procedures[scenario.name]

        def loop(member: Assessment, own: RunRanges | None) -> ClosedLoop:
            series = self.series[members_of(stocks).index(member)]
            return ClosedLoop(
                member, scenario, procedure, self.monitoring, series, self.keep, own, self.copies
            )

        if isinstance(stocks, Assessment):
            return loop(stocks, runs)
        return EnsembleProjection(stocks, scenario, runs=runs, part=loop)

    def project(self, scenario: Scenario, threads: int | None) -> xr.Dataset:
        """The scenario's whole result."""
        result: xr.Dataset = self.prepare(scenario).result(threads)
        return result

    def fingerprints(self, scenario: Scenario) -> tuple[str, str]:
        """Digests that also cover the procedure and its data."""
        own = self._digests[id(self.procedures[scenario.name])]
        result, summary = super().fingerprints(scenario)
        return fingerprint([result, own]), fingerprint([summary, own])

    @cached_property
    def _digests(self) -> dict[int, str]:
        data = self.monitoring.model_dump(exclude={"report", "comp_report"}), self.series
        distinct = {id(one): one for one in self.procedures.values()}
        return {key: fingerprint([one, data]) for key, one in distinct.items()}


def crossed(
    variants: Sequence[Variant], procedures: Any
) -> tuple[list[Variant], dict[str, Advise]]:
    """Each procedure on each operating model; and the procedures, by those variants' names."""
    if isinstance(procedures, Mapping):
        procedures = [_renamed(one, str(name)) for name, one in procedures.items()]
    procedures = [procedures] if callable(procedures) else listed(procedures)
    names = [timetable_of(one).name for one in procedures]
    if not names:
        raise FishcastError("there is no procedure to evaluate. Give at least one.")
    if (most := Counter(names).most_common(1)[0])[1] > 1:
        raise FishcastError(f'{most[1]} procedures are called "{most[0]}". Give each its own name.')
    found, by_name = [], {}
    for name, procedure in zip(names, procedures, strict=True):
        for variant in variants:
            full, levels = name, {"procedure": name, **variant.levels}
            if len(variants) > 1:
                full, levels = f"{name}: {variant.name}", levels | {"operating_model": variant.name}
            scenario = variant.scenario and variant.scenario.replace(name=full)
            found.append(Variant(full, levels, scenario, variant.error))
            by_name[full] = procedure
    return found, by_name


def _renamed(procedure: Advise, name: str) -> Procedure:
    when = timetable_of(procedure)
    twin = Procedure(procedure, name=name, start=when.start, period=when.period, lag=when.lag)
    vars(twin).update(
        {k: getattr(procedure, k) for k in ("rule", "description") if hasattr(procedure, k)}
    )
    return twin


def simulate(
    assessment: Assessment | Ensemble,
    scenario: Scenario,
    procedure: Advise,
    *,
    monitoring: Monitoring | Mapping[str, Any] | None = None,
    threads: int | None = None,
    keep: str | Iterable[str] | None = (),
    runs: RunRanges | None = None,
) -> xr.Dataset:
    """Run one management procedure in closed loop.

    Parameters
    ----------
    assessment : Assessment or Ensemble
        The operating model's stock.
    scenario : Scenario
        Its recruitment and fishing, and the limits or targets that the procedure sets.
    procedure : callable
        A `ModelBased`, `IndexTarget`, `IndexSlope` or `Procedure`, or a function of `Data`.
    monitoring : mapping, optional
        Which data are collected, and with what errors. By default the assessment's surveys go on
        as they were, and the catch is known exactly. The manual's page on MSE lists the keys.
    threads : int, optional
        The number of cores to use; by default all. It does not change the result.
    keep : str or iterable of str
        Further variables to record, such as "numbers", or "all".
    runs : int, str or iterable, optional
        The runs to simulate, such as 47 or "1-100"; by default all. Each gives the same values as
        it does among the others.

    Returns
    -------
    xarray.Dataset
        What `project` returns, and by run and year the `tac`, its `tac_change` at each decision,
        the procedure's `estimated_ssb`, and `fit_failed`.

    Examples
    --------
    >>> import fishcast
    >>> stock, scenario = fishcast.example.base_case(), fishcast.example.mse_scenario()
    >>> procedure = fishcast.mse.IndexSlope("S5TWLL_GLMM_South", limits="eastern", period=3)
    >>> scenario = scenario.replace(last_year=2026, replicates=4)
    >>> monitoring = {"catch_bias": -0.1}
    >>> result = fishcast.mse.simulate(stock, scenario, procedure, monitoring=monitoring)
    >>> dict(result["tac"].sizes)
    {'run': 4, 'year': 4}
    """
    check_scenario(scenario)
    thread_count(threads)
    work = Work(assessment, tuple(names_in(keep)))
    study = Study.of(work, {scenario.name: procedure}, monitoring)
    study = replace(study, copies=not isinstance(assessment, Assessment))
    result: xr.Dataset = study.prepare(scenario, runs).result(threads)
    return result.assign_attrs(name=timetable_of(procedure).name)


def evaluate(
    assessment: Assessment | Ensemble,
    scenarios: Scenario | AnyPath | Sequence[Scenario | AnyPath],
    procedures: Advise | Sequence[Advise] | Mapping[str, Advise],
    folder: AnyPath,
    *,
    monitoring: Monitoring | Mapping[str, Any] | None = None,
    grid: Mapping[str, Any] | None = None,
    table: AnyPath | pd.DataFrame | Sequence[AnyPath | pd.DataFrame] = (),
    keep: str | Sequence[str] = (),
    summaries_only: bool = False,
    thresholds: float | str | Sequence[float | str] | None = None,
    years: Ranges | None = None,
    kobe: bool = False,
    threads: int | None = None,
    scheduler: Any = None,
    progress: Callable[[int, int], None] | None = None,
) -> xr.Dataset:
    """Run every procedure on every operating model, and save the results as a batch.

    The operating models are the scenarios, crossed with `grid` and `table`. What the folder already
    holds is not computed again. A pair that fails is left out, with a warning.

    Parameters
    ----------
    assessment : Assessment or Ensemble
        The stock. The models of an ensemble make one weighted sample of runs.
    scenarios : Scenario, path, or a sequence of them
        The scenarios, or their files.
    procedures : callable, sequence or mapping
        The management procedures. A mapping gives them names.
    folder : path
        Where to save the results.
    monitoring : mapping, optional
        Which data are collected, and with what errors, as in `simulate`.
    grid : mapping, optional
        The values to try for each of the scenario's keys, as in `batch`.
    table : path, pandas.DataFrame, or a sequence of them
        Tables of variations, with a column for each key and a row for each operating model.
    keep : str or sequence of str
        Further variables to save, such as "numbers".
    summaries_only : bool
        Whether to save the summaries alone, without the runs.
    thresholds : float, str, or a sequence of them, optional
        The levels of SSB in the summaries, as in `summary`.
    years : int, str or sequence, optional
        The period of the summaries, as in `summary`.
    kobe : bool
        Whether the summaries hold status against MSY.
    threads : int, optional
        The number of cores to use; by default all. It does not change the result.
    scheduler : str or distributed.Client, optional
        A Dask scheduler's address, or a client, whose workers do the computing.
    progress : callable, optional
        Called as `progress(done, total)` whenever a pair is finished.

    Returns
    -------
    xarray.Dataset
        The results along `scenario`, as `open_batch` returns them. Each has the coordinate
        `procedure`, and `operating_model` if there are several.

    Examples
    --------
    >>> import fishcast
    >>> stock = fishcast.example.base_case()
    >>> scenario = fishcast.example.mse_scenario().replace(last_year=2026, replicates=4)
    >>> slope = fishcast.mse.IndexSlope
    >>> procedures = {"slow": slope(31, gain=0.2), "fast": slope(31, gain=0.5)}
    >>> results = fishcast.mse.evaluate(stock, scenario, procedures, "study")
    >>> results["procedure"].values.tolist()
    ['slow', 'fast']
    """
    variants, by_name = crossed(expand(listed(scenarios), grid or {}, listed(table)), procedures)
    levels = threshold_levels(thresholds)
    work = Work(assessment, tuple(listed(keep)), summaries_only, levels, years, kobe)
    study = Study.of(work, by_name, monitoring)
    return run_and_open(study, variants, Path(folder), threads, scheduler, progress)
