"""Turns a plan's dense biology and F into the kernel's sparse maps (see `kernels.arrays`)."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from fishcast._support.arraytypes import Floats, Integers
from fishcast.engine.plan.plan import NO_F, Plan, TimeBlock
from fishcast.kernels import arrays
from fishcast.kernels.arrays import TILE

Values = Callable[[TimeBlock], Floats]  # a map's coefficients in a time block: (bootstrap, term)


class Factor(NamedTuple):
    """One factor of some coefficients: those `columns` of `values`, which are by bootstrap."""

    values: Floats  # (bootstrap, ...); one bootstrap stands for all
    columns: Integers  # (term,), in the flattened values
    floor: float = -np.inf  # a product up to this counts as 0


class Stretch(NamedTuple):
    """The coefficients of the terms from `first` on: the product of `factors`."""

    first: int
    factors: list[Factor]
    times: int | None = None  # the first of some earlier terms that are a further factor


_MEASURES = {"dead": arrays.DEAD, "retained": arrays.RETAINED, "numbers": arrays.NUMBERS}


def indices(values: object) -> arrays.Indices:
    """As the kernel takes them."""
    return np.ascontiguousarray(values, dtype=np.uint32)


def row_starts(rows: Integers, count: int) -> Integers:
    """Where each of `count` rows begins in a sorted list of `rows`, and where the last ends."""
    return np.searchsorted(rows, np.arange(count + 1))


def _flat(values: Floats, positions: Integers) -> Floats:
    return np.take(values.reshape(len(values), -1), positions, axis=1)


def _outside_fishing(time_block: TimeBlock, share: float) -> Floats:
    """Survival from M over a share of each season, where Z leaves M out, as Pope's does."""
    return np.exp(-share * time_block.biology.mortality)


class Terms:
    """F where it is not zero, in whole tiles, cut so that each term lies in one segment."""

    def __init__(self, plan: Plan, time_blocks: list[TimeBlock]) -> None:
        covers = plan.quotas.covers
        self.classes = sorted(
            {part.inside for time_block in plan.time_blocks for part in time_block.parts}
        )
        present = np.zeros((len(self.classes), *covers.shape[1:]), dtype=bool)
        for time_block in time_blocks:
            for share, inside in time_block.parts:
                present[self.classes.index(inside)] |= (
                    time_block.peak_f * share.max(0)[:, None] > NO_F
                )
        part, season, fleet, cell = np.nonzero(present)
        classes = np.array(self.classes, dtype=bool).reshape(len(self.classes), len(covers))
        member = covers[:, season, fleet, cell].T & classes[part]  # (term, limit)
        if plan.nested:
            sets = np.vstack([np.zeros((1, len(covers)), dtype=bool), member])
            self.limits_of, segment = np.unique(sets, return_inverse=True, axis=0)
            segment = segment.ravel()[1:]
        else:
            self.limits_of = np.eye(len(covers) + 1, len(covers), -1, dtype=bool)
            segment = member @ np.arange(1, len(covers) + 1)
        self.tally_limit, self.tally_segment = np.nonzero(self.limits_of.T)

        self.fleets, cells = covers.shape[2:]
        self.tiles = -(-cells // TILE)
        shape = (*covers.shape[1:3], len(self.limits_of))
        piece = np.ravel_multi_index((season, fleet, segment), shape)
        pieces, piece = np.unique(piece, return_inverse=True)
        self.piece_season, self.piece_fleet, self.piece_segment = np.unravel_index(pieces, shape)
        row = season * self.tiles + cell // TILE
        bundles, slot = np.unique(row * len(pieces) + piece, return_inverse=True)
        self.bundle_row, self.bundle_piece = np.divmod(bundles, max(len(pieces), 1))
        self.holds = np.zeros((len(self.classes), TILE * len(bundles)), dtype=bool)  # (class, term)
        self.holds[part, TILE * slot + cell % TILE] = True
        self.cell = (TILE * (self.bundle_row[:, None] % self.tiles) + range(TILE)).ravel()
        piece = np.repeat(self.bundle_piece, TILE)
        season, fleet = self.piece_season[piece], self.piece_fleet[piece]
        real = np.minimum(self.cell, cells - 1)
        self.position = np.ravel_multi_index((season, fleet, real), covers.shape[1:])
        self.season_cell = season * cells + real

    def f(self, time_block: TimeBlock) -> list[Factor]:
        """F by term."""
        shares = sum(
            self.holds[self.classes.index(inside)] * _flat(share, self.season_cell)
            for share, inside in time_block.parts
        )
        # With the floor, it does not matter which other bootstraps have F here.
        return [
            Factor(time_block.f, self.position),
            Factor(np.asarray(shares), np.arange(len(self.cell)), NO_F),
        ]


class Sparse:
    """A plan's maps, their coefficients, and the pooling of fleets."""

    def __init__(self, plan: Plan, time_blocks: list[TimeBlock]) -> None:
        """`time_blocks` are the plan's, and any more that differ from those in their fishing."""
        self.plan, self.terms = plan, Terms(plan, time_blocks)
        self._first_row = np.zeros(arrays.MAPS, dtype=np.int64)
        self._first_term = np.zeros(arrays.MAPS, dtype=np.int64)
        self._starts: list[Integers] = []
        self._columns: list[Integers] = []
        self._values: list[Values] = []
        self._add_biology()
        self._add_settlement()
        self._add_movement()
        self._add_management()
        columns = np.concatenate(self._columns)
        starts = np.concatenate([*self._starts, [len(columns)]])
        self.size = len(columns)  # terms in all
        self._add_fishing()
        self.maps = arrays.Maps(
            indices(self._first_row), indices(self._first_term), indices(starts), indices(columns)
        )
        self._measure = np.array([_MEASURES[limit.measure] for limit in plan.quotas.limits], int)

    def coefficients(self, time_block: TimeBlock) -> Iterator[Stretch]:
        """The time block's coefficients. F comes before those that are made from it."""
        small = np.concatenate([values(time_block) for values in self._values], axis=1)
        yield Stretch(0, [Factor(small, np.arange(small.shape[1]))])
        terms, first = self.terms, self._first_term.tolist()
        yield Stretch(first[arrays.F], terms.f(time_block))
        pope = []
        if self.plan.timing.pope:
            pope = [Factor(_outside_fishing(time_block, 0.5), terms.season_cell)]
        for kind, weight in self._weights.items():
            weighed = (
                [Factor(getattr(time_block.biology, weight), terms.position)] if weight else []
            )
            yield Stretch(first[kind], pope + weighed, first[arrays.F])

    def _add(
        self, kind: int, count: int, rows: Integers, columns: Integers, values: Values
    ) -> None:
        self._first_row[kind] = sum(map(len, self._starts))
        self._first_term[kind] = sum(map(len, self._columns))
        self._starts.append(self._first_term[kind] + row_starts(rows, count)[:-1])
        self._columns.append(columns)
        self._values.append(values)

    def _add_dense(self, kind: int, rows: int, columns: int, values: Values) -> None:
        row, column = np.indices((rows, columns)).reshape(2, -1)
        self._add(
            kind, rows, row, column, lambda time_block: values(time_block).reshape(-1, len(row))
        )

    def _add_biology(self) -> None:
        cells, timing = self.plan.cells, self.plan.timing
        count, seasons = len(cells), timing.seasons
        in_z = 0.0 if timing.pope else 1.0
        padded = np.minimum(np.arange(TILE * self.terms.tiles), count - 1)
        self._add_dense(
            arrays.MORTALITY,
            seasons * len(padded),
            1,
            lambda r: in_z * r.biology.mortality[..., padded],
        )
        self._add_dense(arrays.MATURE, seasons, count, lambda r: r.biology.mature_weight)
        self._add_dense(arrays.BIOMASS, 1, count, lambda r: r.biology.weight[:, 0])
        by_area = np.argsort(cells.area, kind="stable")

        def fecundity(time_block: TimeBlock) -> Floats:
            values = time_block.biology.fecundity
            if timing.pope:
                survival = _outside_fishing(time_block, timing.spawning_time)
                values = values * survival[:, timing.spawning_season]
            return values[:, by_area]

        def early(time_block: TimeBlock) -> Floats:
            shares = time_block.biology.f_before_spawning
            return (
                np.empty((len(time_block.f), 0))
                if shares is None
                else shares - timing.spawning_time
            )

        own = np.arange(count * ("f_before_spawning" in self.plan.assessment.data))
        self._add(arrays.SPAWN, cells.shape[0], cells.area[by_area], by_area, fecundity)
        self._add(arrays.EARLY, count, own, own, early)

    def _add_settlement(self) -> None:
        cells, timing = self.plan.cells, self.plan.timing
        settles = np.any([r.biology.settlement.any(axis=0) for r in self.plan.time_blocks], axis=0)
        season, cell = np.nonzero(settles)
        event = season + timing.seasons * timing.newly_spawned(cells)[season, cell]
        order = np.argsort(event, kind="stable")
        season, cell = season[order], cell[order]
        self.first_settler, self.settler_cell = row_starts(event[order], 2 * timing.seasons), cell
        self._add(
            arrays.SETTLE,
            len(cell),
            np.arange(len(cell)),
            timing.longest_delay - cells.delay[cell],
            lambda time_block: time_block.biology.settlement[:, season, cell],
        )

    def _add_movement(self) -> None:
        cells, timing = self.plan.cells, self.plan.timing
        aged = np.tile(np.arange(len(cells)), (timing.seasons, 1))
        aged[timing.ageing] = cells.older
        stays = cells.compartment[:, None] == np.arange(cells.twins.shape[1])
        routes = np.tile(stays, (timing.seasons, 1, 1))
        self.moves = timing.ageing | timing.pope
        given = [
            r.biology.movement for r in self.plan.time_blocks if r.biology.movement is not None
        ]
        if given:
            self.moves |= np.any([m != routes for m in given], axis=(0, 1, 3, 4))
            routes = np.any([movement.any(axis=0) for movement in given], axis=0)
        open_routes = np.take_along_axis(routes, aged[..., None], 1) & self.moves[:, None, None]
        season, source, to = np.nonzero(open_routes)
        rows = season * len(cells) + cells.twins[aged[season, source], to]
        order = np.argsort(rows, kind="stable")
        season, source, to = season[order], source[order], to[order]

        def shares(time_block: TimeBlock) -> Floats:
            movement = time_block.biology.movement
            values = np.ones((len(time_block.f), len(rows)))
            if movement is not None:
                values = movement[:, season, aged[season, source], to]
            if timing.pope:
                values *= _outside_fishing(time_block, 1)[:, season, source]
            return values

        self._add(arrays.MOVE, aged.size, rows[order], source, shares)

    def _add_fishing(self) -> None:
        self._weights = {arrays.DEAD: "catch_weight"}
        if "retained_weight" in self.plan.assessment.data:
            self._weights[arrays.RETAINED] = "retained_weight"
        if self.plan.timing.pope:
            self._weights[arrays.NUMBERS] = ""
        first = self._first_term
        for kind in (arrays.F, *self._weights):
            first[kind], self.size = self.size, self.size + len(self.terms.cell)
        for kind, same in ((arrays.RETAINED, arrays.DEAD), (arrays.NUMBERS, arrays.F)):
            if kind not in self._weights:
                first[kind] = first[same]

    def _add_management(self) -> None:
        if self.plan.scenario.rule:
            self._add_dense(arrays.RULE, 2, 1, lambda time_block: time_block.rule)

    def fishery(self) -> arrays.Fishery:
        """A tally counts its limit's kind of catch, of every piece in its segment."""
        terms, seasons = self.terms, self.plan.timing.seasons
        first_piece = row_starts(terms.piece_season, seasons)
        within = np.arange(len(terms.piece_season)) - first_piece[terms.piece_season]
        most = int(np.diff(first_piece).max())
        counts = terms.tally_segment[:, None] == terms.piece_segment
        season, tally, piece = np.nonzero(counts & (terms.piece_season == np.c_[:seasons])[:, None])
        kinds = {arrays.DEAD, *self._measure}
        if arrays.RETAINED in self._weights:
            kinds.add(arrays.RETAINED)
        kind = self._measure[terms.tally_limit[tally]]
        return arrays.Fishery(
            start=indices(row_starts(terms.bundle_row, seasons * terms.tiles)),
            piece=indices(within[terms.bundle_piece]),
            first_piece=indices(first_piece),
            most_pieces=most,
            fleet=indices(terms.piece_fleet),
            segment=indices(terms.piece_segment),
            kinds=np.array(sorted(kinds), dtype=np.int64),
            first_counted=indices(row_starts(season * len(counts) + tally, seasons * len(counts))),
            counted=indices((kind - arrays.DEAD) * most + within[piece]),
        )

    def pooling(self) -> arrays.Pooling:
        """Z is M and each segment's F; a tally is its limit's measure of its segment's catch."""
        terms, first, tiles = self.terms, self._first_term, self.terms.tiles
        width = max(len(terms.limits_of), len(terms.tally_limit))
        all_rows = np.arange(self.plan.timing.seasons * tiles)
        row, piece = terms.bundle_row, terms.bundle_piece
        segment, fleet = terms.piece_segment[piece], terms.piece_fleet[piece]
        tally, counted = np.nonzero(terms.tally_segment[:, None] == segment)
        measure = self._measure[terms.tally_limit[tally]]

        def place(rows: Integers, half: int, column: Integers | int) -> Integers:
            return ((2 * (rows // tiles) + half) * tiles + rows % tiles) * width + column

        places, addend, whose = np.hstack(
            [
                [
                    place(all_rows, 0, 0),
                    first[arrays.MORTALITY] + TILE * all_rows,
                    np.full_like(all_rows, terms.fleets),
                ],
                [place(row, 0, segment), first[arrays.F] + TILE * np.arange(len(row)), fleet],
                [place(row[counted], 1, tally), first[measure] + TILE * counted, fleet[counted]],
            ]
        )
        order = np.argsort(places, kind="stable")
        pooled, first_addend = np.unique(places[order], return_index=True)
        return arrays.Pooling(
            start=indices(row_starts(pooled // width, 2 * len(all_rows))),
            column=indices(pooled % width),
            first_addend=indices(np.append(first_addend, len(order))),
            addend=indices(addend[order]),
            fleet=indices(whose[order]),
        )
