"""The cache of machine code, and the kernel on a CPU with no AVX. Each case is a new process."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from fishcast import FishcastWarning
from fishcast.kernels.simd import cache

SCRIPT = """
import os
import numpy as np
from stocks import make_stock
from toys import scenario
from fishcast import project
from fishcast.engine.project import project_plainly
from fishcast.kernels.compiled import compile_ahead, is_cached
from fishcast.kernels.simd import cache

print(is_cached())
if "AHEAD" in os.environ:
    compile_ahead()
    cache._Cache.save_overload = lambda self, *_: self.name == "advance" and os._exit(3)
limits = [{"name": "a", "tonnes": 2000}, {"name": "b", "fleets": 1, "tonnes": 300}]
case = make_stock(f=4, areas=2), scenario(4, limits=limits, replicates=4, tolerance=1e-11)
fast, plain = project(*case, keep="all"), project_plainly(*case)
for name in plain:
    np.testing.assert_allclose(fast[name], plain[name], rtol=1e-8, atol=1e-9)
assert project(*case, keep="all", runs=7).equals(fast.sel(run=[7]))
"""


def start(folder, **variables):
    environment = os.environ | {"FISHCAST_CACHE_DIR": str(folder), "TMPDIR": str(folder.parent)}
    environment |= {"PYTHONPATH": str(Path(__file__).parents[2]), **variables}
    command = [sys.executable, "-c", SCRIPT]
    return subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True)


def found_cache(process):
    output = process.communicate()[0]
    assert process.returncode == 0
    return output.strip() == "True"


def test_two_compile_at_once_for_a_generic_cpu_and_no_other_cpu_takes_it(tmp_path, monkeypatch):
    folder = tmp_path / "cache"
    both = [start(folder, NUMBA_CPU_NAME="generic") for _ in range(2)]
    assert not all([found_cache(process) for process in both])  # noqa: C419 - wait for both
    assert found_cache(start(folder, NUMBA_CPU_NAME="generic"))

    (generic,) = folder.glob("advance-*")
    monkeypatch.setattr(cache, "_key", lambda: b"another CPU, or other sources")
    monkeypatch.setattr(cache, "_paths", lambda name: [generic])
    assert cache.read("advance") is None


def test_a_damaged_cache_is_replaced_by_the_process_that_compiles_ahead(tmp_path):
    folder = tmp_path / "cache"
    folder.mkdir()
    damaged = folder / cache._paths("advance")[0].name
    payload = bytes(range(256)) * 100
    damaged.write_bytes(cache._checksum(payload) + payload[:-1] + b"!")
    assert not found_cache(start(folder, AHEAD="1"))
    assert found_cache(start(folder))


@pytest.mark.parametrize("writable", [True, False])
def test_it_goes_to_the_first_folder_that_takes_it(tmp_path, monkeypatch, writable):
    home, spare = tmp_path / "home", tmp_path / "spare"
    if not writable:
        home.write_text("a file, so that nothing can be made under it")
    monkeypatch.setattr(cache, "_paths", lambda name: [home / "kernel", spare / "kernel"])
    cache.save("advance", b"code")
    assert cache.read("advance") == b"code"
    assert spare.exists() != writable
    shutil.rmtree(home if writable else spare)
    assert cache.read("advance") is None


def link_to(path):
    path.symlink_to(path.rename(path.with_name("elsewhere")))


def make_a_pipe(path):
    path.unlink()
    os.mkfifo(path)


@pytest.mark.parametrize(
    "change",
    [
        lambda file: file.chmod(0o646),
        lambda file: file.chmod(0o664),
        lambda file: file.parent.chmod(0o1777),
        lambda file: file.parent.chmod(0o770),
        link_to,
        lambda file: link_to(file.parent),
        make_a_pipe,
    ],
)
def test_code_that_someone_else_could_have_written_is_not_loaded(tmp_path, monkeypatch, change):
    file = tmp_path / "cache" / "kernel"
    monkeypatch.setattr(cache, "_paths", lambda name: [file])
    cache.save("advance", b"code")
    assert cache.read("advance") == b"code"
    change(file)
    assert cache.read("advance") is None


def test_code_of_another_user_is_not_loaded_even_if_that_is_root(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "_paths", lambda name: [tmp_path / "cache" / "kernel"])
    cache.save("advance", b"code")
    monkeypatch.setattr(os, "getuid", lambda: tmp_path.stat().st_uid + 1)
    assert cache.read("advance") is None


def test_a_shared_folder_is_passed_over_with_a_warning_if_no_other_is_left(tmp_path, monkeypatch):
    shared, spare = tmp_path / "shared" / "kernel", tmp_path / "spare" / "kernel"
    shared.parent.mkdir()
    shared.parent.chmod(0o777)
    monkeypatch.setattr(cache, "_paths", lambda name: [shared, spare])
    cache.save("advance", b"code")
    assert (cache.read("advance"), shared.exists()) == (b"code", False)
    monkeypatch.setattr(cache, "_paths", lambda name: [shared])
    with pytest.warns(FishcastWarning, match="a folder that only you can write"):
        cache.save("advance", b"code")
