"""Warnings of recruits and environmental series that look like slips of unit or of format."""

import re

import numpy as np

from fishcast._support.arraytypes import Floats, Integers
from fishcast._support.errors import warn
from fishcast._support.ranges import describe
from fishcast.assessment.assessment import Assessment

_FAR = 100.0  # times past recruits: beyond any depletion or boom, and well short of a slip's 1000
_WILD = 20.0  # as the environment's factor on one year's recruits
_MISSING = re.compile(r"-?9+(\.9+)?")  # how climate indices mark a gap


def warn_of_scale(what: str, recruits: float, factor: float, assessment: Assessment) -> None:
    """Warn if `recruits` are of another order than the past's, even when times `factor`."""
    past = assessment.data.variables["recruits"].values[:, assessment.years <= assessment.last_year]
    if not (past > 0).any() or not recruits > 0:
        return
    usual = float(past[past > 0].mean())
    if any(1 / _FAR < size / usual < _FAR for size in (recruits, recruits * factor)):
        return
    slip = "If they are single fish, divide by 1,000"
    if recruits < usual:
        slip = "If they are millions or a logarithm, convert them"
    warn(
        f"{what} {_figure(recruits)}, but the assessment's past recruits average {_figure(usual)}."
        f" Recruits are counted in thousands of fish. {slip}."
    )


def _figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def warn_of_series(name: str, years: Integers, values: Floats, used: Integers) -> bool:
    """Warn of a code for a missing value in the years `used`, or of values that are no anomalies.

    `years` and `values` are the whole table's, without its empty cells. Returns whether it warned.
    """
    coded = np.array([bool(_MISSING.fullmatch(f"{value:.8g}")) for value in values])
    if not len(rest := values[~coded]):
        return False
    coded &= np.abs(values - np.median(rest)) > 2 * np.ptp(rest)
    if (wrong := coded & np.isin(years, used)).any():
        warn(
            f"{name} has an environment of {values[wrong][0]:g} in"
            f" {describe(years[wrong].tolist())}, which looks like a code for a missing value. Put"
            " the real value there, or 0 for an average year."
        )
        return True
    mean = float(rest.mean())
    if abs(mean) > max(5, 3 * rest.std()):
        warn(
            f"{name} has an environment near {mean:.3g} throughout, which looks like raw"
            " measurements. Recruits are multiplied by exp(effect × environment), so subtract the"
            " long-term mean to give anomalies around zero."
        )
        return True
    return False


def warn_of_factors(name: str, years: Integers, exponent: Floats) -> None:
    """Warn if the environment alone, (bootstrap, year), makes or wipes out a year's recruits."""
    typical = np.median(exponent, axis=0)
    if abs(typical[worst := np.abs(typical).argmax()]) > np.log(_WILD):
        warn(
            f"the environment in {name} multiplies the recruits of {years[worst]} by"
            f" {np.exp(typical[worst]):.3g}. Check that the series holds anomalies around zero, in"
            " the unit of `environment_effect`."
        )
