"""One bootstrap's stock as a function of the parameters: ln R0, then the recruitment deviations.

The first parameter is ln R0 less the assessment's. Deviations are by year of spawning.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fishcast._support.arraytypes import Floats, Integers
from fishcast._support.errors import FishcastError
from fishcast._support.ranges import describe
from fishcast.assessment.biology import Biology
from fishcast.assessment.stock_recruit import shift_in
from fishcast.engine.given_catch import Past, Replay, Samples, Start, Year, by_fleet, of_bootstrap
from fishcast.kernels.given_catch_arrays import Trials


class Later(NamedTuple):
    """A year after the assessment's, for all bootstraps."""

    biology: Biology
    f: Floats  # (bootstrap, season, fleet, cell), which gives each fleet's selectivity


class Curves(NamedTuple):
    """Stock-recruit curves by year of entry. Each is (bootstrap, year, TERM)."""

    mean: Floats  # the assumed ones, for all years
    assessed: Floats  # those, scaled to give the assessed recruits
    original: Floats  # likewise for the assessment's own curves


class Deviations:
    """Which deviations are estimated, and which cohorts they act on.

    They are the assessment's own and all later ones. The last is that of the year before `stop`.
    """

    def __init__(self, past: Past, stop: int) -> None:
        assessment, lag, cells = past.assessment, past.timing.recruitment_lag, past.cells
        data, first = assessment.data.variables, int(past.years[0])
        entry_age = (cells.age - cells.delay)[past.biology[0].settlement.any(axis=(0, 1))].min()
        # SS3 gives the fish of age a in its first year the deviation of a years before.
        shift = entry_age if first == assessment.years[0] else lag
        entered = np.arange(first - past.timing.past, stop + 1)
        early = entered - lag < first
        of_cohort = np.where(early, entered - shift, entered - lag)
        of_cell = first - cells.age + entry_age - shift
        has_one = ~early | (of_cohort < first)
        years = np.union1d(of_cohort[has_one], of_cell[of_cell < first])
        own = data["deviation_year"].values if "deviation" in data else past.years
        later = years > min(assessment.last_year, past.years[-1])
        self.years = years[(np.isin(years, own) | later) & (years < stop)]
        # Each one's place among the parameters; 0 for none.
        self.of_cohort = self._places(of_cohort) * has_one
        self.of_cell = self._places(of_cell) * (of_cell < first)
        self._past = past

    def _places(self, years: Integers) -> Integers:
        return np.where(np.isin(years, self.years), np.searchsorted(self.years, years) + 1, 0)

    def stated(self, name: str, row: int, otherwise: float) -> Floats:
        """The assessment's figure for each, where it has one."""
        data, values = self._past.assessment.data.variables, np.full(len(self.years), otherwise)
        if name in data:
            _, ours, theirs = np.intersect1d(
                self.years, data["deviation_year"].values, return_indices=True
            )
            values[ours] = data[name].values[row, theirs]
        assessed = self.years <= self._past.assessment.last_year
        return np.where(assessed & np.isfinite(values), values, otherwise)

    def penalty(self, row: int) -> Floats:
        """The matrix of their squares over σR², with the assessment's autocorrelation as in SS3."""
        data, size = self._past.assessment.data.variables, len(self.years)
        rho = np.nan_to_num(data["autocorrelation"].values[row]) if "autocorrelation" in data else 0
        follows = rho * (np.diff(self.years, prepend=np.nan) == 1)
        root = np.eye(size, size + 1, 1) - follows[:, None] * np.eye(size, size + 1)
        root /= data["sigma_r"].values[row] * np.sqrt(1 - follows[:, None] ** 2)
        return np.asarray(root.T @ root)


class Assessed:
    """What the assessed years of one bootstrap give to every fit."""

    def __init__(
        self, row: int, true: Past, assumed: Past, curves: Curves, first_numbers: Floats
    ) -> None:
        """`first_numbers` is what the assumptions make of the first year's, as a factor by cell."""
        self.row, self.past, self.curves = row, assumed, Curves(*(one[row] for one in curves))
        years = true.of(row)
        replay, start = Replay(true.cells, true.timing, years), true.start(row)
        own = replay.at_effort(np.ones((1, len(replay.step))), start, self.curves.original)
        self.misfit = float(
            np.nanmax(np.abs(own.ssb[0] / true.assessed("ssb", true.years)[row] - 1))
        )
        shape = len(years), true.timing.seasons, len(true.assessment.fleets)
        self.catch = np.zeros(shape)
        self.catch.reshape(-1, shape[-1])[replay.step, replay.fleet] = own.catch[0]
        self.start = start._replace(numbers=start.numbers * first_numbers)
        self.years = years if assumed is true else assumed.of(row)


class History:
    """The assessed years and some `later` ones, of which the last has no catch yet."""

    def __init__(
        self, assessed: Assessed, later: Sequence[Later], deviations: Deviations, samples: Samples
    ) -> None:
        past, row, self._assessed = assessed.past, assessed.row, assessed
        years = [Year(of_bootstrap(one.biology, row), *by_fleet(one.f[row])) for one in later[:-1]]
        idle = Year(of_bootstrap(later[-1].biology, row), *by_fleet(0 * later[-1].f[row]))
        years = [*assessed.years, *years, idle]
        self._replay = Replay(past.cells, past.timing, years, samples)
        self._deviations, self._before = deviations, past.timing.past

        # Each year's curve when its deviation is 0, and the parameters of the assessment itself.
        self._curves, places = (
            assessed.curves.mean[: len(years)].copy(),
            deviations.of_cohort[self._before :],
        )
        sigma = past.assessment.data.variables["sigma_r"].values[row]
        bias = np.r_[0, deviations.stated("bias_adjustment", row, 1.0)] * sigma**2 / 2
        cycle = shift_in(past.assessment, "log_cycle", past.years[0] + np.arange(len(years)))[row]
        self._curves[:, 0] *= np.exp(cycle - bias[places])
        self.own = np.r_[0, deviations.stated("deviation", row, 0.0)]
        self._own_factor = np.exp(self.own)
        at = np.arange(len(past.years))
        is_free = (places[at] > 0) & (at >= past.timing.recruitment_lag)
        free, held = at[is_free], at[~is_free]
        needed = assessed.curves.assessed[free, 0] / self._curves[free, 0]
        self.own[places[free]] = np.log(np.maximum(needed, 1e-6))
        # The others keep their assessed deviation, or were spawned before the history.
        self._curves[held] = assessed.curves.assessed[held]
        self._curves[held, 0] = assessed.curves.original[held, 0] / self._own_factor[places[held]]

    def catch_by_fishery(self, catch: Floats) -> Floats:
        """All years' catch, from that of the later ones: (run, year, season, fleet)."""
        past, replay = self._assessed.past, self._replay
        assessed = np.broadcast_to(self._assessed.catch, (len(catch), *self._assessed.catch.shape))
        whole = np.concatenate([assessed, catch], axis=1).reshape(len(catch), -1, catch.shape[-1])
        taken = whole[:, replay.step, replay.fleet]
        whole[:, replay.step, replay.fleet] = 0
        if (stray := whole.max(axis=0) > 1e-6 * taken.max(initial=0)).any():
            step, fleet = np.nonzero(stray)
            raise FishcastError(
                f"fleet {list(past.assessment.fleets)[fleet[0]]} has catch in"
                f" {describe(past.years[0] + step[fleet == fleet[0]] // past.timing.seasons)}, in a"
                " season in which the estimator has no selectivity for it. Give it some F there."
            )
        return taken

    def follow(
        self, parameters: Floats, catch: Floats, rows: Integers, *, numbers: bool = False
    ) -> Trials:
        """The stock under `parameters` (trial, parameter), with these `rows` of `catch`."""
        deviations, start, before = self._deviations, self._assessed.start, self._before
        growth = np.exp(parameters)
        level = growth[:, :1].copy()
        growth[:, 0] = 1
        curves = np.tile(self._curves, (len(rows), 1, 1))
        curves[..., 0] *= growth[:, deviations.of_cohort[before:]]
        curves[..., 1] = level
        growth *= level / self._own_factor
        start = Start(
            start.numbers * growth.take(deviations.of_cell, axis=1),
            start.ssb * level,
            start.recruits * growth[:, deviations.of_cohort[:before]],
        )
        return self._replay.at_catch(catch, rows, start, curves, numbers=numbers)
