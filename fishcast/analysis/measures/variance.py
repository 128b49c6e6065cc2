"""The variance of SSB, split among its sources by the law of total variance.

The sources have an order. If two projections share the first k and draw the rest apart, half their
mean squared difference is the variance that the first k leave unexplained. So each source's part is
the change in that figure when it is drawn apart too.
"""

import numpy as np
import xarray as xr

from fishcast._support.arraytypes import Floats
from fishcast._support.errors import FishcastError, collecting, warn
from fishcast._support.threads import thread_count
from fishcast.analysis.carried_warnings import WarningOnce, warnings_of, with_warnings
from fishcast.analysis.runs import Runs
from fishcast.analysis.stocks import Stocks, members_of
from fishcast.analysis.variables import described
from fishcast.engine.project import prepare
from fishcast.engine.results.variables import Only
from fishcast.explanation.uncertainty import RECRUITMENT, Source, random_sources, uncertainty_note
from fishcast.recruits.streams import PartlyRedrawn
from fishcast.scenario.files import with_tables
from fishcast.scenario.scenario import Scenario, check_scenario

_FEW_RUNS = 100
_ROUNDING = 1e-20  # a variance over the mean squared
_UNNAMED = Source("other", "(?s:.*)")


def variance_by_source(
    assessment: Stocks, scenario: Scenario, *, threads: int | None = None
) -> xr.Dataset:
    """Split the variance of SSB among the sources of uncertainty, in each year.

    The sources are those of the scenario, in this order: an ensemble's choice of model, the
    assessment, recruitment's model, its regimes, recruitment from year to year, each quantity of
    `[[variation]]`, observation error and implementation error. What two sources cause only
    together counts for the later one. The scenario is projected about once for each source.

    Parameters
    ----------
    assessment : Assessment or Ensemble
        The stock, as `read_assessment` or `read_ensemble` returns it.
    scenario : Scenario
        The management proposal and its assumptions.
    threads : int, optional
        The number of cores to use; by default all. It does not change the result.

    Returns
    -------
    xarray.Dataset
        `share`, its Monte Carlo standard `error`, and `variance`, by source and year. A year's
        shares add up to 1, or are NaN if SSB does not vary. Its variances add up to that of the
        projection. `attrs["warnings"]` has one warning a line.

    Examples
    --------
    >>> import fishcast
    >>> scenario = fishcast.example.scenario().replace(last_year=2030, replicates=2)
    >>> split = fishcast.analysis.variance_by_source(fishcast.example.assessment(), scenario)
    >>> split["share"].sel(year=2022).round(3).to_series().to_dict()
    {'assessment': 1.0, 'recruitment': 0.0}
    """
    check_scenario(scenario)
    scenario, cores = with_tables(scenario, "."), thread_count(threads)

    def project(one: Scenario) -> Runs:
        return Runs(prepare(assessment, one, Only({"ssb"}), None, cores).result(cores))

    with WarningOnce() as warnings:
        runs = project(scenario)
        _warn_of_few(runs, scenario)
    parts: dict[str, Floats] = {}
    apart, again = np.zeros(runs.ssb.shape), runs.ssb
    sources = [_UNNAMED, *random_sources(runs.result)]
    with collecting(silently=True):  # the first projection gave the warnings
        for at in reversed(range(len(sources))):
            before, again = again, project(_redrawn(scenario, sources[at:])).ssb
            if at or not np.array_equal(before, again):
                unexplained = (runs.ssb - again) ** 2 / 2
                parts, apart = {sources[at].name: unexplained - apart, **parts}, unexplained
    parts = _of_assessments(assessment, runs, again) | parts
    if not parts:
        raise FishcastError(
            f"{scenario.origin}: every run is the same, so there is no variance to split. Use"
            " bootstraps or `draws`, or let recruitment vary."
        )
    return with_warnings(_shares(runs, parts), [*warnings_of(runs.result), *warnings])


def _warn_of_few(runs: Runs, scenario: Scenario) -> None:
    """Given recruits are the same in all bootstraps, so only their replicates count."""
    is_given = runs.has_given_recruits() and scenario.replicates > 1
    count, what = (
        (scenario.replicates, "series of recruits") if is_given else (len(runs.ssb), "runs")
    )
    if count < _FEW_RUNS and random_sources(runs.result):
        warn(f"the variance is split from only {count} {what}, so it is rough. Raise `replicates`.")


def _redrawn(scenario: Scenario, sources: list[Source]) -> Scenario:
    """The scenario with other random numbers for these sources, and the same for the rest."""
    if any(source.name == RECRUITMENT for source in sources):
        phases, count = list(scenario.recruitment), scenario.replicates
        for at, phase in enumerate(phases):
            if phase.model == "given" and phase.table:  # each run takes its neighbour's recruits
                turned = [
                    n % count + 1 if n and 0 < n <= count else n for n in phase.table["replicate"]
                ]
                phases[at] = phase.model_copy(update={"table": phase.table | {"replicate": turned}})
        scenario = scenario.model_copy(update={"recruitment": phases})
    seed = PartlyRedrawn(scenario.seed)
    seed.purposes = "|".join(source.purposes for source in sources)
    return scenario.model_copy(update={"seed": seed})


def _of_assessments(assessment: Stocks, runs: Runs, again: Floats) -> dict[str, Floats]:
    """The parts of the models and of their bootstraps, which alone `again` shares with `runs`."""
    counts = np.array([len(member.bootstraps) for member in members_of(assessment)])
    model = np.repeat(np.arange(len(counts)), counts * (len(again) // counts.sum()))
    weights = np.ones(len(again)) if runs.weights is None else runs.weights

    def model_means(ssb: Floats) -> Floats:
        rows = (model == np.arange(len(counts))[:, None]) * weights
        return np.asarray((rows @ ssb / np.maximum(rows.sum(axis=1), 1e-300)[:, None])[model])

    means, parts = model_means(runs.ssb), {}
    if len(counts) > 1:
        parts["choice of model"] = (means - runs.estimate(runs.ssb).mean) ** 2
    if (counts > 1).any():
        shared = (runs.ssb - means) * (again - model_means(again))
        parts["assessment"] = shared * (counts > 1)[model, None]
    return parts


def _shares(runs: Runs, parts: dict[str, Floats]) -> xr.Dataset:
    """Each part is (run, year), and its mean estimates a source's variance."""
    mean = runs.estimate(runs.ssb).mean
    variance = runs.estimate((runs.ssb - mean) ** 2).mean
    each = np.array([np.maximum(runs.estimate(part).mean, 0) for part in parts.values()])
    varies = (variance > _ROUNDING * mean**2) & each.any(axis=0)
    total, summed = np.where(varies, each.sum(axis=0), np.nan), sum(parts.values())
    shares = each / total
    errors = [
        runs.estimate(part - np.nan_to_num(share) * summed).error / total
        for part, share in zip(parts.values(), shares, strict=True)
    ]
    dims, units = ["source", "year"], f"({runs.ssb_units})^2"
    return xr.Dataset(
        {
            "share": described(dims, shares, "1", "share of the variance of SSB"),
            "error": described(dims, errors, "1", "Monte Carlo standard error"),
            "variance": described(dims, np.nan_to_num(shares) * variance, units, "variance of SSB"),
        },
        {"source": list(parts), "year": runs.years},
        {"uncertainty": uncertainty_note(runs.result)},
    )
