"""Keys of the scenario itself that were typed below a [heading], and so became that table's."""

import re
from collections.abc import Mapping
from difflib import get_close_matches
from typing import Any, get_args

from pydantic.fields import FieldInfo

from fishcast.scenario.base import Table

CURE = "belongs at the top of the file, above the first [heading]."


def misplaced_groups(groups: Any, fields: Mapping[str, FieldInfo]) -> dict[str, str]:
    """The groups that are really keys of the scenario, each with the key that it stands for.

    A group may be called "targets", say, since no list of fleets could be meant for that key.
    """
    found = {}
    settings = [key for key, field in fields.items() if not _has_tables(field.annotation)]
    for name, value in groups.items() if isinstance(groups, Mapping) else ():
        key = str(name).casefold()
        first = value[0] if isinstance(value, list) and value else value
        if key in settings or (key in fields and isinstance(first, Mapping)):
            found[name] = key
        elif isinstance(value, int) and (close := get_close_matches(key, settings, cutoff=0.88)):
            found[name] = close[0]
    return found


def _has_tables(annotation: Any) -> bool:
    if arguments := get_args(annotation):
        return any(map(_has_tables, arguments))
    return isinstance(annotation, type) and issubclass(annotation, Table)


def with_cures(message: str, fields: Mapping[str, FieldInfo]) -> str:
    """The message, saying where each unknown key belongs if it is one of the scenario's own."""

    def cure(match: re.Match[str]) -> str:
        field = fields.get(match[2].casefold())
        is_setting = field is not None and not _has_tables(field.annotation)
        return f"{match[1]} It {CURE}" if is_setting else match[0]

    return re.sub(r'(unknown key "([^"]*)"\.).*', cure, message)
