"""`fishcast report`: results as one HTML file for a meeting."""

from pathlib import Path

import click

from fishcast._support.errors import FishcastError
from fishcast.cli import options

_OTHER_FORMATS = (".pdf", ".docx", ".xlsx", ".csv", ".png", ".nc", ".json", ".toml", ".sso")


@click.command("report")
@click.argument(
    "results", nargs=-1, required=True, type=options.PATH, metavar="RESULT.nc|FOLDER..."
)
@click.option(
    "--output",
    "-o",
    type=options.PATH,
    default="report.html",
    metavar="FILE.html",
    help="The file to write; by default report.html.",
)
@click.option("--title", default="Stock projections", help="The report's heading.")
@options.thresholds()
@click.option("--years", help="The period of the decision table, such as 2025-2034.")
@click.option(
    "--probability",
    type=float,
    default=0.6,
    metavar="P",
    help="The probability at which a threshold counts as reached; by default 0.6.",
)
@click.option(
    "--show",
    multiple=True,
    metavar="NAME|NUMBER",
    help="A scenario to colour in the figures; by default the first eight. May be repeated.",
)
@click.option(
    "--csv", type=options.PATH, metavar="FOLDER", help="Also write the tables to this folder."
)
@options.assessment_for(
    'The assessment of the results. Adds a Kobe plot, and levels such as "bmsy".'
)
@options.skip_bad
@options.max_gradient
def command(
    results: tuple[Path, ...],
    output: Path,
    title: str,
    thresholds: tuple[str, ...],
    years: str | None,
    probability: float,
    show: tuple[str, ...],
    csv: Path | None,
    assessment_paths: tuple[Path, ...],
    skip_bad: bool,
    max_gradient: float,
) -> None:
    """Write an HTML report on result files or batch folders.

    It is one file that needs no network: a decision table, figures, each scenario in plain words,
    and how to reproduce it.
    """
    from fishcast._support.atomic import check_output
    from fishcast.cli import loading, terminal
    from fishcast.io.paths import input_files
    from fishcast.report import write_report

    check_output(output, inputs=results)
    if output.suffix.lower() in _OTHER_FORMATS:
        raise FishcastError(
            f"{output}: a report is a web page. End its name in .html; a browser prints it as PDF,"
            " and --csv saves its tables."
        )
    assessment = None
    if assessment_paths:
        check_output(output, inputs=input_files(assessment_paths))
        assessment = loading.load_stocks(
            assessment_paths,
            skip_bad=skip_bad,
            max_gradient=max_gradient,
            **loading.draws_of(results),
        )
    with terminal.progress("Writing the report"):
        write_report(
            results,
            output,
            title=title,
            thresholds=thresholds or None,
            years=years,
            probability=probability,
            assessment=assessment,
            show=show,
            csv=csv,
        )
    terminal.say(f"Saved {output}{f', and its tables in {csv}' if csv else ''}.")
