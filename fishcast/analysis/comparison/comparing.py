"""`compare`: brings the two sides together, and looks for the cause of a difference."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from numbers import Real
from pathlib import Path

import numpy as np
import xarray as xr

from fishcast._support.errors import FishcastError, collecting
from fishcast._support.paths import AnyPath
from fishcast._support.ranges import describe
from fishcast.analysis.agepro import read_agepro
from fishcast.analysis.carried_warnings import warnings_of
from fishcast.analysis.comparison import pairing
from fishcast.analysis.comparison.agepro import compare_with_agepro
from fishcast.analysis.comparison.differences import (
    RUNS_FOR_TAILS,
    SMALL_CATCH,
    Difference,
    Quantity,
    by_means,
    by_quantiles,
    have_same_weights,
    independent_runs,
    run_by_run,
)
from fishcast.analysis.comparison.others import open_other
from fishcast.analysis.comparison.others.other import Other, Trial
from fishcast.analysis.comparison.others.results import OwnResult
from fishcast.analysis.comparison.outcome import ProjectionComparison, percent
from fishcast.analysis.runs import Runs
from fishcast.analysis.stocks import Stocks
from fishcast.assessment.assessment import Assessment
from fishcast.engine.plan.calendar import on_calendar
from fishcast.engine.project import project
from fishcast.io.agepro.case import is_input
from fishcast.io.agepro.output import is_output
from fishcast.io.assessments.ensembles import read_ensemble
from fishcast.io.assessments.reading import read_assessment
from fishcast.io.paths import is_ensemble, locate
from fishcast.io.scenarios import read_scenario
from fishcast.scenario.scenario import Scenario

SSB_TOLERANCE, CATCH_TOLERANCE = 0.01, 0.02
_FEW_RUNS = 30  # below which an unpaired comparison sees only gross differences

Differences = dict[str, Difference]


def compare(
    scenario: Scenario | xr.Dataset | AnyPath,
    other: xr.Dataset | AnyPath,
    *,
    assessment: Stocks | None = None,
    tolerance: float | None = None,
    catch_tolerance: float | None = None,
    paired: bool = True,
    threads: int | None = None,
) -> ProjectionComparison:
    """Compare a scenario, or a result, with another projection.

    The scenario is projected on the other's own recruits, and compared run by run. Where runs
    cannot be paired, quantiles are compared, allowing for their Monte Carlo error. A deterministic
    projection, such as an SS3 forecast, is then compared with the mean of the other's runs.

    Parameters
    ----------
    scenario : Scenario, xarray.Dataset or path
        A scenario, its .toml file or an AGEPRO input. Or a result or forecast, as for `other`,
        which is not projected again.
    other : xarray.Dataset or path
        A result or its file, a result that ssfuture saved, an SS3 report with a forecast, or
        AGEPRO's .out or .xx3 file.
    assessment : Assessment or Ensemble, optional
        The stock to project; by default the one that the scenario names.
    tolerance : float, optional
        The largest relative difference that counts as agreement. By default it is 0.01 for SSB, and
        0.02 for a fleet's annual catch above 10 t.
    catch_tolerance : float, optional
        The same for catch alone.
    paired : bool
        With False, the scenario draws its own recruits, so that its recruitment is tested too.
    threads : int, optional
        The number of cores to use; by default all.

    Returns
    -------
    ProjectionComparison
        Whether the two `agree`, the largest relative differences `ssb` and `catch`, where those
        are, and their likely `causes`.

    Examples
    --------
    >>> import fishcast
    >>> assessment = fishcast.example.assessment()
    >>> scenario = fishcast.example.scenario().replace(last_year=2030, replicates=1)
    >>> result = fishcast.project(assessment, scenario, runs="1-20")
    >>> fishcast.compare(scenario, result, assessment=assessment).agree
    True
    >>> fishcast.compare(scenario.replace(limits=[]), result, assessment=assessment).causes
    ['The two scenarios differ in limits.']
    """
    for value in (tolerance, catch_tolerance):
        if value is not None and not (isinstance(value, Real) and 0 <= value < np.inf):
            raise FishcastError(f"the tolerance {value!r} must be a share from 0 up; 1% is 0.01.")
    if catch_tolerance is None:
        catch_tolerance = CATCH_TOLERANCE if tolerance is None else tolerance
    if is_input(scenario) and assessment is None:
        case = read_agepro(scenario, threads=threads)  # type: ignore[arg-type]
        scenario, assessment = case.scenario, case.assessment
    elif is_scenario_file(scenario):
        scenario = read_scenario(scenario)  # type: ignore[arg-type]
    tolerances = SSB_TOLERANCE if tolerance is None else tolerance, catch_tolerance
    if assessment is not None and not isinstance(scenario, Scenario):
        raise FishcastError("two results are compared as they are. Leave out the assessment.")
    if not isinstance(other, xr.Dataset) and is_output(other):
        return compare_with_agepro(
            _runs_of(scenario, assessment, threads), other, tolerances, paired
        )
    judge = _Judge(open_other(other), *tolerances)
    ours = scenario if isinstance(scenario, Scenario) else open_other(scenario)
    name = ours.origin if isinstance(ours, Scenario) else ours.name
    if isinstance(other, xr.Dataset) and judge.other.name == name:
        judge.other.name = f"the other {name}"
    if isinstance(ours, Scenario):
        stocks = assessment or _stocks_of(ours, judge.other.assessment)
        return _with_scenario(ours, stocks, judge, paired, threads)
    return _with_result(ours, judge, paired)


def _runs_of(
    source: Scenario | xr.Dataset | AnyPath, stocks: Stocks | None, threads: int | None
) -> Other:
    if not isinstance(source, Scenario):
        return open_other(source)
    result = project(stocks or _stocks_of(source, None), source, threads=threads)
    return OwnResult(result, source.origin)


def is_scenario_file(source: object) -> bool:
    """Whether the first thing to compare is to be read as a scenario."""
    return isinstance(source, str | Path) and Path(source).suffix.lower() in (".toml", ".inp")


@dataclass(frozen=True)
class _Judge:
    """Measures runs against the other's."""

    other: Other
    ssb_tolerance: float
    catch_tolerance: float

    def check_fleets(self, name: str, fleets: list[int]) -> None:
        if "catch" in self.other.result:
            theirs = self.other.runs.variable("fleet").values.tolist()
            if fleets != theirs:
                raise FishcastError(
                    f"{self.other.name} is of another report: it has fleets {describe(theirs)}, and"
                    f" {name} has {describe(fleets)}. Compare projections of the same assessment."
                )

    def years(self, name: str, ours: np.ndarray) -> np.ndarray:
        theirs = self.other.runs.years
        if not len(years := np.intersect1d(ours, theirs)):
            raise FishcastError(
                f"{name} covers {describe(ours)}, and {self.other.name} covers {describe(theirs)}."
                " They need a year in common: check that they are of the same report."
            )
        self.other.check_years(years)
        return years

    def differences(self, side: Other, paired: bool) -> Differences:
        ours, theirs = side.runs, self.other.runs
        if ours.ssb_units != theirs.ssb_units and "ssb_by_season" not in theirs.result:
            raise FishcastError(
                f"one side counts SSB in {ours.ssb_units}, and {self.other.name} in"
                f" {theirs.ssb_units}. Compare projections of the same assessment."
            )
        years = np.intersect1d(ours.years, theirs.years)
        # Another program's result does not say when its fish spawn, so every season is compared.
        by_season = all("ssb_by_season" in one.result for one in (ours, theirs)) and any(
            "program" in one.result.attrs for one in (ours, theirs)
        )
        name, dims = ("ssb_by_season", ("season",)) if by_season else ("ssb", ())
        wanted = {"ssb": Quantity(name, dims, years, self.ssb_tolerance, 0)}
        if all("catch" in one.result for one in (ours, theirs)):
            wanted["catch"] = Quantity(
                "catch", ("fleet",), years, self.catch_tolerance, SMALL_CATCH
            )
        measure: Callable[[Quantity, Runs, Runs], Difference] = run_by_run
        if not paired:
            sample = self.sample(side)
            measure = partial(by_means, sample=sample.runs) if sample else by_quantiles
        return {name: measure(quantity, ours, theirs) for name, quantity in wanted.items()}

    def sample(self, ours: Other) -> Other | None:
        """The side whose mean the other is compared with, if that other is deterministic."""
        if self.other.is_deterministic:
            return ours
        return self.other if ours.is_deterministic else None

    def unseen(self, ours: Other) -> list[str]:
        """A note on what a comparison of unpaired runs cannot show."""
        sides = ours.runs, self.other.runs
        sizes = independent_runs(sides, [runs.ssb for runs in sides])
        sample = self.sample(ours)
        if sample and sample.is_deterministic:
            return []
        size = sizes[sample is self.other] if sample else min(sizes)
        if size < _FEW_RUNS:
            return ["with so few runs, only gross differences can be told from chance"]
        if sample or size >= RUNS_FOR_TAILS:
            return []
        return [
            f"a side has fewer than {RUNS_FOR_TAILS} independent runs, so the spread of the runs,"
            " on which risk depends, is not compared"
        ]

    def outcome(
        self,
        ours: Other,
        paired: bool,
        notes: list[str],
        faults: list[str],
        tried: Callable[[Differences], list[str]] = lambda found: [],
    ) -> ProjectionComparison:
        other, causes = self.other, list[str]()
        years = self.years(ours.name, ours.runs.years)
        found = self.differences(ours, paired)
        faults = list(dict.fromkeys([*faults, *other.faults(), *ours.faults()]))
        if all(one.agrees for one in found.values()):
            notes += [f"the two agree in spite of {fault}" for fault in faults]
        else:
            worst = max(one.largest for one in found.values())
            causes = [*faults, *tried(found)]
            if paired and not have_same_weights(ours.runs, other.runs):
                causes.append("the two give their bootstraps or models different weights")
            causes = causes or list(other.guesses(ours.result, ours.scenario, worst))
            starts = ours.runs.years[0], other.runs.years[0]
            if starts[0] != starts[1] and other.assessment is None:
                causes.append(f"one starts in {starts[0]}, and the other in {starts[1]}")
        notes += dict.fromkeys([*other.remarks(ours), *ours.remarks(other)])
        for short, long in ((other, ours), (ours, other)):
            lacking = np.setdiff1d(long.runs.years, years)
            if long.assessment is not None:  # a report's history is no part of its projection
                lacking = lacking[lacking > long.assessment.last_year]
            if len(lacking):
                notes.append(f"{short.name} lacks {describe(lacking)}")
        if "catch" not in found:
            notes.append("one side has no catches, so only SSB is compared")
        if not paired:
            notes += self.unseen(ours)
        return ProjectionComparison(
            (ours.name, other.name),
            ours.result.sel(year=years),
            other.result.sel(year=years),
            paired,
            found,
            [_sentence(cause, ours.name, other.name) for cause in causes],
            [_sentence(note, ours.name, other.name) for note in notes],
            warnings_of(ours.result),
        )


def _stocks_of(scenario: Scenario, of_other: Assessment | None) -> Stocks:
    if scenario.assessment:
        if is_ensemble(places := locate(scenario.assessment)):
            return read_ensemble(places[0], years=scenario)
        return read_assessment(
            scenario.assessment, years=None if of_other else scenario, draws=scenario
        )
    if of_other is None:
        raise FishcastError(
            f'{scenario.origin} names no assessment. Add assessment = "Report.sso" to it, or give'
            " --assessment PATH (in Python, assessment=)."
        )
    return of_other


def _with_result(ours: Other, judge: _Judge, paired: bool) -> ProjectionComparison:
    if "catch" in ours.result:
        judge.check_fleets(ours.name, ours.runs.variable("fleet").values.tolist())
    ours.check_years(judge.years(ours.name, ours.runs.years))
    twins = paired and pairing.are_twins(ours, judge.other)
    notes = ["the runs cannot be paired, as their recruits differ"] * (paired and not twins)
    if twins and len(ours.runs.ssb) == 1 and not pairing.have_same_recruits(ours, judge.other):
        notes.append("each side has one run, and their recruits differ")
    return judge.outcome(ours, twins, notes, [])


def _with_scenario(
    scenario: Scenario, stocks: Stocks, judge: _Judge, paired: bool, threads: int | None
) -> ProjectionComparison:
    other, name = judge.other, scenario.origin
    if scenario.calendar and other.assessment is not None:
        raise FishcastError(
            f"{name}: calendar gives real years, but the forecast of {other.name} is in the model's"
            " steps. Compare it with a scenario that has no calendar."
        )
    keep = ["ssb_by_season"] * ("ssb_by_season" in other.result)
    if not isinstance(stocks, Assessment):
        result = project(stocks, scenario, keep=keep, threads=threads)
        return _with_result(OwnResult(result, name), judge, paired)
    stocks = on_calendar(stocks, scenario)
    rows = other.rows_in(stocks)
    judge.check_fleets("the assessment", list(stocks.fleets))
    judge.years(name, np.arange(scenario.first_year, scenario.last_year + 1))
    obstacle = pairing.obstacle(scenario, other, rows) if paired else ""
    paired = paired and not obstacle

    def projected(variant: Scenario, assessment: Assessment) -> pairing.Twins:
        rows = other.rows_in(assessment)
        if paired and rows is not None:
            return pairing.project_twins(
                assessment, variant, other, rows, judge.ssb_tolerance, threads
            )
        return pairing.Twins(project(assessment, variant, keep=keep, threads=threads), [], [])

    def tried(found: Differences) -> list[str]:
        """The first suspect without which the two agree or, failing that, come much closer."""
        best, named = _excess(found) / 3, []
        for cause, variant in _trials(scenario, other):
            with suppress(FishcastError), collecting(silently=True):
                trial = projected(variant, other.assessment or stocks).result
                left = judge.differences(OwnResult(trial, name), paired)
                is_cure = all(one.agrees for one in left.values())
                if is_cure or _excess(left) < best:
                    sizes = " and ".join(percent(one.largest) for one in left.values())
                    best, named = _excess(left), [f"{cause}. The differences then fall to {sizes}"]
                if is_cure:
                    break
        return named

    result, faults, notes = projected(scenario, stocks)
    notes += [f"the runs cannot be paired, as {obstacle}"] * bool(obstacle)
    return judge.outcome(OwnResult(result, name), paired, notes, faults, tried)


def _trials(scenario: Scenario, other: Other) -> Iterator[Trial]:
    conventions = "ssfuture-1.4" if scenario.conventions == "standard" else "standard"
    yield Trial(
        "the two differ in the plus group and in the fleets' shares of F. Put conventions ="
        f' "{conventions}" in the scenario',
        scenario.replace(conventions=conventions),
    )
    if scenario.solver != "exact":
        cause = 'the scenario meets its limits only roughly. Use solver = "exact"'
        yield Trial(cause, scenario.replace(solver="exact"))
    for mean in ("arithmetic", "geometric"):
        steps = [
            step if step.years is None else step.model_copy(update={"mean": mean})
            for step in scenario.effort
        ]
        if any(new.mean != old.mean for new, old in zip(steps, scenario.effort, strict=True)):
            cause = f'the other takes the {mean} mean of past F. Put mean = "{mean}" in [[effort]]'
            yield Trial(cause, scenario.replace(effort=steps))
    yield from other.trials(scenario)


def _excess(found: Differences) -> float:
    return sum(one.beyond_chance for one in found.values())


def _sentence(text: str, *names: str) -> str:
    """With a capital, unless it begins with a name, and a full stop."""
    is_name = text.startswith((*names, "ssfuture", "fishcast")) and not text.startswith("the ")
    return f"{text if is_name else text[0].upper() + text[1:]}."
