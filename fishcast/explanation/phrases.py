"""The parts of sentences about a scenario: its numbers, years, ages and fleets."""

import json
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

from fishcast._support import display
from fishcast._support.errors import FishcastError
from fishcast._support.ranges import describe, select_fleets

Keys = dict[str, Any]
Sentences = Mapping[str, str | Callable[[Any], str]]

UNWORDED = "Also set:"
_MOST_NAMED = 5  # fleets; more go by their numbers
_TIMES = {2: "twice", 3: "three times", 4: "four times", 5: "five times"}


def number(value: Any) -> str:
    """A number with commas, a list or a table by year of them, or a word such as "fit"."""
    if isinstance(value, Mapping):
        return listed([f"{number(item)} from {year}" for year, item in value.items()])
    if isinstance(value, list):
        return listed([number(item) for item in value])
    if value == "fit":
        return "fitted"
    return f"{value:,.10g}" if isinstance(value, int | float) else str(value)


def rounded(value: float) -> str:
    """A figure that the plan worked out: whole with commas from 100, and three figures below."""
    return display.rounded(value, 1e15)


def figures(values: Sequence[float]) -> str:
    """One figure, or the lowest and the highest where they differ from year to year."""
    low, high = rounded(min(values)), rounded(max(values))
    return low if low == high else f"{low}–{high}"


def times(count: int) -> str:
    """Such as "twice" or "6 times"."""
    return _TIMES.get(count, f"{count} times")


def years_from(first: int, last: int) -> str:
    """One year, or a span of them."""
    return str(first) if first == last else f"{first}–{last}"


def percent(share: Any) -> str:
    """A share, or a list of them, in percent."""
    return listed([percent(s) for s in share]) if isinstance(share, list) else f"{share * 100:.4g}%"


def listed(items: list[str]) -> str:
    """Items joined as in a sentence."""
    return " and ".join([", ".join(items[:-1]), items[-1]] if len(items) > 2 else items)


def span(ranges: Any) -> str:
    """Years, ages or seasons."""
    if isinstance(ranges, list):
        return listed([span(item) for item in ranges])
    text = str(ranges).replace("-", "–")
    return f"{text[:-1]} and over" if text.endswith("+") else text


def say(keys: Keys, opening: str, sentences: Sentences) -> str:
    """The opening, then a sentence for each key that the opening has not taken out of `keys`."""
    said = [opening]
    for key, sentence in sentences.items():
        if key in keys:
            value = keys.pop(key)
            said.append(sentence(value) if callable(sentence) else sentence.format(number(value)))
    if keys:
        written = (
            f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in keys.items()
        )
        said.append(f"{UNWORDED} {'; '.join(written)}.")
    return " ".join(sentence[0].upper() + sentence[1:] for sentence in said if sentence)


def since(keys: Keys) -> str:
    """The start of a sentence about a table that holds from some year on."""
    return f"from {keys.pop('from')}, " if "from" in keys else ""


def choice(if_true: str, if_false: str = "") -> Callable[[Any], str]:
    """The sentence for a key that is true or false."""
    return lambda value: if_true if value else if_false


class Fishery:
    """Names the fleets and fish that a table is about."""

    def __init__(self, fleets: Mapping[int, str], groups: Mapping[str, Any]) -> None:
        self._fleets, self._groups = fleets, groups

    def members(self, ranges: Any, most: int | None = None) -> str:
        """The names of the chosen fleets; their numbers, if there are more than `most`."""
        try:
            chosen = select_fleets(ranges, self._fleets, self._groups)
        except FishcastError:
            return f"fleets {span(ranges)}"
        if most is not None and len(chosen) > most:
            return f"fleets {span(describe(chosen))}"
        return listed([self._fleets[number] for number in chosen])

    def fleets(self, ranges: Any) -> str:
        """Fleets by name, and groups by their own."""
        if ranges is None:
            return "all fleets"
        groups = {name.casefold() for name in self._groups}
        items = ranges if isinstance(ranges, list) else [ranges]
        named = [f"the {item} fleets" for item in items if str(item).casefold() in groups]
        others = [item for item in items if str(item).casefold() not in groups]
        return listed(named + ([self.members(others, _MOST_NAMED)] if others else []))

    def named(self, fleets: Sequence[int]) -> str:
        """Fleets that the plan has together, in the fewest words."""
        others = [number for number in self._fleets if number not in fleets]
        if not others:
            return "all fleets"
        if group := next((g for g, members in self.groups.items() if members == [*fleets]), None):
            return f"the {group} fleets"
        if len(others) < len(fleets) > _MOST_NAMED >= len(others):
            return f"all fleets but {self.members(others)}"
        return self.members(fleets, _MOST_NAMED)

    @cached_property
    def groups(self) -> dict[str, list[int]]:
        """Each group's fleets. One that names fleets that a result has dropped is left out."""
        found = {}
        for name in self._groups:
            with suppress(FishcastError):
                found[name] = select_fleets(name, self._fleets, self._groups)
        return found

    def scope(self, keys: Keys) -> str:
        """Takes `fleets`, `ages` and `seasons` out of `keys`."""
        return self.fleets(keys.pop("fleets", None)) + place_in_stock(keys)


def place_in_stock(keys: Keys) -> str:
    """Such as " at ages 0–2 in season 1". Takes `ages` and `seasons` out of `keys`."""
    words = ""
    for key, joint in (("ages", "at age"), ("seasons", "in season")):
        if key in keys:
            chosen = span(keys.pop(key))
            words += f" {joint}{'' if chosen.isdecimal() else 's'} {chosen}"
    return words
