"""SPAWN_RECRUIT: the assessment's own curve, and its deviations from it."""

import math
import re
from dataclasses import dataclass

import numpy as np

from fishcast._support.arraytypes import Floats, Integers
from fishcast.io.ss3.contents import Contents
from fishcast.io.ss3.definitions import VARYING
from fishcast.io.ss3.tables import Table, number
from fishcast.io.ss3.varying_curve import Expectations, cycle_of, parameter_shifts, regime_of

_CURVES = {
    1: "beverton-holt-flat-top",  # its number until 3.23
    2: "ricker",
    3: "beverton-holt",
    4: "constant",
    5: "hockey-stick",
    6: "beverton-holt-flat-top",
    7: "survival",
    8: "shepherd",
    9: "ricker-power",
    10: "beverton-holt",  # in terms of α and β
}
_FUNCTION = re.compile(rb"Function:\s*(\d{1,3})\b|\b(\d{1,3})\s*#\s*SR_Function")
_MAIN_YEARS = re.compile(rb"(\d{1,9})\s+\d+\s+main_recdev|main_recdev:start_end:\s*(\d{1,9})")
_FROM_R0 = re.compile(rb"RecDev_method:\s*[34]\b")
_NO_INITIAL_STEEPNESS = re.compile(rb"\n0\s+#[^\n]*initial.equ.recruitment")
_NOTE_BYTES = 10_000
_ERAS = {b"Main": "main", b"Late": "late", b"Fore": "forecast"}


@dataclass(frozen=True)
class StockRecruit:
    """The dictionaries hold the assessment's attributes and variables of the same names."""

    spawned: Floats  # (year,), thousands of recruits by the year of spawning
    attrs: dict[str, str | int]
    scalars: dict[str, float]
    by_year: dict[str, Floats]
    deviation_years: Integers
    eras: list[str]
    deviations: dict[str, Floats]


def read_stock_recruit(report: Contents) -> StockRecruit:
    """Read the section, and the curve's parameters from PARAMETERS."""
    sections, layout = report.sections, report.layout
    table, start = sections.header("SPAWN_RECRUIT", "yr", "exp_recr", "pred_recr")
    notes = sections.text[sections.start("SPAWN_RECRUIT") : start][:_NOTE_BYTES]
    unfished, table = _rows(report, table, start, notes)
    columns = ["yr", "pred_recr", "dev", "biasadjuster", "exp_recr", "with_regime", "spawnbio"]
    year, recruits, deviation, bias, expected, regime, ssb = table.numbers(columns)
    years = table.whole(year)
    if (np.diff(years) <= 0).any():
        raise table.damaged("has years out of order")
    covered = max(layout.last + 1, len({*years.tolist()} & {*layout.years.tolist()}))
    at = table.grid((years - layout.years[0],), np.arange(len(years)), (covered,))
    curve, scalars = _curve(report, notes, unfished)
    if curve == "beverton-holt" and not 0.2 <= scalars["curve_parameter_2"] <= 1:
        scalars["curve_parameter_2"] = _steepness(scalars, ssb[at], expected[at])
    has = ~np.isnan(deviation)
    eras = _eras(table.words("era"), years, notes)
    errors = report.definitions.deviation_errors(int(layout.years[0]))
    late = np.array([era in ("late", "forecast") for era in eras], bool) | (
        years > layout.last_year
    )
    rows = Expectations(ssb[at], expected[at], regime[at], late[at])
    by_year, caveats = parameter_shifts(report, curve, scalars, rows)
    if len(cycle := cycle_of(report)):
        by_year["log_cycle"] = np.resize(cycle, len(layout.years))
    if curve != "survival":  # for which SS3 prints a regime, but applies none
        by_year["log_regime"] = regime_of(report, rows, np.resize(cycle, covered))
    return StockRecruit(
        spawned=np.append(recruits[at], np.full(len(layout.years) - covered, np.nan)),
        attrs={
            "curve": curve,
            "curve_caveats": "\n".join(caveats),
            "cycle_years": len(cycle),
            "deviations_from": "r0" if _FROM_R0.search(notes) else "curve",
        },
        scalars=scalars,
        by_year={
            name: values.take(np.arange(len(layout.years)), axis=0, mode="clip")  # the last holds
            for name, values in by_year.items()
        },
        deviation_years=years[has],
        eras=[era for era, kept in zip(eras, has, strict=True) if kept],
        deviations={
            "deviation": deviation[has],
            "deviation_se": np.array([errors.get(year, np.nan) for year in years[has].tolist()]),
            "bias_adjustment": np.nan_to_num(bias[has]),
        },
    )


def _rows(
    report: Contents, table: Table, start: int, notes: bytes
) -> tuple[dict[str, float], Table]:
    """The unfished row's SSB and recruits, and the rows of years, which follow a few others."""
    equilibria = re.compile(rb"\n[ \t]*Virg([^\n]*)\s*Init([^\n]*)")
    found = equilibria.search(report.sections.text, start, start + 2000)
    words = found[1].split() if found else []
    if not found or len(words) < 2:
        raise table.damaged("has no row for the unfished stock")
    at = table.position("dev")
    raw = table.position("raw_dev") if "raw_dev" in table.columns else None
    rows = []
    lines = bytes(report.sections.numbered_rows(found.end())).splitlines()
    for fields in filter(None, map(bytes.split, lines)):
        # How a year without a deviation is filled out differs from version to version.
        deviation = fields[at : at + 3]
        if len(deviation) < 3 or math.isnan(stated := number(deviation[0])):
            deviation = [b"_"] * 3
        elif raw and len(fields) > raw and stated == 0:
            # Some versions put the survival curve's deviation inside exp_recr, and print 0 here.
            deviation[0] = fields[raw]
        rows.append(b" ".join([*fields[:at], *deviation]))
    unfished = {"ssb0": number(words[0]), "r0": number(words[1])}
    r0 = unfished["r0"] if _NO_INITIAL_STEEPNESS.search(notes) else None
    unfished["initial_regime"] = _initial_regime(report, found[2].split(), r0)
    return unfished, table.with_rows(b"\n".join(rows))


def _initial_regime(report: Contents, row: list[bytes], r0: float | None) -> float:
    """The Init row's with_regime ÷ exp_recr. Before 3.30, both already hold an offset.

    `r0` is given where the initial F does not move recruits, so that all else is a shift from it.
    """
    expected, with_regime = [*map(number, row[1:3]), np.nan, np.nan][:2]
    offset = report.definitions.labelled("SR_R1_offset").get("SR_R1_offset", 0.0)
    if not (expected > 0 and with_regime > 0 and abs(offset) < 50):
        return np.nan
    return float(with_regime / r0 if r0 and not offset else np.exp(offset) * with_regime / expected)


def _curve(
    report: Contents, notes: bytes, unfished: dict[str, float]
) -> tuple[str, dict[str, float]]:
    """SS3 lists ln R0, one or two shape parameters, and σR, in that order."""
    found = _FUNCTION.search(notes)
    function = int(found[1] or found[2]) if found else 0
    every = report.definitions.labelled("SR_")
    labels = [label for label in every if not re.search(VARYING, label)]
    sigma = next((at for at, label in enumerate(labels) if "sigmaR" in label), 0)
    shape = [every[label] for label in labels[1:sigma]] if function != 10 else []
    second, third = [*shape, np.nan, np.nan][:2]
    curve = _CURVES.get(function, "")
    if function == 6 and len(shape) > 1:  # before 3.23, a Shepherd curve in another form
        curve = ""
    return curve, {
        **unfished,
        "curve_parameter_2": second,
        "curve_parameter_3": third,
        "sigma_r": every[labels[sigma]] if sigma else np.nan,
        "autocorrelation": every.get("SR_autocorr", 0.0),
    }


def _steepness(scalars: dict[str, float], ssb: Floats, expected: Floats) -> float:
    """Beverton-Holt's steepness, from the point on the curve that is farthest from unfished."""
    lowest = np.argmin(np.where(ssb > 0, ssb, np.inf))
    depletion, share = ssb[lowest] / scalars["ssb0"], expected[lowest] / scalars["r0"]
    return float(share * (1 - depletion) / (4 * depletion + share - 5 * share * depletion))


def _eras(labels: list[bytes], years: Integers, notes: bytes) -> list[str]:
    """Deviations in the initial age structure are labelled apart, though some may be main ones."""
    found = _MAIN_YEARS.search(notes)
    main = int(found[1] or found[2]) if found else np.inf
    return [
        _ERAS.get(label[:4].title(), "main" if year >= main else "early")
        for label, year in zip(labels, years.tolist(), strict=True)
    ]
