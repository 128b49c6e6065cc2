"""The two kinds of file that a scenario has: its result in NetCDF, and its summary in JSON.

A summary is some forty small variables, and NetCDF's fixed cost for each would rival the projection
itself. Its layout is that of `xarray.Dataset.to_dict(data=True)`, with each variable's `dtype`.
"""

import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import netCDF4
import numpy as np
import pydantic_core
import xarray as xr

from fishcast._support.atomic import atomic_path
from fishcast._support.errors import FishcastError
from fishcast.io.stored.checksums import is_intact
from fishcast.io.stored.hdf5 import HDF5_LOCK, handle_to, obstacle

_CHECKSUM = b'{"crc32":"%08x",'  # a summary's first key, which covers all that follows it
_CHECKED_FROM = len(_CHECKSUM % 0)


class Held(NamedTuple):
    """One variable of an open file. Indexing `data` reads it."""

    dims: tuple[str, ...]
    dtype: np.dtype[Any]
    attrs: dict[str, Any]
    is_coordinate: bool
    data: Any


class Contents(NamedTuple):
    """An open file."""

    variables: dict[str, Held]
    sizes: dict[str, int]
    attrs: dict[str, Any]


def write_summary(summary: xr.Dataset, path: Path) -> None:
    """Save a summary, atomically. Numbers read back exactly."""
    keys: dict[str, Any] = {"attrs": summary.attrs, "dims": dict(summary.sizes)}
    keys |= {"coords": {}, "data_vars": {}}
    for name, variable in summary.variables.items():
        keys["coords" if name in summary.coords else "data_vars"][name] = {
            "dims": variable.dims,
            "attrs": variable.attrs,
            "dtype": variable.dtype.name if variable.dtype.kind in "biuf" else "object",
            "data": variable.values.tolist(),
        }
    text = pydantic_core.to_json(keys, inf_nan_mode="strings", fallback=lambda one: one.tolist())
    with atomic_path(path) as partial:
        partial.write_bytes(_CHECKSUM % zlib.crc32(text[1:]) + text[1:])


def open_summary(path: Path) -> xr.Dataset:
    """A saved summary."""
    with opened(path) as (variables, _, attrs):
        parts: dict[bool, dict[str, Any]] = {False: {}, True: {}}
        for name, held in variables.items():
            parts[held.is_coordinate][name] = (held.dims, held.data, held.attrs)
        return xr.Dataset(parts[False], parts[True], attrs)


@contextmanager
def opened(path: Path, *, verify: bool = True) -> Iterator[Contents]:
    """Either kind of file. To `verify` a result takes one reading of all of it."""
    try:
        if path.suffix == ".json":
            yield _summary_contents(path)
            return
        if verify and not is_intact(path):
            raise obstacle(path) or _damaged(path, "it is damaged")
        with HDF5_LOCK, closing(handle_to(path)) as handle:
            yield _result_contents(handle.acquire())
    except (OSError, RuntimeError, AttributeError, UnicodeError) as error:
        raise obstacle(path, error) or _damaged(path, getattr(error, "strerror", error)) from None


def is_whole(path: Path) -> bool:
    """Whether the file is there and undamaged."""
    try:
        with opened(path):
            return True
    except FishcastError:
        return False


def _damaged(path: Path, cause: object) -> FishcastError:
    return FishcastError(f"{path}: cannot be read ({cause}). Run the batch again to restore it.")


def _summary_contents(path: Path) -> Contents:
    try:
        text = path.read_bytes()
        checksum = _CHECKSUM % zlib.crc32(text[_CHECKED_FROM:])
        if text.startswith(b'{"crc32":"') and not text.startswith(checksum):
            raise ValueError
        keys = pydantic_core.from_json(text)
        variables = {}
        for part in ("coords", "data_vars"):
            for name, one in keys[part].items():
                shape = [keys["dims"][dim] for dim in one["dims"]]
                data = np.array(one["data"], one["dtype"]).reshape(shape)
                held = Held(tuple(one["dims"]), data.dtype, one["attrs"], part == "coords", data)
                variables[name] = held
        return Contents(variables, keys["dims"], keys["attrs"])
    except (ValueError, KeyError, TypeError, AttributeError):
        raise _damaged(path, "it is damaged") from None


def _result_contents(file: netCDF4.Dataset) -> Contents:
    file.set_auto_mask(False)
    attrs = {key: file.getncattr(key) for key in file.ncattrs() if key != "fishcast_file"}
    coordinates = {*file.dimensions, *attrs.pop("coordinates", "").split()}
    variables = {
        name: Held(
            variable.dimensions,
            np.dtype(object if variable.dtype is str else variable.dtype),
            {key: variable.getncattr(key) for key in variable.ncattrs() if key != "_FillValue"},
            name in coordinates,
            variable,
        )
        for name, variable in file.variables.items()
    }
    return Contents(variables, {dim: len(size) for dim, size in file.dimensions.items()}, attrs)
