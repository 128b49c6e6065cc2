"""What our NetCDF files share: a kind and format version, whole-or-absent writing, safe opening."""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray as xr
from xarray.backends import NetCDF4DataStore, StoreBackendEntrypoint

from fishcast import __version__
from fishcast._support.atomic import atomic_path, disk_full
from fishcast._support.errors import FishcastError
from fishcast._support.paths import AnyPath
from fishcast.io.stored.checksums import append_checksum, is_intact
from fishcast.io.stored.hdf5 import HDF5_LOCK, handle_to, is_plain, obstacle, plain_route

_MARKS = ("fishcast_file", "format_version")
_SIGNATURES = (b"\x89HDF\r\n\x1a\n", b"CDF\x01", b"CDF\x02", b"CDF\x05")


class _UnstorableError(Exception):
    """Something that NetCDF cannot hold. `creating` adds the file's name."""


def is_netcdf(path: Path) -> bool:
    """Whether a file begins as NetCDF does, whatever its name."""
    if not path.is_file():
        return False
    try:
        with path.open("rb") as file:
            return file.read(8).startswith(_SIGNATURES)
    except PermissionError as error:
        raise obstacle(path, error) or error from None


@contextmanager
def creating(path: AnyPath, kind: str, version: int) -> Iterator[netCDF4.Dataset]:
    """Yield a new file to fill. It is marked as a `kind`, and put at `path`, only once whole.

    Fill it with the functions below, each of which holds `HDF5_LOCK` for its own step only.
    """
    with atomic_path(path) as partial:
        partial.touch()  # NetCDF would report every failure here as "permission denied"
        with plain_route(partial) as route:
            file = _create(route, path)
            try:
                yield file
                with HDF5_LOCK:
                    file.setncatts({"fishcast_file": kind, "format_version": np.int32(version)})
                    if "fishcast_version" not in file.ncattrs():
                        file.fishcast_version = __version__
                    file.close()
            except _UnstorableError as error:
                raise FishcastError(f"{path}: {error}") from None
            except RuntimeError as error:
                if not str(error).startswith("NetCDF: HDF error"):
                    raise
                raise disk_full(path) from error
            finally:
                with HDF5_LOCK, suppress(RuntimeError):
                    if file.isopen():
                        file.close()
        if not partial.stat().st_size:  # the library took the name for another
            raise _not_made(path)
        append_checksum(partial)


def _create(route: Path, path: AnyPath) -> netCDF4.Dataset:
    try:
        with HDF5_LOCK:
            file = netCDF4.Dataset(route, "w", format="NETCDF4")
            file.set_fill_off()
        return file
    except (OSError, RuntimeError, UnicodeError) as error:
        route.write_bytes(bytes(1 << 16))  # a full disk says so now, which NetCDF does not
        raise _not_made(path) from error


def _not_made(path: AnyPath) -> FishcastError:
    start = f"{path}: the disk has room, but the NetCDF library cannot make a file there."
    if not is_plain(Path(path).resolve()):
        return FishcastError(f"{start} Choose a path of plain ASCII letters, without a backslash.")
    return FishcastError(
        f"{start} Choose a shorter or plainer path. On a network disk, try the environment variable"
        " HDF5_USE_FILE_LOCKING=FALSE."
    )


def add_variable(
    file: netCDF4.Dataset, name: str, variable: xr.Variable, *, dtype: Any = None, **storage: Any
) -> Any:
    """Declare a variable, and any of its dimensions that are new, and return it to be filled."""
    dimensions = tuple(map(str, variable.dims))
    with HDF5_LOCK:
        for dimension, size in zip(dimensions, variable.shape, strict=True):
            if dimension not in file.dimensions:
                file.createDimension(dimension, size)
        if variable.dtype.kind in "OSUT":
            stored = file.createVariable(name, str, dimensions)
        else:
            dtype = dtype or (np.int8 if variable.dtype == bool else variable.dtype)
            stored = file.createVariable(name, dtype, dimensions, **storage)
        stored.set_auto_maskandscale(False)
        _set_attributes(stored, variable.attrs)
    return stored


def fill(stored: Any, variable: xr.Variable, place: Any = ...) -> None:
    """Write a variable's values, in a type that NetCDF has, at `place` in a declared one."""
    values = variable.values  # before the lock is taken, since they may be in another file
    if values.dtype.kind in "OSUT":
        values = np.vectorize(_encodable, [object])(values.astype(str))
    with HDF5_LOCK:
        stored[place] = values.astype(np.int8) if values.dtype.kind == "b" else values


def _encodable(text: str) -> str:
    """A file's name may hold bytes that are no letter."""
    return text.encode(errors="replace").decode()


def add_attributes(file: netCDF4.Dataset, data: xr.Dataset) -> None:
    """Write the attributes, and name the variables that xarray should read as coordinates."""
    attributes = {key: value for key, value in data.attrs.items() if key not in _MARKS}
    if labels := [str(name) for name in data.coords if name not in data.dims]:
        attributes["coordinates"] = " ".join(labels)
    with HDF5_LOCK:
        _set_attributes(file, attributes)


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
    with HDF5_LOCK:
        path = Path(file.filepath())
    with path.open("rb+") as raw:
        os.fsync(raw.fileno())


@contextmanager
def opening(path: AnyPath, intact: Callable[[Path], bool] = is_intact) -> Iterator[xr.Dataset]:
    """Yield a file's dataset, not yet loaded. The caller closes it, unless the block fails."""
    if not Path(path).exists():
        raise FishcastError(f"{path}: there is no such file.")
    if not Path(path).is_file():
        raise FishcastError(f"{path} is not an ordinary file. Name a NetCDF file.")
    if not is_netcdf(Path(path)):
        raise FishcastError(f"{path} is not a NetCDF file, or its start is damaged.")
    place = Path(path).resolve()
    if not intact(place):
        raise obstacle(path) or _damaged(path, "it fails its checksum")
    lock: Any = HDF5_LOCK
    manager = handle_to(place)
    try:
        with HDF5_LOCK:  # xarray itself takes it only to read values
            store = NetCDF4DataStore(manager, mode="r", lock=lock)
            data = xr.open_dataset(
                store, engine=StoreBackendEntrypoint, decode_times=False, cache=False
            )
        yield data
    except BaseException as error:
        manager.close()
        if isinstance(error, OSError | RuntimeError | AttributeError | UnicodeError):
            cause = getattr(error, "strerror", error)
            raise obstacle(path, error) or _damaged(path, cause) from error
        raise


def _damaged(path: AnyPath, cause: object) -> FishcastError:
    return FishcastError(f"{path} is damaged or cut short ({cause}). Copy it or make it again.")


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
