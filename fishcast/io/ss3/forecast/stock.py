"""The forecast's biology and recruitment."""

from collections.abc import Callable
from typing import Any

import numpy as np

from fishcast._support.arraytypes import Floats
from fishcast._support.errors import FishcastError, warn
from fishcast.assessment.assessment import Assessment
from fishcast.assessment.biology import biology_of
from fishcast.io.commented_tables import Table, numbers_text
from fishcast.io.ss3.forecast import settings as codes
from fishcast.io.ss3.forecast.settings import Settings

# The factors that SS3 can average, by their codes. It ignores the other codes below 10.
_AVERAGED = {
    1: ("mortality", "M"),
    4: ("settlement", "recruitment distribution"),
    5: ("movement", "migration"),
}
_STOCHASTIC = """\
SS3's forecast has no chance in it. To make this one stochastic, replace "none" with "lognormal",
and raise `replicates`, at the top, to the number of runs."""


def forecast_years(found: Settings, assessment: Assessment, axis: str) -> list[int]:
    """Those years of the forecast that the report has along `axis`."""
    last, years = assessment.last_year, assessment.data[axis].values.tolist()
    return [year for year in years if last < year <= last + found.years]


def alike(ours: Floats, theirs: Floats, tolerance: float) -> bool:
    """Whether they differ by no more than that share of the largest value."""
    return bool(np.abs(ours - theirs).max() <= tolerance * np.abs(theirs).max())


def changes(
    years: list[int], values_in: Callable[[int], list[Floats]], tolerance: float
) -> list[int]:
    """The first of `years`, and each whose values are not those of the one before it."""
    found, held = years[:1], values_in(years[0])
    for year in years[1:]:
        values = values_in(year)
        if not all(alike(*pair, tolerance) for pair in zip(values, held, strict=True)):
            found, held = [*found, year], values
    return found


def biology_tables(found: Settings, assessment: Assessment) -> list[Table]:
    """That of the report's own forecast, in each year in which it changes."""
    last, years = assessment.last_year, forecast_years(found, assessment, "biology_year")
    for factor, span in found.averaged.items():
        if factor in _AVERAGED:
            name, called = _AVERAGED[factor]
            mean = getattr(biology_of(assessment, list(span)), name)
            own = getattr(biology_of(assessment, [*years, last][0]), name)
            if mean is not None and not alike(mean, own, 5e-3):
                raise FishcastError(
                    f"the file averages {called} over {numbers_text(span)}, but the report's"
                    " forecast does not. Run SS3 with this file first."
                )
        elif factor < codes.SELECTIVITY:
            warn(f"SS3 does not average factor {factor} of Fcast_years, so neither does fishcast.")

    def values_in(year: int) -> list[Floats]:
        biology = vars(biology_of(assessment, year))
        if found.loops == 3 and year > last:  # the loop that sets catches never updates movement
            biology = biology | {"movement": biology_of(assessment, years[0]).movement}
        return [one for key, one in biology.items() if one is not None and "select" not in key]

    why = "The biology of the report's own forecast, which is not that of its last assessed year."
    return [
        Table("biology", {"from": year, "years": year}, "" if index else why)
        for index, year in enumerate(changes([last, *years], values_in, 2e-4)[1:])
    ]


def recruitment_tables(found: Settings, assessment: Assessment) -> list[Table]:
    """From the first cohort that is spawned in the forecast, if that enters within it."""
    data, first = assessment.data, assessment.last_year + 1
    lag, why = int(data.attrs["recruitment_lag"]), _STOCHASTIC
    if lag >= found.years:
        return []
    keys: dict[str, Any] = {"from": first + lag} if lag else {}
    keys["model"] = "assessment" if found.recruitment < 2 else "constant"
    if found.recruitment == 2:
        keys["r0"] = float(f"{data['r0'].median():.7g}")
    elif found.recruitment > 2:
        years = found.averaged[codes.RECRUITMENT]
        recruits = data["recruits"].reindex(year=np.add(years, lag))
        keys["r0"] = float(f"{recruits.mean('year').median():.7g}")
        why += f"\nr0 is the mean of the recruits that were spawned in {numbers_text(years)}."
    if "r0" in keys:
        why += "\nAll bootstraps or draws share this r0, so its own uncertainty is left out."
        if data.sizes["bootstrap"] > 1:
            warn("the forecast's constant recruitment is the bootstraps' median, for all of them.")
    factors = {first + lag: found.recruitment_multiplier}
    if "deviation" in data and found.first_loop_with_deviations <= found.loops:
        logs = data["deviation"]
        if found.recruitment < 3:
            logs = logs - data["bias_adjustment"] * data["sigma_r"] ** 2 / 2
        logs = logs.median("bootstrap").reindex(deviation_year=first + np.arange(found.years))
        if (abs(logs) > 1e-4).any():
            times = found.recruitment_multiplier * np.exp(logs.fillna(0).values)
            factors = {
                first + lag + n: float(f"{one:.6g}")
                for n, one in enumerate(times[: found.years - lag])
            }
            why += "\nmultiplier holds the deviations of the report's forecast. Remove them then."
    if len(factors) > 1 or factors[first + lag] != 1:
        keys["multiplier"] = factors if len(factors) > 1 else factors[first + lag]
    return [Table("recruitment", keys | {"deviations": "none"}, why)]
