"""The arrays that describe variation. `kernels.arrays` defines the other terms.

A source is one [[variation]] table. A slot holds one factor for each run; slot 0 holds 1. The
sources' slots come first, then one for each level that is kept, one for each spawner, and three for
each cell under Pope's approximation. A setting is a figure that differs between bootstraps and time
blocks.
"""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

LOGNORMAL, RESAMPLED, GIVEN = range(3)  # the kinds of source
HOLD, CLEAR, FIRST, NEXT = range(4)  # what a source does as a step begins


class Sources(NamedTuple):
    """How the factors are drawn."""

    slots: int  # in all
    kind: NDArray[np.int64]  # (source,)
    first_slot: NDArray[np.uint32]  # (source + 1,)
    action: Annotated[NDArray[np.int64], 2]  # (step, source)
    when: Annotated[NDArray[np.int64], 2]  # (step, source): the draw's key, or a GIVEN choice
    changes: NDArray[np.bool_]  # (step,): whether any factor or setting does
    stream: NDArray[np.int64]  # (source,): a key made from the seed and the source's purpose
    # A log factor is `keep` × the last + `drift` × its mean + `spread` × its sigma × a normal draw.
    process: Annotated[NDArray[np.float64], 2]  # (source, 3): those three, after the FIRST draw
    label: NDArray[np.uint32]  # (slot,): its key among the source's draws
    # The draw is `link` × the previous slot's + `fresh` × a new one.
    shape: Annotated[NDArray[np.float64], 2]  # (slot, 4): mean, sigma, link and fresh
    is_linked: NDArray[np.bool_]  # (source,): whether any of its links is not 0
    # Each slot of a bounded source has four settings: its least and most factor, and their logs.
    first_bound: NDArray[np.int64]  # (source,): or -1
    choices: NDArray[np.int64]  # (source,): the years among which one that is not LOGNORMAL picks
    first_ratio: NDArray[np.int64]  # (source,)
    ratios: Annotated[NDArray[np.float64], 2]  # (bootstrap or 1, ratio): by source, choice, slot
    # A level is one fleet's mean or highest F, which its own slot puts back as it was.
    level_is_highest: NDArray[np.bool_]  # (level,)
    first_share: NDArray[np.uint32]  # (level + 1,)
    share_slot: NDArray[np.uint32]  # (share,): the setting of that number is its part of the level
    # A spawner is a cell whose fecundity allows for some M. Its own slot holds the change in that.
    spawner_slots: Annotated[NDArray[np.int64], 2]  # (spawner, any): the factors on its M
    first_spawner: int  # the first of their own slots
    first_further: int  # the settings that hold that M
    spawning_is_ahead: NDArray[np.bool_]  # (step,): whether spawners' slots still follow M's
    settings: Annotated[NDArray[np.float64], 3]  # (bootstrap or 1, time block, setting)


class VariedTerms(NamedTuple):
    """The terms of the maps that the factors multiply, by the season that reads them."""

    first_varied: NDArray[np.uint32]  # (season + 1,)
    # A term has three slots. Where it has more factors, further slots hold products of two.
    term: NDArray[np.uint32]  # (4 × varied term,): the term, then its slots
    # Where F varies, its dead catch is set along with it, and neither is in `term`.
    first_fished: NDArray[np.uint32]  # (season + 1,)
    # Each is the term, counted from the first of F or DEAD; two slots for both; one for the catch.
    fished: NDArray[np.uint32]  # (4 × fished term,)
    pair: NDArray[np.uint32]  # (2 × product,)
    products: int
    first_split: NDArray[np.uint32]  # (season + 1,): of the catches whose discards vary
    split: NDArray[np.int64]  # (split,): the term, counted from the first of DEAD or RETAINED
    split_slots: Annotated[NDArray[np.int64], 3]  # (split, 3, any): share, then the two weights
    # Where Z leaves out M, which is then part of other terms. Otherwise these have no cells.
    mortality_slots: Annotated[NDArray[np.int64], 3]  # (season, cell, any)
    first_mortality: int  # the settings that hold M, (season, cell)


class Room(NamedTuple):
    """How many rows variation needs in the state and the scratch."""

    slots: int
    products: int
    settings: int
    terms: int  # all of a time block's, or none
