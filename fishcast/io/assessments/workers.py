"""Calls a function on many items in loky's worker processes.

`multiprocessing` would run the user's script again in each worker, or fork under threads.
"""

import multiprocessing
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Generator, Sequence
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from typing import TypeVar

from fishcast._support.errors import FishcastError

Item = TypeVar("Item")
Answer = TypeVar("Answer")

_ENVIRONMENT = {"OPENBLAS_NUM_THREADS": "1"}


def attempt(function: Callable[[Item], Answer], item: Item) -> Answer | FishcastError:
    """The function's answer, or its complaint about the item."""
    try:
        return function(item)
    except FishcastError as error:
        return error.with_traceback(None)


def map_in_workers(
    function: Callable[[Item], Answer], items: Sequence[Item], workers: int
) -> Generator[Answer, None, None]:
    """The answers, in order. If workers cannot start, or die, the rest is done here."""
    done = 0
    if workers > 1 and _may_start_workers():
        from loky import BrokenProcessPool, ProcessPoolExecutor

        with ExitStack() as stack, suppress(OSError, NotImplementedError, BrokenProcessPool):
            pool = ProcessPoolExecutor(
                workers, initializer=_serve, initargs=(os.getpid(),), env=_ENVIRONMENT
            )
            stack.callback(pool.shutdown, kill_workers=True)
            # Not `pool.map`: it cancels what is left, which shutting down then trips over.
            waiting = [pool.submit(partial(_with_warnings, function), item) for item in items]
            while waiting:
                answer, raised = waiting.pop(0).result()
                for warning in raised:
                    warnings.warn(warning, stacklevel=2)
                done += 1
                yield answer
    yield from map(function, items[done:])


def _may_start_workers() -> bool:
    """False in a daemon, and in a frozen or embedding program, whose executable is not Python."""
    is_python = Path(sys.executable or "").name.lower().startswith(("python", "pypy"))
    return is_python and not (hasattr(sys, "frozen") or multiprocessing.current_process().daemon)


def _serve(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it if it is killed."""
    import psutil

    def follow() -> None:
        with suppress(psutil.NoSuchProcess):
            psutil.Process(parent).wait()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=follow, daemon=True).start()


def _with_warnings(
    function: Callable[[Item], Answer], item: Item
) -> tuple[Answer, list[Warning | str]]:
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always")
        return function(item), [warning.message for warning in raised]
