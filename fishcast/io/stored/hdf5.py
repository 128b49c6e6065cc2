"""Safe entry to the library beneath NetCDF4: one thread at a time, and by a path that it takes."""

import errno
import mmap
import os
import shutil
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import netCDF4
from xarray.backends import CachingFileManager
from xarray.backends.netCDF4_ import NETCDF4_PYTHON_LOCK

from fishcast._support.errors import FishcastError
from fishcast._support.locks import is_locked
from fishcast._support.paths import AnyPath


class _Lock:
    """xarray's own lock on the library, which a thread that holds it may take again.

    While holding it, read no dataset that plain xarray opened: that would wait for ever.
    """

    def __init__(self) -> None:
        self._owner, self._depth = threading.RLock(), 0

    def acquire(self, blocking: bool = True) -> bool:
        if not self._owner.acquire(blocking):
            return False
        held = False
        try:
            held = bool(self._depth or NETCDF4_PYTHON_LOCK.acquire(blocking))
            self._depth += held
        finally:
            if not held:
                self._owner.release()
        return held

    def release(self) -> None:
        self._depth -= 1
        if not self._depth:
            NETCDF4_PYTHON_LOCK.release()
        self._owner.release()

    __enter__ = acquire

    def __exit__(self, *_: object) -> None:
        self.release()

    def __reduce__(self) -> str:
        return "HDF5_LOCK"


HDF5_LOCK = _Lock()


def is_plain(path: AnyPath) -> bool:
    """Whether the library is sure to take the path as the system does."""
    text = os.fspath(path)
    if sys.platform == "win32":
        return text.isascii()
    return "\\" not in text and text.isprintable() and text == text.rstrip()


def handle_to(path: Path) -> "CachingFileManager[Any]":
    """The one handle to a file that all its readers share. It opens again after it is closed.

    The library can crash if a file that holds text is open twice, and one of the two is closed.
    """
    place = path.resolve()
    lock: Any = HDF5_LOCK
    identity = place.stat().st_ino
    return CachingFileManager(_open, place, _stamp(place), mode="r", lock=lock, manager_id=identity)


def _stamp(path: Path) -> tuple[int, int]:
    """What changes when a file is replaced or edited."""
    status = path.stat()
    return status.st_size, status.st_mtime_ns


def _open(path: Path, expected: tuple[int, int], mode: Any) -> Any:
    if not path.exists() or _stamp(path) != expected:
        raise FishcastError(f"{path} has changed or gone since it was opened. Open it again.")
    if is_plain(path):
        return netCDF4.Dataset(path, mode)
    with path.open("rb") as file:
        mapped = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    return netCDF4.Dataset("mapped.nc", mode, memory=mapped)


@contextmanager
def plain_route(path: Path) -> Iterator[Path]:
    """Yield a path that the library can write, and whose contents end up at `path`."""
    if is_plain(path) or not is_plain(tempfile.gettempdir()):
        yield path
        return
    with tempfile.TemporaryDirectory() as folder:
        route = Path(folder, "file.nc")
        try:
            route.symlink_to(path)
        except OSError:  # Windows lets few users make links
            yield route
            shutil.copyfile(route, path)
        else:
            yield route


def obstacle(path: AnyPath, error: BaseException | None = None) -> FishcastError | None:
    """What keeps the library out of a file, other than the file's contents or a full disk."""
    if is_locked(Path(path)):
        return FishcastError(
            f"{path} is locked by another program, which has it open for writing. Close it there."
        )
    if getattr(error, "errno", None) in (errno.ENOLCK, errno.ENOSYS, errno.ENOTSUP):
        return FishcastError(
            f"{path}: its disk cannot lock files, as NetCDF expects. Set the environment variable"
            " HDF5_USE_FILE_LOCKING to FALSE, or use another disk."
        )
    if isinstance(error, PermissionError):
        return FishcastError(
            f"{path}: no permission to read it, or another program has locked it. Close it there,"
            " or ask its owner."
        )
    return None
