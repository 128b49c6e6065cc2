"""Finds the [[variation]] tables, and the years in them, that have no effect."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from fishcast._support.ranges import describe
from fishcast.engine.plan.plan import NO_F, Plan
from fishcast.engine.plan.variation.expected import Varying, takes_selectivity
from fishcast.scenario.variation import QUANTITIES


def idle_variation(plan: Plan) -> Iterator[str]:
    """A sentence for each."""
    if plan.scenario.origin.lower().endswith(".inp"):  # AGEPRO wants them for closed fleets too
        return
    drawn = [source.varying for source in plan.hidden.sources]
    for one in plan.effort.variation:
        if reason := _why_idle(plan, one):
            yield f"{one.place} has no effect: {reason}"
        elif one.table.resample is not None and one not in drawn:
            what = " or ".join(QUANTITIES[name] for name in one.table.quantities)
            yield (
                f"{one.place} draws nothing: the assessment's {what} does not differ between those"
                " years, so it is held at their value. Choose other years, or give a cv."
            )
        elif late := [year for year in (*one.values, *one.factors) if year >= one.years.stop]:
            yield (
                f"{one.place}: what it gives for {describe(late)} has no effect, because it ends"
                f" in {one.years[-1]}. Remove those years, or let it run for longer."
            )
        elif one.sets_expectations and "selectivity" in one.table.quantities:
            yield from _unshaped(plan, one)


def acting_factors(plan: Plan) -> list[int]:
    """The positions of the tables that have hidden factors with an effect."""
    tables = (source.varying for source in plan.hidden.sources)
    return [len(one.earlier) for one in tables if not _why_idle(plan, one)]


def _why_idle(plan: Plan, one: Varying) -> str:
    table, names = one.table, set(one.table.quantities)
    if not one.years:
        return "none of its years is projected. Correct its `from` or `until`, or remove it."
    if later := _overriding(plan, one):
        return f"{' and '.join(later)} replaces its values. Remove one, or swap their order."
    blocks = [plan.time_blocks[n] for n in blocks_of(plan, one)]
    if table.is_of_fleets and not any((b.peak_f[one.cover] > NO_F).any() for b in blocks):
        reason = "its fleets have no F at its ages, in its seasons and years. Choose others."
        return "" if _closes(one) else reason
    ages = plan.cells.age[one.cover.any(axis=(0, 1))]
    if names == {"survival"} and ages.max() == plan.cells.age.min():
        return f"`ages` are those that survivors reach, and none reaches {ages[0]}. Add 1 to them."
    if names <= {"maturity", "spawning_weight"} and not one.sets_expectations:
        cells = one.cover.any(axis=(0, 1))
        if not any(block.biology.fecundity[:, cells].any() for block in blocks):
            return "no fish of its ages spawns. Choose other `ages`, or give maturity `values`."
    if names <= {"discarded", "discard_weight"} and not one.values:
        shares = (one.quantities.read("discarded", block.biology) for block in blocks)
        if one.is_of_no_discards or not any(share[:, one.cover].any() for share in shares):
            return "its fleets discard nothing. Remove it, or choose other fleets."
    if names == {"selectivity"} and table.ages is None and table.is_hidden and not one.values:
        by_age = [one.sigma] if table.is_lognormal else list(one.factors.values())
        has_own = table.is_lognormal and bool(set(table.axes) - {"fleet"})
        if by_age and not has_own and not np.ptp(by_age, axis=1).any():
            return 'one factor on all ages leaves selectivity as it is. Use of = "f".'
    return ""


def _closes(one: Varying) -> bool:
    """Whether its own selectivity is why its fleets have no F."""
    zeros = [not values.any() for values in one.values.values()]
    return one.table.quantities == ["selectivity"] and bool(zeros) and all(zeros)


def _overriding(plan: Plan, one: Varying) -> list[str]:
    """The later tables that replace all of this one's values; none if any are left."""
    tables, places = plan.effort.variation, []
    if not one.values or one.table.is_lognormal:
        return []
    for name, year in product(one.table.quantities, one.years):
        left = one.cover & (one.expected(name, year) is not None)
        for later in tables[tables.index(one) + 1 :]:
            sets = name in later.table.quantities and later.expected(name, year) is not None
            if sets and (left & later.cover).any():
                left = left & ~later.cover
                places.append(later.place)
        if left.any():
            return []
    return list(dict.fromkeys(places))


def blocks_of(plan: Plan, one: Varying) -> list[int]:
    """The time blocks in which a table holds."""
    return sorted(set(plan.time_block_of_year[np.array(one.years) - plan.years[0]].tolist()))


def _unshaped(plan: Plan, one: Varying) -> Iterator[str]:
    """Fleets whose F is only ever set for some ages, which selectivity does not reshape."""
    effort = plan.effort
    fleets = (one.cover & (plan.time_block_in(one.years[-1]).peak_f > NO_F)).any(axis=(0, 2))
    for index in effort.in_force(one.years[-1]):
        if takes_selectivity(effort.steps[index]):
            fleets &= ~effort.covers[index].any(axis=(0, 2))
    if fleets.any():
        yield (
            f"{one.place} does not set the selectivity of fleets"
            f" {describe(np.array(list(plan.assessment.fleets))[fleets])}, because [[effort]] sets"
            " their F age by age. Begin with a step that covers all ages."
        )
