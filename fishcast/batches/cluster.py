"""A batch on Dask. Workers send their results back, so they need no shared disk."""

import threading
import uuid
from collections.abc import Generator, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from typing import Any

from fishcast import __version__
from fishcast._support.errors import FishcastError, warn
from fishcast.batches.work import Job, Outcome, Work

try:
    import distributed
except ImportError:
    raise FishcastError(
        'a scheduler needs Dask. In the fishcast folder, run: pip install ".[cluster]"'
    ) from None

_CONNECT_SECONDS = 20
_JOBS_PER_THREAD = 2  # one running and one waiting; more would only pile up finished results


class _SharedWork(distributed.WorkerPlugin):
    """Carries the assessment to each worker once, also to one that joins or restarts later."""

    def __init__(self, work: Work) -> None:
        self.work = work


def _on_worker(plugin: str, version: str, job: Job) -> Outcome:
    if version != __version__:
        raise FishcastError(
            f"a worker has fishcast {__version__}, not {version}. Install the same on all."
        )
    return distributed.get_worker().plugins[plugin].work.compute(job)


@contextmanager
def connect(scheduler: Any) -> Iterator[distributed.Client]:
    """A client for an address, closed afterwards; a client that is passed in stays open."""
    if isinstance(scheduler, distributed.Client):
        yield scheduler
        return
    # Without an address Dask would start a cluster, or join one named in its own settings.
    if not isinstance(scheduler, str) or not scheduler.strip():
        raise FishcastError("the scheduler must be an address, as tcp://HOST:8786, or a Client.")
    try:
        client = distributed.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise FishcastError(
            f"cannot reach a Dask scheduler at {scheduler}: {error}. Check that `dask scheduler`"
            " is running, and give the address that it prints."
        ) from None
    with client:
        yield client


def outcomes(
    client: distributed.Client, work: Work, jobs: Iterable[Job]
) -> Generator[tuple[Job, Outcome], None, None]:
    """Compute the jobs on the client's workers, and yield each as it arrives. Must be closed."""
    plugin = f"fishcast-{uuid.uuid4().hex}"
    waiting, arrived = iter(jobs), threading.Event()
    running: dict[distributed.Future, Job] = {}
    try:
        _share(client, work, plugin)
        while True:
            room = _JOBS_PER_THREAD * max(sum(client.nthreads().values()), 1) - len(running)
            for job in islice(waiting, max(room, 0)):
                future = client.submit(_on_worker, plugin, __version__, job, pure=False)
                future.add_done_callback(lambda _: arrived.set())
                running[future] = job
            if not running:
                return
            arrived.wait(1)  # not for ever: workers that have joined meanwhile need jobs
            arrived.clear()
            for future in [future for future in running if future.done()]:
                if (outcome := _collect(future)) is not None:
                    future.release()
                    yield running.pop(future), outcome
    except FishcastError:
        raise
    except Exception as error:  # Dask reports a broken connection in many ways
        raise FishcastError(
            f"lost the Dask scheduler or its workers ({type(error).__name__}: {error}). Finished"
            " scenarios are saved: run the batch again to go on."
        ) from error
    finally:
        if client.status == "running":
            with suppress(Exception):  # tidying up must not hide what went wrong
                client.cancel(list(running))
                client.unregister_worker_plugin(plugin)


def _share(client: distributed.Client, work: Work, plugin: str) -> None:
    try:
        client.register_plugin(_SharedWork(work), name=plugin)
    except ImportError as error:
        raise FishcastError(
            f"the cluster cannot load fishcast ({error}). Install the same version for the"
            " scheduler and every worker."
        ) from None
    if not client.nthreads():
        warn("the scheduler has no workers yet. The batch waits for one to join.")


def _collect(future: distributed.Future) -> Outcome | None:
    """A finished job's outcome; None if it was lost with its worker and is being made again."""
    try:
        return future.result(timeout=1)
    except TimeoutError:
        return None
    except distributed.KilledWorker:
        return Outcome(
            error="each worker that took it died, most likely for lack of memory. Give the workers"
            " more, or ask for fewer runs or variables."
        )
