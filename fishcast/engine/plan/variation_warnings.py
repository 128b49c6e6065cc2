"""Finds the values and bounds of [[variation]] that look like slips, as in their unit."""

from collections.abc import Iterator

import numpy as np

from fishcast._support.ranges import describe
from fishcast.assessment.biology import biology_of
from fishcast.engine.plan.idle_variation import blocks_of
from fishcast.engine.plan.plan import Plan
from fishcast.engine.plan.variation.expected import Varying
from fishcast.engine.plan.variation.sources import Source
from fishcast.scenario.variation import QUANTITIES, WEIGHTS

_FAR_APART = 100
_ROUNDING = 1e-3  # of a bound that is meant to be the expected value itself


def odd_variation(plan: Plan) -> Iterator[str]:
    """A sentence for each."""
    for one in plan.effort.variation:
        if one.values and one.years and (doubt := _other_unit(plan, one)):
            yield f"{one.place}: {doubt}"
    for source in plan.hidden.sources:
        if source.table.given("min", "max") and (doubt := _out_of_bounds(plan, source)):
            yield f"{source.varying.place}: {doubt}"


def _other_unit(plan: Plan, one: Varying) -> str:
    names = [name for name in one.table.quantities if name in WEIGHTS]
    units = plan.assessment.data.attrs["ssb_units"]
    if "spawning_weight" in names and len(names) > 1 and units != "t":
        return (
            f"its values in kg also become a mature fish's output, but SSB is in {units}. Use"
            ' of = ["stock_weight", "catch_weight"], and another table for "spawning_weight".'
        )
    for name in names:
        own = one.quantities.read(name, biology_of(plan.assessment))[0]
        cover = one.cover[tuple(map(slice, own.shape))]
        heaviest = own[cover].max(initial=0)
        for values in one.values.values():
            given = values[one.cover.any(axis=(0, 1))].max()
            if heaviest and given and abs(np.log(given / heaviest)) > np.log(_FAR_APART):
                return (
                    f"its values reach {given:,.4g}, but the assessment's {QUANTITIES[name]}"
                    f" reaches {heaviest:,.4g} at those ages. Give them in the same unit; weights"
                    " are in kg."
                )
    return ""


def _out_of_bounds(plan: Plan, source: Source) -> str:
    """Bounds that leave out the expected value set the level, and not just the tails."""
    for index in blocks_of(plan, source.varying):
        block = plan.time_blocks[index]
        low, high = np.median(source.bounds(block.biology, block.f), axis=0).T
        for key, side, outside in (
            ("min", "above", low > 1 + _ROUNDING),
            ("max", "below", high < 1 - _ROUNDING),
        ):
            if outside.any():
                slots = next(iter(source.slots.values()))
                cells = np.isin(slots, 1 + np.flatnonzero(outside)).any(axis=(0, 1))
                return (
                    f"{key} = {getattr(source.table, key):g} is {side} the expected value at ages"
                    f" {describe(np.unique(plan.cells.age[cells]))}, so it moves every draw there."
                    " Bounds are in the quantity's own unit, and not on its factor."
                )
    return ""
