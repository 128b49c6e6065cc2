"""TIME_SERIES: the years, seasons, areas and fleets, and SS3's own totals for them."""

import re
from dataclasses import dataclass

import numpy as np

from fishcast._support.arraytypes import Flags, Floats, Integers
from fishcast.io.ss3.layout import check_sizes
from fishcast.io.ss3.sections import Sections
from fishcast.io.ss3.tables import ROUNDING, Table

_DEAD = re.compile(r" dead\(b\):_(\d{1,6})(?= )")


@dataclass(frozen=True)
class Series:
    """Totals over areas, for the history and the forecast. NaN where SS3 printed no number."""

    years: Integers
    last_year: int
    areas: int
    fleets: Integers
    spawning_season: int  # from 0
    pope: bool
    ssb: Floats  # (year,)
    female_ssb: Floats  # (year,)
    counts_males: bool  # whether the table has males' biomass, as it does if fish change sex
    male_share: float  # of that biomass, in SSB
    biomass: Floats  # (year, season)
    dead_tonnes: Floats  # (year, season, fleet)
    retained_tonnes: Floats  # (year, season, fleet)
    dead_numbers: Floats  # (year, season, fleet)
    table: Table

    @property
    def discards(self) -> Flags:
        """Which fleets ever land less than they kill."""
        return np.asarray(
            (self.retained_tonnes < self.dead_tonnes * (1 - ROUNDING)).any(axis=(0, 1))
        )

    def fishing_rates(self) -> Floats:
        """Each fleet's F a year, or with Pope's method its harvest rate: (year, season, fleet)."""
        kind = "hrate" if f"hrate:_{self.fleets[0]}" in self.table.columns else "f"
        columns = self.table.numbers(["yr", "seas", "area", *(f"{kind}:_{n}" for n in self.fleets)])
        year, season, area = self.table.whole(columns[:3])
        index = (year - self.years[0], season - 1, area - 1)
        rates = self.table.grid(index, columns[3:].T, (*self.biomass.shape, self.areas))
        return np.nansum(rates, axis=2)


def read_series(sections: Sections, predators: list[int]) -> Series:
    """Read TIME_SERIES, leaving out the equilibria before the first year."""
    table = sections.table("TIME_SERIES", "area", "yr", "era", "seas")
    eras = table.words("era")
    table = table.only(np.array([era in (b"TIME", b"FORE") for era in eras], bool))
    assessed = table.starts_with("era", "T")
    if not assessed.any() or not {b"VIRG", b"INIT", b"TIME", b"FORE"}.issuperset(eras):
        raise table.damaged("has no assessed years, or an era that we do not know")
    header = " ".join(["", *table.columns, ""])
    fleets = sorted(set(map(int, _DEAD.findall(header))) - set(predators))
    if not fleets:
        raise table.not_understood("has no fleet that fishes")
    check_sizes(sections.path, fleets=len(fleets))
    kinds = ("dead(b)", "retain(b)", "dead(n)")
    by_fleet = [f"{kind}:_{fleet}" for kind in kinds for fleet in fleets]
    columns = table.numbers(["yr", "seas", "area", "spawnbio", "bio_all", *by_fleet])
    year, season, area = table.whole(columns[:3])
    first = int(year.min())
    shape = int(year.max()) - first + 1, int(season.max()), int(area.max())
    check_sizes(sections.path, years=shape[0], seasons=shape[1], areas=shape[2])
    if min(shape) < 1:
        raise table.damaged("has no season or area 1")
    values = table.grid((year - first, season - 1, area - 1), columns[3:].T, shape)
    spawning_season = _spawning_season(table, values[0, :, 0, 0])
    caught = values[..., 2:]  # NaN in the areas where a fleet does not fish
    caught = np.where(np.isnan(caught).all(axis=2), np.nan, np.nansum(caught, axis=2))
    dead_tonnes, retained_tonnes, dead_numbers = np.split(caught, len(kinds), axis=-1)
    ssb = values[:, spawning_season, :, 0].sum(axis=1)
    females, males = (
        _by_year(table, prefix, year - first, season == spawning_season + 1)
        for prefix in ("spawnbio_gp", "malespawnbio")
    )
    male_share = 0.0
    if females is not None and males is not None and (shown := males > 0).any():
        male_share = round(float(np.median((ssb - females)[shown] / males[shown])), 6)
        # Rounding leaves a trace of males in an SSB that has none.
        male_share *= bool((np.abs(ssb - females) > ROUNDING * ssb).any())
    return Series(
        years=first + np.arange(shape[0]),
        last_year=int(year[assessed].max()),
        areas=shape[2],
        fleets=np.array(fleets),
        spawning_season=spawning_season,
        pope=b"Pope" in sections.title_line("TIME_SERIES"),
        ssb=ssb,
        female_ssb=females if females is not None and male_share else ssb.copy(),
        counts_males=males is not None,
        male_share=male_share,
        biomass=values[..., 1].sum(axis=2),
        dead_tonnes=dead_tonnes,
        retained_tonnes=retained_tonnes,
        dead_numbers=dead_numbers,
        table=table,
    )


def _by_year(table: Table, prefix: str, year: Integers, rows: Flags) -> Floats | None:
    """The sum of the columns that begin with `prefix`, if there are any, over some `rows`."""
    names = [name for name in table.columns if name.startswith(prefix)]
    if not names:
        return None
    return np.asarray(np.bincount(year[rows], table.only(rows).numbers(names).sum(axis=0)), float)


def _spawning_season(table: Table, ssb_by_season: Floats) -> int:
    stated = np.flatnonzero(~np.isnan(ssb_by_season))
    if len(stated) != 1:
        raise table.not_understood("does not give SSB in exactly one season of the first year")
    return int(stated[0])
