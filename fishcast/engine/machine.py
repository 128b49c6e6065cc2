"""What this machine has to offer a projection."""

import os
from contextlib import suppress
from numbers import Integral
from pathlib import Path

from fishcast.errors import FishcastError

_SURELY_FITS = 200e6


def thread_count(threads: int | None) -> int:
    """`threads`, checked; for None, the cores that this process may use."""
    if threads is None:
        has_affinity = hasattr(os, "sched_getaffinity")
        return len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1
    if not isinstance(threads, Integral) or threads < 1:
        raise FishcastError(f"threads is {threads!r}. Give a whole number from 1, or leave it out.")
    return int(threads)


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
