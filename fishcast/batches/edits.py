"""Changing one key of a scenario, named by a path such as `limits.coastal small.tonnes`."""

import copy
import math
import re
import tomllib
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from fishcast._support.errors import FishcastError, did_you_mean

_FACTOR = re.compile(r"[x×*]\s*(\d+[.,]?\d*|\.\d+)", re.IGNORECASE)
_PIECE = re.compile(r""""(?:\\.|[^"\\])*"|'[^']*'|.""", re.DOTALL)
_MARK = ...  # no scenario holds it, and a copy of it is itself


def read_value(text: str) -> Any:
    """A value as a scenario file would state it; text needs no quotes."""
    text = text.strip()
    if text.casefold() in ("true", "false"):
        return text.casefold() == "true"
    if re.fullmatch(r"-?\.\d+", text):
        return float(text)
    try:
        keys = tomllib.loads(f"value = {text}")
    except tomllib.TOMLDecodeError:
        return text
    is_plain = isinstance(keys["value"], int | float | str | list | dict)
    return keys["value"] if is_plain and len(keys) == 1 and "#" not in text else text


def read_values(text: str) -> list[Any]:
    """The values between commas, leaving alone those inside brackets, braces or quotes."""
    values, depth = [""], 0
    for piece in _PIECE.findall(text):
        depth += (piece in "[{") - (piece in "]}")
        if piece == "," and depth == 0:
            values.append("")
        else:
            values[-1] += piece
    return [read_value(value) for value in values if value.strip()]


def edited(keys: dict[str, Any], path: str, value: Any) -> dict[str, Any]:
    """A copy of a scenario's keys with `path` set to `value`, or scaled by one such as "x0.8"."""
    try:
        return _edit(keys, [part.strip() for part in path.split(".")], value)
    except FishcastError as error:
        table = path.partition(".")[0]
        raise FishcastError(f'cannot vary "{path}": {str(error).replace("…", table)}') from None


def check_not_undone(keys: dict[str, Any], earlier: str, path: str, value: Any) -> None:
    """Refuse a change that leaves nothing of an earlier one, which the scenario's name claims."""
    if len({one.partition(".")[0].strip().casefold() for one in (earlier, path)}) > 1:
        return
    try:
        marked = edited(edited(keys, earlier, _MARK), path, value)
    except FishcastError:
        return  # it multiplies what the earlier one set, or reaches into it
    if not _is_marked(marked):
        raise FishcastError(
            f'"{path}" replaces what "{earlier}" has set. Vary only one of them, or put "{path}"'
            " first."
        )


def year_span(keys: dict[str, Any], path: str) -> str:
    """How long a change to one year of a table lasts, as in "from 2004 on".

    It is empty for any other key, and where the table lists the very next year.
    """
    year = path.rpartition(".")[2].strip()
    if not year.isdecimal():
        return ""
    ends = set()
    for table in _marked_tables(edited(keys, path, _MARK)):
        later = [int(key) for key in table if key.isdecimal() and int(key) > int(year)]
        ends.add(min(later, default=None))
    if ends <= {int(year) + 1}:
        return ""
    if ends == {None}:
        return f"from {year} on"
    end = "the table's next year" if len(ends) > 1 else ends.pop()
    return f"from {year} on, until {end} begins"


def _marked_tables(node: Any) -> Iterator[dict[str, Any]]:
    if isinstance(node, dict) and any(value is _MARK for value in node.values()):
        yield node
    elif isinstance(node, dict | list):
        for item in node.values() if isinstance(node, dict) else node:
            yield from _marked_tables(item)


def _is_marked(node: Any) -> bool:
    if isinstance(node, dict | list):
        return any(map(_is_marked, node.values() if isinstance(node, dict) else node))
    return node is _MARK


def _edit(node: Any, path: list[str], value: Any) -> Any:
    if not path:
        factor = _FACTOR.fullmatch(value.strip()) if isinstance(value, str) else None
        return (
            _scaled(node, Decimal(factor[1].replace(",", "."))) if factor else copy.deepcopy(value)
        )
    if isinstance(node, list) and all(isinstance(table, dict) for table in node):
        chosen, rest = _choose(node, path)
        return [_edit(t, rest, value) if i in chosen else t for i, t in enumerate(node)]
    if node is None:
        node = {}
    if not isinstance(node, dict):
        raise FishcastError(f'"{path[0]}" follows a value, not a table. Leave it off.')
    key = next((key for key in node if str(key).casefold() == path[0].casefold()), path[0])
    changed = {**node, key: _edit(node.get(key), path[1:], value)}
    if key == "file":
        changed.pop("table", None)  # what was read from the earlier file
    return changed


def _choose(tables: list[dict[str, Any]], path: list[str]) -> tuple[list[int], list[str]]:
    """The tables that the path's start names (by name, number from 1, or all), and its rest."""
    names = [str(table.get("name") or "") for table in tables]
    for fold in (str, str.casefold):
        for length in range(len(path), 0, -1):  # a name may itself hold dots
            wanted = fold(".".join(path[:length]))
            if found := [i for i, name in enumerate(names) if name and fold(name) == wanted]:
                return found, path[length:]
    if not tables:
        raise FishcastError("the scenario has no such table. Add one to the scenario file.")
    if path[0].isdecimal():
        if not 1 <= int(path[0]) <= len(tables):
            raise FishcastError(f"there is no table {path[0]}. They run from 1 to {len(tables)}.")
        return [int(path[0]) - 1], path[1:]
    if path[0] == "*":
        return list(range(len(tables))), path[1:]
    if len(path) > 1 and not any(path[0].casefold() in table for table in tables):
        hint = did_you_mean(path[0], names) or f" Choose by number, from 1 to {len(tables)}."
        raise FishcastError(f'no table is called "{path[0]}".{hint}')
    if len(tables) > 1 and not all(names):
        # Steps and phases build on each other, so a change to them all is seldom what is meant.
        raise FishcastError(
            f"the scenario has {len(tables)} such tables. Choose one by its number, as in"
            f' "….1.{".".join(path)}", or all, as in "….*.{".".join(path)}".'
        )
    return list(range(len(tables))), path


def _scaled(node: Any, factor: Decimal) -> Any:
    """Decimal arithmetic gives the very number that the user would have typed."""
    if isinstance(node, dict):
        return {key: _scaled(item, factor) for key, item in node.items()}
    if isinstance(node, list):
        return [_scaled(item, factor) for item in node]
    if isinstance(node, bool) or not isinstance(node, int | float):
        raise FishcastError("the scenario gives no number there to multiply. Give a value.")
    if math.isinf(node) and not factor:
        raise FishcastError("the scenario gives inf there, which x0 cannot scale. Give 0.")
    product = Decimal(repr(node)) * factor
    return int(product) if isinstance(node, int) and product == int(product) else float(product)
