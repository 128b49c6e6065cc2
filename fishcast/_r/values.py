"""An R value as the R package describes it, and what can be asked of one."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fishcast.io.rfiles import RValue

NUMERAL = re.compile(r"-?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?")

# R's NA is a NaN with 1954 in its low bits. This one is quiet, so NumPy computes with it silently.
_NA = np.array(0x7FF8_0000_0000_0000 + 1954).view(float).item()


@dataclass(frozen=True, eq=False)
class Held:
    """A Python object that R holds. The wrapping keeps reticulate from converting it."""

    thing: Any


class PythonObject(RValue):
    """One of our own objects, back from R. It is the `data`."""


class RFunction(RValue):
    """`data` calls an R function."""


class S4Object(RValue):
    """An object such as an FLStock, just as `io.rfiles` reads it from a file."""


def decoded(described: Sequence[Any]) -> RValue:
    """What `describe`, in r/R/bridge.R, has described."""
    kind, data, attributes, is_s4 = described
    if kind == "python":
        return PythonObject(data.thing, is_opaque=True)
    if kind == "function":
        return RFunction(data, is_opaque=True)
    if kind == "list":
        data = [decoded(element) for element in data]
    elif kind == "character":
        texts, missing = data
        data = np.array([texts] if isinstance(texts, str) else texts, object)
        data[np.asarray(missing, int) - 1] = None
    elif data is not None:
        data = _numbers(np.array(data, float), kind)
    found = {name: decoded(one) for name, one in (attributes or {}).items()}
    if "class" in found and "factor" in found["class"].data:
        del found["class"]
        data = _labels(data, found.pop("levels").data.tolist())
    return (S4Object if is_s4 else RValue)(data, found, kind == "other")


def _numbers(values: np.ndarray, kind: str) -> np.ndarray:
    if has_gaps := (gaps := np.isnan(values)).any():
        values[gaps] = np.where(_are_na(values[gaps]), _NA, np.nan)
    if kind == "logical" and has_gaps:
        return np.where(gaps, np.array(None), values == 1)
    if kind == "double" or has_gaps:
        return values
    return values.astype(bool if kind == "logical" else np.int64)


def _are_na(nans: np.ndarray) -> np.ndarray:
    return nans.view(np.int64) & 0xFFFF_FFFF == 1954


def _labels(codes: np.ndarray, levels: list[Any]) -> np.ndarray:
    """A factor's labels, never its codes. Those of factor(2022) are numbers again."""
    if all(level and NUMERAL.fullmatch(level) for level in levels):
        numbers = [float(level) for level in levels]
        if [f"{number:.15g}" for number in numbers] == levels:
            return np.array([_NA, *numbers])[np.nan_to_num(codes).astype(int)]
    return np.array([None, *levels], object)[np.nan_to_num(codes).astype(int)]


def attribute(value: RValue, name: str) -> list[Any]:
    """An attribute that is a vector; empty if there is none."""
    data = value.attributes.get(name, RValue()).data
    return data.tolist() if isinstance(data, np.ndarray) else []


def names_of(value: RValue) -> list[Any]:
    """A vector's or list's names; empty if it has none, or only those that `sapply` adds."""
    names = value.labels(0) if len(attribute(value, "dim")) == 1 else attribute(value, "names")
    is_text = isinstance(value.data, np.ndarray) and value.data.dtype == object
    return [] if not any(names) or (is_text and names == value.data.tolist()) else names


def dimensions_of(value: RValue) -> list[str]:
    """The names of an array's dimensions; empty unless each has one."""
    names = attribute(value.attributes.get("dimnames", RValue()), "names")
    return names if all(names) else []


def items_of(value: RValue) -> list[RValue]:
    """The elements of a list, or those of a vector as vectors of one."""
    if isinstance(value.data, list):
        return value.data
    return [RValue(value.data[index : index + 1]) for index in range(len(value.data))]


def as_list(items: Sequence[RValue], names: Sequence[Any] = ()) -> RValue:
    """An R list."""
    return RValue(list(items), {"names": RValue(np.array(names, object))} if names else {})


def is_frame(value: RValue) -> bool:
    """Whether it is a data frame, a tibble or the like."""
    return "data.frame" in attribute(value, "class")


def is_null(value: RValue) -> bool:
    """Whether it is NULL."""
    return type(value) is RValue and value.data is None and not value.is_opaque


def is_missing(value: RValue) -> bool:
    """Whether it is one NA. NaN is not: it is a sum gone wrong, and not a cell left empty."""
    if not isinstance(value.data, np.ndarray) or value.data.size != 1:
        return False
    cell = value.data.item()
    return cell is None or (cell != cell and bool(_are_na(value.data).all()))


def coordinate(labels: list[Any]) -> np.ndarray:
    """Dimension names, which R keeps as text, as the numbers that they may be."""
    try:
        numbers = np.array([*map(float, labels)])
    except (TypeError, ValueError):
        return np.array(labels)
    return numbers.astype(np.int64) if (numbers % 1 == 0).all() else numbers


def shown(cell: Any) -> str:
    """One value as R writes it."""
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, str):
        return f'"{cell}"'
    return f"{cell:.15g}".replace("inf", "Inf").replace("nan", "NaN")
