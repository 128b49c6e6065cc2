"""Warnings of what the models of an ensemble would read differently in one scenario."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from fishcast._support.errors import FishcastError, warn
from fishcast._support.ranges import Ranges, describe, select
from fishcast.assessment.assessment import Assessment
from fishcast.assessment.ensemble import Ensemble
from fishcast.engine.plan.calendar import on_calendar
from fishcast.engine.plan.reference_years import chosen_years
from fishcast.scenario.effort import EffortStep
from fishcast.scenario.limits import Limit
from fishcast.scenario.messages import place_of
from fishcast.scenario.recruitment import Phase
from fishcast.scenario.scenario import Scenario, label, quotas_of
from fishcast.scenario.variation import Variation

_APART = "Project these models apart, each with a scenario of its own."
_NAME_YEARS = "Name years that all models have."


class _Reading(NamedTuple):
    """What a part of a scenario means to one model."""

    place: str
    meaning: str  # in terms that do not depend on the model
    cure: str


def warn_of_differences(ensemble: Ensemble, scenario: Scenario) -> None:
    """Issue one warning for each part of the scenario that has more than one meaning."""
    oldest = max(int(member.ages[-1]) for member in ensemble.members)
    readers: dict[tuple[str, str], dict[str, str]] = defaultdict(dict)
    for name, member in zip(ensemble.names, ensemble.members, strict=True):
        for place, meaning, cure in _readings(on_calendar(member, scenario), scenario, oldest):
            readers[place, cure].setdefault(meaning, name)
    for (place, cure), meanings in readers.items():
        if len(meanings) > 1:
            ways = ", but ".join(f'{one} in model "{name}"' for one, name in meanings.items())
            warn(f"{scenario.origin}: {place} means {ways}. {cure}")


def _readings(model: Assessment, scenario: Scenario, oldest: int) -> Iterator[_Reading]:
    steps = [(place_of("effort", index), step) for index, step in enumerate(scenario.effort)]
    first_steps = (scenario.start and scenario.start.effort) or ()
    steps += [(f"start: {place_of('effort', at)}", step) for at, step in enumerate(first_steps)]
    for place, step in steps:
        yield from _coverage(model, place, step, oldest)
        for key in step.given("years", "match_years"):
            yield from _years(model, f"{place}: {key}", getattr(step, key))
    for limit in quotas_of(scenario):
        yield from _coverage(model, label(limit), limit, oldest)
        opening = f"{_season_edges(model)[limit.opens_in_season - 1]:g} months into the year"
        yield _Reading(f"{label(limit)}: opens_in_season", opening, _APART)
    for index, biology in enumerate(scenario.biology):
        yield from _years(model, f"{place_of('biology', index)}: years", biology.years)
    for index, table in enumerate(scenario.variation):
        yield from _coverage(model, place_of("variation", index), table, oldest)
        if past := table.past_key:
            place = f"{place_of('variation', index)}: {past}"
            yield from _years(model, place, getattr(table, past))
    if not scenario.biology:
        cure = "Add a [[biology]] table with years that all models have."
        yield _Reading("the last assessed year's biology", f"that of {model.last_year}", cure)
    for index, phase in enumerate(scenario.recruitment):
        if (phase.start or 0) <= scenario.last_year:
            for part in phase.parts:
                yield from _recruits(model, place_of("recruitment", index), part)
    if scenario.f_ages is not None:
        ages = describe(select(scenario.f_ages, model.ages, "age"))
        yield _Reading("f_ages", f"ages {ages}", "Name ages that all models have.")


def _season_edges(model: Assessment) -> list[float]:
    """The months at which seasons begin, and at which the last ends."""
    lengths = model.data.variables["season_length"].values
    return list(np.round(12 * np.r_[0, np.cumsum(lengths)], 1).tolist())


def _coverage(
    model: Assessment, place: str, table: EffortStep | Limit | Variation, oldest: int
) -> Iterator[_Reading]:
    if table.seasons is not None:
        edges, seasons = _season_edges(model), model.data.variables["season"].values
        chosen = select(table.seasons, seasons, "season")
        starts = [edges[season - 1] for season in chosen if season - 1 not in chosen]
        ends = [edges[season] for season in chosen if season + 1 not in chosen]
        months = " and ".join(f"{a:g} to {b:g}" for a, b in zip(starts, ends, strict=True))
        yield _Reading(f"{place}: seasons", f"{months} months into the year", _APART)
    if table.ages is not None:
        ages = select(table.ages, model.ages, "age")
        if ages[-1] == model.ages[-1]:  # a plus group holds all older fish
            words = f"ages {describe([*ages, *range(ages[-1], oldest + 1)])} and older"
        else:
            words = f"ages {describe(ages)}"
        cure = 'Leave out the plus group, or take all older fish too, as in "3+".'
        yield _Reading(f"{place}: ages", words, cure)


def _years(model: Assessment, place: str, years: Ranges) -> Iterator[_Reading]:
    with suppress(FishcastError):  # the plan has refused those that it needs
        yield _Reading(place, describe(chosen_years(model, years)), _NAME_YEARS)


def _recruits(model: Assessment, place: str, phase: Phase) -> Iterator[_Reading]:
    learns = phase.fits or "fit" in (phase.sigma_r, phase.autocorrelation)
    learns |= phase.deviations == "estimated"
    learns |= "resample" in (phase.model, phase.deviations) and phase.pool is None
    if phase.years is None and learns:
        past = describe(model.years[model.years <= model.last_year])
        yield _Reading(f"{place}: without `years`, the past", past, _NAME_YEARS)
    for key in phase.given("years", "years_below"):
        yield from _years(model, f"{place}: {key}", getattr(phase, key))
    stated = isinstance(phase.r0, float) or isinstance(phase.a, float)
    if phase.model == "given" or stated or phase.given("pool", "pool_below"):
        settles = model.data.variables["settlement"].values.any(axis=(0, 1, 2))
        age = model.data.variables["age"].values[settles].min()
        yield _Reading(f"{place}: a number of recruits", f"fish of age {age}", _APART)
