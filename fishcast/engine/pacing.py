"""How a target is spread over the seasons of its period: so that F keeps one multiplier in all.

Each bootstrap is projected with mean recruitment and no errors. A season's weight is the catch that
the target's fleets would take in it at a multiplier of 1. That depends a little on what the earlier
seasons took, so the projection is repeated until the shares stand still.
"""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from fishcast._support.arraytypes import Floats, Integers
from fishcast._support.errors import FishcastError, collecting
from fishcast._support.threads import share
from fishcast.engine.compiled.blocks import Blocks
from fishcast.engine.compiled.program import Program
from fishcast.engine.plan.plan import Plan
from fishcast.engine.results.buffers import Buffers
from fishcast.engine.results.labels import Labels
from fishcast.scenario.scenario import Scenario

_ROUNDS = 30
_STILL = 1e-8  # the largest move of a share that counts as none
_PERIODS_BEYOND = 4  # over which the sway of overlapping periods fades below the tolerance
_YEARS_BEYOND = 100  # after last_year, at most; later seasons weigh as the last year's


def pace_targets(plan: Plan) -> None:
    """Set `plan.target_shares`, if any target's period has several seasons."""
    quotas = plan.quotas
    if (quotas.steps_left[:, quotas.is_target] > 1).any():
        steps = len(quotas.opens)
        plan.target_shares = _shares(_to_the_periods_ends(plan))[:, :steps].copy()


def _to_the_periods_ends(plan: Plan) -> Plan:
    """The plan, carried on until the targets' last periods end, so that `last_year` is no cause."""
    scenario, quotas = plan.scenario, plan.quotas
    steps_left = quotas.steps_left[-1, quotas.is_target]
    beyond = -(-(steps_left.max() - 1) // plan.timing.seasons)
    if np.ptp(steps_left):  # no year ends them all, and each period sways the one that it overlaps
        beyond += _PERIODS_BEYOND * max(target.block_years for target in scenario.targets)
    if beyond:
        longer = scenario.replace(last_year=scenario.last_year + min(int(beyond), _YEARS_BEYOND))
        for variant in (longer, *_with_recruits_to_the_end(longer, plan)):
            with suppress(FishcastError), collecting(silently=True):
                return Plan(plan.assessment, variant)
    return plan


def _with_recruits_to_the_end(longer: Scenario, plan: Plan) -> Iterator[Scenario]:
    """`longer`, with recruits resampled from where a table or the assessment may leave off."""
    last_year, phases = plan.scenario.last_year, longer.recruitment
    ends = {
        int(max(filter(None, phase.table["year"]), default=0)) for phase in phases if phase.table
    }
    for end in sorted({last_year, int(plan.assessment.years[-1]), *ends}, reverse=True):
        if last_year <= end < longer.last_year:
            known = [phase for phase in phases if (phase.start or 0) <= end]
            yield longer.replace(recruitment=[*known, {"from": end + 1, "model": "resample"}])


def _shares(plan: Plan) -> Floats:
    rows = np.arange(len(plan.assessment.bootstraps))
    labels = Labels(plan, ())
    labels.filled.append("full_catch")
    buffers = Buffers.unfilled(labels, rows, np.ones_like(rows))
    blocks = Blocks(Program(plan, labels.filled), *buffers.for_kernel(), expected=True)
    quotas, shares = plan.quotas, blocks.runs.target_shares
    steps_left = quotas.steps_left[:, quotas.is_target]
    # Where the expected stock gives no catch, as when a rule closes it, F alone sets the pace.
    by_f = 1e-30 * _f_under_targets(plan)
    shares[:] = _of_the_rest(by_f, steps_left, plan.timing.seasons)
    ends = np.minimum(np.arange(len(steps_left)) + steps_left.max(axis=1), len(steps_left)) - 1
    for _ in range(_ROUNDS):
        share(blocks.tasks(1), 1)
        catch = buffers.out["full_catch"].reshape(len(rows), len(steps_left), -1)
        weights = np.nan_to_num(catch[..., quotas.is_target], posinf=0) + by_f
        found = _of_the_rest(weights, steps_left, plan.timing.seasons)
        # A share that stands still is kept, whatever other bootstraps and later periods do.
        moved = np.maximum.accumulate(np.abs(found - shares).max(axis=2), axis=1)[:, ends] > _STILL
        if not moved.any():
            break
        shares[moved] = found[moved]
    return shares


def _f_under_targets(plan: Plan) -> Floats:
    """(bootstrap, step, target)"""
    covers = plan.quotas.covers[plan.quotas.is_target].astype(float)
    by_block = np.stack([np.einsum("bsfc,tsfc->bst", one.f, covers) for one in plan.time_blocks], 1)
    return by_block[:, plan.time_block_of_year].reshape(len(by_block), -1, len(covers))


def _of_the_rest(weights: Floats, steps_left: Integers, seasons: int) -> Floats:
    """Each step's share of the weight that is left in its period; 1 where it has none itself."""
    rest = weights.copy()
    years, more = np.divmod(steps_left[-1] - 1, seasons)
    repeats = years + (np.arange(seasons)[:, None] < more)
    rest[:, -1] += (weights[:, -seasons:] * repeats).sum(axis=1)
    for step in reversed(range(len(steps_left) - 1)):
        rest[:, step] += rest[:, step + 1] * (steps_left[step] > 1)
    return np.divide(weights, rest, out=np.ones_like(rest), where=weights > 0)
