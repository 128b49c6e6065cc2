"""The kernel's arrays that all runs of a model share."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields, replace
from typing import Any

import numpy as np

from fishcast.arraytypes import Floats, Integers
from fishcast.engine.model import Model, Regime
from fishcast.engine.quotas import Part
from fishcast.engine.sparse import Sparse, indices, row_starts
from fishcast.kernels import arrays
from fishcast.kernels.arrays import TILE, WIDTH

# Convergence is slow only where a limit is nearly all that could be caught at any F.
MAX_PASSES = 1_000_000
# Leaves room for rounding, so that a limit is never exceeded by more than the stated tolerance.
_MARGIN = 0.999


def lane_array(*shape: int) -> Floats:
    """Zeros of (*shape, lane), aligned so that no vector straddles two cache lines."""
    size = math.prod(shape) * WIDTH
    memory = np.zeros(size + 8)
    offset = -memory.ctypes.data % 64 // 8
    return memory[offset : offset + size].reshape(*shape, WIDTH)


class Program:
    """A model, as the kernel's `maps`, `pooling`, `stock`, `limits` and `rule`."""

    def __init__(self, model: Model) -> None:
        self.model, self._sparse = model, Sparse(model)
        self.maps, self.pooling = self._sparse.maps, self._sparse.pooling
        self.stock = self._stock()
        self.limits, self.rule = self._limits(), self._rule()
        self._idle_scratch: list[arrays.Scratch] = []
        self.steps = len(model.years) * model.timing.seasons

    def tables(self, rows: Integers) -> Floats:
        """The coefficients of the bootstraps at `rows` (table, lane), as `Runs` holds them."""
        span = slice(int(rows.min()), int(rows.max()) + 1)
        in_order = np.array_equal(rows.ravel(), range(span.start, span.stop))
        lanes = slice(None) if in_order else rows.ravel() - span.start
        tables = lane_array(len(rows), len(self.model.regimes), len(self.maps.column))
        for index, regime in enumerate(self.model.regimes):
            for terms, values in self._sparse.coefficients(_take(regime, span)):
                tables[:, index, terms] = values[lanes].reshape(len(rows), WIDTH, -1).swapaxes(1, 2)
        return tables

    @contextmanager
    def scratch(self) -> Iterator[arrays.Scratch]:
        """Working space for one call of the kernel."""
        try:
            scratch = self._idle_scratch.pop()
        except IndexError:
            scratch = self._new_scratch()
        scratch.pooled_for[:] = 0  # its last user may have had other tables
        yield scratch
        self._idle_scratch.append(scratch)

    def _new_scratch(self) -> arrays.Scratch:
        stock, limits = self.stock, self.limits
        by_cell = ("exposed", "spare", "trial_numbers", "trial_z", "trial_mean_alive")
        sizes = dict.fromkeys(arrays.Scratch._fields, limits.segments) | {
            "pooled": TILE * len(self.pooling.column),
            "pooled_for": stock.seasons,
            "effort": stock.fleets + 1,
            "by_fleet": stock.fleets,
            "by_group": stock.groups,
            "full_catch": limits.tallies,
            **dict.fromkeys(by_cell, TILE * stock.tiles),
            **dict.fromkeys(("goal", "level", "by_limit"), limits.size),
        }
        ends = np.cumsum(list(sizes.values()))
        parts = np.split(lane_array(ends[-1]), ends[:-1])
        return arrays.Scratch(*(part[None] for part in parts))

    def _stock(self) -> arrays.Stock:
        model, timing, terms = self.model, self.model.timing, self._sparse.terms
        return arrays.Stock(
            cells=len(model.cells),
            tiles=terms.tiles,
            areas=model.cells.shape[0],
            groups=math.prod(model.cells.shape),
            fleets=terms.fleets,
            seasons=timing.seasons,
            spawning_season=timing.spawning_season,
            spawning_time=timing.spawning_time,
            recruitment_lag=timing.recruitment_lag,
            longest_delay=timing.longest_delay,
            past=timing.past,
            first_settler=indices(self._sparse.first_settler),
            settler_cell=indices(self._sparse.settler_cell),
            moves=self._sparse.moves,
            regime=model.regime_of_year,
            curve=model.recruitment.curve,
            group=indices(model.cells.group),
            f_weight=model.f_weight,
            first_piece=indices(row_starts(terms.piece_season, timing.seasons)),
            piece_fleet=indices(terms.piece_fleet),
            piece_segment=indices(terms.piece_segment),
        )

    def _limits(self) -> arrays.Limits:
        scenario, quotas, terms = self.model.scenario, self.model.quotas, self._sparse.terms
        limits, opening = quotas.limits, quotas.opening_season
        shared = {field.name for field in fields(quotas)} & set(arrays.Limits._fields)
        return arrays.Limits(
            size=len(limits),
            segments=len(terms.limits_of),
            tallies=len(terms.tally_limit),
            ssfuture=scenario.solver == "ssfuture-1.8",
            nested=self.model.nested,
            tolerance=scenario.tolerance * _MARGIN,
            max_passes=MAX_PASSES,
            first_tally=indices(row_starts(terms.tally_limit, len(limits))),
            tally_segment=indices(terms.tally_segment),
            by_season=indices(np.argsort(opening, kind="stable")),
            first_in_season=indices(row_starts(np.sort(opening), self.stock.seasons)),
            targets=indices(np.flatnonzero(quotas.is_target)),
            already_caught=np.array([limit.already_caught for limit in limits], float),
            carry_over=np.array([limit.carry_over for limit in limits], float),
            **{name: np.ascontiguousarray(getattr(quotas, name)) for name in shared},
        )

    def _rule(self) -> arrays.Control:
        plan = self.model.rule
        rule, kind = plan.rule, arrays.NO_RULE
        if rule is not None:
            tac = arrays.SETS_TAC_FROM_F if rule.tonnes is None else arrays.SETS_TAC
            kind = arrays.SETS_F if rule.sets == "f" else tac

        def setting(key: str, default: float) -> float:
            return float(default if getattr(rule, key, None) is None else getattr(rule, key))

        return arrays.Control(
            kind=kind,
            lag=self.model.timing.rule_lag,
            x50=setting("x50", 0.5),
            max_increase=setting("max_increase", np.inf),
            max_decrease=setting("max_decrease", 1),
            waive_below=setting("waive_below", 0),
            decides=plan.decides,
            fleets=plan.fleets,
            corners=np.array(rule.corners if rule else [(0, 1)], dtype=float),
        )


def _take(regime: Regime, span: slice) -> Regime:
    """A view of some bootstraps of `regime`."""
    biology: dict[str, Any] = {
        name: None if x is None else x[span] for name, x in vars(regime.biology).items()
    }
    return Regime(
        biology=replace(regime.biology, **biology),
        f=regime.f[span],
        peak_f=regime.peak_f,
        parts=[Part(x if len(x) == 1 else x[span], inside) for x, inside in regime.parts],
        pace=regime.pace[span],
        rule=regime.rule[span],
    )
