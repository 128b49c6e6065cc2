"""What an assessment's own figures say against it."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from fishcast._support.errors import FishcastError, collecting
from fishcast._support.ranges import describe
from fishcast.assessment.assessment import Assessment
from fishcast.assessment.earlier_imports import IMPORT_AGAIN, is_earlier_import
from fishcast.assessment.stock_recruit import assessment_curve, stated

_OFF_THE_CURVE = 0.01  # in log recruits
_NOW_PROJECTED = ("hermaphroditism", "recruitment cycles")
# Each figure, the history to compare it with, the ratios between them that a stock can have, and
# the unit. A slip in units is a factor of 1,000.
_SCALES = (
    ("r0", "recruits", 0.01, 100, "thousands of fish"),
    ("ssb0", "ssb", 0.05, 200, "the units of SSB"),
)


def assessment_warnings(assessment: Assessment, called: str) -> Iterator[str]:
    """A warning for each, about the assessment or model that is so `called`."""
    yield from _slips_in_units(assessment, called)
    if not is_earlier_import(assessment):
        return
    attrs = assessment.data.attrs
    for feature in _NOW_PROJECTED:
        if feature in attrs["caveats"]:
            yield f"{called} has {feature}, which this release can project. {IMPORT_AGAIN}"
    if not attrs["curve_caveats"] and (years := _years_off_the_curve(assessment)):
        yield (
            f"the recruits that {called} spawns in {describe(years)} do not follow from its curve"
            f" and deviations, as under a regime that projections would leave out. {IMPORT_AGAIN}"
        )


def _slips_in_units(assessment: Assessment, called: str) -> Iterator[str]:
    for name, history, least, most, unit in _SCALES:
        if (own := stated(assessment, name)) is None:
            continue
        past = assessment.data.variables[history].values
        past = past[:, assessment.years <= assessment.last_year]
        usual = np.nansum(past, axis=1) / np.maximum((past > 0).sum(axis=1), 1)
        far = (own > 0) & (usual > 0) & ((own < least * usual) | (own > most * usual))
        if far.any():
            at = far.argmax()
            where = "" if far.all() else f" in bootstrap {assessment.bootstraps[at]}"
            yield (
                f"{called} has an {name} of {own[at]:,.6g}{where}, but the mean of its past"
                f" {history.replace('ssb', 'SSB')} is {usual[at]:,.6g}. Give {name} in {unit}, and"
                " not as a logarithm."
            )


def _years_off_the_curve(assessment: Assessment) -> list[int]:
    """The years of spawning whose recruits the first bootstrap does not account for."""
    first = Assessment(assessment.data.isel(bootstrap=[0]))
    data, lag = first.data, int(first.data.attrs["recruitment_lag"])
    spawned = first.years[: len(first.years) - lag]
    with suppress(FishcastError, KeyError), collecting(silently=True), np.errstate(all="ignore"):
        logs = data["deviation"] - data["bias_adjustment"] * data["sigma_r"] ** 2 / 2
        deviation = logs.reindex(deviation_year=spawned).fillna(0).values[0]
        curve = assessment_curve(first).take(np.zeros(len(spawned), int))
        expected = curve.recruits(data["ssb"].values[0, : len(spawned)])
        apart = np.abs(np.log(data["recruits"].values[0, lag:] / expected) - deviation)
        return list(spawned[np.isfinite(apart) & (apart > _OFF_THE_CURVE)].tolist())
    return []
