"""What every part of the reader works from."""

from functools import cached_property

import numpy as np

from fishcast.io.ss3.definitions import Definitions
from fishcast.io.ss3.population import read_population
from fishcast.io.ss3.schedules import AgeSelex, BiologyAtAge
from fishcast.io.ss3.sections import Sections
from fishcast.io.ss3.series import read_series
from fishcast.io.ss3.tables import ROUNDING

__all__ = ["AGREEMENT", "ROUNDING", "Contents"]

# Tables that differ by more than this do not describe the same thing.
AGREEMENT = 1e-3


class Contents:
    """One report's main tables.

    `caveats` collects what a projection will not reproduce, and `notes` what we had to infer.
    """

    def __init__(self, sections: Sections) -> None:
        self.sections = sections
        self.path = sections.path
        self.definitions = Definitions(sections)
        self.series = read_series(sections, self.definitions.predators())
        self.population = read_population(sections, self.series, self.definitions)
        self.layout = self.population.layout
        self.caveats: list[str] = []
        self.notes: list[str] = []

    @cached_property
    def hermaphroditic(self) -> bool:
        """Whether fish change sex."""
        sex = self.layout.sex
        paired = np.array_equal(sex, np.repeat([1, 2], len(sex) // 2))
        return paired and bool(self.series.counts_males or self.definitions.labelled("Herm"))

    @cached_property
    def age_selex(self) -> AgeSelex | None:
        """AGE_SELEX, if the report has it."""
        return AgeSelex(self.sections, self.layout) if "AGE_SELEX" in self.sections else None

    @cached_property
    def biology_at_age(self) -> BiologyAtAge | None:
        """Biology_at_age, if the report has it."""
        stated = "Biology_at_age" in self.sections
        return BiologyAtAge(self.sections, self.layout) if stated else None
