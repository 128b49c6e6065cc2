"""Single runs, each beside its own thresholds and the cuts that its limits made."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fishcast._support.errors import FishcastError
from fishcast._support.model_year import ModelYear
from fishcast._support.paths import AnyPath
from fishcast._support.ranges import Ranges, select
from fishcast.analysis.measures.thresholds import Threshold, Thresholds, label_of
from fishcast.analysis.runs import Runs
from fishcast.io.stored.results import open_result
from fishcast.report import style
from fishcast.report.threshold_words import threshold_words
from fishcast.report.trajectories import (
    AXES,
    TITLES,
    chosen_limits,
    listed_thresholds,
    threshold_name,
)

if TYPE_CHECKING:
    from fishcast.analysis.stocks import Stocks

Limits = str | Sequence[str] | Mapping[str, str | Sequence[str]]

_MOST_PANELS = 36
_RUN_LINE: dict[str, Any] = {"color": style.COLOURS[1], "linewidth": 1.7}


def _limit_panels(runs: Runs, limits: Limits) -> dict[str, list[str]]:
    """The limits of each panel, by its title."""
    if not limits:
        return {}
    if "f_multiplier" not in runs.result:
        raise FishcastError('the result has no "f_multiplier". Project with --keep f_multiplier.')
    known = runs.result["limit"].values.tolist()
    if isinstance(limits, Mapping):
        return {str(title): chosen_limits(names, known) for title, names in limits.items()}
    return {name: [name] for name in chosen_limits(limits, known)}


def _draw_cuts(axes: Axes, runs: Runs, row: int, title: str, names: list[str]) -> None:
    """The multiplier of each limit, season by season, as bars that hang from the full F."""
    multipliers = runs.result["f_multiplier"].isel(run=row).transpose("year", "season", "limit")
    seasons = multipliers.sizes["season"]
    edges = runs.years[0] + np.arange(len(runs.years) * seasons + 1) / seasons
    for name, look in zip(names, style.looks(len(names)), strict=True):
        values = multipliers.sel(limit=name).values.ravel()
        shade: dict[str, Any] = {"color": look.colour, "alpha": 0.6, "linewidth": 0, "fill": True}
        axes.stairs(values, edges, baseline=1, label=f" {style.literal(name)}", **shade)
    axes.axhline(1, color=style.INK, linewidth=0.8)
    style.label(axes, x="Year", y="F multiplier", title=title, model_year=ModelYear.of(runs.result))
    top = max(1, axes.dataLim.y1)
    axes.set_ylim(-0.03 * top, 1.25 * top)
    if names != [title]:
        legend = axes.legend(loc="upper right", ncols=2, frameon=False, borderaxespad=0)
        for text in legend.get_texts():
            text.set(**style.lettering(8))


def _series(runs: Runs, name: str, rows: list[int]) -> Any:
    """The variable `name` in some runs, as (run, year)."""
    dims = ["year", *["fleet"] * (name == "catch")]
    values = runs.by_run(name, *dims).isel(run=rows).transpose("run", *dims).values
    return values.sum(axis=2) if name == "catch" else values


def plot_runs(
    result: xr.Dataset | AnyPath,
    variables: str | Sequence[str] = "ssb",
    *,
    runs: Ranges | None = None,
    limits: Limits = (),
    thresholds: Threshold | Sequence[Threshold] = (),
    relative_to: Threshold | None = None,
    assessment: "Stocks | None" = None,
) -> Figure:
    """Plot single runs, each in panels of its own.

    Parameters
    ----------
    result : xarray.Dataset or path
        The result of one scenario, or its file.
    variables : str or sequence of str
        Which of "ssb", "recruits" and "catch" to draw.
    runs : int, str or sequence, optional
        The numbers of the runs, such as "1-4"; by default the first.
    limits : str, sequence or mapping
        Limits whose multiplier on F gets a panel. A mapping from a title to several limits draws
        them in one. The result must have kept "f_multiplier".
    thresholds : float, str, xarray.DataArray or a sequence of them
        Levels to draw with SSB, such as "floating bmsy". Each run has its own.
    relative_to : float, str or xarray.DataArray, optional
        A threshold by which SSB and the other thresholds are divided.
    assessment : Assessment or Ensemble, optional
        The assessment that was projected. Thresholds such as "floating bmsy" need it.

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
    >>> fishcast.report.plot_runs(result, runs="1-4", thresholds="median").savefig("runs.png")
    """
    if not isinstance(result, xr.Dataset):
        with open_result(result) as opened:
            levels: dict[str, Any] = {"thresholds": thresholds, "relative_to": relative_to}
            return plot_runs(
                opened, variables, runs=runs, limits=limits, assessment=assessment, **levels
            )
    if "scenario" in result.dims:
        raise FishcastError("choose one scenario of the batch first, with .sel(scenario=NAME).")
    if "run" not in result.dims or "ssb" not in result:
        raise FishcastError("this is not a result with runs. Pass what `project` returns.")
    names, every = style.choice(variables, TITLES, ""), Runs(result)
    known = every.values("run").tolist()
    numbers = known[:1] if runs is None else select(runs, known, "run", "the result")
    cuts = _limit_panels(every, limits)
    each = len(names) + len(cuts)
    if each * len(numbers) > _MOST_PANELS:
        raise FishcastError(f"that makes more than {_MOST_PANELS} panels. Choose fewer runs.")
    rows, finder = [known.index(number) for number in numbers], Thresholds(every, assessment)

    def level(threshold: Threshold) -> Any:
        return np.broadcast_to(finder.level(threshold), every.ssb.shape)[rows]

    series = {name: _series(every, name, rows) for name in names}
    axis = {
        name: style.with_units(AXES[name], result[name].attrs.get("units", "")) for name in names
    }
    marked = listed_thresholds(thresholds, names)
    lines = [level(threshold) for threshold in marked]
    if relative_to is not None and listed_thresholds([relative_to], names):
        if not (divisor := level(relative_to)).all():
            raise FishcastError("relative_to is 0, so SSB cannot be divided by it.")
        series["ssb"], lines = series["ssb"] / divisor, [line / divisor for line in lines]
        axis["ssb"] = f"SSB ÷ {threshold_words(label_of(relative_to), every.ssb_units)}"

    figure, grid = style.panels(each * len(rows), columns=each if each > 1 and rows[1:] else None)
    panels = iter(grid)
    for at, number in enumerate(numbers):
        for name, axes in zip(names, panels, strict=False):
            axes.plot(every.years, series[name][at], **_RUN_LINE)
            for index, line in enumerate(lines if name == "ssb" else ()):
                axes.plot(every.years, line[at], **style.level_line(index))
            title = f"{TITLES[name]}, run {number}"
            style.label(axes, x="Year", y=axis[name], title=title, model_year=ModelYear.of(result))
            top = np.max([series[name], *(lines if name == "ssb" else ())])
            axes.set_ylim(0, 1.06 * top or 1)
        for (title, chosen), axes in zip(cuts.items(), panels, strict=False):
            _draw_cuts(axes, every, rows[at], title, chosen)
    entries = [
        style.key(threshold_name(label_of(one), every.ssb_units), **style.level_line(index))
        for index, one in enumerate(marked)
    ]
    return style.add_legend(figure, [style.key("SSB", **_RUN_LINE), *entries]) if marked else figure
