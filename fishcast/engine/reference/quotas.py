"""The NumPy reference's quota accounts and solvers. See `dynamics`.

F has the axes (part of an age, fleet, cell), written "..." below.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fishcast._support.arraytypes import Flags, Floats
from fishcast._support.errors import FishcastError
from fishcast.engine.plan.quotas import Quotas, next_to_nothing

# Given multipliers (run, ...): what each limit would count at a multiplier of 1, (run, limit, ...).
FullCatch = Callable[[Floats], Floats]

_F_AXES = (-3, -2, -1)
_MAX_ROUNDS = 100_000


class Solution(NamedTuple):
    """A season's adjustment of F."""

    multiplier: Floats  # (run, ...)
    reported: Floats  # (run, limit): the result's f_multiplier
    binds: Flags  # (run, limit)
    closes: Flags  # (run, limit): whether it takes all of its goal


class Accounts:
    """Eq. 7, with carry-over and transfers. Each array is (run, limit)."""

    def __init__(self, quotas: Quotas, runs: int) -> None:
        self.quotas = quotas
        shape = (4, runs, len(quotas.limits))
        self.base, self.available, self.taken, self.remaining = np.zeros(shape)
        self.ceiling = np.ones(shape[1:])  # on the multiplier

    @property
    def unused(self) -> Floats:
        """What has not been caught of the open period."""
        return np.maximum(self.available - self.taken, 0)

    def open(self, step: int, tac: Floats, error: Floats | None) -> None:
        """Open the periods that are due. `tac` is what each limit has a share of."""
        quotas, unused = self.quotas, self.unused
        due = np.flatnonzero(quotas.opens[step] | (step == 0))
        for index in due:
            last = np.where(np.isfinite(self.base[:, index]), self.base[:, index], 0)
            carried = np.minimum(unused[:, index], quotas.limits[index].carry_over * last)
            share = quotas.tac_share[step, index]
            self.base[:, index] = (
                quotas.amount[step, index] if np.isnan(share) else share * tac[:, index]
            )
            self.available[:, index] = self.base[:, index] + carried
        used = np.array([limit.already_caught * (step == 0) for limit in quotas.limits])
        before = np.where(np.isfinite(self.available), self.available, 0)
        for transfer, (source, destination) in enumerate(quotas.transfer_ends):
            moved = quotas.transfer_share[step, transfer] * before[:, source]
            moved = np.minimum(moved, np.maximum(self.available[:, source] - used[source], 0))
            self.available[:, source] -= moved
            self.available[:, destination] += moved / quotas.transfer_factor[transfer]
        self.available = np.maximum(self.available - used, 0)
        self.taken[:, due] = 0
        self.remaining[:, due] = (self.available * (1 if error is None else error))[:, due]

    def aim(self, shares: Floats, ceilings: Floats) -> Floats:
        """The goals: all that remains, or for a target the season's share. Both are by target."""
        goal = self.remaining.copy()
        goal[:, self.quotas.is_target] *= shares
        self.ceiling[:, self.quotas.is_target] = ceilings
        return goal

    def book(self, catch: Floats, closes: Flags) -> None:
        """Charge the season's catch."""
        self.taken += catch
        self.remaining = np.where(closes, 0, np.maximum(self.remaining - catch, 0))


def solve_exactly(
    full_catch: FullCatch, covered: Flags, goal: Floats, accounts: Accounts, tolerance: float
) -> Solution:
    """Fit the multipliers to the fish exposed, and the fish exposed to the multipliers, in turn."""
    ceiling, is_target = accounts.ceiling, accounts.quotas.is_target
    ceilings = np.where(np.isfinite(goal), ceiling, 1)
    raising = np.where(np.isfinite(goal) & is_target, ceiling, np.inf)[..., None, None, None]
    top = np.min(np.where(covered, raising, np.inf), axis=1, initial=np.inf)
    top[np.isinf(top)] = 1
    multiplier = np.ones_like(top)
    for _ in range(_MAX_ROUNDS):
        catch = full_catch(multiplier)
        previous, (multiplier, level) = multiplier, _fill(catch, covered, goal, top)
        change = (catch * np.abs(multiplier - previous)[:, None]).sum(axis=_F_AXES)
        close = change <= tolerance * (catch * multiplier[:, None]).sum(axis=_F_AXES)
        if close.all() and np.array_equal(multiplier == 0, previous == 0):
            held = covered & (level[..., None, None, None] < top[:, None])
            holds = (catch * held).sum(axis=_F_AXES) > 0
            # Limits that fill together, but for rounding, all bind.
            left = goal - (catch * multiplier[:, None]).sum(axis=_F_AXES)
            spent = left < next_to_nothing(accounts.available, np.isfinite(level), tolerance)
            lowered = (catch * (multiplier < top)[:, None]).sum(axis=_F_AXES) > 0
            highest = np.where(catch > 0, multiplier[:, None], 0).max(axis=_F_AXES)
            reported = np.where(spent | held.any(axis=_F_AXES) | (goal == 0), highest, ceilings)
            return Solution(multiplier, reported, holds | (spent & lowered), holds)
    raise FishcastError("the reference solver did not converge.")


def _fill(catch: Floats, covered: Flags, goal: Floats, top: Floats) -> tuple[Floats, Floats]:
    """Multipliers, and each limit's own. The tightest limit is fixed first, then the next."""
    level, multiplier = np.full(goal.shape, np.inf), top
    for _ in range(goal.shape[1]):
        trial = np.where(np.isinf(level), _level_taking(goal, catch, multiplier), np.inf)
        if np.isinf(trial).all():
            break
        level = np.where(trial == trial.min(axis=1, keepdims=True), np.minimum(trial, level), level)
        lowest = np.where(covered, level[..., None, None, None], np.inf).min(axis=1)
        multiplier = np.minimum(top, lowest)
    return multiplier, level


def _level_taking(goal: Floats, catch: Floats, cap: Floats) -> Floats:
    """The m at which Σ catch × min(m, cap) is `goal`; inf if it never is."""
    level = np.zeros(goal.shape)
    # The sum is concave and piecewise linear, so Newton's method ends exactly, from below.
    while True:
        capped = cap[:, None] <= level[..., None, None, None]
        fixed = (catch * cap[:, None] * capped).sum(axis=_F_AXES)
        free = (catch * ~capped).sum(axis=_F_AXES)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            higher = np.where(goal > 0, np.where(free > 0, (goal - fixed) / free, np.inf), 0)
        if not np.any(higher > level):
            return level
        level = np.maximum(level, higher)


def solve_as_ssfuture(
    full_catch: FullCatch, covered: Flags, goal: Floats, accounts: Accounts, tolerance: float
) -> Solution:
    """The six steps of the paper's section 3.3."""

    def spread(level: Floats) -> Floats:
        return np.asarray(np.where(covered, level[..., None, None, None], 1).prod(axis=1))

    exceeds = full_catch(spread(np.ones(goal.shape))).sum(axis=_F_AXES) > goal
    adjusting = exceeds & (goal > 0)
    level = np.where(goal > 0, np.where(exceeds, 0.5, 1), 0)
    for _ in range(50):
        catch = level * full_catch(spread(level)).sum(axis=_F_AXES)
        far = adjusting & (np.abs(goal - catch) >= 0.1 * goal)
        moving = adjusting & far.any(axis=1, keepdims=True)
        if not moving.any():
            break
        level[moving] = np.minimum(1, level[moving] * goal[moving] / catch[moving])
    return Solution(spread(level), level, exceeds & (level < 1), np.zeros_like(exceeds))
