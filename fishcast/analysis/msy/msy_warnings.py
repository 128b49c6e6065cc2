"""Warnings of thresholds in the wrong units, and of answers that the grid does not support."""

from collections.abc import Iterator, Mapping

import numpy as np

from fishcast._support.arraytypes import Floats
from fishcast.analysis.msy.long_term import YEARS_USED, Figure, LongTerm, Trials
from fishcast.analysis.msy.points import RISKS, Curve
from fishcast.assessment.assessment import Assessment

NAMES = {
    "fmsy": "FMSY",
    "fmsy_lower": "FMSY lower",
    "fmsy_upper": "FMSY upper",
    "fp05": "Fp.05",
    "fp50": "Fp.50",
    "blim": "Blim",
    "bpa": "Bpa",
    "btrigger": "Btrigger",
}
_FAR = 30  # times the median past SSB; a slip of units is a factor of 1,000 as a rule
_COARSE = 0.3  # a step of the grid, as a share of the answer that it holds
_CLIFF, _AT_CLIFF = 0.9, 0.03  # where yield falls to that share in one step, the widest step
_UNSETTLED = 0.02  # the relative change in mean SSB
_RUNAWAY = 100  # times the highest past SSB
_FEW = 0.05  # a share of runs that hardly moves a median


def _past_ssb(members: list[Assessment]) -> Floats:
    past = np.concatenate([m.data["ssb"].sel(year=slice(m.last_year)).values.flat for m in members])
    return np.asarray(past[past > 0])


def about_level(members: list[Assessment], name: str, level: float) -> str:
    """A doubt of an SSB that is far from any assessed one, or else nothing."""
    usual, units = np.median(_past_ssb(members)), members[0].data.attrs["ssb_units"]
    if usual / _FAR < level < usual * _FAR:
        return ""
    return (
        f"{name} is {level:,.10g}, but the median assessed SSB is {usual:,.0f} {units}. Check that"
        f" it is an SSB in {units}."
    )


def about_thresholds(members: list[Assessment], levels: Mapping[str, float]) -> Iterator[str]:
    """Those of Blim, Bpa and Btrigger that are far from any assessed SSB, or out of order."""
    for name, level in levels.items():
        if doubt := about_level(members, NAMES[name], level):
            yield doubt
        elif level < levels.get("blim", 0):
            yield f"{NAMES[name]} is below Blim. Check their units, and that they are not swapped."


def about_growth(
    members: list[Assessment], grid: Mapping[float, LongTerm], trials: Trials, maximise: str
) -> Iterator[str]:
    """Runs whose curve does not level off. One is enough to decide a mean."""
    f, values, _ = Curve.of(grid, "yield")
    is_huge = grid[f[values.argmax()]].ssb_by_run > _RUNAWAY * _past_ssb(members).max(initial=0)
    share = np.average(is_huge, weights=trials.runs.weights)
    if share > _FEW * maximise.startswith("median"):
        yield (
            f"at the F with the highest yield, {100 * share:.3g}% of runs reach over {_RUNAWAY}"
            " times the highest assessed SSB, so the answers are not to be trusted. Their"
            " stock-recruit curves may not level off. Choose one that does, such as two-line."
        )


def about_points(
    grid: Mapping[float, LongTerm], points: Mapping[str, Figure], trials: Trials
) -> Iterator[str]:
    """Why a reference point is missing, or is not to be trusted."""
    f, values, _ = Curve.of(grid, "yield")
    above = f"the grid's highest F, {f[-1]:.3g}. Give a grid that goes higher."
    below = f"the grid's lowest F, {f[0]:.3g}. Give a grid that starts lower."
    if "fmsy" not in points:
        edge = below if values.argmax() == 0 else above
        yield f"FMSY and its range are not found: the yield is highest at {edge}"
    else:
        for name, edge, end in (("fmsy_lower", below, 0), ("fmsy_upper", above, -1)):
            if name not in points and values[end] > 0.9 * values.max():
                yield f"{NAMES[name]} is not found: the yield is still 95% of MSY at {edge}"
            elif name not in points:
                yield f"{NAMES[name]} is not found. Give a finer grid."
    if "blim" in grid[f[0]].figures:
        risk = Curve.of(grid, "blim").values
        for name, allowed in RISKS.items():
            over, under = (
                f"the risk of SSB below Blim is {side} {allowed:.0%}" for side in ("over", "under")
            )
            if name in points and (risk[f < points[name].value] > allowed).any():
                yield f"{over} at some F below {NAMES[name]} too. See the risk curve."
            elif name not in points and risk[-1] > allowed:
                edge = below if f[0] else "an F of 0. Check Blim, and the stock-recruit curves."
                yield f"{NAMES[name]} is not found: {over} even at {edge}"
            elif name not in points:
                yield f"{NAMES[name]} is not found: {under} even at {above}"
    found = {name: points[name].value for name in NAMES if name in points}
    steps = {name: np.diff(f)[max(int(f.searchsorted(found[name])) - 1, 0)] for name in found}
    widest = {name: _COARSE * found[name] for name in found}
    if "fmsy" in found and values[values.argmax() + 1] < _CLIFF * values.max():
        steps["fmsy"], widest["fmsy"] = np.diff(f)[values.argmax()], _AT_CLIFF * found["fmsy"]
    if rough := [NAMES[name] for name in found if steps[name] > widest[name]]:
        yield f"the grid of F is too coarse for {', '.join(rough)}. Give a finer one, or none."
    for name in (one for one in ("fmsy", "fp05") if one in found):
        trend = trials.runs.estimate(grid[f[np.abs(f - found[name]).argmin()]].trend.by_run)
        if abs(trend.mean) > _UNSETTLED + 3 * np.nan_to_num(trend.error):
            yield (
                f"near {NAMES[name]} the stock has not settled: mean SSB changes by"
                f" {trend.mean:+.0%} between the halves of the last {YEARS_USED} years. Give the"
                " scenario a later last_year."
            )
