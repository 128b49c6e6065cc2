"""A proposal is the scenario with some controls changed. This turns the changes into a scenario."""

import math
import re
from collections.abc import Callable, Mapping
from functools import lru_cache
from itertools import islice
from typing import Any

from fishcast._support.errors import FishcastError
from fishcast.analysis.variants import with_effort
from fishcast.explore.controls import Control, Place, controls_of
from fishcast.scenario.scenario import Scenario

Changes = dict[str, Any]  # values by control, the latest last. None leaves a key out.

LONGEST_TEXT = 200
_MOST_TRIED = 200  # sets of keys, after a choice


class Form:
    """The controls of one scenario. `free_year` is its first year that is not assessed."""

    def __init__(self, scenario: Scenario, free_year: int, scales: Mapping[str, float]) -> None:
        self.scenario, self.free_year, self._keys = scenario, free_year, scenario.to_dict()
        self._all_f = Control(
            ("f",), (), "All fleets", f"F multiplier from {free_year}",
            "Scales the F of every fleet, after the scenario's own effort steps.",
            "number", 1.0, slider=(0, 3, 0.01),
        )  # fmt: skip
        found = controls_of(self._keys, scales)
        if free_year <= scenario.last_year:
            before = [n for n, one in enumerate(found, 1) if one.place[0] in ("limits", "targets")]
            found.insert(max(before, default=0), self._all_f)
        self.controls = {control.name: control for control in found}
        self._offered = lru_cache(64)(self._applicable)

    def checked(self, changes: Any) -> Changes:
        """Changes as the page sends them. Only a control can be set, and only to its own kind."""
        if not isinstance(changes, dict):
            raise FishcastError("the changes must be an object.")
        for name, value in changes.items():
            if name not in self.controls:
                raise FishcastError(f'there is no control "{name[:LONGEST_TEXT]}".')
            if value is not None and not _suits(self.controls[name], value):
                raise FishcastError(f"{self.controls[name].title} cannot take that kind of value.")
        return changes

    def applied(self, changes: Changes) -> Scenario:
        """The scenario of a proposal."""
        keys = _copied(self._keys)
        for name, value in changes.items():
            if (control := self.controls[name]) is self._all_f:
                continue
            if value is not None or self._is_cleared(changes, control):
                _set(keys, control, value)
            else:
                raise FishcastError(f"{control.title} needs a number.")
        scenario = Scenario(**keys)
        if (multiplier := changes.get(self._all_f.name)) not in (None, 1):
            later = {"from": self.free_year} if self.free_year > scenario.first_year else {}
            scenario = with_effort(scenario, multiplier=multiplier, **later)
        scenario._origin = self.scenario._origin
        return scenario

    def value(self, changes: Changes, name: str) -> Any:
        """What a control holds in a proposal."""
        return changes.get(name, self.controls[name].given)

    def first_year(self, name: str) -> int:
        """The first year in which a control acts."""
        control, table = self.controls[name], self._keys
        if control is self._all_f:
            return self.free_year
        last, start = str(control.place[-1]), self.scenario.first_year
        for step in control.table:
            table = table[step] if isinstance(step, int) else table.get(step, {})  # type: ignore[index]
            start = table.get("from", start) if isinstance(table, dict) else start
        return int(last) if control.label.endswith(f"from {last}") else start

    def in_words(self, changes: Changes) -> list[str]:
        """A line for each value that differs from the scenario's."""
        return [
            f"{control.title} = {_shown(changes[name])} (was {_shown(control.given)})"
            for name, control in self.controls.items()
            if self.value(changes, name) != control.given
        ]

    def offered(self, changes: Changes) -> list[str]:
        """The controls to show: all but the unset ones that the other settings exclude."""
        # The numbers themselves are left out of account, so that a slider's move costs nothing.
        shape = tuple(
            (name, value if value is None or control.kind == "choice" else _trial(control))
            for name, value in sorted(changes.items())
            if (control := self.controls[name]).kind == "choice"
            or value is None
            or control.given is None
        )
        return self._offered(tuple(changes.items()) if self._fault_in(dict(shape)) else shape)

    def chosen(self, changes: Changes, name: str) -> tuple[Changes, list[str]]:
        """The changes after a choice, less the keys of its table that no longer apply; and those.

        Keys that an earlier choice cleared come back if they can.
        """
        table = self.controls[name].table
        parts: dict[str, list[str]] = {}  # a key has several controls if it holds a list
        for other, control in self.controls.items():
            if control.table == table and other != name:
                parts.setdefault(control.key, []).append(other)
        others = {other for names in parts.values() for other in names}
        kept = {n: value for n, value in changes.items() if n not in others or value is not None}
        held = [key for key, names in parts.items() if self.value(kept, names[0]) is not None]
        # A message names the keys at fault. Each is cleared, or given if it is unset, until the
        # choice is sound. What must be given is then left for the user.
        queue: list[frozenset[str]] = [frozenset()]
        for flipped in islice(queue, _MOST_TRIED):
            cleared = {other: None for key in held if key in flipped for other in parts[key]}
            unset = [other for key in flipped - set(held) for other in parts[key]]
            added = {other: _trial(self.controls[other]) for other in unset}
            if not (fault := self._fault_in(kept | cleared | added, table)):
                trial = cleared | _without(kept, tuple(cleared))
                return trial, [key for key in held if key in flipped]
            named = [key for key in [*held, *parts] if key in re.findall(r"\w+", fault)]
            queue += [one for key in named if (one := flipped | {key}) not in queue]
        return kept, []

    def faults(
        self, changes: Changes, fault: str, fault_of: Callable[[Changes], str]
    ) -> dict[str, str]:
        """The `fault` of a refused proposal, by the control that is to blame."""
        for name in reversed(changes):
            if not fault_of(_without(changes, (name,))):
                return {name: fault}
        alone = {name: fault_of({name: value}) for name, value in changes.items()}
        blamed = {name: message for name, message in alone.items() if message}
        return blamed or {next(reversed(changes), ""): fault}

    def _is_cleared(self, changes: Changes, control: Control) -> bool:
        """Whether its whole key is empty, and not only one number of a list."""
        return all(
            self.value(changes, name) is None
            for name, other in self.controls.items()
            if (other.table, other.key) == (control.table, control.key)
        )

    def _applicable(self, shape: tuple[tuple[str, Any], ...]) -> list[str]:
        changes = dict(shape)
        return [
            name
            for name, control in self.controls.items()
            if self.value(changes, name) is not None
            or control.kind == "choice"
            or self._fault_in(changes, control.table)
            or not self._fault_in(changes | {name: _trial(control)}, control.table)
        ]

    def _fault_in(self, changes: Changes, table: Place = ()) -> str:
        """What the schema has against the changes, or against those that are in one table."""
        own = {n: v for n, v in changes.items() if self.controls[n].place[: len(table)] == table}
        try:
            self.applied(own)
        except FishcastError as error:
            return str(error)
        return ""


def _suits(control: Control, value: Any) -> bool:
    if control.kind == "choice":
        return any(value == one and type(value) is type(one) for one in control.options)
    if control.kind == "text":
        return isinstance(value, str) and len(value) <= LONGEST_TEXT
    return type(value) in (int, float) and abs(value) < math.inf


def _trial(control: Control) -> Any:
    """Some value that it can take."""
    if control.kind == "text":
        return control.given or "2000"
    low, high, _ = control.slider
    middle = low if control.kind == "whole" else (low + high) / 2
    return middle if control.is_blank else control.given


def _without(changes: Changes, names: tuple[str, ...]) -> Changes:
    return {name: value for name, value in changes.items() if name not in names}


def _copied(node: Any) -> Any:
    """A deep copy, but for the tables of data, which no control changes."""
    if isinstance(node, dict):
        return {key: item if key == "table" else _copied(item) for key, item in node.items()}
    return [*map(_copied, node)] if isinstance(node, list) else node


def _set(keys: Any, control: Control, value: Any) -> None:
    if value is None and control.given is None:
        return
    *outer, last = (*control.table, control.key) if value is None else control.place
    for step in outer:
        keys = keys[step] if isinstance(step, int) else keys.setdefault(step, {})
    if value is None:
        keys.pop(last, None)
    else:
        keys[last] = value


def _shown(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return "not set" if value is None else value if isinstance(value, str) else f"{value:,.10g}"
