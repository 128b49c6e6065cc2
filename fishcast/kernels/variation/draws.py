"""Draws the factors of a block of runs, a step at a time. It is their only definition."""

from typing import Any, NamedTuple

from fishcast.kernels.algebra import fill
from fishcast.kernels.arrays import Floats, Indices, Integers, Singles
from fishcast.kernels.decay import decay
from fishcast.kernels.preparing import _fold
from fishcast.kernels.simd import WIDTH
from fishcast.kernels.simd.compiler import inline, int64, lane_kernel, part, to_fixed_tuple, uint64
from fishcast.kernels.simd.lanes import (
    Lanes,
    every,
    least,
    most,
    multiply_add,
    roughly,
    some,
    where,
)
from fishcast.kernels.simd.optional import optional
from fishcast.kernels.simd.random import (
    exponential,
    normal,
    normal_between,
    remoteness,
    signed_uniform,
)
from fishcast.kernels.simd.references import reference
from fishcast.kernels.simd.rows import Rows, after, rows_of
from fishcast.kernels.variation_arrays import CLEAR, FIRST, HOLD, LOGNORMAL, RESAMPLED, Sources


class Drawing(NamedTuple):
    """One block's draws. All but the first three are `Rows`."""

    sources: Any  # a reference to `Sources`
    identity: Integers  # as in `Runs`
    run: tuple[int, ...]  # (lane,)
    factors: Rows  # (slot,)
    logs: Rows  # (slot,): the log factors that the next draw goes on from
    settings: Rows  # (2 + setting,): first, room for a source's keys
    noise: Rows  # (2 × slot,), in single precision


@lane_kernel
def draw_step(
    sources: Sources,
    identity: Integers,
    runs: Indices,
    step: int,
    time_block: int,
    factors: Floats,
    logs: Floats,
    settings: Floats,
    noise: Singles,
) -> None:
    """Draw outside a projection. `runs` is (block, lane); `factors` and `logs` are by block."""
    for block in range(len(runs)):
        drawing = Drawing(
            reference(sources),
            identity,
            to_fixed_tuple(runs[block], WIDTH),
            rows_of(factors[block]),
            rows_of(logs[block]),
            rows_of(settings),
            rows_of(noise),
        )
        load_settings(reference(drawing), time_block)
        draw(reference(drawing), step)


@part
def load_settings(block: Drawing, time_block: int) -> None:
    """Give each lane its bootstrap's settings."""
    table, settings = block.sources.settings, after(block.settings, 2)
    for lane in range(WIDTH if table.shape[2] else 0):
        values = table[min(block.identity[block.run[lane], 0], len(table) - 1), time_block]
        for row in range(len(values)):
            settings[row, lane] = values[row]


@part
def draw(block: Drawing, step: int) -> None:
    """Bring the factors to those of `step`, from those of the step before."""
    sources = block.sources
    block.factors[0] = 1.0
    for source in range(len(sources.kind)):
        action, when = sources.action[step, source], sources.when[step, source]
        first, stop = int64(sources.first_slot[source]), int64(sources.first_slot[source + 1])
        if action == HOLD:
            continue
        if action == CLEAR:
            fill(after(block.factors, first), stop - first, 1.0)
        elif sources.kind[source] == LOGNORMAL:
            _draw_normals(block, source, when, first, stop)
            _make_lognormal(block, source, action == FIRST, first, stop)
        else:
            _look_up(block, source, when, first, stop)
    _keep_levels(block)
    if sources.spawning_is_ahead[step]:
        _survival_to_spawning(block)


@inline
def _key(block: Drawing, source: int, lane: int, when: int) -> Any:
    """64 random bits, as `recruits.streams` makes them."""
    run, stream = block.run[lane], uint64(block.sources.stream[source])
    return _fold(_fold(_fold(stream, block.identity[run, 1]), block.identity[run, 2]), when)


@part
def _look_up(block: Drawing, source: int, when: int, first: int, stop: int) -> None:
    sources, factors, count = block.sources, after(block.factors, first), stop - first
    for lane in range(WIDTH):
        choice = when
        if sources.kind[source] == RESAMPLED:
            bits = int64(_key(block, source, lane, when) >> uint64(32))
            choice = (bits * sources.choices[source]) >> 32
        ratios = sources.ratios[min(block.identity[block.run[lane], 0], len(sources.ratios) - 1)]
        start = sources.first_ratio[source] + choice * count
        for slot in range(count):
            factors[slot, lane] = ratios[uint64(start + slot)]


@optional  # by itself, it has registers enough for its constants
def _draw_normals(block: Drawing, source: int, when: int, first: int, stop: int) -> None:
    """Several short loops are faster than one long one: the CPU overlaps more of their turns."""
    keys, label = block.settings, block.sources.label
    noise, remote = block.noise, after(block.noise, stop - first)
    for lane in range(WIDTH):
        bits = int64(_key(block, source, lane, when))
        keys[0, lane], keys[1, lane] = bits >> 32, (bits << 32) >> 32
    high, low = keys[0], keys[1]
    for at in range(stop - first):
        noise[at] = signed_uniform(high, low, label[first + at], 0)
    for at in range(stop - first):
        remote[at] = remoteness(noise[at])
    for at in range(stop - first):
        noise[at] = normal(noise[at], remote[at])


@part
def _make_lognormal(block: Drawing, source: int, is_first: bool, first: int, stop: int) -> None:
    sources, noise = block.sources, block.noise
    factors, logs = after(block.factors, first), after(block.logs, first)
    keep, drift, spread = (
        sources.process[source, 0],
        sources.process[source, 1],
        sources.process[source, 2],
    )
    is_series, bound = keep != 0, sources.first_bound[source]
    if is_first:
        keep, drift, spread = 0.0, 1.0, 1.0
    if not (is_series or bound >= 0 or sources.is_linked[source]):
        _make_independent(block, first, stop)
        return
    _follow(block, source, (keep, drift, spread), first, stop)
    for at in range(stop - first if is_series else 0):
        logs[at] = noise[at]
    for at in range(stop - first):
        factors[at] = exponential(noise[at])
    for at in range(stop - first if bound >= 0 else 0):  # single precision may overstep them
        limits = after(block.settings, 2 + bound + 4 * at)
        factors[at] = least(most(factors[at], limits[0]), limits[1])


@optional
def _make_independent(block: Drawing, first: int, stop: int) -> None:
    noise, shape, factors = block.noise, block.sources.shape, after(block.factors, first)
    for at in range(stop - first):
        factors[at] = exponential(
            multiply_add(shape[first + at, 1], noise[at], shape[first + at, 0])
        )


@inline
def _follow(
    block: Drawing, source: int, process: tuple[float, float, float], first: int, stop: int
) -> None:
    """Turn normal draws into log factors that follow the last ones, the last age and the bounds."""
    sources, noise, logs = block.sources, block.noise, after(block.logs, first)
    (keep, drift, spread), shape = process, sources.shape[first:stop]
    drawn, bound = roughly(0.0), sources.first_bound[source]
    for at in range(stop - first):
        centre, sigma, fresh = roughly(drift * shape[at, 0]), spread * shape[at, 1], shape[at, 3]
        if keep != 0:
            centre = multiply_add(keep, roughly(logs[at]), centre)
        linked, new = roughly(0.0), noise[at]
        if shape[at, 2] != 0:
            linked = shape[at, 2] * drawn
        if bound >= 0 and sigma > 0:
            limits, scale = after(block.settings, 2 + bound + 4 * at), 1 / (sigma * fresh)
            middle = multiply_add(sigma, linked, centre)
            low, high = scale * (roughly(limits[2]) - middle), scale * (roughly(limits[3]) - middle)
            outside = (new < low) | (new > high)
            if some(outside):  # one draw from between them is as good as drawing again and again
                keys = block.settings
                uniform = signed_uniform(keys[0], keys[1], sources.label[first + at], 1)
                new = where(outside, normal_between(uniform, low, high), new)
        drawn = multiply_add(fresh, new, linked)
        noise[at] = multiply_add(sigma, drawn, centre)


@part
def _keep_levels(block: Drawing) -> None:
    sources, factors, shares = block.sources, block.factors, after(block.settings, 2)
    first = sources.first_slot[len(sources.kind)]
    for index in range(len(sources.level_is_highest)):
        before, now, is_highest = every(0.0), every(0.0), sources.level_is_highest[index]
        for at in range(sources.first_share[index], sources.first_share[index + 1]):
            share, factor = shares[at], factors[sources.share_slot[at]]
            if is_highest:
                before, now = most(share, before), most(share * factor, now)
            else:
                before, now = before + share, multiply_add(share, factor, now)
        factors[first + index] = where(now > 0.0, before / now, 1.0)


@optional
def _survival_to_spawning(block: Drawing) -> None:
    sources, factors = block.sources, block.factors
    further, own = after(block.settings, 2 + sources.first_further), sources.first_spawner
    for at in range(len(sources.spawner_slots)):
        deaths = further[at] * (product_of(factors, sources.spawner_slots[at]) - 1.0)
        factors[own + at] = decay(most(deaths, 0.0))[1] / decay(most(0.0 - deaths, 0.0))[1]


@inline
def product_of(factors: Rows, slots: Integers) -> Lanes:
    """The product of the factors in these slots."""
    product = every(1.0)
    for at in range(len(slots)):
        product *= factors[slots[at]]
    return product
