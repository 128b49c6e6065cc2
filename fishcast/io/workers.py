"""Calls a function on many items in worker processes.

`multiprocessing` would run the user's script again in each worker, or fork under threads, and
refuses to start from a daemon. These workers are new interpreters that import only the function.
"""

import os
import pickle
import queue
import subprocess
import sys
import warnings
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from typing import Any, TypeVar

from fishcast._support.errors import FishcastError

Item = TypeVar("Item")
Answer = TypeVar("Answer")

_ENVIRONMENT = {
    "OPENBLAS_NUM_THREADS": "1",
    # Or glibc gives each item's memory back to the system, only to ask for it again.
    "MALLOC_TRIM_THRESHOLD_": "200000000",
    "MALLOC_MMAP_THRESHOLD_": "30000000",
}


def attempt(function: Callable[[Item], Answer], item: Item) -> Answer | FishcastError:
    """The function's answer, or its complaint about the item."""
    try:
        return function(item)
    except FishcastError as error:
        return error.with_traceback(None)


def map_in_workers(
    function: Callable[[Item], Answer], items: Sequence[Item], workers: int
) -> Generator[Answer, None, None]:
    """The answers, in order. Whatever a worker fails at is tried again here, where it can raise."""
    with ExitStack() as stack:
        threads = stack.enter_context(ThreadPoolExecutor(max(workers, 1)))
        idle: queue.SimpleQueue[_Worker] = queue.SimpleQueue()
        with suppress(OSError):  # where no process can start, the work is done here
            for _ in range(workers if workers > 1 and _has_interpreter() else 0):
                worker = _Worker()
                stack.callback(worker.stop)
                idle.put(worker)
        if idle.empty():
            yield from map(function, items)
            return

        def ask(item: Item) -> Any:
            worker = idle.get()
            try:
                return worker.call(function, item)
            finally:
                idle.put(worker)

        stack.callback(threads.shutdown, wait=False, cancel_futures=True)
        for item, reply in zip(items, threads.map(ask, items), strict=True):
            answer, raised = reply or (function(item), ())
            for warning in raised:
                warnings.warn(warning, stacklevel=2)
            yield answer


def _has_interpreter() -> bool:
    """False inside a frozen or embedding program, whose executable is not Python."""
    name = os.path.basename(sys.executable or "").lower()  # noqa: PTH119
    return name.startswith(("python", "pypy")) and not getattr(sys, "frozen", False)


class _Worker:
    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | _ENVIRONMENT | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
        )

    def call(self, function: Callable[[Any], Any], item: Any) -> Any:
        """The answer and the warnings, or None if the worker has died."""
        assert self._process.stdin and self._process.stdout
        try:
            self._process.stdin.write(pickle.dumps((function, item)))
            self._process.stdin.flush()
            return pickle.load(self._process.stdout)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            self._process.kill()
            return None

    def stop(self) -> None:
        self._process.kill()
        with suppress(OSError), self._process:  # closes the pipes, and waits
            pass


def _serve() -> None:
    """Answer until the parent closes the pipe, or dies."""
    replies, sys.stdout = sys.stdout.buffer, sys.stderr
    while True:
        function, item = pickle.load(sys.stdin.buffer)
        with warnings.catch_warnings(record=True) as raised:
            warnings.simplefilter("always")
            answer = function(item)
        pickle.dump((answer, [warning.message for warning in raised]), replies, protocol=5)
        replies.flush()


if __name__ == "__main__":
    _serve()
