"""Years that a reader left out because a value was missing. Whoever asks for one is told which."""

import json
from collections.abc import Mapping

import xarray as xr

from fishcast._support.errors import FishcastError
from fishcast._support.ranges import Ranges, spans


def gaps_attribute(gaps: Mapping[str, Mapping[int, str]], place: str) -> dict[str, str]:
    """The attribute `gaps`, from the fault of each year on each axis of years; none if whole."""
    named = {
        axis: {year: f"{place}: {fault}" for year, fault in sorted(faults.items())}
        for axis, faults in gaps.items()
        if faults
    }
    return {"gaps": json.dumps(named)} if named else {}


def refuse_gaps(data: xr.Dataset, axis: str, years: Ranges) -> None:
    """Name the first fault in `years`. The axis "year" stands for the numbers at age."""
    if "gaps" not in data.attrs:
        return
    for year, fault in json.loads(data.attrs["gaps"]).get(axis, {}).items():
        for first, last in spans(years):
            if (
                first
                <= int(year)
                <= (max(first, data.attrs["last_year"]) if last is None else last)
            ):
                raise FishcastError(f"{fault}. Fill it in, or choose other years.")
