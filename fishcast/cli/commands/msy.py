"""`fishcast msy`: FMSY, its range and Fp.05 under uncertainty."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fishcast._support.errors import FishcastError
from fishcast.cli import options, startup

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

_FORMAT_VERSION = 1
_PLOTS = (".png", ".pdf", ".svg")
_OF_THE_GRID = ("blim", "bpa", "btrigger", "ssb_cv", "f", "maximise")


def _grid(_ctx: click.Context, _option: click.Parameter, given: str | None) -> list[float] | None:
    if given is None:
        return None
    try:
        if ":" not in given:
            return [float(value) for value in given.split(",")]
        first, last, step = map(float, given.split(":"))
        if 0 < (count := int((last - first) / step + 1e-9) + 1) <= 10_000:
            return [round(first + index * step, 12) for index in range(count)]
    except (ValueError, ArithmeticError):
        pass
    raise click.BadParameter("give FIRST:LAST:STEP, such as 0:1.2:0.03, or a list with commas.")


def _number_or_word(_ctx: click.Context, _option: click.Parameter, given: str | None) -> Any:
    try:
        return None if given is None else float(given)
    except ValueError:
        return given


@click.command("msy")
@options.paths
@click.option(
    "--curves",
    metavar="NAME,...",
    help="The curves to fit; by default ricker,two-line,beverton-holt. two-line:106000 fixes the"
    ' breakpoint at that SSB. "assessment" takes the assessment\'s own curve.',
)
@click.option(
    "--recruitment-years",
    metavar="YEARS",
    help="The years of recruitment to fit the curves to; by default all.",
)
@click.option(
    "--recruitment-autocorrelation",
    metavar="RHO",
    callback=_number_or_word,
    help="The autocorrelation of recruitment deviations; by default fitted in each run.",
)
@click.option(
    "--years",
    metavar="YEARS",
    help="The years of biology and selectivity; by default the five before the last assessed one.",
)
@click.option("--selectivity-years", metavar="YEARS", help="Other years for selectivity.")
@click.option(
    "--constant",
    metavar="biology,selectivity",
    help="Hold these at their mean over the years. By default the years are resampled.",
)
@click.option("--f-cv", type=float, help="The error in F: EqSim's Fcv. By default 0.")
@click.option(
    "--f-autocorrelation", type=float, help="The autocorrelation of the error in F: EqSim's Fphi."
)
@click.option(
    "--f-ages", metavar="AGES", help="The ages of mean F; by default an FLStock's own, or all."
)
@click.option("--runs", type=int, metavar="N", help="The least number of runs; by default 1000.")
@click.option("--seed", type=int, help="Another seed gives other random numbers.")
@click.option(
    "--scenario",
    "scenario_path",
    type=options.PATH,
    metavar="FILE.toml",
    help="Your own assumptions, in place of all the options above.",
)
@click.option("--blim", type=float, metavar="SSB", help="Gives Fp.05, and the risk at each F.")
@click.option("--bpa", type=float, metavar="SSB", help="Gives the risk of SSB below this too.")
@click.option(
    "--btrigger",
    type=float,
    metavar="SSB",
    help="Applies ICES's advice rule, which lowers F below this SSB.",
)
@click.option(
    "--ssb-cv", type=float, help="The error in the SSB that the rule sees: EqSim's SSBcv."
)
@click.option(
    "--f",
    metavar="FIRST:LAST:STEP",
    callback=_grid,
    help="The grid of mean F; by default from 0 until the stock collapses, or to 2.",
)
@click.option(
    "--maximise",
    metavar="YIELD",
    help="median-landings (default), median-catch, mean-landings, or frasyr's mean-catch.",
)
@click.option(
    "--output",
    "-o",
    "outputs",
    type=options.PATH,
    multiple=True,
    metavar="FILE",
    help="Save the figures by F (.csv), the plot (.png, .pdf, .svg) or the scenario (.toml).",
)
@options.as_json("Print the answer as JSON.")
@options.reading
def command(
    paths: tuple[Path, ...],
    scenario_path: Path | None,
    outputs: tuple[Path, ...],
    as_json: bool,
    **given: Any,
) -> None:
    """Find FMSY, its range and Fp.05 under uncertainty, as EqSim does.

    The stock is projected for 200 years at each F of a grid, and the last 50 years are used.
    """
    reading = {key: given.pop(key) for key in ("threads", "skip_bad", "max_gradient")}
    given = {key: value for key, value in given.items() if value is not None}
    of_grid = {key: given.pop(key) for key in _OF_THE_GRID if key in given}
    if scenario_path and given:
        flag = next(iter(given)).replace("_", "-")
        raise click.UsageError(f"--scenario and --{flag} exclude each other. Set it in the file.")
    if scenarios := [path for path in paths if path.suffix.lower() == ".toml"]:
        raise click.UsageError(f"PATH is the assessment. Give --scenario {scenarios[0]} after it.")
    startup.start_compiling(reading["threads"])

    from fishcast._support.atomic import check_output, write_text
    from fishcast.analysis.msy.estimate import stochastic_msy
    from fishcast.analysis.msy.scenario import msy_scenario
    from fishcast.cli import loading, terminal
    from fishcast.io.scenarios import read_scenario, scenario_text

    own = read_scenario(scenario_path) if scenario_path else None
    for output in outputs:
        if output.suffix.lower() not in (".csv", ".toml", *_PLOTS):
            raise FishcastError(f"{output}: the name must end in .csv, .png, .pdf, .svg or .toml.")
        check_output(output, inputs=loading.input_files_of(own, paths))
    stocks = loading.load_stocks(paths, years=own, **reading)
    scenario = own or msy_scenario(stocks, **given)
    with terminal.progress("Projecting at each F"):
        found = stochastic_msy(stocks, scenario, threads=reading["threads"], **of_grid)
    for output in outputs:
        if output.suffix.lower() == ".toml":
            heading = "The assumptions of `fishcast msy`. Give this file to its --scenario."
            write_text(scenario_text(scenario, [], heading), output)
        else:
            _save(found, output)
    if as_json:
        click.echo(_as_json(found))
    else:
        _show(found)


def _by_f(found: "xr.Dataset") -> "pd.DataFrame":
    import pandas as pd

    columns = {"f": found["f"].values}
    for name, variable in found.data_vars.items():
        if variable.ndim == 1:
            columns[str(name)] = variable.values
        elif variable.ndim == 2:
            for level, values in zip(found["quantile"].values, variable.values.T, strict=True):
                columns[f"{name}_p{100 * level:g}"] = values
    return pd.DataFrame(columns)


def _save(found: "xr.Dataset", path: Path) -> None:
    from fishcast._support.atomic import atomic_path
    from fishcast._support.text import write_csv

    if path.suffix.lower() == ".csv":
        return write_csv(_by_f(found), path)
    from fishcast.report.msy import plot_msy

    with atomic_path(path) as partial:
        return plot_msy(found).savefig(partial, format=path.suffix.lower()[1:])


def _as_json(found: "xr.Dataset") -> str:
    from fishcast.analysis.tables import to_json

    points = {name: one.item() for name, one in found.data_vars.items() if not one.ndim}
    attrs = found.attrs | {key: found.attrs[key].splitlines() for key in ("notes", "warnings")}
    attrs["scenario"] = json.loads(attrs["scenario"])
    by_f = _by_f(found).to_dict("records")
    return to_json({"format_version": _FORMAT_VERSION, **points, **attrs, "by_f": by_f})


def _show(found: "xr.Dataset") -> None:
    from fishcast.analysis.msy.msy_warnings import NAMES
    from fishcast.cli import terminal

    attrs, (average, caught) = found.attrs, found.attrs["maximise"].split("-")
    names = {name: NAMES[name] for name in ("fmsy", "fmsy_lower", "fmsy_upper")}
    if "blim" in attrs:
        names |= {name: NAMES[name] for name in ("fp05", "fp50")}
    names["msy"] = f"MSY ({found['msy'].units})"
    names["ssb_msy"] = f"{average.capitalize()} SSB at FMSY ({found['ssb_msy'].units})"
    rows = [
        [label, terminal.figure(found[name].item()), _rough(found[f"{name}_error"].item())]
        for name, label in names.items()
    ]
    rule = f", with Btrigger {terminal.figure(attrs['btrigger'])}" if "btrigger" in attrs else ""
    terminal.table(["", "Value", "Monte Carlo error"], rows, title=f"MSY under uncertainty{rule}")
    terminal.say()
    terminal.say(
        f"F is the mean over ages {attrs['f_ages']}. FMSY gives the highest {average} {caught}, and"
        f" its range 95% of that, in {attrs['runs']:,} runs at {found.sizes['f']} values of F."
    )
    if "blim" in attrs:
        blim = terminal.figure(attrs["blim"])
        terminal.say(f"At Fp.05 and Fp.50, the risk of SSB below {blim} is 5% and 50%.")
    else:
        terminal.say("For Fp.05, give --blim.")
    for note in attrs["notes"].splitlines():
        terminal.say(note)


def _rough(error: float) -> str:
    from fishcast.cli import terminal

    return terminal.figure(float(f"{error:.2g}"))
