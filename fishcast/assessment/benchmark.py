"""The conditions under which the assessment worked out its own reference points."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np

from fishcast._support.arraytypes import Floats
from fishcast._support.errors import FishcastError, warn
from fishcast.assessment.assessment import Assessment
from fishcast.assessment.biology import Biology, biology_of, with_sex_change
from fishcast.assessment.equilibrium import unfished_ssb_per_recruit
from fishcast.assessment.msy import fishery, held_fleets
from fishcast.assessment.stock_recruit import assessment_curve_name, assessment_parameters, stated
from fishcast.assessment.vital_rates import rates_by_year, years_with_rates
from fishcast.curves.curve import Curve, by_r0
from fishcast.curves.table import SHAPES

_SAME_YIELD = 1e-4  # what six printed digits, and SS3's own search, leave in doubt
_LONGEST_SPAN, _EARLIEST_END = 10, 3  # of the years that are tried, counted back from the last


@dataclass(frozen=True)
class Benchmark:
    """The assessment's own averages of biology and selectivity, its relative F and its curve."""

    biology: Biology
    f: Floats  # (bootstrap, season, fleet, cell), for a `FishedStock` with `as_ss3`
    curve: Curve
    proxy_spr: Floats | None  # where the assessment sets FMSY to a target, and does not search
    is_settled: bool = True  # False if no years tried give what the report leaves unstated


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
            yield replace(last, f=np.where(held, last.f, f.mean(axis=1)))
