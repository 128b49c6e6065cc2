"""The same scenario under other management: the same start, biology and random numbers."""

import math
from collections.abc import Sequence
from typing import Any

from fishcast._support.errors import FishcastError, did_you_mean
from fishcast.scenario.effort import reopened
from fishcast.scenario.limits import Limit
from fishcast.scenario.periods import Period, periods_of
from fishcast.scenario.scenario import Scenario, quotas_of


def with_effort(scenario: Scenario, **step: Any) -> Scenario:
    """The scenario with a last [[effort]] step, which does not move a start from equilibrium."""
    step = {key: value for key, value in step.items() if value is not None}
    return _with_steps(scenario, [*scenario.effort, step])


def without_closures(scenario: Scenario) -> Scenario:
    """The scenario without the [[effort]] keys that stop all fishing, and so leave no pattern."""
    return _with_steps(scenario, reopened(scenario.effort))


def _with_steps(scenario: Scenario, steps: list[Any]) -> Scenario:
    changes: dict[str, Any] = {"effort": steps}
    if scenario.start is not None and not scenario.start.effort:
        changes["start"] = {"equilibrium": scenario.start.equilibrium, "effort": scenario.effort}
    return scenario.replace(**changes)


def unmanaged(scenario: Scenario) -> Scenario:
    """The scenario with nothing between its F and the fish."""
    variation = [table for table in scenario.variation if table.quantities != ["f"]]
    return scenario.replace(
        limits=[], targets=[], transfers=[], rule=None, implementation=None, variation=variation
    )


def limits_to_scale(scenario: Scenario, names: Sequence[str]) -> list[str]:
    """The named limits and targets, checked; by default all that have a fixed amount."""
    finite = [
        quota.name
        for quota in quotas_of(scenario)
        if any(map(math.isfinite, quota.amounts(scenario.first_year).values()))
    ]
    allocated = scenario.rule.shares if scenario.rule else {}
    for name in names:
        if name in allocated and name not in finite:
            raise FishcastError(f'the rule\'s TAC sets the amount of "{name}". Scale the rule.')
    if not finite:
        raise FishcastError("there is no limit with fixed tonnes to scale. Scale F or the rule.")
    for name in names:
        if name not in finite:
            hint = did_you_mean(name, finite) or f" Choose from: {', '.join(finite)}."
            raise FishcastError(f'there is no limit "{name}" with fixed tonnes.{hint}')
    return list(names) or finite


def opening_from(periods: Sequence[Period], year: int) -> list[Period]:
    """Those periods that open within the projection, in `year` or later."""
    return [period for period in periods if period.opens and (period.year or 0) >= year]


def with_scaled_limits(
    scenario: Scenario, multiplier: float, names: Sequence[str], from_year: int
) -> Scenario:
    """The scenario with the named limits' periods multiplied, if they open from that year on.

    An infinite multiplier lifts them.
    """

    def times(amount: float) -> float:
        return math.inf if math.inf in (amount, multiplier) else amount * multiplier

    def scaled(quota: Limit) -> Limit:
        periods = periods_of(quota, scenario, quota.opens_in_season)  # later seasons do not matter
        later = opening_from(periods, from_year)
        if quota.name not in names or not later:
            return quota
        amounts, opening = dict(quota.amounts(scenario.first_year)), later[0].year or 0
        first = opening if later[0].entry is None else later[0].entry
        if any(period.entry == first for period in periods[: -len(later)]):
            # An earlier period reads the same entry, so each gets one of its own.
            if first == opening:
                amounts[opening - quota.block_years] = amounts[first]
            amounts[opening], first = amounts[first], opening
        table = {
            year: times(amount) if year >= first else amount
            for year, amount in sorted(amounts.items())
        }
        given = table[scenario.first_year] if list(table) == [scenario.first_year] else table
        return quota.model_copy(
            update={"tonnes" if quota.thousands is None else "thousands": given}
        )

    tables = {key: getattr(scenario, key) for key in ("limits", "targets")}
    return scenario.replace(**{key: [*map(scaled, old)] for key, old in tables.items() if old})


def with_scaled_rule(scenario: Scenario, multiplier: float) -> Scenario:
    """The scenario with the F or TAC that its rule gives multiplied."""
    rule = scenario.rule
    assert rule is not None
    update: dict[str, Any]
    if rule.spr is None:
        key = (rule.given("fmsy", "tonnes") or ["multiplier"])[0]
        full = getattr(rule, key)
        update = {key: multiplier * (1 if full is None else full)}
    elif rule.shape == "leaf":
        raise FishcastError(
            "a leaf stated by spr has no multiple. State it by fmsy, multiplier or tonnes."
        )
    else:  # an SPR cannot be multiplied, but the shares of its F can
        points = [(ssb, multiplier * share) for ssb, share in rule.corners]
        update = {"shape": "table", "points": points, "limit_point": None, "trigger": None}
    return scenario.replace(rule=rule.model_copy(update=update))
