"""The cells that a projection follows: the assessment's, and under ssfuture's conventions more.

ssfuture's plus group is the last quarter-age (Akita et al. 2015, Eq. 2). It is a cell of its own
after each morph's oldest age, which keeps that age's last season of weight, M and F all year.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from fishcast._support.arraytypes import Floats, Integers
from fishcast.assessment.assessment import Assessment
from fishcast.assessment.biology import Biology, compartments


@dataclass(frozen=True)
class Cells:
    """Each array has one value a cell. The assessment's own cells come first."""

    own: int  # how many are the assessment's
    source: Integers  # the assessment's cell that it takes its biology from
    area: Integers  # from 0
    sex: Integers  # from 0
    age: Integers
    delay: Integers  # years from a cohort's first entry to this cell's settlement
    older: Integers  # where its fish are after the year's end
    compartment: Integers  # its area or, if fish change sex, its sex in that area
    twins: Integers  # (cell, compartment): where its fish would be in each compartment

    @classmethod
    def of(cls, assessment: Assessment, conventions: str = "standard") -> Self:
        """The cells of `assessment` under a scenario's `conventions`."""
        data = assessment.data
        age = data.variables["age"].values
        own = np.arange(len(age))
        oldest = np.flatnonzero(age == age.max())
        extra = oldest if conventions == "ssfuture-1.4" else oldest[:0]
        source = np.concatenate([own, extra])
        added = np.arange(len(own), len(source))
        older = np.concatenate([own + (age < age.max()), added])
        older[extra] = added
        area = np.unique(data.variables["area"].values, return_inverse=True)[1]
        compartment = compartments(assessment)
        count = int(compartment.max()) + 1
        twins = [np.tile(part.reshape(count, -1).T, (count, 1)) for part in (own, added)]
        return cls(
            own=len(own),
            source=source,
            area=area[source],
            sex=np.unique(data.variables["sex"].values, return_inverse=True)[1][source],
            age=age[source],
            delay=data.variables["settlement_delay"].values[source],
            older=older,
            compartment=compartment[source],
            twins=np.concatenate(twins),
        )

    def __len__(self) -> int:
        return len(self.source)

    @property
    def extended(self) -> bool:
        """Whether there are cells beyond the assessment's."""
        return len(self) > self.own

    @property
    def shape(self) -> tuple[int, int, int]:
        """How many areas, sexes and ages results have."""
        return int(self.area.max()) + 1, int(self.sex.max()) + 1, int(np.ptp(self.age)) + 1

    @property
    def group(self) -> Integers:
        """Each cell's place in a flattened array of `shape`."""
        return np.asarray(
            np.ravel_multi_index((self.area, self.sex, self.age - self.age.min()), self.shape)
        )

    def f_weight(self, ages: list[int]) -> Floats:
        """Each cell's weight in the mean F over `ages`."""
        chosen = np.isin(self.age, ages) & (np.arange(len(self)) < self.own)
        return np.asarray(chosen / chosen.sum())

    def pad(self, values: Floats) -> Floats:
        """`values` (..., assessment's cell), with zeros for the further cells."""
        if not self.extended:
            return values
        return np.concatenate([values, np.zeros((*values.shape[:-1], len(self) - self.own))], -1)

    def hold(self, values: Floats) -> Floats:
        """`values` (bootstrap, season, ..., cell), the further cells holding the last season's."""
        held = values[..., self.source]
        held[..., self.own :] = held[:, -1:, ..., self.own :]
        return held

    def extend(self, biology: Biology, season_length: Floats) -> Biology:
        """The assessment's biology, for these cells."""
        if not self.extended:
            return biology
        length = season_length[:, None]
        of_f, of_m = biology.f_before_spawning, biology.m_before_spawning
        return replace(
            biology,
            mortality=self.hold(biology.mortality / length) * length,
            weight=self.hold(biology.weight),
            mature_weight=self.hold(biology.mature_weight),
            fecundity=biology.fecundity[:, self.source],
            maturity=None if biology.maturity is None else biology.maturity[:, self.source],
            f_before_spawning=None if of_f is None else of_f[:, self.source],
            m_before_spawning=None if of_m is None else of_m[:, self.source],
            catch_weight=self.hold(biology.catch_weight),
            retained_weight=self.hold(biology.retained_weight),
            settlement=self.pad(biology.settlement),
            movement=None if biology.movement is None else biology.movement[:, :, self.source],
        )
