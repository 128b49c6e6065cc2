"""Warnings where a forecast file and the report that it is read with do not go together."""

import numpy as np

from fishcast._support.errors import collecting, warn
from fishcast.assessment.assessment import Assessment
from fishcast.assessment.benchmark import benchmark_of
from fishcast.assessment.biology import biology_of
from fishcast.assessment.msy import scaled_fleets
from fishcast.engine.plan import apical
from fishcast.engine.project import project
from fishcast.io.ss3.forecast.fishing import relative_f
from fishcast.io.ss3.forecast.settings import Settings
from fishcast.io.ss3.forecast.stock import alike
from fishcast.scenario.scenario import Scenario

_AGREES = 2e-3
_SAME_CONDITIONS = 0.02


def warn_of_benchmark(found: Settings, assessment: Assessment, path: str) -> None:
    """Warn if the report's benchmark is not that of the file's Bmark_years."""
    own, scaled = benchmark_of(assessment), scaled_fleets(assessment)
    biology, selected, fished = map(list, found.benchmark_years[:3])
    unlike = []
    if np.isin(biology, assessment.data["biology_year"]).all():
        mean = vars(biology_of(assessment, biology))
        if not all(
            alike(mean[name][0], getattr(own.biology, name)[0], _SAME_CONDITIONS)
            for name in ("mortality", "fecundity")
        ):
            unlike.append("biology")
    settled = [list(years) for years in found.benchmark_years[3:4]]
    if settled and np.isin(settled[0], assessment.data["biology_year"]).all():
        shares = biology_of(assessment, settled[0]).settlement[0]
        if not alike(shares, own.biology.settlement[0], _SAME_CONDITIONS):
            unlike.append("recruitment distribution")
    if np.isin(selected + fished, assessment.data["f_year"]).all():
        level = apical.apical_f(assessment, fished)[0].mean(axis=0)
        level = relative_f(found, assessment) if found.benchmark_as_forecast else level
        ours = (level[..., None] * apical.selectivity(assessment, selected, fished)[0])[:, scaled]
        theirs = own.f[0][:, scaled] * ours.any(axis=1, keepdims=True)  # F needs fish to show
        if not alike(ours * theirs.sum(), theirs * ours.sum(), _SAME_CONDITIONS):
            unlike.append("selectivity or relative F")
    if unlike:
        warn(
            f"{path}: Bmark_years give another {' and '.join(unlike)} than the report's benchmark"
            " has. The level of F is from the report's. To change it, run SS3 with this file."
        )


def warn_of_difference(scenario: Scenario, assessment: Assessment, path: str) -> None:
    """Run the scenario, and warn if that is not the forecast in the report."""
    with collecting(silently=True):
        result = project(assessment, scenario).isel(run=0)
    ours = {"SSB": result["ssb"], "catch": result["catch"].sum("fleet")}
    data = assessment.data[["ssb", "catch"]].isel(bootstrap=0)
    theirs = {"SSB": data["ssb"], "catch": data["catch"].sum("fleet", skipna=False)}
    # SS3 leaves 0.01% of the OFL's catch in a closure.
    floors, said = {"SSB": 0, "catch": np.nan_to_num(result["ofl"].values)}, []
    for name, series in theirs.items():
        own = series.reindex(year=result["year"]).values
        least = 0.1 * np.maximum(np.nan_to_num(own).max(), floors[name]) + 1e-9
        gaps = np.nan_to_num(abs(ours[name].values - own) / np.maximum(own, least))
        if gaps.max() > _AGREES:
            said.append(f"{gaps.max():.1%} in the {name} of {result['year'].values[gaps.argmax()]}")
    if said:
        warn(
            f"{path}: the scenario differs from the report's own forecast, by {' and '.join(said)}."
            " That is to be expected if SS3 made the report with other settings. If it used these,"
            " see \"Where the two differ\" in the manual's page on SS3's forecast."
        )
