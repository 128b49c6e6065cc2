"""covariance.csv: a square matrix, as R writes one, with or without names and estimates."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from fishcast._support.errors import FishcastError
from fishcast._support.numerals import read_numbers
from fishcast._support.text import Source

_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]?$)")  # but not a failed formula, such as #N/A
_NOT_COMMAS = re.compile(r"[;\t|]")
_SHAPE = (
    "It needs a row and a column for log numbers at each age, and then for log F if that varies."
)


def read_covariance(path: Path) -> dict[str, xr.Variable]:
    """`state_covariance` and, if the file has a column called estimate, `state_estimate`."""
    grid = Source(path).find(_is_first_line)
    if not grid:
        raise FishcastError(f"{path} holds no matrix of numbers. {_SHAPE}")
    rows = {line: row for line, row in grid.rows.items() if not _COMMENT.match(row[0])}
    header = [cell.casefold() for cell in grid.header]
    # A first line of whole numbers is headings, and one of other numbers is the first row.
    if _is_numbers(header[1:]) and not all(cell.isdecimal() or not cell for cell in header):
        rows = {grid.line: grid.header, **rows}
    cells = pd.DataFrame.from_dict(rows, orient="index").fillna("").map(str.strip)
    cells = cells.loc[:, (cells != "").any()]
    cells.columns = [str(column + 1) for column in cells.columns]
    count, estimate = len(cells), str(header.index("estimate") + 1) if "estimate" in header else ""
    matrix = [column for column in cells.columns if column != estimate]
    if len(matrix) not in (count, count + 1):  # the first may hold the rows' names
        raise FishcastError(
            f"{grid.place} has {count} rows and {len(matrix)} columns, so it is not square."
            f" {_SHAPE}"
        )
    wanted = matrix[-count:] + [estimate] * (estimate in cells)
    numbers = read_numbers(cells[wanted], grid.separator, (), grid.place)
    values = np.array([numbers[column] for column in matrix[-count:]], float).T
    found = {"state_covariance": xr.Variable(("state", "other_state"), values)}
    if estimate in numbers:
        found["state_estimate"] = xr.Variable("state", numbers[estimate].astype(float))
    return found


def _is_first_line(cells: list[str], below: list[str]) -> bool:
    """Decimal commas may outnumber the true separators, and so have split either line wrongly."""
    following = [part for cell in below for part in _NOT_COMMAS.split(cell) if part]
    is_split = len(cells) > 1 and not any(map(_NOT_COMMAS.search, cells))
    return is_split and len(following) > 1 and _is_numbers(following[1:])


def _is_numbers(cells: list[str]) -> bool:
    typed = pd.Series(
        [cell.replace(",", ".").replace("−", "-") for cell in cells if cell], dtype=object
    )
    return len(typed) > 0 and bool(pd.to_numeric(typed, errors="coerce").notna().mean() > 0.5)
