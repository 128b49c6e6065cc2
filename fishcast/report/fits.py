"""Plots of fitted stock-recruit curves: the curves, their residuals and the profile."""

from collections.abc import Sequence
from itertools import cycle, product
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from fishcast._support.arraytypes import Floats
from fishcast._support.errors import FishcastError
from fishcast._support.quantiles import weighted_median, weighted_quantiles
from fishcast.analysis.fitting.comparison import Comparison
from fishcast.recruits.estimation.fit import Fit
from fishcast.recruits.estimation.search import along_path
from fishcast.recruits.series import Series
from fishcast.report import style
from fishcast.report.style import Look

_POINTS = 201
_CONFIDENCE_95 = 1.92  # half the 95% point of χ² with one degree of freedom
_DOTS: dict[str, Any] = {"color": style.INK, "marker": "o", "markersize": 3.5, "linewidth": 0}
_FITTED_MARKERS = "^sDvPX*o"  # a dot is the data's
_RESIDUAL_TITLES = {
    "year": "Residuals over time",
    "ssb": "Residuals against SSB",
    "fitted": "Residuals against the fit",
}


def _check_fits(fits: object) -> None:
    if not isinstance(fits, Comparison):
        raise FishcastError(
            f"this plot draws what fishcast.fit returns, not a {type(fits).__name__}."
        )


def _axis_name(series: Series, against: str) -> str:
    return {
        "year": "Year",
        "ssb": style.with_units("SSB", series.ssb_units),
        "fitted": style.with_units("Fitted recruits", series.recruit_units),
    }[against]


def _dashes(fits: Sequence[Fit]) -> list[str]:
    """Solid at a fixed steepness and dashed at a fitted one; with none fixed, all kinds in turn."""
    fixed = ["steepness" in fit._search.form.model.fixed for fit in fits]
    if any(fixed):
        return ["-" if one else "--" for one in fixed]
    return [dashes for dashes, _ in zip(cycle(("-", "--", "-.", ":")), fits)]


def _draw_estimates(axes: Axes, series: Series, against: str, title: str) -> None:
    ssb, recruits = (
        weighted_quantiles(one, style.RIBBON, series.weights)
        for one in (series.ssb, series.recruits)
    )
    x = ssb[1] if against == "ssb" else series.years
    spread: dict[str, Any] = {"color": style.MUTED, "linewidth": 0.5, "alpha": 0.6}
    axes.vlines(x, recruits[0], recruits[2], **spread)
    axes.plot(x, recruits[1], zorder=5, **_DOTS)
    y = style.with_units("Recruits", series.recruit_units)
    style.label(axes, x=_axis_name(series, against), y=y, title=title)
    style.from_zero(axes)
    if against == "ssb":
        axes.hlines(recruits[1], ssb[0], ssb[2], **spread)
        axes.set_xlim(0, _ssb_grid(series)[-1])
        for at in (0, -1):
            place, words = (x[at], recruits[1, at]), style.lettering(8)
            axes.annotate(str(series.years[at]), place, (4, 3), textcoords="offset points", **words)


def _ssb_grid(series: Series) -> Floats:
    highest = weighted_quantiles(series.ssb, style.RIBBON, series.weights).max()
    return np.linspace(0, 1.1 * highest, _POINTS)


def _heights(fit: Fit, grid: Floats) -> list[Floats]:
    """The curve of each regime on `grid`, as (draw, SSB). A process is at zero."""
    model, curve = fit._search.form.model, fit.curve
    curves = [curve]
    if model.change:
        before = 1 / fit.parameters["change_factor"]
        curves.append(curve.varied(before) if model.change == "a" else curve.varied(1, before))
    return [one.recruits(grid[None, :]) for one in curves]


def _draw_model(axes: Axes, fit: Fit, against: str, look: Look, dashes: str) -> dict[str, Any]:
    """One model's curves, and its fitted recruits where they follow no single curve.

    Returns how its key in the legend looks.
    """
    model, series = fit._search.form.model, fit._search.form.series
    # A marker on a curve would pass for a year's estimate, so dashes tell the curves apart.
    own: dict[str, Any] = {"marker": "", "linestyle": dashes}
    if against == "year":
        style.draw_band(axes, series.years, fit.predicted, look, series.weights, **own)
        return own
    grid = _ssb_grid(series)
    for heights in _heights(fit, grid):
        style.draw_band(axes, grid, heights, look, series.weights, **own)
    if look != style.BACKGROUND and (model.change or model.varying or model.environment):
        marker = _FITTED_MARKERS[style.COLOURS.index(look.colour)]
        own = {"marker": marker, "linestyle": dashes}
        fitted = weighted_median(fit.predicted, series.weights)[0]
        marks = look.line(1, marker=marker, markevery=None, linestyle="")
        axes.plot(series.medians().ssb[0], fitted, **marks)
    return own


def _draw_draws(axes: Axes, fit: Fit, against: str, look: Look) -> None:
    """90% of the fits to each draw, around a fit to their medians (Gullage 2024)."""
    series = fit._search.form.series
    x: Any = series.years if against == "year" else _ssb_grid(series.medians())
    for heights in [fit.predicted] if against == "year" else _heights(fit, x):
        low, _, high = weighted_quantiles(heights, style.RIBBON, series.weights)
        axes.fill_between(x, low, high, color=look.colour, alpha=0.2, linewidth=0)


def plot_fit(fits: Comparison, *, against: str = "ssb", separate: bool = False) -> Figure:
    """Plot recruits against SSB, with each fitted curve, best first.

    Bands hold 90% of the bootstraps. A regime shift has a curve for each regime. Markers show each
    year's fitted recruits for a model that changes over time.

    Parameters
    ----------
    fits : Comparison
        What `fishcast.fit` returns.
    against : {"ssb", "year"}
        The horizontal axis. By year, the lines are each model's fitted recruits.
    separate : bool
        Whether each model has a panel of its own. A fit to the medians then has a band too, from
        the fits to each bootstrap.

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
    style.choice([against], ("ssb", "year"), "against ")
    estimates = style.key("Each year's estimate", **_DOTS)
    if separate:
        figure, entries = _fits_apart(fits, against)
        return style.add_legend(figure, [*entries, estimates])
    figure, (axes,) = style.panels()
    looks, entries = style.looks(len(fits.fits)), []
    for fit, look, dashes in zip(fits.fits, looks, _dashes(fits.fits), strict=True):
        own = _draw_model(axes, fit, against, look, dashes)
        entries += [style.key(fit.name, look, **own)] * (look != style.BACKGROUND)
    title = "Stock and recruitment" if against == "ssb" else "Recruitment"
    _draw_estimates(axes, fits.series, against, title)
    return style.add_legend(figure, [*entries, estimates])


def _fits_apart(fits: Comparison, against: str) -> tuple[Figure, list[Any]]:
    pairs, (look,) = fits._as_asked, style.looks(1)
    figure, grid = style.panels_by_group([fit._search.form.model.curve for fit, _ in pairs])
    for axes, (fit, by_draw) in zip(grid, pairs, strict=True):
        _draw_model(axes, fit, against, look, "-")
        if by_draw is not None and by_draw is not fit:
            _draw_draws(axes, by_draw, against, look)
        _draw_estimates(axes, fits.series, against, fit.name)
    top = max(axes.get_ylim()[1] for axes in grid)
    for axes in grid:
        axes.set_ylim(0, top)
    band = Patch(color=look.colour, alpha=0.2, linewidth=0, label=" 90% of bootstraps")
    has_bands = any(by_draw is not None for _, by_draw in pairs)
    return figure, [style.key("Fitted", look, marker=""), *[band] * has_bands]


def _rescaled(fit: Fit) -> Floats:
    """R̄ exp(−σR²/2), where R̄ is the curve of mean recruitment (Akita 2016, Eq. 1).

    Rescaling R0 moves unfished SSB too, so this is not the curve that was fitted.
    """
    found = fit._search
    model = found.form.model
    if model.bias == "none" or model.errors == "normal":
        return fit.predicted
    sigma = found.log_sigma if model.sigma_r is None else model.sigma_r
    mean = along_path(found.mean_curve, found.form.series.ssb, *found.path)
    return mean * np.exp(-np.square(np.reshape(sigma, (-1, 1))) / 2)


def _draw_residuals(axes: Axes, fit: Fit, against: str, look: Look, rescaled: bool) -> float:
    """Returns their mean."""
    series, fitted = fit._search.form.series, _rescaled(fit) if rescaled else fit.predicted
    # On one scale, so that fits with normal and with lognormal errors can be compared.
    residuals = weighted_median(np.log(series.recruits / fitted), series.weights)[0]
    by_draw = series.ssb if against == "ssb" else fitted
    x = series.years if against == "year" else weighted_median(by_draw, series.weights)[0]
    width = 0.8 if against == "year" else 0
    axes.plot(x, residuals, **look.line(1, markevery=None, markersize=3, linewidth=width))
    return float(residuals.mean())


def plot_residuals(
    fits: Comparison,
    against: str | Sequence[str] = ("year", "ssb"),
    *,
    separate: bool = False,
    rescaled: bool = False,
) -> Figure:
    """Plot each fit's log residuals.

    With several bootstraps, their median is drawn.

    Parameters
    ----------
    fits : Comparison
        What `fishcast.fit` returns.
    against : str or sequence of str
        Which of "year", "ssb" and "fitted" (recruits) to draw them against, each in a panel.
    separate : bool
        Whether each model has panels of its own, with a bold line at its mean residual.
    rescaled : bool
        Whether to take them from the curve whose R0 has been rescaled to mean recruitment R̄. They
        are then log(R/R̄) + σR²/2, as in Figure 2 of Akita 2016, and need not average zero.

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
    xs = style.choice(against, _RESIDUAL_TITLES, "against ")
    sets = [[fit] for fit, _ in fits._as_asked] if separate else [fits.fits]
    columns = len(xs) if len(xs) > 1 else None
    figure, grid = style.panels(len(sets) * len(xs), columns=columns)
    bold: dict[str, Any] = {"color": style.COLOURS[1], "linewidth": 2.5}
    for axes, (models, x) in zip(grid, product(sets, xs), strict=True):
        for fit, look in zip(models, style.looks(len(models)), strict=True):
            mean = _draw_residuals(axes, fit, x, look, rescaled)
        axes.axhline(0, color=style.INK, linewidth=0.8)
        if separate:
            axes.axhline(mean, **bold)
            axes.set_title(f"mean {mean:z.2f}", loc="right", **style.lettering())
        title = fit.name if separate else _RESIDUAL_TITLES[x]
        style.label(axes, x=_axis_name(fits.series, x), y="log(recruits ÷ fitted)", title=title)
    if separate:
        for axes in grid[1:]:
            axes.sharey(grid[0])
        grid[0].autoscale(axis="y")
        return style.add_legend(figure, [style.key("Mean residual", **bold)])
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
    r0 = style.with_units("R0", fits.series.recruit_units)
    style.label(size, x="Steepness", y=r0, title="Unfished recruitment")
    if profile["r0"].max() > 30 * profile["r0"].min():  # R0 runs away where a curve cannot fit
        size.set_yscale("log")
    else:
        style.from_zero(size)
    names = [f"{curve}, {errors} errors" for (curve, errors), _ in groups]
    return style.add_legend(figure, [*style.keys(names, looks), style.key("95% limit", **level)])
