"""The plot of MSY under uncertainty."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from fishcast._support.errors import FishcastError
from fishcast._support.model_year import ModelYear
from fishcast.analysis.msy.msy_warnings import NAMES
from fishcast.report import style

_BLUE = style.COLOURS[0]
_LINES = {"fmsy": (style.INK, "-"), "fp05": (style.COLOURS[1], "--")}
_RANGE: dict[str, Any] = {"color": style.MUTED, "alpha": 0.12, "linewidth": 0}
_BAND: dict[str, Any] = {"color": _BLUE, "alpha": 0.16, "linewidth": 0}


def plot_msy(found: xr.Dataset) -> Figure:
    """Plot long-term yield, SSB, recruits and risk against F, with FMSY, its range and Fp.05.

    Parameters
    ----------
    found : xarray.Dataset
        What `stochastic_msy` returns.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, to show or to save.

    Examples
    --------
    >>> import fishcast
    >>> stock = fishcast.example.assessment()
    >>> scenario = fishcast.msy_scenario(stock, curves="assessment", runs=300)
    >>> found = fishcast.stochastic_msy(stock, scenario, f=[0.05, 0.1, 0.13, 0.16, 0.2, 0.25, 0.3])
    >>> fishcast.report.plot_msy(found).savefig("msy.png")
    """
    if not isinstance(found, xr.Dataset) or "long_term_yield" not in found:
        raise FishcastError("plot_msy draws what fishcast.stochastic_msy returns.")
    average, caught = found.attrs["maximise"].split("-")
    risks = [name for name in ("blim", "bpa") if f"risk_{name}" in found]
    shown = {caught: caught.capitalize(), "ssb": "SSB", "recruits": "Recruits"}
    figure, grid = style.panels(len(shown) + bool(risks))
    f = found["f"].values
    names: dict[str, Any] = {
        "x": f"Mean F, ages {found.attrs['f_ages']}",
        "model_year": ModelYear.of(found),
    }
    for axes, (name, title) in zip(grid, shown.items(), strict=False):
        low, median, high = found[name].sel(quantile=list(style.RIBBON)).values.T
        axes.plot(f, found[f"mean_{name}"] if average == "mean" else median, color=_BLUE)
        axes.fill_between(f, low, high, **_BAND)
        style.label(axes, y=style.with_units(title, found[name].units), title=title, **names)
        style.from_zero(axes)
    entries: list[Any] = [style.key(average.capitalize(), color=_BLUE, linewidth=1.5)]
    entries.append(Patch(label=" 90% of years", **_BAND))
    for index, name in enumerate(("blim", "bpa", "btrigger")):
        if name in found.attrs:
            grid[1].axhline(found.attrs[name], **style.level_line(index))
            entries.append(style.key(NAMES[name], **style.level_line(index)))
        if name in risks:
            _draw_risk(grid[-1], found, name, style.level_line(index))
    if risks:
        style.label(grid[-1], y="Probability", title="Risk of low SSB", **names)
    return style.add_legend(figure, entries + _mark_points(grid, found))


def _draw_risk(axes: Axes, found: xr.Dataset, name: str, line: dict[str, Any]) -> None:
    """The curve, within two Monte Carlo standard errors."""
    f, risk, error = (found[one].values for one in ("f", f"risk_{name}", f"risk_{name}_error"))
    axes.plot(f, risk, **line)
    axes.fill_between(f, risk - 2 * error, risk + 2 * error, **_BAND | {"color": line["color"]})
    axes.axhline(0.05, color=style.FAINT, linewidth=0.8)
    axes.set_ylim(0, 1.02)


def _mark_points(grid: list[Axes], found: xr.Dataset) -> list[Any]:
    """Mark the reference points in every panel, and return their entries in the legend."""
    entries: list[Any] = []
    for name, (colour, dashes) in _LINES.items():
        if np.isfinite(value := found[name].item()):
            line: dict[str, Any] = {"color": colour, "linestyle": dashes, "linewidth": 1.1}
            entries.append(style.key(f"{NAMES[name]} {value:.3g}", **line))
            for axes in grid:
                axes.axvline(value, **line)
    low, high = found["fmsy_lower"].item(), found["fmsy_upper"].item()
    if has_range := np.isfinite(low + high):
        entries.append(Patch(label=f" Range {low:.3g}–{high:.3g}", **_RANGE))
    for axes in grid:
        axes.set_xlim(*found["f"].values[[0, -1]])
        if has_range:
            axes.axvspan(low, high, **_RANGE)
    return entries
