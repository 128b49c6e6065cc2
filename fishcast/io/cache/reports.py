"""One Stock Synthesis report, from the cache or parsed and put there.

An entry holds every year, so that it serves any scenario. Its key is the report's contents, so it
also serves a copy under another name.
"""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from fishcast._support.errors import FishcastError
from fishcast._support.memory import keep_freed_memory
from fishcast.io.cache.entries import Entry
from fishcast.io.cache.store import Store, checksum_of
from fishcast.io.ss3 import Report, limits, parse, source
from fishcast.io.ss3.fields import in_compiled_code
from fishcast.io.ss3.years import in_years


@dataclass(frozen=True)
class ReportReader:
    """Reads reports for `years`, as `in_years` cuts them, with or without a `store`."""

    store: Store | None
    years: Collection[int] | None = None
    all_rates: bool = False
    compiled: bool = False

    def cached(self, path: Path) -> Report | None:
        """The report, if it need not be parsed. Any fault is left for `read` to name."""
        with suppress(OSError, FishcastError):
            if path.is_file() and path.stat().st_size <= limits.MAX_FILE_BYTES:
                return self._fetch(path, checksum_of(path))
        return None

    def read(self, numbered: tuple[int, Path]) -> Report:
        """The report with this number in its set. Of a set too large to keep, the first are kept.

        Otherwise the last would push out the first, just before the next reading needs them.
        """
        number, path = numbered
        keep_freed_memory()
        stored, checksum = source.load(path)  # the very bytes that are parsed make the key
        if found := self._fetch(path, checksum):
            return found
        with in_compiled_code(self.compiled):
            report = parse(stored, path, checksum)
        if self.store:
            axes = {name: axis for name, (axis, _) in report.coords.items()}
            labels = {name: values for name, (_, values) in report.coords.items()}
            facts = list(report.variables), axes, report.attrs, report.last_data_year
            self.store.keep(("report", checksum), facts, report.variables | labels, among=number)
        return in_years(report, path, self.years, self.all_rates)

    def _fetch(self, path: Path, checksum: str) -> Report | None:
        use = partial(self._unpacked, path, checksum)
        return self.store.fetch(("report", checksum), use) if self.store else None

    def _unpacked(self, path: Path, checksum: str, entry: Entry) -> Report:
        names, axes, attrs, last_data_year = entry.facts
        coords = {name: (axis, entry.array(name)) for name, axis in axes.items()}
        outline = Report(dict.fromkeys(names), coords, attrs, path.name, checksum, last_data_year)  # type: ignore[arg-type]
        return in_years(outline, path, self.years, self.all_rates, entry.array)
