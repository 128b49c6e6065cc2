import signal
import subprocess
import sys
import time
from functools import partial

import pytest
from proposals import command, save_inputs

import fishcast

resource = pytest.importorskip("resource", reason="needs POSIX signals and limits")

RUN = [sys.executable, "-m", "fishcast", "run", "base.toml", "-o", "result.nc"]


@pytest.fixture
def earlier(tmp_path):
    """The bytes of a small result, beside a scenario that would replace it with a large one."""
    command("run", save_inputs(tmp_path), "-o", tmp_path / "result.nc")
    save_inputs(tmp_path, replicates=300_000)
    return (tmp_path / "result.nc").read_bytes()


def stop_while_writing(folder, number):
    def hear():
        for one in (signal.SIGINT, signal.SIGHUP):
            signal.signal(one, signal.SIG_DFL)

    with subprocess.Popen(RUN, cwd=folder, stderr=subprocess.PIPE, preexec_fn=hear) as job:
        while job.poll() is None and not any(p.stat().st_size > 1e6 for p in folder.glob(".*")):
            time.sleep(0.01)
        job.send_signal(number)
        assert b"Traceback" not in job.stderr.read()
    return job.returncode


@pytest.mark.parametrize(
    "number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP], ids=["ctrl-c", "terminate", "hang-up"]
)
def test_stopping_leaves_the_earlier_result_and_no_other_file(tmp_path, earlier, number):
    assert stop_while_writing(tmp_path, number) == 128 + number
    assert (tmp_path / "result.nc").read_bytes() == earlier
    assert not list(tmp_path.glob(".*"))


def test_what_a_kill_leaves_is_no_result_and_the_next_run_clears_it(tmp_path, earlier):
    assert stop_while_writing(tmp_path, signal.SIGKILL) == -signal.SIGKILL
    assert (tmp_path / "result.nc").read_bytes() == earlier
    (left,) = tmp_path.glob(".*")
    with pytest.raises(fishcast.FishcastError, match=r"never finished|cut short"):
        fishcast.open_result(left)
    command("run", save_inputs(tmp_path), "-o", tmp_path / "result.nc")
    assert not left.exists()


def test_a_disk_that_fills_up(tmp_path, earlier):
    small_disk = partial(resource.setrlimit, resource.RLIMIT_FSIZE, (5_000_000, 5_000_000))
    done = subprocess.run(RUN, cwd=tmp_path, capture_output=True, text=True, preexec_fn=small_disk)
    assert done.returncode == 2
    assert "disk is full" in done.stderr
    assert (tmp_path / "result.nc").read_bytes() == earlier
    assert not list(tmp_path.glob(".*"))
