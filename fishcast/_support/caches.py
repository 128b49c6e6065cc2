"""The user's cache folder, and the private files in it: compiled code, and parsed assessments.

What is cached is run as code, or taken for an assessment's figures. So a file is opened only if
both it and its folder are the user's own, are not links, and can be written by no one else.
"""

import os
import re
import stat
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from platformdirs import user_cache_path

NO_CACHE = "FISHCAST_NO_CACHE"  # the environment variable that has assessments read afresh

# The folder may be one that the user also keeps other things in, so ours are told by their names.
_NAMES = {"compiled": r".+-[0-9a-f]{24}\.bin", "read": r"[0-9a-f]{64}\.read"}
_NAMES["unfinished"] = rf"({'|'.join(_NAMES.values())})\.\w+\.draft"


def cache_folders() -> list[Path]:
    """Where the cache may be, best first. The last serves where the home folder is read-only."""
    chosen = os.environ.get("FISHCAST_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR")
    user = os.getuid() if hasattr(os, "getuid") else ""
    folders = [Path(chosen) if chosen else user_cache_path("fishcast", appauthor=False)]
    with suppress(OSError):
        folders.append(Path(tempfile.gettempdir(), f"fishcast-cache-{user}"))
    return folders


def cached_files(folder: Path, kind: str) -> dict[Path, os.stat_result]:
    """Our "compiled", "read" or "unfinished" files in a folder, if it is private."""
    found, name = {}, re.compile(_NAMES[kind])
    with suppress(OSError):
        check_private(folder.lstat())
        for path in folder.iterdir():
            with suppress(OSError):  # another process may have deleted it
                if name.fullmatch(path.name) and not stat.S_ISDIR((status := path.lstat()).st_mode):
                    found[path] = status
    return found


def is_private(path: Path) -> bool:
    """Whether a file or folder may be part of the cache."""
    with suppress(OSError):
        check_private(path.lstat())
        return True
    return False


def write_private(path: Path, parts: Iterable[bytes | memoryview]) -> None:
    """Write a file whole or not at all. Raises OSError if its folder is not private."""
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    check_private(path.parent.lstat())
    descriptor, draft = tempfile.mkstemp(".draft", f"{path.name}.", path.parent)
    try:
        with os.fdopen(descriptor, "wb") as file:
            file.writelines(parts)
        Path(draft).replace(path)
    except BaseException:
        Path(draft).unlink(missing_ok=True)
        raise


@contextmanager
def open_private(path: Path) -> Iterator[BinaryIO]:
    """Open a file for reading. Raises OSError if it or its folder is not private.

    What is checked is the open folder and file, so that neither can be swapped meanwhile.
    """
    if sys.platform == "win32":
        check_private(path.parent.lstat())
        check_private(path.lstat())
        with path.open("rb") as file:
            yield file
        return
    with (
        _private(path.parent) as folder,
        _private(path.name, folder) as descriptor,
        os.fdopen(descriptor, "rb", closefd=False) as file,
    ):
        yield file


@contextmanager
def _private(path: Path | str, folder: int | None = None) -> Iterator[int]:
    descriptor = os.open(path, os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK, dir_fd=folder)
    try:
        check_private(os.fstat(descriptor))
        yield descriptor
    finally:
        os.close(descriptor)


def check_private(status: os.stat_result) -> None:
    """Windows has no such owners and modes. There, a user's cache folder is private as it comes."""
    is_ordinary = stat.S_ISREG(status.st_mode) or stat.S_ISDIR(status.st_mode)
    is_open_to_others = hasattr(os, "getuid") and (
        status.st_uid != os.getuid() or status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)
    )
    if is_open_to_others or not is_ordinary:
        raise PermissionError
