"""What the caller of a `Simulation` gives to a step, checked and made into arrays by run.

`runs` is always the numbers of the simulation's runs.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from fishcast._support.arraytypes import Floats, Integers
from fishcast._support.errors import FishcastError, did_you_mean, warn
from fishcast.engine.plan.fishing_mortality import MAX_F, fleet_flags
from fishcast.engine.plan.plan import Plan


def amounts(
    plan: Plan, steps: slice, asked: Mapping[str, Mapping[str, ArrayLike] | None], runs: Integers
) -> Floats:
    """(run, limit): the amounts `asked` for, by kind and name; NaN where there is none."""
    quotas = plan.quotas
    found = np.full((len(runs), len(quotas.limits)), np.nan)
    opens = quotas.opens[steps].max(axis=0)
    for kind, given in asked.items():
        pairs = zip(quotas.names, quotas.is_target, strict=True)
        known = [name for name, is_target in pairs if is_target == (kind == "target")]
        for name, values in (given or {}).items():
            if name not in known:
                raise FishcastError(
                    f'the scenario has no {kind} "{name}".{did_you_mean(str(name), known)}'
                    f" Declare it under [[{kind}s]], with tonnes = inf if it has no amount yet."
                )
            index = quotas.names.index(name)
            found[:, index] = by_run(values, runs, f'{kind} "{name}"', np.inf)
            if not opens[index]:
                warn(f'{kind} "{name}" does not open in this step, so its amount is unused.')
    return found


def effort(plan: Plan, given: ArrayLike | Mapping[Any, ArrayLike], runs: Integers) -> Floats:
    """(run, fleet): the multiplier on F, `given` for all fleets or by fleet or group."""
    multipliers = np.ones((len(runs), len(plan.assessment.fleets)))
    for fleets, values in given.items() if isinstance(given, Mapping) else [(None, given)]:
        chosen = fleet_flags(plan.assessment, plan.scenario, fleets)
        multipliers[:, chosen] *= by_run(values, runs, "f_multiplier", MAX_F)[:, None]
    return multipliers


def by_run(given: ArrayLike, runs: Integers, what: str, largest: float) -> Floats:
    """One number or one for each run, from 0 to `largest`, as (run,). `what` names it in errors."""
    if isinstance(given, xr.DataArray) and given.dims not in ((), ("run",)):
        raise FishcastError(f"{what} has the dimensions {given.dims}. It may have only run.")
    if isinstance(given, xr.DataArray) and "run" in given.indexes:
        if not np.isin(runs, given["run"].values).all():
            raise FishcastError(f"{what} lacks some of the simulation's runs. Give them all.")
        given = given.sel(run=runs)
    try:
        values = np.broadcast_to(np.asarray(given, dtype=float), runs.shape)
    except (TypeError, ValueError):
        raise FishcastError(
            f"{what} must be a number, or one for each of the {len(runs)} runs."
        ) from None
    if not (fine := (values >= 0) & (values <= largest)).all():
        bad = np.argmin(fine)
        raise FishcastError(
            f"{what} is {values[bad]} in run {runs[bad]}. Give a number from 0 to {largest:g}."
        )
    return values
