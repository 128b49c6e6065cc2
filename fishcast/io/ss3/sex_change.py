"""Hermaphroditism: the share of each age that changes sex at a season's end.

A report states the rates of one year, and not the seasons that they apply in, the first age, or
the ages that its version shifts them by. The numbers at age show all of that.
"""

import numpy as np

from fishcast._support.arraytypes import Floats
from fishcast.io.ss3.cohorts import a_season_later
from fishcast.io.ss3.contents import ROUNDING, Contents


def read_sex_change(report: Contents, alive: Floats) -> Floats:
    """The share that takes the other sex, as (year, season, morph, age).

    `alive` is each season's survivors, after any ageing, as `Layout.shape`; NaN where unknown.
    """
    layout = report.layout
    # Settlers arrive where there are no survivors of either sex.
    paired = (alive + _other_sex(alive)).sum(axis=2, keepdims=True) > 0
    later = a_season_later(report.population.numbers) * paired
    before, after = (
        np.stack([numbers[:, :, :, layout.sex == sex].sum(axis=(2, 3)) for sex in (1, 2)])
        for numbers in (alive, later)
    )
    # As shares of both sexes, which takes out most of the rounding in Z.
    before, after = before / before.sum(axis=0), after / after.sum(axis=0)
    # The rarer sex has the more decimals.
    to_males = np.where(before[0] < before[1], before[0] - after[0], after[1] - before[1])
    to_males[np.abs(to_males) <= ROUNDING * before.min(axis=0)] = 0
    gone = np.stack([to_males, -to_males])
    source = int(np.nansum(to_males) < 0)  # all fish change in one direction
    share = np.where(before[source] > 0, np.clip(gone[source] / before[source], 0, 1), np.nan)
    years = range(len(share))
    for year, other in [*((y, y - 1) for y in years[1:]), *((y - 1, y) for y in years[:0:-1])]:
        np.copyto(share[year], share[other], where=np.isnan(share[year]))
    return np.asarray(np.nan_to_num(share)[:, :, None] * (layout.sex == source + 1)[:, None])


def after_sex_change(alive: Floats, share: Floats) -> Floats:
    """The survivors, as `Layout.shape`, once that `share` of them has changed sex."""
    changing = alive * share[:, :, None]
    return alive - changing + _other_sex(changing)


def _other_sex(numbers: Floats) -> Floats:
    """Each morph's place taken by its like of the other sex. Females are the first half."""
    return np.roll(numbers, numbers.shape[-2] // 2, axis=-2)
