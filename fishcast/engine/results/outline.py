"""What a plan made of its scenario, as the plain data that a result records.

`explain` and the report word a projection from this, so neither needs the other's inputs. Tables
of the scenario are named by their position in it, from 0. A figure that differs between bootstraps
is their median. It is part of the result's format: add keys, and change none.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import chain, groupby, pairwise
from typing import NotRequired, TypedDict

import numpy as np

from fishcast._support.arraytypes import Floats
from fishcast._support.quantiles import weighted_median
from fishcast._support.reuse import reused
from fishcast.assessment.assessment import Assessment
from fishcast.assessment.fields import FIELDS, SURVEY_FIELDS
from fishcast.assessment.msy import scaled_part
from fishcast.engine.plan.idle_variation import acting_factors
from fishcast.engine.plan.plan import NO_F, Plan
from fishcast.recruits.phases import PhasePlan
from fishcast.scenario.periods import Period
from fishcast.scenario.recruitment import Phase
from fishcast.scenario.scenario import Scenario

_FEW = 4
_LASTING = (
    "r0", "ssb0", "curve_parameter_2", "curve_parameter_3", "sigma_r", "log_regime", "recruits",
    "natural_mortality", "weight", "fecundity", "catch_weight", "f",
)  # fmt: skip
_LARGE = 20_000  # values of a variable, above which its total is of the first bootstrap alone


class Reach(TypedDict):
    """What an [[effort]] step applies to."""

    fleets: list[int]
    whole: bool  # whether to all their seasons and ages
    held: NotRequired[list[int]]  # the bycatch fleets among them that `spr` and `fmsy` leave alone


class Stretch(TypedDict):
    """Years in which the same steps, biology and rule are in force.

    A pair of figures is the lowest and the highest of those years.
    """

    first: int
    last: int
    steps: list[int]
    biology: int | None  # None for the last assessed year's
    factors: dict[str, list[float]]  # by step: what its match_years, spr or fmsy gave
    no_f: list[int]  # the fleets that have none
    full: list[float]  # the rule's full multiplier or TAC; empty before it decides
    unit: list[float]  # the rule's unit of SSB, likewise


class Recruits(TypedDict):
    """Years in which one phase gives the recruits."""

    first: int
    last: int
    phase: int | None  # None for the assessment's own
    curve: str  # the assessment's, if the phase follows it; or the best of several
    values: dict[str, float]  # the parameters in force, by their keys
    follows_changes: bool  # whether the assessment's changes over time move the curve from those
    models: NotRequired[list["Recruits"]]  # those of a mixture


class Periods(TypedDict):
    """Consecutive quota periods that are alike. Steps are seasons, from 0 at the start."""

    first: int  # the step at which the first of them begins
    length: int  # of each, in steps
    count: int
    is_period: bool  # False for the seasons before a limit's very first opening
    amount: float | None  # None for no limit, and where a share of the TAC replaces it
    tac_share: float | None


class Outline(TypedDict):
    """The plan of one scenario on one model."""

    model: str  # its name in an ensemble
    fleets: dict[str, str]  # each one's name, by its number
    seasons: int
    season_starts: list[float]  # in months from the start of the model's year
    ssb_units: str
    ssb_age: int | None  # 1 if the latest SSB at the start of a year is last year's
    last_assessed: int | None
    reach: list[Reach]  # of each [[effort]] step
    stretches: list[Stretch]
    recruitment: list[Recruits]
    periods: list[list[Periods]]  # of each limit, then each target
    decisions: list[int]  # the years in which the rule decides
    ruled_fleets: list[int]
    f_ages: NotRequired[str]  # the assessment's own ages of mean F; empty for none
    hidden: NotRequired[list[int]]  # the [[variation]] tables whose factors act in this model
    totals: dict[str, float]  # of the assessment's variables, to tell an edited copy from its file
    lasting_totals: NotRequired[dict[str, float]]  # likewise, whichever years were read


def outline_of(plan: Plan) -> Outline:
    """The outline of a plan."""
    assessment, fleets = plan.assessment, np.array(list(plan.assessment.fleets))
    lengths = assessment.data.variables["season_length"].values
    return {
        "model": str(assessment.data.attrs.get("model", "")),
        "fleets": {str(number): name for number, name in assessment.fleets.items()},
        "seasons": plan.timing.seasons,
        "season_starts": np.round(12 * (np.cumsum(lengths) - lengths), 1).tolist(),
        "ssb_units": str(assessment.data.attrs["ssb_units"]),
        "ssb_age": plan.timing.rule_ssb_age(plan.scenario.rule),
        "last_assessed": assessment.last_year,
        "reach": [
            {
                "fleets": fleets[(chosen := np.asarray(cover.any(axis=(0, 2))))].tolist(),
                "whole": bool(cover[:, chosen].all()),
                "held": fleets[chosen & ~scaled_part(assessment, chosen[:, None])[:, 0]].tolist(),
            }
            for cover in plan.effort.covers
        ],
        "stretches": _stretches(plan),
        "recruitment": list(_recruitment(plan)),
        "periods": [
            folded(periods, bool(limit.already_caught))
            for limit, periods in zip(plan.quotas.limits, plan.quotas.periods, strict=True)
        ],
        "decisions": plan.years[plan.rule.decides].tolist(),
        "ruled_fleets": fleets[plan.rule.fleets].tolist(),
        "f_ages": str(assessment.data.attrs.get("f_ages", "")),
        "hidden": acting_factors(plan),
        "totals": _totals(assessment),
        "lasting_totals": lasting_totals(assessment),
    }


def median(values: Floats, assessment: Assessment) -> float:
    """The median over bootstraps, by their weights."""
    weights = assessment.data.variables.get("bootstrap_weight")
    even = weights is None or not np.ptp(weights.values)
    return float(weighted_median(values, None if even else np.asarray(weights))[0])


def latest(tables: Sequence[int | None], year: int, scenario: Scenario) -> int | None:
    """Of tables that begin in these years, the one in force in `year`."""
    starts = [scenario.first_year if start is None else start for start in tables]
    begun = [index for index, start in enumerate(starts) if start <= year]
    return max(begun, key=starts.__getitem__, default=None)


def folded(periods: Sequence[Period], first_apart: bool) -> list[Periods]:
    """A limit's periods, with like ones counted together."""
    runs: list[Periods] = []
    before = None
    for one in periods:
        amount = one.amount if one.tac_share is None and math.isfinite(one.amount) else None
        like = (one.opens, amount, one.tac_share)
        if like == before and one.opens and not (first_apart and runs[-1]["first"] <= 0):
            runs[-1]["count"] += 1
            continue
        before = like
        runs.append(
            {
                "first": one.first,
                "length": one.stop - one.first,
                "count": 1,
                "is_period": one.year is not None,
                "amount": amount,
                "tac_share": one.tac_share,
            }
        )
    return runs


def _stretches(plan: Plan) -> list[Stretch]:
    scenario, fleets = plan.scenario, np.array(list(plan.assessment.fleets))
    first, biology = scenario.first_year, [step.start for step in scenario.biology]
    ruled_from = plan.years[plan.rule.decides][:1].tolist()
    changes = first + 1 + np.flatnonzero(np.diff(plan.time_block_of_year))
    bounds = sorted({first, *changes.tolist(), *ruled_from, scenario.last_year + 1})

    def in_force(ends: tuple[int, int]) -> tuple[list[int], int | None, bool]:
        year = ends[0]
        is_ruled = any(year >= start for start in ruled_from)
        return plan.effort.in_force(year), latest(biology, year, scenario), is_ruled

    def spread(values: list[Floats]) -> list[float]:
        medians = [median(one, plan.assessment) for one in values]
        return [min(medians), max(medians)]

    # The curve may change in every year, and FMSY with it. A few such changes are kept apart.
    groups = [list(alike) for _, alike in groupby(pairwise(bounds), in_force)]
    parts = [[group] if len(group) > _FEW else [[ends] for ends in group] for group in groups]
    stretches: list[Stretch] = []
    for spans in chain.from_iterable(parts):
        steps, chosen, is_ruled = in_force(spans[0])
        blocks = [plan.time_block_in(year) for year, _ in spans]
        peak = np.max([block.peak_f.max(axis=(0, 2)) for block in blocks], axis=0)
        stretches.append(
            {
                "first": spans[0][0],
                "last": spans[-1][1] - 1,
                "steps": steps,
                "biology": chosen,
                "factors": {
                    str(step): spread([block.factors[step] for block in blocks])
                    for step in blocks[0].factors
                },
                "no_f": fleets[peak <= NO_F].tolist(),
                "full": spread([block.rule[:, 0] for block in blocks]) if is_ruled else [],
                "unit": spread([block.rule[:, 1] for block in blocks]) if is_ruled else [],
            }
        )
    return stretches


def _recruitment(plan: Plan) -> Iterator[Recruits]:
    scenario, year = plan.scenario, plan.scenario.first_year
    starts = [phase.start for phase in scenario.recruitment]
    while year <= scenario.last_year:
        planned = plan.recruitment.phase_in(year)
        index = None if planned.source == "assessed" else latest(starts, year, scenario)
        phase = None if index is None else scenario.recruitment[index]
        yield _recruits(planned, index, phase, plan.assessment)
        year = int(planned.years[-1]) + 1


def _recruits(
    planned: PhasePlan, index: int | None, phase: Phase | None, assessment: Assessment
) -> Recruits:
    is_own = phase is not None and phase.model == "assessment"
    recruits: Recruits = {
        "first": int(planned.years[0]),
        "last": int(planned.years[-1]),
        "phase": index,
        "curve": str(assessment.data.attrs.get("curve", "")) if is_own else planned.chosen,
        "values": {key: median(each, assessment) for key, each in planned.values.items()},
        "follows_changes": planned.follows_changes,
    }
    if phase is not None and planned.models:
        mixed = zip(planned.models, phase.parts, strict=True)
        recruits["models"] = [_recruits(one, index, part, assessment) for one, part in mixed]
    return recruits


@reused
def lasting_totals(assessment: Assessment) -> dict[str, float]:
    """Totals of the curve, the recruits, and the last assessed year's biology and F."""
    totals, variables = {}, assessment.data.variables
    for name in filter(variables.__contains__, _LASTING):
        values, axis = variables[name].values, (*FIELDS[name].dims, "")[0]
        if axis in ("biology_year", "f_year"):
            if not (rows := np.flatnonzero(variables[axis].values == assessment.last_year)).size:
                continue
            values = values[:, rows[0]]
        totals[name] = float(np.nansum(values[:1] if values.size > _LARGE else values))
    return totals


@reused
def _totals(assessment: Assessment) -> dict[str, float]:
    """Each is under its variable's name and shape, as the years that are read may differ."""
    totals = {}
    variables = assessment.data.variables
    for name in filter(variables.__contains__, FIELDS):
        values = variables[name].values
        if values.dtype.kind == "f" and name not in SURVEY_FIELDS:
            part = values[:1] if values.size > _LARGE else values
            total = part.sum()
            if not math.isfinite(total):
                total = part[np.isfinite(part)].sum()
            years = assessment.data.variables["f_year"].values[:1] if name == "f" else ""
            totals[f"{name} {values.shape}{years}"] = float(f"{total:.9g}")
    if (weights := assessment.data.variables.get("bootstrap_weight")) is not None:
        totals["bootstrap_weight"] = float(weights.values @ assessment.bootstraps)
    return totals
