"""Compiling ahead, before there are any arrays."""

import subprocess
import sys

from stocks import make_stock
from toys import scenario

from fishcast import project
from fishcast.kernels import compiled, entry
from fishcast.kernels.simd import cache


def test_the_annotations_give_the_types_that_the_kernel_is_called_with():
    project(make_stock(), scenario(2))
    (called,) = entry.advance.signatures
    assert [*map(fields, cache.declared_types(entry.advance))] == [*map(fields, called)]


def fields(kind):
    if hasattr(kind, "fields"):
        return dict(zip(kind.fields, map(fields, kind), strict=True))
    return kind


def test_the_compiling_process_ends_with_its_parent(tmp_path, monkeypatch):
    monkeypatch.setenv("FISHCAST_CACHE_DIR", str(tmp_path))
    command = [sys.executable, "-c", compiled._AHEAD, *sys.path]
    subprocess.run(command, stdin=subprocess.DEVNULL, check=True)
    assert not list(tmp_path.glob("advance*"))
