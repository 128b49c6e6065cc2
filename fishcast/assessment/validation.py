"""Checks that a dataset from outside is an assessment that the engine can trust."""

from collections.abc import Hashable

import numpy as np
import xarray as xr

from fishcast._support.errors import FishcastError
from fishcast.assessment.fields import FIELDS

_LABELS = ("bootstrap", "source", "checksum", "year", "f_year", "biology_year", "season")
_STRUCTURE = ("season_length", "fleet", "fleet_name", "area", "morph", "sex", "age")
_ATTRIBUTES = (
    "last_year", "spawning_season", "spawning_time", "recruitment_lag", "catch_equation",
    "ssb_units", "curve", "caveats", "skipped",
)  # fmt: skip


def check_layout(data: xr.Dataset) -> None:
    """Refuse a dataset that is not laid out as `Assessment` says. `bootstrap` may be left off."""
    required = [name for name, field in FIELDS.items() if field.required]
    for name in (*required, *_LABELS, *_STRUCTURE, "settlement_delay"):
        if name not in data.variables:
            raise FishcastError(f'the variable "{name}" is missing.')
    for name in _ATTRIBUTES:
        if name not in data.attrs:
            raise FishcastError(f'the attribute "{name}" is missing.')
    for name, field in FIELDS.items():
        dims = ("bootstrap", *field.dims)
        if name in data and data.variables[name].dims not in (dims, field.dims):
            raise FishcastError(f'"{name}" must have the dimensions {", ".join(dims)}.')
    if not data.sizes["bootstrap"] or (np.diff(data["bootstrap"].values) <= 0).any():
        raise FishcastError("there must be at least one bootstrap, and their numbers must rise.")
    if (np.diff(data["year"].values) != 1).any():
        raise FishcastError("the years must be consecutive.")


def check_fields(data: xr.Dataset) -> None:
    """Refuse impossible values in the variables that a projection rests on."""
    for name, field in FIELDS.items():
        if field.required:
            check_values(data[name], gaps="year" in field.dims)


def check_values(array: xr.DataArray, *, gaps: bool = False, most: float = np.inf) -> None:
    """Refuse values that are negative, infinite, above `most` or, unless `gaps`, missing."""
    values = array.values
    if values.ndim and values.strides[0] == 0:  # the same for every bootstrap
        values = values[:1]
    if not values.size or (values.min() >= 0 and values.max() <= most and values.max() < np.inf):
        return
    faults = {
        "is missing": np.isnan(values) & (not gaps),
        "is negative": values < 0,
        "is infinite": np.isinf(values),
        f"is above {most:g}": values > most,
    }
    for problem, faulty in faults.items():
        if faulty.any():
            raise FishcastError(f"{array.name}{place_in(array, faulty)} {problem}.")


def place_in(array: xr.DataArray, faulty: np.ndarray) -> str:
    """Where the first true value is, such as " for year 2003, age 2"."""

    def label(dimension: Hashable, position: int) -> str:
        return f"{dimension} {array[dimension].values[position]}"

    labels = map(label, array.dims, np.argwhere(faulty)[0]) if faulty.ndim else ()
    return f" for {text}" if (text := ", ".join(labels)) else ""
