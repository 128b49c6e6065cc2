"""An assessment from a folder of tables, CSV or Excel. docs/tables.md describes them."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from fishcast._support.errors import FishcastError, did_you_mean, located, warn
from fishcast._support.grids import Grid
from fishcast._support.headings import factor, fold, match_headings
from fishcast._support.numerals import read_numbers
from fishcast._support.text import (
    Column,
    NoTableError,
    Source,
    cells_of,
    conversion,
    read_table,
    spellings,
    with_numbers,
)
from fishcast.assessment.by_age import from_ages
from fishcast.assessment.by_age.inputs import AXES, MAX_VALUES, RULES, SETTINGS, age_in, plain_ages
from fishcast.assessment.validation import place_in
from fishcast.io.assessments.covariances import read_covariance
from fishcast.io.paths import table_files

_BEFORE_SPAWNING = ("f_before_spawning", "m_before_spawning")
_BY_BOOTSTRAP = ("r0", "ssb0", "steepness", "sigma_r")
_ALIASES = {"bootstrap": ("bootstrap", "draw"), "natural_mortality": ("natural_mortality", "m")}
_CORNER = r"|(year|age)s?[\W_]*(year|age)s?"  # as in "Year/Age"
_EARLIEST_YEAR = 200  # a lower heading is an age
_SETTING_UNITS = {"r0": "thousands", "ssb0": "t", "steepness": "share"}
_PLAIN = r"|-|1|years?|yrs?|share|proportion|none"
_TEXT = ("fleet", "sex")
_UNITS = {name: rule.units[0] for name, rule in RULES.items() if rule.units} | {"maturity": "share"}
# Each file's required columns, then its optional ones.
_TABLES = {
    "numbers.csv": (("year", "age", "numbers"), ("bootstrap", "sex")),
    "biology.csv": (
        ("age", "natural_mortality", "weight", "maturity"),
        ("bootstrap", "year", "season", "sex", "fecundity", "season_length", *_BEFORE_SPAWNING),
    ),
    "fishing.csv": (
        ("year", "age"),
        ("bootstrap", "season", "fleet", "sex", "f", "catch_at_age", "catch_weight",
         "retained_weight"),
    ),
    "history.csv": (("year",), ("bootstrap", "recruits", "ssb")),
    "bootstraps.csv": (("bootstrap",), (*_BY_BOOTSTRAP, "bootstrap_weight")),
}  # fmt: skip


def read_tables(folder: Path) -> xr.Dataset:
    """The folder's assessment, in the layout of `Assessment`."""
    files = table_files(folder)
    for name in ("numbers.csv", "biology.csv", "fishing.csv"):
        if name not in files:
            raise FishcastError(f"{folder}: an assessment in tables needs {name} too.")
    tables = {files[name]: _read(files[name], name) for name in _TABLES if name in files}
    labels = _labels(list(tables.values()))
    data = xr.Dataset(coords=labels)
    for path, table in tables.items():
        with located(str(path)):
            data.update(_arrays(table, labels))
    if "covariance.csv" in files:
        data.update(read_covariance(files["covariance.csv"]))
    if "settings.csv" in files:
        data.attrs = _settings(files["settings.csv"])
    with located(str(folder)):
        built = from_ages(data)
    return built.assign_coords(
        source=("bootstrap", [folder.resolve().name] * built.sizes["bootstrap"])
    )


def _read(path: Path, name: str) -> pd.DataFrame:
    source = Source(path)
    try:
        cells = cells_of(*source.named(*map(_spelled, _TABLES[name]), strict=True), _TEXT)
    except NoTableError as error:
        if not (grid := source.find(_is_matrix)):
            raise
        if name != "numbers.csv":
            raise FishcastError(
                f"{error} Only numbers.csv may have a column for each age or year. Give this table"
                " a row for each instead."
            ) from None
        cells = _melted(grid)
    if "age" in cells:
        with located(str(path)):
            ages = plain_ages(cells["age"].unique())
        cells["age"] = cells["age"].replace({label: str(age) for label, age in ages.items()})
    table = with_numbers(cells, _TEXT, list(RULES), _UNITS)
    if "sex" in table:
        table["sex"] = table["sex"].str.casefold()
    if "fleet" in table and table["fleet"].str.fullmatch("[0-9]{1,9}").all():
        table["fleet"] = table["fleet"].astype(int)
    elif "fleet" in table:  # one fleet, however its name is typed
        folded = table["fleet"].str.normalize("NFKC").str.casefold()
        table["fleet"] = table["fleet"].groupby(folded.to_numpy()).transform("first")
    for axis in table.columns.intersection(["fleet", "sex"]):
        if (table[axis] == "").any():
            raise FishcastError(f"{path}, line {(table[axis] == '').idxmax()}: {axis} is empty.")
    return table


def _spelled(columns: tuple[str, ...]) -> list[Column]:
    return [_ALIASES.get(column, column) for column in columns]


def _is_matrix(header: list[str], below: list[str]) -> bool:
    """Whether the headings count through ages or years."""
    labels = sorted(age[0] for heading in header if (age := age_in(heading)))
    return len(labels) > 1 and labels == list(range(labels[0], labels[0] + len(labels)))


def _melted(grid: Grid) -> pd.DataFrame:
    """Numbers with a column for each age, or for each year, as a row for each year and age."""
    labels = {heading: age[0] for heading in grid.header if (age := age_in(heading))}
    names = spellings(_spelled(("year", "age", "bootstrap", "sex")))
    keys = [name for name, _ in match_headings(grid.header, names)]
    by_year = "age" in keys or ("year" not in keys and min(labels.values()) >= _EARLIEST_YEAR)
    across, down = ("year", "age") if by_year else ("age", "year")
    if down not in keys and not keys[0] and re.fullmatch(_CORNER, fold(grid.header[0])):
        keys[0] = down
    if down not in keys or across in keys:
        raise FishcastError(
            f"{grid.place}, line {grid.line}: beside a column for each {across}, there must be one"
            f' called "{down}", and none called "{across}".'
        )
    for heading, key in zip(grid.header, keys, strict=True):
        if heading and not key and heading not in labels:
            warn(f'{grid.place}: the column "{heading}" is ignored.')
    columns = [
        key or (one if one in labels else None) for key, one in zip(keys, grid.header, strict=True)
    ]
    wide = cells_of(grid, [(column, "") for column in columns], _TEXT)
    cells = wide.melt(
        list(filter(None, keys)), var_name=across, value_name="numbers", ignore_index=False
    )
    cells = cells.astype(object)
    if by_year:
        cells["year"] = cells["year"].map(labels).astype(str)
    units = [unit for column, unit in wide.attrs["units"].items() if column in labels]
    cells.attrs = wide.attrs | {"units": {"numbers": units[0]} if units else {}}
    return cells


def _labels(tables: list[pd.DataFrame]) -> dict[str, np.ndarray]:
    """Every label of each axis in any table. Named fleets keep the order they first appear in."""
    labels = {}
    for axis in AXES:
        if columns := [table[axis] for table in tables if axis in table]:
            found = np.array(pd.concat(columns).unique().tolist())
            labels[axis] = found if found.dtype.kind == "U" else np.sort(found)
    return labels


def _arrays(table: pd.DataFrame, labels: dict[str, np.ndarray]) -> dict[str, xr.DataArray]:
    """Each column of values, as an array over the table's axes."""
    axes = [axis for axis in AXES if axis in table]
    if (repeated := table.duplicated(axes)).any():
        raise FishcastError(
            f"line {repeated.idxmax()} has the same {', '.join(axes)} as an earlier line."
            " Remove one, or add the column that tells them apart."
        )
    shape = [len(labels[axis]) for axis in axes]
    if np.prod(shape, dtype=float) > MAX_VALUES:
        raise FishcastError(f"{' × '.join(axes)} is above the limit of {MAX_VALUES:,} values.")
    place = tuple(pd.Index(labels[axis]).get_indexer(table[axis]) for axis in axes)

    def spread(values: Any, empty: float) -> xr.DataArray:
        grid = np.full(shape, empty)
        grid[place] = values
        return xr.DataArray(grid, {axis: labels[axis] for axis in axes}, axes)

    listed = spread(True, False)
    wanted = listed.any([axis for axis in axes if axis != "year"]) if "year" in axes else True
    if (absent := ~listed & wanted).any():
        raise FishcastError(
            f"there is no row{place_in(absent, absent.values)}. Add it, even if its value is 0."
        )
    arrays = {name: spread(table[name], np.nan) for name in table.columns.difference(axes)}
    for name, unit in table.attrs["units"].items():
        if name in arrays and RULES[name].units and factor(unit, _UNITS[name]):
            arrays[name].attrs["units"] = _UNITS[name]
    if "season_length" in arrays:
        others = [axis for axis in axes if axis != "season"]
        longest = arrays["season_length"].max(others)
        if (longest != arrays["season_length"].min(others)).any():
            raise FishcastError("season_length must be the same in all rows of a season.")
        arrays["season_length"] = longest
    return arrays


def _setting_factor(name: str, unit: str, path: Path) -> float:
    """What turns a setting in `unit` into the unit that it is read in."""
    if name not in _SETTING_UNITS:
        if not re.fullmatch(_PLAIN, unit.strip().casefold()):
            warn(
                f'{path}: the unit "{unit}" of {name} is ignored. Give times in years and other'
                " figures as plain numbers, and leave the unit empty."
            )
        return 1.0
    marked = pd.DataFrame()
    marked.attrs = {"units": {name: unit}, "place": path}
    return conversion(marked, name, _SETTING_UNITS[name])


def _settings(path: Path) -> dict[str, Any]:
    table = read_table(
        path, ["setting", "value"], optional=[("unit", "units")], text=("setting", "value", "unit")
    )
    table["setting"] = table["setting"].str.casefold().str.replace(" ", "_")
    known = (*SETTINGS, *_BY_BOOTSTRAP, "state_year")
    for line, name in table["setting"].items():
        if name not in known:
            hint = did_you_mean(name, known) or f" The settings are {', '.join(known)}."
            raise FishcastError(f'{path}, line {line}: unknown setting "{name}".{hint}')
        if (table["setting"] == name).sum() > 1:
            raise FishcastError(f'{path}: "{name}" is given twice. Keep one.')
    figures = table[~table["setting"].isin(["catch_equation", "ssb_units"])]
    numbers = read_numbers(figures[["value"]], table.attrs["separator"], (), path)["value"]
    if "unit" in table:
        units = zip(figures["setting"], figures["unit"], strict=True)
        numbers = numbers * [_setting_factor(name, unit, path) for name, unit in units]
    settings = dict(zip(table["setting"], table["value"], strict=True))
    return settings | dict(zip(figures["setting"], numbers.astype(float).tolist(), strict=True))
