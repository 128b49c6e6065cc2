"""Compiles the kernels once, and keeps the machine code in the user's cache folder.

Numba's own cache will not do. It notices a change only in the file of the outermost function, it
loads a damaged file without a check, and two processes can pair one's index with the other's code.
Here there is a file for each function and combination of sources, compiler and CPU; it is written
atomically and carries a checksum. Anything amiss just means compiling again.

A cached file is run as code. So it is loaded only if both it and its folder are the user's own,
are not links, and can be written by no one else.
"""

import hashlib
import os
import pickle
import stat
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

from platformdirs import user_cache_path

from fishcast._support.errors import warn

_PACKAGE = Path(__file__).parents[2]
_SOURCES = ("kernels/**/*.py", "curves/table.py")


def types_of(arguments: tuple[Any, ...]) -> tuple[Any, ...]:
    """The signature of a call."""
    from numba import typeof

    return tuple(map(typeof, arguments))


def load(function: Any, signature: tuple[Any, ...]) -> Any:
    """A kernel, ready for arguments of these types: from the cache, or compiled and put there."""
    function._cache = _Cache(function.__name__)
    function.compile(signature)
    # An array of another type is a bug of ours, and must not cost a silent compilation.
    function.disable_compile()
    return function


class _Cache:
    """What a Numba dispatcher asks of its cache."""

    def __init__(self, name: str) -> None:
        self.name = name

    def load_overload(self, signature: Any, context: Any) -> Any:
        from numba.core.compiler import CompileResult

        payload = read(self.name)
        if payload is None:
            return None
        try:
            result = CompileResult._rebuild(context, *pickle.loads(payload))
        except Exception:  # whatever is wrong with it, compiling afresh is the cure
            return None
        return result if result.signature.args == tuple(signature) else None

    def save_overload(self, signature: Any, result: Any) -> None:
        from numba.core.serialize import dumps

        _save(self.name, dumps(result._reduce()))


def _save(name: str, payload: bytes) -> None:
    for path in _paths(name):
        with suppress(OSError):
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            _check_private(path.parent.lstat())
            with tempfile.TemporaryDirectory(dir=path.parent) as folder:
                draft = Path(folder, path.name)
                draft.touch(mode=0o600)
                draft.write_bytes(_checksum(payload) + payload)
                draft.replace(path)
            return
    warn(
        "the compiled code cannot be kept, so every start will compile it again. Set the"
        " environment variable FISHCAST_CACHE_DIR to a folder that only you can write."
    )


def read(name: str) -> bytes | None:
    """The cached code of the function `name`, if it is there and sound."""
    for path in _paths(name):
        with suppress(OSError):
            contents = _private_contents(path)
            if contents[:32] == _checksum(contents[32:]):
                return contents[32:]
    return None


def _private_contents(path: Path) -> bytes:
    """What is checked is the open folder and file, so that neither can be swapped meanwhile."""
    if sys.platform == "win32":
        _check_private(path.parent.lstat())
        _check_private(path.lstat())
        return path.read_bytes()
    with (
        _private(path.parent) as folder,
        _private(path.name, folder) as descriptor,
        os.fdopen(descriptor, "rb", closefd=False) as file,
    ):
        return file.read()


@contextmanager
def _private(path: Path | str, folder: int | None = None) -> Iterator[int]:
    descriptor = os.open(path, os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK, dir_fd=folder)
    try:
        _check_private(os.fstat(descriptor))
        yield descriptor
    finally:
        os.close(descriptor)


def _check_private(status: os.stat_result) -> None:
    """Windows has no such owners and modes. There, a user's cache folder is private as it comes."""
    is_ordinary = stat.S_ISREG(status.st_mode) or stat.S_ISDIR(status.st_mode)
    is_open_to_others = hasattr(os, "getuid") and (
        status.st_uid != os.getuid() or status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)
    )
    if is_open_to_others or not is_ordinary:
        raise PermissionError


def _checksum(payload: bytes) -> bytes:
    return hashlib.sha256(_key() + payload).digest()


def _paths(name: str) -> list[Path]:
    """Where the file may be, best first. The last serves where the home folder is read-only."""
    chosen = os.environ.get("FISHCAST_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR")
    user = os.getuid() if hasattr(os, "getuid") else ""
    folders = [Path(chosen) if chosen else user_cache_path("fishcast", appauthor=False)]
    with suppress(OSError):
        folders.append(Path(tempfile.gettempdir(), f"fishcast-cache-{user}"))
    return [folder / f"{name}-{_key().hex()[:24]}.bin" for folder in folders]


@cache
def _key() -> bytes:
    """All that the machine code depends on."""
    import llvmlite
    import numba
    import numpy
    from numba.core.registry import cpu_target

    machine = cpu_target.target_context.codegen().magic_tuple()
    versions = sys.version, numba.__version__, llvmlite.__version__, numpy.__version__
    settings = numba.config.BOUNDSCHECK, int(numba.config.OPT)
    digest = hashlib.sha256(repr((machine, versions, settings)).encode())
    for source in sorted(file for pattern in _SOURCES for file in _PACKAGE.glob(pattern)):
        digest.update(source.read_bytes())
    return digest.digest()
