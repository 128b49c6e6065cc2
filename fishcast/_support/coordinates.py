"""The coordinates of datasets that are made many times a second."""

from typing import Any

import xarray as xr


def indexed(coords: dict[str, xr.Variable]) -> xr.Coordinates:
    """Coordinates with their indexes, which xarray itself takes twice as long to make."""
    indexes: dict[Any, Any] = {}
    variables: dict[Any, Any] = dict(coords)
    for name, coord in coords.items():
        if coord.dims == (name,):
            indexes[name] = xr.indexes.PandasIndex(coord.values, name, coord.dtype)
            variables |= indexes[name].create_variables({name: coord})
    return xr.Coordinates(variables, indexes)
