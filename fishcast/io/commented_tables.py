"""A scenario's tables, each with a comment, and their text."""

import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import tomli_w

from fishcast._support.display import printable
from fishcast._support.ranges import describe
from fishcast.scenario.scenario import Scenario

_WIDTH = 100


class Table(NamedTuple):
    """One table of an array such as [[effort]]; with an empty `name`, some top-level keys."""

    name: str
    keys: dict[str, Any]
    comment: str = ""
    is_array: bool = True  # False for a single table such as [rule]

    @property
    def text(self) -> str:
        """As TOML."""
        lines = [f"# {printable(line)}".rstrip() for line in self.comment.splitlines()]
        lines += [f"[[{self.name}]]" if self.is_array else f"[{self.name}]"] * bool(self.name)
        return "\n".join(lines + [_entry(key, one) for key, one in self.keys.items()])


def scenario_of(tables: Iterable[Table]) -> Scenario:
    """The scenario that some tables make."""
    keys: dict[str, Any] = {}
    for table in tables:
        if table.name and table.is_array:
            keys.setdefault(table.name, []).append(table.keys)
        else:
            keys |= {table.name: table.keys} if table.name else table.keys
    return Scenario(**keys)


def text_of(tables: Iterable[Table]) -> str:
    """Its file."""
    return "\n\n".join(table.text for table in tables) + "\n"


def numbers_text(numbers: Iterable[int]) -> int | str:
    """Years or fleets, as a scenario gives them."""
    text = describe(numbers)
    return int(text) if text.isdecimal() else text


def years_text(first: int, last: int) -> int | str:
    """A span of years, as a scenario gives it."""
    return first if first == last else f"{first}-{last}"


def _entry(key: str, value: Any) -> str:
    """A list of tables has a line for each, and so do the keys of a table too long for one."""
    if isinstance(value, list) and len(value) > 1 and isinstance(value[0], Mapping):
        return "\n".join([f"{key} = [", *(f"    {_value(one)}," for one in value), "]"])
    line = f"{key} = {_value(value)}"
    if len(line) <= _WIDTH or not isinstance(value, Mapping):
        return line
    return "\n".join(f"{key}.{_key(name)} = {_value(one)}" for name, one in value.items())


def _key(key: Any) -> str:
    return str(key) if re.fullmatch(r"\w+", str(key), re.ASCII) else _value(str(key))


def _value(value: Any) -> str:
    if isinstance(value, Mapping):
        return f"{{ {', '.join(f'{_key(key)} = {_value(one)}' for key, one in value.items())} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        value = int(value)
    return tomli_w.dumps({"key": value}).partition(" = ")[2].strip()
