"""Measures as a long table, for CSV and JSON."""

import json
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from fishcast._support.arraytypes import Floats
from fishcast._support.quantiles import weighted_quantiles

_COLUMNS = (
    "scenario", "measure", "bootstrap", "model", "weight", "point", "threshold", "limit", "fleet",
    "fleet_name", "group", "within", "quadrant", "quantile", "year", "value", "error", "units",
)  # fmt: skip
_INTERVAL = (0.05, 0.5, 0.95)


def tidy(measures: xr.Dataset) -> pd.DataFrame:
    """One row for each figure: its `measure`, its labels, and its `value`, `error` and `units`."""
    parts = []
    for name, values in measures.data_vars.items():
        if str(name).endswith("_error"):
            continue
        columns = {"value": values, "error": measures.get(f"{name}_error", values * np.nan)}
        figures = xr.Dataset(columns).expand_dims(measure=[name]).to_dataframe().reset_index()
        labels = figures.drop(columns=list(columns)).astype(object)
        parts.append(labels.join(figures[list(columns)]).assign(units=values.attrs.get("units")))
    table = pd.concat(parts, ignore_index=True)
    if "limit_units" in table:  # a limit in tonnes may stand beside one in thousands of fish
        own = table["limit_units"].notna() & (table["units"] != "1")
        table.loc[own, "units"] = table["limit_units"][own]
    # A year of rebuilding that never comes is an answer; other gaps are padding.
    table = table[table["value"].notna() | (table["measure"] == "rebuilding_year")]
    return _ordered(table)


def of_scenarios(measures: Mapping[str, xr.Dataset]) -> pd.DataFrame:
    """The `tidy` tables of several scenarios, one below another."""
    return _ordered(pd.concat([tidy(one).assign(scenario=name) for name, one in measures.items()]))


def _ordered(table: pd.DataFrame) -> pd.DataFrame:
    whole = {column: "Int64" for column in ("bootstrap", "fleet", "year") if column in table}
    table = table[[column for column in _COLUMNS if column in table]]
    return table.astype(whole).reset_index(drop=True)


def over_bootstraps(points: xr.Dataset) -> xr.Dataset:
    """The weighted 5%, 50% and 95% points of each figure, among the bootstraps that have it."""
    weights = points["weight"].values if "weight" in points.coords else None

    def interval(values: Floats) -> Floats:
        known = ~np.isnan(values) & (True if weights is None else weights > 0)
        if not known.any():
            return np.full(len(_INTERVAL), np.nan)
        return weighted_quantiles(
            values[known], _INTERVAL, None if weights is None else weights[known]
        )

    found = xr.apply_ufunc(
        interval,
        points,
        input_core_dims=[["bootstrap"]],
        output_core_dims=[["quantile"]],
        vectorize=True,
        keep_attrs=True,
    )
    return found.assign_coords(quantile=list(_INTERVAL))


def records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """The rows of a long table, without the labels that do not apply to them."""
    return [
        {key: cell for key, cell in row.items() if key == "value" or pd.notna(cell)}
        for row in table.to_dict("records")
    ]


def to_json(content: Any) -> str:
    """Strict JSON, with null for a figure that is unknown."""
    return json.dumps(without_nan(content), indent=2, allow_nan=False)


def without_nan(value: Any) -> Any:
    """`value` as JSON can hold it: plain lists and numbers, with None for NaN and infinity."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): without_nan(item) for key, item in value.items()}
    if isinstance(value, list):
        return [without_nan(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
