"""The functions that only R has. Their docstrings become its help pages."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from fishcast._r import values
from fishcast._r.arguments import keys_of
from fishcast._r.checks import check_within
from fishcast._r.place import Place
from fishcast._support.display import first_few
from fishcast._support.errors import FishcastError, collecting
from fishcast._support.ranges import Ranges
from fishcast.analysis.measures.thresholds import Threshold
from fishcast.assessment.assessment import Assessment
from fishcast.assessment.ensemble import Ensemble
from fishcast.io.rfiles import RValue
from fishcast.io.scenarios import scenario_from_keys
from fishcast.scenario.scenario import Scenario


def scenario(keys: RValue) -> Scenario:
    """Make a scenario: a management proposal, with the assumptions to project it under.

    Write a table of the scenario as a named list, and several tables as a list of them or as a data
    frame with a row for each. Write values by year as a named vector, `c("2025" = 900)`.

    Parameters
    ----------
    **keys
        The keys of a scenario file, or one list of them. `first_year` and `last_year` are required.

    Returns
    -------
    Scenario
        The scenario. `$` reads or sets a key, `update()` sets several, and `as.list()` gives them.
    """
    if len(keys.data) == 1 and not values.names_of(keys) and isinstance(keys.data[0].data, list):
        keys = keys.data[0]
    return scenario_from_keys(keys_of(keys, Scenario, Place("")), ".")


def updated(scenario: Scenario, keys: RValue) -> Scenario:
    """A copy with other values for some keys. NULL removes one."""
    names, old = values.names_of(keys), scenario.to_dict()
    pairs = zip(names, keys.data, strict=False)
    if edited := [_relabelled(value, old.get(name)) for name, value in pairs]:
        keys = values.as_list(edited, names)
    changes = keys_of(keys, Scenario, Place(""))
    named = {name.casefold() for name in names}
    kept = {key: value for key, value in old.items() if key not in named}
    return scenario_from_keys(kept | changes, ".")


def _relabelled(tables: RValue, old: object) -> RValue:
    """Tables that `$` has given, each with one name.

    `$` names a limit twice: in the list, and by its key `name`. The one that was edited holds.
    """
    labels = values.names_of(tables)
    if not labels or not isinstance(old, list) or not isinstance(tables.data, list):
        return tables
    known = {one.get("name") for one in old if isinstance(one, dict)} - {None}
    found = []
    for label, table in zip(labels, tables.data, strict=True):
        names = values.names_of(table)
        if not known or not names or not isinstance(table.data, list):
            return tables
        keys = list(zip(names, table.data, strict=True))
        own = next((one.plain() for name, one in keys if name == "name"), None)
        if label and (own is None or (label not in known and own in [*known])):
            keys = [pair for pair in keys if pair[0] != "name"]
            keys.insert(0, ("name", RValue(np.array([label], object))))
        elif label and label != own and label not in known:
            return tables
        found.append(values.as_list([one for _, one in keys], [name for name, _ in keys]))
    return values.as_list(found)


def assessment(
    variables: Mapping[str, xr.DataArray | float],
    settings: Mapping[str, float | int | str] | None = None,
) -> Assessment:
    """Make an assessment from arrays by year and age, such as those of a VPA.

    Parameters
    ----------
    variables : mapping
        A named list of `numbers`, `f`, `natural_mortality`, `weight`, `maturity`, and any other
        variable that the manual's page on assessments lists. Each is one number, or an array whose
        dimensions are named, as in `dimnames = list(year = 2023:2024, age = 1:4)`.
    settings : mapping, optional
        A named list of settings, such as `spawning_time` and `recruitment_lag`.

    Returns
    -------
    Assessment
        The assessment.
    """
    given = [_by_plain_ages(one) for one in variables.values()]
    try:
        arrays = xr.align(*given, join="outer")
        data = xr.Dataset(dict(zip(variables, arrays, strict=True)), attrs=dict(settings or {}))
    except ValueError:
        raise FishcastError(
            "the arrays do not fit together. Give each its dimnames, with no label twice."
        ) from None
    return Assessment(data)


def _by_plain_ages(given: xr.DataArray | float) -> xr.DataArray:
    """With the plus group's label, such as "10+", as its age."""
    array = xr.DataArray(given)
    if "age" not in array.indexes:
        return array
    labels = [str(age) for age in array["age"].values]
    ages = values.coordinate([label.removesuffix("+") for label in labels])
    if ages.dtype.kind == "U" or any("+" in labels[at] for at in np.flatnonzero(ages < ages.max())):
        raise FishcastError(
            f'the ages are {first_few(labels)}. Give numbers; only the oldest may end in "+".'
        )
    return array.assign_coords(age=ages)


def read_flstock(stock: RValue) -> Assessment:
    """Make an assessment from an FLStock that is in memory.

    Its iters become bootstraps. `read_assessment` reads one from a file.

    Parameters
    ----------
    stock : FLStock
        The stock, with its estimates in `stock.n` and `harvest`.

    Returns
    -------
    Assessment
        The assessment.
    """
    from fishcast.io.flr.slots import is_stock
    from fishcast.io.flr.stock import from_stock

    if not is_stock(stock):
        held = [name for name, one in stock.elements.items() if is_stock(one)]
        cure = f'Choose one, as in stocks[["{held[0]}"]].' if held else "Give one."
        raise FishcastError(f"this is not an FLStock. {cure}")
    with collecting() as warnings:
        data = from_stock(stock)
    return Assessment(data.assign_attrs(warnings="\n".join(warnings)))


def ssfuture_scenario(
    config: RValue, assessment: Assessment, *, name: str = "ssfuture"
) -> Scenario:
    """Translate ssfuture's `config.list` into a scenario.

    An option that cannot be translated is refused by name. Where ssfuture itself would not do as
    the list asks, there is a warning.

    Parameters
    ----------
    config : mapping
        The `config.list`, as ssfuture is given it.
    assessment : Assessment
        The assessment that ssfuture would project.
    name : str
        The scenario's name.

    Returns
    -------
    Scenario
        The scenario, with ssfuture's conventions.
    """
    from fishcast.io.ssfuture.translation import translate

    if not isinstance(config.data, list):
        raise FishcastError("config is not a list. Give ssfuture's config.list itself.")
    check_within(config, Place("config"))
    return translate(config.plain(), assessment, name=name).scenario


def decision_table(
    results: xr.Dataset | str | Sequence[xr.Dataset | str] | Mapping[str, xr.Dataset | str],
    *,
    thresholds: Sequence[Threshold] | None = None,
    years: Ranges | None = None,
    probability: float = 0.6,
    assessment: Assessment | Ensemble | None = None,
) -> pd.DataFrame:
    """The report's decision table: risk, SSB and catch, with a row for each scenario.

    Parameters
    ----------
    results : result, path, or a list of them
        Results, their files, or a batch. The names of a list label the scenarios.
    thresholds : sequence, optional
        The levels of SSB to compare with, such as 50000 or "20% unfished", as in `summary`.
    years : int, str or sequence, optional
        The period of the measures; by default all years.
    probability : float
        The probability at which the stock counts as rebuilt.
    assessment : Assessment or Ensemble, optional
        The assessment that was projected. Thresholds such as "bmsy" need it.

    Returns
    -------
    pandas.DataFrame
        The figures of the report's decision.csv, unrounded.
    """
    from fishcast.report.cases import Wanted, cases_of
    from fishcast.report.tables import frames

    if not 0 < probability <= 1:
        raise FishcastError(f"probability is {probability:g}. Give a share, such as 0.6.")
    cases = cases_of(results, Wanted(thresholds, years, assessment))
    return frames(cases, probability)["decision.csv"]
