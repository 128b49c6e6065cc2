"""A table of variations: a column for each key to change, and a row for each scenario."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Any

import pandas as pd

from fishcast._support.errors import FishcastError
from fishcast._support.headings import fold, split_unit
from fishcast._support.numerals import DASH_DOUBT, is_dash, is_numeral, read_numbers
from fishcast._support.paths import AnyPath
from fishcast._support.text import Headings, Source, cells_of, conversion
from fishcast.batches.edits import read_value
from fishcast.scenario.scenario import Scenario

_SELECTION = re.compile(r"(name|years|ages|fleets|seasons|^groups\..*)$", re.IGNORECASE)
_AMOUNT = re.compile(r"\.(tonnes|thousands|r0)(\.\d+)?$", re.IGNORECASE)
_UNITS = {"tonnes": "t", "thousands": "thousands", "r0": "thousands"}
_BLANKS = ("", "na", "n/a", "nan")
_REMARKS = ("note", "notes", "remark", "remarks", "comment", "comments", "description", "source")
_NAMES = ("name", "scenario", "scenario_name", "label", "option", "case", "scenario_id", "id")


def read_variations(table: AnyPath | pd.DataFrame) -> list[dict[str, Any]]:
    """Each row's values by key. Empty cells, which leave the scenario as it is, are left out."""
    if isinstance(table, pd.DataFrame):
        return _from_frame(table)
    grid = Source(table).find(_is_header)
    if grid is None:
        raise FishcastError(
            f"{table}: found no table of variations. It needs a header row of keys, such as"
            " name,recruitment.steepness,limits.tonnes, and a row for each scenario."
        )
    headings = _headings(grid.header)
    cells = cells_of(grid, headings, text=[key for key, _ in headings if key])
    for key in cells:
        _refuse_doubts(cells[key], f"{grid.place}, line")
    is_number = cells.apply(
        lambda column: column.map(is_numeral) & (not _SELECTION.search(column.name))
    ).astype(bool)
    numbers = read_numbers(cells.where(is_number, ""), grid.separator, list(cells), grid.place)
    columns = {}
    for key in cells:
        scale = _scale(cells, key)
        columns[key] = [
            _number(number * scale if scale != 1 else number) if numeric else _text(key, cell)
            for cell, number, numeric in zip(cells[key], numbers[key], is_number[key], strict=True)
        ]
    return [
        {key: columns[key][at] for key, cell in row.items() if not _is_blank(key, cell)}
        for at, row in enumerate(cells.to_dict("records"))
    ]


def _from_frame(table: pd.DataFrame) -> list[dict[str, Any]]:
    if table.empty or table.columns.has_duplicates:
        raise FishcastError("a table of variations needs rows, and each column only once.")
    keys = {
        column: key if not unit else str(column)  # a frame's numbers are taken as they are
        for column, (key, unit) in zip(table, _headings(list(map(str, table))), strict=True)
        if key
    }
    for column, key in keys.items():
        _refuse_doubts(table[column].rename(key), "the table of variations, row")
    return [
        {key: row[column] for column, key in keys.items() if not _is_blank(key, row[column])}
        for row in table.to_dict("records")
    ]


def _is_header(cells: list[str], below: list[str]) -> bool:
    """A title such as "Limits" names a key too, but stands alone above another line that does."""
    words = [word.strip('"') for word in cells[0].split()] if len(cells) == 1 else []
    if any(_names_a_key([word]) for word in words[1:]):
        return False  # its separator is the space
    return _names_a_key(cells) and (sum(map(bool, cells)) > 1 or not _names_a_key(below))


def _names_a_key(cells: list[str]) -> bool:
    keys = (split_unit(cell)[0].split(".")[0].casefold() for cell in cells)
    return any(key in Scenario.model_fields for key in keys)


def _headings(header: Sequence[str]) -> Headings:
    """Each column's key and unit. The first of `_NAMES` that is there names the scenarios."""
    folded = list(map(fold, header))
    name = next((one for one in _NAMES if one in folded), None)
    headings: list[tuple[str | None, str]] = []
    for heading, plain in zip(header, folded, strict=True):
        if plain == name or not plain or plain in (*_REMARKS, *_NAMES):
            headings.append(("name" if plain == name else None, ""))
        else:
            key, unit = split_unit(heading)
            # The brackets may be part of the name of a group, or of a limit in an allocation.
            is_name = re.match(r"(?i)groups\.|rule\.(allocation|segments)\.", key)
            headings.append((heading, "") if is_name else (key, unit))
    return headings


def _refuse_doubts(column: pd.Series, place: str) -> None:
    """A dash stands for "as it is" only among words, where it cannot be a zero."""
    key = str(column.name)
    if key == "name":
        return
    given = [(at, cell) for at, cell in column.items() if not _is_blank_text(cell)]
    others = [cell for _, cell in given if not is_dash(str(cell))]
    is_words = bool(others) and all(re.match(r"(?i)(?!inf|x\s*[\d.])[a-z]", str(c)) for c in others)
    for at, cell in given:
        start = f'{place} {at}, column "{key}": "{cell}"'
        if is_dash(str(cell)) and not is_words:
            raise FishcastError(f"{start} {DASH_DOUBT} to keep the scenario's own.")
        if str(cell).endswith("%") and (_AMOUNT.search(key) or str(cell).startswith(tuple("+-−"))):
            raise FishcastError(
                f"{start} is no value for it. For 80% of the scenario's, write x0.8."
            )


def _scale(cells: pd.DataFrame, key: str) -> float:
    if amount := _AMOUNT.search(key):
        return conversion(cells, key, _UNITS[amount[1].casefold()])
    if key != "name" and re.search("(?i)%|percent", cells.attrs["units"].get(key, "")):
        raise FishcastError(
            f'{cells.attrs["place"]}: "{key}" is marked as a percentage. Take the mark off, and'
            " write 0.8 for 80%."
        )
    return 1.0


def _is_blank_text(cell: Any) -> bool:
    return cell.strip().casefold() in _BLANKS if isinstance(cell, str) else pd.isna(cell) is True


def _is_blank(key: str, cell: Any) -> bool:
    if isinstance(cell, str) and key == "name":
        return not cell
    return _is_blank_text(cell) or (isinstance(cell, str) and is_dash(cell))


def _number(number: float) -> float:
    return int(number) if number % 1 == 0 else float(number)


def _text(key: str, cell: str) -> Any:
    if key == "name":  # so that names which look alike are alike
        return unicodedata.normalize("NFC", cell).replace("\xa0", " ")
    return read_value(cell)
