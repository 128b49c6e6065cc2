"""Compiles the kernels once, and keeps the machine code in the user's cache folder.

Numba's own cache will not do. It notices a change only in the file of the outermost function, it
loads a damaged file without a check, and two processes can pair one's index with the other's code.
Here there is a file for each function and combination of sources, compiler and CPU; it is written
atomically and carries a checksum. Anything amiss just means compiling again.

A cached file is run as code, so it must be private, as `_support/caches.py` defines that.
"""

import hashlib
import pickle
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Annotated, Any, get_args, get_origin

from fishcast._support.caches import cache_folders, open_private, write_private
from fishcast._support.errors import warn

_PACKAGE = Path(__file__).parents[2]
_SOURCES = ("kernels/**/*.py", "curves/table.py")


def types_of(arguments: tuple[Any, ...]) -> tuple[Any, ...]:
    """The signature of a call."""
    from numba import typeof

    return tuple(map(typeof, arguments))


def declared_types(function: Any) -> tuple[Any, ...]:
    """The signature that a kernel's annotations give. `kernels.arrays` says how to read them."""
    *arguments, _ = function.py_func.__annotations__.values()
    return types_of(tuple(map(_sample, arguments)))


def _sample(annotation: Any, axes: int = 1) -> Any:
    import numpy

    if get_origin(annotation) is Annotated:
        return _sample(*get_args(annotation))
    if hasattr(annotation, "_fields"):
        return annotation(*(_sample(field, axes) for field in annotation.__annotations__.values()))
    if annotation in (int, float, bool):
        return annotation()
    return numpy.empty((0,) * axes, *get_args(get_args(annotation)[-1]))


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

        save(self.name, dumps(result._reduce()))


def save(name: str, payload: bytes) -> None:
    """Keep the code of the function `name`."""
    for path in _paths(name):
        with suppress(OSError):
            write_private(path, [_checksum(payload), payload])
            return
    warn(
        "the compiled code cannot be kept, so every start will compile it again. Set the"
        " environment variable FISHCAST_CACHE_DIR to a folder that only you can write."
    )


def read(name: str) -> bytes | None:
    """The cached code of the function `name`, if it is there and sound."""
    for path in _paths(name):
        with suppress(OSError), open_private(path) as file:
            contents = file.read()
            if contents[:32] == _checksum(contents[32:]):
                return contents[32:]
    return None


def _checksum(payload: bytes) -> bytes:
    return hashlib.sha256(_key() + payload).digest()


def _paths(name: str) -> list[Path]:
    """Where the file may be, best first."""
    return [folder / f"{name}-{_key().hex()[:24]}.bin" for folder in cache_folders()]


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
