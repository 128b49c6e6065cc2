"""Reads forecast.ss. It is a stream of numbers, in which only the order says what each one is."""

import math
import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import product
from typing import NamedTuple

from fishcast._support.display import printable
from fishcast._support.errors import FishcastError

_END_OF_LIST, _FIRST_YEAR, _LIST_OF_YEARS, _END_OF_FILE = -9999, -999, -12345, 999
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_MOST_YEARS = 1000

# The codes of "Forecast", of a catch's basis, and of the factors that can be averaged.
LAST_F, AT_SPR, AT_MSY, AT_TARGET, MEAN_F, GIVEN_F = range(6)
DEAD, RETAINED, APICAL_F = 2, 3, 99
SELECTIVITY, RELATIVE_F, RECRUITMENT = 10, 11, 12


class Model(NamedTuple):
    """What the file's numbers are read against."""

    first_year: int
    last_year: int
    seasons: int
    areas: int
    fleets: Collection[int]
    version: str  # of SS3, such as "3.30.22"

    @property
    def has_lists(self) -> bool:
        """Whether lists end with -9999. In SS3 3.24, each has a value for every fleet or area."""
        return self.version >= "3.30"


class Fixed(NamedTuple):
    """A catch or an F that the file gives."""

    year: int
    season: int
    fleet: int
    amount: float
    basis: int


@dataclass
class Settings:
    """The file's settings, with real years. The defaults are SS3's for Forecast = 0."""

    benchmarks: int = 0
    msy: int = 2
    msy_units: int = 2
    economics: list[list[float]] = field(default_factory=list)  # fleet, cost, price, is scaled
    spr: float = 0
    depletion: float = 0
    benchmark_years: list[range] = field(default_factory=list)  # biology, selectivity, relative F
    benchmark_as_forecast: bool = False  # in its relative F
    forecast: int = LAST_F
    years: int = 1
    given_f: float = 0
    averaged: dict[int, range] = field(default_factory=dict)  # by factor
    rule: int = 0
    top: float = 0
    bottom: float = 0
    closes_below: float = 0
    buffer: dict[int, float] = field(default_factory=dict)  # from each year on
    loops: int = 2
    first_loop_with_deviations: int = 1
    recruitment: int = 0
    recruitment_multiplier: float = 1
    anchor: int = 2
    caps_from: int = 0
    implementation_error: float = 0
    rebuilder: bool = False
    relative_f: dict[tuple[int, int], float] | None = None  # by season and fleet
    catch_basis: int = DEAD
    fleet_caps: dict[int, float] = field(default_factory=dict)
    area_caps: dict[int, float] = field(default_factory=dict)
    groups: dict[int, int] = field(default_factory=dict)  # by fleet
    shares: dict[int, list[float]] = field(default_factory=dict)  # from each year on, by group
    fixed: list[Fixed] = field(default_factory=list)  # catches, and an F of 0
    fixed_f: list[Fixed] = field(default_factory=list)


class _Stream:
    def __init__(self, text: str, model: Model) -> None:
        self.model, self.line = model, 0
        self._words = (
            (number, word)
            for number, line in enumerate(text.split("\n"), 1)
            for word in line.partition("#")[0].split()
        )

    def fault(self, name: str, fault: str) -> FishcastError:
        return FishcastError(
            f"line {self.line}: {name} {fault}. Check that line, and that no value before it is"
            f" missing or spare for SS3 {self.model.version}, which wrote the report."
        )

    def number(self, name: str, low: float = -math.inf, high: float = math.inf) -> float:
        self.line, word = next(self._words, (self.line, ""))
        if not word:
            raise FishcastError(f"the file ends before {name}. Use a whole forecast.ss.")
        plain = word.replace("\N{MINUS SIGN}", "-")
        if not _NUMBER.fullmatch(plain) or not abs(value := float(plain)) < 1e15:
            raise self.fault(name, f'is "{printable(word[:30])}", which is not a number')
        if not low <= value <= high:
            span = f"at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
            raise self.fault(name, f"is {word}, but must be {span}")
        return value

    def whole(self, name: str, low: float = -math.inf, high: float = math.inf) -> int:
        if not (value := self.number(name, low, high)).is_integer():
            raise self.fault(name, f"is {value:g}, but must be a whole number")
        return int(value)

    def among(self, name: str, codes: Collection[int], value: int | None = None) -> int:
        if (value := self.whole(name) if value is None else value) not in codes:
            raise self.fault(name, f"is {value}, but must be one of {', '.join(map(str, codes))}")
        return value

    def rows(self, name: str, width: int, *, ends_below_zero: bool = False) -> Iterator[int]:
        """The first value of each row of a list. The caller reads the rest."""
        while (first := self.whole(name)) != _END_OF_LIST and not (ends_below_zero and first < 0):
            yield first
        for _ in range(width - 1):
            self.number(f"the line that ends {name}")

    def keys(self, name: str, known: Collection[int]) -> Iterable[int]:
        """The fleets or areas of a list that gives one value for each. The caller reads that."""
        return self.rows(name, 2) if self.model.has_lists else known

    def span(self, name: str, first: int | None = None, *, open_end: bool = False) -> range:
        """Two years. One of 0 or less counts back from the last, and all are kept within range."""
        model, ends = self.model, [self.whole(name) if first is None else first, self.whole(name)]
        if open_end and ends[1] == _FIRST_YEAR:
            ends[1] = 0
        start, end = (
            model.first_year
            if year == _FIRST_YEAR
            else min(max(year + model.last_year * (year <= 0), model.first_year), model.last_year)
            for year in ends
        )
        if end < start and not open_end:
            raise self.fault(name, f"run backwards, from {start} to {end}")
        return range(start, max(start, end) + 1)


def parse(text: str, model: Model) -> Settings:
    """The settings in the text of a forecast.ss of SS3 3.24 or 3.30."""
    stream, found = _Stream(text, model), Settings()
    _benchmarks(stream, found)
    found.forecast = stream.whole("Forecast", -1, GIVEN_F)
    if found.forecast < 0:
        raise FishcastError("Forecast is -1, which asks for none. Choose from 0 to 5.")
    if found.forecast == AT_MSY and model.version < "3.30.12":
        found.msy = 2  # whatever the file says
    last = range(model.last_year, model.last_year + 1)
    if found.forecast == LAST_F:  # SS3 reads no further
        found.averaged = {RELATIVE_F: last}
        return found
    found.years = stream.whole("N forecast years", 1, _MOST_YEARS)
    found.given_f = stream.number("Fmult", 0 if found.forecast == GIVEN_F else -math.inf)
    found.averaged = {RELATIVE_F: last, RECRUITMENT: last} | _averaged(stream)
    _rule(stream, found)
    _controls(stream, found)
    _caps_and_shares(stream, found)
    _fixed(stream, found)
    stream.among("the number that ends the file", [_END_OF_FILE])
    return found


def _benchmarks(stream: _Stream, found: Settings) -> None:
    found.benchmarks, found.msy = stream.whole("Benchmarks", 0, 3), stream.whole("Do_MSY", 0, 5)
    if found.msy == 5:
        found.msy_units = stream.whole("MSY_Units", 1, 4)
        found.economics = [
            [fleet, *(stream.number(name) for name in ("cost/F", "price/mt", "Fmey scaling"))]
            for fleet in stream.rows("the list of costs and prices", 4)
        ]
    found.spr = stream.number("SPR target", 0, 1)
    found.depletion = stream.number("Biomass target", 0, 1)
    if found.benchmarks == 3:
        stream.number("Blimit")  # no forecast uses it
    pairs = 5 if stream.model.has_lists else 3
    found.benchmark_years = [stream.span("Bmark_years") for _ in range(pairs)]
    found.benchmark_as_forecast = stream.whole("Bmark_relF_Basis", 1, 2) == 2


def _averaged(stream: _Stream) -> dict[int, range]:
    if (first := stream.whole("Fcast_years")) == _LIST_OF_YEARS:
        averaged = {}
        for factor in stream.rows("the list of Fcast_years", 4):
            stream.among("the factor", range(1, RECRUITMENT + 1), factor)
            method, years = stream.whole("its method", 0, 1), stream.span("its year", open_end=True)
            if method or factor > SELECTIVITY:
                averaged[factor] = years
        return averaged
    averaged = {SELECTIVITY: stream.span("Fcast_years", first)}
    averaged[RELATIVE_F] = stream.span("Fcast_years")
    if not stream.model.has_lists:
        return averaged
    averaged[RECRUITMENT] = stream.span("Fcast_years")
    # The flag came with 3.30.05. Until 3.30.08, selectivity followed its parameters regardless.
    version = stream.model.version
    follows = version >= "3.30.05" and stream.whole("Forecast selectivity", 0, 1)
    if follows or version < "3.30.08":
        del averaged[SELECTIVITY]
    return averaged


def _rule(stream: _Stream, found: Settings) -> None:
    is_early = stream.model.version < "3.30.12"
    found.rule = stream.whole("Control rule method", 0, 2 if is_early else 4)
    found.top = stream.number("Control rule inflection")
    found.bottom = stream.number("Control rule cutoff")
    if found.bottom < 0:
        found.bottom, found.closes_below = -found.bottom, stream.number("Protection level")
    if found.rule and 0 <= found.top <= found.bottom:
        raise stream.fault("Control rule cutoff", "must be below the inflection")
    first = stream.model.last_year + 1
    found.buffer = {first: max(buffer := stream.number("Buffer", high=1e6), 0)}
    if buffer < 0:
        for year in stream.rows("the list of buffers", 2, ends_below_zero=True):
            start = min(max(year, first), first + found.years - 1)
            found.buffer = {one: value for one, value in found.buffer.items() if one < start}
            found.buffer[start] = stream.number(f"the buffer of {year}", 0, 1e6)
    if is_early and not found.rule and buffer != 1:  # it lowered F even without a ramp
        found.rule, found.top, found.bottom = 2, 0, 0


def _controls(stream: _Stream, found: Settings) -> None:
    found.loops = stream.whole("N forecast loops", 1, 3)
    found.first_loop_with_deviations = stream.whole("First loop with stochastic recruitment")
    option = stream.whole("Forecast base recruitment", high=4)
    multiplier, anchor = stream.number("its multiplier"), stream.number("HCR_anchor")
    if option > 0 and stream.model.version >= "3.30.10":  # each was unused before its version
        found.recruitment, found.recruitment_multiplier = option, 1 if option == 3 else multiplier
        if option == 4 and stream.model.version < "3.30.22":
            found.recruitment_multiplier = 1
    if stream.model.version >= "3.30.24":
        found.anchor = stream.among("HCR_anchor", (1, 2, 3), int(anchor) if anchor > 0 else 2)
        if found.top < 0:
            found.anchor, found.top = 3, 1
    elif not stream.model.has_lists:
        found.anchor = 1
    found.caps_from = stream.whole("FirstYear for caps and allocations")
    found.implementation_error = stream.number("stddev of implementation error")
    found.rebuilder = stream.whole("Do West Coast gfish rebuilder output", 0, 1) == 1
    for name in ("Ydecl", "Yinit"):
        stream.whole(f"Rebuilder {name}")
    is_listed = stream.whole("fleet relative F", 1, 2) == 2
    found.catch_basis = stream.among("basis for fcast catch tuning", (2, 3, 5, 6))
    if is_listed and not stream.model.has_lists:
        places = product(range(1, stream.model.seasons + 1), stream.model.fleets)
        found.relative_f = {place: stream.number("relative F", 0, 1e6) for place in places}
    elif is_listed:
        found.relative_f = {}
        for season in stream.rows("the list of relative F", 3):
            stream.among("the season", range(1, stream.model.seasons + 1), season)
            fleet = stream.among("the fleet", stream.model.fleets)
            found.relative_f[season, fleet] = stream.number("its relative F", 0, 1e6)


def _caps_and_shares(stream: _Stream, found: Settings) -> None:
    model = stream.model
    for caps, name, known in (
        (found.fleet_caps, "fleet", model.fleets),
        (found.area_caps, "area", range(1, model.areas + 1)),
    ):
        for number in stream.keys(f"the list of max catch by {name}", known):
            caps.pop(number, None)
            if (cap := stream.number("its max catch")) > 0:
                caps[stream.among(f"the {name}", known, number)] = cap
    for fleet in stream.keys("the list of allocation groups", model.fleets):
        found.groups.pop(fleet, None)
        if group := stream.whole("its allocation group", 0, max(model.fleets)):
            found.groups[stream.among("the fleet", model.fleets, fleet)] = group
    if count := max(found.groups.values(), default=0):
        listed = stream.rows("the list of allocations", count + 1)
        for year in listed if model.has_lists else [model.last_year + 1]:
            found.shares = {one: value for one, value in found.shares.items() if one < year}
            found.shares[year] = [stream.number("its fraction", 0) for _ in range(count)]


def _fixed(stream: _Stream, found: Settings) -> None:
    model, bases = stream.model, (DEAD, RETAINED, APICAL_F)
    count = 0 if model.has_lists else stream.whole("Number of forecast catch levels", 0)
    basis, given = stream.among("basis for input Fcast catch", (-1, *bases)), {}
    listed = stream.rows("the list of Fcast catches", 4 + (basis < 0))
    counted = (stream.whole("the year of a Fcast catch") for _ in range(count))
    for year in listed if model.has_lists else counted:
        season, fleet = stream.whole("its season", 1, model.seasons), stream.whole("its fleet")
        amount = stream.number("its catch or F")
        own = stream.among("its basis", bases) if basis < 0 else basis
        if amount or fleet in model.fleets:
            stream.among("its fleet", model.fleets, fleet)
            given[year, season, fleet] = Fixed(year, season, fleet, amount, own)
    for one in sorted(one for one in given.values() if one.amount >= 0):
        (found.fixed_f if one.basis == APICAL_F and one.amount else found.fixed).append(one)
