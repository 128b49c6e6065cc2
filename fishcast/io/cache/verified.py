"""Spares a large imported file the reading of all its bytes, when only a few years are wanted.

A file is checked whole the first time. The cache then notes its stamp, its SHA-256, and a checksum
of each selection that was loaded from it. Figures always come from the file itself, and are taken
unchecked only if they are, bit for bit, those that it gave when it passed.
"""

import zlib
from collections.abc import Callable
from pathlib import Path

import numpy as np
import xarray as xr

from fishcast._support.errors import FishcastError
from fishcast.io.cache.store import Store, checksum_of
from fishcast.io.stored.checksums import stamp_of

_SMALL_BYTES = 8_000_000  # a file that is checked sooner than it is looked up
_SELECTIONS = 100  # that are remembered for one file


def load_verified(
    load: Callable[[bool], xr.Dataset], path: Path, store: Store | None
) -> tuple[xr.Dataset, str]:
    """What `load(check)` gives, and the file's SHA-256. With `check`, it must test all the file."""
    stamp = stamp_of(path)
    subject = "verified", str(path.resolve()), stamp
    if path.stat().st_size < _SMALL_BYTES:
        store = None
    checksum, passed = (store and store.fetch(subject, lambda entry: entry.facts)) or ("", [])
    if passed and _fingerprint(data := load(False)) in passed:
        return data, checksum
    data, now = load(True), checksum_of(path)
    if stamp_of(path) != stamp:
        raise FishcastError(f"{path} changed while it was being read. Try again.")
    if store:
        earlier: list[list[int]] = passed[:_SELECTIONS] if now == checksum else []
        store.keep(subject, (now, [_fingerprint(data), *earlier]), {})
        store.prune()
    return data, now


def _fingerprint(data: xr.Dataset) -> list[int]:
    """A checksum of the attributes, and one of each variable."""
    found = [zlib.crc32(ascii(data.attrs).encode())]
    for name, variable in data.variables.items():
        values = variable.values
        start = zlib.crc32(ascii((name, variable.dims, values.shape, variable.attrs)).encode())
        if values.ndim and values.strides[0] == 0:
            values = values[:1]
        if values.dtype.kind in "OT":
            values = values.astype(str)
        found.append(
            zlib.crc32(np.ascontiguousarray(values).reshape(-1).view(np.uint8).data, start)
        )
    return found
