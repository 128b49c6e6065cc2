"""The rows of a table that hold no data: comments, units, footnotes and totals."""

import math
import re
from collections.abc import Collection, Sequence

from fishcast._support.errors import warn
from fishcast._support.grids import Grid
from fishcast._support.headings import is_unit
from fishcast._support.numerals import is_dash, is_numeral, readings

_SHOWN = 3
_WORDY = re.compile(r"[^\d\s.,+eE-]|^\D*$")  # a row of figures needs no closer look
# A formula that failed, as in #N/A, #DIV/0! or #WERT!, is a bad value and not a comment.
_FAILED_FORMULA = re.compile(r"#(N/?[ABDV]|[^\sa-z]+[!?])")
_NOTE = re.compile(
    r"(?i)((data )?sources?|(foot)?notes?|n\.?b\.?|quelle|fuente|fonte|nota|注|出典|備考)"
    r"( ?\d)?\s*([:：]|$)"
)
_NOTE_MARK = re.compile(r"[*†‡※¹²³]|//|\(\D+\)$")
_SUMS = r"(grand |sub-? ?)?totals?|sum|summe|gesamt|totale|合計|総計|計"
_SUM = re.compile(rf"(?i)({_SUMS})\W*(\(.*\))?")
_STATISTIC = re.compile(rf"(?i)({_SUMS}|mean|average|avg|median|min|max|平均)\b.*")
_BASELINE = re.compile(
    r"(?i)\b(base|baseline|status.quo|current|unchanged|no change|as (is|proposed|usual)|default"
    r"|reference|scenario|option|case)\b"
)


def data_rows(
    grid: Grid, columns: Sequence[str | None], text: Collection[str]
) -> tuple[dict[int, list[str]], list[str]]:
    """The rows that hold data, and the cells of a row of units. Warns of what is left out.

    `columns` names each heading's column, if it is read. Those in `text` need not hold numbers.
    """
    numeric = [at for at, name in enumerate(columns) if name and name not in text]
    first = next(at for at, heading in enumerate(grid.header) if heading)
    is_named = columns[first] in text
    rows, asides, units = dict(grid.rows), {}, []
    for line, row in grid.rows.items():
        if not _WORDY.search("".join(row)):
            continue
        if _is_comment(row, grid, is_named):
            del rows[line]
        elif line == next(iter(rows)) and _is_units(row, first):
            asides[line], units = "a row of units", row
        elif kind := _kind(row, numeric, is_named, len(grid.header)):
            asides[line] = kind
    if is_named and len(grid.header) > 1:
        lone_rows = columns[first] == "assessment"  # a path alone is a model, however wordy
        asides |= _last_rows(
            {n: row for n, row in rows.items() if n not in asides}, grid, first, lone_rows
        )
    if asides:
        _warn(grid, asides)
    for line in asides:
        del rows[line]
    return rows, units


def _filled(row: list[str]) -> list[str]:
    return [cell for cell in map(str.strip, row) if cell]


def _is_comment(row: list[str], grid: Grid, is_named: bool) -> bool:
    cell = next(filter(None, map(str.strip, row)))
    if not cell.startswith(("#", "```")) or _FAILED_FORMULA.fullmatch(cell):
        return False
    if is_named and cell[1:2].isdigit() and len(row) >= len(grid.header):
        warn(f'{grid.place}: rows that begin with "{cell}" are comments. Drop # from a name.')
    return True


def _is_units(row: list[str], first: int) -> bool:
    """The first cell may be a label, such as "Unit". A dash stands for no unit."""
    cells = [cell for cell in _filled(row) if not is_dash(cell)]
    if not cells:  # a line of dashes, unless it may be a row of zeros
        return not is_dash("".join(row[first : first + 1])) or "--" in row[first]
    if cells and re.fullmatch(r"(?i)\W*(units?|単位)\W*", cells[0]):
        return True
    units = [is_unit(cell) or bool(re.fullmatch(r"\(\D*\)", cell)) for cell in cells]
    if any(is_numeral(cell) and not re.fullmatch("'?000", cell) for cell in cells):
        return False
    is_labelled = len(row) > first and bool(row[first].strip())
    return any(units[is_labelled:]) and all(units[is_labelled:])


def _kind(row: list[str], numeric: list[int], is_named: bool, width: int) -> str:
    """What a row is, wherever it stands; empty for data."""
    cells = _filled(row)
    if _FAILED_FORMULA.fullmatch(cells[0]) or (is_numeral(cells[0]) and not numeric):
        return ""
    is_plain = numeric and all(row[at][:1].isdigit() for at in numeric if at < len(row))
    if is_plain and not is_named and len(row) >= width:
        return ""
    if any(_STATISTIC.fullmatch(row[at].strip()) for at in numeric if at < len(row)):
        return "a total"
    has_numbers = any(map(is_numeral, cells))
    note = _NOTE.match(cells[0])
    if note and (note[0][-1] in ":：" or (not has_numbers and bool(numeric))):
        return "a note"
    if len(cells) == 1 and _NOTE_MARK.match(cells[0]):
        return "a note"
    is_prose = re.match(r"\W*(\w\)? )?[^\W\d]{2}", cells[0]) and not any(map(_has_digit, cells[1:]))
    return "a note" if is_prose and numeric and not is_named and width > 1 else ""


def _has_digit(cell: str) -> bool:
    return any(map(str.isdigit, cell))


def _last_rows(
    rows: dict[int, list[str]], grid: Grid, first: int, lone_rows: bool
) -> dict[int, str]:
    """The notes and the total under a table whose rows begin with a name.

    A name alone can be a scenario that changes nothing, so only a sentence counts as a note.
    """
    asides, lines = {}, list(rows)
    spaced = all(line - 1 not in grid.rows for line in lines[1:])  # a blank line says nothing
    while not lone_rows and lines[1:] and len(cells := _filled(rows[lines[-1]])) == 1:
        words, is_apart = cells[0].split(), lines[-1] - 1 not in grid.rows and not spaced
        is_sentence = len(words) > 5 or re.search(r"[^\W\d]{3}[.。]$", cells[0])
        may_be_one = len(words) > 2 or is_apart or re.search(r"[:：] ?\w", cells[0])
        if not (is_sentence or (may_be_one and not _BASELINE.search(cells[0]))):
            break
        asides[lines.pop()] = "a note"
    names = ["".join(rows[line][first : first + 1]).strip() for line in lines]
    if lines[1:] and names[-1] not in names[:-1]:
        *above, last = (rows[line] for line in lines)
        may_be_one = not names[-1] or _STATISTIC.fullmatch(names[-1])
        if _SUM.fullmatch(names[-1]) or (may_be_one and _adds_up(above, last)):
            asides[lines[-1]] = "a total"
    return asides


def _adds_up(above: list[list[str]], last: list[str]) -> bool:
    """Whether each number of the last row is its column's sum, with either decimal mark."""

    def is_sum(at: int, mark: int) -> bool:
        parts = [readings(row[at].strip())[mark] for row in above if _filled(row[at : at + 1])]
        return len(parts) > 1 and math.isclose(sum(parts), readings(last[at].strip())[mark])

    places = [at for at, cell in enumerate(last) if is_numeral(cell.strip())]
    return bool(places) and any(all(is_sum(at, mark) for at in places) for mark in (0, 1))


def _warn(grid: Grid, asides: dict[int, str]) -> None:
    said = [
        f'line {line} ("{" ".join(_filled(grid.rows[line]))[:40]}") as {asides[line]}'
        for line in sorted(asides)[:_SHOWN]
    ]
    more = f", and {len(asides) - _SHOWN} more" if len(asides) > _SHOWN else ""
    warn(
        f"{grid.place}: left out {', '.join(said)}{more}. Delete such a row, or start it with #."
        " If it is data, rename it or fill it in."
    )
