"""`fishcast check`: whether the engine reproduces an assessment."""

from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING

import click

from fishcast.cli import options, startup

if TYPE_CHECKING:
    import xarray as xr

    from fishcast.assessment.assessment import Assessment


@click.command("check")
@options.paths
@options.reading
def command(
    paths: tuple[Path, ...], skip_bad: bool, max_gradient: float, threads: int | None
) -> None:
    """Check that fishcast reproduces an assessment.

    Runs its history and forecast through the engine, from its own recruits and each year's own F,
    and shows the largest differences from its own figures. Exits 0 if all are within 0.1%, and 1
    if not.
    """
    startup.start_compiling(threads)

    from fishcast.cli import loading, terminal
    from fishcast.engine.replay import check

    assessment = loading.load_assessment(
        paths, skip_bad=skip_bad, max_gradient=max_gradient, threads=threads
    )
    with terminal.progress("Replaying"):
        differences = check(assessment)
    _show_differences(assessment, differences)
    _show_remarks(assessment, differences)
    limit = f"{differences.attrs['tolerance']:.1%}"
    if differences.attrs["reproduced"]:
        terminal.say(f"Reproduced: every difference is within {limit}.", "bold green")
        return
    terminal.say(f"Not reproduced: a difference is above {limit}.", "bold red")
    raise SystemExit(1)


def _show_differences(assessment: "Assessment", differences: "xr.Dataset") -> None:
    from fishcast._support.ranges import describe
    from fishcast.cli import terminal
    from fishcast.engine.replay import largest_differences

    assessed = differences["year"].values <= assessment.last_year
    rows = []
    for period, years in (("history", assessed), ("forecast", ~assessed)):
        part = differences.isel(year=years)
        for at, one in enumerate(largest_differences(part)):
            label = f"{period} {describe(part['year'].values)}" if at == 0 else ""
            where = ", ".join(filter(None, (str(one.year), one.place)))
            rows.append((label, one.quantity, where, f"{one.size:.4%}"))
    terminal.table(("Years", "Quantity", "Largest at", "Difference"), rows, labels=3)


def _show_remarks(assessment: "Assessment", differences: "xr.Dataset") -> None:
    import numpy as np

    from fishcast._support.ranges import describe
    from fishcast.assessment.unfished import note_on_kinds
    from fishcast.cli import terminal

    data = assessment.data
    caveats = (data.attrs.get(key, "").splitlines() for key in ("caveats", "curve_caveats"))
    for caveat in chain(*caveats):
        terminal.say(f"Not supported: {caveat}.", "yellow")
    notes = data.attrs.get("notes", "").splitlines()
    stated = data["biology_year"].values
    if not np.isin(data["f_year"].values, stated).all():
        notes.append(
            f"biology is stated for {describe(stated)} only. Other years are replayed with it, so"
            " their catch is not compared, and they will differ if growth or M varied"
        )
    if changed := _changed_in_forecast(assessment):
        notes.append(
            f"the forecast differs from {assessment.last_year} in {', '.join(changed)}. A"
            f" projection keeps {assessment.last_year}'s, unless its [[biology]] names other years"
        )
    notes += filter(None, [_changing_curve(assessment), note_on_kinds(assessment)])
    for note in notes:
        terminal.say(f"Note: {note}.")


def _changed_in_forecast(assessment: "Assessment") -> list[str]:
    """The parts of the biology that the assessment's own forecast moves by more than 1%."""
    import numpy as np

    data = assessment.data
    years = data["biology_year"].values
    words = {
        "natural_mortality": "natural mortality",
        "fecundity": "fecundity",
        "catch_weight": "catch weights",
        "settlement": "recruit apportionment",
        "sex_change": "sex change",
        "movement": "movement",
    }
    return [
        word
        for name, word in words.items()
        if name in data
        and not np.allclose(
            data[name].values[0, years > assessment.last_year],
            data[name].values[0, years == assessment.last_year],
            rtol=0.01,
            atol=1e-3,
        )
    ]


def _changing_curve(assessment: "Assessment") -> str:
    """A sentence if the stock-recruit curve varies, which a replay does not test."""
    words = {
        "log_r0_shift": "R0",
        "curve_parameter_2_shift": "steepness",
        "curve_parameter_3_shift": "shape",
        "log_regime": "regime",
    }
    data = assessment.data
    varying = [word for name, word in words.items() if name in data and abs(data[name]).max() > 0]
    if not varying:
        return ""
    return (
        f"the stock-recruit curve is time-varying, in its {' and '.join(varying)}. `fishcast"
        f" refpoints` uses that of {assessment.last_year}, and with --benchmark the"
        " assessment's own choice"
    )
