"""EqSim's example, North Sea saithe, against the standard job. Fitting the curves is included."""

import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from timing import report, typical

from fishcast import msy_scenario, project, read_assessment, stochastic_msy

SAITHE = Path(__file__).parents[2] / "shared/data/eqsim/saithe/stock.rds"
ASSUMED = {"curves": "ricker,two-line", "years": "2004-2013"}
ASSUMED |= {"f_cv": 0.24, "f_autocorrelation": 0.42}
PEAK = """
import sys
from fishcast.cli import main
main(sys.argv[1:], standalone_mode=False)
print(next(line for line in open("/proc/self/status") if "VmHWM" in line).split()[1])
"""

pytestmark = pytest.mark.skipif(not SAITHE.exists(), reason="needs ../shared")


@pytest.mark.parametrize("f", [None, np.linspace(0, 1.2, 40)], ids=["own grid", "40 values"])
def test_saithe(benchmark, standard_job, f):
    stock = read_assessment(SAITHE)

    def work():
        return stochastic_msy(stock, msy_scenario(stock, **ASSUMED), blim=106_000, f=f, threads=1)

    msy, job = typical(work, partial(project, *standard_job, threads=1), rounds=5)
    report(benchmark, work, to_standard_job=msy / job, seconds=msy)


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_memory_of_the_command(benchmark):
    flags = [f"--{key.replace('_', '-')}={value}" for key, value in ASSUMED.items()]
    command = [sys.executable, "-c", PEAK, "msy", SAITHE, *flags, "--blim=106000"]
    work = partial(subprocess.check_output, command, text=True)
    report(benchmark, work, peak_mb=int(work().split()[-1]) / 1024)
