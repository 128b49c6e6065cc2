"""`fishcast run`: project a scenario."""

from pathlib import Path

import click

from fishcast.cli import options, startup


@click.command("run")
@options.optional_scenario
@options.assessment
@options.example
@click.option(
    "--output", "-o", type=options.PATH, metavar="RESULT.nc", help="Save every run in this file."
)
@options.keep
@options.runs
@options.threads
@options.skip_bad
@options.max_gradient
def command(
    scenario_path: Path | None,
    assessment_paths: tuple[Path, ...],
    example: bool,
    output: Path | None,
    keep: list[str],
    runs: str | None,
    threads: int | None,
    skip_bad: bool,
    max_gradient: float,
) -> None:
    """Project a scenario, and show SSB, catch and which limits bind."""
    options.require_scenario_or_example("run", scenario_path, assessment_paths, example)
    startup.start_compiling(threads)

    import fishcast.example
    from fishcast._support.atomic import check_output
    from fishcast.cli import jobs, loading, terminal
    from fishcast.cli.digest import Digest
    from fishcast.engine.project import prepare
    from fishcast.engine.results.variables import OUTPUTS, chosen_outputs
    from fishcast.io.paths import EXAMPLE_ASSESSMENT, input_files, locate
    from fishcast.io.scenarios import scenario_files

    scenario, paths = loading.scenario_and_paths(scenario_path, assessment_paths, example)
    # A name that no result has is refused before the long read.
    chosen_outputs(keep, {one.default for one in OUTPUTS.values()} - {"never"})
    if output:
        check_output(output, inputs=[*scenario_files(scenario), *input_files(paths)])
    stocks = loading.load_stocks(
        paths, years=scenario, skip_bad=skip_bad, max_gradient=max_gradient, threads=threads
    )
    job = prepare(stocks, scenario, keep if output else (), runs)
    jobs.check_fits(job, output)
    digest = Digest(scenario, len(job.runs))
    jobs.compile_first(job)
    jobs.carry_out(job, output, threads, digest.add)
    digest.show()
    terminal.say()
    if locate(paths) == [EXAMPLE_ASSESSMENT]:
        terminal.note(fishcast.example.CREDIT)
    if not output:
        terminal.note("Nothing was saved. Add -o result.nc to keep every run.")
