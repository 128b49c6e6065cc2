"""Runs the scenarios that a batch folder still lacks, and saves each as it finishes."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import xarray as xr

from fishcast._support.errors import FishcastError, collecting, warn
from fishcast.batches import folder as stored
from fishcast.batches.files import opened, write_summary
from fishcast.batches.variations import Variant, warn_of_other_stocks
from fishcast.batches.work import Job, Outcome, Work, attempt
from fishcast.engine.results.variables import OUTPUTS, chosen_outputs
from fishcast.io.stored.results import check_room, open_result, write_result

Progress = Callable[[int, int], None]


class Tally(NamedTuple):
    """What a call did, in numbers of scenarios. `failed` says why, by name."""

    computed: int
    reused: int
    set_aside: int
    failed: dict[str, str]


def run_batch(
    work: Work,
    variants: Sequence[Variant],
    folder: Path,
    *,
    threads: int | None = None,
    scheduler: Any = None,
    progress: Progress | None = None,
) -> Tally:
    """Bring `folder` up to date with the variants."""
    chosen_outputs(work.keep, {output.default for output in OUTPUTS.values()})  # refuses a typo
    warn_of_other_stocks(work.assessment, variants)
    with collecting(silently=True):
        _try_summaries(work, variants)
    with ExitStack() as stack:
        if scheduler is not None:
            from fishcast.batches import cluster

            client = stack.enter_context(cluster.connect(scheduler))
        stack.enter_context(stored.claimed(folder))
        batch = _Batch(work, variants, folder, progress)
        stack.callback(stored.end, folder, batch.manifest)
        if scheduler is None:
            batch.run_here(batch.jobs, threads)
        else:
            batch.run_here([job for job in batch.jobs if batch.has_result(job)], threads)
            if lacking := [job for job in batch.jobs if not batch.has_result(job)]:
                with closing(cluster.outcomes(client, work, lacking)) as arriving:
                    for job, outcome in arriving:
                        batch.finish(job, outcome)
    batch.warn()
    failed = stored.missing(folder, batch.manifest)
    return Tally(len(variants) - batch.reused - len(failed), batch.reused, batch.set_aside, failed)


def _try_summaries(work: Work, variants: Sequence[Variant]) -> None:
    """Find a mistyped threshold or period from single runs, rather than after every scenario."""
    if work.thresholds is None and work.years is None:
        return
    scenarios = [variant.scenario for variant in variants if variant.scenario]
    errors = []
    for scenario in (scenarios[0], scenarios[len(scenarios) // 2], scenarios[-1]):
        try:
            result = work.prepare(scenario, runs=[1]).result(threads=1)
        except FishcastError:
            return  # the fault is that scenario's own, and is reported with it
        try:
            work.summarise(result, scenario)
            return
        except FishcastError as error:
            errors.append(error)
    raise errors[0]


class _Batch:
    """The folder of a batch under way."""

    def __init__(
        self, work: Work, variants: Sequence[Variant], folder: Path, progress: Progress | None
    ) -> None:
        self._work, self._folder = work, folder
        self._progress = progress or (lambda done, total: None)
        self._entries = [self._entry(variant) for variant in variants]
        self._cautions: dict[str, list[str]] = defaultdict(list)
        self.manifest = stored.Manifest(summaries_only=work.summaries_only, scenarios=self._entries)
        self.set_aside = stored.begin(folder, self.manifest)
        stored.end(folder, self.manifest)
        self.jobs = [
            Job(position, variant.scenario)
            for position, (variant, entry) in enumerate(zip(variants, self._entries, strict=True))
            if variant.scenario and not all(stored.is_saved(folder, f) for f in entry.files)
        ]
        pending = {job.position for job in self.jobs}
        for position, entry in enumerate(self._entries):
            if entry.summary and position not in pending:
                with opened(folder / entry.summary) as saved:
                    self._note(entry, saved.attrs.get("warnings", ""))
        self._done = len(variants) - len(self.jobs)
        self.reused = self._done - sum(variant.scenario is None for variant in variants)
        self._progress(self._done, len(variants))

    def _entry(self, variant: Variant) -> stored.Entry:
        entry = stored.Entry(name=variant.name, levels=variant.levels, error=variant.error)
        if variant.scenario:
            result, summary = self._work.fingerprints(variant.scenario)
            entry.summary = f"summaries/{stored.file_stem(variant.name, summary)}.json"
            if not self._work.summaries_only:
                entry.result = f"{stored.file_stem(variant.name, result)}.nc"
        return entry

    def has_result(self, job: Job) -> bool:
        """Whether the job's result is saved, so that only its summary is lacking."""
        return stored.is_saved(self._folder, self._entries[job.position].result)

    def run_here(self, jobs: Sequence[Job], threads: int | None) -> None:
        """Compute jobs in this process, each on all threads."""
        if not self._work.summaries_only:
            for job in jobs:
                self.finish(job, attempt(partial(self._stream, job, threads)))
            return
        # A summary is the work of one core, so it is made while the next scenario is projected.
        with ThreadPoolExecutor(1) as helper:
            behind: tuple[Job, Future[Outcome]] | None = None
            for job in jobs:
                projected = attempt(partial(self._project, job, threads))
                if behind:
                    self.finish(behind[0], behind[1].result())
                behind = (job, helper.submit(attempt, partial(self._sum_up, job, projected)))
                del projected
                if threads == 1:
                    behind[1].result()
            if behind:
                self.finish(behind[0], behind[1].result())

    def _project(self, job: Job, threads: int | None) -> Outcome:
        return Outcome(result=self._work.project(job.scenario, threads))

    def _sum_up(self, job: Job, projected: Outcome) -> Outcome:
        if projected.result is None:
            return projected
        self._save_summary(job, self._work.summarise(projected.result, job.scenario))
        return Outcome()

    def _stream(self, job: Job, threads: int | None) -> Outcome:
        """Write a result a chunk of runs at a time, so that it need not fit in memory."""
        path = self._folder / str(self._entries[job.position].result)
        projection = self._work.prepare(job.scenario)
        if not self.has_result(job):
            check_room(projection.nbytes, path)
            write_result(projection.chunks(threads=threads), path)
        with open_result(path) as result:
            return Outcome(self._work.summarise(result, job.scenario))

    def _save_summary(self, job: Job, summary: xr.Dataset) -> None:
        entry = self._entries[job.position]
        write_summary(summary, self._folder / str(entry.summary))
        self._note(entry, summary.attrs["warnings"])

    def _note(self, entry: stored.Entry, warnings: str) -> None:
        for caution in warnings.splitlines():
            self._cautions[caution].append(entry.name)

    def finish(self, job: Job, outcome: Outcome) -> None:
        """Save what the outcome holds, and count the job as done."""
        entry = self._entries[job.position]
        if outcome.result is not None:
            write_result(outcome.result, self._folder / str(entry.result))
        if outcome.summary is not None:
            self._save_summary(job, outcome.summary)
        entry.error = outcome.error.removeprefix(f'scenario "{entry.name}": ')
        self._done += 1
        self._progress(self._done, len(self._entries))

    def warn(self) -> None:
        """Give each warning once, however many scenarios share it."""
        for caution, names in self._cautions.items():
            others = f" and {len(names) - 1:,} more" if names[1:] else ""
            warn(f'scenario "{names[0]}"{others}: {caution}')
