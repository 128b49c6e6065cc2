"""One table's hidden factors: their slots, their bounds, and when they are drawn.

`kernels.variation_arrays` defines the terms. Here a source's slots count from 1, and 0 is none.
"""

from bisect import bisect_right
from typing import Any

import numpy as np

from fishcast._support.arraytypes import Flags, Floats, Integers
from fishcast._support.errors import FishcastError
from fishcast.assessment.biology import Biology
from fishcast.engine.plan.variation.expected import Varying
from fishcast.engine.plan.variation.quantities import annual_f, quotient
from fishcast.kernels.variation_arrays import CLEAR, FIRST, GIVEN, HOLD, LOGNORMAL, NEXT, RESAMPLED
from fishcast.scenario.variation import OF_F, SHARES, Variation


def kind_of(table: Variation) -> int:
    """The kind of source that a table with hidden factors is."""
    return LOGNORMAL if table.is_lognormal else GIVEN if table.resample is None else RESAMPLED


class Source:
    """`fished` is (season, fleet, cell). A fleet's quantity needs no factor where it has no F."""

    def __init__(self, varying: Varying, fished: Flags) -> None:
        self.varying, self.table, self.kind = varying, varying.table, kind_of(varying.table)
        self.slots: dict[str, Integers] = {}  # by quantity: (season, fleet, cell)
        self.label: Integers = np.empty(0, np.int64)
        self.shape: Floats = np.empty((0, 4))
        self.ratios: Floats = np.empty((1, 0, 0))  # (bootstrap or 1, choice, slot)
        cover = varying.cover
        if self.table.is_of_fleets and not self.table.age_correlation:
            cover = cover & fished
        if varying.is_of_no_discards:
            cover = np.zeros_like(cover)
        if self.table.is_lognormal:
            self._lognormal(cover)
            return
        if varying.factors:
            cell = self._number(cover, varying.cells.age)[1]
            self.ratios = np.array([[factors[cell] for factors in varying.factors.values()]])
        else:
            self._resampled(fished)
        self.label = np.zeros(self.ratios.shape[2], np.int64)
        self.shape = np.zeros((len(self), 4))

    def __len__(self) -> int:
        return len(self.label)

    def _number(self, cover: Flags, keys: Integers) -> tuple[Integers, Integers]:
        """Give a slot to each of the `keys` in `cover`. Returns each slot's key, and one cell."""
        keys, used = np.broadcast_to(keys, cover.shape[1:]), cover.any(axis=0)
        found, first = np.unique(keys[used], return_index=True)
        slots = (1 + np.searchsorted(found, keys)) * cover
        self.slots = dict.fromkeys(self.table.quantities, slots)
        return found, np.nonzero(used)[1][first]

    def _lognormal(self, cover: Flags) -> None:
        """A label says whose draw it is, so no other key of the scenario changes a draw."""
        table, cells, sigma = self.table, self.varying.cells, self.varying.sigma
        age, ages = cells.age - cells.age.min(), cells.shape[2]
        fleet = np.arange(cover.shape[1])[:, None]
        keys: Any = 0
        for axis, index, size in (
            ("fleet", fleet, len(fleet)),
            ("area", cells.area, cells.shape[0]),
            ("sex", cells.sex, 2),
        ):
            keys = keys * size + index * (axis in table.axes)
        by_age = "age" in table.axes
        found, cell = self._number(cover, keys * ages + age * (by_age or np.ptp(sigma) > 0))
        series, age = np.divmod(found, ages)
        self.label = found if by_age else series * ages
        link = (table.age_correlation or 0.0) ** np.abs(np.diff(age, prepend=-1))
        link = np.where(np.diff(series, prepend=-1) == 0, link, 0.0)
        mean = -(sigma[cell] ** 2) / 2 * (table.bias_adjustment is not False)
        self.shape = np.stack([mean, sigma[cell], link, np.sqrt(1 - link**2)], axis=1)

    def _resampled(self, fished: Flags) -> None:
        """Only what differs between the years has a slot."""
        cover, cells = self.varying.cover, self.varying.cells
        parts: list[Floats] = []
        for name in self.table.quantities:
            ratios = self.varying.ratios(name)
            differs = (np.abs(ratios - 1) > 1e-14).any(axis=(0, 1))
            if name in OF_F or name in ("catch_weight", "discarded"):
                differs &= _folded(fished, differs.shape)
            differs &= _folded(cover, differs.shape)
            slots = np.zeros(differs.shape, np.int64)
            slots[differs] = 1 + sum(part.shape[2] for part in parts) + np.arange(differs.sum())
            if name not in OF_F:
                slots = cells.hold(slots[None].astype(float))[0].astype(np.int64)
            self.slots[name] = slots * cover
            parts.append(ratios[:, :, differs])
        self.ratios = np.concatenate(parts, axis=2)

    @property
    def process(self) -> tuple[float, float, float]:
        """As in `Sources`. An autocorrelated series has the same mean and variance throughout."""
        if self.table.random_walk:
            return 1.0, 1.0, 1.0
        rho = self.table.autocorrelation or 0.0
        return rho, 1 - rho, np.sqrt(1 - rho**2)

    @property
    def is_bounded(self) -> bool:
        """Whether some draws are made again."""
        is_share = bool(set(self.table.quantities) & set(SHARES))
        return self.kind == LOGNORMAL and (is_share or bool(self.table.given("min", "max")))

    def schedule(self, years: range, new_block: Flags) -> tuple[Integers, Integers]:
        """Its `action` and `when` in each step. `new_block` marks the years that begin one."""
        seasons, own, table = len(self.varying.cover), self.varying.years, self.table
        action, when = np.zeros((2, len(years), seasons), np.int64)
        action[:] = HOLD
        action[0, 0] = CLEAR
        if own.stop in years:
            action[own.stop - years.start, 0] = CLEAR
        drawn_in = np.flatnonzero(self.varying.cover.any(axis=(1, 2))).tolist()
        entries, last = list(self.varying.factors), None
        for year in own:
            index = year - years.start
            if self.kind == GIVEN:
                keys = {0: bisect_right(entries, year) - 1} if year >= entries[0] else {}
            elif table.each == "season":
                keys = {season: year * seasons + season for season in drawn_in}
            else:
                keys = {0: year * (table.each == "year")}
            for season, key in keys.items():
                # A run's one draw is judged anew wherever its bounds may have moved.
                if key != last or (self.is_bounded and new_block[index]):
                    action[index, season] = FIRST if last is None else NEXT
                    when[index, season] = last = key
        return action.ravel(), when.ravel()

    def bounds(self, biology: Biology, f: Floats) -> Floats:
        """The lowest and highest factor of each slot: (bootstrap, slot, 2)."""
        table = self.table
        low, high = np.zeros((len(f), len(self))), np.full((len(f), len(self)), np.inf)
        for name in table.quantities:
            if name not in SHARES and not table.given("min", "max"):
                continue
            values = self._values(name, biology, f)
            largest = self._by_slot(np.maximum, name, values)
            if name in SHARES:
                high = np.minimum(high, np.maximum(quotient(np.ones(1), largest, np.inf), 1))
            if table.max is not None:
                high = np.minimum(high, quotient(np.array(table.max), largest, np.inf))
            if table.min is not None:
                least = self._by_slot(np.minimum, name, np.where(values > 0, values, np.inf))
                low = np.maximum(low, table.min / least)
        if self.kind == LOGNORMAL and (low > high).any():
            raise FishcastError(
                "no factor keeps all that shares a draw between min and max. Widen them, or give"
                " each age its own draw."
            )
        return np.stack([low, high], axis=-1)

    def _values(self, name: str, biology: Biology, f: Floats) -> Floats:
        """What `min` and `max` are compared with, before any factor."""
        if name not in OF_F:
            return self.varying.quantities.read(name, biology)
        annual = annual_f(f)
        return annual if name == "f" else quotient(annual, annual.max(-1, keepdims=True), 0)

    def _by_slot(self, combine: np.ufunc, name: str, values: Floats) -> Floats:
        """(bootstrap, slot)"""
        slots = _folded(self.slots[name], values.shape[1:]).ravel()
        order = np.argsort(slots, kind="stable")[np.count_nonzero(slots == 0) :]
        starts = np.searchsorted(slots[order], 1 + np.arange(len(self)))
        return np.asarray(combine.reduceat(values.reshape(len(values), -1)[:, order], starts, 1))

    def shares(self, f: Floats) -> Floats:
        """Each cell's part in its fleet's level: (bootstrap, fleet, cell)."""
        annual = annual_f(f)[:, 0]
        is_highest = self.table.rescale == "max"
        return annual if is_highest else annual * self.varying.level_weights(annual)


def _folded(values: Any, shape: tuple[int, ...]) -> Any:
    """The highest of `values` (season, fleet, cell) along the axes that `shape` does not have."""
    axes = tuple(axis for axis in range(2) if shape[axis] == 1)
    return values.max(axis=axes, keepdims=True)[..., : shape[2]]
