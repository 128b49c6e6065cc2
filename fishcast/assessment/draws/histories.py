"""A whole history for each draw of a fit's recruits, SSB and M.

Taking the past catches from drawn recruits would magnify every error, and many draws would
collapse. So the drawn SSB leads instead:

1. Each year's F is that which takes about its catch from a stock of the drawn SSB.
2. Each cohort is corrected by how far SSB is then from the drawn one, in the years that it spawns.
3. The cohorts that spawn at the end are scaled, and the last year's F is solved, until the latest
   SSB is the drawn one and each fleet takes its last catch.

Arrays have the draw as their last axis. The cohorts are the first year's ages, then each year's
recruits.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
import xarray as xr

from fishcast._support.arraytypes import Flags, Floats
from fishcast.assessment.assessment import Assessment
from fishcast.assessment.draws.normal import BLOCK
from fishcast.assessment.draws.recording import Recording
from fishcast.assessment.draws.years import Deaths, Dying, Lived, Years, repeated

_HIGHEST_F = 10.0  # a season; a draw that needs more cannot take the catch
_FARTHEST = 3.0  # of a year's log F from the fit's
_SLIGHT = 0.05  # a cohort whose shares of SSB add up to this gets half of its correction
_MAJOR = 0.25  # a cohort with this part of the largest one's share is scaled in full
_SOLVED, _MOST_STEPS = 1e-7, 80


class Drawn(NamedTuple):
    """What was drawn."""

    recruits: Floats  # (year, draw), thousands
    ssb: Floats  # (year, draw); NaN in years for which it was not drawn
    catch: Floats  # (year, draw): factors on the fit's
    initial: Floats  # (age, draw): factors on the first year's numbers
    mortality: Floats  # (cell, draw), or (1, draw) if it is 1 throughout: factors on M


class _FitSeason(NamedTuple):
    """A season's fishing in the fit itself."""

    taken: Floats  # (fleet, cell): the catch from each fish
    catch: Floats  # (fleet, 1)
    depletion: Floats  # (fleet,): the further log F that a rise in each fleet's log catch needs


class Histories:
    """One fit, which has F for every assessed year, ready to be redrawn."""

    def __init__(self, fit: Assessment) -> None:
        self.years = years = Years(fit, 0)
        data, self._ages = fit.data.variables, len(fit.ages)
        self._age = data["age"].values - fit.ages[0]
        recruits = np.nan_to_num(data["recruits"].values[0])
        self._start = years.unsettled(0, data["numbers"].values[0, 0], recruits)
        self._ssb = data["ssb"].values[0][:, None]
        self._last_catch = data["catch"].values[0, years.last][:, None]
        self._seasons: dict[tuple[int, int], _FitSeason] = {}
        self._spawners: dict[int, float] = {}  # the fit's output, were it to spawn at once
        self._shares = self._trace(recruits)

    def _trace(self, recruits: Floats) -> Floats:
        """Follow the fit's cohorts apart. Returns their shares of SSB, (year, cohort)."""
        years = self.years
        alone = np.eye(self._ages + len(recruits))
        numbers, recruits = self._stock(alone, recruits[:, None])
        ssb = np.zeros((len(recruits), len(alone)))
        for row in years.rows:
            lived = years.live(row, numbers, recruits, partial(self._as_fitted, row))
            numbers, ssb[row] = lived.survivors, lived.ssb
        return np.asarray(ssb / np.maximum(ssb.sum(axis=1, keepdims=True), 1e-300))

    def _as_fitted(self, row: int, season: int, cohorts: Floats) -> Deaths:
        years, numbers = self.years, cohorts.sum(axis=1)
        effort, weighted = np.ones((years.fleets, 2)) * [1, 1.01], years.weighted_f(row, season)
        deaths = years.deaths(row, season, effort, 1.0)
        catch, more = (effort * (weighted @ (numbers[:, None] * deaths.exposure))).T + 1e-300
        elasticity = max(np.log(more.sum() / catch.sum()) / np.log(1.01), 0.3)
        self._seasons[row, season] = _FitSeason(
            weighted * deaths.exposure[:, 0],
            catch[:, None],
            (1 / elasticity - 1) * catch / catch.sum(),
        )
        if season == 0:
            self._spawners[row] = years.biology(row).fecundity[0] @ numbers
        return years.deaths(row, season, effort[:, :1], 1.0)

    def _stock(self, factors: Floats, recruits: Floats) -> tuple[Floats, Floats]:
        """The first year's numbers and all years' recruits, with factors on the cohorts."""
        return self._start[:, None] * factors[self._age], recruits * factors[self._ages :]

    def make(self, drawn: Drawn, kept: xr.Dataset) -> tuple[dict[str, Floats], Flags]:
        """The variables of the history, with F for the years of `kept`; and the possible draws."""
        years, count = self.years, drawn.ssb.shape[1]
        goes_on = years.last + 1 in years.rows and years.spawns_first
        anchor = years.last + int(goes_on and np.isfinite(drawn.ssb[years.last + 1]).any())
        recording, possible = Recording(kept, years, count), []
        for first in range(0, count, BLOCK):
            columns = np.minimum(np.arange(first, first + BLOCK), count - 1)
            block = Drawn(*(np.ascontiguousarray(values[:, columns]) for values in drawn))
            with np.errstate(all="ignore"):
                place = slice(first, first + BLOCK)
                possible.append(self._block(block, anchor, recording, place))
        return recording.values, np.concatenate(possible)[:count]

    def _block(self, drawn: Drawn, anchor: int, recording: Recording, place: slice) -> Flags:
        years, last = self.years, self.years.last
        size = drawn.ssb / self._ssb
        deaths: dict[int, list[Deaths]] = {}

        def follow(row: int, numbers: Floats, recruits: Floats, *, caught: bool = False) -> Lived:
            dying = repeated(deaths[row]) if row in deaths else None
            dying = dying or self._led_by(row, size[row], drawn, deaths.setdefault(row, []))
            return years.live(row, numbers, recruits, dying, caught=caught)

        factors = np.concatenate([drawn.initial, np.ones(drawn.recruits.shape)])
        given = np.nan_to_num(drawn.recruits)
        numbers, recruits = self._stock(factors, given)
        apart = np.zeros(drawn.ssb.shape)
        for row in range(anchor + 1):
            _, ssb, _, numbers = follow(row, numbers, recruits)
            apart[row] = np.log(drawn.ssb[row] / ssb)
        is_drawn = np.isfinite(drawn.ssb[: anchor + 1]).any(axis=1, keepdims=True)
        shares = self._shares[: anchor + 1] * is_drawn
        apart = np.nan_to_num(apart[: anchor + 1], posinf=0, neginf=0)
        factors *= np.exp((shares / (shares.sum(axis=0) + _SLIGHT)).T @ apart)

        # Under given deaths the stock is linear in its cohorts, so it is a sum of two parts.
        latest = self._shares[anchor][:, None]
        scaled = factors * np.minimum(latest / (_MAJOR * latest.max()), 1)
        parts = []
        for part in (factors - scaled, scaled):
            numbers, recruits = self._stock(part, given)
            for row in range(last):
                numbers = follow(row, numbers, recruits).survivors
            parts.append((numbers, recruits))
        scale, deaths[last], possible = self._last_year(parts, drawn, anchor, deaths[last])
        deaths.pop(last + 1, None)

        factors += (scale - 1) * scaled
        numbers, recruits = self._stock(factors, given)
        stated = np.where(np.isnan(drawn.recruits), np.nan, recruits)
        for row in years.rows:
            lived = follow(row, numbers, recruits, caught=True)
            numbers = lived.survivors
            if np.isnan(stated[row]).any():
                lived = lived._replace(numbers=np.nan * lived.numbers)
            recording.add(place, row, lived, stated, deaths[row])
        return np.asarray(possible & np.isfinite(numbers).all(axis=0))

    def _led_by(self, row: int, size: Floats, drawn: Drawn, made: list[Deaths]) -> Dying:
        """Deaths that take about the catch from a stock whose SSB is `size` times the fit's."""
        years, level = self.years, np.ones(len(size))

        def dying(season: int, numbers: Floats) -> Deaths:
            if season == 0:
                spawners = years.biology(row).fecundity[0] @ numbers / self._spawners[row]
                level[:] = np.nan_to_num(size / spawners, nan=1, posinf=1)
            fit = self._seasons[row, season]
            wanted = np.log(drawn.catch[row] * fit.catch / (level * (fit.taken @ numbers) + 1e-300))
            wanted = np.clip(wanted, -_FARTHEST, _FARTHEST)
            effort = np.exp(np.clip(wanted + fit.depletion @ wanted, -_FARTHEST, _FARTHEST))
            made.append(years.deaths(row, season, effort, _mortality(drawn)))
            return made[-1]

        return dying

    def _last_year(
        self, parts: list[tuple[Floats, Floats]], drawn: Drawn, anchor: int, deaths: list[Deaths]
    ) -> tuple[Floats, list[Deaths], Flags]:
        """The scale of the second part, the last year's deaths, and whether they were found."""
        years, last, target = self.years, self.years.last, self._last_catch
        fishes, weights = target > 0, target[:, 0] / max(target.sum(), 1e-300)
        fit_f = years.f(last).max(axis=(0, 2))[:, None]
        highest = np.log(np.maximum(_HIGHEST_F / (fit_f + 1e-300), 2))
        effort = np.log(np.mean([season.effort for season in deaths], axis=0))
        slope, step, before = np.ones(BLOCK), np.zeros(BLOCK), np.zeros(BLOCK)
        for _ in range(_MOST_STEPS):
            factor, mortality = np.exp(effort), _mortality(drawn)
            deaths = [years.deaths(last, at, factor, mortality) for at in range(years.seasons)]
            catches, ssb = [], []
            for numbers, recruits in parts:
                lived = years.live(last, numbers.copy(), recruits, repeated(deaths), caught=True)
                catches.append(lived.catch)
                if anchor > last:  # spawning opens that year, so its deaths do not matter
                    lived = years.live(anchor, lived.survivors, recruits, repeated(deaths))
                ssb.append(lived.ssb)
            scale = np.maximum((drawn.ssb[anchor] - ssb[0]) / ssb[1], 1e-3)
            short = np.where(fishes, np.log(target / (catches[0] + scale * catches[1])), 0)
            unsolved = np.abs(short).max(axis=0) > _SOLVED
            if not unsolved.any():
                break
            # Secants for the fleets' common level, which the catch follows less than in proportion.
            common = weights @ short
            measured = np.clip((before - common) / step, 0.2, 5)
            slope = np.where(np.abs(step) > 1e-10, measured, slope)
            step, before = np.clip(common / slope, -1, 1), common
            effort = np.where(unsolved, np.minimum(effort + short - common + step, highest), effort)
        return scale, deaths, (np.abs(short).max(axis=0) < 1e-4) & (scale > 1e-3)


def _mortality(drawn: Drawn) -> Floats | float:
    return drawn.mortality if len(drawn.mortality) > 1 else 1.0
