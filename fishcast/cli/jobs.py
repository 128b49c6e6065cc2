"""Takes a projection through its chunks for `run` and `rerun`, so that memory stays bounded."""

import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Generator
from contextlib import closing, suppress
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import xarray as xr

from fishcast._support.atomic import describe_size
from fishcast._support.threads import thread_count
from fishcast.cli import terminal
from fishcast.io.stored.results import check_room, write_result
from fishcast.kernels.compiled import is_cached

if TYPE_CHECKING:
    from fishcast.engine.ensemble_projection import EnsembleProjection
    from fishcast.engine.projection import Projection

Job: TypeAlias = "Projection | EnsembleProjection"


def check_fits(job: Job, output: Path | None) -> None:
    """Refuse a result that its disk cannot hold."""
    if output:
        check_room(job.nbytes + 32 * len(job.runs), output)  # with the labels of the runs


def carry_out(
    job: Job, output: Path | None, threads: int | None, *watchers: Callable[[xr.Dataset], None]
) -> None:
    """Show each chunk to the `watchers`, and save it if there is an `output`."""
    start, total = time.perf_counter(), len(job.runs)
    with terminal.progress("Projecting", total) as update:

        def chunks() -> Generator[xr.Dataset, None, None]:
            done = 0
            for chunk in job.chunks(threads):
                for watch in watchers:
                    watch(chunk)
                yield chunk
                update(done := done + chunk.sizes["run"], total)

        with closing(chunks()) as stream:
            if output:
                write_result(stream, output)
            else:
                deque(stream, maxlen=0)
    took = terminal.duration(time.perf_counter() - start)
    cores = terminal.count(thread_count(threads), "thread")
    saved = f", and saved {output} ({describe_size(output.stat().st_size)})" if output else ""
    terminal.note(f"Projected {terminal.count(total, 'run')} in {took} on {cores}{saved}.")


def compile_first(job: Job) -> None:
    """Compile if need be, on another thread: the compiler is deaf to Ctrl-C for seconds on end."""
    if is_cached():
        return

    def first_run() -> None:
        with suppress(Exception):  # the projection proper will meet the same fault, and raise it
            next(job.chunks(1, 1))

    terminal.note("Compiling for this computer. Only the first run has to wait for this.")
    compiler = threading.Thread(target=first_run, daemon=True)
    try:
        with terminal.progress("Compiling"):
            compiler.start()
            while compiler.is_alive():
                compiler.join(0.1)
    except KeyboardInterrupt:
        terminal.alert("Stopped", "no unfinished file was saved.", "bold red")
        os._exit(128 + signal.SIGINT)  # an orderly exit would wait for the compiler
