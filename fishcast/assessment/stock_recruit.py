"""The assessment's own stock-recruit curve, and its unfished stock."""

import numpy as np

from fishcast._support.arraytypes import Floats
from fishcast._support.errors import FishcastError
from fishcast.assessment import equilibrium
from fishcast.assessment.assessment import Assessment
from fishcast.assessment.biology import biology_of
from fishcast.curves.curve import Curve, by_r0
from fishcast.curves.table import SHAPES, shepherd_steepness


def stated(assessment: Assessment, name: str) -> Floats | None:
    """A figure by bootstrap, if the assessment states it for all of them."""
    if name not in assessment.data:
        return None
    values = np.asarray(assessment.data.variables[name].values, dtype=np.float64)
    return values if np.isfinite(values).all() else None


def assessment_parameters(assessment: Assessment) -> dict[str, Floats]:
    """R0 and the shape of the assessment's curve, in our terms, as far as it states them."""
    name = assessment.data.attrs.get("curve", "")
    keys = ("r0", *SHAPES.get(name, ()))
    figures = (stated(assessment, key) for key in ("r0", "curve_parameter_2", "curve_parameter_3"))
    values = {key: value for key, value in zip(keys, figures, strict=False) if value is not None}
    if name == "ricker" and "steepness" in values:  # SS3 states the exponent
        values["steepness"] = 0.2 * np.exp(0.8 * values["steepness"])
    if name == "shepherd" and "steepness" in values and "power" in values:
        values["steepness"] = shepherd_steepness(values["steepness"], values["power"])
    return values


def unfished_ssb_per_recruit(assessment: Assessment) -> Floats:
    """φ0: the assessment's own SSB0 over R0, or else that of its last year's biology."""
    r0, ssb0 = stated(assessment, "r0"), stated(assessment, "ssb0")
    if r0 is not None and ssb0 is not None and (r0 > 0).all() and (ssb0 > 0).all():
        return ssb0 / r0

    return equilibrium.unfished_ssb_per_recruit(assessment, biology_of(assessment))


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
    name = assessment_curve_name(assessment)
    return by_r0(name, assessment_parameters(assessment), unfished_ssb_per_recruit(assessment))


def unfished_ssb(assessment: Assessment) -> Floats:
    """Each bootstrap's, as the assessment has it; NaN if it does not."""
    if "ssb0" in assessment.data:
        return np.asarray(assessment.data.variables["ssb0"].values, dtype=float)
    return np.full(len(assessment.bootstraps), np.nan)
