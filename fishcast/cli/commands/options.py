"""`fishcast options`: the table of catch options."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fishcast._support.errors import FishcastError
from fishcast.cli import options, startup

if TYPE_CHECKING:
    import pandas as pd

_FORMAT_VERSION = 1
_AMOUNTS = ("catch", "landings", "discards", "ssb", "next_ssb")
_SHARES = ("ssb_change", "tac_change", "advice_change", "risk", "risk_error")
_HEADINGS = {
    "catch": "Catch",
    "landings": "Landings",
    "discards": "Discards",
    "mean_f": "F",
    "ssb": "SSB\n{year}",
    "next_ssb": "SSB\n{next}",
    "ssb_change": "SSB\n%",
    "tac_change": "TAC\n%",
    "advice_change": "Advice\n%",
    "risk": "Risk\n%",
}


@click.command("options")
@options.scenario_or_example
@click.option(
    "--output",
    "-o",
    "outputs",
    type=options.PATH,
    multiple=True,
    metavar="FILE",
    help="Save the table as a .csv or .xlsx file. Repeat for both.",
)
@options.as_json("Print the table as JSON.")
@options.reading
def command(
    scenario_path: Path | None,
    assessment_paths: tuple[Path, ...],
    example: bool,
    outputs: tuple[Path, ...],
    as_json: bool,
    **reading: Any,
) -> None:
    """Give the catch options for the advice year, as ICES does.

    The scenario's [options] table holds the reference points, and any rows of your own.
    """
    options.require_scenario_or_example("options", scenario_path, assessment_paths, example)
    startup.start_compiling(reading["threads"])

    from fishcast._support.atomic import check_output
    from fishcast.analysis.options.table import catch_options
    from fishcast.analysis.tables import to_json
    from fishcast.cli import loading, terminal

    scenario, paths = loading.scenario_and_paths(scenario_path, assessment_paths, example)
    for output in outputs:
        if output.suffix.lower() not in (".csv", ".xlsx"):
            raise FishcastError(f"{output}: the table's name must end in .csv or .xlsx.")
        check_output(output, inputs=loading.input_files_of(scenario, paths))
    stocks = loading.load_stocks(paths, years=scenario, **reading)
    with terminal.progress("Working out the options"):
        table = catch_options(stocks, scenario, threads=reading["threads"])
    for output in outputs:
        _save(table, output)
    if as_json:
        lines = {key: table.attrs[key].splitlines() for key in ("notes", "warnings")}
        rows = {"options": table.to_dict("records")}
        click.echo(to_json({"format_version": _FORMAT_VERSION, **rows, **table.attrs, **lines}))
    else:
        _show(table)


def _save(table: "pd.DataFrame", path: Path) -> None:
    import pandas as pd

    from fishcast._support.text import write_csv
    from fishcast.io.workbooks import write_workbook

    if path.suffix.lower() == ".csv":
        return write_csv(table, path)
    sheets = {"Options": table}
    if before := table.attrs["intermediate"]:
        sheets["Intermediate year"] = pd.DataFrame([before])
    warnings = [f"Warning: {line}" for line in table.attrs["warnings"].splitlines()]
    notes = [_units(table), *table.attrs["notes"].splitlines(), *warnings]
    sheets["Notes"] = pd.DataFrame({"note": notes})
    formats = dict.fromkeys(_AMOUNTS, "#,##0") | dict.fromkeys(_SHARES, "0.0%")
    return write_workbook(sheets, path, formats | {"mean_f": "0.000"})


def _units(table: "pd.DataFrame") -> str:
    units = table.attrs["ssb_units"]
    return "Catch and SSB are in t." if units == "t" else f"Catch is in t, and SSB in {units}."


def _show(table: "pd.DataFrame") -> None:
    from fishcast.cli import terminal

    def cell(name: str, value: float) -> str:
        if name not in _SHARES or math.isnan(value):
            return terminal.figure(value)
        percent = round(100 * value, 1)
        return f"{abs(percent):.1f}" if name == "risk" or not percent else f"{percent:+.1f}"

    year, shown = int(table["year"].iloc[0]), [name for name in _HEADINGS if name in table]
    if before := table.attrs["intermediate"]:
        catch, f, ssb = (terminal.figure(before[name]) for name in ("catch", "mean_f", "ssb"))
        terminal.say(f"In {year - 1}: catch {catch}, F {f}, SSB {ssb}.")
    if not table["discards"].any():
        shown = [name for name in shown if name not in ("landings", "discards")]
    if table["ssb"].nunique() == 1:
        shown.remove("ssb")
        terminal.say(f"In {year}: SSB {terminal.figure(table['ssb'].iloc[0])}.")
    marks = {note: index for index, note in enumerate(filter(None, table["note"].unique()), 1)}
    rows = [
        [row["option"] + (f" ({marks[row['note']]})" if row["note"] else "")]
        + [cell(name, row[name]) for name in shown]
        for row in table.to_dict("records")
    ]
    headings = [_HEADINGS[name].format(year=year, next=year + 1) for name in shown]
    terminal.say()
    terminal.table(["Option", *headings], rows, title=f"Catch options for {year}", fold=False)
    terminal.say()
    for note, mark in marks.items():
        terminal.say(f"({mark}) {note[0].upper()}{note[1:]}.")
    meanings = [_units(table), f"SSB % is its change from {year} to {year + 1}."]
    if "risk" in table:
        error = table["risk_error"].max()
        within = f", with a Monte Carlo error of up to {100 * error:.1f}" if error > 0 else ""
        meanings.append(f"Risk is that of SSB below Blim in {year + 1}{within}.")
    terminal.say(" ".join([*meanings, *table.attrs["notes"].splitlines()]))
