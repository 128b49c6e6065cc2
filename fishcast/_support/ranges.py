"""The one way to choose years, ages, seasons and fleets: 3, [1, 2], "1986-1988" or "3+"."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from graphlib import CycleError, TopologicalSorter
from numbers import Real
from typing import Any

from fishcast._support.errors import FishcastError, did_you_mean

Ranges = int | str | Iterable[int | str]

_SPAN = re.compile(r"(\d{1,9})\s*(?:(\+)|(?:[-‐‑–—−:~〜]|\.\.|to)\s*(\d{1,9}))?")
_LONGEST_SHORT_SPAN = 60  # years: "2024-22" runs backwards, and does not end in 2122
MAX_GROUP_DEPTH = 50


def whole(value: Any) -> Any:
    """A whole float, which is what R gives for 2026, as an int. Anything else as it is."""
    is_whole = isinstance(value, Real) and not isinstance(value, bool) and value % 1 == 0
    return int(value) if is_whole else value


def _items(ranges: Any) -> list[int | str]:
    if hasattr(ranges, "values") and hasattr(ranges, "dims"):  # a DataArray
        ranges = ranges.values
    plain = ranges.tolist() if hasattr(ranges, "tolist") else ranges
    several = isinstance(plain, Iterable) and not isinstance(plain, str)
    return [whole(item) for item in (plain if several else [plain])]


def spans(ranges: Ranges) -> list[tuple[int, int | None]]:
    """The (first, last) pairs that a selection names; last is None for "3+"."""
    found: list[tuple[int, int | None]] = []
    for item in _items(ranges):
        for part in re.split("[,;]", unicodedata.normalize("NFKC", str(item))):
            match = _SPAN.fullmatch(part.strip())
            if not match:
                raise FishcastError(
                    f'cannot read "{item}". Write a number, a list, or text such as "2-4" or "3+".'
                )
            first = int(match[1])
            last = None if match[2] else _last(first, match[3] or match[1])
            if last is not None and last < first:
                raise FishcastError(f'"{item}" runs backwards. Write "{last}-{first}".')
            found.append((first, last))
    if not found:
        raise FishcastError("the list is empty. Name at least one.")
    return found


def _last(first: int, end: str) -> int:
    """The end of a span. Years may leave out its century, as in "2022-24" and "1998-02"."""
    if len(end) != 2 or not 1800 <= first < 2200:
        return int(end)
    last = first - first % 100 + int(end)
    return last + 100 if last + 100 - first <= _LONGEST_SHORT_SPAN else last


def select(
    ranges: Ranges | None,
    available: Iterable[int],
    what: str,
    where: str = "the assessment",
    *,
    open_end: int | None = None,
) -> list[int]:
    """The chosen values, sorted; all for None. `what` names one of them, as in "year".

    "3+" runs to the highest that is available, or stops at `open_end` if it starts by then.
    """
    known = set(map(int, available))
    if ranges is None:
        return sorted(known)
    chosen: set[int] = set()
    for first, last in spans(ranges):
        highest = open_end if open_end is not None and first <= open_end else max(known | {first})
        for value in range(first, (highest if last is None else last) + 1):
            if value in known:
                chosen.add(value)
            elif last is not None or value == first:
                raise FishcastError(
                    f"{what} {value} is not in {where}, which has {describe(known)}."
                )
    return sorted(chosen)


def describe(values: Iterable[int]) -> str:
    """Values as the text that would select them, such as "1983-1989, 1993"."""
    stretches: list[list[int]] = []
    for value in sorted({int(value) for value in values}):
        if stretches and value == stretches[-1][1] + 1:
            stretches[-1][1] = value
        else:
            stretches.append([value, value])
    return ", ".join(str(a) if a == b else f"{a}-{b}" for a, b in stretches) or "none"


def select_fleets(
    ranges: Ranges | None,
    fleets: Mapping[int, str],
    groups: Mapping[str, Ranges] | None = None,
) -> list[int]:
    """The chosen fleets' numbers, sorted. `fleets` maps each number to its name."""
    if ranges is None:
        return sorted(fleets)
    return _select_fleets(ranges, fleets, groups or {}, {})


def _select_fleets(
    ranges: Ranges,
    fleets: Mapping[int, str],
    groups: Mapping[str, Ranges],
    resolved: dict[str, list[int] | None],
) -> list[int]:
    """`resolved` has the fleets of each group met so far, and None for one that is under way."""
    chosen: set[int] = set()
    for item in _items(ranges):
        text = str(item).strip()
        if isinstance(item, str) and (named := _named(text, fleets, groups, resolved)) is not None:
            chosen.update(named)
        elif _SPAN.fullmatch(re.split("[,;]", text)[0].strip()) or not isinstance(item, str):
            chosen.update(select(item, fleets, "fleet", "the assessment's list of fishing fleets"))
        else:
            raise FishcastError(
                f'fleet "{item}" is not in the assessment.'
                f"{did_you_mean(text, [*fleets.values(), *_unopened(groups, resolved)])}"
                " `fishcast info` lists the fleets."
            )
    if not chosen:
        raise FishcastError("the list of fleets is empty. Name at least one.")
    return sorted(chosen)


def _unopened(groups: Iterable[str], resolved: Mapping[str, list[int] | None]) -> list[str]:
    """Inside a group, its own name stands for the fleet that is so called."""
    return [group for group in groups if resolved.get(group, []) is not None]


def _named(
    text: str,
    fleets: Mapping[int, str],
    groups: Mapping[str, Ranges],
    resolved: dict[str, list[int] | None],
) -> list[int] | None:
    """The fleets of the group or fleet called `text`. Letter case only breaks ties."""
    for fold in (str, str.casefold):
        numbers = [number for number, name in fleets.items() if fold(name) == fold(text)]
        for group in _unopened((one for one in groups if fold(one) == fold(text)), resolved):
            if group not in resolved:
                resolved[group] = None
                resolved[group] = _select_fleets(groups[group], fleets, groups, resolved)
            if numbers and numbers != resolved[group]:
                raise FishcastError(
                    f'"{text}" is both a group and fleet {describe(numbers)}. Rename the group.'
                )
            return resolved[group]
        if len(numbers) > 1:
            raise FishcastError(
                f'fleets {describe(numbers)} are all called "{text}". Choose by number.'
            )
        if numbers:
            return numbers
    return None


def check_nesting(groups: Mapping[str, Ranges]) -> None:
    """Refuse groups that hold each other in a circle, or nest deeper than the limit."""
    by_folded = {name.casefold(): name for name in groups}
    inner: dict[str, set[str]] = {}
    for name, members in groups.items():
        texts = [item.strip() for item in _items(members) if isinstance(item, str)]
        found = (text if text in groups else by_folded.get(text.casefold()) for text in texts)
        inner[name] = {group for group in found if group is not None and group != name}
    try:
        order = list(TopologicalSorter(inner).static_order())
    except CycleError as error:
        first, second = error.args[1][:2]
        raise FishcastError(
            f'the groups "{first}" and "{second}" hold each other. List the fleets of one instead.'
        ) from None
    depths: dict[str, int] = {}
    for name in order:
        depths[name] = 1 + max((depths[group] for group in inner[name]), default=0)
        if depths[name] > MAX_GROUP_DEPTH:
            raise FishcastError(
                f'the group "{name}" nests groups deeper than the limit of {MAX_GROUP_DEPTH}.'
                " List its fleets instead."
            )
