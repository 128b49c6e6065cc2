"""Plots for a decision: the chance of a target, catch against risk, and Kobe status."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from fishcast._support.errors import FishcastError
from fishcast._support.ranges import Ranges
from fishcast.analysis.measures.risk import check_probability
from fishcast.analysis.measures.thresholds import Threshold
from fishcast.explanation.phrases import span
from fishcast.report import style
from fishcast.report.cases import Case, Results, Wanted, cases_of, union
from fishcast.report.threshold_words import threshold_words
from fishcast.report.trajectories import coloured, scenario_keys

if TYPE_CHECKING:
    from fishcast.analysis.stocks import Stocks

_MOST_NUMBERED = 40
_SIDES = np.array([(0, 10), (0, -11), (11, 0), (-11, 0), (11, 10), (-11, 10), (0, 20), (0, -21)])
# Each quadrant's corner (right, top), tint and meaning. The words do not depend on colour vision.
_QUADRANTS = (
    (True, False, "#CDEBDD", "Neither"),
    (False, False, "#FBF5C4", "Overfished"),
    (True, True, "#FBE3BD", "Overfishing"),
    (False, True, "#F2C9C0", "Both"),
)


def _holding(cases: Sequence[Case], threshold: str) -> list[Case]:
    return [case for case in cases if threshold in case.labels("threshold")]


def _title(cases: Sequence[Case], threshold: str) -> str:
    return threshold_words(threshold, cases[0].ssb_units)


def draw_probability(
    axes: Axes, cases: Sequence[Case], threshold: str, probability: float | None
) -> None:
    """The probability of SSB at or above a threshold by year, and a level to reach."""
    for case in _holding(cases, threshold):
        years, found = case.values("year"), case.values("p_above", threshold=threshold)
        axes.plot(years, found, **case.look.line(len(years)))
    if probability is not None:
        axes.axhline(probability, color=style.INK, linewidth=0.8, linestyle=":")
    style.label(
        axes,
        x="Year",
        y="Probability",
        title=f"At or above {_title(cases, threshold)}",
        model_year=cases[0].model_year,
    )
    axes.set_ylim(-0.03, 1.03)
    axes.set_xmargin(0.01)


def draw_tradeoff(axes: Axes, cases: Sequence[Case], threshold: str) -> None:
    """Each scenario's mean catch against its risk, numbered."""
    cases = _holding(cases, threshold)
    for case in cases:
        catch, risk = case.values("mean_catch"), case.values("p_ever_below", threshold=threshold)
        is_own = case.look != style.BACKGROUND
        axes.plot(
            catch,
            risk,
            marker=case.look.marker or "o",
            markersize=7 if is_own else 4,
            color=case.look.colour,
            zorder=3 + is_own,
        )
    periods = {case.summary.attrs.get("period") for case in cases}
    during = f", {span(periods.pop())}" if len(periods) == 1 else ""
    style.label(
        axes,
        x=f"Mean annual catch{during} (t)",
        y="Probability, at least once",
        title=f"Below {_title(cases, threshold)}",
        model_year=cases[0].model_year,
    )
    axes.set_xmargin(0.12)
    axes.set_ylim(-0.1, 1.1)
    number_points(axes, cases)


def number_points(axes: Axes, cases: Sequence[Case]) -> None:
    """Put each point's number on whichever side is clearest of other points and numbers."""
    points = np.array([np.ravel(line.get_xydata()) for line in axes.lines])
    spans = np.ptp([axes.get_xlim(), axes.get_ylim()], axis=1)
    places = points / spans * axes.bbox.size * 72 / axes.figure.dpi  # in printer's points
    taken = places
    for case, point, place in zip(cases, points, places, strict=True):
        is_own = case.look != style.BACKGROUND
        if is_own or len(cases) <= _MOST_NUMBERED:
            gaps = np.abs((place + _SIDES)[:, None] - taken).max(axis=2).min(axis=1)
            side = _SIDES[np.minimum(gaps, 9.5).argmax()]
            taken = np.vstack([taken, place + side])
            words = style.lettering(8, style.INK if is_own else style.MUTED)
            centred: dict[str, Any] = {
                "textcoords": "offset points",
                "ha": "center",
                "va": "center",
            }
            axes.annotate(str(case.number), tuple(point), tuple(side), **centred, **words)


def draw_kobe(axes: Axes, cases: Sequence[Case]) -> None:
    """Each scenario's median path, from an open marker to a full one with 90% bars."""
    for case in cases:
        ssb, f = (case.values(name, quantile=0.5) for name in ("ssb_ratio", "f_ratio"))
        axes.plot(ssb, f, **case.look.line(len(ssb), marker=""))
    for case in coloured(cases):
        ssb, f = (case.values(name) for name in ("ssb_ratio", "f_ratio"))
        middle = case.labels("quantile").index(0.5)
        own: dict[str, Any] = {"color": case.look.colour, "zorder": 5}
        axes.plot(ssb[[0, -1], -1], [f[middle, -1]] * 2, linewidth=0.8, **own)
        axes.plot([ssb[middle, -1]] * 2, f[[0, -1], -1], linewidth=0.8, **own)
        for year, fill in ((0, "white"), (-1, case.look.colour)):
            axes.plot(ssb[middle, year], f[middle, year], marker=case.look.marker, mfc=fill, **own)
    width, height = (max(2.0, 1.1 * extent) for extent in axes.dataLim.max)
    for right, top, tint, meaning in _QUADRANTS:
        size = (width - 1 if right else 1), (height - 1 if top else 1)
        axes.add_patch(Rectangle((right, top), *size, color=tint, linewidth=0, zorder=0))
        axes.text(
            0.985 if right else 0.015,
            0.98 if top else 0.015,
            meaning,
            transform=axes.transAxes,
            ha="right" if right else "left",
            va="top" if top else "bottom",
            **style.lettering(8, style.MUTED),
        )
    style.label(axes, x="SSB ÷ SSB at MSY", y="F ÷ F at MSY", title="Kobe status")
    axes.set(xlim=(0, width), ylim=(0, height))
    axes.grid(visible=False)


def draw_green(axes: Axes, cases: Sequence[Case]) -> None:
    """The probability of Kobe's green quadrant by year."""
    for case in cases:
        years = case.values("year")
        axes.plot(years, case.values("p_kobe", quadrant="green"), **case.look.line(len(years)))
    style.label(
        axes,
        x="Year",
        y="Probability",
        title="Neither overfished nor overfishing",
        model_year=cases[0].model_year,
    )
    axes.set_ylim(-0.03, 1.03)
    axes.set_xmargin(0.01)


def _by_threshold(
    results: Results, threshold: Threshold | None, wanted: Wanted
) -> tuple[list[Case], str]:
    cases = cases_of(
        results, wanted._replace(thresholds=None if threshold is None else [threshold])
    )
    if not (thresholds := union(cases, "threshold")):
        raise FishcastError("the results have no history to take a threshold from. Give one.")
    return cases, thresholds[0]


def plot_probability(
    results: Results,
    threshold: Threshold | None = None,
    *,
    probability: float | None = None,
    assessment: "Stocks | None" = None,
) -> Figure:
    """Plot the probability that SSB is at or above a threshold, by year.

    Parameters
    ----------
    results : xarray.Dataset, path, sequence or mapping
        A result, a batch, a result file or a batch folder. Give several as a list, or by name.
    threshold : float, str or xarray.DataArray, optional
        An SSB such as 50000, or text such as "median". By default it is the first threshold of the
        results' summaries, usually "20% unfished".
    probability : float, optional
        A probability to mark with a line.
    assessment : Assessment or Ensemble, optional
        The assessment that was projected. Thresholds such as "bmsy" need it.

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
    >>> figure = fishcast.report.plot_probability(result, "20% unfished", probability=0.6)
    >>> figure.savefig("probability.png")
    """
    if probability is not None:
        check_probability(probability)
    cases, label = _by_threshold(results, threshold, Wanted(assessment=assessment))
    figure, (axes,) = style.panels()
    draw_probability(axes, cases, label, probability)
    return style.add_legend(figure, scenario_keys(cases))


def plot_tradeoff(
    results: Results,
    threshold: Threshold | None = None,
    *,
    years: Ranges | None = None,
    assessment: "Stocks | None" = None,
) -> Figure:
    """Plot mean catch against the risk that SSB falls below a threshold at least once.

    Parameters
    ----------
    results : xarray.Dataset, path, sequence or mapping
        A result, a batch, a result file or a batch folder. Give several as a list, or by name.
    threshold : float, str or xarray.DataArray, optional
        An SSB such as 50000, or text such as "median". By default it is the first threshold of the
        results' summaries, usually "20% unfished".
    years : int, str or sequence, optional
        The period of the mean catch and of the risk; by default all years.
    assessment : Assessment or Ensemble, optional
        The assessment that was projected. Thresholds such as "bmsy" need it.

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
    >>> unlimited = fishcast.project(assessment, scenario.replace(limits=[]), runs="1-20")
    >>> results = {"Limits": result, "No limits": unlimited}
    >>> fishcast.report.plot_tradeoff(results, "median").savefig("tradeoff.png")
    """
    cases, label = _by_threshold(results, threshold, Wanted(years=years, assessment=assessment))
    figure, (axes,) = style.panels()
    draw_tradeoff(axes, cases, label)
    numbered = [case._replace(name=f"{case.number}. {case.name}") for case in cases]
    return style.add_legend(figure, scenario_keys(numbered))


def plot_kobe(results: Results, assessment: "Stocks | None" = None) -> Figure:
    """Draw a Kobe plot: SSB and F against their levels at MSY.

    Parameters
    ----------
    results : xarray.Dataset, path, sequence or mapping
        A result, a batch, a result file or a batch folder. Give several as a list, or by name.
    assessment : Assessment or Ensemble, optional
        The assessment that was projected. Only a batch run with `kobe=True` can do without it.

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
    >>> fishcast.report.plot_kobe(result, assessment).savefig("kobe.png")
    """
    cases = cases_of(results, Wanted(assessment=assessment, kobe=True))
    if lacking := [case.name for case in cases if "ssb_ratio" not in case.summary]:
        if assessment is None:
            raise FishcastError("a Kobe plot needs the assessment, with an MSY. Give assessment=.")
        raise FishcastError(
            f'"{lacking[0]}" has no Kobe status, which needs a result of fishcast\'s own and a'
            " stock with an MSY. Plot the others without it."
        )
    figure, (axes,) = style.panels(size=(5.6, 4.6))
    draw_kobe(axes, cases)
    ends = [
        style.key(words, color=style.MUTED, marker="o", mfc=fill, linewidth=width, markersize=6)
        for words, fill, width in (
            (cases[0].model_year.say("First year"), "white", 0),
            ("Last, with 90%", style.MUTED, 0.8),
        )
    ]
    return style.add_legend(figure, [*scenario_keys(cases), *ends])
