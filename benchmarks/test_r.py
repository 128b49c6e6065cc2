"""What the R package costs over Python. It needs `Rscript`, with reticulate, on the path."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from timing import report

# Both sides run in turns in one process. Python's is one call from R, which converts nothing.
SCRIPT = """
library(fishcast)
stock <- example_assessment()
plan <- example_scenario()
python <- reticulate::py_run_string("
import fishcast
job = fishcast.example.assessment(), fishcast.example.scenario()
def whole():
    fishcast.project(*job, threads=1)
def stepped():
    sim = fishcast.Simulation(*job, threads=1)
    for _ in sim.years:
        sim.step(limits={'eastern pacific': 0.02 * sim.ssb.values})
    sim.result()
")
works <- list(
  python$whole,
  function() project(stock, plan, threads = 1),
  python$stepped,
  function() {
    sim <- simulation(stock, plan, threads = 1)
    for (year in sim$years) sim$step(limits = list("eastern pacific" = 0.02 * sim$ssb))
    sim$result()
  }
)
seconds <- function(work) sum(system.time(work(), gcFirst = FALSE)[1:2])
times <- replicate(16, sapply(works, seconds))
cat(apply(times[, -1], 1, median))
"""


@pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
def test_r_against_python(benchmark, tmp_path):
    package = Path(__file__).parents[1] / "r"
    environment = os.environ | {
        "R_LIBS": os.pathsep.join(filter(None, [str(tmp_path), os.environ.get("R_LIBS")])),
        "RETICULATE_PYTHON": sys.executable,
        "OPENBLAS_NUM_THREADS": "1",
    }

    def run(*command):
        return subprocess.run(command, env=environment, check=True, stdout=subprocess.PIPE).stdout

    run("R", "CMD", "INSTALL", "--no-docs", f"--library={tmp_path}", package)
    (script := tmp_path / "times.R").write_text(SCRIPT, "utf-8")
    whole, whole_in_r, stepped, stepped_in_r = map(float, run("Rscript", script).split())
    report(
        benchmark,
        lambda: run("Rscript", "-e", "invisible(fishcast::example_assessment())"),
        project_in_r_to_python=whole_in_r / whole,
        stepping_in_r_to_python=stepped_in_r / stepped,
    )
