"""Cuts a report down to some years, so that many can be held at once."""

from collections.abc import Callable, Collection
from pathlib import Path

import numpy as np

from fishcast._support.arraytypes import Floats, Integers
from fishcast._support.errors import FishcastError
from fishcast.assessment.fields import FIELDS, VITAL_RATES
from fishcast.io.ss3.report import Report


def in_years(
    report: Report,
    path: Path,
    years: Collection[int] | None,
    all_rates: bool = False,
    take: Callable[[str, Integers | None], Floats] | None = None,
) -> Report:
    """The report with F for `years` only, and biology for those and the last assessed year.

    `all_rates` keeps the other years' vital rates too. `take` gives some rows of a variable, or
    all, if the report holds only its name.
    """

    def from_report(name: str, rows: Integers | None) -> Floats:
        values = report.variables[name]
        return np.asarray(values if rows is None else values[rows], order="C")

    take, coords, rows = take or from_report, dict(report.coords), {}
    if years is not None:
        known = coords["year"][1].tolist()
        if unknown := sorted(set(years) - set(known)):
            raise FishcastError(
                f"{path}: year {unknown[0]} is not in the assessment, which covers"
                f" {known[0]}-{known[-1]}."
            )
        wanted = {"f_year": set(years), "biology_year": {*years, report.attrs["last_year"]}}
        for axis, kept in wanted.items():
            labels = coords[axis][1]
            rows[axis] = np.flatnonzero([year in kept for year in labels.tolist()])
            coords[axis] = axis, labels[rows[axis]]
    variables = {
        name: take(name, rows.get((*FIELDS[name].dims, "")[0])) for name in report.variables
    }
    if all_rates:
        coords["vital_year"] = "vital_year", report.coords["biology_year"][1]
        variables |= {f"yearly_{one}": take(one, None) for one in VITAL_RATES if one in variables}
    return report._replace(variables=variables, coords=coords)
