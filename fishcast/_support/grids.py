"""Finds a table in lines of text: its header, its separator and the cells of each row."""

import csv
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from fishcast._support.errors import FishcastError

if TYPE_CHECKING:
    from _csv import Reader

IsHeader = Callable[[list[str], list[str]], bool]  # of a line's cells, and those of the next

_HEADER_LINES = 50  # titles and notes may come first
_SEPARATORS = ",;\t|，"
_WORD = re.compile(r'"[^"]*"|\S+')
_HEADING = re.compile(r'"[^"]*"|\S+(?: ?[(\[][^)\]]*[)\]])(?!\S)|\S+')  # "SSB (t)" is one


@dataclass(frozen=True)
class Grid:
    """A table as text. `rows` has the rows that are not empty, by their line numbers."""

    place: str
    separator: str  # empty where a table has one column, and so shows none
    line: int
    header: list[str]
    rows: dict[int, list[str]]


def find_grid(
    lines: list[str], place: str, *, is_header: IsHeader, only_commas: bool
) -> Grid | None:
    """The table under the first line that passes for a header."""
    filled = [at for at, line in enumerate(lines[:_HEADER_LINES]) if line.strip(f' "{_SEPARATORS}')]
    # Spaces come last, or a title such as "Recruits by year" could pass for the header.
    for separators in [","] if only_commas else [_SEPARATORS, " "]:
        for at, following in zip(filled, [*filled[1:], None], strict=False):
            below = [] if following is None else _splits(lines[following], separators)[0][1]
            for separator, cells in _splits(lines[at], separators):
                if is_header(cells, below):
                    grid = _grid(lines, at, separator, place)
                    return grid if grid.header[1:] or only_commas else replace(grid, separator="")
    return None


def _splits(line: str, separators: str) -> list[tuple[str, list[str]]]:
    """The separators that split a line, each with its cells, the likeliest first."""
    splits = sorted(((one, _cells(line, one)) for one in separators), key=lambda one: -len(one[1]))
    return [split for split in splits if len(split[1]) > 1] or splits[:1]


def _split(lines: Sequence[str], separator: str, *, strict: bool = False) -> "Reader":
    ended = ((line.strip(" ") if separator == " " else line) + "\n" for line in lines)
    return csv.reader(ended, delimiter=separator, skipinitialspace=True, strict=strict)


def _cells(line: str, separator: str) -> list[str]:
    if separator == " ":
        return [cell.strip('"') for cell in _HEADING.findall(_unmarked(line[:10_000]))]
    return [cell.strip() for cell in next(_split([line[:100_000]], separator))]


def _unmarked(header: str) -> str:
    """NumPy writes a # before the header, which is no column."""
    return re.sub(r"^(\s*)#", r"\1 ", header)


def _grid(lines: list[str], at: int, separator: str, place: str) -> Grid:
    header = _cells(lines[at], separator)
    if separator == " ":
        lines = [line.expandtabs() for line in lines]
    rows = {
        line: row
        for line, row in _records(lines, at + 1, separator, place)
        if "".join(row).strip() and lines[line - 1] != lines[at] and row != header
    }
    if _has_row_names(lines, at, header, rows, separator):
        header = ["", *header]
    elif separator == " ":
        rows |= _aligned(lines, at, rows)
    return Grid(place, separator, at + 1, header, rows)


def _records(
    lines: list[str], first: int, separator: str, place: str
) -> Iterator[tuple[int, list[str]]]:
    """The cells of each row from position `first` on, with the number of its first line."""
    reader, start = _split(lines[first:], separator), first
    try:
        for row in reader:
            end = first + reader.line_num
            if end - start > 1:  # a cell of several lines, or a stray quote that swallowed rows
                next(_split(lines[start:end], separator, strict=True))
            yield start + 1, row
            start = end
    except csv.Error:
        raise FishcastError(
            f"{place}, line {start + 1}: a quotation mark is left open, or a cell is far too long."
            " Close the mark, or remove it."
        ) from None


def _has_row_names(
    lines: list[str], at: int, header: list[str], rows: dict[int, list[str]], separator: str
) -> bool:
    """R's write.table starts each row with a name that has no heading.

    A decimal comma also makes a row one cell too long, so the names must look like R's.
    """
    if any(len(row) != len(header) + 1 and not row[0].startswith("#") for row in rows.values()):
        return False
    data = {line: row for line, row in rows.items() if not row[0].startswith("#")}
    names = [row[0] for row in data.values()]
    if len(set(names)) < len(names) or not any(row[-1] for row in data.values()):
        return False
    if all(lines[line - 1].startswith('"') for line in (at + 1, *data)):
        return separator != "," or all(name.isdecimal() for name in names)
    return separator != "," and names == [str(number + 1) for number in range(len(names))]


def _aligned(lines: list[str], at: int, rows: dict[int, list[str]]) -> dict[int, list[str]]:
    """The short rows with their gaps, where every value stands under just one heading."""
    headings = [match.span() for match in _HEADING.finditer(_unmarked(lines[at]))]
    if all(len(row) >= len(headings) for row in rows.values()):
        return {}

    def columns(line: int) -> list[int] | None:
        under = [
            [
                n
                for n, (start, end) in enumerate(headings)
                if word.start() < end and start < word.end()
            ]
            for word in _WORD.finditer(lines[line - 1])
        ]
        found = sorted({one[0] for one in under if len(one) == 1})
        return found if len(found) == len(under) == len(rows[line]) else None

    full = [line for line, row in rows.items() if len(row) == len(headings)]
    if not full or not all(map(columns, full)):
        return {}
    spaced = {}
    for line, row in rows.items():
        # Single spaces leave no room for a gap, wherever the words happen to fall.
        if len(row) < len(headings) and (found := columns(line)) and "  " in lines[line - 1]:
            cells = dict(zip(found, row, strict=True))
            spaced[line] = [cells.get(column, "") for column in range(len(headings))]
    return spaced
