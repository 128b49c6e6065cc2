"""`fishcast compare`: a scenario against another program's projection, or one of ours."""

import math
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fishcast._support.errors import FishcastError
from fishcast.cli import options, startup

if TYPE_CHECKING:
    from fishcast.analysis.comparison.outcome import ProjectionComparison

_DISAGREE = 1


def _share(_ctx: click.Context, _option: click.Parameter, given: str | None) -> float | None:
    if given is None:
        return None
    number = given.strip().removesuffix("%")
    try:
        value = float(number)
    except ValueError:
        value = math.nan
    is_percent = number != given.strip()
    if not 0 <= value < (math.inf if is_percent else 1):  # a bare 5 would let everything agree
        raise click.BadParameter(f'"{given}" is no tolerance. Write 5% or 0.05.')
    return value / 100 if is_percent else value


@click.command("compare")
@click.argument("first", type=options.PATH, metavar="SCENARIO.toml")
@click.argument("other", type=options.PATH, metavar="OTHER")
@options.assessment
@click.option(
    "--tolerance",
    callback=_share,
    metavar="SHARE",
    help="The largest difference that agrees, such as 0.5%; by default 1% in SSB and 2% in catch.",
)
@click.option(
    "--catch-tolerance", callback=_share, metavar="SHARE", help="The tolerance for catch alone."
)
@click.option(
    "--unpaired", is_flag=True, help="Draw the scenario's own recruits, and compare quantiles."
)
@options.as_json("Print JSON in place of a table.")
@click.option(
    "--output", "-o", type=options.PATH, metavar="FILE.html", help="Write a page of overlaid plots."
)
@options.reading
def command(
    first: Path,
    other: Path,
    assessment_paths: tuple[Path, ...],
    unpaired: bool,
    as_json: bool,
    output: Path | None,
    skip_bad: bool,
    max_gradient: float,
    **keys: Any,
) -> None:
    """Compare a scenario with another projection, run by run.

    OTHER is a result that ssfuture saved, a result.nc, or an SS3 report with a forecast. The
    scenario is projected on its recruits. A second such file may take the scenario's place. OTHER
    may also be AGEPRO's .out or .xx3 file. The exit code is 1 if the two disagree.
    """
    if first.suffix.lower() in (".toml", ".inp"):  # two results are compared as they are
        startup.start_compiling(keys["threads"])

    from fishcast._support.atomic import check_output
    from fishcast.analysis.comparison.comparing import compare, is_scenario_file
    from fishcast.analysis.tables import to_json
    from fishcast.cli import loading, terminal
    from fishcast.io.rfiles import split_choice
    from fishcast.io.scenarios import read_scenario

    scenario = None
    if case := loading.agepro_input(first, assessment_paths, keys["threads"]):
        scenario = case.scenario
    elif is_scenario_file(first):
        scenario = read_scenario(first)
    if assessment_paths and not scenario:
        raise FishcastError("two results are compared as they are. Leave out --assessment.")
    paths = assessment_paths or (scenario.assessment if scenario else None)
    if output:
        inputs = [split_choice(one)[0] for one in (first, other)]
        check_output(output, inputs=[*inputs, *loading.input_files_of(scenario, paths)])
        if output.suffix.lower() not in (".html", ".htm"):
            raise FishcastError(f"{output}: the plots are a web page. End its name in .html.")
    if case:
        keys["assessment"] = case.assessment
    elif paths:
        keys["assessment"] = loading.load_stocks(
            paths,
            years=scenario,
            skip_bad=skip_bad,
            max_gradient=max_gradient,
            threads=keys["threads"],
        )
    with terminal.progress("Comparing"):
        found = compare(scenario or first, other, paired=not unpaired, **keys)
    if as_json:
        click.echo(to_json(found.to_dict()))
    else:
        _show(found)
    if output:
        from fishcast.report.comparison import write_comparison

        write_comparison(found, output)
        terminal.note(f"Saved {output}.")
    if not found.agree:
        sys.exit(_DISAGREE)


def _show(found: "ProjectionComparison") -> None:
    from fishcast.analysis.comparison.outcome import percent
    from fishcast.cli.terminal import figure, say

    say(f"{found.names[0]} against {found.names[1]}", "bold")
    say(found.method)
    for name, one in found.differences.items():
        error = "" if one.error is None else f" ± {percent(one.error)}"
        say()
        say(
            f"{found._titles[name]} differs by up to {percent(one.largest)}{error}"
            f" (tolerance {percent(one.tolerance)})."
        )
        say(f"  That is in {one.place}: {figure(one.ours)} against {figure(one.other)}.")
    say()
    say(
        "They agree." if found.agree else "They disagree.",
        "bold green" if found.agree else "bold red",
    )
    for cause in found.causes:
        say(f"Likely cause: {cause}")
    if not (found.agree or found.causes):
        say("The cause is not a known one. `fishcast explain` shows what the scenario does.")
    for note in found.notes:
        say(f"Note: {note}")
