"""The projection in plain NumPy: slow, and the specification of the kernel.

Equation numbers are those of Akita et al. (2015). Every array has the run as its first axis.
"""

import numpy as np
import xarray as xr

from fishcast.arraytypes import Floats
from fishcast.engine import reference_limits
from fishcast.engine.assessment import Assessment
from fishcast.engine.labels import Labels
from fishcast.engine.model import Model, Regime
from fishcast.engine.quotas import weight_of
from fishcast.engine.reference_limits import Accounts
from fishcast.engine.rules import rule_share
from fishcast.engine.runs import Runs
from fishcast.engine.scenario import Scenario


def project_plainly(assessment: Assessment, scenario: Scenario) -> xr.Dataset:
    """As `project` with keep="all"."""
    reference = Reference(assessment, scenario)
    for year in range(len(reference.model.years)):
        reference.step_year(year)
    return reference.result()


class Reference:
    """All runs of a scenario, a year at a time. Years and seasons count from 0."""

    def __init__(self, assessment: Assessment, scenario: Scenario) -> None:
        self.model = model = Model(assessment, scenario)
        self.cells, self.timing = model.cells, model.timing
        self.rows, self.replicates = Runs(assessment, scenario).located(slice(None))
        self.draws = model.draws(self.rows, self.replicates)
        self.accounts = Accounts(model.quotas, len(self.rows))
        history, rule = model.history, scenario.rule
        self.numbers = history.numbers[self.rows]
        self.ssb = dict(enumerate(history.ssb[self.rows].T, -self.timing.past))
        self.recruits = dict(enumerate(history.recruits[self.rows].T, -self.timing.past))
        earlier = history.past_numbers[self.rows].swapaxes(0, 1)
        self.first_numbers = dict(enumerate(earlier, -self.timing.rule_lag))
        self.rule_multiplier = np.ones(len(self.rows))
        self.share: Floats | None = None
        initial = np.nan if rule is None or rule.initial_tac is None else rule.initial_tac
        self.tac = np.full(len(self.rows), initial)
        self.labels = Labels(model, "all")
        self.out = self.labels.allocate(len(self.rows))
        for values in self.out.values():
            values[:] = 0

    def step_year(self, year: int) -> None:
        """One year, in the order of docs/method.md."""
        timing, rule = self.timing, self.model.scenario.rule
        regime = self.model.regimes[self.model.regime_of_year[year]]
        lagged = timing.recruitment_lag > 0
        self.recruits[year] = self._cohort(year) if lagged else self.recruits[year - 1]
        for season in range(timing.seasons):
            spawns = season == timing.spawning_season
            self.numbers = self.numbers + self._settlers(regime, year, season, new=False)
            if spawns and timing.spawning_time == 0:
                self._spawn(regime, year, season, 1.0)
            if season == 0 and rule:
                self._decide(regime, year)
            f = self._fish(regime, year, season)
            z = f.sum(axis=1) + regime.biology.mortality[self.rows, season]
            if spawns and timing.spawning_time > 0:
                self._spawn(regime, year, season, np.exp(-z * timing.spawning_time))
            self._record_stock(regime, year, season, f)
            self.numbers = self._age_and_move(regime, season, self.numbers * np.exp(-z))  # Eq. 2
        self._record("ssb", year, self.ssb[year])
        self._record("recruits", year, self.recruits[year])
        self._record("rule_multiplier", year, self.rule_multiplier)
        self._record("tac", year, self.tac)

    def result(self) -> xr.Dataset:
        """The dataset, once all years are done."""
        out, quotas = self.out, self.model.quotas
        out["limit_catch"][:, -1, [limit.opens_in_season > 1 for limit in quotas.limits]] = np.nan
        if "target_shortfall" in out:
            out["target_shortfall"] = quotas.shortfall(out, self.model.scenario.tolerance)
        return self.labels.dataset(out, self.rows, self.replicates)

    def _cohort(self, year: int) -> Floats:
        parents = self.ssb[year - self.timing.recruitment_lag]
        return self.model.recruitment.recruits(year, self.rows, parents, self.draws.luck[:, year])

    def _settlers(self, regime: Regime, year: int, season: int, *, new: bool) -> Floats:
        """Eq. 1. `new` picks those of this very season's spawning, or else the others."""
        cohorts = np.array([self.recruits[year - delay] for delay in self.cells.delay]).T
        chosen = self.timing.newly_spawned(self.cells)[season] == new
        return np.asarray(cohorts * regime.biology.settlement[self.rows, season] * chosen)

    def _spawn(self, regime: Regime, year: int, season: int, survival: Floats | float) -> None:
        output = self.numbers * survival * regime.biology.fecundity[self.rows]
        self.ssb[year] = output.sum(axis=1)
        self._record("ssb_by_area", year, output @ np.eye(self.cells.shape[0])[self.cells.area])
        if self.timing.recruitment_lag == 0:
            self.recruits[year] = self._cohort(year)
            self.numbers = self.numbers + self._settlers(regime, year, season, new=True)

    def _age_and_move(self, regime: Regime, season: int, survivors: Floats) -> Floats:
        if season == self.timing.seasons - 1:
            younger, survivors = survivors, np.zeros_like(survivors)
            np.add.at(survivors.T, self.cells.older, younger.T)
        if regime.biology.movement is None:
            return survivors
        moved = np.zeros_like(survivors)
        leaving = survivors[..., None] * regime.biology.movement[self.rows, season]
        np.add.at(moved.T, self.cells.twins.T, leaving.T)
        return moved

    def _catch(self, regime: Regime, season: int, numbers: Floats, f: Floats) -> Floats:
        """Eq. 8: the fish killed for each unit of F, in each cell, when total F is `f`."""
        m = regime.biology.mortality[self.rows, season]
        numbers, z = (numbers * np.exp(-m / 2), f) if self.timing.pope else (numbers, f + m)
        z = np.maximum(z, 1e-300)
        return np.asarray(numbers * -np.expm1(-z) / z)

    def _fish(self, regime: Regime, year: int, season: int) -> Floats:
        """Take the season's catch within the limits. Returns F: (run, fleet, cell)."""
        model, quotas, rows = self.model, self.model.quotas, self.rows
        step = year * self.timing.seasons + season
        effort = np.ones((len(rows), len(model.assessment.fleets)))
        if model.scenario.rule and model.scenario.rule.sets == "f":
            effort[:, model.rule.fleets] = self.rule_multiplier[:, None]
        if self.draws.effort is not None:
            effort *= self.draws.effort[:, year]

        # From here F is (run, part of an age, fleet, cell), and `covered` is by limit.
        shape = regime.biology.weight.shape
        shares = [np.broadcast_to(part.share, shape)[rows, season] for part in regime.parts]
        full_f = (regime.f[rows, season] * effort[..., None])[:, None]
        full_f = full_f * np.stack(shares, axis=1)[:, :, None]
        inside = np.array([part.inside for part in regime.parts], dtype=bool)
        covered = inside.T[..., None, None] & quotas.covers[:, season, None]
        counted = np.zeros((len(rows), *covered.shape))
        for index, limit in enumerate(quotas.limits):
            weight = np.broadcast_to(weight_of(limit, regime.biology), regime.f.shape)
            counted[:, index] = covered[index] * weight[rows, season, None]

        def full_catch(multiplier: Floats) -> Floats:
            total_f = (multiplier * full_f).sum(axis=(1, 2))
            exposed = self._catch(regime, season, self.numbers, total_f)
            return np.asarray(counted * (full_f * exposed[:, None, None])[:, None])

        error = None if self.draws.catch is None else self.draws.catch[:, year]
        self.accounts.open(step, self.tac, error)
        available = self.accounts.unused
        goal = self.accounts.goals(step, regime.pace[rows])
        exact = model.scenario.solver == "exact"
        solve = reference_limits.solve_exactly if exact else reference_limits.solve_as_ssfuture
        found = solve(full_catch, covered, goal, self.accounts, model.scenario.tolerance)
        limit_catch = (full_catch(found.multiplier) * found.multiplier[:, None]).sum(axis=(2, 3, 4))
        self.accounts.book(limit_catch, found.closes & (goal >= self.accounts.remaining))

        f = (found.multiplier * full_f).sum(axis=1)
        caught = f * self._catch(regime, season, self.numbers, f.sum(axis=1))[:, None]
        self._record_catch(regime, year, season, f, caught)
        self._record("f_multiplier", (year, season), found.reported)
        for index, limit in enumerate(quotas.limits):
            quota_year, since = divmod(step - limit.opens_in_season + 1, self.timing.seasons)
            if quota_year >= 0:
                self.out["limit_catch"][:, quota_year, index] += limit_catch[:, index]
                self.out["limit_binds"][:, quota_year, index] |= found.binds[:, index]
                if since == 0:
                    self.out["limit_available"][:, year, index] = available[:, index]
        return np.asarray(f)

    def _decide(self, regime: Regime, year: int) -> None:
        self.first_numbers[year] = self.numbers
        rule = self.model.scenario.rule
        if rule is None or self.draws.observation is None:
            return
        (full, unit), decides = regime.rule[self.rows].T, self.model.rule.decides[year]
        error = self.draws.observation[:, year]
        status = error * self.ssb[year - self.timing.ssb_age - rule.lag] / unit
        if decides:
            self.share = rule_share(rule, status)
        if self.share is None:
            return
        wanted = full * self.share
        if rule.sets == "f":
            self.rule_multiplier = wanted
        if rule.sets == "f" or not decides:
            return
        if rule.tonnes is None:
            wanted = error * self._catch_of_a_year(regime, year - rule.lag, wanted)
        bounded = wanted
        if rule.max_decrease is not None:
            bounded = np.fmax(bounded, (1 - rule.max_decrease) * self.tac)
        if rule.max_increase is not None:
            highest = np.where(self.tac > 0, (1 + rule.max_increase) * self.tac, np.inf)
            bounded = np.minimum(bounded, highest)
        self.tac = np.where(status < (rule.waive_below or 0), wanted, bounded)

    def _catch_of_a_year(self, regime: Regime, year: int, multiplier: Floats) -> Floats:
        """What the rule's fleets would take of the stock of `year`, free of limits."""
        ruled, rows = self.model.rule.fleets, self.rows
        effort = np.where(ruled, multiplier[:, None], 1)[..., None]
        numbers, total = self.first_numbers[year], np.zeros(len(rows))
        at_start = self.timing.spawning_time == 0
        for season in range(self.timing.seasons):
            new = self._settlers(regime, year, season, new=True)
            if season > 0:
                numbers = numbers + self._settlers(regime, year, season, new=False) + at_start * new
            f = effort * regime.f[rows, season]
            caught = f * self._catch(regime, season, numbers, f.sum(axis=1))[:, None]
            total += (caught * regime.biology.catch_weight[rows, season])[:, ruled].sum(axis=(1, 2))
            survival = np.exp(-f.sum(axis=1) - regime.biology.mortality[rows, season])
            numbers = self._age_and_move(
                regime, season, (numbers + (not at_start) * new) * survival
            )
        return total

    def _record(self, name: str, when: int | tuple[int, int], values: Floats) -> None:
        if name in self.out:
            target = self.out[name][(slice(None), *np.atleast_1d(when))]
            target += values.reshape(target.shape)

    def _grouping(self) -> Floats:
        """(cell, area × sex × age)"""
        return np.eye(int(np.prod(self.cells.shape)))[self.cells.group]

    def _record_stock(self, regime: Regime, year: int, season: int, f: Floats) -> None:
        biology, numbers = regime.biology, self.numbers
        mature = (numbers * biology.mature_weight[self.rows, season]).sum(axis=1)
        self._record("ssb_by_season", (year, season), mature)
        if season == 0:
            self._record("biomass", year, (numbers * biology.weight[self.rows, 0]).sum(axis=1))
            self._record("numbers", year, numbers @ self._grouping())
        present = numbers + 1e-200  # so that an empty age has the plain mean of its morphs' F
        mix = present / (present @ self._grouping())[:, self.cells.group]
        self._record("f_at_age", year, ((f * mix[:, None]) @ self._grouping()).swapaxes(1, 2))

    def _record_catch(
        self, regime: Regime, year: int, season: int, f: Floats, caught: Floats
    ) -> None:
        dead = (caught * regime.biology.catch_weight[self.rows, season]).sum(axis=2)
        retained = (caught * regime.biology.retained_weight[self.rows, season]).sum(axis=2)
        self._record("catch", year, dead)
        self._record("catch_by_season", (year, season), dead)
        self._record("retained", year, retained)
        self._record("catch_at_age", year, (caught @ self._grouping()).swapaxes(1, 2))
        self._record("mean_f", year, f.sum(axis=1) @ self.model.f_weight)
