"""A made-up stock whose truth is known, by arithmetic that shares nothing with the engine.

The tests of this folder use only fishcast's public names. Their expected values come from here,
from closed forms, or from a second projection that must mean the same.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy import optimize

from fishcast import Assessment

YEARS = np.arange(2001, 2013)  # assessed
LAST = 2012
CHANGE = 2006  # the first year of today's biology
AGES, FLEETS = 5, 3
SSB0 = 1000.0  # t in the first bootstrap, so that one range of quotas suits every stock


@dataclass(frozen=True)
class Structure:
    """What a stock's bootstraps share. Seasons count from 1."""

    seed: int = 0
    seasons: int = 1
    sexes: int = 1
    areas: int = 1
    pope: bool = False
    spawning_season: int = 1
    spawning_time: float = 0.0
    settling_season: int = 1
    lag: int = 1
    stragglers: bool = False  # whether part of each cohort settles a year late
    changing: bool = False  # whether M and weights were otherwise before CHANGE


class Year(NamedTuple):
    """One year of one bootstrap."""

    numbers: np.ndarray  # (cell,), at its start, with season 1's settlers
    ssb: float
    killed: np.ndarray  # (season, fleet, cell)
    catch: np.ndarray  # (season, fleet)
    survivors: np.ndarray  # (cell,), at the next year's start, before any fish settle


class Stock:
    """One bootstrap. It was unfished until 2001, and its history follows its own dynamics."""

    def __init__(self, structure, bootstrap=0):
        self.structure = shape = structure
        lengths = np.random.default_rng(shape.seed).uniform(0.6, 1.4, shape.seasons)
        self.lengths = lengths / lengths.sum()
        self._random = random = np.random.default_rng([shape.seed, bootstrap])
        grid = shape.areas, shape.sexes, 1 + shape.stragglers, AGES
        self.area, self.sex, self.delay, self.age = np.indices(grid).reshape(4, -1)
        self.maturity = np.array([0, 0.3, 0.7, 1, 1])[self.age]
        season = np.where(self.delay, 1, shape.settling_season)
        settles = (self.age == self.delay) & (season == np.arange(1, shape.seasons + 1)[:, None])
        self.settlement = settles * self._noise(len(self.age))
        self.settlement /= self.settlement.sum()
        moves = random.uniform(0.2, 1, (shape.seasons, len(self.age), shape.areas))
        moves += self.area[:, None] == np.arange(shape.areas)
        self.movement = moves / moves.sum(axis=-1, keepdims=True)

        grown = self.age + 0.7 + (np.cumsum(self.lengths) - self.lengths)[:, None]
        weight = 8 * (1 - np.exp(-0.4 * grown)) ** 3 * (1 - 0.15 * self.sex) * self._noise()
        mortality = (0.25 + 0.3 / (1 + self.age)) * self._noise(shape.seasons, 1)
        in_catch = self._noise(FLEETS, 1)

        def biology(m, weight):
            mature = weight * self.maturity * (self.sex == 0)
            return {
                "natural_mortality": m,
                "weight": weight,
                "mature_weight": mature,
                "fecundity": mature[shape.spawning_season - 1],
                "catch_weight": weight[:, None] * in_catch,
                "retained_weight": weight[:, None] * in_catch * np.minimum(0.4 + self.age / 4, 1),
            }

        self.today = biology(mortality, weight)
        self.earlier = biology(1.2 * mortality, 1.1 * weight) if shape.changing else self.today
        selected = random.uniform(0.3, 1, (shape.seasons, FLEETS, len(self.age)))
        selected *= (self.area == np.arange(FLEETS)[:, None] % shape.areas) * (0.5 + self.age / 4)
        level = 0.11 * shape.areas * self.lengths[:, None, None]
        self.f = {year: level * selected * self._noise(shape.seasons, FLEETS, 1) for year in YEARS}
        self.steepness = random.uniform(0.6, 0.85)
        self.ssb0 = SSB0 * 1.15**bootstrap
        self.r0 = self.ssb0 / self.per_recruit(0, self.earlier).ssb
        self.deviations = dict(zip(YEARS, self._noise(len(YEARS)) ** 2, strict=True))
        self.history, self.recruits = self.relive(self.f)

    def _noise(self, *shape):
        return np.exp(self._random.normal(0, 0.15, shape))

    def biology(self, year):
        return self.today if year >= CHANGE else self.earlier

    def curve(self, ssb):
        h, x = self.steepness, ssb / self.ssb0
        return self.r0 * 4 * h * x / (1 - h + (5 * h - 1) * x)

    @cached_property
    def _passages(self):
        """For each season a matrix (from cell, to cell), of ageing and then movement."""
        place = np.arange(len(self.age)) % (len(self.age) // self.structure.areas)
        moves = list(self.movement[:, :, self.area] * (place[:, None] == place))
        moves[-1] = moves[-1][np.arange(len(self.age)) + (self.age < AGES - 1)]
        return moves

    def live(self, numbers, cohort, last_cohort, f, biology):
        """A year at F (season, fleet, cell). `numbers` may have further axes in front."""
        shape, killed = self.structure, []
        f = np.broadcast_to(f, biology["catch_weight"].shape)
        settlers = self.settlement * np.where(self.delay, last_cohort, cohort)
        for season, passage in enumerate(self._passages):
            m = biology["natural_mortality"][season] * self.lengths[season]
            total = f[season].sum(axis=0) + 1e-300
            spawns = season + 1 == shape.spawning_season
            unborn = spawns and shape.spawning_time > 0 and shape.lag == 0
            fished = numbers + settlers[season] * (self.delay if unborn else 1)
            numbers = numbers + settlers[season]
            if season == 0:
                first = numbers
            if spawns:
                ssb = fished * np.exp(-shape.spawning_time * (m + total)) @ biology["fecundity"]
            if shape.pope:
                dead = np.exp(-m / 2) * -np.expm1(-total)
            else:
                dead = total / (m + total) * -np.expm1(-m - total)
            killed.append((fished * dead)[..., None, :] * f[season] / total)
            numbers = numbers * np.exp(-m - total) @ passage
        killed = np.stack(killed, axis=-3)
        return Year(first, ssb, killed, (killed * biology["catch_weight"]).sum(axis=-1), numbers)

    def per_recruit(self, f, biology=None):
        """The year that repeats itself when one recruit enters each year."""
        biology, each = biology or self.today, np.eye(len(self.age))
        kept = self.live(each, 0, 0, f, biology).survivors
        added = self.live(0 * each[0], 1, 1, f, biology).survivors
        return self.live(np.linalg.solve(each - kept.T, added), 1, 1, f, biology)

    def spr(self, f):
        return self.per_recruit(f).ssb / self.per_recruit(0).ssb

    def equilibrium(self, f, factor=1.0):
        """The year that repeats itself on the stock's curve, its recruits times `factor`."""
        each, h = self.per_recruit(f), self.steepness
        ssb = max(4 * h * factor * self.r0 * each.ssb - (1 - h) * self.ssb0, 0) / (5 * h - 1)
        return Year(*(part * ssb / each.ssb for part in each))

    def fmsy(self, f, factor=1.0):
        """The multiple of `f` that gives the highest equilibrium catch."""
        return optimize.minimize_scalar(
            lambda times: -self.equilibrium(times * f, factor).catch.sum(),
            bracket=(0.3, 0.6),
            tol=1e-7,
        ).x

    def relive(self, f):
        """The history under another F by year, with the same recruitment deviations."""
        numbers = self.r0 * self.per_recruit(0, self.earlier).survivors
        steps = [(f[y], self.biology(y), self._spawner(self.deviations[y])) for y in YEARS]
        return self._follow(YEARS[0], numbers, {}, {YEARS[0] - 1: self.r0}, steps)

    def _spawner(self, deviation):
        return lambda ssb: deviation * self.curve(ssb)

    def project(self, first_year, steps, past=None):
        """Years and recruits under `steps` of (F, biology, recruits as a function of SSB)."""
        years, recruits = past or (self.history, self.recruits)
        ssb = {year: one.ssb for year, one in years.items()}
        return self._follow(first_year, years[first_year - 1].survivors, ssb, {**recruits}, steps)

    def _follow(self, first_year, numbers, ssb, recruits, steps):
        years = {}
        for year, (f, biology, spawn) in enumerate(steps, int(first_year)):
            if self.structure.lag == 0:  # the youngest fish are immature
                ssb[year] = self.live(numbers, 0, recruits[year - 1], f, biology).ssb
            recruits[year] = spawn(ssb.get(year - self.structure.lag, self.ssb0))
            years[year] = self.live(numbers, recruits[year], recruits[year - 1], f, biology)
            ssb[year], numbers = years[year].ssb, years[year].survivors
        return years, recruits


@lru_cache(64)
def stocks_of(structure):
    """Its two bootstraps."""
    return Stock(structure), Stock(structure, 1)


@lru_cache(64)
def assessment_of(structure, bootstraps=2):
    return assess(stocks_of(structure)[:bootstraps])


def assess(stocks, pasts=None):
    """An assessment that knows the truth. `pasts` may replace each stock's years and recruits."""
    one, shape = stocks[0], stocks[0].structure
    pasts = pasts or [(stock.history, stock.recruits) for stock in stocks]
    by_season = ("biology_year", "season", "cell")
    by_fleet = ("biology_year", "season", "fleet", "cell")
    dims = {
        **dict.fromkeys(["natural_mortality", "weight", "mature_weight", "settlement"], by_season),
        **dict.fromkeys(["catch_weight", "retained_weight"], by_fleet),
        **dict.fromkeys(["fecundity", "maturity"], ("biology_year", "cell")),
        **dict.fromkeys(["ssb", "recruits"], ("year",)),
        "movement": (*by_season, "to_area"),
        "numbers": ("year", "cell"),
        "catch": ("year", "fleet"),
        "f": ("f_year", "season", "fleet", "cell"),
    }

    def figures(stock, years, recruits):
        lasting = ["settlement", "maturity"] + ["movement"] * (shape.areas > 1)
        return {
            **{name: [stock.biology(year)[name] for year in YEARS] for name in stock.today},
            **{name: [getattr(stock, name)] * len(YEARS) for name in lasting},
            "numbers": [year.numbers for year in years.values()],
            "ssb": [year.ssb for year in years.values()],
            "catch": [year.catch.sum(axis=0) for year in years.values()],
            "recruits": [recruits[year] for year in years],
            "f": list(stock.f.values()),
            "r0": stock.r0,
            "ssb0": stock.ssb0,
            "curve_parameter_2": stock.steepness,
            "sigma_r": 0.4,
            "autocorrelation": 0.0,
        }

    each = [figures(stock, *past) for stock, past in zip(stocks, pasts, strict=True)]
    variables = {
        name: (("bootstrap", *dims.get(name, ())), np.array([own[name] for own in each], float))
        for name in each[0]
    }
    coords = {
        "bootstrap": np.arange(1, len(stocks) + 1),
        "source": ("bootstrap", ["made up"] * len(stocks)),
        "checksum": ("bootstrap", [""] * len(stocks)),
        "year": list(pasts[0][0]),
        "f_year": YEARS,
        "biology_year": YEARS,
        "season": np.arange(1, shape.seasons + 1),
        "season_length": ("season", one.lengths),
        "fleet": np.arange(1, FLEETS + 1),
        "fleet_name": ("fleet", ["trawl", "seine", "line"]),
        "area": ("cell", one.area + 1),
        "morph": ("cell", one.sex * (1 + shape.stragglers) + one.delay + 1),
        "sex": ("cell", one.sex + 1),
        "age": ("cell", one.age),
        "settlement_delay": ("cell", one.delay),
    }
    attrs = {
        "last_year": LAST,
        "spawning_season": shape.spawning_season,
        "spawning_time": shape.spawning_time,
        "recruitment_lag": shape.lag,
        "catch_equation": "pope" if shape.pope else "baranov",
        "ssb_units": "t",
        "curve": "beverton-holt",
        "caveats": "",
        "skipped": "",
    }
    return Assessment(xr.Dataset(variables, coords, attrs))
