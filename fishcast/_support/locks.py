"""Locks on files. The system lifts one when its process ends, so a kill leaves none behind."""

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from fishcast._support.errors import FishcastError

if sys.platform == "win32":
    import msvcrt

    def _lock(descriptor: int, shared: bool) -> None:
        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
else:
    import fcntl

    def _lock(descriptor: int, shared: bool) -> None:
        fcntl.flock(descriptor, (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | fcntl.LOCK_NB)


def _is_taken(descriptor: int, *, shared: bool = False) -> bool:
    """Take the lock, unless it is someone else's. On a disk without locks, it is no one's."""
    try:
        _lock(descriptor, shared)
    except OSError as error:
        return error.errno in (errno.EAGAIN, errno.EACCES)
    return False


def is_locked(path: Path) -> bool:
    """Whether a program has locked the file against readers."""
    with suppress(OSError), path.open("rb") as file:
        return _is_taken(file.fileno(), shared=True)
    return False


@contextmanager
def exclusive(path: Path, refusal: str) -> Iterator[None]:
    """Hold the lock file `path`, and remove it afterwards. Raises `refusal` if another holds it."""
    while True:
        with path.open("ab") as file:
            if _is_taken(file.fileno()):
                raise FishcastError(refusal)
            if not (path.exists() and os.path.samestat(os.fstat(file.fileno()), path.stat())):
                continue  # its last holder has just removed it
            try:
                yield
            finally:
                if sys.platform == "win32":
                    file.close()  # Windows removes no open file
                with suppress(OSError):
                    path.unlink()
            return
