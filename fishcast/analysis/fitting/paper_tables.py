"""Fitted models in the columns that each paper prints."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from fishcast._support.ranges import describe
from fishcast.analysis.tables import over_bootstraps
from fishcast.recruits.estimation.fit import Fit
from fishcast.recruits.series import Series

Record = Mapping[str, Any]


def cooke(fits: Sequence[Fit], records: Sequence[Record], series: Series) -> pd.DataFrame:
    """His Table 1, with a row for each regime. Periods are years of spawning."""
    rows = [
        {
            "model": fit.name,
            "period": describe(years - series.lag),
            **estimates,
            # His log-likelihood is −n (ln σ + ½), where σ is that about the fitted path.
            "sigma": np.exp(-record["log_likelihood"] / len(series.years) - 0.5),
            **{key: record[key] for key in ("log_likelihood", "effective_parameters", "aicc")},
        }
        for fit, record in zip(fits, records, strict=True)
        for years, estimates in _regimes(fit, record["parameters"], series.years)
    ]
    return pd.DataFrame(rows)


def _regimes(fit: Fit, parameters: Record, years: Any) -> Iterator[tuple[Any, dict[str, float]]]:
    later = {name: parameters.get(name, np.nan) for name in ("a", "k", "asymptote")}
    if change := fit._search.form.model.change:
        before = years < parameters["change_year"]
        changed = {key: later[key] / parameters["change_factor"] for key in (change, "asymptote")}
        yield years[before], later | changed
        years = years[~before]
    yield years, later


def gullage(records: Sequence[Record]) -> pd.DataFrame:
    """Their Tables 1 and 2. A steepness that was fixed has no standard error."""
    rows = []
    for record in records:
        estimates, errors = record["parameters"], record["standard_errors"]
        r0, steepness_se = estimates.get("r0", np.nan), errors.get("steepness", np.nan)
        rows.append(
            {
                "model": record["model"],
                "steepness": estimates.get("steepness", np.nan),
                "log_r0": np.log(r0),
                "steepness_se": steepness_se or np.nan,
                "log_r0_se": errors.get("r0", np.nan) / r0,
                "rmse": record["rmse"],
                "aic": record["aic"],
            }
        )
    return pd.DataFrame(rows)


def reference_points(records: Sequence[Record], points: Sequence[xr.Dataset]) -> pd.DataFrame:
    """Gullage's Tables 3 and 4, from what `refpoints` gives for each model."""
    rows = []
    for record, found in zip(records, points, strict=True):
        levels = ["ssb_msy", "msy", "blim", "btrigger"]
        middle = over_bootstraps(found[["mean_f", *levels]]).sel(quantile=0.5)
        rows.append(
            {
                "model": record["model"],
                "curve": record["curve"],
                "steepness": record["parameters"].get("steepness", np.nan),
                "fmsy": middle["mean_f"].sel(point="msy").item(),
                **{name: middle[name].item() for name in levels},
                "ftarget": middle["mean_f"].sel(point="target").item(),
            }
        )
    table = pd.DataFrame(rows)
    table.attrs["ssb_units"] = points[0]["blim"].attrs["units"]
    return table
