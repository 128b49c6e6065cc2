"""The one door from R: call a function or a method, and report what came of it."""

import inspect
import traceback
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from importlib import import_module
from types import NoneType
from typing import Any
from weakref import WeakKeyDictionary

from fishcast._r import values
from fishcast._r.answers import HELD_BYTES, Answer, answer
from fishcast._r.arguments import converted
from fishcast._r.place import Place
from fishcast._r.wanted import annotations_of, wanted
from fishcast._r.wording import in_r_terms
from fishcast._support import memory
from fishcast._support.errors import FishcastError, FishcastWarning, did_you_mean
from fishcast.engine.simulation import Simulation
from fishcast.io.rfiles import RValue
from fishcast.mse.data import Data

# Arguments whose annotations say too little for R's values to be read without doubt.
_NARROWED = {("batch", "grid"): Mapping[str, Sequence[Any] | Mapping[str, Any]] | None}
_LABELS: WeakKeyDictionary[Simulation | Data, dict[str, list[str]]] = WeakKeyDictionary()


class _Stopped(BaseException):
    """An R function that we called has failed. R keeps its condition, and signals it again."""

    is_error = False  # or else the user has interrupted it


def call(name: str, described: Sequence[Any], receiver: values.Held | None = None) -> Answer:
    """The `value` or the `error` of a call with an R list of arguments, and its `warnings`.

    `name` is a function, such as "analysis.kobe", or a method of `receiver`.
    """
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always", FishcastWarning)
        try:
            function = getattr(receiver.thing, name) if receiver else function_named(name)
            place = Place("", _caller, _labels_of(receiver and receiver.thing))
            positional, named = _arguments(function, values.decoded(described), place)
            outcome: Answer = {"value": answer(function(*positional, **named))}
        except _Stopped as stop:
            outcome = {"stopped": ": ".join(getattr(stop, "__notes__", ()))}
        except OSError as error:
            reason = f"{error.filename}: {error.strerror}." if error.filename else str(error)
            outcome = {"error": reason}
        except (FishcastError, MemoryError) as error:
            outcome = {"error": in_r_terms(str(error) or "there is not enough memory.")}
        except Exception as error:
            outcome = {
                "error": f"fishcast failed unexpectedly ({type(error).__name__}: {error}). Check"
                " the arguments; if they are right, please report this.",
                "traceback": traceback.format_exc(),
            }
    messages = dict.fromkeys(in_r_terms(str(one.message)) for one in raised)
    return outcome | {"warnings": list(messages)}


def begin_session() -> None:
    """Keep more dropped memory for reuse, since R frees up to a gigabyte of results at once.

    Fresh memory in their place can take longer to get than a projection does.
    """
    memory.keep_up_to(1.3e9)


def bytes_held() -> float:
    """About how much memory R's objects keep on this side."""
    return float(sum(HELD_BYTES.values()))


@cache
def function_named(name: str) -> Callable[..., Any]:
    """The function or class that R names by its path within fishcast."""
    module, _, short = f"fishcast.{name}".rpartition(".")
    return getattr(import_module(module), short)


@cache
def _parameters(function: Callable[..., Any]) -> list[inspect.Parameter]:
    return list(inspect.signature(function).parameters.values())


def _arguments(
    function: Callable[..., Any], given: RValue, place: Place
) -> tuple[list[Any], dict[str, Any]]:
    """Matched as R does it: by name first, and the rest by position. NULL asks for the default."""
    plain = function.__init__ if inspect.isclass(function) else function
    plain = inspect.unwrap(getattr(plain, "__func__", plain))
    parameters = _parameters(plain)[inspect.isclass(function) or inspect.ismethod(function) :]
    rest = {one.kind: one for one in parameters}
    more, others = (
        rest.get(inspect.Parameter.VAR_POSITIONAL),
        rest.get(inspect.Parameter.VAR_KEYWORD),
    )
    known = {one.name: one for one in parameters if one not in (more, others)}
    items = values.items_of(given)
    names = values.attribute(given, "names") or [""] * len(items)
    free = [
        name for name, one in known.items() if one.kind != one.KEYWORD_ONLY and name not in names
    ]
    positional, named, seen = [], {}, set()
    for name, item in zip(names, items, strict=True):
        if not name and not free and not more:
            options = ", ".join(one for one in known if one not in seen)
            raise FishcastError(
                f"one argument too many has no name. Name it: {options or 'key = value'}."
            )
        name = name or (free.pop(0) if free else "")
        if name and name in seen:
            raise FishcastError(f"the argument {name} is given twice. Keep one.")
        seen.add(name)
        if (parameter := known.get(name) or (others if name else more)) is None:
            hint = did_you_mean(name, known) or f" The arguments are {', '.join(known) or 'none'}."
            raise FishcastError(f'there is no argument "{name}".{hint}')
        annotation = annotations_of(plain).get(parameter.name, Any)
        annotation = _NARROWED.get((function.__name__, name), annotation)
        if values.is_null(item) and parameter.default is not parameter.empty:
            continue
        value = converted(item, annotation, place.at(name or "..."))
        if name:
            named[name] = value
        else:
            positional.append(value)
    for name, one in known.items():
        if name not in named and one.default is one.empty:
            raise FishcastError(f'the argument "{name}" is missing. Give it.')
    first = (
        [name for name, one in known.items() if one.kind != one.KEYWORD_ONLY] if positional else []
    )
    return [*(named.pop(name) for name in first), *positional], named


def _labels_of(thing: Any) -> dict[str, Any]:
    """What the names of a vector may stand for, when it is given to this object."""
    if isinstance(thing, Data):
        stock, runs = thing.assessment, thing.runs.values
    elif isinstance(thing, Simulation):
        stock, runs = thing._plan.assessment, thing._run_numbers
    else:
        return {}
    if thing not in _LABELS:
        labels: dict[str, Any] = {"run": runs, "age": stock.ages, "fleet": stock.fleets}
        _LABELS[thing] = {dim: [*map(str, found)] for dim, found in labels.items()}
    return _LABELS[thing]


def _caller(function: values.RFunction, returned: Any, place: Place) -> Callable[..., Any]:
    """An R function for Python to call. Its arguments and its value are converted as any are."""

    def call_r(*positional: Any, **named: Any) -> Any:
        given = [*positional, *named.values()]
        names = [*[""] * len(positional), *named]
        outcome = function.data({"kind": "list", "items": list(map(answer, given)), "names": names})
        if isinstance(outcome, bool):
            stop = _Stopped()
            stop.is_error = outcome
            raise stop
        if wanted(returned).classes == [NoneType]:
            return None
        labels = next(filter(None, map(_labels_of, given)), {})
        here = replace(place, path=f"{place.path}()", labels=labels)
        return converted(values.decoded(outcome), returned, here)

    call_r.__name__ = "procedure"  # for results, where an R function has no name
    return call_r
