"""`fishcast advice`: the tables of US catch advice."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fishcast._support.errors import FishcastError
from fishcast.cli import options, startup

if TYPE_CHECKING:
    import pandas as pd

_FORMAT_VERSION = 1
_SHEETS = {"years": "Years", "p_star": "P-star", "rebuilding": "Rebuilding", "decision": "Decision"}
_FORMATS = dict.fromkeys(("ofl", "abc", "catch"), "#,##0") | dict.fromkeys(
    ("buffer", "spr", "depletion", "short"), "0.000"
)


@click.command("advice")
@options.scenario_or_example
@click.option(
    "--output", "-o", type=options.PATH, metavar="FILE", help="Save the tables as an .xlsx file."
)
@options.as_json("Print the tables as JSON.")
@options.reading
def command(
    scenario_path: Path | None,
    assessment_paths: tuple[Path, ...],
    example: bool,
    output: Path | None,
    as_json: bool,
    **reading: Any,
) -> None:
    """Give US advice: OFL, ABC, P* catches, rebuilding and a decision table.

    The scenario's [advice] table says which to work out, and from which year.
    """
    options.require_scenario_or_example("advice", scenario_path, assessment_paths, example)
    startup.start_compiling(reading["threads"])

    from fishcast._support.atomic import check_output
    from fishcast.analysis.advice.tables import us_advice
    from fishcast.cli import loading, terminal

    scenario, paths = loading.scenario_and_paths(scenario_path, assessment_paths, example)
    if output:
        if output.suffix.lower() != ".xlsx":
            raise FishcastError(f"{output}: the workbook's name must end in .xlsx.")
        check_output(output, inputs=loading.input_files_of(scenario, paths))
    stocks = loading.load_stocks(paths, years=scenario, **reading)
    with terminal.progress("Working out the advice"):
        tables = us_advice(stocks, scenario, threads=reading["threads"])
    if output:
        _save(tables, output)
    (_print_json if as_json else _show)(tables)


def _save(tables: "dict[str, pd.DataFrame]", path: Path) -> None:
    import pandas as pd

    from fishcast.io.workbooks import write_workbook

    attrs = tables["years"].attrs
    notes = [("All", f"Catch is in t, and SSB in {attrs['ssb_units']}.")]
    notes += [("All", f"Warning: {line}") for line in attrs["warnings"].splitlines()]
    sheets = {_SHEETS[name]: table for name, table in tables.items()}
    notes += [(name, line) for name in sheets for line in sheets[name].attrs["notes"].splitlines()]
    sheets["Notes"] = pd.DataFrame(notes, columns=["sheet", "note"])
    write_workbook(sheets, path, _FORMATS)


def _print_json(tables: "dict[str, pd.DataFrame]") -> None:
    from fishcast.analysis.tables import to_json

    answer: dict[str, Any] = {"format_version": _FORMAT_VERSION}
    for name, table in tables.items():
        own = table.attrs | {key: table.attrs[key].splitlines() for key in ("notes", "warnings")}
        answer |= {key: own.pop(key) for key in ("ssb_units", "warnings")}
        answer[name] = {"rows": table.to_dict("records"), **own}
    click.echo(to_json(answer))


def _show(tables: "dict[str, pd.DataFrame]") -> None:
    from fishcast.cli import terminal
    from fishcast.report.advice import printed

    for table in printed(tables):
        headings = ["\n".join(filter(None, heading)) for heading in table.headings]
        terminal.table(headings, table.rows, title=table.title, fold=False)
        terminal.say()
        terminal.say("\n".join(table.notes))
        terminal.say()
