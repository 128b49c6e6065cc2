"""Plots of relations: stock and recruitment, yield and F, and control rules."""

import os
from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fishcast._support.errors import FishcastError
from fishcast._support.model_year import ModelYear
from fishcast._support.paths import AnyPath
from fishcast._support.quantiles import weighted_median, weighted_quantiles
from fishcast.analysis.fitting.comparison import Comparison
from fishcast.engine.plan.control_rules import rule_share
from fishcast.io.scenarios import read_scenario
from fishcast.report import style
from fishcast.report.style import Look
from fishcast.scenario.rule import UNITS_OF_SSB, Rule
from fishcast.scenario.scenario import Scenario

_POINTS = 201
_CONFIDENCE_95 = 1.92  # half the 95% point of χ² with one degree of freedom
_RULE_AXES = {"absolute": "SSB"} | {unit: f"SSB ÷ {said}" for unit, said in UNITS_OF_SSB.items()}
_YIELD_PANELS = {
    "catch": ("Yield", "Dead catch a year"),
    "ssb": ("Spawning stock", "SSB"),
    "yield_per_recruit": ("Yield per recruit", "Dead catch for each recruit"),
    "spr": ("Spawning potential ratio", "Share of unfished SSB per recruit"),
}


def _in(quantity: str, units: str) -> str:
    return f"{quantity} ({units})" if units and units != "1" else quantity


def _draw_band(axes: Axes, x: Any, draws: Any, look: Look, weights: Any = None, **line: Any) -> Any:
    """The median over draws, (draw, x), and 90% of them. Returns the median."""
    low, median, high = weighted_quantiles(draws, style.RIBBON, weights)
    axes.plot(x, median, **look.line(len(x), **line))
    if look != style.BACKGROUND:
        axes.fill_between(x, low, high, color=look.colour, alpha=0.13, linewidth=0)
    return median


def _check_fits(fits: object) -> None:
    if not isinstance(fits, Comparison):
        raise FishcastError(
            f"this plot draws what fishcast.fit returns, not a {type(fits).__name__}."
        )


def plot_fit(fits: Comparison) -> Figure:
    """Plot recruits against SSB, with each fitted curve, best first.

    Bands hold 90% of the bootstraps.

    Parameters
    ----------
    fits : Comparison
        What `fishcast.fit` returns.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, to show or to save.

    Examples
    --------
    >>> import fishcast
    >>> assessment = fishcast.example.assessment()
    >>> fits = fishcast.fit(assessment, ["beverton-holt", "ricker"], fit_to="medians")
    >>> fishcast.report.plot_fit(fits).savefig("fit.png")
    """
    _check_fits(fits)
    figure, (axes,) = style.panels()
    series = fits.series
    ssb, recruits = (
        weighted_quantiles(one, style.RIBBON, series.weights)
        for one in (series.ssb, series.recruits)
    )
    grid = np.linspace(0, 1.1 * ssb.max(), _POINTS)
    dashes, entries = cycle(("-", "--", "-.", ":")), list[Any]()
    for fit, look in zip(fits.fits, style.looks(len(fits.fits)), strict=True):
        # A marker on a curve would pass for a year's estimate, so dashes tell the curves apart.
        own = {"marker": "", "linestyle": next(dashes)}
        _draw_band(axes, grid, fit.curve.recruits(grid[None, :]), look, series.weights, **own)
        entries += [style.key(fit.name, look, **own)] * (look != style.BACKGROUND)
    spread: dict[str, Any] = {"color": style.MUTED, "linewidth": 0.5, "alpha": 0.6}
    axes.hlines(recruits[1], ssb[0], ssb[2], **spread)
    axes.vlines(ssb[1], recruits[0], recruits[2], **spread)
    dots: dict[str, Any] = {"color": style.INK, "marker": "o", "markersize": 3.5, "linewidth": 0}
    axes.plot(ssb[1], recruits[1], zorder=5, **dots)
    for at in (0, -1):
        place = (ssb[1, at], recruits[1, at])
        words = style.lettering(8)
        axes.annotate(str(series.years[at]), place, (4, 3), textcoords="offset points", **words)
    x, y = _in("SSB", series.ssb_units), _in("Recruits", series.recruit_units)
    style.label(axes, x=x, y=y, title="Stock and recruitment")
    axes.set_xlim(0, grid[-1])
    style.from_zero(axes)
    return style.add_legend(figure, [*entries, style.key("Each year's estimate", **dots)])


def plot_residuals(fits: Comparison) -> Figure:
    """Plot each fit's log residuals, by year and against SSB.

    With several bootstraps, their median is drawn.

    Parameters
    ----------
    fits : Comparison
        What `fishcast.fit` returns.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, to show or to save.

    Examples
    --------
    >>> import fishcast
    >>> assessment = fishcast.example.assessment()
    >>> fits = fishcast.fit(assessment, ["beverton-holt", "ricker"], fit_to="medians")
    >>> fishcast.report.plot_residuals(fits).savefig("residuals.png")
    """
    _check_fits(fits)
    figure, (by_year, by_ssb) = style.panels(2)
    series = fits.series
    for fit, look in zip(fits.fits, style.looks(len(fits.fits)), strict=True):
        # On one scale, so that fits with normal and with lognormal errors can be compared.
        residuals = weighted_median(np.log(series.recruits / fit.predicted), series.weights)[0]
        marks = look.line(1, markevery=None, markersize=3, linewidth=0.8)
        by_year.plot(series.years, residuals, **marks)
        by_ssb.plot(series.medians().ssb[0], residuals, **{**marks, "linewidth": 0})
    for axes, x, title in (
        (by_year, "Year", "Residuals over time"),
        (by_ssb, _in("SSB", series.ssb_units), "Residuals against SSB"),
    ):
        axes.axhline(0, color=style.INK, linewidth=0.8)
        style.label(axes, x=x, y="log(recruits ÷ fitted)", title=title)
    names = [fit.name for fit in fits.fits]
    return style.add_legend(figure, style.keys(names, style.looks(len(names))))


def plot_steepness_profile(fits: Comparison) -> Figure:
    """Plot the likelihood profile of steepness, and R0 at each steepness.

    Parameters
    ----------
    fits : Comparison
        What `fishcast.fit` returns for two or more fixed values of `steepness`.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, to show or to save.

    Examples
    --------
    >>> import fishcast
    >>> assessment = fishcast.example.assessment()
    >>> steepness = [0.99, 0.995, 0.999]
    >>> fits = fishcast.fit(assessment, "beverton-holt", steepness=steepness, fit_to="medians")
    >>> fishcast.report.plot_steepness_profile(fits).savefig("profile.png")
    """
    _check_fits(fits)
    profile = fits.profile
    if profile["steepness"].nunique() < 2:
        raise FishcastError("a profile needs fits at several steepnesses: fit(steepness=[...]).")
    figure, (likelihood, size) = style.panels(2)
    groups = list(profile.groupby(["curve", "errors"], sort=False))
    looks = style.looks(len(groups))
    for (_, rows), look in zip(groups, looks, strict=True):
        marks = look.line(1, markevery=None)
        misfit = rows["negative_log_likelihood"]
        likelihood.plot(rows["steepness"], misfit - misfit.min(), **marks)
        size.plot(rows["steepness"], rows["r0"], **marks)
    level: dict[str, Any] = {"color": style.INK, "linewidth": 0.8, "linestyle": ":"}
    likelihood.axhline(_CONFIDENCE_95, **level)
    style.label(likelihood, x="Steepness", y="Log-likelihood below its best", title="Profile")
    r0 = _in("R0", fits.series.recruit_units)
    style.label(size, x="Steepness", y=r0, title="Unfished recruitment")
    if profile["r0"].max() > 30 * profile["r0"].min():  # R0 runs away where a curve cannot fit
        size.set_yscale("log")
    else:
        style.from_zero(size)
    names = [f"{curve}, {errors} errors" for (curve, errors), _ in groups]
    return style.add_legend(figure, [*style.keys(names, looks), style.key("95% limit", **level)])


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
            median = _draw_band(axes, x, draws, look, weights)
            if name == "catch" and 0 < (peak := np.argmax(np.nan_to_num(median))) < len(x) - 1:
                axes.vlines(x[peak], 0, median[peak], look.colour, ":", linewidth=1)
        title, quantity = _YIELD_PANELS[name]
        y = _in(quantity, curve[name].attrs.get("units", ""))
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
    x = _in(_RULE_AXES[unit], ssb_units if unit == "absolute" else "")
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
