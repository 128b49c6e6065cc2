"""The rebuilding table, with Tmin and Tmax as in 50 CFR 600.310(j)(3)."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fishcast._support.arraytypes import Floats
from fishcast._support.errors import FishcastError, collecting, located
from fishcast._support.model_year import ModelYear
from fishcast._support.ranges import select
from fishcast.analysis import variants
from fishcast.analysis.advice.basis import AdviceBasis, median, total_catch
from fishcast.analysis.advice.searches import rebuilding_f
from fishcast.analysis.measures import risk
from fishcast.analysis.measures.thresholds import Thresholds, label_of
from fishcast.analysis.stocks import members_of
from fishcast.assessment.assessment import Assessment
from fishcast.assessment.biology import Biology
from fishcast.assessment.calendar import broods_of
from fishcast.assessment.equilibrium import unfished_ssb_per_recruit
from fishcast.engine.plan.overfishing import overfishing_level
from fishcast.scenario.advice_tables import Rebuilding
from fishcast.scenario.scenario import Scenario

_TEN_YEARS = 10
_HORIZONS = (50, 200)  # years to look ahead, where the stock has not rebuilt sooner
_EXPECTED = 0.5  # the probability at which National Standard 1 expects a stock to have rebuilt


class _Option(NamedTuple):
    name: str
    scenario: Scenario | None
    multiplier: float = math.nan
    note: str = ""


def generation_time(assessment: Assessment, biology: Biology) -> Floats:
    """The mean age of spawners with no fishing, weighted by their spawning output: (bootstrap,).

    Fish in the plus group go on ageing, at that group's natural mortality.
    """
    age, ages_a_year = assessment.data.variables["age"].values, broods_of(assessment)
    further = 1 / np.maximum(np.expm1(biology.mortality.sum(axis=1) / ages_a_year), 1e-12)
    aged = replace(biology, fecundity=biology.fecundity * (age + (age == age.max()) * further))
    mean = unfished_ssb_per_recruit(assessment, aged) / unfished_ssb_per_recruit(
        assessment, biology
    )
    return mean * assessment.year_length / ages_a_year


def rebuilding_table(basis: AdviceBasis, wanted: Rebuilding) -> pd.DataFrame:
    """A row for each way of fishing. `attrs` has the years `tmin` and `tmax`."""
    if not (step := ModelYear.of(basis.given.result)).is_annual:
        raise FishcastError(
            f"Tmax is in years, but each step of this scenario is a {step.name}. Add calendar."
        )
    start, analysis = basis.year, _Analysis(basis, wanted)
    years = range(start + 1, start + _HORIZONS[-1] + 1)
    with located("by"):
        chosen = [] if wanted.by is None else select(wanted.by, years, "year", "the analysis")
    unfished = _Option("F = 0", analysis.scaled(0), 0.0)
    tmin, generation = analysis.year_rebuilt(unfished), analysis.generation_time()
    below_limit = analysis.below_overfishing()
    if tmin - start <= _TEN_YEARS:
        tmax, reason = start + _TEN_YEARS, "ten years, since Tmin is no longer"
    elif wanted.tmax == "generation":
        tmax, reason = tmin + round(generation), "Tmin plus one mean generation time"
    elif wanted.tmax == "twice tmin":
        tmax, reason = 2 * tmin - start, "twice Tmin"
    else:
        tmax, reason = analysis.year_rebuilt(below_limit[0]), "the time to rebuild at 75% of MFMT"
    years_shown = sorted({*chosen, tmax})
    options = [
        unfished,
        *(analysis.rebuilding_by(year, tmax) for year in years_shown),
        *below_limit,
        _Option("The scenario as given", basis.scenario),
    ]
    table = pd.DataFrame([analysis.row(option, years_shown) for option in options])
    last = max(basis.scenario.last_year, *years_shown)
    notes = [
        f'The target is an SSB of "{label_of(wanted.target)}", with a median of'
        f" {analysis.target(start):,.6g} {basis.given.ssb_units} in {start}.",
        f"Tmin is {tmin} ({tmin - start} years from {start}).",
        f"The mean generation time is {generation:.1f} years.",
        f"Tmax is {tmax}: {reason}.",
        f"F, SPR and catch are medians in {start}. The multiplier is on the F that [[effort]] sets"
        " for that year, and holds from then on.",
        f"A stock is rebuilt in the first year, up to {last}, with a probability of at least 50%.",
        *basis.note_on_management(),
        *["A constant F and its SPR are shown as after those periods."] * basis.still_open,
    ]
    table.attrs = {
        "start": start,
        "tmin": tmin,
        "generation_time": generation,
        "tmax": tmax,
        "notes": "\n".join(notes),
    }
    return table


class _Analysis:
    """Projects one way of fishing after another, as far ahead as each needs."""

    def __init__(self, basis: AdviceBasis, wanted: Rebuilding) -> None:
        self._setting, self._wanted, self._opened = basis, wanted, basis.opened
        self._levels = np.empty((0, 0))
        with collecting(silently=True):
            self._plans = [
                basis.projector.plan(member, basis.scenario) for member in members_of(basis.stocks)
            ]

    def scaled(self, multiplier: float) -> Scenario:
        """A constant F from the start of the plan."""
        return variants.with_effort(self._opened, start=self._setting.year, multiplier=multiplier)

    def target(self, year: int) -> float:
        """The median of the runs' own targets."""
        return float(median(self._setting.given, self._level(year)[:, -1]))

    def generation_time(self) -> float:
        """The median, under the biology of the plan's first year."""
        basis = self._setting
        times = [
            generation_time(
                plan.assessment,
                plan.time_block_in(basis.year).biology.take_vital_rates(
                    np.arange(len(plan.assessment.bootstraps)), plan.cells.own
                ),
            )
            for plan in self._plans
        ]
        rows = basis.given.rows_in(basis.stocks.bootstraps, "the assessment")
        return float(median(basis.given, np.concatenate(times)[rows]))

    def below_overfishing(self) -> list[_Option]:
        """75% of the F of overfishing, if the scenario states that F or Tmax rests on it."""
        plan, year = self._plans[0], self._setting.year
        is_stated = plan.scenario.overfishing or (
            plan.scenario.rule and plan.scenario.rule.tonnes is None
        )
        if not (is_stated or self._wanted.tmax == "75% mfmt"):
            return []
        level, flags = overfishing_level(plan)
        scope = {"start": year, "fleets": np.array([*plan.assessment.fleets])[flags].tolist()}
        steps: list[Any] = [scope | level.model_dump(exclude_none=True)]
        if level.effort:
            steps = [
                one.model_copy(update={"start": max(one.start or 0, year)}) for one in level.effort
            ]
        scenario = variants.with_effort(self._opened, **scope, multiplier=0.75)
        *before, lowering = scenario.effort
        return [_Option("75% of MFMT", scenario.replace(effort=[*before, *steps, lowering]))]

    def year_rebuilt(self, option: _Option) -> int:
        """The first year in which the stock is expected to have rebuilt."""
        basis = self._setting
        assert option.scenario is not None
        soonest = max(basis.scenario.last_year, basis.year + _TEN_YEARS)
        for last in (soonest, *(basis.year + n for n in _HORIZONS if basis.year + n > soonest)):
            chances = self._chances(option.scenario, last)[0]
            if not math.isnan(year := self._first(chances)):
                return int(year)
        raise FishcastError(
            f'at {option.name}, the probability of an SSB of "{label_of(self._wanted.target)}" is'
            f" only {chances[-1]:.0%} in {last}, so the stock does not rebuild. Check the target,"
            " and that the recruitment can sustain it."
        )

    def rebuilding_by(self, year: int, tmax: int) -> _Option:
        """The highest constant F that has the wanted probability in `year`."""
        basis, probability = self._setting, self._wanted.probability
        name = f"{100 * probability:g}% by {year}" + " (Tmax)" * (year == tmax)
        multiplier = rebuilding_f(
            basis.stocks,
            self.scaled,
            year=year,
            above=self._level(year)[:, -1],
            probability=probability,
            guess=1.0,
            threads=basis.threads,
        )
        if multiplier is None:
            return _Option(name, None, note="not reached, even with no fishing")
        if math.isinf(multiplier):
            return _Option(name, None, note="reached at any F")
        return _Option(name, self.scaled(multiplier), multiplier, "after Tmax" * (year > tmax))

    def row(self, option: _Option, years: list[int]) -> dict[str, Any]:
        """The option's figures, with its probability in each of `years`."""
        basis = self._setting
        figures = dict.fromkeys(["mean_f", "spr", "catch", "rebuilt"], math.nan)
        at = np.subtract(years, basis.year)
        chances = errors = np.full(at[-1] + 1, math.nan)
        if option.scenario is not None:
            runs = free = basis.project(option.scenario, basis.year, ["mean_f", "spr", "catch"])
            if basis.still_open and option.scenario is not basis.scenario:
                lasting = option.scenario.replace(limits=[], targets=[], transfers=[])
                free = basis.project(lasting, basis.year, ["mean_f", "spr"])
            first = [free.values("mean_f", "year"), free.values("spr", "year"), total_catch(runs)]
            last = max(basis.scenario.last_year, *years)
            chances, errors = self._chances(option.scenario, last)
            values = [*(float(median(runs, one[:, -1])) for one in first), self._first(chances)]
            figures = dict(zip(figures, values, strict=True))
        figures |= {f"p_{year}": chances[index] for year, index in zip(years, at, strict=True)}
        figures["p_error"] = errors[at].max()
        labels = {"option": option.name, "multiplier": option.multiplier}
        return {**labels, **figures, "note": option.note}

    def _level(self, last: int) -> Floats:
        """Each run's target, up to `last`: (run, year). It is the same for every option."""
        basis, count = self._setting, last - self._opened.first_year + 1
        if self._levels.shape[1] < count:
            runs = basis.project(self._opened, last)
            level = Thresholds(runs, basis.stocks).level(self._wanted.target)
            self._levels = np.broadcast_to(level, runs.ssb.shape)
        return self._levels[:, :count]

    def _chances(self, scenario: Scenario, last: int) -> tuple[Floats, Floats]:
        """The probability of the target from the start of the plan to `last`, and its error."""
        basis = self._setting
        with located(f"projected to {last}"):
            runs = basis.project(scenario, last)
        is_above = risk.is_above(runs.ssb, self._level(last))
        return basis.given.share(is_above[:, basis.first :])

    def _first(self, chances: Floats) -> float:
        years = self._setting.year + np.arange(len(chances))
        return risk.first_year_reaching(years, chances, _EXPECTED)
