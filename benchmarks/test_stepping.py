"""What stepping costs, against `project` and against the NumPy reference."""

import time

from timing import report, typical

from fishcast import Assessment, Simulation, project
from fishcast.engine.reference.dynamics import Reference


def test_yearly_steps_through_the_standard_job(benchmark, standard_job):
    def stepped():
        sim = Simulation(*standard_job, threads=1)
        for _ in sim.years:
            sim.step()
        return sim.result()

    whole, in_steps = typical(lambda: project(*standard_job, threads=1), stepped)
    report(benchmark, stepped, stepping_to_project=in_steps / whole)


def test_steps_of_a_single_run(benchmark, standard_job):
    assessment, scenario = standard_job
    case = Assessment(assessment.data.isel(bootstrap=[0])), scenario.replace(replicates=1)

    def thirty_steps(step):
        start = time.perf_counter()
        for year in range(30):
            step(year)
        return time.perf_counter() - start

    def compiled():
        sim = Simulation(*case)
        return thirty_steps(lambda year: sim.step())

    plain = min(thirty_steps(Reference(*case).step_year) for _ in range(5))
    report(benchmark, compiled, speedup_over_reference=plain / min(compiled() for _ in range(5)))
