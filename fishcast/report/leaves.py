"""The leaves of NAFO's precautionary approach, on axes of SSB and F."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from fishcast._support.errors import FishcastError, warn
from fishcast.engine.plan.control_rules import rule_share
from fishcast.report import style
from fishcast.scenario.rule import Rule

_POINTS = 101
_COLUMNS = ["blim", "btrigger", "ftarget"]
_ZONES = {"Critical": "#F8E1DC", "Cautious": "#FDF9DE", "Healthy": "#E3F4EB"}


def _usable(points: pd.DataFrame) -> pd.DataFrame:
    """The rows that have reference points, each with a `model` to name it."""
    if not isinstance(points, pd.DataFrame) or not set(_COLUMNS) <= set(points.columns):
        raise FishcastError(
            "plot_leaves draws a DataFrame with the columns blim, btrigger and ftarget, such as"
            " `fishcast.fit(...).refpoints(assessment)` returns."
        )
    table = points if "model" in points else points.assign(model=points.index)
    try:
        table = table.astype(dict.fromkeys(_COLUMNS, float))
    except (TypeError, ValueError):
        raise FishcastError("blim, btrigger and ftarget must be numbers.") from None
    known = np.isfinite(table[_COLUMNS]).all(axis=1)
    for name in table["model"][~known]:
        warn(f'"{name}" has no reference points, so its leaf is left out.')
    table = table[known]
    if table.empty:
        raise FishcastError("no row has reference points to draw.")
    if (table[_COLUMNS] < 0).any(axis=None) or (table["blim"] > table["btrigger"]).any():
        raise FishcastError("no reference point may be negative, nor blim above btrigger.")
    return table


def _draw_leaf(axes: Axes, row: Any, x50: float, end: float) -> None:
    ssb = np.concatenate([[0], np.linspace(row.blim, row.btrigger, _POINTS), [end]])
    upper, middle, lower = (
        row.ftarget
        * rule_share(Rule(shape="leaf", limit_point=row.blim, trigger=row.btrigger, x50=x), ssb)
        for x in (x50, 0.5, 1 - x50)
    )
    edges = (0, row.blim, row.btrigger, end)
    for left, right, tint in zip(edges, edges[1:], _ZONES.values(), strict=False):
        axes.axvspan(left, right, color=tint, linewidth=0, zorder=0)
    axes.fill_between(ssb, lower, upper, color=style.COLOURS[2], alpha=0.3, linewidth=0)
    for f, width in ((upper, 1.5), (middle, 0.6), (lower, 1.5)):
        axes.plot(ssb, f, color=style.COLOURS[2], linewidth=width)


def plot_leaves(
    points: pd.DataFrame, *, x50: float = 0.25, marks: Mapping[str, float] | None = None
) -> Figure:
    """Plot a leaf-shaped control rule for each set of reference points, as F against SSB.

    Parameters
    ----------
    points : pandas.DataFrame
        What `Comparison.refpoints` returns, or any table with the columns `blim`, `btrigger` and
        `ftarget`. A column `model`, or else the index, names each row's panel. A column `curve`
        sorts the panels into columns.
    x50 : float
        Where one edge of the leaf gives half of Ftarget, from 0 at Blim to 1 at Btrigger. The other
        edge is at 1 − `x50`.
    marks : mapping, optional
        Levels of SSB to mark in every panel, by name.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, to show or to save.

    Examples
    --------
    >>> import fishcast
    >>> assessment = fishcast.example.assessment()
    >>> fits = fishcast.fit(assessment, steepness=[0.999, 0.99], fit_to="medians")
    >>> figure = fishcast.report.plot_leaves(fits.refpoints(assessment), marks={"Now": 150_000})
    >>> figure.savefig("leaves.png")
    """
    table, marks = _usable(points), {} if marks is None else marks
    if not (isinstance(x50, Real) and 0 < x50 < 1):
        raise FishcastError(f"x50 is {x50}. Give a number above 0 and below 1.")
    if not isinstance(marks, Mapping) or not all(
        isinstance(ssb, Real) and 0 <= ssb < np.inf for ssb in marks.values()
    ):
        raise FishcastError('marks are levels of SSB by name, such as {"SSB in 2022": 29545}.')
    end = 1.15 * max([table["btrigger"].max(), *marks.values()]) or 1
    figure, grid = style.panels_by_group(list(table.get("curve", [""] * len(table))))
    x = style.with_units("SSB", points.attrs.get("ssb_units", ""))
    for axes, row in zip(grid, table.itertuples(), strict=True):
        _draw_leaf(axes, row, x50, end)
        for index, ssb in enumerate(marks.values()):
            axes.axvline(ssb, **style.level_line(index))
        style.label(axes, x=x, y="F", title=str(row.model))
        top = table["ftarget"].max() or 1
        axes.set(xlim=(0, end), ylim=(-0.02 * top, 1.1 * top))
        axes.grid(visible=False)
    zones = [Patch(color=tint, label=f" {name}") for name, tint in _ZONES.items()]
    lines = [style.key(name, **style.level_line(index)) for index, name in enumerate(marks)]
    return style.add_legend(figure, [*zones, *lines])
