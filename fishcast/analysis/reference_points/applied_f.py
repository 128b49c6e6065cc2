"""F ÷ FMSY, for the F that was really applied in each run and year.

Limits, rules and implementation error change the pattern of F as well as its level, and FMSY
depends on the pattern. The ratio is 1 ÷ the multiplier that would take the applied F to MSY.

Wherever all F was scaled alike, the year's own FMSY gives the answer. Elsewhere the applied F is
a weighted sum of a few fixed pieces, and its FMSY is searched for near the year's own.
"""

from dataclasses import replace
from functools import partial
from itertools import groupby
from typing import NamedTuple

import numpy as np

from fishcast._support.arraytypes import Flags, Floats, Integers
from fishcast.analysis.reference_points.basis import Basis
from fishcast.assessment.equilibrium import FishedStock
from fishcast.assessment.msy import fleets_in_yield, held_fleets, multiplier_at_msy_near
from fishcast.curves.curve import Curve
from fishcast.engine.plan.plan import Plan
from fishcast.engine.plan.quotas import Quotas

_CELLS_AT_ONCE = 40_000  # few enough for a season's arrays to stay in the processor's cache
_SAME = 1e-6  # the relative difference in mean F that is only rounding


class Applied(NamedTuple):
    """What some runs recorded of their F. Each array begins (run, year)."""

    rows: Integers  # (run,): the positions of their bootstraps
    replicates: Integers  # (run,)
    level: Floats  # (run, year, 1): mean_f; or (run, year, fleet): the mean of f_at_age
    rule_multiplier: Floats
    f_multiplier: Floats  # (run, year, season, limit)


def f_over_fmsy(plan: Plan, bases: dict[int, Basis], applied: Applied) -> Floats:
    """The ratio as (run, year), for the years of `bases`. `plan` is the one that was run."""
    years, errors = list(bases), None
    if plan.scenario.implementation:
        errors = plan.draws(applied.rows, applied.replicates).effort
    ratios = np.empty(applied.level.shape[:2])
    level_by_fleet = applied.level.shape[2] > 1

    def conditions(index: int) -> tuple[int, int]:
        return id(bases[years[index]]), id(plan.time_block_in(years[index]))

    for _, group in groupby(range(len(years)), conditions):
        at = list(group)
        year, by_fleet = years[at[0]], level_by_fleet or errors is not None
        pieces = _Pieces(plan, year, bases[year], by_fleet=by_fleet)
        step = max(_CELLS_AT_ONCE // (pieces.f.shape[-1] * len(at)), 1)
        for first in range(0, len(ratios), step):
            runs = slice(first, first + step)
            level, rule, limits = (values[runs, at] for values in applied[2:])
            effort = np.where(plan.rule.fleets, rule[..., None], 1.0)
            if errors is not None:
                effort *= errors[runs, np.take(years, at) - plan.scenario.first_year]
            rows = applied.rows[runs]
            weights = pieces.at_level(rows, pieces.weights(effort, limits), level)
            found = pieces.ratios(np.repeat(rows, len(at)), weights.reshape(-1, *weights.shape[2:]))
            ratios[runs, at] = found.reshape(rule.shape)
    return ratios


def left_by_limits(quotas: Quotas, reported: Floats, under: Flags) -> Floats:
    """The multiplier (..., piece) on the F of fish that lie `under` (piece, limit) some limits.

    `reported` (..., limit) is the result's `f_multiplier`.
    """
    # A limit that does not bind reports 1, and leaves a target free to raise F beyond that.
    capped = [getattr(limit, "max_multiplier", None) == 1 for limit in quotas.limits]
    levels = np.where((reported == 1) & ~np.array(capped, dtype=bool), np.inf, reported)

    def lowest(sets: Flags) -> Floats:
        return np.stack([levels[..., one].min(axis=-1, initial=np.inf) for one in sets], axis=-1)

    raised = lowest(under & quotas.is_target)  # only a target raises F
    return np.asarray(np.minimum(lowest(under), np.where(np.isinf(raised), 1.0, raised)))


class _Pieces:
    """A year's planned F, cut into the pieces that management scales apart.

    A piece lies under one set of limits, and its fleets are alike to the rule and to FMSY.
    """

    def __init__(self, plan: Plan, year: int, basis: Basis, *, by_fleet: bool) -> None:
        block, own, assessment = plan.time_block_in(year), plan.cells.own, plan.assessment
        planned, held = block.f[..., :own], held_fleets(assessment)
        if plan.cells.extended and not basis.closed:
            basis = replace(basis, f=planned)
        self._basis, self._quotas = basis, plan.quotas
        kinds = np.arange(len(held)) if by_fleet else 2 * held + plan.rule.fleets
        weight = basis.biology.catch_weight * fleets_in_yield(assessment)[:, None]
        fished = np.asarray(planned.any(axis=0))
        found: dict[tuple[int, tuple[bool, ...]], Floats] = {}
        for share, inside in block.parts:
            covers = np.moveaxis(plan.quotas.covers[..., :own], 0, -1) & np.array(inside, bool)
            for kind in np.unique(kinds):
                fleets = kinds == kind
                for limits in np.unique(covers[:, fleets][fished[:, fleets]], axis=0):
                    chosen = (covers[:, fleets] == limits).all(axis=-1)
                    f = planned[:, :, fleets] * chosen * share[:, :, None, :own]
                    both = np.stack([f.sum(axis=2), (f * weight[:, :, fleets]).sum(axis=2)])
                    key = int(fleets.argmax()), tuple(limits.tolist())
                    found[key] = found.get(key, 0) + both
        nothing = {(0, (False,) * len(plan.quotas.limits)): np.zeros((2, *planned[:, :, 0].shape))}
        found = found or nothing
        # Each is (bootstrap, season, piece, cell).
        self.f, self._weighted_f = np.stack(list(found.values()), axis=3)
        self._fleets = [fleet for fleet, _ in found]
        self._limits: Flags = np.array([limits for _, limits in found], dtype=bool)
        self._held = held[self._fleets] & ~held.all()
        self._mean_f = self.f @ plan.f_weight[:own]
        group = plan.cells.group[:own]  # morphs of one area, sex and age count as one
        self._mean_at_age = self.f @ (1 / np.bincount(group)[group] / (group.max() + 1))
        self._total_f = self.f.sum(axis=-1)

    def weights(self, effort: Floats, limits: Floats) -> Floats:
        """Each piece's multiplier (..., season, piece), from those of the fleets and the limits."""
        return left_by_limits(self._quotas, limits, self._limits) * effort[..., None, self._fleets]

    def at_level(self, rows: Integers, weights: Floats, level: Floats) -> Floats:
        """`weights` (run, year, season, piece), with any further scaling that `level` shows."""
        by_fleet = level.shape[-1] > 1
        column = np.multiply(self._fleets, by_fleet)
        shares = (self._mean_at_age if by_fleet else self._mean_f)[rows]
        expected = np.einsum("rysp,rsp->ryp", weights, shares) @ np.eye(level.shape[-1])[column]
        further = np.divide(level, expected, out=np.ones(level.shape), where=expected > 1e-9)
        return np.asarray(
            weights * np.where(abs(further - 1) < _SAME, 1, further)[..., None, column]
        )

    def ratios(self, rows: Integers, weights: Floats) -> Floats:
        """F ÷ FMSY of some run-years, whose `weights` are (run-year, season, piece)."""
        total = self._total_f[rows]
        scaled = total * ~self._held
        level = np.einsum("rsp,rsp->r", weights, scaled) / np.maximum(scaled.sum((1, 2)), 1e-300)
        wanted = np.where(self._held, 1.0, level[:, None, None])
        alike = (np.abs(weights - wanted) * total).sum((1, 2)) <= 1e-9 * level * total.sum((1, 2))
        basis = self._basis
        at_msy = np.where(basis.bmsy == 0, 0.0, basis.msy_multiplier)[rows]
        with np.errstate(divide="ignore", invalid="ignore"):
            ratios = np.where(level > 0, level / at_msy, 0.0)
            if (others := np.flatnonzero(~alike & (level > 0) & (at_msy > 0))).size:
                rows = rows[others]
                ratios[others] = 1 / multiplier_at_msy_near(
                    partial(self._fishery, rows, weights[others]),
                    1 / ratios[others],
                    basis.unfished_per_recruit[rows],
                    (basis.at_msy.ssb / basis.at_msy.recruits)[rows],
                )
        return ratios

    def _fishery(self, rows: Integers, weights: Floats, at: Integers) -> tuple[FishedStock, Curve]:
        """The run-years `at`, as the bootstraps of a stock with one fleet, or one more if held."""
        rows, weights, basis = rows[at], weights[at], self._basis
        sides = [~self._held, self._held][: 1 + self._held.any()]
        f, weighted = np.empty((2, len(rows), self.f.shape[1], len(sides), self.f.shape[-1]))
        for own in np.split(np.arange(len(rows)), np.flatnonzero(np.diff(rows)) + 1):
            span, row = slice(own[0], own[-1] + 1), rows[own[0]]
            for side, chosen in enumerate(sides):
                by_season = (weights[span] * chosen).swapaxes(0, 1)
                f[span, :, side] = (by_season @ self.f[row]).swapaxes(0, 1)
                weighted[span, :, side] = (by_season @ self._weighted_f[row]).swapaxes(0, 1)
        catch_weight = weighted / np.maximum(f, 1e-300)
        biology = replace(basis.biology.take_vital_rates(rows), catch_weight=catch_weight)
        free, fixed = (f, None) if len(sides) == 1 else (f * [[1], [0]], f * [[0], [1]])
        assert basis.curve is not None
        return FishedStock(basis.assessment, biology, free, fixed), basis.curve.take(rows)
