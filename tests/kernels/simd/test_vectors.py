"""Each vector operation against NumPy. If a new Numba breaks our use of it, these fail first."""

from typing import NamedTuple

import numpy as np
import pytest

from fishcast.kernels.simd import STRIP, WIDTH, lanes
from fishcast.kernels.simd.compiler import inline, kernel, part, to_fixed_tuple
from fishcast.kernels.simd.references import reference
from fishcast.kernels.simd.rows import after, rows_in, rows_of
from fishcast.kernels.simd.scatter import fetch, scatter, scatter_four
from fishcast.kernels.simd.tables import is_uniform, skip, table_in, uniform


def random(*shape):
    return np.random.default_rng(0).normal(size=shape)


@kernel
def operate(given, results):
    rows, out = rows_of(given), rows_of(results)
    x, y = rows[0], rows[1]
    out[0], out[1], out[2], out[3] = x + y, 2.0 - y, x * y, x / 4.0
    out[4], out[5], out[6] = lanes.least(x, y), lanes.most(x, y), lanes.magnitude(x)
    out[7] = lanes.where((x > y) & (x >= 0.0), x, -1.0)
    out[8] = lanes.where((x < -1.0) | (y <= 0.0), 1.0, y)
    out[9], out[10] = lanes.multiply_add(x, y, 3.0), lanes.polynomial(x, (1.0, 2.0, 3.0))
    out[11] = lanes.every(lanes.roughly(x))


@pytest.mark.parametrize("precision", [np.float64, np.float32])
def test_operations_work_lane_by_lane(precision):
    x, y = given = random(2, WIDTH).astype(precision)
    x[3] = np.nan  # which `least` and `most` pass over, and which reaches no other lane
    found = np.empty((12, WIDTH), precision)
    operate(given, found)
    exact = [x + y, 2 - y, x * y, x / 4, np.fmin(x, y), np.fmax(x, y), np.abs(x)]
    exact += [np.where((x > y) & (x >= 0), x, -1), np.where((x < -1) | (y <= 0), 1, y)]
    np.testing.assert_array_equal(found[:9], exact)
    fused = [x * y + 3, 1 + 2 * x + 3 * x * x]
    np.testing.assert_allclose(found[9:11], fused, rtol=8 * np.finfo(precision).eps)
    np.testing.assert_array_equal(found[11], x.astype(np.float32))


@kernel
def any_positive(values):
    return lanes.some(rows_of(values)[0] > 0.0)


def test_some_sees_each_lane():
    assert all(any_positive(row) for row in np.eye(WIDTH))
    assert not any_positive(np.zeros(WIDTH))


class Pair(NamedTuple):
    source: np.ndarray
    target: np.ndarray


class Settings(NamedTuple):
    factor: float
    order: np.ndarray


@inline
def scaled(settings, value):
    return settings.factor * value


@part
def copy_in_order(settings, pair):
    for row in range(2):
        after(pair.target, 1)[row] = scaled(settings, pair.source[settings.order[row]])
    pair.target[0, 5] = pair.source[1, 2]


@kernel
def copy_block(settings, pair, block):
    copy_in_order(reference(settings), reference(rows_in(pair, block)))


def test_parts_reach_one_block_through_references():
    pair = Pair(random(2, 4, WIDTH), np.zeros((2, 3, WIDTH)))
    copy_block(Settings(3.0, np.array([3, 0], np.uint32)), pair, 1)
    expected = np.zeros((2, 3, WIDTH))
    expected[1, 1:], expected[1, 0, 5] = 3 * pair.source[1, [3, 0]], pair.source[1, 1, 2]
    np.testing.assert_array_equal(pair.target, expected)


@kernel
def join_strips(strips, starts, results):
    table, out = table_in(rows_of(strips), starts), rows_of(results)
    out[0], out[1] = skip(table, 1)[1], uniform(table)[2]
    table[0] = out[0]
    return is_uniform(table)


@pytest.mark.parametrize("chosen", [(0, 1, 2, 3), (0, 0, 2, 2), (1, 1, 1, 1)])
def test_a_table_joins_the_rows_of_its_strips(chosen):
    strips, found = random(4, 3, STRIP), np.empty((2, WIDTH))
    same = join_strips(strips, tuple(3 * strip for strip in chosen), found)
    assert same == (len(set(chosen)) == 1)
    np.testing.assert_array_equal(found[0], strips[chosen, 2].ravel())
    np.testing.assert_array_equal(found[1], np.tile(strips[chosen[0], 2], WIDTH // STRIP))
    np.testing.assert_array_equal(strips[chosen, 0], strips[chosen, 2])


@kernel
def write_out(values, order, target):
    rows, runs = rows_of(values), to_fixed_tuple(order, WIDTH)
    fetch(target, runs, 1, 0)
    scatter(target, runs, 1, 0, rows[0])
    scatter_four(target, runs, 1, 1, (rows[1], rows[2], rows[3], rows[4]))


def test_each_lane_goes_to_its_own_run_and_nowhere_else():
    values, order = random(5, WIDTH), np.argsort(random(20))[:WIDTH].astype(np.uint32)
    found, expected = np.zeros((2, 20, 3, 6))
    write_out(values, order, found)
    expected[order, 1, :5] = values.T
    np.testing.assert_array_equal(found, expected)
