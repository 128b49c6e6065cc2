"""The forecast's F before any rule, as [[effort]] steps; and its fixed catches, as [[targets]]."""

import math
from collections.abc import Iterator
from itertools import groupby
from typing import Any

import numpy as np

from fishcast._support.arraytypes import Floats
from fishcast._support.errors import FishcastError
from fishcast._support.ranges import describe
from fishcast.assessment.assessment import Assessment
from fishcast.assessment.msy import NO_F, scaled_fleets
from fishcast.assessment.stock_recruit import stated
from fishcast.assessment.unfished import benchmark_unfished, virgin
from fishcast.engine.plan import apical
from fishcast.io.commented_tables import Table, numbers_text
from fishcast.io.ss3.forecast import settings as codes
from fishcast.io.ss3.forecast.settings import Fixed, Settings
from fishcast.io.ss3.forecast.stock import alike, changes, forecast_years
from fishcast.scenario.advice import in_year

_SEED_F = 3e-6  # for a target to raise, where a fleet would not otherwise fish
_HIGHEST_F = 3.0  # to which a target may raise F: about SS3's usual maximum


def effort_tables(found: Settings, assessment: Assessment) -> list[Table]:
    """The steps, and then [overfishing], whose F is without any that the file fixes."""
    own = {"effort": [step.keys for step in _effort(found, assessment, [])]}
    why = "The F of the OFL. It is stated apart, so that it stays if you change [[effort]]."
    return [*_effort(found, assessment, found.fixed_f), Table("overfishing", own, why, False)]


def _effort(found: Settings, assessment: Assessment, fixed: list[Fixed]) -> list[Table]:
    """The steps begin afresh in each year in which selectivity changes, or a fixed F ends."""
    first, changed = assessment.last_year + 1, _selectivity_years(found, assessment)
    tables, before = list[Table](), dict[tuple[int, int], float]()
    for year in range(first, first + found.years):
        start = {"from": year} if year > first else {}
        given = {(one.season, one.fleet): one.amount for one in fixed if one.year == year}
        if year in changed or before.keys() - given.keys():
            steps, before = _steps(found, assessment, in_year(changed, year) or first), {}
            tables += [Table("effort", start | keys, "" if start else why) for keys, why in steps]
        tables += [
            Table("effort", start | _place(assessment, *place) | {"apical_f": f}, "A fixed F.")
            for place, f in given.items()
            if before.get(place) != f
        ]
        before = given
    return tables


def growth_moves_selectivity(found: Settings, assessment: Assessment) -> bool:
    """Whether growth parts our mean selectivity, by age, from the forecast's, which is by length.

    A gap that is wider than the change in weight is put down to other years in the file.
    """
    data, years = assessment.data, list(found.averaged.get(codes.SELECTIVITY, []))
    later = forecast_years(found, assessment, "f_year")[:1]
    known = np.intersect1d(data["biology_year"], data["f_year"])
    if not (years and later and np.isin(years + later, known).all()):
        return False
    then, now = (
        data["weight"].sel(biology_year=one).mean("biology_year") for one in (years, later)
    )
    growth = float(abs(then - now).max() / now.max())
    pair = apical.selectivity(assessment, years, later), apical.selectivity(assessment, later)
    return alike(*pair, growth) and not alike(*pair, 1e-3)


def _selectivity_years(found: Settings, assessment: Assessment) -> dict[int, int | str]:
    first = assessment.last_year + 1
    if codes.SELECTIVITY in found.averaged:
        return {first: numbers_text(found.averaged[codes.SELECTIVITY])}
    years = forecast_years(found, assessment, "f_year") or [assessment.last_year]
    changed = changes(years, lambda year: [apical.selectivity(assessment, year)], 1e-3)
    return {first if year == years[0] else year: year for year in changed}


def _steps(
    found: Settings, assessment: Assessment, selectivity: int | str
) -> Iterator[tuple[dict[str, Any], str]]:
    fleets, scaled = np.array(list(assessment.fleets)), scaled_fleets(assessment)
    years = numbers_text(found.averaged[codes.RELATIVE_F])
    why = "Each fleet's mean apical F in `years`, times its selectivity."
    if codes.SELECTIVITY not in found.averaged:
        why += "\nSelectivity follows its parameters or growth, so it is the report's forecast's."
    yield {"years": years, "mean": "arithmetic", "selectivity_years": selectivity}, why
    for fleet in fleets[~scaled].tolist():
        fixed = {one.year for one in found.fixed + found.fixed_f if one.fleet == fleet}
        free = [year for year in forecast_years(found, assessment, "f_year") if year not in fixed]
        keys = {"fleets": fleet, "years": [*free, assessment.last_year][0]}
        yield keys, "This bycatch fleet keeps the F that the data file gives it."
    relative = relative_f(found, assessment)
    if not relative[:, scaled].any():
        raise FishcastError("no fleet has any relative F. Choose other Fcast_years, or list it.")
    if found.relative_f is not None:
        why = "The file's list of relative F."
        for season, column in np.ndindex(relative.shape):
            if scaled[column]:
                share = float(f"{relative[season, column] / relative[:, scaled].sum() / 100:.6g}")
                yield _place(assessment, season + 1, int(fleets[column])) | {"apical_f": share}, why
                why = ""
    if found.forecast == codes.GIVEN_F:
        chosen = {} if scaled.all() else {"fleets": numbers_text(fleets[scaled])}
        yield chosen | {"apical_f": found.given_f}, "The file's Fmult."
    elif found.forecast in (codes.AT_SPR, codes.AT_MSY, codes.AT_TARGET):
        why = "The level of F, under the years and the curve of the report's benchmark."
        yield reference_point(found.forecast, found, assessment) | {"benchmark": True}, why
    elif found.relative_f is not None:
        raise FishcastError("Forecast = 4 cannot have a list of relative F. Set that to 1.")
    for season, fleet in sorted({(one.season, one.fleet) for one in found.fixed if one.amount}):
        if relative[season - 1, (column := fleets == fleet)] <= NO_F and scaled[column]:
            keys = _place(assessment, season, fleet) | {"apical_f": _SEED_F}
            yield keys, "Next to no F, which a fixed catch raises."


def relative_f(found: Settings, assessment: Assessment) -> Floats:
    """The first bootstrap's, at any scale: (season, fleet)."""
    mean = apical.apical_f(assessment, list(found.averaged[codes.RELATIVE_F]))[0].mean(axis=0)
    if found.relative_f is None:
        return np.asarray(mean)
    listed, seasons = found.relative_f, range(1, len(mean) + 1)
    return np.array([[listed.get((s, fleet), 0.0) for fleet in assessment.fleets] for s in seasons])


def _place(assessment: Assessment, season: int, fleet: int) -> dict[str, Any]:
    return {"fleets": fleet} | ({"seasons": season} if assessment.data.sizes["season"] > 1 else {})


def reference_point(point: int, found: Settings, assessment: Assessment) -> dict[str, Any]:
    """The keys of a step for the F that a code of "Forecast" names."""
    if point == codes.AT_MSY:
        point = {1: codes.AT_SPR, 3: codes.AT_TARGET}.get(found.msy, point)
    if point == codes.AT_SPR:
        return {"spr": found.spr}
    if point == codes.AT_TARGET and found.benchmarks == 2:
        return {"f01": 1}
    if point == codes.AT_TARGET:
        return {"depletion": _depletion(found.depletion, assessment)}
    if found.msy not in (2, 5):
        raise FishcastError(
            f"Do_MSY = {found.msy} is not followed. For the last year's F, set Forecast to 4."
        )
    if found.msy_units in (1, 4) or any(row[3] != 1 for row in found.economics):
        raise FishcastError(
            "Do_MSY = 5 is followed only with MSY_Units 2 or 3, and with every fleet scaled."
            " Change those, or give the F as Fmult with Forecast = 5."
        )
    if str(assessment.data.attrs.get("benchmark_msy_basis", "")).startswith("set_"):
        raise FishcastError(
            f"Do_MSY is {found.msy}, but the report sets FMSY to a proxy. Run SS3 with this file."
        )
    return {"fmsy": 1, "landings": True} if found.msy_units == 3 else {"fmsy": 1}


def _depletion(share: float, assessment: Assessment) -> float:
    """The biomass target. SS3's starter.ss can make it a share of virgin SSB, as in 3.24."""
    target = stated(assessment, "benchmark_target_ssb")
    is_virgin = target is not None and np.allclose(target, share * virgin(assessment), rtol=1e-4)
    if not is_virgin and assessment.data.attrs["ss3_version"] >= "3.30":
        return share
    ratio = float(np.median(virgin(assessment) / benchmark_unfished(assessment)))
    return share if abs(ratio - 1) < 1e-4 else float(f"{share * ratio:.6g}")


def _discards(assessment: Assessment, fleet: int) -> bool:
    own = assessment.data.sel(fleet=fleet)
    return not np.allclose(own["retained_weight"], own["catch_weight"], rtol=1e-4)


def target_tables(
    catches: list[Fixed], assessment: Assessment, peak_f: Floats, last_year: int
) -> list[Table]:
    """One for each fleet, season and kind of catch. `peak_f` is (time block, season, fleet)."""
    data, tables = assessment.data, list[Table]()
    if "catch_in_numbers" not in data:
        raise FishcastError(
            "the report does not say whether its fleets' catch is in tonnes or in numbers. Remove"
            " the fixed catches, and add them to the scenario as [[targets]]."
        )

    def kind(one: Fixed) -> tuple[int, int, bool]:
        return one.fleet, one.season, one.basis == codes.RETAINED and "retained_weight" in data

    for (fleet, season, lands), group in groupby(sorted(catches, key=kind), kind):
        given, column = {one.year: one.amount for one in group}, [*assessment.fleets].index(fleet)
        if not any(given.values()) and peak_f[:, season - 1, column].max() <= NO_F:
            continue
        by_year = {year + 1: math.inf for year in given if year < last_year} | given
        in_numbers = bool(data["catch_in_numbers"].values[0, column])
        if in_numbers and lands and _discards(assessment, fleet):
            raise FishcastError(
                f"a fixed catch of retained numbers is not followed, and fleet {fleet} has one"
                f" in {describe(given)}. Give it as dead catch, with basis 2."
            )
        name = assessment.fleets[fleet] + f", season {season}" * (data.sizes["season"] > 1)
        if list(assessment.fleets.values()).count(assessment.fleets[fleet]) > 1:
            name = f"{fleet} {name}"
        keys = {"name": name + ", landed" * lands, **_place(assessment, season, fleet)}
        keys["thousands" if in_numbers else "tonnes"] = dict(sorted(by_year.items()))
        keys |= {"counts": "retained"} if lands and not in_numbers else {}
        ceiling = _HIGHEST_F / max(peak_f[0, season - 1, column], 1e-9)
        keys["max_multiplier"] = float(f"{min(max(ceiling, 10), 1e6):.1g}")
        why = "Fixed catches, which F is raised or lowered to take. inf leaves F alone."
        tables.append(Table("targets", keys, "" if tables else why))
    return tables
