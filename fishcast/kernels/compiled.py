"""The compiled functions that Python calls. Each is loaded or compiled on its first use."""

import gc
import os
import subprocess
import sys
import threading
from contextlib import suppress
from functools import partial
from typing import Any

from fishcast.kernels.simd import cache

_lock = threading.Lock()
_loaded: dict[str, Any] = {}
_ahead: list["subprocess.Popen[bytes]"] = []  # the process that is compiling `advance`, if any
_AHEAD = f"import sys; sys.path[:] = sys.argv[1:]; import {__name__} as it; it._compile_and_end()"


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
central_quantile = partial(_call, "central_quantile")
_PARSING = ("find_fields", "read_decimals")
find_fields, read_decimals = (partial(_call, name) for name in _PARSING)
draw_step = partial(_call, "draw_step")  # of `variation.draws`
describe = partial(_call, "describe")  # of `variation.description`
follow_catches = partial(_call, "follow_catches")  # of `given_catch`


def is_cached() -> bool:
    """Whether the first call will be spared compiling."""
    return "advance" in _loaded or cache.read("advance") is not None


def compile_ahead() -> None:
    """Unless the kernel is cached, have another process compile it while this one reads.

    A thread would not do, since compiling and reading both hold the GIL. If the process fails,
    the kernel is compiled on its first call, as ever.
    """
    if _ahead or is_cached():
        return
    command, quiet = [sys.executable, "-c", _AHEAD, *sys.path], subprocess.DEVNULL
    with suppress(OSError):
        _ahead.append(subprocess.Popen(command, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet))


def _compile_and_end() -> None:
    """The work of that process. It also ends once its parent has, which closes its input."""

    def follow_parent() -> None:
        os.read(0, 1)
        os._exit(0)

    threading.Thread(target=follow_parent, daemon=True).start()
    gc.disable()
    from fishcast.kernels import entry

    cache.load(entry.advance, cache.declared_types(entry.advance))
    os._exit(0)


def _load(name: str, arguments: tuple[Any, ...]) -> Any:
    if name == "advance":
        for process in _ahead:
            process.wait()
    with _lock:
        if name not in _loaded:
            if name == "advance":
                from fishcast.kernels import entry

                _loaded[name] = cache.load(entry.advance, cache.types_of(arguments))
            elif name in _PARSING:
                from fishcast.kernels import parsing

                _loaded[name] = cache.load(getattr(parsing, name), parsing.SIGNATURES[name])
            elif name == "draw_step":
                from fishcast.kernels.variation import draws

                _loaded[name] = cache.load(draws.draw_step, cache.types_of(arguments))
            elif name == "describe":
                from fishcast.kernels.variation.description import describe

                _loaded[name] = cache.load(describe, cache.declared_types(describe))
            elif name == "follow_catches":
                from fishcast.kernels import given_catch

                _loaded[name] = cache.load(given_catch.follow_catches, cache.types_of(arguments))
            else:
                from fishcast.kernels import preparing

                _loaded[name] = cache.load(getattr(preparing, name), preparing.SIGNATURES[name])
    return _loaded[name]


def _after_fork() -> None:
    global _lock
    _lock = threading.Lock()
    _ahead.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)
