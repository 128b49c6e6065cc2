"""Selectivity, values by year and CVs, as [[variation]] tables."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from fishcast._support.arraytypes import Floats
from fishcast._support.errors import warn
from fishcast.io.agepro.case import WEIGHTS, AtAge, Case
from fishcast.io.agepro.spelling import by_year, grouped, plain
from fishcast.io.agepro.stock import Means, means_of
from fishcast.io.commented_tables import Table

_SOURCES = {
    "natural_mortality": "[NATMORT]",
    "stock_weight": "[STOCK_WEIGHT]",
    "maturity": "[MATURITY]",
    "spawning_weight": "[SSB_WEIGHT], with any M between the two times of [BIOLOGICAL]",
    "catch_weight": "[CATCH_WEIGHT], with any discards",
    "discarded": "[DISCARD], as a share of the catch's weight",
    "selectivity": "[FISHERY]",
}
_QUANTITIES = {"STOCK_WEIGHT": "stock_weight", "SSB_WEIGHT": "spawning_weight"}
_REACH = 3  # CVs above the mean, beyond which a bound hardly matters


def variation_tables(case: Case) -> list[Table]:
    """The means that the assessment does not hold, then the random factors."""
    means, given = means_of(case), case.at_age
    _warn_of_departures(case)
    return [
        *_values(case, means),
        *_weights(case),
        *_random(case, given["NATMORT"], {"of": "natural_mortality"}, case.max_mortality),
        *_random(case, given["MATURITY"], {"of": "maturity"}),
        *_selectivity(case),
        *(_random(case, given["DISCARD"], {"of": "discarded"}) if "DISCARD" in given else ()),
    ]


def _values(case: Case, means: Means) -> Iterator[Table]:
    # The assessment keeps a spawning weight only for the ages that are mature in its year.
    newly_mature = bool((means.maturity[:, 1:] * (means.maturity[:, :1] == 0)).any())
    for name, values in means._asdict().items():
        is_needed = name == "selectivity" or (name == "spawning_weight" and newly_mature)
        for fleets, table in grouped([by_year(case.general.years, one) for one in values]):
            if is_needed or len(table) > 1:
                keys = {"of": name, **fleets} | (
                    {"rescale": "max"} if name == "selectivity" else {}
                )
                keys["values"] = table if len(table) > 1 else table[min(table)]
                yield Table("variation", keys, _SOURCES[name])


def _weights(case: Case) -> Iterator[Table]:
    """A borrowed weight has its lender's draws, so they share a table."""
    given, names = case.at_age, dict(_QUANTITIES)
    if given.get("DISC_WEIGHT", given["CATCH_WEIGHT"]) is given["CATCH_WEIGHT"]:
        names["CATCH_WEIGHT"] = "catch_weight"
    else:
        names |= {"CATCH_WEIGHT": "retained_weight", "DISC_WEIGHT": "discard_weight"}
    for lender in WEIGHTS:
        of = [name for keyword, name in names.items() if given[keyword].keyword == lender]
        if not of:
            continue
        section, most = given[lender], case.max_weight
        keys: dict[str, Any] = {"of": of if of[1:] else of[0]}
        if len(section.cv) < case.general.fleets:
            keys["by"] = "age"
        if not {"retained_weight", "discard_weight"} & set(of):
            yield from _random(case, section, keys, most)
            continue
        if section.cv.any() and (section.values * (1 + _REACH * section.cv[:, None]) > most).any():
            warn(
                f"{case.path}: the draws of [{lender}] are not held below the {most:g} kg of"
                " [BOUNDS], since landed and discarded fish have separate weights."
            )
        yield from _random(case, section, keys)


def _draws(section: AtAge, cv: Floats) -> dict[str, Any]:
    return {"cv": plain(cv if np.ptp(cv) else cv[0]), "each": "year" if section.by_year else "run"}


def _random(
    case: Case, section: AtAge, keys: dict[str, Any], most: float | None = None
) -> Iterator[Table]:
    if most is not None and section.cv.any() and section.values.max() > most:
        warn(
            f"{case.path}: [{section.keyword}] reaches {section.values.max():g}, but its draws are"
            f" held below {most:g}, as in AGEPRO. Raise that bound in [BOUNDS]."
        )
    for fleets, draws in grouped([_draws(section, cv) for cv in section.cv]):
        if draws["cv"]:
            bound = {} if most is None else {"max": most}
            yield Table("variation", keys | fleets | draws | bound, f"[{section.keyword}]: CVs")


def _selectivity(case: Case) -> Iterator[Table]:
    """AGEPRO holds a draw below 1 before it scales the pattern, and `max` is judged after."""
    section, years = case.at_age["FISHERY"], case.general.years
    each = [
        (_draws(section, cv), by_year(years, 1 / values.max(axis=1)))
        for cv, values in zip(section.cv, section.values, strict=True)
    ]
    for fleets, (draws, bounds) in grouped(each):
        for first, stop in zip(bounds, [*bounds, years.stop][1:], strict=True):
            span = {"from": first, "until": stop - 1} if len(bounds) > 1 else {}
            keys = {"of": "selectivity", **fleets, **span, **draws, "max": bounds[first]}
            if draws["cv"]:
                yield Table("variation", keys | {"rescale": "max"}, "[FISHERY]: CVs")


def _warn_of_departures(case: Case) -> None:
    given = case.at_age
    if given["NATMORT"].cv.any() and (case.m_before_spawning != case.f_before_spawning).any():
        warn(
            f"{case.path}: F and M have different shares before spawning in [BIOLOGICAL]. For the"
            " difference, SSB takes the mean M, where AGEPRO takes the run's own."
        )
    if "DISCARD" not in given:
        return
    if np.ptp(given["DISCARD"].values, axis=0).any():
        warn(
            f"{case.path}: the fleets differ in [DISCARD]. Each discards its own share here, but"
            " AGEPRO gives them all the average share at each age, so its landings differ."
        )
    weights_differ = (given["DISC_WEIGHT"].values != given["CATCH_WEIGHT"].values).any()
    if given["DISCARD"].cv.any() and weights_differ:
        warn(
            f"{case.path}: the CVs of [DISCARD] move weight between landings and discards here, but"
            " numbers of fish in AGEPRO. The two weights differ, so the spread of landings does."
        )
