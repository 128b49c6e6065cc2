"""A comparison as one page of overlaid plots."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes

from fishcast import __version__
from fishcast._support.arraytypes import Floats
from fishcast._support.atomic import check_output, write_text
from fishcast._support.model_year import ModelYear
from fishcast._support.paths import AnyPath
from fishcast.analysis.comparison.differences import SMALL_CATCH, Quantity
from fishcast.analysis.comparison.outcome import ProjectionComparison, percent
from fishcast.analysis.runs import Runs
from fishcast.report import style
from fishcast.report.gallery import panel
from fishcast.report.page import template

# The first is wide and pale, so that it still shows where the second lies on top of it.
_LINES: tuple[dict[str, Any], ...] = (
    {"color": style.COLOURS[0], "linewidth": 3.2, "alpha": 0.55},
    {"color": style.COLOURS[1], "linewidth": 1.4, "linestyle": (0, (4, 2))},
)


class _Section(NamedTuple):
    title: str
    caption: str
    panels: list[Markup]


def write_comparison(comparison: ProjectionComparison, path: AnyPath) -> None:
    """Write a comparison as one self-contained HTML file, with the two sides' plots overlaid.

    Parameters
    ----------
    comparison : ProjectionComparison
        What `compare` returns.
    path : path
        The file to write.

    Examples
    --------
    >>> import fishcast
    >>> assessment = fishcast.example.assessment()
    >>> scenario = fishcast.example.scenario().replace(last_year=2030, replicates=1)
    >>> result = fishcast.project(assessment, scenario, runs="1-20").sel(fleet=[1, 2])
    >>> fishcast.report.write_comparison(fishcast.compare(result, result), "comparison.html")
    """
    check_output(path)
    page = template("comparison.html").render(
        found=comparison,
        version=__version__,
        titles=comparison._titles,
        percent=percent,
        colours=[line["color"] for line in _LINES],
        sections=_Plots(comparison).sections(),
    )
    write_text(page.encode(errors="replace").decode(), path)


class _Plots:
    def __init__(self, comparison: ProjectionComparison) -> None:
        self.found, self.model_year = comparison, ModelYear.of(comparison.ours)
        self.sides = Runs(comparison.ours), Runs(comparison.other)
        self.years = self.sides[0].years
        self.by_means = "statistic" in comparison.differences["ssb"].where

    def sections(self) -> Iterator[_Section]:
        found, units = self.found, self.sides[0].ssb_units
        ssb = self._values("ssb")
        panels = [panel(self._overlay, ssb, "Spawning stock", f"SSB ({units})")]
        if all("recruits" in side.result for side in self.sides):
            recruits = self._values("recruits")
            panels.append(panel(self._overlay, recruits, "Recruitment", "Recruits (thousands)"))
        catch = self._values("catch", "fleet") if "catch" in found.differences else None
        by_fleet = catch and "fleet" in found.differences["catch"].where
        if catch:
            totals = [one.sum(axis=2) for one in catch]
            panels.append(panel(self._overlay, totals, "Total catch", "Dead catch (t)"))
        spread = "Lines are medians, and bands hold 90% of runs."
        spread = spread if max(len(one) for one in ssb) > 1 else "Each side has one run."
        yield _Section("Stock and catch", spread, panels)

        panels = [panel(self._differences, "ssb", ssb, "SSB")]
        if catch:
            title = "Fleets' annual catch" if by_fleet else "Total annual catch"
            panels.append(panel(self._differences, "catch", catch, title))
        what = f"the {'means' if self.by_means else 'medians'}"
        if found.paired:
            what = what if self.by_means else "all runs and fleets"
        else:
            what += ", which includes chance"
        caption = (
            f"The first side's difference from the second. The band is its range over {what}."
            " The dotted lines are the tolerance."
        )
        yield _Section("Differences", caption, panels)

        if catch and by_fleet:
            ours = self.sides[0]
            names = zip(
                ours.variable("fleet").values, ours.variable("fleet_name").values, strict=True
            )
            panels = [
                panel(
                    self._overlay,
                    [one[..., index] for one in catch],
                    name if name == f"fleet {number}" else f"{number}. {name}",
                    "Dead catch (t)",
                )
                for index, (number, name) in enumerate(names)
                if any(one[..., index].any() for one in catch)
            ]
            yield _Section("Catch by fleet", spread, panels)

    def _values(self, name: str, *dims: str) -> list[Floats]:
        return [np.nan_to_num(side.values(name, "year", *dims)) for side in self.sides]

    def _overlay(self, axes: Axes, values: list[Floats], title: str, label: str) -> None:
        marker = "o" if len(self.years) == 1 else ""
        for side, one, line in zip(self.sides, values, _LINES, strict=True):
            low, median, high = side.quantiles(one, style.RIBBON)
            axes.fill_between(self.years, low, high, color=line["color"], alpha=0.13, linewidth=0)
            axes.plot(self.years, median, marker=marker, **line)
        style.label(axes, x="Year", y=label, title=title, model_year=self.model_year)
        style.from_zero(axes)
        axes.set_xmargin(0.01)

    def _differences(self, axes: Axes, name: str, values: list[Floats], title: str) -> None:
        tolerance = self.found.differences[name].tolerance
        sides = zip(self.sides, values, strict=True)
        if self.by_means:
            values = [side.estimate(one).mean[None] for side, one in sides]
        elif not self.found.paired:
            values = [side.quantiles(one, [0.5]) for side, one in sides]
        quantity = Quantity(name, (), self.years, tolerance, SMALL_CATCH * (name == "catch"))
        relative = 100 * (values[0] - values[1]) / quantity.scale(*values)
        by_year = relative.swapaxes(0, 1).reshape(len(self.years), -1)
        ends = by_year.min(axis=1), by_year.max(axis=1)
        axes.fill_between(self.years, *ends, color=style.INK, alpha=0.15, linewidth=0)
        for end in ends:
            axes.plot(self.years, end, color=style.INK, linewidth=1, marker=".", markersize=3)
        for sign in (-100, 100):
            axes.axhline(sign * tolerance, color=style.MUTED, linewidth=1, linestyle=":")
        style.label(axes, x="Year", y="Difference (%)", title=title, model_year=self.model_year)
        axes.set_xmargin(0.01)
