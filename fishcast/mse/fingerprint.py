"""A digest of a procedure, by which a batch tells whether its saved results still hold."""

import hashlib
import sys
import sysconfig
import uuid
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import PurePath
from types import BuiltinFunctionType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from pydantic import BaseModel

from fishcast.assessment.assessment import Assessment

_PLAIN = (type(None), bool, int, float, complex, str, bytes, range, slice, PurePath, np.generic)
_INSTALLED = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))


def fingerprint(thing: Any) -> str:
    """It covers the user's code, and the values that this refers to.

    What cannot be looked into, such as an R function, gives another digest every time.
    """
    digest = hashlib.sha256()
    try:
        for part in _parts(thing, {}):
            digest.update(part if isinstance(part, bytes) else f"{part};".encode())
    except (TypeError, ValueError, RecursionError):
        return uuid.uuid4().hex
    return digest.hexdigest()


def _is_installed(module: str | None) -> bool:
    """Whether it is part of Python or of a library, whose code the user does not edit."""
    if (name := module or "").partition(".")[0] == "fishcast":
        return not name.startswith("fishcast._r")
    file = getattr(sys.modules.get(name), "__file__", None)
    return name in sys.builtin_module_names or (file or "").startswith(_INSTALLED)


def _parts(thing: Any, seen: dict[int, Any]) -> Iterator[str | bytes]:
    if isinstance(thing, _PLAIN) or thing is ...:
        yield repr(thing)
    elif id(thing) in seen:
        yield f"again {seen[id(thing)][0]}"
    elif isinstance(thing, np.ndarray) and thing.dtype.kind != "O":
        yield from (f"{thing.dtype}{thing.shape}", thing.tobytes())
    else:
        seen[id(thing)] = len(seen), thing  # held, so that no other object takes its id
        yield type(thing).__name__
        for part in _contents(thing):
            yield from _parts(part, seen)
        yield "end"


def _contents(thing: Any) -> list[Any]:
    """What an object's behaviour depends on."""
    if isinstance(thing, Mapping):
        return [part for item in thing.items() for part in item]
    if isinstance(thing, list | tuple | np.ndarray | pd.Index):
        return list(thing)
    if isinstance(thing, set | frozenset):
        return sorted(map(fingerprint, thing))
    if isinstance(thing, xr.Dataset | xr.DataArray):
        data = thing.to_dataset(name="values") if isinstance(thing, xr.DataArray) else thing
        return [{name: (one.dims, one.values) for name, one in data.variables.items()}]
    if isinstance(thing, pd.Series | pd.DataFrame):
        return [thing.axes, thing.to_numpy()]
    if isinstance(thing, Assessment):
        return [thing.data]
    if isinstance(thing, BaseModel):
        return [thing.model_dump()]
    if isinstance(thing, partial):
        return [thing.func, thing.args, thing.keywords]
    if isinstance(thing, MethodType):
        return [thing.__func__, thing.__self__]
    if isinstance(thing, property | staticmethod | classmethod):
        return [getattr(thing, "fget", None) or thing.__func__]  # type: ignore[union-attr]
    return _code(thing)


def _code(thing: Any) -> list[Any]:
    if isinstance(thing, ModuleType):
        own = {name: one for name, one in vars(thing).items() if not name.startswith("__")}
        return [thing.__name__] if _is_installed(thing.__name__) else [own]
    if isinstance(thing, CodeType):
        return [thing.co_code, thing.co_consts, thing.co_names]
    if isinstance(thing, BuiltinFunctionType | np.ufunc):
        return [thing.__name__]
    if isinstance(thing, type):
        own = {n: one for n, one in vars(thing).items() if n[:2] != "__" or callable(one)}
        return [thing.__qualname__] if _is_installed(thing.__module__) else [thing.__bases__, own]
    if isinstance(thing, FunctionType):
        if str(thing.__module__).startswith("fishcast._r"):
            raise TypeError
        cells = [cell.cell_contents for cell in thing.__closure__ or ()]
        if _is_installed(thing.__module__):
            return [thing.__module__, thing.__qualname__, cells]
        used = {n: thing.__globals__[n] for n in _names(thing.__code__) if n in thing.__globals__}
        return [thing.__code__, thing.__defaults__, thing.__kwdefaults__, cells, used]
    return [type(thing), vars(thing)]


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names(inner)
