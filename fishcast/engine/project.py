"""`project`, and its slow twin in plain NumPy."""

from collections.abc import Iterable

import xarray as xr

from fishcast._support.errors import FishcastError
from fishcast._support.threads import thread_count
from fishcast.assessment.assessment import Assessment
from fishcast.assessment.ensemble import Ensemble
from fishcast.engine.ensemble_projection import EnsembleProjection
from fishcast.engine.gate import checked_plan
from fishcast.engine.plan.runs import RunRanges
from fishcast.engine.projection import Projection, by_reference
from fishcast.scenario.scenario import Scenario


def project(
    assessment: Assessment | Ensemble,
    scenario: Scenario,
    *,
    threads: int | None = None,
    keep: str | Iterable[str] | None = (),
    runs: RunRanges | None = None,
) -> xr.Dataset:
    """Project every bootstrap of an assessment under a scenario.

    A run is one replicate of one bootstrap.

    Parameters
    ----------
    assessment : Assessment or Ensemble
        The stock, as `read_assessment` or `read_ensemble` returns it.
    scenario : Scenario
        The management proposal and its assumptions.
    threads : int, optional
        The number of cores to use; by default all. It does not change the result.
    keep : str or iterable of str
        Further variables to record, such as "numbers" or "f_multiplier", or "all".
    runs : int, str or iterable, optional
        The runs to project, such as 4711 or "1-100"; by default all. Each gives the same values as
        it does in the full projection.

    Returns
    -------
    xarray.Dataset
        By run and year: `ssb`, `biomass`, `recruits`, each fleet's `catch`, and each limit's
        `limit_catch`, `limit_available` and `limit_binds`. The stock, the scenario and `keep` may
        add more. Each variable states its units, and the attributes record how the result was made.

    Examples
    --------
    >>> import fishcast
    >>> assessment = fishcast.example.assessment()
    >>> result = fishcast.project(assessment, fishcast.example.scenario(), runs="1-100")
    >>> dict(result["catch"].sizes)
    {'run': 100, 'year': 30, 'fleet': 26}
    >>> median_ssb = result["ssb"].median("run")
    """
    return prepare(assessment, scenario, keep, runs, thread_count(threads)).result(threads)


def prepare(
    assessment: Assessment | Ensemble,
    scenario: Scenario,
    keep: str | Iterable[str] | None = (),
    runs: RunRanges | None = None,
    threads: int = 1,
) -> Projection | EnsembleProjection:
    """The projection of one assessment, or of an ensemble."""
    check_stocks(assessment)
    if isinstance(assessment, Assessment):
        return Projection(checked_plan(assessment, scenario, threads), keep, runs)
    return EnsembleProjection(assessment, scenario, keep=keep, runs=runs)


def check_stocks(assessment: object) -> None:
    """Refuse a file's name, or anything else, in the place of an assessment or an ensemble."""
    if not isinstance(assessment, Assessment | Ensemble):
        raise FishcastError(
            f"the assessment is a {type(assessment).__name__}. Read it with read_assessment first."
        )


def project_plainly(assessment: Assessment, scenario: Scenario) -> xr.Dataset:
    """As `project` with keep="all", by the NumPy reference."""
    return by_reference(checked_plan(assessment, scenario))
