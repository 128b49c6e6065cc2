"""What an argument or a scenario's key accepts, read from its type annotation."""

import inspect
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache, cached_property
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

import numpy as np
import xarray as xr
from pydantic import BaseModel

from fishcast.assessment.assessment import Assessment
from fishcast.assessment.ensemble import Ensemble
from fishcast.scenario.scenario import Scenario

# For annotations in quotes, whose modules import these only for the type checker.
_QUOTED = {
    "Assessment": Assessment,
    "Ensemble": Ensemble,
    "Scenario": Scenario,
    "Stocks": Assessment | Ensemble,
    "xr": xr,
}


class Wanted:
    """The alternatives of one annotation. `Any` accepts everything, and so loses nothing."""

    def __init__(self, annotation: Any) -> None:
        self.annotation = annotation
        self._options = list(_alternatives(annotation))
        self.classes = [one for one, _ in self._options if isinstance(one, type)]
        self.is_any = Any in self.classes
        self.classes = [one for one in self.classes if one is not Any]
        # NumPy's ArrayLike is a long union, known by the protocol that it holds.
        self.is_array = any(hasattr(one, "__array__") for one in self.classes if _is_numpys(one))

    def takes(self, kind: type) -> bool:
        """Whether this very class is among the alternatives."""
        return kind in self.classes

    @property
    def takes_text(self) -> bool:
        """Whether it takes a word or a path."""
        is_path = any(issubclass(one, os.PathLike) for one in self.classes)
        return is_path or (self.takes(str) and not self.is_array)

    @cached_property
    def tables(self) -> list[type[BaseModel]]:
        """The kinds of table that it takes, such as `Limit`."""
        return [one for one in self.classes if issubclass(one, BaseModel)]

    @cached_property
    def mapping(self) -> tuple[Any, Any] | None:
        """The annotations of the keys and of the values, if it takes a mapping."""
        found = [of or (Any, Any) for one, of in self._options if _is_a(one, Mapping)]
        if not found:
            return (str, Any) if self.is_any else None
        return _either(key for key, _ in found), _either(value for _, value in found)

    @cached_property
    def item(self) -> Any:
        """The annotation of an item, if it takes a sequence; else None."""
        found = [
            item
            for one, of in self._options
            if _is_a(one, Iterable) and one.__module__ in ("builtins", "collections.abc")
            if not issubclass(one, str | bytes | Mapping)
            for item in of or [Any]
            if item is not ...
        ]
        return _either(found) if found else Any if self.is_any else None

    @cached_property
    def returned(self) -> Any:
        """The annotation of what a function returns, if it takes one; else None."""
        for one, of in self._options:
            if one is Callable:
                return of[-1] if of and of[-1] is not None else NoneType if of else Any
            if getattr(one, "_is_protocol", False) and "__call__" in vars(one):
                return annotations_of(one.__call__).get("return", Any)
        return Any if self.is_any else None


@cache
def wanted(annotation: Any) -> Wanted:
    """The alternatives of an annotation, worked out once."""
    return Wanted(annotation)


@cache
def annotations_of(function: Callable[..., Any]) -> dict[str, Any]:
    """A function's annotations, with `Any` for one in quotes that names something unknown."""
    names = _QUOTED | vars(sys.modules[function.__module__])
    found = {}
    for name, annotation in inspect.get_annotations(function).items():
        try:
            found[name] = eval(annotation, names) if isinstance(annotation, str) else annotation
        except NameError:
            found[name] = Any
    return {name: NoneType if one is None else one for name, one in found.items()}


def _alternatives(annotation: Any) -> Iterator[tuple[Any, tuple[Any, ...]]]:
    """Each as a class and its parameters: list[int] is (list, (int,))."""
    origin, parameters = get_origin(annotation), get_args(annotation)
    if annotation is None:
        yield NoneType, ()
    elif hasattr(origin or annotation, "__value__"):  # an alias made with `type`
        yield from _alternatives((origin or annotation).__value__)
    elif origin is Annotated:
        yield from _alternatives(parameters[0])
    elif origin in (Union, UnionType):
        for parameter in parameters:
            yield from _alternatives(parameter)
    elif origin is Literal:
        yield from ((type(value), ()) for value in parameters)
    elif isinstance(origin or annotation, type):
        yield origin or annotation, parameters
    else:
        yield Any, ()


def _either(annotations: Iterable[Any]) -> Any:
    return Union[tuple(annotations)]  # noqa: UP007


def _is_a(one: Any, kind: type) -> bool:
    return isinstance(one, type) and issubclass(one, kind)


def _is_numpys(one: type) -> bool:
    return one.__module__.partition(".")[0] == np.__name__
