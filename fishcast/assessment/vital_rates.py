"""Every year's M, fecundity, settlement and movement, which dynamic unfished SSB follows.

An assessment that is read for some years only keeps these for the others too, if they vary. They
are its `yearly_` variables. If they do not vary, it has the attribute `vital_rates = "constant"`.
"""

from dataclasses import replace

import numpy as np
import xarray as xr

from fishcast._support.arraytypes import Floats, Integers
from fishcast._support.errors import warn
from fishcast._support.ranges import describe
from fishcast.assessment.assessment import Assessment
from fishcast.assessment.biology import Biology, biology_of, with_sex_change
from fishcast.assessment.fields import VITAL_RATES

CONSTANT = {"vital_rates": "constant"}
_ROUNDING, _NEGLIGIBLE = 1e-4, 1e-6  # of rates that are worked out from six printed digits


def rates_vary(data: xr.Dataset) -> bool:
    """Whether any rate differs between years, in the first or the last bootstrap."""
    for name in filter(data.variables.__contains__, VITAL_RATES):
        rates = data.variables[name]
        if "bootstrap" in rates.dims:
            rates = rates.isel(bootstrap=sorted({0, data.sizes["bootstrap"] - 1}))
        values = np.moveaxis(rates.values, rates.dims.index("biology_year"), 0)
        if not np.allclose(values, values[0], _ROUNDING, _NEGLIGIBLE):
            return True
    return False


def with_rates_kept(data: xr.Dataset) -> xr.Dataset:
    """The dataset, ready to lose some of its `biology_year`."""
    if "vital_year" in data.dims or "vital_rates" in data.attrs:
        return data
    if not rates_vary(data):
        return data if len(_years_left_out(data)) else data.assign_attrs(CONSTANT)
    names = {name: f"yearly_{name}" for name in VITAL_RATES if name in data}
    rates = data[list(names)].rename({"biology_year": "vital_year", **names})
    return data.assign({name: rates.variables[name] for name in ("vital_year", *names.values())})


def years_with_rates(data: xr.Dataset) -> Integers:
    """The years whose rates are known."""
    return data.variables["vital_year" if "vital_year" in data.dims else "biology_year"].values


def rates_by_year(data: xr.Dataset, name: str) -> Floats:
    """One of `VITAL_RATES`, by bootstrap and `years_with_rates`."""
    return data.variables[f"yearly_{name}" if "vital_year" in data.dims else name].values


def vital_rates_in(assessment: Assessment, year: int) -> Biology:
    """The biology that an unfished stock has in `year`, or in the latest known year before it."""
    data = assessment.data
    row = max(int(np.searchsorted(years_with_rates(data), year, side="right")) - 1, 0)
    rates = {name: rates_by_year(data, name)[:, row] for name in VITAL_RATES if name in data}
    movement = rates.get("movement")
    if "sex_change" in rates:
        movement = with_sex_change(assessment, movement, rates["sex_change"])
    return replace(
        biology_of(assessment),
        mortality=rates["natural_mortality"] * data.variables["season_length"].values[:, None],
        fecundity=rates["fecundity"],
        settlement=rates["settlement"],
        movement=movement,
    )


def warn_of_missing_rates(assessment: Assessment) -> None:
    """Warn if an import left out years, without a record of whether their rates differed."""
    if len(missing := _years_left_out(assessment.data)):
        warn(
            f"dynamic unfished SSB needs each past year's biology, and the assessment lacks that of"
            f" {describe(missing)}. It is wrong if M, growth, maturity or movement was different"
            " then. Import the assessment again."
        )


def _years_left_out(data: xr.Dataset) -> Integers:
    years, known = data.variables["year"].values, years_with_rates(data)
    # Arrays and tables state a biology that never changes as that of their last year alone.
    is_from_reports = "curve_caveats" in data.attrs
    if "vital_rates" in data.attrs or not (is_from_reports or len(known) > 1):
        return years[:0]
    held = np.union1d(known, data.variables["f_year"].values)
    return np.setdiff1d(years[years <= data.attrs["last_year"]], held)
