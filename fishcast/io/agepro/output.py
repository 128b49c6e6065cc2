"""AGEPRO's output: the percentiles of its report, and its file of SSB by run."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fishcast._support.arraytypes import Floats, Integers
from fishcast._support.errors import FishcastError
from fishcast._support.paths import AnyPath, expand_home
from fishcast.io.agepro.sections import Line, Rows, lines_of

LEVELS = (0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99)
_HALF_A_DIGIT = 5e-5  # the report has four decimals
_TITLES = {"ssb": "Spawning Stock Biomass", "catch": "Combined Catch"}
_BY_RUN = (".xx3", ".txt")


class Report(NamedTuple):
    """A .out file. Figures are in t."""

    years: Integers
    bootstraps: int
    runs: int
    percentiles: dict[str, Floats]  # of "ssb" and "catch": (level, year)
    rounding: float


def is_output(path: object) -> bool:
    """Whether it is named as AGEPRO's report is, or as its SSB by run."""
    return isinstance(path, str | Path) and Path(path).suffix.lower() in (".out", *_BY_RUN)


def is_by_run(path: AnyPath) -> bool:
    """Whether an output is named as SSB by run."""
    return Path(path).suffix.lower() in _BY_RUN


def read_ssb_by_run(path: AnyPath, years: int) -> Floats:
    """(run, year), in t. The file does not say which its years are."""
    lines = lines_of(expand_home(path))
    columns = next((len(text.split()) for _, text in lines if text[:1].isdigit()), 0)
    if columns != years:
        raise FishcastError(
            f"{path} has {columns} numbers in a row, and the projection has {years} years. Name"
            " AGEPRO's .out file, or its .xx3 file of SSB by run for the same years."
        )
    rows = Rows(Path(path), "the table of SSB", lines)
    return rows.table(len(rows), years, "a run")


def read_report(path: AnyPath) -> Report:
    """The distributions of SSB and of the total catch."""
    lines = [(number, " ".join(text.split())) for number, text in lines_of(expand_home(path))]

    def find(title: str, rest: str = "") -> tuple[re.Match[str], list[Line]]:
        for index, (_, text) in enumerate(lines):
            if match := re.fullmatch(title + rest, text, re.IGNORECASE | re.ASCII):
                return match, lines[index + 1 :]
        raise FishcastError(f'{path} has no line "{title}". Is it a whole .out file of AGEPRO 4?')

    count = r": ?([1-9]\d{0,8})"
    years, bootstraps, simulations = (
        int(find(f"Number of {what}", count)[0][1])
        for what in ("Years in Projection", "Bootstraps", "Simulations")
    )
    unit = float(find(_TITLES["ssb"], r" x ([1-9]\d{0,12}) MT")[0][1])
    tables = {}
    for name, title in _TITLES.items():
        rows = Rows(Path(path), f'"{title} Distribution"', find(f"{title} Distribution")[1])
        rows.text("its headings")
        tables[name] = table = rows.table(years, 1 + len(LEVELS), "a year's percentiles")
        if (table[:, 0] != tables["ssb"][0, 0] // 1 + np.arange(years)).any():
            raise rows.fault("does not have the projection's years in order.")
    percentiles = {name: table[:, 1:].T * unit for name, table in tables.items()}
    labels = tables["ssb"][:, 0].astype(np.int64)
    return Report(labels, bootstraps, bootstraps * simulations, percentiles, _HALF_A_DIGIT * unit)
