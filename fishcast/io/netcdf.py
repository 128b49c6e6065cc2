"""What our NetCDF files share: a kind and format version, whole-or-absent writing, safe opening."""

import os
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray as xr

from fishcast import __version__
from fishcast._support.atomic import atomic_path, disk_full
from fishcast._support.errors import FishcastError
from fishcast._support.paths import AnyPath

HDF5_LOCK = threading.RLock()  # the library beneath NetCDF4 must not be entered by two threads
_MARKS = ("fishcast_file", "format_version")
_SIGNATURES = (b"\x89HDF\r\n\x1a\n", b"CDF\x01", b"CDF\x02", b"CDF\x05")


class _UnstorableError(Exception):
    """Something that NetCDF cannot hold. `creating` adds the file's name."""


def is_netcdf(path: Path) -> bool:
    """Whether a file begins as NetCDF does, whatever its name."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(8).startswith(_SIGNATURES)


@contextmanager
def creating(path: AnyPath, kind: str, version: int) -> Iterator[netCDF4.Dataset]:
    """Yield a new file to fill. It is marked as a `kind`, and put at `path`, only once whole."""
    with atomic_path(path) as partial, HDF5_LOCK:
        partial.touch()  # NetCDF would report every failure here as "permission denied"
        file = None
        try:
            file = netCDF4.Dataset(partial, "w", format="NETCDF4")
            file.set_fill_off()
            yield file
            file.setncatts({"fishcast_file": kind, "format_version": np.int32(version)})
            if "fishcast_version" not in file.ncattrs():
                file.fishcast_version = __version__
            file.close()
        except _UnstorableError as error:
            raise FishcastError(f"{path}: {error}") from None
        except (RuntimeError, PermissionError) as error:
            if file is not None and not str(error).startswith("NetCDF: HDF error"):
                raise
            raise disk_full(path) from error
        finally:
            if file is not None and file.isopen():
                with suppress(RuntimeError):
                    file.close()


def add_variable(
    file: netCDF4.Dataset, name: str, variable: xr.Variable, *, dtype: Any = None, **storage: Any
) -> Any:
    """Declare a variable, and any of its dimensions that are new, and return it to be filled."""
    for dimension, size in variable.sizes.items():
        if dimension not in file.dimensions:
            file.createDimension(str(dimension), size)
    dimensions = tuple(map(str, variable.dims))
    if variable.dtype.kind in "OSUT":
        stored = file.createVariable(name, str, dimensions)
    else:
        dtype = dtype or (np.int8 if variable.dtype == bool else variable.dtype)
        stored = file.createVariable(name, dtype, dimensions, **storage)
    stored.set_auto_maskandscale(False)
    _set_attributes(stored, variable.attrs)
    return stored


def storable(variable: xr.Variable) -> np.ndarray:
    """A variable's values in a type that NetCDF has."""
    values = variable.values
    if values.dtype.kind in "OSUT":
        return np.vectorize(_encodable, [object])(values.astype(str))
    return values.astype(np.int8) if values.dtype.kind == "b" else values


def _encodable(text: str) -> str:
    """A file's name may hold bytes that are no letter."""
    return text.encode(errors="replace").decode()


def add_attributes(file: netCDF4.Dataset, data: xr.Dataset) -> None:
    """Write the attributes, and name the variables that xarray should read as coordinates."""
    _set_attributes(file, {key: value for key, value in data.attrs.items() if key not in _MARKS})
    if labels := [str(name) for name in data.coords if name not in data.dims]:
        file.setncattr("coordinates", " ".join(labels))


def _set_attributes(owner: Any, attributes: Mapping[Any, Any]) -> None:
    for key, value in attributes.items():
        if isinstance(value, str):
            value = _encodable(value)
        elif isinstance(value, int | np.int64 | np.uint64) and abs(int(value)) < 2**31:
            value = np.int32(value)  # R has no 64-bit integers
        try:
            owner.setncattr(key, value)
        except (TypeError, ValueError, AttributeError):
            raise _UnstorableError(
                f'NetCDF cannot hold the attribute "{key}", which is {value!r:.60}. Make it text or'
                " numbers under a plain name, or remove it."
            ) from None


def flush(file: netCDF4.Dataset) -> None:
    """Move what has been written so far to the disk."""
    with Path(file.filepath()).open("rb+") as raw:
        os.fsync(raw.fileno())


@contextmanager
def opening(path: AnyPath) -> Iterator[xr.Dataset]:
    """Yield a file's dataset, not yet loaded. The caller closes it, unless the block fails."""
    if not Path(path).exists():
        raise FishcastError(f"{path}: there is no such file.")
    if not is_netcdf(Path(path)):
        raise FishcastError(f"{path} is not a NetCDF file.")
    data = None
    with HDF5_LOCK:
        try:
            store = xr.backends.NetCDF4DataStore.open(os.fspath(Path(path).resolve()))
            data = xr.open_dataset(
                store, engine=xr.backends.StoreBackendEntrypoint, decode_times=False, cache=False
            )
            yield data
        except BaseException as error:
            if data is not None:
                data.close()
            if isinstance(error, OSError | RuntimeError | AttributeError | UnicodeError):
                raise FishcastError(
                    f"{path} is damaged or cut short ({getattr(error, 'strerror', error)})."
                    " Copy it or make it again."
                ) from error
            raise


def check_kind(data: xr.Dataset, path: AnyPath, kind: str, newest: int) -> None:
    """Refuse a file that holds something else, or whose format is newer than this program."""
    found = data.attrs.get("fishcast_file", kind)  # absent where xarray saved our dataset
    version = data.attrs.get("format_version")
    if found != kind:
        raise FishcastError(f"{path} holds a fishcast {found}. Name the {kind} file instead.")
    if not isinstance(version, int | np.integer):
        raise FishcastError(f"{path} is not a fishcast {kind} file, or its writing never finished.")
    if version > newest:
        raise FishcastError(
            f"{path} has format version {version}, from fishcast"
            f" {data.attrs.get('fishcast_version', 'unknown')}. This fishcast, {__version__}, reads"
            f" up to format {newest}. Upgrade fishcast."
        )
