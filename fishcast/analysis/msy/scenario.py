"""EqSim's assumptions, as a scenario."""

import math
from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np

from fishcast._support.errors import FishcastError, collecting, did_you_mean, located, warn
from fishcast._support.ranges import Ranges, describe, select
from fishcast.analysis.arguments import plain
from fishcast.analysis.msy.msy_warnings import about_level
from fishcast.analysis.stocks import Stocks, members_of
from fishcast.assessment.assessment import Assessment, ages_of_mean_f
from fishcast.assessment.msy import scaled_fleets
from fishcast.curves.table import CURVES
from fishcast.engine.plan.plan import Plan
from fishcast.engine.plan.reference_years import chosen_years
from fishcast.scenario.recruitment import CurveToFit
from fishcast.scenario.scenario import Scenario

_YEARS = 200
_TRIM = 3  # standard deviations
_CURVES = [name for name in CURVES if name != "three-line"]
_EQSIM_NAMES = {"segreg": "two-line", "bevholt": "beverton-holt"}


def msy_scenario(
    assessment: Stocks,
    *,
    curves: str | Sequence[str] = ("ricker", "two-line", "beverton-holt"),
    recruitment_years: Ranges | None = None,
    recruitment_autocorrelation: float | str = "fit",
    years: Ranges | None = None,
    selectivity_years: Ranges | None = None,
    constant: str | Sequence[str] = (),
    f_cv: float = 0,
    f_autocorrelation: float = 0,
    f_ages: Ranges | None = None,
    runs: int = 1000,
    seed: int = 0,
) -> Scenario:
    """The assumptions of ICES's EqSim, as a scenario for `stochastic_msy`.

    It lasts 200 years. Each run fits `curves` to a resample of the past, and keeps the best.

    Parameters
    ----------
    assessment : Assessment or Ensemble
        The stock.
    curves : str or sequence of str
        The stock-recruit curves. "two-line:106000" fixes the breakpoint at that SSB.
        "assessment", on its own, takes the assessment's curve and fits none.
    recruitment_years : int, str or iterable, optional
        The years of entry to fit the curves to; by default all.
    recruitment_autocorrelation : float or "fit"
        The autocorrelation of the recruitment deviations.
    years : int, str or iterable, optional
        The years of biology and selectivity; by default the five before the last assessed year.
    selectivity_years : int, str or iterable, optional
        Other years for selectivity and discards.
    constant : str or sequence of str
        Which of "biology" and "selectivity" to hold at its mean, instead of resampling its years.
    f_cv : float
        EqSim's Fcv: the standard deviation of each year's new error in log F.
    f_autocorrelation : float
        EqSim's Fphi: the autocorrelation of that error.
    f_ages : int, str or iterable, optional
        The ages of mean F; by default an FLStock's own, or else all.
    runs : int
        The least number of runs. Every bootstrap has the same number.
    seed : int
        Another seed gives other random numbers.

    Returns
    -------
    Scenario
        One that you may change with `replace`.

    Examples
    --------
    >>> import fishcast
    >>> stock = fishcast.example.assessment()
    >>> scenario = fishcast.msy_scenario(stock, curves="two-line", f_cv=0.2)
    >>> scenario.variation[-1].sigma
    0.2
    """
    members = members_of(assessment)
    last = min(member.last_year for member in members)
    _warn_of_ends(
        years=years,
        selectivity_years=selectivity_years,
        recruitment_years=recruitment_years,
        f_ages=f_ages,
    )
    biology = _years(members[0], "biology_year", "years", years, last)
    if selectivity_years is None:
        fished = _years(members[0], "f_year", "years", years, last)
    else:
        fished = _years(members[0], "f_year", "selectivity_years", selectivity_years, last)
    with located("f_ages"):
        ages = None if f_ages is None else describe(ages_of_mean_f(members[0], f_ages))
    runs = math.ceil(number("runs", runs, 2, 1e7) / len(assessment.bootstraps))
    autocorrelation = plain(recruitment_autocorrelation)
    phase = _recruitment(members, _words(curves), recruitment_years, autocorrelation)
    scenario = Scenario(
        name="msy",
        first_year=last,
        last_year=last + _YEARS - 1,
        replicates=runs,
        seed=seed,
        f_ages=ages,
        biology=[{"years": biology}],
        recruitment=[{"from": last + 1, **phase}],
        effort=[{"years": fished, "mean": "arithmetic"}],
    )
    of_fishing = ["selectivity"] + ["discarded"] * any(map(_has_yearly_discards, members))
    resampled = {
        "biology": {"of": ["natural_mortality", "weight", "maturity"], "resample": biology},
        "selectivity": {"of": of_fishing, "resample": fished},
    }
    held = [one_of(word, list(resampled), "constant") for word in _words(constant)]
    tables = [table for name, table in resampled.items() if name not in held]
    tables = _those_that_vary(members, scenario, tables)
    # [[effort]] alone would weight each year's selectivity by its F, and keep biology's discards.
    has_other_discards = "discarded" in of_fishing and fished != biology
    if resampled["selectivity"] not in tables and ("selectivity" in held or has_other_discards):
        tables.append({"of": of_fishing, "years": fished})
    effort: list[Any] = [*scenario.effort]
    if len(assessment.bootstraps) > 1:
        is_reshaped = any(table["of"] == of_fishing for table in tables)
        if is_reshaped and all(len(member.fleets) == 1 for member in members):
            effort.append({"f": 1})  # so every bootstrap has exactly the same mean F
        elif all(scaled_fleets(member).all() for member in members):
            effort.append({"apical_f": 1})  # or nearly the same
    return scenario.replace(effort=effort, variation=[*tables, *_f_error(f_cv, f_autocorrelation)])


def number(name: str, value: Any, lowest: float, highest: float) -> float:
    """An argument that must be a number within bounds."""
    value = plain(value)
    if isinstance(value, bool) or not isinstance(value, Real) or not lowest <= value <= highest:  # type: ignore[operator]
        raise FishcastError(f"{name} is {value!r}. Give a number from {lowest:g} to {highest:g}.")
    return float(value)


def _words(given: str | Sequence[str]) -> list[str]:
    texts = given if isinstance(given, list | tuple) else [given]
    words = (word.strip().casefold() for text in texts for word in str(text).split(","))
    return [word for word in words if word]


def one_of(word: str, choices: list[str], place: str) -> str:
    """An argument that must be one of some words, in any letter case."""
    if (word := str(word).strip().casefold()) not in choices:
        hint = did_you_mean(word, choices) or f" Choose from {', '.join(choices)}."
        raise FishcastError(f'{place}: "{word}" is unknown.{hint}')
    return word


def _warn_of_ends(**given: Ranges | None) -> None:
    """EqSim takes c(2004, 2013) for a span, but here it is a list."""
    for key, value in given.items():
        match value.tolist() if isinstance(value, np.ndarray) else plain(value):
            case [Real() as first, Real() as last] if float(last) - float(first) > 1:
                warn(
                    f"{key} is only {first:g} and {last:g}. For all between them too, give"
                    f' "{first:g}-{last:g}"; for just those two, "{first:g},{last:g}".'
                )


def _years(stock: Assessment, axis: str, key: str, given: Ranges | None, last: int) -> str:
    known = stock.data.variables[axis].values
    with located(key):
        if given is None:
            return describe([year for year in known.tolist() if last - 5 <= year < last] or [last])
        if axis == "f_year":
            return describe(chosen_years(stock, given))
        try:
            return describe(select(given, known, "year", "the assessment's biology", open_end=last))
        except FishcastError as error:
            cure = " For the years of F alone, give selectivity_years." * (len(known) == 1)
            raise FishcastError(f"{error}{cure}") from None


def _recruitment(
    members: list[Assessment], curves: list[str], years: Ranges | None, autocorrelation: Any
) -> dict[str, Any]:
    if not (isinstance(autocorrelation, str) and autocorrelation.casefold() == "fit"):
        number("recruitment_autocorrelation", autocorrelation, -0.99, 0.99)
    shared = {"years": years, "autocorrelation": autocorrelation, "trim": _TRIM}
    if curves == ["assessment"]:
        return {"model": "assessment", **shared}
    if not curves or "assessment" in curves:
        raise FishcastError('curves: name some curves to fit, or "assessment" on its own.')
    tables = [_curve(word) for word in curves]
    for table in (one for one in tables if "k" in one):
        if doubt := about_level(members, f"the breakpoint of {table['model']}", table["k"]):
            warn(doubt)
    if len(tables) > 1:
        return {"model": "best", "curves": tables, "bootstrap_fit": True, **shared}
    keys = CurveToFit(**tables[0]).phase_keys()
    return {**keys, "sigma_r": "fit", "bootstrap_fit": True, **shared}


def _curve(word: str) -> dict[str, Any]:
    name, colon, bend = (part.strip() for part in word.partition(":"))
    table: dict[str, Any] = {"model": one_of(_EQSIM_NAMES.get(name, name), _CURVES, "curves")}
    if colon:
        try:
            table["k"] = number("k", float(bend), 1e-300, 1e300)
        except ValueError:
            raise FishcastError(
                f'curves: "{word}" needs an SSB above 0 after its colon, as in two-line:106000.'
            ) from None
    return table


def _has_yearly_discards(stock: Assessment) -> bool:
    return "retained_weight" in stock.data and stock.data.sizes["biology_year"] > 1


def _those_that_vary(
    members: list[Assessment], scenario: Scenario, tables: list[dict[str, Any]]
) -> list[dict[str, Any]]:
    """Without the tables whose years are all alike, as those of biology often are."""
    if not tables:
        return tables
    phases = [{"model": "resample", "pool": [1]}]
    trial = scenario.replace(variation=tables, recruitment=phases, last_year=scenario.first_year)
    with collecting(silently=True):
        plans = [Plan(member, trial) for member in members]
    drawn = [source.varying.table.of for plan in plans for source in plan.hidden.sources]
    return [table for table in tables if table["of"] in drawn]


def _f_error(cv: float, autocorrelation: float) -> list[dict[str, Any]]:
    cv = number("f_cv", cv, 0, 2)
    autocorrelation = number("f_autocorrelation", autocorrelation, -0.99, 0.99)
    if autocorrelation and not cv:
        raise FishcastError("f_autocorrelation is that of the error in F. Give f_cv too.")
    sigma = cv / math.sqrt(1 - autocorrelation**2)
    error = {"sigma": sigma, "autocorrelation": autocorrelation, "bias_adjustment": False}
    return [{"of": "f", "by": [], **error}] if cv else []
