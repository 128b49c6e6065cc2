"""Numbers as a spreadsheet spells them. One file has one decimal mark, which its cells reveal."""

import math
import re
import unicodedata
from collections.abc import Collection
from typing import NoReturn

import numpy as np
import pandas as pd

from fishcast._support.errors import FishcastError
from fishcast._support.paths import AnyPath

_BLANKS = {"", "na", "n/a", "#n/a", "nan", "null", "none", "."}
DASH_DOUBT = "may mean zero or no value. Write 0, or leave the cell empty"
_DASH = re.compile(r"[\s$€£¥￥]*[-‐‑–—―−－ー]+[\s$€£¥￥]*")


def _spelling(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+"
    return re.compile(rf"[+-]?(?:(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?")


_SPELLINGS = {".": _spelling(".", ","), ",": _spelling(",", ".")}
_PLAIN = {".": str.maketrans("", "", ", '’"), ",": str.maketrans(",", ".", ". '’")}


def _value(cell: str, decimal: str) -> float:
    """The number that a cell spells with this decimal mark; NaN if it spells none."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-")
    cell = cell.removeprefix("'")  # a spreadsheet's mark for a number kept as text
    figure = cell.removesuffix("%").rstrip()
    if not _SPELLINGS[decimal].fullmatch(figure):
        return np.nan
    return float(figure.translate(_PLAIN[decimal])) / (1 if figure == cell else 100)


def readings(cell: str) -> tuple[float, float]:
    """A cell's number with a decimal point, and with a decimal comma; NaN where it has none."""
    return _value(cell, "."), _value(cell, ",")


def is_numeral(cell: str) -> bool:
    """Whether a cell spells a number with either decimal mark."""
    return not all(map(math.isnan, readings(cell)))


def is_dash(cell: str) -> bool:
    """A dash is zero in Excel's accounting format, and a missing value in a printed table."""
    return bool(_DASH.fullmatch(cell))


def read_numbers(
    cells: pd.DataFrame, separator: str, blank: Collection[str], path: AnyPath
) -> dict[str, np.ndarray]:
    """Each column of text as numbers. `cells` is indexed by line; `blank` columns may hold NaN."""
    codes, spellings = pd.factorize(cells.to_numpy().ravel())
    codes = codes.reshape(cells.shape)

    def refuse(faulty: np.ndarray, problem: str) -> NoReturn:
        row, column = np.argwhere(faulty)[0]
        cell = cells.iat[row, column]
        shown = f'"{cell[:40]}"' if cell else "an empty cell"
        raise FishcastError(
            f'{path}, line {cells.index[row]}, column "{cells.columns[column]}": {shown} {problem}'
        )

    values = _plain_values(spellings, separator)
    if values is None:
        point, comma = (np.array([_value(cell, mark) for cell in spellings]) for mark in ".,")
        only_point, only_comma = (
            np.isnan(comma) & ~np.isnan(point),
            np.isnan(point) & ~np.isnan(comma),
        )
        if only_point.any() and only_comma.any():
            rarer = min(only_comma, only_point, key=np.sum)
            refuse(rarer[codes], "has another decimal mark than other cells. Use one throughout.")
        doubtful = (point < comma) | (point > comma)
        if separator == ",":  # whoever marks thousands with a point has another separator
            doubtful &= np.array(["," in cell for cell in spellings])
        if doubtful.any() and not (only_point.any() or only_comma.any()):
            refuse(
                doubtful[codes],
                "may have a decimal mark or a thousands separator. Write numbers without thousands"
                " separators. If it is a decimal, add a 0 to its end.",
            )
        values = comma if only_comma.any() else point
    empty = np.isnan(values)
    empty[empty] = [cell.casefold() in _BLANKS for cell in spellings[empty]]
    faulty = ~np.isfinite(values)[codes] & ~(empty[codes] & cells.columns.isin(list(blank)))
    if faulty.any():
        if is_dash(spellings[codes[faulty][0]]):
            refuse(faulty, f"{DASH_DOUBT}.")
        refuse(faulty, "is not a number. Correct it, or remove the row.")
    return {name: _whole_if_all_are(values[codes[:, at]]) for at, name in enumerate(cells)}


def _plain_values(spellings: np.ndarray, separator: str) -> np.ndarray | None:
    """The fast way, for a file whose every number is written as a program would write it."""
    if separator != ",":
        pointed = next((cell for cell in spellings if "." in cell), "")
        if not math.isnan(_value(pointed, ",")):  # the first point may mark thousands
            return None
    try:
        return None if "_" in "".join(spellings) else spellings.astype(np.float64)
    except ValueError:
        return None


def _whole_if_all_are(values: np.ndarray) -> np.ndarray:
    whole = np.all(np.abs(values) < 2**53) and np.all(values == np.round(values))
    return values.astype(np.int64) if whole else values
