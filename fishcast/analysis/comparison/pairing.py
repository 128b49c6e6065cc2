"""Projects a scenario so that each of its runs is the twin of one of the other's."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from fishcast._support.arraytypes import Floats, Integers
from fishcast.analysis.comparison.others.other import Other, has_errors
from fishcast.analysis.runs import Runs
from fishcast.assessment.assessment import Assessment
from fishcast.curves.curve import evaluate
from fishcast.curves.table import KINDS
from fishcast.engine.gate import checked_plan
from fishcast.engine.plan.plan import Plan
from fishcast.engine.projection import Projection
from fishcast.recruits.imposed import ImposedRecruitment
from fishcast.recruits.series import in_years
from fishcast.scenario.scenario import Scenario

_SAME_RECRUITS = 1e-4
_SURE = 4  # standard errors


class Twins(NamedTuple):
    """A projection with its runs in the other's order."""

    result: xr.Dataset
    faults: list[str]  # that were found in the other's recruits, and left out
    notes: list[str]


def obstacle(scenario: Scenario, other: Other, rows: Integers | None) -> str:
    """Why the scenario's runs cannot be paired with the other's; empty if they can."""
    if "recruits" not in other.result:
        return f"{other.name} has no recruits"
    if scenario.calendar:
        return f"under calendar each step has recruits, and {other.name} has them only by year"
    if rows is None:
        return f"the bootstraps of {other.name} cannot be matched with the assessment's"
    if has_errors(scenario) and not (other.scenario and other.scenario.seed == scenario.seed):
        return f"the scenario has random errors that {other.name} did not draw"
    if scenario.first_year < other.runs.years[0]:
        return f"{other.name} has no recruits before {other.runs.years[0]}"
    return ""


def are_twins(one: Other, other: Other) -> bool:
    """Whether two results had the same recruits, or the same random numbers, run by run."""
    if len(one.runs.ssb) != len(other.runs.ssb):
        return False
    if len(one.runs.ssb) == 1:
        return True
    if one.scenario and other.scenario:
        if any(map(has_errors, (one.scenario, other.scenario))) and (
            one.scenario.seed != other.scenario.seed
        ):
            return False
        labels = ("bootstrap", "replicate")
        if all(
            getattr(one.scenario, key) == getattr(other.scenario, key)
            for key in ("seed", "recruitment")
        ) and all(np.array_equal(one.runs.values(x), other.runs.values(x)) for x in labels):
            return True
    return have_same_recruits(one, other)


def have_same_recruits(one: Other, other: Other) -> bool:
    """Whether two results with as many runs are known to have had the same recruits."""
    if not all("recruits" in side.result for side in (one, other)):
        return False
    years = np.intersect1d(one.runs.years, other.runs.years)
    ours, theirs = (_in(side.runs, "recruits", years) for side in (one, other))
    both = (ours > 0) & (theirs > 0)  # a run that has ended has none
    return bool(both.any() and np.allclose(ours[both], theirs[both], rtol=_SAME_RECRUITS, atol=0))


def project_twins(
    assessment: Assessment,
    scenario: Scenario,
    other: Other,
    rows: Integers,
    tolerance: float,
    threads: int | None,
) -> Twins:
    """Project on the other's recruits. `rows` are the positions of its runs' bootstraps."""
    replicates = other.runs.values("replicate").astype(np.int64)
    if len(np.unique(rows)) < len(np.unique(other.runs.values("bootstrap"))):
        replicates = np.arange(1, len(rows) + 1)  # one report stood for several bootstraps
    plan = checked_plan(assessment, _with_replicates(scenario, int(replicates.max())))
    recruits = _in(other.runs, "recruits", plan.years)
    parents = _parents(plan, other, rows)
    on_curve = _ratio(recruits, _curves(plan, rows, parents))
    if draws := other.sound_draws(plan, rows, on_curve):
        values, notes = draws.factors, []
        values = np.where(np.isnan(recruits), np.nan, np.nan_to_num(values))
    else:
        values = recruits
        is_given = any(phase.model == "given" for phase in scenario.recruitment)
        notes = [] if is_given else _unlike_recruitment(plan, rows, parents, recruits, tolerance)
    plan.recruitment = ImposedRecruitment(
        plan.recruitment, rows, replicates, values, on_curve=draws is not None
    )
    numbers = (assessment.bootstraps[rows] - 1) * plan.scenario.replicates + replicates
    is_all = len(numbers) == len(assessment.bootstraps) * plan.scenario.replicates
    keep = ["ssb_by_season"] * ("ssb_by_season" in other.result)
    result = Projection(plan, keep, None if is_all else numbers.tolist()).result(threads)
    if not np.array_equal(result["run"].values, numbers):
        result = result.sel(run=numbers)
    # Its scenario alone would not give these runs again.
    result.attrs |= {"steered": 1, "steering": f"Its recruits are those of {other.name}."}
    return Twins(result, [draws.fault] if draws else [], notes)


def _with_replicates(scenario: Scenario, count: int) -> Scenario:
    """A table of recruits need not cover further replicates, as the other's will replace it."""
    phases = [
        {"from": phase.start, "model": "resample"}
        if phase.model == "given" and count > scenario.replicates
        else phase
        for phase in scenario.recruitment
    ]
    return scenario.replace(replicates=count, recruitment=phases)


def _in(runs: Runs, name: str, years: Integers) -> Floats:
    """A variable, (run, year); NaN in the years that it lacks."""
    columns = np.searchsorted(runs.years, years).clip(max=len(runs.years) - 1)
    return np.where(runs.years[columns] == years, runs.values(name, "year")[:, columns], np.nan)


def _parents(plan: Plan, other: Other, rows: Integers) -> Floats:
    """The SSB that spawned each of the other's cohorts."""
    years = plan.years - plan.timing.recruitment_lag
    own = _in(other.runs, "ssb", years)
    return np.where(years < other.runs.years[0], in_years(plan.assessment, "ssb", years)[rows], own)


def _curves(plan: Plan, rows: Integers, parents: Floats) -> Floats:
    """The plan's curve in each year, before any random factor."""
    recruitment = plan.recruitment
    columns = [
        evaluate(KINDS[kind], recruitment.parameters[rows, index], parents[:, index], 1.0, 1.0)
        for index, kind in enumerate(recruitment.curve)
    ]
    return np.column_stack(columns)


def _ratio(part: Floats, whole: Floats) -> Floats:
    return np.asarray(np.divide(part, whole, out=np.full(part.shape, np.nan), where=whole > 0))


def _unlike_recruitment(
    plan: Plan, rows: Integers, parents: Floats, recruits: Floats, tolerance: float
) -> list[str]:
    """A note if the scenario would not give such recruits, which pairing hides."""
    means = [
        plan.recruitment.curve_in(index).take(rows).recruits(parents[:, index])
        for index in range(len(plan.years))
    ]
    ratios = _ratio(recruits, np.column_stack(means))
    drawn = [plan.recruitment.phase_in(year).source != "assessed" for year in plan.years.tolist()]
    known = (ratios > 0) & drawn
    if known.sum() < 2:
        return []
    mean, error = ratios[known].mean(), ratios[known].std(ddof=1) / np.sqrt(known.sum())
    by_run = np.where(known, ratios - mean, 0).sum(axis=1)  # years of one run may be correlated
    error = max(error, np.sqrt((by_run**2).sum()) / known.sum())
    if abs(mean - 1) <= tolerance + _SURE * error * max(1, 1 / mean):
        return []
    return [
        f"the other's recruits average {mean:.0%} of what the scenario's own recruitment gives at"
        " the same SSB. Paired runs do not test that; --unpaired does"
    ]
