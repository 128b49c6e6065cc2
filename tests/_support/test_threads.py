import threading
from functools import partial

import pytest

from fishcast._support.threads import share


@pytest.mark.parametrize("threads", [1, 2, 7])
def test_every_task_and_every_task_of_theirs_is_done_once(threads):
    done = []

    def count(number):
        done.append(number)
        return [partial(count, child) for child in (2 * number, 2 * number + 1) if child < 200]

    before = threading.active_count()
    share([partial(count, 1)], threads)
    assert sorted(done) == list(range(1, 200))
    assert threading.active_count() == before


def test_a_helper_waits_for_tasks_that_are_yet_to_come():
    both = threading.Barrier(2, timeout=30)
    met = []
    share([lambda: [lambda: met.append(both.wait())] * 2], 2)
    assert sorted(met) == [0, 1]


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("error", [ValueError, KeyboardInterrupt])
def test_an_error_ends_even_endless_work(threads, error):
    def endless():
        return [endless]

    def fail():
        raise error

    with pytest.raises(error):
        share([endless, endless, fail], threads)
