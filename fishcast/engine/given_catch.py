"""One bootstrap's years replayed under given catches, for fleets' impacts and the production model.

Selectivity and biology are known, and F is whatever takes the catch. `kernels.given_catch_arrays`
defines the terms.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fishcast._support.arraytypes import Floats, Integers
from fishcast.assessment.assessment import Assessment
from fishcast.assessment.biology import Biology, biology_of
from fishcast.assessment.surveys import WHOLE_SEASON
from fishcast.curves.curve import Curve, curve_of
from fishcast.engine.plan.cells import Cells
from fishcast.engine.plan.initial_state import Timing
from fishcast.kernels import compiled
from fishcast.kernels.arrays import TERM
from fishcast.kernels.given_catch_arrays import Course, Trials, Work
from fishcast.kernels.simd import WIDTH
from fishcast.recruits import terms

HIGHEST_F = 5.0  # of one fishery in one season, unless its own pattern is over half of that


class Year(NamedTuple):
    """One year of one bootstrap, with its fisheries in the order of their seasons."""

    biology: Biology  # as `of_bootstrap` gives it
    season: Integers  # (fishery,), from 0
    fleet: Integers  # (fishery,), from 0
    f: Floats  # (fishery, cell)
    survival: Floats | None = None  # (cell,): a factor on the numbers that the year leaves


class Samples(NamedTuple):
    """Weighted counts of the fish, in the order of their steps."""

    step: Integers  # (sample,): year × seasons + season, both from 0
    time: Floats  # (sample,): the share of the season that has passed; below 0 for its mean
    weight: Floats  # (sample, cell)


class Start(NamedTuple):
    """The stock as the first year begins. Each has a row for every trial, or one for all."""

    numbers: Floats  # (trial, cell), before any fish settle
    ssb: Floats  # (trial, past)
    recruits: Floats  # (trial, past)


def of_bootstrap(biology: Biology, row: int) -> Biology:
    """The biology of one bootstrap, without that axis."""
    return replace(biology, **{k: v[row] for k, v in vars(biology).items() if v is not None})


def by_fleet(f: Floats) -> tuple[Integers, Integers, Floats]:
    """The season, fleet and F of the fisheries in `f` (season, fleet, cell)."""
    season, fleet = np.nonzero(f.any(axis=-1))
    return season, fleet, f[season, fleet]


class Replay:
    """Consecutive years, ready for any catches and recruitment."""

    def __init__(
        self, cells: Cells, timing: Timing, years: Sequence[Year], samples: Samples | None = None
    ) -> None:
        seasons, count = timing.seasons, len(cells)
        steps = np.arange(len(years) * seasons + 1)
        self.step = np.concatenate([at * seasons + one.season for at, one in enumerate(years)])
        self.fleet = np.concatenate([one.fleet for one in years])
        f = np.concatenate([one.f for one in years])
        weight = np.concatenate([one.biology.catch_weight[one.season, one.fleet] for one in years])
        mortality = np.concatenate([one.biology.mortality for one in years])
        apart = mortality * timing.pope  # the M that is not in Z
        settlement = np.concatenate([one.biology.settlement for one in years])
        settlers = np.flatnonzero(settlement.any(axis=0))
        spawning = np.exp(-timing.spawning_time * apart[timing.spawning_season :: seasons])
        early = [one.biology.f_before_spawning for one in years]
        source, to, share = _routes(cells, seasons, years)
        for at, one in enumerate(years, 1):
            if one.survival is not None:
                share[at * seasons - 1] *= one.survival[to[-1]]
        samples = samples or Samples(steps[:0], np.empty(0), np.empty((0, count)))
        sampled = np.where(samples.time < 0, 0.5, samples.time)[:, None] * apart[samples.step]
        fished = f > 0
        arrays = (
            mortality - apart,
            np.array([one.biology.fecundity for one in years]) * spawning,
            np.array([np.full(count, timing.spawning_time) if x is None else x for x in early]),
            settlers,
            cells.delay[settlers],
            settlement[:, settlers],
            source,
            to,
            share * np.exp(-apart[:, source]),
            np.searchsorted(self.step, steps),
            np.c_[fished.argmax(axis=1), count - fished[:, ::-1].argmax(axis=1)],
            f,
            f * weight * np.exp(-apart[self.step] / 2),
            np.maximum(HIGHEST_F / np.maximum(f.max(axis=1), 1e-100), 2.0),
            np.searchsorted(samples.step, steps),
            np.where(timing.pope & (samples.time == WHOLE_SEASON), 0, samples.time),
            samples.weight * np.exp(-sampled),
        )
        self._course = Course(
            seasons,
            timing.spawning_season,
            timing.spawning_time,
            timing.recruitment_lag,
            *map(_plain, arrays),
        )

    def at_effort(self, effort: Floats, start: Start, curves: Floats) -> Trials:
        """The trials in which each fishery's F is multiplied by `effort` (trial, fishery).

        They hold the `catch` of each fishery.
        """
        return self._follow(effort, np.arange(len(effort)), start, curves, given="effort")

    def at_catch(
        self,
        catch: Floats,
        rows: Integers,
        start: Start,
        curves: Floats,
        *,
        numbers: bool = False,
    ) -> Trials:
        """The trials in which fisheries take these `rows` of `catch` (row, fishery), in tonnes.

        `curves` is (trial, year, TERM), as `recruits.terms` makes them.
        """
        return self._follow(catch, rows, start, curves, given="catch", numbers=numbers)

    def _follow(
        self,
        amounts: Floats,
        rows: Integers,
        start: Start,
        curves: Floats,
        *,
        given: str,
        numbers: bool = False,
    ) -> Trials:
        course, count, past = self._course, len(rows), start.ssb.shape[1]
        (years, cells), fisheries = course.fecundity.shape, len(self.step)
        assert amounts.shape[1] == fisheries and past >= max(course.recruitment_lag, 1)
        ssb, recruits = np.empty((2, count, past + years))
        ssb[:, :past], recruits[:, :past] = start.ssb, start.recruits
        trials = Trials(
            amounts_are_catch=given == "catch",
            amounts=_plain(amounts),
            row=_plain(rows),
            first_numbers=_plain(start.numbers, (count, cells)),
            curves=_plain(curves, (count, years, TERM)),
            ssb=ssb,
            recruits=recruits,
            missed=np.empty((count, years)),
            seen=np.empty((count, len(course.sample_time))),
            catch=np.empty((count * (given == "effort"), fisheries)),
            numbers=np.empty((count * numbers, years, cells)),
        )
        most = int(np.diff(course.first_fishery).max())
        sizes = [cells] * 6 + [most] * 4 + [most**2]
        memory = np.empty((sum(sizes) + 1) * WIDTH)
        skipped = -(memory.ctypes.data // 8) % 8  # so that no vector straddles a cache line
        space = memory[skipped : skipped + sum(sizes) * WIDTH].reshape(-1, WIDTH)
        work = Work(*(part[None] for part in np.split(space, np.cumsum(sizes)[:-1])))
        compiled.follow_catches(course, trials, work)
        return trials._replace(ssb=ssb[:, past:], recruits=recruits[:, past:])


def _plain(values: np.ndarray, shape: tuple[int, ...] | None = None) -> np.ndarray:
    """As the kernel takes them."""
    if shape is not None and values.shape != shape:
        values = np.broadcast_to(values, shape)
    return np.require(values, np.float64 if values.dtype.kind == "f" else np.int64, ["C", "W"])


def _routes(cells: Cells, seasons: int, years: Sequence[Year]) -> tuple[Integers, Integers, Floats]:
    """`route_from`, `route_to` and `route_share`. Fish move as the age that they have become."""
    own = np.arange(len(cells))
    aged = np.array([own] * (seasons - 1) + [cells.older])
    moves = [one.biology.movement for one in years if one.biology.movement is not None]
    if not moves:
        return own, aged, np.ones((len(years) * seasons, len(own)))
    shares = np.concatenate([np.take_along_axis(one, aged[..., None], axis=1) for one in moves])
    source, to = np.nonzero(shares.any(axis=0))
    return source, cells.twins[aged[:, source], to], shares[:, source, to]


class Past:
    """The assessment's own years from `first` up to `stop`, as a replay takes them."""

    def __init__(self, assessment: Assessment, timing: Timing, first: int, stop: int) -> None:
        data = assessment.data.variables
        self.assessment, self.timing, self.years = assessment, timing, np.arange(first, stop)
        self.cells = Cells.of(assessment)
        stated = data["biology_year"].values
        nearest = stated[np.abs(stated - self.years[:, None]).argmin(axis=1)].tolist()
        biology = {year: biology_of(assessment, year) for year in set(nearest)}
        self.biology = [biology[year] for year in nearest]
        self._f_rows = np.searchsorted(data["f_year"].values, self.years)

    def f(self, row: int) -> Floats:
        """(year, season, fleet, cell)"""
        return np.asarray(self.assessment.data.variables["f"].values[row, self._f_rows])

    def assessed(self, name: str, years: Integers) -> Floats:
        """A variable by bootstrap and these years; NaN outside the assessment's."""
        known = self.assessment.years
        values = self.assessment.data.variables[name].values.take(years - known[0], 1, mode="clip")
        values[:, ~np.isin(years, known)] = np.nan
        return np.asarray(values)

    def start(self, row: int) -> Start:
        """The assessed stock. Cohorts from before its first year are told from their numbers."""
        first, delay, past = self.years[0], self.cells.delay, self.timing.past
        before = np.arange(first - past, first)
        ssb, recruits = (self.assessed(name, before)[row] for name in ("ssb", "recruits"))
        numbers = self.assessed("numbers", self.years[:1])[row, 0]
        settlement = self.biology[0].settlement[row]
        for ago in np.flatnonzero(np.isnan(recruits[::-1])) + 1:
            late = settlement[0] * (delay == ago)
            usual = self.assessed("recruits", self.years[:1])[row, 0]
            recruits[-ago] = numbers[late > 0].sum() / late.sum() if late.any() else usual
        settled = settlement[0] * recruits[-np.maximum(delay, 1)]
        numbers = np.where((settlement[0] > 0) & (delay == 0), 0, np.maximum(numbers - settled, 0))
        return Start(numbers[None], ssb[None], recruits[None])

    def of(self, row: int) -> list[Year]:
        """One bootstrap's years."""
        pairs = zip(self.biology, self.f(row), strict=True)
        return [Year(of_bootstrap(biology, row), *by_fleet(f)) for biology, f in pairs]

    def on_curves(self, curves: Sequence[Curve | None]) -> Floats:
        """The curves of the years from the first, scaled to give the assessed recruits.

        They are (bootstrap, year, TERM). Recruits are held as they were assessed where there is no
        curve, or their parents are unknown.
        """
        years = self.years[0] + np.arange(len(curves))
        recruits = self.assessed("recruits", years)
        parents = self.assessed("ssb", years - self.timing.recruitment_lag)
        found = terms.of_curves([curve_of("constant", own) for own in recruits.T])
        for at, curve in enumerate(curves):
            if curve is not None:
                expected, own = curve.recruits(parents[:, at]), terms.of_curves([curve])[:, 0]
                known = expected > 0
                own[known, 0] *= recruits[known, at] / expected[known]
                found[known, at] = own[known]
        return found


def first_replayable(assessment: Assessment, stop: int) -> int:
    """The earliest year from which the assessment has F and recruits up to `stop`, and numbers.

    It is `stop` if there is none.
    """
    data, years, first = assessment.data.variables, assessment.years, stop
    whole = np.isfinite(data["recruits"].values).all(axis=0) & np.isin(years, data["f_year"].values)
    counted = years[np.isfinite(data["numbers"].values).all(axis=(0, 2))]
    while first - 1 in years[whole]:
        first -= 1
    return int(counted[(counted >= first) & (counted < stop)].min(initial=stop))
