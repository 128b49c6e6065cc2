"""An assessment in one NetCDF file, as `fishcast import` writes it."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import xarray as xr

from fishcast._support.errors import FishcastError, located
from fishcast._support.paths import AnyPath
from fishcast.assessment.assessment import Assessment
from fishcast.assessment.fields import FIELDS
from fishcast.assessment.validation import check_layout
from fishcast.io.stored import netcdf
from fishcast.io.stored.checksums import is_intact

FORMAT_VERSION = 2  # adds the variables below, which a reader of format 1 would pass over
_NEW_IN_2 = ("sex_change", "f_before_spawning", "m_before_spawning")
_BLOCK_BYTES = 4 << 20
_CHUNK_BOOTSTRAPS = 64  # few, since the first and the last are also read for all years
_BY_YEAR = (("bootstrap", "f_year"), ("bootstrap", "biology_year"))
_STAMPS = ("fishcast_file", "format_version", "fishcast_version")


def write_assessment(
    assessment: Assessment, path: AnyPath, *, single_precision: bool = False
) -> None:
    """Save an assessment as one NetCDF file, which `read_assessment` opens quickly.

    Parameters
    ----------
    assessment : Assessment
        The assessment to save.
    path : path
        The file to write.
    single_precision : bool
        Whether to keep only 7 significant digits, which takes half the space.

    Examples
    --------
    >>> import fishcast
    >>> data = fishcast.example.assessment().data
    >>> fishcast.write_assessment(fishcast.Assessment(data.isel(bootstrap=[0, 1])), "two.nc")
    >>> fishcast.read_assessment("two.nc").bootstraps.tolist()
    [1, 2]
    """
    if not isinstance(assessment, Assessment):
        raise FishcastError(
            "write_assessment takes one Assessment. Save an ensemble's members one by one."
        )
    data = assessment.data.copy()
    data.attrs.pop("origin", None)
    version = FORMAT_VERSION if any(name in data for name in _NEW_IN_2) else 1
    with netcdf.creating(path, "assessment", version) as file:
        for name, variable in data.coords.variables.items():
            netcdf.fill(netcdf.add_variable(file, str(name), variable), variable)
        for name, array in data.data_vars.items():
            variable = array.variable
            if all(np.array_equal(row, variable.values[0]) for row in variable.values[1:]):
                variable = variable[0]  # what all bootstraps share is stored once
            chunk = _chunk(variable)
            storage = {"zlib": True, "chunksizes": chunk} if chunk else {}
            dtype = np.float32 if single_precision else np.float64
            stored = netcdf.add_variable(file, str(name), variable, dtype=dtype, **storage)
            if not variable.ndim:
                netcdf.fill(stored, variable)
            elif chunk:  # in blocks, because Ctrl-C is only heard between calls to the library
                rows = chunk[0]
                for start in range(0, len(variable), rows):
                    block = slice(start, min(start + rows, len(variable)))
                    netcdf.fill(stored, variable[block], block)
        netcdf.add_attributes(file, data)


def _chunk(variable: xr.Variable) -> tuple[int, ...]:
    """What is compressed together. Years are kept apart, since a scenario reads only a few."""
    if variable.size and variable.dims[:2] in _BY_YEAR:
        year = variable[:, :1]
        return min(_rows_a_block(year), _CHUNK_BOOTSTRAPS), *year.shape[1:]
    return (rows, *variable.shape[1:]) if (rows := _rows_a_block(variable)) else ()


def _rows_a_block(variable: xr.Variable) -> int:
    if not variable.ndim or not variable.size:
        return 0
    return int(np.clip(_BLOCK_BYTES * len(variable) // variable.nbytes, 1, len(variable)))


def read_imported(
    path: Path, trim: Callable[[xr.Dataset], xr.Dataset], check: bool = True
) -> xr.Dataset:
    """The assessment in a file of ours, or in a user's file by year and age.

    `trim` picks what to keep, before it is loaded. Nothing is left to be loaded later, so the file
    may then change. `check` tests the whole file against its checksum.
    """

    def intact(file: Path) -> bool:
        return not check or is_intact(file, afresh=True)

    with netcdf.opening(path, intact) as stored, stored:
        foreign = "fishcast_file" not in stored.attrs and "run" not in stored.dims
        if foreign and "numbers" in stored:
            with located(str(path)):
                data = Assessment(stored.load()).data
        else:
            netcdf.check_kind(stored, path, "assessment", FORMAT_VERSION)
            data = stored
        with located(str(path)):
            check_layout(data)
        data = trim(data)
        coords = {name: variable.load() for name, variable in data.coords.variables.items()}
        variables = {name: _load(data, name) for name in FIELDS if name in data}
    attrs = {key: value for key, value in data.attrs.items() if key not in _STAMPS}
    return xr.Dataset(variables, coords, attrs)


def _load(data: xr.Dataset, name: str) -> xr.Variable:
    """A variable in double precision, for every bootstrap."""
    variable, field = data.variables[name], FIELDS[name]
    shape = (data.sizes["bootstrap"], *(data.sizes[axis] for axis in field.dims))
    if variable.ndim == len(field.dims):
        values = np.broadcast_to(variable.values.astype(np.float64), shape)
    else:
        values, rows = np.empty(shape), 8 * _rows_a_block(variable) or 1
        if variable.dims[:2] in _BY_YEAR and (chunk := variable.encoding.get("chunksizes")):
            rows = max(rows // chunk[0], 1) * chunk[0]  # so that none is decompressed twice
        for start in range(0, len(values), rows):
            values[start : start + rows] = variable[start : start + rows].values
    return xr.Variable(("bootstrap", *field.dims), values, variable.attrs)
