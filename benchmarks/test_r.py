"""What the R package costs over Python. It needs `Rscript`, with reticulate, on the path."""

import os
import shutil
import sys
import time
from pathlib import Path
from subprocess import PIPE, Popen, run

import pytest
from timing import report

from fishcast import Simulation, project

PACKAGE = Path(__file__).parents[1] / "r"
# R does the work that each line of its input names, and prints the CPU time that it took.
SCRIPT = """
library(fishcast)
stock <- example_assessment()
plan <- example_scenario()
whole <- function() project(stock, plan, threads = 1)
stepped <- function() {
  sim <- simulation(stock, plan, threads = 1)
  for (year in sim$years) sim$step(limits = list("eastern pacific" = 0.02 * sim$ssb))
  sim$result()
}
input <- file("stdin", "r")
while (length(name <- readLines(input, 1))) {
  cat(sum(system.time(get(name)(), gcFirst = FALSE)[1:2]), "\\n")
  flush(stdout())
}
"""


@pytest.fixture
def in_r(tmp_path):
    """A function that gives the time of one work in a running R session."""
    if not shutil.which("Rscript"):
        pytest.skip("R is not installed")
    environment = os.environ | {
        "R_LIBS": os.pathsep.join(filter(None, [str(tmp_path), os.environ.get("R_LIBS")])),
        "RETICULATE_PYTHON": sys.executable,
        "OPENBLAS_NUM_THREADS": "1",
    }
    run(["R", "CMD", "INSTALL", f"--library={tmp_path}", PACKAGE], check=True, capture_output=True)
    (script := tmp_path / "times.R").write_text(SCRIPT, "utf-8")
    with Popen(["Rscript", script], stdin=PIPE, stdout=PIPE, text=True, env=environment) as session:

        def seconds(name):
            print(name, file=session.stdin, flush=True)
            return float(session.stdout.readline())

        yield seconds


def in_python(work):
    start = time.process_time()
    work()
    return time.process_time() - start


def test_r_against_python(benchmark, standard_job, in_r):
    def whole():
        return project(*standard_job, threads=1)

    def stepped():
        sim = Simulation(*standard_job, threads=1)
        for _ in sim.years:
            sim.step(limits={"eastern pacific": 0.02 * sim.ssb.values})
        return sim.result()

    def ratio(work):
        """Of total times, so that R's garbage collections count, once memory is being reused."""
        for _ in range(40):
            in_r(work.__name__)
        turns = [(in_r(work.__name__), in_python(work)) for _ in range(42)][2:]
        return sum(r for r, _ in turns) / sum(python for _, python in turns)

    ratios = {"project_in_r_to_python": ratio(whole), "stepping_in_r_to_python": ratio(stepped)}
    report(benchmark, lambda: in_r("whole"), **ratios)
