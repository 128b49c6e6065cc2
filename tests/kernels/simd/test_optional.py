"""Parts that are compiled when they are first reached."""

from collections import namedtuple

import numpy as np
import pytest

from fishcast.kernels import compiled
from fishcast.kernels.simd import WIDTH, optional
from fishcast.kernels.simd.compiler import kernel
from fishcast.kernels.simd.references import reference
from fishcast.kernels.simd.rows import rows_of


@optional.optional
def scale(rows, factor):
    rows[0] *= factor


@optional.optional
def scale_twice(rows, factor):
    scale(rows, factor)
    scale(rows, factor)


def new_kernel():
    @kernel
    def change(values, times):
        if times == 1:
            scale(rows_of(values), 3.0)
        if times == 2:
            scale_twice(rows_of(values), 3.0)

    return change


@pytest.fixture(autouse=True)
def _empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("FISHCAST_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(optional, "_libraries", {})


def refuse(*_):
    raise MemoryError("no room to compile")


def test_a_part_is_compiled_when_it_is_reached_and_never_again(tmp_path, monkeypatch):
    change, values = new_kernel(), np.ones(WIDTH)
    for times in range(3):
        change(values, times)
        assert len(list(tmp_path.glob("*.bin"))) == times
    assert (values == 27).all()

    monkeypatch.setattr(optional, "_libraries", {})
    monkeypatch.setattr(optional, "compile_alone", refuse)
    new_kernel()(values, 2)
    assert (values == 243).all()


def test_a_failure_to_compile_reaches_the_caller_who_may_try_again(monkeypatch):
    values = np.ones(WIDTH)
    monkeypatch.setitem(compiled._loaded, "change", new_kernel())
    with monkeypatch.context() as patch:
        patch.setattr(optional, "compile_alone", refuse)
        with pytest.raises(MemoryError, match="no room"):
            compiled._call("change", values, 1)
    compiled._call("change", values, 1)
    assert (values == 3).all()


Scaling = namedtuple("Scaling", "rows factor")


@optional.optional
def scale_by_reference(scaling):
    scaling.rows[0] *= scaling.factor


def test_references_of_one_name_with_other_fields_have_their_own_code():
    @kernel
    def change(values, factor):
        scale_by_reference(reference(Scaling(rows_of(values), factor)))

    values = np.ones((1, WIDTH))
    change(values, 0.5)
    change(values, 6)
    assert (values == 3).all()
