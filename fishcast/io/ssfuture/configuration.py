"""What a `config.list` asks for, before any assessment is known."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import groupby
from typing import Any, NamedTuple

from fishcast.io.ssfuture.options import Options, as_list

QUARTERS = (1, 2, 3, 4)
_MOST_YEARS = 10_000

_OPTIONS = (
    "boot", "pred.year", "N", "record.NAA", "initial.year", "ex.ssb", "gm", "qt", "MP", "args.mp",
    "Rec.fun", "args.R", "HSlimit", "F.sigma",
)  # fmt: skip
_HARVEST_OPTIONS = (
    "start.regulation", "Fyear1", "Fyear2", "fleet.multi1", "fleet.multi2", "CES.multi",
    "CES.multi.year", "CES.plus", "CES0",  # ssfuture overwrites CES0 before it has any effect
)  # fmt: skip
_OWN_OPTION = {"MP.CESqt3": "catch.capping", "MP.CESqt4": "catch.capping", "MP.CHSfleet": "CHS.qt"}
_REFUSED = {
    "MP.CHS": "it weighs the catch as the stock is weighed, and not as each fleet's catch is."
    " MP.CHSfleet has taken its place"
}


class Pattern(NamedTuple):
    """F as the mean of some years, with each fleet's past F multiplied first."""

    years: tuple[int, int]
    multipliers: tuple[tuple[int, float], ...]  # (fleet, factor), where that is not 1
    fleets: int | None = None  # how many factors were given

    def is_like(self, other: "Pattern") -> bool:
        """Whether the two give the same F."""
        return (self.years, self.multipliers) == (other.years, other.multipliers)


class Cap(NamedTuple):
    """One fleet of `catch.capping`."""

    fleet: int
    tonnes: float
    resets: tuple[int, ...]  # the quarters in which it is renewed


@dataclass(frozen=True)
class Harvest:
    """One `MP` and its `args.mp`, in consecutive years."""

    function: str
    years: range
    regulation: float  # start.regulation: a year, and perhaps quarters
    before: Pattern
    after: Pattern
    multipliers: Mapping[int, float]  # by year, with `plus` in them
    plus: float
    caps: tuple[Cap, ...]
    quarterly_catch: tuple[float, ...]

    def is_regulated(self, year: int, quarter: int) -> bool:
        """Whether the regulation holds in a quarter."""
        return year + (quarter - 1) / 4 >= self.regulation

    @property
    def regulated(self) -> list[tuple[int, int]]:
        """The years and quarters in which it holds."""
        return [(y, q) for y in self.years for q in QUARTERS if self.is_regulated(y, q)]

    @property
    def has_free_quarters(self) -> bool:
        """Whether some quarters come before the regulation."""
        return not self.is_regulated(self.years[0], 1)


class Configuration:
    """A `config.list`, given as dictionaries, lists, numbers and text."""

    def __init__(self, config: Mapping[str, Any]) -> None:
        self.options = options = Options(config, "", _OPTIONS)
        self.f_sigma = options.number("F.sigma", 0)
        if options.whole("qt", 4) != 4:
            options.refuse("qt", "must be 4: ssfuture works only in quarters.")
        first, length = options.whole("initial.year", 2010), options.whole("pred.year", 20, least=2)
        if length > _MOST_YEARS:
            options.refuse("pred.year", f"is over {_MOST_YEARS:,}. Lower it.")
        self.years = range(first, first + length - 1)  # of the last, ssfuture keeps one quarter
        self.replicates = options.whole("N", least=1)
        self.bootstraps = options.span("boot", [1, 1])
        self.extinction = options.number("ex.ssb", 150, least=-math.inf)
        self.is_geometric = bool(options.number("gm"))
        function = options.word("MP", [*_OWN_OPTION, "MP.hybrid"], _REFUSED)
        self.is_hybrid = function == "MP.hybrid"
        if self.is_hybrid:
            self._read_hybrid()
        else:
            known = (*_HARVEST_OPTIONS, _OWN_OPTION[function])
            arguments = Options(options.get("args.mp"), "args.mp", known)
            self.harvests = [self._harvest(function, arguments, self.years)]
            self.reported_shares = self.harvests[0].before

    def _read_hybrid(self) -> None:
        """Each year takes the first element of `args.mp` that lists it."""
        known = (*_HARVEST_OPTIONS, *_OWN_OPTION.values(), "MP", "years")
        parts = [
            Options(part, f"args.mp[[{number}]]", known)
            for number, part in enumerate(as_list(self.options.get("args.mp")), 1)
        ]
        part_of = {year: part for part in reversed(parts) for year in part.wholes("years")}
        if missing := [year for year in self.years if year not in part_of]:
            self.options.refuse("args.mp", f"has no element for {missing[0]}. Add it to `years`.")
        self.harvests = []
        for part, same in groupby(self.years, part_of.__getitem__):
            years, function = list(same), part.word("MP", list(_OWN_OPTION), _REFUSED)
            if function == "MP.CESqt3" and "catch.capping" in part:
                part.refuse(
                    "catch.capping", "cannot be translated within MP.hybrid, which forgets each"
                    " quarter what has been caught. Remove it, and add [[limits]] to the scenario."
                )  # fmt: skip
            self.harvests.append(self._harvest(function, part, range(years[0], years[-1] + 1)))
        self.reported_shares = _pattern(parts[-1], 1)

    def _harvest(self, function: str, options: Options, years: range) -> Harvest:
        regulation = options.number("start.regulation")
        if math.isfinite(regulation) and not (4 * regulation).is_integer():
            options.refuse("start.regulation", "must be the start of a quarter, such as 2011.25.")
        yearly = options.numbers("CES.multi.year", [1] * len(self.years))
        if len(yearly) <= years[-1] - self.years[0]:
            options.refuse(
                "CES.multi.year", f"ends before {years[-1]}. Give a value for each year."
            )
        level, plus = options.number("CES.multi", 1), options.number("CES.plus", 0, least=-math.inf)
        multipliers = {y: round(level * yearly[y - self.years[0]] + plus, 12) for y in years}
        if min(multipliers.values()) < 0:
            options.refuse("CES.plus", "makes the multiplier on F negative. Raise it.")
        is_total = function == "MP.CHSfleet"
        return Harvest(
            function=function,
            years=years,
            regulation=regulation,
            before=_pattern(options, 1),
            after=_pattern(options, 2),
            multipliers=multipliers,
            plus=plus,
            caps=() if is_total else _caps(options, is_quarterly=function == "MP.CESqt4"),
            quarterly_catch=tuple(options.numbers("CHS.qt", count=4)) if is_total else (),
        )


def _pattern(options: Options, number: int) -> Pattern:
    factors = options.numbers(f"fleet.multi{number}", [])
    changed = tuple((fleet, factor) for fleet, factor in enumerate(factors, 1) if factor != 1)
    return Pattern(options.span(f"Fyear{number}"), changed, len(factors) or None)


def _caps(harvest: Options, *, is_quarterly: bool) -> tuple[Cap, ...]:
    if "catch.capping" not in harvest:
        return ()
    known = ("reg.fleet", "upper.catch", "reset.timing")
    options = Options(harvest.get("catch.capping"), harvest.place("catch.capping"), known)
    fleets = options.wholes("reg.fleet", least=1)
    if len(set(fleets)) < len(fleets):
        options.refuse("reg.fleet", "names a fleet twice. Keep one.")
    tonnes = options.numbers("upper.catch", count=len(fleets))
    resets: list[Any] = [QUARTERS] * len(fleets)
    if not is_quarterly:
        resets = [as_list(one) for one in as_list(options.get("reset.timing"))][: len(fleets)]
        if len(resets) < len(fleets) or not all(
            one and all(quarter in QUARTERS for quarter in one) for one in resets
        ):
            options.refuse("reset.timing", "needs quarters from 1 to 4 for each fleet. Correct it.")
    return tuple(
        Cap(fleet, amount, tuple(sorted(set(map(int, quarters)))))
        for fleet, amount, quarters in zip(fleets, tonnes, resets, strict=True)
    )
