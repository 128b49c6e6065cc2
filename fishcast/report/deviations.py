"""Stock Synthesis's recruitment deviations, their errors, and the bias adjustment."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fishcast._support.errors import FishcastError
from fishcast.report import style
from fishcast.report.style import Look

_Z_95 = 1.96
_ERAS = {"early": "^", "main": "o", "late": "s"}
_APPLIED: dict[str, Any] = {"linestyle": "-", "linewidth": 1.4}
_FITTED: dict[str, Any] = {"linestyle": "--", "linewidth": 1.4}
_SIGMA: dict[str, Any] = {"linestyle": ":", "linewidth": 1.2}

# The colour of each era's points, and of lines under "".
Colours = Mapping[str, str]


def _draw_points(
    axes: Axes, found: xr.Dataset, x: str, y: Any, colours: Colours, ends: Any = None
) -> None:
    for era, marker in _ERAS.items():
        if (at := found["era"].values == era).any():
            xs, colour = found[x].values[at], colours[era]
            axes.plot(xs, y[at], marker=marker, markersize=3.5, linewidth=0, color=colour, zorder=3)
            if ends is not None:
                axes.vlines(xs, *ends[:, at], color=colour, linewidth=0.7, alpha=0.7)


def _margins(found: xr.Dataset) -> Any:
    """The ends of each deviation's 95% interval, from the deviation, as (2, year)."""
    return np.outer([-_Z_95, _Z_95], found["deviation_se"].values)


def _recruits(axes: Axes, found: xr.Dataset, colours: Colours) -> None:
    recruits = found["recruits"].values
    _draw_points(axes, found, "year", recruits, colours, recruits * np.exp(_margins(found)))


def _deviations(axes: Axes, found: xr.Dataset, colours: Colours) -> None:
    deviation = found["deviation"].values
    _draw_points(axes, found, "year", deviation, colours, deviation + _margins(found))
    axes.axhline(0, color=style.INK, linewidth=0.8)


def _errors(axes: Axes, found: xr.Dataset, colours: Colours) -> None:
    _draw_points(axes, found, "year", found["deviation_se"].values, colours)
    axes.axhline(found.attrs["sigma_r"], color=colours[""], **_SIGMA)


def _ramp(axes: Axes, found: xr.Dataset, colours: Colours) -> None:
    _draw_points(axes, found, "year", found["supported_adjustment"].values, colours)
    for name, line in (("bias_adjustment", _APPLIED), ("fitted_adjustment", _FITTED)):
        axes.plot(found["year"].values, found[name].values, color=colours[""], **line)


def _curve(axes: Axes, found: xr.Dataset, colours: Colours) -> None:
    _draw_points(axes, found, "ssb", found["recruits"].values, colours)
    rising = found[["ssb", "expected_recruits"]].sortby("ssb")
    axes.plot(rising["ssb"], rising["expected_recruits"], color=style.FAINT, linewidth=3)
    axes.plot(found["ssb"], found["adjusted_recruits"], color=colours[""], **_APPLIED)
    axes.update_datalim([(0, 0)])


def _sigma(axes: Axes, found: xr.Dataset, colours: Colours) -> None:
    main = found.sel(period="main" if "main" in found["period"] else found["period"].values[-1])
    sigma = found.attrs["sigma_r"]
    axes.axline((0, 0), slope=1, color=style.FAINT, linewidth=0.8)
    for name, fill in (("sd", "white"), ("tuned_sigma_r", colours["main"])):
        axes.plot(sigma, main[name].item(), marker="D", color=colours["main"], mfc=fill)
    axes.update_datalim([(1.2 * sigma, 1.2 * sigma)])


_YEAR, _RECRUITS = "Spawning year", "Recruits (thousands)"
# What draws each panel, its title, and the names of its axes.
_PANELS: dict[str, tuple[Callable[[Axes, xr.Dataset, Colours], None], str, str, str]] = {
    "recruits": (_recruits, "Recruitment", _YEAR, _RECRUITS),
    "deviations": (_deviations, "Recruitment deviations", _YEAR, "Log deviation"),
    "errors": (_errors, "Uncertainty of the deviations", _YEAR, "Standard error"),
    "ramp": (_ramp, "Bias adjustment", _YEAR, "1 − (standard error ÷ σR)²"),
    "curve": (_curve, "Stock and recruitment", "SSB", _RECRUITS),
    "sigma": (_sigma, "Variability against σR", "The assessment's σR", "Variability, main era"),
}


def _line_keys(names: list[str], has_errors: bool) -> list[Any]:
    ink = {"color": style.INK}
    bar = {"marker": "|", "markersize": 10, "linewidth": 0, **ink}
    diamond = {"marker": "D", "markersize": 6, "linewidth": 0, **ink}
    meanings = (
        ("95% interval of the deviation", bar, ["recruits", "deviations"] * has_errors),
        ("σR", _SIGMA | ink, ["errors"]),
        ("The assessment's curve", {"color": style.FAINT, "linewidth": 3}, ["curve"]),
        ("The assessment's bias adjustment", _APPLIED | ink, ["ramp", "curve"]),
        ("Fitted ramp", _FITTED | ink, ["ramp"] * has_errors),
        ("SD of the deviations", diamond | {"mfc": "white"}, ["sigma"]),
        ("Tuned σR", diamond, ["sigma"] * has_errors),
    )
    return [style.key(words, **line) for words, line, shown in meanings if set(shown) & set(names)]


def plot_deviations(
    diagnostics: xr.Dataset | Mapping[str, xr.Dataset],
    panels: str | Sequence[str] = ("recruits", "deviations", "errors", "ramp"),
) -> Figure:
    """Plot an assessment's recruitment deviations by era, their errors and the bias ramp.

    Parameters
    ----------
    diagnostics : xarray.Dataset or mapping
        What `fishcast.recruitment.diagnose` returns, or up to eight of those by name.
    panels : str or sequence of str
        Which to draw: "recruits" and "deviations", with 95% intervals from the deviations' standard
        errors; those "errors"; the "ramp" of the bias adjustment; the stock-recruit "curve", before
        and after that adjustment; and "sigma", the variability of the deviations against σR.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, to show or to save.

    Examples
    --------
    The bundled assessment has no standard errors, so `diagnose` gives a warning:

    >>> import fishcast
    >>> diagnostics = fishcast.recruitment.diagnose(fishcast.example.assessment())
    >>> fishcast.report.plot_deviations(diagnostics, ["deviations", "ramp"]).savefig("eras.png")
    """
    is_named = isinstance(diagnostics, Mapping) and not isinstance(diagnostics, xr.Dataset)
    named: Mapping[Any, Any] = diagnostics if is_named else {"": diagnostics}
    found = list(named.values())
    if not found or not all(isinstance(one, xr.Dataset) and "ramp" in one for one in found):
        raise FishcastError("plot_deviations draws what fishcast.recruitment.diagnose returns.")
    if len(found) > len(style.COLOURS):
        raise FishcastError(f"at most {len(style.COLOURS)} can be told apart. Show fewer.")
    names = style.choice(panels, _PANELS, "")
    units = {one.attrs["ssb_units"] for one in found}
    if "curve" in names and len(units) > 1:
        raise FishcastError(f"SSB is in {' and '.join(sorted(units))}. Show the curves apart.")
    looks = style.looks(len(found))
    by_era = {"early": style.COLOURS[4], "main": style.COLOURS[0], "late": style.COLOURS[2]}
    palettes = [dict.fromkeys([*_ERAS, ""], look.colour) for look in looks]
    palettes = palettes if is_named else [by_era | {"": style.INK}]
    has_errors = any(one["deviation_se"].notnull().any() for one in found)
    figure, grid = style.panels(len(names))
    for axes, name in zip(grid, names, strict=True):
        draw, title, x, y = _PANELS[name]
        for one, colours in zip(found, palettes, strict=True):
            draw(axes, one, colours)
        style.label(axes, x=style.with_units(x, min(units) * (x == "SSB")), y=y, title=title)
        if name not in ("deviations", "ramp"):
            style.from_zero(axes)
        if name in ("curve", "sigma"):
            axes.set_xlim(0, 1.06 * axes.dataLim.x1)
        if name == "errors" and not has_errors:
            axes.text(0.5, 0.5, "No standard errors", ha="center", transform=axes.transAxes)
            axes.set_xlim(found[0]["year"].values[[0, -1]] + [-1, 1])
    eras = [
        style.key(
            f"{era.title()} era", Look(style.MUTED if is_named else by_era[era], marker), ls=""
        )
        for era, marker in _ERAS.items()
        if names != ["sigma"] and any(era in one["era"].values for one in found)
    ]
    models = [style.key(name, look, marker="") for name, look in zip(named, looks, strict=True)]
    return style.add_legend(figure, [*models * is_named, *eras, *_line_keys(names, has_errors)])
