"""Where in a call a value was given, so that an error can name it as R would."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NoReturn

from fishcast._r.values import RFunction
from fishcast._support.errors import FishcastError


@dataclass(frozen=True)
class Place:
    """Where a value was given, as R would reach it, and what is known there."""

    path: str
    caller: Callable[[RFunction, Any, "Place"], Any] | None = None  # wraps an R function
    labels: Mapping[str, list[str]] = field(default_factory=dict)  # such as the runs
    meaning: str = ""  # a key's description

    def at(self, step: str | int, meaning: str | None = None) -> "Place":
        """The place of an element, by name or by position from 1."""
        if isinstance(step, int):
            path = f"{self.path}[[{step}]]"
        else:
            name = step if step.replace(".", "_").isidentifier() else f"`{step}`"
            path = f"{self.path}${name}" if self.path else name
        return replace(self, path=path, meaning=meaning or self.meaning)

    def refuse(self, reason: str) -> NoReturn:
        """Raise an error whose sentence begins with this place."""
        raise FishcastError(f"{self.path or 'the call'} {reason}")
