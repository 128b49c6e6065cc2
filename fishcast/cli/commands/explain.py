"""`fishcast explain`: what a scenario will run, year by year."""

import json
from pathlib import Path
from typing import Any

import click

from fishcast.cli import options


@click.command("explain")
@options.scenario_or_example
@options.as_json("Print the full tables as JSON.")
@options.reading
def command(
    scenario_path: Path | None,
    assessment_paths: tuple[Path, ...],
    example: bool,
    as_json: bool,
    **reading: Any,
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
    stocks = loading.load_stocks(paths, years=scenario, **reading)
    # The text ends with the warnings, so a screen that shows it need not have them twice.
    on_screen = terminal.console.is_terminal and not as_json
    with collecting(silently=on_screen):
        plan = explain(stocks, scenario)
    if as_json:
        click.echo(json.dumps(plan.to_dict(), indent=2))
    else:
        click.echo(plan.to_text(terminal.console.width if on_screen else None))
