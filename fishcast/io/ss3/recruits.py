"""How many recruits there were, and when, where and at what age they settled.

All of it is read from the numbers at age, which mean the same in every version of SS3.
"""

from dataclasses import dataclass

import numpy as np

from fishcast._support.arraytypes import Floats, Integers
from fishcast.io.ss3.contents import AGREEMENT, Contents
from fishcast.io.ss3.layout import Layout


@dataclass(frozen=True)
class Births:
    """Each morph settles once a year, at one age."""

    season: Integers  # (morph,), from 0
    age: Integers  # (morph,)
    lag: Integers  # (morph,), years from spawning
    settlers: Floats  # (year, area, morph), at the start of that season

    def unborn_at_spawning(self, layout: Layout, season: int) -> np.ndarray:
        """The (morph, age) cells that fill only after that season's spawning."""
        unborn = np.zeros((len(layout.morphs), layout.ages), bool)
        unborn[np.arange(len(unborn)), self.age] = (self.season == season) & (self.lag == 0)
        return unborn


def read_births(
    report: Contents, spawned: Floats, mortality: Floats, *, mid_season: bool
) -> Births:
    """`spawned` is each year's recruitment, and `mid_season` says if spawning is within a season.

    Settlers that the report shows only from mid-season are added to the model's numbers.
    """
    layout, population = report.layout, report.population
    present = (population.unfished > 0).any(axis=1) | (population.numbers[1:] > 0).any(axis=(0, 2))
    if report.hermaphroditic:  # one sex may have no settlers, and appear only as the other changes
        present = present | np.roll(present, len(layout.morphs) // 2, axis=1)
    by_age_then_season = np.transpose(present, (1, 2, 0)).reshape(len(layout.morphs), -1)
    age, season = np.divmod(by_age_then_season.argmax(axis=1), layout.seasons)
    spawning_season = report.series.spawning_season
    settlers = np.empty((len(layout.years), layout.areas, len(layout.morphs)))
    lag = np.empty(len(layout.morphs), np.int64)
    for morph in range(len(layout.morphs)):
        cell = np.s_[:, season[morph], :, morph, age[morph]]
        usual = season[morph] < spawning_season or (season[morph] == spawning_season and mid_season)
        if usual and not (population.numbers[cell][1:] > 0).any() and len(layout.years) > 1:
            # Early 3.30 let fish settle within the season in which they were spawned.
            middle, usual = population.mid_season(), False
            half = mortality[cell] * layout.season_length[season[morph]] / 2
            population.numbers[cell] = 0 if middle is None else middle[cell] * np.exp(half)
        settlers[:, :, morph] = population.numbers[cell]
        lag[morph] = _lag(settlers[:, :, morph].sum(axis=1), spawned, int(usual), int(age[morph]))
    settles = (settlers > 0).any(axis=(0, 1))
    lag[~settles] = lag[settles].min(initial=lag.max())
    return Births(season, age, lag, settlers)


def recruits_and_settlement(
    report: Contents, births: Births, spawned: Floats
) -> tuple[Floats, Floats]:
    """Recruits by the year of first entry, and settlers for each recruit as `Layout.shape`."""
    layout = report.layout
    lag = int(births.lag.min())
    recruits = _later(spawned, lag)
    cohort = np.stack([_later(spawned, int(years)) for years in births.lag], axis=-1)[:, None]
    known = np.broadcast_to(cohort > 0, births.settlers.shape)
    shares = np.divide(births.settlers, cohort, out=np.full(known.shape, np.nan), where=known)
    shares = np.nan_to_num(_carried(_carried(shares)[::-1])[::-1])
    # The first cohorts were spawned before the first year, so only their numbers tell their size.
    first = births.lag == lag
    for year in range(min(lag, len(recruits))):
        total = shares[year][:, first].sum()
        recruits[year] = births.settlers[year][:, first].sum() / total if total > 0 else np.nan
    settlement = np.zeros(layout.shape)
    for morph, (season, age) in enumerate(zip(births.season, births.age, strict=True)):
        settlement[:, season, :, morph, age] = shares[:, :, morph]
    return recruits, settlement


def _carried(values: Floats) -> Floats:
    """(year, area, morph), with each NaN replaced by the latest year's number, if there is one."""
    years = np.where(np.isnan(values), 0, np.arange(len(values))[:, None, None])
    return np.take_along_axis(values, np.maximum.accumulate(years), axis=0)


def _later(values: Floats, years: int) -> Floats:
    """A series moved some years later."""
    return np.concatenate([np.full(years, np.nan), values])[: len(values)]


def _lag(settlers: Floats, spawned: Floats, usual: int, age: int) -> int:
    """The usual lag, unless settlers are plainly in proportion to the spawning of another year.

    Versions differ on whether the age at settlement, or its month, sets the year.
    """

    def scatter(lag: int) -> float:
        cohort = _later(spawned, lag)
        known = (cohort > 0) & (settlers > 0)
        return float(np.log(settlers[known] / cohort[known]).std()) if known.sum() > 2 else np.inf

    as_usual = scatter(usual)
    if as_usual < AGREEMENT / 10:
        return usual
    best = min(range(max(age, usual) + 2), key=scatter)
    return best if scatter(best) < as_usual / 10 else usual
