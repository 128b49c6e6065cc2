"""Natural mortality and F, for every year, season and cell."""

import numpy as np

from fishcast._support.arraytypes import Floats, Integers
from fishcast.assessment.catch_equation import share_f
from fishcast.io.ss3.cohorts import a_season_later, survivors
from fishcast.io.ss3.contents import AGREEMENT, ROUNDING, Contents
from fishcast.io.ss3.layout import Layout
from fishcast.io.ss3.tables import Table, not_understood

# Catches below this many thousand fish are rounding, whatever their ratio.
_NO_CATCH = 1e-9
# M inferred from six digits of numbers is about this good, over a season with little fishing.
_INFERRED = 1e-4


def natural_mortality(report: Contents) -> Floats:
    """M a year, as (year, season, area, morph, age). It includes deaths to predators."""
    layout, sections = report.layout, report.sections
    stated = np.full(layout.shape, np.nan)
    if "Natural_Mortality" in sections:
        table = sections.table("Natural_Mortality", "bio_pattern", "sex", "seas")
        stated = _stated(table, layout)
        if "area" in table.columns:
            return stated
    # Before 3.30.19 the table has one year, and other years show only in how fast numbers fall.
    inferred = _inferred(report)
    if inferred is None and np.isnan(stated).any():
        raise sections.missing("Natural_Mortality")
    if inferred is None:
        return stated
    length = layout.season_length[:, None, None, None]
    differs = ~(np.abs(inferred - stated) * length <= _INFERRED) & ~np.isnan(inferred)
    mortality = np.where(differs, inferred, stated)
    if np.isnan(mortality[layout.last][report.population.numbers[layout.last] > 0]).any():
        raise sections.missing("Natural_Mortality")
    return np.nan_to_num(mortality)


def fishing_mortality(report: Contents, mortality: Floats) -> Floats:
    """F over each season, as (year, season, fleet, area, morph, age).

    It is NaN in forecast years for which the report does not give enough to tell it.
    """
    layout, catch = report.layout, report.population.catch
    over_season = mortality * layout.season_length[:, None, None, None]
    unlike = _unlike_totals(report)
    if unlike[: layout.last + 1].any():
        year, season, fleet = np.argwhere(unlike)[0]
        raise not_understood(
            f"{report.path}: CATCH_AT_AGE",
            f"does not add up to the catch in TIME_SERIES for fleet {layout.fleets[fleet]} in"
            f" season {season + 1} of {layout.years[year]}",
        )
    if unlike.any():
        _fill_forecast(report, over_season, np.flatnonzero(unlike.any(axis=(1, 2))))
        catch[_unlike_totals(report).any(axis=(1, 2))] = np.nan
    years, seasons, fleets = catch.shape[:3]
    f = share_f(
        report.population.numbers.reshape(years, seasons, -1),
        catch.reshape(years, seasons, fleets, -1),
        over_season.reshape(years, seasons, -1),
        pope=report.series.pope,
    )
    return f.reshape(catch.shape)


def peak_selectivity(report: Contents, f: Floats) -> Floats:
    """The highest F over SS3's apical F, as (year, season, fleet); 1 where there is no fishing."""
    apical = report.series.fishing_rates()
    if report.series.pope:
        total = np.maximum(f.sum(axis=2, keepdims=True), 1e-300)
        f = f * -np.expm1(-total) / total
    else:
        apical = apical * report.layout.season_length[:, None]
    by_cell = np.ascontiguousarray(f.reshape(apical.size, -1).T)  # NumPy is slow along short rows
    peak = by_cell.max(axis=0).reshape(apical.shape) / apical
    return np.where((peak > 0) & (peak < np.inf), peak, 1.0)


def _stated(table: Table, layout: Layout) -> Floats:
    """The table has rows for each sex, growth pattern and birth, which platoons share.

    Older versions' rows are labelled in several ways, and M is NaN where they leave doubt.
    """
    if "era" in table.columns:  # the benchmark's rows have a word too many in some versions
        table = table.only(~table.starts_with("era", "B"))
    birth = "settlement" if "settlement" in table.columns else "birthseas"
    optional = [name for name in ("yr", "area") if name in table.columns]
    keys, values = table.by_age(("sex", "bio_pattern", birth, "seas", *optional), layout.ages)
    sex, pattern, born, season = keys[:4]
    mortality = np.full(layout.shape, np.nan)
    for morph in range(len(layout.morphs)):
        rows = (sex == layout.sex[morph]) & (pattern == layout.pattern[morph])
        rows &= born == layout.birth[morph]
        if "area" in optional:
            index = (keys[4][rows] - layout.years[0], season[rows] - 1, keys[-1][rows] - 1)
            mortality[:, :, :, morph] = table.grid(index, values[rows], layout.shape[:3])
        else:
            rows &= keys[4] == keys[4][:1] if optional else True
            if np.array_equal(season[rows], np.arange(1, layout.seasons + 1)):
                mortality[:, :, :, morph] = values[rows][:, None]
    return mortality


def _inferred(report: Contents) -> Floats | None:
    """M from the fall in numbers over half a season, if that also gives the next season's."""
    population, layout = report.population, report.layout
    middle = population.mid_season()
    start, catch = population.numbers, population.catch.sum(axis=2)
    if middle is None:
        return None
    left, share = middle / start, catch / start
    if report.series.pope:
        # With u = exp(−M/2), a share u² − share·u survives. Versions differ on what is there at
        # mid-season: the root of that, the mean of before and after the catch, or either of those.
        root = (share + np.sqrt(share**2 + 4 * left**2)) / 2
        halves = (root, left + share / 2, left, left + share)
        readings = [(-2 * np.log(u), -np.log(u * (u - share))) for u in halves]
    else:
        z = -2 * np.log(left)
        readings = [(z - share * z / -np.expm1(-z), z)]
    misfits = [_misfit_in_survivors(report, z) for _, z in readings]
    if min(misfits) > ROUNDING:
        return None
    over_season, z = readings[int(np.argmin(misfits))]
    known = np.isfinite(over_season) & (over_season > 0) & (start > 1e-20) & (z < 5)
    known[_unlike_totals(report).any(axis=(1, 2))] = False
    mortality = np.where(known, over_season, np.nan) / layout.season_length[:, None, None, None]
    # A cell without fish, or a forecast without catch at age, has the M of the year before.
    for year in range(1, len(mortality)):
        np.copyto(mortality[year], mortality[year - 1], where=np.isnan(mortality[year]))
    return mortality


def _misfit_in_survivors(report: Contents, z: Floats) -> float:
    """How far `z` is from giving the history's numbers at age: a mean, since most F is small."""
    history = slice(report.layout.last + 1)
    numbers = report.population.numbers[history]
    alive = survivors(numbers, np.where(numbers > 0, z[history], 0)).sum(axis=(2, 3))
    later = a_season_later(numbers).sum(axis=(2, 3))
    # Settlers add to the youngest ages.
    settled = (numbers > 0).any(axis=(0, 1, 2)).argmax(axis=-1).max() + 1
    misfit = np.abs(alive / later - 1)[..., settled:]
    misfit = misfit[np.isfinite(misfit)]
    return float(misfit.mean()) if len(misfit) else np.inf


def _unlike_totals(report: Contents) -> np.ndarray:
    """Where catch at age does not add up to TIME_SERIES, as (year, season, fleet)."""
    catch, total = report.population.catch, report.series.dead_numbers
    added = catch.reshape(*total.shape, -1).sum(axis=-1)
    return ~(np.abs(added - total) <= AGREEMENT * np.abs(total) + _NO_CATCH)


def _fill_forecast(report: Contents, over_season: Floats, years: Integers) -> None:
    """Catch at age from selectivity and F, for forecasts of older versions or by Pope's method."""
    population, layout = report.population, report.layout
    dead = report.age_selex.of_one_year("dead_nums") if report.age_selex else None
    if report.age_selex is None or dead is None:
        return
    stated, selectivity = dead
    selected = report.age_selex.of_fleets("Asel2")
    if selected is not None:
        with np.errstate(all="ignore"):
            change = np.nan_to_num(selected[years] / selected[stated], nan=1.0, posinf=1.0)
        selectivity = selectivity * change
    at_home = population.home[:, None] == np.arange(layout.areas)
    rate = report.series.fishing_rates()[years][..., None, None] * selectivity
    rate = rate[:, :, :, None] * at_home[:, :, None, None]
    numbers, natural = population.numbers[years], over_season[years]
    if report.series.pope:
        exposed = numbers * np.exp(-natural / 2)
    else:
        rate *= layout.season_length[:, None, None, None, None]
        z = np.maximum(natural + rate.sum(axis=2), 1e-300)
        exposed = numbers * -np.expm1(-z) / z
    population.catch[years] = rate * exposed[:, :, None]
