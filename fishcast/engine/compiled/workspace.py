"""The memory that the kernel works in. `kernels.arrays` says what each array holds."""

from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np

from fishcast._support.memory import empty
from fishcast.kernels import arrays
from fishcast.kernels.arrays import TILE
from fishcast.kernels.simd import WIDTH
from fishcast.kernels.variation_arrays import Sources, VariedTerms


class Workspace(NamedTuple):
    """One thread's working space."""

    state: arrays.State  # of one block
    scratch: arrays.Scratch
    rough: arrays.Rough


def new_state(shared: arrays.Shared, blocks: int) -> arrays.State:
    """Room for the state of so many blocks."""
    return arrays.State(*(empty((blocks, size, WIDTH)) for size in _state_sizes(shared)))


def new_workspace(shared: arrays.Shared) -> Workspace:
    """A working space, all zero."""
    stock, limits = shared.stock, shared.limits
    cells = TILE * stock.tiles
    sizes = {
        "pooled": TILE * len(shared.pooling.column),
        "effort": stock.fleets + 1,
        "by_fleet": stock.fleets,
        "by_group": stock.groups,
        "by_piece": (arrays.MAPS - arrays.DEAD) * shared.fishery.most_pieces,
        "full_catch": limits.tallies,
        "true_terms": shared.variation.terms,
        "sources": len(Sources._fields),
        "varied_terms": len(VariedTerms._fields),
        "is_applied": stock.seasons,
        "settings": 2 + shared.variation.settings,
        "noise": 2 * shared.variation.slots,
        **dict.fromkeys(
            ("trial_effort", "trial_catch", "wanted_catch"), stock.seasons * stock.fleets
        ),
        **dict.fromkeys(("pooled_for", "known"), stock.seasons),
        **dict.fromkeys(("numbers", "z", "spare", "trial_numbers", "last_numbers"), cells),
        **dict.fromkeys(("mean_alive", "survival"), (stock.seasons + 1) * cells),
        "exposed": cells,
        **dict.fromkeys(("goal", "level", "spent", "ceiling", "by_limit"), limits.size),
    }
    scratch, rough = (
        [sizes.get(name, limits.segments) for name in kind._fields]
        for kind in (arrays.Scratch, arrays.Rough)
    )
    return Workspace(
        arrays.State(*_one_block(_state_sizes(shared))),
        arrays.Scratch(*_one_block(scratch)),
        arrays.Rough(*_one_block(rough, np.float32)),
    )


def _state_sizes(shared: arrays.Shared) -> list[int]:
    stock = shared.stock
    noted = shared.rule.lag + 1 if shared.rule.kind == arrays.SETS_TAC_FROM_F else 0
    sizes = {
        "numbers": TILE * stock.tiles,
        **dict.fromkeys(("ssb", "recruits"), stock.past + stock.years * stock.broods),
        "past_numbers": noted * stock.cells,
        "advice": 3,
        "segment_tac": len(shared.rule.segments),
        "factors": shared.variation.slots + shared.variation.products,
        "log_factors": shared.variation.slots,
        "expected_ssb": 1,
        "fleet_effort": stock.seasons * stock.fleets * bool(shared.rule.fits.any()),
        "year_catch": stock.fleets,
        "multiplier": stock.seasons * shared.limits.segments,
        **dict.fromkeys(("extinct", "failed"), 1),
    }
    return [sizes.get(name, shared.limits.size) for name in arrays.State._fields]


def _one_block(sizes: list[int], dtype: type = np.float64) -> list[Any]:
    """Arrays of (1, size, lane), side by side in memory."""
    ends = list(accumulate(sizes, initial=0))
    memory = empty((1, ends[-1], WIDTH), dtype)
    memory[:] = 0
    return [memory[:, first:stop] for first, stop in pairwise(ends)]
