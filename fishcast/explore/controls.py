"""A scenario's controls, found by walking its keys beside the schema.

Every number that a table states gets a slider. The rule also offers the settings that it leaves
unset, and a recruitment phase its main choices.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from fishcast.scenario.schema import json_schema

Place = tuple[str | int, ...]  # of a value, among a scenario's keys
Node = dict[str, Any]  # of the schema

_MAIN_CHOICES = {
    "recruitment": ("model", "years", "multiplier", "steepness", "sigma_r", "autocorrelation")
}
_WHOLLY_OFFERED = ("rule",)
_NEED_MORE_KEYS = ("given", "best", "mixture")  # models that need a file or a list
_OF_OTHER_COMMANDS = ("options", "advice")  # they change no projection
_FIRST = ("limits", "targets", "rule", "effort")
_DESCRIBING = ("fleets", "ages", "seasons", "from")
_LONGEST_LIST = 40  # a longer one is data, not settings
_SLIDER_STOPS = 200
_NATURAL_BOUND = 5  # a maximum above it only guards against nonsense


@dataclass(frozen=True)
class Control:
    """One value that the page can change."""

    place: Place
    table: Place  # where the table that holds it is
    group: str  # that table's heading
    label: str
    help: str
    kind: str  # "number", "whole", "choice" or "text"
    given: Any  # the scenario's value, or None
    default: Any = None
    options: tuple[Any, ...] = ()
    slider: tuple[float, float, float] = (0, 1, 1)  # from, to, step
    maximum: float | None = None  # of the schema
    is_main: bool = True

    @property
    def name(self) -> str:
        """What the page calls it in requests."""
        return "/".join(map(str, self.place))

    @property
    def key(self) -> str:
        """The key of its table that holds it."""
        return str(self.place[len(self.table)])

    @property
    def title(self) -> str:
        """What messages call it."""
        return f"{self.group}: {self.label}"

    @property
    def is_blank(self) -> bool:
        """Whether a number field cannot show its value, as with inf, "fit" or none."""
        is_number = isinstance(self.given, int | float) and math.isfinite(self.given)
        return self.kind in ("number", "whole") and not is_number

    def for_page(self) -> dict[str, Any]:
        """As JSON."""
        unshown = self.default if self.given is None else self.given
        keys = ("name", "group", "label", "help", "kind", "options", "slider", "maximum", "is_main")
        return {key: getattr(self, key) for key in keys} | {
            "table": "/".join(map(str, self.table)),
            "value": None if self.is_blank else self.given,
            "placeholder": "not set" if unshown is None else str(unshown),
        }


def controls_of(keys: Mapping[str, Any], scales: Mapping[str, float]) -> list[Control]:
    """`scales` has a typical size for some keys, for the slider of one that is 0, inf or unset."""
    schema, found = json_schema(), list[tuple[Control, Node]]()
    for section in [*filter(keys.__contains__, _FIRST), *(k for k in keys if k not in _FIRST)]:
        if section not in _OF_OTHER_COMMANDS:
            found += _tables((section,), keys[section], schema["properties"][section], "")
    return [_with_slider(control, node, scales) for control, node in found]


def _tables(place: Place, value: Any, node: Node, outer: str) -> Iterator[tuple[Control, Node]]:
    """The controls of a table, or of each in a list."""
    if isinstance(value, list) and "items" in node:
        for index, item in enumerate(value):
            yield from _tables((*place, index), item, node["items"], outer)
    elif isinstance(value, dict) and (table := _as_table(node)):
        group, section = ", ".join(filter(None, [outer, _heading(place, value)])), str(place[0])
        inner: list[tuple[Control, Node]] = []
        for key, field in table["properties"].items():
            given, here = value.get(key), (*place, key)
            if _as_table(field.get("items", field)):
                empty: Any = {} if section in _WHOLLY_OFFERED else None
                inner += _tables(here, empty if given is None else given, field, group)
            elif key not in ("from", "table") and not key.endswith("_year"):
                words = " ".join(field.get("description", "").split())
                control = Control(here, place, group, key, words, "", given, field.get("default"))
                yield from _values(control, field, section)
        yield from inner


def _values(control: Control, node: Node, section: str) -> Iterator[tuple[Control, Node]]:
    """The control of a key, or one for each number in its list or table."""
    given, is_chosen = control.given, control.label in _MAIN_CHOICES.get(section, ())
    kind, fitting = _kind(node)
    if kind == "text":
        if is_chosen:
            text = ", ".join(map(str, given)) if isinstance(given, list) else given
            shown = None if text is None else str(text)
            yield replace(control, kind=kind, given=shown, is_main=text is not None), fitting
    elif isinstance(given, dict | list):
        for key, item, inner in _items(given, node):
            word = key + 1 if isinstance(key, int) else f"from {key}" if key.isdecimal() else key
            part = replace(control, place=(*control.place, key), given=item, default=None)
            yield from _values(replace(part, label=f"{control.label} {word}"), inner, section)
    elif kind:
        is_open = section in _WHOLLY_OFFERED or (section in _MAIN_CHOICES and given is not None)
        if is_open or is_chosen or (given is not None and kind == "number"):
            every = fitting.get("enum", [True, False] * (kind == "choice"))
            options = tuple(one for one in every if one == given or one not in _NEED_MORE_KEYS)
            yield replace(control, kind=kind, options=options, is_main=given is not None), fitting


def _items(given: dict[str, Any] | list[Any], node: Node) -> list[tuple[Any, Any, Node]]:
    wanted = "object" if isinstance(given, dict) else "array"
    holder = next((one for one in _alternatives(node) if one.get("type") == wanted), None)
    if holder is None or len(given) > _LONGEST_LIST:
        return []
    if isinstance(given, dict):
        return [(key, item, holder["additionalProperties"]) for key, item in given.items()]
    nodes = holder.get("prefixItems") or [holder["items"]] * len(given)
    return list(zip(range(len(given)), given, nodes, strict=True))


def _alternatives(node: Node) -> list[Node]:
    if "anyOf" in node:
        return [one for inner in node["anyOf"] for one in _alternatives(inner)]
    return [node]


def _as_table(node: Node) -> Node | None:
    references = [one["$ref"] for one in _alternatives(node) if "$ref" in one]
    return json_schema()["$defs"][references[0].rpartition("/")[2]] if references else None


def _kind(node: Node) -> tuple[str, Node]:
    """The kind of control, and the part of the schema that it answers to."""
    tests = {
        "text": lambda one: one.get("type") == "string" and not {"enum", "const"} & set(one),
        "number": lambda one: one.get("type") == "number",
        "choice": lambda one: "enum" in one or one.get("type") == "boolean",
        "whole": lambda one: one.get("type") == "integer",
    }
    fitting = ((kind, one) for kind in tests for one in _alternatives(node) if tests[kind](one))
    return next(fitting, ("", node))


def _heading(place: Place, table: dict[str, Any]) -> str:
    is_listed = isinstance(place[-1], int)
    noun = str(place[-1 - is_listed]).replace("_", " ")
    if "name" in table:
        return f'{noun.removesuffix("s").capitalize()} "{table["name"]}"'
    about = [f"{key} {_words(table[key])}" for key in _DESCRIBING if key in table]
    number = f" {int(place[-1]) + 1}" if is_listed else ""
    return noun.capitalize() + number + (f" ({'; '.join(about)})" if about else "")


def _words(value: Any) -> str:
    return ", ".join(map(str, value)) if isinstance(value, list) else str(value)


def _with_slider(control: Control, node: Node, scales: Mapping[str, float]) -> Control:
    if control.kind not in ("number", "whole"):
        return control
    value = 0 if control.is_blank else control.given
    size = abs(value) or scales.get(control.key, 1)
    low: Any = node.get("minimum", node.get("exclusiveMinimum", -3 * size))
    most: Any = node.get("maximum", node.get("exclusiveMaximum", math.inf))
    if control.kind == "whole":
        return replace(control, slider=(low, min(most, max(10, 2 * value)), 1), maximum=most)
    high = most if most <= _NATURAL_BOUND else min(most, float(f"{3 * size:.2g}"))
    step = 10.0 ** math.floor(math.log10((high - low) / _SLIDER_STOPS * 2))
    low += step * ("exclusiveMinimum" in node)
    high -= step * (high == node.get("exclusiveMaximum"))
    ends = float(f"{low:.10g}"), float(f"{high:.10g}")
    return replace(control, slider=(*ends, step), maximum=None if math.isinf(most) else most)
