"""NUMBERS_AT_AGE and CATCH_AT_AGE: how many fish there were, and how many each fleet killed."""

import math
from dataclasses import dataclass

import numpy as np

from fishcast._support.arraytypes import Flags, Floats, Integers
from fishcast.io.ss3.definitions import Definitions
from fishcast.io.ss3.layout import Layout, check_sizes, positions
from fishcast.io.ss3.sections import Sections
from fishcast.io.ss3.series import Series
from fishcast.io.ss3.tables import Table

_KEYS = ("yr", "seas", "area", "morph")


@dataclass(frozen=True)
class Population:
    """Numbers are in thousands."""

    layout: Layout
    numbers: Floats  # (year, season, area, morph, age), at the season's start
    unfished: Floats  # (season, area, morph, age)
    catch: Floats  # (year, season, fleet, area, morph, age), dead
    home: Integers  # (fleet,), the area that it fishes, from 0
    middle_rows: Table

    def mid_season(self) -> Floats | None:
        """Numbers half way through each season, if this version of SS3 prints them."""
        if not len(self.middle_rows):
            return None
        keys, values = self.middle_rows.by_age(_KEYS, self.layout.ages)
        return by_cell(self.middle_rows, keys, values, self.layout)


def read_population(sections: Sections, series: Series, definitions: Definitions) -> Population:
    """Read both tables, and with them the model's layout."""
    start, middle = split_by_timing(sections.filled_table("NUMBERS_AT_AGE", *_KEYS))
    check_sizes(sections.path, ages=start.age_count)
    birth = "settlement" if "settlement" in start.columns else "birthseas"
    keys, values = start.by_age((*_KEYS, "sex", "bio_pattern", birth), start.age_count)
    year, season, area, morph, sex, pattern, born = keys
    morphs, first_rows = np.unique(morph, return_index=True)
    # Without a forecast, some versions still print numbers for the year after the last.
    spare = series.years[-1] == series.last_year and "era" in start.columns
    counted = year[~start.starts_with("era", "F")] if spare else year
    if len(counted) == 0 or counted.max() != series.years[-1] or area.max() != series.areas:
        raise start.damaged("does not have the years and areas of TIME_SERIES")
    if start.age_count < 2 or not ((sex == 1) | (sex == 2)).all():
        raise start.damaged("has a sex other than 1 or 2, or only one age")
    layout = Layout(
        years=series.years,
        last_year=series.last_year,
        season_length=_season_lengths(start, definitions, series.biomass.shape[1]),
        areas=series.areas,
        ages=start.age_count,
        fleets=series.fleets,
        morphs=morphs,
        sex=sex[first_rows],
        pattern=pattern[first_rows],
        birth=born[first_rows],
    )
    size = math.prod(layout.shape) * max(len(layout.fleets), layout.areas)
    check_sizes(sections.path, morphs=len(morphs), values=size)
    # The unfished equilibrium is labelled two years before the first.
    index = (year - (layout.years[0] - 2), season - 1, area - 1, positions(morph, morphs))
    catch, home = _catch(sections, layout)
    population = Population(
        layout=layout,
        numbers=by_cell(start, keys[:4], values, layout),
        unfished=start.grid(index, values, (1, *layout.shape[1:4]))[0],
        catch=catch,
        home=home,
        middle_rows=middle,
    )
    _clear_strays(population, series)
    return population


def _clear_strays(population: Population, series: Series) -> None:
    """Take out, in place, the first year's fish that are younger than any that settle.

    SS3's optimised build leaves whatever was in memory there, and in the unfished stock. Such
    fish are gone a season later.
    """
    numbers, unfished = population.numbers, population.unfished
    later = np.asarray((numbers[1:] > 0).any(axis=(0, 2)))
    stray = _too_young(later)
    if not ((numbers[0] != 0) | (unfished != 0)).any(where=stray[:, None]):
        return
    if (middle := population.mid_season()) is not None:  # early 3.30 settles fish within a season
        stray = _too_young(later | (middle[1:] > 0).any(axis=(0, 2)))
    np.copyto(numbers[0], 0, where=stray[:, None])
    np.copyto(unfished, 0, where=stray[:, None])
    series.dead_numbers[0] -= population.catch[0].sum(axis=(2, 3, 4), where=stray[:, None, None])
    np.copyto(population.catch[0], 0, where=stray[:, None, None])


def _too_young(present: Flags) -> Flags:
    """The (season, morph, age) that come before the first at which a morph is `present`."""
    in_order = np.moveaxis(present, 0, -1)
    steps = in_order.reshape(len(in_order), -1)
    before = np.arange(steps.shape[1]) < steps.argmax(axis=1)[:, None]
    return np.moveaxis(before.reshape(in_order.shape), -1, 0)


def split_by_timing(table: Table) -> tuple[Table, Table]:
    """The rows for each season's start, and those for its middle."""
    if "beg/mid" not in table.columns:
        return table, table.only(slice(0))
    starts = table.starts_with("beg/mid", "B")
    return table.only(starts), table.only(~starts)


def by_cell(table: Table, keys: list[Integers], values: Floats, layout: Layout) -> Floats:
    """Rows labelled by year, season, area and morph, as (year, season, area, morph, age)."""
    year, season, area, morph = keys
    index = (year - layout.years[0], season - 1, area - 1, positions(morph, layout.morphs))
    return table.grid(index, values, layout.shape[:4])


def _season_lengths(numbers: Table, definitions: Definitions, seasons: int) -> Floats:
    lengths = np.array(definitions.numbers("season_durations"))
    if len(lengths) == 0:
        # The Time column has two decimals, which is enough to tell the half month.
        times = numbers.only(slice(seasons)).numbers(["time"])[0]
        lengths = np.diff(np.round((times - times[0]) * 24) / 24, append=1.0)
    if len(lengths) != seasons or not ((lengths > 0) & (lengths <= 10)).all():
        raise numbers.damaged(f"has {seasons} seasons, but the report does not give their lengths")
    # Six digits of a twelfth would not add up to a year.
    return lengths / lengths.sum() if abs(lengths.sum() - 1) < 1e-4 else lengths


def _catch(sections: Sections, layout: Layout) -> tuple[Floats, Integers]:
    table = sections.filled_table("CATCH_AT_AGE", "fleet", *_KEYS)
    (year, season, area, morph, fleet), values = table.by_age((*_KEYS, "fleet"), layout.ages)
    years, seasons, areas, morphs, ages = layout.shape
    fleets = len(layout.fleets)
    # Older versions stop at the last assessed year.
    stated = years if (year > layout.last_year).any() else layout.last + 1
    row = positions(fleet, layout.fleets)
    index = (year - layout.years[0], season - 1, row, positions(morph, layout.morphs))
    catch = table.grid(index, values, (stated, seasons, fleets, morphs))
    home = np.zeros(fleets, np.int64)
    home[row[row >= 0]] = area[row >= 0] - 1
    if not ((home >= 0) & (home < areas)).all() or (home[row] != area - 1)[row >= 0].any():
        raise table.not_understood("has a fleet in two areas, or in one that the model lacks")
    if areas == 1 and stated == years:
        return catch[:, :, :, None], home
    by_area = np.zeros((years, seasons, fleets, areas, morphs, ages))
    by_area[:stated, :, np.arange(fleets), home] = catch
    return by_area, home
