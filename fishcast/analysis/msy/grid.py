"""Chooses the values of F, where the user gives none."""

from collections.abc import Callable, Mapping

import numpy as np

from fishcast._support.arraytypes import Flags
from fishcast.analysis.msy.long_term import LongTerm
from fishcast.analysis.msy.points import RISKS, TOP, Curve, read_points

_FIRST_GRID = np.linspace(0, 2, 40)  # EqSim's
_COLLAPSED = 0.1  # of the highest yield
_MOST_HALVINGS = 8
# The widest step, as a share of F: across the flat top, at a crossing, and beside a sharp peak.
_ACROSS, _AT_CROSSING, _AT_CLIFF = 0.15, 0.08, 0.01


def search(at: Callable[[float], LongTerm]) -> dict[float, LongTerm]:
    """EqSim's grid until the stock has collapsed, with further values around the answers."""
    grid: dict[float, LongTerm] = {}
    for f in _FIRST_GRID.tolist():
        grid[f] = at(f)
        now, highest = grid[f].figures, max(one.figures["yield"].value for one in grid.values())
        is_risky = "blim" not in now or now["blim"].value > 0.95
        if len(grid) > 2 and now["yield"].value <= _COLLAPSED * highest and is_risky:
            break
    for _ in range(_MOST_HALVINGS):
        values = np.array(sorted(grid))
        middles = ((values[1:] + values[:-1]) / 2)[_too_wide(grid)]
        if not middles.size:
            break
        grid |= {f: at(f) for f in middles.tolist()}
    return grid


def _too_wide(grid: Mapping[float, LongTerm]) -> Flags:
    """For each step of the grid, whether to halve it."""
    f, values, _ = curve = Curve.of(grid, "yield")
    best, points = int(values.argmax()), read_points(grid)
    widest = np.full(len(f) - 1, np.inf)
    if "fmsy" in points:
        is_high = values >= TOP * values[best]
        widest[is_high[1:] | is_high[:-1]] = _ACROSS * f[best]
        if not (is_high[best - 1 : best + 2].all() and curve.smooth_peak()):
            widest[best - 1 : best + 1] = _AT_CLIFF * f[best]
    for name in points.keys() & {"fmsy_lower", "fmsy_upper", *RISKS}:
        step = max(int(np.searchsorted(f, points[name].value)) - 1, 0)
        widest[step] = min(widest[step], _AT_CROSSING * points[name].value)
    return np.asarray(np.diff(f) > widest)
