"""The whole dataset that one of `READERS` made, with the warnings that it gave."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from fishcast._support.errors import collecting, warn
from fishcast.io.cache.entries import Entry
from fishcast.io.cache.store import Store, checksum_of

Arrays = dict[str, np.ndarray]


def read_once(
    read: Callable[[], xr.Dataset], path: Path, inputs: Sequence[Path], store: Store | None
) -> xr.Dataset:
    """What `read` makes of `path`, for which it opens no files but `inputs`."""
    subject = _subject(path, inputs) if store else None
    warnings: list[str] = []
    try:
        if store and subject and (found := store.fetch(subject, _unpacked)):
            data, warnings = found
            return data
        with collecting(silently=True) as warnings:
            data = read()
        if store and subject and subject == _subject(path, inputs):  # no file changed meanwhile
            with suppress(TypeError):  # it holds something that an entry cannot
                store.keep(subject, *_packed(data, warnings))
            store.prune()
        return data
    finally:
        for line in warnings:
            warn(line)


def _subject(path: Path, inputs: Sequence[Path]) -> tuple[object, ...] | None:
    """The names count too, since a reader puts them in its warnings and labels."""
    with suppress(OSError):
        if inputs and all(file.is_file() for file in inputs):
            files = sorted((str(file), checksum_of(file)) for file in inputs)
            return "dataset", str(path), str(path.resolve()), files, pd.__version__, xr.__version__
    return None


def _packed(data: xr.Dataset, warnings: list[str]) -> tuple[Any, Arrays]:
    arrays: Arrays = {}

    def put(value: Any) -> Any:
        if isinstance(value, np.ndarray | np.generic):
            values = np.asarray(value)
            is_shared = values.ndim > 0 and values.strides[0] == 0  # one row serves all bootstraps
            is_text = values.dtype == object and all(isinstance(one, str) for one in values.flat)
            plain = values.astype(str) if is_text else values
            arrays[name := str(len(arrays))] = plain[:1] if is_shared else plain
            return [name, values.shape, is_text]
        if value is None or type(value) in (str, int, float, bool):
            return value
        raise TypeError(type(value))

    def attributes(attrs: Mapping[Hashable, Any]) -> dict[Hashable, Any]:
        return {key: put(value) for key, value in attrs.items()}

    variables = {
        name: (variable.dims, put(variable.values), attributes(variable.attrs))
        for name, variable in data.variables.items()
    }
    return (variables, list(data.coords), attributes(data.attrs), warnings), arrays


def _unpacked(entry: Entry) -> tuple[xr.Dataset, list[str]]:
    def take(value: Any) -> Any:
        if not isinstance(value, list):
            return value
        name, shape, is_text = value
        values = entry.array(name).astype(object) if is_text else entry.array(name)
        return values[()] if list(values.shape) == shape else np.broadcast_to(values, shape)

    def attributes(attrs: dict[str, Any]) -> dict[str, Any]:
        return {key: take(value) for key, value in attrs.items()}

    stored, labels, attrs, warnings = entry.facts
    variables = {
        name: (dims, take(values), attributes(own)) for name, (dims, values, own) in stored.items()
    }
    coords = {name: variables.pop(name) for name in labels}
    return xr.Dataset(variables, coords, attributes(attrs)), warnings
