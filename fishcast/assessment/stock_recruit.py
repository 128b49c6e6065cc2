"""The assessment's own stock-recruit curve, and its unfished stock."""

import numpy as np

from fishcast._support.arraytypes import Floats, Integers
from fishcast._support.errors import FishcastError, warn
from fishcast.assessment import equilibrium
from fishcast.assessment.assessment import Assessment
from fishcast.assessment.biology import biology_of
from fishcast.assessment.calendar import InRealYears, as_fitted
from fishcast.assessment.earlier_imports import IMPORT_AGAIN, is_earlier_import
from fishcast.curves.curve import Curve, by_r0, from_stock_synthesis
from fishcast.curves.table import SHAPES


def stated(assessment: Assessment, name: str) -> Floats | None:
    """A figure by bootstrap, if the assessment states it for all of them."""
    if name not in assessment.data:
        return None
    values = np.asarray(assessment.data.variables[name].values, dtype=np.float64)
    return values if np.isfinite(values).all() else None


def assessment_parameters(
    assessment: Assessment, years: Integers | None = None
) -> dict[str, Floats]:
    """R0 and the shape of the assessment's curve, in our terms, as far as it states them.

    They are its base values by bootstrap, or those of some years of entry, (bootstrap, year).
    """
    r0, second, third = (
        stated(assessment, key) for key in ("r0", "curve_parameter_2", "curve_parameter_3")
    )
    if years is not None:
        if r0 is not None:
            r0 = r0[:, None] * np.exp(shift_in(assessment, "log_r0_shift", years))
        second, third = (
            None if base is None else base[:, None] + shift_in(assessment, name, years)
            for base, name in (
                (second, "curve_parameter_2_shift"),
                (third, "curve_parameter_3_shift"),
            )
        )
    return from_stock_synthesis(assessment.data.attrs.get("curve", ""), r0, second, third)


def shift_in(assessment: Assessment, name: str, years: Integers) -> Floats:
    """A shift of the curve for the recruits that enter in `years`, (bootstrap, year).

    After the assessment's forecast a cycle goes on, and any other shift stays as it last was.
    """
    if isinstance(assessment, InRealYears):
        return shift_in(assessment.fitted, name, assessment.steps.all_in(years)[:, 0])
    attrs, known = assessment.data.attrs, assessment.years
    if name not in assessment.data.variables:
        return np.zeros((len(assessment.bootstraps), len(years)))
    spawned = years - int(attrs["recruitment_lag"]) - known[0]
    if name == "log_cycle":
        spawned = spawned % int(attrs.get("cycle_years") or len(known))
    values = assessment.data.variables[name].values.take(spawned, axis=1, mode="clip")
    return np.where(np.isnan(values), 0.0, values)


def changes_over_time(assessment: Assessment) -> bool:
    """Whether the assessment's curve has a shift or a regime in any assessed year."""
    assessment = as_fitted(assessment)
    data, past = assessment.data.variables, assessment.years <= assessment.last_year
    names = (name for name in data if str(name).endswith(("_shift", "log_regime")))
    return any(np.nan_to_num(data[name].values[:, past]).any() for name in names)


def last_cohort(assessment: Assessment) -> int:
    """The year of entry of the recruits that were spawned in the last assessed year."""
    if isinstance(assessment, InRealYears):
        return int(assessment.steps.years_of([last_cohort(assessment.fitted)])[0])
    return assessment.last_year + int(assessment.data.attrs["recruitment_lag"])


def virgin_ssb_per_recruit(assessment: Assessment) -> Floats:
    """φ0: the assessment's own SSB0 over R0, or else that of its last year's biology."""
    r0, ssb0 = stated(assessment, "r0"), stated(assessment, "ssb0")
    if r0 is not None and ssb0 is not None and (r0 > 0).all() and (ssb0 > 0).all():
        return ssb0 / r0

    fitted = as_fitted(assessment)
    return equilibrium.unfished_ssb_per_recruit(fitted, biology_of(fitted))


def assessment_curve_name(assessment: Assessment) -> str:
    """The name of the assessment's curve, which must be complete and one of ours."""
    name = str(assessment.data.attrs.get("curve", ""))
    if name not in SHAPES or len(assessment_parameters(assessment)) <= len(SHAPES[name]):
        found = f'its "{name}" curve is unknown or incomplete' if name else "it states none"
        raise FishcastError(
            f"the assessment's stock-recruit curve cannot be used: {found}. Name a curve in a"
            ' [[recruitment]] table, such as model = "beverton-holt", steepness = 0.8, r0 = "fit".'
        )
    return name


def assessment_curve(assessment: Assessment) -> Curve:
    """The assessment's own stock-recruit curve, which gives mean recruitment.

    Parameters
    ----------
    assessment : Assessment
        An assessment that has a stock-recruit curve.

    Returns
    -------
    Curve
        The curve of each bootstrap.

    Examples
    --------
    >>> import fishcast
    >>> curve = fishcast.recruitment.assessment_curve(fishcast.example.assessment())
    >>> curve.recruits(50_000).shape
    (300,)
    """
    return assessment_curve_in(assessment, last_cohort(assessment))


def assessment_curve_in(assessment: Assessment, year: int) -> Curve:
    """The assessment's curve for the recruits that enter in `year`, with that year's regime.

    A cycle is left out, since SS3 counts it among the deviations.
    """
    name, years = assessment_curve_name(assessment), np.array([year])
    warn_of_curve(assessment)
    values = {key: value[:, 0] for key, value in assessment_parameters(assessment, years).items()}
    per_recruit, regime = (
        np.exp(shift_in(assessment, key, years)[:, 0])
        for key in ("log_ssb_per_recruit_shift", "log_regime")
    )
    return by_r0(name, values, virgin_ssb_per_recruit(assessment) * per_recruit).varied(regime)


def warn_of_curve(assessment: Assessment) -> None:
    """Say where the curve that fishcast holds is not the one that the assessment ran with."""
    attrs = assessment.data.attrs
    cure = "State the curve in a [[recruitment]] table."
    if is_earlier_import(assessment):
        cure = IMPORT_AGAIN
    for line in str(attrs.get("curve_caveats", "")).splitlines():
        warn(f"{line}. {cure}")
