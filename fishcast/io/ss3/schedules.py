"""AGE_SELEX and Biology_at_age: the two places where a report states weights and fecundity."""

import re
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from fishcast._support.arraytypes import Floats, Integers
from fishcast.io.ss3.layout import Layout, positions
from fishcast.io.ss3.sections import Sections
from fishcast.io.ss3.tables import Table

_NEXT_SECTIONS = ("ENVIRONMENTAL_DATA", "TAG_Recapture", "NUMBERS_AT_AGE")


class AgeSelex:
    """AGE_SELEX, whose rows begin with the name of what they hold."""

    def __init__(self, sections: Sections, layout: Layout) -> None:
        self._layout = layout
        self._text = sections.text
        self._table, self._start = sections.header("AGE_SELEX", "factor", "fleet", "morph")
        ends = (sections.start(title) or 0 for title in _NEXT_SECTIONS)
        self._end = min((end for end in ends if end > self._start), default=len(self._text))

    def fecundity(self, season: int) -> Floats | None:
        """(year, morph, age); 0 for males."""
        layout = self._layout
        table, year, morph, values = self._fecundity_rows(season)
        females = layout.sex == 1
        if not (year == layout.last_year).any() or not values[year >= layout.years[0]].any():
            return None
        shape = (self._years_stated(year), int(females.sum()))
        index = (year - layout.years[0], positions(morph, layout.morphs[females]))
        fecundity = np.zeros((len(layout.years), len(layout.morphs), layout.ages))
        fecundity[:, females] = self._to_the_end(table.grid(index, values, shape))
        return fecundity

    def benchmark_fecundity(self, season: int) -> Floats:
        """(morph, age), from the rows dated before the first year; 0 if there are none."""
        layout = self._layout
        _, year, morph, values = self._fecundity_rows(season)
        at = positions(morph, layout.morphs)
        rows = (year < layout.years[0]) & (at >= 0)
        fecundity = np.zeros((len(layout.morphs), layout.ages))
        fecundity[at[rows]] = values[rows]
        return fecundity * (layout.sex == 1)[:, None]

    def _fecundity_rows(self, season: int) -> tuple[Table, Integers, Integers, Floats]:
        table = self._rows("Fecund", rb"\S+")
        table = table.only(table.numbers(["seas"])[0] == season + 1)
        (year, morph), values = table.by_age(("yr", "morph"), self._layout.ages)
        return table, year, morph, values

    def of_fleets(self, factor: str) -> Floats | None:
        """Rows that are stated for every year, as (year, season, fleet, morph, age)."""
        table, year, index, values = self._of_fleets(factor)
        layout = self._layout
        if not ((year == layout.years[0]).any() and (year == layout.last_year).any()):
            return None
        shape = (self._years_stated(year), *self._fleet_shape)
        return self._to_the_end(table.grid((year - layout.years[0], *index), values, shape))

    def of_one_year(self, factor: str) -> tuple[int, Floats] | None:
        """Rows that are stated for one year: its position, and (season, fleet, morph, age)."""
        table, year, index, values = self._of_fleets(factor)
        if len(year) == 0:
            return None
        # Without a forecast, the label is that of the benchmark's years, before the first.
        at = int(year[0] - self._layout.years[0])
        at = at if 0 <= at < len(self._layout.years) else self._layout.last
        return at, table.grid(index, values, self._fleet_shape)

    @property
    def _fleet_shape(self) -> tuple[int, int, int]:
        return self._layout.seasons, len(self._layout.fleets), len(self._layout.morphs)

    def _of_fleets(self, factor: str) -> tuple[Table, Integers, tuple[Integers, ...], Floats]:
        layout = self._layout
        table = self._rows(factor, b"|".join(b"%d" % fleet for fleet in layout.fleets))
        keys, values = table.by_age(("yr", "seas", "fleet", "morph"), layout.ages)
        year, season, fleet, morph = keys
        index = (season - 1, positions(fleet, layout.fleets), positions(morph, layout.morphs))
        return table, year, index, values

    def _rows(self, factor: str, fleets: bytes) -> Table:
        row = re.compile(rb"\n[ \t]*(%b[ \t]+(?:%b)[ \t].*)" % (re.escape(factor.encode()), fleets))
        rows = row.findall(self._text, self._start, self._end)
        return self._table.with_rows(b"\n".join(rows))

    def _years_stated(self, year: Integers) -> int:
        return min(int(year.max() - self._layout.years[0]) + 1, len(self._layout.years))

    def _to_the_end(self, values: Floats) -> Floats:
        """Older versions stop after the forecast's first year, whose biology then holds."""
        return values[np.minimum(np.arange(len(self._layout.years)), len(values) - 1)]


class BiologyAtAge:
    """Biology_at_age, which SS3 labels as the last assessed year's."""

    def __init__(self, sections: Sections, layout: Layout) -> None:
        self._layout = layout
        self._table = sections.table("Biology_at_age", "seas", "morph", "age")

    @cached_property
    def _columns(self) -> dict[str, Floats]:
        names = ["wt_beg", "mat*fecund", "len_mat", "age_mat"]
        # Some versions print no space between this column and the next.
        apart = (self._table.widths == len(self._table.columns)).all()
        names += ["mat_f_natage"] if apart and "mat_f_natage" in self._table.columns else []
        return dict(zip(names, np.moveaxis(self._read(names), -1, 0), strict=True))

    @property
    def weight(self) -> Floats:
        """(season, morph, age), at the season's start."""
        return self._columns["wt_beg"]

    def fecundity(self, season: int) -> Floats:
        """(morph, age); 0 for males."""
        return np.where(self._layout.sex[:, None] == 1, self._columns["mat*fecund"][season], 0.0)

    def maturity(self, season: int) -> Floats:
        """(morph, age); 0 for males. Negative or all 0 where the model has no maturity."""
        columns = self._columns
        # Of the ogives by length and by age, the one that a model does not use is 1, or else 0.
        by_age = columns["age_mat"][season]
        both = columns["len_mat"][season] * (by_age if by_age.any() else 1.0)
        mature = columns["mat_f_natage"][season] if "mat_f_natage" in columns else both
        return np.where(self._layout.sex[:, None] == 1, mature, 0.0)

    def length_at(self, moment: str) -> Floats:
        """The mean and standard deviation at "beg" or "mid", each as (season, morph, age)."""
        return np.moveaxis(self._read([f"len_{moment}", f"sd_{moment}"]), -1, 0)

    def of_fleets(self, kind: str) -> Floats:
        """The "selwt" or "retwt" columns, as (season, fleet, morph, age)."""
        names = [f"{kind}:_{fleet}" for fleet in self._layout.fleets]
        return np.moveaxis(self._read([], from_end=names), -1, 1)

    def _read(self, names: list[str], *, from_end: Sequence[str] = ()) -> Floats:
        layout, table = self._layout, self._table
        columns = table.numbers(["seas", "morph", "age", *names], from_end=from_end)
        season, morph, age = table.whole(columns[:3])
        index = (season - 1, positions(morph, layout.morphs), age)
        return table.grid(index, columns[3:].T, (layout.seasons, len(layout.morphs), layout.ages))
