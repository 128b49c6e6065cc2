"""The files that a scenario names, read into it."""

from typing import Any

import pandas as pd

from fishcast._support.errors import located
from fishcast._support.paths import AnyPath, beside
from fishcast._support.text import read_table
from fishcast.scenario.messages import place_of
from fishcast.scenario.recruitment import Phase
from fishcast.scenario.scenario import Scenario


def with_tables(scenario: Scenario, folder: AnyPath) -> Scenario:
    """The scenario with what its files hold, and their full paths."""
    if not any(phase.file for phase in scenario.recruitment):
        return scenario
    phases = []
    for index, phase in enumerate(scenario.recruitment):
        with located(place_of("recruitment", index)):
            phases.append(_with_table(phase, folder))
    return scenario.replace(recruitment=phases)


def _with_table(phase: Phase, folder: AnyPath) -> dict[str, Any]:
    keys = phase.model_dump(by_alias=True, exclude_unset=True)
    if phase.file:
        keys["file"] = str(beside(phase.file, folder))
        if phase.table is None:
            keys["table"] = read_phase_table(phase, keys["file"])
    return keys


def read_phase_table(phase: Phase, path: AnyPath) -> pd.DataFrame:
    """The columns that `phase` needs of its file."""
    return read_table(path, phase.columns, blank=["environment"])
