"""Recruitment under a calendar: phases are written in real years, and act in every step."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from fishcast._support.errors import FishcastError, located
from fishcast._support.ranges import describe, select
from fishcast.assessment.calendar import InRealYears, Steps
from fishcast.curves.table import PARAMETERS
from fishcast.recruits.phases import PhasePlan
from fishcast.scenario.recruitment import RecruitmentModel

# The keys that mean the same in a step as in a year. Any other needs an entry in `_IN_STEPS`.
_TIMELESS = {
    "model", "file", "pool", "per_ssb", "smooth", "threshold", "below", "pool_below", "curves",
    "r0", "ssb_per_recruit", "ssb0", "a", "k", "errors", "fit_to", "bootstrap_fit",
    "bias_in_likelihood", "change", "deviations", "sigma_r", "autocorrelation", "last_deviation",
    "trim", "bias_adjustment", "recentre", "regimes", "first_regime", "environment_effect",
    "varying", "variation_sd", "conditioned", *PARAMETERS,
}  # fmt: skip


def _year(value: Any, stock: InRealYears) -> Any:
    return value if value == "fit" else stock.steps.first_in(value)


def _years(value: Any, stock: InRealYears) -> str:
    years = select(value, stock.years, "year", open_end=stock.last_year)
    return describe(stock.steps.all_in(years).ravel())


def _by_year(value: Any, stock: InRealYears) -> Any:
    if not isinstance(value, dict):
        return value
    return {stock.steps.first_in(year): one for year, one in value.items()}


def _length(value: Any, stock: InRealYears) -> Any:
    return value if value == "fit" else value * stock.steps.seasons


def _yearly_chance(value: Any, stock: InRealYears) -> Any:
    return (1 - (1 - np.array(value)) ** (1 / stock.steps.seasons)).tolist()


def _table(columns: dict[str, list[Any]], stock: InRealYears) -> dict[str, list[Any]]:
    """A row for each step. They share a year's recruits equally."""
    seasons = stock.steps.seasons
    table = {name: np.repeat(np.array(one, float), seasons) for name, one in columns.items()}
    within = np.arange(len(table["year"])) % seasons
    table["year"] = stock.steps.step + (table["year"] - stock.steps.year) * seasons + within
    if "recruits" in table:
        table["recruits"] /= seasons
    return {name: [None if x != x else x for x in one.tolist()] for name, one in table.items()}


_IN_STEPS: dict[str, Callable[[Any, InRealYears], Any]] = {
    "start": _year,
    "change_year": _year,
    "years": _years,
    "years_below": _years,
    "multiplier": _by_year,
    "probabilities": _by_year,
    "block_years": _length,
    "variation_years": _length,
    "switch_probability": _yearly_chance,
    "table": _table,
    "models": lambda models, stock: [in_steps(one, stock) for one in models],
}


def in_steps(phase: RecruitmentModel, stock: InRealYears) -> Any:
    """The same phase, with the model's steps in place of real years."""
    changed = {}
    for key, value in phase:
        if value is None or key in _TIMELESS:
            continue
        if key not in _IN_STEPS:
            raise FishcastError(f"{key} cannot be used with calendar. Remove one of them.")
        with located(key):
            changed[key] = _IN_STEPS[key](value, stock)
    return phase.model_copy(update=changed)


def in_years(planned: PhasePlan, steps: Steps) -> PhasePlan:
    """A phase that was planned in steps, under the real years that it covers."""
    models = tuple(in_years(one, steps) for one in planned.models)
    values = dict(planned.values)
    if "change_year" in values:
        values["change_year"] = steps.year + (values["change_year"] - steps.step) // steps.seasons
    if "variation_years" in values:
        values["variation_years"] = values["variation_years"] / steps.seasons
    return replace(planned, years=steps.years_of(planned.years), models=models, values=values)
