"""`Rec.fun`, `args.R` and `HSlimit` as a recruitment phase."""

import math
from typing import Any

import numpy as np

from fishcast._support.errors import warn
from fishcast._support.ranges import describe
from fishcast.assessment.assessment import Assessment
from fishcast.assessment.biology import biology_of
from fishcast.io.commented_tables import Table, years_text
from fishcast.io.ssfuture import faults
from fishcast.io.ssfuture.configuration import Configuration
from fishcast.io.ssfuture.options import Options
from fishcast.recruits.series import in_years

_RESAMPLING = ("year.lim", "qt", "recruit.qt", "high.year", "high.limit", "high.time")
_FUNCTIONS = {
    "REC.resample": _RESAMPLING,
    "REC.highlow": _RESAMPLING,
    "REC.beverton.ss": (
        "recruit.qt", "qt", "steepness", "R0", "B0", "Rsigma", "resampled", "year.lim",
    ),
}  # fmt: skip
_REFUSED = {
    "REC.twophase": "ssfuture 1.4 offers it, but lacks it. A phase with `threshold` and below ="
    ' "pool" resamples from two pools',
    "REC.ss2": "ssfuture 1.4 cannot run it",
}


def recruitment_table(
    configuration: Configuration, assessment: Assessment
) -> tuple[Table, list[str]]:
    """The scenario's one phase, and the faults that ssfuture would meet in it."""
    top = configuration.options
    function = top.word("Rec.fun", list(_FUNCTIONS), _REFUSED)
    options = Options(top.get("args.R"), "args.R", _FUNCTIONS[function])
    season = int(biology_of(assessment).settlement[0].sum(axis=1).argmax()) + 1
    if options.whole("recruit.qt") != season:
        options.refuse(
            "recruit.qt", f"is {options.whole('recruit.qt')}, but the assessment's recruits enter"
            f" in quarter {season}. ssfuture would give them the weights and F of the wrong quarter"
            f" for life. Set it to {season}, or name the report that ssfuture was given."
        )  # fmt: skip
    limits = top.numbers("HSlimit", [], least=-math.inf)
    has_limit = any(limit > 0 for limit in limits)
    if has_limit or function == "REC.beverton.ss":
        _warn_of_parents(assessment, season)
    if function == "REC.beverton.ss":
        if has_limit:
            top.refuse("HSlimit", "cannot be translated on top of REC.beverton.ss. Remove one.")
        return _beverton_holt(options, assessment), []
    table = _resampled(function, options, assessment)
    if not has_limit:
        return table, []
    return _with_hockey_stick(table, limits, configuration, assessment)


def _warn_of_parents(assessment: Assessment, season: int) -> None:
    attrs, before = assessment.data.attrs, (season - 2) % 4 + 1
    timing = attrs["spawning_season"], attrs["spawning_time"], attrs["recruitment_lag"]
    if timing != (before, 0, int(season == 1)):
        warn(
            f"ssfuture takes the parents' SSB at the start of quarter {before}, just before the"
            " recruits enter. fishcast takes it when the assessment's fish spawn, in quarter"
            f" {attrs['spawning_season']}. Expect their recruits to differ a little."
        )


def _years(options: Options, known: np.ndarray, what: str) -> list[int]:
    """Those of the `known` years that are in `year.lim`."""
    first, last = options.numbers("year.lim", count=2)
    years = known[(known >= first) & (known <= last)].tolist()
    if not years:
        options.refuse(
            "year.lim", f"is {first:g}-{last:g}, but the assessment has {what} for"
            f" {describe(known)}. Name the report that ssfuture was given."
        )  # fmt: skip
    return list(years)


def _resampled(function: str, options: Options, assessment: Assessment) -> Table:
    if options.whole("qt") <= 2:
        options.refuse("qt", "must be 4. With less, ssfuture adds a year's recruits every quarter.")
    past = assessment.years[assessment.years <= assessment.last_year]
    years = _years(options, past, "recruits")
    if options.numbers("year.lim")[0] <= past[0] - 1:
        warn(
            f"args.R$year.lim begins before {past[0]}, so ssfuture also draws the report's virgin"
            f" and initial recruits. The scenario draws only from {describe(years)}."
        )
    comment = f"{function}: each year's recruits, the first too, are drawn from year.lim."
    if function == "REC.highlow":
        if options.number("high.time"):
            options.refuse(
                "high.time", "cannot be translated: fishcast does not place strong year classes in"
                " chosen periods. Set it to 0, and add a [[recruitment]] phase for each period."
            )  # fmt: skip
        limit = options.number("high.limit") * 10  # ten thousands of fish, as thousands
        is_low = in_years(assessment, "recruits", np.array(years)) < limit
        if not is_low.any() or (is_low != is_low[0]).any():
            options.refuse(
                "high.limit", "must leave some years, and the same in every bootstrap, to be"
                " translated. Change it, or use REC.resample."
            )  # fmt: skip
        years = np.array(years)[is_low[0]].tolist()
        comment += "\nYears with recruits of high.limit or more are left out."
    return Table("recruitment", {"model": "resample", "years": describe(years)}, comment)


def _with_hockey_stick(
    table: Table, limits: list[float], configuration: Configuration, assessment: Assessment
) -> tuple[Table, list[str]]:
    first, last = configuration.bootstraps
    limits, count = limits[: last - first + 1], len(assessment.bootstraps)
    threshold: Any = limits[0]
    if len(set(limits)) > 1:
        if min(limits) <= 0 or len(limits) != count:
            configuration.options.refuse(
                "HSlimit", f"differs among {len(limits)} bootstraps, and the assessment has"
                f" {count}. Name the reports that ssfuture was given, each with a limit above 0."
            )  # fmt: skip
        threshold = limits
    year = configuration.years[0] - int(assessment.data.attrs["recruitment_lag"])
    start, levels = in_years(assessment, "ssb", np.array([year]))[:, 0], np.resize(limits, count)
    below = np.flatnonzero(start < levels)[:1]
    comment = f"{table.comment}\nBelow HSlimit, each draw is scaled by SSB ÷ HSlimit."
    table = Table(table.name, table.keys | {"threshold": threshold, "below": "scale"}, comment)
    return table, [faults.starting_ratio(start[row], levels[row]) for row in below]


def _beverton_holt(options: Options, assessment: Assessment) -> Table:
    keys: dict[str, Any] = {"model": "beverton-holt"}
    comment = "REC.beverton.ss. What args.R does not give is each bootstrap's own."
    if "steepness" in options:
        keys["steepness"] = options.number("steepness")
    if "R0" in options:
        keys |= {"r0": options.number("R0") / 1000, "ssb0": "assessment"}
        comment += "\nr0 is R0 in thousands. Unfished SSB (B0) does not move with it."
    if "B0" in options:
        keys["ssb0"] = options.number("B0")
    if "Rsigma" in options:
        keys["sigma_r"] = options.number("Rsigma")
    if options.number("resampled"):
        lag = int(assessment.data.attrs["recruitment_lag"])
        spawned = assessment.data.variables.get("deviation_year")
        known = np.array([] if spawned is None else spawned.values, int)
        years = _years(options, known[known >= assessment.years[0]], "recruitment deviations")
        keys |= {"deviations": "estimated", "years": years_text(years[0] + lag, years[-1] + lag)}
        comment += "\nyear.lim counts years of spawning, and `years` those in which recruits enter."
    elif keys.get("sigma_r") == 0:
        del keys["sigma_r"]
        keys["deviations"] = "none"
    return Table("recruitment", keys, comment)
