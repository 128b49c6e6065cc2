"""The kernel's arrays that all runs of a plan share."""

import math
from collections.abc import Container, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import fields

import numpy as np

from fishcast._support.arraytypes import Floats, Integers
from fishcast._support.memory import empty
from fishcast._support.reuse import reuse, reused
from fishcast.assessment.msy import fleets_in_yield
from fishcast.engine.compiled.sparse import Sparse, indices, row_starts
from fishcast.engine.compiled.varied import varied_terms
from fishcast.engine.compiled.workspace import Workspace, new_workspace
from fishcast.engine.plan.overfishing import plan_ofl
from fishcast.engine.plan.plan import Plan, TimeBlock
from fishcast.engine.plan.quotas import Part
from fishcast.kernels import arrays, compiled
from fishcast.kernels.simd import STRIP
from fishcast.kernels.variation_arrays import Room

# Convergence is slow only where a limit is nearly all that could be caught at any F.
MAX_PASSES = 1_000_000
# Leaves room for rounding, so that a limit is never exceeded by more than the stated tolerance.
_MARGIN = 0.999


class Program:
    """A plan, as the kernel takes it."""

    def __init__(self, plan: Plan, filled: Container[str]) -> None:
        """`filled` names the outputs that it is to give."""
        self.plan, self.ofl = plan, plan_ofl(plan) if "ofl" in filled else None
        self.time_blocks = (self.ofl or plan).time_blocks
        self._sparse = reuse(Sparse, [self], lambda: Sparse(plan, self.time_blocks))
        self.stock, self.rule = self._stock(), self._rule()
        self._varied = varied_terms(plan, self._sparse) if plan.hidden else None
        self.shared = arrays.Shared(
            maps=self._sparse.maps,
            fishery=self._sparse.fishery(),
            pooling=self._sparse.pooling(),
            stock=self.stock,
            history=self._history(),
            limits=self._limits(),
            rule=self.rule,
            variation=self._room(),
        )
        self._idle: list[Workspace] = []
        self.steps, self.terms = len(plan.years) * plan.timing.seasons, self._sparse.size

    @property
    def reuse_key(self) -> Hashable:
        """Its plan's, and whether the OFL adds time blocks."""
        return self.plan.reuse_key, len(self.time_blocks)

    @reused
    def tables(self, rows: Integers) -> Floats:
        """The coefficients of the bootstraps at `rows` (table, lane), as `Runs` holds them."""
        span = slice(int(rows.min()), int(rows.max()) + 1)
        tables = empty((len(rows), len(self.time_blocks), self.terms, STRIP))
        flat, own = tables.reshape(len(rows), -1, STRIP), rows - span.start
        for index, time_block in enumerate(self.time_blocks):
            offset = index * self.terms
            for first, factors, times in self._sparse.coefficients(_take(time_block, span)):
                scales = -1 if times is None else offset + times
                for values, columns, floor in factors:
                    source = np.asarray(values, float).reshape(len(values), -1)
                    picked = own if len(source) > 1 else 0 * own, columns
                    compiled.gather(flat, offset + first, scales, source, *picked, floor)
                    scales = offset + first
        return tables

    @contextmanager
    def workspace(self) -> Iterator[Workspace]:
        """Working space for one call of the kernel."""
        try:
            workspace = self._idle.pop()
        except IndexError:
            workspace = new_workspace(self.shared)
        if self._varied is not None:
            room = workspace.scratch.sources, workspace.scratch.varied_terms
            compiled.describe(self.plan.hidden.arrays, self._varied, *room)
        yield workspace
        self._idle.append(workspace)

    def _room(self) -> Room:
        if self._varied is None:
            return Room(0, 0, 0, 0)
        sources = self.plan.hidden.arrays
        settings = sources.settings.shape[2]
        return Room(sources.slots, self._varied.products, settings, self._sparse.size)

    def _history(self) -> arrays.History:
        history = self.plan.history
        noted = self.rule.lag * self.stock.cells * (self.rule.kind == arrays.SETS_TAC_FROM_F)
        past_numbers = history.past_numbers.reshape(len(history.numbers), -1)[:, :noted]
        by_bootstrap = history.numbers, history.ssb, history.recruits, past_numbers
        return arrays.History(*(np.array(values, float, order="C") for values in by_bootstrap))

    def _stock(self) -> arrays.Stock:
        plan, timing, terms = self.plan, self.plan.timing, self._sparse.terms
        return arrays.Stock(
            cells=len(plan.cells),
            tiles=terms.tiles,
            areas=plan.cells.shape[0],
            groups=math.prod(plan.cells.shape),
            fleets=terms.fleets,
            years=len(plan.years),
            seasons=timing.seasons,
            broods=timing.broods,
            spawning_season=timing.spawning_season,
            spawning_time=timing.spawning_time,
            extinction=float(plan.scenario.extinction or 0),
            recruitment_lag=timing.recruitment_lag,
            longest_delay=timing.longest_delay,
            past=timing.past,
            first_settler=indices(self._sparse.first_settler),
            settler_cell=indices(self._sparse.settler_cell),
            moves=self._sparse.moves,
            time_block=indices(plan.time_block_of_year),
            ofl_time_block=indices((self.ofl or plan).time_block_of_year),
            curve=plan.recruitment.curve,
            group=indices(plan.cells.group),
            f_weight=plan.f_weight,
        )

    def _limits(self) -> arrays.Limits:
        scenario, quotas, terms = self.plan.scenario, self.plan.quotas, self._sparse.terms
        limits, opening = quotas.limits, quotas.opening_season
        shared = {field.name for field in fields(quotas)} & set(arrays.Limits._fields)
        return arrays.Limits(
            size=len(limits),
            segments=len(terms.limits_of),
            tallies=len(terms.tally_limit),
            ssfuture=scenario.solver == "ssfuture-1.8",
            nested=self.plan.nested,
            tolerance=scenario.tolerance * _MARGIN,
            max_passes=MAX_PASSES,
            first_tally=indices(row_starts(terms.tally_limit, len(limits))),
            tally_segment=indices(terms.tally_segment),
            by_season=indices(np.argsort(opening, kind="stable")),
            first_in_season=indices(row_starts(np.sort(opening), self.stock.seasons)),
            targets=np.flatnonzero(quotas.is_target).astype(np.int64),
            already_caught=np.array([limit.already_caught for limit in limits], float),
            carry_over=np.array([limit.carry_over for limit in limits], float),
            **{name: np.ascontiguousarray(getattr(quotas, name)) for name in shared},
        )

    def _rule(self) -> arrays.Control:
        control = self.plan.rule
        rule, kind = control.rule, arrays.NO_RULE
        if rule is not None:
            tac = arrays.SETS_TAC_FROM_F if rule.tonnes is None else arrays.SETS_TAC
            kind = arrays.SETS_F if rule.sets == "f" else tac

        lands = (
            rule and rule.counts == "retained" and arrays.RETAINED in self._sparse.fishery().kinds
        )

        def setting(key: str, default: float) -> float:
            return float(default if getattr(rule, key, None) is None else getattr(rule, key))

        return arrays.Control(
            kind=kind,
            lag=self.plan.timing.rule_lag,
            x50=setting("x50", 0.5),
            max_increase=setting("max_increase", np.inf),
            max_decrease=setting("max_decrease", 1),
            waive_below=setting("waive_below", 0),
            initial_tac=control.initial_tac,
            segments=control.segments(self.plan.quotas),
            decides=control.decides,
            fleets=control.fleets,
            corners=np.array(rule.corners if rule else [(0, 1)], dtype=float),
            projected_ssb=bool(rule and rule.projected_ssb),
            shape_on_catch=bool(rule and rule.shape_on == "catch"),
            counts=arrays.RETAINED if lands else arrays.DEAD,
            in_yield=fleets_in_yield(self.plan.assessment),
            **control.advice._asdict(),
        )


def _take(time_block: TimeBlock, span: slice) -> TimeBlock:
    """A view of some bootstraps of `time_block`."""
    return TimeBlock(
        biology=time_block.biology.take(span),
        f=time_block.f[span],
        peak_f=time_block.peak_f,
        parts=[Part(x if len(x) == 1 else x[span], inside) for x, inside in time_block.parts],
        factors={},
        rule=time_block.rule[span],
    )
