"""The formats in which one path is a whole assessment. CONTRIBUTING.md shows how to add one.

A path that none of them claims is taken for Stock Synthesis reports, one for each bootstrap.
"""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import xarray as xr

from fishcast.io.agepro.case import is_input
from fishcast.io.cache.datasets import read_once
from fishcast.io.cache.store import Store, checksum_of
from fishcast.io.cache.verified import load_verified
from fishcast.io.paths import holds_r_objects, table_files, tables_in_use
from fishcast.io.rfiles import split_choice
from fishcast.io.stored.imported import read_imported
from fishcast.io.stored.netcdf import is_netcdf

Trim = Callable[[xr.Dataset], xr.Dataset]


class Reader(NamedTuple):
    """`read` returns the dataset of an `Assessment`, cut down by `trim` to the years in use.

    With `inputs`, the dataset and its warnings are cached. It must list every file that `read`
    depends on: an edit to any other would go unnoticed.
    """

    claims: Callable[[Path], bool]
    read: Callable[[Path, Trim], xr.Dataset]
    inputs: Callable[[Path], Sequence[Path]] | None = None


def _is_imported(path: Path) -> bool:
    return is_netcdf(path) or (path.suffix.lower() == ".nc" and not path.is_dir())


def _read_tables(path: Path, trim: Trim) -> xr.Dataset:
    from fishcast.io.assessments.tables import read_tables

    return trim(read_tables(path))


def _read_flstock(path: Path, trim: Trim) -> xr.Dataset:
    from fishcast.io.flr.stock import read_stock

    return trim(read_stock(path))


def _read_agepro(path: Path, trim: Trim) -> xr.Dataset:
    from fishcast.io.agepro.stock import read_stock

    return trim(read_stock(path))


IMPORTED = Reader(_is_imported, read_imported)
READERS = [
    Reader(holds_r_objects, _read_flstock, lambda path: [split_choice(path)[0]]),
    Reader(is_input, _read_agepro),
    IMPORTED,
    Reader(lambda path: "numbers.csv" in table_files(path), _read_tables, tables_in_use),
]


def read_whole(
    reader: Reader, path: Path, trim: Trim, store: Store | None
) -> tuple[xr.Dataset, str | None]:
    """What a reader makes of `path`, with the cache's help; and its SHA-256, if it is a file."""
    if reader is IMPORTED and path.is_file():
        return load_verified(partial(read_imported, path, trim), path, store)
    if reader.inputs:
        read = partial(reader.read, path, lambda whole: whole)
        data = trim(read_once(read, path, reader.inputs(path), store))
    else:
        data = reader.read(path, trim)
    file = split_choice(path)[0]
    return data, checksum_of(file) if file.is_file() else None


def reader_of(path: Path) -> Reader | None:
    """The first reader that claims `path`."""
    return next((reader for reader in READERS if reader.claims(path)), None)
