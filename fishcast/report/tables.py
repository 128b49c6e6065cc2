"""The report's tables: as figures for a CSV file, and as text for the page."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fishcast._support.ranges import describe
from fishcast.analysis.measures.risk import first_year_reaching
from fishcast.explanation.phrases import percent, span
from fishcast.report.cases import Case, union
from fishcast.report.threshold_words import threshold_words

_YEARS_SHOWN = 8
_OF_PROCEDURES = (
    "lowest_ssb", "tac_variability", "largest_tac_cut", "estimation_bias", "estimation_mare",
    "p_fit_failed",
)  # fmt: skip
_UNBROKEN_DASH = "\u2060–\u2060"


class Cell(NamedTuple):
    """One figure. `detail` goes under it, and `shade`, from 0 to 1, tints it as `tone`."""

    text: str
    detail: str = ""
    tone: str = ""
    shade: float = 0


class Table(NamedTuple):
    """A row for each scenario. `groups` maps each upper heading to the columns under it."""

    title: str
    groups: dict[str, list[str]]
    rows: list[tuple[Case, list[Cell]]]


_NOTHING = Cell("–")


def quantity(value: float) -> str:
    """Three significant figures, which is more than any projection knows."""
    if not np.isfinite(value):
        return "–"
    rounded = float(f"{value:.3g}")
    return f"{rounded:,.0f}" if 100 <= abs(rounded) < 1e12 else f"{rounded:.3g}"


def chance(probability: float, goal: float | None = None) -> str:
    """Whole percent, never rounded to certainty, nor up to a `goal` that it misses."""
    if np.isnan(probability):
        return "–"
    if 0 < probability < 0.005 or 0.995 <= probability < 1:
        return "<1%" if probability < 0.5 else ">99%"
    if goal is not None and probability < goal - 1e-12 and round(probability, 2) >= goal:
        return f"{np.floor(probability * 1000) / 10:.1f}%"
    return f"{probability:.0%}"


def _chance_cell(case: Case, name: str, tone: str, goal: float | None, **labels: Any) -> Cell:
    if any(label not in case.labels(dim) for dim, label in labels.items()):
        return _NOTHING
    probability, error = (float(case.values(key, **labels)) for key in (name, f"{name}_error"))
    if np.isnan(probability):
        return _NOTHING
    detail = f"±{100 * error:.1f}" if error >= 0.0005 else ""
    return Cell(chance(probability, goal), detail, tone, probability)


def _threshold_names(cases: Sequence[Case]) -> dict[str, str]:
    units = cases[0].ssb_units
    return {label: threshold_words(label, units) for label in union(cases, "threshold")}


def _reached(case: Case, threshold: str, goal: float) -> tuple[float, float]:
    """The year of rebuilding, and the first year from which the chance never misses `goal`."""
    years, found = case.values("year"), case.values("p_above", threshold=threshold)
    worst_to_come = np.minimum.accumulate(found[::-1])[::-1]
    return first_year_reaching(years, found, goal), first_year_reaching(years, worst_to_come, goal)


def decision_table(cases: Sequence[Case], goal: float) -> Table:
    """Scenario × probabilities and catches, each over that scenario's period."""
    thresholds = _threshold_names(cases)
    periods = {describe(case.period) for case in cases}
    ends = {case.period[-1] for case in cases}
    during = span(min(periods)).replace("–", _UNBROKEN_DASH) if len(periods) == 1 else "its years"
    end = str(min(ends)) if len(ends) == 1 else "its last year"
    units, say = cases[0].ssb_units, cases[0].model_year.say
    during, end = say(during), say(end)
    groups = {
        "": [say("Years")] * (len(periods) > 1),
        f"Chance of SSB in {end} at or above": list(thresholds.values()),
        f"Risk in {during} of ever being below": list(thresholds.values()),
        f"SSB in {end}": [f"Median ({units})"],
        f"Catch in {during}": [say("Mean (t/year)"), say("Yearly change")],
    }
    rows = []
    for case in cases:
        last = case.period[-1]
        low, median, high = (case.values("ssb", quantile=q, year=last) for q in (0.05, 0.5, 0.95))
        change = float(case.values("catch_variability"))
        cells = [
            *[Cell(span(describe(case.period)))] * (len(periods) > 1),
            *(
                _chance_cell(case, "p_above", "good", goal, threshold=t, year=last)
                for t in thresholds
            ),
            *(_chance_cell(case, "p_ever_below", "bad", None, threshold=t) for t in thresholds),
            Cell(quantity(float(median)), f"{quantity(float(low))}–{quantity(float(high))}"),
            Cell(quantity(float(case.values("mean_catch")))),
            _NOTHING if np.isnan(change) else Cell(f"{change:.0%}"),
        ]
        rows.append((case, cells))
    return Table("", {heading: columns for heading, columns in groups.items() if columns}, rows)


def probability_tables(cases: Sequence[Case], goal: float) -> Iterator[Table]:
    """For each threshold, scenario × a few years, and the year from which `goal` is met."""
    years = sorted(union(cases, "year"))
    step = next(n for n in (1, 2, 5, 10, 20, 50, len(years)) if len(years) / n <= _YEARS_SHOWN)
    shown = [year for year in years if year % step == 0 or year in (years[0], years[-1])]
    for threshold, words in _threshold_names(cases).items():
        rows = []
        for case in cases:
            cells = [
                _chance_cell(case, "p_above", "good", goal, threshold=threshold, year=year)
                for year in shown
            ]
            lasting = _NOTHING
            if threshold in case.labels("threshold"):
                year = _reached(case, threshold, goal)[1]
                lasting = Cell("never" if np.isnan(year) else f"{year:.0f}")
            rows.append((case, [*(cell._replace(detail="") for cell in cells), lasting]))
        groups = {
            cases[0].model_year.say("In the year"): [str(year) for year in shown],
            f"Stays at {percent(goal)} or more": ["from"],
        }
        yield Table(f"Chance of SSB at or above {words}", groups, rows)


def binding_tables(cases: Sequence[Case]) -> Iterator[Table]:
    """Scenario × limits, in as many tables as fit a page's width."""
    for some in _pages(cases, "p_binds", _YEARS_SHOWN):
        rows = [
            (case, [_chance_cell(case, "p_binds", "plain", None, limit=limit) for limit in some])
            for case in cases
        ]
        heading = cases[0].model_year.say("Share of years and runs")
        yield Table("How often each limit binds", {heading: some}, rows)


def target_tables(cases: Sequence[Case]) -> Iterator[Table]:
    """Scenario × targets: the risk of missing each, and by how much."""
    for some in _pages(cases, "p_ever_short", _YEARS_SHOWN // 2):
        rows = [(case, _target_cells(case, some)) for case in cases]
        mean = cases[0].model_year.say("Mean shortfall a year")
        groups = {"Risk of ever falling short": some, mean: some}
        yield Table("How far each target is missed", groups, rows)


def _pages(cases: Sequence[Case], measure: str, size: int) -> list[list[str]]:
    names = list(dict.fromkeys(name for case in cases for name in case.known(measure)))
    return [names[start : start + size] for start in range(0, len(names), size)]


def _target_cells(case: Case, targets: list[str]) -> list[Cell]:
    risks, sizes = [_NOTHING] * len(targets), [_NOTHING] * len(targets)
    for index, name in enumerate(targets):
        if name in case.known("p_ever_short"):
            lacking = quantity(float(case.values("mean_shortfall", limit=name)))
            risks[index] = _chance_cell(case, "p_ever_short", "bad", None, limit=name)
            sizes[index] = Cell(f"{lacking} {case.values('limit_units', limit=name)}")
    return risks + sizes


def frames(cases: Sequence[Case], goal: float) -> dict[str, pd.DataFrame]:
    """The tables' figures, unrounded and for every year, by file name."""
    made = {
        "decision.csv": pd.DataFrame([_decision_row(case, goal) for case in cases]),
        "years.csv": pd.concat([_year_rows(case) for case in cases]),
        "fleets.csv": pd.concat([_fleet_rows(case) for case in cases]),
    }
    if limited := [case for case in cases if case.labels("limit")]:
        made["limits.csv"] = pd.concat([_limit_rows(case) for case in limited])
    return made


def _with_error(case: Case, name: str, heading: str, **labels: Any) -> dict[str, Any]:
    return {
        heading: case.values(name, **labels)[()],
        heading.replace(name, f"{name}_error", 1): case.values(f"{name}_error", **labels)[()],
    }


def _spread(case: Case, name: str, **labels: Any) -> dict[str, Any]:
    levels = {"5%": 0.05, "median": 0.5, "95%": 0.95}
    return {f"{name} {w}": case.values(name, quantile=q, **labels)[()] for w, q in levels.items()}


def _decision_row(case: Case, goal: float) -> dict[str, Any]:
    last = case.period[-1]
    row = {"scenario": case.name, "runs": int(case.values("runs"))}
    row |= {"first_year": case.period[0], "last_year": last}
    for label in case.labels("threshold"):
        row |= _with_error(case, "p_above", f"p_above {label}", threshold=label, year=last)
        row |= _with_error(case, "p_ever_below", f"p_ever_below {label}", threshold=label)
        row[f"rebuilding_year {label}"], row[f"lasting_year {label}"] = _reached(case, label, goal)
    row |= _spread(case, "ssb", year=last)
    for name in ("mean_catch", "catch_variability", *_OF_PROCEDURES * bool(case.procedure)):
        row |= _with_error(case, name, name)
    for label in case.labels("threshold") if case.procedure else ():
        row |= _with_error(case, "p_years_below", f"p_years_below {label}", threshold=label)
    return row


def _year_rows(case: Case) -> pd.DataFrame:
    columns = {"scenario": case.name, "year": case.values("year")}
    for name in ("ssb", "recruits", "catch"):
        columns |= _spread(case, name)
    for label in case.labels("threshold"):
        columns |= _with_error(case, "p_above", f"p_above {label}", threshold=label)
    for quadrant in case.labels("quadrant"):
        columns |= _with_error(case, "p_kobe", f"p_kobe {quadrant}", quadrant=quadrant)
    return pd.DataFrame(columns)


def _fleet_rows(case: Case) -> pd.DataFrame:
    labels = {name: case.values(name) for name in ("fleet", "fleet_name")}
    catches = _with_error(case, "fleet_catch", "fleet_catch")
    return pd.DataFrame({"scenario": case.name, **labels, **catches})


def _limit_rows(case: Case) -> pd.DataFrame:
    columns = {"scenario": case.name, "limit": case.values("limit")}
    columns |= _with_error(case, "p_binds", "p_binds")
    if case.known("p_ever_short"):
        for name in ("p_ever_short", "mean_shortfall"):
            columns |= _with_error(case, name, name)
        columns["units"] = case.values("limit_units")
    return pd.DataFrame(columns)


def threshold_levels(cases: Sequence[Case]) -> list[str]:
    """What each threshold comes to, where that is one figure for all years and scenarios."""
    units, said = cases[0].ssb_units, []
    for label, words in _threshold_names(cases).items():
        holding = (case for case in cases if label in case.labels("threshold"))
        levels = np.concatenate([case.values("threshold_ssb", threshold=label) for case in holding])
        low, high = quantity(levels.min()), quantity(levels.max())
        if low == high and not words.endswith(f" {units}"):
            said.append(f"{words}, {low} {units}")
    return said
