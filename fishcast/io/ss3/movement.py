"""MOVEMENT: the share of each age that goes from one area to another at a season's end."""

import numpy as np

from fishcast._support.arraytypes import Floats, Integers
from fishcast.io.ss3.contents import AGREEMENT, Contents
from fishcast.io.ss3.definitions import VARYING

_KEYS = ("seas", "bio_pattern", "source_area", "dest_area", "minage", "maxage")
_BY_YEAR = "MGparm_By_Year_after_adjustments"


def read_movement(report: Contents, rows: Integers) -> Floats | None:
    """Rates as (year, season, area, morph, age, to_area), for the years at positions `rows`.

    None if all fish stay where they are.
    """
    layout, sections = report.layout, report.sections
    if layout.areas == 1:
        return None
    if "MOVEMENT" not in sections:
        if report.definitions.labelled("MoveParm"):
            raise sections.missing("MOVEMENT", ", though its fish move between areas")
        return None
    table = sections.table("MOVEMENT", *_KEYS)
    keys, last_year = table.by_age(_KEYS, layout.ages)
    if not len(last_year):
        return None
    season, pattern, source, target, young, old = keys
    if min(source.min(), target.min()) < 1 or max(source.max(), target.max()) > layout.areas:
        raise table.damaged("names an area that the model lacks")
    rates = np.stack([last_year, *(last_year * _change(report, rows, young, old))])
    movement = np.zeros((len(rates), *layout.shape[1:], layout.areas))
    for route in np.flatnonzero((season >= 1) & (season <= layout.seasons)):
        leaving = movement[:, season[route] - 1, source[route] - 1, :, :, target[route] - 1]
        leaving[:, layout.pattern == pattern[route]] = rates[:, route, None]
    total = movement.sum(axis=-1, keepdims=True)
    movement /= total
    if not ((np.abs(total[0] - 1) < AGREEMENT).all() and (movement >= 0).all()):
        raise table.damaged("has rates out of an area that do not add up to 1")
    return movement[1:]


def _change(report: Contents, rows: Integers, young: Integers, old: Integers) -> Floats:
    """Each route's pull in each year, over that in the last: (year, route, age).

    MOVEMENT has the last assessed year alone. Its first routes have two parameters each: the log
    of the pull on fish up to age `young`, and from age `old`, with a straight line between.
    """
    layout = report.layout
    change = np.ones((len(rows), len(young), layout.ages))
    if not report.definitions.labelled(rf"MoveParm\S*{VARYING}"):
        return change
    if _BY_YEAR not in report.sections:
        report.caveats.append(
            f"time-varying movement: without {_BY_YEAR} (report 7 in starter.ss), every year has"
            " the last year's rates"
        )
        return change
    table = report.sections.table(_BY_YEAR, "yr")
    names = [name for name in table.columns if name.startswith("moveparm_")]
    columns = table.numbers(["yr", *names])
    years, routes = table.whole(columns[0]), len(names) // 2
    if len(names) % 2 or routes > len(young) or layout.last_year not in years:
        raise table.damaged("does not match MOVEMENT")
    at = np.maximum(np.searchsorted(years, layout.years[rows], side="right") - 1, 0)
    shift = (columns[1:, at] - columns[1:, years == layout.last_year][:, :1]).T[..., None]
    young, old = young[:routes, None], old[:routes, None]
    grown = np.clip((np.arange(layout.ages) - young) / np.maximum(old - young, 1), 0, 1)
    change[:, :routes] = np.exp(shift[:, 0::2] * (1 - grown) + shift[:, 1::2] * grown)
    return change
