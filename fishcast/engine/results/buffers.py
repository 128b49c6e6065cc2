"""Some runs' outputs, as bare arrays, and the checks that they must pass."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from fishcast._support.arraytypes import Floats, Integers
from fishcast._support.errors import FishcastError, collecting, joined_warnings, warn
from fishcast._support.memory import empty
from fishcast.engine.plan.plan import Plan
from fishcast.engine.results.labels import Arrays, Labels
from fishcast.engine.results.variables import OUTPUTS
from fishcast.kernels import arrays
from fishcast.scenario.scenario import label

_SHORTFALLS = ("target_shortfall", "limit_binds"), ("early_shortfall", "early_binds")
_NAMED_TARGETS = 3  # more than this share one warning
_DERIVED_BYTES = 2**19  # of a variable at a time, so that the working stays in the CPU's cache


@dataclass(frozen=True)
class Buffers:
    """Some runs, each given by its bootstrap's position and its replicate, and their outputs."""

    plan: Plan
    rows: Integers
    replicates: Integers
    out: Arrays
    failed: Floats  # (run,): 1 + the first step in which the solver did not converge, or 0

    @classmethod
    def unfilled(cls, labels: Labels, rows: Integers, replicates: Integers) -> "Buffers":
        """With room for the variables of `labels`."""
        out = labels.allocate(len(rows))
        for name, values in out.items():
            if not OUTPUTS[name].yearly:  # a simulation may be read before it comes to these
                values[:] = 0
        return cls(labels.plan, rows, replicates, out, np.zeros(len(rows)))

    def until(self, years: int) -> "Buffers":
        """A copy of so many years."""
        out = {}
        for name, values in self.out.items():
            kept = values[:, :years] if OUTPUTS[name].yearly else values
            out[name] = empty(kept.shape, kept.dtype.type)
            out[name][:] = kept
        return replace(self, out=out, failed=self.failed.copy())

    def __getitem__(self, runs: slice) -> "Buffers":
        """A view of some of the runs."""
        out = {name: values[runs] for name, values in self.out.items()}
        return Buffers(self.plan, self.rows[runs], self.replicates[runs], out, self.failed[runs])

    def for_kernel(self) -> tuple[Integers, Integers, arrays.Outputs]:
        """The runs, and views of their outputs as (run, year or step, the rest)."""
        years, seasons = len(self.plan.years), self.plan.timing.seasons
        views: dict[str, Any] = {"failed": self.failed.reshape(-1, 1, 1)}
        for name in arrays.Outputs._fields[1:]:
            values, output = self.out.get(name), OUTPUTS[name]
            if values is None or values.size == 0:
                views[name] = np.empty((0, 0, 0), output.dtype)
            else:
                steps = years * (seasons if "season" in output.dims else 1) if output.yearly else 1
                views[name] = values.reshape(len(values), steps, -1)
        return self.rows, self.replicates, arrays.Outputs(**views)

    def complete(self) -> None:
        """Work out the derived variables, and check it all."""
        out = self.out
        for name, values in out.items():
            if derive := OUTPUTS[name].derive:
                size = max(_DERIVED_BYTES // max(values[:1].nbytes, 1), 1)
                for first in range(0, len(values), size):
                    some = self[first : first + size]
                    some.out[name][:] = derive(self.plan, some.rows, some.out)
        self.check_convergence()
        for name in ("ssb", "recruits", "biomass"):
            if not np.isfinite(out[name]).all():
                run, year = np.argwhere(~np.isfinite(out[name]))[0]
                raise FishcastError(
                    f"{self._place(run, year)}: {name} is {out[name][run, year]}. Check the"
                    " recruitment model and the assessment's biology for impossible values."
                )

    def with_warnings(self, result: xr.Dataset) -> xr.Dataset:
        """Warn of each target that these runs miss, and add that to their `result`'s warnings."""
        scenario, out = self.plan.scenario, self.out
        has_error = scenario.implementation and scenario.implementation.catch_sigma

        def is_short(lacking: str, binds: str, index: int) -> bool:
            """Where F had room to spare, error in the catch is the only cause."""
            by_error = out[binds][..., index] == 1 if has_error else np.False_
            return bool(((out[lacking][..., index] > 0) & ~by_error).any())

        missed = [
            target
            for index, target in enumerate(scenario.targets, len(scenario.limits))
            if any(is_short(*pair, index) for pair in _SHORTFALLS if pair[0] in out)
        ]
        with collecting() as found:
            for target in missed if len(scenario.targets) <= _NAMED_TARGETS else ():
                warn(
                    f"{scenario.origin}: {label(target)} is not always taken; `summary` says"
                    " how often, and by how much. Its fleets have too little F or too few"
                    " fish, or a limit holds them back. Raise max_multiplier from"
                    f" {target.max_multiplier:g}, or lower the target."
                )
            if missed and len(scenario.targets) > _NAMED_TARGETS:  # the same line for any runs
                warn(
                    f"{scenario.origin}: the {len(scenario.targets)} targets are not always taken;"
                    " `summary` says which, how often, and by how much. Their fleets have too"
                    " little F or too few fish, or a limit holds them back."
                )
        result.attrs["warnings"] = joined_warnings(result.attrs["warnings"], *found)
        return result

    def check_convergence(self) -> None:
        """Raise if the solver has failed in any run."""
        if self.failed.any():
            run = int(np.argmax(self.failed > 0))
            year, season = divmod(int(self.failed[run]) - 1, self.plan.timing.seasons)
            raise FishcastError(
                f"{self._place(run, year)}, season {season + 1}: F could not be fitted to the"
                " limits; the solver did not converge. Use a larger tolerance, or a lower F."
            )

    def _place(self, run: int, year: int) -> str:
        plan = self.plan
        return (
            f"{plan.scenario.origin}: bootstrap {plan.assessment.bootstraps[self.rows[run]]},"
            f" replicate {self.replicates[run]}, year {plan.years[year]}"
        )
