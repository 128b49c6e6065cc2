"""A table of variations: a column for each key to change, and a row for each scenario."""

import re
from itertools import pairwise
from typing import Any

import pandas as pd

from fishcast._support.errors import FishcastError
from fishcast._support.numerals import read_numbers
from fishcast._support.paths import AnyPath
from fishcast._support.text import leading_rows, read_table
from fishcast.batches.edits import read_value
from fishcast.scenario.scenario import Scenario

_LIKE_A_NUMBER = r"[+−-]?[.,]?\d[\d.,．'’\s]*(?:[eE][+-]?\d+)?"
_SELECTION = re.compile(r"(name|years|ages|fleets|seasons|^groups\..*)$", re.IGNORECASE)
_BLANKS = ("", "na", "n/a", "nan", "-")
_REMARKS = ("note", "notes", "remark", "remarks", "comment", "comments")


def read_variations(table: AnyPath | pd.DataFrame) -> list[dict[str, Any]]:
    """Each row's values by column. Empty cells, which leave the scenario as it is, are left out."""
    if isinstance(table, pd.DataFrame):
        if table.empty or table.columns.has_duplicates:
            raise FishcastError("a table of variations needs rows, and each column only once.")
        keys = [key for key in table if str(key).casefold() not in _REMARKS]
        return [
            {str(key): row[key] for key in keys if not _is_blank(str(key), row[key])}
            for row in table.to_dict("records")
        ]
    separator, columns = _header(table)
    cells = read_table(table, columns, text=columns)
    is_number = cells.apply(
        lambda column: column.str.fullmatch(_LIKE_A_NUMBER) & (not _SELECTION.search(column.name))
    ).astype(bool)
    numbers = read_numbers(cells.where(is_number, ""), separator, columns, table)
    return [
        {
            key: _value(key, cell, numbers[key][row] if is_number[key].iat[row] else None)
            for key, cell in cells.iloc[row].items()
            if not _is_blank(key, cell)
        }
        for row in range(len(cells))
    ]


def _is_blank(key: str, cell: Any) -> bool:
    if not isinstance(cell, str):
        return pd.isna(cell) is True
    return not cell if key.casefold() == "name" else cell.strip().casefold() in _BLANKS


def _value(key: str, cell: str, number: float | None) -> Any:
    if number is not None:
        return int(number) if number == int(number) else float(number)
    return cell if key.casefold() == "name" else read_value(cell)


def _header(path: AnyPath) -> tuple[str, list[str]]:
    """The separator and headings of the first line that names a key of a scenario.

    A title such as "Limits" does so too, but stands alone above another line that does.
    """
    for (separator, headings), (_, below) in pairwise([*leading_rows(path), ("", [])]):
        if _names_a_key(headings) and (len(headings) > 1 or not _names_a_key(below)):
            return separator, [cell for cell in headings if cell.casefold() not in _REMARKS]
    raise FishcastError(
        f"{path}: found no table of variations. It needs a header row of keys, such as"
        " name,recruitment.steepness,limits.tonnes, and a row for each scenario."
    )


def _names_a_key(cells: list[str]) -> bool:
    return any(cell.split(".")[0].casefold() in Scenario.model_fields for cell in cells)
