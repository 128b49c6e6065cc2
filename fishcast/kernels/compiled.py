"""Compiles the kernels once, and keeps the machine code in the user's cache folder.

Numba's own cache will not do. It notices a change only in the file of the outermost function, it
loads a damaged file without a check, and two processes can pair one's index with the other's code.
Here there is a file for each function and combination of sources, compiler and CPU; it is written
atomically and carries a checksum. Anything amiss just means compiling again.
"""

import hashlib
import os
import pickle
import sys
import tempfile
import threading
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, cast

from platformdirs import user_cache_path

_lock = threading.Lock()
_loaded: dict[str, Any] = {}


def _call(name: str, *arguments: Any) -> None:
    (_loaded.get(name) or _load(name, arguments))(*arguments)


# The functions of `entry` and `preparing`, each loaded or compiled on its first use.
advance, gather, geometric_pattern, uniform = (
    partial(_call, name) for name in ("advance", "gather", "geometric_pattern", "uniform")
)


def is_cached() -> bool:
    """Whether the first call will be spared compiling."""
    return "advance" in _loaded or _read("advance") is not None


def _load(name: str, arguments: tuple[Any, ...]) -> Any:
    with _lock:
        if name not in _loaded:
            from numba import typeof

            if name == "advance":
                from fishcast.kernels import entry

                dispatcher, types = cast(Any, entry.advance), tuple(map(typeof, arguments))
            else:
                from fishcast.kernels import preparing

                dispatcher, types = getattr(preparing, name), preparing.SIGNATURES[name]
            dispatcher._cache = _Cache(name)
            dispatcher.compile(types)
            # An array of another type is a bug of ours, and must not cost a silent compilation.
            dispatcher.disable_compile()
            _loaded[name] = dispatcher
    return _loaded[name]


def _reset_lock() -> None:
    global _lock
    _lock = threading.Lock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_reset_lock)


class _Cache:
    """What a Numba dispatcher asks of its cache."""

    def __init__(self, name: str) -> None:
        self.name = name

    def load_overload(self, signature: Any, context: Any) -> Any:
        from numba.core.compiler import CompileResult

        payload = _read(self.name)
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
            with tempfile.TemporaryDirectory(dir=path.parent) as folder:
                draft = Path(folder, path.name)
                draft.write_bytes(_checksum(payload) + payload)
                draft.replace(path)
            return


def _read(name: str) -> bytes | None:
    for path in _paths(name):
        with suppress(OSError):
            # The file is run as code, so take it only from a folder of the user's own.
            if hasattr(os, "getuid") and path.parent.stat().st_uid not in (os.getuid(), 0):
                continue
            contents = path.read_bytes()
            if contents[:32] == _checksum(contents[32:]):
                return contents[32:]
    return None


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
    for source in sorted(Path(__file__).parent.glob("*.py")):
        digest.update(source.read_bytes())
    return digest.digest()
