"""The axes of one model. Until the very end, a cell is three axes: area, morph and age."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fishcast._support.arraytypes import Floats, Integers
from fishcast._support.errors import FishcastError
from fishcast.io.ss3 import limits


@dataclass(frozen=True)
class Layout:
    """`fleets` and `morphs` are SS3's numbers, which have gaps."""

    years: Integers
    last_year: int
    season_length: Floats
    areas: int
    ages: int
    fleets: Integers
    morphs: Integers
    sex: Integers  # (morph,)
    pattern: Integers  # (morph,), the growth pattern
    birth: Integers  # (morph,), the settlement timing; before 3.30, the season of birth

    @property
    def seasons(self) -> int:
        """How many seasons a year has."""
        return len(self.season_length)

    @property
    def last(self) -> int:
        """The position of the last assessed year."""
        return self.last_year - int(self.years[0])

    @property
    def shape(self) -> tuple[int, int, int, int, int]:
        """Year, season, area, morph and age."""
        return len(self.years), self.seasons, self.areas, len(self.morphs), self.ages


def positions(labels: Integers, known: Integers) -> Integers:
    """Each label's position among `known`, which rise; -1 for any other label."""
    at = np.minimum(np.searchsorted(known, labels), len(known) - 1)
    return np.where(known[at] == labels, at, -1)


def check_sizes(path: Path, **sizes: int) -> None:
    """Refuse a model beyond the stated limits, before any array is made for it."""
    for name, size in sizes.items():
        if size > limits.MAX_SIZES[name]:
            raise FishcastError(
                f"{path} has {size:,} {name}, and the limit is {limits.MAX_SIZES[name]:,}."
                " If the model is not that large, the report is damaged: copy it again."
            )
