"""A dataset by year and age, as a user gives it: checked, labelled, and put on common axes."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from fishcast._support.arraytypes import Floats
from fishcast._support.errors import FishcastError, did_you_mean
from fishcast._support.ranges import describe
from fishcast.assessment.by_age.covariance import STATE
from fishcast.assessment.validation import check_values, place_in

AXES = ("bootstrap", "year", "season", "fleet", "sex", "age")
SETTINGS = ("last_year", "spawning_time", "recruitment_lag", "catch_equation", "ssb_units")
MAX_VALUES = 500_000_000

_THOUSANDS, _KG = ("thousands", "thousand", "1000", "1e3", "10^3"), ("kg", "kilograms")
_SEXES = {"1": 1, "f": 1, "female": 1, "2": 2, "m": 2, "male": 2}
# R puts an X before a heading that is a number, and turns its + into a point.
_AGE = re.compile(r"(?i)(?:ages?|a|x)?[ _.]?(>=|≥)? ?(\d{1,9})(?:\.0+)? ?(\+|\.|_?plus|歳以上)?歳?")


class Rule(NamedTuple):
    """The axes of one variable. It must have those in `needs`, or it would be counted twice."""

    axes: tuple[str, ...]
    needs: tuple[str, ...] = ()
    units: tuple[str, ...] = ()
    most: float = np.inf


_STOCK = ("bootstrap", "year", "season", "sex", "age")
_EACH = Rule(("bootstrap",))
RULES = {
    "numbers": Rule(("bootstrap", "year", "sex", "age"), ("year", "sex", "age"), _THOUSANDS),
    "natural_mortality": Rule(_STOCK, most=50),
    "weight": Rule(_STOCK, units=_KG),
    "maturity": Rule(_STOCK, most=1),
    "fecundity": Rule(_STOCK),
    "f_before_spawning": Rule(("bootstrap", "year", "sex", "age"), most=1),
    "m_before_spawning": Rule(("bootstrap", "year", "sex", "age"), most=1),
    "f": Rule(AXES, ("year", "season", "fleet"), most=50),
    "catch_at_age": Rule(AXES, AXES[1:], _THOUSANDS),
    "catch_weight": Rule(AXES, units=_KG),
    "retained_weight": Rule(AXES, units=_KG),
    "recruits": Rule(("bootstrap", "year"), ("year",), _THOUSANDS),
    "ssb": Rule(("bootstrap", "year"), ("year",)),
    "season_length": Rule(("season",), most=1),
    "r0": Rule(("bootstrap",), units=_THOUSANDS),
    "ssb0": _EACH,
    "steepness": Rule(("bootstrap",), most=1),
    "sigma_r": _EACH,
    "bootstrap_weight": _EACH,
}


@dataclass(frozen=True)
class Given:
    """Each of `values` has all of `AXES`, of length 1 where it does not vary."""

    values: dict[str, Floats]
    labels: dict[str, np.ndarray]
    fleet_names: list[str]
    settings: dict[str, Any]
    with_units: set[str]  # the variables whose units the user states

    def years_with(self, *names: str) -> np.ndarray:
        """For each year, whether all of these variables that were given have values."""
        known = np.ones(len(self.labels["year"]), bool)
        for name in self.values.keys() & set(names):
            known &= ~np.isnan(self.values[name][0, :, 0, 0, 0, 0])
        return known


def read_given(data: xr.Dataset) -> Given:
    """Check every name, label and value."""
    if "draw" in data.dims and "bootstrap" not in data.dims:
        data = data.rename(draw="bootstrap")
    settings = _settings(data)
    data = data.drop_vars(SETTINGS, errors="ignore")
    data = data.assign({name: data.attrs[name] for name in RULES if name in data.attrs})
    _check_names(data)
    data, fleet_names = _labelled(data)
    labels = {axis: data[axis].values if axis in data.dims else np.array([1]) for axis in AXES}
    if np.prod([float(len(one)) for one in labels.values()]) > MAX_VALUES:
        raise FishcastError(f"{' × '.join(AXES)} is above the limit of {MAX_VALUES:,} values.")
    values = {name: _on_axes(data[name], data) for name in RULES if name in data.variables}
    with_units = {name for name in values if data[name].attrs.get("units")}
    return Given(values, labels, fleet_names, settings, with_units)


def age_in(label: object) -> tuple[int, bool] | None:
    """The age of a label such as "age 3" or "6+", and whether it marks a plus group."""
    match = _AGE.fullmatch(unicodedata.normalize("NFKC", str(label)).strip())
    return (int(match[2]), bool(match[1] or match[3])) if match else None


def plain_ages(labels: Iterable[Any]) -> dict[Any, int]:
    """The age of each label that has one. Only the oldest may be marked as the plus group."""
    found = {label: read for label in labels if (read := age_in(label))}
    oldest = max((age for age, _ in found.values()), default=0)
    for label, (age, is_plus) in found.items():
        if is_plus and age < oldest:
            raise FishcastError(
                f'age "{label}" is marked as a plus group, but there is also an age {oldest}.'
                " Only the oldest age can be one."
            )
    return {label: age for label, (age, _) in found.items()}


def _settings(data: xr.Dataset) -> dict[str, Any]:
    known = [*SETTINGS, *RULES, "state_year"]
    for name in map(str, data.attrs):
        if name not in known and (close := get_close_matches(name.lower(), known, cutoff=0.85)):
            raise FishcastError(f'unknown attribute "{name}". Did you mean "{close[0]}"?')
        if name in known and name in data.variables:
            raise FishcastError(f'"{name}" is given twice. Keep one.')
    given = {name: data[name].values for name in SETTINGS if name in data.variables}
    return given | {name: data.attrs[name] for name in SETTINGS if name in data.attrs}


def _check_names(data: xr.Dataset) -> None:
    for name in map(str, data.data_vars):
        if name not in RULES and name != "fleet_name":
            hint = did_you_mean(name, [*RULES, *STATE]) or f" The variables are {', '.join(RULES)}."
            raise FishcastError(f'unknown variable "{name}".{hint}')
    for name in ("numbers", "natural_mortality", "weight", "maturity"):
        if name not in data:
            raise FishcastError(f'the variable "{name}" is missing.')
    if ("f" in data) == ("catch_at_age" in data):
        raise FishcastError('give either "f" or "catch_at_age", and not both.')
    for name in map(str, data.dims):
        if name not in AXES:
            raise FishcastError(f'unknown dimension "{name}". They are {", ".join(AXES)}.')
        if not data.sizes[name]:
            raise FishcastError(f'the dimension "{name}" is empty.')


def _labelled(data: xr.Dataset) -> tuple[xr.Dataset, list[str]]:
    """The data with whole numbers, in order, along every axis; and the fleets' names."""
    for axis in ("year", "age"):
        if axis not in data.indexes:
            raise FishcastError(f'"{axis}" must be a dimension with its values as a coordinate.')
    if data["age"].dtype.kind in "OSUT":
        ages = plain_ages(labels := data["age"].values.astype(str).tolist())
        data = data.assign_coords(age=[ages.get(label, -1) for label in labels])
    if "sex" in data.indexes:
        sexes = [_SEXES.get(str(sex).casefold()) for sex in data["sex"].values]
        if None in sexes:
            raise FishcastError('each sex must be "female" or "male" (or 1 or 2).')
        data = data.assign_coords(sex=sexes)
    if "fleet" in data.indexes and data["fleet"].dtype.kind not in "iuf":
        _refuse_repeats(data["fleet"].values, "fleet")
        data = data.assign_coords(fleet_name=data["fleet"].variable.to_base_variable())
        data = data.drop_vars("fleet")
    for axis in map(str, data.dims):
        numbers = _whole(data[axis].values, axis) if axis in data.indexes else None
        if numbers is None or (axis == "bootstrap" and numbers.min() == 0):
            numbers = (np.arange(data.sizes[axis]) if numbers is None else numbers) + 1
        _check_labels(numbers, axis)
        data = data.assign_coords({axis: numbers})
        data = data if (np.diff(numbers) > 0).all() else data.sortby(axis)
    if "fleet_name" in data.variables:
        if data["fleet_name"].size != data.sizes.get("fleet", 1):
            raise FishcastError('"fleet_name" must hold one name for each fleet.')
        return data, [str(name) for name in np.atleast_1d(data["fleet_name"].values)]
    return data, [f"fleet_{n}" for n in (data["fleet"].values if "fleet" in data.dims else [1])]


def _whole(labels: np.ndarray, axis: str) -> np.ndarray:
    if labels.dtype.kind not in "iuf" or not all(0 <= n < 1e9 and n == int(n) for n in labels):
        raise FishcastError(f"each {axis} must be a whole number, 0 or more.")
    return labels.astype(np.int64)


def _refuse_repeats(labels: np.ndarray, axis: str) -> None:
    distinct, counts = np.unique(labels, return_counts=True)
    if counts.max() > 1:
        raise FishcastError(f"{axis} {distinct[counts.argmax()]} is there twice.")


def _check_labels(numbers: np.ndarray, axis: str) -> None:
    _refuse_repeats(numbers, axis)
    first = numbers.min() if axis in ("year", "age") else 1
    consecutive = numbers.max() - first + 1 == len(numbers)
    if numbers.min() < first or not (consecutive or axis in ("bootstrap", "fleet")):
        raise FishcastError(
            f"{axis} must count from {first} without gaps, but it has {describe(numbers)}."
        )
    if axis == "age" and len(numbers) < 2:
        raise FishcastError("there must be at least two ages: recruits and a plus group.")


def _on_axes(array: xr.DataArray, data: xr.Dataset) -> Floats:
    name, rule = array.name, RULES[str(array.name)]
    if array.dtype.kind not in "iuf":
        raise FishcastError(f'"{name}" must hold numbers.')
    if strays := [axis for axis in array.dims if axis not in rule.axes]:
        raise FishcastError(f'"{name}" cannot vary by {strays[0]}, only {", ".join(rule.axes)}.')
    for axis in rule.needs:
        if axis not in array.dims and data.sizes.get(axis, 1) > 1:
            raise FishcastError(f'"{name}" must be given for each {axis}.')
    units = str(array.attrs.get("units", "")).casefold()
    if units and rule.units and units not in rule.units:
        raise FishcastError(f'"{name}" is in {units}. Convert it to {rule.units[0]}.')
    check_values(array, gaps="year" in array.dims, most=rule.most)
    if "year" in array.dims:
        missing = array.isnull()
        holes = missing & ~missing.all([axis for axis in array.dims if axis != "year"])
        if holes.any():
            raise FishcastError(
                f"{name}{place_in(holes, holes.values)} is missing."
                " Give every value of a year, or none."
            )
    spread = array.variable.set_dims(AXES)
    return np.asarray(spread.values, dtype=np.float64)
