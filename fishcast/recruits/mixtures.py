"""A phase in which each run draws one of several models in each year."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fishcast._support.arraytypes import Floats, Integers
from fishcast._support.errors import FishcastError, located, warn
from fishcast._support.ranges import describe
from fishcast.recruits.phases import PhasePlan, with_regimes
from fishcast.scenario.recruitment import Phase


def mixture_phase(phase: Phase, years: Integers, plan: Callable[[Phase], PhasePlan]) -> PhasePlan:
    """The plan of a mixture, whose multiplier and regimes become those of each of its models."""
    models = []
    for number, part in enumerate(phase.parts, 1):
        with located(f"model {number}"):
            models.append(with_regimes(plan(part), phase))
    probabilities = _probabilities(phase, years)
    for index in np.flatnonzero(~probabilities.any(axis=0)):
        warn(
            f"Recruitment from {years[0]}: model {index + 1} of the mixture has no effect, since"
            f" its probability is 0 in {describe(years)}. Raise that, or remove the model."
        )
    return replace(
        models[0], source="mixture", models=tuple(models), probabilities=probabilities, values={},
        follows_changes=False, chosen="",
    )  # fmt: skip


def _probabilities(phase: Phase, years: Integers) -> Floats:
    """(year, model). Each year's add up to 1."""
    table = phase.probabilities
    if not isinstance(table, dict):
        table = {int(years[0]): table or [1.0] * len(phase.models or ())}
    starts = np.array(sorted(table))
    rows = np.searchsorted(starts, years, side="right") - 1
    if rows[0] < 0:
        raise FishcastError(
            f'"probabilities" has none for {describe(years[rows < 0])}. Add a list for {years[0]}.'
        )
    if len(idle := np.delete(starts, rows)):
        warn(
            f"Recruitment from {years[0]}: the probabilities of {describe(idle)} have no effect,"
            f" since the phase holds in {describe(years)}. Move or remove them."
        )
    chances = np.array([table[start] for start in starts])[rows]
    return np.asarray(chances / chances.sum(axis=1, keepdims=True))
