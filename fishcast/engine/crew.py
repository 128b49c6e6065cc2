"""Threads that share a queue of tasks."""

from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from threading import Condition

# A task may return further tasks, which join the end of the queue.
Task = Callable[[], "Sequence[Task] | None"]


def share(tasks: Sequence[Task], threads: int) -> None:
    """Do all tasks, on the calling thread and some helpers.

    After an error or Ctrl-C, no further task is begun. No thread outlives the call, so a process
    may fork afterwards.
    """
    crew = _Crew(tasks)
    if threads == 1:
        crew.work()
        return
    with ThreadPoolExecutor(threads - 1) as pool:
        try:
            helpers = [pool.submit(crew.work) for _ in range(threads - 1)]
            crew.work()
        finally:
            crew.stop()
    for helper in helpers:
        helper.result()


class _Crew:
    def __init__(self, tasks: Sequence[Task]) -> None:
        self._waiting, self._under_way = deque(tasks), 0
        self._stopped, self._changed = False, Condition()

    def work(self) -> None:
        try:
            while task := self._take():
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
