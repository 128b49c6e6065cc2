"""Selectivity and catch weights in SS3's benchmark.

AGE_SELEX has the benchmark's selectivity, but says what dies of it for one year only, which is
mostly the forecast's first.
"""

import re
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from fishcast._support.arraytypes import Flags, Floats
from fishcast._support.errors import FishcastError
from fishcast.io.ss3.contents import Contents
from fishcast.io.ss3.layout import positions
from fishcast.io.ss3.tables import Table

_ONE_YEAR = re.compile(rb"\n((sel[*_]\S+|dead[*_]\S+)[ \t].*)")
# Factor, fleet, year, sex and values. These rows are printed for the years in which they change.
_SCHEDULE = re.compile(
    rb"\n(Lsel|Keep|Dead|Asel|Aret|Amort) (\d+) (-?\d+) (?:1 (\d) 1|(\d)) \S+ (.*)"
)


class Selectivity(NamedTuple):
    """`dead` and `weight` are (season, fleet, morph, age)."""

    dead: Floats  # what a rate of 1 kills
    weight: Floats  # what each fish killed adds to the yield
    rates: Floats | None  # (season, fleet), where the report states them


class Rows:
    """Some rows of AGE_SELEX, by their factor. Those that are absent or incomplete are None."""

    def __init__(self, report: Contents, header: Table, lines: list[tuple[bytes, bytes]]) -> None:
        self._layout, self._header = report.layout, header
        self._lines: dict[str, list[bytes]] = {}
        for line, factor in lines:
            self._lines.setdefault(factor.decode("latin-1"), []).append(line)

    def of_fleets(self, factor: str) -> Floats | None:
        """(season, fleet, morph, age)"""
        layout = self._layout
        with suppress(FishcastError, KeyError):
            table = self._table(factor)
            (season, fleet, morph), values = table.by_age(("seas", "fleet", "morph"), layout.ages)
            index = (season - 1, positions(fleet, layout.fleets), positions(morph, layout.morphs))
            shape = (layout.seasons, len(layout.fleets), len(layout.morphs))
            return np.asarray(np.nan_to_num(table.grid(index, values, shape)))
        return None

    def fecundity(self) -> Floats | None:
        """(female morph, age)"""
        layout = self._layout
        with suppress(FishcastError, KeyError):
            table, females = self._table("Fecund"), layout.morphs[layout.sex == 1]
            (morph,), values = table.by_age(("morph",), layout.ages)
            found = table.grid((positions(morph, females),), values, females.shape)
            return np.asarray(np.nan_to_num(found))
        return None

    def are_equal(self, factor: str, other: str) -> bool:
        """Whether two factors have the same values, which is told without reading the numbers."""
        ours, theirs = (
            [
                line.partition(b"_%b " % name.encode())[2] or line
                for line in self._lines.get(name, [])
            ]
            for name in (factor, other)
        )
        return ours == theirs

    def year_of(self, factor: str) -> int:
        """The year of a factor that is stated for one."""
        return int(self._table(factor).numbers(["yr"])[0, 0])

    def _table(self, factor: str) -> Table:
        return self._header.with_rows(b"\n".join(self._lines[factor]))


def benchmark_rows(report: Contents) -> Rows:
    """The benchmark's rows, which come before the years', and the one year's, which come after."""
    sections, first = report.sections, int(report.layout.years[0])
    if "AGE_SELEX" not in sections:
        return Rows(report, Table("", []), [])
    header, start = sections.header("AGE_SELEX", "factor", "fleet", "morph")
    text, end = sections.text, sections.start("NUMBERS_AT_AGE") or 0
    averages = re.compile(rb"\n((Fecund|Asel2|F|bodywt)[ \t]+\S+[ \t]+%d[ \t].*)" % (first - 3))
    lines = averages.findall(text, start, _first_yearly_row(report, start))
    if (one_year := text.find(b"\nsel*wt ", start, end if end > start else None)) > 0:
        lines += _ONE_YEAR.findall(text, one_year, end if end > start else len(text))
    return Rows(report, header, lines)


def _first_yearly_row(report: Contents, start: int) -> int:
    label = re.compile(rb" %d_1_?Asel2" % report.layout.years[0])
    return found.start() if (found := label.search(report.sections.text, start)) else start


def read_selectivity(
    report: Contents, rows: Rows, last: Selectivity, *, landings: bool
) -> Selectivity:
    """The benchmark's, as far as the report states it, and otherwise that of the `last` year.

    With `landings`, the yield is what is retained.
    """
    selected, fished, body = map(rows.of_fleets, ("Asel2", "F", "bodywt"))
    if selected is None or body is None or not selected.any():
        return last._replace(rates=None)
    rates = None
    if fished is not None and fished.any():
        rates = _ratio(fished.max(axis=(2, 3)), selected.max(axis=(2, 3)), 0.0)
    weight = np.where(body.any(axis=-1, keepdims=True), body, last.weight)
    if (numbers := rows.of_fleets("sel_nums")) is None:
        return Selectivity(selected, weight, rates)
    dying = _share(rows, "dead_nums", "sel_nums")
    counted = _share(rows, "sel*ret*wt" if landings else "dead*wt", "sel*wt")
    weight = weight * _ratio(counted, dying, 1.0)
    if np.all(dying == 1) and np.all(counted == 1) and np.array_equal(numbers, selected):
        return Selectivity(selected, weight, rates)
    alike, as_last, varies = _likeness(report, rows.year_of("sel_nums"))
    # Where selectivity varies, some versions print its mean over the years of the biology.
    dead = np.where((varies & alike)[:, None, None], numbers, selected) * dying
    borrowed = (as_last & ~alike)[:, None, None] & last.dead.any(axis=(2, 3), keepdims=True)
    return Selectivity(
        np.where(borrowed, last.dead, dead), np.where(borrowed, last.weight, weight), rates
    )


def _share(rows: Rows, part: str, whole: str) -> Floats:
    """One factor over another, or 1 where that cannot be told."""
    if rows.are_equal(part, whole):
        return np.ones(())
    above, below = rows.of_fleets(part), rows.of_fleets(whole)
    return np.ones(()) if above is None or below is None else _ratio(above, below, 1.0)


def of_last_year(report: Contents, f: Floats, weight: Floats) -> Selectivity:
    """From that year's F and catch weights. A fleet that did not fish selects nothing."""
    layout = report.layout
    rates = over_season = report.series.fishing_rates()[layout.last]
    if report.series.pope:
        total = f.sum(axis=1, keepdims=True)
        f = f * _ratio(-np.expm1(-total), total, 1.0)
    else:
        over_season = rates * layout.season_length[:, None]
    return Selectivity(_ratio(f, over_season[..., None, None], 0.0), weight, rates)


def _likeness(report: Contents, year: int) -> tuple[Flags, Flags, Flags]:
    """By fleet: whether its benchmark is as in `year`, as in the last year, and ever unlike."""
    sections, layout = report.sections, report.layout
    ages = sections.start("AGE_SELEX") or 0
    start, end = sections.text.rfind(b"\nLEN_SELEX", 0, ages), _first_yearly_row(report, ages)
    printed: dict[tuple[int, bytes], dict[int, bytes]] = {}
    for factor, fleet, at, *sex, values in _SCHEDULE.findall(
        sections.text, ages if start < 0 else start, end
    ):
        printed.setdefault((int(fleet), factor + b"".join(sex)), {})[int(at)] = values
    flags = np.ones((3, len(layout.fleets)), dtype=bool)
    for (fleet, _), by_year in printed.items():
        own, benchmark = layout.fleets == fleet, by_year[min(by_year)]
        for row, wanted in enumerate((year, layout.last_year)):
            latest = max((at for at in by_year if at <= wanted), default=min(by_year))
            flags[row, own] &= by_year[latest] == benchmark
        flags[2, own] &= len(set(by_year.values())) == 1
    return flags[0], flags[1], ~flags[2]


def _ratio(part: Floats, whole: Floats, otherwise: float) -> Floats:
    return np.where(whole > 0, part / np.where(whole > 0, whole, 1), otherwise)
