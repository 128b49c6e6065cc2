"""What reference points rest on: a pattern of F, a biology and a stock-recruit curve."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from functools import cache, cached_property
from typing import Any, Literal, get_args

import numpy as np

from fishcast._support.arraytypes import Floats
from fishcast._support.errors import FishcastError, located, warn
from fishcast._support.ranges import Ranges, describe
from fishcast.analysis import variants
from fishcast.assessment import stock_recruit
from fishcast.assessment.assessment import Assessment, ages_of_mean_f
from fishcast.assessment.benchmark import benchmark_of, has_benchmark, with_landings
from fishcast.assessment.biology import Biology, biology_of, fished_as_in
from fishcast.assessment.equilibrium import Equilibrium, FishedStock, unfished_ssb_per_recruit
from fishcast.assessment.msy import fishery, has_pattern, ssb_at_msy
from fishcast.assessment.stock_recruit import assessment_curve, last_cohort
from fishcast.assessment.unfished import equilibrium_unfished, virgin
from fishcast.curves.curve import Curve
from fishcast.curves.table import CURVES
from fishcast.engine.plan.fishing_mortality import Effort
from fishcast.engine.plan.plan import Plan
from fishcast.engine.plan.reference_years import reference_f
from fishcast.recruits.plan import plan_recruitment
from fishcast.scenario.scenario import Scenario, check_scenario

Mean = Literal["geometric", "arithmetic"]
Average = Literal["mean", "median"]
PerRecruit = Literal["assessment", "biology"]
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
    ssb_per_recruit: PerRecruit = "assessment"
    benchmark: bool = False
    landings: bool = False

    def __post_init__(self) -> None:
        choices = (self.mean, Mean), (self.average, Average), (self.ssb_per_recruit, PerRecruit)
        for word, kind in choices:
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
    as_ss3: bool = False  # see `FishedStock`
    proxy_spr: Floats | None = None  # the SPR whose F stands in for FMSY
    landings: bool = False  # whether the yield is what is retained

    @cached_property
    def stock(self) -> FishedStock:
        """The stock, whose equilibrium can be found at any multiplier."""
        return fishery(
            self.assessment, self.biology, self.f, as_ss3=self.as_ss3, landings=self.landings
        )

    @cached_property
    def unfished_per_recruit(self) -> Floats:
        """SSB per recruit with no fishing, not even by a bycatch fleet."""
        return unfished_ssb_per_recruit(self.assessment, self.biology, as_ss3=self.as_ss3)

    @cached_property
    def unfished(self) -> Floats:
        """The equilibrium unfished SSB."""
        return equilibrium_unfished(self.assessment, self.biology, self, as_ss3=self.as_ss3)

    @cached_property
    def msy_multiplier(self) -> Floats:
        """FMSY, as a multiplier; NaN where there is none."""
        if self.proxy_spr is not None:
            return self.stock.multiplier_leaving(self.proxy_spr * self.unfished_per_recruit)
        return self.stock.multiplier_at_msy(self)

    @cached_property
    def at_msy(self) -> Equilibrium:
        """The equilibrium at FMSY."""
        return self.stock.at_equilibrium(self, self.msy_multiplier)

    @cached_property
    def bmsy(self) -> Floats:
        """SSB at MSY; 0 where the curve sustains no stock."""
        return ssb_at_msy(self.stock, self, self.msy_multiplier)

    def mean_f(self, multiplier: Floats | float) -> Floats:
        """A year's F, averaged over the cells of `f_ages`."""
        with located("f_ages"):
            ages = ages_of_mean_f(self.assessment, self.f_ages)
        chosen = np.isin(self.assessment.data.variables["age"].values, ages)
        return self.stock.yearly_f(multiplier)[:, chosen].mean(axis=1)

    def equilibrium_ssb(self, ssb_per_recruit: Floats) -> Floats:
        """The curve's, or NaN where there is no curve."""
        unknown = np.full(len(self.f), np.nan)
        return unknown if self.curve is None else self.curve.equilibrium_ssb(ssb_per_recruit)


def plan_of(assessment: Assessment, scenario: Scenario) -> Plan:
    """The scenario's F, biology and recruitment, on the assessment's own cells."""
    return Plan(assessment, variants.unmanaged(scenario).replace(conventions="standard"))


def bases_by_year(plan: Plan, curve: Curve | None = None) -> dict[int, Basis]:
    """Each year's own biology, pattern of F and curve in force, unless a `curve` is given.

    Years that are alike share one basis. A closed fishery keeps the pattern that it would have
    had, or else the latest that it had, or else the first that it will have.
    """
    assessment, years = plan.assessment, plan.years.tolist()

    @cache
    def reopened() -> Plan:
        with suppress(FishcastError):  # the closure was all that set F, so there is no pattern
            return Plan(assessment, variants.without_closures(plan.scenario))
        return plan

    @cache
    def is_fished(source: Plan, block: int) -> bool:
        return bool(has_pattern(assessment, source.time_blocks[block].f).any())

    def pattern_in(source: Plan, year: int) -> Floats | None:
        block = source.time_block_of_year[year - years[0]]
        return source.time_blocks[block].f if is_fished(source, block) else None

    closed = {year for year in years if pattern_in(plan, year) is None}
    patterns = {year: pattern_in(reopened() if year in closed else plan, year) for year in years}
    f = next((one for one in patterns.values() if one is not None), plan.time_blocks[0].f)
    changes = {years[0], *plan.recruitment.curve_changes()} if curve is None else set()
    bases: dict[int, Basis] = {}
    for year in years:
        if year in changes:
            curve = plan.recruitment.curve_if_known(year)
        f = f if (own := patterns[year]) is None else own
        biology, before = plan.time_block_in(year).biology, bases.get(year - 1)
        if before and before.biology is biology and before.f is f and year not in changes:
            bases[year] = before
        else:
            bases[year] = Basis(assessment, biology, f, curve, plan.scenario.f_ages, year in closed)
    return bases


def basis_of(assessment: Assessment, scenario: Scenario | None, given: Overrides) -> Basis:
    """The basis of a scenario's last year, or the assessment's; then whatever else is given."""
    if given.benchmark:
        return require_pattern(_of_benchmark(assessment, scenario, given))
    years = given.years
    curve = None if given.recruitment is None else _given_curve(assessment, given.recruitment)
    if scenario is None:
        years = assessment.last_year if years is None else years
        if curve is None and (curve := _assessment_curve_if_known(assessment)):
            _warn_if_benchmark_differs(assessment, curve)
        basis = Basis(assessment, biology_of(assessment), np.zeros(0), curve, None)
    else:
        check_scenario(scenario, " For years, write years=.")
        plan, last = plan_of(assessment, scenario), scenario.last_year
        basis = bases_by_year(plan, curve)[last]
    if basis.curve is None:
        warn(
            "the assessment has no stock-recruit curve that fishcast can use, so only figures for"
            " each recruit are given. For MSY, name a curve with --curve, or recruitment=."
        )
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
    if given.ssb_per_recruit == "biology":
        basis = replace(basis, curve=_curve_following_biology(basis, scenario, given))
    basis = replace(basis, landings=True) if given.landings else basis
    return require_pattern(basis if given.f_ages is None else replace(basis, f_ages=given.f_ages))


def _warn_if_benchmark_differs(assessment: Assessment, curve: Curve) -> None:
    """Warn if the curve changes over time, and the assessment's own figures rest on another."""
    if not stock_recruit.changes_over_time(assessment) or not has_benchmark(assessment):
        return
    ssb = virgin(assessment)[:, None] * [0.2, 1]
    if not np.allclose(
        curve.recruits(ssb), benchmark_of(assessment).curve.recruits(ssb), rtol=5e-3
    ):
        warn(
            "the assessment's stock-recruit curve changes over time. These reference points rest"
            f" on that of {assessment.last_year}, with any regime, but the assessment's own rest on"
            " another. For those, use --benchmark (benchmark=True)."
        )


def require_pattern(basis: Basis) -> Basis:
    """The basis, if every bootstrap has some F to scale."""
    if (idle := ~has_pattern(basis.assessment, basis.f)).any():
        raise NoFishingError(
            f"nothing is fished in bootstrap {describe(basis.assessment.bootstraps[idle])}, so"
            " there is no pattern of F to scale. Choose years with fishing."
        )
    return basis


def _of_benchmark(assessment: Assessment, scenario: Scenario | None, given: Overrides) -> Basis:
    chosen = [
        field.name
        for field in fields(given)
        if field.name not in ("benchmark", "f_ages", "landings")
        and (value := getattr(given, field.name)) is not None
        and not (isinstance(value, str) and value == field.default)
    ]
    if scenario is not None or chosen:
        raise FishcastError(
            "the benchmark has its own years and curve, so it cannot be combined with"
            f" {', '.join(chosen) or 'a scenario'}. Leave out one or the other."
        )
    own = benchmark_of(assessment)
    return Basis(
        assessment,
        with_landings(assessment) if given.landings else own.biology,
        own.f,
        own.curve,
        given.f_ages,
        as_ss3=True,
        proxy_spr=None if given.landings else own.proxy_spr,
        landings=given.landings,
    )


def _curve_following_biology(
    basis: Basis, scenario: Scenario | None, given: Overrides
) -> Curve | None:
    """The curve with the same R0 and steepness, and the φ0 of the basis's biology."""
    assessment = basis.assessment
    phases = [part for phase in scenario.recruitment for part in phase.parts] if scenario else []
    if given.recruitment is None:
        has_own = any(phase.ssb_per_recruit or phase.ssb0 for phase in phases)
    else:
        has_own = isinstance(given.recruitment, Mapping) and bool(
            {"ssb_per_recruit", "ssb0"} & set(given.recruitment)
        )
    if has_own:
        raise FishcastError(
            "the curve has an ssb_per_recruit or ssb0 of its own, so it cannot follow the biology."
            " Leave out one or the other."
        )
    phi = stock_recruit.virgin_ssb_per_recruit(assessment)
    if given.recruitment is None and not any(phase.model in CURVES for phase in phases):
        year = np.array([scenario.last_year if scenario else stock_recruit.last_cohort(assessment)])
        phi *= np.exp(stock_recruit.shift_in(assessment, "log_ssb_per_recruit_shift", year)[:, 0])
    change = basis.unfished_per_recruit / phi
    return basis.curve and basis.curve.varied(1 / change, change)


def _assessment_curve_if_known(assessment: Assessment) -> Curve | None:
    try:
        return assessment_curve(assessment)
    except FishcastError:
        return None


def _given_curve(assessment: Assessment, recruitment: Recruitment) -> Curve:
    if isinstance(recruitment, Curve):
        count, needed = len(recruitment.parameters), len(assessment.bootstraps)
        if count not in (1, needed):
            raise FishcastError(f"the curve has {count} draws, but there are {needed} bootstraps.")
        return (recruitment.mean_curve or recruitment).take(np.arange(needed) % count)
    year = assessment.last_year + 1
    phases = Scenario(first_year=year, last_year=year, recruitment=[recruitment]).recruitment
    if not (phases[0].start or phases[0].environment_effect or phases[0].multiplier):
        year = last_cohort(assessment)  # as for the assessment's own curve
    plan = plan_recruitment(
        phases, assessment, first_year=year, last_year=year, replicates=1, seed=0
    )
    return plan.curve_in(0)
