"""The layout of one cached file: JSON and raw arrays, and nothing that could be run.

In order: a checksum and two lengths, the JSON, the small arrays, and the large arrays. The first
checksum covers the key, the JSON and the small arrays. Each row of a large array has its own, so
that a few years can be read and checked without the others.
"""

import json
import math
import os
import struct
import zlib
from collections.abc import Mapping
from typing import Any, BinaryIO

import numpy as np

from fishcast._support.arraytypes import Integers

_START = struct.Struct("<IQQ")
_SMALL_BYTES = 1 << 15
_ALIGNMENT = 16


class DamagedEntryError(OSError):
    """The entry is not what was written under its key."""


def packed(key: str, facts: Any, arrays: Mapping[str, np.ndarray]) -> list[bytes | memoryview]:
    """The parts of an entry. Raises TypeError for what is neither JSON nor a plain array."""
    small, large, size = bytearray(), [], 0
    index: dict[str, tuple[str, tuple[int, ...], int, list[int] | None]] = {}
    for name, values in arrays.items():
        if values.dtype.kind not in "biufU":
            raise TypeError(f"{name} is not a plain array")
        raw = _bytes_of(np.asarray(values, order="C"))
        if values.ndim < 2 or values.nbytes <= _SMALL_BYTES:
            index[name] = values.dtype.str, values.shape, len(small), None
            small += raw.data
            small += bytes(-len(small) % _ALIGNMENT)
        else:
            checksums = [zlib.crc32(row) for row in raw.reshape(len(values), -1)]
            index[name] = values.dtype.str, values.shape, size, checksums
            large.append(raw.data)
            size += len(raw)
    head = json.dumps([facts, index]).encode()
    start = _START.pack(_checksum(key, head, small), len(head), len(small))
    return [start, head, memoryview(small), *large]


class Entry:
    """An open entry. Whatever it returns has passed its checksum."""

    def __init__(self, file: BinaryIO, key: str) -> None:
        checksum, *lengths = _START.unpack(file.read(_START.size).ljust(_START.size, b"\xff"))
        self._file, self._large = file, _START.size + sum(lengths)
        if self._large > os.fstat(file.fileno()).st_size:
            raise DamagedEntryError
        head, self._small = file.read(lengths[0]), bytearray(file.read(lengths[1]))
        if checksum != _checksum(key, head, self._small):
            raise DamagedEntryError
        self.facts, self._index = json.loads(head)

    def array(self, name: str, rows: Integers | None = None) -> np.ndarray:
        """An array, or some positions along its first axis."""
        dtype, shape, offset, checksums = self._index[name]
        if checksums is None:
            values = np.frombuffer(self._small, dtype, math.prod(shape), offset).reshape(shape)
            return values.copy() if rows is None else values[rows]
        wanted = range(shape[0]) if rows is None else rows.tolist()
        values = np.empty((len(wanted), *shape[1:]), dtype)
        size = values.itemsize * math.prod(shape[1:])
        for row, place in zip(wanted, _bytes_of(values).reshape(-1, size), strict=True):
            self._file.seek(self._large + offset + row * size)
            read = self._file.readinto(place)  # type: ignore[attr-defined]
            if read != size or zlib.crc32(place.data) != checksums[row]:
                raise DamagedEntryError
        return values


def _bytes_of(values: np.ndarray) -> np.ndarray:
    return values.reshape(-1).view(np.uint8)


def _checksum(key: str, head: bytes, small: bytearray) -> int:
    return zlib.crc32(small, zlib.crc32(head, zlib.crc32(key.encode())))
