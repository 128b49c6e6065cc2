"""Tables as people save them: CSV in any dialect, columns aligned with spaces, or a workbook."""

from collections.abc import Collection, Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd

from fishcast._support.asides import data_rows
from fishcast._support.atomic import atomic_path
from fishcast._support.charsets import read_text
from fishcast._support.errors import FishcastError, did_you_mean, warn
from fishcast._support.grids import Grid, IsHeader, find_grid
from fishcast._support.headings import factor, fold, match_headings
from fishcast._support.numerals import is_dash, read_numbers
from fishcast._support.paths import AnyPath
from fishcast._support.sheets import is_workbook, read_sheets

Column = str | tuple[str, ...]  # a name, or a name and others that mean the same
Headings = Sequence[tuple[str | None, str]]  # each heading's column, if it is read, and its unit

SERIES_UNITS = {"ssb": "t", "recruits": "thousands"}  # no stock has 0 of these


class Source:
    """A file that holds a table. In a workbook, the table may be on any visible sheet."""

    def __init__(self, path: AnyPath) -> None:
        self.path, self._is_workbook = path, is_workbook(path)
        sheets = read_sheets(path) if self._is_workbook else {"": read_text(path).split("\n")}
        self._sheets = {
            f'{path}, sheet "{name}"' if len(sheets) > 1 else str(path): lines
            for name, lines in sheets.items()
        }

    def find(self, is_header: IsHeader) -> Grid | None:
        """The table under the first line that passes for a header, if there is one."""
        find = partial(find_grid, is_header=is_header, only_commas=self._is_workbook)
        grids = [grid for place, lines in self._sheets.items() if (grid := find(lines, place))]
        if grids[1:]:
            raise FishcastError(
                f"{grids[0].place} and {grids[1].place.removeprefix(f'{self.path}, ')} both hold"
                " such a table. Hide the sheets that are not meant, or save one by itself."
            )
        return grids[0] if grids else None

    def named(
        self, columns: Sequence[Column], optional: Sequence[Column] = (), *, strict: bool = False
    ) -> tuple[Grid, Headings]:
        """The table whose header names all of `columns`. If `strict`, warns of other columns."""
        names, wanted = spellings([*columns, *optional]), list(spellings(columns).values())
        closest: set[str | None] = set()

        def is_header(cells: list[str], below: list[str]) -> bool:
            nonlocal closest
            found = {name for name, _ in match_headings(cells, names)}.intersection(wanted)
            closest = max(closest, found, key=len)
            return found.issuperset(wanted)

        if not (grid := self.find(is_header)):
            wanted = list(dict.fromkeys(wanted))
            missing = " or ".join(f'"{name}"' for name in wanted if name not in closest)
            raise NoTableError(
                f"{self.path}: there is no column {missing}. It needs a header row that names"
                f" {', '.join(wanted)}."
            )
        headings = match_headings(grid.header, names)
        unused = [name for name in dict.fromkeys(names.values()) if name not in dict(headings)]
        for cell, (name, _) in zip(grid.header, headings, strict=True):
            if strict and cell and not name:
                warn(f'{grid.place}: the column "{cell}" is ignored.{did_you_mean(cell, unused)}')
        return grid, headings


class NoTableError(FishcastError):
    """No line of a file names the columns that were asked for."""


def spellings(columns: Sequence[Column]) -> dict[str, str]:
    """The column that each folded heading stands for."""
    aliases = [(column,) if isinstance(column, str) else column for column in columns]
    return {fold(alias): names[0] for names in aliases for alias in names}


def read_table(
    path: AnyPath,
    columns: Sequence[Column],
    *,
    optional: Sequence[Column] = (),
    text: Collection[str] = (),
    blank: Collection[str] = (),
    strict: bool = False,
) -> pd.DataFrame:
    """The named columns of a CSV file or a workbook, indexed by line number.

    Columns hold finite numbers (integers where all are whole), except those in `text`. Those in
    `blank` may have empty or NA cells, which become NaN. Other columns in the file are ignored,
    with a warning if `strict`.
    """
    grid, headings = Source(path).named(columns, optional, strict=strict)
    return with_numbers(cells_of(grid, headings, text), text, blank, SERIES_UNITS)


def cells_of(grid: Grid, headings: Headings, text: Collection[str]) -> pd.DataFrame:
    """The columns that are read, as text, indexed by line.

    Its `attrs` hold the grid's `place` and `separator`, and the `units` that the file states.
    """
    columns = [name for name, _ in headings]
    for name in filter(None, columns):
        if columns.count(name) > 1:
            raise FishcastError(
                f'{grid.place}, line {grid.line}: two columns are "{name}". Keep one.'
            )
    rows, unit_row = data_rows(grid, columns, text)
    if not rows:
        raise FishcastError(f"{grid.place} has a header but no rows.")
    rows = _even(rows, grid, columns)
    cells = pd.DataFrame(
        {
            name: [row[at].strip() for row in rows.values()]
            for at, name in enumerate(columns)
            if name
        },
        index=pd.Index(np.fromiter(rows, np.int64), name="line"),
        dtype=object,
    )
    units = dict(zip(columns, (cell.strip("-–— ") for cell in unit_row), strict=False))
    units |= {name: unit for name, unit in headings if unit}
    cells.attrs = {"place": grid.place, "separator": grid.separator}
    cells.attrs["units"] = {name: unit for name, unit in units.items() if name and unit}
    return cells


def _even(
    rows: dict[int, list[str]], grid: Grid, columns: list[str | None]
) -> dict[int, list[str]]:
    """The rows, as wide as the header. Refuses one whose cells may have slipped sideways."""
    width = max(at for at, cell in enumerate(grid.header) if cell) + 1
    needed = max(at for at, name in enumerate(columns) if name) + 1
    read = [at for at, name in enumerate(columns) if name]
    gaps = [at for at in range(read[0], width) if not grid.header[at] and grid.separator == "\t"]
    short = []
    for line, row in rows.items():
        if len(row) == width and not gaps:
            continue
        place = f"{grid.place}, line {line}"
        if len(row) > width and "".join(row[width:]).strip():
            raise FishcastError(
                f"{place}: the row has more cells than the header's {width}."
                " Is there a decimal comma or a thousands separator in a number?"
            )
        if len(row) < width:
            if grid.separator == " ":
                raise FishcastError(
                    f"{place}: the row has {len(row)} cells of the header's {width}, and spaces do"
                    " not show which is missing. Write NA in its place."
                )
            short += [line] * (len(row) < needed and len(row) > 1)
            rows[line] = row = row + [""] * (width - len(row))
        if any(row[at].strip() for at in gaps) and not all(row[at].strip() for at in read):
            raise FishcastError(f"{place}: a value has no heading. Put one tab between cells.")
    if short:
        lacking = next(name for name in columns[len(grid.rows[short[0]]) :] if name)
        warn(
            f'{grid.place}, line {short[0]}: the row is short, so "{lacking}" is taken as empty.'
            " Check that no earlier cell is the missing one, and write NA for it."
        )
    return rows


def with_numbers(
    cells: pd.DataFrame, text: Collection[str], blank: Collection[str], units: Mapping[str, str]
) -> pd.DataFrame:
    """The cells, with numbers in `units` in place of text. See `read_table`."""
    numeric = cells[[name for name in cells if name not in text]].copy()
    for name in SERIES_UNITS.keys() & set(numeric) & set(blank):  # here a dash cannot mean 0
        numeric[name] = numeric[name].mask(numeric[name].map(is_dash), "")
    numbers = read_numbers(numeric, cells.attrs["separator"], blank, cells.attrs["place"])
    for name in numbers:
        if name in units and (scale := conversion(cells, name, units[name])) != 1:
            is_converted = numeric[name].str.endswith("%").to_numpy(bool)
            numbers[name] = numbers[name] * np.where(is_converted, 1, scale)
    return cells.assign(**numbers)


def conversion(cells: pd.DataFrame, name: str, wanted: str) -> float:
    """The factor from the unit that the file states for a column to `wanted`. Warns unless 1."""
    unit, place = cells.attrs["units"].get(name, ""), cells.attrs["place"]
    scale, into = factor(unit, wanted), "a share of 1" if wanted == "share" else wanted
    if scale is None:
        warn(
            f'{place}: "{name}" is marked "{unit}", which is no known unit for it. It is read as'
            f" {into}. Convert it if it is not, or take the mark off."
        )
    elif not np.isclose(scale, 1):
        warn(
            f'{place}: "{name}" is in {unit}, and was multiplied by {scale:g} to give {into}.'
            f" Give it as {into} to be rid of this warning."
        )
        return scale
    return 1.0


def write_csv(table: pd.DataFrame, path: AnyPath) -> None:
    """Write a table's columns, atomically, so that a spreadsheet takes no text for a formula."""

    def defuse(cell: object) -> object:
        risky = isinstance(cell, str) and cell.lstrip(" ").startswith(tuple("=+-@\t\r"))
        return f"'{cell}" if risky else cell

    safe = table.apply(lambda cells: cells if cells.dtype.kind in "biuf" else cells.map(defuse))
    text = safe.rename(columns=defuse).to_csv(index=False, lineterminator="\n")
    with atomic_path(path) as partial:
        # Excel needs the byte-order mark to read anything but ASCII.
        partial.write_text(text, encoding="ascii" if text.isascii() else "utf-8-sig")
