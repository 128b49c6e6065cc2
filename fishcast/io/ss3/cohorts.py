"""Following fish from one season's start to the next, to see what a report does not state."""

import numpy as np

from fishcast._support.arraytypes import Floats


def survivors(numbers: Floats, z: Floats) -> Floats:
    """The fish alive at each season's end, a year older after the last season.

    All are (year, season, ..., age). The fish have not yet changed sex or moved.
    """
    alive = numbers * np.exp(-z)
    last = alive[:, -1].copy()
    alive[:, -1, ..., 0] = 0
    alive[:, -1, ..., 1:] = last[..., :-1]
    alive[:, -1, ..., -1] += last[..., -1]
    return alive


def a_season_later(numbers: Floats) -> Floats:
    """The numbers at the start of the season after each; NaN after the very last."""
    steps = numbers.reshape(-1, *numbers.shape[2:])
    return np.concatenate([steps[1:], np.full_like(steps[:1], np.nan)]).reshape(numbers.shape)
