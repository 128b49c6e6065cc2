"""The tables of US advice as text, for the report and the terminal."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from itertools import groupby
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from fishcast._support.display import rounded
from fishcast._support.errors import FishcastError, collecting, warn
from fishcast.analysis.advice.overfishing import yearly_table
from fishcast.analysis.advice.tables import us_advice
from fishcast.report.cases import Case
from fishcast.report.tables import chance
from fishcast.scenario.scenario import recorded_scenario

if TYPE_CHECKING:
    from fishcast.analysis.stocks import Stocks

_NOTHING = "–"


class Printed(NamedTuple):
    """A table whose first column names its rows. A heading is an upper and a lower line."""

    title: str
    headings: list[tuple[str, str]]
    rows: list[list[str]]
    notes: list[str]

    @property
    def groups(self) -> list[tuple[str, int]]:
        """Each upper heading, and how many columns it spans."""
        return [(name, len([*same])) for name, same in groupby(one for one, _ in self.headings)]


def advice_of(case: Case, assessment: "Stocks | None") -> tuple[dict[str, pd.DataFrame], str]:
    """The tables of a report's scenario, and why any that its [advice] asks for are missing."""
    held = {
        name: case.values(name, quantile=0.5)
        for name in ("ofl", "spr")
        if name in case.summary.variables and not np.isnan(case.values(name)).all()
    }
    if not held and "advice" not in case.keys:
        return {}, ""
    scenario, tables, missing = recorded_scenario(case.keys), {}, ""
    if held:
        held |= {name: case.values(name, quantile=0.5) for name in ("catch", "ssb")}
        tables["years"] = yearly_table(scenario, case.values("year"), held)
        tables["years"].attrs["ssb_units"] = case.ssb_units
    if scenario.advice and assessment is None:
        missing = "The tables of [advice] need the assessment: give --assessment, or assessment=."
    elif scenario.advice and assessment is not None:
        try:
            with collecting(silently=True) as warnings:
                tables = us_advice(assessment, scenario) | tables
            known = str(case.summary.attrs.get("warnings", ""))
            missing = " ".join(one for one in warnings if one.partition(": ")[2] not in known)
        except FishcastError as error:
            missing = f"The tables of [advice] are left out: {error}"
    if missing:
        warn(missing)
    return tables, missing


def printed(tables: Mapping[str, pd.DataFrame]) -> list[Printed]:
    """What `us_advice` returns, laid out as US assessments print it."""
    layouts = {"years": _years, "p_star": _p_star, "rebuilding": _rebuilding, "decision": _decision}
    return [layouts[name](table) for name, table in tables.items()]


def _amount(value: float) -> str:
    return rounded(value) if math.isfinite(value) else _NOTHING


def _as(form: str) -> Callable[[float], str]:
    return lambda value: format(value, form) if math.isfinite(value) else _NOTHING


_Columns = dict[str, tuple[str, str, Callable[..., str]]]


def _laid_out(title: str, table: pd.DataFrame, columns: _Columns) -> Printed:
    shown = {name: column for name, column in columns.items() if name in table}
    rows = [[shown[name][2](row[name]) for name in shown] for row in table.to_dict("records")]
    headings = [column[:2] for column in shown.values()]
    return Printed(title, headings, rows, table.attrs["notes"].splitlines())


def _years(table: pd.DataFrame) -> Printed:
    columns: _Columns = {
        "year": ("", "Year", str),
        "ofl": ("", "OFL (t)", _amount),
        "buffer": ("", "Buffer", _as(".3f")),
        "abc": ("", "ABC (t)", _amount),
        "catch": ("", "Catch (t)", _amount),
        "ssb": ("", f"SSB ({table.attrs['ssb_units']})", _amount),
        "spr": ("", "SPR", _as(".3f")),
    }
    return _laid_out("The scenario by year", table, columns)


def _p_star(table: pd.DataFrame) -> Printed:
    columns: _Columns = {
        "p_star": ("", "P*", _as("g")),
        "catch": ("", "Catch (t)", _amount),
        "buffer": ("", "Buffer", _as(".3f")),
    }
    title = f"Catch in {table['year'].iloc[0]} by probability of overfishing"
    return _laid_out(title, table, columns)


def _rebuilding(table: pd.DataFrame) -> Printed:
    start = f"In {table.attrs['start']}"
    columns: _Columns = {
        "option": ("", "Option", str),
        "multiplier": ("", "Multiplier", _as(".4g")),
        "mean_f": (start, "Mean F", _as(".3g")),
        "spr": (start, "SPR", _as(".3f")),
        "catch": (start, "Catch (t)", _amount),
        "rebuilt": ("", "Rebuilt", _as(".0f")),
    }
    columns |= {
        name: ("Chance", name[2:], partial(chance, goal=0.5))
        for name in table
        if name[2:].isdecimal()
    }
    shown = _laid_out("Rebuilding", table, columns)
    shown.notes.extend(f"{row.option}: {row.note}." for row in table.itertuples() if row.note)
    if (error := table["p_error"].max()) > 0:
        shown.notes.append(f"Chances have a Monte Carlo error of up to {100 * error:.1f} points.")
    return shown


def _decision(table: pd.DataFrame) -> Printed:
    kinds = {"ssb": f"SSB ({table.attrs['ssb_units']})"}
    kinds |= {"depletion": "Depletion"} if table["depletion"].notna().any() else {}
    headings = [("", "Stream"), ("", "Year"), ("", "Catch (t)")]
    headings += [(state, kind) for state in table["state"].unique() for kind in kinds.values()]
    rows: dict[tuple[str, int], list[str]] = {}
    for row in table.to_dict("records"):
        name = row["stream"] if row["year"] == table["year"].iloc[0] else ""
        labels = [name, str(row["year"]), _amount(row["catch"])]
        figures = [_amount(row["ssb"]) + "*" * (row["short"] > 0), _as(".1%")(row["depletion"])]
        rows.setdefault((row["stream"], row["year"]), labels).extend(figures[: len(kinds)])
    notes = table.attrs["notes"].splitlines()
    notes += ["Depletion is SSB over unfished SSB."] * ("depletion" in kinds)
    notes += ["* Some runs cannot take that year's catch."] * bool(table["short"].any())
    return Printed("Catch streams against states of nature", headings, [*rows.values()], notes)
