"""Tables as an Excel workbook, in which text is never taken for a formula."""

import math
from collections.abc import Mapping

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Font

from fishcast._support.atomic import atomic_path
from fishcast._support.paths import AnyPath

_WIDEST = 100  # characters


def write_workbook(
    sheets: Mapping[str, pd.DataFrame], path: AnyPath, formats: Mapping[str, str]
) -> None:
    """A sheet for each table. `formats` are Excel's number formats, by column."""
    book = Workbook()
    book.remove(book.active)
    for title, table in sheets.items():
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "A2"
        for column, name in enumerate(table.columns, 1):
            width = 10
            for row, value in enumerate([name, *table[name].tolist()], 1):
                cell = sheet.cell(row, column)
                if isinstance(value, str):
                    cell.value = ILLEGAL_CHARACTERS_RE.sub("?", value)
                    cell.data_type, cell.quotePrefix = "s", value.startswith(tuple("=+-@"))
                    width = max(width, len(value) + 2)
                elif math.isfinite(value):
                    cell.value, cell.number_format = value, formats.get(name, "General")
            heading = sheet.cell(1, column)
            heading.font = Font(bold=True)
            sheet.column_dimensions[heading.column_letter].width = min(width, _WIDEST)
    with atomic_path(path) as partial:
        book.save(partial)
