"""The conditions under which SS3 works out its own reference points.

SS3 averages biology and selectivity over the benchmark's years, and prints the averages as the
year three before the first. What a version does not print is the last assessed year's.
"""

import re
from contextlib import suppress

import numpy as np

from fishcast._support.arraytypes import Flags, Floats, Integers
from fishcast._support.errors import FishcastError
from fishcast.io.ss3 import derived
from fishcast.io.ss3.benchmark_selectivity import (
    Selectivity,
    benchmark_rows,
    of_last_year,
    read_selectivity,
)
from fishcast.io.ss3.contents import AGREEMENT, Contents
from fishcast.io.ss3.definitions import VARYING

Variables = dict[str, Floats]

_YEARS = re.compile(rb"\nBenchmark_years:((?:[ \t]+-?\d{1,9}){10})")
_APPORTIONED = re.compile(rb"\nRECRUITMENT_DIST_(Bmark|endyr)\s*\nSettle#(.*)((?:\n\d.*)+)")
_SHAPE_VARIES = rf"SR_(?!LN|regime|sigmaR|autocorr|envlink|R1)\S*{VARYING}"
_NOTE_BYTES = 100_000


def read_benchmark(
    report: Contents, variables: Variables, biology_years: Integers, last_f: Floats
) -> tuple[Variables, dict[str, str]]:
    """The `benchmark_` variables and attributes; none if SS3 worked out no reference points.

    `variables` are the report's others, whose biology is for `biology_years`. `last_f` is the
    last assessed year's F, as (season, fleet, area, morph, age).
    """
    stated = derived.benchmark_quantities(report.sections)
    if not {"ssb_unfished", "recr_unfished"} <= set(stated):
        return {}, {}
    layout, basis = report.layout, derived.msy_basis(report.sections)
    last = int(np.searchsorted(biology_years, layout.last_year))
    landings = "maximize_retained" in basis and "retained_weight" in variables
    weight = variables["retained_weight" if landings else "catch_weight"][last]
    latest = of_last_year(report, last_f.sum(axis=2), weight.reshape(last_f.shape)[:, :, 0])
    rows = benchmark_rows(report)
    selectivity = read_selectivity(report, rows, latest, landings=landings)
    mortality, years = _natural_mortality(report), _movement_years(report, biology_years)
    found = {
        "natural_mortality": variables["natural_mortality"][last]
        if mortality is None
        else mortality,
        "fecundity": _fecundity(report, rows.fecundity(), variables, last),
        "settlement": variables["settlement"][last] * _apportionment(report),
        **_f(report, selectivity, latest, variables),
        "catch_weight": _in_cells(report, selectivity.weight),
        **_figures(stated),
    }
    if "movement" in variables:
        found["movement"] = variables["movement"][[last] if years is None else years].mean(axis=0)
    unstated = {
        "relative F": selectivity.rates is None,
        "movement": years is None and report.definitions.labelled(rf"MoveParm\S*{VARYING}"),
        "steepness": report.definitions.labelled(_SHAPE_VARIES),
    }
    attrs = {
        "benchmark_msy_basis": basis,
        "benchmark_unstated": "\n".join(part for part, lacking in unstated.items() if lacking),
    }
    return {f"benchmark_{name}": np.asarray(one, float) for name, one in found.items()}, attrs


def _in_cells(report: Contents, by_morph: Floats) -> Floats:
    """(..., morph, age) as (..., cell), the same in each area."""
    return np.tile(by_morph.reshape(*by_morph.shape[:-2], -1), report.layout.areas)


def _natural_mortality(report: Contents) -> Floats | None:
    """(season, cell). From 3.30.19 the rows are marked BENCH; before, they are a table apart."""
    layout, sections = report.layout, report.sections
    with suppress(FishcastError):
        if "Natural_Mortality_Bmark" in sections:
            table = sections.table("Natural_Mortality_Bmark", "bio_pattern", "sex", "seas")
        else:
            table = sections.table("Natural_Mortality", "era", "area")
            table = table.only(table.starts_with("era", "B"))
        birth = "settlement" if "settlement" in table.columns else "birthseas"
        keys = ("sex", "bio_pattern", birth, "seas", *["area"] * ("area" in table.columns))
        (sex, pattern, born, season, *area), values = table.by_age(keys, layout.ages)
        home, areas = (area[0] - 1, layout.areas) if area else (0 * season, 1)
        mortality = np.empty(layout.shape[1:])
        for morph, own in enumerate(zip(layout.sex, layout.pattern, layout.birth, strict=True)):
            rows = (sex == own[0]) & (pattern == own[1]) & (born == own[2])
            index = (season[rows] - 1, home[rows])
            mortality[:, :, morph] = table.grid(index, values[rows], (layout.seasons, areas))
        if (mortality >= 0).all() and mortality.any(axis=-1).all():
            return mortality.reshape(layout.seasons, -1)
    return None


def _fecundity(report: Contents, stated: Floats | None, variables: Variables, last: int) -> Floats:
    """(cell,). Males, where they count, have the last year's weight."""
    layout, series = report.layout, report.series
    females = layout.sex == 1
    weight = variables["weight"][last, series.spawning_season].reshape(layout.shape[2:])[0]
    own = variables["fecundity"][last].reshape(layout.shape[2:])[0]
    fecundity = np.where(females[:, None], own, series.male_share * weight)
    if stated is not None and stated.any():
        share = 1.0
        if females.all():  # with "Nsexes = -1", SSB counts only a share of the one sex
            shares = [1.0, *report.definitions.labelled("FracFemale").values()][:2]
            share = min(shares, key=lambda one: abs(np.log(one * stated.sum() / own.sum())))
        fecundity[females] = share * stated
    return _in_cells(report, fecundity)


def _apportionment(report: Contents) -> Floats | float:
    """Each cell's share of the recruits in the benchmark, over that in the last year."""
    layout, start = report.layout, report.sections.start("RECRUITMENT_DIST_Bmark")
    tables = (
        _APPORTIONED.findall(report.sections.text, start - 1, start + _NOTE_BYTES) if start else []
    )
    if len(tables) != 2 or tables[0][2] == tables[1][2]:
        return 1.0
    change = np.ones(layout.shape[2:])
    with suppress(ValueError, IndexError):
        ours, last = (np.loadtxt(rows.splitlines(), ndmin=2) for _, _, rows in tables)
        by_sex = 2 if b"recr_dist_M" in tables[0][1] else 1
        for (_, timing, pattern, area), now, then in zip(ours[:, :4], ours, last, strict=True):
            column = np.minimum(layout.sex, by_sex) - 1 - by_sex
            chosen = (layout.birth == timing) & (layout.pattern == pattern) & (then[column] > 0)
            change[int(area) - 1, chosen] = (now[column] / then[column])[chosen, None]
    return change.reshape(-1)


def _movement_years(report: Contents, years: Integers) -> Flags | None:
    """Which of `years` are the benchmark's, if the report says, as it does from 3.30.24."""
    start = report.sections.start("SPAWN_RECRUIT") or 0
    if found := _YEARS.search(report.sections.text, start, start + _NOTE_BYTES):
        first, last = map(int, found[1].split()[6:8])
        if (chosen := (years >= first) & (years <= last)).sum() == last - first + 1 > 0:
            return chosen
    return None


def _f(
    report: Contents, selectivity: Selectivity, latest: Selectivity, variables: Variables
) -> Variables:
    """Dead F over each season, or by Pope's method the share taken; and the sum of its apical F.

    The report has the rates at SS3's FMSY. Only their pattern is kept, at the last year's total.
    """
    layout, last = report.layout, latest.rates
    assert last is not None
    rates = last if selectivity.rates is None else selectivity.rates
    scaled = variables.get("bycatch_held", np.zeros(len(layout.fleets))) == 0
    level = last[:, scaled].sum() / rates[:, scaled].sum()
    rates = np.where(scaled & (0 < level < np.inf), level * rates, rates)
    apical = np.asarray(rates[:, scaled].sum())
    if not report.series.pope:
        rates *= layout.season_length[:, None]
    f = rates[..., None, None] * selectivity.dead
    at_home = report.population.home[:, None] == np.arange(layout.areas)
    f = f[:, :, None] * at_home[:, :, None, None]
    return {"f": f.reshape(*rates.shape, -1), "apical_f": apical}


def _figures(stated: dict[str, float]) -> dict[str, float]:
    """The curve's R0, its φ0 unless that follows the benchmark's biology, and what SS3 found."""
    r0 = stated.get("r0_for_srr_bench", stated["recr_unfished"])
    phi = stated.get("ssb_for_srr_bench", stated["ssb_unfished"]) / r0
    follows = abs(phi * stated["recr_unfished"] / stated["ssb_unfished"] - 1) < AGREEMENT / 10
    target = "btgt" if "ssb_btgt" in stated else "f01"
    labels = {
        "target_spr": f"spr_{target}",
        "target_ssb": f"ssb_{target}",
        "target_catch": f"dead_catch_{target}",
        "spr_msy": "spr_msy",
        "spr_f01": "spr_f01",
        "ssb0": "ssb_unfished",
        "msy": "dead_catch_msy",
        "ssb_msy": "ssb_msy",
    }
    found = {name: stated.get(label, np.nan) for name, label in labels.items()}
    if target == "f01" and found["spr_f01"] * stated["recr_unfished"] < 1:
        # SS3 prints these two as shares of unfished SSB.
        found["target_spr"] = found["spr_f01"] = found["spr_f01"] * stated["recr_unfished"]
        found["target_ssb"] *= stated["ssb_unfished"]
    return {"r0": r0, "ssb_per_recruit": np.nan if follows else phi, **found}
