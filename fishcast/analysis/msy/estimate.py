"""`stochastic_msy`: checks its arguments, runs the grid, and labels the answer."""

import json
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from fishcast._support.errors import FishcastError, joined_warnings, warn
from fishcast._support.model_year import ModelYear
from fishcast._support.ranges import describe
from fishcast.analysis.carried_warnings import WarningOnce, warnings_of
from fishcast.analysis.msy import msy_warnings
from fishcast.analysis.msy.grid import search
from fishcast.analysis.msy.long_term import QUANTILES, YEARS_USED, Figure, LongTerm, Trials
from fishcast.analysis.msy.points import Curve, read_points
from fishcast.analysis.msy.scenario import msy_scenario, number, one_of
from fishcast.analysis.stocks import Stocks, members_of
from fishcast.assessment.assessment import Assessment, ages_of_mean_f
from fishcast.assessment.msy import fleets_in_yield, scaled_fleets
from fishcast.scenario.scenario import Scenario, check_scenario

_YIELDS = ["median-landings", "median-catch", "mean-landings", "mean-catch"]
_POINTS = {
    "fmsy": "the mean F with the highest long-term yield",
    "fmsy_lower": "the lowest mean F that gives 95% of MSY",
    "fmsy_upper": "the highest mean F that gives 95% of MSY",
    "fp05": "the highest mean F with a 5% risk of SSB below Blim",
    "fp50": "the highest mean F with a 50% risk of SSB below Blim",
    "msy": "the long-term yield at FMSY",
    "ssb_msy": "the long-term SSB at FMSY",
}


def stochastic_msy(
    assessment: Stocks,
    scenario: Scenario | None = None,
    *,
    blim: float | None = None,
    bpa: float | None = None,
    btrigger: float | None = None,
    ssb_cv: float = 0,
    f: ArrayLike | None = None,
    maximise: str = "median-landings",
    threads: int | None = None,
) -> xr.Dataset:
    """Find FMSY, its range and Fp.05 under uncertainty, as ICES's EqSim does.

    The scenario is projected at each mean F of a grid. The last 50 years of all its runs are the
    long term. A reference point beyond the grid is NaN, with a warning.

    Parameters
    ----------
    assessment : Assessment or Ensemble
        The stock.
    scenario : Scenario, optional
        The recruitment, biology, pattern of F and variation, for 100 years or more. By default,
        what `msy_scenario` gives.
    blim : float, optional
        Gives Fp.05, and the risk of SSB below this at each F.
    bpa : float, optional
        Gives the risk of SSB below this too.
    btrigger : float, optional
        Applies ICES's advice rule: below this SSB, F is multiplied by SSB ÷ `btrigger`.
    ssb_cv : float
        The standard deviation of the log error in the SSB that the advice rule sees.
    f : array_like, optional
        The grid of mean F. By default it runs from 0 until the stock collapses, or to 2, and is
        finer around the answers.
    maximise : str
        The yield: "median-landings", "median-catch", "mean-landings", or frasyr's "mean-catch".
    threads : int, optional
        The number of cores to use; by default all. It does not change the answer.

    Returns
    -------
    xarray.Dataset
        `fmsy`, `fmsy_lower`, `fmsy_upper`, `fp05`, `fp50`, `msy` and `ssb_msy`; and by `f`,
        `long_term_yield`, `risk_blim` and `risk_bpa`. Each has its Monte Carlo standard error, as
        `fmsy_error` and so on. `landings`, `catch`, `ssb` and `recruits` are by `f` and
        `quantile`, and their means are `mean_landings` and so on.

    Examples
    --------
    >>> import fishcast
    >>> stock = fishcast.example.assessment()
    >>> scenario = fishcast.msy_scenario(stock, curves="assessment", runs=300)
    >>> found = fishcast.stochastic_msy(stock, scenario, f=[0.05, 0.1, 0.13, 0.16, 0.2, 0.25, 0.3])
    >>> bool(found["fmsy_lower"] < found["fmsy"] < found["fmsy_upper"])
    True
    """
    members, maximise = members_of(assessment, scenario), one_of(maximise, _YIELDS, "maximise")
    given = {"blim": blim, "bpa": bpa, "btrigger": btrigger or None}
    levels = {name: _ssb(name, level) for name, level in given.items() if level is not None}
    values = None if f is None else _grid(f)
    with WarningOnce() as warnings:
        for line in msy_warnings.about_thresholds(members, levels):
            warn(line)
        scenario = msy_scenario(assessment) if scenario is None else scenario
        _check(scenario)
        if rule := _advice_rule(members, levels.get("btrigger"), number("ssb_cv", ssb_cv, 0, 2)):
            scenario = scenario.replace(rule=rule)
        risks = {name: level for name, level in levels.items() if name != "btrigger"}
        trials = Trials(assessment, scenario, maximise, risks, threads)
        grid = search(trials.at) if values is None else {one: trials.at(one) for one in values}
        if not Curve.of(grid, "yield").values.max() > 0:
            raise FishcastError(
                f"the long-term {maximise.replace('-', ' ')} is 0 at every F. Check the"
                " stock-recruit curves, the landings and the grid of F."
            )
        points = read_points(grid)
        for line in (
            *msy_warnings.about_growth(members, grid, trials, maximise),
            *msy_warnings.about_points(grid, points, trials),
        ):
            warn(line)
    found = _labelled(grid, points, trials, members[0])
    return found.assign_attrs(
        **levels,
        maximise=maximise,
        runs=len(trials.runs.ssb),
        f_ages=describe(ages_of_mean_f(members[0], scenario.f_ages)),
        scenario_f=trials.scenario_f,
        scenario=json.dumps(scenario.to_dict()),
        notes=joined_warnings(*_notes(members[0], points)),
        warnings=joined_warnings(*warnings_of(trials.runs.result), *warnings),
    )


def _ssb(name: str, level: Any) -> float:
    try:
        return number(name, level, 1e-300, 1e300)
    except FishcastError:
        raise FishcastError(f"{name} is {level!r}. Give an SSB above 0.") from None


def _grid(f: ArrayLike) -> list[float]:
    try:
        values = np.unique(np.asarray(f, dtype=float))
    except (TypeError, ValueError):
        values = np.empty(0)
    if len(values) < 3 or not (values[0] >= 0 and values[-1] <= 100):
        raise FishcastError("the grid of F needs three or more different numbers, from 0 to 100.")
    return list(values.tolist())


def _check(scenario: Scenario) -> None:
    check_scenario(scenario)
    for key in ("limits", "targets", "rule"):
        if getattr(scenario, key):
            cure = " For ICES's advice rule, give btrigger." * (key == "rule")
            raise FishcastError(
                f"{scenario.origin}: its {key} would change the F that is tried. Remove"
                f" `{key}`.{cure}"
            )
    if scenario.last_year < (least := scenario.first_year + 2 * YEARS_USED - 1):
        raise FishcastError(
            f"{scenario.origin}: the stock needs time to settle before the last {YEARS_USED} years."
            f" Set last_year to {least} or later; EqSim's would be {scenario.first_year + 199}."
        )


def _advice_rule(members: list[Assessment], btrigger: float | None, cv: float) -> dict[str, Any]:
    if btrigger is None:
        if cv:
            raise FishcastError("ssb_cv is the error that the advice rule sees. Give btrigger too.")
        return {}
    rule: dict[str, Any] = {"shape": "ramp", "limit_point": 0, "trigger": btrigger}
    timings, scaled = [member.data.attrs for member in members], scaled_fleets(members[0])
    if any(one["spawning_season"] > 1 or one["spawning_time"] > 0 for one in timings):
        rule["projected_ssb"] = True
    if not scaled.all():
        rule["fleets"] = np.array(list(members[0].fleets))[scaled].tolist()
    if cv:  # EqSim's error has a median of 1
        rule["observation"] = {"sigma": cv, "bias": math.expm1(cv**2 / 2)}
    return rule


def _notes(stock: Assessment, points: Mapping[str, Figure]) -> list[str]:
    notes = [ModelYear(stock.year_length).note]
    for flags, what in (
        (scaled_fleets(stock), "keep their F, which mean F leaves out"),
        (fleets_in_yield(stock), "are left out of catch and landings"),
    ):
        if not flags.all():
            notes.append(f"Bycatch fleets {describe(np.array(list(stock.fleets))[~flags])} {what}.")
    for name in ("fmsy", "fmsy_upper"):
        if {name, "fp05"} <= points.keys() and points[name].value > points["fp05"].value:
            notes.append(
                f"{msy_warnings.NAMES[name]} is above Fp.05, and has not been capped at it."
            )
    return notes


def _labelled(
    grid: Mapping[float, LongTerm], points: Mapping[str, Figure], trials: Trials, stock: Assessment
) -> xr.Dataset:
    f, ssb_units = sorted(grid), stock.data.attrs["ssb_units"]
    flow = ModelYear(stock.year_length).units("catch", "t")
    units = {"landings": flow, "catch": flow, "ssb": ssb_units, "recruits": "thousands"}
    variables: dict[str, Any] = {}

    def add(name: str, dims: Any, values: Any, unit: str, meaning: str, by_run: Any = None) -> None:
        variables[name] = dims, values, {"units": unit, "long_name": meaning}
        if by_run is not None:
            error = trials.runs.estimate(by_run.T).error
            add(f"{name}_error", dims, error, unit, f"Monte Carlo standard error of {name}")

    for name, meaning in _POINTS.items():
        value, by_run = points.get(name, (np.nan, np.full(len(trials.runs.ssb), np.nan)))
        add(
            name, (), value, {"msy": "t", "ssb_msy": ssb_units}.get(name, "1/year"), meaning, by_run
        )
    _, values, by_run = Curve.of(grid, "yield")
    add("long_term_yield", "f", values, flow, "the yield that is maximised", by_run)
    for name in (one for one in ("blim", "bpa") if one in grid[f[0]].figures):
        _, values, by_run = Curve.of(grid, name)
        add(
            f"risk_{name}",
            "f",
            values,
            "1",
            f"risk of SSB below {msy_warnings.NAMES[name]}",
            by_run,
        )
    for name, unit in units.items():
        quantiles = [grid[one].quantiles[name] for one in f]
        add(name, ("f", "quantile"), quantiles, unit, f"long-term {name}")
        add(f"mean_{name}", "f", [grid[one].means[name] for one in f], unit, f"mean {name}")
    labels = {"f": ("f", f, {"units": "1/year"}), "quantile": list(QUANTILES)}
    return ModelYear(stock.year_length).labelled(xr.Dataset(variables, labels))
