"""The NumPy reference's OFL, and its rule that works on catch. See `dynamics`."""

from typing import NamedTuple, Protocol

import numpy as np

from fishcast._support.arraytypes import Floats, Integers
from fishcast.assessment.msy import fleets_in_yield
from fishcast.engine.plan.overfishing import plan_ofl
from fishcast.engine.plan.plan import Plan, TimeBlock
from fishcast.kernels.arrays import FIT_PASSES, FIT_RAISE


class Runs(Protocol):
    """What a trial needs of `dynamics.Reference`."""

    plan: Plan
    rows: Integers
    numbers: Floats
    ssb: dict[int, Floats]
    recruits: dict[int, Floats]

    def _cohort(self, year: int) -> Floats: ...
    def _settlers(self, time_block: TimeBlock, year: int, season: int, *, new: bool) -> Floats: ...
    def _catch(self, m: Floats, numbers: Floats, f: Floats) -> Floats: ...
    def _age_and_move(self, time_block: TimeBlock, season: int, survivors: Floats) -> Floats: ...


class Trial(NamedTuple):
    """A year that was tried out."""

    effort: Floats  # (run, season, fleet)
    catch: Floats  # (run, season, fleet)
    ssb: Floats  # (run,)


def ofl(runs: Runs, year: int) -> Floats:
    """The year's yield at the F of overfishing, free of limits."""
    own = plan_ofl(runs.plan)
    time_block, effort = own.time_blocks[own.time_block_of_year[year]], own.effort[runs.rows, year]
    catch = _try_year(runs, time_block, year, np.nan_to_num(effort), "dead").catch
    total = catch[..., fleets_in_yield(runs.plan.assessment)].sum(axis=(1, 2))
    return np.where(np.isnan(effort).any(axis=(1, 2)), np.nan, total)


def try_rule(runs: Runs, time_block: TimeBlock, year: int, effort: Floats) -> Trial:
    """The year with the rule's fleets at one `effort`."""
    plan = runs.plan.rule
    assert plan.rule is not None
    by_fleet = np.where(plan.fleets, effort[:, None, None], 1.0)
    return _try_year(runs, time_block, year, by_fleet, plan.rule.counts)


def fitted_effort(runs: Runs, time_block: TimeBlock, year: int, share: Floats) -> Floats:
    """The effort (run, season, fleet) that takes the catch that the rule gives each fleet."""
    plan, one = runs.plan.rule, np.ones(len(share))
    assert plan.rule is not None
    on_f, on_catch = (one, share) if plan.rule.shape_on == "catch" else (share, one)
    buffer = plan.advice.buffer[year]
    trial = try_rule(runs, time_block, year, on_f * buffer[0] * time_block.rule[runs.rows, 0])
    catch = trial.catch.sum(axis=1)
    factor = np.where(plan.fleets, buffer[1] * on_catch[:, None], 1.0)

    def of(fleets: np.ndarray) -> Floats:
        return np.asarray((catch * factor)[:, fleets].sum(axis=1, keepdims=True))

    for fleets, cap in zip(plan.advice.capped, plan.advice.caps[year], strict=True):
        factor[:, fleets] *= np.minimum(cap / (of(fleets) + 1e-200), 1)
    group = plan.advice.share_group[year]
    total = of(group >= 0)
    for index, part in enumerate(plan.advice.shares[year]):
        own = of(group == index)
        factor[:, group == index] *= np.divide(part * total, own, np.ones(own.shape), where=own > 0)
    guess, wanted = trial.effort * factor[:, None], trial.catch * factor[:, None]
    return _try_year(runs, time_block, year, guess, plan.rule.counts, wanted).effort


def _try_year(
    runs: Runs,
    time_block: TimeBlock,
    year: int,
    effort: Floats,
    counts: str,
    wanted: Floats | None = None,
) -> Trial:
    """Fish a copy of the stock. With `wanted`, the rule's fleets' effort is moved to take that."""
    timing, rows, biology = runs.plan.timing, runs.rows, time_block.biology
    weight = (biology.catch_weight if counts == "dead" else biology.retained_weight)[rows]
    effort = np.broadcast_to(effort, weight.shape[:3]).copy()
    catch, ceiling = np.zeros(effort.shape), FIT_RAISE * effort
    first = timing.brood(year)
    numbers, cohort = runs.numbers, runs.recruits[first]
    shares = biology.f_before_spawning
    early = timing.spawning_time if shares is None else shares[rows]

    def after_spawning(survival: Floats | float) -> Floats:
        runs.ssb[brood] = (numbers * survival * biology.fecundity[rows]).sum(axis=1)
        if timing.recruitment_lag > 0:
            return numbers
        runs.recruits[brood] = runs._cohort(brood)
        return numbers + runs._settlers(time_block, year, season, new=True)

    for season in range(timing.seasons):
        spawns, m = timing.spawning[season], biology.mortality[rows, season]
        brood = timing.brood(year, season)
        if brood > first and timing.recruitment_lag > 0:
            runs.recruits[brood] = runs._cohort(brood)
        elif brood > first:
            runs.recruits[brood] = cohort  # until it is spawned
        if season > 0:
            numbers = numbers + runs._settlers(time_block, year, season, new=False)
        if spawns and season > 0 and timing.spawning_time == 0:
            numbers = after_spawning(1.0)
        now, caught = effort[:, season], catch[:, season]
        for _ in range(FIT_PASSES):
            f = now[..., None] * time_block.f[rows, season]
            exposed = runs._catch(m, numbers, f.sum(axis=1))
            caught[:] = (f * exposed[:, None] * weight[:, season]).sum(axis=2)
            if wanted is None:
                break
            moves = runs.plan.rule.fleets & (caught > 0)
            ratio = np.divide(wanted[:, season], caught, np.ones(now.shape), where=moves)
            proposed = np.minimum(now * ratio, ceiling[:, season])
            if np.all(np.abs(proposed - now) <= runs.plan.scenario.tolerance * now):
                break
            now[:] = proposed
        z = f.sum(axis=1) + m
        if spawns and timing.spawning_time > 0:
            numbers = after_spawning(np.exp(-m * timing.spawning_time - f.sum(axis=1) * early))
        numbers = runs._age_and_move(time_block, season, numbers * np.exp(-z))
    runs.recruits[first] = cohort
    return Trial(effort, catch, runs.ssb[first])
