"""What goes back to R: vectors, arrays, data frames and lists, or else an object to hold.

Each answer is a dictionary with a `kind`, which `build` in r/R/bridge.R makes into an R value.
"""

import inspect
import os
import re
from collections.abc import Mapping
from functools import cache
from numbers import Integral, Real
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
import xarray as xr

from fishcast._r.values import Held
from fishcast.assessment.assessment import Assessment
from fishcast.assessment.ensemble import Ensemble
from fishcast.scenario.base import Table
from fishcast.scenario.scenario import Scenario

Answer = dict[str, Any]

_LARGEST_INTEGER = 2**31 - 1  # of R
HELD_BYTES: WeakKeyDictionary[Held, int] = WeakKeyDictionary()  # of what R has not yet freed
_HIDDEN = {"take"}  # Curve.take counts rows from 0


def answer(thing: Any) -> Answer:
    """A Python value, for R."""
    if thing is None:
        return {"kind": "null"}
    if isinstance(thing, xr.DataArray):
        return _array(thing)
    if isinstance(thing, pd.Series):
        return _vector(thing.to_numpy()) | {"names": [str(name) for name in thing.index]}
    if isinstance(thing, pd.DataFrame):
        flat = thing.reset_index(drop=not any(thing.index.names))
        columns = [_column(flat.iloc[:, index]) for index in range(flat.shape[1])]
        names, attrs = [str(name) for name in flat.columns], answer(thing.attrs)
        return {"kind": "frame", "items": columns, "names": names, "attrs": attrs}
    if isinstance(thing, np.ndarray | np.generic | pd.Index | range) or _is_cell(thing):
        array = np.asarray(thing, object if _is_cell(thing) else None)
        return _vector(array) | ({"dim": list(array.shape)} if array.ndim > 1 else {})
    if isinstance(thing, Table) and not isinstance(thing, Scenario):
        thing = thing.model_dump(by_alias=True, exclude_unset=True, exclude_none=True)
    if isinstance(thing, tuple) and hasattr(thing, "_asdict"):
        thing = thing._asdict()
    if isinstance(thing, Mapping) and not isinstance(thing, xr.Dataset):
        names = [str(name) for name in thing]
        if thing and all(isinstance(k, Integral) and isinstance(v, str) for k, v in thing.items()):
            return _sequence(list(thing.values())) | {"names": names}  # such as the fleets
        return {"kind": "list", "items": [answer(one) for one in thing.values()], "names": names}
    if isinstance(thing, list | tuple):
        return _sequence(list(thing))
    return _object(thing)


def members_of(thing: Any) -> list[str]:
    """What `$` reaches in R."""
    if isinstance(thing, xr.Dataset):
        return list(dict.fromkeys(map(str, [*thing.data_vars, *thing.coords, *thing.attrs])))
    if isinstance(thing, Scenario):
        return [one.alias or name for name, one in Scenario.model_fields.items()]
    return [name for name in dir(thing) if not name.startswith("_") and name not in _HIDDEN]


def is_result(thing: Any) -> bool:
    """Whether it holds the runs of a projection, or of a batch."""
    return isinstance(thing, xr.Dataset) and "ssb" in thing and "run" in thing["ssb"].dims


def _object(thing: Any) -> Answer:
    is_dataset = isinstance(thing, xr.Dataset)
    kind: Any = type(thing)
    classes = [*["result"] * is_result(thing), *_classes(kind)]
    held, size = Held(thing), _size(thing)
    HELD_BYTES[held] = size
    return {
        "kind": "object",
        "held": held,
        "classes": [f"fishcast_{name}" for name in classes],
        "methods": [] if is_dataset or isinstance(thing, Scenario) else _methods(kind),
        "bytes": float(size),
    }


def _size(thing: Any) -> int:
    """About how much memory it keeps, which R's garbage collector cannot see."""
    data = thing if isinstance(thing, xr.Dataset) else getattr(thing, "__dict__", {}).get("data")
    if isinstance(data, xr.Dataset):
        return data.nbytes
    buffers = getattr(thing, "_buffers", None)  # of a simulation
    return sum(one.nbytes for one in buffers.out.values()) if buffers else 0


@cache
def _classes(kind: Any) -> list[str]:
    if kind.__module__.startswith("matplotlib") or hasattr(kind, "savefig"):
        return ["figure", "object"]
    name = re.sub(r"(?<=[a-z])(?=[A-Z])", "_", kind.__name__).casefold()
    return [name, *["stock"] * issubclass(kind, Assessment | Ensemble), "object"]


@cache
def _methods(kind: Any) -> list[str]:
    found = inspect.getmembers(kind, inspect.isfunction)
    return [name for name, _ in found if not name.startswith("_") and name not in _HIDDEN]


def _is_cell(thing: Any) -> bool:
    return isinstance(thing, str | os.PathLike | Real | np.bool_)


def _sequence(items: list[Any]) -> Answer:
    """A vector, if the items are all text, all numbers or all flags. Otherwise a list."""
    given = [item for item in items if item is not None]
    if given and all(map(_is_cell, given)) and len(set(map(_type, given))) == 1:
        return _vector(np.array(items, object))
    return {"kind": "list", "items": [answer(item) for item in items]}


def _type(cell: Any) -> str:
    if isinstance(cell, bool | np.bool_):
        return "logical"
    return "double" if isinstance(cell, Real) else "character"


def _column(column: pd.Series) -> Answer:
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "fiub":
        return _vector(column.to_numpy())
    cells = column.to_numpy(object, copy=True)
    cells[column.isna().to_numpy()] = None
    if all(cell is None or _is_cell(cell) for cell in cells):
        return _vector(cells)
    return {"kind": "list", "items": [answer(cell) for cell in cells]}


def _vector(array: np.ndarray) -> Answer:
    """The values in R's order. Numbers travel as doubles, with NaN for NA."""
    flat = array.ravel(order="F")
    if flat.dtype.kind == "f":
        return {"kind": "double", "values": flat.astype(float, copy=False)}
    if flat.dtype.kind in "iub":
        is_small = np.abs(flat.astype(float)).max(initial=0) <= _LARGEST_INTEGER
        kind = "logical" if flat.dtype.kind == "b" else "integer" if is_small else "double"
        return {"kind": kind, "values": flat.astype(float)}
    cells = flat.tolist()
    given = [cell for cell in cells if cell is not None]
    kinds = set(map(_type, given))
    largest = max((abs(int(cell)) for cell in given if isinstance(cell, Integral)), default=0)
    if len(kinds) > 1 or "character" in kinds or largest > 2**53 or flat.dtype.kind == "U":
        missing = [at for at, cell in enumerate(cells, 1) if cell is None]
        return {"kind": "character", "values": [str(cell) for cell in cells], "missing": missing}
    kind = kinds.pop() if kinds else "logical"
    if (
        kind == "double"
        and largest <= _LARGEST_INTEGER
        and all(isinstance(c, Integral) for c in given)
    ):
        kind = "integer"
    return {"kind": kind, "values": np.array(cells, float)}


def _array(array: xr.DataArray) -> Answer:
    found = _vector(array.values)
    if not array.dims or array.dims == (array.name,):
        return found
    coords = array.coords.variables
    labels = [_vector(coords[dim].values) if dim in coords else answer(None) for dim in array.dims]
    dimnames = {"kind": "list", "items": labels, "names": [str(dim) for dim in array.dims]}
    if "year" in coords and not coords["year"].dims:
        found["year"] = int(coords["year"])
    return found | {"dim": list(array.shape), "dimnames": dimnames}
