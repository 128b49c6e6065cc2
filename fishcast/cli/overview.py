"""An assessment, described on the terminal."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from fishcast._support.model_year import ModelYear
from fishcast._support.quantiles import weighted_quantiles
from fishcast._support.ranges import describe
from fishcast.assessment.assessment import Assessment
from fishcast.assessment.ensemble import Ensemble
from fishcast.assessment.msy import fleets_in_yield, held_fleets
from fishcast.assessment.surveys import observations_of, surveys_of
from fishcast.assessment.unfished import as_assessed, note_on_kinds
from fishcast.cli import terminal
from fishcast.cli.terminal import figure


def show_stocks(stocks: Assessment | Ensemble) -> None:
    """Describe an assessment, or each model of an ensemble."""
    if isinstance(stocks, Assessment):
        _show_assessment(stocks)
        return
    for member, name, weight in zip(stocks.members, stocks.names, stocks.weights, strict=True):
        terminal.say(f'Model "{name}", with {weight:.1%} of the weight', "bold underline")
        _show_assessment(member)
        terminal.say()


def _show_assessment(assessment: Assessment) -> None:
    """Print its structure, its fleets, and whatever a projection would not reproduce."""
    terminal.facts([*_structure(assessment), *_stock(assessment)])
    terminal.say()
    units = ModelYear(assessment.year_length).units("catch", "t")
    headers = ["Fleet", "Name", "Years with catch", f"Catch {assessment.last_year}, {units}"]
    terminal.table(headers, _fleets(assessment), labels=3)
    if "index" in assessment.data:
        terminal.say()
        headers = ["Fleet", "Survey or CPUE", "Counts", "Years", "Fitted"]
        terminal.table(headers, _surveys(assessment), labels=5)
    for name, title in (("caveats", "Not reproduced"), ("skipped", "Left out")):
        if lines := assessment.data.attrs[name].splitlines():
            terminal.say(f"\n{title}", "bold")
            for line in lines:
                terminal.say(f"- {line}")
    if note := note_on_kinds(assessment):
        terminal.say(f"\nNote: {note}.")


def _structure(assessment: Assessment) -> Iterator[tuple[str, str]]:
    data, last = assessment.data, assessment.last_year
    sources = list(dict.fromkeys(data["source"].values.tolist()))
    named = sources[0] + (f" to {sources[-1]}" if len(sources) > 1 else "")
    yield "Bootstraps", f"{len(assessment.bootstraps):,} ({named})"
    later = assessment.years[assessment.years > last]
    forecast = f", and a forecast for {describe(later)}" if len(later) else ""
    yield "Years", f"{assessment.years[0]}-{last}{forecast}"
    yield "F for", describe(data["f_year"].values)
    yield "Biology for", describe(data["biology_year"].values)
    months = [f"{12 * length:.3g}" for length in data["season_length"].values]
    lengths = ", ".join(months) if len(set(months)) > 1 else months[0]
    yield "Seasons", f"{len(months)}, of {lengths} months"
    if note := ModelYear(assessment.year_length).note:
        yield "Time step", note
    yield "Ages", f"{describe(assessment.ages)}; the last is a plus group"
    sexes, morphs, areas = (len(np.unique(data[name])) for name in ("sex", "morph", "area"))
    parts = [
        "1 sex" if sexes == 1 else "2 sexes" + (" with sex change" if "sex_change" in data else ""),
        *([terminal.count(morphs, "morph") + " in all"] if morphs > sexes else []),
        terminal.count(areas, "area") + (" with movement" if "movement" in data else ""),
        terminal.count(len(assessment.fleets), "fishing fleet"),
    ]
    yield "Structure", ", ".join(parts)
    for label, chosen in (
        ("Bycatch, F held", held_fleets(assessment)),
        ("Bycatch, not in yield", ~fleets_in_yield(assessment)),
    ):
        if chosen.any():
            yield label, f"fleet {describe(data['fleet'].values[chosen])}"
    time, lag = data.attrs["spawning_time"], data.attrs["recruitment_lag"]
    when = f"{time:.0%} through" if time >= 0.005 else "at the start of"
    entry = f"{terminal.count(lag, 'year')} later" if lag else "in the same year"
    yield "Spawning", f"{when} season {data.attrs['spawning_season']}; recruits enter {entry}"
    if "f_ages" in data.attrs:
        yield "Mean F", f"ages {data.attrs['f_ages']}"
    yield "Catch equation", data.attrs["catch_equation"].capitalize()


def _stock(assessment: Assessment) -> Iterator[tuple[str, str]]:
    data, units = assessment.data, assessment.data.attrs["ssb_units"]
    if data.attrs["curve"]:
        yield "Curve", data.attrs["curve"]
    labels = {
        "virgin": "Unfished SSB, virgin",
        "equilibrium_unfished": f"Unfished SSB, equilibrium of {assessment.last_year}",
        "benchmark_unfished": "Unfished SSB, benchmark",
    }
    figures = {
        f"SSB {assessment.last_year}": (data["ssb"].sel(year=assessment.last_year), f" {units}"),
        **{
            labels[kind]: (data["bootstrap"].copy(data=values), f" {units}")
            for kind, values in as_assessed(assessment).items()
        },
        "R0": (data.get("r0"), " thousand"),
        "sigma R": (data.get("sigma_r"), ""),
        "Final gradient": (data.get("gradient"), ""),
    }
    for label, (values, unit) in figures.items():
        if values is not None and np.isfinite(values).all():
            low, median, high = _quantiles(values)
            spread = f" (5% {figure(low)}, 95% {figure(high)})" if low < high else ""
            yield label, f"{figure(median)}{unit}{spread}"


def _quantiles(values: xr.DataArray) -> np.ndarray:
    """The 5% point, the median and the 95% point over bootstraps, which is the last axis."""
    weights = values["bootstrap_weight"].values if "bootstrap_weight" in values.coords else None
    return weighted_quantiles(values.values, (0.05, 0.5, 0.95), weights)


def _surveys(assessment: Assessment) -> Iterator[list[object]]:
    seen, units = observations_of(assessment), assessment.data["survey_units"].values
    for (number, name), counts in zip(surveys_of(assessment).items(), units, strict=True):
        own = seen[seen["fleet"] == number]
        years = f"{own['year'].min()}-{own['year'].max()}"
        yield [number, name, counts, years, "yes" if own["used"].any() else "no"]


def _fleets(assessment: Assessment) -> Iterator[list[object]]:
    history = assessment.data.sel(year=slice(None, assessment.last_year))
    for number, name in assessment.fleets.items():
        if "catch" not in history:
            yield [number, name, "-", "-"]
            continue
        catch = history["catch"].sel(fleet=number)
        years = history["year"].values[(catch.values > 0).any(axis=0)]
        span = describe(years)
        if span.count(",") > 1:
            span = f"{years[0]}-{years[-1]}, with gaps"
        yield [number, name, span, figure(_quantiles(catch.isel(year=-1))[1])]
