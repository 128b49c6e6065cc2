"""MOVEMENT: the share of each age that goes from one area to another at a season's end."""

import re

import numpy as np

from fishcast._support.arraytypes import Floats, Integers
from fishcast.io.ss3.cohorts import a_season_later
from fishcast.io.ss3.contents import AGREEMENT, ROUNDING, Contents
from fishcast.io.ss3.definitions import VARYING

_KEYS = ("seas", "bio_pattern", "source_area", "dest_area", "minage", "maxage")
_BY_YEAR = "MGparm_By_Year_after_adjustments"
# What a parameter holds to say that it is the first route's, or the same at all ages.
_AS_FIRST_ROUTE, _AS_YOUNG = -9999, -9998


def read_movement(report: Contents, leaving: Floats, rows: Integers) -> Floats | None:
    """Rates as (year, season, area, morph, age, to_area), for the years at positions `rows`.

    None if all fish stay where they are. `leaving` is the fish at each season's end, before
    they move, as `Layout.shape`.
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
        raise table.not_understood("names an area that the model lacks")
    change = _change(report, young, old)
    rates = last_year[None] if change is None else last_year * change
    movement = np.zeros((len(rates), *layout.shape[1:], layout.areas))
    for route in np.flatnonzero((season >= 1) & (season <= layout.seasons)):
        shares = movement[:, season[route] - 1, source[route] - 1, :, :, target[route] - 1]
        shares[:, layout.pattern == pattern[route]] = rates[:, route, None]
    total = movement.sum(axis=-1, keepdims=True)
    movement /= total
    stated = total[0 if change is None else layout.last]
    if not ((np.abs(stated - 1) < AGREEMENT).all() and (movement >= 0).all()):
        raise table.not_understood("has rates out of an area that do not add up to 1")
    if change is None:
        return movement[np.zeros_like(rows)]
    if len(movement) > layout.last + 1:
        _as_the_forecast_moves(report, movement, leaving)
    return movement[rows]


def _change(report: Contents, young: Integers, old: Integers) -> Floats | None:
    """Each route's pull in each year, over that in the last: (year, route, age), if it varies.

    MOVEMENT has the last assessed year alone. Its first routes have two parameters each: the log
    of the pull on fish up to age `young`, and from age `old`, with a straight line between.
    """
    layout = report.layout
    if not report.definitions.labelled(rf"MoveParm\S*{VARYING}"):
        return None
    if _BY_YEAR not in report.sections:
        report.caveats.append(
            f"time-varying movement: without {_BY_YEAR} (report 7 in starter.ss), every year has"
            " the last year's rates"
        )
        return None
    table = report.sections.table(_BY_YEAR, "yr")
    # The blocks, trends and deviations that vary a parameter have columns of their own.
    varied = re.compile(rf"moveparm_(?!\S*{VARYING})", re.IGNORECASE)
    names = [name for name in table.columns if varied.match(name)]
    columns = table.numbers(["yr", *names])
    years, routes = table.whole(columns[0]), len(names) // 2
    if len(names) % 2 or routes > len(young) or layout.last_year not in years:
        raise table.not_understood("does not match MOVEMENT")
    at = np.maximum(np.searchsorted(years, layout.years, side="right") - 1, 0)
    logs = columns[1:, at].T.reshape(len(at), routes, 2)
    logs = np.where(logs == _AS_FIRST_ROUTE, logs[:, :1], logs)
    logs = np.where(logs == _AS_YOUNG, logs[..., :1], logs)
    shift = logs - logs[layout.last]
    change = np.ones((len(at), len(young), layout.ages))
    young, old = young[:routes, None], old[:routes, None]
    grown = np.clip((np.arange(layout.ages) - young) / np.maximum(old - young, 1), 0, 1)
    change[:, :routes] = np.exp(shift[..., :1] * (1 - grown) + shift[..., 1:] * grown)
    return change


def _as_the_forecast_moves(report: Contents, movement: Floats, leaving: Floats) -> None:
    """Give the forecast's years, in place, the rates that lead to its numbers at age.

    SS3's forecast does not use each year's own parameters. It takes the rates of its last
    equilibrium: one year's, or the mean of the benchmark's years, which the report does not name.
    """
    layout = report.layout
    later, own = a_season_later(report.population.numbers), movement.copy()
    span = None
    for year in range(layout.last + 1, len(movement)):
        # Arrivals of each age in each area, for each year's rates: (year, season × area × age).
        arrivals = np.einsum("sfma,ysfmat->ysta", leaving[year], own).reshape(len(own), -1)
        stayed = leaving[year].sum(axis=1, keepdims=True) > 0  # and not settlers
        found = (later[year] * stayed).sum(axis=2).ravel()
        if (seen := found > 0).any():
            span = _span_with_mean_of_one(arrivals[:, seen] / found[seen], year, span)
        if span is not None:
            movement[year] = own[span].mean(axis=0)
    if not np.allclose(movement, own, rtol=ROUNDING):
        report.notes.append(
            "the forecast moves fish at the rates of other years than its own, as its numbers at"
            " age show"
        )


def _span_with_mean_of_one(ratios: Floats, year: int, before: slice | None) -> slice | None:
    """The years over which each column's mean is 1: those found `before`, if they still do.

    None stands for `year` itself, and is also the answer if no span does.
    """
    for span in (before, None):
        if np.abs(ratios[span or slice(year, year + 1)].mean(axis=0) - 1).max() <= ROUNDING:
            return span
    best, least = None, AGREEMENT
    for first in range(len(ratios)):
        means = ratios[first:].cumsum(axis=0) / np.arange(1, len(ratios) - first + 1)[:, None]
        misfits = np.abs(means - 1).max(axis=1)
        if misfits.min() < least:
            best, least = slice(first, first + int(misfits.argmin()) + 1), misfits.min()
    return best
