"""All the factors that a manager does not know, laid out as the kernel draws them."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np

from fishcast._support.arraytypes import Floats, Integers
from fishcast._support.errors import FishcastError, located
from fishcast.assessment.assessment import Assessment
from fishcast.assessment.biology import Biology, further_mortality
from fishcast.assessment.msy import NO_F
from fishcast.engine.plan.variation.expected import Varying
from fishcast.engine.plan.variation.sources import Source, kind_of
from fishcast.kernels.variation_arrays import GIVEN, HOLD, Sources
from fishcast.recruits import streams
from fishcast.scenario.scenario import Scenario
from fishcast.scenario.variation import SHARES

# The factors on fecundity. The last follows from M's, where M has its own share before spawning.
ON_FECUNDITY = "spawning_weight", "maturity", "survival_to_spawning"


class Hidden:
    """`blocks` holds each time block's biology and F. It is false if nothing is hidden."""

    def __init__(
        self,
        assessment: Assessment,
        scenario: Scenario,
        variation: Sequence[Varying],
        blocks: Sequence[tuple[Biology, Floats]],
        block_of_year: Integers,
    ) -> None:
        self._assessment, self._scenario = assessment, scenario
        self._blocks, self._block_of_year = blocks, block_of_year
        self._slots: dict[str, list[Integers]] = {}
        self._settings: list[Floats] = []  # each is (bootstrap, time block, setting)
        self._count, self.first_mortality = 1, -1
        self.sources: list[Source] = []
        if tables := [one for one in variation if one.table.is_hidden and one.years]:
            _require_one_selectivity(tables)
            fished = np.max([f.max(axis=0) for _, f in blocks], axis=0) > NO_F
            self.sources = list(filter(len, (Source(one, fished) for one in tables)))
        self.arrays = self._arrays()

    def __bool__(self) -> bool:
        return bool(self.sources)

    def slots_of(self, *quantities: str) -> list[Integers]:
        """One array for each factor on these quantities: its slot by (season, fleet, cell)."""
        return [slots for name in quantities for slots in self._slots.get(name, ())]

    def block_of_step(self, step: int) -> int:
        """The time block that a step lies in."""
        return int(self._block_of_year[step // self._blocks[0][1].shape[1]])

    def identity(self, rows: Integers, replicates: Integers) -> Integers:
        """As the kernel's `Runs` holds it."""
        columns = rows, self._assessment.bootstraps[rows], replicates
        return np.stack(columns, axis=1).astype(np.int64)

    def _arrays(self) -> Sources:
        sources, first_slot = self.sources, [1]
        for source in sources:
            for name, slots in source.slots.items():
                self._add(name, np.where(slots > 0, slots + self._count - 1, 0))
            self._count += len(source)
            first_slot.append(self._count)
        levels = self._levels(first_slot)
        first_bound = [self._bound(source) for source in sources]
        spawners = self._spawners()
        is_pope = self._assessment.data.attrs.get("catch_equation") == "pope"
        if is_pope and self.slots_of("natural_mortality"):
            self.first_mortality = self._set([biology.mortality for biology, _ in self._blocks])
            self._count += 3 * self._blocks[0][1].shape[-1]
        ratios = [source.ratios.reshape(len(source.ratios), -1) for source in sources]
        rows = max(map(len, ratios), default=1)
        ratios = [np.broadcast_to(one, (rows, one.shape[1])) for one in ratios]
        return Sources(
            slots=self._count,
            kind=np.array([source.kind for source in sources], np.int64),
            first_slot=np.array(first_slot, np.uint32),
            **self._schedule(),
            stream=self._streams(),
            process=np.array([source.process for source in sources], float).reshape(-1, 3),
            label=np.concatenate([[0], *(source.label for source in sources)]).astype(np.uint32),
            shape=np.concatenate([np.zeros((1, 4)), *(source.shape for source in sources)]),
            is_linked=np.array([source.shape[:, 2].any() for source in sources], bool),
            first_bound=np.array(first_bound, np.int64),
            choices=np.array([source.ratios.shape[1] for source in sources], np.int64),
            first_ratio=np.cumsum([0, *(one.shape[1] for one in ratios)], dtype=np.int64),
            ratios=_side_by_side(ratios, (rows, 0)),
            **levels,
            **spawners,
            settings=_side_by_side(self._settings, (1, len(self._blocks), 0)),
        )

    def _add(self, name: str, slots: Integers) -> None:
        if slots.any():
            self._slots.setdefault(name, []).append(slots)

    def _set(self, by_block: list[Floats]) -> int:
        """Add settings. Returns the number of the first."""
        first = sum(one.shape[2] for one in self._settings)
        self._settings.append(np.stack([one.reshape(len(one), -1) for one in by_block], axis=1))
        return first

    def _levels(self, first_slot: list[int]) -> dict[str, Any]:
        """A level for each fleet whose selectivity varies. Its shares are the first settings."""
        is_highest: list[bool] = []
        counts, share_slot = [0], []
        for source, first in zip(self.sources, first_slot, strict=False):
            if "selectivity" not in source.slots:
                continue
            slots = source.slots["selectivity"].max(axis=0)
            varies = slots.any(axis=1)
            shares = [source.shares(f) for _, f in self._blocks]
            counted = np.any([one.any(axis=0) for one in shares], axis=0) & varies[:, None]
            self._set([one[:, counted] for one in shares])
            is_highest += [source.table.rescale == "max"] * int(varies.sum())
            counts += counted.sum(axis=1)[varies].tolist()
            share_slot += np.where(slots > 0, slots + first - 1, 0)[counted].tolist()
            level = (self._count - 1 + np.cumsum(varies)) * varies
            self._add("selectivity", np.broadcast_to(level[:, None], source.varying.cover.shape))
            self._count += int(varies.sum())
        return {
            "level_is_highest": np.array(is_highest, bool),
            "first_share": np.cumsum(counts).astype(np.uint32),
            "share_slot": np.array(share_slot, np.uint32),
        }

    def _spawners(self) -> dict[str, Any]:
        """A slot for each cell whose fecundity allows for some M that varies."""
        season = int(self._assessment.data.attrs["spawning_season"]) - 1
        shape, on_m = self._blocks[0][1].shape[1:], np.empty((0, 0), np.int64)
        first_slot, first_setting = self._count, 0
        slots = [one[season, 0] for one in self.slots_of("natural_mortality")]
        if slots and "m_before_spawning" in self._assessment.data:
            further = [further_mortality(self._assessment, biology) for biology, _ in self._blocks]
            varies = np.any(further, axis=(0, 1)) & np.any(slots, axis=0)
            on_m = np.stack(slots, axis=1)[varies]
            first_setting = self._set([one[:, varies] for one in further])
            own = (first_slot - 1 + np.cumsum(varies)) * varies
            self._add("survival_to_spawning", np.broadcast_to(own, shape))
            self._count += len(on_m)
        is_ahead = (np.arange(shape[0]) <= season) & bool(len(on_m))
        return {
            "first_spawner": first_slot,
            "first_further": first_setting,
            "spawner_slots": on_m,
            "spawning_is_ahead": np.tile(is_ahead, len(self._block_of_year)),
        }

    def _bound(self, source: Source) -> int:
        """The first setting of its bounds, or -1."""
        with located(source.varying.place):
            if source.is_bounded:
                bounds = [source.bounds(*block) for block in self._blocks]
                logs = (np.log(np.clip(one, 1e-300, 1e300)) for one in bounds)
                return self._set([np.concatenate(x, -1) for x in zip(bounds, logs, strict=True)])
            if source.kind == GIVEN and set(source.table.quantities) & set(SHARES):
                self._require_shares(source)
        return -1

    def _require_shares(self, source: Source) -> None:
        entries = list(source.varying.factors)
        for year in (year for year in source.varying.years if year >= entries[0]):
            block = self._blocks[self._block_of_year[year - self._scenario.first_year]]
            factors = source.ratios[0, np.searchsorted(entries, year, "right") - 1]
            if (factors > source.bounds(*block)[..., 1] * (1 + 1e-9)).any():
                raise FishcastError(
                    f"factors take a share above 1 in {year}. Lower them, or choose `ages`."
                )

    def _schedule(self) -> dict[str, Any]:
        years = range(self._scenario.first_year, self._scenario.last_year + 1)
        seasons, new_block = self._blocks[0][1].shape[1], np.diff(self._block_of_year, prepend=-1)
        action, when = np.empty((2, len(years) * seasons, len(self.sources)), np.int64)
        for index, source in enumerate(self.sources):
            action[:, index], when[:, index] = source.schedule(years, new_block != 0)
        changes = np.asarray((action != HOLD).any(axis=1))
        changes[::seasons] |= new_block != 0
        return {"action": action, "when": when, "changes": changes}

    def _streams(self) -> Integers:
        """Tables on other quantities, or of another kind, do not change a source's stream."""
        keys = []
        for source in self.sources:
            names, earlier = sorted(source.table.quantities), source.varying.earlier
            alike = sum(
                one.is_hidden and kind_of(one) == source.kind and sorted(one.quantities) == names
                for one in earlier
            )
            purpose = f"variation {source.kind} {' '.join(names)} {alike}"
            keys.append(streams.key_of(self._scenario.seed, purpose))
        return np.array(keys, np.uint64).view(np.int64)


def _side_by_side(parts: list[Floats], empty: tuple[int, ...]) -> Floats:
    return np.ascontiguousarray(np.concatenate(parts, axis=-1)) if parts else np.empty(empty)


def _require_one_selectivity(tables: list[Varying]) -> None:
    """Each table puts back a fleet's level alone, so two at once would not keep it."""
    for one, other in combinations([t for t in tables if "selectivity" in t.table.quantities], 2):
        same_fleets = one.cover.any(axis=(0, 2)) & other.cover.any(axis=(0, 2))
        if same_fleets.any() and set(one.years) & set(other.years):
            raise FishcastError(
                f"{one.place} and {other.place} both vary a fleet's selectivity in the same year."
                ' Keep one, or give one of them of = "f".'
            )
