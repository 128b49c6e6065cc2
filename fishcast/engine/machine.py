"""What this machine has to offer a projection."""

import math
import mmap
import os
import sys
from contextlib import suppress
from numbers import Integral
from pathlib import Path

import numpy as np

from fishcast.errors import FishcastError

_SURELY_FITS = 200e6
_HUGE_PAGE = 2**21


def thread_count(threads: int | None) -> int:
    """`threads`, checked; for None, the cores that this process may use."""
    if threads is None:
        has_affinity = hasattr(os, "sched_getaffinity")
        return len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1
    if not isinstance(threads, Integral) or threads < 1:
        raise FishcastError(f"threads is {threads!r}. Give a whole number from 1, or leave it out.")
    return int(threads)


def empty(shape: tuple[int, ...], dtype: type) -> np.ndarray:
    """As `np.empty`, but on Linux a large array lies wholly in huge pages.

    NumPy's own begin and end in small pages, and those take as long to supply as all the rest.
    """
    size = math.prod(shape) * np.dtype(dtype).itemsize
    if size >= _HUGE_PAGE / 2 and sys.platform == "linux":
        with suppress(OSError, AttributeError):
            memory = mmap.mmap(-1, size + 2 * _HUGE_PAGE, mmap.MAP_PRIVATE)
            memory.madvise(mmap.MADV_HUGEPAGE)
            whole = np.frombuffer(memory, np.uint8)
            first = -whole.ctypes.data % _HUGE_PAGE
            return whole[first : first + size].view(dtype).reshape(shape)
    return np.empty(shape, dtype)


def require_memory(nbytes: int, runs: int) -> None:
    """Refuse a result that cannot be held in memory."""
    if nbytes > _SURELY_FITS and nbytes > (free := _free_memory()):
        raise FishcastError(
            f"the result of {runs:,} runs needs {nbytes / 1e9:,.1f} GB of memory, and"
            f" {free / 1e9:,.1f} GB is free. Keep fewer variables, take some runs at a time with"
            " `runs=`, or stream it to disk with `fishcast run -o`."
        )


def _free_memory() -> int:
    """Within the machine, the process's own limit, and its container's."""
    import psutil

    used = psutil.Process().memory_info()
    free = [psutil.virtual_memory().available]
    with suppress(AttributeError):  # only Linux and BSD have these limits
        for kind, size in ((psutil.RLIMIT_AS, used.vms), (psutil.RLIMIT_DATA, used.rss)):
            if (cap := psutil.Process().rlimit(kind)[0]) != psutil.RLIM_INFINITY:
                free.append(cap - size)
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):
            free.append(int(Path("/sys/fs/cgroup", name).read_text()) - used.rss)
    return int(max(0, min(free)))
