"""The first year's F, once its numbers are scaled for a retrospective pattern."""

import numpy as np

from fishcast._support.arraytypes import Floats
from fishcast._support.errors import FishcastError
from fishcast.assessment.assessment import Assessment
from fishcast.assessment.catch_equation import share_f


def f_for_same_catch(
    assessment: Assessment, year: int, f: Floats, mortality: Floats, multiplier: float
) -> Floats:
    """The F that takes the catch of `f` from `multiplier` times as many fish.

    F is (bootstrap, season, fleet, cell), and natural `mortality` is (bootstrap, season, cell).
    """
    cure = "Leave it out, and give that year's catch under [[targets]]."
    if f.shape[1] > 1:
        raise FishcastError(f"keep_catch needs a model with one season. {cure}")
    if year > assessment.last_year:
        raise FishcastError(f"keep_catch needs a first_year that is assessed. {cure}")
    total, pope = f.sum(axis=2), assessment.data.attrs["catch_equation"] == "pope"
    z = np.maximum(total + mortality * (not pope), 1e-300)
    caught = f * (-np.expm1(-z) / z * np.exp(-mortality / 2 * pope))[:, :, None]  # of each fish
    solved = share_f(np.full(total.shape, multiplier), caught, mortality, pope=pope)
    if np.isnan(solved).any():
        raise FishcastError(
            f"the catch of some age in {year} is more than {multiplier:g} times its numbers, so"
            f" keep_catch cannot keep it. {cure}"
        )
    return solved
