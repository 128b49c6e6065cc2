"""`catch_options`: what each way of fishing in the advice year gives."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from fishcast._support.arraytypes import Flags, Floats
from fishcast._support.errors import FishcastError, collecting, joined_warnings, located, warn
from fishcast._support.quantiles import weighted_median
from fishcast._support.ranges import describe
from fishcast.analysis.options.rows import Row, rows_of
from fishcast.analysis.options.search import YearSearch, joined
from fishcast.analysis.sampling import Sample
from fishcast.analysis.stocks import members_of
from fishcast.assessment.assessment import Assessment, ages_of_mean_f
from fishcast.assessment.ensemble import Ensemble
from fishcast.engine.ensemble_warnings import warn_of_differences
from fishcast.engine.project import check_stocks
from fishcast.engine.year_trials import Outcome, YearTrials
from fishcast.scenario.options import HIGHEST_MEAN_F, Options
from fishcast.scenario.scenario import Scenario, check_scenario, quotas_of

_MET = 1e-6  # the relative miss that counts as none
_FIELDS = {"f": "mean_f", "catch": "catch"}


def catch_options(
    assessment: Assessment | Ensemble, scenario: Scenario, *, threads: int | None = None
) -> pd.DataFrame:
    """The table of catch options for the advice year, as ICES gives it.

    The scenario sets the recruitment, the biology and the pattern of F. Its `options` table holds
    the reference points, the intermediate year's fishing, and any rows of your own.

    Parameters
    ----------
    assessment : Assessment or Ensemble
        The stock, as `read_assessment` or `read_ensemble` returns it.
    scenario : Scenario
        The forecast's assumptions. Its limits and targets hold until the advice year.
    threads : int, optional
        The number of cores to use; by default all.

    Returns
    -------
    pandas.DataFrame
        A row for each `option`, with medians over the runs: the advice `year`'s `catch`,
        `landings`, `discards`, `mean_f` and `ssb`, and `next_ssb`, that of the year after.
        `ssb_change`, `tac_change` and `advice_change` are shares. With several runs and a Blim,
        `risk` is the probability that `next_ssb` is below it, and `risk_error` its Monte Carlo
        error. `note` says where an option cannot be met. `attrs` has the `intermediate` year's
        figures, the `notes` and the `warnings`.

    Examples
    --------
    >>> import fishcast
    >>> options = {"fmsy": 0.1, "blim": 40000, "rows": [{"catch": 25000}]}
    >>> scenario = fishcast.example.scenario().replace(replicates=1, options=options)
    >>> table = fishcast.catch_options(fishcast.example.assessment(), scenario)
    >>> table.set_index("option")["catch"].round()[["F = 0", "Catch = 25,000 t"]].tolist()
    [0.0, 25000.0]
    """
    check_stocks(assessment)
    check_scenario(scenario)
    members = members_of(assessment, scenario)
    options = scenario.options or Options()
    with collecting() as warnings:
        with located(scenario.origin):
            year = _advice_year(members, scenario, options)
        if any("f" in table.quantities for table in scenario.variation):
            warn(
                f"{scenario.origin}: each catch option sets mean F or catch exactly, which undoes"
                f" the [[variation]] in the level of F in {year}."
            )
        steps = [step for step in scenario.effort if (step.start or 0) <= year]
        forecast = scenario.replace(last_year=year + 1, effort=steps, options=None)
        if isinstance(assessment, Ensemble):
            warn_of_differences(assessment, forecast)
        models = [YearTrials(one, forecast, threads=threads, keep="mean_f") for one in members]
        weights, sample = _sample(models, forecast)
        with located(scenario.origin):
            before = _until(year, models, weights, options)
            search = YearSearch(models, weights)
        status_quo = search.own_f if before is None else before.mean_f
        rows = rows_of(options, year, year - (before is not None))
        # Rows that need no search come first, since each trial guides the later searches.
        figures = {
            row: _figures(row, *_solved(row, search, options, status_quo), search, options, sample)
            for row in sorted(rows, key=lambda row: row.aim != "f")
        }
    table = pd.DataFrame([figures[row] for row in rows])
    table.insert(1, "year", year)
    earlier = (member.data.attrs.get("warnings", "") for member in members)
    table.attrs = {
        "intermediate": {} if before is None else {"year": year - 1} | _medians(before, weights),
        "ssb_units": str(members[0].data.attrs["ssb_units"]),
        "notes": "\n".join(_notes(members[0], forecast, options, len(search.own_f), year)),
        "warnings": joined_warnings(*earlier, *warnings),
    }
    return table


def _advice_year(members: list[Assessment], scenario: Scenario, options: Options) -> int:
    for key in scenario.given("rule", "implementation"):
        raise FishcastError(f"each catch option sets F exactly, in place of [{key}]. Remove that.")
    last = max(member.last_year for member in members)
    year = max(last + 2, scenario.first_year) if options.year is None else options.year
    if year < scenario.first_year + bool(options.intermediate):
        what = "intermediate year, " if options.intermediate else "advice year, "
        raise FishcastError(
            f"the {what}{year - bool(options.intermediate)}, is before first_year. Choose an"
            " earlier first_year, or a later year under [options]."
        )
    return year


def _sample(models: list[YearTrials], scenario: Scenario) -> tuple[Floats | None, Sample | None]:
    """The runs' weights, if they differ; and the runs as a sample, if there are several."""
    bootstraps = [np.asarray(model.label("bootstrap")) for model in models]
    weights = None
    if models[0].label("weight") is not None:
        weights = np.concatenate([np.asarray(model.label("weight")) for model in models])
        weights = weights / weights.mean() if np.ptp(weights) else None
    counts = [*map(len, bootstraps)]
    if sum(counts) == 1:
        return None, None
    names = np.repeat(np.arange(len(models)), counts).astype(str) if models[1:] else None
    shared = None
    if any(phase.model == "given" for phase in scenario.recruitment):
        shared = np.concatenate([np.asarray(model.label("replicate")) for model in models])
    return weights, Sample(weights, np.concatenate(bootstraps), names, shared)


def _until(
    year: int, models: list[YearTrials], weights: Floats | None, options: Options
) -> Outcome | None:
    """Take the models to the start of `year`. Returns the outcome of the year before, if any."""
    outcome, given = None, options.intermediate
    while models[0].year < year - bool(given):
        outcome = joined([model.taken(None) for model in models])
    if given is None:
        return outcome
    key = given.given("f", "catch")[0]
    search, name, wanted = YearSearch(models, weights), _FIELDS[key], getattr(given, key)
    outcome = search.take(search.each_run(name, wanted))
    if note := _missed(getattr(outcome, name), wanted, outcome):
        warn(f"the intermediate year's {key} of {wanted:,.10g} is {note}.")
    return outcome


def _solved(
    row: Row, search: YearSearch, options: Options, status_quo: Floats
) -> tuple[Outcome, str]:
    """The option's outcome, and a note if it misses its aim."""
    median = search.median
    if row.aim in ("ssb", "ssb_change"):

        def share(outcome: Outcome) -> float:
            """The next SSB, over the one that is wanted."""
            goal = row.value if row.aim == "ssb" else (1 + row.value) * median(outcome.ssb)
            return median(outcome.next_ssb) / max(goal, 1e-100)

        outcome = search.at(search.all_runs(lambda _, one: 1 - share(one), 1.0))
        return outcome, _missed(np.array([share(outcome)]), 1.0, outcome)
    name, wanted = "mean_f", np.asarray(row.value)
    if row.aim == "msy_rule":

        def advised(outcome: Outcome) -> float:
            return row.value * min(median(outcome.ssb) / (options.btrigger or 1), 1)

        # Where fish spawn after some of the year's fishing, F lowers the SSB that it rests on.
        wanted = search.all_runs(lambda f, one: f - advised(one), row.value, briefly=True)
    elif row.aim == "f_multiplier":
        wanted = row.value * status_quo
    elif row.aim != "f":
        name = "catch"
        wanted = wanted if row.aim == "catch" else (1 + wanted) * (options.tac or 0)
    outcome = search.at(search.each_run(name, wanted))
    note = _missed(getattr(outcome, name), wanted, outcome)
    if row.aim == "msy_rule" and median(outcome.next_ssb) < (options.blim or 0):
        note = note or "leaves SSB below Blim"
    return outcome, note


def _missed(reached: Floats, wanted: Floats | float, outcome: Outcome) -> str:
    missed: Flags = np.abs(reached - wanted) > _MET * np.asarray(wanted)
    if not missed.any():
        return ""
    runs = "" if missed.all() else f" in {missed.sum():,} of {len(missed):,} runs"
    if not outcome.catch.any():
        return f"not reached{runs}, even with no catch"
    if outcome.mean_f.max() >= HIGHEST_MEAN_F * (1 - _MET):
        return f"not reached{runs}, even at a mean F of {HIGHEST_MEAN_F:g}"
    return f"not reached{runs}, since an open limit, a target or extinction decides the catch"


def _medians(outcome: Outcome, weights: Floats | None) -> dict[str, float]:
    figures = {
        "catch": outcome.catch,
        "landings": outcome.landings,
        "discards": np.maximum(outcome.catch - outcome.landings, 0),
        "mean_f": outcome.mean_f,
        "ssb": outcome.ssb,
    }
    medians = weighted_median(np.column_stack([*figures.values()]), weights)[0]
    return dict(zip(figures, medians.tolist(), strict=True))


def _figures(
    row: Row,
    outcome: Outcome,
    note: str,
    search: YearSearch,
    options: Options,
    sample: Sample | None,
) -> dict[str, Any]:
    figures = _medians(outcome, search.weights)
    figures["next_ssb"] = search.median(outcome.next_ssb)
    figures["ssb_change"] = figures["next_ssb"] / figures["ssb"] - 1 if figures["ssb"] else np.nan
    for key in options.given("tac", "advice"):
        figures[f"{key}_change"] = figures["catch"] / getattr(options, key) - 1
    if sample and options.blim:
        risk, error = sample.estimate(outcome.next_ssb < options.blim * (1 - _MET))
        figures |= {"risk": float(risk), "risk_error": float(error)}
    return {"option": row.name, **figures, "note": note}


def _notes(
    stock: Assessment, scenario: Scenario, options: Options, runs: int, year: int
) -> Iterator[str]:
    yield f"Mean F is over ages {describe(ages_of_mean_f(stock, scenario.f_ages))}."
    if runs > 1:
        yield f"Figures are medians of {runs:,} runs."
    if stock.data.attrs["spawning_season"] > 1 or stock.data.attrs["spawning_time"] > 0:
        yield f"SSB is at spawning time. That of {year + 1} assumes that the option's F goes on."
    if quotas_of(scenario):
        first = year - bool(options.intermediate)
        yield f"The scenario's limits and targets are lifted as they open, from {first} on."
    if options.usual_rows and (absent := {"fmsy", "btrigger", "blim"} - options.model_fields_set):
        yield f"For more of the usual rows, give {', '.join(sorted(absent))} under [options]."
