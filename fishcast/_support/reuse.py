"""Set-up that one projection leaves for the next.

Inside `Store.in_use`, a function that is marked `reused` is not run again for the same arguments.
Outside it, the mark does nothing. All arguments count, so one that is added later cannot be
overlooked. The function must read nothing else, and nobody may change what it returns.
"""

import io
import pickle
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, is_dataclass
from functools import wraps
from threading import Lock
from typing import Any, NamedTuple, ParamSpec, TypeVar, cast

import numpy as np

from fishcast._support.errors import collecting, warn
from fishcast._support.memory import empty

Arguments = ParamSpec("Arguments")
Made = TypeVar("Made")

_MOST_BYTES = 100e6  # of the arrays that one function leaves from one projection
_PLAIN = type(None), str, bytes, int, float, list, tuple, dict, range, np.ndarray, np.generic


class _Kept(NamedTuple):
    value: Any
    warnings: list[str]
    arguments: Sequence[Any]  # held, so that no other object can take the identity of one


@dataclass
class _Shelf:
    """What one function made in the last two projections that called it."""

    turn: int = 0
    nbytes: int = 0
    latest: dict[Hashable, _Kept] = field(default_factory=dict)
    earlier: dict[Hashable, _Kept] = field(default_factory=dict)


class Store:
    """Holds what recent projections made. Several threads may use it at once."""

    def __init__(self) -> None:
        self._shelves: dict[Hashable, _Shelf] = {}
        self._turn, self._lock = 0, Lock()

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return Store, ()

    @contextmanager
    def in_use(self) -> Iterator[None]:
        """For one projection. Another thread takes part if it runs in a copy of this context."""
        with self._lock:
            self._turn += 1
        token = _store.set(self)
        try:
            yield
        finally:
            _store.reset(token)

    def find(self, what: Hashable, key: Hashable) -> _Kept | None:
        """What was kept under `key`, if it still is."""
        with self._lock:
            shelf = self._shelves.setdefault(what, _Shelf())
            if shelf.turn != self._turn:
                shelf = self._shelves[what] = _Shelf(self._turn, earlier=shelf.latest)
            return shelf.latest.get(key) or shelf.earlier.get(key)

    def keep(self, what: Hashable, key: Hashable, kept: _Kept) -> None:
        """Keep it for the next projection, if there is room."""
        parts = kept.value if isinstance(kept.value, tuple) else [kept.value]
        nbytes = sum(part.nbytes for part in parts if isinstance(part, np.ndarray))
        with self._lock:
            shelf = self._shelves[what]
            if key not in shelf.latest and shelf.nbytes + nbytes <= _MOST_BYTES:
                shelf.latest[key] = kept
                shelf.nbytes += nbytes


_store: ContextVar[Store | None] = ContextVar("store", default=None)


def reuse(
    what: Hashable, arguments: Sequence[Any], make: Callable[[], Made], *, if_silent: bool = False
) -> Made:
    """What `make` gives, which rests on `arguments` alone. Its warnings are given every time.

    With `if_silent` it is kept only if it gave none, for warnings that rest on more.
    """
    if (store := _store.get()) is None:
        return make()
    key = tuple(map(_key_of, arguments))
    if kept := store.find(what, key):
        for line in kept.warnings:
            warn(line)
    else:
        with collecting() as warnings:
            kept = _Kept(make(), warnings, [one for one in arguments if _is_by_identity(one)])
    if not (if_silent and kept.warnings):
        store.keep(what, key, kept)
    return cast(Made, kept.value)


def reused(function: Callable[Arguments, Made]) -> Callable[Arguments, Made]:
    """Mark a function, or a method, whose result later projections may share."""

    @wraps(function)
    def shared(*args: Arguments.args, **keys: Arguments.kwargs) -> Made:
        what = function, tuple(keys)
        return reuse(what, (*args, *keys.values()), lambda: function(*args, **keys))

    return shared


def reused_as_copy(function: Callable[Arguments, np.ndarray]) -> Callable[Arguments, np.ndarray]:
    """As `reused`, for an array that its callers may change."""
    shared = reused(function)

    @wraps(function)
    def copied(*args: Arguments.args, **keys: Arguments.kwargs) -> np.ndarray:
        values = shared(*args, **keys)
        if _store.get() is None:
            return values
        if not values.flags.c_contiguous:  # the order in memory decides how sums are rounded
            return values.copy(order="K")
        own = empty(values.shape, values.dtype.type)
        own[...] = values
        return own

    return copied


def _is_by_identity(value: Any) -> bool:
    is_data = isinstance(value, _PLAIN) or is_dataclass(value) or hasattr(value, "model_dump")
    return not (is_data or hasattr(value, "reuse_key"))


def _key_of(value: Any) -> Hashable:
    """Data counts by its contents, to the bit. Any other object counts by its `reuse_key`.

    One that has none, such as an assessment, counts by its identity, so it must not change.
    """
    if _is_by_identity(value):
        return id(value)
    if hasattr(value, "reuse_key"):
        return cast(Hashable, value.reuse_key)
    return contents_of(value)


def contents_of(value: Any) -> Hashable:
    """Something that is equal for two values only if all that they hold is the same."""
    written = io.BytesIO()
    pickler = pickle.Pickler(written, pickle.HIGHEST_PROTOCOL)
    pickler.fast = True  # otherwise it would matter which equal parts are one object
    try:
        pickler.dump(value)
    except (pickle.PicklingError, TypeError, AttributeError, ValueError):
        return object()
    return written.getvalue()
