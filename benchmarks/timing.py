"""Ratios of times, measured in turns so that a change in the machine's mood hits both alike.

They are wall times. On a busy machine, set BENCHMARK_CPU_TIME=1 to count CPU time instead. Ratios
that rest on a second core then mean nothing.
"""

import os
import resource
import time
from statistics import median


def _cpu_time():
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


clock = _cpu_time if os.environ.get("BENCHMARK_CPU_TIME") == "1" else time.perf_counter


def in_turns(*works, rounds=15, warm_up=1):
    """The times of each of `works`, after `warm_up` calls that are not counted."""
    times = [[] for _ in works]
    for _ in range(rounds + warm_up):
        for work, taken in zip(works, times, strict=True):
            start = clock()
            work()
            taken.append(clock() - start)
    return [taken[warm_up:] for taken in times]


def typical(*works, **counts):
    """The median time of each of `works`."""
    return [median(taken) for taken in in_turns(*works, **counts)]


def report(benchmark, work, **ratios):
    """Put `work` in pytest-benchmark's table, and the ratios in its record and on the screen.

    docs/performance.md gives the current figures.
    """
    benchmark.pedantic(work, rounds=1)
    benchmark.extra_info.update(ratios)
    print("\n" + "\n".join(f"{name}: {value:.3g}" for name, value in ratios.items()))
