"""How much of the impact of fishing on SSB is due to each group of fleets."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from fishcast._support.errors import FishcastError, warn
from fishcast._support.ranges import Ranges, describe, select_fleets
from fishcast.analysis import variants
from fishcast.analysis.runs import Runs
from fishcast.analysis.stocks import Stocks, members_of
from fishcast.analysis.variables import described
from fishcast.engine.project import project
from fishcast.scenario.scenario import Scenario, check_scenario

Groups = Mapping[str, Ranges] | Sequence[str]


def impact(assessment: Stocks, scenario: Scenario, *, groups: Groups | None = None) -> xr.Dataset:
    """Each fleet group's share of the impact of fishing on SSB.

    A group's gain is the mean rise in SSB when that group alone stops fishing, from the scenario's
    first year on. Its share is its gain divided by the sum of all the gains.

    Parameters
    ----------
    assessment : Assessment or Ensemble
        The stock, as `read_assessment` or `read_ensemble` returns it.
    scenario : Scenario
        The management proposal and its assumptions.
    groups : mapping or sequence of str, optional
        The fleets of each group by name, or names of the scenario's groups. By default they are the
        scenario's groups, or else the single fleets. Fleets in no group make a further one.

    Returns
    -------
    xarray.Dataset
        `share`, its Monte Carlo standard `error`, and `ssb_gain`, by group and year.

    Examples
    --------
    >>> import fishcast
    >>> assessment = fishcast.example.assessment()
    >>> scenario = fishcast.example.scenario().replace(last_year=2030, replicates=1)
    >>> groups = {"longline": "1-4", "surface": "5-26"}
    >>> impact = fishcast.analysis.impact(assessment, scenario, groups=groups)
    >>> round(float(impact["share"].sel(year=2030).sum()), 6)
    1.0
    """
    check_scenario(scenario)
    members = _disjoint_groups(members_of(assessment)[0].fleets, scenario, groups)
    if scenario.rule is not None:
        warn("under a [rule], what one group leaves is partly given to others, so impacts shrink.")
    runs = Runs(project(assessment, scenario))
    gains = np.empty((len(runs.ssb), len(members), len(runs.years)))
    for index, fleets in enumerate(members.values()):
        closed = variants.with_effort(scenario, fleets=fleets, closed=True)
        gains[:, index] = variants.ssb_under(assessment, closed) - runs.ssb
    gain = runs.estimate(gains).mean
    total = gain.sum(axis=0)
    total[np.abs(total) <= 1e-9 * runs.ssb.mean(axis=0)] = np.nan
    share = gain / total
    # The error of a ratio of means is that of its linear part.
    error = runs.estimate((gains - share * gains.sum(axis=1, keepdims=True)) / total).error
    dims = ["group", "year"]
    return xr.Dataset(
        {
            "share": described(dims, share, "1", "share of the impact on SSB"),
            "error": described(dims, error, "1", "Monte Carlo standard error"),
            "ssb_gain": described(dims, gain, runs.ssb_units, "mean gain in SSB without the group"),
        },
        {"group": list(members), "year": runs.years},
    )


def _disjoint_groups(
    fleets: Mapping[int, str], scenario: Scenario, groups: Groups | None
) -> dict[str, list[int]]:
    if groups is None:
        names = list(fleets.values())
        groups = scenario.groups or {
            name if names.count(name) == 1 else f"{name} ({number})": number
            for number, name in fleets.items()
        }
    elif not isinstance(groups, Mapping):
        groups = {str(name): name for name in ([groups] if isinstance(groups, str) else groups)}
    members: dict[str, list[int]] = {}
    for name, ranges in groups.items():
        chosen = select_fleets(ranges, fleets, scenario.groups)
        for other, taken in members.items():
            if shared := set(chosen) & set(taken):
                raise FishcastError(
                    f'the groups "{other}" and "{name}" share fleet {describe(shared)}, so their'
                    " impacts would count twice. Choose groups that do not overlap."
                )
        members[name] = chosen
    if rest := sorted(set(fleets).difference(*members.values())):
        members[f"other fleets ({describe(rest)})"] = rest
    return members
