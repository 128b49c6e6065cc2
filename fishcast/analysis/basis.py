"""What reference points rest on: a pattern of F, a biology and a stock-recruit curve."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, get_args

import numpy as np

from fishcast._support.arraytypes import Floats
from fishcast._support.errors import FishcastError, located, warn
from fishcast._support.ranges import Ranges, describe, select
from fishcast.analysis import variants
from fishcast.assessment.assessment import Assessment
from fishcast.assessment.biology import Biology, biology_of, fished_as_in
from fishcast.assessment.equilibrium import FishedStock
from fishcast.assessment.stock_recruit import assessment_curve
from fishcast.curves.curve import Curve
from fishcast.engine.plan.fishing_mortality import Effort
from fishcast.engine.plan.plan import Plan, TimeBlock
from fishcast.engine.plan.reference_years import reference_f
from fishcast.recruits.plan import plan_recruitment
from fishcast.scenario.scenario import Scenario, check_scenario

Mean = Literal["geometric", "arithmetic"]
Average = Literal["mean", "median"]
Recruitment = Curve | Mapping[str, Any]


class NoFishingError(FishcastError):
    """There is no pattern of F for reference points to scale."""


@dataclass(frozen=True)
class Overrides:
    """The options of `refpoints` and `yield_curve` that replace parts of a basis."""

    years: Ranges | None = None
    mean: Mean = "geometric"
    biology_years: Ranges | None = None
    average: Average = "mean"
    recruitment: Recruitment | None = None
    f_ages: Ranges | None = None

    def __post_init__(self) -> None:
        for word, kind in ((self.mean, Mean), (self.average, Average)):
            usual, other = get_args(kind)
            if word not in (usual, other):
                raise FishcastError(f'"{word}" will not do. Choose "{usual}" or "{other}".')
        if self.average != "mean" and self.biology_years is None:
            raise FishcastError("a median of biology needs years. Name the years of biology too.")


@dataclass(frozen=True)
class Basis:
    """One assessment under fixed conditions."""

    assessment: Assessment
    biology: Biology
    f: Floats  # (bootstrap, season, fleet, cell), which a multiplier of 1 gives
    curve: Curve | None
    f_ages: Ranges | None
    closed: bool = False  # whether `f` only lends its pattern to a fishery that is closed

    @cached_property
    def stock(self) -> FishedStock:
        """The stock, whose equilibrium can be found at any multiplier."""
        return FishedStock(self.assessment, self.biology, self.f)

    @cached_property
    def mean_f(self) -> Floats:
        """A year's F at a multiplier of 1, averaged over the cells of `f_ages`."""
        with located("f_ages"):
            ages = select(self.f_ages, self.assessment.ages, "age")
        chosen = np.isin(self.assessment.data["age"].values, ages)
        return np.einsum("bsfc->bc", self.f)[:, chosen].mean(axis=1)

    def equilibrium_ssb(self, ssb_per_recruit: Floats) -> Floats:
        """The curve's, or NaN where there is no curve."""
        unknown = np.full(len(self.f), np.nan)
        return unknown if self.curve is None else self.curve.equilibrium_ssb(ssb_per_recruit)


def plan_of(assessment: Assessment, scenario: Scenario) -> Plan:
    """The scenario's F, biology and recruitment, on the assessment's own cells."""
    return Plan(assessment, variants.unmanaged(scenario).replace(conventions="standard"))


def time_block_in(plan: Plan, year: int) -> TimeBlock:
    """The F and biology of one year."""
    return plan.time_blocks[plan.time_block_of_year[year - plan.scenario.first_year]]


def basis_in(plan: Plan, year: int, curve: Curve | None) -> Basis:
    """The basis of one year. A closed fishery keeps the pattern that it would have had."""
    time_block = time_block_in(plan, year)
    if closed := not time_block.f.any():
        with suppress(FishcastError):  # the closure was all that set F, so there is no pattern
            reopened = Plan(plan.assessment, variants.without_closures(plan.scenario))
            time_block = time_block_in(reopened, year)
    return Basis(
        plan.assessment, time_block.biology, time_block.f, curve, plan.scenario.f_ages, closed
    )


def basis_of(assessment: Assessment, scenario: Scenario | None, given: Overrides) -> Basis:
    """The basis of a scenario's last year, or the assessment's; then whatever else is given."""
    years = given.years
    curve = None if given.recruitment is None else _given_curve(assessment, given.recruitment)
    if scenario is None:
        years = assessment.last_year if years is None else years
        curve = curve or _if_known(lambda: assessment_curve(assessment))
        basis = Basis(assessment, biology_of(assessment), np.zeros(0), curve, None)
    else:
        check_scenario(scenario, " For years, write years=.")
        plan, last = plan_of(assessment, scenario), scenario.last_year
        basis = basis_in(plan, last, curve or _if_known(lambda: plan.curve_in(last)))
    if years is not None:
        basis = replace(basis, f=reference_f(assessment, years, given.mean), closed=False)
    elif given.mean != "geometric":
        warn("the mean is not used without years: F is the scenario's own. Name years too.")
    if given.biology_years is not None:
        basis = replace(basis, biology=biology_of(assessment, given.biology_years, given.average))
        if years is None and scenario is not None:
            effort = Effort(assessment, scenario, plan.cells, scenario.effort)
            basis = replace(basis, biology=effort.with_catch_weights(last, basis.biology))
    if years is not None:
        basis = replace(basis, biology=fished_as_in(assessment, basis.biology, years))
    if (idle := ~basis.f.any(axis=(1, 2, 3))).any():
        raise NoFishingError(
            f"nothing is fished in bootstrap {describe(assessment.bootstraps[idle])}, so there is"
            " no pattern of F to scale. Choose years with fishing."
        )
    return basis if given.f_ages is None else replace(basis, f_ages=given.f_ages)


def _if_known(curve: Callable[[], Curve]) -> Curve | None:
    try:
        return curve()
    except FishcastError:
        warn(
            "the assessment has no stock-recruit curve that fishcast can use, so only figures for"
            " each recruit are given. For MSY, name a curve with --curve, or recruitment=."
        )
        return None


def _given_curve(assessment: Assessment, recruitment: Recruitment) -> Curve:
    if isinstance(recruitment, Curve):
        count, needed = len(recruitment.parameters), len(assessment.bootstraps)
        if count not in (1, needed):
            raise FishcastError(f"the curve has {count} draws, but there are {needed} bootstraps.")
        return (recruitment.mean_curve or recruitment).take(np.arange(needed) % count)
    year = assessment.last_year + 1
    phases = Scenario(first_year=year, last_year=year, recruitment=[recruitment]).recruitment
    plan = plan_recruitment(
        phases, assessment, first_year=year, last_year=year, replicates=1, seed=0
    )
    return plan.curve_in(0)
