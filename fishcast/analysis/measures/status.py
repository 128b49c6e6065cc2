"""Each run's status against MSY, as on a Kobe plot."""

import numpy as np
import xarray as xr

from fishcast._support.arraytypes import Floats
from fishcast.analysis.measures.thresholds import Thresholds
from fishcast.analysis.runs import Estimate, Runs, by_scenario
from fishcast.analysis.stocks import Stocks
from fishcast.analysis.variables import described

QUADRANTS = ("green", "yellow", "orange", "red")
_KOBE_TIE = 1e-5  # a run that is fished at FMSY ties with it, but for the search's error


def kobe_ratios(thresholds: Thresholds, ssb: Floats) -> tuple[Floats, Floats]:
    """SSB ÷ BMSY and F ÷ FMSY, each (run, year)."""
    bmsy = thresholds.level("bmsy")
    with np.errstate(divide="ignore", invalid="ignore"):  # a year's curve may sustain no stock
        ssb_ratio = np.where(ssb > 0, ssb / bmsy, 0.0)
    return ssb_ratio, thresholds.rerun.f_over_fmsy()


def kobe_shares(runs: Runs, ssb_ratio: Floats, f_ratio: Floats) -> Estimate:
    """The probability of each of `QUADRANTS`, as (quadrant, year)."""
    quadrant = (ssb_ratio < 1 - _KOBE_TIE) + 2 * (f_ratio > 1 + _KOBE_TIE)
    return runs.share(quadrant[:, None] == np.arange(len(QUADRANTS))[:, None])


@by_scenario
def kobe(result: xr.Dataset, assessment: Stocks) -> xr.Dataset:
    """Stock status against MSY, and the probability of each quadrant of the Kobe plot.

    Green is neither overfished nor overfishing, yellow only overfished, orange only overfishing,
    and red both. Each year is judged on its own biology and stock-recruit curve. F ÷ FMSY is that
    of the F that was applied in the run, after limits and rules.

    Parameters
    ----------
    result : xarray.Dataset
        What `project`, `open_result` or `open_batch` returns. A batch gives an answer for each
        scenario.
    assessment : Assessment or Ensemble
        The assessment that was projected.

    Returns
    -------
    xarray.Dataset
        `ssb_ratio` (SSB ÷ BMSY) and `f_ratio` (F ÷ FMSY) by run and year. `probability` and its
        Monte Carlo standard `error` by quadrant and year.

    Examples
    --------
    >>> import fishcast
    >>> assessment = fishcast.example.assessment()
    >>> scenario = fishcast.example.scenario().replace(last_year=2030, replicates=1)
    >>> result = fishcast.project(assessment, scenario, runs="1-20")
    >>> status = fishcast.analysis.kobe(result, assessment)
    >>> status["probability"].dims
    ('quadrant', 'year')
    """
    runs = Runs(result)
    ssb_ratio, f_ratio = kobe_ratios(Thresholds(runs, assessment), runs.ssb)
    mean, error = kobe_shares(runs, ssb_ratio, f_ratio)
    return xr.Dataset(
        {
            "ssb_ratio": described(["run", "year"], ssb_ratio, "1", "SSB ÷ BMSY"),
            "f_ratio": described(["run", "year"], f_ratio, "1", "F ÷ FMSY"),
            "probability": described(["quadrant", "year"], mean, "1", "probability of a quadrant"),
            "error": described(["quadrant", "year"], error, "1", "Monte Carlo standard error"),
        },
        {"quadrant": list(QUADRANTS), **runs.labels()},
    )
