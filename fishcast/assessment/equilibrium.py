"""The equilibrium that a projection reaches under constant F, found without projecting.

Events come in the engine's order, so seasons, morphs, areas and settlements all carry over.
`f` and `fixed` are (bootstrap, season, fleet, cell): F over each whole season. A multiplier
scales `f` and leaves `fixed` alone. No bootstrap's answer depends on those beside it.
"""

from collections.abc import Callable
from functools import reduce
from typing import NamedTuple, Protocol

import numpy as np

from fishcast._support.arraytypes import Floats
from fishcast.assessment.assessment import Assessment
from fishcast.assessment.biology import Biology
from fishcast.assessment.calendar import broods_of

HIGHEST_F = 20.0  # a year's F on the most fished cell, at which searches give up
_GRID = np.concatenate([[0.0], np.geomspace(5e-4, 1.0, 17)])  # shares of HIGHEST_F
_MOST_TAKEN = 1 - 1e-9
_GOLDEN = (3 - 5**0.5) / 2


class StockRecruit(Protocol):
    """What an equilibrium needs of a stock-recruit curve."""

    def equilibrium_ssb(self, ssb_per_recruit: Floats, /) -> Floats:
        """The SSB that replaces itself, by bootstrap; 0 where the stock dies out."""


class Equilibrium(NamedTuple):
    """A stock in equilibrium. For each recruit, `recruits` is 1 and tonnes read as kg."""

    recruits: Floats  # (bootstrap,), thousands
    ssb: Floats  # (bootstrap,), at spawning time
    catch: Floats  # (bootstrap,), dead, t a year
    numbers: Floats  # (bootstrap, cell), thousands, start of year, with season 1's settlers


class _Season(NamedTuple):
    survival: Floats  # (bootstrap, cell)
    catch: Floats  # (bootstrap, cell), kg for each fish at the season's start
    f: Floats  # (bootstrap, cell)


class FishedStock:
    """One biology and one pattern of F, whose equilibrium is wanted at many multipliers.

    Searches give NaN for a bootstrap in which no F does what is asked.

    `as_ss3` follows Stock Synthesis's own equilibrium. SSB then counts the fish that settle as
    they are spawned, and under Pope's method `f` and `fixed` are the shares that are taken.

    Under a calendar there is a brood in every season. All are taken to be as large as the curve
    gives at the seasons' mean SSB. Figures per recruit are means over the broods. The whole stock's
    are those of a result: season 1's SSB, and the year's recruits and catch.
    """

    def __init__(
        self,
        assessment: Assessment,
        biology: Biology,
        f: Floats | None = None,
        fixed: Floats | None = None,
        *,
        as_ss3: bool = False,
    ) -> None:
        data = assessment.data
        self._ages = len(assessment.ages)
        self._pope = data.attrs["catch_equation"] == "pope"
        self._harvest_rates, self._counts_newborn = as_ss3 and self._pope, as_ss3
        self._spawning_season = int(data.attrs["spawning_season"]) - 1
        self._spawning_time = float(data.attrs["spawning_time"])
        self._fecundity, self._f_before_spawning = biology.fecundity, biology.f_before_spawning
        # Arrays are (season, bootstrap, cell) from here on.
        self._mortality = _season_first(biology.mortality)
        self._settlers = _season_first(biology.settlement)
        self._movement = None if biology.movement is None else _season_first(biology.movement)
        self._f, self._weighted_f = self._over_fleets(f, biology)
        self._fixed, self._weighted_fixed = self._over_fleets(fixed, biology)
        delay = data["settlement_delay"].values + int(data.attrs["recruitment_lag"])
        self._newborn = self._settlers[self._spawning_season] * (delay == 0)
        self._born_earlier = self._settlers.copy()
        self._born_earlier[self._spawning_season] -= self._newborn
        self.broods, self._is_newborn = broods_of(assessment), delay == 0
        apical = self._f.sum(axis=0).max(axis=-1)
        self.highest_multiplier = HIGHEST_F / np.where(apical > 0, apical, np.inf)

    def _over_fleets(self, f: Floats | None, biology: Biology) -> tuple[Floats, Floats]:
        if f is None:
            nothing = np.zeros((len(self._mortality), 1, 1))
            return nothing, nothing
        f = np.broadcast_to(f, biology.catch_weight.shape)
        weighted = np.einsum("bsfc,bsfc->bsc", f, biology.catch_weight)
        return _season_first(np.einsum("bsfc->bsc", f)), _season_first(weighted)

    def per_recruit(self, multiplier: Floats | float = 1.0) -> Equilibrium:
        """The stock that one recruit a year sustains."""
        if self.broods > 1:
            return self._per_brood(multiplier)[0]
        seasons = self._seasons(multiplier)
        start = self._start_of_year([season.survival for season in seasons])
        ssb, catch, _ = self._through_year(start, 1.0, seasons)
        return Equilibrium(np.ones_like(ssb), ssb, catch, start + self._settlers[0])

    def yearly_f(self, multiplier: Floats | float = 1.0) -> Floats:
        """F of all fleets over a year: (bootstrap, cell)."""
        f = self._fixed + np.reshape(multiplier, (-1, 1)) * self._f
        return np.asarray(self._as_f(f).sum(axis=0))

    def _as_f(self, f: Floats) -> Floats:
        return -np.log1p(-np.minimum(f, _MOST_TAKEN)) if self._harvest_rates else f

    def one_year(self, numbers: Floats, recruits: Floats) -> tuple[Floats, Floats]:
        """A year's SSB, and the next year's numbers. Numbers are before any fish settle.

        `recruits` is (bootstrap, cell): the size of the cohort that settles in each cell.
        """
        ssb, _, survivors = self._through_year(numbers, recruits, self._seasons(1.0))
        return ssb, self._aged(survivors, -1)

    def at_equilibrium(self, curve: StockRecruit, multiplier: Floats | float = 1.0) -> Equilibrium:
        """The stock whose recruits, from `curve`, just replace it; NaN if it grows for ever."""
        each, first = (
            self._per_brood(multiplier) if self.broods > 1 else (self.per_recruit(multiplier), None)
        )
        ssb_per_recruit = np.maximum(each.ssb, 1e-200)
        ssb = curve.equilibrium_ssb(ssb_per_recruit)
        ssb = np.where(np.isnan(each.ssb) | np.isinf(ssb), np.nan, ssb)
        recruits = ssb / ssb_per_recruit
        ssb, yearly = ssb if first is None else recruits * first, self.broods * recruits
        return Equilibrium(yearly, ssb, yearly * each.catch, recruits[:, None] * each.numbers)

    def multiplier_leaving(self, ssb_per_recruit: Floats) -> Floats:
        """The multiplier at which each recruit yields this much SSB."""

        def excess(multiplier: Floats) -> Floats:
            return np.log(np.maximum(self.per_recruit(multiplier).ssb, 1e-300) / ssb_per_recruit)

        # The excess is convex and falling, so secants from the left never pass the root.
        before, now = np.zeros_like(self.highest_multiplier), 1e-6 * self.highest_multiplier
        excess_before, excess_now = excess(before), excess(now)
        reached = (excess_before > -1e-12) & (excess(self.highest_multiplier) <= 1e-12)
        for _ in range(100):
            moving = reached & (np.abs(excess_now) > 1e-12) & (excess_now != excess_before)
            if not moving.any():
                break
            fall = np.where(moving, excess_before - excess_now, np.inf)
            before, now = now, now + excess_now * (now - before) / fall
            excess_before, excess_now = excess_now, excess(now)
        return np.where(reached & (np.abs(excess_now) < 1e-9), np.maximum(now, 0), np.nan)

    def multiplier_maximising(self, gain: Callable[[Floats], Floats]) -> Floats:
        """The multiplier with the highest `gain`; NaN if that is nothing, or never stops rising."""
        grid = _GRID[:, None] * self.highest_multiplier
        gains = np.array([gain(multiplier) for multiplier in grid])
        peak, columns = gains.argmax(axis=0), np.arange(grid.shape[1])
        low = grid[np.maximum(peak - 1, 0), columns]
        high = grid[np.minimum(peak + 1, len(grid) - 1), columns]
        best, most = grid[peak, columns], gains[peak, columns]
        # Golden sections, since a hockey stick's yield peaks at the edge of a cliff.
        for _ in range(32):
            trial = best + _GOLDEN * (np.where(high - best > best - low, high, low) - best)
            found = gain(trial)
            better = found > most
            loser = np.where(better, best, trial)
            best, most = np.where(better, trial, best), np.where(better, found, most)
            low, high = np.where(loser < best, loser, low), np.where(loser > best, loser, high)
        return np.where((most > 0) & (most > gains[-1] * (1 + 1e-9)), best, np.nan)

    def multiplier_at_msy(self, curve: StockRecruit) -> Floats:
        """The multiplier with the highest equilibrium dead catch, that of `fixed` included."""
        return self.multiplier_maximising(
            lambda multiplier: self.at_equilibrium(curve, multiplier).catch
        )

    def _seasons(self, multiplier: Floats | float) -> list[_Season]:
        # Season by season, the arrays stay in the processor's cache.
        scale, seasons = np.reshape(multiplier, (-1, 1)), []
        for index, mortality in enumerate(self._mortality):
            f = self._fixed[index] + scale * self._f[index]
            deaths = self._as_f(f)
            z = mortality + deaths
            survival = np.exp(-z)
            if self._pope:
                exposure = np.exp(-mortality / 2) * -np.expm1(-deaths) / np.maximum(f, 1e-300)
            else:
                exposure = (1 - survival) / np.maximum(z, 1e-300)
            exposure *= self._weighted_fixed[index] + scale * self._weighted_f[index]
            seasons.append(_Season(survival, exposure, deaths))
        return seasons

    def _through_year(
        self, numbers: Floats, recruits: Floats | float, seasons: list[_Season]
    ) -> tuple[Floats, Floats, Floats]:
        """SSB, catch, and the survivors before they age."""
        catch = np.zeros(len(numbers))
        for index, season in enumerate(seasons):
            numbers = fished = numbers + recruits * self._born_earlier[index]
            if index == self._spawning_season:
                time = self._spawning_time
                spawners, numbers = numbers, numbers + recruits * self._newborn
                spawners = numbers if self._counts_newborn else spawners
                spawners = spawners * season.survival**time if time > 0 else spawners
                if self._f_before_spawning is not None:
                    spawners = spawners * np.exp((time - self._f_before_spawning) * season.f)
                # Fish spawned within a season share its deaths, but add nothing to its catch.
                fished = fished if time > 0 else numbers
            catch += (fished * season.catch).sum(axis=-1)
            numbers = numbers * season.survival
            if index < len(seasons) - 1:
                numbers = self._move(numbers, index)
        return (spawners * self._fecundity).sum(axis=-1), catch, numbers

    def _per_brood(self, multiplier: Floats | float) -> tuple[Equilibrium, Floats]:
        """The stock that one recruit a season sustains, and its SSB in season 1."""
        seasons, time = self._seasons(multiplier), self._spawning_time
        numbers, ssb, catch = self._start_of_broods(seasons), [], 0.0
        start = numbers + self._settlers[0]
        for index, season in enumerate(seasons):
            spawners = numbers + self._settlers[index] * ~self._is_newborn
            numbers = numbers + self._settlers[index]
            catch += ((spawners if time > 0 else numbers) * season.catch).sum(axis=-1)
            spawners = spawners * season.survival**time if time > 0 else spawners
            if self._f_before_spawning is not None:
                spawners = spawners * np.exp((time - self._f_before_spawning) * season.f)
            ssb.append((spawners * self._fecundity).sum(axis=-1))
            numbers = self._aged(numbers * season.survival, index)
        mean = np.mean(ssb, axis=0)
        return Equilibrium(np.ones_like(mean), mean, np.divide(catch, self.broods), start), ssb[0]

    def _start_of_broods(self, seasons: list[_Season]) -> Floats:
        """Numbers before any settle, (bootstrap, cell), where the fish age in every season."""

        def a_year_on(numbers: Floats, recruits: float) -> Floats:
            for index, season in enumerate(seasons):
                settled = numbers + recruits * self._settlers[index]
                numbers = self._aged(settled * season.survival, index)
            return numbers

        numbers, oldest = (
            np.zeros_like(seasons[0].survival),
            slice(self._ages - 1, None, self._ages),
        )
        for _ in range(-(-self._ages // self.broods) + 1):
            numbers[:, oldest] = 0
            numbers = a_year_on(numbers, 1.0)
        # The younger ages now stand still, and the plus groups hold what enters them in a year.
        units = np.eye(numbers.shape[1])[oldest]
        stays = np.stack([a_year_on(0 * numbers + one, 0.0)[:, oldest] for one in units], axis=-1)
        turnover = np.eye(len(units)) - np.minimum(stays, 1 - 1e-12)
        numbers[:, oldest] = np.linalg.solve(turnover, numbers[:, oldest, None])[..., 0]
        return numbers

    def _aged(self, survivors: Floats, season: int) -> Floats:
        """The survivors of a season, a step older and after they have moved."""
        by_age = survivors.reshape(-1, self._ages)
        older = np.zeros_like(by_age)
        older[:, 1:] = by_age[:, :-1]
        older[:, -1] += by_age[:, -1]
        return self._move(older.reshape(survivors.shape), season)

    def _move(self, numbers: Floats, season: int) -> Floats:
        if self._movement is None:
            return numbers
        bootstraps, _, compartments = self._movement[season].shape
        leaving = (numbers[..., None] * self._movement[season]).reshape(
            bootstraps, compartments, -1, compartments
        )
        return leaving.sum(axis=1).transpose(0, 2, 1).reshape(bootstraps, -1)

    def _before_ageing(self, numbers: Floats, survival: list[Floats], settlers: Floats) -> Floats:
        for season in range(len(survival)):
            numbers = (numbers + settlers[season]) * survival[season]
            if season < len(survival) - 1:
                numbers = self._move(numbers, season)
        return numbers

    def _start_of_year(self, survival: list[Floats]) -> Floats:
        """Numbers before any settle, (bootstrap, cell), from each age's passage through a year."""
        nobody = np.zeros_like(survival[0])
        newcomers = self._before_ageing(nobody, survival, self._settlers)
        if self._movement is None:
            by_age = (-1, self._ages)
            numbers = _age_in_place(
                reduce(np.multiply, survival).reshape(by_age).T, newcomers.reshape(by_age).T
            )
            return numbers.T.reshape(nobody.shape)
        compartments = self._movement.shape[-1]
        shape = (len(nobody), compartments, -1, self._ages)
        homes = np.repeat(np.eye(compartments), nobody.shape[1] // compartments, axis=1)
        passage = np.stack(
            [
                self._before_ageing(nobody + home, survival, np.zeros(len(survival)))
                for home in homes
            ]
        )
        numbers = _age_and_move(
            passage.reshape(compartments, *shape).transpose(4, 1, 3, 2, 0),
            newcomers.reshape(shape).transpose(3, 0, 2, 1)[..., None],
            self._movement[-1].reshape(*shape, compartments).transpose(3, 0, 2, 4, 1),
        )
        return numbers[..., 0].transpose(1, 3, 2, 0).reshape(nobody.shape)


def _season_first(values: Floats) -> Floats:
    return np.ascontiguousarray(np.swapaxes(values, 0, 1), dtype=np.float64)


def _age_in_place(survival: Floats, newcomers: Floats) -> Floats:
    """Equilibrium numbers where no fish move; all are (age, group)."""
    numbers = np.zeros(survival.shape)
    for age in range(1, len(numbers)):
        numbers[age] = numbers[age - 1] * survival[age - 1] + newcomers[age - 1]
    numbers[-1] = (numbers[-1] + newcomers[-1]) / np.maximum(1 - survival[-1], 1e-12)
    return numbers


def _age_and_move(passage: Floats, newcomers: Floats, movement: Floats) -> Floats:
    """Equilibrium numbers by compartment. All are (age, bootstrap, morph, to, from or 1)."""
    numbers = np.zeros(newcomers.shape)
    for age in range(1, len(numbers)):
        numbers[age] = movement[age] @ (passage[age - 1] @ numbers[age - 1] + newcomers[age - 1])
    turnover = np.eye(passage.shape[-1]) - movement[-1] @ passage[-1]
    numbers[-1] = np.linalg.solve(turnover, numbers[-1] + movement[-1] @ newcomers[-1])
    return numbers


def unfished_ssb_per_recruit(
    assessment: Assessment, biology: Biology, *, as_ss3: bool = False
) -> Floats:
    """φ0 by bootstrap, in tonnes for a thousand recruits."""
    return FishedStock(assessment, biology, as_ss3=as_ss3).per_recruit().ssb


def equilibrium(
    assessment: Assessment, biology: Biology, f: Floats, curve: StockRecruit
) -> Equilibrium:
    """The equilibrium under `f` and `curve`; all zero where it dies out."""
    return FishedStock(assessment, biology, f).at_equilibrium(curve)
