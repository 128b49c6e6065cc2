"""Where our reference points differ from those that the assessment states, and why."""

from dataclasses import replace

import numpy as np

from fishcast._support.arraytypes import Flags
from fishcast._support.errors import warn
from fishcast._support.ranges import describe
from fishcast.analysis.reference_points.basis import Basis
from fishcast.assessment.benchmark import has_benchmark, moving_as_in_ss3
from fishcast.assessment.msy import fleets_in_yield, held_fleets

_AGREEMENT = 0.005


def notes_on(basis: Basis, *, benchmark: bool) -> list[str]:
    """What a reader needs, to set these reference points beside the assessment's own."""
    assessment, notes = basis.assessment, []
    fleets = np.array(list(assessment.fleets))
    if (held := held_fleets(assessment)).any():
        notes.append(f"bycatch fleet {describe(fleets[held])} keeps its F at every point")
    if (omitted := ~fleets_in_yield(assessment)).any():
        notes.append(f"the catch of bycatch fleet {describe(fleets[omitted])} is left out")
    how = assessment.data.attrs.get("benchmark_msy_basis", "")
    if basis.proxy_spr is not None:
        notes.append(
            f'the assessment does not search for MSY ("{how}"), so MSY here is its proxy: the'
            f" yield at an SPR of {np.median(basis.proxy_spr):.3g}"
        )
    elif benchmark and "maximize_retained" in how:
        notes.append("catch and MSY are landings, as in the assessment")
    if not benchmark and has_benchmark(assessment) and "movement" in assessment.data:
        movement = assessment.data["movement"].sel(biology_year=assessment.last_year).values
        if "sex_change" not in assessment.data and basis.biology.movement is not None:
            movement = basis.biology.movement
        theirs = replace(basis, biology=moving_as_in_ss3(assessment, basis.biology, movement))
        change = theirs.at_msy.catch / basis.at_msy.catch - 1
        if (np.abs(change) > _AGREEMENT).any():
            notes.append(
                "Stock Synthesis's equilibrium moves fish at the rates of the age that they have"
                " just left, unlike its own dynamics. These figures follow the dynamics, as a"
                f" projection does. Its movement changes MSY by {np.nanmedian(change):+.1%};"
                " --benchmark, or benchmark=True, gives its figures"
            )
    return notes


def warn_of_disagreement(basis: Basis) -> None:
    """Warn if the benchmark's figures are not those that the assessment states."""
    assessment = basis.assessment
    ours = {
        "ssb0": ("unfished SSB", basis.unfished),
        "msy": ("MSY", basis.at_msy.catch),
        "ssb_msy": ("SSB at MSY", basis.at_msy.ssb),
    }
    found, apart = [], np.zeros(len(basis.f), dtype=bool)
    for name, (label, values) in ours.items():
        stated = assessment.data.variables[f"benchmark_{name}"].values
        if (differs := np.abs(values / stated - 1) > _AGREEMENT).any():
            first = differs.argmax()
            found.append(f"{label} is {values[first]:,.6g} for its {stated[first]:,.6g}")
            apart |= differs
    if not found:
        return
    where = "" if len(apart) == 1 else f" in bootstrap {describe(assessment.bootstraps[apart])}"
    if "draw_warnings" in assessment.data.attrs:  # made from a Hessian or from posterior files
        cause = (
            "Draws agree only roughly, since they hold growth and selectivity at the estimate. To"
            " check the benchmark, use the report without draws."
        )
    elif _is_on_our_curve(basis)[apart].all():
        cause = (
            "Its figures lie on the same yield curve but not at the peak, so its search stopped"
            " short or sought something else. See its warning.sso."
        )
    else:
        cause = (
            "The report does not state all of its benchmark, or SS3's equilibrium is not that of"
            " its own dynamics. Compare Forecast-report.sso before using either."
        )
    warn(f"the benchmark differs from the assessment's own{where}: {'; '.join(found)}. {cause}")


def _is_on_our_curve(basis: Basis) -> Flags:
    variables = basis.assessment.data.variables
    spr, *stated = (variables[f"benchmark_{n}"].values for n in ("spr_msy", "ssb_msy", "msy"))
    multiplier = basis.stock.multiplier_leaving(spr * basis.unfished_per_recruit)
    found = basis.stock.at_equilibrium(basis, multiplier)
    return np.asarray((np.abs(np.divide(found[1:3], stated) - 1) < _AGREEMENT / 10).all(axis=0))
