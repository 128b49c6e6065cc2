"""Warnings of what a scenario may do, but is unlikely to mean."""

from collections.abc import Container, Iterator

import numpy as np

from fishcast._support.arraytypes import Flags
from fishcast._support.display import plural
from fishcast._support.errors import warn
from fishcast._support.ranges import describe
from fishcast._support.reuse import reused
from fishcast.assessment.biology import unusual_last_year
from fishcast.assessment.calendar import as_fitted
from fishcast.assessment.msy import held_fleets
from fishcast.engine.plan.calendar import seasonal_fecundity
from fishcast.engine.plan.idle_advice import idle_advice
from fishcast.engine.plan.idle_quotas import idle_quotas
from fishcast.engine.plan.idle_variation import idle_variation
from fishcast.engine.plan.overridden import overridden_steps
from fishcast.engine.plan.plan import NO_F, Plan
from fishcast.engine.plan.reference_years import dropped_catch, yearly_f
from fishcast.engine.plan.variation_warnings import odd_variation
from fishcast.scenario.base import Timed
from fishcast.scenario.messages import place_of

# A geometric mean earns a warning where it drops this share of all catch, or of one fleet's.
_REAL_SHARE, _REAL_FLEET_SHARE = 0.02, 0.5
_REAL_FLEET_CATCH = 0.005  # the share of all catch from which a fleet's absence is worth a warning
_NEXT_TO_NO_F = 1e-9


def warn_of_scenario(plan: Plan) -> None:
    """Issue one warning for each."""
    for find in (
        _dropped_fishing,
        _unreached,
        overridden_steps,
        _partial_fmsy,
        _without_msy,
        idle_quotas,
        idle_variation,
        odd_variation,
        _odd_rule,
        _idle_rule_keys,
        idle_advice,
        _outside_tac,
        _charged_to_tac,
        _held_biology,
        lambda plan: seasonal_fecundity(plan.assessment, plan.scenario),
        _empty_start,
        _unused_options,
        _unmade_draws,
        _one_random_run,
    ):
        for message in find(plan):
            warn(f"{plan.scenario.origin}: {message}")


def _unmade_draws(plan: Plan) -> Iterator[str]:
    data, asked = as_fitted(plan.assessment).data, plan.scenario.draws
    count = data.sizes["bootstrap"] + len(data.attrs["skipped"].splitlines())
    if asked and asked != count and (count == 1 or plan.assessment.bootstraps_from != "mcmc"):
        cure = " In Python, read it with read_assessment(path, draws=scenario)." * (count == 1)
        yield f"draws = {asked} has no effect on an assessment that was read with {count:,}.{cure}"
    elif asked == 1 and plan.assessment.bootstraps_from == "draw":
        yield (
            "draws = 1 starts every run from one random draw, and not from the estimate. Set"
            " draws = 1000, or remove it."
        )
    elif "state_covariance" in data and data["state_covariance"].values.any():
        yield (
            "the assessment's covariance is not used, so every run starts from the same numbers."
            " Add draws = 1000 or, in Python, call draw_states."
        )


def _one_random_run(plan: Plan) -> Iterator[str]:
    scenario = plan.scenario
    asked = [one.deviations for one in scenario.recruitment if one.deviations not in (None, "none")]
    if asked and scenario.replicates == 1 and len(plan.assessment.bootstraps) == 1:
        yield (
            f'deviations = "{asked[0]}" makes recruitment random, but there is only one run, so the'
            " result is one future among many. Set replicates = 1000."
        )


def _unused_options(plan: Plan) -> Iterator[str]:
    if plan.scenario.options and plan.scenario.options.given("intermediate"):
        yield "[options] sets the intermediate year only for `fishcast options`, and not here."


@reused
def _dropped_fishing(plan: Plan) -> list[str]:
    return [*_dropped_catch(plan), *_dropped_fleets(plan)]


def _dropped_catch(plan: Plan) -> Iterator[str]:
    names = np.array(list(plan.assessment.fleets.values()))
    for index, step in enumerate(plan.effort.steps):
        if step.years is None or step.mean != "geometric":
            continue
        dropped, catch = dropped_catch(plan.assessment, plan.time_blocks[0].biology, step.years)
        chosen = plan.effort.covers[index].any(axis=(0, 2))
        lost = chosen & (dropped > _REAL_FLEET_SHARE * catch) & (catch > 1e-3 * catch.sum())
        if lost.any() or dropped[chosen].sum() > _REAL_SHARE * catch[chosen].sum():
            share = dropped[chosen].sum() / catch[chosen].sum()
            most = f", and most of that of {', '.join(names[lost])}" if lost.any() else ""
            yield (
                f"{place_of('effort', index)}: the geometric mean drops about {share:.1%} of the"
                f" catch of {step.years}{most}, because some ages were not fished in a season of"
                ' one of those years. mean = "arithmetic" keeps it.'
            )


def _odd_rule(plan: Plan) -> Iterator[str]:
    rule = plan.scenario.rule
    if rule is None:
        return
    periods = [period for limit in plan.quotas.periods for period in limit]
    if not _fishing_fleets(plan)[plan.rule.fleets].any():
        yield "the rule has no effect: its fleets have no F. Give them some in [[effort]]."
    elif rule.shares and plan.rule.decides.any() and all(p.tac_share is None for p in periods):
        yield (
            "the rule's TAC never takes hold: none of its limits opens between its first decision"
            " and last_year. Check their block_years, and the years in their tables."
        )
    highest = rule.corners[-1][0]
    ssb = plan.history.numbers[0] @ plan.time_blocks[0].biology.fecundity[0]
    if rule.relative_to == "absolute" and 0 < highest <= min(10, 1e-3 * ssb):
        yield (
            f"the rule's SSB of {highest:g} is tiny beside the stock's {ssb:,.0f}. If it is a"
            ' share, add relative_to = "ssb0" or "ssb_msy".'
        )
    if rule.relative_to != "absolute" and highest > 10:
        yield (
            f"the rule's SSB of {highest:g} is that many times {rule.relative_to}. Give a share"
            ' such as 0.2, or use relative_to = "absolute".'
        )


def _idle_rule_keys(plan: Plan) -> Iterator[str]:
    rule = plan.scenario.rule
    if rule is None or not plan.rule.decides.any():
        return
    bounded = rule.is_bounded
    reads_ssb = len({share for _, share in rule.corners}) > 1 or (rule.waive_below and bounded)
    sees_stock = reads_ssb or (rule.sets == "tac" and rule.tonnes is None)
    holds_first = not plan.rule.decides[0] or any(
        periods[0].entry is None and periods[0].tac_share is None for periods in plan.quotas.periods
    )
    idle = {
        "observation": (not sees_stock, "it gives the same whatever the stock"),
        "lag": (not sees_stock, "it gives the same whatever the stock"),
        "waive_below": (not bounded, "there is no max_increase or max_decrease to waive"),
        "initial_tac": (not (bounded or holds_first), "the first decision replaces it at once"),
    }
    for key, (is_idle, why) in idle.items():
        if is_idle and getattr(rule, key):
            yield f"rule: {key} has no effect, because {why}. Remove it."


def _outside_tac(plan: Plan) -> Iterator[str]:
    """Catch that the TAC includes, but that none of its limits counts."""
    rule = plan.scenario.rule
    if rule is None or rule.tonnes is not None or sum((rule.allocation or {}).values()) < 0.999:
        return
    allocated = [name in (rule.allocation or {}) for name in plan.quotas.names]
    outside = np.zeros(plan.quotas.covers.shape[1:], dtype=bool)
    for block in plan.time_blocks:
        for share, inside in block.parts:
            counted = plan.quotas.covers[np.logical_and(allocated, inside)].any(axis=0)
            outside |= ~counted & (block.peak_f * share.max(axis=0)[:, None] > NO_F)
    if (left_out := outside.any(axis=(0, 2)) & plan.rule.fleets).any():
        fleets = describe(np.array(list(plan.assessment.fleets))[left_out])
        yield (
            f"the rule's TAC includes the catch of fleets {fleets}, yet all of it goes to limits"
            " that leave out some of their catch, which comes on top of it. Give the rule `fleets`,"
            " or give a share to a limit on those fleets, ages, seasons and sizes."
        )


def _charged_to_tac(plan: Plan) -> Iterator[str]:
    """Fleets whose catch uses up a TAC that was worked out without it."""
    rule = plan.scenario.rule
    if rule is None or not rule.allocation or rule.tonnes is not None:
        return
    charged = _fishing_fleets(plan) & _fleets_under(plan, rule.allocation) & ~plan.rule.fleets
    if charged.any():
        yield (
            "the rule's TAC leaves out the catch of fleets"
            f" {describe(np.array(list(plan.assessment.fleets))[charged])}, yet its limits count"
            " that catch, so the other fleets get less than the rule means. Give those limits"
            " `fleets`, without these."
        )


def _fishing_fleets(plan: Plan) -> Flags:
    """The fleets that have some F in some year."""
    by_block = [block.peak_f.max(axis=(0, 2)) > NO_F for block in plan.time_blocks]
    return np.asarray(np.any(by_block, axis=0))


def _fleets_under(plan: Plan, limits: Container[str]) -> Flags:
    """The fleets whose catch one of the named limits counts."""
    named = [name in limits for name in plan.quotas.names]
    return np.asarray(plan.quotas.covers[named].any(axis=(0, 1, 3)))


def _unreached(plan: Plan) -> Iterator[str]:
    """Tables that begin too late, or are replaced too early."""
    scenario = plan.scenario
    timed: dict[str, Timed | None] = {
        place_of(key, index): table
        for key in ("effort", "biology", "transfers")
        for index, table in enumerate(getattr(scenario, key))
    }
    timed |= {"the rule": scenario.rule, "[implementation]": scenario.implementation}
    for place, table in timed.items():
        if table and (table.start or 0) > scenario.last_year:
            yield (
                f"{place} has no effect: it begins in {table.start}, after last_year. Correct its"
                " `from`, or remove it."
            )
    if scenario.start and scenario.start.effort and not scenario.start.equilibrium:
        yield "start: effort has no effect, because equilibrium = 0 is the unfished stock. Give 1."
    for index, step in enumerate((scenario.start and scenario.start.effort) or ()):
        if (step.start or 0) > scenario.first_year:
            yield (
                f"start: {place_of('effort', index)} has no effect: the equilibrium has the F of"
                " first_year, and this step begins later. Remove its `from`."
            )
    for index, later in enumerate(scenario.biology[1:]):
        if (later.start or 0) <= scenario.first_year:
            yield (
                f"{place_of('biology', index)} has no effect: {place_of('biology', index + 1)}"
                " replaces it by first_year. Remove it, or move first_year back."
            )
    has_amounts = plan.quotas.limits or (scenario.advice and scenario.advice.catches)
    if scenario.implementation and scenario.implementation.catch_sigma and not has_amounts:
        yield "catch_sigma has no effect without a limit or target. For error in F, use f_sigma."


def _dropped_fleets(plan: Plan) -> Iterator[str]:
    """Fleets that fish today, but did not in the years that their F is taken from."""
    assessment, effort, last = plan.assessment, plan.effort, plan.assessment.last_year
    if "catch" not in assessment.data or plan.years[-1] <= last:
        return
    catch = assessment.data.variables["catch"].values[0, last - assessment.years[0]]
    fleets = np.array(list(assessment.fleets))
    lost: dict[int, np.ndarray] = {}
    firsts = plan.years[np.unique(plan.time_block_of_year, return_index=True)[1]]
    for block in np.unique(plan.time_block_of_year[plan.years > last]):
        idle = plan.time_blocks[block].peak_f.max(axis=(0, 2)) <= _NEXT_TO_NO_F
        idle &= catch > _REAL_FLEET_CATCH * catch.sum()
        for index in reversed(effort.in_force(firsts[block]) if idle.any() else ()):
            step, chosen = effort.steps[index], effort.covers[index].any(axis=(0, 2))
            if step.years is not None:
                unfished = yearly_f(assessment, step.years)[0].max(axis=(0, 1, 3)) <= _NEXT_TO_NO_F
                lost[index] = lost.get(index, np.False_) | (idle & chosen & unfished)
            if step.given("years", "f") or step.closed or step.multiplier == 0:
                idle = idle & ~chosen
    for index, dropped in lost.items():
        if dropped.any():
            yield (
                f"{place_of('effort', index)}: there is no F in {effort.steps[index].years} for"
                f" {plural('fleet', dropped.sum())} {describe(fleets[dropped])}, with a"
                f" catch of {catch[dropped].sum():,.0f} t in {last}. Add a step for"
                f' fleets = "{describe(fleets[dropped])}" with other years, or with closed = true'
                " if no fishing is meant."
            )


def _partial_fmsy(plan: Plan) -> Iterator[str]:
    """`fmsy` for a part of the fishery, beside other fishing."""
    rule, effort = plan.scenario.rule, plan.effort
    asked = {
        place_of("effort", index): (effort.covers[index], block, block.factors[index])
        for block in reversed(plan.time_blocks)
        for index in block.factors
        if effort.steps[index].fmsy
    }
    if rule and rule.fmsy and plan.rule.decides.any():
        block = plan.time_blocks[-1]
        asked["rule"] = plan.rule.fleets[:, None], block, block.rule[:, 0]
    for place, (cover, block, factor) in asked.items():
        others = (
            ~np.broadcast_to(cover, block.peak_f.shape) & ~held_fleets(plan.assessment)[:, None]
        )
        if block.peak_f[others].max(initial=0) > NO_F:
            yield (
                f"{place}: fmsy maximises the yield of all fleets together, but scales only the F"
                f" that it names, here by {np.median(factor):.3g}. To fish the whole stock at FMSY,"
                " leave out fleets, ages and seasons; to scale a part, use multiplier."
            )


def _without_msy(plan: Plan) -> Iterator[str]:
    blocks = plan.time_block_of_year[np.isin(plan.years, list(plan.years_without_msy))]
    if blocks.size:
        yield (
            f"in {describe(plan.years[np.isin(plan.time_block_of_year, blocks)])}, even an unfished"
            " stock would die out on the stock-recruit curve in force, with its multiplier and"
            " environment. FMSY and SSB at MSY are then 0. If that is not meant, set F by `spr`."
        )


def _empty_start(plan: Plan) -> Iterator[str]:
    if plan.scenario.start is not None and (empty := ~plan.history.ssb.any(axis=1)).any():
        yield (
            f"[start]: bootstrap {describe(plan.assessment.bootstraps[empty])} has no fish,"
            " because the stock dies out at that F. Lower `equilibrium`."
        )


# The part of the biology whose future values a quantity of [[variation]] gives.
_BIOLOGY_OF = {
    "natural_mortality": "natural_mortality",
    "stock_weight": "weight",
    "spawning_weight": "fecundity",
    "maturity": "fecundity",
}


def _held_biology(plan: Plan) -> Iterator[str]:
    scenario, last = plan.scenario, plan.assessment.last_year
    chosen_from = min((step.start or 0 for step in scenario.biology), default=np.inf)
    if scenario.last_year > last and chosen_from > max(last + 1, scenario.first_year):
        given = {
            _BIOLOGY_OF[name]
            for one in plan.effort.variation
            for name in _BIOLOGY_OF.keys() & one.table.quantities
            if one.expected(name, max(last + 1, scenario.first_year)) is not None
        }
        yield from unusual_last_year(plan.assessment, given)
