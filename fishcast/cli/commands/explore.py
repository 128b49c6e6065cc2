"""`fishcast explore`: a local page that projects the scenario again at each change."""

import os
from pathlib import Path
from typing import Any

import click

from fishcast.cli import options, startup


@click.command("explore")
@options.scenario_or_example
@options.thresholds("-t")
@click.option("--no-browser", is_flag=True, help="Only print the page's address.")
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=0,
    metavar="PORT",
    help="The port to listen on; by default any free one.",
)
@options.reading
def command(
    scenario_path: Path | None,
    assessment_paths: tuple[Path, ...],
    example: bool,
    thresholds: tuple[str, ...],
    no_browser: bool,
    port: int,
    **reading: Any,
) -> None:
    """Open a page with a slider for each setting, and see each change projected."""
    options.require_scenario_or_example("explore", scenario_path, assessment_paths, example)
    threads = reading["threads"]
    startup.start_compiling(threads)

    from fishcast._support.errors import collecting, warn
    from fishcast.cli import loading, terminal
    from fishcast.explore.server import LivePage

    with collecting(silently=True) as warnings:  # the address is the first line
        scenario, paths = loading.scenario_and_paths(scenario_path, assessment_paths, example)
        stocks = loading.load_stocks(paths, draws=scenario, quietly=True, **reading)
        if assessment_paths or example:  # so that a downloaded scenario names what was projected
            named = [path.resolve() if path.exists() else path for path in assessment_paths]
            scenario = scenario.replace(assessment=named or "example")
        page = LivePage(stocks, scenario, thresholds=thresholds or None, port=port, threads=threads)
    click.echo(page.address)
    try:
        terminal.note("The page is at that address until you press Ctrl-C.")
        for line in warnings:
            warn(line)
        page.show(browser=not no_browser)
    except KeyboardInterrupt:
        terminal.note("Stopped.")
        os._exit(0)  # an orderly exit would wait for the compiler or a projection
