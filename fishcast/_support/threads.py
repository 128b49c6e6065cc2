"""Threads that share a queue of tasks."""

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from threading import Condition

from fishcast._support.errors import FishcastError
from fishcast._support.ranges import whole

# A task may return further tasks, which join the end of the queue.
Task = Callable[[], "Sequence[Task] | None"]

_check: ContextVar[Callable[[], None] | None] = ContextVar("check", default=None)


@contextmanager
def checking(check: Callable[[], None]) -> Iterator[None]:
    """Call `check` before each task that is shared inside. It abandons the work by raising."""
    outer = _check.set(check)
    try:
        yield
    finally:
        _check.reset(outer)


def share(tasks: Sequence[Task], threads: int) -> None:
    """Do all tasks, on the calling thread and some helpers.

    After an error or Ctrl-C, no further task is begun. No thread outlives the call, so a process
    may fork afterwards. The helpers see the caller's context variables.
    """
    queue = _Queue(tasks)
    if threads == 1:
        queue.work()
        return
    with ThreadPoolExecutor(threads - 1) as pool:
        try:
            helpers = [pool.submit(copy_context().run, queue.work) for _ in range(threads - 1)]
            queue.work()
        finally:
            queue.stop()
    for helper in helpers:
        helper.result()


class _Queue:
    def __init__(self, tasks: Sequence[Task]) -> None:
        self._waiting, self._under_way = deque(tasks), 0
        self._stopped, self._changed = False, Condition()

    def work(self) -> None:
        try:
            while task := self._take():
                if check := _check.get():
                    check()
                further = task() or ()
                with self._changed:
                    self._waiting += further
                    self._under_way -= 1
                    self._changed.notify_all()
        finally:
            self.stop()

    def stop(self) -> None:
        with self._changed:
            self._stopped = True
            self._changed.notify_all()

    def _take(self) -> Task | None:
        with self._changed:
            self._changed.wait_for(lambda: self._stopped or self._waiting or not self._under_way)
            if self._stopped or not self._waiting:
                return None
            self._under_way += 1
            return self._waiting.popleft()


def thread_count(threads: int | None) -> int:
    """`threads`, checked; for None, the cores that this process may use."""
    if threads is None:
        has_affinity = hasattr(os, "sched_getaffinity")
        return len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1
    if not isinstance(whole(threads), int) or threads < 1:
        raise FishcastError(f"threads is {threads!r}. Give a whole number from 1, or leave it out.")
    return int(threads)
