"""Which of a plan's hidden factors multiply each term of the kernel's maps."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fishcast._support.arraytypes import Integers
from fishcast.engine.compiled.sparse import Sparse, indices, row_starts
from fishcast.engine.plan.plan import Plan
from fishcast.engine.plan.variation.hidden import ON_FECUNDITY
from fishcast.kernels import arrays
from fishcast.kernels.variation_arrays import VariedTerms
from fishcast.scenario.variation import OF_DISCARDS

_TO_MID_SEASON, _TO_SPAWNING, _TO_THE_END = range(3)  # a cell's slots under Pope's approximation


class _Terms(NamedTuple):
    """Some terms, the season that reads each, and one array for each factor on them."""

    term: Integers
    season: Integers
    slots: list[Integers]


def varied_terms(plan: Plan, sparse: Sparse) -> VariedTerms:
    """Only terms that have a factor are listed."""
    seasons, cells, hidden = plan.timing.seasons, len(plan.cells), plan.hidden
    split, place = _fished(plan, sparse)
    each = [_at(plan, place, name) for name in OF_DISCARDS]
    split_slots = np.stack([_columns(one, split.shape, max(map(len, each))) for one in each], 1)
    splits = split_slots.any(axis=(1, 2))

    on_f = _at(plan, place, "selectivity", "f")[::-1]  # first those that more terms share
    in_numbers = _pope(plan, place, _TO_MID_SEASON)
    weighed = in_numbers + _at(plan, place, "catch_weight")
    f_slots, catch_slots = (_columns(one, split.shape, len(one)) for one in (on_f, weighed))
    f_varies, first = f_slots.any(axis=1), sparse.maps.first_term.tolist()

    parts = list(_of_biology(plan, sparse))
    # A kind of catch that has no terms of its own shares those of F, or of dead catch.
    for kind, own in ((arrays.NUMBERS, in_numbers), (arrays.RETAINED, weighed)):
        if first[kind] not in (first[arrays.F], first[arrays.DEAD]):
            parts.append(_Terms(first[kind] + split, place[0], on_f + own))
    dead, steady = first[arrays.DEAD] + split, ~f_varies
    parts.append(_Terms(dead[steady], place[0][steady], [one[steady] for one in weighed]))
    width = max(len(part.slots) for part in parts)
    slots = np.concatenate([_columns(part.slots, part.term.shape, width) for part in parts])
    term = np.concatenate([part.term for part in parts])
    season = np.concatenate([part.season for part in parts])
    order = np.argsort(season, kind="stable")
    # A catch is split in place, so its terms must be set afresh even if they have no factor.
    is_split = np.isin(
        term, sparse.maps.first_term[[arrays.DEAD, arrays.RETAINED], None] + split[splits]
    )
    order = order[(slots.any(axis=1) | is_split)[order]]
    products = _Products(hidden.arrays.slots)
    threes = products.narrowed(slots[order], 3)
    fished = products.narrowed(f_slots[f_varies], 2), products.narrowed(catch_slots[f_varies], 1)

    season_cell = np.indices((seasons, cells * (hidden.first_mortality >= 0)))
    mortality = _at(plan, (season_cell[0], 0, season_cell[1]), "natural_mortality")
    return VariedTerms(
        first_varied=indices(row_starts(season[order], seasons)),
        term=indices(np.column_stack([term[order], threes]).ravel()),
        first_fished=indices(row_starts(place[0][f_varies], seasons)),
        fished=indices(np.column_stack([split[f_varies], *fished]).ravel()),
        pair=indices(products.pairs.ravel()),
        products=len(products.pairs),
        first_split=indices(row_starts(place[0][splits], seasons)),
        split=split[splits].astype(np.int64),
        split_slots=np.ascontiguousarray(split_slots[splits]),
        mortality_slots=_columns(mortality, season_cell[0].shape, len(mortality)),
        first_mortality=hidden.first_mortality,
    )


class _Products:
    """Slots that each hold the product of two others."""

    def __init__(self, first: int) -> None:
        self._first, self.pairs = first, np.empty((0, 2), np.int64)

    def narrowed(self, slots: Integers, width: int) -> Integers:
        """`width` slots for each term, with the same product as its `slots` (term, any).

        They are multiplied from the left, so terms that begin alike share a product.
        """
        kept = np.zeros((len(slots), 1 + width), np.int64)
        for column in slots.T:
            kept[column > 0] = np.column_stack([kept[:, 1:], column])[column > 0]
            spills = kept[:, 0] > 0
            made, index = np.unique(kept[spills, 0] << 32 | kept[spills, 1], return_inverse=True)
            kept[spills, 0], kept[spills, 1] = 0, self._first + len(self.pairs) + index
            self.pairs = np.concatenate([self.pairs, np.stack(np.divmod(made, 1 << 32), axis=1)])
        return kept[:, 1:]


Place = tuple[Integers, Integers | int, Integers]  # season, fleet and cell


def _at(plan: Plan, place: Place, *quantities: str) -> list[Integers]:
    shape = plan.time_blocks[0].peak_f.shape
    return [np.broadcast_to(slots, shape)[place] for slots in plan.hidden.slots_of(*quantities)]


def _columns(slots: list[Integers], shape: tuple[int, ...], width: int) -> Integers:
    """The arrays along a last axis of that `width`, filled up with slot 0."""
    columns = np.zeros((*shape, width), np.int64)
    for index, one in enumerate(slots):
        columns[..., index] = one
    return columns


def _pope(plan: Plan, place: Place, share: int) -> list[Integers]:
    """The slots of the change in survival from M, where the terms hold that survival."""
    if plan.hidden.first_mortality < 0:
        return []
    return [plan.hidden.arrays.slots - 3 * len(plan.cells) + 3 * place[2] + share]


def _of_biology(plan: Plan, sparse: Sparse) -> Iterator[_Terms]:
    maps, timing, cells = sparse.maps, plan.timing, len(plan.cells)

    def entries(kind: int, rows: int) -> tuple[Integers, Integers, Integers]:
        """A map's terms, with the row and the column of each."""
        starts = maps.start[int(maps.first_row[kind]) :][: rows + 1].astype(np.int64)
        term = np.arange(starts[0], starts[-1])
        return term, np.repeat(np.arange(rows), np.diff(starts)), maps.column[term].astype(np.int64)

    padded = arrays.TILE * sparse.terms.tiles
    term, row, _ = entries(arrays.MORTALITY, timing.seasons * padded)
    place = row // padded, 0, np.minimum(row % padded, cells - 1)
    yield _Terms(term, place[0], _at(plan, place, "natural_mortality"))

    term, season, cell = entries(arrays.MATURE, timing.seasons)
    yield _Terms(term, season, _at(plan, (season, 0, cell), "spawning_weight", "maturity"))

    term, season, cell = entries(arrays.BIOMASS, 1)
    yield _Terms(term, season, _at(plan, (season, 0, cell), "stock_weight"))

    term, _, cell = entries(arrays.SPAWN, plan.cells.shape[0])
    for spawning in np.flatnonzero(timing.spawning):
        place = np.full(len(term), spawning), 0, cell
        slots = _at(plan, place, *ON_FECUNDITY) + _pope(plan, place, _TO_SPAWNING)
        yield _Terms(term, place[0], slots)

    term, row, source = entries(arrays.MOVE, timing.seasons * cells)
    season, reached = np.divmod(row, cells)
    ages = season == timing.seasons - 1
    slots = [one * ages for one in _at(plan, (season, 0, reached), "survival")]
    yield _Terms(term, season, slots + _pope(plan, (season, 0, source), _TO_THE_END))


def _fished(plan: Plan, sparse: Sparse) -> tuple[Integers, tuple[Integers, Integers, Integers]]:
    """The terms of F that are not just padding, and where each is."""
    term = np.flatnonzero(sparse.terms.holds.any(axis=0))
    shape = plan.time_blocks[0].peak_f.shape
    season, fleet, cell = np.unravel_index(sparse.terms.position[term], shape)
    return term, (season, fleet, cell)
