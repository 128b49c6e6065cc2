"""The report's figures. Each panel is its own SVG, so that the page can reflow on a phone."""

import io
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import matplotlib
from markupsafe import Markup

from fishcast.explanation.phrases import percent
from fishcast.report import curves, procedures, risks, style, trajectories
from fishcast.report.cases import Case, union
from fishcast.scenario.rule import Rule

_SVG: dict[Any, Any] = {"svg.fonttype": "none", "svg.hashsalt": "fishcast", "text.usetex": False}
_LEAD_PANEL = (7.6, 5.1)
_LOW_PANEL = (style.PANEL[0], 2.3)


class Section(NamedTuple):
    """Some panels, and how to read them.

    `keyed` is the scenarios that its legend lists. Where there is room, `lead` takes the place of
    the first panel.
    """

    title: str
    caption: str
    panels: list[Markup]
    keyed: Sequence[Case]
    lead: Markup | None = None


def panel(draw: Callable[..., None], *args: Any, size: tuple[float, float] = style.PANEL) -> Markup:
    """What `draw(axes, *args)` draws, as an SVG for a page to hold."""
    with matplotlib.rc_context(_SVG), warnings.catch_warnings():
        # The browser draws the text, in whichever of its fonts has the letters.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure, (axes,) = style.panels(size=size)
        draw(axes, *args)
        style.set_margins(figure, axes)
        blank = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        figure.savefig(text := io.StringIO(), format="svg", metadata=blank)
    svg = text.getvalue()
    box = re.search(r'viewBox="[^"]*"', svg)
    body = svg[svg.index(">", svg.index("<svg")) + 1 :]
    body = re.sub(r'<style.*?</style>|(?<=<g) id="[^"]*"', "", body, flags=re.DOTALL)
    body = re.sub(r' d="[^"<>]*"', lambda path: _shortened(path[0]), body)
    title = axes.get_title("left").replace(r"\$", "$").replace("\n", " ")
    opening = Markup('<svg role="img" aria-label="{}" ').format(title)
    return opening + Markup(f"{box[0] if box else ''}>{body}")


def _shortened(path: str) -> str:
    """A hundredth of a point is finer than any screen or printer."""
    return re.sub(r"(?<=\.\d\d)\d+", "", " ".join(path.split()).replace("d=", " d=", 1))


def sections(cases: Sequence[Case], goal: float) -> Iterator[Section]:
    """The figures that these scenarios call for."""
    say = cases[0].model_year.say
    runs = " Thin lines are single runs." if trajectories.shows_runs(cases) else ""
    spread = f"Lines are medians, and bands hold 90% of runs.{runs}"
    panels = [panel(trajectories.draw_trajectory, cases, name) for name in trajectories.TITLES]
    caption = "The assessment's history is black. " * trajectories.has_history(cases) + spread
    lead = panel(trajectories.draw_trajectory, cases, "ssb", size=_LEAD_PANEL)
    yield Section("Stock and catch", caption, panels, cases, lead)

    if thresholds := union(cases, "threshold"):
        panels = [panel(risks.draw_probability, cases, one, goal) for one in thresholds]
        caption = f"The share of runs with SSB at or above each level; {percent(goal)} is dotted."
        yield Section("Chance of reaching each level", caption, panels, cases)
    if thresholds and len(cases) > 1:
        panels = [panel(risks.draw_tradeoff, cases, one) for one in thresholds]
        caption = "Each point is a scenario. Further right takes more catch; lower runs less risk."
        yield Section("Catch against risk", caption, panels, cases)
    yield from _procedures(cases)
    if with_kobe := [case for case in cases if "ssb_ratio" in case.summary]:
        panels = [panel(draw, with_kobe) for draw in (risks.draw_kobe, risks.draw_green)]
        caption = (
            "Each path joins the yearly medians, from an open marker in the first year to a full"
            " one in the last, whose bars hold 90% of runs."
        )
        yield Section("Status against maximum sustainable yield", say(caption), panels, with_kobe)

    if limits := union(cases, "limit"):
        panels = [panel(trajectories.draw_limit, cases, limit) for limit in limits]
        caption = say(
            "Catch in the twelve months from each year's opening. The dashed line is what was"
            f" available (its median, where it differs between runs). {spread}"
        )
        has_targets = any(case.known("p_ever_short") for case in cases)
        yield Section(f"Catch under each limit{' or target' * has_targets}", caption, panels, cases)
    yield from _management(cases)


def portrait(case: Case, cases: Sequence[Case]) -> list[Markup]:
    """A scenario on its own, where the overlay is too crowded to show its single runs."""
    if trajectories.shows_runs(cases) or case.look == style.BACKGROUND:
        return []
    draw = trajectories.draw_trajectory
    return [panel(draw, [case], name, size=_LOW_PANEL) for name in ("ssb", "catch")]


def _procedures(cases: Sequence[Case]) -> Iterator[Section]:
    if len(managed := procedures.having(cases, "lowest_ssb")) > 1:
        pairs = procedures.tradeoffs(managed)
        panels = [panel(procedures.draw_against_catch, managed, *pair) for pair in pairs]
        caption = "Each point is a procedure on an operating model. Further right takes more catch."
        yield Section("Trade-offs among the procedures", caption, panels, managed)
    drawn = [(procedures.draw_tac, procedures.having(cases, "tac"))]
    estimating = procedures.having(cases, "estimated_ssb")
    drawn += [(draw, estimating) for draw in (procedures.draw_estimates, procedures.draw_error)]
    if panels := [panel(draw, some) for draw, some in drawn if some]:
        caption = "Lines are medians, and bands hold 90% of runs."
        caption += " Each year has the first estimate that was made of it." * bool(estimating)
        yield Section("What the procedures saw and advised", caption, panels, managed)


def _management(cases: Sequence[Case]) -> Iterator[Section]:
    ruled = [case for case in trajectories.coloured(cases) if case.rule]
    if ruled:
        rules = [(_rule(case.rule), case.look) for case in ruled]
        panels = [
            panel(curves.draw_rules, alike, cases[0].ssb_units) for alike in curves.by_unit(rules)
        ]
        caption = "The share of its full F or TAC that each rule gives at the SSB that it sees."
        yield Section("Control rules", caption, panels, ruled)
    kept = [case for case in trajectories.coloured(cases) if "sample_f_multiplier" in case.summary]
    for case in kept[:1]:
        panels = [
            panel(
                trajectories.draw_multiplier,
                case.values("year"),
                case.values("sample_f_multiplier", limit=limit),
                limit,
                case.model_year,
                size=_LOW_PANEL,
            )
            for limit in case.labels("limit")
        ]
        caption = (
            f"Run {case.values('sample_run')[0]} of scenario {case.number}, season by season."
            " At 1 the limit does not bind, and at 0 the fishery is closed."
        )
        if case.known("p_ever_short"):
            caption += " Above 1, F is raised to take a target."
        yield Section("How the limits act in one run", caption, panels, [])


def _rule(keys: dict[str, Any]) -> Rule:
    """A recorded rule, without any keys that a later version added."""
    return Rule.model_construct(**{key: keys[key] for key in keys if key in Rule.model_fields})
