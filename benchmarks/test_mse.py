"""What a closed loop costs, against the standard job."""

import time
from pathlib import Path

from timing import report, typical

from fishcast import example, mse, project
from fishcast.mse.files import read_procedures


def test_one_of_iscs_rules(benchmark, standard_job):
    """Rule 1 with the estimator in the loop: 100 runs of 24 years, and so 700 fits."""
    procedures, monitoring = read_procedures(
        Path(__file__).parents[1] / "examples/mse/isc-rules.toml"
    )
    stock, scenario, taken = example.base_case(), example.mse_scenario(), {}

    def loop():
        wall, cpu = time.perf_counter(), time.process_time()
        result = mse.simulate(stock, scenario, procedures[0], monitoring=monitoring, threads=2)
        taken.update(seconds=time.perf_counter() - wall, cpu_seconds=time.process_time() - cpu)
        taken["failed_fits"] = float(result["fit_failed"].sum())

    mse.simulate(stock, scenario.replace(last_year=2026), procedures[0], runs=1)  # compiles
    (job,) = typical(lambda: project(*standard_job, threads=1), rounds=3)
    benchmark.pedantic(loop, rounds=1)  # too long for `report` to repeat
    benchmark.extra_info.update(taken, cpu_to_standard_job=taken["cpu_seconds"] / job)
    print("".join(f"\n{name}: {value:.4g}" for name, value in benchmark.extra_info.items()))


def test_an_empirical_procedure(benchmark, standard_job):
    """1,000 runs of 24 years with a decision each year, against projecting them."""
    stock, scenario = example.base_case(), example.mse_scenario().replace(replicates=1000)
    procedure = mse.IndexSlope(31, max_increase=0.1)

    def loop():
        return mse.simulate(stock, scenario, procedure, threads=1)

    closed, projected, job = typical(
        loop,
        lambda: project(stock, scenario, threads=1),
        lambda: project(*standard_job, threads=1),
        rounds=2,
    )
    report(
        benchmark, loop, loop_to_projection=closed / projected, loop_to_standard_job=closed / job
    )
