"""Turns pydantic's findings into messages that name the place in the user's own terms."""

from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError

_SHOWN = 5


def place_of(key: str, index: int, name: object = None) -> str:
    """How a message refers to one of the tables under `key`."""
    return f'{key.removesuffix("s")} "{name}"' if name else f"[[{key}]] {index + 1}"


def explain(error: ValidationError, keys: Mapping[str, Any]) -> str:
    """One line for each place in `keys` that is wrong."""
    findings: dict[str, Any] = {}
    for finding in error.errors():
        place = _place(finding["loc"], keys, finding["type"] == "missing")
        # A value that may have several types fails once for each. The mismatches say least.
        if place not in findings or _is_mismatch(findings[place]):
            findings[place] = finding
    lines = [
        f"{place}{_sentence(finding)}"
        for place, finding in findings.items()
        if not (_is_mismatch(finding) and any(o != place and o.startswith(place) for o in findings))
    ]
    return "\n".join(lines[:_SHOWN])


def _is_mismatch(finding: Mapping[str, Any]) -> bool:
    return bool(finding["type"].endswith("_type"))


def _place(path: tuple[int | str, ...], value: Any, missing: bool) -> str:
    parts: list[str] = []
    for position, step in enumerate(path):
        if isinstance(value, Mapping):
            folded = {str(key).casefold(): item for key, item in value.items()}
            if str(step).casefold() in folded:
                value = folded[str(step).casefold()]
                parts.append(str(step))
            elif missing and position == len(path) - 1:
                parts.append(str(step))
        elif isinstance(value, list | tuple) and isinstance(step, int) and step < len(value):
            value = value[step]
            if isinstance(value, Mapping):
                parts[-1] = place_of(parts[-1], step, value.get("name"))
    return "".join(f"{part}: " for part in parts)


def _sentence(finding: Mapping[str, Any]) -> str:
    kind, given, message = finding["type"], finding["input"], str(finding["msg"])
    if kind == "missing" and isinstance(given, list | tuple):
        return f"{list(given)} has too few values. Add the rest."
    if kind == "missing":
        return "this key is missing. Add it."
    if kind == "value_error":
        return message.removeprefix("Value error, ")
    if kind == "greater_than_equal" and finding["ctx"]["ge"] == 0 and given == given:
        return f"{given} is negative. Give 0 or more."
    if kind == "list_type" and isinstance(given, Mapping):
        return f"write it with double brackets, as [[{finding['loc'][0]}]]."
    if kind == "model_type":
        return "this must be a table of keys, and only one."
    shown = f'"{given}"' if isinstance(given, str) else str(given)[:60]
    return f"{shown} will not do. {message.replace('Input should', 'It should')}."
