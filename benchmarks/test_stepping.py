"""What stepping costs, against `project` and against the NumPy reference."""

import time

from timing import report, typical

from fishcast import Assessment, Simulation, project
from fishcast.engine.gate import checked_plan
from fishcast.engine.plan.runs import Runs
from fishcast.engine.reference.dynamics import Reference
from fishcast.engine.results.buffers import Buffers
from fishcast.engine.results.labels import Labels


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

    def in_numpy():
        plan = checked_plan(*case)
        buffers = Buffers.unfilled(Labels(plan, "all"), *Runs(*case).located(slice(None)))
        for values in buffers.out.values():
            values[:] = 0
        reference = Reference(plan, buffers.rows, buffers.replicates, buffers.out)
        return thirty_steps(reference.step_year)

    plain = min(in_numpy() for _ in range(5))
    report(benchmark, compiled, speedup_over_reference=plain / min(compiled() for _ in range(5)))
