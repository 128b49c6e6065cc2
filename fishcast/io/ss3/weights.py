"""What fish weigh, in kg: in the sea, and in each fleet's catch."""

from typing import NamedTuple

import numpy as np

from fishcast._support.arraytypes import Floats, Integers
from fishcast.io.ss3.contents import AGREEMENT, ROUNDING, Contents
from fishcast.io.ss3.layout import Layout, positions
from fishcast.io.ss3.population import by_cell, split_by_timing
from fishcast.io.ss3.selectivity import Selectivity
from fishcast.io.ss3.tables import Table, not_understood


def stock_weight(report: Contents) -> Floats:
    """Weight at each season's start, as (year, season, morph, age)."""
    sections, layout = report.sections, report.layout
    if "MEAN_BODY_WT(" in sections:
        table = sections.table("MEAN_BODY_WT(", "morph", "yr", "seas")
        return _mean_body_weight(table, layout, every_year=bool(sections.contents))
    if "BIOMASS_AT_AGE" in sections:
        return _from_biomass(report)
    if report.biology_at_age is None:
        raise sections.missing("MEAN_BODY_WT(", ", nor another that gives weight at age")
    weight = report.biology_at_age.weight
    return np.broadcast_to(weight, (len(layout.years), *weight.shape))


class CatchWeights(NamedTuple):
    """The assessment's variables. Weights are (year, season, fleet, morph, age)."""

    catch_weight: Floats
    retained_weight: Floats | None  # if any fleet discards
    size_selectivity: Floats | None  # (year, fleet), if any fleet's varies


def catch_weights(
    report: Contents, yearly: Floats | None, in_sea: Floats, rows: Integers
) -> CatchWeights:
    """Weights in the catch, for the years at positions `rows`.

    `yearly` is AGE_SELEX's `bodywt`, where the report has it, and `in_sea` is from `stock_weight`.
    """
    series = report.series
    if yearly is not None:
        yearly = _without_blank_rows(report, yearly, in_sea)
        selected = yearly[rows]
    elif report.biology_at_age is not None:
        selected = np.repeat(report.biology_at_age.of_fleets("selwt")[None], len(rows), axis=0)
    else:
        raise report.sections.missing("AGE_SELEX", ", nor another that gives weights in the catch")
    catch = report.population.catch[rows].sum(axis=3)
    if (~(selected >= 0) & (catch > 0))[rows <= report.layout.last].any():
        raise not_understood(f"{report.path}: a catch weight", "is negative or not finite")
    # An age that a fleet does not catch may have no weight, but a projection's F may reach it.
    stated = (selected > 0) | ((selected == 0) & (catch > 0))
    selected = np.where(stated, selected, in_sea[rows][:, :, None])
    dead_tonnes, retained_tonnes = series.dead_tonnes[rows], series.retained_tonnes[rows]
    discards, selectivity = series.discards, Selectivity(report)
    dead, retained = selected.copy(), selected.copy()
    if discards.any():
        killed, landed = _for_each_death(report, yearly, selectivity)
        dead[:, :, discards] *= killed[rows]
        retained[:, :, discards] *= landed[rows]
    spells = None if yearly is None else _spells(report, selectivity, yearly, in_sea)
    spells = None if spells is None else spells[rows]
    scale = _scale(dead, catch, dead_tonnes)
    last = int(np.searchsorted(rows, report.layout.last))
    wrong = (np.abs(scale[last] - 1) > AGREEMENT).any(axis=0) & ~discards
    if wrong.any() and yearly is None:
        raise report.sections.missing(
            "AGE_SELEX",
            f", and the weights in Biology_at_age do not give fleet {series.fleets[wrong][0]}'s"
            f" catch in {series.last_year}",
        )
    if (np.abs(scale[..., ~discards] - 1) > AGREEMENT).any():
        report.notes.append(
            "some catch weights do not give the report's own total catch, and are scaled to it"
        )
    dead *= scale[..., None, None]
    if not discards.any():
        return CatchWeights(dead, None, spells)
    landed_scale = _scale(retained, catch, retained_tonnes)
    if (np.abs(np.stack([scale, landed_scale])[..., discards] - 1) > AGREEMENT).any():
        report.notes.append(
            "the weights of dead and landed fish of fleets that discard are scaled to each season's"
            " total catch, which the check therefore cannot test"
        )
    retained *= landed_scale[..., None, None]
    return CatchWeights(dead, np.where(discards[:, None, None], retained, dead), spells)


def _spells(
    report: Contents, selectivity: Selectivity, yearly: Floats, in_sea: Floats
) -> Floats | None:
    """How often each fleet's selectivity by size, or its retention, has changed: (year, fleet)."""
    if report.definitions.setting("empirical_wt_at_age(0,1)") or (
        "MEAN_BODY_WT(" in report.sections
        and b"wtatage" in report.sections.title_line("MEAN_BODY_WT(")
    ):
        return None  # weights from a table owe nothing to selectivity
    changed = selectivity.changes()
    if not selectivity.by_length:  # it shows where catch weights change, and growth does not
        grows = (in_sea[1:] != in_sea[:-1])[..., :-1].any(axis=(1, 2, 3))
        differs = np.abs(yearly[1:] - yearly[:-1]) > ROUNDING * yearly[1:]
        changed[1:] |= differs[..., :-1].any(axis=(1, 3, 4)) & ~grows[:, None]
    return changed.cumsum(axis=0, dtype=float) if changed.any() else None


def _without_blank_rows(report: Contents, yearly: Floats, in_sea: Floats) -> Floats:
    """`bodywt`, with other years' rows for those of zeros, which SS3 did not fill in.

    A fleet has its last stated row or Biology_at_age's, whichever is nearer to its total catch,
    grown as the fish in the sea have grown.
    """
    blank = np.asarray(~yearly.any(axis=-1))
    if not blank.any():
        return yearly
    years = np.arange(len(yearly))[:, None, None, None]
    before = np.maximum.accumulate(np.where(blank, 0, years))[..., None]
    in_sea = np.broadcast_to(in_sea[:, :, None], yearly.shape)
    sources = [(np.take_along_axis(yearly, before, 0), np.take_along_axis(in_sea, before, 0))]
    if report.biology_at_age is not None:
        sources.append((report.biology_at_age.of_fleets("selwt"), in_sea[report.layout.last]))
    grown = (values * np.where(then > 0, in_sea / then, 1.0) for values, then in sources)
    choices = np.stack([np.where(blank[..., None], values, yearly) for values in grown])
    catch = report.population.catch.sum(axis=3)
    best = _nearest([_misfit(choice, catch, report.series.dead_tonnes) for choice in choices])
    return np.take_along_axis(choices, best[None, :, None, :, None, None], 0)[0]


def _misfit(weight: Floats, catch: Floats, tonnes: Floats) -> Floats:
    """How far some weights are from giving SS3's totals, as (year, fleet); 0 without a catch."""
    found = np.where(catch > 0, weight * catch, 0).sum(axis=(-2, -1))
    misfit = np.abs(found - tonnes).sum(axis=1) / np.maximum(found, tonnes).sum(axis=1)
    return np.where(tonnes.sum(axis=1) > 0, np.nan_to_num(misfit, nan=1.0), 0.0)


def _nearest(misfits: list[Floats]) -> Integers:
    """The choice with the least misfit, (year, fleet). Without a catch, the latest year's holds."""
    stacked = np.stack(misfits)
    tested = np.where(stacked.any(axis=0), np.arange(stacked.shape[1])[:, None], 0)
    return np.take_along_axis(stacked.argmin(axis=0), np.maximum.accumulate(tested), 0)


def _mean_body_weight(table: Table, layout: Layout, *, every_year: bool) -> Floats:
    """Older versions list a year only if growth changed in it."""
    (year, season, morph), values = table.by_age(("yr", "seas", "morph"), layout.ages)
    stated = np.unique(year[year <= layout.years[-1]])
    if every_year:
        stated = np.union1d(stated, layout.years[: layout.last + 1])
    if len(stated) == 0 or stated[0] > layout.years[0]:
        raise table.damaged("does not start by the first year")
    index = (positions(year, stated), season - 1, positions(morph, layout.morphs))
    weight = table.grid(index, values, (len(stated), layout.seasons, len(layout.morphs)))
    blank = np.asarray(~weight.any(axis=-1))  # rows that SS3 did not fill in
    for row in np.flatnonzero(blank[1:].any(axis=(1, 2))) + 1:
        np.copyto(weight[row], weight[row - 1], where=blank[row, ..., None])
    return weight[np.searchsorted(stated, layout.years, side="right") - 1]


def _from_biomass(report: Contents) -> Floats:
    keys = ("yr", "seas", "area", "morph")
    table, _ = split_by_timing(report.sections.table("BIOMASS_AT_AGE", *keys))
    biomass = by_cell(table, *table.by_age(keys, report.layout.ages), report.layout).sum(axis=2)
    numbers = report.population.numbers.sum(axis=2)
    weight = np.divide(biomass, numbers, out=np.zeros_like(biomass), where=numbers > 0)
    for year in range(1, len(weight)):  # a missing year class weighs what the one before it did
        np.copyto(weight[year], weight[year - 1], where=numbers[year] == 0)
    return weight


def _for_each_death(report: Contents, yearly: Floats | None, selectivity: Selectivity) -> Floats:
    """Weight killed, and landed, for each fish killed, over the mean weight of those selected.

    It is (2, year, season, fleet that discards, morph, age). SS3 states it for one year. Other
    years borrow that or follow their own curves of retention, whichever gives their totals.
    """
    layout, series, selex = report.layout, report.series, report.age_selex
    fleets = np.flatnonzero(series.discards)
    shape = (2, len(layout.years), layout.seasons, len(fleets), len(layout.morphs), layout.ages)
    factors = ("dead_nums", "dead*wt", "sel*ret*wt")
    stated = [rows for factor in factors if selex and (rows := selex.of_one_year(factor))]
    if yearly is None or len(stated) < 3:
        report.caveats.append(
            "discards: without AGE_SELEX (report 32 in starter.ss), retention is taken to be the"
            " same at all ages"
        )
        return np.ones(shape)
    (year, deaths), (_, killed), (_, landed) = stated
    ratio = (np.stack([killed, landed]) / deaths / yearly[year])[:, None, :, fleets]
    borrowed = np.broadcast_to(np.where(np.isfinite(ratio), ratio, 1.0), shape)
    catch, selected = report.population.catch[:, :, fleets].sum(axis=3), yearly[:, :, fleets]
    totals = series.dead_tonnes[..., fleets], series.retained_tonnes[..., fleets]

    def misfit(ratios: Floats) -> Floats:
        pairs = zip(ratios, totals, strict=True)
        return np.add(*(_misfit(selected * one, catch, tonnes) for one, tonnes in pairs))

    own = borrowed.copy()
    for at, fleet in enumerate(fleets.tolist()):
        if (found := selectivity.for_each_death(fleet)) is not None:
            for ratios, values in zip(own, found, strict=True):
                np.copyto(ratios[:, :, at], values, where=np.isfinite(values))
    # The stated year's are exact, so they win while retention has not changed since.
    spell = selectivity.changes()[:, fleets].cumsum(axis=0)
    borrows = misfit(borrowed) < misfit(own) + ROUNDING * (spell == spell[year])
    return np.where(borrows[:, None, :, None, None], borrowed, own)


def _scale(weight: Floats, catch: Floats, tonnes: Floats) -> Floats:
    """What brings each fleet's catch in a season to SS3's own total: (year, season, fleet)."""
    with np.errstate(all="ignore"):
        scale = tonnes / (weight * catch).sum(axis=(-2, -1))
    return np.where(np.isfinite(scale) & (np.abs(scale - 1) > ROUNDING / 5), scale, 1.0)
