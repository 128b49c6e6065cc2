"""Whether draws are asked for, by a function's arguments, a scenario or a result's record."""

import json
from collections.abc import Mapping
from typing import Any, NamedTuple

from fishcast._support.errors import FishcastError
from fishcast.scenario.scenario import Scenario


class Request(NamedTuple):
    """The arguments of `read_assessment` that ask for draws."""

    draws: int
    seed: int = 0
    cv: float | None = None
    is_from_scenario: bool = False  # bootstraps that exist then serve in their place

    @property
    def origin(self) -> dict[str, float]:
        """What a result records, so that the same draws can be made again."""
        cv = {} if self.cv is None else {"cv": float(self.cv)}
        return {"draws": int(self.draws), "seed": int(self.seed), **cv}


def requested(
    draws: int | Scenario | None, seed: int | None, cv: float | None, years: object
) -> Request | None:
    """From the arguments of `read_assessment`; None if they ask for no draws."""
    asked = years if draws is None and isinstance(years, Scenario) else draws
    count = asked.draws if isinstance(asked, Scenario) else asked
    if count is not None:
        return Request(count, 0 if seed is None else seed, cv, isinstance(asked, Scenario))
    if seed is not None or cv is not None:
        raise FishcastError(
            f"a {'seed' if cv is None else 'CV'} is for making draws. Say how many, with --draws"
            " (draws= in Python)."
        )
    return None


def recorded_draws(origin: Mapping[str, Any] | str) -> dict[str, Any]:
    """The arguments that make the draws of a result's `assessment_origin` again."""
    origin = json.loads(origin) if isinstance(origin, str) else origin
    model = next(iter(origin.get("models", [origin]))) or {}
    return {key: model[key] for key in ("draws", "seed", "cv") if key in model}
