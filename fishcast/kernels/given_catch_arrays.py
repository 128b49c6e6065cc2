"""The arrays of `given_catch`, which follows one stock through years whose catches are known.

A *step* is one season of one year. A *fishery* is one pattern of F in one step, mostly a fleet's;
its *effort* multiplies that pattern. A *trial* is one path of the stock, with its own first
numbers, recruitment and catches. A *sample* is a weighted count of the fish, as a survey makes.
"""

from typing import NamedTuple

from fishcast._support.arraytypes import Floats, Integers


class Course(NamedTuple):
    """What all trials share. Under Pope's method Z is F alone, and the weights hold M."""

    seasons: int
    spawning_season: int  # from 0
    spawning_time: float
    recruitment_lag: int
    mortality: Floats  # (step, cell): the M in Z
    fecundity: Floats  # (year, cell)
    f_before_spawning: Floats  # (year, cell): the share of that season's F
    settler_cell: Integers  # (settler,)
    settler_delay: Integers  # (settler,)
    settlement: Floats  # (step, settler)
    route_from: Integers  # (route,): a cell
    route_to: Integers  # (season, route): where its fish are after ageing and movement
    route_share: Floats  # (step, route)
    first_fishery: Integers  # (step + 1,)
    fished: Integers  # (fishery, 2): the first cell with F, and the one after the last
    f: Floats  # (fishery, cell), at an effort of 1
    f_weight: Floats  # (fishery, cell): that times the weight of a fish that is killed
    most_effort: Floats  # (fishery,)
    first_sample: Integers  # (step + 1,)
    # The share of the step that has passed; -1 for its mean, and -2 for the mean of its two ends.
    sample_time: Floats  # (sample,)
    sample_weight: Floats  # (sample, cell)


class Trials(NamedTuple):
    """What each trial is given, and what it finds. An output with no trials is not wanted."""

    amounts_are_catch: bool  # or else effort
    amounts: Floats  # (row, fishery)
    row: Integers  # (trial,)
    first_numbers: Floats  # (trial, cell), before any fish settle
    curves: Floats  # (trial, year, `arrays.TERM`): each year's curve
    ssb: Floats  # (trial, past + year), with the past given
    recruits: Floats  # (trial, past + year), likewise
    missed: Floats  # (trial, year): log(catch wanted ÷ taken), summed over fisheries
    seen: Floats  # (trial, sample)
    catch: Floats  # (trial, fishery)
    numbers: Floats  # (trial, year, cell), with season 1's settlers


class Work(NamedTuple):
    """Working space. Each is (1, row, lane), with a row for each cell or for a step's fisheries."""

    numbers: Floats
    z: Floats
    mean: Floats  # the mean share alive
    left: Floats  # the share that survives
    spare: Floats
    weighted: Floats
    amount: Floats
    effort: Floats
    exposed: Floats  # catch for each unit of effort
    change: Floats
    slopes: Floats  # fishery × fishery
