"""SSB with some fleets' catch removed, while the others keep their catch in each run."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import xarray as xr

from fishcast._support.arraytypes import Flags, Floats, Integers
from fishcast._support.errors import FishcastError, collecting, warn
from fishcast._support.ranges import describe, whole
from fishcast.analysis.impacts.held_fishing import fleet_effort
from fishcast.analysis.reference_points.applied_f import left_by_limits
from fishcast.assessment.assessment import Assessment
from fishcast.assessment.stock_recruit import assessment_curve_in, assessment_curve_name
from fishcast.engine.given_catch import Past, Replay, Start, Year, first_replayable, of_bootstrap
from fishcast.engine.plan.dynamic_unfished import ignores_ssb
from fishcast.engine.plan.plan import NO_F, Plan, TimeBlock
from fishcast.engine.plan.variation.factors import Factors
from fishcast.engine.plan.variation.hidden import ON_FECUNDITY
from fishcast.engine.project import project
from fishcast.kernels.arrays import TERM
from fishcast.scenario.scenario import Scenario

_AGREEMENT = 5e-3  # between the projection and its replay with every fleet's catch
_MISSED = 1e-3  # of a fleet's catch
_VALUES = 4_000_000  # of catch, or of hidden factors, that are held at once


def gains_at_held_catch(
    assessment: Assessment, scenario: Scenario, closed: Flags, since: int
) -> Floats:
    """The rise in SSB, (run, closure, year), when the fleets `closed` (closure, fleet) stop.

    They stop in the year `since`. The years start there, if that is before the scenario's first.
    """
    since = _checked(assessment, scenario, since)
    with collecting(silently=True):
        result = project(assessment, scenario, keep="f_multiplier")
        plan = Plan(assessment, scenario)
    runs, first = _Runs(plan, result, since), min(since, scenario.first_year)
    years = np.arange(first, scenario.last_year + 1)
    gains, short = (
        np.empty((result.sizes["run"], len(closed), len(years))),
        np.zeros(len(years), bool),
    )
    for some, replay, effort, start, curves in runs.replays():
        own = replay.at_effort(effort, start, curves)
        projected = result["ssb"].values[some]
        if not np.allclose(
            own.ssb[:, -len(plan.years) :], projected, _AGREEMENT, 1e-6 * projected.max()
        ):
            raise FishcastError(
                f"replayed from {first}, the stock does not reach the SSB of the projection, so"
                " impacts cannot be shared out. `fishcast check` shows whether the assessed years"
                " are at fault. If not, try the scenario without limits that overlap."
            )
        removed = closed[:, replay.fleet] & (replay.step >= (since - first) * plan.timing.seasons)
        catch = np.concatenate(own.catch[:, None] * ~removed)
        found = replay.at_catch(
            catch, np.arange(len(catch)), start, curves.repeat(len(closed), axis=0)
        )
        gains[some] = found.ssb.reshape(len(some), len(closed), -1) - own.ssb[:, None]
        short |= (found.missed > _MISSED).any(axis=0)
    if short.any():
        warn(
            f"without one group's catch, some runs have too few fish for the others' catch in"
            f" {describe(years[short])}. Those fleets then take what they can."
        )
    return gains


def _checked(assessment: Assessment, scenario: Scenario, since: int) -> int:
    first, year = scenario.first_year, whole(since)
    if not isinstance(year, int) or year > scenario.last_year:
        raise FishcastError(
            f"catch_removed_from is {since!r}. Give a year up to the scenario's last,"
            f" {scenario.last_year}."
        )
    if scenario.calendar:
        raise FishcastError(
            "catch_removed_from cannot be used with calendar. Leave out one or the other."
        )
    if scenario.extinction:
        raise FishcastError(
            "a run that has ended has no catch to hold. Remove the scenario's `extinction`, or"
            " leave out catch_removed_from."
        )
    tables = [f"[{key}]" for key in scenario.given("start", "retrospective")]
    if year < first and (tables or scenario.conventions == "ssfuture-1.4"):
        has = tables[0] if tables else "ssfuture's plus group"
        raise FishcastError(
            f"with {has}, the scenario does not continue the assessed years. Remove catch from"
            f" {first} or later."
        )
    if year < (earliest := first_replayable(assessment, first)):
        cut = earliest > assessment.years[0]
        raise FishcastError(
            f"catch cannot be removed from {year}: the assessment has each year's F only from"
            f" {earliest}. Choose that year or a later one"
            + (", or import the assessment with all its years." if cut else ".")
        )
    return year


class _Fisheries(NamedTuple):
    """A time block's F, cut by season and fleet, and wherever the limits that cover it differ."""

    season: Integers
    fleet: Integers
    under: Flags  # (fishery, limit)
    cells: Flags  # (part, fishery, cell)

    @classmethod
    def of(cls, plan: Plan, block: TimeBlock) -> "_Fisheries":
        covers, shape = np.moveaxis(plan.quotas.covers, 0, -1), block.peak_f.shape
        under = np.stack([covers & np.array(part.inside, bool) for part in block.parts])
        present = [block.peak_f * part.share.max(axis=0)[:, None] > NO_F for part in block.parts]
        part, season, fleet, cell = np.nonzero(present)
        keys = np.c_[season, fleet, under[part, season, fleet, cell]]
        kinds, kind = np.unique(keys, axis=0, return_inverse=True)
        cells = np.zeros((len(block.parts), len(kinds), shape[-1]), bool)
        cells[part, kind.ravel(), cell] = True
        return cls(kinds[:, 0], kinds[:, 1], kinds[:, 2:] > 0, cells)

    def year(self, block: TimeBlock, row: int) -> Year:
        """One bootstrap's, before any hidden variation."""
        shape, f = block.biology.weight.shape, block.f[row, self.season, self.fleet]
        shares = [np.broadcast_to(part.share, shape)[row, self.season] for part in block.parts]
        f = f * (self.cells * shares).sum(axis=0)
        return Year(of_bootstrap(block.biology, row), self.season, self.fleet, f)


class _Runs:
    """A result's runs, and any assessed years before them, as replays."""

    def __init__(self, plan: Plan, result: xr.Dataset, since: int) -> None:
        assessment, first = plan.assessment, plan.scenario.first_year
        self._plan, self._multipliers = plan, result["f_multiplier"].values
        self._rows = np.searchsorted(assessment.bootstraps, result["bootstrap"].values)
        self._replicates = result["replicate"].values
        draws = plan.draws(self._rows, self._replicates)
        self._effort, self._factors = (
            fleet_effort(plan, result, draws.effort),
            draws.recruit_factors,
        )
        self._fisheries = [_Fisheries.of(plan, block) for block in plan.time_blocks]
        self._past = Past(assessment, plan.timing, since, first) if since < first else None
        self._assessed = np.empty((len(assessment.bootstraps), 0, TERM))
        if self._past:
            # Assessed recruits move along the assessment's curve, as in dynamic unfished SSB.
            kept = sum(
                plan.recruitment.phase_in(y).source == "assessed" for y in plan.years.tolist()
            )
            years, lag, name = range(since, first + kept), plan.timing.recruitment_lag, ""
            with suppress(FishcastError):
                name = assessment_curve_name(assessment)
            self._assessed = self._past.on_curves(
                [
                    assessment_curve_in(assessment, year)
                    if name and not ignores_ssb(assessment, year - lag)
                    else None
                    for year in years
                ]
            )

    def replays(self) -> Iterator[tuple[Integers, Replay, Floats, Start, Floats]]:
        """Runs that share their biology and selectivity, with what replays them."""
        plan, past = self._plan, self._past
        for row in np.unique(self._rows).tolist():
            blocks = [
                one.year(b, row) for one, b in zip(self._fisheries, plan.time_blocks, strict=True)
            ]
            before, later = (
                past.of(row) if past else [],
                [blocks[at] for at in plan.time_block_of_year],
            )
            history = plan.history
            start = (
                past.start(row)
                if past
                else Start(history.numbers[[row]], history.ssb[[row]], history.recruits[[row]])
            )
            shared = Replay(plan.cells, plan.timing, before + later)
            each = (
                len(plan.years) * plan.time_blocks[0].peak_f.size
                if plan.hidden
                else 8 * len(shared.step)
            )
            own, size = np.flatnonzero(self._rows == row), max(_VALUES // max(each, 1), 1)
            for some in np.split(own, range(size, len(own), size)):
                effort, curves = self._effort_of(some, len(shared.step)), self._curves_of(some, row)
                if not plan.hidden:
                    yield some, shared, effort, start, curves
                    continue
                for at, years in enumerate(self._varied(some, later)):
                    replay = Replay(plan.cells, plan.timing, before + years)
                    yield some[[at]], replay, effort[[at]], start, curves[[at]]

    def _effort_of(self, runs: Integers, fisheries: int) -> Floats:
        """(run, fishery). It is 1 in the assessed years."""
        plan, parts = self._plan, []
        for at, one in enumerate(self._fisheries):
            years = np.ix_(runs, np.flatnonzero(plan.time_block_of_year == at))
            effort = self._effort[years][..., one.fleet]
            if plan.quotas.limits and len(one.fleet):
                kinds, kind = np.unique(one.under, axis=0, return_inverse=True)
                left = left_by_limits(plan.quotas, self._multipliers[years], kinds)
                effort *= left[..., one.season, kind.ravel()]
            parts.append(effort.reshape(len(runs), -1))
        before = np.ones((len(runs), fisheries - sum(part.shape[1] for part in parts)))
        return np.concatenate([before, *parts], axis=1)

    def _curves_of(self, runs: Integers, row: int) -> Floats:
        """(run, year, TERM)"""
        recruitment, factors = self._plan.recruitment, self._factors[runs]
        before = len(self._past.years) if self._past else 0
        curves = np.empty((len(runs), before + factors.shape[1], TERM))
        curves[:, before:, 2], curves[:, before:, 3:] = (
            recruitment.curve,
            recruitment.parameters[row],
        )
        curves[:, before:, : factors.shape[2]] = factors
        curves[:, : self._assessed.shape[1]] = self._assessed[row]
        return curves

    def _varied(self, runs: Integers, years: list[Year]) -> list[list[Year]]:
        """Each run's years, with the variation that a manager does not know."""
        factors = Factors(self._plan.hidden, self._rows[runs], self._replicates[runs])
        varied: list[list[Year]] = [[] for _ in runs]
        for year in years:
            own, timing = year.biology, self._plan.timing
            mortality, weight, f, fecundity, survival = (
                np.repeat(values[None], len(runs), axis=0)
                for values in (
                    own.mortality,
                    own.catch_weight,
                    year.f,
                    own.fecundity,
                    np.ones(own.fecundity.shape),
                )
            )
            for season in range(timing.seasons):
                factors.next_season()
                mortality[:, season] *= factors.by_cell("natural_mortality")
                weights = factors.catch_weights(
                    own.catch_weight[season], own.retained_weight[season]
                )
                weight[:, season], now = weights[0], year.season == season
                on_f = np.broadcast_to(factors.on("selectivity", "f"), weight[:, season].shape)
                f[:, now] *= on_f[:, year.fleet[now]]
                if season == timing.spawning_season:
                    fecundity *= factors.by_cell(*ON_FECUNDITY)
            survival *= factors.by_cell("survival")
            for at, run in enumerate(varied):
                biology = replace(
                    own, mortality=mortality[at], catch_weight=weight[at], fecundity=fecundity[at]
                )
                run.append(year._replace(biology=biology, f=f[at], survival=survival[at]))
        return varied
