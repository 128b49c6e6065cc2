"""Reading: against splitting lines in plain Python, and as part of the whole command."""

import lzma
import os
import shutil
import subprocess
import sys
import time
import tracemalloc
from pathlib import Path

import pytest
from ss3_reports import Stock, write_report
from timing import report, typical

import fishcast
from fishcast.io.ss3 import read_arrays

SHARED = Path(__file__).resolve().parents[2] / "shared"
BOOTSTRAPS = SHARED / "data/bluefin/bootstraps"
needs_shared = pytest.mark.skipif(
    not BOOTSTRAPS.is_dir(), reason="needs the bluefin bootstraps in ../shared, which is absent"
)
ROUNDS = 3


@pytest.fixture(scope="module")
def uncompressed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bootstraps")
    for path in BOOTSTRAPS.glob("*.xz"):
        (folder / path.stem).write_bytes(lzma.decompress(path.read_bytes()))
    yield folder
    shutil.rmtree(folder)  # 500 MB


def split_all_lines(folder):
    """The yardstick. It keeps nothing, which is the quickest that plain Python can be."""
    for path in folder.iterdir():
        with path.open(encoding="latin-1") as file:
            for line in file:
                line.split()


def fastest(work, *arguments):
    times = []
    for _ in range(ROUNDS):
        start = time.perf_counter()
        work(*arguments)
        times.append(time.perf_counter() - start)
    return min(times)


@needs_shared
def test_reading_300_bootstraps(benchmark, uncompressed):
    """With the cache off, as in all benchmarks that do not turn it on."""

    def read(threads=1):
        assert len(fishcast.read_assessment(uncompressed, threads=threads).bootstraps) == 300

    splitting, one, every = typical(
        lambda: split_all_lines(uncompressed), read, lambda: read(None), rounds=2
    )
    ratios = {"one core ÷ splitting": one / splitting, "all cores ÷ splitting": every / splitting}
    report(benchmark, read, **ratios)
    assert one / splitting <= 2


@needs_shared
def test_the_whole_command_a_second_time(benchmark, tmp_path):
    environment = os.environ | {"FISHCAST_NO_CACHE": "0", "FISHCAST_CACHE_DIR": str(tmp_path / "c")}
    job = SHARED / "scenarios/bluefin-limits.toml"

    def command(*arguments):
        words = [sys.executable, "-m", "fishcast", *arguments]
        return lambda: subprocess.run(words, env=environment, check=True, capture_output=True)

    command("import", BOOTSTRAPS, "-o", tmp_path / "a.nc")()
    on_reports = command("run", job)
    example, reports, imported = typical(
        command("run", "--example"),
        on_reports,
        command("run", job, "-a", tmp_path / "a.nc"),
        rounds=5,
    )
    ratios = {"reports ÷ example": reports / example, "imported ÷ example": imported / example}
    report(benchmark, on_reports, **ratios)
    shutil.rmtree(tmp_path)  # 300 MB
    assert max(ratios.values()) <= 1.4


def peak_memory(path):
    tracemalloc.start()
    try:
        read_arrays(path)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_time_and_memory_grow_linearly(benchmark, tmp_path):
    def written(settlements):
        stock = Stock(lengths=(1 / 12,) * 12, sexes=2, settlements=((1, 0, 0),) * settlements)
        return write_report(tmp_path, stock, name=f"{settlements}.sso")

    small, large = written(6), written(96)
    benchmark.pedantic(read_arrays, (large,), rounds=ROUNDS)
    growth = {
        "size": large.stat().st_size / small.stat().st_size,
        "time": benchmark.stats["min"] / fastest(read_arrays, small),
        "memory": peak_memory(large) / peak_memory(small),
    }
    benchmark.extra_info.update(growth)
    print("\n" + ", ".join(f"{name} × {factor:.1f}" for name, factor in growth.items()))
    assert max(growth["time"], growth["memory"]) < 1.5 * growth["size"]
