"""An assessment from plain arrays by year and age, such as a VPA or posterior draws.

Arrays here have the axes of `given.AXES`: bootstrap, year, season, fleet, sex, age.
"""

import hashlib
from collections.abc import Hashable
from typing import Any

import numpy as np
import xarray as xr

from fishcast._support.arraytypes import Floats
from fishcast._support.errors import FishcastError, warn
from fishcast._support.ranges import describe
from fishcast.assessment.by_age.covariance import STATE, with_covariance
from fishcast.assessment.by_age.inputs import AXES, Given, read_given
from fishcast.assessment.by_age.unit_warnings import warn_of_units
from fishcast.assessment.catch_equation import solve_f
from fishcast.assessment.fields import FIELDS
from fishcast.assessment.validation import place_in

_BEFORE_SPAWNING = ("m_before_spawning", "f_before_spawning")
_BIOLOGY = ("natural_mortality", "weight", "maturity", "fecundity", *_BEFORE_SPAWNING)
_BIOLOGY_BY_FLEET = ("catch_weight", "retained_weight")


def from_ages(data: xr.Dataset) -> xr.Dataset:
    """The dataset in the layout of `Assessment`. docs/tables.md describes the input."""
    stock = data.drop_vars(STATE, errors="ignore")
    state = [axis for axis in data.dims if axis not in AXES and axis in _state_axes(data)]
    return with_covariance(_from_given(read_given(stock.drop_dims(state, errors="ignore"))), data)


def _state_axes(data: xr.Dataset) -> tuple[Hashable, ...]:
    return data.variables["state_covariance"].dims if "state_covariance" in data.variables else ()


def _from_given(given: Given) -> xr.Dataset:
    lengths = _season_lengths(given)
    fished = given.years_with("f", "catch_at_age")
    attrs = _attributes(given, lengths, fished)
    values = _biology(given, attrs)
    mortality = values["natural_mortality"] * lengths
    values |= _before_spawning(given, values["fecundity"], mortality, attrs)
    values["f"], alive = _fishing(given, mortality, attrs["catch_equation"] == "pope")
    values |= _history(given, values, alive, mortality, attrs)
    for name in ("r0", "ssb0", "sigma_r", "steepness"):
        if name in given.values:
            values[name.replace("steepness", "curve_parameter_2")] = given.values[name]
    years = given.labels["year"]
    described = given.years_with(*_BIOLOGY, *_BIOLOGY_BY_FLEET)
    if all(values[name].shape[1] == 1 for name in values.keys() & {*_BIOLOGY, *_BIOLOGY_BY_FLEET}):
        described = years == attrs["last_year"]
    rows = {"year": np.ones(len(years), bool), "f_year": fished, "biology_year": described}
    _warn_of_weightless_catch(given, values, attrs["last_year"])
    warn_of_units(given, values["biomass"])
    return xr.Dataset(
        {name: _field(name, array, given, rows) for name, array in values.items()},
        coords=_coordinates(given, lengths) | {axis: years[kept] for axis, kept in rows.items()},
        attrs=attrs,
    )


def _season_lengths(given: Given) -> Floats:
    seasons = len(given.labels["season"])
    lengths = given.values.get("season_length", 1 / seasons) * np.ones((1, 1, seasons, 1, 1, 1))
    if abs(lengths.sum() - 1) > 0.01 or not lengths.all():
        raise FishcastError("season_length is in years: each must be above 0, and their sum 1.")
    return lengths / lengths.sum()


def _setting(given: Given, name: str, default: float, below: float, *, whole: bool = True) -> Any:
    try:
        value = float(given.settings.get(name, default))
    except (TypeError, ValueError):
        value = np.nan
    if not 0 <= value < below or (whole and value % 1):
        kind = "a whole number" if whole else "a number"
        raise FishcastError(f"{name} must be {kind} from 0 to less than {below:g}.")
    return int(value) if whole else value


def _attributes(given: Given, lengths: Floats, fished: np.ndarray) -> dict[str, Any]:
    years = given.labels["year"]
    if not fished.any():
        raise FishcastError("no year has F or catch at age.")
    last_year = _setting(given, "last_year", years[fished].max(), 1e9)
    for name in (*_BIOLOGY, *_BIOLOGY_BY_FLEET):
        if last_year not in years[given.years_with(name)]:
            raise FishcastError(f"{name} is missing for {last_year}, the last assessed year.")
    if not given.years_with("numbers")[years >= last_year].any():
        raise FishcastError(f"numbers are missing for {last_year}, the last assessed year.")
    time = _setting(given, "spawning_time", 0, 1, whole=False)
    starts = np.cumsum(lengths) - lengths.ravel()
    season = int(np.searchsorted(starts, time + 1e-9)) - 1
    share = max(round(float((time - starts[season]) / lengths.ravel()[season]), 8), 0.0)
    share = _spawning_share(given, share)
    is_late = time > 0 or share > 0
    lag = _setting(given, "recruitment_lag", max(given.labels["age"][0], is_late), 100)
    if is_late and lag == 0:
        raise FishcastError(
            "recruits enter at the start of the year, before spawning_time, so recruitment_lag"
            " must be 1 or more."
        )
    equation = str(given.settings.get("catch_equation", "baranov")).casefold()
    if equation not in ("baranov", "pope"):
        raise FishcastError(f'catch_equation is "{equation}". Write "baranov" or "pope".')
    return {
        "last_year": last_year,
        "spawning_season": season + 1,
        "spawning_time": share,
        "recruitment_lag": lag,
        "catch_equation": equation,
        "ssb_units": str(given.settings.get("ssb_units", "t")),
        "curve": "beverton-holt" if {"r0", "steepness"} <= given.values.keys() else "",
        "caveats": "",
        "skipped": "",
    }


def _spawning_share(given: Given, stated: float) -> float:
    """Of the season. It is M's typical share, or else F's."""
    present = [name for name in _BEFORE_SPAWNING if name in given.values]
    if not present:
        return stated
    if len(present) == 1:
        lacking = next(name for name in _BEFORE_SPAWNING if name not in present)
        raise FishcastError(f"{present[0]} needs {lacking} too. Give both, or only spawning_time.")
    if len(given.labels["season"]) == 1 and stated > 0:
        raise FishcastError(
            "f_before_spawning and m_before_spawning take the place of spawning_time. Remove it."
        )
    if len(given.labels["season"]) > 1 and "spawning_time" not in given.settings:
        raise FishcastError(
            "f_before_spawning and m_before_spawning are shares of the season of spawning. Add a"
            " spawning_time that lies in that season."
        )
    for name in present:
        shares = np.where(given.values["maturity"] > 0, given.values[name], 0)
        if (shares > 0).any():
            return float(np.median(shares[shares > 0]))
    return 0.0


def _before_spawning(
    given: Given, fecundity: Floats, mortality: Floats, attrs: dict[str, Any]
) -> dict[str, Floats]:
    """The shares, and the fecundity that makes up for M's where it is not the typical one."""
    time = attrs["spawning_time"]
    if "f_before_spawning" not in given.values or time == 0:
        return {}
    of_m, of_f = (given.values[name] for name in _BEFORE_SPAWNING)
    natural = mortality[:, :, [attrs["spawning_season"] - 1]]
    values = {"fecundity": fecundity * np.exp((time - of_m) * natural), "f_before_spawning": of_f}
    differs = (np.abs(of_m - time) * fecundity > 0).any()
    return values | ({"m_before_spawning": of_m} if differs else {})


def _biology(given: Given, attrs: dict[str, Any]) -> dict[str, Floats]:
    values, labels = given.values, given.labels

    def at_spawning(array: Floats) -> Floats:
        return array[:, :, [min(attrs["spawning_season"], array.shape[2]) - 1]]

    female = (labels["sex"] == 1)[:, None]
    recruit = labels["age"] == labels["age"][0]
    first_season = (labels["season"] == 1)[:, None, None, None]
    mature_weight = values["weight"] * values["maturity"] * female
    output = values.get("fecundity", values["weight"]) * values["maturity"] * female
    catch_weight = values.get("catch_weight", values["weight"])
    return {
        "natural_mortality": values["natural_mortality"],
        "weight": values["weight"],
        "mature_weight": mature_weight,
        "maturity": at_spawning(values["maturity"]),
        # Without a lag, recruits are the spawn itself.
        "fecundity": at_spawning(output) * (~recruit | (attrs["recruitment_lag"] > 0)),
        "catch_weight": catch_weight,
        "retained_weight": values.get("retained_weight", catch_weight),
        "settlement": _sex_ratio(values["numbers"]) * recruit * first_season,
    }


def _sex_ratio(numbers: Floats) -> Floats:
    """Each sex's share of the latest recruits. A VPA often has none in its final year."""
    recruits = numbers[..., :1]
    total = recruits.sum(axis=4, keepdims=True)
    shares = np.full(recruits.shape, 1 / recruits.shape[4])
    np.divide(recruits, total, out=shares, where=total > 0)
    back = (total > 0)[:, ::-1].argmax(axis=1, keepdims=True)
    return np.take_along_axis(shares[:, ::-1], back, axis=1)


def _fishing(given: Given, mortality: Floats, pope: bool) -> tuple[Floats, Floats]:
    """F, and the numbers alive at the start of each season."""
    alive, f = [given.values["numbers"]], []
    for season in range(mortality.shape[2]):
        natural = mortality[:, :, [season]]
        if "f" in given.values:
            f.append(given.values["f"][:, :, [season]])
        else:
            catch = given.values["catch_at_age"][:, :, [season]]
            f.append(_f_from_catch(given, alive[-1], catch, natural, pope))
        alive.append(alive[-1] * np.exp(-natural - f[-1].sum(axis=3, keepdims=True)))
    return np.concatenate(f, axis=2), np.concatenate(np.broadcast_arrays(*alive)[:-1], axis=2)


def _f_from_catch(
    given: Given, alive: Floats, catch: Floats, natural: Floats, pope: bool
) -> Floats:
    fished = given.years_with("catch_at_age")
    if (lacking := fished & ~given.years_with("numbers", "natural_mortality")).any():
        raise FishcastError(
            "catch_at_age needs numbers and natural_mortality in the same years, but they are"
            f" missing for {describe(given.labels['year'][lacking])}."
        )
    total = catch.sum(axis=3, keepdims=True)
    f = solve_f(alive, total, natural, pope=pope)
    if (impossible := np.isnan(f) & ~np.isnan(total)).any():
        raise FishcastError(
            f"catch_at_age{_place(given, impossible)} is more than the fish there are."
            " Are both in thousands?"
        )
    return catch / np.where(total > 0, total, 1) * f


def _place(given: Given, faulty: np.ndarray) -> str:
    axes = [axis for axis, size in zip(AXES, faulty.shape, strict=True) if size > 1]
    labelled = xr.DataArray(faulty.squeeze(), {axis: given.labels[axis] for axis in axes}, axes)
    return place_in(labelled, labelled.values)


def _history(
    given: Given, values: dict[str, Floats], alive: Floats, natural: Floats, attrs: dict[str, Any]
) -> dict[str, Floats]:
    """Recruits, SSB, biomass and catch, from the numbers where the user gives none."""

    def total(array: Floats) -> Floats:
        return array.sum(axis=(2, 4, 5), keepdims=True)

    numbers, f = given.values["numbers"], values["f"].sum(axis=3, keepdims=True)
    z, season = natural + f, [attrs["spawning_season"] - 1]
    spawners = alive[:, :, season]
    if attrs["spawning_time"] > 0:
        spawners = spawners * np.exp(-z[:, :, season] * attrs["spawning_time"])
    if "f_before_spawning" in values:
        further = values["f_before_spawning"] - attrs["spawning_time"]
        spawners = spawners * np.exp(-f[:, :, season] * further)
    pope = attrs["catch_equation"] == "pope"
    rate = np.maximum(f if pope else z, 1e-100)
    caught_per_f = -np.expm1(-rate) / rate * (np.exp(-natural / 2) if pope else 1)
    history = {
        "numbers": numbers,
        "recruits": total(numbers[..., :1]),
        "ssb": total(spawners * values["fecundity"]),
        "biomass": total(numbers * values["weight"][:, :, :1]),
        "catch": total(alive * caught_per_f * values["f"] * values["catch_weight"]),
    }
    for name in given.values.keys() & {"recruits", "ssb"}:
        stated, implied = given.values[name], history[name]
        if (apart := np.abs(stated - implied) > 0.02 * implied).any():
            warn(
                f"{name}{_place(given, apart)} differs by more than 2% from what the numbers at"
                " age imply, which is used instead. Check the units, maturity and spawning_time."
            )
        history[name] = np.where(np.isnan(implied), stated, implied)
    return history


def _warn_of_weightless_catch(given: Given, values: dict[str, Floats], last_year: int) -> None:
    weight = values["catch_weight"]
    weight = weight[:, given.labels["year"] == last_year] if weight.shape[1] > 1 else weight
    if (weightless := (weight == 0) & (values["f"] > 0).any(axis=1, keepdims=True)).any():
        warn(
            f"the catch weight{_place(given, weightless)} is 0 in {last_year}, so a projection's"
            " catch of these fish will weigh nothing. Give their weight, even without a catch."
        )


def _field(name: str, array: Floats, given: Given, rows: dict[str, np.ndarray]) -> xr.Variable:
    """One variable of `FIELDS`. Along the axes that it does not vary by, it is only a view."""
    field = FIELDS[name]
    sizes = {axis: len(given.labels[axis]) for axis in AXES}
    for axis in rows.keys() & set(field.dims):
        array = array[:, rows[axis]] if array.shape[1] > 1 else array
        sizes["year"] = int(rows[axis].sum())
    if "cell" in field.dims:
        array = np.broadcast_to(array, (*array.shape[:4], sizes["sex"], sizes["age"]))
    spread = xr.Variable((*AXES[:4], "cell"), array.reshape(*array.shape[:4], -1))
    dims = ("bootstrap", *field.dims)
    axes = ["year" if axis in rows else axis for axis in dims]
    kept = spread.squeeze([axis for axis in spread.dims if axis not in axes]).values
    shape = [sizes.get(axis, sizes["sex"] * sizes["age"]) for axis in axes]
    attrs = {"units": field.units, "long_name": field.long_name}
    return xr.Variable(dims, np.broadcast_to(kept, shape), attrs)


def _coordinates(given: Given, lengths: Floats) -> dict[str, Any]:
    labels = given.labels
    sex, age = (grid.ravel() for grid in np.meshgrid(labels["sex"], labels["age"], indexing="ij"))
    digest = hashlib.sha256(repr(sorted(map(str, given.settings.items()))).encode())
    for array in (*given.values.values(), *labels.values()):
        digest.update(np.nan_to_num(array, nan=-1).tobytes())
    draws = len(labels["bootstrap"])
    coordinates = {
        **{axis: labels[axis] for axis in ("bootstrap", "season", "fleet")},
        "source": ("bootstrap", ["dataset"] * draws),
        "checksum": ("bootstrap", [digest.hexdigest()] * draws),
        "season_length": ("season", lengths.ravel()),
        "fleet_name": ("fleet", given.fleet_names),
        "area": ("cell", np.ones_like(age)),
        "morph": ("cell", sex),
        "sex": ("cell", sex),
        "age": ("cell", age),
        "settlement_delay": ("cell", np.zeros_like(age)),
    }
    if "bootstrap_weight" in given.values:
        weights = given.values["bootstrap_weight"].ravel() * np.ones(draws)
        if not weights.any():
            raise FishcastError("at least one bootstrap_weight must be above 0.")
        coordinates["bootstrap_weight"] = ("bootstrap", weights)
    return coordinates
