"""What an AGEPRO input states, checked. Its recruitment is read by `recruitment`."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fishcast._support.arraytypes import Floats, Integers
from fishcast._support.errors import FishcastError, warn
from fishcast._support.paths import AnyPath, beside, expand_home
from fishcast.io.agepro.sections import Rows, Sections, lines_of

F_YEAR, LANDINGS, REMOVALS = range(3)  # the kinds of year in [HARVEST]
MAX_F = 5.0  # AGEPRO's, for one fleet under a quota
# A flag of -n borrows the nth of these, draws and all.
WEIGHTS = ("STOCK_WEIGHT", "SSB_WEIGHT", "MEAN_WEIGHT", "CATCH_WEIGHT", "DISC_WEIGHT")
_BY_FLEET = ("CATCH_WEIGHT", "DISC_WEIGHT", "FISHERY", "DISCARD")
_MOST = {"NATMORT": 50.0, "MATURITY": 1.0, "DISCARD": 1.0}


class AtAge(NamedTuple):
    """One section's means, (fleet or 1, year, age), and CVs, (fleet or 1, age)."""

    keyword: str
    values: Floats
    cv: Floats
    by_year: bool  # whether it is drawn each year, and not once a run


class PStar(NamedTuple):
    """[PSTAR]: the catch of `year` is sought for each probability that F exceeds `f`."""

    probabilities: list[float]
    f: float
    year: int


class Rebuild(NamedTuple):
    """[REBUILD]: the F is sought with which `quantity` reaches `tonnes` in `year`."""

    year: int
    tonnes: float
    quantity: str  # "ssb" or "biomass"
    probability: float


class General(NamedTuple):
    """[GENERAL]"""

    years: range
    ages: range
    simulations: int
    fleets: int
    models: int
    has_discards: bool
    seed: int


@dataclass(frozen=True)
class Case:
    """Weights are in kg, and catches and biomass in t."""

    sections: Sections
    general: General
    at_age: dict[str, AtAge]  # by keyword; a borrowed weight is its lender's
    f_before_spawning: float
    m_before_spawning: Floats  # (year,)
    kinds: Integers  # (year,)
    harvest: Floats  # (year, fleet): F, or a quota
    max_weight: float
    max_mortality: float
    thresholds: dict[str, float]  # of "ssb", "biomass", "mean biomass" and "f"
    percentile: float | None
    p_star: PStar | None
    rebuild: Rebuild | None

    @property
    def path(self) -> Path:
        """The input file."""
        return self.sections.path

    @property
    def lag(self) -> int:
        """Years from spawning to entry: 1 whatever the first age, unless age 0 can do without."""
        matters = self.f_before_spawning or self.at_age["MATURITY"].values[..., 0].any()
        return int(bool(self.general.ages[0] or matters))

    @property
    def rebuilding_years(self) -> list[int]:
        """Those that take Frebuild: the F years after the first, up to the target year."""
        years, last = self.general.years, self.rebuild.year if self.rebuild else 0
        kinds = zip(years[1:], self.kinds[1:], strict=True)
        return [year for year, kind in kinds if kind == F_YEAR and year <= last]


def is_input(path: object) -> bool:
    """Whether it is named as AGEPRO's inputs are."""
    named = isinstance(path, str | Path) and Path(path).suffix.lower() == ".inp"
    return named and not Path(str(path)).is_dir()


def read_case(path: AnyPath) -> Case:
    """All of an input but its bootstraps and recruitment."""
    sections = Sections(expand_home(path))
    general = _general(sections["GENERAL"])
    harvest = _harvest(sections["HARVEST"], general)
    bounds = _one_row(sections, "BOUNDS", 2, "the highest weight and M") or [10.0, 1.0]
    thresholds = _one_row(sections, "REFPOINT", 4, "the thresholds")
    percentile = _one_row(sections, "PERC", 1, "the percentile", high=100)
    _one_row(sections, "OPTIONS", 3, "the choice of output files")
    _one_row(sections, "SCALE", 3, "the units of output")
    names = ("ssb", "biomass", "mean biomass", "f")
    case = Case(
        sections,
        general,
        _all_at_age(sections, general),
        *_spawning(sections["BIOLOGICAL"], general),
        *harvest,
        max_weight=bounds[0],
        max_mortality=bounds[1],
        thresholds={name: one for name, one in zip(names, thresholds, strict=False) if one},
        percentile=percentile[0] if percentile else None,
        p_star=_p_star(sections["PSTAR"], general) if "PSTAR" in sections else None,
        rebuild=_rebuild(sections["REBUILD"], general) if "REBUILD" in sections else None,
    )
    _check_searches(case)
    return case


def _one_row(
    sections: Sections, keyword: str, count: int, what: str, high: float = 1e15
) -> list[float]:
    if keyword not in sections:
        return []
    values = sections[keyword].numbers(count, what, high=high)
    sections[keyword].finish()
    return [*map(float, values)]


def _general(rows: Rows) -> General:
    given = rows.numbers(9, "the years, ages, counts, discard flag and seed", low=-(2**31))
    first = rows.whole(given[0], "the first year", 0, 90_000)
    last = rows.whole(given[1], "the last year", first, first + 1000)
    youngest = rows.whole(given[2], "the first age", 0, 100)
    general = General(
        range(first, last + 1),
        range(youngest, rows.whole(given[3], "the last age", youngest + 1, 1000) + 1),
        rows.whole(given[4], "the number of simulations", 1, 1e9),
        rows.whole(given[5], "the number of fleets", 1, 1000),
        rows.whole(given[6], "the number of recruitment models", 1, 1000),
        bool(rows.whole(given[7], "the discard flag", 0, 1)),
        abs(rows.whole(given[8], "the seed", -(2**31))),
    )
    rows.finish()
    return general


def _all_at_age(sections: Sections, general: General) -> dict[str, AtAge]:
    found: dict[str, AtAge] = {}
    for keyword in (*WEIGHTS, "NATMORT", "MATURITY", "FISHERY", "DISCARD"):
        if keyword.startswith("DISC") and not general.has_discards:
            if keyword in sections:
                warn(
                    f"{sections.path}: [{keyword}] has no effect, here or in AGEPRO, since the"
                    " discard flag of [GENERAL] is 0."
                )
            continue
        found[keyword] = _at_age(sections[keyword], keyword, general, found)
        sections[keyword].finish()
    if not found["FISHERY"].values.any(axis=2).all():
        raise FishcastError(
            f"{sections.path}: [FISHERY] has a row of zeros, which cannot be scaled to a maximum"
            " of 1. To close a fleet, give it an F of 0 in [HARVEST]."
        )
    return found


def _at_age(rows: Rows, keyword: str, general: General, earlier: dict[str, AtAge]) -> AtAge:
    flags = rows.numbers(2, "its two flags", low=-np.inf)
    lenders = WEIGHTS.index(keyword) if keyword in WEIGHTS else 0
    flag = rows.whole(flags[0], "its first flag", -lenders, 1)
    if flag < 0:
        return earlier[WEIGHTS[-flag - 1]]
    if flag:
        raise rows.fault(
            "takes each run's values from a file (flag 1), which fishcast does not follow. Give"
            " their means and CVs, with flag 0."
        )
    by_year = bool(rows.whole(flags[1], "the flag for values by year", 0, 1))
    fleets, ages = general.fleets if keyword in _BY_FLEET else 1, len(general.ages)
    count = fleets * (len(general.years) if by_year else 1)
    values = rows.table(count, ages, "the values at age", _MOST.get(keyword, 1e6))
    values = np.broadcast_to(values.reshape(fleets, -1, ages), (fleets, len(general.years), ages))
    return AtAge(keyword, values, rows.table(fleets, ages, "the CVs at age", 10), by_year)


def _spawning(rows: Rows, general: General) -> tuple[float, Floats]:
    count = len(general.years) if rows.count("the flag for values by year", 0, 1) else 1
    f = rows.numbers(count, "the share of F before spawning", high=1)
    if np.ptp(f):
        raise rows.fault(
            "changes the share of F before spawning from year to year, which fishcast does not"
            " follow. Give every year the same share."
        )
    m = rows.numbers(count, "the share of M before spawning", high=1)
    rows.finish()
    return float(f[0]), np.broadcast_to(m, len(general.years))


def _harvest(rows: Rows, general: General) -> tuple[Integers, Floats]:
    what, years = "the kind of each year", len(general.years)
    kinds = np.array([rows.whole(kind, what, 0, 2) for kind in rows.numbers(years, what)])
    harvest = np.empty((years, general.fleets))
    for fleet in range(general.fleets):
        harvest[:, fleet] = rows.numbers(years, f"the F or quota of fleet {fleet + 1}")
        rows.check(harvest[kinds == F_YEAR, fleet].max(initial=0), "F", 0, 50)
    rows.finish()
    return kinds, harvest


def _p_star(rows: Rows, general: General) -> PStar:
    levels = rows.numbers(rows.count("the number of P* values"), "the P* values", 1e-6, 1 - 1e-6)
    f = rows.numbers(1, "the F of overfishing", 1e-6, MAX_F * general.fleets)[0]
    year = rows.count("the target year", general.years[0], general.years[-1])
    rows.finish()
    return PStar(levels.tolist(), float(f), year)


def _rebuild(rows: Rows, general: General) -> Rebuild:
    year, tonnes, kind, percent = rows.numbers(4, "the target's year, value, type and percentage")
    if rows.whole(kind, "the target's type", 0, 2) == 2:
        raise rows.fault(
            "has a target of mean biomass (type 2), which fishcast does not record. Use SSB (0)"
            " or 1 January biomass (1)."
        )
    rows.finish()
    return Rebuild(
        rows.whole(year, "the target year", general.years[0] + 1, general.years[-1]),
        rows.check(tonnes, "the target", 1e-9),
        "biomass" if kind else "ssb",
        rows.check(percent, "the percentage", 1e-4, 100) / 100,
    )


def _check_searches(case: Case) -> None:
    years, fault = case.general.years, ""
    if case.p_star and case.rebuild:
        fault = "[PSTAR] and [REBUILD] exclude each other. Keep one."
    elif case.p_star:
        row = years.index(case.p_star.year)
        if case.kinds[row] == F_YEAR or not case.harvest[row].any():
            fault = f"[PSTAR] needs a quota above 0 in {years[row]}. Give one in [HARVEST]."
    elif case.rebuild:
        rows = [*map(years.index, case.rebuilding_years)]
        if not (rows and case.harvest[rows].any(axis=1).all()):
            fault = (
                f"[REBUILD] needs F years between {years[1]} and {case.rebuild.year}, each with an"
                " F above 0 that the fleets share. Give them in [HARVEST]."
            )
    if fault:
        raise FishcastError(f"{case.path}: {fault}")


def read_numbers(case: Case) -> Floats:
    """Each bootstrap's numbers at age in thousands, after any [RETROADJUST]."""
    rows, ages = case.sections["BOOTSTRAP"], len(case.general.ages)
    count, unit, file = _bootstraps(rows)
    rows.finish()
    table = Rows(file, "the bootstrap file", lines_of(file))
    numbers = table.table(count, ages, "the numbers at age") * (unit / 1000)
    table.finish()
    return numbers * (_one_row(case.sections, "RETROADJUST", ages, "the factors at age") or 1)


def bootstrap_file(path: Path) -> Path:
    """The file of numbers that an input names."""
    return _bootstraps(Sections(path)["BOOTSTRAP"])[2]


def _bootstraps(rows: Rows) -> tuple[int, float, Path]:
    """A path is often another computer's, so the file is also sought beside the input."""
    given = rows.numbers(2, "the number of bootstraps and their unit")
    count = rows.whole(given[0], "the number of bootstraps", 1)
    unit = rows.check(given[1], "the unit of numbers", 1e-9)
    typed, folder = rows.text("the name of the bootstrap file"), rows.path.parent
    for text in (typed, typed.partition(" #")[0]):
        named = beside(text.strip(" \t\"'"), folder)
        nearby = sorted(one for one in folder.iterdir() if one.name.lower() == named.name.lower())
        for file in (named, folder / named.name, *nearby):
            if os.path.isfile(file):  # noqa: PTH113 (Path's own raises for a name that is too long)
                return count, unit, file
    raise rows.fault(f'names "{typed[:200]}", which is not there. Put that file beside the input.')
