"""Bycatch fleets: whether SS3 holds their F, and whether their catch counts as yield.

A report names these fleets, but not their settings, which show only in the SPR profile. Without
one they are taken to be held and left out, which is what the type is mostly used for.
"""

from itertools import product

import numpy as np

from fishcast._support.arraytypes import Floats
from fishcast.io.ss3 import derived
from fishcast.io.ss3.contents import ROUNDING, Contents

BYCATCH = 2  # SS3's fleet type
_AT_MSY = 6  # the profile's loop
_MOST_TRIED = 10  # fleets, each subset of which may be the one that is left out


def read_bycatch(report: Contents) -> dict[str, Floats]:
    """The variables `bycatch_held` and `bycatch_omitted`, if there are such fleets."""
    listed = report.definitions.fleets_of_type(BYCATCH)
    bycatch = np.array([fleet in listed for fleet in report.layout.fleets.tolist()])
    if not bycatch.any():
        return {}
    held, omitted = bycatch.copy(), bycatch.copy()
    if (catches := _catches_at_msy(report)) is None:
        report.notes.append(
            "without SPR/YPR_Profile (report 54 in starter.ss), bycatch fleets are taken to keep"
            " their F, and to be left out of the yield"
        )
    else:
        without, with_held = catches
        held &= without == 0
        msy = derived.benchmark_quantities(report.sections).get("dead_catch_msy", np.nan)
        omitted[bycatch] = _left_out(with_held[bycatch], with_held.sum(), msy)
    return {"bycatch_held": held.astype(float), "bycatch_omitted": omitted.astype(float)}


def _catches_at_msy(report: Contents) -> Floats | None:
    """Each fleet's dead catch at FMSY, first with the held fleets switched off and then on."""
    columns = derived.profile(report.sections)
    ends = [f"({fleet})dead" for fleet in report.layout.fleets]
    dead = [values for end in ends for name, values in columns.items() if name.endswith(end)]
    if len(dead) != len(ends) or not {"sprloop", "bycatch"} <= set(columns):
        return None
    rows = columns["sprloop"] == _AT_MSY
    catches = np.transpose(dead)[rows]
    return catches if columns["bycatch"][rows].tolist() == [0, 1] and catches.sum() > 0 else None


def _left_out(catches: Floats, total: float, msy: float) -> tuple[bool, ...]:
    """The bycatch fleets whose `catches` make up the gap between the total and the yield."""
    if len(catches) <= _MOST_TRIED:
        for chosen in product((True, False), repeat=len(catches)):
            if abs(total - catches[list(chosen)].sum() - msy) <= ROUNDING * total:
                return chosen
    return (True,) * len(catches)
