"""Noisy data from a simulation's runs: survey indices and samples of the catch."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from fishcast._support.arraytypes import Flags, Floats, Integers
from fishcast._support.errors import FishcastError
from fishcast._support.ranges import Ranges, describe, select
from fishcast.engine.plan.plan import Plan
from fishcast.recruits import streams


class Moment(NamedTuple):
    """Some runs of a plan, at the start of a season."""

    plan: Plan
    rows: Integers
    replicates: Integers
    year: int
    season: int  # from 1

    @property
    def keys(self) -> tuple[Integers, Integers, int]:
        """What the runs' random numbers depend on, beside seed and purpose."""
        return self.plan.assessment.bootstraps[self.rows], self.replicates, self.year


def surveyed(
    now: Moment, numbers: Floats, ages: Ranges | None, selectivity: ArrayLike | None, units: str
) -> Floats:
    """What a survey would count of `numbers` (run, cell), without error."""
    plan, known = now.plan, now.plan.assessment.ages
    seen = np.isin(known, select(ages, known, "age")).astype(float)
    if selectivity is not None:
        given = _by_age(selectivity, known)
        if given.shape != known.shape or not np.all(given >= 0):
            raise FishcastError(
                f"selectivity needs one value, 0 or more, for each of the ages {describe(known)}."
            )
        seen *= given
    if units not in ("biomass", "numbers"):
        raise FishcastError(f'units is "{units}". Choose "biomass" or "numbers".')
    counted = numbers * seen[np.searchsorted(known, plan.cells.age)]
    if units == "biomass":
        time_block = plan.time_block_in(min(now.year, plan.scenario.last_year))
        counted *= time_block.biology.weight[now.rows, now.season - 1]
    return np.asarray(counted.sum(axis=1))


def _by_age(values: Any, ages: Integers) -> Floats:
    """Values in the order of `ages`: by their labels, if they have any. NaN if they do not fit."""
    if isinstance(values, xr.DataArray) and "age" in values.indexes and values.ndim == 1:
        values = values.to_series()
    if isinstance(values, pd.Series) and values.index.name == "age":
        values = dict(values.items())
    if isinstance(values, Mapping):
        values = [values[age] for age in ages] if set(values) == set(ages.tolist()) else np.nan
    try:
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        return np.array(np.nan)


def survey_error(now: Moment, name: str, cv: Floats) -> Floats:
    """Lognormal, with mean 1 and that coefficient of variation."""
    sigma = np.sqrt(np.log1p(cv**2))
    normal = streams.normal(now.plan.scenario.seed, f"survey {now.season} {name}", *now.keys)
    return np.asarray(np.exp(sigma * normal - sigma**2 / 2))


def age_sample(now: Moment, caught: Floats, fleets: Flags, size: int) -> Integers:
    """A multinomial sample (run, age) from `caught` (run, ..., age, fleet), age by age."""
    if not isinstance(size, int | np.integer) or size < 0:
        raise FishcastError(f"size is {size!r}. Give a whole number of fish.")
    by_age = caught[..., fleets].sum(axis=-1)
    by_age = by_age.reshape(len(caught), -1, by_age.shape[-1]).sum(axis=1)
    return multinomial(now, f"catch sample {describe(np.flatnonzero(fleets))} age", by_age, size)


def multinomial(now: Moment, purpose: str, weights: Floats, size: int) -> Integers:
    """Counts (run, bin) of `size` fish, drawn bin by bin in proportion to `weights`."""
    from scipy.stats import binom

    from_here_on = np.cumsum(weights[:, ::-1], axis=1)[:, ::-1]
    chance = weights / np.where(from_here_on > 0, from_here_on, 1)
    counts, left = np.zeros(weights.shape, dtype=np.int64), np.full(len(weights), size)
    for at in range(weights.shape[1]):
        draw = streams.uniform(now.plan.scenario.seed, f"{purpose} {at}", *now.keys)
        counts[:, at] = binom.ppf(draw, left, chance[:, at])
        left -= counts[:, at]
    return counts
