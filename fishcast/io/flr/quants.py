"""A result as the data frames from which FLCore makes FLQuants."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from fishcast._support.errors import FishcastError, did_you_mean, warn


class _Quant(NamedTuple):
    variable: str
    units: str


_QUANTS = {
    "ssb": _Quant("ssb", "t"),
    "rec": _Quant("recruits", "1000"),
    "fbar": _Quant("mean_f", "f"),
    "stock": _Quant("biomass", "t"),
    "catch": _Quant("catch", "t"),
    "landings": _Quant("retained", "t"),
    "discards": _Quant("catch", "t"),
    "stock.n": _Quant("numbers", "1000"),
    "catch.n": _Quant("catch_at_age", "1000"),
    "harvest": _Quant("f_at_age", "f"),
}
_AXES = ("run", "area", "sex", "year", "age")  # the last runs fastest, as in an FLQuant
_SEXES = {"1": "F", "2": "M", "female": "F", "male": "M"}


def flr_table(result: xr.Dataset, quant: str) -> pd.DataFrame:
    """One quantity of a result, as the table that FLCore's `as.FLQuant` reads.

    Fleets are added up, and each run is an `iter`.

    Parameters
    ----------
    result : xarray.Dataset
        The result of `project`.
    quant : str
        FLR's name for it: "ssb", "rec", "stock", "catch", "landings" or "discards". "fbar",
        "stock.n", "catch.n" and "harvest" need a result that kept "mean_f", "numbers",
        "catch_at_age" or "f_at_age".

    Returns
    -------
    pandas.DataFrame
        The columns `age`, `year`, `unit`, `season`, `area`, `iter`, `data` and `units`.

    Examples
    --------
    >>> import fishcast
    >>> stock, scenario = fishcast.example.assessment(), fishcast.example.scenario()
    >>> fishcast.flr_table(fishcast.project(stock, scenario, runs="1-2"), "ssb").shape
    (60, 8)
    """
    if not isinstance(result, xr.Dataset) or not {"run", "year"} <= set(result.dims):
        raise FishcastError("flr_table takes a result of `project`, with its runs and years.")
    if (name := str(quant).casefold()) not in _QUANTS:
        hint = did_you_mean(name, _QUANTS) or f" Choose from {', '.join(_QUANTS)}."
        raise FishcastError(f'there is no quant "{quant}".{hint}')
    variable, units = _QUANTS[name]
    landed = "retained" if "retained" in result else "catch"
    variable = landed if name == "landings" else variable
    if variable not in result:
        raise FishcastError(f'{name} needs "{variable}". Project again with keep = "{variable}".')
    values = result[variable] - result[landed] if name == "discards" else result[variable]
    units = str(values.attrs.get("units", units)) if name == "ssb" else units
    values = values.sum("fleet", skipna=False) if "fleet" in values.dims else values
    if others := [str(axis) for axis in values.dims if axis not in _AXES]:
        raise FishcastError(f"an FLQuant has no {others[0]}. Select one first.")
    if "weight" in result.coords and np.ptp(result["weight"].values):
        warn("the runs have unequal weights, but FLR will count every iter alike.")
    axes = [axis for axis in _AXES if axis in values.dims]
    labels = {axis: values[axis].values for axis in axes}
    labels["run"] = np.arange(1, values.sizes["run"] + 1)
    if "sex" in labels:
        labels["sex"] = np.array([_SEXES[str(sex)] for sex in labels["sex"]])
    grid = pd.MultiIndex.from_product(list(labels.values()), names=axes).to_frame(index=False)
    return pd.DataFrame(
        {
            "age": grid.get("age", "all"),
            "year": grid["year"],
            "unit": grid.get("sex", "unique"),
            "season": "all",
            "area": grid.get("area", "unique"),
            "iter": grid["run"],
            "data": values.transpose(*axes).values.ravel(),
            "units": units,
        }
    )
