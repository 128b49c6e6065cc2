"""An FLStock, as the dataset of an `Assessment`.

Arrays here are (iter, year, season, unit, age). Each unit is a morph, and there is one fleet.
"""

import hashlib
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from fishcast._support.arraytypes import Flags, Floats
from fishcast._support.errors import FishcastError, located, warn
from fishcast.assessment.fields import FIELDS
from fishcast.assessment.gaps import gaps_attribute
from fishcast.io.flr.catches import (
    catch_weights,
    fish_caught,
    fishing_mortality,
    warn_of_other_catch,
)
from fishcast.io.flr.slots import STOCK, Slots, is_stock, read_slots
from fishcast.io.flr.units import in_common_counts, in_thousands_and_kg
from fishcast.io.rfiles import RFile, RValue

_NEEDS = {
    "year": ("stock.n",),
    "f_year": ("harvest",),
    "biology_year": ("m", "mat", "stock.wt", "m.spwn", "harvest.spwn", "catch.wt"),
}
# Real stocks have shares above 1, which FLCore uses as they stand. Percentages are refused.
_SHARES = ("mat", "m.spwn", "harvest.spwn")
_MOST = dict.fromkeys(_SHARES, 5.0) | {"m": 50.0, "harvest": 50.0}
_ROUNDING = 5e-4  # in numbers at age
_NO_PROCESS_ERROR = 0.25  # a usual difference in log survival that is too large to be one


def read_stock(path: Path) -> xr.Dataset:
    """The one FLStock in an R file, or the one that `FILE::name` chooses."""
    file = RFile(path)
    name, stock = file.chosen(file.find(is_stock), "FLStock")
    with located(str(file.path)):
        return from_stock(stock, name, f"{file.path.name}::{name}".removesuffix("::"))


def from_stock(stock: RValue, name: str = "", source: str = "FLStock") -> xr.Dataset:
    """`name` is the object's in R; by default the stock's own."""
    own = stock.attributes["name"].plain() if "name" in stock.attributes else ""
    called = name or (own if isinstance(own, str) else "")
    place = f'FLStock "{called}"' if called else "the FLStock"
    with located(place), np.errstate(all="ignore"):
        return _dataset(read_slots(stock), source, place)


def _dataset(slots: Slots, source: str, place: str) -> xr.Dataset:
    notes: list[str] = []
    slots = in_common_counts(slots)
    slots = _with(slots, harvest=fishing_mortality(slots, notes))
    last = _last_row(slots)
    entry = _entry_seasons(slots, last)
    season = _spawning_season(slots, last, notes)
    slots = _without_idle_values(slots, entry, season)
    slots = in_thousands_and_kg(slots, fish_caught(slots), notes)
    weight, landed = catch_weights(slots, notes)
    slots, gaps = _without_faults(_with(slots, **{"catch.wt": weight}), last)
    for slot in _SHARES:
        if (high := slots[slot] > 1.01).any():
            warn(f"{slots.place(slot, high)} is above 1. It is used as it stands, as FLCore does.")
    time = _spawning_time(slots, season, last)
    lag = _recruitment_lag(slots, entry, season, time, notes)
    values = _history(slots, entry, season) | _biology(slots, entry, season, time, last)
    values["f"], values["catch_weight"] = slots["harvest"], slots["catch.wt"]
    if landed is not weight:
        values["retained_weight"] = landed
    warn_of_other_catch(slots, values["catch"][:, :, 0, 0, 0])
    stated = np.flatnonzero(np.isfinite(slots["stock.n"]).any(axis=(0, 2, 3, 4)))
    within = (slots.years >= slots.years[stated[0]]) & (slots.years <= slots.years[stated[-1]])
    rows = {axis: within & ~np.isin(slots.years, list(gaps[axis])) for axis in gaps}
    rows["year"] = within
    attrs = {
        "last_year": int(slots.years[last]),
        "spawning_season": season + 1,
        "spawning_time": time,
        "recruitment_lag": lag,
        "catch_equation": "baranov",
        "ssb_units": "t",
        "curve": "",
        "skipped": "",
        **_survival(slots, last, notes),
        **_f_ages(slots),
        **gaps_attribute(gaps, place),
        "notes": "\n".join(notes),
    }
    return xr.Dataset(
        {name: _field(name, array, slots, rows) for name, array in values.items()},
        _coordinates(slots, source) | {axis: slots.years[kept] for axis, kept in rows.items()},
        attrs,
    )


def _with(slots: Slots, **values: Floats) -> Slots:
    return replace(slots, values=slots.values | values)


def _last_row(slots: Slots) -> int:
    """The last year that has both numbers and F."""
    has = {slot: np.isfinite(slots[slot]).any(axis=(0, 2, 3, 4)) for slot in ("stock.n", "harvest")}
    if not (both := has["stock.n"] & has["harvest"]).any():
        slot = "harvest" if has["stock.n"].any() else "stock.n"
        raise FishcastError(
            f"{slot} is missing at age {slots.ages[0]} in {slots.years[-1]}, and no year has both"
            " stock.n and harvest. Add the assessment's estimates to the stock."
        )
    return int(np.flatnonzero(both)[-1])


def _entry_seasons(slots: Slots, last: int) -> Flags:
    """(season, unit, age): true where a unit's recruits first appear."""
    present = (slots["stock.n"][:, : last + 1, :, :, 0] > 0).any(axis=(0, 1))
    entry = np.zeros(slots["stock.n"].shape[2:], bool)
    entry[present.argmax(axis=0), np.arange(len(slots.sexes)), 0] = True
    return entry


def _spawning_season(slots: Slots, last: int, notes: list[str]) -> int:
    """From 0. FLR marks the other seasons by a `mat` of 0, or by NA there or in `m.spwn`."""
    spawns = (slots["mat"][:1] > 0) & np.isfinite(slots["m.spwn"][:1])
    seasons = np.flatnonzero(spawns[:, : last + 1].any(axis=(0, 1, 3, 4)))
    if len(seasons) > 1:
        notes.append(f"several seasons have spawners, and SSB is that of season {seasons[0] + 1}")
    return int(seasons[0]) if len(seasons) else 0


def _without_idle_values(slots: Slots, entry: Flags, season: int) -> Slots:
    """With 0 for each NA that nothing needs: before recruits enter, or out of spawning season."""
    if len(entry) == 1:
        return slots
    unborn = (np.cumsum(entry, axis=0) == 0) & (slots.ages == slots.ages[0])
    off_season = (np.arange(len(entry)) != season)[:, None, None]
    values = {}
    for slot in STOCK:
        idle = unborn | (off_season & (slot in ("mat", "m.spwn", "harvest.spwn")))
        stated = np.isfinite(slots[slot]).any(axis=(2, 3, 4), keepdims=True)
        values[slot] = np.where(idle & stated & np.isnan(slots[slot]), 0.0, slots[slot])
    return _with(slots, **values)


def _without_faults(slots: Slots, last: int) -> tuple[Slots, dict[str, dict[int, str]]]:
    """NaN for impossible values; and for each axis of years, what each year lacks."""
    gaps: dict[str, dict[int, str]] = {axis: {} for axis in _NEEDS}
    values = {}
    for axis, needed in _NEEDS.items():
        for slot in needed:
            given, most = slots[slot], _MOST.get(slot, 1e300)
            faults = {"missing": np.isnan(given), "negative": given < 0}
            faults[f"above {most:g}" if slot in _MOST else "infinite"] = given > most
            for fault, faulty in faults.items():
                for row in np.flatnonzero(faulty.any(axis=(0, 2, 3, 4))):
                    year = replace(slots, years=slots.years[[row]])
                    words = f"{year.place(slot, faulty[:, [row]])} is {fault}"
                    gaps[axis].setdefault(int(slots.years[row]), words)
            if ((given < 0) | (given > most)).any():
                values[slot] = np.where((given < 0) | (given > most), np.nan, given)
    for years in gaps.values():
        if words := years.get(int(slots.years[last]), ""):
            raise FishcastError(
                f"{words}, and a projection needs the last assessed year whole. Correct it in R,"
                " or end the stock a year earlier with window()."
            )
    return _with(slots, **values), gaps


def _spawning_time(slots: Slots, season: int, last: int) -> float:
    """M's typical share, or else F's. It is 0 only if no F precedes spawning."""
    of_f = _typical_share(slots, "harvest.spwn", season, last)
    return of_f and (_typical_share(slots, "m.spwn", season, last) or of_f)


def _typical_share(slots: Slots, slot: str, season: int, last: int) -> float:
    """Among mature fish. It is 0 only if all are."""
    shares = np.where(slots["mat"] > 0, slots[slot], np.nan)[:, :, season]
    for some in (shares[:, last], shares):
        if (some > 0).any():
            return min(float(np.median(some[some > 0])), 1.0)
    return 0.0


def _recruitment_lag(slots: Slots, entry: Flags, season: int, time: float, notes: list[str]) -> int:
    first = int(np.argwhere(entry)[0, 0])
    if slots.ages[0] > 0:
        return int(slots.ages[0])
    if (first, 0) >= (season, time):
        if (slots["mat"][:, :, season] * entry[season] > 0).any():
            notes.append("some fish of age 0 are mature, but a projection's SSB leaves them out")
        return 0
    warn(
        "fish of age 0 are in the stock before it spawns, so a stock-recruit curve pairs them with"
        " the SSB of the year before."
    )
    return 1


def _total(values: Floats) -> Floats:
    return np.asarray(values.sum(axis=(2, 3, 4), keepdims=True))


def _history(slots: Slots, entry: Flags, season: int) -> dict[str, Floats]:
    numbers, f_share = slots["stock.n"], slots["harvest.spwn"]
    deaths = np.where(f_share == 0, 0, slots["harvest"] * f_share) + slots["m"] * slots["m.spwn"]
    ssb = np.where(
        slots["mat"] == 0, 0, numbers * np.exp(-deaths) * slots["stock.wt"] * slots["mat"]
    )
    return {
        "numbers": numbers[:, :, :1],
        "recruits": _total(np.where(entry, numbers, 0)),
        "ssb": _total(ssb[:, :, [season]]),
        "biomass": _total((numbers * slots["stock.wt"])[:, :, :1]),
        "catch": _total(fish_caught(slots) * slots["catch.wt"]),
    }


def _biology(slots: Slots, entry: Flags, season: int, time: float, last: int) -> dict[str, Floats]:
    def at_spawning(slot: str) -> Floats:
        return slots[slot][:, :, [season]]

    mature = at_spawning("mat")
    # FLR gives no maturity outside the spawning season.
    in_season = np.where((slots["mat"] > 0).any(axis=(3, 4), keepdims=True), slots["mat"], mature)
    recruits = np.where(entry, slots["stock.n"], 0)
    shares = recruits / _total(recruits)
    ever = np.nansum(recruits[:, : last + 1], axis=1, keepdims=True) + 1e-300 * entry
    values: dict[str, Floats] = {
        "natural_mortality": slots["m"] * len(entry),  # FLR's is for the season
        "weight": slots["stock.wt"],
        "mature_weight": slots["stock.wt"] * in_season,
        "maturity": np.minimum(mature, 1),
        "fecundity": at_spawning("stock.wt")
        * mature
        * np.exp((time - at_spawning("m.spwn")) * at_spawning("m")),
        "settlement": np.where(np.isnan(shares), ever / _total(ever), shares)
        if entry.shape[1] > 1
        else entry[None, None].astype(np.float64),
    }
    for name, slot in (("f_before_spawning", "harvest.spwn"), ("m_before_spawning", "m.spwn")):
        shares = np.where(mature > 0, at_spawning(slot), time)
        if (np.abs(shares - time) > 0).any():
            values[name] = np.where(np.isnan(shares), time, at_spawning(slot))
    return values


def _survival(slots: Slots, last: int, notes: list[str]) -> dict[str, Any]:
    """What it means if the numbers do not follow from those of the season before."""
    numbers = slots["stock.n"][:1, : last + 2]
    left = numbers * np.exp(-slots["harvest"] - slots["m"])[:1, : last + 2]
    aged, found = left[:, :-1, -1, :, :-1].copy(), numbers[:, 1:, 0, :, 1:]
    alone = np.abs(np.log(found / aged))[..., -1]
    aged[..., -1] += left[:, :-1, -1, :, -1]
    apart = np.abs(np.log(found / aged))
    attrs: dict[str, Any] = {"caveats": ""}
    if not np.isfinite(apart).any():
        return attrs
    if _usual(alone) < _usual(apart[..., -1]) / 2 and _usual(apart[..., -1]) > 0.01:
        attrs["caveats"] = f"fish die after age {slots.ages[-1]}, which fishcast makes a plus group"
    apart = apart[np.isfinite(apart)]
    if apart.max() > _ROUNDING and np.median(apart) < _NO_PROCESS_ERROR:
        attrs["process_error"] = 1
        notes.append(
            f"stock.n differs by {apart.mean():.2%} on average from the survivors of the year"
            " before, as with process error or rounding. So `check` replays each year on its own"
        )
    return attrs


def _usual(values: Floats) -> float:
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) else np.nan


def _f_ages(slots: Slots) -> dict[str, str]:
    ends = [slots.range.get(end, np.nan) for end in ("minfbar", "maxfbar")]
    if np.isin(ends, slots.ages).all() and ends[0] <= ends[1]:
        return {"f_ages": f"{ends[0]:.0f}-{ends[1]:.0f}"}
    warn("range has no minfbar and maxfbar among the stock's ages, so mean F is over all ages.")
    return {}


def _field(name: str, array: Floats, slots: Slots, rows: dict[str, Flags]) -> xr.Variable:
    """One variable of `FIELDS`. What all iters share is stored once."""
    field = FIELDS[name]
    by_year = np.broadcast_to(array, (len(array), len(slots.years), *array.shape[2:]))
    kept = by_year[:, rows[field.dims[0]]]
    sizes = {"season": kept.shape[2], "fleet": 1, "cell": kept.shape[3] * kept.shape[4]}
    shape = (kept.shape[1], *(sizes[axis] for axis in field.dims[1:]))
    values = np.ascontiguousarray(kept).reshape(len(kept), *shape)
    if len(values) < slots.iterations:
        values = np.broadcast_to(values, (slots.iterations, *shape))
    attrs = {"units": field.units, "long_name": field.long_name}
    return xr.Variable(("bootstrap", *field.dims), values, attrs)


def _coordinates(slots: Slots, source: str) -> dict[str, Any]:
    seasons, units = slots["stock.n"].shape[2:4]
    unit, age = (grid.ravel() for grid in np.meshgrid(range(units), slots.ages, indexing="ij"))
    digest = hashlib.sha256(repr((slots.years[0], slots.ages[0], slots.range)).encode())
    for values in slots.values.values():
        digest.update(np.nan_to_num(values, nan=-1).tobytes())
    return {
        "bootstrap": np.arange(1, slots.iterations + 1),
        "source": ("bootstrap", [source] * slots.iterations),
        "checksum": ("bootstrap", [digest.hexdigest()] * slots.iterations),
        "season": np.arange(1, seasons + 1),
        "season_length": ("season", np.full(seasons, 1 / seasons)),
        "fleet": [1],
        "fleet_name": ("fleet", ["fishery"]),
        "area": ("cell", np.ones_like(age)),
        "morph": ("cell", unit + 1),
        "sex": ("cell", slots.sexes[unit]),
        "age": ("cell", age),
        "settlement_delay": ("cell", np.zeros_like(age)),
    }
