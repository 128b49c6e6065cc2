"""What the caller of a `Simulation` gives to a step, checked and made into arrays by run.

`runs` is always the numbers of the simulation's runs.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from fishcast._support.arraytypes import Floats, Integers
from fishcast._support.errors import FishcastError, did_you_mean, warn
from fishcast.engine.plan.fishing_mortality import MAX_F, fleet_flags
from fishcast.engine.plan.plan import NO_F, Plan
from fishcast.scenario.scenario import label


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
                warn(
                    f'{kind} "{name}" was given an amount in a step in which it does not open, so'
                    " the amount is unused. `fishcast explain` shows when it opens."
                )
    return found


def opening(
    plan: Plan, steps: slice, asked: Mapping[str, ArrayLike] | None
) -> dict[str, ArrayLike]:
    """Those of the amounts whose limits or targets open in these steps."""
    opens = dict(zip(plan.quotas.names, plan.quotas.opens[steps].max(axis=0), strict=True))
    return {name: values for name, values in (asked or {}).items() if opens[name]}


def warn_if_targets_undo(plan: Plan, step: int, multipliers: Floats, asked: Floats) -> None:
    """Warn where a scaled fleet's F lies wholly under a target. `asked` are the step's amounts."""
    quotas = plan.quotas
    if not quotas.is_target.any():
        return
    fished = plan.time_blocks[plan.time_block_of_year[step // plan.timing.seasons]].peak_f > NO_F
    scaled = ((multipliers != 1) & (multipliers > 0)).any(axis=0) & fished.any(axis=(0, 2))
    for index in np.flatnonzero(quotas.is_target):
        target = quotas.limits[index]
        period = next(one for one in quotas.periods[index] if one.stop > step)
        is_set = np.isfinite(period.amount) or period.tac_share is not None
        is_set |= bool(len(asked)) and np.isfinite(asked[:, index]).any()
        under = (quotas.covers[index] | ~fished).all(axis=(0, 2))
        is_whole = not target.given("lighter_than", "heavier_than", "maturity")
        if is_set and is_whole and (scaled & under).any():
            warn(
                f"f_multiplier does not change the catch of {label(target)}, which raises or lowers"
                " F until it is taken. Give the step another amount for it, with targets=."
            )


def effort(plan: Plan, given: ArrayLike | Mapping[Any, ArrayLike], runs: Integers) -> Floats:
    """(run, fleet): the multiplier on F, `given` for all fleets or by fleet or group."""
    multipliers = np.ones((len(runs), len(plan.assessment.fleets)))
    for fleets, values in given.items() if isinstance(given, Mapping) else [(None, given)]:
        chosen = fleet_flags(plan.assessment, plan.scenario, fleets)
        multipliers[:, chosen] *= by_run(values, runs, "f_multiplier", MAX_F)[:, None]
    return multipliers


def by_run(given: ArrayLike, runs: Integers, what: str, largest: float) -> Floats:
    """One number or one for each run, from 0 to `largest`, as (run,). `what` names it in errors."""
    if isinstance(given, pd.Series) and set(given.index) == set(runs.tolist()):
        given = given.rename_axis("run")
    if isinstance(given, pd.Series) and given.index.name == "run":
        given = given.to_xarray()
    if isinstance(given, np.ma.MaskedArray):
        given = np.ma.filled(given.astype(float), np.nan)
    if isinstance(given, xr.DataArray) and given.dims not in ((), ("run",)):
        raise FishcastError(f"{what} has the dimensions {given.dims}. It may have only run.")
    if isinstance(given, xr.DataArray) and "run" in given.indexes:
        if len(lacking := np.setdiff1d(runs, given["run"].values)):
            raise FishcastError(
                f"{what} lacks some of the simulation's runs, such as run {lacking[0]}."
                " Give them all."
            )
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
