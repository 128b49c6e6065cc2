"""`fishcast info`: what an assessment holds."""

from pathlib import Path

import click

from fishcast.cli import options


@click.command("info")
@options.paths
@options.reading
def command(
    paths: tuple[Path, ...], skip_bad: bool, max_gradient: float, threads: int | None
) -> None:
    """Show an assessment's fleets, surveys, years and structure."""
    from fishcast.cli import loading
    from fishcast.cli.overview import show_stocks

    show_stocks(
        loading.load_stocks(paths, skip_bad=skip_bad, max_gradient=max_gradient, threads=threads)
    )
