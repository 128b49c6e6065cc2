"""The parts of sentences about a scenario: its numbers, years, ages and fleets."""

import json
import math
import re
from collections.abc import Callable, Mapping
from typing import Any

from fishcast._support.errors import FishcastError
from fishcast._support.ranges import select_fleets

Keys = dict[str, Any]
Sentences = Mapping[str, str | Callable[[Any], str]]

UNWORDED = "Also set:"
_THRESHOLD_WORDS = (
    (r"\bunfished$", "unfished SSB"),
    (r"\b(median|mean|lowest)$(?<!\d lowest)", r"\1 past SSB"),
    (r"\b(bmsy|ssb_msy)$", "SSB at MSY"),
    (r"\bb(lim|trigger)$", r"B\1"),
    (r"\bssb (?=\d)", "SSB in "),
)


def number(value: Any) -> str:
    """A number with commas, a list or a table by year of them, or a word such as "fit"."""
    if isinstance(value, Mapping):
        return listed([f"{number(item)} from {year}" for year, item in value.items()])
    if isinstance(value, list):
        return listed([number(item) for item in value])
    if value == "fit":
        return "fitted"
    return f"{value:,.10g}" if isinstance(value, int | float) else str(value)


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

    def members(self, ranges: Any) -> str:
        """The names of the chosen fleets."""
        try:
            return listed(
                [self._fleets[n] for n in select_fleets(ranges, self._fleets, self._groups)]
            )
        except FishcastError:
            return f"fleets {span(ranges)}"

    def fleets(self, ranges: Any) -> str:
        """Fleets by name, and groups by their own."""
        if ranges is None:
            return "all fleets"
        groups = {name.casefold() for name in self._groups}
        items = ranges if isinstance(ranges, list) else [ranges]
        named = [f"the {item} fleets" for item in items if str(item).casefold() in groups]
        others = [item for item in items if str(item).casefold() not in groups]
        return listed(named + ([self.members(others)] if others else []))

    def scope(self, keys: Keys) -> str:
        """Takes `fleets`, `ages` and `seasons` out of `keys`."""
        words = self.fleets(keys.pop("fleets", None))
        for key, joint in (("ages", "at age"), ("seasons", "in season")):
            if key in keys:
                chosen = span(keys.pop(key))
                words += f" {joint}{'' if chosen.isdecimal() else 's'} {chosen}"
        return words


def amount(value: Any, unit: str) -> str:
    """A limit's tonnes or thousands, which may change by year."""
    if isinstance(value, Mapping):
        by_year = sorted(value.items(), key=lambda item: int(item[0]))
        return listed([f"{amount(item, unit)} from {year}" for year, item in by_year])
    return "any amount" if math.isinf(value) else f"{number(value)} {unit}"


def threshold_words(label: str, units: str) -> str:
    """A threshold's label, such as "20% unfished" or "median", as a reader would say it."""
    try:
        return f"{number(float(label))} {units}"
    except ValueError:
        pass
    words = re.sub(r"^([\d.]+) ?% ?(?:of )?", r"\1% of ", label.strip().casefold())
    for pattern, said in _THRESHOLD_WORDS:
        if re.search(pattern, words):
            return re.sub(pattern, said, words)
    return label
