"""`fishcast run`: project a scenario."""

from pathlib import Path

import click

from fishcast.cli import options


@click.command("run")
@click.argument("scenario_path", required=False, type=options.PATH, metavar="[SCENARIO.toml]")
@options.assessment
@click.option(
    "--example", is_flag=True, help="Use the bundled bluefin case, or its assessment for SCENARIO."
)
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
    if not (scenario_path or example):
        raise click.UsageError("name a scenario file, or try `fishcast run --example`.")
    if example and assessment_paths:
        raise click.UsageError("--example and --assessment exclude each other.")

    import fishcast.example
    from fishcast._support.atomic import check_output
    from fishcast.cli import jobs, loading, terminal
    from fishcast.cli.digest import Digest
    from fishcast.engine.project import prepare
    from fishcast.engine.results.variables import OUTPUTS, chosen_outputs
    from fishcast.io.paths import EXAMPLE_ASSESSMENT, input_files, locate
    from fishcast.io.scenarios import scenario_files

    scenario, paths = loading.scenario_and_paths(scenario_path, assessment_paths, example)
    chosen_outputs(
        keep, {one.default for one in OUTPUTS.values()} - {"never"}
    )  # before the long read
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
