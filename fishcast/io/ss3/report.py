"""One report as the variables, coordinates and attributes of an assessment."""

import math
import os
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fishcast._support.arraytypes import Floats, Integers
from fishcast.io.ss3 import source
from fishcast.io.ss3.benchmark import read_benchmark
from fishcast.io.ss3.bycatch import read_bycatch
from fishcast.io.ss3.caveats import unreproduced_features
from fishcast.io.ss3.cohorts import survivors
from fishcast.io.ss3.contents import Contents
from fishcast.io.ss3.mortality import fishing_mortality, natural_mortality, peak_selectivity
from fishcast.io.ss3.movement import read_movement
from fishcast.io.ss3.recruits import Births, read_births, recruits_and_settlement
from fishcast.io.ss3.sections import Sections
from fishcast.io.ss3.sex_change import after_sex_change, read_sex_change
from fishcast.io.ss3.spawning import Spawning, read_spawning, stated_spawning_time
from fishcast.io.ss3.stock_recruit import read_stock_recruit
from fishcast.io.ss3.surveys import read_surveys
from fishcast.io.ss3.tables import not_understood
from fishcast.io.ss3.weights import catch_weights, stock_weight

Variables = dict[str, Floats]
Coords = dict[str, tuple[str, np.ndarray]]  # each with its dimension
Attrs = dict[str, Any]


class Report(NamedTuple):
    """Plain arrays. `variables` have the dimensions in `FIELDS`, without `bootstrap`."""

    variables: Variables
    coords: Coords
    attrs: Attrs
    source: str
    checksum: str
    last_data_year: int  # before the last assessed year in a retrospective peel


def read_arrays(path: str | os.PathLike[str]) -> Report:
    """Read a Report.sso, plain or compressed."""
    stored, checksum = source.load(Path(path))
    return parse(stored, Path(path), checksum)


def parse(stored: bytes, path: Path, checksum: str) -> Report:
    """The report in a file's bytes. Only errors name its path, so a copy reads the same."""
    text = source.text_of(stored, path)
    # What is not finite is refused by name at the end, so NumPy need not warn on the way.
    with np.errstate(all="ignore"):
        report = Contents(Sections(text, path))
        last_data_year = _last_data_year(report)
        return Report(*_assemble(report), path.name, checksum, last_data_year)


def _last_data_year(report: Contents) -> int:
    last = report.layout.last_year
    year = int(min(report.definitions.setting("retro_year") or last, last))
    if year < last:
        report.notes.append(f"the report is a retrospective peel, fitted to the data up to {year}")
    return year


def _assemble(report: Contents) -> tuple[Variables, Coords, Attrs]:
    layout, series = report.layout, report.series
    _require(report, "NUMBERS_AT_AGE", report.population.numbers)
    _require(report, "TIME_SERIES", series.ssb, series.dead_tonnes, series.retained_tonnes)
    stock_recruit = read_stock_recruit(report)
    _require(report, "SPAWN_RECRUIT", stock_recruit.spawned)
    mortality = natural_mortality(report)
    _require(report, "Natural_Mortality", mortality)
    f = fishing_mortality(report, mortality)
    _require(report, "CATCH_AT_AGE", f, fault="has a catch that is negative or exceeds the stock")
    mid_season = bool(stated_spawning_time(report))
    births = read_births(report, stock_recruit.spawned, mortality, mid_season=mid_season)
    recruits, settlement = recruits_and_settlement(report, births, stock_recruit.spawned)

    # A forecast that broke down, or was never run, has NaN or zeros.
    ran = (series.ssb > 0) & _sound(report.population.numbers) | (layout.years <= layout.last_year)
    known = _sound(f) & ran
    if not known.all():
        report.notes.append(
            f"the forecast's F cannot be told for {layout.years[~known][0]}, which is left out"
        )
    spawning, rows, biology = _biology(report, births, mortality, f, ran)
    totals = {
        "numbers": _cells(report.population.numbers[:, 0]),
        "recruits": recruits,
        "ssb": series.ssb,
        "biomass": series.biomass[:, 0],
        "catch": series.dead_tonnes.sum(axis=1),
    }
    for values in totals.values():
        values[~ran] = np.nan
    variables = {
        **{name: np.where(values >= 0, values, np.nan) for name, values in totals.items()},
        "f": _cells(f if known.all() else f[known]),
        "peak_selectivity": peak_selectivity(report, f)[known],
        **biology,
        "settlement": _cells(settlement[rows]),
        **{name: np.array(value) for name, value in stock_recruit.scalars.items()},
        **stock_recruit.by_year,
        **stock_recruit.deviations,
        "gradient": np.array(report.definitions.gradient),
        **read_bycatch(report),
    }
    if (in_numbers := report.definitions.in_numbers()).keys() >= set(layout.fleets.tolist()):
        variables["catch_in_numbers"] = np.array([in_numbers[n] for n in layout.fleets], float)
    benchmark, benchmark_attrs = read_benchmark(
        report, variables, layout.years[rows], f[layout.last]
    )
    coords = {
        **_axes(report, births.lag - births.lag.min()),
        "f_year": ("f_year", layout.years[known]),
        "biology_year": ("biology_year", layout.years[rows]),
        "deviation_year": ("deviation_year", stock_recruit.deviation_years),
        "era": ("deviation_year", np.array(stock_recruit.eras, str)),
    }
    attrs = {
        "last_year": layout.last_year,
        "spawning_season": series.spawning_season + 1,
        "spawning_time": spawning.time,
        "recruitment_lag": int(births.lag.min()),
        "catch_equation": "pope" if series.pope else "baranov",
        "ssb_units": spawning.units,
        **stock_recruit.attrs,
        "caveats": "\n".join([*unreproduced_features(report), *report.caveats]),
        "notes": "\n".join(report.notes),
        "skipped": "",
        "ss3_version": report.sections.version,
    }
    surveys, survey_coords, survey_attrs = read_surveys(report, mortality, f, spawning, rows)
    attrs |= benchmark_attrs | survey_attrs
    return variables | benchmark | surveys, coords | survey_coords, attrs


def _biology(
    report: Contents, births: Births, mortality: Floats, f: Floats, ran: np.ndarray
) -> tuple[Spawning, Integers, Variables]:
    """Spawning, the positions of the years whose biology is kept, and that biology."""
    layout, selex = report.layout, report.age_selex
    weight = stock_weight(report)
    _require(report, "the weight at age", weight)
    fecundity = selex.fecundity(report.series.spawning_season) if selex else None
    body_weight = selex.of_fleets("bodywt") if selex else None
    z = mortality * layout.season_length[:, None, None, None] + np.nan_to_num(f.sum(axis=2))
    spawning = read_spawning(report, fecundity, births, weight, z)
    _require(report, "the fecundity at age", spawning.fecundity)

    described = ran & _sound(mortality) & _sound(weight) & _sound(spawning.fecundity)
    described &= fecundity is not None and body_weight is not None
    described[layout.last] = True
    rows = np.flatnonzero(described)
    catch_weight, retained_weight, size_selectivity = catch_weights(
        report, body_weight, weight, rows
    )
    by_morph = {
        "weight": weight[rows],
        "mature_weight": weight[rows] * spawning.mature_share[rows, None],
        "fecundity": spawning.fecundity[rows],
        "maturity": spawning.maturity[rows],
        "catch_weight": catch_weight,
        "retained_weight": retained_weight,
    }
    biology = {
        name: np.tile(_cells(values, 2), layout.areas)
        for name, values in by_morph.items()
        if values is not None
    }
    biology["natural_mortality"] = _cells(mortality[rows])
    if size_selectivity is not None:
        biology["size_selectivity"] = size_selectivity
    return spawning, rows, biology | _transitions(report, mortality, f, rows)


def _transitions(report: Contents, mortality: Floats, f: Floats, rows: Integers) -> Variables:
    """Sex change and movement, where there is any, for the years at positions `rows`."""
    layout = report.layout
    found: Variables = {}
    if layout.areas == 1 and not report.hermaphroditic:
        return found
    z = mortality * layout.season_length[:, None, None, None] + f.sum(axis=2)
    alive = survivors(report.population.numbers, z)
    if report.hermaphroditic:
        share = read_sex_change(report, alive)
        found["sex_change"] = np.tile(_cells(share[rows], 2), layout.areas)
        alive = after_sex_change(alive, share)
    if (movement := read_movement(report, alive, rows)) is not None:
        found["movement"] = movement.reshape(len(rows), layout.seasons, -1, layout.areas)
    return found


def _cells(values: Floats, axes: int = 3) -> Floats:
    """The last axes as one."""
    return values.reshape(*values.shape[:-axes], math.prod(values.shape[-axes:]))


def _sound(values: Floats) -> np.ndarray:
    """Whether each year has only numbers that are finite and not negative."""
    by_year = values.reshape(len(values), -1)
    return (by_year.min(axis=1) >= 0) & (by_year.max(axis=1) < np.inf)


def _require(
    report: Contents,
    where: str,
    *tables: Floats,
    fault: str = "has a value that is negative or not finite",
) -> None:
    """A forecast that broke down is only left out, but the history must be whole."""
    for values in tables:
        history = values[: report.layout.last + 1]
        if not (history.min() >= 0 and history.max() < np.inf):
            year = report.layout.years[np.argmin(_sound(history))]
            raise not_understood(f"{report.path}: {where}", f"{fault} in {year}")


def _axes(report: Contents, delay: Integers) -> Coords:
    layout = report.layout
    names = report.definitions.fleet_names()
    area, morph, age = np.indices(layout.shape[2:]).reshape(3, -1)
    return {
        "year": ("year", layout.years),
        "season": ("season", np.arange(1, layout.seasons + 1)),
        "season_length": ("season", layout.season_length),
        "fleet": ("fleet", layout.fleets),
        "fleet_name": ("fleet", np.array([names.get(n, f"fleet {n}") for n in layout.fleets])),
        "area": ("cell", area + 1),
        "morph": ("cell", morph + 1),
        "sex": ("cell", layout.sex[morph]),
        "age": ("cell", age),
        "settlement_delay": ("cell", delay[morph]),
    }
