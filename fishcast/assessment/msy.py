"""The one definition of FMSY, of F0.1, and of the F that leaves a given SPR or SSB.

Each is a multiplier on a pattern of F, under one biology and one curve. A bycatch fleet that the
assessment holds keeps its F, and one that it leaves out of the yield adds nothing to it.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Protocol

import numpy as np

from fishcast._support.arraytypes import Flags, Floats, Integers
from fishcast._support.errors import FishcastError
from fishcast._support.model_year import ModelYear
from fishcast._support.ranges import describe
from fishcast.assessment.assessment import Assessment
from fishcast.assessment.biology import Biology
from fishcast.assessment.earlier_imports import warn_if_unrecorded
from fishcast.assessment.equilibrium import (
    HIGHEST_F,
    FishedStock,
    StockRecruit,
    unfished_ssb_per_recruit,
)

# SS3 writes F of 1e-20 and the like where a fleet does not fish. The kernel skips F up to this.
NO_F = 1e-12
# Logs of the multipliers, about a guess, between which figures for each recruit are interpolated.
_NODES = np.array([-0.18, -0.06, 0.06, 0.18])
_CUBIC = np.linalg.inv(np.vander(_NODES))
_TRUSTED = 0.15  # beyond this, the error in a cubic's slope grows quickly
_GOLDEN = (5**0.5 - 1) / 2


class Goal(Protocol):
    """A table with one of these. An effort step may have `depletion` or `f01` instead."""

    @property
    def spr(self) -> float | None:
        """The spawning potential ratio to leave."""

    @property
    def fmsy(self) -> float | None:
        """The multiple of FMSY."""


def held_fleets(assessment: Assessment) -> Flags:
    """The bycatch fleets whose F stays as it is while the others' is scaled: (fleet,)."""
    return _flags(assessment, "bycatch_held")


def fleets_in_yield(assessment: Assessment) -> Flags:
    """The fleets whose catch is yield: (fleet,)."""
    return ~_flags(assessment, "bycatch_omitted")


def _flags(assessment: Assessment, name: str) -> Flags:
    if name not in assessment.data.variables:
        return np.zeros(assessment.data.sizes["fleet"], dtype=bool)
    return np.asarray(np.atleast_2d(assessment.data.variables[name].values)[0] > 0)


def scaled_part(assessment: Assessment, chosen: Flags) -> Flags:
    """What `spr` and `fmsy` scale of `chosen` (..., fleet, cell).

    Held fleets drop out, unless they are all that was chosen.
    """
    others = chosen & ~held_fleets(assessment)[:, None]
    return others if others.any() else chosen


def scaled_fleets(assessment: Assessment) -> Flags:
    """The fleets that are scaled when all are chosen: (fleet,)."""
    return scaled_part(assessment, np.ones((assessment.data.sizes["fleet"], 1), dtype=bool))[:, 0]


def has_pattern(assessment: Assessment, f: Floats) -> Flags:
    """Whether each bootstrap's `f` has anything to scale."""
    return np.asarray(((f.max(axis=(1, 3)) > NO_F) & scaled_fleets(assessment)).any(axis=1))


def fishery(
    assessment: Assessment,
    biology: Biology,
    f: Floats,
    chosen: Flags | None = None,
    *,
    as_ss3: bool = False,
    all_catch: bool = False,
    landings: bool = False,
) -> FishedStock:
    """The stock whose multiplier scales the `chosen` part of `f`, and whose catch is the yield.

    With `all_catch`, its catch is that of all fleets, and with `landings` only what is retained.
    For `as_ss3`, see `FishedStock`.
    """
    if landings:
        biology = replace(biology, catch_weight=biology.retained_weight)
    if assessment.data.sizes["fleet"] > 1:
        warn_if_unrecorded(assessment, "FMSY or F at an SPR", "whether any fleet is bycatch")
    scaled = (
        scaled_fleets(assessment)[:, None] if chosen is None else scaled_part(assessment, chosen)
    )
    if not (all_catch or (counted := fleets_in_yield(assessment)).all()):
        biology = replace(biology, catch_weight=biology.catch_weight * counted[:, None])
    free, fixed = (f, None) if scaled.all() else (f * scaled, f * ~scaled)
    return FishedStock(assessment, biology, free, fixed, as_ss3=as_ss3)


def ssb_at_msy(stock: FishedStock, curve: StockRecruit, multiplier: Floats) -> Floats:
    """BMSY, given FMSY as a `multiplier`. It is 0 where even a multiplier of 0 leaves no stock."""
    at_msy = stock.at_equilibrium(curve, multiplier).ssb
    return np.where(stock.at_equilibrium(curve, 0).ssb == 0, 0.0, at_msy)


def multiplier_at_f01(stock: FishedStock) -> Floats:
    """F0.1, at which the slope of yield per recruit is a tenth of that with no fishing."""
    small = 1e-9 * stock.highest_multiplier
    first_slope = (stock.per_recruit(small).catch - stock.per_recruit(0).catch) / small
    # There, yield stands furthest above a line of that slope.
    return stock.multiplier_maximising(
        lambda multiplier: stock.per_recruit(multiplier).catch - first_slope * multiplier / 10
    )


def multiplier_at_ssb(stock: FishedStock, curve: StockRecruit, ssb: Floats) -> Floats:
    """The multiplier at which the stock settles at `ssb`; NaN where none does."""
    aim = ssb
    for _ in range(
        4 * (stock.broods > 1)
    ):  # the curve takes the seasons' mean; `ssb` is season 1's
        found = stock.at_equilibrium(curve, _multiplier_at_spawners(stock, curve, aim)).ssb
        aim = aim * np.divide(ssb, found, out=np.ones(len(ssb)), where=found > 0)
    return _multiplier_at_spawners(stock, curve, aim)


def _multiplier_at_spawners(stock: FishedStock, curve: StockRecruit, ssb: Floats) -> Floats:
    low, high = np.zeros(len(ssb)), stock.per_recruit(0).ssb
    reached = (curve.equilibrium_ssb(high) >= ssb * (1 - 1e-12)) & (ssb > 0)
    for _ in range(50):  # the curve alone says how much SSB each recruit must yield
        middle = (low + high) / 2
        enough = curve.equilibrium_ssb(middle) >= ssb
        low, high = np.where(enough, low, middle), np.where(enough, middle, high)
    return np.where(reached, stock.multiplier_leaving(high), np.nan)


def dies_out_unfished(assessment: Assessment, biology: Biology, curve: StockRecruit) -> Flags:
    """Whether each bootstrap's stock fails to replace itself even with no fishing."""
    return curve.equilibrium_ssb(unfished_ssb_per_recruit(assessment, biology)) <= 0


def reference_multiplier(
    assessment: Assessment,
    biology: Biology,
    f: Floats,
    chosen: Flags,
    goal: Goal,
    curve: Callable[[], StockRecruit],
) -> Floats:
    """The factor on `scaled_part(chosen)` of `f` that meets `goal`."""
    stock = fishery(assessment, biology, f, chosen, landings=getattr(goal, "landings", False))
    unfished = unfished_ssb_per_recruit(assessment, biology)
    return multiplier_for(assessment, stock, unfished, goal, curve)


def multiplier_for(
    assessment: Assessment,
    stock: FishedStock,
    unfished: Floats,
    goal: Goal,
    curve: Callable[[], StockRecruit],
) -> Floats:
    """The multiplier of `stock` that meets `goal`. `unfished` is its SSB per recruit with no F."""
    if goal.spr is not None:
        return _multiplier_for_spr(assessment, stock, unfished, goal.spr)
    if (times := getattr(goal, "f01", None)) is not None:
        fault = "the slope of yield per recruit never falls to a tenth. Use another level of F."
        return float(times) * _found(assessment, multiplier_at_f01(stock), "F0.1", fault)
    recruits = curve()
    if (share := getattr(goal, "depletion", None)) is not None:
        found = multiplier_at_ssb(stock, recruits, share * recruits.equilibrium_ssb(unfished))
        fault = "these fleets and ages cannot bring it there. Choose another depletion."
        return _found(assessment, found, f"F that holds SSB at {share:g} of unfished", fault)
    assert goal.fmsy is not None
    # As a curve flattens to the point where no stock replaces itself, FMSY falls to 0.
    dies_out = recruits.equilibrium_ssb(unfished) <= 0
    multiplier = np.where(dies_out, 0.0, stock.multiplier_at_msy(recruits))
    if (missed := np.isnan(multiplier)).any():
        raise FishcastError(
            f"there is no FMSY in bootstrap {describe(assessment.bootstraps[missed])}: the yield"
            f" is nil at every F, has no bound, or still rises at an F of {HIGHEST_F:g} a"
            f" {ModelYear(assessment.year_length).name}."
            " Use an SPR instead, or another stock-recruit curve."
        )
    return goal.fmsy * multiplier


def _found(assessment: Assessment, multiplier: Floats, what: str, fault: str) -> Floats:
    if (missed := np.isnan(multiplier)).any():
        numbers = describe(assessment.bootstraps[missed])
        raise FishcastError(f"there is no {what} in bootstrap {numbers}: {fault}")
    return multiplier


def _multiplier_for_spr(
    assessment: Assessment, stock: FishedStock, unfished: Floats, spr: float
) -> Floats:
    multiplier = stock.multiplier_leaving(spr * unfished)
    if (missed := np.isnan(multiplier)).any():
        first = missed.argmax()
        lowest, highest = (
            stock.per_recruit(end).ssb[first] / unfished[first]
            for end in (stock.highest_multiplier, 0.0)
        )
        held = " Bycatch fleets keep their F." if held_fleets(assessment).any() else ""
        raise FishcastError(
            f"no F gives an SPR of {spr:g} in bootstrap {describe(assessment.bootstraps[missed])}:"
            f" scaling these fleets and ages reaches only {lowest:.3g} to {highest:.3g}.{held}"
            " Choose an SPR in that range, or scale more fleets and ages."
        )
    return multiplier


def multiplier_at_msy_near(
    fishery_of: Callable[[Integers], tuple[FishedStock, StockRecruit]],
    guess: Floats,
    unfished: Floats,
    likely: Floats,
) -> Floats:
    """`FishedStock.multiplier_at_msy` for very many stocks, from five equilibria and not fifty.

    `fishery_of` gives the stocks at some positions. `unfished` is their SSB per recruit without
    fishing, and `likely` is about that at MSY, which changes little with the pattern of F. The
    answer is infinite where yield never stops rising, and 0 where there is none.
    """
    todo = np.arange(len(guess))
    stock, curve = fishery_of(todo)
    with np.errstate(all="ignore"):
        fall = np.log(likely / unfished) / np.log(stock.per_recruit(guess).ssb / unfished)
        found = guess * np.clip(np.nan_to_num(fall, nan=1.0), 0.1, 10)
        for _ in range(4):
            step = _step_to_peak(stock, curve, found[todo])
            found[todo] *= np.exp(step)
            unsettled = ~(np.abs(step) < _TRUSTED) | (found[todo] > stock.highest_multiplier)
            if not (todo := todo[unsettled]).size:
                return found
            stock, curve = fishery_of(todo)
    searched = stock.multiplier_at_msy(curve)
    rises = stock.at_equilibrium(curve, stock.highest_multiplier).catch > 0
    found[todo] = np.where(np.isnan(searched), np.where(rises, np.inf, 0.0), searched)
    return found


def _step_to_peak(stock: FishedStock, curve: StockRecruit, centre: Floats) -> Floats:
    """The log of the factor on `centre` that maximises yield, between −1 and 1.

    SSB and yield per recruit are smooth, so cubics stand in for them. The curve may have corners,
    and is used as it is.
    """
    nodes = [stock.per_recruit(centre * np.exp(node)) for node in _NODES]
    ssb = _CUBIC @ np.log([each.ssb for each in nodes])
    catch = _CUBIC @ np.log([each.catch / each.ssb for each in nodes])

    def gain(x: Floats) -> Floats:
        phi, share = (np.exp(((c[0] * x + c[1]) * x + c[2]) * x + c[3]) for c in (ssb, catch))
        return share * curve.equilibrium_ssb(phi)

    # Golden sections. A tie, as where the stock has collapsed, goes to the lower F.
    low, width = np.full(len(centre), -1.0), 2.0
    left, right = gain(low + (1 - _GOLDEN) * width), gain(low + _GOLDEN * width)
    for _ in range(24):
        up = right > left
        low, width = low + up * (1 - _GOLDEN) * width, _GOLDEN * width
        new = gain(low + np.where(up, _GOLDEN, 1 - _GOLDEN) * width)
        left, right = np.where(up, right, new), np.where(up, new, left)
    return low + width / 2
