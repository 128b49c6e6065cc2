"""INDEX_2: each survey and CPUE series, with what it counts of each fish."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from fishcast._support.arraytypes import Floats, Integers
from fishcast._support.errors import FishcastError
from fishcast.assessment.surveys import HALF_CAUGHT, WHOLE_SEASON, expected_index
from fishcast.io.ss3.contents import AGREEMENT, Contents
from fishcast.io.ss3.schedules import AgeSelex
from fishcast.io.ss3.selectivity import Selectivity
from fishcast.io.ss3.spawning import Spawning
from fishcast.io.ss3.tables import number

_UNITS = {0: "numbers", 1: "biomass", 30: "ssb"}
_FIGURES = {
    "index": "obs",
    "index_log_se": "se",
    "index_catchability": "calc_q",
    "index_expected": "exp",
}
_COLUMNS = (*_FIGURES.values(), "vuln_bio", "use", "like", "subseas", "month", "yr.s", "yr.frac")
# A series that we reproduce worse than this has a feature that we do not know.
_TOLERATED = 0.05

Table = dict[str, np.ndarray]  # one series' rows of INDEX_2, by column
Found = tuple[dict[str, Floats], dict[str, tuple[str, np.ndarray]], dict[str, Any]]


class _UnusableError(Exception):
    """Why a series is left out."""


def read_surveys(
    report: Contents, mortality: Floats, f: Floats, spawning: Spawning, rows: Integers
) -> Found:
    """Variables, coordinates and attributes, with selectivity for the years at positions `rows`.

    No projection needs them, so a fault here is only recorded.
    """
    if "INDEX_2" not in report.sections:
        return {}, {}, {}
    try:
        reader = _Reader(report, mortality, f, spawning)
        series, omitted, names = {}, [], report.definitions.fleet_names()
        for fleet in reader.fleets.tolist():
            try:
                series[fleet] = reader.series(fleet)
            except _UnusableError as reason:
                omitted.append(f"{names.get(fleet, f'fleet {fleet}')} {reason}")
    except FishcastError:
        return {}, {}, {"surveys_omitted": "the report's tables of them cannot be read"}
    attrs = {"surveys_omitted": "\n".join(omitted)} if omitted else {}
    if not series:
        return {}, {}, attrs
    by_observation = {
        name: np.concatenate([one.observations[name] for one in series.values()])
        for name in next(iter(series.values())).observations
    }
    emphasis = _emphasis(report)
    variables = {
        "survey_selectivity": np.stack([one.selectivity[rows] for one in series.values()], axis=2),
        "survey_power": np.array([one.power for one in series.values()]),
        "survey_misfit": np.array([one.misfit for one in series.values()]),
        "survey_emphasis": np.array([emphasis.get(fleet, 1.0) for fleet in series]),
        **{name: by_observation.pop(name) for name in _FIGURES},
    }
    coords = {
        "survey": ("survey", np.array(list(series))),
        "survey_name": ("survey", np.array([names.get(n, f"fleet {n}") for n in series])),
        "survey_units": ("survey", np.array([one.units for one in series.values()])),
        **{name: ("observation", values) for name, values in by_observation.items()},
    }
    return variables, coords, attrs


@dataclass(frozen=True)
class _Series:
    units: str
    power: float
    misfit: float
    selectivity: Floats  # (year, season, cell)
    observations: dict[str, np.ndarray]


class _Reader:
    def __init__(self, report: Contents, mortality: Floats, f: Floats, spawning: Spawning) -> None:
        self.report, self.layout, self.spawning = report, report.layout, spawning
        self.mortality, self.f = mortality, f
        table = report.sections.table(
            "INDEX_2", "fleet", "yr", "seas", "vuln_bio", *_FIGURES.values()
        )
        labels = (re.match(rb"\d{0,9}", word) for word in table.words("fleet"))
        fleet = np.array([int(label[0] or 0) for label in labels if label], np.int64)
        year, season = table.whole(table.numbers(["yr", "seas"]))
        inside = (year >= self.layout.years[0]) & (year <= self.layout.last_year)
        inside &= (season >= 1) & (season <= self.layout.seasons)
        names = [name for name in _COLUMNS if name in table.columns]
        self.columns = dict(zip(names, table.only(inside).numbers(names), strict=True))
        self.columns |= {"yr": year[inside], "seas": season[inside]}
        self.fleet = fleet[inside]
        self.fleets = np.unique(self.fleet)
        self._keys: dict[float, Floats] = {}  # age-length keys, by timing
        definitions = report.definitions
        self.units = definitions.by_fleet("survey_units(0=num;1=bio;2=f)", 6)
        self.errors = definitions.by_fleet("survey_error(-1=normal;0=lognorm;>0=df_t)", 7)
        self.areas = definitions.by_fleet("fleet_area", 3)

    def series(self, fleet: int) -> _Series:
        table = {name: values[self.fleet == fleet] for name, values in self.columns.items()}
        year, season, counted = table["yr"], table["seas"], table["vuln_bio"]
        figures = {name: table[column] for name, column in _FIGURES.items()}
        if self.errors.get(fleet, 0) < 0:
            raise _UnusableError("has normal errors")
        if self.units.get(fleet, 0) not in _UNITS:
            raise _UnusableError("does not count numbers, biomass or SSB")
        if not (counted > 1e-6).any():
            raise _UnusableError("counts no fish")
        if self.units.get(fleet) == 30:
            year = self._years_of_spawning(year, season, counted)
        at = year - self.layout.years[0], season - 1
        misfit, units, timing, selectivity = self._best_reading(fleet, table, at, counted)
        used = table["use"] > 0 if "use" in table else np.isfinite(table.get("like", counted))
        labels = {
            "index_survey": np.full(len(year), fleet),
            "index_year": year,
            "index_season": season if units != "ssb" else 0 * year + self._spawning_season + 1,
            "index_timing": timing,
            "index_used": (used & (figures["index"] > 0)).astype(np.int64),
        }
        return _Series(units, _power(figures, counted), misfit, selectivity, figures | labels)

    @property
    def _spawning_season(self) -> int:
        return self.report.series.spawning_season

    def _years_of_spawning(self, year: Integers, season: Integers, counted: Floats) -> Integers:
        """A survey of SSB that comes before the spawning season may count the last year's."""
        at = year - self.layout.years[0]
        fish = self.report.population.numbers[:, self._spawning_season].sum(axis=1)
        ssb = (fish * self.spawning.fecundity).sum(axis=(1, 2))
        before = (season <= self._spawning_season) & (at > 0)
        gaps = [np.abs(ssb[at - lag] - counted)[before].sum() for lag in (0, 1)]
        return year - before * (gaps[1] < gaps[0])

    def _best_reading(
        self, fleet: int, table: Table, at: tuple[Integers, Integers], counted: Floats
    ) -> tuple[float, str, Floats, Floats]:
        """Misfit, units, timing and selectivity. What is left unstated shows in `counted`."""
        best = np.inf, "", counted, counted
        stated = _UNITS[int(self.units[fleet])] if fleet in self.units else None
        for units in [stated] if stated else ["biomass", "numbers"]:
            when = (at[0], 0 * at[1] + self._spawning_season) if units == "ssb" else at
            numbers = self.report.population.numbers[when].reshape(len(counted), -1)
            length = self.layout.season_length[when[1], None]
            mortality = self.mortality[when].reshape(numbers.shape) * length
            f = self.f[when].sum(axis=1).reshape(numbers.shape)
            for timing, selectivity in self._readings(fleet, units, table, at):
                ours = expected_index(
                    numbers, mortality, f, selectivity[when], timing[:, None],
                    pope=self.report.series.pope,
                )  # fmt: skip
                misfit = float(np.abs(np.log(ours / counted))[counted > 1e-6].max(initial=0))
                if misfit < best[0] / 3:  # a less likely reading must be clearly better
                    best = misfit, units, timing, selectivity
                if best[0] < AGREEMENT / 10:
                    return best
        if not best[0] < _TOLERATED:
            raise _UnusableError("has expected values that fishcast does not reproduce")
        return best

    def _readings(
        self, fleet: int, units: str, table: Table, at: tuple[Integers, Integers]
    ) -> Iterator[tuple[Floats, Floats]]:
        """Each timing that the series may have, likeliest first, with its selectivity."""
        layout, same = self.layout, np.ones(len(at[0]))
        area = self.areas.get(fleet, 1)
        here = (np.arange(1, layout.areas + 1) == area) | (area == 0)

        def by_cell(values: Floats) -> Floats:
            cells = values[:, :, None] * here[:, None, None]
            return cells.reshape(*values.shape[:2], -1)

        if units == "ssb":
            fecundity = self.spawning.fecundity[:, None].repeat(layout.seasons, axis=1)
            yield same * self.spawning.time, by_cell(fecundity)
            return
        middle = self._at_mid_season(fleet, units)
        timing = self._stated_timing(table, at)
        parts = self.report.definitions.setting("n_sub_seasons") or 2 * ("yr.frac" in table)
        # From 3.30 on, fish have the sizes that they had when the subseason began.
        sized = np.floor(timing * parts + 1e-6).clip(max=parts - 1) / parts if parts else same / 2
        if parts and "subseas" in table:
            sized = (table["subseas"] - 1) / parts
        then = middle * self._correction(fleet, units, at, sized)
        length = layout.season_length[:, None, None] ** (not self.report.series.pope)
        yield timing, by_cell(then)
        if self.report.series.pope:  # before 3.30
            yield same * HALF_CAUGHT, by_cell(then)
        yield same * WHOLE_SEASON, by_cell(then * length)
        middle = middle * self._correction(fleet, units, at, same / 2)
        yield same * WHOLE_SEASON, by_cell(middle * length)
        for selectivity in map(by_cell, (then, middle)):
            yield from ((same * share, selectivity) for share in np.arange(49) / 48)

    def _stated_timing(self, table: Table, at: tuple[Integers, Integers]) -> Floats:
        lengths = self.layout.season_length
        columns = [one for one in ("month", "yr.s", "yr.frac") if one in table]
        if not columns:
            return np.full(len(at[0]), 0.5)
        stated = table[columns[0]]
        years = (stated - 1) / 12 if columns[0] == "month" else stated - self.layout.years[at[0]]
        begins = np.cumsum(lengths) - lengths
        share = (years - begins[at[1]]) / lengths[at[1]]
        return np.nan_to_num(share.round(6), nan=0.5).clip(0, 1)

    @cached_property
    def _yearly(self) -> dict[int, tuple[Floats, Floats]]:
        """AGE_SELEX's share selected and weight in mid-season. Older versions omit surveys."""
        for fleets in (self.fleets, np.intersect1d(self.fleets, self.layout.fleets)):
            with suppress(FishcastError):
                rows = AgeSelex(self.report.sections, replace(self.layout, fleets=fleets))
                selected, weight = rows.of_fleets("Asel2"), rows.of_fleets("bodywt")
                if selected is not None and weight is not None:
                    return {n: (selected[:, :, i], weight[:, :, i]) for i, n in enumerate(fleets)}
        return {}

    @cached_property
    def _curves(self) -> Selectivity:
        return Selectivity(self.report, self.fleets)

    def _at_mid_season(self, fleet: int, units: str) -> Floats:
        """What each fish counts, as (year, season, morph, age)."""
        if fleet in self._yearly:
            selected, weight = self._yearly[fleet]
            return selected * weight if units == "biomass" else selected
        at = int(np.searchsorted(self.fleets, fleet))
        by_age, by_size = self._curves.curves("Asel", at), self._by_size(at, "Lsel", units, 0.5)
        if by_age is None or by_size is None or by_age.shape[-1] != self.layout.ages:
            raise _UnusableError("has no selectivity in the report")
        return by_age[:, None] * by_size

    def _by_size(self, at: int, factor: str, units: str, timing: float) -> Floats | None:
        curve, bins = self._curves.curves(factor, at), self._curves.bins
        if curve is None or bins is None or curve.shape[1:] != bins[1].shape:
            return None
        if timing not in self._keys:
            self._keys[timing] = self._curves.age_length_key(timing)
        counts = curve * bins[1] if units == "biomass" else curve
        return np.asarray(np.einsum("smal,yml->ysma", self._keys[timing], counts))

    def _correction(
        self, fleet: int, units: str, when: tuple[Integers, Integers], sized: Floats
    ) -> Floats | float:
        """A factor for counting only the fish that are kept, at the sizes of the share `sized`."""
        discards = fleet in self.layout.fleets[self.report.series.discards]
        if (sized == 0.5).all() and not discards:
            return 1.0
        at = int(np.searchsorted(self.fleets, fleet))
        if (middle := self._by_size(at, "Lsel", units, 0.5)) is None:
            return 1.0
        kept = "Keep" if discards and self._curves.curves("Keep", at) is not None else "Lsel"
        factor = np.ones(middle.shape)
        sizes = {one: self._by_size(at, kept, units, one) for one in np.unique(sized)}
        ratios = {one: (middle if size is None else size) / middle for one, size in sizes.items()}
        # An observation's sizes hold in its season until the next observation.
        for order, row in enumerate(np.argsort(when[0], kind="stable")):
            later = slice(when[0][row] if order else 0, None), when[1][row]
            factor[later] = np.nan_to_num(ratios[sized[row]][later], nan=1.0, posinf=1.0)
        retained = self._curves.curves("Aret", at) if discards else None
        return factor if retained is None else factor * retained[:, None]


def _power(figures: dict[str, Floats], counted: Floats) -> float:
    """The exponent, which versions state in different ways but which the figures show."""
    scaled = figures["index_expected"] / figures["index_catchability"]
    known = (counted > 1e-3) & (scaled > 0)
    x, y = np.log(counted[known]), np.log(scaled[known])
    if (np.abs(x - y) < AGREEMENT).all():
        return 1.0
    power = float(x @ y / (x @ x))
    if not (np.abs(power * x - y) < 5 * AGREEMENT).all():
        raise _UnusableError("is linked to abundance in a way that fishcast does not know")
    return power


def _emphasis(report: Contents) -> dict[int, float]:
    """Each fleet's lambda for its index."""
    row = re.search(rb"\nSurv_lambda:\s+_(.*)", report.sections.head)
    return dict(enumerate(map(number, row[1].split()), 1)) if row else {}
