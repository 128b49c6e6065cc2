"""What the commands show: results on standard output; progress and warnings on standard error.

Text from the user's files is never read as rich's markup, nor as a terminal's control codes.
"""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from fishcast._support.display import plural, rounded

console = Console(markup=False, highlight=False, emoji=False)
messages = Console(markup=False, highlight=False, emoji=False, stderr=True)

_CONTROL_CODES = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def plain(value: object, style: str = "") -> Text:
    """Any value as text that a terminal shows and does not obey."""
    return value if isinstance(value, Text) else Text(_CONTROL_CODES.sub("?", str(value)), style)


def say(text: object = "", style: str = "") -> None:
    """Print a line of the command's answer."""
    console.print(plain(text, style), soft_wrap=not console.is_terminal)


def note(text: str) -> None:
    """Print a line about the work, apart from the answer."""
    messages.print(plain(text, "dim"), soft_wrap=not messages.is_terminal)


def alert(label: str, text: str, style: str) -> None:
    """Print a warning or an error. In a log it stays on one line, so that it can be searched."""
    line = Text.assemble((f"{label}: ", style), plain(text))
    messages.print(line, soft_wrap=not messages.is_terminal)


def table(
    headers: Sequence[str],
    rows: Iterable[Sequence[object]],
    *,
    title: str = "",
    labels: int = 1,
    fold: bool = True,
) -> None:
    """Print a table whose first `labels` columns are words, and the others figures.

    Without `fold`, each row stays on one line however narrow the terminal is.
    """
    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for position, header in enumerate(headers):
        side = "left" if position < labels else "right"
        grid.add_column(plain(header), justify=side, overflow="fold")  # type: ignore[arg-type]
    for row in rows:
        grid.add_row(*map(plain, row))
    if title:
        say(title, "bold")
    if not fold:
        grid.width = console.measure(grid, options=console.options.update(width=10_000)).maximum
    console.print(grid, crop=fold)


def facts(pairs: Iterable[tuple[str, object]]) -> None:
    """Print labels with their values, one pair a line."""
    grid = Table.grid(padding=(0, 2))
    grid.add_column(no_wrap=True)
    grid.add_column(overflow="fold")
    for label, value in pairs:
        grid.add_row(plain(label, "bold"), plain(value))
    console.print(grid)


def figure(value: float) -> str:
    """A quantity for a table: whole with commas from 100, three figures below, "-" if unknown."""
    return rounded(value) if math.isfinite(value) else "-"


def count(number: int, noun: str) -> str:
    """A number with its noun, such as "1 run" or "6,000 runs"."""
    return f"{number:,} {plural(noun, number)}"


def duration(seconds: float) -> str:
    """A time as people say it."""
    if seconds < 59.5:
        return f"{seconds:.{2 if seconds < 1 else 1}f} s"
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes} min {rest} s" if minutes < 60 else f"{minutes // 60} h {minutes % 60} min"


@contextmanager
def progress(label: str, total: int | None = None) -> Iterator[Callable[[int, int], None]]:
    """A bar that vanishes when done. Yields `update(done, total)`; draws only on a terminal."""
    if not messages.is_terminal:
        yield lambda done, total: None
        return
    from rich import progress as bars

    columns = (
        bars.SpinnerColumn(),
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(bar_width=24),
        bars.TaskProgressColumn("{task.completed:,.0f}/{task.total:,.0f}", markup=False),
        bars.TimeRemainingColumn(compact=True),
    )
    with bars.Progress(*columns, console=messages, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(plain(label).plain, total=total)
        yield lambda done, total: bar.update(task, completed=done, total=total)
