"""The sheets of an Excel workbook as lines of CSV, so that one reader serves both kinds of file."""

import csv
import io
import warnings
import zipfile
from datetime import date
from pathlib import Path
from typing import Any

from fishcast._support.atomic import describe_size
from fishcast._support.errors import FishcastError
from fishcast._support.paths import AnyPath

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
_MAX_UNPACKED_BYTES = 200_000_000
_MAX_CELLS = 10_000_000


def is_workbook(path: AnyPath) -> bool:
    """Whether a file is an Excel workbook, whatever its name. One that is cut short counts."""
    if not Path(path).is_file():
        return False
    try:
        with Path(path).open("rb") as file:
            if file.read(4) != b"PK\x03\x04":
                return False
            with zipfile.ZipFile(file) as archive:
                return "xl/workbook.xml" in archive.namelist()
    except (OSError, zipfile.BadZipFile):
        return Path(path).suffix.lower() in WORKBOOK_SUFFIXES


def read_sheets(path: AnyPath) -> dict[str, list[str]]:
    """Each visible sheet's rows, by its name. Line n of a sheet is its row n."""
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(part.file_size for part in archive.infolist()) > _MAX_UNPACKED_BYTES:
                raise FishcastError(
                    f"{path} unpacks to more than the limit of"
                    f" {describe_size(_MAX_UNPACKED_BYTES)}. Save the table as CSV."
                )
        typed = _load(path, results=False)
        sheets = [sheet for sheet in typed.worksheets if sheet.sheet_state == "visible"]
        if sum(sheet.max_row * sheet.max_column for sheet in sheets) > _MAX_CELLS:
            raise FishcastError(
                f"{path} spans more than the limit of {_MAX_CELLS:,} cells. Save the table as CSV."
            )
        has_formulas = any(c.data_type == "f" for sheet in sheets for row in sheet for c in row)
        results = _load(path, results=True) if has_formulas else typed
        return {sheet.title: _lines(sheet, results[sheet.title]) for sheet in sheets}
    except (FishcastError, ImportError, MemoryError):
        raise
    except PermissionError as error:
        raise FishcastError(f"{path}: cannot be read: {error.strerror}.") from None
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise FishcastError(
            f"{path} is a damaged workbook ({error}). Save it again, or save it as CSV."
        ) from None


def _load(path: AnyPath, *, results: bool) -> Any:
    import openpyxl

    with Path(path).open("rb") as file, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # of styles and the like, unread here
        return openpyxl.load_workbook(file, data_only=results, keep_links=False)


def _lines(typed: Any, results: Any) -> list[str]:
    rows = [
        [_text(cell, result) for cell, result in zip(row, computed, strict=True)]
        for row, computed in zip(typed, results, strict=True)
    ]
    for merged in typed.merged_cells.ranges:  # a merged value holds in all its rows
        is_number = results.cell(merged.min_row, merged.min_col).data_type == "n"
        for row, column in merged.cells:
            if is_number or column == merged.min_col:  # text across columns is a title
                rows[row - 1][column - 1] = rows[merged.min_row - 1][merged.min_col - 1]
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue().split("\n")


def _text(typed: Any, result: Any) -> str:
    """A cell with all its digits. A formula that was never worked out is not an empty cell."""
    value = result.value
    if value is None:
        is_unworked = typed.data_type == "f" and result.data_type == "n"
        return "#UNCALCULATED!" if is_unworked else ""
    if isinstance(value, date):
        return value.strftime("%Y-%m-%d")
    if result.data_type == "n" and result.number_format.partition(";")[0].endswith("%"):
        return f"{value * 100:.15g}%"
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return str(int(value))
    return " ".join(str(value).replace("\0", "").splitlines())
