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
    """Project every bootstrap of `assessment` under `scenario`.

    `threads` defaults to all cores, and does not change the result. `keep` names further variables,
    or is "all". `runs` picks some runs by number, such as 4711 or "1-100"; each comes out as it
    would among all the others.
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
    if isinstance(assessment, Assessment):
        return Projection(checked_plan(assessment, scenario, threads), keep, runs)

    if not isinstance(assessment, Ensemble):
        raise FishcastError(
            f"the assessment is a {type(assessment).__name__}. Read it with read_assessment first."
        )
    return EnsembleProjection(assessment, scenario, keep=keep, runs=runs)


def project_plainly(assessment: Assessment, scenario: Scenario) -> xr.Dataset:
    """As `project` with keep="all", by the NumPy reference."""
    return by_reference(checked_plan(assessment, scenario))
