"""`fishcast rerun`: make a result again from what it records."""

import sys
from pathlib import Path

import click

from fishcast.cli import options, startup


@click.command("rerun")
@click.argument("result_path", type=options.PATH, metavar="RESULT.nc")
@options.assessment
@click.option("--output", "-o", type=options.PATH, metavar="NEW.nc", help="Save the new result.")
@options.runs
@options.threads
def command(
    result_path: Path,
    assessment_paths: tuple[Path, ...],
    output: Path | None,
    runs: str | None,
    threads: int | None,
) -> None:
    """Reproduce a saved result, and compare the two.

    Names any input or version that has changed since. Exits 0 if the results agree, and 1 if they
    do not. Give --assessment if the assessment has moved.
    """
    startup.start_compiling(threads)

    from fishcast._support.atomic import check_output
    from fishcast.cli import jobs, loading, terminal
    from fishcast.engine.project import prepare
    from fishcast.io.stored.records import Comparison, Record

    record = Record(result_path)
    if output:
        paths = assessment_paths or record.paths()
        inputs = [result_path, *loading.input_files_of(record.scenario, paths)]
        check_output(output, inputs=inputs)
    stocks = record.stocks(loading.load_stocks, assessment_paths, threads)
    changes = record.changes(stocks)
    for change in changes:
        terminal.say(f"Changed: {change}", "yellow")
    if not changes:
        terminal.say("The inputs and the version of fishcast are as recorded.")
    with record.explaining():
        job = prepare(stocks, record.scenario, record.kept, runs or record.runs)
    jobs.check_fits(job, output)
    jobs.compile_first(job)
    comparison = Comparison(record)
    jobs.carry_out(job, output, threads, comparison.add)
    terminal.say(comparison.verdict(), "bold")
    sys.exit(0 if comparison.agrees else 1)
