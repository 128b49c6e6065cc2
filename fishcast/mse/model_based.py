"""A management procedure that fits a production model, and applies a control rule to the fit."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from fishcast._support.arraytypes import Flags, Floats, Integers
from fishcast._support.errors import FishcastError, collecting, warn
from fishcast.assessment.assessment import Assessment
from fishcast.engine.plan.dynamic_unfished import unfished_ssb_of
from fishcast.engine.plan.plan import Plan, TimeBlock
from fishcast.engine.plan.scenario_warnings import warn_of_scenario
from fishcast.engine.reference.dynamics import Reference
from fishcast.explanation.phrases import listed, number
from fishcast.mse.data import Data
from fishcast.mse.estimation.model import Estimate, ProductionModel
from fishcast.mse.monitoring import checked
from fishcast.mse.procedure import Advice, timetable_of
from fishcast.scenario.base import Positive, Table
from fishcast.scenario.rule import Rule
from fishcast.scenario.scenario import Scenario


class _Assumptions(Table):
    mortality_factor: Positive
    steepness: Positive | None


class ModelBased:
    """A procedure that fits the age-structured production model, and applies a `[rule]` to it.

    The rule sees the estimated SSB and numbers at age, and reference points that rest on the
    estimated R0. Where a fit fails, the last advice stays in force until the next decision.

    Parameters
    ----------
    rule : mapping
        The keys of a scenario's `[rule]`. Its `from`, `period` and `lag` are the timetable.
    name : str
        Labels it in results.
    mortality_factor : float
        The estimator's M, as a multiple of the assessment's.
    steepness : float, optional
        The estimator's steepness; by default the assessment's.
    selectivity : mapping, optional
        The estimator's selectivity for some fleets or surveys, with a value for each age.
    assessment : Assessment, optional
        The one model that the estimator assumes, whichever is true. By default each run's
        estimator assumes the fixed values of that run's own bootstrap.

    Examples
    --------
    >>> import fishcast
    >>> segments = ["western small", "western large", "eastern"]
    >>> rule = {"sets": "tac", "spr": 0.3, "period": 3, "segments": segments}
    >>> procedure = fishcast.mse.ModelBased(rule, mortality_factor=1.1)
    >>> stock, scenario = fishcast.example.base_case(), fishcast.example.mse_scenario()
    >>> result = fishcast.mse.simulate(stock, scenario.replace(last_year=2026), procedure, runs=1)
    >>> result["fit_failed"].values.tolist()
    [[0.0, nan, nan, 0.0]]
    """

    def __init__(
        self,
        rule: Rule | Mapping[str, Any],
        *,
        name: str = "model-based",
        mortality_factor: float = 1.0,
        steepness: float | None = None,
        selectivity: Mapping[int | str, ArrayLike] | None = None,
        assessment: Assessment | None = None,
    ) -> None:
        place = f'procedure "{name}"'
        self.name, self.rule = name, checked(Rule, rule, f"{place}: rule")
        given = {"mortality_factor": mortality_factor, "steepness": steepness}
        self._assumed = checked(_Assumptions, given, place).model_dump()
        self._assumed["selectivity"], self._assessment = selectivity, assessment
        if not isinstance(assessment, Assessment | None):
            raise FishcastError(f"{place}: assessment must be one model, from read_assessment.")
        if not isinstance(selectivity, Mapping | None):
            raise FishcastError(f"{place}: give selectivity by fleet, with a value for each age.")
        if self.rule.sets == "f" and self.rule.works_on_catch:
            raise FishcastError(
                f"{place}: its rule sets F, but scales, caps or shares the catch, which needs the"
                ' true stock. Use sets = "tac" with limits, or buffer_on = "f".'
            )
        # Between decisions a rule's share holds, but its full F follows the scenario's pattern.
        self.period = self.rule.period if self.rule.sets == "tac" else 1
        self.start, self.lag = self.rule.start, self.rule.lag
        timetable_of(self)

    @property
    def description(self) -> str:
        """What it does, for a report."""
        factor, steepness, selectivity = self._assumed.values()
        differences = [
            *[f"{number(factor)} × the assessment's M"] * (factor != 1),
            *([f"a steepness of {number(steepness)}"] if steepness else []),
            *(f"another selectivity for fleet {fleet}" for fleet in selectivity or ()),
            *["one model for all runs"] * (self._assessment is not None),
        ]
        return (
            "It fits an age-structured production model with recruitment deviations"
            + (f", which assumes {listed(differences)}" if differences else "")
            + ". The rule sees that fit. Where a fit fails, the last advice stays in force."
        )

    def __call__(self, data: Data) -> Advice:
        """The advice for these data."""
        if self not in data.memory.setdefault("fishcast", {}):
            assessment = self._assessment or data.assessment
            model = ProductionModel(assessment, data.scenario, **self._assumed)
            data.memory["fishcast"][self] = _Manager(model, self.rule, data)
        manager: _Manager = data.memory["fishcast"][self]
        return manager.advise(data)


class _Manager(Reference):
    """The reference's own control rule, looking at estimates in place of the truth."""

    def __init__(self, model: ProductionModel, rule: Rule, data: Data) -> None:
        if list(model.assumed.fleets) != list(data.assessment.fleets):
            raise FishcastError("its assessment must have the same fleets as the operating model.")
        own = model.assumed.bootstraps
        bootstraps, replicates = (data.runs[name].values for name in ("bootstrap", "replicate"))
        is_own = np.array_equal(own, data.assessment.bootstraps)
        rows = np.searchsorted(own, bootstraps) if is_own else np.zeros(len(bootstraps), int)
        super().__init__(_plan(model.assumed, data.scenario, rule), rows, replicates, {})
        self._model, self._rule = model, rule
        self._fit: Estimate | None = None

    def advise(self, data: Data) -> Advice:
        plan, year = self.plan, data.year - self.plan.scenario.first_year
        time_block = plan.time_block_in(data.year)
        if not plan.rule.decides[year]:
            self._decide(time_block, year)
            return Advice(f_multiplier=self._effort())
        seen = data.observations
        self._fit = fit = self._model.fit(
            data.catch_by_season.values,
            seen["fleet"].reset_coords()[["fleet", "year", "season"]].to_dataframe(),
            seen.values,
            seen["log_se"].values,
            rows=self.rows,
            start=self._fit,
            threads=data.threads,
        )
        self._believe(fit, year)
        with np.errstate(all="ignore"):  # a failed fit may hold anything
            self._decide_where(fit.converged, time_block, year)
        known = fit.years <= data.year - self._rule.lag - self.timing.ssb_age
        ssb = np.where(fit.converged[:, None], fit.ssb, np.nan)[:, known]
        advice = Advice(
            ssb=xr.DataArray(ssb, {"year": fit.years[known]}, ("run", "year")),
            converged=fit.converged,
        )
        if self._rule.sets == "f":
            advice.f_multiplier = self._effort()
        for name, share in self._rule.shares.items():
            tac = share * self.limit_tac[:, plan.quotas.names.index(name)]
            advice.tac = {**advice.tac, name: np.where(fit.converged, tac, data.tac[name].values)}
        return advice

    def _believe(self, fit: Estimate, year: int) -> None:
        """Put the estimates where the rule looks for the truth."""
        plan, timing, lag = self.plan, self.timing, self._rule.lag
        years = (fit.years - plan.scenario.first_year).tolist()
        # Between decisions the rule glances at years that no fit has reached, to no effect.
        self.ssb, self.recruits = (
            defaultdict(lambda: np.nan * fit.r0, zip(years, values.T, strict=True))
            for values in (fit.ssb, fit.recruits)
        )
        numbers = self.cells.pad(fit.numbers[:, years.index(year - lag)])
        time_block = plan.time_block_in(plan.scenario.first_year + year)
        if timing.spawning_time > 0:
            settles = time_block.biology.settlement[self.rows, 0] > 0
            numbers = np.where(timing.newly_spawned(self.cells)[0] & settles, 0, numbers)
        if timing.ssb_age and not timing.recruitment_lag and not lag:
            self.recruits[year] = self.recruits[year - 1]
        self.numbers = self.first_numbers[year - lag] = numbers
        self.expected_ssb = self.ssb[year - lag]
        unit = time_block.rule[self.rows, 1]
        stretch = fit.r0 / plan.assessment.data.variables["r0"].values[self.rows]
        if self._rule.relative_to == "dynamic_unfished":
            unit = self._dynamic_unfished(fit, stretch)[:, years.index(year - lag - timing.ssb_age)]
        if self._rule.relative_to != "absolute":
            unit = unit * stretch
        by_year = np.broadcast_to(unit[:, None], (len(unit), len(plan.years)))
        self.draws = self.draws._replace(unit_of_ssb=by_year)

    def _dynamic_unfished(self, fit: Estimate, stretch: Floats) -> Floats:
        """(run, year), on the scale of the assumed R0."""
        plan = self.plan
        later = {year: plan.time_block_in(year).biology for year in plan.years.tolist()}
        ssb, recruits = (values / stretch[:, None] for values in (fit.ssb, fit.recruits))
        with np.errstate(all="ignore"):
            return unfished_ssb_of(plan.assessment, self.rows, fit.years, ssb, recruits, later)

    def _decide_where(self, converged: Flags, time_block: TimeBlock, year: int) -> None:
        """The other runs keep their share and their TAC. With no share yet, F is the scenario's."""
        share = np.full(len(converged), np.nan) if self.share is None else self.share
        tac, segment_tac = self.tac, self.segment_tac
        multiplier = self.rule_multiplier
        self._decide(time_block, year)
        self.share = np.where(converged, self.share, share)  # type: ignore[arg-type]
        self.rule_multiplier = np.where(converged, self.rule_multiplier, multiplier)
        self.tac = np.where(converged, self.tac, tac)
        self.segment_tac = np.where(converged[:, None], self.segment_tac, segment_tac)

    def _effort(self) -> Floats | dict[Any, ArrayLike]:
        self.rule_multiplier = np.nan_to_num(self.rule_multiplier, nan=1.0)
        fleets: Integers = np.array(list(self.plan.assessment.fleets))[self.plan.rule.fleets]
        if self.plan.rule.fleets.all():
            return self.rule_multiplier
        return {tuple(fleets.tolist()): self.rule_multiplier}


def _plan(assumed: Assessment, scenario: Scenario, rule: Rule) -> Plan:
    """The scenario under the rule, as the estimator sees it. Only the rule's warnings are new."""
    with collecting(silently=True) as warnings:
        plan = Plan(assumed, scenario.replace(rule=rule, variation=[]))
        warn_of_scenario(plan)
    for line in warnings:
        if line.removeprefix(f"{scenario.origin}: ").startswith(("rule", "the rule")):
            warn(line)
    return plan
