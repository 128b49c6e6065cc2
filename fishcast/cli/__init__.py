"""The `fishcast` command: finds its subcommands, and turns faults into messages and exit codes.

Nothing here imports NumPy, pydantic or rich, so that `fishcast --help` answers at once.
"""

import atexit
import gc
import pkgutil
import signal
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any, NoReturn

import click

from fishcast import __version__
from fishcast._support.errors import FishcastError, FishcastWarning, did_you_mean
from fishcast.cli import commands
from fishcast.cli.options import spread_paths

_USER_FAULT = 2
_SIGNALLED = 128  # shells report death by signal N as 128 + N
_ENDINGS = ("SIGTERM", "SIGHUP", "SIGXCPU", "SIGBREAK")
_TASKS = {
    "Read an assessment": ("info", "check", "import"),
    "Project a proposal": ("init", "explain", "run", "explore", "batch"),
    "Weigh the results": ("summary", "report", "compare", "rerun"),
    "Give advice": ("solve", "options", "advice", "mse"),
    "Find curves and reference points": ("fit", "refpoints", "msy"),
}


class _Commands(click.Group):
    """One subcommand for each module of `commands`; `import_` is called `import`."""

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        """Run as a program of its own, in which a few liberties shorten the start-up."""
        gc.set_threshold(200_000)  # imports make many objects, and hardly any garbage
        atexit.register(gc.freeze)
        with _without_idle_dask([] if args or "args" in kwargs else sys.argv[1:]):
            return super().__call__(*args, **kwargs)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(module.name.rstrip("_") for module in pkgutil.iter_modules(commands.__path__))

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        for module in pkgutil.iter_modules(commands.__path__):
            if module.name.rstrip("_") == cmd_name:
                return import_module(f"{commands.__name__}.{module.name}").command
        return None

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        known = self.list_commands(ctx)
        others = [name for name in known if not any(name in task for task in _TASKS.values())]
        for heading, names in (_TASKS | {"Other": others}).items():
            rows = [
                (name.ljust(max(map(len, known))), found.get_short_help_str(200))
                for name in names
                if (found := self.get_command(ctx, name))
            ]
            with formatter.section(heading):
                formatter.write_dl(rows)

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        known = self.list_commands(ctx)
        if args[0] not in known and not ctx.resilient_parsing:
            ctx.fail(f'there is no command "{args[0]}".{did_you_mean(args[0], known)}')
        name, command, rest = super().resolve_command(ctx, args)
        return name, command, spread_paths(command, rest) if command else rest

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with _neat_warnings(), _clean_up_when_terminated():
                return super().invoke(ctx)
        except FishcastError as error:
            _stop("Error", str(error), _USER_FAULT)
        except BrokenPipeError:
            raise  # click ends quietly when, say, `head` has seen enough
        except OSError as error:
            place = f"{error.filename}: " if error.filename else ""
            _stop("Error", f"{place}{error.strerror or error}.", _USER_FAULT)
        except MemoryError:
            _stop("Error", "out of memory. Ask for fewer runs, years or variables.", _USER_FAULT)
        except KeyboardInterrupt:
            _stop("Stopped", "no unfinished file was saved.", _SIGNALLED + signal.SIGINT)


def _stop(label: str, message: str, code: int) -> NoReturn:
    from fishcast.cli.terminal import alert

    alert(label, message, "bold red")
    sys.exit(code)


@contextmanager
def _without_idle_dask(words: list[str]) -> Iterator[None]:
    """Hide Dask from a command that cannot use it.

    Wherever it is installed, xarray imports it and much of SciPy, only to rule out its arrays.
    """
    may_use = not words or "mse" in words or any(one.startswith("--scheduler") for one in words)
    if may_use or {"dask", "xarray"} & sys.modules.keys():  # mse runs users' own code
        yield
        return
    sys.modules["dask"] = None  # type: ignore[assignment]
    try:
        yield
    finally:
        del sys.modules["dask"]


@contextmanager
def _neat_warnings() -> Iterator[None]:
    """Show each of our warnings once, without the file and line of the code that gave it."""
    shown: set[str] = set()
    show_other = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *args: Any, **kwargs: Any) -> None:
        from fishcast.cli.terminal import alert

        if not issubclass(category, FishcastWarning):
            show_other(message, category, *args, **kwargs)
        elif str(message) not in shown:
            shown.add(str(message))
            alert("Warning", str(message), "bold yellow")

    with warnings.catch_warnings():
        warnings.simplefilter("always", FishcastWarning)
        warnings.showwarning = show
        yield


@contextmanager
def _clean_up_when_terminated() -> Iterator[None]:
    """Unwind on a polite kill or a closed terminal, so that unfinished files are removed."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    numbers = [getattr(signal, name) for name in _ENDINGS if hasattr(signal, name)]
    before = {
        number: signal.signal(number, lambda number, _: sys.exit(_SIGNALLED + number))
        for number in numbers
        if signal.getsignal(number) is not signal.SIG_IGN  # as under nohup
    }
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


@click.group(
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="fishcast")
def main() -> None:
    """Project a fish stock under a management proposal.

    Start with `fishcast run --example`. For your own stock, `fishcast init Report.sso` writes a
    scenario and `fishcast run` projects it.

    A PATH is a Report.sso (plain, .gz or .xz), a folder of reports, an FLStock in an R file, an
    AGEPRO input, an imported assessment.nc, a folder of CSV tables, or the word "example". Most
    commands also take a CSV file that lists an ensemble's models.
    """
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a fleet's name may not fit the terminal's code page
            stream.reconfigure(errors="replace")
