"""`fishcast summary`: risk and performance of saved results."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fishcast._support.errors import FishcastError, warn
from fishcast._support.model_year import ModelYear
from fishcast.cli import options, startup

if TYPE_CHECKING:
    import xarray as xr

_OF_PROCEDURES = {
    "tac_variability": "Change in TAC at a decision",
    "largest_tac_cut": "Largest cut in TAC",
    "estimation_bias": "Bias in estimated SSB",
    "estimation_mare": "Mean error in estimated SSB",
    "p_fit_failed": "Fits that failed",
}


@click.command("summary")
@click.argument("results", nargs=-1, required=True, type=options.PATH, metavar="RESULT...")
@options.thresholds("-t")
@click.option(
    "--years", help="The period over which means and risks are taken; by default all years."
)
@click.option(
    "--probability",
    type=float,
    help="The probability at which the stock counts as rebuilt; by default 0.6.",
)
@click.option(
    "--extinction", metavar="SSB", help="A run whose SSB falls below this counts as extinct."
)
@options.assessment_for("The results' assessment, for Kobe probabilities, bmsy and --impact.")
@click.option("--impact", is_flag=True, help="Add each fleet group's share of the impact on SSB.")
@click.option(
    "--group",
    "groups",
    multiple=True,
    metavar="NAME[=FLEETS]",
    help="A group for --impact, such as coastal or west=1-19. Repeat for several; they may nest.",
)
@click.option(
    "--catch-removed-from",
    type=int,
    metavar="YEAR",
    help="For --impact, remove a group's catch from this year on, and hold the others' catch.",
)
@options.as_json("Print JSON in place of tables.")
@click.option(
    "--output", "-o", type=options.PATH, help="Write every figure to a .csv or .json file."
)
@options.skip_bad
@options.max_gradient
def command(
    results: tuple[Path, ...],
    assessment_paths: tuple[Path, ...],
    impact: bool,
    groups: tuple[str, ...],
    catch_removed_from: int | None,
    as_json: bool,
    output: Path | None,
    skip_bad: bool,
    max_gradient: float,
    **keys: Any,
) -> None:
    """Summarise risk and performance. A RESULT is a result.nc or a batch's folder."""
    wants_impacts = impact or groups or catch_removed_from is not None
    if wants_impacts and assessment_paths:
        startup.start_compiling(None)

    from fishcast._support.atomic import check_output, write_text
    from fishcast._support.text import write_csv
    from fishcast.analysis import tables
    from fishcast.analysis.carried_warnings import warnings_of
    from fishcast.cli import loading, terminal

    if output:
        if output.suffix.lower() not in (".csv", ".json"):
            raise FishcastError(f"{output}: the name must end in .csv or .json.")
        check_output(output, inputs=[*results, *loading.input_files_of(None, assessment_paths)])
    impacts = None
    if wants_impacts:
        impacts = {"groups": _groups(groups), "catch_removed_from": catch_removed_from}
    if impacts and not assessment_paths:
        raise FishcastError("--impact projects again, so it needs --assessment.")
    keys = {key: value for key, value in keys.items() if value not in (None, ())}
    if assessment_paths:
        keys["assessment"] = loading.load_stocks(
            assessment_paths,
            skip_bad=skip_bad,
            max_gradient=max_gradient,
            **loading.draws_of(results),
        )
    summaries: dict[str, xr.Dataset] = {}
    for path in results:
        for name, summary in _summaries(path, keys, impacts):
            while name in summaries:
                name = f"{name} ({path})"
            summaries[name] = summary
            for line in warnings_of(summary):
                warn(line)
    if output and output.suffix.lower() == ".csv":
        write_csv(tables.of_scenarios(summaries), output)
    elif output:
        write_text(f"{_json(summaries)}\n", output)
    if as_json:
        click.echo(_json(summaries))
    elif output:
        terminal.note(f"Wrote {output}.")
    else:
        for name, summary in summaries.items():
            _show(name, summary)
        terminal.note("± is one Monte Carlo standard error, in percentage points.")


def _groups(given: tuple[str, ...]) -> dict[str, list[str]] | None:
    """Each group's fleets. A bare name is a fleet, or a group of the scenario."""
    groups = {}
    for text in given:
        name, equals, fleets = (part.strip() for part in text.partition("="))
        if not name or name in groups:
            raise FishcastError(f'--group "{text}" needs a name of its own, as in west=1-19.')
        groups[name] = [part.strip() for part in fleets.split(",")] if equals else [name]
    return groups or None


def _json(summaries: dict[str, "xr.Dataset"]) -> str:
    from fishcast.analysis import tables
    from fishcast.analysis.carried_warnings import warnings_of
    from fishcast.analysis.measures import performance

    settings = {
        name: {key: summary.attrs[key] for key in performance.SETTINGS if key in summary.attrs}
        | {"warnings": warnings_of(summary), "notes": summary.attrs.get("notes", "").splitlines()}
        | {"uncertainty": summary.attrs["uncertainty"]}
        for name, summary in summaries.items()
    }
    measures = tables.records(tables.of_scenarios(summaries))
    version = performance.FORMAT_VERSION
    return tables.to_json({"format_version": version, "scenarios": settings, "measures": measures})


def _summaries(
    path: Path, keys: dict[str, Any], impact: dict[str, Any] | None
) -> list[tuple[str, "xr.Dataset"]]:
    from fishcast._support.errors import located
    from fishcast.io.stored.results import open_result

    if not path.is_dir():
        with open_result(path) as result, located(str(path)):
            return [(result.attrs.get("name", path.stem), _summary(result, keys, impact))]
    from fishcast.batches import open_batch

    batch = open_batch(path)
    with located(str(path)):
        return [
            (str(name), _summary(batch.isel(scenario=index), keys, impact))
            for index, name in enumerate(batch["scenario"].values)
        ]


def _summary(
    result: "xr.Dataset", keys: dict[str, Any], impact: dict[str, Any] | None
) -> "xr.Dataset":
    from fishcast import analysis
    from fishcast.analysis.carried_warnings import warnings_of, with_warnings
    from fishcast.analysis.runs import Runs
    from fishcast.explanation.uncertainty import uncertainty_note

    if "run" not in result.dims:
        if keys:
            raise FishcastError(
                "the batch kept only summaries. Give no options here, or give them to the batch."
            )
        result = result.drop_dims(["sample", "past_year", "season"], errors="ignore")
        period = {"period": result["period"].item()} if "period" in result.coords else {}
        summary = result.load().dropna("year", how="all", subset=["ssb"])
        return summary.assign_attrs(period, uncertainty=uncertainty_note(result))
    summary = analysis.summary(result, **keys)
    if not impact:
        return summary
    if "steered" in result.attrs:
        raise FishcastError(
            "a Simulation was steered to this result, so its scenario would give other impacts."
            " Leave out --impact."
        )
    shares = analysis.impact(keys["assessment"], Runs(result).scenario, **impact)
    summary = summary.assign(impact=shares["share"], impact_error=shares["error"])
    return with_warnings(summary, [*warnings_of(summary), *warnings_of(shares)])


def _percent(summary: "xr.Dataset", name: str) -> str:
    value, error = summary[name].item(), summary[f"{name}_error"].item()
    if value != value:
        return "-"
    if 0 < value < 0.0005 or 0.9995 <= value < 1:
        return "<0.1%" if value < 0.5 else ">99.9%"
    return f"{value:.1%}" + (f" ± {max(100 * error, 0.1):.1f}" if error > 1e-9 else "")


def _show(name: str, summary: "xr.Dataset") -> None:
    from fishcast.cli.terminal import count, facts, figure, say, table

    year, period = summary["year"].values[-1], summary.attrs["period"]
    real = ModelYear.of(summary).say
    last, units = summary.sel(year=year), summary["ssb"].attrs["units"]
    low, median, high = map(figure, last["ssb"].sel(quantile=[0.05, 0.5, 0.95]).values)
    say(f"{name}: {count(int(summary['runs']), 'run')}", "bold")
    lines = [(f"SSB in {year}", f"{median} {units} (90% of runs: {low} to {high})")]
    if "mean_catch" in summary:
        catch = real(f"{figure(summary['mean_catch'].item())} t a year")
        lines += [(f"Mean catch, {period}", catch)]
        lines += [(real("Yearly change in catch"), _percent(summary, "catch_variability"))]
    for measure, words in _OF_PROCEDURES.items():
        if measure in summary and summary[measure].notnull():
            lines += [(words, _percent(summary, measure))]
    if "p_extinct" in summary:
        lines += [(f"Extinct by {year}", _percent(last, "p_extinct"))]
    facts(lines)
    if summary.attrs["uncertainty"]:
        say(summary.attrs["uncertainty"])
    rebuilt = f"Rebuilt ({100 * summary.attrs['rebuilding_probability']:g}%)"
    rows = [
        [
            one["threshold"].item(),
            figure(one["threshold_ssb"].item()),
            _percent(one, "p_above"),
            _percent(one, "p_ever_below"),
            f"not by {year}" if one["rebuilding_year"].isnull() else int(one["rebuilding_year"]),
        ]
        for one in _each(last, "threshold", "p_above")
    ]
    if rows:
        say()
        table(
            ["Threshold", f"SSB, {units}", f"Above in {year}", f"Ever below, {period}", rebuilt],
            rows,
        )
    for note in summary.attrs.get("notes", "").splitlines():
        say(f"Note: {note}.")
    if targets := [_target_row(one) for one in _each(last, "limit", "p_ever_short")]:
        say()
        table(["Target", f"Ever short, {period}", real("Mean shortfall a year")], targets)
    for dim, measure, headers in (
        ("threshold", "p_years_below", ["Threshold", real(f"Years below, {period}")]),
        ("limit", "p_binds", ["Limit", real(f"Years it binds, {period}")]),
        ("quadrant", "p_kobe", ["Kobe quadrant", f"In {year}"]),
        ("group", "impact", ["Group", f"Share of impact in {year}"]),
    ):
        if rows := [
            [_label(one, dim), _percent(one, measure)] for one in _each(last, dim, measure)
        ]:
            say()
            table(headers, rows)
    say()


def _label(one: "xr.Dataset", dim: str) -> str:
    within = one["within"].item() if dim == "group" else ""
    return f"{one[dim].item()}, in {within}" if within else str(one[dim].item())


def _target_row(target: "xr.Dataset") -> list[str]:
    from fishcast.cli.terminal import figure

    units = target["limit_units"].item() if "limit_units" in target else "t"
    lacking = f"{figure(target['mean_shortfall'].item())} {units}"
    return [target["limit"].item(), _percent(target, "p_ever_short"), lacking]


def _each(summary: "xr.Dataset", dim: str, measure: str) -> list["xr.Dataset"]:
    """The summary at each label of `dim` that has a value of `measure`."""
    if measure not in summary:
        return []
    known = summary[measure].notnull().values
    return [summary.isel({dim: index}) for index in range(len(known)) if known[index]]
