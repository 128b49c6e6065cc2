"""`fishcast run`: project a scenario."""

from pathlib import Path
from typing import Any

import click

from fishcast.cli import options, startup


@click.command("run")
@options.scenario_or_example
@click.option(
    "--output", "-o", type=options.PATH, metavar="RESULT.nc", help="Save every run in this file."
)
@options.keep
@options.runs
@options.reading
def command(
    scenario_path: Path | None,
    assessment_paths: tuple[Path, ...],
    example: bool,
    output: Path | None,
    keep: list[str],
    runs: str | None,
    **reading: Any,
) -> None:
    """Project a scenario, and show SSB, catch and which limits bind.

    An AGEPRO input, CASE.inp, may take the scenario's place.
    """
    options.require_scenario_or_example("run", scenario_path, assessment_paths, example)
    threads = reading["threads"]
    startup.start_compiling(threads)

    import fishcast.example
    from fishcast._support.atomic import check_output
    from fishcast.cli import jobs, loading, terminal
    from fishcast.cli.digest import Digest
    from fishcast.engine.project import prepare
    from fishcast.engine.results.variables import OUTPUTS, chosen_outputs
    from fishcast.io.paths import EXAMPLE_ASSESSMENT, locate

    requested = None
    if case := loading.agepro_input(scenario_path, assessment_paths or example, threads):
        from fishcast.cli.agepro import Requested

        requested = Requested(case)
    scenario, paths = (
        (case.scenario, case.scenario.assessment or ())
        if case
        else loading.scenario_and_paths(scenario_path, assessment_paths, example)
    )
    # A name that no result has is refused before the long read.
    chosen_outputs(keep, {one.default for one in OUTPUTS.values()} - {"never"})
    if output:
        check_output(output, inputs=loading.input_files_of(scenario, paths))
    stocks = case.assessment if case else loading.load_stocks(paths, years=scenario, **reading)
    kept = [*(keep if output else ()), *(requested.keep if requested else ())]
    job = prepare(stocks, scenario, kept, runs)
    jobs.check_fits(job, output)
    digest = Digest(scenario, len(job.runs))
    watchers: list[Digest | Requested] = [digest, requested] if requested else [digest]
    if requested:
        requested.check_room(len(job.runs))
    jobs.compile_first(job)
    jobs.carry_out(job, output, threads, *(one.add for one in watchers))
    for one in watchers:
        one.show()
    terminal.say()
    if locate(paths) == [EXAMPLE_ASSESSMENT]:
        terminal.note(fishcast.example.CREDIT)
    if not output:
        terminal.note("Nothing was saved. Add -o result.nc to keep every run.")
