"""Writes R's serialisation, so that tests can make the files that R would."""

import gzip
import struct

import numpy as np


class Raw(bytes):
    """An object that is already serialised."""


def ints(*values):
    return struct.pack(f">{len(values)}i", *values)


def _text(text):
    return ints(9, len(text.encode())) + text.encode()


def pairs(named):
    return b"".join(ints(0x402, 1) + _text(k) + serial(v) for k, v in named.items()) + ints(254)


def serial(value, **attributes):
    """None, a dict, a tuple (a list without names), text, or numbers."""
    if value is None or isinstance(value, Raw):
        return value or Raw(ints(254))
    if isinstance(value, dict):
        return serial(tuple(value.values()), names=list(value))
    if isinstance(value, tuple):
        kind, size, body = 19, len(value), b"".join(map(serial, value))
    elif (values := np.atleast_1d(value)).dtype.kind == "U":
        kind, size, body = 16, values.size, b"".join(map(_text, values))
    else:
        kind, size, body = 14, values.size, values.astype(">f8").tobytes("F")
        attributes |= {"dim": values.shape} if values.ndim > 1 else {}
    attributes = {key: list(one) if key == "dim" else one for key, one in attributes.items()}
    tail = pairs(attributes) if attributes else b""
    return Raw(ints(kind | 0x200 * bool(attributes), size) + body + tail)


def rds(value):
    return b"X\n" + ints(2, 0x30000, 0x20300) + serial(value)


def save(path, **objects):
    path.write_bytes(gzip.compress(b"RDX2\n" + rds(Raw(pairs(objects)))))
    return path


def ssfuture_result(runs=4, years=2, bootstraps=2, level=1000.0):
    """SSB counts the quarters from `level`, and fleet n catches n t in each."""
    quarters = 4 * years + 1
    times = [f"{2010 + index / 4:g}" for index in range(quarters)]
    ssb = level + np.arange(quarters) + 100 * np.arange(runs)[:, None]
    recruits = np.tile(5000.0 * (np.arange(quarters) % 4 == 0), (runs, 1))
    return {
        "SSB": serial(ssb, dimnames=(None, times)),
        "outdata": np.zeros(bootstraps),
        "Recruitment": recruits,
        "Partial catch": np.ones((quarters, 3, runs)) * np.arange(1, 4)[:, None],
    }
