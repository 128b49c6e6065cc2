"""Plots over time: the stock, its catches by limit, and one run's F multipliers."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from numpy.typing import NDArray

from fishcast._support.errors import FishcastError, did_you_mean
from fishcast._support.model_year import ModelYear
from fishcast._support.paths import AnyPath
from fishcast.analysis.measures.thresholds import Threshold
from fishcast.io.stored.results import open_result
from fishcast.report import style
from fishcast.report.cases import Case, Results, Wanted, cases_of, union
from fishcast.report.threshold_words import threshold_words

if TYPE_CHECKING:
    from fishcast.analysis.stocks import Stocks

TITLES = {"ssb": "Spawning stock", "recruits": "Recruitment", "catch": "Total catch"}
AXES = {"ssb": "SSB", "recruits": "Recruits", "catch": "Dead catch"}
_MOST_WITH_RUNS = 2  # more scenarios than this would bury their medians under single runs
_SAME_LEVEL = 1e-3  # no plot shows a smaller relative difference
_LIMIT_LINE: dict[str, Any] = {"linestyle": (0, (4, 2)), "linewidth": 1.1}


def _ribbon(case: Case, name: str, **labels: Any) -> NDArray[np.float64]:
    """The 5%, 50% and 95% quantiles, as (3, year)."""
    return np.array([case.values(name, quantile=level, **labels) for level in style.RIBBON])


def coloured(cases: Sequence[Case]) -> list[Case]:
    """The cases that are told apart; the others are drawn as grey medians."""
    return [case for case in cases if case.look != style.BACKGROUND]


def shows_runs(cases: Sequence[Case]) -> bool:
    """Whether there are few enough cases to draw single runs."""
    return len(coloured(cases)) <= _MOST_WITH_RUNS


def draw_projection(
    axes: Axes, cases: Sequence[Case], name: str, *, spread: bool = True, **labels: Any
) -> None:
    """Each case's median of a measure by year, with a band that holds 90% of runs."""
    for case in cases:
        years, (low, median, high) = case.values("year"), _ribbon(case, name, **labels)
        axes.plot(years, median, **case.look.line(len(years)))
        if case.look == style.BACKGROUND or not spread:
            continue
        shade = {"color": case.look.colour, "alpha": 0.2 / len(coloured(cases)) ** 0.5}
        if len(years) == 1:
            axes.vlines(years, low, high, linewidth=8, **shade)
        axes.fill_between(years, low, high, linewidth=0, **shade)
        if shows_runs(cases) and f"sample_{name}" in case.summary:
            runs = case.values(f"sample_{name}", **labels).T
            axes.plot(years, runs, color=case.look.colour, linewidth=0.5, alpha=0.6)


def has_history(cases: Sequence[Case], names: Iterable[str] = TITLES) -> bool:
    """Whether there is any past year to draw."""
    past = (case.summary.get(f"past_{name}") for case in cases for name in names)
    return any(one is not None and one.notnull().any() for one in past)


def _draw_history(axes: Axes, cases: Sequence[Case], name: str) -> None:
    """Each distinct history once, joined to the projections that start from it."""
    known = [case for case in cases if f"past_{name}" in case.summary]
    ribbons = [_ribbon(case, f"past_{name}") for case in known]
    drawn: list[NDArray[np.float64]] = []
    for case, ribbon in zip(known, ribbons, strict=True):
        years, first = case.values("past_year"), case.values("year")[0]
        if np.isnan(ribbon).all():
            continue
        if not any(np.array_equal(ribbon, other, equal_nan=True) for other in drawn):
            drawn.append(ribbon)
            axes.fill_between(years, *ribbon[::2], color=style.INK, alpha=0.15, linewidth=0)
            axes.plot(years, ribbon[1], color=style.INK, linewidth=1.4, zorder=3)
        if first - 1 in years and case.look != style.BACKGROUND and "start" not in case.keys:
            ends = ribbon[1, years == first - 1][0], _ribbon(case, name)[1, 0]
            axes.plot([first - 1, first], ends, **case.look.line(2, marker=""))
    if drawn:
        start = min(case.values("year")[0] for case in cases)
        axes.axvline(start, color=style.FAINT, linewidth=0.8, zorder=1)


def _draw_thresholds(axes: Axes, cases: Sequence[Case]) -> list[Any]:
    """Each threshold's median, once for the scenarios that share it. Returns the legend's keys."""
    entries = []
    for index, threshold in enumerate(union(cases, "threshold")):
        line = style.level_line(index)
        levels = [(case, case.values("threshold_ssb", threshold=threshold)) for case in cases]
        first = levels[0][1]
        is_shared = all(
            level.shape == first.shape and np.allclose(level, first, rtol=_SAME_LEVEL)
            for _, level in levels
        )
        for case, level in levels[:1] if is_shared else levels:
            own = line if is_shared else line | {"color": case.look.colour}
            if np.allclose(level, level[-1], rtol=_SAME_LEVEL):  # so it holds for the past too
                axes.axhline(level[-1], **own)
            else:
                axes.plot(case.values("year"), level, **own)
        entries.append(style.key(threshold_name(threshold, cases[0].ssb_units), **line))
    style.from_zero(axes)
    return entries


def threshold_name(threshold: str, units: str) -> str:
    """What a legend calls a threshold."""
    words = threshold_words(threshold, units)
    return words[:1].upper() + words[1:]


def draw_trajectory(
    axes: Axes, cases: Sequence[Case], name: str, *, spread: bool = True, history: bool = True
) -> None:
    """History and projection of "ssb", "recruits" or "catch"."""
    draw_projection(axes, cases, name, spread=spread)
    if history:
        _draw_history(axes, cases, name)
    units = cases[0].summary[name].attrs.get("units", "")
    style.label(
        axes,
        x="Year",
        y=f"{AXES[name]} ({units})",
        title=TITLES[name],
        model_year=cases[0].model_year,
    )
    style.from_zero(axes)
    axes.set_xmargin(0.01)


def draw_limit(axes: Axes, cases: Sequence[Case], limit: str) -> None:
    """The catch under one limit, and the limit."""
    cases = [case for case in cases if limit in case.labels("limit")]
    units = {
        str(case.values("limit_units", limit=limit)) if "limit_units" in case.summary else "t"
        for case in cases
    }
    draw_projection(axes, cases, "limit_catch", limit=limit)
    lines = [
        (case, case.values("limit_available", limit=limit))
        for case in coloured(cases)
        if "limit_available" in case.summary
    ]
    is_shared = all(np.array_equal(lines[0][1], other, equal_nan=True) for _, other in lines)
    for case, allowed in lines[:1] if is_shared else lines:
        colour = style.INK if is_shared else case.look.colour
        finite = np.where(np.isfinite(allowed), allowed, np.nan)
        axes.step(case.values("year"), finite, where="mid", color=colour, zorder=5, **_LIMIT_LINE)
    style.label(
        axes,
        x="Quota year",
        y=f"Catch ({' or '.join(sorted(units))})",
        title=limit,
        model_year=cases[0].model_year,
    )
    style.from_zero(axes)
    axes.set_xmargin(0.01)


def draw_multiplier(
    axes: Axes, years: NDArray[Any], values: NDArray[Any], limit: str, model_year: ModelYear
) -> None:
    """One run's multiplier under one limit; `values` is (year, season)."""
    edges = years[0] + np.arange(values.size + 1) / values.shape[1]
    axes.stairs(values.ravel(), edges, fill=True, color=style.COLOURS[0], alpha=0.75, linewidth=0)
    style.label(axes, x="Year", y="F multiplier", title=limit, model_year=model_year)
    axes.set_ylim(0, 1.06 * max(1, np.nanmax(values, initial=1)))
    axes.set_xmargin(0.01)


def scenario_keys(cases: Sequence[Case]) -> list[Any]:
    """The legend's entries for the scenarios."""
    return style.keys([case.name for case in cases], [case.look for case in cases])


def _spread_keys(cases: Sequence[Case]) -> list[Any]:
    colour = cases[0].look.colour if len(cases) == 1 else style.MUTED
    entries: list[Any] = [Patch(color=colour, alpha=0.2, linewidth=0, label=" 90% of runs")]
    if shows_runs(cases):
        entries.append(style.key("Single runs", color=colour, linewidth=0.5))
    return entries


def plot_trajectories(
    results: Results,
    variables: str | Sequence[str] = ("ssb", "recruits", "catch"),
    *,
    thresholds: Threshold | Sequence[Threshold] = (),
    assessment: "Stocks | None" = None,
    spread: bool = True,
    history: bool = True,
) -> Figure:
    """Plot the history and the projection: the median, 90% of runs, and a few single runs.

    Parameters
    ----------
    results : xarray.Dataset, path, sequence or mapping
        A result, a batch, a result file or a batch folder. Give several as a list, or by name.
    variables : str or sequence of str
        Which of "ssb", "recruits" and "catch" to draw, each in a panel.
    thresholds : float, str, xarray.DataArray or a sequence of them
        Levels to mark on SSB, such as 50000 or "median". Each is drawn at its median over runs.
    assessment : Assessment or Ensemble, optional
        The assessment that was projected. Thresholds such as "bmsy" need it.
    spread : bool
        Whether to draw 90% of runs and the single runs, or only the medians.
    history : bool
        Whether to draw the assessed years.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, to show or to save.

    Examples
    --------
    >>> import fishcast
    >>> assessment = fishcast.example.assessment()
    >>> scenario = fishcast.example.scenario().replace(last_year=2030, replicates=1)
    >>> result = fishcast.project(assessment, scenario, runs="1-20")
    >>> fishcast.report.plot_trajectories(result, "ssb").savefig("ssb.png")
    """
    names, levels = style.choice(variables, TITLES, ""), listed_thresholds(thresholds, variables)
    cases = cases_of(results, Wanted(levels or None, assessment=assessment))
    figure, grid = style.panels(len(names))
    for axes, name in zip(grid, names, strict=True):
        draw_trajectory(axes, cases, name, spread=spread, history=history)
    entries = scenario_keys(cases)
    if history and has_history(cases, names):
        entries.append(style.key("Assessment", color=style.INK, linewidth=1.4))
    if spread:
        entries += _spread_keys(cases)
    if levels:
        entries += _draw_thresholds(grid[names.index("ssb")], cases)
    return style.add_legend(figure, entries)


def listed_thresholds(thresholds: Any, variables: str | Sequence[str]) -> list[Threshold]:
    """One threshold or several, which need a panel of SSB to be drawn on."""
    several = isinstance(thresholds, list | tuple | np.ndarray)
    levels = list(thresholds) if several else [thresholds] * (thresholds is not None)
    if levels and "ssb" not in variables:
        raise FishcastError('thresholds are levels of SSB. Add "ssb" to the variables.')
    return levels


def plot_limits(results: Results, limits: str | Sequence[str] | None = None) -> Figure:
    """Plot the catch under each limit, with the limit itself.

    Where a limit differs between runs, its median is drawn.

    Parameters
    ----------
    results : xarray.Dataset, path, sequence or mapping
        A result, a batch, a result file or a batch folder. Give several as a list, or by name.
    limits : str or sequence of str, optional
        The names of the limits to draw; by default all.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, to show or to save.

    Examples
    --------
    >>> import fishcast
    >>> assessment = fishcast.example.assessment()
    >>> scenario = fishcast.example.scenario().replace(last_year=2030, replicates=1)
    >>> result = fishcast.project(assessment, scenario, runs="1-20")
    >>> fishcast.report.plot_limits(result, "coastal small").savefig("limit.png")
    """
    cases = cases_of(results)
    names = chosen_limits(limits, union(cases, "limit"))
    figure, grid = style.panels(len(names))
    for axes, name in zip(grid, names, strict=True):
        draw_limit(axes, cases, name)
    has_targets = any(set(names) & set(case.known("p_ever_short")) for case in cases)
    limit = style.key(f"Limit{' or target' * has_targets}", color=style.INK, **_LIMIT_LINE)
    return style.add_legend(figure, [*scenario_keys(cases), limit, *_spread_keys(cases)])


def plot_multipliers(
    result: xr.Dataset | AnyPath,
    limits: str | Sequence[str] | None = None,
    *,
    run: int | None = None,
) -> Figure:
    """Plot how far each catch limit cuts F in each season of one run.

    Parameters
    ----------
    result : xarray.Dataset or path
        The result of one scenario, or its file. It must have kept "f_multiplier".
    limits : str or sequence of str, optional
        The names of the limits to draw; by default all.
    run : int, optional
        The number of the run; by default the first.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, to show or to save.

    Examples
    --------
    >>> import fishcast
    >>> assessment = fishcast.example.assessment()
    >>> scenario = fishcast.example.scenario().replace(last_year=2030, replicates=1)
    >>> result = fishcast.project(assessment, scenario, runs=1, keep="f_multiplier")
    >>> fishcast.report.plot_multipliers(result, "coastal small").savefig("cuts.png")
    """
    if not isinstance(result, xr.Dataset):
        with open_result(result) as opened:
            return plot_multipliers(opened, limits, run=run)
    if "f_multiplier" not in result:
        raise FishcastError('the result has no "f_multiplier". Project with --keep f_multiplier.')
    if "scenario" in result.dims:
        raise FishcastError("choose one scenario of the batch first, with .sel(scenario=NAME).")
    runs = result["run"].values
    run = int(runs[0]) if run is None else run
    if run not in runs:
        raise FishcastError(f"there is no run {run}. The result has runs {runs[0]} to {runs[-1]}.")
    one = result["f_multiplier"].sel(run=run).dropna("year", how="all").dropna("limit", how="all")
    names = chosen_limits(limits, one["limit"].values.tolist())
    figure, grid = style.panels(len(names), size=(style.PANEL[0], 2.1) if names[1:] else None)
    for axes, name in zip(grid, names, strict=True):
        draw_multiplier(
            axes, one["year"].values, one.sel(limit=name).values, name, ModelYear.of(result)
        )
    entry = style.key(f"Run {run}: 1 is full F, 0 is closed", color=style.COLOURS[0], linewidth=5)
    return style.add_legend(figure, [entry])


def chosen_limits(limits: str | Sequence[str] | None, known: list[str]) -> list[str]:
    """The limits that a user names; by default all."""
    names = [limits] if isinstance(limits, str) else list(limits or known)
    for name in names:
        if name not in known:
            raise FishcastError(f'there is no limit "{name}".{did_you_mean(name, known)}')
    if not names:
        raise FishcastError("the results have no limits to plot.")
    return names
