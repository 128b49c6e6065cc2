"""Ratios of times, measured in turns so that a change in the machine's mood hits both alike."""

import time
from statistics import median


def in_turns(*works, rounds=15):
    """The times of each of `works`, after a first call that is not counted."""
    times = [[] for _ in works]
    for _ in range(rounds + 1):
        for work, taken in zip(works, times, strict=True):
            start = time.perf_counter()
            work()
            taken.append(time.perf_counter() - start)
    return [taken[1:] for taken in times]


def typical(*works, rounds=15):
    """The median time of each of `works`."""
    return [median(taken) for taken in in_turns(*works, rounds=rounds)]


def report(benchmark, work, **ratios):
    """Put `work` in pytest-benchmark's table, and the ratios in its record and on the screen.

    docs/performance.md gives the current figures.
    """
    benchmark.pedantic(work, rounds=3)
    benchmark.extra_info.update(ratios)
    print("\n" + "\n".join(f"{name}: {value:.3g}" for name, value in ratios.items()))
