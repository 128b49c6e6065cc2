"""The conditions under which the assessment worked out its own reference points."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np

from fishcast._support.arraytypes import Floats
from fishcast._support.errors import FishcastError, warn
from fishcast.assessment.assessment import Assessment
from fishcast.assessment.biology import Biology, apical_of, biology_of, with_sex_change
from fishcast.assessment.equilibrium import FishedStock, unfished_ssb_per_recruit
from fishcast.assessment.msy import Goal, fishery, held_fleets, multiplier_for
from fishcast.assessment.stock_recruit import assessment_curve_name, assessment_parameters, stated
from fishcast.assessment.vital_rates import rates_by_year, years_with_rates
from fishcast.curves.curve import Curve, by_r0
from fishcast.curves.table import SHAPES

_SAME_YIELD = 1e-4  # what six printed digits, and SS3's own search, leave in doubt
_NEAR_F01 = 0.03  # beyond this, the report's F0.1 is not for the same stock, as in a draw
_LONGEST_SPAN, _EARLIEST_END = 10, 3  # of the years that are tried, counted back from the last


@dataclass(frozen=True)
class Benchmark:
    """The assessment's own averages of biology and selectivity, its relative F and its curve."""

    biology: Biology
    f: Floats  # (bootstrap, season, fleet, cell), for a `FishedStock` with `as_ss3`
    curve: Curve
    proxy_spr: Floats | None  # where the assessment sets FMSY to a target, and does not search
    is_settled: bool = True  # False if no years tried give what the report leaves unstated
    apical_f: Floats | None = None  # of `f`, summed over the seasons and the fleets that are scaled


_found: WeakKeyDictionary[Assessment, Benchmark] = WeakKeyDictionary()


def has_benchmark(assessment: Assessment) -> bool:
    """Whether the assessment says how it defines its reference points."""
    return "benchmark_r0" in assessment.data.variables


def benchmark_of(assessment: Assessment) -> Benchmark:
    """The benchmark's conditions, for each bootstrap."""
    if not has_benchmark(assessment):
        raise FishcastError(
            "the assessment does not say how it defines its reference points. Run Stock Synthesis"
            " with benchmarks on in forecast.ss. If an earlier release imported this file, import"
            " the reports again."
        )
    if assessment not in _found:
        _found[assessment] = _with_unstated_years(assessment, _as_stated(assessment))
    found, assessed = _found[assessment], assessment.years[assessment.years <= assessment.last_year]
    if (
        not found.is_settled
        and "relative F" in _unstated(assessment)
        and not np.isin(assessed, assessment.data["f_year"]).all()
    ):
        warn(
            "the report does not say which years' relative F its benchmark uses, and none of the"
            " years that were read gives its yield. The last year's is used. Import or read the"
            " assessment without --years."
        )
    return found


def with_landings(assessment: Assessment) -> Biology:
    """The benchmark's biology, with the retained weights of an assessed year that is like it."""
    own, data = benchmark_of(assessment), assessment.data
    weight = own.biology.catch_weight
    basis = data.attrs.get("benchmark_msy_basis", "")
    if "retained_weight" not in data or "maximize_retained" in basis:
        return replace(own.biology, retained_weight=weight)
    years = data["biology_year"].values
    for year in years[years <= assessment.last_year][::-1].tolist():
        then = biology_of(assessment, year)
        if np.abs(own.f * (then.catch_weight - weight)).sum() <= 1e-3 * (own.f * weight).sum():
            return replace(own.biology, retained_weight=then.retained_weight)
    raise FishcastError(
        "the report does not give the landings of its benchmark, which averages years with"
        " different catch weights. Choose years in place of the benchmark."
    )


def benchmark_multiplier(assessment: Assessment, goal: Goal) -> Floats:
    """The factor on the benchmark's F that meets `goal` under the benchmark's conditions."""
    own = benchmark_of(assessment)
    landings = getattr(goal, "landings", False)
    biology = with_landings(assessment) if landings else own.biology
    stock = fishery(assessment, biology, own.f, as_ss3=True, landings=landings)
    unfished = unfished_ssb_per_recruit(assessment, biology, as_ss3=True)
    if goal.fmsy is not None and own.proxy_spr is not None and not landings:
        return goal.fmsy * stock.multiplier_leaving(own.proxy_spr * unfished)
    found = multiplier_for(assessment, stock, unfished, goal, lambda: own.curve)
    tried = stated(assessment, "benchmark_spr_f01")
    if (times := getattr(goal, "f01", None)) and tried is not None and own.apical_f is not None:
        theirs = times * _ss3s_f01(stock, stock.multiplier_leaving(tried * unfished), own.apical_f)
        return np.where(np.abs(theirs / found - 1) < _NEAR_F01, theirs, found)
    return found


def _ss3s_f01(stock: FishedStock, tried: Floats, apical_f: Floats) -> Floats:
    """Where SS3's search for F0.1 ends: one step after the multiplier that it reports as `tried`.

    Its first slope is a chord to an apical F of 0.001, and its steps are twice Newton's. So it
    swings about F0.1 to the last, and its forecast's F may be 1% from it.
    """
    origin, half = 0.001 / apical_f, 0.005 * tried
    below, at, above = (stock.per_recruit(tried + step * half).catch for step in (-1, 0, 1))
    excess = (above - below) / (2 * half) - 0.1 * stock.per_recruit(origin).catch / origin
    return tried - 2 * excess * half**2 / (above - 2 * at + below)


def moving_as_in_ss3(assessment: Assessment, biology: Biology, movement: Floats) -> Biology:
    """The biology with `movement` between areas, as SS3's equilibrium applies it.

    At a year's end, SS3's dynamics move fish at the rates of the age that they have just reached.
    Its equilibrium uses those of the age that they have just left.
    """
    data = assessment.data
    age = data.variables["age"].values
    cells = np.flatnonzero((age > age.min()) & (age < age.max()))
    shifted = movement.copy()
    shifted[:, -1, cells] = movement[:, -1, cells - 1]
    if "sex_change" in data:
        changing = data["sex_change"].sel(biology_year=assessment.last_year).values
        shifted = with_sex_change(assessment, shifted, changing)
    return replace(biology, movement=shifted)


def _as_stated(assessment: Assessment) -> Benchmark:
    data = assessment.data

    def given(name: str) -> Floats:
        return data.variables[f"benchmark_{name}"].values

    biology = replace(
        biology_of(assessment),
        mortality=given("natural_mortality") * data.variables["season_length"].values[:, None],
        fecundity=given("fecundity"),
        catch_weight=given("catch_weight"),
        settlement=given("settlement"),
    )
    if "benchmark_movement" in data.variables:
        biology = moving_as_in_ss3(assessment, biology, given("movement"))
    is_proxy = data.attrs.get("benchmark_msy_basis", "").startswith("set_")
    return Benchmark(
        biology,
        given("f"),
        _curve(assessment, biology),
        stated(assessment, "benchmark_spr_msy") if is_proxy else None,
        apical_f=stated(assessment, "benchmark_apical_f"),
    )


def _unstated(assessment: Assessment) -> list[str]:
    return str(assessment.data.attrs.get("benchmark_unstated", "")).splitlines()


def _curve(assessment: Assessment, biology: Biology) -> Curve:
    name, variables = assessment_curve_name(assessment), assessment.data.variables
    parameters = {**assessment_parameters(assessment), "r0": variables["benchmark_r0"].values}
    own = unfished_ssb_per_recruit(assessment, biology, as_ss3=True)
    kept = variables["benchmark_ssb_per_recruit"].values
    phi = np.where(np.isnan(kept), own, kept)
    spr, ssb = (stated(assessment, f"benchmark_target_{key}") for key in ("spr", "ssb"))
    if spr is None or ssb is None or "steepness" not in _unstated(assessment) or not SHAPES[name]:
        return by_r0(name, parameters, phi)

    # A report does not state the mean of a steepness that varies, but its target is on that curve.
    def curve_with(shape: Floats) -> Curve:
        return by_r0(name, {**parameters, SHAPES[name][0]: shape}, phi)

    base = parameters[SHAPES[name][0]]
    shape = base.copy()
    with np.errstate(all="ignore"):
        for _ in range(30):
            now, near = (curve_with(shape * step).recruits(ssb) for step in (1, 1 - 1e-6))
            shape *= np.clip(1 + 1e-6 * (ssb / (spr * own) - now) / (now - near), 0.8, 1.25)
    return curve_with(np.where(np.isfinite(shape), shape, base))


def _with_unstated_years(assessment: Assessment, last: Benchmark) -> Benchmark:
    """Movement or relative F from the years that give the report's yield at its biomass target.

    Older reports do not say over which years these were averaged. `last` has the last year's.
    """
    spr, catch = (stated(assessment, f"benchmark_target_{key}") for key in ("spr", "catch"))
    if spr is None or catch is None or not {"movement", "relative F"} & set(_unstated(assessment)):
        return last
    for trial in _trials(assessment, last):
        stock = fishery(assessment, trial.biology, trial.f, as_ss3=True, all_catch=True)
        unfished = unfished_ssb_per_recruit(assessment, trial.biology, as_ss3=True)
        found = stock.at_equilibrium(trial.curve, stock.multiplier_leaving(spr * unfished)).catch
        if np.all(np.abs(found / catch - 1) < _SAME_YIELD):
            return trial
    return replace(last, is_settled=False)


def _trials(assessment: Assessment, last: Benchmark) -> Iterator[Benchmark]:
    """The benchmark with each likely span of years, the likeliest first."""
    yield last
    data, end, known = assessment.data, assessment.last_year, years_with_rates(assessment.data)
    spans = [range(int(assessment.years[0]), end + 1), range(end + 1, end + 2)] + [
        range(end - before - length, end - before + 1)
        for before in range(_EARLIEST_END + 1)
        for length in range(_LONGEST_SPAN)
    ]
    for years in spans:
        if "movement" in _unstated(assessment) and np.isin(years, known).all():
            movement = rates_by_year(data, "movement")[:, np.isin(known, years)].mean(axis=1)
            moved = moving_as_in_ss3(assessment, last.biology, movement)
            yield replace(last, biology=moved, curve=_curve(assessment, moved))
        if "relative F" in _unstated(assessment) and np.isin(years, data["f_year"]).all():
            f = data["f"].sel(f_year=list(years)).values
            if data.attrs["catch_equation"] == "pope":
                total = np.maximum(f.sum(axis=3, keepdims=True), 1e-300)
                f = f * -np.expm1(-total) / total
            held = held_fleets(assessment)[:, None]
            apical = apical_of(assessment, f, np.searchsorted(data["f_year"].values, years))
            level = apical[..., ~held[:, 0]].sum(axis=(2, 3)).mean(axis=1)
            level = None if last.apical_f is None else level
            yield replace(last, f=np.where(held, last.f, f.mean(axis=1)), apical_f=level)
