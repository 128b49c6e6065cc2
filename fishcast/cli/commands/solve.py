"""`fishcast solve`: the most fishing that meets a goal."""

import sys
from pathlib import Path
from typing import Any

import click

from fishcast._support.errors import FishcastError
from fishcast.cli import options, startup

_FORMAT_VERSION = 1
_NO_ANSWER = 1


@click.command("solve")
@click.argument("scenario_path", type=options.PATH, metavar="SCENARIO.toml")
@options.assessment
@click.option(
    "--above",
    required=True,
    metavar="SSB",
    help='The SSB threshold, such as 50000, "20% unfished", median or bmsy.',
)
@click.option(
    "--years",
    metavar="YEARS",
    help="The years in which SSB must be at or above the threshold; by default the last.",
)
@click.option(
    "--when",
    type=click.Choice(["always", "ever", "each"], case_sensitive=False),
    default="always",
    help="Throughout those years (default), at least once in them, or in each taken alone.",
)
@click.option(
    "--probability",
    type=float,
    default=0.6,
    help="The probability that the goal requires; by default 0.6.",
)
@click.option(
    "--scale",
    type=click.Choice(["f", "limits", "rule"], case_sensitive=False),
    help="What the multiplier scales: F (default), all limits, or the rule.",
)
@click.option(
    "--fleets", multiple=True, help="Scale the F of these fleets only. Repeat for several."
)
@click.option(
    "--limit", "limits", multiple=True, metavar="NAME", help="Scale this limit. Repeat for several."
)
@click.option(
    "--from",
    "from_year",
    type=int,
    metavar="YEAR",
    help="Scale from this year on; by default from the first that is not assessed.",
)
@click.option(
    "--highest", type=float, default=10.0, help="The largest multiplier to try; by default 10."
)
@options.as_json("Print the answer as JSON.")
@click.option(
    "--output", "-o", type=options.PATH, help="Write the solved scenario to a .toml file."
)
@options.reading
def command(
    scenario_path: Path,
    assessment_paths: tuple[Path, ...],
    fleets: tuple[str, ...],
    as_json: bool,
    output: Path | None,
    skip_bad: bool,
    max_gradient: float,
    **keys: Any,
) -> None:
    """Find the largest multiplier on F or limits that meets a goal for SSB.

    Exits with 1 if none does.
    """
    startup.start_compiling(keys["threads"])

    from fishcast import analysis
    from fishcast._support.atomic import check_output, write_text
    from fishcast.analysis.tables import to_json
    from fishcast.cli import loading, terminal
    from fishcast.io.scenarios import read_scenario, scenario_text

    scenario = read_scenario(scenario_path)
    paths = list(assessment_paths) or scenario.assessment
    if paths is None:
        raise FishcastError(f"{scenario_path} names no assessment. Give --assessment PATH.")
    if output:
        if output.suffix.lower() != ".toml":
            raise FishcastError(f"{output}: the solved scenario's name must end in .toml.")
        check_output(output, inputs=loading.input_files_of(scenario, paths))
    assessment = loading.load_stocks(
        paths, draws=scenario, skip_bad=skip_bad, max_gradient=max_gradient, threads=keys["threads"]
    )
    with terminal.progress("Solving"):
        solution = analysis.solve(assessment, scenario, fleets=list(fleets) or None, **keys)
    if output and solution.scenario:
        write_text(scenario_text(solution.scenario, assessment_paths, solution.message), output)
    if as_json:
        answer = {
            key: getattr(solution, key) for key in ("multiplier", "probability", "error", "message")
        }
        answer["warnings"] = list(solution.warnings)
        trials = [{"multiplier": m, "probability": p} for m, p in solution.trials.items()]
        click.echo(to_json({"format_version": _FORMAT_VERSION, **answer, "trials": trials}))
    else:
        terminal.say(solution.message, "bold")
        error = f" ± {100 * solution.error:.1f} (Monte Carlo error)" if solution.error > 0 else ""
        if solution.scenario:
            terminal.say(f"There the probability is {solution.probability:.1%}{error}.")
    if solution.multiplier is None:
        sys.exit(_NO_ANSWER)
