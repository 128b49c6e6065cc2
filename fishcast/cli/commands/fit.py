"""`fishcast fit`: stock-recruit curves, and Stock Synthesis's recruitment diagnostics."""

import json
import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fishcast._support.errors import FishcastError
from fishcast.cli import options

if TYPE_CHECKING:
    import xarray as xr

    from fishcast.analysis.fitting.comparison import Comparison

_MOST_STEEPNESSES = 200
_DETAILED = 3  # the models whose estimates the terminal shows


def _number(text: str | None) -> Any:
    """The number that `text` holds; other text stays, for the fit to accept or explain."""
    for kind in (int, float):
        try:
            return kind(text or "")
        except ValueError:
            pass
    return text


def _steepness(_ctx: click.Context, _option: click.Parameter, given: tuple[str, ...]) -> list[Any]:
    values: list[Any] = []
    for part in (part.strip() for text in given for part in text.split(",")):
        if ":" not in part:
            values.append(_number(part))
            continue
        try:
            first, last, step = map(float, part.split(":"))
            steps = math.floor(abs((last - first) / step) + 1e-9)
        except (ValueError, ArithmeticError):
            raise click.BadParameter(f'write a grid as 0.8:1:0.05, not "{part}".') from None
        if steps >= _MOST_STEEPNESSES:
            raise click.BadParameter(f"a grid has at most {_MOST_STEEPNESSES} values.")
        step = math.copysign(step, last - first)
        values += [round(first + at * step, 10) for at in range(steps + 1)]
    return values


def _fixed(_ctx: click.Context, _option: click.Parameter, given: tuple[str, ...]) -> dict[str, Any]:
    pairs = [text.partition("=") for text in given]
    if not all(equals for _, equals, _ in pairs):
        raise click.BadParameter("write NAME=VALUE, such as power=1.4.")
    return {name.strip(): _number(value) for name, _, value in pairs}


class _CurveOption(click.Option):
    """Looks the curves up only for this command's help, so that other help needs no NumPy."""

    def get_help_record(self, ctx: click.Context) -> tuple[str, str] | None:
        from fishcast.curves.table import CURVES

        self.help = f"{', '.join(CURVES)}. By default beverton-holt, ricker, two-line and constant."
        return super().get_help_record(ctx)


@click.command("fit")
@click.argument("paths", nargs=-1, required=True, type=options.PATH, metavar="FILE...")
@click.option(
    "--curve",
    multiple=True,
    metavar="all|NAME,...",
    cls=_CurveOption,
)
@click.option(
    "--lag",
    type=click.IntRange(min=0),
    metavar="N",
    help="Years from spawning to recruitment; by default the assessment's, or 0 for a CSV.",
)
@click.option("--years", metavar="YEARS", help='Recruitment years to fit, such as "1984-2020".')
@click.option(
    "--steepness",
    multiple=True,
    callback=_steepness,
    metavar="H,...",
    help='Fixed values of steepness, a grid such as 0.8:1:0.05, or "fit" (the default).',
)
@click.option(
    "--fix",
    "fixed",
    multiple=True,
    callback=_fixed,
    metavar="NAME=VALUE",
    help="Fix a parameter at this value.",
)
@click.option(
    "--errors",
    multiple=True,
    metavar="lognormal,normal",
    help="The error distribution; by default lognormal.",
)
@click.option(
    "--fit-to",
    default="each",
    metavar="each|medians",
    help="Fit each bootstrap or draw (default), or fit once to their medians.",
)
@click.option(
    "--change", multiple=True, metavar="a,k", help="Also fit a regime shift in these parameters."
)
@click.option(
    "--change-year",
    metavar="YEAR",
    help="The first recruitment year of the new regime; by default it is estimated.",
)
@click.option(
    "--varying",
    multiple=True,
    metavar="a,k",
    help="Also fit these as time-varying parameters (a Gaussian process).",
)
@click.option(
    "--environment", type=options.PATH, help="A CSV file of year and environment, as a covariate."
)
@click.option(
    "--ssb-per-recruit",
    type=float,
    metavar="X",
    help="Unfished SSB per recruit. Steepness needs it when FILE is a CSV file.",
)
@click.option(
    "--sigma-r", metavar="X|fit", help="The σR of the bias adjustment; by default the assessment's."
)
@click.option(
    "--bias-in-likelihood",
    is_flag=True,
    help="Put the bias adjustment in the likelihood. By default R0 is adjusted after the fit.",
)
@click.option(
    "--convention",
    default="full",
    metavar="full|cooke|akita|gullage",
    help="Whose definition of log-likelihood and AIC to show. The ranking stays the same.",
)
@click.option(
    "--diagnostics",
    is_flag=True,
    help="Fit no curve, but show recruitment eras, tuned σR and the bias-adjustment ramp.",
)
@options.as_json("Print everything as JSON.")
@click.option("--output", "-o", type=options.PATH, help="Save the table as CSV.")
@options.skip_bad
@options.max_gradient
@options.no_cache
def command(
    paths: tuple[Path, ...],
    diagnostics: bool,
    as_json: bool,
    output: Path | None,
    skip_bad: bool,
    max_gradient: float,
    **choices: Any,
) -> None:
    """Fit and compare stock-recruit curves.

    FILE is an assessment, or a CSV file with the columns year, ssb, recruits and, if there are
    several draws, draw.
    """
    from fishcast._support.atomic import check_output
    from fishcast._support.text import write_csv
    from fishcast.analysis.fitting.diagnostics import diagnose
    from fishcast.analysis.fitting.fit import fit, is_table
    from fishcast.analysis.tables import without_nan
    from fishcast.cli import loading, terminal
    from fishcast.io.paths import input_files

    series = len(paths) == 1 and is_table(paths[0])
    if diagnostics:
        _check_diagnostics(series, choices)
    if output is not None:
        covariate = [choices["environment"]] if choices["environment"] else []
        check_output(output, inputs=[*(paths if series else input_files(paths)), *covariate])
    source: Any = paths[0]
    if not series:
        source = loading.load_assessment(
            paths, years=[], skip_bad=skip_bad, max_gradient=max_gradient
        )
    if diagnostics:
        found = diagnose(source)
        table = found.drop_dims(["year", "setting"]).to_dataframe().reset_index()
        answer = without_nan(_diagnostics_as_dict(found, table))
    else:
        numbers = {key: _number(choices[key]) for key in ("change_year", "sigma_r")}
        with terminal.progress("Fitting"):
            comparison = fit(source, **choices | numbers)
        table, answer = comparison.table, comparison.to_dict()
    if output is not None:
        write_csv(table, output)
    if as_json:
        click.echo(json.dumps(answer, indent=2))
    elif diagnostics:
        _show_diagnostics(found)
    else:
        _show(comparison)
    if output is not None:
        terminal.note(f"Saved {output}.")


def _check_diagnostics(series: bool, choices: dict[str, Any]) -> None:
    if series:
        raise FishcastError("--diagnostics needs an assessment; a CSV series has no deviations.")
    context = click.get_current_context()
    for option in context.command.params:
        source = context.get_parameter_source(option.name or "")
        if option.name in choices and source is click.core.ParameterSource.COMMANDLINE:
            raise FishcastError(f"{option.opts[0]} does not apply to --diagnostics. Remove it.")


def _decimals(value: float, places: int) -> str:
    return f"{value:.{places}f}" if math.isfinite(value) else "-"


def _estimate(name: str, value: float) -> str:
    from fishcast.cli.terminal import figure

    if math.isinf(value):
        return "infinite"
    if name == "change_year":
        return _decimals(value, 0)
    return f"{value:.4g}" if abs(value) < 100 else figure(value)


def _show(comparison: "Comparison") -> None:
    from fishcast._support.ranges import describe
    from fishcast.cli.terminal import count, figure, say, table

    series, models = comparison.series, comparison.records
    parents = (
        "the same year's SSB" if not series.lag else f"SSB {count(series.lag, 'year')} earlier"
    )
    say(f"Recruits of {describe(series.years)} against {parents}.", "bold")
    if len(series.ssb) > 1:
        middle = "median" if series.weights is None else "weighted median"
        say(f"Each figure is the {middle} of {len(series.ssb):,} fits.")
    if comparison.convention != "full":
        say(f"Likelihoods as in {comparison.convention.title()}; ΔAICc is on the full density.")
    say()
    rows = [
        [one["model"], f"{one['parameter_count']:.3g}", figure(one["rmse"])]
        + [_decimals(one[key], 2) for key in ("log_likelihood", "aic", "aicc", "delta_aicc")]
        for one in models
    ]
    table(["Model", "Params", "RMSE", "Log-lik", "AIC", "AICc", "ΔAICc"], rows)
    if len(profile := comparison.profile) > 1:
        say()
        rows = [
            [
                f"{one.curve}, {one.errors}",
                f"{one.steepness:g}",
                _decimals(one.negative_log_likelihood, 2),
                figure(one.r0),
                figure(one.ssb0),
            ]
            for one in profile.itertuples()
        ]
        table(["Curve", "h", "-Log-lik", "R0", "SSB0"], rows, title="Profile over steepness")
    shown = models if len(models) <= _DETAILED + 1 else models[:_DETAILED]
    for one in shown:
        say()
        _show_estimates(one, series.lag)
    if rest := models[len(shown) :]:
        say()
        for one in rest:
            for note in one["notes"]:
                say(f"{one['model']}: {note}.", "yellow")
        say(f"--json or -o FILE.csv gives the estimates of the other {len(rest)} models too.")


def _show_estimates(model: dict[str, Any], lag: int) -> None:
    from fishcast.cli.terminal import say, table

    rows = []
    for name, value in model["parameters"].items():
        low, high = model["intervals"][name]
        ends = " to ".join(_estimate(name, end) for end in (low, high)) if low < high else "-"
        error = _estimate("", model["standard_errors"][name])
        rows.append([name, _estimate(name, value), error, ends])
    interval = "90% of draws" if model["interval_kind"] == "draws" else "90% interval"
    table(["Parameter", "Estimate", "SE", interval], rows, title=model["model"])
    if lag and (year := model["parameters"].get("change_year")):
        say(f"The new regime starts with the recruits of {year:.0f}, spawned in {year - lag:.0f}.")
    for note in model["notes"]:
        say(f"Note: {note}.", "yellow")


def _diagnostics_as_dict(found: "xr.Dataset", periods: Any) -> dict[str, Any]:
    from fishcast.analysis.fitting.comparison import FORMAT_VERSION

    years = found.drop_dims(["period", "setting"]).to_dataframe().reset_index()
    return {
        "format_version": FORMAT_VERSION,
        **found.attrs,
        "periods": periods.to_dict("records"),
        "ramp": found["ramp"].to_series().to_dict(),
        "years": years.to_dict("records"),
    }


def _show_diagnostics(found: "xr.Dataset") -> None:
    from fishcast.cli.terminal import say, table

    periods = found.drop_dims(["year", "setting"]).to_dataframe()
    rows = [
        [name, f"{one['first_year']:.0f}-{one['last_year']:.0f}", f"{one['count']:.0f}"]
        + [_decimals(one[key], 3) for key in ("rmse", "sd", "mean_se", "tuned_sigma_r")]
        for name, one in periods.iterrows()
    ]
    title = f"Recruitment deviations by spawning year; the assessment's σR is {found.sigma_r:g}"
    headers = ["Era", "Years", "Count", "RMSE", "SD", "Mean SE", "Tuned σR"]
    table(headers, rows, title=title, labels=2)
    say()
    keys = ("variance", "mean_squared_se", "sd_ratio", "tuned_ratio")
    rows = [[name, *(_decimals(one[key], 4) for key in keys)] for name, one in periods.iterrows()]
    table(["Era", "Variance", "Mean SE²", "SD ÷ σR", "Tuned ÷ σR"], rows)
    if found["ramp"].notnull().all():
        say()
        say("The bias-adjustment ramp that fits the standard errors, for the control file:", "bold")
        for setting, value in found["ramp"].to_series().items():
            say(f"{value:<9.{4 if setting == 'max_bias_adj' else 1}f} #_{setting}_in_MPD")
