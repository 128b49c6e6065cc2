"""The closed loop: data, advice and a year of the stock, over and over."""

import json
import traceback
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from copy import deepcopy
from typing import Any

import numpy as np
import xarray as xr

from fishcast._support.arraytypes import Floats, Integers
from fishcast._support.errors import (
    FishcastError,
    collecting,
    did_you_mean,
    joined_warnings,
    located,
    warn,
)
from fishcast._support.model_year import ModelYear
from fishcast._support.ranges import describe
from fishcast.assessment.assessment import Assessment
from fishcast.engine import decisions
from fishcast.engine.gate import checked_plan
from fishcast.engine.plan.plan import Plan
from fishcast.engine.plan.runs import RunRanges, Runs
from fishcast.engine.results.labels import Labels
from fishcast.engine.results.variables import OUTPUTS, names_in
from fishcast.mse.compositions import Series
from fishcast.mse.data import Data, Records
from fishcast.mse.monitoring import Monitoring
from fishcast.mse.operating_model import NEEDED_OUTPUTS, OperatingModel
from fishcast.mse.procedure import Advice, Advise, timetable_of
from fishcast.mse.words import in_words
from fishcast.scenario.rule import Rule
from fishcast.scenario.scenario import Scenario, check_scenario

_FOR_KOBE = ("mean_f", "f_multiplier")  # these tell what F was applied
_RECORDED = ("tac", "tac_change", "estimated_ssb", "fit_failed")


class _Fault(Exception):
    """A procedure has raised or given the wrong shape, and the run is yet to be found."""

    def __init__(self, year: int, error: BaseException) -> None:
        self.year, self.error = year, error


class ClosedLoop:
    """One procedure on one assessment, ready to run. To a batch it is like a `Projection`."""

    def __init__(
        self,
        assessment: Assessment,
        scenario: Scenario,
        procedure: Advise,
        monitoring: Monitoring,
        series: Sequence[Series],
        keep: Sequence[str],
        runs: RunRanges | None,
        copies: bool,
    ) -> None:
        """With `copies`, what the procedure keeps in itself does not outlast a simulation."""
        check_scenario(scenario)
        if scenario.rule:
            raise FishcastError(
                f"{scenario.origin}: its [rule] would see the true stock, beside the procedure."
                " Remove it, and give its keys to a model-based procedure as its rule."
            )
        self._procedure, self._monitoring, self._series = procedure, monitoring, series
        self._copies = copies
        self._timetable = when = timetable_of(procedure)
        if not scenario.first_year <= (when.start or scenario.first_year) <= scenario.last_year:
            raise FishcastError(
                f'procedure "{when.name}" starts in {when.start}, but {scenario.origin} covers'
                f" {scenario.first_year}-{scenario.last_year}. Start it within those years."
            )
        self.plans = [checked_plan(assessment, scenario, stepped=True)]
        self.runs, self._keep = Runs(assessment, scenario, runs), names_in(keep) | {*_FOR_KOBE}
        self.nbytes = len(self.runs) * Labels(self.plans[0], self._keep).bytes_per_run

    def result(self, threads: int | None = None) -> xr.Dataset:
        """All runs."""
        return next(self.chunks(threads))

    def chunks(self, threads: int | None = None, size: int | None = None) -> Iterator[xr.Dataset]:
        """Consecutive runs, `size` at a time; by default all, as the procedure is promised."""
        size = size or len(self.runs)
        for first in range(0, len(self.runs), size):
            yield self._run(np.asarray(self.runs[first : first + size]), threads)

    def _run(self, numbers: Integers, threads: int | None) -> xr.Dataset:
        """These runs. A fault that names none of them is traced to one."""
        try:
            return self._simulate(numbers, threads)
        except _Fault as fault:
            run, alone = self._first_to_fail(numbers, threads, fault)
            place = f'procedure "{self._timetable.name}" in {fault.year}'
            whom = f"in run {run}" if alone else f"given {_some(describe(numbers))} together"
            error = (
                fault.error if isinstance(fault.error, FishcastError) else (alone or fault).error
            )
        if not isinstance(error, Exception):
            error.add_note(f"{place}, {whom}")
            raise error
        if isinstance(error, FishcastError):
            raise FishcastError(f"{place}: {whom}, {error}") from error
        raise FishcastError(
            f"{place}: {whom}, it raised {type(error).__name__}: {error}" + _line_of(error)
        ) from error

    def _first_to_fail(
        self, numbers: Integers, threads: int | None, fault: "_Fault"
    ) -> tuple[int, "_Fault | None"]:
        """The first run that has this fault by itself. Halving costs about one more simulation."""

        def fault_of(some: Integers) -> _Fault | None:
            try:
                with collecting(silently=True):
                    self._simulate(some, threads, until=fault.year)
            except _Fault as again:
                if (again.year, type(again.error)) == (fault.year, type(fault.error)):
                    return again
            except FishcastError:
                pass
            return None

        if len(numbers) == 1:
            return numbers[0], fault
        if first := fault_of(numbers[:1]):
            return numbers[0], first
        numbers = numbers[1:]
        while half := len(numbers) // 2:
            numbers = numbers[:half] if fault_of(numbers[:half]) else numbers[half:]
        return numbers[0], fault_of(numbers)

    def _simulate(
        self, numbers: Integers, threads: int | None, until: int | None = None
    ) -> xr.Dataset:
        plan, when = self.plans[0], self._timetable
        with collecting(silently=True):  # the plan has given these warnings
            stock = OperatingModel(
                plan.assessment,
                plan.scenario,
                threads=threads,
                keep={*self._keep, *NEEDED_OUTPUTS},
                runs=describe(numbers),
            )
        memory: dict[str, Any] = {}
        procedure = self._procedure
        if self._copies:
            with suppress(Exception):  # it holds something that cannot be copied, such as a file
                procedure = deepcopy(procedure)
        with collecting() as warnings:
            records = Records(stock.simulated, self._monitoring, self._series)
            book = _Book(plan, stock.simulated.coords["run"].values)
            due = range(when.start or stock.year, plan.scenario.last_year + 1, when.period)
            for year in stock.years:
                if year in due:
                    data = Data(records, year, when.lag, book.in_force(year - 1), memory, threads)
                    with located(f'procedure "{when.name}" in {year}'):
                        book.enter(year, _ask(procedure, data))
                if year == until:
                    return xr.Dataset()
                book.close(year)
                for _ in range(plan.timing.seasons):
                    records.observe(stock.step_season(book.amounts, book.effort))
            if failed := int(np.nansum(book.kept["fit_failed"])):
                fits = np.isfinite(book.kept["fit_failed"]).sum()
                warn(
                    f'procedure "{when.name}": {failed:,} of {fits:,} fits failed; see fit_failed.'
                )
        return self._labelled(stock.result(), book, records, warnings)

    def _labelled(
        self, result: xr.Dataset, book: "_Book", records: Records, warnings: list[str]
    ) -> xr.Dataset:
        by_fleet = "by fleet" in result.attrs.get("steered", "")
        asked = set(NEEDED_OUTPUTS) if "all" in self._keep else self._keep | {"f_at_age" * by_fleet}
        result = result.drop_vars(set(NEEDED_OUTPUTS) - asked)
        model_year = ModelYear(self.plans[0].assessment.year_length)
        for name, values in book.finished().items():
            units = (
                result["ssb"].units
                if "ssb" in name
                else model_year.units(name, OUTPUTS[name].units)
            )
            meaning = "the TAC in force" if name == "tac" else OUTPUTS[name].long_name
            result[name] = ("run", "year"), values, {"units": units, "long_name": meaning}
        rule = getattr(self._procedure, "rule", None)
        words = list(in_words(self._procedure, self._monitoring, records))
        told: dict[str, Any] = {"name": self._timetable.name, "words": words}
        if isinstance(rule, Rule):
            told["rule"] = rule.model_dump(by_alias=True, exclude_unset=True, exclude_none=True)
        return result.assign_attrs(
            procedure=json.dumps(told, ensure_ascii=False),
            steered=f"yes{', by fleet' * by_fleet}: by a management procedure",
            steering="\n".join(words),
            warnings=joined_warnings(result.attrs["warnings"], *warnings),
        )


def _ask(procedure: Advise, data: Data) -> Any:
    try:
        return procedure(data)
    except FishcastError:
        raise
    except BaseException as error:
        # An error in R passes through Python as no Exception, but is marked.
        if isinstance(error, Exception) or getattr(error, "is_error", False):
            raise _Fault(data.year, error) from None
        raise


def _some(runs: str) -> str:
    return (
        f"run {runs}"
        if runs.isdecimal()
        else f"runs {runs if len(runs) < 40 else runs[:36] + '...'}"
    )


def _line_of(error: Exception) -> str:
    """Where in the procedure's own file it went wrong, since a batch keeps no traceback."""
    frames = traceback.extract_tb(error.__traceback__)[1:]
    own = [
        one
        for one in frames
        if not {"fishcast", "site-packages"} & set(one.filename.replace("\\", "/").split("/")[-3:])
    ]
    return f" ({own[0].filename}, line {own[0].lineno})" if own else ""


class _Book:
    """The advice that is in force, and what the result will hold of it."""

    def __init__(self, plan: Plan, runs: np.ndarray) -> None:
        self._plan, self._runs = plan, runs
        self.amounts: dict[str, Floats] = {}
        self.effort: Any = None
        self.kept = {name: np.full((len(runs), len(plan.years)), np.nan) for name in _RECORDED}
        self._decided: list[int] = []
        self._year = plan.scenario.first_year  # of the latest decision
        self._yearly = [self.in_force(plan.scenario.first_year - 1)]

    def in_force(self, year: int) -> dict[str, Floats]:
        """Each limit's yearly amount: the latest advice, or else the scenario's for that year."""
        found, first = {}, self._plan.scenario.first_year
        for limit in self._plan.quotas.limits:
            table = limit.amounts(first)
            since = max((one for one in table if one <= max(year, first)), default=None)
            own = np.inf if since is None else table[since] / limit.block_years
            found[limit.name] = self.amounts.get(limit.name, np.full(len(self._runs), own))
        return found

    def enter(self, year: int, advice: Any) -> None:
        """Check a procedure's answer, and put it in force."""
        plan, runs, at = self._plan, self._runs, year - self._plan.scenario.first_year
        self._year = year
        advice = Advice(advice) if isinstance(advice, Mapping) else advice
        if not isinstance(advice, Advice) or not isinstance(advice.tac, Mapping):
            example = (*plan.quotas.names, "name of a limit")[0]
            given = advice.tac if isinstance(advice, Advice) else advice
            what = "nothing" if given is None else f"a value of type {type(given).__name__}"
            raise self._misshapen(
                f"it gave {what}."
                f' Return the amounts by name, as in {{"{example}": amounts}}, or an Advice.'
            )
        for name, values in advice.tac.items():
            if name not in plan.quotas.names:
                raise FishcastError(
                    f'the scenario has no limit or target "{name}".'
                    f"{did_you_mean(str(name), plan.quotas.names)} Declare it under [[limits]] or"
                    " [[targets]], with tonnes = inf if it has no amount yet."
                )
            self.amounts[name] = self._by_run(values, f'the amount for "{name}"', np.inf)
        self.effort = None
        if isinstance(advice.f_multiplier, Mapping):
            pairs = advice.f_multiplier.items()
            self.effort = {
                fleets: self._by_run(one, "f_multiplier", np.inf) for fleets, one in pairs
            }
        elif advice.f_multiplier is not None:
            self.effort = self._by_run(advice.f_multiplier, "f_multiplier", np.inf)
        if self.effort is not None:
            decisions.effort(plan, self.effort, runs)
        if advice.converged is not None:
            self.kept["fit_failed"][:, at] = 1 - self._by_run(advice.converged, "converged", 1)
        if advice.ssb is not None:
            self._note_estimates(advice.ssb, at)
        if advice.tac:
            self._decided.append(at)

    def close(self, year: int) -> None:
        """Note what is in force through a year."""
        self._yearly.append(self.in_force(year))

    def finished(self) -> dict[str, Floats]:
        """The variables for the result. The TAC is the sum of the amounts that were advised."""
        if names := self._outermost():
            total = np.array([sum(year[name] for name in names) for year in self._yearly]).T
            total[np.isinf(total)] = np.nan
            self.kept["tac"][:] = total[:, 1:]
            change = total[:, 1:] / np.where(total[:, :-1] > 0, total[:, :-1], np.nan) - 1
            self.kept["tac_change"][:, self._decided] = change[:, self._decided]
        return self.kept

    def _outermost(self) -> list[str]:
        """The advised limits in tonnes, but for those that lie inside another."""
        quotas = self._plan.quotas
        advised = [
            (limit, cover)
            for limit, cover in zip(quotas.limits, quotas.covers, strict=True)
            if limit.name in self.amounts and limit.measure != "numbers"
        ]
        for inner in list(advised):
            for limit, cover in advised:
                is_whole = not limit.given("lighter_than", "heavier_than", "maturity")
                if limit is not inner[0] and is_whole and (cover >= inner[1]).all():
                    advised = [one for one in advised if one is not inner]
                    break
        return [limit.name for limit, _ in advised]

    def _by_run(self, given: Any, what: str, largest: float) -> Floats:
        try:
            shape = np.shape(given)
        except ValueError:
            shape = ()
        if isinstance(given, xr.DataArray) and given.dims not in ((), ("run",)):
            raise self._misshapen(f"{what} has the dimensions {given.dims}. It may have only run.")
        if shape not in ((), self._runs.shape) and "run" not in getattr(given, "indexes", ()):
            raise self._misshapen(
                f"{what} has the shape {shape}. Give one number, or one for each run: the shape"
                f" {self._runs.shape}."
            )
        return decisions.by_run(given, self._runs, what, largest).copy()

    def _misshapen(self, words: str) -> _Fault:
        return _Fault(self._year, FishcastError(words))

    def _note_estimates(self, ssb: Any, at: int) -> None:
        """Each year keeps its first estimate, which is the one that a decision rested on."""
        is_labelled = isinstance(ssb, xr.DataArray) and "year" in ssb.coords
        if is_labelled and "year" not in ssb.dims and not ssb["year"].dims:
            ssb = ssb.expand_dims("year")
        if not is_labelled or dict(ssb.sizes) != {"run": len(self._runs), "year": ssb["year"].size}:
            raise FishcastError("ssb must be an array by run and year, with the years as labels.")
        if "run" in ssb.indexes:
            ssb = ssb.reindex(run=self._runs)
        values = ssb.reindex(year=self._plan.years[: at + 1]).transpose("run", "year").values
        kept = self.kept["estimated_ssb"][:, : at + 1]
        np.copyto(kept, values, where=np.isnan(kept))
