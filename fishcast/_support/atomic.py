"""Writing a file so that it is either whole or absent, and an earlier one survives any failure."""

import errno
import os
import platform
import re
import secrets
import shutil
import time
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from fishcast._support.errors import FishcastError
from fishcast._support.paths import AnyPath

_PAUSES = (0.0, 0.05, 0.2, 0.5)  # seconds: a virus scanner holds a new file only for a moment
_STALE_SECONDS = 3600
_SECONDS_A_FILE = 1e-4  # between searches of a folder, so that a large batch is not slowed
_next_search: dict[Path, float] = {}


class InUseError(FishcastError):
    """A file was written, but is under another name, since its own could not be replaced."""

    kept: Path


def describe_size(size: float) -> str:
    """A number of bytes, such as "1.6 GB"."""
    for unit in ("bytes", "kB", "MB", "GB"):
        if size < 999.5:
            return f"{size:.3g} {unit}"
        size /= 1000
    return f"{size:,.1f} TB"


def check_output(path: AnyPath, *, inputs: Iterable[AnyPath] = ()) -> None:
    """Refuse, before any work is done, a path that cannot be written or that is an input."""
    target = Path(path).resolve()
    if target.is_dir():
        raise FishcastError(f"{path} is a folder. Name a file to write.")
    if target.exists() and not target.is_file():
        raise FishcastError(f"{path} is not an ordinary file. Name a file to write.")
    if not target.parent.is_dir():
        raise FishcastError(f"{path}: the folder {target.parent} does not exist. Make it first.")
    if not all(os.access(place, os.W_OK) for place in (target.parent, target) if place.exists()):
        raise FishcastError(f"{path}: no permission to write there. Choose another place.")
    if target.exists() and any(Path(one).exists() and target.samefile(one) for one in inputs):
        raise FishcastError(f"{path} is an input of this command. Choose another name to write.")


def free_space(path: AnyPath) -> int:
    """The bytes that are free on the disk where `path` would be written."""
    return shutil.disk_usage(Path(path).resolve().parent).free


@contextmanager
def atomic_path(path: AnyPath) -> Iterator[Path]:
    """Yield a path to write, which takes the place of `path` only if the block ends well.

    The path ends in ".partial", so a writer that goes by suffix must be told the format.
    """
    check_output(path)
    remove_abandoned(path)
    target = Path(path).resolve()
    partial = target.with_name(f"{_prefix(target)}{os.getpid()}-{secrets.token_hex(4)}.partial")
    try:
        yield partial
        with partial.open("rb+") as written:
            os.fsync(written.fileno())
        if target.exists():
            with suppress(OSError):  # some shared drives have no permissions to copy
                shutil.copymode(target, partial)
    except BaseException as error:
        with suppress(OSError):
            partial.unlink()
        if is_out_of_room(error):
            raise disk_full(path) from error
        raise
    _put_in_place(partial, target, path)


def _put_in_place(partial: Path, target: Path, path: AnyPath) -> None:
    """Windows will not replace a file that is open. The finished work is then kept beside it."""
    for pause in _PAUSES:
        try:
            time.sleep(pause)
            partial.replace(target)
            return
        except OSError as error:
            cause = error.strerror or error
    others = (target.with_stem(f"{target.stem[:200]}-{number}") for number in count(2))
    try:
        kept = partial.rename(next(other for other in others if not os.path.lexists(other)))
    except OSError:
        kept = partial
    refusal = InUseError(
        f"{path} could not be replaced ({cause}), most likely because another program has it open."
        f" The new file is kept as {kept}. Close the old one, and rename the new."
    )
    refusal.kept = kept
    raise refusal


def _computer() -> str:
    return f"{zlib.crc32(platform.node().encode()):08x}"


def _prefix(target: Path) -> str:
    """How this computer's unfinished files for `target` begin; a process number follows."""
    return f".{target.name[:50]}.{_computer()}-"


def remove_abandoned(path: AnyPath) -> None:
    """Remove what killed processes of this computer had written in the folder of `path`.

    Files meant for other names must also be an hour old. Containers can share a computer's name
    without seeing each other's processes.
    """
    target = Path(path).resolve()
    if time.monotonic() < _next_search.get(target.parent, 0):
        return
    try:
        names = os.listdir(target.parent)  # noqa: PTH208 (far quicker than making paths)
    except OSError:
        return
    _next_search[target.parent] = time.monotonic() + len(names) * _SECONDS_A_FILE
    unfinished = re.compile(rf"\..*\.{_computer()}-(\d{{1,9}})-\w+\.partial", re.DOTALL)
    for match in filter(None, map(unfinished.fullmatch, names)):
        import psutil

        partial = target.with_name(match[0])
        with suppress(OSError):
            is_old = time.time() - partial.stat().st_mtime > _STALE_SECONDS
            is_due = is_old or partial.name.startswith(_prefix(target))
            if is_due and not psutil.pid_exists(int(match[1])):
                partial.unlink()


def is_out_of_room(error: BaseException) -> bool:
    """Whether a write failed for lack of space."""
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def disk_full(path: AnyPath) -> FishcastError:
    """The error for a write that ran out of room."""
    return FishcastError(
        f"{path}: writing failed, most likely because the disk is full. Any earlier file of that"
        " name is intact. Free some space, or write to another disk."
    )


def write_text(text: str, path: AnyPath) -> None:
    """Write UTF-8 text atomically."""
    with atomic_path(path) as partial:
        partial.write_text(text, encoding="utf-8")
