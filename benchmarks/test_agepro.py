"""AGEPRO's striped marlin case, 100,000 runs with nine quotas, against the standard job."""

from functools import partial
from pathlib import Path

import pytest
from timing import report, typical

from fishcast import project, read_agepro

MARLIN = Path(__file__).parents[2] / "shared/data/agepro/striped-marlin/Scenario2_1000.inp"


def read_and_project():
    case = read_agepro(MARLIN)
    return project(case.assessment, case.scenario, threads=1)


@pytest.mark.skipif(not MARLIN.exists(), reason="needs the AGEPRO cases in ../shared")
def test_striped_marlin(benchmark, standard_job):
    marlin, standard = typical(
        read_and_project, partial(project, *standard_job, threads=1), rounds=5
    )
    report(benchmark, read_and_project, striped_marlin_over_standard_job=marlin / standard)
