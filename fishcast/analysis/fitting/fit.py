"""`fishcast.fit`: from a user's choices to the models that they name."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd
from pydantic import ValidationError

from fishcast._support.errors import FishcastError, did_you_mean, located, warn
from fishcast._support.paths import AnyPath
from fishcast._support.ranges import Ranges
from fishcast.analysis.fitting.comparison import CONVENTIONS, Comparison
from fishcast.assessment.assessment import Assessment
from fishcast.curves.curve import word
from fishcast.curves.table import BY_SLOPE, CURVES, PARAMETERS, SHAPES
from fishcast.engine.gate import admit
from fishcast.recruits.estimation.candidates import Candidate
from fishcast.recruits.estimation.fit import Fit, search
from fishcast.recruits.phases import environment_in, warn_of_environment
from fishcast.recruits.series import Series, assessment_series, table_series
from fishcast.scenario.messages import explain
from fishcast.scenario.recruitment import Phase

Words = str | Sequence[str]

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".tab", ".xlsx", ".xlsm")
_USUAL = ("beverton-holt", "ricker", "two-line", "constant")


def fit(
    source: Assessment | pd.DataFrame | AnyPath,
    curve: Words | None = None,
    *,
    lag: int | None = None,
    years: Ranges | None = None,
    steepness: float | str | Iterable[float | str] | None = None,
    fixed: Mapping[str, float] | None = None,
    errors: Words = "lognormal",
    fit_to: str = "each",
    change: Words | None = None,
    change_year: int | Literal["fit"] | None = None,
    varying: Words | None = None,
    environment: pd.DataFrame | AnyPath | None = None,
    ssb_per_recruit: float | None = None,
    sigma_r: float | Literal["fit"] | None = None,
    bias_in_likelihood: bool = False,
    convention: str = "full",
) -> Comparison:
    """Fit stock-recruit curves by maximum likelihood, and rank them by AICc.

    Parameters
    ----------
    source : Assessment, pandas.DataFrame or path
        An assessment or its path. Or a table or CSV file with the columns `year`, `ssb`, `recruits`
        and, if there are several draws, `draw`.
    curve : str or sequence of str, optional
        The curves to fit, or "all". By default they are "beverton-holt", "ricker", "two-line" and
        "constant".
    lag : int, optional
        The years from spawning to recruitment; by default the assessment's, or 0 for a table.
    years : int, str or sequence, optional
        The years of recruitment to fit; by default all whose recruits were estimated.
    steepness : float, str or sequence, optional
        Values at which to fix steepness, each of which makes a model. "fit" among them adds the
        model that estimates it.
    fixed : mapping, optional
        Other parameters to fix, such as `{"power": 1.4}`.
    errors : str or sequence of str
        The error distribution: "lognormal", "normal", or both.
    fit_to : {"each", "medians"}
        Whether to fit each bootstrap or draw, or to fit once to their medians.
    change : str or sequence of str, optional
        Also fit a regime shift in "a" (the slope at the origin) or "k" (the curve's scale of SSB).
    change_year : int or "fit", optional
        The first year of recruitment in the new regime; by default the year that fits best.
    varying : str or sequence of str, optional
        Also fit a Beverton–Holt curve with a time-varying "a" or "k", whose logarithm follows a
        Gaussian process.
    environment : pandas.DataFrame or path, optional
        A covariate, with the columns `year` and `environment`. Every model estimates its effect.
    ssb_per_recruit : float, optional
        Unfished SSB per recruit, which steepness needs; by default the assessment's.
    sigma_r : float or "fit", optional
        The σR of the bias adjustment; by default the assessment's, or else the fit's own.
    bias_in_likelihood : bool
        Whether the bias adjustment is part of the likelihood. If it is not, R0 is multiplied by
        exp(σR²/2) after the fit.
    convention : {"full", "cooke", "akita", "gullage"}
        Whose definition of the log-likelihood and AIC to show. The ranking always uses the full
        density.

    Returns
    -------
    Comparison
        The fitted models, best first.

    Examples
    --------
    >>> import fishcast
    >>> assessment = fishcast.example.assessment()
    >>> fits = fishcast.fit(assessment, ["beverton-holt", "ricker"], fit_to="medians")
    >>> fits.table["model"].tolist()
    ['beverton-holt', 'ricker']
    """
    convention = _choice(convention, CONVENTIONS, "convention")
    medians = _choice(fit_to or "each", ("each", "medians"), "fit_to") == "medians"
    checked = _checked(ssb_per_recruit=ssb_per_recruit, sigma_r=sigma_r, change_year=change_year)
    series = _series(source, years, lag)
    series = _completed(series, checked.ssb_per_recruit, checked.sigma_r, environment)
    steepnesses = _steepnesses(steepness)
    varied = _choices(varying, ("a", "k"), "varying")
    changes = _choices(change or ("k" if change_year is not None else None), ("a", "k"), "change")
    fixed = {word(key).replace("-", "_"): value for key, value in (fixed or {}).items()}
    if "steepness" in fixed:
        if steepnesses != [None]:
            raise FishcastError("steepness is held twice. Give it only as `steepness`.")
        steepnesses = _steepnesses(fixed.pop("steepness"))
    names = _curves(curve, series, bool(varied) or steepnesses != [None], bias_in_likelihood)
    template = Candidate("", bias="inside" if bias_in_likelihood else "after")
    template = replace(
        template, change_year=checked.change_year, environment=environment is not None
    )
    models = [
        replace(model, errors=error)
        for error in _choices(errors, ("lognormal", "normal"), "errors") or ["lognormal"]
        for name in names
        for model in _variants(_forms(template, name, steepnesses, fixed, series), changes)
    ]
    models += _processes(varied, names, models, fixed, environment)
    _refuse_idle(models, steepnesses, fixed, bias_in_likelihood)
    fitted = series.medians() if medians else series
    with located(str(source) if isinstance(source, str | os.PathLike) else ""):
        fits = [_fit(model, fitted, series) for model in {m.name: m for m in models}.values()]
    return Comparison(fitted, fits, convention)


def is_table(path: AnyPath) -> bool:
    """Whether `path` names a series of SSB and recruits, rather than an assessment."""
    return Path(path).suffix.lower() in _TABLE_SUFFIXES and Path(path).stem.lower() != "report"


def _fit(model: Candidate, series: Series, draws: Series) -> tuple[Fit, Fit | None]:
    """The fit, and the one whose spread over draws gives its intervals (Gullage 2024)."""
    found = Fit(search(replace(model, sigma_r=series.sigma_r), series))
    if len(series.ssb) > 1:
        return found, found
    if len(draws.ssb) == 1 or model.varying:  # a process for each draw is what medians spare
        return found, None
    return found, Fit(search(replace(model, sigma_r=draws.sigma_r), draws))


def _series(source: Any, years: Ranges | None, lag: int | None) -> Series:
    if lag is not None and lag not in range(1001):
        raise FishcastError(f"the lag is {lag}. Give a whole number of years, 0 or more.")
    if isinstance(source, pd.DataFrame):
        table = source.rename(columns=lambda name: str(name).strip().casefold())
        return table_series(table, years, int(lag or 0))
    if isinstance(source, str | os.PathLike) and is_table(source):
        from fishcast._support.text import Column, read_table

        columns: list[Column] = ["year", ("ssb", "spawners"), ("recruits", "recruitment", "rec")]
        draw = ("draw", "bootstrap", "replicate", "iteration", "iter")
        table = read_table(
            source, columns, optional=[draw], text=["draw"], blank=["ssb", "recruits"]
        )
        with located(str(source)):
            return table_series(table, years, int(lag or 0))
    assessment = one_assessment(source)
    if lag not in (None, own := int(assessment.data.attrs["recruitment_lag"])):
        warn(f"The assessment's own lag from spawning to entry is {own}; this fit uses {lag}.")
    return assessment_series(assessment, years, lag and int(lag))


def one_assessment(source: Any) -> Assessment:
    """`source` if it is an assessment, or the one at that path, once it has passed the gate."""
    if isinstance(source, str | os.PathLike | list | tuple):
        from fishcast.io.assessments.reading import read_assessment

        source = read_assessment(source, years=[])
    if not isinstance(source, Assessment):
        raise FishcastError(
            f"this needs one assessment, and was given a {type(source).__name__}. Of an ensemble,"
            " give one member at a time."
        )
    admit(source)
    return source


def _completed(series: Series, phi: float | None, sigma_r: Any, environment: Any) -> Series:
    """The series with what the user states about it."""
    draws = len(series.ssb)
    if phi is not None:
        series = replace(series, ssb_per_recruit=np.full(draws, phi))
    if sigma_r is not None:
        series = replace(series, sigma_r=None if sigma_r == "fit" else np.full(draws, sigma_r))
    if environment is not None:
        is_path = isinstance(environment, str | os.PathLike)
        given = {"file": str(environment)} if is_path else {"table": environment}
        phase = _checked(environment_effect="fit", **given)
        series = replace(series, environment=environment_in(phase, series.years))
        warn_of_environment(phase, series.years)
    return series


def _checked(model: str = "ricker", **keys: Any) -> Phase:
    """Values that a phase has too obey the same rules."""
    keys = {"model": model, "r0": "fit"} | keys
    try:
        return Phase(**keys)
    except ValidationError as error:
        raise FishcastError(explain(error, keys)) from None


def _choices(given: Words | None, known: Sequence[str], what: str) -> list[str]:
    """The words in a list, or in text with commas."""
    items = [] if given is None else [given] if isinstance(given, str) else given
    words = [word(part) for item in items for part in str(item).split(",")]
    for one in words:
        if one not in known:
            hint = did_you_mean(one, known) or f" Choose from {', '.join(known)}."
            raise FishcastError(f'{what}: "{one}" is unknown.{hint}')
    return list(dict.fromkeys(words))


def _choice(given: str, known: Sequence[str], what: str) -> str:
    if len(words := _choices(given, known, what)) != 1:
        raise FishcastError(f"{what}: give one of {', '.join(known)}.")
    return words[0]


def _steepnesses(given: Any) -> list[float | None]:
    """The values to hold steepness at; None where it is free."""
    items = list(given) if np.iterable(given) and not isinstance(given, str) else [given]
    values = [dict(_checked(steepness=item))["steepness"] for item in items or [None]]
    return [value if isinstance(value, float) else None for value in values]


def _curves(
    given: Words | None, series: Series, only_beverton_holt: bool, by_r0: bool
) -> list[str]:
    names = _choices(given, (*CURVES, "all"), "curve")
    phi = series.ssb_per_recruit
    if "all" in names:
        names = [name for name in CURVES if phi is not None or name in (*_USUAL, "three-line")]
        young = phi is not None and phi.min() > 1  # whether spawning output outnumbers recruits
        return [name for name in names if young or not CURVES[name].gives_survival]
    if phi is None and not by_r0:  # without a floor or an R0, the two are one curve
        names = ["two-line" if name == "hockey-stick" else name for name in names]
    return names or list(_USUAL[:1] if only_beverton_holt else _USUAL)


def _forms(
    template: Candidate,
    name: str,
    steepnesses: list[float | None],
    fixed: dict[str, float],
    series: Series,
) -> Iterator[Candidate]:
    """The curve `name` at each steepness, or by its slope where steepness means nothing."""
    unscaled = series.ssb_per_recruit is None or bool(fixed.keys() & {"a", "k"})
    if name not in SHAPES or (name in BY_SLOPE and unscaled and steepnesses == [None]):
        held = _held_by_slope(fixed, ("a", "k"))
        yield replace(template, curve=name, by_slope=True, bias="none", fixed=held)
        return
    held = {key: value for key, value in fixed.items() if key in ("r0", *SHAPES[name])}
    phase = _checked(name, **({"sigma_r": "fit"} | held))
    held = {key: getattr(phase, key) for key in held if getattr(phase, key) != "fit"}
    for key in set(SHAPES[name]) - fixed.keys():
        if (default := PARAMETERS[key].default) is not None:
            held[key] = default
    for h in steepnesses if "steepness" in SHAPES[name] else [None]:
        steepness = {} if h is None else {"steepness": h}
        yield replace(template, curve=name, fixed=held | steepness)


def _held_by_slope(fixed: dict[str, float], keys: Sequence[str]) -> dict[str, float]:
    held = {key: fixed[key] for key in keys if key in fixed}
    phase = _checked("beverton-holt", r0=None, varying="k", **held)
    return {key: getattr(phase, key) for key in held if getattr(phase, key) != "fit"}


def _variants(models: Iterable[Candidate], changes: list[str]) -> Iterator[Candidate]:
    """Each model as it is, and with each regime change. Three lines are two with a change."""
    for model, change in product(models, [None, *changes]):
        if change or model.curve == "three-line":
            change = change if model.curve != "three-line" else "k"
            yield replace(model, change=change, change_year=model.change_year or "fit")
        else:
            yield replace(model, change_year=None)


def _processes(
    varied: list[str],
    names: list[str],
    models: list[Candidate],
    fixed: dict[str, float],
    environment: object,
) -> list[Candidate]:
    lognormal = any(model.errors == "lognormal" for model in models)
    if varied and ("beverton-holt" not in names or not lognormal or environment is not None):
        raise FishcastError(
            "a Gaussian process goes with the beverton-holt curve and lognormal errors, and takes"
            " no environment. Change those, or leave out `varying`."
        )
    held = _held_by_slope(fixed, ("a", "k", "variation_sd", "variation_years"))
    return [Candidate("beverton-holt", True, held, varying=parameter) for parameter in varied]


def _refuse_idle(
    models: list[Candidate], steepnesses: list[float | None], fixed: Iterable[str], inside: bool
) -> None:
    """An option that no model uses is a mistake."""
    used = {key for model in models if not model.by_slope for key in ("r0", *SHAPES[model.curve])}
    used |= {key for model in models if model.by_slope for key in ("a", "k", *model.fixed)}
    for key in (*fixed, *(["steepness"] if steepnesses != [None] else [])):
        if key not in used:
            hint = f" They have {', '.join(sorted(used))}." if used else ""
            raise FishcastError(f'none of these curves has a "{key}" to hold fixed.{hint}')
    if inside and not any(m.errors == "lognormal" and not m.by_slope for m in models):
        raise FishcastError(
            "the bias term goes with lognormal errors and a curve stated by R0, which on a table"
            " needs `ssb_per_recruit`."
        )
