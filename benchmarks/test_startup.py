"""How long the command takes to start, against importing what it cannot do without."""

import os
import subprocess
import sys
from functools import partial
from tempfile import TemporaryDirectory

import pytest
from timing import report, typical

LIBRARIES = "numba, xarray, netCDF4"


def python(*words, **variables):
    subprocess.run(
        [sys.executable, *words], env=os.environ | variables, check=True, capture_output=True
    )


@pytest.mark.parametrize(
    ("words", "imports"), [("run --example", LIBRARIES), ("--help", "numpy")], ids=["run", "help"]
)
def test_start_up(benchmark, words, imports):
    work = partial(python, "-m", "fishcast", *words.split())
    command, yardstick = typical(work, partial(python, "-c", f"import {imports}"), rounds=5)
    report(benchmark, work, to_imports=command / yardstick)


def test_the_first_run_with_compiling(benchmark):
    def first_run():
        with TemporaryDirectory() as empty:
            python("-m", "fishcast", "run", "--example", FISHCAST_CACHE_DIR=empty, TMPDIR=empty)

    imports = partial(python, "-c", f"import {LIBRARIES}")
    imports()
    first, *yardsticks = typical(first_run, imports, imports, imports, rounds=2, warm_up=0)
    report(benchmark, imports, to_imports=3 * first / sum(yardsticks), first_run_seconds=first)
