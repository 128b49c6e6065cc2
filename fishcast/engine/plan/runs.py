"""Which runs to make. Run (bootstrap − 1) × replicates + replicate keeps that number anywhere."""

import numpy as np

from fishcast._support.arraytypes import Integers
from fishcast._support.errors import FishcastError, located
from fishcast._support.ranges import Ranges, spans
from fishcast.assessment.assessment import Assessment
from fishcast.scenario.scenario import Scenario

RunRanges = Ranges


class Runs:
    """A rising sequence of run numbers, which is only spelled out a slice at a time."""

    def __init__(
        self, assessment: Assessment, scenario: Scenario, chosen: RunRanges | None = None
    ) -> None:
        self._bootstraps, self._replicates = assessment.bootstraps, scenario.replicates
        self._positions: range | Integers = range(len(self._bootstraps) * self._replicates)
        if chosen is not None:
            with located("runs"):
                self._positions = self._choose(chosen)

    def __len__(self) -> int:
        return len(self._positions)

    def __getitem__(self, span: slice) -> Integers:
        rows, replicates = self.located(span)
        return (self._bootstraps[rows] - 1) * self._replicates + replicates

    def located(self, span: slice) -> tuple[Integers, Integers]:
        """The position of each run's bootstrap, from 0, and its replicate, from 1."""
        positions = self._positions[span]
        if isinstance(positions, range):
            positions = np.arange(positions.start, positions.stop, positions.step)
        rows, replicates = np.divmod(positions, self._replicates)
        return rows, replicates + 1

    def _choose(self, chosen: RunRanges) -> Integers:
        highest = int(self._bootstraps[-1]) * self._replicates
        found = []
        for first, last in spans(chosen):
            if first < 1 or max(first, last or 0) > highest:
                raise FishcastError(
                    f"there is no run {first if first < 1 else max(first, last or 0)}."
                    f" Choose from 1 to {highest}."
                )
            bootstraps, replicates = np.divmod(
                np.arange(first - 1, last or highest), self._replicates
            )
            present = np.isin(bootstraps + 1, self._bootstraps)
            if not present.any():
                raise FishcastError(
                    f"run {first} is of bootstrap {bootstraps[0] + 1}, which was skipped."
                    " Choose another."
                )
            rows = np.searchsorted(self._bootstraps, bootstraps[present] + 1)
            found.append(rows * self._replicates + replicates[present])
        return np.unique(np.concatenate(found))
