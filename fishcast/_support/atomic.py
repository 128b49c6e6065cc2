"""Writing a file so that it is either whole or absent, and an earlier one survives any failure."""

import errno
import glob
import os
import platform
import secrets
import shutil
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from fishcast._support.errors import FishcastError
from fishcast._support.paths import AnyPath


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
    target = Path(path).resolve()
    partial = target.with_name(f"{_prefix(target)}{os.getpid()}-{secrets.token_hex(4)}.partial")
    try:
        yield partial
        with partial.open("rb+") as written:
            os.fsync(written.fileno())
        if target.exists():
            with suppress(OSError):  # some shared drives have no permissions to copy
                shutil.copymode(target, partial)
        partial.replace(target)
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise
        raise disk_full(path) from error
    finally:
        with suppress(OSError):
            partial.unlink()


def _prefix(target: Path) -> str:
    """How this computer's unfinished files for `target` begin; a process number follows."""
    return f".{target.name[:50]}.{zlib.crc32(platform.node().encode()):08x}-"


def remove_abandoned(path: AnyPath) -> None:
    """Remove what killed processes of this computer had written towards `path`."""
    target = Path(path).resolve()
    for partial in target.parent.glob(f"{glob.escape(_prefix(target))}*.partial"):
        import psutil

        with suppress(OSError, ValueError):
            if not psutil.pid_exists(int(partial.name.split("-")[-2])):
                partial.unlink()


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
