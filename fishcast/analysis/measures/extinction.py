"""What is left of a result's runs when those that fall below a threshold end there."""

from typing import NamedTuple

import numpy as np

from fishcast._support.arraytypes import Flags, Floats
from fishcast._support.errors import warn
from fishcast.analysis.measures.risk import is_above
from fishcast.analysis.runs import Runs

_SEASONAL = ("ssb_by_season", "catch_by_season")


class Survival(NamedTuple):
    """Each is by run and year."""

    extinct: Flags  # by the year's end
    has_ssb: Flags
    has_recruits: Flags
    fished: Flags  # also by season, where each season was tested


def survival(runs: Runs, level: Floats) -> Survival:
    """SSB is tested at spawning or, under ssfuture's conventions, at the start of each season."""
    if _goes_by_season(runs):
        if all(name in runs.result for name in _SEASONAL):
            return _by_season(runs, level)
        warn(
            "extinction was tested once a year, where ssfuture tests it each season. Put"
            f" `extinction` in the scenario, or project with --keep {','.join(_SEASONAL)}."
        )
    alive = np.logical_and.accumulate(is_above(runs.ssb, level), axis=1)
    return Survival(~alive, alive, alive, alive)


def _goes_by_season(runs: Runs) -> bool:
    if runs.result.attrs.get("program") == "ssfuture":
        return True
    is_seasonal = runs.result.sizes.get("season", 1) > 1 and runs.ssb_units == "t"
    return is_seasonal and runs.has_scenario and runs.scenario.conventions == "ssfuture-1.4"


def _by_season(runs: Runs, level: Floats) -> Survival:
    """The SSB of the season in which a run ends stands, and so does the catch before it."""
    mature = runs.values("ssb_by_season", "year", "season")
    above = is_above(mature, level[..., None]).reshape(len(mature), -1)
    fished = np.logical_and.accumulate(above, axis=1)
    reached = np.column_stack([np.ones(len(mature), bool), fished[:, :-1]]).reshape(mature.shape)
    fished = fished.reshape(mature.shape)
    spawning = np.abs(mature - runs.ssb[..., None]).sum(axis=(0, 1)).argmin()
    return Survival(~fished[..., -1], reached[..., spawning], reached[..., 0], fished)
