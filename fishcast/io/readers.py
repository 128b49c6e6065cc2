"""The formats in which one path is a whole assessment. CONTRIBUTING.md shows how to add one.

A path that none of them claims is taken for Stock Synthesis reports, one for each bootstrap.
"""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import xarray as xr

from fishcast.io.imported import read_imported
from fishcast.io.netcdf import is_netcdf
from fishcast.io.paths import table_files

Trim = Callable[[xr.Dataset], xr.Dataset]


class Reader(NamedTuple):
    """`read` returns the dataset of an `Assessment`, cut down by `trim` to the years in use."""

    claims: Callable[[Path], bool]
    read: Callable[[Path, Trim], xr.Dataset]


def _is_imported(path: Path) -> bool:
    return is_netcdf(path) or (path.suffix.lower() == ".nc" and not path.is_dir())


def _read_tables(path: Path, trim: Trim) -> xr.Dataset:
    from fishcast.io.tables import read_tables

    return trim(read_tables(path))


READERS = [
    Reader(_is_imported, read_imported),
    Reader(lambda path: "numbers.csv" in table_files(path), _read_tables),
]


def reader_of(path: Path) -> Reader | None:
    """The first reader that claims `path`."""
    return next((reader for reader in READERS if reader.claims(path)), None)
