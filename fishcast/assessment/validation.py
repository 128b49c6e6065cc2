"""Checks that a dataset from outside is an assessment that the engine can trust."""

from collections.abc import Hashable

import numpy as np
import xarray as xr

from fishcast._support.errors import FishcastError
from fishcast.assessment.fields import FIELDS

_LABELS = ("bootstrap", "source", "checksum", "year", "f_year", "biology_year", "season")
_STRUCTURE = ("season_length", "fleet", "fleet_name", "area", "morph", "sex", "age")
_OPTIONAL = ("retained_weight", "movement", "r0", "ssb0", "sigma_r")
_ATTRIBUTES = (
    "last_year", "spawning_season", "spawning_time", "recruitment_lag", "catch_equation",
    "ssb_units", "curve", "caveats", "skipped",
)  # fmt: skip


def checked(data: xr.Dataset) -> xr.Dataset:
    """A dataset by cell that has passed every check, with each variable by bootstrap."""
    check_layout(data)
    _check_structure(data)
    check_fields(data)
    count = data.sizes["bootstrap"]
    shared = {
        name: variable.set_dims({"bootstrap": count, **variable.sizes})
        for name, variable in data.variables.items()
        if name in FIELDS and "bootstrap" not in variable.dims
    }
    return data.assign(shared) if shared else data


def _check_structure(data: xr.Dataset) -> None:
    attrs, labels = data.attrs, {name: data.variables[name].values for name in _STRUCTURE}
    ages, areas = np.unique(labels["age"]), np.unique(labels["area"])
    cells = data.sizes["cell"]
    weights = data.variables["bootstrap_weight"].values if "bootstrap_weight" in data else 1.0
    rules = {
        'catch_equation must be "baranov" or "pope"': attrs["catch_equation"]
        in ("baranov", "pope"),
        "spawning_season must be a season": attrs["spawning_season"]
        in range(1, data.sizes["season"] + 1),
        # Some versions of SS3 apply up to a year's deaths within the spawning season.
        "spawning_time must be from 0 to 1": 0
        <= attrs["spawning_time"]
        <= max(1, 1 / max(labels["season_length"].min(), 1e-9)),
        "recruitment_lag must be a whole number from 0": attrs["recruitment_lag"] in range(1000),
        "each season_length must be above 0": (labels["season_length"] > 0).all(),
        "bootstrap_weight must be 0 or more, and not all 0": np.min(weights) >= 0
        and 0 < np.sum(weights) < np.inf,
        "cells must run by area, then morph, then consecutive age": (np.diff(ages) == 1).all()
        and np.array_equal(labels["age"], np.tile(ages, cells // len(ages)))
        and np.array_equal(labels["area"], np.repeat(areas, cells // len(areas))),
    }
    if "sex_change" in data:
        check_values(data["sex_change"], most=1)
        halves = np.tile(np.repeat([1, 2], cells // len(areas) // 2), len(areas))
        rules["with sex_change, each area's morphs must be females, then as many males"] = (
            np.array_equal(labels["sex"], halves)
        )
    if "m_before_spawning" in data:
        check_values(data["m_before_spawning"])
    if "f_before_spawning" in data:
        check_values(data["f_before_spawning"])
        rules["f_before_spawning needs a spawning_time above 0"] = attrs["spawning_time"] > 0
    for axis in ("f_year", "biology_year"):
        rules[f"{axis} must rise"] = (np.diff(data.variables[axis].values) > 0).all()
    for rule, holds in rules.items():
        if not holds:
            raise FishcastError(f"{rule}.")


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
        if field.required or (name in _OPTIONAL and name in data):
            check_values(data[name], gaps="year" in field.dims or "cell" not in field.dims)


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
