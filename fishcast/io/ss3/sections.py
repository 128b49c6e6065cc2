"""Finding a report's sections without reading the text between them."""

import re
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path

import numpy as np

from fishcast._support.errors import FishcastError
from fishcast.io.ss3 import limits
from fishcast.io.ss3.tables import Table, column_names, damaged

OLDEST_VERSION = (3, 4)

# The sections that we use, and the number that selects each one in starter.ss.
REPORT_NUMBERS = {
    "DEFINITIONS": 1,
    "PARAMETERS": 5,
    "MGparm_By_Year_after_adjustments": 7,
    "MOVEMENT": 13,
    "TIME_SERIES": 16,
    "SPAWN_RECRUIT": 19,
    "INDEX_2": 22,
    "LEN_SELEX": 31,
    "AGE_SELEX": 32,
    "NUMBERS_AT_AGE": 35,
    "BIOMASS_AT_AGE": 36,
    "CATCH_AT_AGE": 40,
    "BIOLOGY": 42,
    "Natural_Mortality": 43,
    "Biology_at_age": 47,
    "MEAN_BODY_WT(": 48,
}
# Sections that SS3 writes whenever its contents say so, last first.
# Dynamic_Bzero is not among them: it is added once a fit ends, and MCMC's draws may go without.
_CLOSING = (
    "SELEX_database", "MEAN_BODY_WT(", "Biology_at_age", "Natural_Mortality", "CATCH_AT_AGE",
)  # fmt: skip
_AFTERWARDS = ("MEAN_SIZE_TIMESERIES", "AGE_LENGTH_KEY", "Dynamic_Bzero")
# These titles go on differently from one version to the next.
_STEMS = ("Biology_at_age", "MEAN_BODY_WT(")

_HEAD_BYTES = 100_000
_NOTE_LINES = 100
_BLOCK = 1 << 18  # bytes scanned at a time, which then stay in the processor's cache
_GAP = 4000  # bytes of numbered rows, from which it pays to skip them
_VERSION = re.compile(rb"V(\d)\.(\d\d)[\w.]*")
_WORDED_LINE = re.compile(rb"\n[ \t]*[A-Za-z#]")
_CONTENTS = re.compile(rb"\n([YN])[ \t]+(\S+)[ \t]+report:")
_LINE = re.compile(rb"\S[^\n]*")


class Sections:
    """The text of one report."""

    def __init__(self, text: bytes, path: Path) -> None:
        self.text = text
        self.path = path
        self.head = text[:_HEAD_BYTES]
        self._starts: dict[str, int | None] = {}
        self.contents = _CONTENTS.findall(self.head)
        self._marks = b"".join(b"\n%b %b" % (name, mark) for mark, name in self.contents) + b"\n"
        self._check_version()
        self._check_ending()

    def __contains__(self, title: str) -> bool:
        return self.start(title) is not None

    def start(self, title: str) -> int | None:
        """Where a section's title stands. In the contents, titles do not begin their lines."""
        if title not in self._starts:
            self._starts[title] = self._find(title)
        return self._starts[title]

    def missing(self, title: str, need: str = "", *, part: str = "") -> FishcastError:
        """The error to raise for a section, or a `part` of one, that we cannot do without."""
        lack = f"{self.path} has no {part}{title.rstrip('(')} section{need}."
        later = (*(t for t, n in REPORT_NUMBERS.items() if n > REPORT_NUMBERS[title]), *_AFTERWARDS)
        if self._chosen(title) is False or any(other in self for other in later):
            cause = "It was written with reduced output, such as detailed output 2 or 0. Rerun"
        else:
            cause = "If the report is not truncated, rerun"
        return FishcastError(
            f"{lack} {cause} Stock Synthesis with detailed output set to 1 in starter.ss or, from"
            f" version 3.30.16 on, set to 3 with report {REPORT_NUMBERS[title]} in the list."
        )

    def title_line(self, title: str) -> bytes:
        """A section's first line."""
        start = self._required(title)
        return self.text[start : self._line_end(start)]

    def lines(self, title: str, size: int) -> list[bytes]:
        """The lines in the first `size` bytes of a section, or none if it is absent."""
        start = self.start(title)
        return [] if start is None else _LINE.findall(self.text, start, start + size)

    def header(self, title: str, *columns: str) -> tuple[Table, int]:
        """The section's first table with these columns, without rows, and where they start."""
        place = f"{self.path}: {title.rstrip('(')}"
        lines = _LINE.finditer(self.text, self._required(title))
        for _, line in zip(range(_NOTE_LINES), lines, strict=False):
            names = column_names(line[0][: limits.MAX_LINE_BYTES])
            if all(column in names for column in columns):
                return Table(place, names), line.end()
        raise damaged(place, "has no header that we know")

    def table(self, title: str, *columns: str) -> Table:
        """The section's first table with these columns. Its rows begin with a number."""
        table, start = self.header(title, *columns)
        return table.with_rows(self.numbered_rows(start))

    def filled_table(self, title: str, *columns: str) -> Table:
        """As `table`, for one that must have rows. Reduced output may leave only its header."""
        table = self.table(title, *columns)
        if not len(table):
            raise self.missing(title, part="rows in its ")
        return table

    def numbered_rows(self, start: int) -> memoryview:
        """The lines from `start` to the next that begins with a word."""
        end = self.search(_WORDED_LINE, start, len(self.text))
        return memoryview(self.text)[start : end.start() if end else None]

    def search(self, line: re.Pattern[bytes], start: int, end: int) -> re.Match[bytes] | None:
        """The first match of a pattern for a newline and then a line that begins with no digit."""
        found = (line.search(self.text, *passage) for passage in self._passages_in(start, end))
        return next(filter(None, found), None)

    def _passages_in(self, start: int, end: int) -> Iterator[tuple[int, int]]:
        for first, last in self._passages:
            if first < end and last > start:
                yield max(first, start), min(last, end)

    @cached_property
    def _passages(self) -> list[tuple[int, int]]:
        """Spans that hold every line that begins with no digit, with the newlines around it.

        Most of a report is rows that begin with one, which a search for words can skip.
        """
        text = np.frombuffer(self.text, np.uint8)
        spans: list[tuple[int, int]] = []
        for start in range(0, len(text) - 1, _BLOCK):
            newlines = (text[:-1][start : start + _BLOCK] == ord("\n")).nonzero()[0] + start
            worded = newlines[text[1:].take(newlines) - np.uint8(ord("0")) > 9]
            if len(worded):
                gaps = (worded[1:] - worded[:-1] > _GAP).nonzero()[0]
                firsts, lasts = [worded[0], *worded[gaps + 1]], [*worded[gaps], worded[-1]]
                spans += zip(map(int, firsts), map(int, lasts), strict=True)
        return [(first, self._line_end(last + 1) + 1) for first, last in spans]

    def _required(self, title: str) -> int:
        start = self.start(title)
        if start is None:
            raise self.missing(title)
        return start

    def _line_end(self, at: int) -> int:
        end = self.text.find(b"\n", at)
        return len(self.text) if end < 0 else end

    def _find(self, title: str) -> int | None:
        """Sections mostly come in the order of their numbers, so look after the earlier ones."""
        if title in REPORT_NUMBERS and self._chosen(title) is False:
            return None
        number = REPORT_NUMBERS.get(title, 0)
        earlier = (self._starts.get(other) for other, n in REPORT_NUMBERS.items() if n < number)
        split = max(filter(None, earlier), default=0)
        return self._find_between(title, split, len(self.text)) or self._find_between(
            title, 0, split
        )

    def _find_between(self, title: str, start: int, end: int) -> int | None:
        word, text = title.encode(), self.text
        for first, last in self._passages_in(start, end):
            at = text.find(word, first, last)
            while at >= 0 and not self._is_title(title, at):
                at = text.find(word, at + len(word), last)
            if at >= 0:
                return at
        return None

    def _is_title(self, title: str, at: int) -> bool:
        before = self.text[max(at - 40, 0) : at].rstrip(b" \t")
        after = self.text[at + len(title) : at + len(title) + 1]
        return before.endswith(b"\n") and (after.isspace() or title in _STEMS)

    def _closes(self, title: str) -> bool:
        """Whether the report has a section, which is sought from the end."""
        at = self.text.rfind(title.encode())
        return at >= 0 and (self._is_title(title, at) or title in self)

    def _chosen(self, title: str) -> bool | None:
        """Whether starter.ss chose a section, as the contents say from 3.30.16 on."""
        at = self._marks.find(b"\n" + title.encode())
        return None if at < 0 else self._marks[self._marks.index(b"\n", at + 1) - 1] == ord("Y")

    @property
    def version(self) -> str:
        """The SS3 that wrote the report, such as "3.30.22"; empty if it does not say."""
        found = re.search(rb"V(3\.\d\d(?:\.\d\d)?)", self.head[:2000])
        if found and found[1] == b"3.30":  # a build from source has "xx" for its number
            start = self.start("SPAWN_RECRUIT") or 0
            is_recent = self.text.find(b"\nBenchmark_years:", start, start + 100_000) > 0
            return "3.30.24 or later" if is_recent else "3.30.23 or earlier"
        return found[1].decode() if found else ""

    def _check_version(self) -> None:
        if not self.head.strip():
            raise FishcastError(f"{self.path} is empty. Rerun Stock Synthesis, or copy it again.")
        version = _VERSION.search(self.head[:2000])
        if b"Convergence_Level" not in self.head and b"TIME_SERIES" not in self.head:
            raise FishcastError(
                f"{self.path} is not a Stock Synthesis report, or is truncated. Give the"
                " Report.sso of a finished run."
            )
        if version and (int(version[1]), int(version[2])) < OLDEST_VERSION:
            raise FishcastError(
                f"{self.path} was written by Stock Synthesis {version[0][1:].decode()}, which is"
                " too old: fishcast reads 3.04 and later. Rerun the model in a newer version."
            )

    def _check_ending(self) -> None:
        """Refuse a report that stops early, even if all that we need came before the cut."""
        truncated = f"{self.path} is truncated:"
        cure = "Copy it again, or let Stock Synthesis finish."
        last_lines = self.text[-2 * _HEAD_BYTES :].rsplit(b"\n", 2)
        if len(last_lines) == 3 and last_lines[2][:1].isdigit():
            _, before, last = last_lines
            if len(last.split()) < len(before.split()):
                raise FishcastError(f"{truncated} it ends in the middle of a row. {cure}")
        # Older versions list every section, and write these straight after all that we need.
        detailed = b"X BIOLOGY" in self.head and "CATCH_AT_AGE" in self
        if detailed and not any(title in self for title in _AFTERWARDS):
            raise FishcastError(f"{truncated} it ends before {_AFTERWARDS[0]}. {cure}")
        listed = [title for title in _CLOSING if self._chosen(title)]
        if listed and not any(map(self._closes, (listed[0], "Dynamic_Bzero"))):
            title = listed[0]
            choose = f" (report {REPORT_NUMBERS[title]})" if title in REPORT_NUMBERS else ""
            raise FishcastError(
                f"{truncated} it ends before {title.rstrip('(')}{choose}, which its contents list"
                f" as chosen in starter.ss. {cure}"
            )
