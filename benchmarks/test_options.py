"""A table of 20 catch options, against the standard job."""

from functools import partial

import pytest
from flstocks import saved, simulated
from timing import report, typical

from fishcast import Scenario, catch_options, project, read_assessment


def twenty(f, catch, ssb):
    """Of each kind about as many as an ICES table has, around a usual F, catch and SSB."""
    rows = [{"f": f * tenths / 10} for tenths in (0, 4, 6, 8, 12, 14, 16, 20)]
    rows += [{"f_multiplier": share} for share in (0.9, 1)]
    rows += [{"msy_rule": f * share} for share in (0.6, 1, 1.3)]
    rows += [{"tac_change": change} for change in (-0.15, 0, 0.15)]
    rows += [{"ssb": ssb * share} for share in (0.8, 0.9, 1)] + [{"ssb_change": 0}]
    keys = {"intermediate": {"catch": catch}, "tac": catch, "btrigger": 1.2 * ssb, "blim": ssb}
    return keys | {"usual_rows": False, "rows": rows}


def measure(benchmark, standard_job, stock, scenario):
    work = partial(catch_options, stock, scenario, threads=1)
    assert len(work()) == 20
    table, job = typical(work, partial(project, *standard_job, threads=1), rounds=7)
    report(benchmark, work, to_standard_job=table / job)


@pytest.mark.parametrize("runs", [1, 1000])
def test_options_of_an_flstock(benchmark, standard_job, tmp_path, runs):
    scenario = Scenario(
        first_year=2020,
        last_year=2023,
        replicates=runs,
        recruitment=[{"from": 2021, "model": "resample"}],
        effort=[{"years": 2020}],
        options=twenty(0.3, 300, 650),
    )
    measure(benchmark, standard_job, read_assessment(saved(tmp_path, simulated())), scenario)


@pytest.mark.parametrize("replicates", [1, 20])
def test_options_of_the_bluefin(benchmark, standard_job, replicates):
    stock, scenario = standard_job
    scenario = scenario.replace(replicates=replicates, options=twenty(0.1, 18000, 160_000))
    measure(benchmark, standard_job, stock, scenario)
