"""Options that several commands share. Each is a decorator."""

import math
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

PATH = click.Path(path_type=Path)


class SeveralPaths(click.Option):
    """An option that takes every path that follows it, as in `--assessment boot/*.sso`."""


def spread_paths(command: click.Command, args: list[str]) -> list[str]:
    """Repeat each `SeveralPaths` flag before each of its paths, which is the form click reads.

    The paths end at the next option, or at a scenario file.
    """
    flags = {
        flag
        for option in command.params
        if isinstance(option, SeveralPaths)
        for flag in option.opts
    }
    spread: list[str] = []
    flag = None
    for position, arg in enumerate(args):
        if arg == "--":
            return spread + args[position:]
        if arg.startswith("-"):
            name = arg.partition("=")[0]
            flag = name if name in flags else None
        elif arg.lower().endswith(".toml"):
            flag = None
        elif flag and spread[-1] != flag:
            spread.append(flag)
        spread.append(arg)
    return spread


def _names(_ctx: click.Context, _option: click.Parameter, given: tuple[str, ...]) -> list[str]:
    return [name.strip().lower() for text in given for name in text.split(",") if name.strip()]


def _not_nan(_ctx: click.Context, _option: click.Parameter, given: float) -> float:
    if math.isnan(given):
        raise click.BadParameter("nan is not a number.")
    return given


def _read_afresh(ctx: click.Context, _option: click.Parameter, given: bool) -> None:
    """Set the variable while the command runs, which reaches every reading that it makes."""
    if given:
        from fishcast._support.caches import NO_CACHE

        before, os.environ[NO_CACHE] = os.environ.get(NO_CACHE), "1"
        if before is None:
            ctx.call_on_close(lambda: os.environ.pop(NO_CACHE, None))
        else:
            ctx.call_on_close(lambda: os.environ.update({NO_CACHE: before}))


def no_cache(command: Any) -> Any:
    """`--no-cache`, last in the help. Whatever option names an assessment brings it along."""
    if all(option.name != "no_cache" for option in getattr(command, "__click_params__", [])):
        click.option(
            "--no-cache",
            is_flag=True,
            expose_value=False,
            callback=_read_afresh,
            help="Read the assessment afresh, and keep nothing of it in the cache.",
        )(command)
        command.__click_params__.insert(0, command.__click_params__.pop())
    return command


def paths(command: Any) -> Any:
    """The argument PATH..., which names an assessment."""
    argument = click.argument("paths", nargs=-1, required=True, type=PATH, metavar="PATH...")
    return no_cache(argument(command))


_optional_scenario = click.argument(
    "scenario_path", required=False, type=PATH, metavar="[SCENARIO.toml]"
)
_example = click.option(
    "--example", is_flag=True, help="Use the bundled bluefin case, or its assessment for SCENARIO."
)


def require_scenario_or_example(
    command: str, scenario_path: Path | None, assessment_paths: tuple[Path, ...], example: bool
) -> None:
    """Check what `scenario_or_example` gave to the named command."""
    if not (scenario_path or example):
        raise click.UsageError(f"name a scenario file, or try `fishcast {command} --example`.")
    if example and assessment_paths:
        raise click.UsageError("--example and --assessment exclude each other.")


def assessment_for(purpose: str) -> Callable[[Any], Any]:
    """`--assessment PATH...`, with `purpose` as its help."""
    option = click.option(
        "--assessment",
        "-a",
        "assessment_paths",
        cls=SeveralPaths,
        type=PATH,
        multiple=True,
        metavar="PATH...",
        help=purpose,
    )
    return lambda command: no_cache(option(command))


assessment = assessment_for("The assessment, in place of the one that the scenario names.")
threads = click.option(
    "--threads", type=click.IntRange(min=1), metavar="N", help="Cores to use; by default all."
)
keep = click.option(
    "--keep",
    multiple=True,
    callback=_names,
    metavar="all|NAME,...",
    help="Further variables to save, such as numbers,f_multiplier.",
)
runs = click.option(
    "--runs",
    metavar="RUNS",
    help="Only these runs, such as 4711 or 1-100, with the values they have in a full run.",
)
skip_bad = click.option(
    "--skip-bad", is_flag=True, help="Go on without reports that are broken or did not converge."
)
max_gradient = click.option(
    "--max-gradient",
    type=click.FloatRange(min=0),
    callback=_not_nan,
    default=0.1,
    metavar="G",
    help="A fit whose final gradient is above this (default 0.1) counts as not converged.",
)


def scenario_or_example(command: Any) -> Any:
    """The argument [SCENARIO.toml], `--assessment` and `--example`."""
    return _optional_scenario(assessment(_example(command)))


def reading(command: Any) -> Any:
    """`--threads`, `--skip-bad` and `--max-gradient`, which are keywords of `read_assessment`."""
    return threads(skip_bad(max_gradient(command)))


def as_json(purpose: str) -> Callable[[Any], Any]:
    """`--json`, with `purpose` as its help."""
    return click.option("--json", "as_json", is_flag=True, help=purpose)


def thresholds(*short: str) -> Callable[[Any], Any]:
    """`--threshold`, with a `short` flag where the command has one."""
    return click.option(
        "--threshold",
        *short,
        "thresholds",
        multiple=True,
        metavar="SSB",
        help='An SSB such as 50000, "20% unfished", median, lowest or bmsy. Repeat for several.',
    )
