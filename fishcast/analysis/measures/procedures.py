"""The further measures of a result that a management procedure made."""

from collections.abc import Sequence

import numpy as np

from fishcast._support.arraytypes import Flags, Floats
from fishcast._support.quantiles import weighted_quantiles
from fishcast.analysis.measures import risk
from fishcast.analysis.runs import Runs
from fishcast.analysis.variables import Described, described, with_error


def procedure_measures(
    runs: Runs, ssb: Floats, levels: Sequence[Floats], period: Flags, quantiles: Sequence[float]
) -> dict[str, Described]:
    """Safety, stability and estimation. A measure that a procedure gives no ground for is NaN."""
    below = np.zeros((len(ssb), len(levels)))
    for index, level in enumerate(levels):
        below[:, index] = (~risk.is_above(ssb, level))[:, period].mean(axis=1)
    change, failed = (runs.values(name, "year")[:, period] for name in ("tac_change", "fit_failed"))
    error = runs.values("estimated_ssb", "year") / np.where(runs.ssb > 0, runs.ssb, np.nan) - 1
    meaning = "share of the period's years with SSB below the threshold"
    measures = with_error("p_years_below", ["threshold"], runs.share(below), "1", meaning)
    by_run = {
        "lowest_ssb": (
            ssb[:, period].min(axis=1),
            runs.ssb_units,
            "a run's lowest SSB in the period",
        ),
        "tac_variability": (_mean(np.abs(change)), "1", "mean change in the TAC at a decision"),
        "largest_tac_cut": (
            np.fmax.reduce(np.maximum(-change, 0), axis=1),
            "1",
            "a run's largest cut in the TAC",
        ),
        "estimation_bias": (_mean(error[:, period]), "1", "mean of estimated ÷ true SSB, less 1"),
        "estimation_mare": (
            _mean(np.abs(error[:, period])),
            "1",
            "mean absolute relative error in SSB",
        ),
        "p_fit_failed": (_mean(failed), "1", "share of the fits that failed"),
    }
    for name, (values, units, words) in by_run.items():
        # A run with no figure, as when all its fits failed, counts as the mean of the others.
        if (known := ~np.isnan(values)).any():
            weights = None if runs.weights is None else runs.weights[known] + 1e-300
            values = np.where(known, values, np.average(values[known], weights=weights))
        measures |= with_error(name, [], runs.estimate(values), units, words)
    for name, values, units, words in (
        ("tac", runs.values("tac", "year"), "t", "the TAC in force"),
        ("estimated_ssb", runs.values("estimated_ssb", "year"), runs.ssb_units, "estimated SSB"),
        ("ssb_misestimate", error, "1", "estimated ÷ true SSB, less 1"),
    ):
        measures[name] = described(
            ["quantile", "year"], _ribbon(runs, values, quantiles), units, words
        )
    return measures


def _mean(values: Floats) -> Floats:
    """Over the years that have a value; NaN for a run with none."""
    count = (~np.isnan(values)).sum(axis=1)
    return np.asarray(np.nansum(values, axis=1) / np.where(count > 0, count, np.nan))


def _ribbon(runs: Runs, values: Floats, quantiles: Sequence[float]) -> Floats:
    """Each year's quantiles, among the runs that have a value."""
    found = np.full((len(quantiles), values.shape[1]), np.nan)
    for year, column in enumerate(values.T):
        known = ~np.isnan(column) & (True if runs.weights is None else runs.weights > 0)
        if known.any():
            weights = None if runs.weights is None else runs.weights[known]
            found[:, year] = weighted_quantiles(column[known], quantiles, weights)
    return found
