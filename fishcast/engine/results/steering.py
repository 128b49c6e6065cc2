"""What the caller of a `Simulation` changed, for its result to record."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from fishcast._support.ranges import describe

_OF_FLEETS = "The F of fleets"


class Steer(NamedTuple):
    """One thing that was given to one step, with its lowest and highest value among the runs."""

    what: str
    years: range
    low: float
    high: float

    @property
    def by_fleet(self) -> bool:
        """Whether it scaled the F of some fleets apart from the others."""
        return self.what.startswith(_OF_FLEETS)


def steers(years: range, f_multiplier: Any, amounts: Mapping[str, Any]) -> Iterator[Steer]:
    """Those of a step through `years`. `amounts` holds its limits and its targets, by kind."""
    given = {
        f"The amount of {kind} “{name}” was set to": values
        for kind, named in amounts.items()
        for name, values in (named or {}).items()
    }
    if isinstance(f_multiplier, Mapping):
        given |= {f"{_OF_FLEETS} “{k}” was multiplied by": v for k, v in f_multiplier.items()}
    elif f_multiplier is not None:
        given["F was multiplied by"] = f_multiplier
    for what, values in given.items():
        figures = np.asarray(values, dtype=float)
        yield Steer(what, years, float(figures.min()), float(figures.max()))


def in_words(all_steers: Sequence[Steer]) -> str:
    """A line for each thing that was steered, with its range and its years."""
    lines = []
    for what in dict.fromkeys(one.what for one in all_steers):
        own = [one for one in all_steers if one.what == what]
        ends = min(one.low for one in own), max(one.high for one in own)
        low, high = (f"{end:,.0f}" if end >= 1000 else f"{end:.3g}" for end in ends)
        years = describe(year for one in own for year in one.years)
        lines.append(f"{what} {low if low == high else f'between {low} and {high}'} in {years}.")
    return "\n".join(lines)
