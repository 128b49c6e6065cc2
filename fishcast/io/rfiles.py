"""The objects in a file that R's `save` or `saveRDS` wrote. Only data is read; no code is run."""

import gzip
import re
import zlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from fishcast._support.display import first_few
from fishcast._support.errors import FishcastError, did_you_mean
from fishcast._support.paths import AnyPath

SUFFIXES = (".rds", ".rdata", ".rda", ".r")
_HEADER = re.compile(rb"(RD[XBA][23]\r?\n)?([XBA])\r?\n")
_DEPTH = 3  # of lists within lists, in which objects are looked for


@dataclass(frozen=True)
class RValue:
    """One R object.

    `data` is a flat array for a vector (NA is NaN, or None in text) and a list for a list. It is
    None for NULL and for an S4 object, whose slots are its `attributes`. Functions, environments
    and the like are `is_opaque`.
    """

    data: Any = None
    attributes: Mapping[str, "RValue"] = field(default_factory=dict)
    is_opaque: bool = False

    @property
    def elements(self) -> dict[str, "RValue"]:
        """A list's elements by name, or by position from 1 where they have none."""
        if not isinstance(self.data, list):
            return {}
        names = self.attributes.get("names", RValue()).data
        found: dict[str, RValue] = {}
        for index, element in enumerate(self.data):
            name = names[index] if names is not None and index < len(names) else None
            found.setdefault(str(name or index + 1), element)  # R too takes the first of a name
        return found

    def array(self) -> np.ndarray | None:
        """A vector of numbers in its own shape; None for anything else."""
        if not isinstance(self.data, np.ndarray) or self.data.dtype.kind not in "fib":
            return None
        shape = self.attributes.get("dim", RValue()).data
        try:
            return self.data if shape is None else self.data.reshape([*map(int, shape)], order="F")
        except (OverflowError, TypeError, ValueError):
            return None

    def labels(self, axis: int) -> list[Any]:
        """An array's `dimnames` along one axis; empty if it has none."""
        names = self.attributes.get("dimnames", RValue()).data
        found = names[axis].data if isinstance(names, list) and axis < len(names) else None
        return found.tolist() if isinstance(found, np.ndarray) else []

    def plain(self) -> Any:
        """As dictionaries, lists, numbers and text. A vector of one value is that value."""
        if isinstance(self.data, np.ndarray):
            return self.data.item() if self.data.size == 1 else self.data.tolist()
        if isinstance(self.data, list):
            if "names" in self.attributes:
                return {name: element.plain() for name, element in self.elements.items()}
            return [element.plain() for element in self.data]
        return "<an R object that is not data>" if self.is_opaque else None


class RFile:
    """The objects of an R file. `FILE::name` chooses one of them, or an element of a list."""

    def __init__(self, path: AnyPath) -> None:
        self.path, self.choice = split_choice(path)
        self.objects = _objects(self.path)

    def find(self, is_wanted: Callable[[RValue], bool]) -> dict[str, RValue]:
        """The wanted objects and list elements, by names such as "results$low"."""
        return dict(_walk(self.objects, is_wanted, "", _DEPTH))

    def chosen(self, found: dict[str, RValue], what: str) -> tuple[str, RValue]:
        """The one of `found` that is meant. `what` is the noun for it."""
        if not found:
            held = f" It holds {first_few(self.objects)}." if any(self.objects) else ""
            raise FishcastError(f"{self.path} holds no {what}.{held}")
        names = list(found)
        if choice := self.choice:
            names = [choice] if choice in found else [n for n in found if choice in n.split("$")]
            if not names:
                raise FishcastError(
                    f'{self.path} holds no {what} called "{choice}".{did_you_mean(choice, found)}'
                    f" It has {first_few(found)}."
                )
        if len(names) > 1:
            raise FishcastError(
                f"{self.path} holds several {what}s: {first_few(names)}."
                f" Choose one, as in '{self.path}::{names[0]}'."
            )
        return names[0], found[names[0]]


def split_choice(path: AnyPath) -> tuple[Path, str]:
    """The file and the name in `FILE::name`. The name is empty if there is none."""
    file, mark, name = str(path).rpartition("::")
    return (Path(file), name) if mark and not Path(path).exists() else (Path(path), "")


def is_r_file(path: AnyPath) -> bool:
    """Whether a file's name ends as R's do, in any letter case, or it begins as they usually do."""
    file = split_choice(path)[0]
    if file.suffix.lower() in SUFFIXES or not file.is_file():
        return file.suffix.lower() in SUFFIXES
    try:
        with gzip.open(file) as content:
            return bool(_HEADER.match(content.read(16)))
    except (EOFError, OSError, zlib.error):
        return False


def _walk(
    objects: Mapping[str, RValue], is_wanted: Callable[[RValue], bool], parent: str, depth: int
) -> Iterator[tuple[str, RValue]]:
    for name, value in objects.items():
        name = f"{parent}${name}" if parent else name
        if is_wanted(value):
            yield name, value
        elif depth:
            yield from _walk(value.elements, is_wanted, name, depth - 1)


def _objects(path: Path) -> dict[str, RValue]:
    """By name. The one object of an .rds file has an empty name."""
    data = _bytes(path)
    if not (header := _HEADER.match(data)):
        raise FishcastError(
            f"{path} is {'not a file of saved R objects' if data else 'empty'}. fishcast runs no R"
            " code: in R, write the objects with save() or saveRDS(), and name that file."
        )
    from fishcast.io.rparser import TooLargeError, parse

    try:
        found = parse(memoryview(data)[header.end() :], header[2], named=bool(header[1]))
        return {name: _value(*parts) for name, parts in found.items()}
    except TooLargeError as error:
        raise FishcastError(f"{path} {error}. Save only the objects that are needed.") from None
    except NotImplementedError as error:
        raise FishcastError(
            f"{path} holds an R object that cannot be read ({error}). Save only the objects that"
            " are needed."
        ) from None
    except (ArithmeticError, AssertionError, AttributeError, EOFError, LookupError, NameError,
            RecursionError, TypeError, ValueError):  # fmt: skip
        raise FishcastError(
            f"{path} is cut short or damaged: its R objects cannot be read. Copy it again."
        ) from None


def _value(data: Any, attributes: dict[str, Any], is_opaque: bool) -> RValue:
    data = [_value(*parts) for parts in data] if isinstance(data, list) else data
    return RValue(data, {name: _value(*parts) for name, parts in attributes.items()}, is_opaque)


def _bytes(path: Path) -> bytes:
    from fishcast.io.ss3 import limits
    from fishcast.io.ss3.source import COMPRESSED, decompress

    if not path.is_file():
        fault = "is not a file" if path.exists() else "does not exist"
        raise FishcastError(f"{path} {fault}. Name a file that R's save() or saveRDS() wrote.")
    if path.stat().st_size > limits.MAX_FILE_BYTES:
        raise FishcastError(
            f"{path} is larger than the limit of {limits.MAX_FILE_BYTES / 1e9:g} GB. Save only the"
            " objects that are needed."
        )
    try:
        stored = path.read_bytes()
    except OSError as error:
        raise FishcastError(f"{path}: cannot be read: {error.strerror}.") from None
    if not stored.startswith(COMPRESSED):
        return stored
    cure = "Save only the objects that are needed, with compress = FALSE."
    return decompress(stored, path, cure, evenly=False)
