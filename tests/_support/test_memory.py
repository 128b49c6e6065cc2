import sys

import numpy as np
import pytest
from stocks import make_stock
from toys import scenario

from fishcast import project
from fishcast._support import memory


def test_any_part_of_a_result_outlives_later_projections():
    stock, proposal = make_stock(), scenario(30, replicates=2000)
    part = project(stock, proposal)["catch"].values[::7, 3].T
    buffer = memoryview(project(stock, proposal)["ssb"].values)
    before = part.copy(), bytes(buffer)
    for seed in (1, 2, 3):
        project(stock, proposal.replace(seed=seed))
    np.testing.assert_array_equal(part, before[0])
    assert bytes(buffer) == before[1]


def test_what_an_earlier_result_left_in_memory_does_not_show():
    stock = make_stock(discards=True)
    limits = [{"name": "a", "tonnes": 900, "opens_in_season": 3}]
    proposal = scenario(30, replicates=1500, limits=limits, f_ages=2)
    first = project(stock, proposal, keep="retained,mean_f,numbers")
    expected = first.copy(deep=True)
    for variable in first.values():
        variable.values[:] = 77
    del first, variable
    assert project(stock, proposal, keep="retained,mean_f,numbers").identical(expected)


@pytest.mark.parametrize("shape", [(0, 3), (5,), (3, 70_001)])
def test_arrays_are_ordinary_and_aligned(shape):
    array = memory.empty(shape)
    assert (array.shape, array.dtype) == (shape, np.float64)
    assert array.flags.writeable
    assert array.flags.c_contiguous
    assert array.size == 0 or array.ctypes.data % 64 == 0


def test_only_so_much_is_kept():
    arrays = [memory.empty((size * 500_000,)) for size in range(1, 20)]
    del arrays
    assert sum(map(len, memory._kept)) <= 256e6
    assert bool(memory._kept) == (sys.platform == "linux")
