"""Work on an assessment, or on each model of an ensemble."""

from collections.abc import Callable
from typing import TypeAlias

import xarray as xr

from fishcast._support.errors import FishcastError
from fishcast._support.model_year import ModelYear
from fishcast.assessment.assessment import Assessment
from fishcast.assessment.ensemble import Ensemble
from fishcast.engine.gate import admit
from fishcast.engine.plan.calendar import on_calendar
from fishcast.scenario.scenario import Scenario

Stocks: TypeAlias = Assessment | Ensemble


def members_of(stocks: Stocks, scenario: Scenario | None = None) -> list[Assessment]:
    """The models, in the years of a `scenario`. Their bootstraps are numbered as in a result."""
    if isinstance(stocks, Assessment):
        return [on_calendar(stocks, scenario)]
    if not hasattr(stocks, "members"):
        raise FishcastError("this needs an assessment. Read one with `read_assessment`.")
    return [on_calendar(member, scenario) for member in stocks.members]


def over_members(
    stocks: Stocks, measure: Callable[[Assessment], xr.Dataset], scenario: Scenario | None = None
) -> xr.Dataset:
    """Measures by bootstrap, labelled with their numbers, and any `weight` and `model`."""
    parts = []
    for index, member in enumerate(members_of(stocks, scenario)):
        admit(member)
        labels = {"bootstrap": member.bootstraps}
        part = ModelYear(member.year_length).labelled(measure(member)).assign_coords(labels)
        if "bootstrap_weight" in member.data.variables:
            part.coords["weight"] = ("bootstrap", member.data["bootstrap_weight"].values)
        if not isinstance(stocks, Assessment):
            part.coords["model"] = ("bootstrap", [stocks.names[index]] * len(member.bootstraps))
        parts.append(part)
    if len(parts) == 1:
        return parts[0]
    joined = xr.concat(parts, "bootstrap", join="outer")
    if "point" not in joined.dims:
        return joined
    return joined.sel(point=max((part["point"].values for part in parts), key=len))
