"""One fit's years, lived again by many draws with their own fish, F and M.

The order of events is that of docs/method.md. Arrays have the draw as their last axis, and a
`row` is a position among the assessment's years.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from fishcast._support.arraytypes import Floats
from fishcast.assessment.assessment import Assessment
from fishcast.assessment.biology import Biology, biology_of


class Deaths(NamedTuple):
    """A season's mortality."""

    effort: Floats  # (fleet, draw): factors on the fit's F
    survival: Floats  # (cell, draw)
    exposure: Floats  # (cell, draw): the share that is caught for each unit of F
    until_spawning: Floats | None  # (cell, draw): survival, if the stock spawns within the season


class Lived(NamedTuple):
    """What a year held."""

    numbers: Floats  # (cell, draw): at the start, with the first season's settlers
    ssb: Floats  # (draw,)
    catch: Floats  # (fleet, draw), if it was asked for
    survivors: Floats  # (cell, draw): at the start of the next year, before any settle


Dying = Callable[[int, Floats], Deaths]  # from a season, and the numbers at its start


class Years:
    """The F and biology of an assessment's first bootstrap, from the year at `first` on."""

    def __init__(self, assessment: Assessment, first: int) -> None:
        data, years = assessment.data, assessment.years
        self.first, self.last = first, assessment.last_year - int(years[0])
        self._ages, self._pope = len(assessment.ages), data.attrs["catch_equation"] == "pope"
        self._spawning_season = int(data.attrs["spawning_season"]) - 1
        self._spawning_time = float(data.attrs["spawning_time"])
        self._late_season = self._spawning_season if self._spawning_time > 0 else None
        self.spawns_first = self._spawning_season == 0 and self._spawning_time == 0
        self._delay = data.variables["settlement_delay"].values
        self._newborn = self._delay + int(data.attrs["recruitment_lag"]) == 0
        self.seasons, self.fleets = data.sizes["season"], data.sizes["fleet"]
        f = data.variables["f"].values[0]
        self._f = dict(zip((data["f_year"].values - years[0]).tolist(), f, strict=True))
        self._no_f = np.zeros(f.shape[1:])
        self.unfished = next(row for row in range(first, len(years) + 1) if row not in self._f)
        self.rows = range(first, min(self.unfished + 1, len(years)))
        stated = data.variables["biology_year"].values
        self._nearest = stated[np.abs(stated - years[:, None]).argmin(axis=1)].tolist()
        self._biology = cache(lambda year: biology_of(assessment, year))
        self._settling = cache(self._settling_cells)

    def biology(self, row: int) -> Biology:
        """That of the nearest year for which the assessment states any."""
        return self._biology(self._nearest[row])

    def f(self, row: int) -> Floats:
        """(season, fleet, cell)"""
        return self._f.get(row, self._no_f)

    def weighted_f(self, row: int, season: int) -> Floats:
        """(fleet, cell): F times the weight of a fish that is caught."""
        return np.asarray(self.f(row)[season] * self.biology(row).catch_weight[0, season])

    def unsettled(self, row: int, numbers: Floats, recruits: Floats) -> Floats:
        """The fit's `numbers` (cell,), less the first season's settlers."""
        shares = self._settlers(row, 0)
        left = numbers - shares * np.nan_to_num(recruits[np.maximum(row - self._delay, 0)])
        return np.where((shares > 0) & (self._delay == 0), 0, np.maximum(left, 0))

    def deaths(
        self,
        row: int,
        season: int,
        effort: Floats,
        mortality: Floats | float,
        selection: Floats | float | None = None,
    ) -> Deaths:
        """Under factors on the fit's F by fleet, on its M by cell, and on its F by cell."""
        natural = self.biology(row).mortality[0, season][:, None] * mortality
        fishing = self.f(row)[season].T
        f = fishing * effort if self.fleets == 1 else fishing @ effort
        if selection is not None:
            f *= selection
        spawning = self._until_spawning(row, natural, f) if season == self._late_season else None
        if self._pope:
            half, f = np.exp(-natural / 2), np.maximum(f, 1e-300)
            survival, exposure = half * half * np.exp(-f), half * -np.expm1(-f) / f
        else:
            minus_z = np.subtract(-np.maximum(natural, 1e-9), f, out=f)
            survival = np.exp(minus_z)
            exposure = (survival - 1) / minus_z
        exposure = exposure if selection is None else exposure * selection
        return Deaths(effort, survival, exposure, spawning)

    def _until_spawning(self, row: int, natural: Floats, f: Floats) -> Floats:
        time, early = self._spawning_time, self.biology(row).f_before_spawning
        return np.exp(-time * natural - (time if early is None else early[0][:, None]) * f)

    def live(
        self, row: int, numbers: Floats, recruits: Floats, dying: Dying, *, caught: bool = False
    ) -> Lived:
        """One year, from `numbers` before any settle. `recruits` is (year, draw).

        `numbers` is changed in place, and becomes the result's.
        """
        biology, start = self.biology(row), numbers
        catch = np.zeros((self.fleets, numbers.shape[1]))
        for season in range(self.seasons):
            self._settle(row, season, numbers, recruits, newborn=False)
            if season == self._spawning_season and self._late_season is None:
                ssb = biology.fecundity[0] @ numbers
                self._settle(row, season, numbers, recruits, newborn=True)
            effort, survival, exposure, until_spawning = dying(season, numbers)
            if caught:
                catch += effort * (self.weighted_f(row, season) @ (numbers * exposure))
            if until_spawning is not None:
                ssb = biology.fecundity[0] @ (numbers * until_spawning)
                self._settle(row, season, numbers, recruits, newborn=True)
            numbers = numbers * survival
            if season == self.seasons - 1:
                numbers = self._aged(numbers)
            if biology.movement is not None:
                numbers = _moved(numbers, biology.movement[0, season])
        return Lived(start, ssb, catch, numbers)

    def _settlers(self, row: int, season: int) -> Floats:
        """Shares by cell. Fish of a cohort before the record are among its first numbers."""
        return self.biology(row).settlement[0, season] * ((season > 0) | (self._delay <= row))

    def _settling_cells(self, row: int, season: int, newborn: bool) -> list[tuple[int, int, float]]:
        """Each cell that fish settle in, the row of their cohort, and its share of them."""
        shares = self._settlers(row, season)
        is_new = self._newborn & (season == self._spawning_season)
        cells = np.flatnonzero((shares > 0) & (is_new == newborn))
        return [(cell, max(row - self._delay[cell], 0), shares[cell]) for cell in cells.tolist()]

    def _settle(
        self, row: int, season: int, numbers: Floats, recruits: Floats, *, newborn: bool
    ) -> None:
        for cell, cohort, share in self._settling(row, season, newborn):
            numbers[cell] += share * recruits[cohort]

    def _aged(self, numbers: Floats) -> Floats:
        younger = numbers.reshape(-1, self._ages, numbers.shape[1])
        older = np.empty_like(younger)
        older[:, 0], older[:, 1:] = 0, younger[:, :-1]
        older[:, -1] += younger[:, -1]
        return older.reshape(numbers.shape)


def _moved(numbers: Floats, shares: Floats) -> Floats:
    """`shares` is (cell, compartment)."""
    count = shares.shape[1]
    leaving = shares.reshape(count, -1, count).transpose(1, 2, 0)
    arrived = leaving @ numbers.reshape(count, -1, numbers.shape[1]).swapaxes(0, 1)
    return np.asarray(arrived.swapaxes(0, 1).reshape(numbers.shape))


def repeated(deaths: list[Deaths]) -> Dying:
    """Each season's deaths, whatever the numbers."""
    return lambda season, _: deaths[season]
