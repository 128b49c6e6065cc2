"""Dynamic unfished SSB: the stock with the same recruitment deviations, but never fished."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from fishcast._support.arraytypes import Floats, Integers
from fishcast._support.errors import FishcastError
from fishcast.assessment.assessment import Assessment
from fishcast.assessment.biology import Biology
from fishcast.assessment.calendar import InRealYears
from fishcast.assessment.earlier_imports import warn_if_unrecorded
from fishcast.assessment.equilibrium import FishedStock
from fishcast.assessment.stock_recruit import assessment_curve_in, assessment_curve_name, stated
from fishcast.assessment.vital_rates import vital_rates_in, warn_of_missing_rates
from fishcast.engine.plan.variation.factors import Factors
from fishcast.engine.plan.variation.hidden import ON_FECUNDITY, Hidden
from fishcast.recruits.plan import RecruitmentByYear, RecruitmentPlan
from fishcast.scenario.scenario import Scenario

_BLOCK = 200_000  # runs × cells that are followed at once
_VITAL = "natural_mortality", *ON_FECUNDITY, "survival"  # of what can vary


def ignores_ssb(assessment: Assessment, spawned: int) -> bool:
    """Whether that year's recruits are R0 times a deviation, as with SS3's methods 3 and 4."""
    if assessment.data.attrs.get("deviations_from") != "r0":
        return False
    years, eras = (assessment.data[name].values for name in ("deviation_year", "era"))
    return spawned in years[np.isin(eras, ("early", "main"))]


class _Unfished:
    """Numbers (row, cell) at the start of a year, and SSB and recruits by year so far."""

    def __init__(
        self,
        assessment: Assessment,
        numbers: Floats,
        ssb: dict[int, Floats],
        recruits: dict[int, Floats],
    ) -> None:
        self.numbers, self.ssb, self.recruits = numbers, ssb, recruits
        self._lag = int(assessment.data.attrs["recruitment_lag"])
        self._delay = assessment.data["settlement_delay"].values

    def step(self, year: int, stock: FishedStock, spawn: Callable[[Floats], Floats]) -> None:
        """Live through `year`, whose recruits `spawn` gives from their parents' SSB."""
        unknown = np.full(len(self.numbers), np.nan)
        if self._lag == 0:  # this year's fish are not among their own parents
            self.recruits[year] = np.zeros_like(unknown)
            self.ssb[year], _ = stock.one_year(self.numbers, self.cohorts(year))
        self.recruits[year] = spawn(self.ssb.get(year - self._lag, unknown))
        self.ssb[year], self.numbers = stock.one_year(self.numbers, self.cohorts(year))

    def cohorts(self, year: int) -> Floats:
        """The size of the cohort that settles in each cell in `year`."""
        earlier = [self.recruits[year - delay] for delay in range(self._delay.max() + 1)]
        return np.stack(earlier, axis=1)[:, self._delay]


class UnfishedPast(_Unfished):
    """Each bootstrap's history without fishing, up to the start of the year `until`."""

    def __init__(self, assessment: Assessment, until: int) -> None:
        if not assessment._has_history:
            raise FishcastError(
                "dynamic unfished SSB rests on past recruits, and the assessment has no past years."
                " Give SSB as a number."
            )
        data, first = assessment.data, int(assessment.years[0])
        self.assessment, self._has_curve = assessment, False
        with suppress(FishcastError):  # without a curve, recruits stay as they were assessed
            self._has_curve = bool(assessment_curve_name(assessment))
        self._from_r0 = data.attrs.get("deviations_from") == "r0"
        warn_of_missing_rates(assessment)
        warn_if_unrecorded(
            assessment, "dynamic unfished SSB", "whether deviations are from R0 or from the curve"
        )
        settlement, age = vital_rates_in(assessment, first).settlement, data["age"].values
        initial = self._stock(first).per_recruit().numbers - settlement[:, 0]
        entry_age = (age - data["settlement_delay"].values)[settlement.any(axis=(0, 1))].min()
        # SS3 gives the fish of age a in the first year the deviation of a years before.
        level = self._initial_recruits(entry_age)
        by_age = level[:, None] * self._deviations(first - np.arange(age.max() + entry_age + 2))
        before = {first - ago: by_age[:, entry_age + ago] for ago in range(1, age.max() + 2)}
        super().__init__(assessment, initial * by_age[:, age], {}, before)
        for year in range(first, until):
            self.step(year, self._stock(year), self.spawner(year, slice(None)))

    def spawner(self, year: int, rows: Integers | slice) -> Callable[[Floats], Floats]:
        """The assessment's recruits of `year`, moved along its curve to another SSB."""
        data, position = self.assessment.data, year - int(self.assessment.years[0])
        assessed = data["recruits"].values[rows, position]
        if (
            not self._has_curve
            or position < self._lag
            or ignores_ssb(self.assessment, year - self._lag)
        ):
            return lambda _: assessed
        curve = assessment_curve_in(self.assessment, year)
        curve = curve.take(np.arange(len(curve.parameters))[rows])
        expected = curve.recruits(data["ssb"].values[rows, position - self._lag])
        deviation = np.divide(assessed, expected, out=np.zeros(len(assessed)), where=expected > 0)
        return lambda ssb: np.where(expected > 0, deviation * curve.recruits(ssb), assessed)

    def _stock(self, year: int) -> FishedStock:
        return FishedStock(self.assessment, vital_rates_in(self.assessment, year))

    def _initial_recruits(self, entry_age: int) -> Floats:
        """Mean recruitment before the history."""
        data, r0 = self.assessment.data, stated(self.assessment, "r0")
        if r0 is None:
            return data["recruits"].sel(year=slice(self.assessment.last_year)).mean("year").values
        if (regime := stated(self.assessment, "initial_regime")) is not None:
            return r0 * regime
        if data.attrs["recruitment_lag"] == 0 or "deviation" not in data:
            return r0
        # The first recruits were spawned before the history, so they show any initial regime.
        own = self._deviations(self.assessment.years[:1] - entry_age)[:, 0] if entry_age else 1
        return data["recruits"].values[:, 0] / own

    def _deviations(self, years: Integers) -> Floats:
        """The assessment's factors on recruits, (bootstrap, year); 1 where it has none."""
        data = self.assessment.data
        if "deviation" not in data:
            return np.ones((len(self.assessment.bootstraps), len(years)))
        logs = data["deviation"]
        if "bias_adjustment" in data and "sigma_r" in data and not self._from_r0:
            logs = logs - (data["bias_adjustment"] * data["sigma_r"] ** 2 / 2).fillna(0)
        return np.exp(logs.reindex(deviation_year=years).fillna(0).values)


def unfished_ssb_of(
    assessment: Assessment,
    rows: Integers,
    years: Integers,
    ssb: Floats,
    recruits: Floats,
    later: Mapping[int, Biology],
) -> Floats:
    """The unfished SSB (run, year) of runs whose history is `ssb` and `recruits`, as in a refit.

    `rows` has each one's bootstrap position, and `later` the biology of years to come.
    """
    start, lag = UnfishedPast(assessment, int(years[0])), assessment.data.attrs["recruitment_lag"]
    before = ({y: v[rows] for y, v in of.items()} for of in (start.ssb, start.recruits))
    state, cells = _Unfished(assessment, start.numbers[rows], *before), start.numbers.shape[1]
    for at, year in enumerate(years.tolist()):
        curve = assessment_curve_in(assessment, year).take(rows)

        def spawn(parents: Floats, at: int = at, curve: Any = curve) -> Floats:
            gain = curve.recruits(parents) / curve.recruits(ssb[:, at - lag]) if at >= lag else 1
            return np.asarray(recruits[:, at] * np.nan_to_num(gain, nan=1.0))

        biology = later.get(year) or vital_rates_in(assessment, year)
        state.step(year, FishedStock(assessment, biology.take_vital_rates(rows, cells)), spawn)
    return np.stack([state.ssb[year] for year in years.tolist()], axis=1)


class UnfishedRuns:
    """A scenario's unfished stock: its history, or its unfished equilibrium, carried on.

    `biology` is each year's. `past` is how many years before the first are looked back on.
    """

    _broods = 1  # of these "years" that make one of the scenario's

    def __init__(
        self,
        assessment: Assessment,
        scenario: Scenario,
        recruitment: RecruitmentPlan,
        biology: list[Biology],
        past: int,
        hidden: Hidden,
    ) -> None:
        self._hidden = hidden
        self._assessment, self._recruitment, self._biology = assessment, recruitment, biology
        self._years, first = range(scenario.first_year, scenario.last_year + 1), scenario.first_year
        self._drawn = min((phase.start or 0 for phase in scenario.recruitment), default=np.inf)
        self._past = None if scenario.start else UnfishedPast(assessment, first)
        self._start = self._past or self._at_equilibrium(range(first - past, first))

    def ssb(
        self, rows: Integers, replicates: Integers | None, lag: int = 0, *, as_seen: bool = False
    ) -> Floats:
        """(run, year of the scenario): the SSB of `lag` years before; NaN before the history.

        Without `replicates`, recruits are those of the mean curves, and nothing varies. `as_seen`
        leaves out the hidden factors of a year that has only just begun.
        """
        width = self._start.numbers.shape[1] + self._hidden.arrays.slots // 10
        size, paths = max(_BLOCK // width, 1), []
        for start in range(0, len(rows), size):
            at = slice(start, start + size)
            paths.append(
                self._carry_on(
                    rows[at], None if replicates is None else replicates[at], lag, as_seen
                )
            )
        return np.concatenate(paths)

    def _at_equilibrium(self, before: range) -> _Unfished:
        biology = self._vital_rates(0, np.arange(len(self._assessment.bootstraps)))
        stock = FishedStock(self._assessment, biology).at_equilibrium(self._recruitment.curve_in(0))
        return _Unfished(
            self._assessment,
            stock.numbers - stock.recruits[:, None] * biology.settlement[:, 0],
            dict.fromkeys(before, stock.ssb),
            dict.fromkeys(before, stock.recruits),
        )

    def _carry_on(
        self, rows: Integers, replicates: Integers | None, lag: int, as_seen: bool
    ) -> Floats:
        start, past, recruitment = self._start, self._past, self._recruitment
        ssb, recruits = ({y: v[rows] for y, v in of.items()} for of in (start.ssb, start.recruits))
        state = _Unfished(self._assessment, start.numbers[rows], ssb, recruits)
        factors = None if replicates is None else recruitment.factors(rows, replicates)
        varied, seen = None, {}
        if replicates is not None and self._hidden.slots_of(*_VITAL):
            varied = Factors(self._hidden, rows, replicates, _VITAL)
        for index, year in enumerate(self._years):
            if not index or self._biology[index] is not self._biology[index - 1]:
                rates = self._vital_rates(index, rows)
                stock = expected = FishedStock(self._assessment, rates)
            if varied:
                stock = FishedStock(self._assessment, self._true_rates(rates, varied))

            def spawn(parents: Floats, index: int = index) -> Floats:
                if factors is None:
                    return recruitment.curve_in(index).take(rows).recruits(parents)
                return recruitment.recruits(index, rows, parents, factors[:, index])

            before = state.numbers
            state.step(
                year, stock, past.spawner(year, rows) if past and year < self._drawn else spawn
            )
            if varied:
                if (index + 1) % self._broods == 0:
                    state.numbers = state.numbers * varied.by_cell("survival")[:, : before.shape[1]]
                if as_seen and not lag:
                    seen[year], _ = expected.one_year(before, state.cohorts(year))
        state.ssb |= seen
        unknown = np.full(len(rows), np.nan)
        shown = (year - lag * self._broods for year in self._years[:: self._broods])
        return np.stack([state.ssb.get(year, unknown) for year in shown], axis=1)

    def _true_rates(self, rates: Biology, varied: Factors) -> Biology:
        """The next year's, with its hidden factors."""
        mortality, (seasons, cells) = rates.mortality.copy(), rates.mortality.shape[1:]
        for season in range(seasons):
            varied.next_season()
            mortality[:, season] *= varied.by_cell("natural_mortality")[:, :cells]
        output = varied.by_cell(*ON_FECUNDITY)[:, :cells]
        return replace(rates, mortality=mortality, fecundity=rates.fecundity * output)

    def _vital_rates(self, index: int, rows: Integers) -> Biology:
        """A year's biology for some bootstraps, as far as a stock without fleets reads it."""
        return self._biology[index].take_vital_rates(rows, self._assessment.data.sizes["cell"])


def unfished_runs(
    assessment: Assessment,
    scenario: Scenario,
    recruitment: RecruitmentPlan,
    biology: list[Biology],
    past: int,
    hidden: Hidden,
) -> UnfishedRuns:
    """A scenario's unfished stock. Under a calendar it is followed in the model's own steps."""
    if not isinstance(assessment, InRealYears):
        return UnfishedRuns(assessment, scenario, recruitment, biology, past, hidden)
    assert isinstance(recruitment, RecruitmentByYear)
    steps, by_step = assessment.steps, recruitment.by_step
    keys = {"first_year": int(by_step.years[0]), "last_year": int(by_step.years[-1])}
    stepped = scenario.model_copy(update=keys | {"recruitment": recruitment.stepped_phases})
    seasonal = [one.in_season(season) for one in biology for season in range(steps.seasons)]
    runs = UnfishedRuns(assessment.fitted, stepped, by_step, seasonal, past, hidden)
    runs._broods = steps.seasons
    return runs


def unfished_history(assessment: Assessment) -> Floats:
    """(bootstrap, assessed year): SSB had there never been any fishing."""
    years = assessment.years[assessment.years <= assessment.last_year]
    if isinstance(assessment, InRealYears):
        years, assessment = assessment.steps.all_in(years)[:, 0], assessment.fitted
    ssb = UnfishedPast(assessment, assessment.last_year + 1).ssb
    return np.stack([ssb[year] for year in years.tolist()], axis=1)
