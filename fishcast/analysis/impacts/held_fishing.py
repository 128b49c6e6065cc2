"""SSB with some fleets closed, while the others keep the F that they had in each run."""

import numpy as np
import xarray as xr

from fishcast._support.arraytypes import Flags, Floats, Integers
from fishcast._support.errors import FishcastError, collecting
from fishcast.analysis.reference_points.applied_f import left_by_limits
from fishcast.assessment.assessment import Assessment
from fishcast.engine.plan.plan import Plan, TimeBlock
from fishcast.engine.project import project
from fishcast.engine.reference.dynamics import Reference
from fishcast.scenario.scenario import Scenario

_BLOCK = 500_000  # values of F, or numbers of fish, that are held at once
_AGREEMENT = 1e-3  # between the projection and its replay with every fleet open


def gains_at_held_f(assessment: Assessment, scenario: Scenario, closed: Flags) -> Floats:
    """The rise in SSB, (run, closure, year), when the fleets `closed` (closure, fleet) stop."""
    with collecting(silently=True):
        result = project(assessment, scenario, keep="f_multiplier")
        plan = Plan(assessment, scenario)
    fishing = np.vstack([np.ones(closed.shape[1]), ~closed])
    size = max(
        _BLOCK // (sum(fishing.shape) * len(plan.cells) + len(fishing) * plan.hidden.arrays.slots),
        1,
    )
    blocks = (result.isel(run=slice(at, at + size)) for at in range(0, result.sizes["run"], size))
    ssb = np.concatenate([_Replay(plan, block, fishing).every_ssb() for block in blocks])
    projected = result["ssb"].values
    if not np.allclose(ssb[:, 0], projected, _AGREEMENT, 1e-6 * projected.max()):
        raise FishcastError(
            "the F that these limits and targets left cannot be recovered for each fleet, so"
            " impacts cannot be shared out. Try the scenario without limits that overlap."
        )
    return np.asarray(ssb[:, 1:] - ssb[:, :1])


def fleet_effort(plan: Plan, result: xr.Dataset, errors: Floats | None) -> Floats:
    """What the rule and the runs' drawn `errors` made of planned F: (run, year, fleet)."""
    effort = np.ones((*result["ssb"].shape, len(plan.assessment.fleets)))
    if "rule_multiplier" in result:
        effort[..., plan.rule.fleets] = result["rule_multiplier"].values[..., None]
    return effort if errors is None else effort * errors


class _Replay(Reference):
    """A result's runs again under their own F, once for each row of `fishing` (copy, fleet)."""

    def __init__(self, plan: Plan, result: xr.Dataset, fishing: Floats) -> None:
        self._own_rows = np.searchsorted(plan.assessment.bootstraps, result["bootstrap"].values)
        self._fishing, self._multipliers = fishing, result["f_multiplier"].values
        rows, replicates = (
            np.repeat(values, len(fishing))
            for values in (self._own_rows, result["replicate"].values)
        )
        super().__init__(plan, rows, replicates, {"ssb": np.zeros((len(rows), len(plan.years)))})
        errors = self.draws.effort
        self._effort = fleet_effort(
            plan, result, None if errors is None else errors[:: len(fishing)]
        )
        self._classes: dict[tuple[int, tuple[bool, ...]], tuple[Flags, Integers]] = {}

    def every_ssb(self) -> Floats:
        """(run, copy, year)"""
        for year in range(len(self.plan.years)):
            self.step_year(year)
        return self.out["ssb"].reshape(len(self._own_rows), len(self._fishing), -1)

    def _fish(self, time_block: TimeBlock, year: int, season: int) -> Floats:
        rows, shape = self._own_rows, time_block.biology.weight.shape
        f = time_block.f[rows, season] * self.factors.on("selectivity", "f")[:: len(self._fishing)]
        if self.plan.quotas.limits:
            f *= sum(
                np.broadcast_to(share, shape)[rows, season, None] * self._left(year, season, inside)
                for share, inside in time_block.parts
            )
        total = (self._fishing * self._effort[:, year, None]) @ f
        return np.asarray(total.reshape(len(self.rows), 1, -1))

    def _left(self, year: int, season: int, inside: tuple[bool, ...]) -> Floats:
        """The multiplier that the limits left on one size class: (run, fleet, cell)."""
        quotas = self.plan.quotas
        if (season, inside) not in self._classes:
            covers = np.moveaxis(quotas.covers[:, season], 0, -1) & inside
            kinds, kind = np.unique(covers.reshape(-1, len(inside)), axis=0, return_inverse=True)
            self._classes[season, inside] = kinds, kind.reshape(covers.shape[:2])
        kinds, kind = self._classes[season, inside]
        return left_by_limits(quotas, self._multipliers[:, year, season], kinds)[:, kind]

    def _decide(self, time_block: TimeBlock, year: int) -> None:
        """The rule's decisions are those of the result."""

    def _record_stock(self, time_block: TimeBlock, year: int, season: int, f: Floats) -> None:
        """Only SSB is wanted."""
