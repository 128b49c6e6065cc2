"""`fishcast batch`: many scenarios on one assessment."""

import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fishcast._support.errors import FishcastError, collecting
from fishcast._support.model_year import ModelYear
from fishcast.cli import options, startup

if TYPE_CHECKING:
    from fishcast.batches.runner import Tally
    from fishcast.batches.variations import Variant
    from fishcast.batches.work import Work

_ROWS_SHOWN = 20
_FAILURES_SHOWN = 5


@click.command("batch")
@click.argument("scenarios", nargs=-1, required=True, type=options.PATH, metavar="SCENARIO.toml...")
@options.assessment
@click.option(
    "--output",
    "-o",
    "folder",
    type=options.PATH,
    required=True,
    metavar="FOLDER",
    help="Where to save. What is already finished there is not done again.",
)
@click.option(
    "--vary",
    multiple=True,
    metavar="KEY=VALUE,...",
    help="Try each value, as in limits.tonnes=x0.8,x1,x1.2 (x multiplies). May be repeated.",
)
@click.option(
    "--table",
    "tables",
    type=options.PATH,
    multiple=True,
    metavar="FILE.csv",
    help="Try each row of a table whose columns are keys. May be repeated.",
)
@click.option("--summaries-only", is_flag=True, help="Save no runs, only what a report needs.")
@options.thresholds()
@click.option("--years", help="The period of the summaries' risks and mean catches.")
@click.option("--kobe", is_flag=True, help="Add status against MSY to the summaries.")
@click.option(
    "--scheduler", metavar="ADDRESS", help="Compute on this Dask scheduler's workers, not here."
)
@options.keep
@options.reading
def command(**keys: Any) -> None:
    """Project many scenarios on one assessment.

    Each scenario file is crossed with every --table and --vary. After an interruption, give the
    same command again. If a scenario fails the others go on, and the exit code is 2.
    """
    run(**keys)


def run(
    scenarios: tuple[Path, ...],
    assessment_paths: tuple[Path, ...],
    folder: Path,
    vary: tuple[str, ...],
    tables: tuple[Path, ...],
    summaries_only: bool,
    thresholds: tuple[str, ...],
    years: str | None,
    kobe: bool,
    scheduler: str | None,
    keep: list[str],
    threads: int | None,
    skip_bad: bool,
    max_gradient: float,
    adapted: "Callable[[Work, list[Variant]], tuple[Work, list[Variant]]] | None" = None,
) -> None:
    """Do what the options say. `adapted` changes the work and the scenarios first."""
    if not scheduler:
        startup.start_compiling(threads)

    from fishcast.batches.runner import run_batch
    from fishcast.batches.variations import asking_for_draws, expand, named_assessment, year_spans
    from fishcast.batches.work import Work
    from fishcast.cli import loading, terminal

    with terminal.progress("Making scenarios"):
        variants = expand(scenarios, _grid(vary), tables)
    for key, span in year_spans(variants).items():
        terminal.note(f"{key} sets the amount {span}.")
    assessment = loading.load_stocks(
        assessment_paths or named_assessment(variants),
        draws=asking_for_draws(variants),
        skip_bad=skip_bad,
        max_gradient=max_gradient,
        threads=threads,
    )
    work = Work(assessment, tuple(keep), summaries_only, thresholds or None, years, kobe)
    if scheduler is None:
        _compile(work, variants)
    if adapted:
        work, variants = adapted(work, variants)
    start = time.perf_counter()
    try:
        with terminal.progress("Scenarios", len(variants)) as update:
            tally = run_batch(
                work, variants, folder, threads=threads, scheduler=scheduler, progress=update
            )
    except KeyboardInterrupt:
        terminal.note(f"Finished scenarios are in {folder}. Give the same command to go on.")
        raise
    if tally.computed or tally.reused:
        _show(folder, tally, time.perf_counter() - start)
    if tally.failed:
        lines = [f'\n  "{name}": {error}' for name, error in tally.failed.items()]
        raise FishcastError(
            f"{len(lines):,} of {terminal.count(len(variants), 'scenario')} failed, as"
            f" {folder / 'scenarios.csv'} records.{''.join(lines[:_FAILURES_SHOWN])}"
        )


def _compile(work: "Work", variants: "list[Variant]") -> None:
    from fishcast.cli.jobs import compile_first
    from fishcast.kernels.compiled import is_cached

    if not is_cached():
        first = next(variant.scenario for variant in variants if variant.scenario)
        # The batch reports errors and warnings, with the scenario's name.
        with suppress(FishcastError), collecting(silently=True):
            compile_first(work.prepare(first, runs=[1]))


def _grid(vary: tuple[str, ...]) -> dict[str, list[Any]]:
    from fishcast.batches.edits import read_values

    grid = {}
    for text in vary:
        key, sign, values = (part.strip() for part in text.partition("="))
        if not key or not sign:
            raise FishcastError(f'cannot read --vary "{text}". Write KEY=VALUE,VALUE,...')
        if key in grid:
            raise FishcastError(f'"{key}" is varied twice. List all its values in one --vary.')
        grid[key] = read_values(values)
    return grid


def _show(folder: Path, tally: "Tally", seconds: float) -> None:
    from fishcast.batches.files import open_summary
    from fishcast.batches.folder import read_manifest
    from fishcast.cli import terminal

    entries = [entry for entry in read_manifest(folder).scenarios if entry.name not in tally.failed]
    rows = []
    for entry in entries[:_ROWS_SHOWN]:
        summary = open_summary(folder / str(entry.summary))
        last = summary["ssb"].isel(year=-1).sel(quantile=[0.5, 0.05, 0.95])
        figures = map(terminal.figure, [*last.values, summary["mean_catch"].item()])
        rows.append([entry.name, last["year"].item(), *figures])
    ssb = f"Median SSB ({last.attrs['units']})"
    catch = f"Mean catch ({summary['mean_catch'].attrs['units']})"
    terminal.table(["Scenario", ModelYear.of(summary).say("Year"), ssb, "5%", "95%", catch], rows)
    if len(entries) > len(rows):
        terminal.say(f"and {len(entries) - len(rows):,} more")
    said = (
        f"\nProjected {terminal.count(tally.computed, 'scenario')} in {terminal.duration(seconds)}"
    )
    if tally.reused:
        said += f"; {tally.reused:,} already finished"
    terminal.say(f"{said}.")
    if tally.set_aside:
        terminal.say(
            f"Moved the files of {terminal.count(tally.set_aside, 'scenario')} to"
            f" {folder / 'superseded'}, since the inputs, the list or fishcast have changed."
        )
    terminal.say(f"Next: fishcast report {folder} -o report.html")
