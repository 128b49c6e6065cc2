"""Some runs' hidden factors outside the kernel, a season at a time."""

from collections.abc import Collection

import numpy as np

from fishcast._support.arraytypes import Floats, Integers
from fishcast.engine.plan.variation.hidden import Hidden
from fishcast.kernels import compiled
from fishcast.kernels.simd import WIDTH
from fishcast.kernels.variation_arrays import HOLD
from fishcast.scenario.variation import OF_DISCARDS


def product(hidden: Hidden, factors: Floats, season: int, *quantities: str) -> Floats:
    """Of all the `factors` (run, slot) on these quantities. It broadcasts to (run, fleet, cell)."""
    total = np.ones((1, 1, 1))
    for slots in hidden.slots_of(*quantities):
        total = total * factors[:, slots[season]]
    return total


class Factors:
    """The same draws as the kernel makes. With `only`, just those quantities' are right."""

    def __init__(
        self,
        hidden: Hidden,
        rows: Integers,
        replicates: Integers,
        only: Collection[str] | None = None,
    ) -> None:
        self._hidden, self._step, self._runs = hidden, -1, len(rows)
        wanted = [only is None or bool(one.slots.keys() & only) for one in hidden.sources]
        self._arrays = hidden.arrays._replace(action=np.where(wanted, hidden.arrays.action, HOLD))
        self._identity = hidden.identity(rows, replicates)
        lanes = np.arange(-(-len(rows) // WIDTH) * WIDTH).reshape(-1, WIDTH)
        self._lanes = np.minimum(lanes, len(rows) - 1).astype(np.uint32)
        self._factors, self._logs = np.ones((2, len(lanes), hidden.arrays.slots, WIDTH))

    def next_season(self) -> None:
        """Go on to the next season; at first, to the first."""
        self._step += 1
        arrays = self._arrays
        if self._hidden and arrays.changes[self._step]:
            compiled.draw_step(
                arrays,
                self._identity,
                self._lanes,
                self._step,
                self._hidden.block_of_step(self._step),
                self._factors,
                self._logs,
                np.empty((2 + arrays.settings.shape[2], WIDTH)),
                np.empty((2 * arrays.slots, WIDTH), np.float32),
            )

    def on(self, *quantities: str) -> Floats:
        """The product of the factors on these quantities. It broadcasts to (run, fleet, cell)."""
        return self._product(quantities, slice(None))

    def by_cell(self, *quantities: str) -> Floats:
        """As `on`, for quantities that no fleet has to itself: (run, cell)."""
        return self._product(quantities, slice(1))[:, 0]

    def catch_weights(self, dead: Floats, retained: Floats) -> tuple[Floats, Floats]:
        """What each fish that is killed truly weighs, and what is landed of it."""
        on = self.on
        dead, retained = dead * on("catch_weight"), retained * on("catch_weight")
        if self._hidden.slots_of(*OF_DISCARDS):
            discards = (dead - retained) * on("discarded")
            retained = np.maximum(dead - discards, 0) * on("retained_weight")
            dead = retained + discards * on("discard_weight")
        return dead, retained

    def _product(self, quantities: tuple[str, ...], fleets: slice) -> Floats:
        total = np.ones((1, 1, 1))
        for slots in self._hidden.slots_of(*quantities):
            own = np.moveaxis(self._factors[:, slots[self._step % len(slots), fleets]], -1, 1)
            total = total * own.reshape(-1, *own.shape[2:])[: self._runs]
        return total
