"""`fishcast explain`: what a scenario will run, year by year."""

import json
from pathlib import Path

import click

from fishcast.cli import options


@click.command("explain")
@options.optional_scenario
@options.assessment
@options.example
@click.option("--json", "as_json", is_flag=True, help="Print the full tables as JSON.")
@options.threads
@options.skip_bad
@options.max_gradient
def command(
    scenario_path: Path | None,
    assessment_paths: tuple[Path, ...],
    example: bool,
    as_json: bool,
    threads: int | None,
    skip_bad: bool,
    max_gradient: float,
) -> None:
    """Show what a scenario will run, without running it.

    That is each group's F by year and where it comes from, each quota period and its amount, the
    recruitment and biology in force, the rule's decisions, and the warnings.
    """
    options.require_scenario_or_example("explain", scenario_path, assessment_paths, example)

    from fishcast._support.errors import collecting
    from fishcast.cli import loading, terminal
    from fishcast.explanation.explanation import explain

    scenario, paths = loading.scenario_and_paths(scenario_path, assessment_paths, example)
    stocks = loading.load_stocks(
        paths, years=scenario, skip_bad=skip_bad, max_gradient=max_gradient, threads=threads
    )
    # The text ends with the warnings, so a screen that shows it need not have them twice.
    on_screen = terminal.console.is_terminal and not as_json
    with collecting(silently=on_screen):
        plan = explain(stocks, scenario)
    if as_json:
        click.echo(json.dumps(plan.to_dict(), indent=2))
    else:
        click.echo(plan.to_text(terminal.console.width if on_screen else None))
