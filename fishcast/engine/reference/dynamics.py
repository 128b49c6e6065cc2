"""The projection in plain NumPy: slow, and the specification of the kernel.

Equation numbers are those of Akita et al. (2015). Every array has the run as its first axis.
"""

import numpy as np

from fishcast._support.arraytypes import Floats, Integers
from fishcast.engine.plan.control_rules import bounded_tac, rule_share
from fishcast.engine.plan.plan import Plan, TimeBlock
from fishcast.engine.plan.variation.factors import Factors
from fishcast.engine.plan.variation.hidden import ON_FECUNDITY
from fishcast.engine.reference import advice
from fishcast.engine.reference.quotas import Accounts, solve_as_ssfuture, solve_exactly


class Reference:
    """Some runs of a plan, a year at a time. Years and seasons count from 0."""

    def __init__(
        self, plan: Plan, rows: Integers, replicates: Integers, out: dict[str, np.ndarray]
    ) -> None:
        self.plan, self.rows, self.out = plan, rows, out
        self.cells, self.timing = plan.cells, plan.timing
        self.draws = plan.draws(rows, replicates)
        self.factors = Factors(plan.hidden, rows, replicates)
        self.accounts = Accounts(plan.quotas, len(self.rows))
        history = plan.history
        self.numbers = history.numbers[self.rows]
        self.ssb = dict(enumerate(history.ssb[self.rows].T, -self.timing.past))
        self.recruits = dict(enumerate(history.recruits[self.rows].T, -self.timing.past))
        earlier = history.past_numbers[self.rows].swapaxes(0, 1)
        self.first_numbers = dict(enumerate(earlier, -self.timing.rule_lag))
        self.rule_multiplier = np.ones(len(self.rows))
        self.fleet_effort = np.zeros(0)  # (run, season, fleet), of a rule that works on catch
        self.extinct = np.zeros(len(self.rows), bool)
        self.expected_ssb = np.zeros(len(self.rows))  # of the year's first numbers
        self.share: Floats | None = None
        self.tac = np.full(len(self.rows), plan.rule.initial_tac)
        self.segments = plan.rule.segments(plan.quotas)
        self.segment_tac = np.tile(self.segments[:, 0], (len(self.rows), 1))
        self.segment_share = np.zeros(self.segment_tac.shape)  # of the latest look ahead's catch

    @property
    def limit_tac(self) -> Floats:
        """(run, limit): the TAC that each limit has a share of."""
        whole = np.broadcast_to(self.tac[:, None], self.accounts.base.shape)
        return self.segment_tac if len(self.segments) else whole

    def run(self) -> None:
        """Fill `out` for all years."""
        for values in self.out.values():
            values[:] = 0
        for year in range(len(self.plan.years)):
            self.step_year(year)
        unfinished = self.plan.quotas.opening_season > 0
        self.out["limit_catch"][:, -1, unfinished] = np.nan

    def step_year(self, year: int) -> None:
        """One year, in the order of docs/method.md."""
        timing, rule = self.timing, self.plan.scenario.rule
        time_block = self.plan.time_blocks[self.plan.time_block_of_year[year]]
        lagged = timing.recruitment_lag > 0
        for season, spawns in enumerate(timing.spawning.tolist()):
            if season == 0 or timing.broods > 1:
                brood = timing.brood(year, season)
                self.recruits[brood] = self._cohort(brood) if lagged else self.recruits[brood - 1]
            self.numbers = self.numbers + self._settlers(time_block, year, season, new=False)
            self.factors.next_season()
            if season == 0:
                self.expected_ssb = (self.numbers * time_block.biology.fecundity[self.rows]).sum(1)
            if spawns and timing.spawning_time == 0:
                self._spawn(time_block, year, season, 1.0)
            if season == 0 and rule:
                self._decide(time_block, year)
            if season == 0 and "ofl" in self.out:
                self._record("ofl", year, advice.ofl(self, year))
            last_numbers = self._die_out(time_block, season)
            f = self._fish(time_block, year, season)
            z = f.sum(axis=1) + self._mortality(time_block, season)
            if spawns and timing.spawning_time > 0:
                self._spawn(time_block, year, season, self._until_spawning(time_block, season, z))
            self.numbers = self.numbers + last_numbers
            self._record_stock(time_block, year, season, f)
            self.numbers = self.numbers * ~self.extinct[:, None]
            self.numbers = self._age_and_move(
                time_block, season, self.numbers * np.exp(-z)
            )  # Eq. 2
        self.numbers = self.numbers * self.factors.by_cell("survival")
        self._record("ssb", year, self.ssb[timing.brood(year)])
        for brood in range(timing.brood(year), timing.brood(year + 1)):
            self._record("recruits", year, self.recruits[brood])
        self._record("rule_multiplier", year, self.rule_multiplier)
        self._record("tac", year, self.tac)
        self._record("extinct", year, self.extinct.astype(float))

    def _mortality(self, time_block: TimeBlock, season: int) -> Floats:
        """The true M, with its hidden factors: (run, cell)."""
        expected = time_block.biology.mortality[self.rows, season]
        return np.asarray(expected * self.factors.by_cell("natural_mortality"))

    def _mature_biomass(self, time_block: TimeBlock, season: int) -> Floats:
        expected = self.numbers * time_block.biology.mature_weight[self.rows, season]
        return np.asarray((expected * self.factors.by_cell("spawning_weight", "maturity")).sum(1))

    def _catch_weights(self, time_block: TimeBlock, season: int) -> dict[str, Floats]:
        """What each fish that is killed truly counts for, by a limit's `measure`."""
        biology = time_block.biology
        dead, retained = self.factors.catch_weights(
            biology.catch_weight[self.rows, season], biology.retained_weight[self.rows, season]
        )
        return {"dead": dead, "retained": retained, "numbers": np.ones(dead.shape)}

    def _die_out(self, time_block: TimeBlock, season: int) -> Floats:
        """Empty the runs that have ended. Returns the fish of those that end in this season."""
        mature = self._mature_biomass(time_block, season)
        ends = ~self.extinct & (mature < (self.plan.scenario.extinction or -np.inf))
        last_numbers, self.extinct = self.numbers * ends[:, None], self.extinct | ends
        self.numbers = self.numbers * ~self.extinct[:, None]
        return np.asarray(last_numbers)

    def _until_spawning(self, time_block: TimeBlock, season: int, z: Floats) -> Floats:
        """Survival from the season's start. Each cell may have its own share of F before then."""
        biology, time = time_block.biology, self.timing.spawning_time
        if biology.f_before_spawning is None:
            return np.exp(-z * time)
        f = z - self._mortality(time_block, season)
        return np.exp(-z * time - f * (biology.f_before_spawning[self.rows] - time))

    def _cohort(self, brood: int) -> Floats:
        parents = self.ssb[brood - self.timing.recruitment_lag]
        recruits = self.plan.recruitment.recruits(
            brood, self.rows, parents, self.draws.recruit_factors[:, brood]
        )
        return np.where(self.extinct, 0.0, recruits)

    def _settlers(self, time_block: TimeBlock, year: int, season: int, *, new: bool) -> Floats:
        """Eq. 1. `new` picks those of this very season's spawning, or else the others."""
        brood = self.timing.brood(year, season)
        cohorts = np.array([self.recruits[brood - delay] for delay in self.cells.delay]).T
        chosen = self.timing.newly_spawned(self.cells)[season] == new
        return np.asarray(cohorts * time_block.biology.settlement[self.rows, season] * chosen)

    def _spawn(
        self, time_block: TimeBlock, year: int, season: int, survival: Floats | float
    ) -> None:
        output = self.numbers * survival * time_block.biology.fecundity[self.rows]
        output = output * self.factors.by_cell(*ON_FECUNDITY)
        brood = self.timing.brood(year, season)
        self.ssb[brood] = output.sum(axis=1)
        if season == self.timing.spawning_season:
            self._record("ssb_by_area", year, output @ np.eye(self.cells.shape[0])[self.cells.area])
        if self.timing.recruitment_lag == 0:
            self.recruits[brood] = self._cohort(brood)
            self.numbers = self.numbers + self._settlers(time_block, year, season, new=True)

    def _age_and_move(self, time_block: TimeBlock, season: int, survivors: Floats) -> Floats:
        if self.timing.ageing[season]:
            younger, survivors = survivors, np.zeros_like(survivors)
            np.add.at(survivors.T, self.cells.older, younger.T)
        if time_block.biology.movement is None:
            return survivors
        moved = np.zeros_like(survivors)
        leaving = survivors[..., None] * time_block.biology.movement[self.rows, season]
        np.add.at(moved.T, self.cells.twins.T, leaving.T)
        return moved

    def _catch(self, m: Floats, numbers: Floats, f: Floats) -> Floats:
        """Eq. 8: the fish killed for each unit of F, in each cell, when total F is `f`."""
        numbers, z = (numbers * np.exp(-m / 2), f) if self.timing.pope else (numbers, f + m)
        z = np.maximum(z, 1e-300)
        return np.asarray(numbers * -np.expm1(-z) / z)

    def _fish(self, time_block: TimeBlock, year: int, season: int) -> Floats:
        """Take the season's catch within the limits. Returns F: (run, fleet, cell)."""
        plan, quotas, rows = self.plan, self.plan.quotas, self.rows
        step = year * self.timing.seasons + season
        m, weights = self._mortality(time_block, season), self._catch_weights(time_block, season)
        effort = np.ones((len(rows), len(plan.assessment.fleets)))
        if plan.scenario.rule and plan.scenario.rule.sets == "f":
            effort[:, plan.rule.fleets] = self.rule_multiplier[:, None]
        if plan.rule.advice.fits[year]:
            effort[:] = self.fleet_effort[:, season]
        if self.draws.effort is not None:
            effort *= self.draws.effort[:, year]

        # From here F is (run, part of an age, fleet, cell), and `covered` is by limit.
        shape = time_block.biology.weight.shape
        shares = [np.broadcast_to(part.share, shape)[rows, season] for part in time_block.parts]
        full_f = time_block.f[rows, season] * self.factors.on("selectivity", "f")
        full_f = (full_f * effort[..., None])[:, None]
        full_f = full_f * np.stack(shares, axis=1)[:, :, None]
        inside = np.array([part.inside for part in time_block.parts], dtype=bool)
        covered = inside.T[..., None, None] & quotas.covers[:, season, None]
        counted = np.zeros((len(rows), *covered.shape))
        for index, limit in enumerate(quotas.limits):
            counted[:, index] = covered[index] * weights[limit.measure][:, None]

        def full_catch(multiplier: Floats) -> Floats:
            total_f = (multiplier * full_f).sum(axis=(1, 2))
            exposed = self._catch(m, self.numbers, total_f)
            return np.asarray(counted * (full_f * exposed[:, None, None])[:, None])

        error = self.draws.catch
        if error is not None:
            error = np.where(quotas.opens[step], error[:, 1 + year], error[:, 0])
        if year == 0:
            self._record(
                "limit_unused",
                (),
                np.where(quotas.opening_season == season, self.accounts.unused, 0),
            )
        self.accounts.open(step, self.limit_tac, error)
        available = self.accounts.unused
        goal = self.accounts.aim(plan.target_shares[rows, step], plan.target_ceilings[rows, step])
        exact = plan.scenario.solver == "exact"
        solve = solve_exactly if exact else solve_as_ssfuture
        found = solve(full_catch, covered, goal, self.accounts, plan.scenario.tolerance)
        limit_catch = (full_catch(found.multiplier) * found.multiplier[:, None]).sum(axis=(2, 3, 4))
        self.accounts.book(limit_catch, found.closes & (goal >= self.accounts.remaining))

        f = (found.multiplier * full_f).sum(axis=1)
        caught = f * self._catch(m, self.numbers, f.sum(axis=1))[:, None]
        self._record_catch(weights, year, season, f, caught)
        self._record("f_multiplier", (year, season), found.reported)
        for index, limit in enumerate(quotas.limits):
            quota_year, since = divmod(step - limit.opens_in_season + 1, self.timing.seasons)
            if quota_year < 0:
                self.out["early_binds"][:, index] |= found.binds[:, index]
            else:
                self.out["limit_binds"][:, quota_year, index] |= found.binds[:, index]
                self.out["limit_catch"][:, quota_year, index] += limit_catch[:, index]
                if since == 0:
                    self.out["limit_available"][:, year, index] = available[:, index]
        return np.asarray(f)

    def _decide(self, time_block: TimeBlock, year: int) -> None:
        self.first_numbers[year] = self.numbers
        rule = self.plan.scenario.rule
        if rule is None or self.draws.observation is None:
            return
        (full, unit), decides = time_block.rule[self.rows].T, self.plan.rule.decides[year]
        error = self.draws.observation[:, year]
        if self.draws.unit_of_ssb is not None:
            unit = self.draws.unit_of_ssb[:, year]
        ssb = self.ssb[self.timing.brood(year - self.timing.ssb_age - rule.lag)]
        if not self.timing.ssb_age + rule.lag:  # this year's weights are not known yet
            ssb = self.expected_ssb
        elif rule.projected_ssb:
            ssb = advice.try_rule(self, time_block, year, full).ssb
        status = error * ssb / unit
        if decides:
            self.share = rule_share(rule, status)
        if self.share is None:
            return
        on_f, on_catch = self.plan.rule.advice.buffer[year]
        wanted = full * self.share * on_f
        if self.plan.rule.advice.fits[year]:
            self.fleet_effort = advice.fitted_effort(self, time_block, year, self.share)
        if rule.sets == "f":
            self.rule_multiplier = wanted * on_catch
        if rule.sets == "f" or not decides:
            return
        if rule.tonnes is None:
            coming = range(self.timing.brood(year), self.timing.brood(year + 1))
            self.recruits |= dict.fromkeys(coming, self.recruits[coming[0]])  # all like the first
            wanted = error * self._catch_of_a_year(time_block, year - rule.lag, wanted)
        wanted = wanted * on_catch
        waived = status < (rule.waive_below or 0)
        if rule.segments:
            wanted = wanted[:, None] * self.segment_share
            bounded = bounded_tac(wanted, self.segment_tac, *self.segments[:, 1:].T)
            self.segment_tac = np.where(waived[:, None], wanted, bounded)
            self.tac = self.segment_tac[:, self.segments[:, 2] >= 0].sum(axis=1)
        else:
            self.tac = np.where(waived, wanted, bounded_tac(wanted, self.tac, *rule.bounds()[1:]))

    def _catch_of_a_year(self, time_block: TimeBlock, year: int, multiplier: Floats) -> Floats:
        """What the rule's fleets would take of the stock of `year`, free of limits."""
        ruled, rows = self.plan.rule.fleets, self.rows
        effort = np.where(ruled, multiplier[:, None], 1)[..., None]
        shape = time_block.biology.weight.shape
        numbers, total = self.first_numbers[year], np.zeros(len(rows))
        at_start, by_segment = self.timing.spawning_time == 0, np.zeros(self.segment_tac.shape)
        for season in range(self.timing.seasons):
            new = self._settlers(time_block, year, season, new=True)
            if season > 0:
                numbers = (
                    numbers + self._settlers(time_block, year, season, new=False) + at_start * new
                )
            f = effort * time_block.f[rows, season]
            m = time_block.biology.mortality[rows, season]
            caught = f * self._catch(m, numbers, f.sum(axis=1))[:, None]
            tonnes = caught * time_block.biology.catch_weight[rows, season]
            total += tonnes[:, ruled].sum(axis=(1, 2))
            for share, inside in time_block.parts if len(self.segments) else ():
                part = tonnes * np.broadcast_to(share, shape)[rows, season, None]
                counted = part[:, None] * self.plan.quotas.covers[:, season]
                by_segment += counted.sum(axis=(2, 3)) * inside
            survival = np.exp(-f.sum(axis=1) - m)
            numbers = self._age_and_move(
                time_block, season, (numbers + (not at_start) * new) * survival
            )
        self.segment_share = by_segment / np.where(total > 0, total, np.inf)[:, None]
        return total

    def _record(self, name: str, when: int | tuple[int, ...], values: Floats) -> None:
        if name in self.out:
            target = self.out[name][(slice(None), *np.atleast_1d(when))]
            target += values.reshape(target.shape)

    def _grouping(self) -> Floats:
        """(cell, area × sex × age)"""
        return np.eye(int(np.prod(self.cells.shape)))[self.cells.group]

    def _record_stock(self, time_block: TimeBlock, year: int, season: int, f: Floats) -> None:
        biology, numbers = time_block.biology, self.numbers
        self._record("ssb_by_season", (year, season), self._mature_biomass(time_block, season))
        if season == 0:
            weight = biology.weight[self.rows, 0] * self.factors.by_cell("stock_weight")
            self._record("biomass", year, (numbers * weight).sum(axis=1))
            self._record("numbers", year, numbers @ self._grouping())
        present = numbers + 1e-200  # so that an empty age has the plain mean of its morphs' F
        mix = present / (present @ self._grouping())[:, self.cells.group]
        self._record("f_at_age", year, ((f * mix[:, None]) @ self._grouping()).swapaxes(1, 2))

    def _record_catch(
        self, weights: dict[str, Floats], year: int, season: int, f: Floats, caught: Floats
    ) -> None:
        dead = (caught * weights["dead"]).sum(axis=2)
        retained = (caught * weights["retained"]).sum(axis=2)
        self._record("catch", year, dead)
        self._record("catch_by_season", (year, season), dead)
        self._record("retained", year, retained)
        self._record("catch_at_age", year, (caught @ self._grouping()).swapaxes(1, 2))
        self._record("f_by_cell", (year, season), f.sum(axis=1))
        self._record("mean_f", year, f.sum(axis=1) @ self.plan.f_weight)
