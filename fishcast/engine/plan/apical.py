"""F as Stock Synthesis builds it: each fleet's apical F in each season, times its selectivity.

Under Pope's approximation the apical F is a harvest rate, and selectivity scales the share that is
taken. "Rates" below are F, or else those shares.
"""

import numpy as np

from fishcast._support.arraytypes import Flags, Floats
from fishcast._support.errors import FishcastError
from fishcast._support.ranges import Ranges
from fishcast.assessment.assessment import Assessment
from fishcast.assessment.biology import apical_of
from fishcast.assessment.msy import NO_F
from fishcast.engine.plan.reference_years import chosen_years, yearly_f


def as_rates(assessment: Assessment, f: Floats) -> Floats:
    """The rates of an F that is (..., fleet, cell)."""
    if assessment.data.attrs["catch_equation"] != "pope":
        return f
    total = np.maximum(f.sum(axis=-2, keepdims=True), 1e-300)
    return np.asarray(f * -np.expm1(-total) / total)


def as_f(assessment: Assessment, rates: Floats) -> Floats:
    """The inverse of `as_rates`."""
    if assessment.data.attrs["catch_equation"] != "pope":
        return rates
    total = np.maximum(rates.sum(axis=-2, keepdims=True), 1e-300)
    if total.max() >= 1:
        raise FishcastError(f"the fleets' harvest rates add up to {total.max():.3g}. Lower them.")
    return np.asarray(rates * -np.log1p(-total) / total)


def apical_f(assessment: Assessment, years: Ranges) -> Floats:
    """(bootstrap, year, season, fleet)"""
    known = assessment.data.variables["f_year"].values
    rates = as_rates(assessment, yearly_f(assessment, years))
    return apical_of(assessment, rates, np.searchsorted(known, chosen_years(assessment, years)))


def selectivity(assessment: Assessment, years: Ranges, *others: Ranges) -> Floats:
    """The rates at an apical F of 1, as a mean over `years`: (bootstrap, season, fleet, cell).

    Selectivity shows only where there was fishing. A fleet that did not fish in a season has that
    of `others`, or of the last assessed year or the next, or else that of its other seasons.
    """
    data, last = assessment.data, assessment.last_year
    total, count = _summed(assessment, years)
    for more in (*others, *np.intersect1d([last, last + 1], data["f_year"]).tolist()):
        if not count.all():
            summed, fished = _summed(assessment, more)
            total, count = np.where(count > 0, total, summed), np.where(count > 0, count, fished)
    mean, lengths = total / np.maximum(count, 1), data["season_length"].values[:, None, None]
    if data.attrs["catch_equation"] == "pope":
        lengths = np.ones(lengths.shape)
    seasons = np.maximum((count > 0).sum(axis=1, keepdims=True), 1)
    return np.where(
        count > 0, mean, (mean / lengths).sum(axis=1, keepdims=True) / seasons * lengths
    )


def _summed(assessment: Assessment, years: Ranges) -> tuple[Floats, Floats]:
    """Selectivity summed over the years with fishing, and their count."""
    rates, apical = as_rates(assessment, yearly_f(assessment, years)), apical_f(assessment, years)
    fished = (apical > NO_F) & rates.any(axis=-1)
    each = rates * (fished / np.maximum(apical, NO_F))[..., None]
    return each.sum(axis=1), fished.sum(axis=1)[..., None].astype(float)


def at_level(
    assessment: Assessment, f: Floats, selected: Floats, cover: Flags, level: Floats
) -> tuple[Floats, Floats]:
    """`f` with the apical F of `cover` adding up to each bootstrap's `level`; and the factor.

    Its fleets and seasons keep their proportions, or have even ones if none of them fishes.
    """
    rates, whole = as_rates(assessment, f), selected.max(axis=-1) * cover.any(axis=-1)
    apical = rates.max(axis=-1) * (whole > 0) / np.where(whole > 0, whole, 1)
    before = apical.sum(axis=(1, 2))
    idle = (before <= NO_F)[:, None, None]
    total = np.where(idle, whole > 0, apical).sum(axis=(1, 2))
    if np.any((total == 0) & (level > 0)):
        raise FishcastError(
            "these fleets' selectivity is not known. Set their F from years in which they fished."
        )
    factor = level / np.where(total > 0, total, 1)
    scaled = np.where(idle[..., None], selected, rates) * factor[:, None, None, None]
    return as_f(assessment, np.where(cover, scaled, rates)), factor
