"""What a projection is worded from: its scenario's keys, and what the plan made of them."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from fishcast._support.model_year import ModelYear
from fishcast.engine.results.outline import Outline
from fishcast.explanation.phrases import Fishery, Keys


@dataclass(frozen=True)
class Account:
    """One scenario on one model. The outline says what is in force when; the keys, what it is."""

    keys: Mapping[str, Any]
    outline: Outline
    model_year: ModelYear

    @cached_property
    def fleets(self) -> dict[int, str]:
        """Each fleet's name, by its number."""
        return {int(number): name for number, name in self.outline["fleets"].items()}

    @cached_property
    def fishery(self) -> Fishery:
        """Names the fleets."""
        return Fishery(self.fleets, self.keys.get("groups", {}))

    def tables(self, key: str) -> list[Keys]:
        """Copies of the scenario's tables of one kind, to take keys out of as they are worded."""
        tables = copy.deepcopy(self.keys.get(key, []))
        return tables if isinstance(tables, list) else [tables]

    def moment(self, step: int) -> tuple[int, int]:
        """The year and the season of a step."""
        years, season = divmod(step, self.outline["seasons"])
        return self.keys["first_year"] + years, season + 1

    def when(self, step: int) -> str:
        """The start of a step: "2025", or "season 3 of 2025"."""
        year, season = self.moment(step)
        return f"season {season} of {year}" if season > 1 else str(year)

    @property
    def steps(self) -> int:
        """How many seasons are projected."""
        return int(self.keys["last_year"] - self.keys["first_year"] + 1) * self.outline["seasons"]
