"""An AGEPRO input made ready to project, with the search of its [PSTAR] or [REBUILD]."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import xarray as xr

from fishcast._support.arraytypes import Floats
from fishcast._support.display import Rows, Summarised
from fishcast._support.errors import FishcastError, collecting, located, warn
from fishcast._support.paths import AnyPath
from fishcast._support.ranges import describe
from fishcast.analysis.advice.searches import overfishing_catches, rebuilding_f
from fishcast.assessment.assessment import Assessment
from fishcast.io.agepro.case import F_YEAR, MAX_F, Case, PStar, Rebuild, is_input, read_case
from fishcast.io.agepro.translation import Translation, planned_f
from fishcast.io.assessments.reading import read_assessment
from fishcast.scenario.scenario import Scenario


@dataclass(frozen=True, repr=False, eq=False)
class AgeproInput(Summarised):
    """What `read_agepro` returns.

    Attributes
    ----------
    assessment : Assessment
        The bootstraps, with the first year's biology.
    scenario : Scenario
        The projection that AGEPRO reports. It has Frebuild, or the catch of the last P*.
    p_star : pandas.DataFrame or None
        With [PSTAR], the target year's `catch` in t for each probability `p_star`.
    f_rebuild : float or None
        With [REBUILD], the highest F that meets the target, summed over the fleets.

    Examples
    --------
    >>> import fishcast
    >>> case = fishcast.read_agepro(fishcast.example.agepro_input())
    >>> case.scenario.last_year, case.p_star is None
    (2032, True)
    """

    assessment: Assessment
    scenario: Scenario
    p_star: pd.DataFrame | None
    f_rebuild: float | None
    _translation: Translation = field(repr=False)

    def _summary(self) -> tuple[str, Rows]:
        runs = len(self.assessment.bootstraps) * self.scenario.replicates
        return f'AGEPRO input "{self.scenario.name}"', [
            ("Years", describe(self._translation.case.general.years)),
            ("Runs", f"{runs:,}"),
            ("Found", " ".join(findings(self))),
        ]


def read_agepro(path: AnyPath, *, threads: int | None = None) -> AgeproInput:
    """Read an AGEPRO input as an assessment and a scenario, and solve its [PSTAR] or [REBUILD].

    Parameters
    ----------
    path : path
        The .inp file. Its bootstrap file is also sought beside it.
    threads : int, optional
        The number of cores for a search; by default all.

    Returns
    -------
    AgeproInput
        The `assessment` and `scenario` to give to `project`, with `p_star` or `f_rebuild`.

    Examples
    --------
    >>> import fishcast
    >>> case = fishcast.read_agepro(fishcast.example.agepro_input())
    >>> round(case.f_rebuild, 1)
    0.2
    >>> result = fishcast.project(case.assessment, case.scenario)
    """
    if not is_input(path):
        raise FishcastError(f"{path} is not named as an AGEPRO input is. End its name in .inp.")
    assessment = read_assessment(path)
    with collecting(silently=True):  # the assessment has given the same warnings
        case = read_case(path)
    translation, table, f_rebuild = Translation(case), None, None
    if "mean biomass" in case.thresholds:
        warn(f"{path}: [REFPOINT]'s threshold of mean biomass is not used: no result holds that.")
    if case.p_star:
        found = _p_star_catches(assessment, translation, case.p_star, threads)
        catches = [float(f"{catch:.4g}") for catch in found]  # the search is no finer
        table = pd.DataFrame({"p_star": case.p_star.probabilities, "catch": catches})
        translation = translation.with_total([case.p_star.year], catches[-1])
    if case.rebuild:
        f_rebuild = _f_rebuild(assessment, translation, case.rebuild, threads)
        translation = translation.with_total(case.rebuilding_years, f_rebuild)
    return AgeproInput(assessment, translation.scenario(), table, f_rebuild, translation)


def findings(found: AgeproInput) -> list[str]:
    """What the search found, in lines of text."""
    case = found._translation.case
    if case.rebuild:
        year, tonnes, quantity, probability = case.rebuild
        return [
            f"Frebuild is {found.f_rebuild:.4g} in {describe(case.rebuilding_years)}.",
            f"The goal is {'SSB' if quantity == 'ssb' else quantity} of {tonnes:,.6g} t in {year},"
            f" with a probability of {probability:.4g}.",
        ]
    if case.p_star is None or found.p_star is None:
        return []
    return [
        f"P* is the probability that F exceeds {case.p_star.f:g} in {case.p_star.year}.",
        *(f"At P* {level:g}, the TAC is {catch:,.10g} t." for level, catch in found.p_star.values),
        "The projection takes the last of these.",
    ]


def total_f(case: Case, result: xr.Dataset) -> Floats:
    """AGEPRO's F, the sum of the fleets' highest F at age: (run, year). It needs `f_multiplier`."""
    planned = planned_f(case)[: result.sizes["year"]]
    raised = np.zeros(result["ssb"].shape)
    if result.sizes["limit"]:  # each target is one fleet's, and all start from the same F
        raised = (result["f_multiplier"].values - 1).sum(axis=(2, 3))
    is_quota = case.kinds[: len(planned)] != F_YEAR
    return np.asarray(planned.sum(axis=1) + planned[:, 0] * raised * is_quota)


def _p_star_catches(
    assessment: Assessment, translation: Translation, goal: PStar, threads: int | None
) -> list[float]:
    case = translation.case
    with located(f"{case.path}: [PSTAR]"):
        return overfishing_catches(
            assessment,
            lambda catch: translation.with_total([goal.year], catch).scenario(),
            year=goal.year,
            f=goal.f,
            probabilities=goal.probabilities,
            guess=case.harvest[case.general.years.index(goal.year)].sum(),
            f_from=("f_multiplier", lambda runs: total_f(case, runs.result)[:, -1].copy()),
            threads=threads,
        )


def _f_rebuild(
    assessment: Assessment, translation: Translation, goal: Rebuild, threads: int | None
) -> float:
    case, years = translation.case, translation.case.rebuilding_years
    found = rebuilding_f(
        assessment,
        lambda f: translation.with_total(years, f).scenario(),
        year=goal.year,
        above=goal.tonnes,
        probability=goal.probability,
        guess=0.25,
        quantity=goal.quantity,
        threads=threads,
    )
    if found is None:
        warn(
            f"{case.path}: the target of [REBUILD] cannot be met, even with no fishing in"
            f" {describe(years)}, which is what is projected. Choose a later year."
        )
    elif found > MAX_F:
        warn(f"{case.path}: the target of [REBUILD] is met even at the highest F, {MAX_F:g}.")
    if case.kinds[0] == F_YEAR and case.harvest[0].any():
        warn(
            f"{case.path}: AGEPRO's search for Frebuild leaves out the F of the first year, and"
            " this one counts it, so AGEPRO's answer is higher. With a quota there, they agree."
        )
    return min(found or 0.0, MAX_F)
