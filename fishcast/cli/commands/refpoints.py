"""`fishcast refpoints`: MSY, SPR and the other reference points of an assessment."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fishcast._support.errors import FishcastError
from fishcast._support.model_year import ModelYear
from fishcast.cli import options

if TYPE_CHECKING:
    import xarray as xr

    from fishcast.analysis.stocks import Stocks

_FORMAT_VERSION = 1
_COLUMNS = {
    "f_multiplier": "× F",
    "mean_f": "Mean F",
    "spr": "SPR",
    "ssb": "SSB",
    "catch": "Catch, t",
}


@click.command("refpoints")
@options.paths
@click.option(
    "--benchmark",
    is_flag=True,
    help="Use the assessment's own years, relative F, bycatch fleets and curve.",
)
@click.option("--years", help="The years whose F is scaled; by default the last assessed one.")
@click.option(
    "--mean",
    type=click.Choice(["geometric", "arithmetic"], case_sensitive=False),
    default="geometric",
    help="The mean of F over those years; by default geometric.",
)
@click.option(
    "--biology-years",
    metavar="YEARS",
    help="The years to average biology over; by default the last assessed one.",
)
@click.option(
    "--average",
    type=click.Choice(["mean", "median"], case_sensitive=False),
    default="mean",
    help="The average of biology over those years; by default the mean.",
)
@click.option(
    "--ssb-per-recruit",
    type=click.Choice(["assessment", "biology"], case_sensitive=False),
    default="assessment",
    help="The curve's unfished SSB per recruit: by default the assessment's, or the biology's.",
)
@click.option("--curve", metavar="NAME", help="Fit this curve, in place of the assessment's.")
@click.option("--steepness", type=float, help="Fix steepness at this value, and refit R0.")
@click.option(
    "--scenario",
    "scenario_path",
    type=options.PATH,
    help="Take F, biology and recruitment from this scenario's last year.",
)
@click.option(
    "--f-ages", metavar="AGES", help="The ages of the mean F; by default an FLStock's, or all."
)
@click.option(
    "--spr",
    type=float,
    multiple=True,
    help="A spawning potential ratio. Repeat for several; by default 0.2, 0.3 and 0.4.",
)
@click.option(
    "--depletion",
    type=float,
    multiple=True,
    help="A biomass target or limit, as a share of unfished SSB. Repeat for several.",
)
@click.option("--landings", is_flag=True, help="Count only the retained catch as yield.")
@click.option("--blim", type=float, help="Blim as a fraction of BMSY; by default 0.3.")
@click.option("--btrigger", type=float, help="Btrigger as a fraction of BMSY; by default 0.75.")
@click.option("--ftarget", type=float, help="The target F as a fraction of FMSY; by default 0.85.")
@options.as_json("Print JSON in place of tables.")
@click.option("--output", "-o", type=options.PATH, help="A CSV file for each bootstrap's figures.")
@click.option("--yield-curve", type=options.PATH, help="A CSV file for the SPR and yield curves.")
@options.reading
def command(
    paths: tuple[Path, ...],
    scenario_path: Path | None,
    curve: str | None,
    steepness: float | None,
    as_json: bool,
    output: Path | None,
    yield_curve: Path | None,
    **keys: Any,
) -> None:
    """Find MSY and other reference points, for each bootstrap."""
    from fishcast import analysis
    from fishcast._support.atomic import check_output
    from fishcast._support.ranges import describe
    from fishcast._support.text import write_csv
    from fishcast.analysis import tables
    from fishcast.analysis.stocks import members_of
    from fishcast.cli import loading
    from fishcast.io.scenarios import read_scenario

    scenario = read_scenario(scenario_path) if scenario_path else None
    inputs = loading.input_files_of(scenario, paths)
    for path in filter(None, (output, yield_curve)):
        if path.suffix.lower() != ".csv":
            raise FishcastError(f"{path}: the name must end in .csv. For JSON, use --json.")
        check_output(path, inputs=inputs)
    if output and yield_curve and output.resolve() == yield_curve.resolve():
        raise FishcastError(f"{output} is named twice. Give the yield curve a file of its own.")
    reading = {key: keys.pop(key) for key in ("skip_bad", "max_gradient", "threads")}
    assessment = loading.load_stocks(paths, **reading)
    keys["recruitment"] = _recruitment(assessment, curve, steepness)
    levels = {key: keys.pop(key) for key in ("spr", "depletion", "blim", "btrigger", "ftarget")}
    levels = {key: value for key, value in levels.items() if value not in (None, ())}
    points = analysis.refpoints(assessment, scenario, **keys, **levels)
    if output:
        write_csv(tables.tidy(points).drop(columns="error"), output)
    if yield_curve:
        curves = analysis.yield_curve(assessment, scenario, **keys)
        write_csv(curves.to_dataframe().reset_index(), yield_curve)
    middle = tables.over_bootstraps(points)
    if as_json:
        click.echo(tables.to_json(_content(middle, len(points["bootstrap"]))))
        return
    last_years = describe(member.last_year for member in members_of(assessment))
    years = keys["years"] or (scenario.last_year if scenario else last_years)
    source = f"of {years}" + (" in the scenario" if scenario and not keys["years"] else "")
    _show(middle, len(points["bootstrap"]), "of the benchmark" if keys["benchmark"] else source)


def _recruitment(
    assessment: "Stocks", curve: str | None, steepness: float | None
) -> dict[str, Any] | None:
    """The keys of a [[recruitment]] table that fits all that is not given."""
    from fishcast.analysis.stocks import members_of
    from fishcast.curves.curve import word
    from fishcast.curves.table import SHAPES

    if curve is None and steepness is None:
        return None
    own, *others = {member.data.attrs.get("curve", "") for member in members_of(assessment)}
    if others and curve is None:
        raise FishcastError("the ensemble's models have different curves. Choose one with --curve.")
    model = word(curve or (own if "steepness" in SHAPES.get(own, ()) else "beverton-holt"))
    free = [key for key in ("r0", *SHAPES[model]) if key != "floor"] if model in SHAPES else []
    given = {} if steepness is None else {"steepness": steepness}
    return {"model": model, **dict.fromkeys(free, "fit"), **given}


def _content(middle: "xr.Dataset", bootstraps: int) -> dict[str, Any]:
    def at(level: float) -> dict[str, Any]:
        chosen = middle.sel(quantile=level)
        by_point = chosen[[name for name in chosen if "point" in chosen[name].dims]]
        return {
            **{str(name): values.item() for name, values in chosen.items() if not values.dims},
            "points": by_point.reset_coords(drop=True).to_dataframe().to_dict("index"),
            "dynamic_unfished": chosen["dynamic_unfished"].to_series().to_dict(),
        }

    return {
        "format_version": _FORMAT_VERSION,
        "bootstraps": bootstraps,
        "ssb_units": middle["ssb0"].attrs["units"],
        "year_length": ModelYear.of(middle).length,
        "ssb0_kind": middle.attrs["ssb0_kind"],
        **{key: middle.attrs[key].splitlines() for key in ("warnings", "notes")},
        **at(0.5),
        **({"5%": at(0.05), "95%": at(0.95)} if bootstraps > 1 else {}),
    }


def _show(middle: "xr.Dataset", bootstraps: int, source: str) -> None:
    from fishcast.assessment.unfished import MEANINGS
    from fishcast.cli import terminal

    figures = {str(name): values for name, values in middle.items() if values.ndim == 1}
    del figures["ssb0"]  # it is there under the name of its kind
    for kind in MEANINGS:
        if figures[kind].isnull().all():
            del figures[kind]
    figures["dynamic_unfished"] = middle["dynamic_unfished"].isel(year=-1)
    figures["dynamic_unfished"].attrs["long_name"] = (
        f"dynamic unfished SSB in {middle['year'].values[-1]}"
    )
    for name in ("ssb_median", "ssb_lowest", "dynamic_unfished"):
        if figures[name].isnull().all():  # there are no past years
            del figures[name]
    levels = {"Median": 0.5, "5%": 0.05, "95%": 0.95} if bootstraps > 1 else {"Value": 0.5}
    terminal.table(
        ["", "Unit", *levels],
        [
            [
                values.attrs["long_name"],
                values.attrs["units"],
                *map(terminal.figure, values.sel(quantile=list(levels.values())).values),
            ]
            for values in figures.values()
        ],
        labels=2,
    )
    terminal.say()
    median = middle.sel(quantile=0.5)
    columns = _COLUMNS | {"catch": f"Catch, {middle['catch'].attrs['units']}"}
    if not ModelYear.of(middle).is_annual:
        columns["mean_f"] += f", {middle['mean_f'].attrs['units']}"
    terminal.table(
        ["Point", *columns.values()],
        [
            [point, *(terminal.figure(median[name].values[row]) for name in _COLUMNS)]
            for row, point in enumerate(median["point"].values)
        ],
        title=f"At equilibrium, scaling the F {source}" + (" (medians)" if bootstraps > 1 else ""),
    )
    for note in middle.attrs["notes"].splitlines():
        terminal.say(f"Note: {note}.")
