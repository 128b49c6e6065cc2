"""Where entries are kept, under which names, and for how long."""

import hashlib
import math
import os
import platform
import shutil
import sys
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from fishcast import __version__
from fishcast._support.caches import (
    NO_CACHE,
    cache_folders,
    cached_files,
    open_private,
    write_private,
)
from fishcast._support.errors import FishcastError
from fishcast.io.cache.entries import Entry, packed

Found = TypeVar("Found")

_DEFAULT_MEGABYTES = 2000
_SPARED_BYTES = 500_000_000  # of the disk, which results need more than the cache does
_ABANDONED_SECONDS = 3600
_PACKAGE = Path(__file__).parents[2]
_IMPORTED = time.time()


@dataclass(frozen=True)
class Store:
    """The entries in `folders`. What goes wrong with one only means that it is not there."""

    folders: tuple[Path, ...]
    limit: int  # bytes

    def fetch(self, subject: object, use: Callable[[Entry], Found]) -> Found | None:
        """What `use` makes of the entry for `subject`, whose `repr` must say all that it is."""
        key = _key(subject)
        for folder in self.folders:
            with suppress(OSError), open_private(path := folder / _name(key)) as file:
                found = use(Entry(file, key))
                with suppress(OSError):
                    os.utime(path)  # `prune` goes by the time of last use
                return found
        return None

    def keep(
        self, subject: object, facts: Any, arrays: Mapping[str, np.ndarray], among: int = 1
    ) -> None:
        """Save an entry, if `among` of its size would fit."""
        key = _key(subject)
        parts = packed(key, facts, arrays)
        size = sum(map(len, parts))
        if size * among > self.limit:
            return
        for folder in self.folders:
            with suppress(OSError):
                existing = next(one for one in (folder, *folder.parents) if one.exists())
                if shutil.disk_usage(existing).free > size + _SPARED_BYTES:
                    write_private(folder / _name(key), parts)
                return

    def prune(self) -> None:
        """Delete the entries that have gone unused for longest, until the rest fit the limit."""
        entries = [one for folder in self.folders for one in cached_files(folder, "read").items()]
        total = 0
        for path, status in sorted(entries, key=lambda one: -one[1].st_mtime_ns):
            total += status.st_size
            if total > self.limit:
                with suppress(OSError):
                    path.unlink()
        for folder in self.folders:
            for path, status in cached_files(folder, "unfinished").items():
                if status.st_mtime < time.time() - _ABANDONED_SECONDS:
                    with suppress(OSError):
                        path.unlink()


def user_store() -> Store | None:
    """The user's cache, unless it is turned off."""
    if os.environ.get(NO_CACHE, "").strip().lower() not in ("", "0", "false", "no"):
        return None
    limit = size_limit()
    return Store(tuple(cache_folders()), limit) if limit and reader_version() else None


def size_limit() -> int:
    """The bytes that entries may take."""
    typed = os.environ.get("FISHCAST_CACHE_MB", "").strip()
    with suppress(ValueError):
        if 0 <= (size := float(typed or _DEFAULT_MEGABYTES) * 1e6) < math.inf:
            return round(size)
    raise FishcastError(
        f'the environment variable FISHCAST_CACHE_MB is "{typed}". Give a number of megabytes,'
        f" such as {_DEFAULT_MEGABYTES}."
    )


def checksum_of(path: Path) -> str:
    """The SHA-256 of a file."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@cache
def reader_version() -> str:
    """A digest of all that a reading depends on, besides the file.

    It covers every source of the package, so that a reader may call whatever it likes. It is empty
    if one has changed since this process began, because the code that runs may then be the old one.
    """
    simd = np.show_config(mode="dicts").get("SIMD Extensions")  # it sets the last bit of an `exp`
    machine = platform.machine(), simd
    digest = hashlib.sha256(repr((__version__, sys.version, np.__version__, machine)).encode())
    try:
        for source in sorted(map(str, _PACKAGE.rglob("*.py"))):
            with open(source, "rb", buffering=0) as file:  # noqa: PTH123
                digest.update(file.read())
                if _IMPORTED < os.fstat(file.fileno()).st_mtime <= time.time():
                    return ""
    except OSError:
        return ""
    return digest.hexdigest()


def _key(subject: object) -> str:
    if not (version := reader_version()):  # in a worker, which began later than its parent
        return os.urandom(32).hex()
    return hashlib.sha256(ascii((version, subject)).encode()).hexdigest()


def _name(key: str) -> str:
    return f"{key}.read"
