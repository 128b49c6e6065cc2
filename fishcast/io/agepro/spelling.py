"""Arrays as the plain values of a scenario file."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fishcast._support.arraytypes import Floats
from fishcast.io.commented_tables import numbers_text


def plain(value: Any) -> Any:
    """Numbers to twelve figures, so that a change of units leaves no trail of nines."""
    if isinstance(value, dict):
        return {key: plain(one) for key, one in value.items()}
    if isinstance(value, np.ndarray):  # of one axis
        return [plain(one) for one in value.tolist()]
    return float(f"{value:.12g}") if isinstance(value, float) else value


def by_year(years: Sequence[int], values: Floats) -> dict[int, Any]:
    """A table of the years in which the values change. Values after the last year are left."""
    changes = np.nonzero(values[1:] != values[:-1])[0] + 1
    return {years[row]: plain(values[row]) for row in np.union1d([0], changes) if row < len(years)}


def grouped(each: Sequence[Any]) -> list[tuple[dict[str, Any], Any]]:
    """The distinct values among those of `each` fleet, with the key that chooses their fleets."""
    groups = []
    for index, value in enumerate(each):
        if each.index(value) == index:
            fleets = [number for number, other in enumerate(each, 1) if other == value]
            chosen = {"fleets": numbers_text(fleets)} if len(fleets) < len(each) else {}
            groups.append((chosen, value))
    return groups
