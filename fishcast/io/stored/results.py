"""Results as NetCDF4 files, written a chunk of runs at a time."""

from collections.abc import Iterable
from math import prod
from pathlib import Path

import netCDF4
import xarray as xr

from fishcast._support.atomic import describe_size, free_space, remove_abandoned
from fishcast._support.errors import FishcastError, joined_warnings
from fishcast._support.paths import AnyPath
from fishcast.io.rfiles import is_r_file
from fishcast.io.stored import netcdf
from fishcast.io.stored.hdf5 import HDF5_LOCK

FORMAT_VERSION = 1
_LOADED_BYTES = 500_000_000  # a larger result stays on disk until it is used
_BLOCK_BYTES = 1 << 20  # the pieces in which NetCDF stores a variable
_FLUSH_BYTES = 100_000_000  # so that the last flush, which Ctrl-C cannot break into, is short


def write_result(result: xr.Dataset | Iterable[xr.Dataset], path: AnyPath) -> None:
    """Save a result as a NetCDF file, which `open_result` reads.

    Parameters
    ----------
    result : xarray.Dataset or iterable of xarray.Dataset
        What `project` returns, whole or in chunks of consecutive runs.
    path : path
        The file to write. If writing fails, a file that is already there is left as it was.

    Examples
    --------
    >>> import fishcast
    >>> assessment = fishcast.example.assessment()
    >>> scenario = fishcast.example.scenario().replace(last_year=2030, replicates=1)
    >>> result = fishcast.project(assessment, scenario, runs="1-20")
    >>> fishcast.write_result(result, "result.nc")
    """
    if isinstance(result, xr.Dataset):
        check_room(result.nbytes, path)
    chunks = [result] if isinstance(result, xr.Dataset) else result
    with netcdf.creating(path, "result", FORMAT_VERSION) as file:
        runs = unflushed = 0
        layout, warnings = None, ""
        for chunk in chunks:
            if not chunk.sizes.get("run"):
                raise FishcastError(f"{path}: the result to write has no runs.")
            if layout is None:
                layout = _layout(chunk)
                _declare(file, chunk)
            elif _layout(chunk) != layout:
                raise FishcastError(
                    f"{path}: the chunks to write differ in their variables or labels."
                    " Write each result to a file of its own."
                )
            _append(file, chunk, runs)
            if found := chunk.attrs.get("warnings"):  # a shortfall may show only in later runs
                file.warnings = warnings = joined_warnings(warnings, found)
            runs += chunk.sizes["run"]
            if (unflushed := unflushed + chunk.nbytes) > _FLUSH_BYTES:
                netcdf.flush(file)
                unflushed = 0
        if not runs:
            raise FishcastError(f"{path}: the result to write has no runs.")


def check_room(size: int, path: AnyPath) -> None:
    """Refuse a result of `size` bytes that the disk cannot hold."""
    remove_abandoned(path)
    if size > (free := free_space(path)):
        raise FishcastError(
            f"{path} would take {describe_size(size)}, but its disk has {describe_size(free)} free."
            " Keep fewer variables, use fewer replicates, or write to another disk."
        )


def _layout(chunk: xr.Dataset) -> tuple[dict, dict]:
    """What the chunks of one result share: each variable's axes, and the labels along them."""
    axes = {name: variable.dims for name, variable in chunk.variables.items()}
    return axes, {axis: index.tolist() for axis, index in chunk.indexes.items() if axis != "run"}


def _declare(file: netCDF4.Dataset, first: xr.Dataset) -> None:
    """Declare every variable, and fill those that do not depend on the run."""
    with HDF5_LOCK:
        file.createDimension("run", None)
    for name, variable in first.variables.items():
        if "run" not in variable.dims:
            netcdf.fill(netcdf.add_variable(file, str(name), variable), variable)
            continue
        block = {dimension: max(size, 1) for dimension, size in variable.sizes.items()}
        run_bytes = prod(block.values()) // block["run"] * variable.dtype.itemsize
        blocks = -(-block["run"] * run_bytes // _BLOCK_BYTES)
        block["run"] = -(-block["run"] // blocks)
        netcdf.add_variable(
            file, str(name), variable, chunksizes=list(block.values()), chunk_cache=4 * _BLOCK_BYTES
        )
    netcdf.add_attributes(file, first)


def _append(file: netCDF4.Dataset, chunk: xr.Dataset, start: int) -> None:
    runs = slice(start, start + chunk.sizes["run"])
    for name, variable in chunk.variables.items():
        if "run" in variable.dims and variable.size:
            place = tuple(runs if one == "run" else slice(None) for one in variable.dims)
            netcdf.fill(file.variables[str(name)], variable, place)


def open_result(path: AnyPath) -> xr.Dataset:
    """Open a saved result.

    Parameters
    ----------
    path : path
        A NetCDF file that `write_result` or `fishcast run` wrote. Or an R file (.rds, .RData, .rda
        or bsres_rescued.R) with a result of ssfuture; "FILE::name" chooses one of several.

    Returns
    -------
    xarray.Dataset
        The result. Above 500 MB, its values stay on disk until they are used.

    Examples
    --------
    >>> import fishcast
    >>> assessment = fishcast.example.assessment()
    >>> scenario = fishcast.example.scenario().replace(last_year=2030, replicates=1)
    >>> result = fishcast.project(assessment, scenario, runs="1-20")
    >>> fishcast.write_result(result, "result.nc")
    >>> fishcast.open_result("result.nc")["ssb"].equals(result["ssb"])
    True
    """
    if is_r_file(path) and not netcdf.is_netcdf(Path(path)):
        from fishcast.io.ssfuture.files import read_result

        return read_result(path)
    with netcdf.opening(path) as data:
        netcdf.check_kind(data, path, "result", FORMAT_VERSION)
        if "run" not in data.dims:
            raise FishcastError(f"{path} has no runs. Name a file that `fishcast run` wrote.")
        data.attrs.pop("fishcast_file", None)
        if data.nbytes <= _LOADED_BYTES:
            data.load().close()
    return data
