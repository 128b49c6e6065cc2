"""The one definition of FMSY, and of the F that leaves a given SPR.

Each is a multiplier on a pattern of F, under one biology and one curve. A bycatch fleet that the
assessment holds keeps its F, and one that it leaves out of the yield adds nothing to it.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Protocol

import numpy as np

from fishcast._support.arraytypes import Flags, Floats
from fishcast._support.errors import FishcastError
from fishcast._support.ranges import describe
from fishcast.assessment.assessment import Assessment
from fishcast.assessment.biology import Biology
from fishcast.assessment.equilibrium import (
    HIGHEST_F,
    FishedStock,
    StockRecruit,
    unfished_ssb_per_recruit,
)


class Goal(Protocol):
    """An effort step or a rule, which has one of these."""

    spr: float | None
    fmsy: float | None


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


def fishery(
    assessment: Assessment, biology: Biology, f: Floats, chosen: Flags | None = None
) -> FishedStock:
    """The stock whose multiplier scales the `chosen` part of `f`, and whose catch is the yield."""
    everything = np.ones((f.shape[2], 1), dtype=bool)
    scaled = scaled_part(assessment, everything if chosen is None else chosen)
    if not (counted := fleets_in_yield(assessment)).all():
        biology = replace(biology, catch_weight=biology.catch_weight * counted[:, None])
    free, fixed = (f, None) if scaled.all() else (f * scaled, f * ~scaled)
    return FishedStock(assessment, biology, free, fixed)


def reference_multiplier(
    assessment: Assessment,
    biology: Biology,
    f: Floats,
    chosen: Flags,
    goal: Goal,
    curve: Callable[[], StockRecruit],
) -> Floats:
    """The factor on `scaled_part(chosen)` of `f` that meets the `spr` or `fmsy` of `goal`."""
    stock = fishery(assessment, biology, f, chosen)
    if goal.spr is not None:
        return _multiplier_for_spr(assessment, biology, stock, goal.spr)
    assert goal.fmsy is not None
    multiplier = stock.multiplier_at_msy(curve())
    if (missed := np.isnan(multiplier)).any():
        raise FishcastError(
            f"there is no FMSY in bootstrap {describe(assessment.bootstraps[missed])}: the yield"
            f" is nil at every F, has no bound, or still rises at an F of {HIGHEST_F:g} a year."
            " Use an SPR instead, or another stock-recruit curve."
        )
    return goal.fmsy * multiplier


def _multiplier_for_spr(
    assessment: Assessment, biology: Biology, stock: FishedStock, spr: float
) -> Floats:
    unfished = unfished_ssb_per_recruit(assessment, biology)
    multiplier = stock.multiplier_leaving(spr * unfished)
    if (missed := np.isnan(multiplier)).any():
        first = missed.argmax()
        lowest, highest = (
            stock.per_recruit(end).ssb[first] / unfished[first]
            for end in (stock.highest_multiplier, 0.0)
        )
        held = " Bycatch fleets keep their F." * bool(held_fleets(assessment).any())
        raise FishcastError(
            f"no F gives an SPR of {spr:g} in bootstrap {describe(assessment.bootstraps[missed])}:"
            f" scaling these fleets and ages reaches only {lowest:.3g} to {highest:.3g}.{held}"
            " Choose an SPR in that range, or scale more fleets and ages."
        )
    return multiplier
