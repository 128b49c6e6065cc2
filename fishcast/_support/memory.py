"""Large arrays: whether they fit, and how to get them without the wait for fresh memory.

The operating system takes a tenth of a projection's time to supply its pages, and far more in some
virtual machines. So on Linux large arrays lie wholly in huge pages, and the memory of the last few
that were dropped is kept for the next of their size.
"""

import math
import mmap
import sys
import weakref
from collections import deque
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from fishcast._support.errors import FishcastError

_HUGE_PAGE = 2**21
_CACHE_LINE = 64
_KEPT_BYTES = 256e6
_SURELY_FITS = 200e6

# Arrays may be dropped on any thread, at any moment, so there is no lock: each change is atomic.
_kept: deque[mmap.mmap] = deque()


def empty(shape: tuple[int, ...], dtype: type = np.float64) -> np.ndarray:
    """As `np.empty`, and aligned to a cache line."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    whole, boundary = None, _CACHE_LINE
    if size >= _HUGE_PAGE / 2 and sys.platform == "linux":
        with suppress(OSError, AttributeError):
            whole, boundary = _in_huge_pages(-(-size // _HUGE_PAGE) + 1), _HUGE_PAGE
    if whole is None:
        whole = np.empty(size + boundary, np.uint8)
    first = -whole.ctypes.data % boundary
    return whole[first : first + size].view(dtype).reshape(shape)


def _in_huge_pages(count: int) -> Any:
    pages = _take(count * _HUGE_PAGE)
    if pages is None:
        pages = mmap.mmap(-1, count * _HUGE_PAGE, mmap.MAP_PRIVATE)
        pages.madvise(mmap.MADV_HUGEPAGE)
    whole = np.frombuffer(pages, np.uint8)
    # Every view of `whole` holds on to it, so this waits for the last of them.
    weakref.finalize(whole, _keep, pages).atexit = False
    return whole


def _take(size: int) -> mmap.mmap | None:
    for pages in reversed(_kept.copy()):
        if len(pages) == size:
            with suppress(ValueError):  # another thread took it
                _kept.remove(pages)
                return pages
    return None


def keep_up_to(size: float) -> None:
    """Set how many bytes of dropped arrays this process keeps for reuse."""
    global _KEPT_BYTES
    _KEPT_BYTES = size


def _keep(pages: mmap.mmap) -> None:
    if len(pages) <= _KEPT_BYTES:
        _kept.append(pages)
    with suppress(IndexError):
        while sum(map(len, _kept.copy())) > _KEPT_BYTES:
            _kept.popleft()


@cache
def keep_freed_memory() -> None:
    """Have glibc keep what is freed, rather than hand it back and ask for it again each time.

    It keeps up to twice the largest block that has been freed, if that was under 32 MB.
    """
    np.empty(30_000_000, np.uint8)


def require_memory(nbytes: int, runs: int) -> None:
    """Refuse a result that cannot be held in memory."""
    cure = (
        "Keep fewer variables, take some runs at a time with `runs=`, or stream it to disk with"
        " `fishcast run -o`."
    )
    require_room(nbytes, f"the result of {runs:,} runs", cure)


def require_room(nbytes: int, what: str, cure: str) -> None:
    """Refuse anything that cannot be held in memory."""
    if nbytes > _SURELY_FITS and nbytes > (free := _free_memory()):
        raise FishcastError(
            f"{what} needs {nbytes / 1e9:,.1f} GB of memory, and {free / 1e9:,.1f} GB is free."
            f" {cure}"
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
