"""`fishcast init`: a scenario to start from."""

import os
import re
import stat
import sys
from pathlib import Path

import click

from fishcast._support.errors import FishcastError, located, warn
from fishcast.cli import options

_DEFAULT = Path("scenario.toml")


@click.command("init")
@options.paths
@click.option("--output", "-o", type=options.PATH, metavar="FILE.toml", help="The file to write.")
@click.option("--force", is_flag=True, help="Replace that file if it exists.")
@click.option(
    "--ssfuture",
    type=options.PATH,
    metavar="FILE.RData",
    help="Translate the config.list that is saved in this R file. FILE::name chooses one.",
)
@click.option(
    "--forecast",
    type=options.PATH,
    metavar="forecast.ss",
    help="Translate this forecast file of Stock Synthesis.",
)
@click.option(
    "--calendar",
    metavar="STEP=YEAR",
    help="Write real years for a model whose years are quarters. 1=1952 has step 1 begin 1952.",
)
@options.reading
def command(
    paths: tuple[Path, ...],
    output: Path | None,
    force: bool,
    ssfuture: Path | None,
    forecast: Path | None,
    calendar: str | None,
    skip_bad: bool,
    max_gradient: float,
    threads: int | None,
) -> None:
    """Write a commented scenario for an assessment.

    The scenario runs unchanged. Without -o it is printed. It is then also saved as scenario.toml,
    unless you redirect the output or that file already exists. An AGEPRO input, CASE.inp, is
    translated.
    """
    from fishcast._support.atomic import check_output, write_text
    from fishcast.assessment.biology import unusual_last_year
    from fishcast.assessment.calendar import in_real_years
    from fishcast.cli import loading, terminal
    from fishcast.engine.gate import admit
    from fishcast.io.commented_tables import text_of
    from fishcast.io.paths import input_files
    from fishcast.io.rfiles import split_choice
    from fishcast.io.ss3.forecast import translation as ss3
    from fishcast.io.ssfuture.files import read_config
    from fishcast.io.ssfuture.translation import translate
    from fishcast.io.starter import spelled_paths, starter_scenario, usable_draws

    ways = {"--ssfuture": ssfuture, "--forecast": forecast, "--calendar": calendar}
    if len(given := [flag for flag, value in ways.items() if value]) > 1:
        raise FishcastError(f"{given[0]} and {given[1]} exclude each other. Keep one.")
    anchor = re.fullmatch(r"\s*(\d{1,5})\s*=\s*(\d{1,5})\s*", calendar or "")
    if calendar is not None and not anchor:
        raise FishcastError(
            f'--calendar is "{calendar}". Give a step and the year that it begins, such as 1=1952.'
        )
    if output:
        translated = forecast or split_choice(ssfuture or "")[0]
        check_output(output, inputs=[*input_files(paths), translated])
        if output.exists() and output.stat().st_size and not force:
            raise FishcastError(
                f"{output} exists. Choose another name, or replace it with --force."
            )
    saved = read_config(ssfuture) if ssfuture else None
    case = loading.agepro_input(paths[0], paths[1:] or saved or forecast or calendar, threads)
    reading = {"skip_bad": skip_bad, "max_gradient": max_gradient, "threads": threads}
    assessment = case.assessment if case else loading.load_assessment(paths, **reading)
    admit(assessment)
    for unusual in () if forecast else unusual_last_year(assessment):
        warn(unusual)
    folder = output.parent if output else None
    if saved:
        with located(str(ssfuture)):
            text = translate(
                saved.config,
                assessment,
                name=saved.name,
                paths=spelled_paths(paths, folder),
                result=saved.result,
            ).text
    elif forecast:
        text = text_of(ss3.translate(forecast, assessment, spelled_paths(paths, folder)))
    elif case:
        from fishcast.cli.agepro import scenario_file

        text = scenario_file(case, str(spelled_paths(paths, folder)))
    else:
        draws = usable_draws(paths, assessment)
        if anchor:
            assessment = in_real_years(assessment, int(anchor[1]), int(anchor[2]))
        text = starter_scenario(assessment, paths, folder, draws)
    if not output:
        click.echo(text.encode(), nl=False)
        if _redirected():
            return
        if (_DEFAULT.exists() and not force) or not os.access(".", os.W_OK):
            why = "is taken" if _DEFAULT.exists() and not force else "cannot be written here"
            terminal.note(f"Not saved as {_DEFAULT}, which {why}. Name a file with -o.")
            return
        output = _DEFAULT
    write_text(text, output)
    terminal.note(f"Saved {output}. Edit it, then: fishcast run {output} -o result.nc")


def _redirected() -> bool:
    try:
        return stat.S_ISREG(os.fstat(sys.stdout.fileno()).st_mode)
    except (OSError, ValueError):
        return False
