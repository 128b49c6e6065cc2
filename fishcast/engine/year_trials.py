"""One year of a projection, fished again and again from the same start."""

from typing import NamedTuple

import numpy as np

from fishcast._support.arraytypes import Floats
from fishcast.engine.simulation import Simulation


class Outcome(NamedTuple):
    """Each is (run,). All but `next_ssb` are of the year that was tried."""

    mean_f: Floats
    catch: Floats
    landings: Floats
    ssb: Floats
    next_ssb: Floats  # with the same mean F until then


class YearTrials(Simulation):
    """A simulation that keeps "mean_f", and whose scenario goes on a year beyond the one tried.

    A trial lifts the limits and targets that open in it. It costs only its own seasons, and each
    run may have a multiplier of its own. A whole projection allows neither.
    """

    _start: tuple[int, list[Floats]] | None = None  # a step, and the state at its start
    _planned_f: Floats  # (bootstrap,): the scenario's mean F in the year after that step's

    def tried(self, multipliers: Floats, *, briefly: bool = False) -> Outcome:
        """What the coming year would give with these multipliers on F, one for each run.

        `briefly` stops at the year's end. `next_ssb` is then NaN, unless that is spawning time.
        """
        timing, step = self._plan.timing, self._step
        until_spawning = timing.spawning_season + (timing.spawning_time > 0)
        if self._start is None or self._start[0] != step:
            self._start = step, [values.copy() for values in self._blocks.state]
            following = self._plan.time_block_in(self.year + 1).f.sum(axis=(1, 2))
            self._planned_f = np.maximum(following @ self._plan.f_weight, 1e-300)
        year = step // timing.seasons
        self._fish(multipliers, timing.seasons)
        if until_spawning and not briefly:
            # Not by `multipliers`, which a limit that is still open may have held back.
            reached = self._buffers.out["mean_f"][:, year]
            self._fish(reached / self._planned_f[self._buffers.rows], until_spawning)
        outcome = self._outcome(year)
        if briefly and until_spawning:
            outcome.next_ssb[:] = np.nan
        self._blocks.load(self._start[1])
        self._step = step
        return outcome

    def taken(self, multipliers: Floats | None) -> Outcome:
        """Go through the coming year: as in a trial, or with None as the scenario has it."""
        if multipliers is None:
            self.step()
        else:
            self._fish(multipliers, self._plan.timing.seasons)
        return self._outcome(self._years_done - 1)

    def label(self, name: str) -> np.ndarray | None:
        """A coordinate of the runs, such as "bootstrap" or "weight", if they have it."""
        return self._run_coords[name].values if name in self._run_coords else None

    def _fish(self, multipliers: Floats, seasons: int) -> None:
        plan = self._plan
        effort = np.repeat(multipliers[:, None], len(plan.assessment.fleets), axis=1)
        runs = self._blocks.runs._replace(asked_effort=effort)
        if limits := len(plan.quotas.limits):
            runs = runs._replace(asked_amount=np.full((len(effort), limits), np.inf))
        self._advance(seasons, runs)

    def _outcome(self, year: int) -> Outcome:
        out, timing = self._buffers.out, self._plan.timing
        rows = [timing.past + timing.brood(one) for one in (year, year + 1)]
        ssb = self._blocks.by_run(self._blocks.state.ssb[:, rows[0] : rows[1] + 1])
        catch = out["catch"][:, year].sum(axis=1)
        landings = out["retained"][:, year].sum(axis=1) if "retained" in out else catch
        return Outcome(out["mean_f"][:, year].copy(), catch, landings, ssb[:, 0], ssb[:, -1])
