"""Stock Synthesis's checks on recruitment deviations (Methot and Taylor 2011)."""

from itertools import combinations

import numpy as np
import xarray as xr

from fishcast._support.arraytypes import Floats, Integers
from fishcast._support.errors import FishcastError, warn
from fishcast._support.paths import AnyPath
from fishcast._support.ranges import select
from fishcast.analysis.fitting.fit import one_assessment
from fishcast.assessment.assessment import Assessment
from fishcast.recruits.estimation import least_squares
from fishcast.recruits.series import NO_DEVIATION, in_years

PERIODS = ("early", "main", "late", "early+main", "early+main+late")
# The five lines of an SS3 control file, in their order.
RAMP = (
    "last_early_yr_nobias_adj", "first_yr_fullbias_adj", "last_yr_fullbias_adj",
    "first_recent_yr_nobias_adj", "max_bias_adj",
)  # fmt: skip
_BY_PERIOD = {
    "first_year": "first spawning year",
    "last_year": "last spawning year",
    "count": "number of estimated deviations",
    "rmse": "root mean square of the deviations",
    "sd": "standard deviation of the deviations",
    "variance": "variance of the deviations",
    "mean_se": "mean standard error",
    "mean_squared_se": "mean squared standard error",
    "tuned_sigma_r": "σR that the deviations and their standard errors imply",
    "sd_ratio": "standard deviation of the deviations, over σR",
    "tuned_ratio": "tuned σR, over σR",
}


def diagnose(source: Assessment | AnyPath, *, bootstrap: int | None = None) -> xr.Dataset:
    """Diagnose an assessment's recruitment deviations, σR and bias-adjustment ramp.

    Years are spawning years, as in Stock Synthesis.

    Parameters
    ----------
    source : Assessment or path
        The assessment.
    bootstrap : int, optional
        The number of the bootstrap to diagnose; by default the first.

    Returns
    -------
    xarray.Dataset
        The deviations with their eras, bias adjustment, SSB and recruits by `year`, their
        statistics and `tuned_sigma_r` by `period`, and the `ramp` that fits best. `tuned_sigma_r`
        and `ramp` need the deviations' standard errors, and are NaN without them.

    Examples
    --------
    The bundled assessment has no standard errors, so this gives a warning:

    >>> import fishcast
    >>> diagnostics = fishcast.recruitment.diagnose(fishcast.example.assessment())
    >>> round(diagnostics.attrs["sigma_r"], 2)
    0.6
    """
    assessment = one_assessment(source)
    number = select(bootstrap, assessment.bootstraps, "bootstrap")[0]
    data = assessment.data.sel(bootstrap=number)
    if "deviation" not in data or "era" not in data.coords or not float(data.get("sigma_r", 0)) > 0:
        raise FishcastError("the assessment has no recruitment deviations and σR to diagnose.")
    sigma = float(data["sigma_r"])
    deviation, error, applied = (
        data[name].values if name in data else np.full(data["era"].shape, np.nan)
        for name in ("deviation", "deviation_se", "bias_adjustment")
    )
    estimated = np.isfinite(deviation) & ((np.abs(deviation) > NO_DEVIATION) | (error > 0))
    kept = estimated & (data["era"].values != "forecast")
    years, era = data["deviation_year"].values[kept], data["era"].values[kept]
    deviation, error, applied = deviation[kept], error[kept], applied[kept]
    if not len(years):
        raise FishcastError("the assessment estimates no recruitment deviations to diagnose.")
    error = np.where(error > 0, error, np.nan)
    if np.isnan(error).all():
        warn(
            "The deviations have no standard errors, so σR cannot be tuned nor the ramp fitted."
            " Run Stock Synthesis without -nohess."
        )
    supported = 1 - (error / sigma) ** 2
    ramp = fit_ramp(years, supported)
    periods = {name: np.isin(era, name.split("+")) for name in PERIODS}
    periods = {name: at for name, at in periods.items() if name.split("+")[-1] in era}
    if "early" not in era:
        periods = {name.removeprefix("early+"): at for name, at in periods.items()}
    rows = np.array(
        [_summary(years[at], deviation[at], error[at], sigma) for at in periods.values()]
    )
    by_year = {
        "deviation": (deviation, "log deviation"),
        "deviation_se": (error, "standard error of the deviation"),
        "bias_adjustment": (applied, "share of σR²/2 that the assessment takes off"),
        "supported_adjustment": (supported, "1 − (standard error / σR)²"),
        "fitted_adjustment": (ramp_in(years, ramp[None])[0], "the fitted ramp"),
        **_recruitment(assessment, number, years, deviation, applied * sigma**2 / 2),
    }
    variables = {name: ("year", *pair) for name, pair in by_year.items()}
    variables |= {
        name: ("period", column, meaning)
        for (name, meaning), column in zip(_BY_PERIOD.items(), rows.T, strict=True)
    }
    variables["ramp"] = ("setting", ramp, "the fitted ramp, as an SS3 control file states it")
    return xr.Dataset(
        {name: (dim, x, {"long_name": meaning}) for name, (dim, x, meaning) in variables.items()},
        {"year": years, "era": ("year", era), "period": list(periods), "setting": list(RAMP)},
        {"sigma_r": sigma, "bootstrap": number, "ssb_units": data.attrs.get("ssb_units", "t")},
    )


def _summary(years: Integers, deviation: Floats, error: Floats, sigma: float) -> list[float]:
    """The figures of `_BY_PERIOD`. Estimates shrink, so σR² is their variance plus mean SE²."""
    variance = deviation.var(ddof=1) if len(years) > 1 else np.nan
    known = error[np.isfinite(error)]
    mean, squared = (known.mean(), (known**2).mean()) if len(known) else (np.nan, np.nan)
    rmse, sd, tuned = np.sqrt([(deviation**2).mean(), variance, variance + squared])
    span = years[0], years[-1], len(years)
    return [*span, rmse, sd, variance, mean, squared, tuned, sd / sigma, tuned / sigma]


def _recruitment(
    assessment: Assessment, number: int, years: Integers, deviation: Floats, bias: Floats
) -> dict[str, tuple[Floats, str]]:
    """Each year's spawners and recruits, and the curve's recruits that the deviation multiplies."""
    row, entry = list(assessment.bootstraps).index(number), assessment.data.attrs["recruitment_lag"]
    ssb = in_years(assessment, "ssb", years)[row]
    recruits = in_years(assessment, "recruits", years + int(entry))[row]
    adjusted = recruits / np.exp(deviation)
    return {
        "ssb": (ssb, "SSB"),
        "recruits": (recruits, "thousands of recruits spawned in the year"),
        "expected_recruits": (adjusted * np.exp(bias), "the curve's recruits"),
        "adjusted_recruits": (adjusted, "the curve's recruits after the bias adjustment"),
    }


def ramp_in(years: Integers, ramps: Floats) -> Floats:
    """The bias adjustment, (ramp, year), of ramps that each have the five settings of `RAMP`."""
    start, full, last_full, end, top = ramps.T[..., None]
    rising = (years - start) / np.maximum(full - start, 1e-9)
    falling = (end - years) / np.maximum(end - last_full, 1e-9)
    return top * np.clip(np.minimum(rising, falling), 0, 1)


def fit_ramp(years: Integers, supported: Floats) -> Floats:
    """The ramp nearest to `supported` by least squares; NaN with fewer than six years."""
    years, supported = years[np.isfinite(supported)], supported[np.isfinite(supported)]
    if len(years) <= len(RAMP):
        return np.full(len(RAMP), np.nan)
    span = years[-1] - years[0]

    def ramps(point: Floats) -> Floats:  # searched as a start and three gaps, which keeps the order
        return np.column_stack([years[0] + span * point[:, :4].cumsum(axis=1), point[:, 4]])

    def errors(point: Floats, _problems: Integers) -> Floats:
        return ramp_in(years, ramps(point)) - supported

    corners = np.array(list(combinations((-0.2, 0.01, 0.2, 0.4, 0.6, 0.8, 0.9, 0.97, 1.05), 4)))
    top = np.full(len(corners), np.clip(np.quantile(supported, 0.8), 0.05, 1))
    start = np.column_stack([np.diff(corners, prepend=0), top])
    lower, upper = np.array([-2, 0.1 / span, 0, 0.1 / span, 0]), np.array([1, 3, 3, 3, 1.0])
    found = least_squares.solve(errors, start, lower, upper)
    return ramps(found)[(errors(found, np.arange(len(found))) ** 2).sum(axis=1).argmin()]
