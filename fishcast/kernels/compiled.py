"""The compiled functions that Python calls. Each is loaded or compiled on its first use."""

import os
import threading
from functools import partial
from typing import Any

from fishcast.kernels.simd import cache

_lock = threading.Lock()
_loaded: dict[str, Any] = {}


def _call(name: str, *arguments: Any) -> None:
    function = _loaded.get(name) or _load(name, arguments)
    try:
        function(*arguments)
    except Exception as error:
        from fishcast.kernels.simd.optional import Unlinked

        if isinstance(error, Unlinked):
            raise error.reason() from None
        raise


# The functions of `entry` and `preparing`.
advance, gather, geometric_pattern, uniform = (
    partial(_call, name) for name in ("advance", "gather", "geometric_pattern", "uniform")
)


def is_cached() -> bool:
    """Whether the first call will be spared compiling."""
    return "advance" in _loaded or cache.read("advance") is not None


def _load(name: str, arguments: tuple[Any, ...]) -> Any:
    with _lock:
        if name not in _loaded:
            if name == "advance":
                from fishcast.kernels import entry

                _loaded[name] = cache.load(entry.advance, cache.types_of(arguments))
            else:
                from fishcast.kernels import preparing

                _loaded[name] = cache.load(getattr(preparing, name), preparing.SIGNATURES[name])
    return _loaded[name]


def _reset_lock() -> None:
    global _lock
    _lock = threading.Lock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_reset_lock)
