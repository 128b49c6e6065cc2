"""`fishcast import`: parse reports once, into one file."""

from pathlib import Path

import click

from fishcast.cli import options


@click.command("import")
@options.paths
@click.option(
    "--output", "-o", required=True, type=options.PATH, metavar="FILE.nc", help="The file to write."
)
@click.option(
    "--years",
    metavar="YEARS",
    help="Keep F at age for these years only, such as 2002-2004,2022. A scenario's effort can then"
    " name no others.",
)
@click.option(
    "--single-precision",
    is_flag=True,
    help="Keep 7 significant digits, which takes half the space.",
)
@click.option(
    "--draws",
    type=int,
    metavar="N",
    help="Make N bootstraps from one fit: from its MCMC files, its covar.sso, or covariance.csv.",
)
@click.option("--cv", type=float, help="Draw from this CV on the starting numbers instead.")
@click.option("--seed", type=int, help="Another seed gives other draws. The default is 0.")
@options.reading
def command(
    paths: tuple[Path, ...],
    output: Path,
    years: str | None,
    single_precision: bool,
    draws: int | None,
    cv: float | None,
    seed: int | None,
    skip_bad: bool,
    max_gradient: float,
    threads: int | None,
) -> None:
    """Convert reports into one file that opens quickly.

    Every other command accepts that file in place of the reports.
    """
    from fishcast._support.atomic import check_output, describe_size
    from fishcast.assessment.origins import ORIGINS
    from fishcast.cli import loading, terminal
    from fishcast.io.assessments.reading import write_assessment
    from fishcast.io.paths import input_files

    check_output(output, inputs=input_files(paths))
    assessment = loading.load_assessment(
        paths,
        years=years,
        draws=draws,
        cv=cv,
        seed=seed,
        skip_bad=skip_bad,
        max_gradient=max_gradient,
        threads=threads,
    )
    with terminal.progress("Saving"):
        write_assessment(assessment, output, single_precision=single_precision)
    bootstraps = terminal.count(len(assessment.bootstraps), "bootstrap")
    if draws:
        bootstraps += f" ({ORIGINS[assessment.bootstraps_from]})"
    terminal.say(f"Saved {bootstraps} in {output} ({describe_size(output.stat().st_size)}).")
