"""An AGEPRO input's bootstraps and first year, as an assessment."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import xarray as xr

from fishcast._support.arraytypes import Floats
from fishcast._support.errors import located
from fishcast.assessment.assessment import Assessment
from fishcast.io.agepro.case import F_YEAR, LANDINGS, MAX_F, Case, read_case, read_numbers

_LATEST_SPAWNING = 1 - 1e-7
_ROUNDS = 100
_STOCK = {
    "year": "first year",
    "age": "ages",
    "numbers": "numbers at age",
    "natural_mortality": "natural mortality",
    "weight": "stock weights",
    "fecundity": "SSB per fish",
    "maturity": "maturity",
    "catch_weight": "catch weights or discards",
    "retained_weight": "catch weights or discards",
}


class Means(NamedTuple):
    """By the names of [[variation]]. Each is (fleet or 1, year, age)."""

    natural_mortality: Floats
    stock_weight: Floats
    maturity: Floats
    spawning_weight: Floats
    catch_weight: Floats
    discarded: Floats
    selectivity: Floats


def means_of(case: Case) -> Means:
    """AGEPRO counts discards by number, and lets F and M have their own shares before spawning.

    Here fish spawn after F's share of both, and the spawning weight makes up for the rest of M.
    """
    given = {keyword: one.values for keyword, one in case.at_age.items()}
    further = (case.m_before_spawning - case.f_before_spawning)[:, None]
    share = given.get("DISCARD", 0.0)
    discards = share * given.get("DISC_WEIGHT", 0.0)
    dead = (1 - share) * given["CATCH_WEIGHT"] + discards
    return Means(
        given["NATMORT"],
        given["STOCK_WEIGHT"],
        given["MATURITY"],
        given["SSB_WEIGHT"] * np.exp(-further * given["NATMORT"]),
        dead,
        np.divide(discards, dead, out=np.zeros(dead.shape), where=dead > 0),
        given["FISHERY"] / given["FISHERY"].max(axis=2, keepdims=True),
    )


def read_stock(path: Path) -> xr.Dataset:
    """The dataset of an `Assessment` with one year, the projection's first."""
    case = read_case(path)
    numbers, general = read_numbers(case), case.general
    means = Means(*(one[:, 0] for one in means_of(case)))
    dead = np.broadcast_to(means.catch_weight, means.selectivity.shape)
    landed = dead * (1 - means.discarded)
    f = _first_f(case, numbers, means, landed if case.kinds[0] == LANDINGS else dead)
    kg = {"units": "kg"}
    data = xr.Dataset(
        {
            "numbers": (("bootstrap", "year", "age"), numbers[:, None], {"units": "thousands"}),
            "f": (
                ("bootstrap", "year", "fleet", "age"),
                (f[..., None] * means.selectivity)[:, None],
            ),
            "natural_mortality": ("age", means.natural_mortality[0]),
            "weight": ("age", means.stock_weight[0], kg),
            "maturity": ("age", means.maturity[0]),
            "fecundity": ("age", means.spawning_weight[0]),
            "catch_weight": (("fleet", "age"), dead, kg),
            "retained_weight": (("fleet", "age"), landed, kg),
        },
        coords={"year": [general.years[0]], "age": list(general.ages)},
        attrs={
            "spawning_time": min(case.f_before_spawning, _LATEST_SPAWNING),
            "recruitment_lag": case.lag,
        },
    )
    with located(str(path)):
        built = Assessment(data).data.assign_attrs(no_history=1)
    return built.assign_coords(source=("bootstrap", [path.name] * len(numbers)))


def differences(one: Assessment, other: Assessment) -> str:
    """In words, what two inputs' stocks do not share. The first year's F is the scenario's own."""
    ours, theirs = one.data, other.data
    found = [
        words
        for name, words in _STOCK.items()
        if not np.array_equal(ours.get(name, ()), theirs.get(name, ()))
    ]
    if any(ours.attrs[key] != theirs.attrs[key] for key in ("spawning_time", "recruitment_lag")):
        found.append("time of spawning")
    return ", ".join(dict.fromkeys(found))


def _first_f(case: Case, numbers: Floats, means: Means, weight: Floats) -> Floats:
    """Each fleet's F in the first year, (bootstrap, fleet): as given, or what takes its quota."""
    given = np.tile(case.harvest[0], (len(numbers), 1))
    if case.kinds[0] == F_YEAR:
        return given
    f = np.zeros(given.shape)
    for _ in range(_ROUNDS):
        z = np.maximum(means.natural_mortality + f @ means.selectivity, 1e-100)
        catch_per_f = (numbers * -np.expm1(-z) / z) @ (means.selectivity * weight).T
        f, before = np.minimum(given / np.maximum(catch_per_f, 1e-100), MAX_F), f
        if np.allclose(f, before, rtol=1e-9, atol=0):
            break
    return f
