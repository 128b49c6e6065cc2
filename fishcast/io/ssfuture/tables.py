"""A scenario's tables, each with a comment, and their text."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import tomli_w

from fishcast._support.display import printable


class Table(NamedTuple):
    """One table of an array such as [[effort]]; with an empty `name`, some top-level keys."""

    name: str
    keys: dict[str, Any]
    comment: str = ""

    @property
    def text(self) -> str:
        """As TOML."""
        lines = [f"# {printable(line)}".rstrip() for line in self.comment.splitlines()]
        lines += [f"[[{self.name}]]"] * bool(self.name)
        return "\n".join(lines + [f"{key} = {_value(one)}" for key, one in self.keys.items()])


def years_text(first: int, last: int) -> int | str:
    """A span of years, as a scenario gives it."""
    return first if first == last else f"{first}-{last}"


def _value(value: Any) -> str:
    if isinstance(value, Mapping):
        return f"{{ {', '.join(f'{key} = {_value(one)}' for key, one in value.items())} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        value = int(value)
    return tomli_w.dumps({"key": value}).partition(" = ")[2].strip()
