"""Plots and a table for management procedures: estimation error, the TAC, and trade-offs."""

from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from fishcast._support.errors import FishcastError
from fishcast._support.ranges import Ranges
from fishcast.analysis.measures.thresholds import Threshold
from fishcast.report import style
from fishcast.report.cases import Case, Results, Wanted, cases_of, union
from fishcast.report.risks import number_points
from fishcast.report.tables import Cell, Table, chance, quantity
from fishcast.report.threshold_words import threshold_words
from fishcast.report.trajectories import coloured, draw_projection, scenario_keys


def having(cases: Sequence[Case], name: str) -> list[Case]:
    """The cases that have some value of a measure."""
    return [c for c in cases if name in c.summary.variables and not np.isnan(c.values(name)).all()]


def draw_tac(axes: Axes, cases: Sequence[Case]) -> None:
    """The TAC in force, of all limits together."""
    draw_projection(axes, cases, "tac")
    style.label(
        axes, x="Year", y="TAC (t)", title="Total allowable catch", model_year=cases[0].model_year
    )
    style.from_zero(axes)
    axes.set_xmargin(0.01)


def draw_error(axes: Axes, cases: Sequence[Case]) -> None:
    """The relative error in each year's first estimate of SSB."""
    draw_projection(axes, cases, "ssb_misestimate")
    axes.axhline(0, color=style.INK, linewidth=0.8, linestyle=":")
    style.label(
        axes,
        x="Year",
        y="Estimated ÷ true SSB − 1",
        title="Estimation error",
        model_year=cases[0].model_year,
    )
    axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    axes.set_xmargin(0.01)


def draw_estimates(axes: Axes, cases: Sequence[Case]) -> None:
    """The median true SSB, with the median estimate dashed beside it."""
    draw_projection(axes, cases, "ssb", spread=False)
    for case in coloured(cases):
        median = case.values("estimated_ssb", quantile=0.5)
        axes.plot(
            case.values("year"), median, color=case.look.colour, linewidth=1.2, linestyle="--"
        )
    units = style.with_units("Median SSB", cases[0].ssb_units)
    style.label(
        axes,
        x="Year",
        y=units,
        title="True, and estimated (dashed)",
        model_year=cases[0].model_year,
    )
    style.from_zero(axes)
    axes.set_xmargin(0.01)


def draw_against_catch(axes: Axes, cases: Sequence[Case], name: str, threshold: str = "") -> None:
    """A point for each procedure: one of its measures against its mean catch."""
    cases = [case for case in having(cases, name) if threshold in ("", *case.labels("threshold"))]
    for case in cases:
        value, look = case.values(name, threshold=threshold), case.look
        axes.plot(
            case.values("mean_catch"),
            value,
            marker=look.marker or "o",
            color=look.colour,
            markersize=7 if look.marker else 4,
        )
    units = cases[0].ssb_units
    title, y = {
        "p_years_below": (
            f"Safety: below {threshold and threshold_words(threshold, units)}",
            "Share of years",
        ),
        "lowest_ssb": ("Status: lowest SSB", style.with_units("Mean of each run's lowest", units)),
        "catch_variability": ("Stability", "Mean yearly change in catch"),
    }[name]
    style.label(axes, x="Mean annual catch (t)", y=y, title=title, model_year=cases[0].model_year)
    if name == "catch_variability":
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    top = 1.2 * max(axes.dataLim.y1, 0.01)
    axes.set_ylim(-0.08 * top, top)
    axes.set_xmargin(0.12)
    number_points(axes, cases)


def tradeoffs(cases: Sequence[Case]) -> list[tuple[str, str]]:
    """The measures to set against catch, each with its threshold if it has one."""
    safety = [("p_years_below", label) for label in union(cases, "threshold")[:1]]
    pairs = [*safety, ("lowest_ssb", ""), ("catch_variability", "")]
    return [pair for pair in pairs if having(cases, pair[0])]


def procedure_tables(cases: Sequence[Case]) -> Iterator[Table]:
    """Scenario × the measures of safety, stability and estimation."""
    if not (cases := having(cases, "lowest_ssb")):
        return
    thresholds, units = union(cases, "threshold"), cases[0].ssb_units
    groups = {
        cases[0].model_year.say("Share of years below"): [
            threshold_words(t, units) for t in thresholds
        ],
        "Lowest SSB": [f"Mean ({units})"],
        "TAC at a decision": ["Mean change", "Largest cut"],
        "Estimated SSB": ["Bias", "Mean error", "Failed fits"],
    }

    def share(case: Case, name: str, sign: str = "") -> Cell:
        value = float(case.values(name))
        return Cell("–" if np.isnan(value) else f"{round(value, 2) + 0:{sign}.0%}")

    def below(case: Case, label: str) -> Cell:
        if label not in case.labels("threshold"):
            return Cell("–")
        value = float(case.values("p_years_below", threshold=label))
        return Cell(chance(value), "", "bad", value)

    rows = [
        (
            case,
            [
                *(below(case, label) for label in thresholds),
                Cell(quantity(float(case.values("lowest_ssb")))),
                *(share(case, name) for name in ("tac_variability", "largest_tac_cut")),
                share(case, "estimation_bias", "+"),
                share(case, "estimation_mare"),
                Cell(chance(float(case.values("p_fit_failed")))),
            ],
        )
        for case in cases
    ]
    yield Table("How each procedure performs", {k: v for k, v in groups.items() if v}, rows)


def plot_estimation(results: Results) -> Figure:
    """Plot a management procedure's estimates of SSB beside the truth, and their relative error.

    Parameters
    ----------
    results : xarray.Dataset, path, sequence or mapping
        What `mse.simulate` or `mse.evaluate` returns, or its file or folder. Give several as a
        list, or by name.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, to show or to save.

    Examples
    --------
    >>> import fishcast
    >>> stock = fishcast.example.base_case()
    >>> scenario = fishcast.example.mse_scenario().replace(last_year=2026, targets=[])
    >>> procedure = fishcast.mse.ModelBased({"spr": 0.3, "period": 3})
    >>> result = fishcast.mse.simulate(stock, scenario, procedure, runs="1-2")
    >>> fishcast.report.plot_estimation(result).savefig("estimation.png")
    """
    if not (cases := having(cases_of(results), "estimated_ssb")):
        raise FishcastError("no result has estimates of SSB. A model-based procedure makes them.")
    figure, grid = style.panels(2)
    draw_estimates(grid[0], cases)
    draw_error(grid[1], cases)
    return style.add_legend(figure, scenario_keys(cases))


def plot_procedures(
    results: Results, threshold: Threshold | None = None, *, years: Ranges | None = None
) -> Figure:
    """Plot the trade-offs of management procedures: safety, status and stability against catch.

    Parameters
    ----------
    results : xarray.Dataset, path, sequence or mapping
        What `mse.simulate` or `mse.evaluate` returns, or its file or folder. Give several as a
        list, or by name.
    threshold : float, str or xarray.DataArray, optional
        The SSB that safety is judged by, such as 50000; by default the first threshold of the
        results' summaries, usually "20% unfished".
    years : int, str or sequence, optional
        The period of the measures; by default all years.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, to show or to save.

    Examples
    --------
    >>> import fishcast
    >>> stock, scenario = fishcast.example.base_case(), fishcast.example.mse_scenario()
    >>> slope = fishcast.mse.IndexSlope
    >>> procedures = {gain: slope(31, gain=gain, limits="eastern") for gain in (0.2, 0.5)}
    >>> short = scenario.replace(last_year=2025, replicates=4)
    >>> results = fishcast.mse.evaluate(stock, short, procedures, "study")
    >>> fishcast.report.plot_procedures(results).savefig("procedures.png")
    """
    wanted = Wanted(None if threshold is None else [threshold], years)
    if not (cases := having(cases_of(results, wanted), "lowest_ssb")):
        raise FishcastError("no result is of a management procedure. plot_tradeoff shows others.")
    figure, grid = style.panels(len(pairs := tradeoffs(cases)))
    for axes, pair in zip(grid, pairs, strict=True):
        draw_against_catch(axes, cases, *pair)
    numbered = [case._replace(name=f"{case.number}. {case.name}") for case in cases]
    return style.add_legend(figure, scenario_keys(numbered))
