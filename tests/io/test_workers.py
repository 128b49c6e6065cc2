import os
import warnings

import pytest

from fishcast.io.assessments.workers import map_in_workers


def test_other_processes_answer_in_order():
    assert list(map_in_workers(abs, range(-9, 0), 2)) == list(range(9, 0, -1))
    answering = set(map_in_workers(eval, ["__import__('os').getpid()"] * 4, 2))
    assert os.getpid() not in answering


def test_a_workers_warning_and_error_reach_the_caller():
    with pytest.warns(UserWarning, match="look out"):
        list(map_in_workers(warnings.warn, ["look out"], 2))
    with pytest.raises(ValueError, match="seven"):
        list(map_in_workers(int, ["1", "seven"], 2))


def test_the_work_of_a_dead_worker_is_done_here():
    fatal = f"7 if __import__('os').getpid() == {os.getpid()} else __import__('os')._exit(1)"
    assert list(map_in_workers(eval, ["1", fatal, fatal, fatal, "2"], 2)) == [1, 7, 7, 7, 2]
