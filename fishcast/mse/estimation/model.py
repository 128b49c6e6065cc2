"""The production model as a management procedure uses it: set up once, then fitted many times."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fishcast._support.arraytypes import Flags, Floats, Integers
from fishcast._support.errors import FishcastError, collecting, warn
from fishcast._support.threads import Task, share, thread_count
from fishcast.assessment.assessment import Assessment
from fishcast.assessment.biology import Biology, biology_of
from fishcast.assessment.stock_recruit import (
    assessment_curve_in,
    assessment_curve_name,
    stated,
    virgin_ssb_per_recruit,
    warn_of_curve,
)
from fishcast.assessment.surveys import surveys_of
from fishcast.engine.given_catch import Past, first_replayable
from fishcast.engine.plan.cells import Cells
from fishcast.engine.plan.initial_state import Timing
from fishcast.engine.plan.plan import Plan
from fishcast.mse.estimation.assumptions import Selectivities, assuming, unfished
from fishcast.mse.estimation.history import Assessed, Curves, Deviations, History, Later
from fishcast.mse.estimation.indices import Indices, standardised
from fishcast.mse.estimation.search import least_squares
from fishcast.recruits import terms
from fishcast.scenario.scenario import Scenario

_CATCH_SE = 0.01  # of the log catch, where too few fish are left to give all of it
_MOST_MISSED = 0.05  # of the log catch, in a fit that has converged
_REACH = np.log(1000)  # how far ln R0 may go from the assessment's
_VAGUEST = 10.0  # the standard error of ln R0 beyond which the data do not tell it
_RISES = np.r_[0, np.geomspace(0.002, 3, 15)]  # in ln R0, for a start that cannot give the catch
_WORK = 3_000_000  # runs × parameters × years × cells, for one task
_REPRODUCED = 0.01


class Estimate(NamedTuple):
    """One fit for each run. `years` ends with the year after the last catch."""

    years: Integers  # (year,)
    deviation_years: Integers  # (deviation,), by year of spawning
    converged: Flags  # (run,); if not, the rest is where the search stopped
    r0: Floats  # (run,), thousands. The fitted curve is the assumed one, stretched to this R0.
    deviations: Floats  # (run, deviation)
    unfished_ssb: Floats  # (run,): the virgin SSB
    ssb: Floats  # (run, year); the last is NaN unless fish spawn as the year begins
    recruits: Floats  # (run, year), by year of entry; the last are the curve's mean, if unborn
    numbers: Floats  # (run, year, cell): as the assessment's, with season 1's settlers
    objective: Floats  # (run,): half the sum of squares
    steps: Integers  # (run,)


class ProductionModel:
    """An age-structured production model with recruitment deviations.

    The years before `scenario.first_year` have the assessment's catch, selectivity and biology.
    Later ones have the scenario's biology, and its pattern of F as each fleet's selectivity.
    Without a scenario the model ends with the assessment.

    `mortality_factor` multiplies M at all ages. `selectivity` gives some fishing or survey fleets
    one value for each age. `assumed` is the assessment with these and `steepness`, for a rule's
    reference points. `years` are those whose catch is the assessment's.
    """

    def __init__(
        self,
        assessment: Assessment,
        scenario: Scenario | None = None,
        *,
        mortality_factor: float = 1.0,
        steepness: float | None = None,
        selectivity: Selectivities | None = None,
    ) -> None:
        stop = scenario.first_year if scenario else assessment.last_year + 1
        first = _first_year(assessment, scenario, stop)
        self.assumed = assumed = assuming(assessment, mortality_factor, steepness, selectivity)
        self.years = np.arange(first, stop)
        timing = Timing.of(
            assessment, Scenario(first_year=stop, last_year=stop), Cells.of(assessment)
        )
        true = Past(assessment, timing, first, stop)
        self._pasts = true, true if assumed is assessment else Past(assumed, timing, first, stop)
        theirs, ours = (unfished(one).numbers for one in (assessment, assumed))
        self._first_numbers = np.divide(ours, theirs, out=np.ones(ours.shape), where=theirs > 0)
        with collecting(silently=True):
            self._later = _later_years(assumed, scenario, stop)
            curves = [
                assessment_curve_in(assumed, year) for year in range(first, stop + len(self._later))
            ]
            scaled = original = true.on_curves(curves[: stop - first])
            if assumed is not assessment:
                original = true.on_curves(
                    [assessment_curve_in(assessment, year) for year in range(first, stop)]
                )
        self._curves = Curves(terms.of_curves(curves), scaled, original)
        self._assessed: dict[int, Assessed] = {}

    def fit(
        self,
        catch: Floats | None,
        observations: pd.DataFrame,
        index: Floats,
        log_se: ArrayLike,
        *,
        rows: Integers | None = None,
        start: Estimate | None = None,
        threads: int | None = None,
    ) -> Estimate:
        """Fit each run's data.

        `catch` is (run, year, season, fleet): dead tonnes, from the scenario's first year on.
        `observations` has the columns fleet and year, and season where a series has several a year.
        `index` is (run, observation), with NaN where a run has none; `log_se` broadcasts to it.
        `rows` has each run's bootstrap position, whose fixed values it assumes; by default 0.
        `start` is an earlier fit of the same runs. Those that had converged start from it.
        """
        past, count = self._pasts[1], len(index)
        seasons, fleets = past.timing.seasons, len(self.assumed.fleets)
        catch = np.zeros((count, 0, seasons, fleets)) if catch is None else np.asarray(catch, float)
        assert catch.shape[0] == count and catch.shape[2:] == (seasons, fleets)
        assert catch.shape[1] < len(self._later)
        years = np.arange(self.years[0], self.years[-1] + catch.shape[1] + 2)
        deviations, cells = Deviations(past, years[-1]), len(past.cells)
        out = Estimate(
            years=years,
            deviation_years=deviations.years,
            converged=np.zeros(count, bool),
            r0=np.empty(count),
            deviations=np.empty((count, len(deviations.years))),
            unfished_ssb=np.empty(count),
            ssb=np.empty((count, len(years))),
            recruits=np.empty((count, len(years))),
            numbers=np.empty((count, len(years), cells)),
            objective=np.empty(count),
            steps=np.zeros(count, int),
        )
        log_se = np.broadcast_to(np.asarray(log_se, float), index.shape)
        rows = np.zeros(count, int) if rows is None else np.asarray(rows)
        # Runs are fitted together only if they have the same observations, so their sums agree.
        alike: dict[tuple[int, bytes], list[int]] = {}
        for run, (row, has) in enumerate(zip(rows.tolist(), index > 0, strict=True)):
            alike.setdefault((row, has.tobytes()), []).append(run)
        threads, tasks = thread_count(threads), list[Task]()
        size = max(_WORK // ((len(deviations.years) + 1) * len(years) * cells * seasons), 1)
        size = min(size, -(-count // threads))
        known: dict[bytes, Indices] = {}
        for (row, key), runs in alike.items():
            chosen = np.flatnonzero(index[runs[0]] > 0)
            if key not in known:
                span = range(years[0], years[-1])
                known[key] = Indices(self.assumed, observations.iloc[chosen], span)
            indices, assessed = known[key], self._assessed_in(row)
            for first in range(0, len(runs), size):
                some = np.array(runs[first : first + size])
                at = np.ix_(some, chosen[indices.order])
                data = catch[some], indices, index[at], log_se[at]
                tasks.append(partial(self._fit, assessed, deviations, some, *data, start, out))
        share(tasks, threads)
        if past.timing.ssb_age:
            out.ssb[:, -1] = np.nan
        return out

    def _assessed_in(self, row: int) -> Assessed:
        if row not in self._assessed:
            self._assessed[row] = Assessed(
                row, *self._pasts, self._curves, self._first_numbers[row]
            )
            if (misfit := self._assessed[row].misfit) > _REPRODUCED:
                warn(
                    f"replayed from {self.years[0]} with its own F, the assessment's SSB differs by"
                    f" up to {misfit:.0%}, so the production model may be as far out."
                    " `fishcast check` shows more."
                )
        return self._assessed[row]

    def _fit(
        self,
        assessed: Assessed,
        deviations: Deviations,
        runs: Integers,
        catch: Floats,
        indices: Indices,
        index: Floats,
        log_se: Floats,
        start: Estimate | None,
        out: Estimate,
    ) -> None:
        """Fit some runs of one bootstrap, and fill in their part of `out`."""
        row, later = assessed.row, self._later[: catch.shape[1] + 1]
        history = History(assessed, later, deviations, indices.samples(row))
        catch, (log_q, power) = history.catch_by_fishery(catch), indices.link(row)
        observed = (np.log(index) - log_q)[:, None]
        member = 1.0 * (indices.fleet[:, None] == np.unique(indices.fleet))

        def residuals(parameters: Floats, at: Integers) -> Floats:
            count, trials, size = parameters.shape
            found = history.follow(parameters.reshape(-1, size), catch, at.repeat(trials))
            seen = np.log(found.seen + 1e-100).reshape(count, trials, len(power))
            misfit = standardised(observed[at] - power * seen, log_se[at, None], member)
            return np.concatenate([misfit, found.missed.reshape(count, trials, -1) / _CATCH_SE], -1)

        r0, each = self.assumed.data.variables["r0"].values[row], np.arange(len(runs))
        first = np.tile(history.own, (len(runs), 1))
        if start is not None:
            _, ours, theirs = np.intersect1d(
                deviations.years, start.deviation_years, return_indices=True
            )
            good = start.converged[runs]
            first[good, 0] = np.log(start.r0[runs[good]] / r0)
            first[np.ix_(good, ours + 1)] = start.deviations[np.ix_(runs[good], theirs)]
        with np.errstate(all="ignore"):
            if (
                short := each[history.follow(first, catch, each).missed.max(axis=1) > _MOST_MISSED]
            ).size:
                raised = first[short, None] + _RISES[:, None] * np.eye(first.shape[1])[0]
                squares = np.nan_to_num((residuals(raised, short) ** 2).sum(axis=-1), nan=np.inf)
                first[short] = raised[np.arange(len(short)), squares.argmin(axis=1)]
            found = least_squares(residuals, first, deviations.penalty(row), _REACH)
            stock = history.follow(found.parameters, catch, each, numbers=True)
        takes_catch = stock.missed.max(axis=1) < _MOST_MISSED
        out.converged[runs] = found.converged & takes_catch & (found.first_error < _VAGUEST)
        out.r0[runs] = r0 * np.exp(found.parameters[:, 0].copy())
        out.deviations[runs], out.steps[runs] = found.parameters[:, 1:], found.steps
        out.unfished_ssb[runs] = out.r0[runs] * virgin_ssb_per_recruit(self.assumed)[row]
        out.ssb[runs], out.recruits[runs] = stock.ssb, stock.recruits
        out.numbers[runs], out.objective[runs] = stock.numbers, found.squares / 2


def _first_year(assessment: Assessment, scenario: Scenario | None, stop: int) -> int:
    """The first year of the history, once the assessment is seen to have all that a fit needs."""
    surveys_of(assessment)
    try:
        assessment_curve_name(assessment)
    except FishcastError:
        raise FishcastError(
            "the production model needs the assessment's stock-recruit curve, and it states none"
            " that fishcast knows."
        ) from None
    warn_of_curve(assessment)
    if (sigma := stated(assessment, "sigma_r")) is None or not sigma.min() > 0:
        raise FishcastError("the production model needs a σR above 0, and the assessment has none.")
    if scenario and scenario.start:
        raise FishcastError(
            "the production model follows the assessment's history, so the scenario cannot start"
            " from an equilibrium. Leave out [start]."
        )
    first, known = first_replayable(assessment, stop), assessment.years
    cure = "Read the report itself, or import it again with all its years."
    if first == stop:
        raise FishcastError(
            f"the production model needs the assessment's F up to {stop - 1}, and lacks it. {cure}"
        )
    if first > known[0]:
        warn(
            f"the assessment lacks F or numbers at age before {first}, so the production model"
            f" starts from its numbers at age in {first}. {cure}"
        )
    return first


def _later_years(assumed: Assessment, scenario: Scenario | None, first: int) -> list[Later]:
    """The scenario's years, and one more."""
    if scenario is None:
        biology = biology_of(assumed, first if first in assumed.data["biology_year"] else None)
        return [Later(biology, 0 * biology.catch_weight)]
    plan, later = Plan(assumed, scenario), []
    for year in range(first, scenario.last_year + 2):
        block, own = plan.time_block_in(min(year, scenario.last_year)), plan.cells.own
        later.append(Later(_of_own_cells(block.biology, own), block.f[..., :own]))
    return later


def _of_own_cells(biology: Biology, own: int) -> Biology:
    """Without the further cells of ssfuture's plus group, as far as a replay reads it."""
    if biology.fecundity.shape[1] == own:
        return biology
    vital = biology.take_vital_rates(np.arange(len(biology.fecundity)), own)
    return replace(vital, catch_weight=biology.catch_weight[..., :own])
