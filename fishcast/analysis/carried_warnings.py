"""The warnings that a result carries, and that each analysis of it hands on."""

from collections.abc import Iterable
from typing import TypeVar

import xarray as xr

from fishcast._support.errors import collecting, joined_warnings, warn
from fishcast.engine.gate import caveat_warnings

Labelled = TypeVar("Labelled", xr.Dataset, xr.DataArray)


def warnings_of(result: xr.Dataset) -> list[str]:
    """The warnings of a result, of a summary, or of one scenario of a batch."""
    if "warnings" in result.coords:
        return str(result["warnings"].item()).splitlines()
    if "warnings" in result.attrs:
        return str(result.attrs["warnings"]).splitlines()
    # A result from an earlier release recorded only these.
    return caveat_warnings("the assessment", str(result.attrs.get("caveats", "")))


def with_warnings(measures: Labelled, lines: Iterable[str]) -> Labelled:
    """A copy whose `attrs["warnings"]` has each of `lines` once."""
    return measures.assign_attrs(warnings=joined_warnings(*lines))


class WarningOnce:
    """Collects the warnings given inside. The user gets each once, however often it arises."""

    def __enter__(self) -> list[str]:
        self._collector = collecting(silently=True)
        self._lines = self._collector.__enter__()
        return self._lines

    def __exit__(self, *error: object) -> None:
        self._collector.__exit__(None, None, None)
        for line in self._lines:
            warn(line)
