"""An AGEPRO input as sections under keywords, each read a row of numbers at a time."""

import re
from pathlib import Path

import numpy as np

from fishcast._support.arraytypes import Floats
from fishcast._support.charsets import read_text
from fishcast._support.errors import FishcastError, did_you_mean, warn

KEYWORDS = (
    "CASEID", "GENERAL", "BOOTSTRAP", "RETROADJUST", "STOCK_WEIGHT", "SSB_WEIGHT", "MEAN_WEIGHT",
    "CATCH_WEIGHT", "DISC_WEIGHT", "NATMORT", "BIOLOGICAL", "MATURITY", "FISHERY", "DISCARD",
    "RECRUIT", "HARVEST", "REFPOINT", "REBUILD", "PSTAR", "BOUNDS", "OPTIONS", "SCALE", "PERC",
)  # fmt: skip
_LARGEST = 1e15  # beyond any count, weight or catch
_MAX_BYTES = 200_000_000
# AGEPRO needs neither bracket, and real inputs lack the first.
_BRACKETED = re.compile(r"\[\s*(\w*)|(\w+)\s*\]")
_COMMENT = re.compile(r"[#!*;]|//")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.IGNORECASE | re.ASCII)

Line = tuple[int, str]


def lines_of(path: Path) -> list[Line]:
    """Each line of a text file, with its number."""
    text = read_text(path, max_bytes=_MAX_BYTES)
    return [(number, line.strip()) for number, line in enumerate(re.split(r"\r\n?|\n", text), 1)]


def _without_comment(line: str) -> str:
    return _COMMENT.split(line, maxsplit=1)[0].strip()


class Rows:
    """Lines that are taken in order. Messages call them `name`."""

    def __init__(self, path: Path, name: str, lines: list[Line]) -> None:
        self.path, self.name = path, name
        self._left = [line for line in reversed(lines) if _without_comment(line[1])]
        self._line = lines[0][0] if lines else 1
        self._surplus: list[int] = []

    def __len__(self) -> int:
        return len(self._left)

    def fault(self, message: str) -> FishcastError:
        """An error in the line that was taken last."""
        return FishcastError(f"{self.path}, line {self._line}: {self.name} {message}")

    def text(self, what: str) -> str:
        """The next line, whole."""
        if not self._left:
            raise self.fault(f"ends before {what}. Is the file cut short, or a count too high?")
        self._line, text = self._left.pop()
        return text

    def numbers(self, count: int, what: str, low: float = 0, high: float = _LARGEST) -> Floats:
        """The first `count` numbers of the next line. Words after them are a comment."""
        words = _without_comment(self.text(what)).split()
        for word in words[:count]:
            if not _NUMBER.fullmatch(word):
                raise self.fault(
                    f'has "{word[:40]}" in {what}. Write numbers with a decimal point, and spaces'
                    " between them."
                )
        if len(words) < count:
            raise self.fault(f"needs {count} numbers for {what}, but has {len(words)}.")
        if len(words) > count and _NUMBER.fullmatch(words[count]):
            self._surplus.append(self._line)
        values = np.array(words[:count], float)
        for value in values[(values < low) | (values > high)]:
            self.check(value, what, low, high)
        return values

    def table(self, rows: int, count: int, what: str, high: float = _LARGEST) -> Floats:
        """The next `rows` lines: (row, count)."""
        return np.array([self.numbers(count, what, high=high) for _ in range(rows)])

    def check(self, value: float, what: str, low: float, high: float = _LARGEST) -> float:
        """A number of the last line, if it lies in its range."""
        if not low <= value <= high:
            side = f"at most {high:g}" if value > high else f"at least {low:g}"
            raise self.fault(f"has {value:g} for {what}, which must be {side}.")
        return float(value)

    def whole(self, value: float, what: str, low: float, high: float = _LARGEST) -> int:
        """As `check`, for a count or a flag."""
        if self.check(value, what, low, high) % 1:
            raise self.fault(f"has {value:g} for {what}, which must be a whole number.")
        return int(value)

    def count(self, what: str, low: float = 1, high: float = _LARGEST) -> int:
        """The next line's one whole number."""
        return self.whole(self.numbers(1, what)[0], what, low, high)

    def finish(self) -> None:
        """Name the numbers that were not needed, which AGEPRO passes over."""
        unread = [number for number, text in self._left if _NUMBER.match(text)]
        if lines := [*self._surplus, *unread]:
            warn(
                f"{self.path}, line {min(lines)}: {self.name} has more numbers than the input's"
                " counts and flags ask for. They are not used, here or in AGEPRO."
            )


class Sections:
    """The sections of one input, by keyword."""

    def __init__(self, path: Path) -> None:
        self.path, self.title = path, ""
        lines = lines_of(path)
        first = next((text for _, text in lines if text), "")
        if re.match(r"(?i)AGEPRO\s+VERSION\s+[0-3]\b", first):
            raise FishcastError(
                f'{path} is for "{first[:30]}", whose layout differs. Save it with AGEPRO 4.'
            )
        found: dict[str, list[Line]] = {}
        current: list[Line] = []
        for number, text in lines:
            is_title = current is found.get("CASEID") and len(current) == 1
            keyword = self._keyword(number, text, is_title)
            if keyword in found:
                raise FishcastError(f"{path}, line {number}: [{keyword}] is there twice. Keep one.")
            if keyword:
                current = found[keyword] = [(number, "")]
            else:
                current.append((number, text))
        self.title = next((text for _, text in found.pop("CASEID", ()) if text), "")
        self._rows = {key: Rows(path, f"[{key}]", lines) for key, lines in found.items()}

    def _keyword(self, number: int, text: str, is_title: bool) -> str:
        text = _without_comment(text).upper()
        match = _BRACKETED.match(text)
        if not match:
            return text if text in KEYWORDS and not is_title else ""
        word = match[1] or match[2] or ""
        if word in KEYWORDS and (not is_title or text == f"[{word}]"):
            return word
        if is_title:
            return ""
        hint = did_you_mean(word, KEYWORDS) or " Correct it, or remove its section."
        raise FishcastError(
            f"{self.path}, line {number}: [{word[:40]}] is no keyword of AGEPRO.{hint}"
        )

    def __contains__(self, keyword: str) -> bool:
        return keyword in self._rows

    def __getitem__(self, keyword: str) -> Rows:
        if keyword not in self._rows:
            raise FishcastError(
                f"{self.path} has no [{keyword}] section. Is it a whole input of AGEPRO 4?"
            )
        return self._rows[keyword]
