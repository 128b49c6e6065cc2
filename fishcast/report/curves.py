"""Plots of relations: yield and F, and control rules."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fishcast._support.errors import FishcastError
from fishcast._support.model_year import ModelYear
from fishcast._support.paths import AnyPath
from fishcast.engine.plan.control_rules import rule_share
from fishcast.io.scenarios import read_scenario
from fishcast.report import style
from fishcast.report.style import Look
from fishcast.scenario.rule import UNITS_OF_SSB, Rule
from fishcast.scenario.scenario import Scenario

_POINTS = 201
_RULE_AXES = {"absolute": "SSB"} | {unit: f"SSB ÷ {said}" for unit, said in UNITS_OF_SSB.items()}
_YIELD_PANELS = {
    "catch": ("Yield", "Dead catch a year"),
    "ssb": ("Spawning stock", "SSB"),
    "yield_per_recruit": ("Yield per recruit", "Dead catch for each recruit"),
    "spr": ("Spawning potential ratio", "Share of unfished SSB per recruit"),
}


def plot_yield(curves: xr.Dataset | Mapping[str, xr.Dataset]) -> Figure:
    """Plot equilibrium yield, SSB, yield per recruit and SPR against F.

    Parameters
    ----------
    curves : xarray.Dataset or mapping
        What `yield_curve` returns, or several of those by name.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, to show or to save.

    Examples
    --------
    >>> import fishcast
    >>> curve = fishcast.analysis.yield_curve(fishcast.example.assessment())
    >>> fishcast.report.plot_yield(curve).savefig("yield.png")
    """
    named: Mapping[str, Any] = {"Median": curves}
    if isinstance(curves, Mapping) and not isinstance(curves, xr.Dataset):
        named = curves
    if not named or not all("f_multiplier" in getattr(c, "dims", ()) for c in named.values()):
        raise FishcastError("plot_yield draws what fishcast.analysis.yield_curve returns.")
    # An assessment with no stock-recruit curve has only the figures per recruit.
    shown = [name for name in _YIELD_PANELS if any(c[name].notnull().any() for c in named.values())]
    figure, grid = style.panels(len(shown))
    looks = style.looks(len(named))
    for axes, name in zip(grid, shown, strict=True):
        for curve, look in zip(named.values(), looks, strict=True):
            x = curve["f_multiplier"].values
            weights = curve["weight"].values if "weight" in curve.variables else None
            draws = curve[name].transpose(..., "f_multiplier").values.reshape(-1, len(x))
            median = style.draw_band(axes, x, draws, look, weights)
            if name == "catch" and 0 < (peak := np.argmax(np.nan_to_num(median))) < len(x) - 1:
                axes.vlines(x[peak], 0, median[peak], look.colour, ":", linewidth=1)
        title, quantity = _YIELD_PANELS[name]
        y = style.with_units(quantity, curve[name].attrs.get("units", ""))
        style.label(
            axes, x="Multiple of the reference F", y=y, title=title, model_year=ModelYear.of(curve)
        )
        axes.set_xmargin(0)
        style.from_zero(axes)
    peak_key = style.key("Greatest yield", color=style.MUTED, linestyle=":", linewidth=1)
    return style.add_legend(
        figure, style.keys(list(named), looks) + [peak_key] * ("catch" in shown)
    )


def by_unit(rules: Sequence[tuple[Rule, Look]]) -> list[list[tuple[Rule, Look]]]:
    """Rules in sets that can share an axis of SSB."""
    units = dict.fromkeys(rule.relative_to for rule, _ in rules)
    return [[pair for pair in rules if pair[0].relative_to == unit] for unit in units]


def draw_rules(axes: Axes, rules: Sequence[tuple[Rule, Look]], ssb_units: str = "") -> None:
    """Rules that count SSB alike. A leaf is shaded across to its mirror image, its other edge."""
    corners = sorted({ssb for rule, _ in rules for ssb, _ in rule.corners})
    ssb = np.union1d(np.linspace(0, 1.4 * corners[-1] or 1, _POINTS), corners)
    for rule, look in rules:
        share = rule_share(rule, ssb)
        axes.plot(ssb, share, **look.line(len(ssb)))
        if rule.x50 is not None:
            mirror = rule_share(rule.model_copy(update={"x50": 1 - rule.x50}), ssb)
            axes.fill_between(ssb, share, mirror, color=look.colour, alpha=0.12, linewidth=0)
    for name, words in (("limit_point", "Limit"), ("trigger", "Trigger")):
        points = {getattr(rule, name) for rule, _ in rules} - {None}
        for point in points if len(points) == 1 else ():
            axes.axvline(point, color=style.MUTED, linewidth=0.8, linestyle=":")
            placed = {
                "textcoords": "offset points",
                "ha": "right",
                **style.lettering(8, style.MUTED),
            }
            axes.annotate(words, (point, 1), (-3, -9), xycoords=("data", "axes fraction"), **placed)
    unit = rules[0][0].relative_to
    what = " or ".join(sorted({rule.sets.upper() for rule, _ in rules}))
    x = style.with_units(_RULE_AXES[unit], ssb_units if unit == "absolute" else "")
    style.label(axes, x=x, y=f"Share of the full {what}", title="Control rule")
    axes.set_xlim(0, ssb[-1])
    axes.set_ylim(-0.02, 1.15 * max(axes.dataLim.y1, 1))


def plot_rules(scenarios: Scenario | AnyPath | Sequence[Scenario | AnyPath]) -> Figure:
    """Plot harvest control rules, as the share of the full F or TAC against SSB.

    Parameters
    ----------
    scenarios : Scenario, path, or a sequence of them
        The scenarios, or their files. Those without a rule are left out.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, to show or to save.

    Examples
    --------
    >>> import fishcast
    >>> rule = {"shape": "ramp", "relative_to": "ssb0", "limit_point": 0.1, "trigger": 0.3}
    >>> scenario = fishcast.example.scenario().replace(rule=rule)
    >>> fishcast.report.plot_rules(scenario).savefig("rule.png")
    """
    given = [scenarios] if isinstance(scenarios, Scenario | str | os.PathLike) else scenarios
    read = [one if isinstance(one, Scenario) else read_scenario(one) for one in given]
    looks = style.looks(len(read))
    ruled = [(one.name, one.rule, look) for one, look in zip(read, looks, strict=True) if one.rule]
    if not ruled:
        raise FishcastError("none of the scenarios has a [rule] to plot.")
    sets = by_unit([(rule, look) for _, rule, look in ruled])
    figure, grid = style.panels(len(sets))
    for axes, alike in zip(grid, sets, strict=True):
        draw_rules(axes, alike, "as in the assessment")
    return style.add_legend(
        figure, style.keys([one[0] for one in ruled], [one[2] for one in ruled])
    )
