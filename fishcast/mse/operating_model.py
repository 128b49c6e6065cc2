"""A `Simulation` that also tells what happened within each season, for data to be drawn from."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from fishcast._support.arraytypes import Floats, Integers
from fishcast.assessment.surveys import present
from fishcast.engine.observation import Moment
from fishcast.engine.plan.plan import Plan
from fishcast.engine.plan.variation.factors import product
from fishcast.engine.simulation import Simulation

NEEDED_OUTPUTS = ("f_at_age", "catch_by_season")  # the variables that it must keep


class SimulatedRuns(NamedTuple):
    """The runs of a simulation."""

    plan: Plan
    rows: Integers  # each one's bootstrap, by position
    replicates: Integers
    coords: xr.Coordinates

    def moment(self, year: int, season: int) -> Moment:
        """These runs in a season, from 1."""
        return Moment(self.plan, self.rows, self.replicates, year, season)


class Season:
    """The truth about the season just simulated. Arrays by cell have the plan's cells."""

    def __init__(
        self,
        now: Moment,
        numbers: Floats,
        mortality: Floats,
        on_weight: Floats,
        f_at_age: Floats,
        catch: Floats,
    ) -> None:
        self.now = now
        self.numbers, self.mortality = numbers, mortality  # (run, cell), at its start and over it
        self.on_weight = on_weight  # (run, cell): the hidden factor on what fish weigh
        self.catch = catch  # (run, fleet), dead tonnes
        self._f_at_age = f_at_age  # (run, area × sex × age, fleet)

    @cached_property
    def f(self) -> Floats:
        """(run, cell, fleet). Morphs of one area, sex and age share theirs as planned."""
        plan, group = self.now.plan, self.now.plan.cells.group
        f = self._f_at_age[:, group]
        if len(group) == self._f_at_age.shape[1]:
            return f
        planned = plan.time_block_in(self.now.year).f[self.now.rows, self.now.season - 1]
        planned, numbers = planned.swapaxes(1, 2), self.numbers[..., None] + 1e-200

        def by_group(values: Floats) -> Floats:
            total = np.zeros((len(values), self._f_at_age.shape[1], values.shape[2]))
            np.add.at(total.swapaxes(0, 1), group, values.swapaxes(0, 1))
            return total[:, group]

        mean = by_group(planned * numbers) / by_group(numbers)
        return np.asarray(f * planned / np.where(mean > 0, mean, np.inf))

    def met(self, timing: float) -> Floats:
        """The numbers (run, cell) that a survey with this timing meets."""
        f, pope = np.ascontiguousarray(self.f).sum(axis=2), self.now.plan.timing.pope
        return self.numbers * present(self.mortality, f, timing, pope=pope)


class OperatingModel(Simulation):
    """It must keep the variables in `NEEDED_OUTPUTS`."""

    @property
    def simulated(self) -> SimulatedRuns:
        """Its runs."""
        return SimulatedRuns(
            self._plan, self._buffers.rows, self._buffers.replicates, self._run_coords
        )

    def step_season(self, amounts: Mapping[str, Floats], f_multiplier: Any) -> Season:
        """Take one season. The yearly `amounts` go to those limits and targets that open in it."""
        plan, out, now = self._plan, self._buffers.out, self._now()
        year, season, quotas = self._years_done, self.season - 1, plan.quotas
        asked: tuple[dict[str, Floats], dict[str, Floats]] = {}, {}
        for limit, opens, is_target in zip(
            quotas.limits, quotas.opens[self._step], quotas.is_target.tolist(), strict=True
        ):
            if opens and limit.name in amounts:
                asked[is_target][limit.name] = amounts[limit.name] * limit.block_years
        state, biology = self._blocks.state, plan.time_block_in(self.year).biology
        numbers = self._blocks.by_run(state.numbers[:, : len(plan.cells)])
        factors = self._blocks.by_run(state.factors)
        on_m, on_weight = (
            product(plan.hidden, factors, season, name)[:, 0]
            for name in ("natural_mortality", "stock_weight")
        )
        mortality = biology.mortality[now.rows, season] * on_m
        f_so_far = out["f_at_age"][:, year].copy() if season else 0.0
        self.step(limits=asked[False], targets=asked[True], f_multiplier=f_multiplier, seasons=1)
        if plan.timing.spawning_time > 0:  # fish that are spawned in a season live through it all
            born = self._blocks.by_run(state.recruits[:, [plan.timing.past + year]])
            settles = plan.timing.newly_spawned(plan.cells)[season]
            numbers = numbers + born * biology.settlement[now.rows, season] * settles
        f = (out["f_at_age"][:, year] - f_so_far).reshape(len(numbers), -1, out["catch"].shape[2])
        return Season(
            now, numbers, mortality, on_weight, f, out["catch_by_season"][:, year, season]
        )
