"""The forecast's control rule, buffer, caps and allocations, as a [rule]."""

from itertools import product
from typing import Any

import numpy as np

from fishcast._support.errors import FishcastError
from fishcast._support.ranges import describe
from fishcast.assessment.assessment import Assessment
from fishcast.assessment.benchmark import benchmark_multiplier, benchmark_of, has_benchmark
from fishcast.assessment.msy import NO_F, fishery, scaled_fleets
from fishcast.assessment.stock_recruit import stated
from fishcast.assessment.unfished import benchmark_unfished
from fishcast.io.commented_tables import Table, numbers_text
from fishcast.io.ss3.forecast import settings as codes
from fishcast.io.ss3.forecast.fishing import reference_point, relative_f
from fishcast.io.ss3.forecast.settings import Settings
from fishcast.scenario.advice import in_year
from fishcast.scenario.effort import EffortStep

_VIRGIN, _BMSY = 1, 3  # of HCR_anchor


def rule_tables(found: Settings, assessment: Assessment) -> list[Table]:
    """The rule, if the file has anything that needs one."""
    first, last = assessment.last_year + 1, assessment.last_year + found.years
    fleets, ruled = np.array(list(assessment.fleets)), scaled_fleets(assessment)
    fixed = {(one.year, one.season, one.fleet) for one in found.fixed + found.fixed_f}
    fished = np.argwhere((relative_f(found, assessment) > NO_F) & ruled)
    free = [
        year
        for year in range(first, last + 1)
        if any((year, season + 1, fleets[column]) not in fixed for season, column in fished)
    ]
    if found.rule > 2 and any(in_year(found.buffer, one.year) != 1 for one in found.fixed_f):
        raise FishcastError(
            "a buffer on catch in a year with a fixed F (basis 99) is not followed. Use Control"
            " rule method 1 or 2, or a buffer of 1 in those years."
        )
    keys, why = _shape(found, assessment) if found.rule and free else ({}, "")
    if caps := _caps_and_shares(found, assessment, max(found.caps_from, first), last):
        keys, why = keys | caps, f"{why}\nThe catch at that F is capped or shared out.".strip()
    if not (keys and free):
        return []
    is_on_catch = caps or keys.get("shape_on") or ("buffer" in keys and "buffer_on" not in keys)
    if is_on_catch and found.catch_basis in (3, 6) and "retained_weight" in assessment.data:
        keys["counts"] = "retained"
    ruled = ruled & ~np.isin(fleets, _at_fixed_f(found, assessment, range(free[0], last + 1)))
    start = {"from": free[0]} if free[0] > first else {}
    chosen = {} if ruled.all() else {"fleets": numbers_text(fleets[ruled])}
    return [Table("rule", start | chosen | keys, why, is_array=False)]


def _at_fixed_f(found: Settings, assessment: Assessment, years: range) -> list[int]:
    """The fleets that the rule must leave alone, which it can do only in all of its `years`."""
    fleets, scaled = list(assessment.fleets), scaled_fleets(assessment)
    fixed = {(one.year, one.season, one.fleet) for one in found.fixed + found.fixed_f}
    given = sorted({one.fleet for one in found.fixed_f if one.year in years})
    for fleet in given:
        seasons = 1 + np.flatnonzero(relative_f(found, assessment)[:, fleets.index(fleet)] > NO_F)
        if scaled[fleets.index(fleet)] and set(product(years, seasons, [fleet])) - fixed:
            raise FishcastError(
                f"fleet {fleet} has a fixed F (basis 99) in only some of the years in which the"
                " control rule governs other fleets, which is not followed. Fix its F in all of"
                " them, or give its catches."
            )
    return given


def _shape(found: Settings, assessment: Assessment) -> tuple[dict[str, Any], str]:
    attrs, top, bottom, closure = assessment.data.attrs, found.top, found.bottom, found.closes_below
    if found.anchor == _BMSY:
        top, bottom, closure = (x * _bmsy(found, assessment) for x in (top, bottom, closure))
    elif top < 0 and (top := _bmsy(found, assessment)) <= bottom:
        raise FishcastError("Control rule cutoff is above Bmsy, which is the inflection. Lower it.")
    is_virgin = found.anchor == _VIRGIN or not has_benchmark(assessment)
    scale = 1 if is_virgin else _reports_unfished(assessment)
    top, bottom, closure = (float(f"{x * scale:.6g}") for x in (top, bottom, closure))
    keys: dict[str, Any] = {"relative_to": "virgin" if is_virgin else "benchmark_unfished"}
    keys |= {"shape": "ramp", "limit_point": bottom, "trigger": top}
    why = "F falls in a straight line from the trigger to the limit point."
    if found.rule in (1, 3):
        if closure > bottom:
            raise FishcastError(
                "a protection level is followed only with Control rule method 2 or 4. Use one."
            )
        keys |= {"shape": "leaf", "x50": float(f"{max(bottom / (top + bottom), 1e-9):.6g}")}
        why = "With this x50, F × SSB falls in a straight line from the trigger to the limit point."
    elif closure > bottom:
        share = float(f"{min((closure - bottom) / (top - bottom), 1):.6g}")
        points = [[closure, 0], [closure, share], [max(top, closure), 1]]
        keys = {"relative_to": keys["relative_to"], "shape": "table", "points": points}
        why = "F falls in a straight line, and stops at the protection level."
    if scale != 1:
        why += (
            f"\nThe file's SSBs are × {scale:.5g}, for the report's unfished SSB over fishcast's."
        )
    if attrs["spawning_season"] > 1 or attrs["spawning_time"] > 0:
        keys["projected_ssb"] = True
    if not top:
        keys, why = {}, "Without a control rule, this version of SS3 still applies the buffer."
    if (is_pope := attrs["catch_equation"] == "pope") and top:
        keys["shape_on"] = "catch"
        why += "\nUnder Pope's method SS3 scales harvest rates, and so the catch."
    if set(found.buffer.values()) != {1}:
        keys["buffer"] = (
            found.buffer if len(found.buffer) > 1 else next(iter(found.buffer.values()))
        )
        keys |= {"buffer_on": "f"} if found.rule < 3 and not is_pope else {}
    return keys, why


def _reports_unfished(assessment: Assessment) -> float:
    """SS3's SSB_unfished over ours, if all bootstraps agree on it. Varying growth can part them."""
    if (theirs := stated(assessment, "benchmark_ssb0")) is None:
        return 1
    ratios = theirs / benchmark_unfished(assessment)
    gap = float(np.median(ratios)) - 1
    return 1 + gap if abs(gap) > max(1e-4, np.ptp(ratios)) else 1


def _bmsy(found: Settings, assessment: Assessment) -> float:
    """That of Do_MSY, as a share of the benchmark's unfished SSB."""
    goal = EffortStep(**reference_point(codes.AT_MSY, found, assessment))
    own = benchmark_of(assessment)
    stock = fishery(assessment, own.biology, own.f, as_ss3=True)
    ssb = stock.at_equilibrium(own.curve, benchmark_multiplier(assessment, goal)).ssb
    return float(np.median(ssb / benchmark_unfished(assessment)))


def _caps_and_shares(
    found: Settings, assessment: Assessment, start: int, last: int
) -> dict[str, Any]:
    data, fleets, keys = assessment.data, np.array(list(assessment.fleets)), dict[str, Any]()
    if start > last:
        return keys
    fished = data["f"].values.max(axis=(0, 1, 2)) > 0
    capped = [([fleet], cap) for fleet, cap in found.fleet_caps.items()] + [
        (fleets[fished[:, data["area"].values == area].any(axis=1)].tolist(), cap)
        for area, cap in found.area_caps.items()
    ]
    since = {"from": start} if start > assessment.last_year + 1 else {}
    if caps := [since | {"fleets": numbers_text(n), "tonnes": cap} for n, cap in capped if n]:
        keys["caps"] = caps
    touched = {fleet for some, _ in capped for fleet in some}
    if len(groups := sorted(set(found.groups.values()))) > 1:
        touched |= set(found.groups)
        rows = {max(year, start): row for year, row in found.shares.items() if year <= last}
        if start not in rows or any(
            not (total := sum(row[n - 1] for n in groups)) or total < sum(row)
            for row in rows.values()
        ):
            raise FishcastError(
                f"the allocation groups need fractions from {start} on, for groups that have"
                " fleets. Give them, or remove the groups."
            )
        members = {n: describe(f for f in found.groups if found.groups[f] == n) for n in groups}
        keys["fleet_shares"] = {
            year: {members[n]: round(row[n - 1] / sum(row), 9) for n in groups}
            for year, row in rows.items()
        }
    if keys and found.catch_basis not in (codes.DEAD, codes.RETAINED):
        raise FishcastError(
            f"basis for fcast catch tuning = {found.catch_basis}, caps and allocations in numbers,"
            " is not followed. Give them in tonnes, with basis 2 or 3."
        )
    if held := touched & set(fleets[~scaled_fleets(assessment)].tolist()):
        raise FishcastError(
            f"a max catch that covers bycatch fleet {describe(held)} is not followed. Remove it,"
            " and add one of [[limits]] to the scenario."
        )
    if both := {
        one.year
        for one in found.fixed + found.fixed_f
        if one.year >= start and one.fleet in touched
    }:
        raise FishcastError(
            f"caps or allocations that override the fixed catches of {describe(both)} are not"
            " followed. Set FirstYear for caps and allocations after those years."
        )
    return keys
