"""`project` and a trial of `solve`, on one thread, against the NumPy baseline and the floor.

Libraries choose their instructions as they load, so each setting runs this file in a new process.
"""

import json
import os
import subprocess
import sys
from functools import partial

import numpy as np
from baseline import Baseline, floor
from threadpoolctl import threadpool_limits
from timing import in_turns, report

from fishcast import example, project, solve

FOUND = np.show_config(mode="dicts")["SIMD Extensions"].get("found", [])
AVX512 = [name for name in FOUND if name.startswith(("AVX512", "X86_V4"))]
IN_FISHCAST = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": ""}
IN_NUMPY = {"NPY_DISABLE_CPU_FEATURES": " ".join(AVX512), "OPENBLAS_CORETYPE": "Haswell"}
SETTINGS = {"as it comes": {}}
if AVX512:
    SETTINGS |= {"no AVX-512 in fishcast": IN_FISHCAST, "no AVX-512 at all": IN_FISHCAST | IN_NUMPY}


def test_the_baseline_does_the_same_job(standard_job):
    ssb, catch = Baseline(*standard_job).run()
    result = project(*standard_job, keep="ssb_by_season")
    np.testing.assert_allclose(
        ssb.reshape(30, 4, -1).transpose(2, 0, 1), result.ssb_by_season, 1e-5
    )
    np.testing.assert_allclose(catch.reshape(30, 6000, -1).swapaxes(0, 1), result.catch, atol=0.05)


def test_against_numpy(benchmark, standard_job):
    ratios = {}
    for setting, variables in SETTINGS.items():
        printed = subprocess.check_output([sys.executable, __file__], env=os.environ | variables)
        ratios |= {f"{setting}, {name}": value for name, value in json.loads(printed).items()}
    report(benchmark, partial(project, *standard_job, threads=1), **ratios)


def measure():
    job = example.assessment(), example.scenario()
    search = partial(solve, *job, above="40% unfished", scale="limits", threads=1)
    # The scenario as given is always projected. The search's set-up is shared among its trials.
    trials = len({1, *search().trials})
    works = partial(project, *job, threads=1), search, Baseline(*job).run, floor(6000, 120, 21)
    with threadpool_limits(1):
        times = in_turns(*works, rounds=7)
    ratios = {"trials": trials}
    for name, statistic in (("median", np.median), ("best", np.min)):
        ours, searching, numpy, least = statistic(times, axis=1)
        ratios[f"{name}_seconds"] = ours
        ratios[f"{name}_speedup"] = numpy / ours
        ratios[f"{name}_trial_speedup"] = numpy / (searching / trials)
        ratios[f"{name}_to_floor"] = ours / least
        ratios[f"{name}_baseline_to_floor"] = numpy / least
    return ratios


if __name__ == "__main__":
    print(json.dumps(measure()))
