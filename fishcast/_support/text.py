"""Text and CSV files as people save them: any encoding, separator, decimal mark or letter case."""

import csv
import io
import re
import unicodedata
from collections.abc import Collection, Iterator, Sequence
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from fishcast._support.atomic import atomic_path, describe_size
from fishcast._support.charsets import wide_encoding
from fishcast._support.errors import FishcastError, did_you_mean, warn
from fishcast._support.numerals import read_numbers
from fishcast._support.paths import AnyPath

if TYPE_CHECKING:
    from _csv import Reader

Column = str | tuple[str, ...]  # a name, or a name and others that mean the same

MAX_TEXT_BYTES = 1_000_000_000
_HEADER_LINES = 50  # titles and notes may come first
_SEPARATORS = ",;\t|"
_NOT_TEXT = {
    b"PK\x03\x04": "a spreadsheet or a zip archive",
    b"\xd0\xcf\x11\xe0": "an Excel or Word file",
    b"\x89HDF": "a NetCDF file",
    b"\x1f\x8b": "compressed",
    b"\xfd7zXZ": "compressed",
    b"{\\rtf": "rich text",
}
# A formula that failed, as in #N/A, #DIV/0! or #WERT!, is a bad value and not a comment.
_FAILED_FORMULA = re.compile(r"#(N/?[ABDV]|[^\sa-z]+[!?])")
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060]")


def read_text(path: AnyPath, *, max_bytes: int = MAX_TEXT_BYTES) -> str:
    """A file's text, with "\\n" ending each line. Warns where it must guess a code page."""
    try:
        with Path(path).open("rb") as file:
            raw = b"".join(_blocks(file, max_bytes, path))
    except FileNotFoundError:
        raise FishcastError(f"{path}: there is no such file.") from None
    except OSError as error:
        raise FishcastError(f"{path}: cannot be read: {error.strerror}.") from None
    for start, kind in _NOT_TEXT.items():
        if raw.startswith(start):
            raise FishcastError(f"{path} is {kind}, not plain text. Save it as plain text.")
    text = _INVISIBLE.sub("", _decode(raw, path)).rstrip("\x1a\0")
    if "\0" in text:
        raise FishcastError(f"{path} is not a text file. Save it as UTF-8 text.")
    if not text.strip():
        raise FishcastError(f"{path} is empty.")
    return re.sub("\r+\n|\r", "\n", text)


def _blocks(file: io.BufferedReader, max_bytes: int, path: AnyPath) -> Iterator[bytes]:
    size = 0
    while block := file.read(1 << 20):
        size += len(block)
        if size > max_bytes:
            raise FishcastError(f"{path} is larger than the limit of {describe_size(max_bytes)}.")
        yield block


def _decode(raw: bytes, path: AnyPath) -> str:
    encoding = wide_encoding(raw) or "utf-8"
    try:
        return raw.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8" or b"\0" in raw:
            raise FishcastError(
                f"{path} is cut short, or is not a text file. Save it again as UTF-8."
            ) from None
    mixed = raw.decode(errors="replace")
    if len(re.findall(r"[^\x00-\x7f\ufffd]", mixed)) >= mixed.count("\ufffd"):
        line = mixed.partition("\ufffd")[0].count("\n") + 1
        raise FishcastError(
            f"{path}, line {line}: a character is not UTF-8, unlike the rest. Type it again."
        )
    text, name = _legacy_text(raw)
    word = re.search(r"\w*[^\x00-\x7f]+\w*", text)
    warn(
        f'{path} is not UTF-8, and was read as {name}. If "{word[0][:30] if word else ""}"'
        " looks wrong, save the file as UTF-8."
    )
    return text


def _legacy_text(raw: bytes) -> tuple[str, str]:
    """Japanese letters come in runs; accented Western ones misread as Japanese stand alone."""
    japanese = raw.decode("cp932", errors="replace")
    if "\ufffd" not in japanese and re.search("[\u3040-\u30ff\u4e00-\u9fff]{2}", japanese):
        return japanese, "Shift-JIS"
    return raw.decode("cp1252", errors="replace"), "Windows-1252"


def read_table(
    path: AnyPath,
    columns: Sequence[Column],
    *,
    optional: Sequence[Column] = (),
    text: Collection[str] = (),
    blank: Collection[str] = (),
    strict: bool = False,
) -> pd.DataFrame:
    """The named columns of a CSV file, indexed by line number.

    Columns hold finite numbers (integers where all are whole), except those in `text`. Those in
    `blank` may have empty or NA cells, which become NaN. Other columns in the file are ignored,
    with a warning if `strict`.
    """
    lines = read_text(path).split("\n")
    names = {_fold(alias): _name(one) for one in (*columns, *optional) for alias in _aliases(one)}
    start, separator, header = _find_header(lines, columns, names, path)
    found = [names.get(_fold(cell)) for cell in header]
    for cell, name in zip(header, found, strict=True):
        if name and found.count(name) > 1:
            raise FishcastError(f'{path}, line {start + 1}: two columns are "{name}". Keep one.')
        if strict and cell.strip() and not name:
            unused = [one for one in dict.fromkeys(names.values()) if one not in found]
            warn(f'{path}: the column "{cell}" is ignored.{did_you_mean(cell, unused)}')
    records = _records(lines, start + 1, separator, path)
    rows = dict(_rows(records, header, path, named=found[0] in text))
    if not rows:
        raise FishcastError(f"{path} has a header but no rows.")
    index = pd.Index(np.fromiter(rows, np.int64), name="line")
    table = pd.DataFrame(
        {name: [row[at].strip() for row in rows.values()] for at, name in enumerate(found) if name},
        index=index,
        dtype=object,
    )
    numeric = [name for name in table if name not in text]
    table.attrs["separator"] = separator
    return table.assign(**read_numbers(table[numeric], separator, blank, path))


def leading_rows(path: AnyPath) -> list[tuple[str, list[str]]]:
    """The lines that could be a header: each one's likeliest separator, and its filled cells."""
    rows = []
    for line in read_text(path).split("\n")[:_HEADER_LINES]:
        splits = {separator: _cells(line, separator) for separator in _SEPARATORS}
        likeliest = max(splits, key=lambda separator: len(splits[separator]))
        if cells := [cell.strip() for cell in splits[likeliest] if cell.strip()]:
            rows.append((likeliest, cells))
    return rows


def _aliases(column: Column) -> tuple[str, ...]:
    return (column,) if isinstance(column, str) else column


def _name(column: Column) -> str:
    return _aliases(column)[0]


def _fold(cell: str) -> str:
    """A heading without its case, quotes or spacing."""
    return re.sub(r"[\s_.-]+", "_", unicodedata.normalize("NFKC", cell).strip("#'\" \t")).casefold()


def _split(lines: Sequence[str], separator: str, *, strict: bool = False) -> "Reader":
    ended = ((line.strip(" ") if separator == " " else line) + "\n" for line in lines)
    return csv.reader(ended, delimiter=separator, skipinitialspace=True, strict=strict)


def _cells(line: str, separator: str) -> list[str]:
    return next(_split([line[:100_000]], separator))


def _find_header(
    lines: list[str], columns: Sequence[Column], names: dict[str, str], path: AnyPath
) -> tuple[int, str, list[str]]:
    """The position, separator and cells of the first line that names all the columns."""
    wanted = [_name(column) for column in columns]
    closest: set[str | None] = set()
    # Spaces come last, or a title such as "Recruits by year" could pass for the header.
    for separators in (_SEPARATORS, " "):
        for (position, line), separator in product(enumerate(lines[:_HEADER_LINES]), separators):
            cells = _cells(line, separator)
            found = {names.get(_fold(cell)) for cell in cells}
            if found.issuperset(wanted):
                return position, separator, cells
            closest = max(closest, found.intersection(wanted), key=len)
    missing = " or ".join(f'"{name}"' for name in wanted if name not in closest)
    raise FishcastError(
        f"{path}: there is no column {missing}. It needs a header row that names"
        f" {', '.join(wanted)}."
    )


def _records(
    lines: list[str], first: int, separator: str, path: AnyPath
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
            f"{path}, line {start + 1}: a quotation mark is left open, or a cell is far too long."
            " Close the mark, or remove it."
        ) from None


def _rows(
    records: Iterator[tuple[int, list[str]]], header: list[str], path: AnyPath, *, named: bool
) -> Iterator[tuple[int, list[str]]]:
    """The records that hold data, as wide as the header. If `named`, each begins with a name."""
    width = max(at for at, cell in enumerate(header) if cell.strip()) + 1
    for line, row in records:
        content = "".join(row).strip()
        if not content or row == header:
            continue
        if content.startswith("#"):
            cell = next(filter(None, map(str.strip, row)))
            if not _FAILED_FORMULA.fullmatch(cell):
                if named and cell[1:2].isdigit() and len(row) >= width:
                    warn(f'{path}: rows that begin with "{cell}" are comments. Drop # from a name.')
                continue
        if len(row) > width and "".join(row[width:]).strip():
            raise FishcastError(
                f"{path}, line {line}: the row has more cells than the header's {width}."
                " Is there a decimal comma or a thousands separator in a number?"
            )
        yield line, row if len(row) >= width else row + [""] * (width - len(row))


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
