"""A scenario applied to an assessment: all that the kernel and the reference both start from."""

from collections.abc import Callable, Hashable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from fishcast._support.arraytypes import Flags, Floats, Integers
from fishcast._support.errors import FishcastError, located
from fishcast._support.ranges import select
from fishcast._support.reuse import contents_of, reuse, reused
from fishcast.assessment import equilibrium
from fishcast.assessment.assessment import Assessment, ages_of_mean_f
from fishcast.assessment.biology import Biology, biology_of, require_possible
from fishcast.assessment.msy import NO_F as NO_F
from fishcast.assessment.msy import dies_out_unfished
from fishcast.curves.curve import Curve
from fishcast.engine.plan.calendar import on_calendar
from fishcast.engine.plan.cells import Cells
from fishcast.engine.plan.control_rules import plan_rule
from fishcast.engine.plan.dynamic_unfished import UnfishedRuns, unfished_runs
from fishcast.engine.plan.fishing_mortality import MAX_F, Effort
from fishcast.engine.plan.initial_state import History, Timing, equilibrium_history, history_of
from fishcast.engine.plan.quotas import Part, plan_quotas, split_ages, without_amounts
from fishcast.engine.plan.retrospective import f_for_same_catch
from fishcast.engine.plan.variation import expected
from fishcast.engine.plan.variation.hidden import Hidden
from fishcast.recruits import streams
from fishcast.recruits.plan import plan_recruitment
from fishcast.scenario.effort import reopened
from fishcast.scenario.files import with_tables
from fishcast.scenario.messages import place_of
from fishcast.scenario.scenario import Scenario, check_scenario, has_unread_files

MAX_YEARS = 10_000


@dataclass(frozen=True)
class TimeBlock:
    """A stretch of years with one biology and one pattern of F, on the projection's cells."""

    biology: Biology
    f: Floats  # (bootstrap, season, fleet, cell)
    peak_f: Floats  # (season, fleet, cell): the largest of any bootstrap
    parts: list[Part]
    factors: dict[int, Floats]  # by [[effort]] step: what its match_years, spr or fmsy gave
    rule: Floats  # (bootstrap, 2): the rule's full multiplier or TAC, and its unit of SSB


class Draws(NamedTuple):
    """All that is random in some runs. Errors that the scenario does not have are None."""

    recruit_factors: Floats  # (run, year, 2), for recruitment
    effort: Floats | None  # (run, year, fleet)
    catch: Floats | None  # (run, 1 + year, limit): first for the periods that are open at the start
    observation: Floats | None  # (run, year)
    unit_of_ssb: Floats | None  # (run, year): the dynamic unfished SSB that a rule judges by


class Plan:
    """Checks a scenario against an assessment, and works out what it means."""

    def __init__(self, assessment: Assessment, scenario: Scenario, threads: int = 1) -> None:
        check_scenario(scenario)
        with located(scenario.origin):
            assessment = on_calendar(assessment, scenario)
        self.assessment, self.scenario = assessment, scenario
        self.warnings: list[str] = []  # from the gate
        self.is_stepped = False  # whether a caller may yet give the limits' amounts
        self.years_without_msy: set[int] = set()  # the first of each time block that needed one
        with located(scenario.origin):
            if has_unread_files(scenario):
                # The result must record what they held.
                self.scenario = with_tables(scenario, ".")
            shared = reuse(Plan, [self], partial(self._shared_part, threads), if_silent=True)
            if "quotas" not in vars(self):  # an earlier plan made it, with other amounts
                vars(self).update(shared, scenario=self.scenario, warnings=[])
                self.quotas = plan_quotas(assessment, self.scenario, self.cells)
                self.target_shares = np.ones(self.target_ceilings.shape)

    @cached_property
    def reuse_key(self) -> Hashable:
        """The same for plans that differ only in their names and the sizes of their quotas.

        So `_prepare`, and whatever is `reused` of a plan, may read neither. Every other key of the
        scenario counts.
        """
        return self.assessment, contents_of(without_amounts(self.scenario))

    def _shared_part(self, threads: int) -> dict[str, Any]:
        with ThreadPoolExecutor(1) as helper:  # it starts a thread only if it is used
            self._prepare(helper, threads - 1)
        return dict(vars(self))

    def _prepare(self, helper: Executor, spare_threads: int) -> None:
        assessment, scenario = self.assessment, self.scenario
        with located("first_year"):
            select(scenario.first_year, assessment.years, "year")
        if scenario.last_year - scenario.first_year >= MAX_YEARS:
            raise FishcastError(f"last_year is over {MAX_YEARS:,} years on. Choose an earlier one.")
        self.years = np.arange(scenario.first_year, scenario.last_year + 1)
        self.cells = Cells.of(assessment, scenario.conventions)
        with located("f_ages"):
            self.f_weight = self.cells.f_weight(ages_of_mean_f(assessment, scenario.f_ages))
        self.effort = effort = Effort(assessment, scenario, self.cells, scenario.effort)
        if spare_threads:
            effort.begin(scenario.first_year, helper, spare_threads)
        self.timing = Timing.of(assessment, scenario, self.cells)
        self.quotas = plan_quotas(assessment, scenario, self.cells)
        self.recruitment = plan_recruitment(
            scenario.recruitment,
            assessment,
            first_year=scenario.first_year,
            last_year=scenario.last_year,
            replicates=scenario.replicates,
            seed=scenario.seed,
            keeps_history=scenario.start is None,
            first_scale=scenario.retrospective.multiplier if scenario.retrospective else 1,
        )
        with located("rule"):
            self.rule = plan_rule(assessment, scenario)
        changes = [*effort.starts, *(step.start or 0 for step in scenario.biology)]
        changes += expected.changes(effort.variation)
        if scenario.retrospective and scenario.retrospective.keep_catch:
            changes.append(scenario.first_year + 1)
        if self._uses_msy():
            changes += self.recruitment.curve_changes()
        starts = np.unique(np.clip(changes, scenario.first_year, None))
        starts = np.union1d(starts[starts <= scenario.last_year], self.years[:1]).astype(int)
        self.time_block_of_year = np.searchsorted(starts, self.years, "right") - 1
        bounds = [*starts.tolist(), scenario.last_year + 1]
        self.time_blocks = [self._time_block(*ends, effort) for ends in pairwise(bounds)]
        blocks = [(block.biology, block.f) for block in self.time_blocks]
        self.hidden = Hidden(
            assessment, scenario, effort.variation, blocks, self.time_block_of_year
        )
        self.start_effort = None  # where the initial equilibrium has steps of its own
        if scenario.start and scenario.start.effort is not None:
            with located("start"):
                self.start_effort = Effort(assessment, scenario, self.cells, scenario.start.effort)
        self.history = self._history(self.start_effort or effort)
        # Each is (bootstrap, step, target): the highest multiplier on F, and the share of what is
        # left of the period that the step is to take, which `pacing` sets.
        self.target_ceilings = self._target_ceilings()
        self.target_shares = np.ones(self.target_ceilings.shape)
        self.nested = any((inside.sum(axis=0) > 1).any() for _, inside in self.under_limits())
        if self.nested and scenario.solver != "exact":
            raise FishcastError(
                'ssfuture\'s solver cannot keep limits that overlap. Use solver = "exact".'
            )
        with located("rule"):
            self.rule.require_whole_tac(self.quotas)
            self.rule.require_apart(self.quotas, (covers for _, covers in self.under_limits()))

    @reused
    def draws(self, rows: Integers, replicates: Integers) -> Draws:
        """The draws of runs, each given by its bootstrap's position and its replicate."""
        scenario = self.scenario
        keys = self.assessment.bootstraps[rows][:, None], replicates[:, None], self.years

        def errors(sigma: float, years: dict[str, Integers]) -> Floats | None:
            """(run, year, purpose), from the years whose draws each purpose takes."""
            if not (sigma and years and scenario.implementation):
                return None
            drawn = [streams.normal(scenario.seed, p, *keys[:2], years[p]) for p in years]
            factors = np.exp(sigma * np.stack(drawn, axis=-1) - sigma**2 / 2)
            acts_in = np.maximum(next(iter(years.values())), scenario.first_year)
            factors[:, acts_in < (scenario.implementation.start or 0)] = 1
            return factors

        def openings(limit: int) -> Integers:
            """The year in which the period that is open at the start opened, then all years."""
            ends = self.quotas.periods[limit][0].stop // self.timing.seasons
            ago = max(self.quotas.limits[limit].block_years - ends, 1)
            return np.r_[scenario.first_year - ago, self.years]

        effort = catch = observation = None
        if error := scenario.implementation:
            effort = errors(
                error.f_sigma, {f"effort {n}": self.years for n in self.assessment.fleets}
            )
            limits = enumerate(self.quotas.names)
            catch = errors(error.catch_sigma, {f"catch {name}": openings(n) for n, name in limits})
        if scenario.rule:
            observation = np.ones((len(rows), len(self.years)))
            if seen := scenario.rule.observation:
                normal = streams.normal(scenario.seed, "observation", *keys)
                series = seen.sigma * streams.ar1(normal, seen.autocorrelation)
                observation = (1 + seen.bias) * np.exp(series - seen.sigma**2 / 2)
        unit = self._unit_of_ssb(rows, replicates)
        return Draws(self.recruitment.factors(rows, replicates), effort, catch, observation, unit)

    def _unit_of_ssb(self, rows: Integers, replicates: Integers | None) -> Floats | None:
        rule = self.scenario.rule
        if rule is None or rule.relative_to != "dynamic_unfished":
            return None
        return self.unfished.ssb(
            rows, replicates, self.timing.rule_ssb_age(rule) + rule.lag, as_seen=True
        )

    @cached_property
    def unfished(self) -> UnfishedRuns:
        """The same runs, had there never been any fishing."""
        biology = [self.time_blocks[block].biology for block in self.time_block_of_year]
        return unfished_runs(
            self.assessment, self.scenario, self.recruitment, biology, self.timing.past, self.hidden
        )

    def expected(self) -> tuple[Draws, Floats]:
        """Each bootstrap without chance: its draws, and its mean curves' parameters."""
        shape = len(self.assessment.bootstraps), len(self.years)
        factors, parameters = self.recruitment.expected()
        rule, seen = self.scenario.rule, None
        if rule:
            seen = np.full(shape, 1.0 + (rule.observation.bias if rule.observation else 0))
        unit = self._unit_of_ssb(np.arange(shape[0]), None)
        return Draws(factors, None, None, seen, unit), parameters

    def time_block_in(self, year: int) -> TimeBlock:
        """The F and biology of one year."""
        return self.time_blocks[self.time_block_of_year[year - self.scenario.first_year]]

    def _uses_msy(self) -> bool:
        """Whether F or the rule rests on FMSY or SSB at MSY, and so moves with the curve."""
        rule = self.scenario.rule
        if rule and (
            rule.fmsy is not None or rule.relative_to in ("ssb_msy", "equilibrium_unfished")
        ):
            return True
        return any(step.follows_curve for step in self.scenario.effort)

    def biology_in(self, year: int) -> Biology:
        """The [[biology]] of one year, on the assessment's own cells."""
        for index, step in reversed(list(enumerate(self.scenario.biology))):
            if (step.start or 0) <= year:
                with located(place_of("biology", index)):
                    return biology_of(self.assessment, step.years, step.average)
        return biology_of(self.assessment)

    def _time_block(self, year: int, stop: int, effort: Effort) -> TimeBlock:
        own = effort.biology_in(year, self.biology_in(year))
        curve = partial(self._curve_for_msy, year, own)
        require_possible(own, self.assessment)
        f, factors = effort.pattern(year, own, curve)
        lengths = self.assessment.data.variables["season_length"].values
        biology = self.cells.extend(own, lengths)
        scaled = self.scenario.retrospective
        if scaled and scaled.keep_catch and year == self.scenario.first_year:
            with located("retrospective"):
                f = f_for_same_catch(self.assessment, year, f, biology.mortality, scaled.multiplier)
        peak_f = f.max(axis=0)
        if not peak_f.max() <= MAX_F:
            raise FishcastError(
                f"F reaches {peak_f.max():.3g} in {year}. Check the [[effort]] steps, and the"
                " assessment's F in their years."
            )
        settings = np.ones((len(f), 2))
        if self.rule.decides[: stop - self.years[0]].any():
            with located("rule"):
                cells = slice(self.cells.own)
                others = (one[..., cells] for one in self.other_patterns(year, own, curve))
                settings = self.rule.settings(own, f[..., cells], curve, others)
        parts = split_ages(self.quotas.limits, self.cells, biology, lengths, self.timing.broods)
        return TimeBlock(biology, f, peak_f, parts, factors, settings)

    def other_patterns(
        self, year: int, biology: Biology, curve: Callable[[], Curve]
    ) -> Iterator[Floats]:
        """The F that a closed year would have had; then that of earlier years, and of later."""
        effort = Effort(self.assessment, self.scenario, self.cells, reopened(self.scenario.effort))
        earlier = sorted((start for start in effort.starts if start <= year), reverse=True)
        for start in (*earlier, *sorted(start for start in effort.starts if start > year)):
            with suppress(FishcastError):  # the closure was all that set F
                yield effort.pattern(start, biology, curve)[0]

    def _curve_for_msy(self, year: int, biology: Biology) -> Curve:
        """The curve in force, noting the year if even an unfished stock would die out on it."""
        curve = self.recruitment.curve_in_force(year)
        if dies_out_unfished(self.assessment, biology, curve).any():
            self.years_without_msy.add(year)
        return curve

    def _history(self, effort: Effort) -> History:
        scenario, first = self.scenario, self.scenario.first_year
        if scenario.start is None:
            early = np.repeat(self.years, self.timing.broods)[: self.timing.recruitment_lag]
            needs_parents = np.array(
                [self.recruitment.phase_in(y).needs_parents for y in early], bool
            )
            return history_of(
                self.assessment, scenario, self.cells, self.timing, self.time_blocks[0].biology,
                needs_parents,
            )  # fmt: skip
        with located("start"):
            if self.recruitment.phase_in(first).source in ("assessed", "given"):
                raise FishcastError(
                    f"an equilibrium needs a curve or resampled recruits in {first}. Begin such a"
                    " [[recruitment]] phase in first_year."
                )
            biology = effort.biology_in(first, self.biology_in(first))
            f, _ = effort.pattern(first, biology, partial(self.recruitment.curve_in_force, first))
            initial = equilibrium.equilibrium(
                self.assessment,
                biology,
                scenario.start.equilibrium * f[..., : self.cells.own],
                self.recruitment.curve_in(0),
            )
            return equilibrium_history(
                initial, self.cells, self.timing, self.time_blocks[0].biology
            )

    def _target_ceilings(self) -> Floats:
        """Where a target is a TAC that a rule works out from an F, its ceiling is from that F."""
        scenario, quotas = self.scenario, self.quotas
        shape = len(self.assessment.bootstraps), len(quotas.opens), len(scenario.targets)
        ceilings = np.ones(shape) * [target.max_multiplier for target in scenario.targets]
        if scenario.targets and scenario.rule and scenario.rule.tonnes is None:
            full = np.stack([one.rule[:, 0] for one in self.time_blocks], axis=1)
            full = np.repeat(full[:, self.time_block_of_year], self.timing.seasons, axis=1)
            for target, periods in enumerate(quotas.periods[len(scenario.limits) :]):
                ruled = next((one.first for one in periods if one.tac_share is not None), shape[1])
                ceilings[:, ruled:, target] *= np.where(full > 0, full, 1)[:, ruled:]
        return ceilings

    def under_limits(self) -> Iterator[tuple[TimeBlock, Flags]]:
        """What each limit covers, (limit, season, fleet, cell), of each part of each time block."""
        for time_block in self.time_blocks:
            for share, inside in time_block.parts:
                covers = self.quotas.covers & np.array(inside, dtype=bool)[:, None, None, None]
                yield time_block, covers & (share.max(axis=0)[:, None] > 0)
