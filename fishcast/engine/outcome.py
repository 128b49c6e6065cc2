"""Some runs' outputs, as bare arrays, and the checks that they must pass."""

from dataclasses import dataclass, replace

import numpy as np

from fishcast.arraytypes import Floats, Integers
from fishcast.engine.labels import Arrays, Labels
from fishcast.engine.model import Model
from fishcast.errors import FishcastError
from fishcast.memory import empty


@dataclass(frozen=True)
class Outcome:
    """Some runs, each given by its bootstrap's position and its replicate, and their outputs."""

    model: Model
    rows: Integers
    replicates: Integers
    out: Arrays
    failed: Floats  # (run,): 1 + the first step in which the solver did not converge, or 0

    @classmethod
    def unfilled(cls, labels: Labels, rows: Integers, replicates: Integers) -> "Outcome":
        """With room for the variables of `labels`."""
        return cls(labels.model, rows, replicates, labels.allocate(len(rows)), np.zeros(len(rows)))

    def until(self, years: int) -> "Outcome":
        """A copy of so many years."""
        out = {name: empty(x[:, :years].shape, x.dtype.type) for name, x in self.out.items()}
        for name, values in out.items():
            values[:] = self.out[name][:, :years]
        return replace(self, out=out, failed=self.failed.copy())

    def __getitem__(self, runs: slice) -> "Outcome":
        """A view of some of the runs."""
        out = {name: values[runs] for name, values in self.out.items()}
        return Outcome(self.model, self.rows[runs], self.replicates[runs], out, self.failed[runs])

    def complete(self) -> None:
        """Fill in what the kernel does not, and check it all."""
        model, out = self.model, self.out
        if "target_shortfall" in out:
            out["target_shortfall"][:] = model.quotas.shortfall(out, model.scenario.tolerance)
        self.check_convergence()
        for name in ("ssb", "recruits", "biomass"):
            if not np.isfinite(out[name]).all():
                run, year = np.argwhere(~np.isfinite(out[name]))[0]
                raise FishcastError(
                    f"{self._place(run, year)}: {name} is {out[name][run, year]}. Check the"
                    " recruitment model and the assessment's biology for impossible values."
                )

    def check_convergence(self) -> None:
        """Raise if the solver has failed in any run."""
        if self.failed.any():
            run = int(np.argmax(self.failed > 0))
            year, season = divmod(int(self.failed[run]) - 1, self.model.timing.seasons)
            raise FishcastError(
                f"{self._place(run, year)}, season {season + 1}: F could not be fitted to the"
                " limits; the solver did not converge. Use a larger tolerance, or a lower F."
            )

    def _place(self, run: int, year: int) -> str:
        model = self.model
        return (
            f"{model.scenario.origin}: bootstrap {model.assessment.bootstraps[self.rows[run]]},"
            f" replicate {self.replicates[run]}, year {model.years[year]}"
        )
