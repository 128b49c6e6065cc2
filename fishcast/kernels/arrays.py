"""The arrays that the kernel is given. Each shape is stated here and nowhere else.

Runs go through the kernel in blocks of WIDTH, one to a lane. A strip is STRIP lanes, and has one
table of coefficients. A step is one season of one year. A time block is a stretch of years with one
biology and one pattern of F. A segment is the F that lies under one set of limits, and so takes one
multiplier; segment 0 lies under none. A tally is one limit's catch within one segment. A piece is
one fleet's part of one segment in one season. A brood is one spawning, or the recruits that enter
together. There is one a year, or under a calendar one a season; what belongs to spawning and
recruitment is then by brood where it says by year.

The inner loops take cells in tiles of TILE, as many as AVX2's registers hold. So arrays by cell are
padded with empty cells to a whole number of tiles, and the terms of F come in bundles: one term for
each cell of a tile.

`Annotated[Floats, 2]` says that an array has two axes, so that the kernel can be compiled before
there are any arrays. On a tuple it says so of all the arrays in it.
"""

from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fishcast.kernels.variation_arrays import Room

TILE = 3
# Where runs differ in their stock-recruit curves, recruits are a sum of terms. Each has this many
# numbers: `scale`, `second`, the curve's place in KINDS, and its four coefficients.
TERM = 7

# A limit counts as spent if what is left is below so many tolerances of the largest limit in play,
# and below this share of its own amount.
SPENT_TOLERANCES, SPENT_SHARE = 4.0, 1e-3
# Fitting F to the catch that a rule gives: the most passes, and the most that F outgrows its guess.
FIT_PASSES, FIT_RAISE = 1000, 10.0

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Integers = NDArray[np.int64]
Indices = NDArray[np.uint32]  # see `simd.references`
Flags = NDArray[np.bool_]

# All biology and F is a list of sparse linear maps. Each map's rows and columns:
MORTALITY = 0  # (season, padded cell) from nothing: the row's one term is M
SETTLE = 1  # settler from cohorts, oldest first
MOVE = 2  # (season, cell) from the survivors of each cell: ageing and movement
SPAWN = 3  # area from cells
MATURE = 4  # season from cells
BIOMASS = 5  # one row from cells
RULE = 6  # two rows from nothing: the rule's full multiplier or TAC, and its unit of SSB
EARLY = 7  # cell from itself, mostly empty: its share of F before spawning, less spawning_time
# These go from cells to pieces, and `Fishery` says how. The last three are the kinds of catch.
F = 8
DEAD = 9  # F × weight
RETAINED = 10  # F × landed weight
NUMBERS = 11  # the F that gives catch in numbers
MAPS = 12


class Maps(NamedTuple):
    """Sparse maps in compressed rows. The coefficients, one for each term, are in `Runs`."""

    first_row: Indices  # (MAPS,)
    first_term: Indices  # (MAPS,)
    start: Indices  # (row + 1,): each row's first term
    column: Indices  # (term,)


class Fishery(NamedTuple):
    """Which cells each piece fishes, and which tallies count its catch."""

    start: Indices  # (season × tile + 1,): each tile's first bundle
    piece: Indices  # (bundle,): counted from the season's first
    first_piece: Indices  # (season + 1,)
    most_pieces: int  # in any one season
    fleet: Indices  # (piece,)
    segment: Indices  # (piece,)
    kinds: Integers  # of catch, that a limit counts or the result holds
    first_counted: Indices  # (season × tally + 1,)
    counted: Indices  # the rows of the scratch's `by_piece` that each tally adds up


class Pooling(NamedTuple):
    """Sums over fleets of the maps' coefficients times fleet effort.

    Each season has a row for each tile that gives Z from the segments' multipliers, beginning with
    segment 0, then a row for each tile that gives its part of the tallies.
    """

    start: Indices  # (row + 1,): each row's first bundle
    column: Indices  # (bundle,): a segment or a tally
    first_addend: Indices  # (bundle + 1,)
    addend: Indices  # (addend,): the first term of a bundle of the maps
    fleet: Indices  # (addend,): whose effort multiplies it; one past the last fleet for M


class Stock(NamedTuple):
    """Structure and timing."""

    cells: int
    tiles: int
    areas: int
    groups: int  # areas × sexes × ages
    fleets: int
    years: int
    seasons: int
    broods: int  # a year: 1, or `seasons` if the fish spawn, recruit and age in every season
    spawning_season: int  # from 0; the first, if there are several
    spawning_time: float  # the share of that season before spawning
    extinction: float  # the mature biomass below which a run ends; 0 for none
    recruitment_lag: int
    longest_delay: int  # of any settlement after a cohort's first, in broods
    past: int  # how many broods before the first the state's `ssb` and `recruits` begin
    first_settler: Indices  # (2 × season + 1,): by season; then those that settle as spawned
    settler_cell: Indices  # (settler,)
    moves: Flags  # (season,): whether MOVE does anything then
    time_block: Indices  # (year,)
    ofl_time_block: Indices  # (year,): the one whose F is scaled for the OFL
    curve: Integers  # (brood,)
    group: Indices  # (cell,): its area, sex and age in the outputs
    f_weight: Floats  # (cell,): its weight in mean F


class History(NamedTuple):
    """Where each bootstrap starts from. Each array is (bootstrap, ...)."""

    numbers: Floats  # (cell,)
    ssb: Floats  # (past,)
    recruits: Floats  # (past,)
    past_numbers: Floats  # (rule's lag × cell,), if the rule needs them


class Limits(NamedTuple):
    """Limits and targets. Those arrays that `engine.plan.quotas.Quotas` has are described there."""

    size: int  # how many there are
    segments: int
    tallies: int
    ssfuture: bool  # whether to use ssfuture's solver
    nested: bool  # whether limits overlap; if not, limit l is tally l and segment l + 1
    tolerance: float
    max_passes: int
    first_tally: Indices  # (limit + 1,)
    tally_segment: Indices  # (tally,)
    by_season: Indices  # (limit,): the limits in order of their opening season
    first_in_season: Indices  # (season + 1,): where each season's begin in that order
    targets: Integers  # (target,): which limits are targets
    opens: Annotated[Flags, 2]
    amount: Annotated[Floats, 2]
    tac_share: Annotated[Floats, 2]
    already_caught: Floats  # (limit,)
    carry_over: Floats  # (limit,)
    transfer_ends: Annotated[Integers, 2]
    transfer_share: Annotated[Floats, 2]
    transfer_factor: Floats


NO_RULE, SETS_F, SETS_TAC_FROM_F, SETS_TAC = range(4)


class Control(NamedTuple):
    """The harvest control rule."""

    kind: int
    lag: int
    x50: float  # 0.5 leaves the share as it is
    max_increase: float  # inf for no bound
    max_decrease: float
    waive_below: float
    initial_tac: float  # or NaN
    segments: Annotated[Floats, 2]  # (limit or none, 3): as `RulePlan.segments` gives them
    decides: Flags  # (year,)
    fleets: Flags  # (fleet,)
    corners: Annotated[Floats, 2]  # (corner, 2): SSB and share
    projected_ssb: bool
    shape_on_catch: bool
    counts: int  # the kind of catch that it scales, caps and shares
    in_yield: Flags  # (fleet,): whose catch makes the OFL
    # `engine.plan.advice.AdvicePlan` describes the rest.
    fits: Flags
    buffer: Annotated[Floats, 2]
    capped: Annotated[Flags, 2]
    caps: Annotated[Floats, 2]
    share_group: Annotated[Integers, 2]
    shares: Annotated[Floats, 2]


class Shared(NamedTuple):
    """All that the runs share."""

    maps: Maps
    fishery: Fishery
    pooling: Pooling
    stock: Stock
    history: Annotated[History, 2]
    limits: Limits
    rule: Control
    variation: Room


class Runs(NamedTuple):
    """What differs between runs. Arrays that a scenario does not need have no runs."""

    run: Annotated[Indices, 2]  # (block, lane): an unfilled lane repeats another
    table: Annotated[Integers, 2]  # (block, strip): strips with the same bootstraps share a table
    coefficients: Annotated[Floats, 4]  # (table, time block, term, lane of a strip)
    bootstrap: Indices  # (run,): its row in `History` and `curve_parameters`
    curve_parameters: Annotated[Floats, 3]  # (bootstrap, year, 4)
    recruit_factors: Annotated[Floats, 3]  # (run, year, 2); or (run, year, n × TERM), with curves
    target_shares: Annotated[Floats, 3]  # (bootstrap, step, target), as in the plan
    target_ceilings: Annotated[Floats, 3]  # (bootstrap, step, target)
    effort_error: Annotated[Floats, 3]  # (run, year, fleet)
    catch_error: Annotated[Floats, 3]  # (run, 1 + year, limit): first for periods already open
    observation_error: Annotated[Floats, 2]  # (run, year)
    unit_of_ssb: Annotated[Floats, 2]  # (run, year): the rule's, where it differs between runs
    identity: Annotated[Integers, 2]  # (run, 3), to vary: bootstrap's row and number, replicate
    ofl_effort: Annotated[Floats, 4]  # (bootstrap, year, season, fleet): gives the F of overfishing
    asked_effort: Annotated[Floats, 2]  # (run, fleet): a caller's multipliers, for these steps
    asked_amount: Annotated[Floats, 2]  # (run, limit): a caller's limits; NaN keeps the scenario's


class State(NamedTuple):
    """All that passes from one step to the next. Each array is (block, ..., lane)."""

    numbers: Floats  # (cell,)
    ssb: Floats  # (past + year,)
    recruits: Floats  # (past + year,)
    past_numbers: Floats  # (year mod (rule's lag + 1), cell), at the start of each year
    advice: Floats  # (3,): the rule's multiplier on F, its TAC, and its share; NaN if none yet
    segment_tac: Floats  # (limit,), if the rule sets a TAC by segment
    fleet_effort: Floats  # (season, fleet): the multipliers of a rule that works on catch
    year_catch: Floats  # (fleet,)
    base: Floats  # (limit,): the period's own limit
    available: Floats  # (limit,): after carry-over and transfers
    taken: Floats  # (limit,): from the opening of the period to the start of `quota_year_catch`
    remaining: Floats  # (limit,): what the solver may still let through
    quota_year_catch: Floats  # (limit,): since the last opening season
    quota_year_binds: Floats  # (limit,): 1 if it has bound since then
    multiplier: Floats  # (season, segment): the latest solution, which the next year starts from
    factors: Floats  # (slot + product,): of variation
    log_factors: Floats  # (slot,): those that the next draw goes on from
    expected_ssb: Floats  # (1,): of the year's first numbers, without the factors
    extinct: Floats  # (1,): 1 once the run has ended
    failed: Floats  # (1,): 1 + the first step in which the solver did not converge, or 0


class Outputs(NamedTuple):
    """A result's variables, as (run, year or step, the rest). One not kept has no runs."""

    failed: Floats  # the state's, over zeros; no part of the result
    ssb: Floats
    biomass: Floats
    recruits: Floats
    catch: Floats
    retained: Floats
    limit_catch: Floats
    limit_available: Floats
    limit_binds: NDArray[np.int8]
    rule_multiplier: Floats
    tac: Floats
    extinct: Floats
    numbers: Floats
    f_multiplier: Floats
    mean_f: Floats
    ssb_by_area: Floats
    ssb_by_season: Floats
    catch_by_season: Floats
    catch_at_age: Floats
    f_at_age: Floats
    ofl: Floats
    f_by_cell: Floats
    early_binds: NDArray[np.int8]
    limit_unused: Floats
    full_catch: Floats


class Scratch(NamedTuple):
    """One thread's working space. Each array is (1, ..., lane)."""

    pooled: Floats  # (term of the pooling,), as a `Table`
    pooled_for: Floats  # (season,): 1 + the time block that `pooled` holds, or 0
    effort: Floats  # (fleet + 1,)
    by_fleet: Floats  # (fleet,)
    by_group: Floats  # (group,)
    by_piece: Floats  # (kind of catch, most pieces): at a multiplier of 1
    z: Floats  # (cell,)
    spare: Floats  # (cell,)
    # The last row of these two is for any multipliers; the others, for a season's that are all 1.
    mean_alive: Floats  # (season + 1, cell): (1 − exp(−z))/z, for total mortality z
    survival: Floats  # (season + 1, cell): exp(−z)
    known: Floats  # (season,): 1 if its rows of those two are for what `pooled` holds
    true_terms: Floats  # (term,), as a `Table`: the coefficients, times the factors of variation
    sources: Floats  # a row for each field of `Sources`, which `variation.description` puts here
    varied_terms: Floats  # likewise, for `VariedTerms`
    is_applied: Floats  # (season,): 1 if its `true_terms` are for the factors as they are
    settings: Floats  # (2 + setting,): see `variation.draws.Drawing`
    trial_numbers: Floats  # (cell,): for a control rule's look ahead
    trial_effort: Floats  # (season, fleet), like the next two: for a year that is tried out
    trial_catch: Floats
    wanted_catch: Floats
    last_numbers: Floats  # (cell,): of the runs that end in this season
    ones: Floats  # (segment,)
    top: Floats  # (segment,): the ceiling on the multiplier
    proposed: Floats  # (segment,)
    slack: Floats  # (segment,): the rounding error in `proposed`
    pending: Floats  # (segment,)
    full_catch: Floats  # (tally,): at a multiplier of 1, given the mean numbers
    goal: Floats  # (limit,): the most that it may take in this season, if there are targets
    ceiling: Floats  # (limit,): its own highest multiplier
    level: Floats  # (limit,): the multiplier that takes just that; may exceed the ceiling
    spent: Floats  # (limit,): 1 if limits overlap, and this season leaves next to nothing of it
    by_limit: Floats  # (limit,)


class Rough(NamedTuple):
    """The estimate's working space, in single precision. Shapes are as in `Scratch` and `State`."""

    pooled: Singles
    numbers: Singles
    exposed: Singles  # (cell,): the mean numbers
    goal: Singles
    full_catch: Singles
    top: Singles
    multiplier: Singles
    proposed: Singles
    last_proposed: Singles  # (segment,)
    last_move: Singles  # (segment,)
    noise: Singles  # (2 × slot,): for variation's draws


class Job(NamedTuple):
    """One block at work. The tuples are references, and `work`, `rough` and `state` hold `Rows`."""

    maps: Maps
    fishery: Fishery
    pooling: Pooling
    stock: Stock
    history: History
    limits: Limits
    rule: Control
    runs: Runs
    out: Outputs
    work: Any
    rough: Any
    state: Any
    run: tuple[int, ...]  # (lane,)
    coefficients: Any  # a `Table`
    goal: Any  # `Rows`: the scratch's, or where there are no targets, the state's `remaining`
    varies: bool  # whether some fleet's effort may differ from 1
    pools_once: bool  # whether all strips have the same pooled F
    block: int  # its place among blocks that keep their states between calls; otherwise -1
