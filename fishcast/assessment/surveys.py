"""An assessment's surveys and CPUE series, and the index that each expects of a stock.

The variables are `fields.SURVEY_FIELDS`. Their coordinates are:

- `survey`, the fleet's number; `survey_name(survey)`; and `survey_units(survey)`, which is
  "numbers", "biomass" or "ssb"
- `index_survey`, `index_year` and `index_season` (from 1), by `observation`
- `index_timing(observation)`: the share of the season that has passed, or `WHOLE_SEASON`, or
  `HALF_CAUGHT`
- `index_used(observation)`: 1 if the assessment fitted it

The attribute `surveys_omitted` has a line for each series that could not be read.
"""

from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from fishcast._support.arraytypes import Floats
from fishcast._support.errors import FishcastError, did_you_mean, warn
from fishcast._support.ranges import Ranges, select_fleets

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

    from fishcast.assessment.assessment import Assessment

WHOLE_SEASON = -1.0  # the timing of a CPUE series, which sees the fish as its catch does
HALF_CAUGHT = -2.0  # mid-season under Pope's method, once half of the catch has been taken
_REPRODUCED = 0.005


def present(mortality: Floats, f: Floats, timing: ArrayLike, *, pope: bool = False) -> Floats:
    """The share of a season's first fish that a survey meets. Both rates cover the season."""
    z = np.maximum(mortality + f, 1e-300)
    throughout = np.exp(-mortality / 2) if pope else -np.expm1(-z) / z
    if pope:
        throughout = throughout * np.where(np.equal(timing, HALF_CAUGHT), (1 + np.exp(-f)) / 2, 1)
    return np.where(np.less(timing, 0), throughout, np.exp(-z * np.maximum(timing, 0)))


def expected_index(
    numbers: Floats,
    mortality: Floats,
    f: Floats,
    selectivity: Floats,
    timing: ArrayLike,
    catchability: ArrayLike = 1.0,
    power: ArrayLike = 1.0,
    *,
    pope: bool = False,
) -> Floats:
    """The index without error, from `numbers` (..., cell) at the start of its season.

    `mortality` is M and `f` is all fleets' F, both over the whole season. `selectivity` is a row
    of `survey_selectivity`, which holds the weights and the survey's area.
    """
    counted = (numbers * present(mortality, f, timing, pope=pope) * selectivity).sum(axis=-1)
    return np.asarray(catchability * counted**power)


def refitted(fit: "xr.Dataset", numbers: Floats) -> dict[str, Floats]:
    """The catchabilities and expected indices of draws whose history is `numbers`.

    That is (draw, year, cell). Each index moves as the fish that it counts have moved at the year's
    start, and each series then takes the catchability that fits its observations as before.
    """
    data, found = fit.variables, np.ones((2, len(numbers), fit.sizes["observation"]))
    for at, fleet in enumerate(data["survey"].values):
        own = np.flatnonzero(data["index_survey"].values == fleet)
        years, seasons = data["index_year"].values[own], data["index_season"].values[own]
        nearest = np.abs(data["biology_year"].values - years[:, None]).argmin(axis=1)
        counts = data["survey_selectivity"].values[0, nearest, seasons - 1, at]
        rows = years - data["year"].values[0]
        with np.errstate(all="ignore"):
            before = (data["numbers"].values[0, rows] * counts).sum(axis=-1)
            logs = np.log(
                np.stack(
                    [(numbers[:, r] * c).sum(-1) for r, c in zip(rows, counts, strict=True)], 1
                )
                / before
            )
            weights = data["index_used"].values[own] / data["index_log_se"].values[0, own] ** 2
        logs, weights = (np.where(np.isfinite(one), one, 0) for one in (logs, weights))
        logs *= data["survey_power"].values[0, at]
        mean = (logs * weights).sum(axis=1, keepdims=True) / max(weights.sum(), 1e-300)
        found[0][:, own], found[1][:, own] = np.exp(-mean), np.exp(logs - mean)
    names = "index_catchability", "index_expected"
    return {name: data[name].values * factor for name, factor in zip(names, found, strict=True)}


def surveys_of(assessment: "Assessment") -> dict[int, str]:
    """Each series' name by its fleet's number. An assessment without any is refused."""
    data = assessment.data
    if "index" not in data:
        omitted = data.attrs.get("surveys_omitted", "").splitlines()
        raise FishcastError(
            "the assessment has no surveys or CPUE series"
            + (f" that can be used: {'; '.join(omitted)}." if omitted else ".")
            + " They are read from Stock Synthesis reports with INDEX_2 and AGE_SELEX (reports 22"
            " and 32 in starter.ss). If an earlier release imported this one, import it again."
        )
    return dict(
        zip(data["survey"].values.tolist(), map(str, data["survey_name"].values), strict=True)
    )


def select_surveys(written: Ranges, surveys: Mapping[int, str]) -> list[int]:
    """The numbers of the chosen series."""
    try:
        return select_fleets(written, surveys)
    except FishcastError:
        known = ", ".join(f"{number} ({name})" for number, name in surveys.items())
        raise FishcastError(
            f'there is no survey "{written}".{did_you_mean(str(written), surveys.values())}'
            f" The series are: {known or 'none'}."
        ) from None


def warn_of_surveys(
    assessment: "Assessment", used: Collection[int], *, omitted: bool = True
) -> None:
    """Name the series of `used` that are reproduced roughly, and those that could not be read."""
    data = assessment.data
    if omitted and (lines := data.attrs.get("surveys_omitted", "").splitlines()):
        warn(f"some of the assessment's indices are left out: {'; '.join(lines)}.")
    misfits = data["survey_misfit"].values.max(axis=0)
    for (fleet, name), misfit in zip(surveys_of(assessment).items(), misfits, strict=True):
        if fleet in used and misfit > _REPRODUCED:
            warn(
                f"fishcast reproduces the report's expected values of {name} only to {misfit:.1%},"
                " so that series may be as far out."
            )


def observations_of(assessment: "Assessment", row: int = 0) -> "pd.DataFrame":
    """The past observations of the bootstrap at position `row`.

    The columns are fleet, year, season, timing, index, log_se, catchability, expected and used.
    A series without emphasis is not `used`.
    """
    import pandas as pd

    surveys, data = list(surveys_of(assessment)), assessment.data.variables
    labels = {name: data[f"index_{name}"].values for name in ("year", "season", "timing")}
    fleet = data["index_survey"].values
    emphasis = data["survey_emphasis"].values[row, np.searchsorted(surveys, fleet)]
    return pd.DataFrame(
        {"fleet": fleet, **labels, "index": data["index"].values[row]}
        | {one: data[f"index_{one}"].values[row] for one in ("log_se", "catchability", "expected")}
        | {"used": (data["index_used"].values > 0) & (emphasis > 0)}
    )
