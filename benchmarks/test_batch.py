"""A summaries-only batch of the standard job, against as many bare calls of `project`."""

import psutil
import pytest
from timing import clock

import fishcast
from fishcast import example

SCENARIOS = 100
# Limits from 80% to 120% of the standard job's, so that no two scenarios are the same work.
FACTORS = [0.8 + 0.4 * index / (SCENARIOS - 1) for index in range(SCENARIOS)]


def scaled(scenario, factor):
    keys = scenario.to_dict()
    limits = [{**limit, "tonnes": limit["tonnes"] * factor} for limit in keys["limits"]]
    return scenario.replace(name=f"{factor:.4f}", limits=limits)


def time_bare_calls(assessment, scenarios, threads):
    start = clock()
    for scenario in scenarios:
        fishcast.project(assessment, scenario, threads=threads)
    return clock() - start


@pytest.mark.parametrize("threads", [None, 1], ids=["all cores", "one core"])
def test_100_scenarios_with_summaries_only(benchmark, tmp_path, threads):
    assessment, standard = example.assessment(), example.scenario()
    scenarios = [scaled(standard, factor) for factor in FACTORS]
    options = {"summaries_only": True, "threads": threads}
    fishcast.batch(assessment, standard, tmp_path / "warm-up", **options)
    process, memory = psutil.Process(), []
    options["progress"] = lambda done, total: memory.append(process.memory_info().rss)

    # Half before and half after, so that a machine that slows down favours neither.
    bare = time_bare_calls(assessment, scenarios[::2], threads)
    arguments = (assessment, scenarios, tmp_path / "batch")
    start = clock()
    summaries = benchmark.pedantic(fishcast.batch, arguments, options, rounds=1)
    batch = clock() - start
    bare += time_bare_calls(assessment, scenarios[1::2], threads)

    ratio = batch / bare
    growth = max(memory) / max(memory[: SCENARIOS // 5])
    benchmark.extra_info.update({"times the bare calls": ratio, "memory, 100 against 20": growth})
    print(f"\nThe batch takes {ratio:.2f} times the bare calls.")
    print(f"Its memory after 100 scenarios is {growth:.2f} times that after 20.")
    assert summaries.sizes["scenario"] == SCENARIOS
    assert ratio <= 2
    assert growth <= 1.1
