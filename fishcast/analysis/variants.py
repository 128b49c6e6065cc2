"""The same scenario under other management: the same start, biology and random numbers."""

import math
from collections.abc import Sequence
from typing import Any

from fishcast._support.arraytypes import Floats
from fishcast._support.errors import FishcastError, collecting, did_you_mean
from fishcast.analysis.stocks import Stocks
from fishcast.engine.project import project
from fishcast.scenario.limits import Limit
from fishcast.scenario.scenario import Scenario, quotas_of


def ssb_under(assessment: Stocks, variant: Scenario, threads: int | None = None) -> Floats:
    """SSB (run, year), without the warnings that the scenario gave or that a closure brings."""
    with collecting(silently=True):
        return project(assessment, variant, threads=threads)["ssb"].values


def with_effort(scenario: Scenario, **step: Any) -> Scenario:
    """The scenario with a last [[effort]] step, which does not move a start from equilibrium."""
    step = {key: value for key, value in step.items() if value is not None}
    return _with_steps(scenario, [*scenario.effort, step])


def without_closures(scenario: Scenario) -> Scenario:
    """The scenario without the [[effort]] keys that stop all fishing, and so leave no pattern."""
    stops = {"closed": True, "multiplier": 0, "f": 0, "fmsy": 0, "spr": 1}
    steps = []
    for step in scenario.effort:
        keys = step.model_dump(exclude_defaults=True)
        if not step.given("fleets", "ages", "seasons"):
            keys = {key: value for key, value in keys.items() if stops.get(key) != value}
        if keys.keys() - {"start"}:
            steps.append(keys)
    return _with_steps(scenario, steps)


def _with_steps(scenario: Scenario, steps: list[Any]) -> Scenario:
    changes: dict[str, Any] = {"effort": steps}
    if scenario.start is not None and not scenario.start.effort:
        changes["start"] = {"equilibrium": scenario.start.equilibrium, "effort": scenario.effort}
    return scenario.replace(**changes)


def unmanaged(scenario: Scenario) -> Scenario:
    """The scenario with nothing between its F and the fish."""
    return scenario.replace(limits=[], targets=[], transfers=[], rule=None, implementation=None)


def with_scaled_limits(
    scenario: Scenario, multiplier: float, names: Sequence[str] | None, from_year: int | None
) -> Scenario:
    """The scenario with the named limits and targets multiplied; by default all that are fixed."""
    finite = [
        quota.name
        for quota in quotas_of(scenario)
        if any(map(math.isfinite, quota.amounts(scenario.first_year).values()))
    ]
    if not finite:
        raise FishcastError("there is no limit with fixed tonnes to scale. Scale F or the rule.")
    for name in names or ():
        if name not in finite:
            hint = did_you_mean(name, finite) or f" Choose from: {', '.join(finite)}."
            raise FishcastError(f'there is no limit "{name}" with fixed tonnes.{hint}')

    def scaled(quota: Limit) -> Limit:
        if quota.name not in (names or finite):
            return quota
        amounts = dict(quota.amounts(scenario.first_year))
        if from_year is not None and from_year > min(amounts):
            amounts[from_year] = amounts[max(year for year in amounts if year <= from_year)]
        table = {
            year: amount * multiplier
            if math.isfinite(amount) and year >= (from_year or 0)
            else amount
            for year, amount in sorted(amounts.items())
        }
        given = table[scenario.first_year] if list(table) == [scenario.first_year] else table
        return quota.model_copy(
            update={"tonnes" if quota.thousands is None else "thousands": given}
        )

    tables = {key: getattr(scenario, key) for key in ("limits", "targets")}
    return scenario.replace(**{key: [*map(scaled, old)] for key, old in tables.items() if old})


def with_scaled_rule(scenario: Scenario, multiplier: float) -> Scenario:
    """The scenario with its rule's full F or TAC multiplied."""
    rule = scenario.rule
    if rule is None:
        raise FishcastError("there is no [rule] to scale. Scale F or limits.")
    if rule.spr is not None:
        raise FishcastError(
            "a rule stated by spr has no multiple. State it by fmsy, multiplier or tonnes."
        )
    key = (rule.given("fmsy", "tonnes") or ["multiplier"])[0]
    full = getattr(rule, key)
    update = {key: multiplier * (1 if full is None else full)}
    return scenario.replace(rule=rule.model_copy(update=update))
