"""Loops that prepare a projection. In NumPy they would take a tenth of its time."""

import math
from typing import Any

import numpy as np

from fishcast.kernels.arrays import Floats, Integers
from fishcast.kernels.simd import LINE, STRIP
from fishcast.kernels.simd.compiler import float64, inline, int64, kernel, read_only, uint64
from fishcast.kernels.simd.scatter import fetch_flat

_GOLDEN, _MIX_1, _MIX_2 = map(
    np.uint64, (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB)
)


@kernel
def gather(
    tables: Floats,
    first: int,
    scales: int,
    source: Floats,
    rows: Integers,
    columns: Integers,
    floor: float,
) -> None:
    """Fill the terms of `tables`, (table, term, lane), from `first` on with values from `source`.

    `rows` is by table and lane, and `columns` by term. Unless `scales` is negative, the values are
    multiplied by the terms from there on. What then does not exceed `floor` becomes 0.
    """
    for table in range(len(tables)):
        own, terms = rows[table], tables[table]
        a, b, c, d = source[own[0]], source[own[1]], source[own[2]], source[own[3]]
        for term in range(len(columns)):
            column, to, by = uint64(columns[term]), uint64(first + term), uint64(scales + term)
            p, q, r, s = a[column], b[column], c[column], d[column]
            if scales >= 0:
                p, q, r, s = p * terms[by, 0], q * terms[by, 1], r * terms[by, 2], s * terms[by, 3]
            terms[to, 0], terms[to, 1] = 0.0 if p <= floor else p, 0.0 if q <= floor else q
            terms[to, 2], terms[to, 3] = 0.0 if r <= floor else r, 0.0 if s <= floor else s


@kernel
def geometric_pattern(pattern: Floats, f: Floats, chosen: Integers, weight: Floats) -> None:
    """Each fleet's mean share of F, times the geometric mean of total F, over the `chosen` years.

    `f` is (bootstrap, year, season, fleet, cell), and `pattern` is the same without the year.
    `weight`, (chosen year, cell), is working space.
    """
    years, (seasons, fleets, cells) = len(chosen), f.shape[2:]
    last = len(f) * seasons - 1
    for row in range(len(f)):
        for season in range(seasons):
            for year in range(years):
                own, total = f[row, chosen[year], season], weight[year]
                for cell in range(cells):
                    total[cell] = 0.0
                for fleet in range(fleets):
                    for cell in range(cells):
                        total[cell] += own[fleet, cell]
            for cell in range(cells):
                _weigh(weight[:, cell])
            mean = pattern[row, season]
            next_row, next_season = divmod(min(row * seasons + season + 1, last), seasons)
            for year in range(years):
                own, share = f[row, chosen[year], season], weight[year]
                ahead = f[next_row, chosen[year], next_season]
                for fleet in range(fleets):
                    for cell in range(0, cells, LINE):  # or half the time is a wait for memory
                        fetch_flat(ahead, fleet * cells + cell)
                    for cell in range(cells):
                        mean[fleet, cell] = own[fleet, cell] * share[cell] + (
                            mean[fleet, cell] if year else 0.0
                        )


@inline
def _weigh(totals: Floats) -> None:
    """Turn each year's total F into the factor on its fleets' F."""
    logarithm, product = 0.0, 1.0
    for total in totals:
        if 1e-100 < product * total < 1e100:
            product *= total
        else:
            logarithm += math.log(total)
    each = math.exp((logarithm + math.log(product)) / len(totals)) / len(totals)
    # The geometric mean is zero where a year had no catch, so that year's shares do not matter.
    for index in range(len(totals)):
        totals[index] = each / totals[index] if totals[index] > 1e-300 else 0.0


@kernel
def uniform(draws: Floats, key: Any, first: Integers, second: Integers, third: Integers) -> None:
    """Fill `draws` from `key` and three arrays of its shape, each folded in by SplitMix64."""
    pair, folded = (0, 0), _fold(_fold(key, 0), 0)
    for row in range(draws.shape[0]):
        for column in range(draws.shape[1]):
            if pair != (first[row, column], second[row, column]):
                pair = first[row, column], second[row, column]
                folded = _fold(_fold(key, pair[0]), pair[1])
            bits = _fold(folded, third[row, column]) >> uint64(12)
            draws[row, column] = (int64(bits) + 0.5) * 2.0**-52


@inline
def _fold(state: Any, number: int) -> Any:
    state += uint64(number) * _GOLDEN
    state = (state ^ (state >> uint64(30))) * _MIX_1
    state = (state ^ (state >> uint64(27))) * _MIX_2
    return state ^ (state >> uint64(31))


@kernel
def central_quantile(quantile: Floats, centred: Floats, coefficients: Floats) -> None:
    """x P(x²)/Q(x²) for each x of `centred`. P and Q are rows of six, highest power first."""
    for index in range(len(centred)):
        x = centred[index]
        top, bottom = coefficients[0, 0], coefficients[1, 0]
        for power in range(1, 6):
            top = top * (x * x) + coefficients[0, power]
            bottom = bottom * (x * x) + coefficients[1, power]
        quantile[index] = top / bottom * x


SIGNATURES = {
    "central_quantile": (float64[::1], read_only(float64, 1, "C"), read_only(float64, 2, "C")),
    "gather": (
        float64[:, :, ::1],
        int64,
        int64,
        read_only(float64, 2),
        read_only(int64, 2),
        read_only(int64, 1),
        float64,
    ),
    "geometric_pattern": (
        float64[:, :, :, ::1],
        read_only(float64, 5, "C"),
        read_only(int64, 1),
        float64[:, ::1],
    ),
    "uniform": (float64[:, ::1], uint64, *[read_only(int64, 2)] * 3),
}

assert STRIP == 4, "`gather` is written out for four lanes"
