"""One list of ssfuture's options, which refuses by name whatever is not taken from it."""

import math
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any, NoReturn

from fishcast._support.errors import FishcastError, did_you_mean

_REQUIRED: Any = object()


class Options:
    """A list such as `config.list` or its `args.mp`, as a mapping of plain values.

    `known` are the names that may be in it. A single number may be bare, or a list of one.
    """

    def __init__(self, given: Any, place: str, known: Iterable[str]) -> None:
        if not isinstance(given, Mapping):
            raise FishcastError(f"{place or 'the configuration'} must be a list with names.")
        self._prefix, known = f"{place}$" * bool(place), list(known)
        self._values = {str(name): value for name, value in given.items() if _is_set(value)}
        for name in [name for name in self._values if name not in known]:
            # R's `$` completes a name, so ssfuture reads its own template's HSlimit.tmp as HSlimit.
            if name == "HSlimit.tmp" and "HSlimit" in known:
                self._values.setdefault("HSlimit", self._values[name])
            else:
                self.refuse(
                    name, f"is no option that fishcast translates.{did_you_mean(name, known)}"
                    " Remove it."
                )  # fmt: skip

    def __contains__(self, name: str) -> bool:
        return name in self._values

    def place(self, name: str) -> str:
        """An option's name, as R would reach it."""
        return f"{self._prefix}{name}"

    def refuse(self, name: str, reason: str) -> NoReturn:
        """Raise an error about one option. `reason` goes on from its name."""
        raise FishcastError(f"{self.place(name)} {reason}")

    def get(self, name: str, default: Any = _REQUIRED) -> Any:
        """An option as it was given."""
        if name not in self and default is _REQUIRED:
            self.refuse(name, "is missing, and ssfuture needs it. Add it.")
        return self._values.get(name, default)

    def numbers(
        self, name: str, default: Any = _REQUIRED, *, count: int | None = None, least: float = 0
    ) -> list[float]:
        """A vector of numbers, none below `least`."""
        values = as_list(self.get(name, default))
        if not all(isinstance(value, Real) and float(value) >= least for value in values):
            bound = f" of {least:g} or more" * math.isfinite(least)
            self.refuse(name, f"must hold only numbers{bound}. Correct it.")
        if count is not None and len(values) != count:
            self.refuse(name, f"has {len(values)} values, and needs {count}. Correct it.")
        return [float(value) for value in values]

    def number(self, name: str, default: Any = _REQUIRED, *, least: float = 0) -> float:
        """One number."""
        return self.numbers(name, default, count=1, least=least)[0]

    def wholes(
        self, name: str, default: Any = _REQUIRED, *, count: int | None = None, least: int = 0
    ) -> list[int]:
        """A vector of whole numbers."""
        values = self.numbers(name, default, count=count, least=least)
        if not all(value.is_integer() for value in values):
            self.refuse(name, "must hold only whole numbers. Correct it.")
        return [int(value) for value in values]

    def whole(self, name: str, default: Any = _REQUIRED, *, least: int = 0) -> int:
        """One whole number."""
        return self.wholes(name, default, count=1, least=least)[0]

    def span(self, name: str, default: Any = _REQUIRED) -> tuple[int, int]:
        """The first and the last of some years or bootstraps."""
        first, last = self.wholes(name, default, count=2)
        if last < first:
            self.refuse(name, f"ends in {last}, before it begins in {first}. Swap them.")
        return first, last

    def word(self, name: str, choices: Iterable[str], refused: Mapping[str, str]) -> str:
        """One of `choices`. `refused` has the reasons for which others are not translated."""
        value = str(as_list(self.get(name))[0])
        if value not in choices:
            why = refused.get(value, "it is no function of ssfuture 1.4")
            self.refuse(
                name, f'= "{value}" cannot be translated: {why}. These can: {", ".join(choices)}.'
            )
        return value


def as_list(value: Any) -> list[Any]:
    """A number, a vector or a list, as a list."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, Mapping):
        return list(value.values())
    return list(value) if isinstance(value, list | tuple | range) else [value]


def _is_set(value: Any) -> bool:
    return value is not None and bool(as_list(value))
