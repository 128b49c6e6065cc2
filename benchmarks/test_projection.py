"""The whole `project` call on the standard job, against itself on more threads and other jobs."""

import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from timing import clock, in_turns, report, typical

from fishcast import Assessment, Scenario, project, read_assessment
from fishcast._support import memory
from fishcast._support.threads import share
from fishcast.engine.compiled.blocks import Blocks
from fishcast.engine.compiled.program import Program
from fishcast.engine.project import prepare
from fishcast.engine.results.buffers import Buffers

SWORDFISH = Path(__file__).parents[2] / "shared/data/ss3/assessments/swordfish-indian-ocean.sso.xz"


def on_one_thread(assessment, scenario):
    return partial(project, assessment, scenario, threads=1)


def with_bootstraps(assessment, count):
    data = assessment.data.isel(bootstrap=np.arange(count) % 300)
    return Assessment(data.assign_coords(bootstrap=np.arange(1, count + 1)))


def kernel_alone(job):
    """The kernel's part of `project`, with arrays of its own."""
    projection = prepare(*job)
    buffers = Buffers.unfilled(projection._labels, *projection.runs.located(slice(None)))
    return partial(share, Blocks(projection._program, *buffers.for_kernel()).tasks(1), 1)


def test_two_threads(benchmark, standard_job):
    work = partial(project, *standard_job, threads=2)
    kernels = [kernel_alone(standard_job) for _ in range(2)]
    # The last two show what the machine gives two threads that share nothing.
    one, two, in_turn, at_once = typical(
        on_one_thread(*standard_job),
        work,
        partial(share, kernels, 1),
        partial(share, kernels, 2),
        rounds=31,
    )
    report(
        benchmark,
        work,
        two_threads_speedup=one / two,
        separate_kernels_speedup=in_turn / at_once,
        share_of_what_they_reach=(one / two) / (in_turn / at_once),
        kernel_share=in_turn / 2 / one,
    )


@pytest.mark.parametrize("bootstraps", [6000, 1])
def test_other_shapes_of_6000_runs(benchmark, standard_job, bootstraps, monkeypatch):
    assessment, scenario = standard_job
    reshaped = with_bootstraps(assessment, bootstraps)
    # Each bootstrap's F is prepared in two stages. A Projection averages it over the reference
    # years, which is never timed here. Its runs then weigh it into tables, which are timed apart.
    jobs = (
        prepare(*standard_job),
        prepare(reshaped, scenario.replace(replicates=6000 // bootstraps)),
    )
    spent, tables = {job._program: [] for job in jobs}, Program.tables

    def timed_tables(program, rows):
        start = clock()
        made = tables(program, rows)
        spent[program][-1] += clock() - start
        return made

    def run(job):
        spent[job._program].append(0)
        job.result(1)

    monkeypatch.setattr(Program, "tables", timed_tables)
    whole = np.array(in_turns(*(partial(run, job) for job in jobs), rounds=11))
    rest = whole - [times[1:] for times in spent.values()]
    (usual, other), (usual_rest, other_rest) = np.median([whole, rest], axis=2)
    report(
        benchmark,
        partial(run, jobs[1]),
        to_300_by_20=other_rest / usual_rest,
        with_tables=other / usual,
    )


def tenfold_limits():
    """70 limits: 14 sets of fleets, each by five classes of age."""
    fleets = ["1-2", "3-4", 5, 6, 7, 8, "9-10", 11, 12, "13-14", 15, "16-17", "18-19", "20-21"]
    ages = [0, 1, 2, "3-5", "6+"]
    return [
        {"name": f"{f} {a}", "fleets": f, "ages": a, "tonnes": 200, "opens_in_season": 3}
        for f in fleets
        for a in ages
    ]


def tenfold(standard_job, what):
    assessment, scenario = standard_job
    larger = {
        "runs": {"replicates": 200},
        "years": {"last_year": scenario.first_year + 299},
        "limits": {"limits": tenfold_limits()},
    }
    if what == "bootstraps":
        assessment = with_bootstraps(assessment, 3000)
    return assessment, scenario.replace(**larger.get(what, {}))


@pytest.mark.parametrize("what", ["runs", "bootstraps", "years", "limits"])
def test_ten_times_as_much(benchmark, standard_job, what):
    work = on_one_thread(*tenfold(standard_job, what))
    usual, large = typical(on_one_thread(*standard_job), work, rounds=5)
    report(benchmark, work, to_standard=large / usual)


def peak_memory(work):
    """All that Python and NumPy allocate in a second call, the result included."""
    work()
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("what", ["runs", "bootstraps", "years"])
def test_the_memory_of_ten_times_as_much(benchmark, standard_job, what, monkeypatch):
    # Huge pages are mapped directly, where tracemalloc does not see them.
    monkeypatch.setattr(memory, "_in_huge_pages", lambda count: None)
    work = on_one_thread(*tenfold(standard_job, what))
    usual, large = peak_memory(on_one_thread(*standard_job)), peak_memory(work)
    report(benchmark, work, to_standard=large / usual, megabytes=large / 1e6)
    assert large / usual <= 11


def test_four_areas_and_two_sexes(benchmark, standard_job):
    if not SWORDFISH.exists():
        pytest.skip("needs the swordfish assessment in ../shared, which is absent")
    swordfish = read_assessment(SWORDFISH)
    year = swordfish.last_year
    catch = swordfish.data["catch"].sel(year=year)[0].to_series().nlargest(7)
    scenario = Scenario(
        first_year=year,
        last_year=year + 29,
        replicates=6000,
        recruitment=[{"model": "resample", "years": f"{year - 20}-{year}"}],
        effort=[{"years": year}],
        limits=[{"name": str(f), "fleets": f, "tonnes": 0.8 * t} for f, t in catch.items()],
    )
    work = on_one_thread(swordfish, scenario)
    times = typical(on_one_thread(*standard_job), work, rounds=5)
    sizes = [a.data.sizes["season"] * a.data.sizes["cell"] for a in (standard_job[0], swordfish)]
    report(benchmark, work, cell_cost_to_bluefin=(times[1] / sizes[1]) / (times[0] / sizes[0]))
