"""The one way to choose years, ages, seasons and fleets: 3, [1, 2], "1986-1988" or "3+"."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

from fishcast._support.errors import FishcastError, did_you_mean

Ranges = int | str | Iterable[int | str]

_SPAN = re.compile(r"(\d{1,9})\s*(?:(\+)|(?:[-‐‑–—−:~]|\.\.)\s*(\d{1,9}))?")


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
            last = None if match[2] else int(match[3] or first)
            if last is not None and last < first:
                raise FishcastError(f'"{item}" runs backwards. Write "{last}-{first}".')
            found.append((first, last))
    if not found:
        raise FishcastError("the list is empty. Name at least one.")
    return found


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
    groups = groups or {}
    chosen: set[int] = set()
    for item in _items(ranges):
        text = str(item).strip()
        if isinstance(item, str) and (fleets_named := _named(text, fleets, groups)) is not None:
            chosen.update(fleets_named)
        elif _SPAN.fullmatch(re.split("[,;]", text)[0].strip()) or not isinstance(item, str):
            chosen.update(select(item, fleets, "fleet", "the assessment's list of fishing fleets"))
        else:
            raise FishcastError(
                f'fleet "{item}" is not in the assessment.'
                f"{did_you_mean(text, [*fleets.values(), *groups])}"
                " `fishcast info` lists the fleets."
            )
    if not chosen:
        raise FishcastError("the list of fleets is empty. Name at least one.")
    return sorted(chosen)


def _named(text: str, fleets: Mapping[int, str], groups: Mapping[str, Ranges]) -> list[int] | None:
    """The fleets of the group or fleet called `text`. Letter case only breaks ties."""
    for fold in (str, str.casefold):
        numbers = [number for number, name in fleets.items() if fold(name) == fold(text)]
        for group in groups:
            if fold(group) == fold(text):
                others = {name: members for name, members in groups.items() if name != group}
                members = select_fleets(groups[group], fleets, others)
                if numbers and numbers != members:
                    raise FishcastError(
                        f'"{text}" is both a group and fleet {describe(numbers)}. Rename the group.'
                    )
                return members
        if len(numbers) > 1:
            raise FishcastError(
                f'fleets {describe(numbers)} are all called "{text}". Choose by number.'
            )
        if numbers:
            return numbers
    return None
