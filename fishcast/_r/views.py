"""What R's `$`, `print`, `as.array`, `as.data.frame`, `subset` and `plot` show of an object."""

import uuid
from collections.abc import Mapping, Sequence
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from fishcast._r.answers import is_result, members_of
from fishcast._r.arguments import fields_of
from fishcast._r.wanted import wanted
from fishcast._support.display import first_few
from fishcast._support.errors import FishcastError, did_you_mean
from fishcast._support.ranges import describe, select
from fishcast.assessment.assessment import Assessment
from fishcast.scenario.scenario import Scenario

_BY_YEAR = ("tonnes", "thousands", "buffer")
_YEARS_SHOWN = 7
_VALUES_SHOWN = 9
_SMALLEST_SCALE = 0.8  # of a figure's own size, below which its lettering is shrunk with it
_TALLEST = 1.5  # times a figure's own shape


def members(thing: Any) -> list[str]:
    """The names that `member` takes."""
    return members_of(thing)


def member(thing: Any, name: str) -> Any:
    """A dataset's variable, coordinate or attribute, a scenario's key, or any other's attribute."""
    if name not in (known := members_of(thing)):
        hint = did_you_mean(name, known) or " names() lists what there is."
        if is_result(thing):
            hint += " Some variables are recorded only if `keep` names them."
        raise FishcastError(f'there is no "{name}" here.{hint}')
    if isinstance(thing, xr.Dataset):
        return thing[name] if name in thing.variables else thing.attrs[name]
    if isinstance(thing, Scenario):
        return _as_written(thing.to_dict().get(name, getattr(thing, name, None)))
    return getattr(thing, name)


def table_keys(key: str) -> list[str]:
    """The keys of a table, if this key of a scenario holds several tables, as `limits` does."""
    tables = wanted(wanted(fields_of(Scenario)[key].annotation).item).tables
    return [name for table in tables for name in fields_of(table)]


def _as_written(value: Any) -> Any:
    """A scenario's key, with amounts by year as a named vector, so that R can compute with them."""
    if isinstance(value, list):
        return [_as_written(one) for one in value]
    if not isinstance(value, dict):
        return value
    return {
        key: pd.Series(one) if key in _BY_YEAR and isinstance(one, dict) else one
        for key, one in value.items()
    }


def simulation_key(data: Any) -> str:
    """What tells the simulation that a procedure's data come from apart from all others."""
    return str(data.memory.setdefault("key for R", uuid.uuid4().hex))


def as_list(thing: Any) -> Mapping[str, Any]:
    """A scenario's keys, a dataset's variables, or the figures of anything else."""
    if isinstance(thing, xr.Dataset):
        return {str(name): thing[name] for name in thing.data_vars}
    if hasattr(thing, "to_dict"):
        return dict(thing.to_dict())
    found = {name: getattr(thing, name) for name in members_of(thing)}
    return {name: value for name, value in found.items() if not callable(value)}


def as_array(thing: Any, variable: str | None = None) -> xr.DataArray:
    """One variable of a dataset or of an assessment; by default SSB."""
    data = thing.data if isinstance(thing, Assessment) else thing
    if not isinstance(data, xr.Dataset):
        raise FishcastError("this is no array. names() lists what it holds, and $ reads a part.")
    if variable is None and "ssb" not in data:
        raise FishcastError(f"name a variable: {_by(data.data_vars)}.")
    if not isinstance(found := member(data, variable or "ssb"), xr.DataArray):
        raise FishcastError(f'"{variable}" is not a variable. Read it with ${variable}.')
    return found


def as_frame(thing: Any, variables: Sequence[str] | None = None) -> pd.DataFrame:
    """A column for each dimension and each variable, and for weights if there are any."""
    if isinstance(thing, Assessment):
        thing = thing.data
    if not isinstance(thing, xr.Dataset):
        names = variables or ["table"] * hasattr(thing, "table")
        if len(names) != 1 or not isinstance(table := member(thing, names[0]), pd.DataFrame):
            raise FishcastError("name one of its tables. names() lists what it holds.")
        return table
    data = thing
    if not variables:
        first = data["ssb"] if is_result(data) else next(iter(data.data_vars.values()))
        variables = [str(name) for name, one in data.data_vars.items() if one.dims == first.dims]
    arrays = {name: as_array(data, name) for name in variables}
    dims = max((one.dims for one in arrays.values()), key=len)
    for name, one in arrays.items():
        # Repeating SSB for each fleet would make a sum of it silently wrong.
        if not set(one.dims) <= set(dims) or (name in data.data_vars and len(one.dims) < len(dims)):
            raise FishcastError(
                f'"{name}" goes by {_by(one.dims)}, but another variable by {_by(dims)}. Make a'
                " data frame of each."
            )
    for name in ("model", "weight"):
        if name in data.coords and data[name].dims and set(data[name].dims) <= set(dims):
            arrays.setdefault(name, data[name])
    sizes = {dim: data.sizes[dim] for dim in dims}
    columns = {str(dim): data[dim] for dim in dims} | arrays
    return pd.DataFrame(
        {name: one.variable.set_dims(sizes).values.ravel() for name, one in columns.items()}
    )


def subset(data: xr.Dataset, labels: Mapping[str, Sequence[float | int | str]]) -> xr.Dataset:
    """The part of a dataset with these labels. One scenario of a batch becomes a plain result."""
    for dim, chosen in labels.items():
        if dim not in data.indexes:
            raise FishcastError(f'there is no dimension "{dim}". There are {_by(data.indexes)}.')
        held = data[dim].values.tolist()
        if data[dim].dtype.kind == "i":
            chosen = select(chosen, held, dim, "this result")  # type: ignore[arg-type]
        elif absent := [one for one in chosen if one not in held]:
            hint = did_you_mean(str(absent[0]), map(str, held))
            raise FishcastError(f'there is no {dim} "{absent[0]}".{hint}')
        data = data.sel({dim: chosen[0] if dim == "scenario" and len(chosen) == 1 else chosen})
    return data


def text(thing: Any) -> str:
    """What `print` shows."""
    if not isinstance(thing, xr.Dataset):
        own = str(thing)
        is_code = own.startswith((f"{type(thing).__name__}(", "<"))
        return _fields(thing) if is_code else own
    data = thing
    title = f'Result of "{data.attrs["name"]}"' if "name" in data.attrs and is_result(data) else ""
    dims = dict.fromkeys(dim for one in data.data_vars.values() for dim in one.dims)
    lines = [title] * bool(title) + ["Dimensions"] * bool(dims)
    lines += _aligned([(str(dim), _labels(data[dim].values)) for dim in dims])
    lines += ["Variables", *_aligned([_about(one) for one in data.data_vars.values()])]
    if is_result(data) and data["ssb"].dims == ("run", "year") and data["ssb"].size:
        lines += _ssb(data)
    if count := len(str(data.attrs.get("warnings", "")).splitlines()):
        lines.append(f"$warnings holds {count} warning{'s' * (count > 1)}.")
    return "\n".join(lines)


def _fields(thing: Any) -> str:
    """For an object that has no summary of its own."""
    names = ["name", *(one.name for one in fields(thing))] if is_dataclass(thing) else ["name"]
    given = {name: getattr(thing, name, None) for name in names if not name.startswith("_")}
    rows = [(name, _figure(one)) for name, one in given.items() if np.isscalar(one)]
    others = [name for name in members_of(thing) if name not in dict(rows)]
    rows += [("See also", first_few([f"${name}" for name in others]))] * bool(others)
    return "\n".join([type(thing).__name__, *_aligned(rows)])


def _by(dims: Any) -> str:
    return ", ".join(map(str, dims)) or "nothing"


def _aligned(rows: Sequence[tuple[str, str]]) -> list[str]:
    width = max((len(label) for label, _ in rows), default=0)
    return [f"  {label:<{width}}  {words}".rstrip() for label, words in rows]


def _labels(labels: np.ndarray) -> str:
    if labels.dtype.kind == "i":
        return first_few(describe(labels).split(", "))
    return first_few([_figure(one) for one in labels.tolist()]) or "none"


def _figure(value: Any) -> str:
    if not isinstance(value, float):
        return str(value)
    return (
        "NA" if value != value else f"{value:.0f}" if 1000 <= abs(value) < 1e12 else f"{value:.3g}"
    )


def _about(array: xr.DataArray) -> tuple[str, str]:
    """Its dimensions and its unit, and its values if they are few."""
    name = f"{array.name}[{_by(array.dims)}]" if array.dims else str(array.name)
    units = str(array.attrs.get("units", "1"))
    shown = ""
    if "run" in array.dims or array.dtype.kind not in "fi":
        pass
    elif 0 < array.size <= _VALUES_SHOWN and sum(size > 1 for size in array.shape) <= 1:
        shown = " ".join(map(_figure, array.values.ravel().tolist()))
    elif array.dims == ("bootstrap",) and "weight" not in array.coords and array.notnull().any():
        shown = f"median {_figure(float(array.median()))}"
    return name, f"{shown} {units if units != '1' else ''}".strip()


def _ssb(result: xr.Dataset) -> list[str]:
    from fishcast.analysis import quantiles

    count = result.sizes["year"]
    years = np.unique(np.linspace(0, count - 1, min(count, _YEARS_SHOWN)).round().astype(int))
    found = quantiles(result.isel(year=years), "ssb", levels=(0.05, 0.5, 0.95))
    rows = {"": found["year"].values.tolist()}
    rows |= zip(("5%", "median", "95%"), found.transpose(..., "year").values.tolist(), strict=True)
    table = [(label, "".join(f"{_figure(one):>9}" for one in row)) for label, row in rows.items()]
    return [f"SSB, {result['ssb'].attrs.get('units', 't')}", *_aligned(table)]


def pixels(figure: Any, inches: Sequence[float], dpi: float) -> np.ndarray:
    """A figure laid out for a space of so many inches, as (column, row) of packed RGBA."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    own_size, own_dpi = figure.get_size_inches(), figure.dpi
    enlarged = max(1, *(_SMALLEST_SCALE * own_size / inches))
    width, height = enlarged * np.array(inches)
    figure.set_size_inches(width, min(height, _TALLEST * width * own_size[1] / own_size[0]))
    figure.set_dpi(dpi / enlarged)
    try:
        (canvas := FigureCanvasAgg(figure)).draw()
        return np.array(canvas.buffer_rgba()).view(np.int32)[:, :, 0].T
    finally:
        figure.set_size_inches(own_size)
        figure.set_dpi(own_dpi)
