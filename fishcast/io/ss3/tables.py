"""One table of a report: a header, and rows that are parsed only when asked for."""

import math
import re
from collections.abc import Sequence
from copy import copy
from functools import lru_cache

import numpy as np

from fishcast._support.arraytypes import Floats, Integers
from fishcast._support.errors import FishcastError
from fishcast.io.ss3.fields import Fields

# SS3 prints six digits, so its own tables agree with each other to within a few parts in 10⁵.
ROUNDING = 5e-5

# Columns by the names that we use, where other versions of SS3 have other names.
_RENAMED = {
    "year": "yr",
    "gender": "sex",
    "gpattern": "bio_pattern",
    "gp": "bio_pattern",
    "birthseason": "birthseas",
    "int_age": "age",
    "spawn_bio": "spawnbio",
    "biasadj": "biasadjuster",
    "with_env": "with_regime",
    "mat_numbers": "mat_f_natage",
}
# What SS3 prints for "does not apply", and what C libraries print for infinity and NaN.
_NOT_FINITE = re.compile(rb"--?|NA|[-+]?(1\.#\S*|inf(inity)?|nan(\(\w*\))?)", re.IGNORECASE)
_DECIMAL = re.compile(rb"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_NO_FIELDS = Fields(b"")


def number(word: bytes) -> float:
    """A finite number, or NaN for any other word."""
    try:
        value = float(word)
    except ValueError:
        return math.nan
    # Python also reads "nan", "inf", "1_000" and blanks, which SS3 never means as numbers.
    is_plain = len(word) < 100 and not word.translate(None, b"0123456789+-.eE")
    return value if is_plain and abs(value) < math.inf else math.nan


def damaged(place: str, fault: str) -> FishcastError:
    """The error to raise for a table that SS3 cannot have written."""
    return FishcastError(
        f"{place} {fault}. The report is truncated or damaged: copy it again, or rerun"
        " Stock Synthesis."
    )


def not_understood(place: str, fault: str) -> FishcastError:
    """The error to raise for a table that is whole, but whose figures make no stock."""
    return FishcastError(
        f"{place} {fault}. If the fit broke down or the report was edited, rerun Stock Synthesis."
        " If not, the model has a feature that fishcast cannot read yet."
    )


@lru_cache(maxsize=64)  # bootstraps have the same headers, of hundreds of columns
def column_names(header: bytes) -> list[str]:
    """A header's columns in lower case, under the names that we use."""
    return [_RENAMED.get(name, name) for name in header.decode("ascii", "replace").lower().split()]


@lru_cache(maxsize=64)
def _positions_of(columns: tuple[str, ...]) -> dict[str, int]:
    return dict(zip(columns[::-1], range(len(columns))[::-1], strict=True))


class Table:
    """`place` names the file and the section in messages."""

    def __init__(self, place: str, columns: list[str], text: bytes | memoryview = b"") -> None:
        self.place = place
        self.columns = columns
        self._positions = _positions_of(tuple(columns))
        self._fields = Fields(text) if text else _NO_FIELDS
        self._first, self.widths = self._fields.first, self._fields.widths

    def __len__(self) -> int:
        return len(self._first)

    def damaged(self, fault: str) -> FishcastError:
        """The error to raise for a fault in this table."""
        return damaged(self.place, fault)

    def not_understood(self, fault: str) -> FishcastError:
        """The error to raise if this table is whole, but makes no sense."""
        return not_understood(self.place, fault)

    def with_rows(self, text: bytes | memoryview) -> "Table":
        """A table with this header, and the rows in `text`."""
        return Table(self.place, self.columns, text)

    def only(self, rows: np.ndarray | slice) -> "Table":
        """The same table with some of its rows."""
        table = copy(self)
        table._first, table.widths = self._first[rows], self.widths[rows]
        return table

    def position(self, name: str) -> int:
        """Where a column stands, from 0."""
        if name not in self._positions:
            raise self.not_understood(f'has no column "{name}"')
        return self._positions[name]

    @property
    def age_count(self) -> int:
        """The number of columns 0, 1, 2, ... that end the header."""
        ages = self.columns[self.position("0") :]
        if ages != [str(age) for age in range(len(ages))]:
            raise self.damaged("has a header whose ages do not run 0, 1, 2, ...")
        return len(ages)

    def numbers(self, names: Sequence[str], *, from_end: Sequence[str] = ()) -> Floats:
        """Some columns, as (column, row). Whatever is not finite is NaN.

        Those in `from_end` come last, and are counted back from the end of each row.
        """
        values = self._convert(self._first, self._columns(*names)).T
        if not from_end:
            return np.ascontiguousarray(values)
        back = np.array([self.position(name) - len(self.columns) for name in from_end])
        self._require_width(-back.min())
        last = self._convert(self._first + self.widths, back).T
        return np.ascontiguousarray(np.concatenate([values, last]))

    def words(self, name: str) -> list[bytes]:
        """One column, as it is written."""
        return self._fields.words(self._first + self._columns(name))

    def starts_with(self, name: str, letter: str) -> np.ndarray:
        """Whether each row's word in a column begins with `letter`."""
        return self._fields.initials(self._first + self._columns(name)) == ord(letter)

    def by_age(self, keys: Sequence[str], ages: int) -> tuple[list[Integers], Floats]:
        """The whole numbers that label each row, and its values as (row, age)."""
        if self.age_count != ages:
            raise self.damaged(f"has {self.age_count} ages, and NUMBERS_AT_AGE has {ages}")
        if (wrong := self.widths != len(self.columns)).any():
            raise self._unreadable(int(np.argmax(wrong)))
        labels = list(self.whole(self.numbers(keys)))
        return labels, self._convert(self._first, np.arange(-ages, 0) + len(self.columns))

    def whole(self, values: Floats) -> Integers:
        """Columns that label rows, as integers."""
        if not ((values == np.rint(values)) & (np.abs(values) < 1e9)).all():
            raise self.damaged("has a row whose year, season or other label is no whole number")
        return values.astype(np.int64)

    def grid(
        self, index: Sequence[Integers], values: np.ndarray, shape: Sequence[int]
    ) -> np.ndarray:
        """Rows put in their places, each of which must be filled once.

        `index` holds each row's position along each axis of `shape`. Rows outside are left out.
        """
        inside, flat = (index[0] >= 0) & (index[0] < shape[0]), index[0]
        for at, length in zip(index[1:], shape[1:], strict=True):
            inside &= (at >= 0) & (at < length)
            flat = flat * length + at
        flat = flat[inside]
        size = math.prod(shape)
        if len(flat) != size or not np.bincount(flat, minlength=size).all():
            found = len(np.unique(flat))
            raise self.damaged(
                f"has {found:,} of the {size:,} rows that the model needs"
                if found < size
                else "has a row twice"
            )
        rows = np.empty(size, np.int64)
        rows[flat] = inside.nonzero()[0]
        return values.take(rows, axis=0).reshape(*shape, *values.shape[1:])

    def _columns(self, *names: str) -> Integers:
        """The positions of some columns, which every row must reach."""
        positions = [self.position(name) for name in names]
        self._require_width(max(positions) + 1)
        return np.array(positions)

    def _require_width(self, width: int) -> None:
        if (short := self.widths < width).any():
            raise self._unreadable(int(np.argmax(short)))

    def _convert(self, rows: Integers, columns: Integers) -> Floats:
        """The fields that lie `columns` after each row's field in `rows`, as (row, column)."""
        values = self._fields.block(rows, columns)
        unusual = np.isnan(values).ravel().nonzero()[0]
        if not len(unusual):
            return values
        row, column = np.divmod(unusual, len(columns))
        fields = rows[row] + columns[column]
        # A table by area has "_" for every fleet that fishes elsewhere.
        worded = self._fields.initials(fields) != ord("_")
        for at, word in zip(unusual[worded], self._fields.words(fields[worded]), strict=True):
            if len(word) >= 100 or not (_DECIMAL.fullmatch(word) or _NOT_FINITE.fullmatch(word)):
                raise self._unreadable(at // len(columns))
            values.flat[at] = number(word)
        return values

    def _unreadable(self, row: int) -> FishcastError:
        start = self._fields.line(int(self._first[row]))
        return self.damaged(f"has a row that cannot be read, starting {repr(start)[1:]}")
