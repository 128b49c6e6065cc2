"""How much of the impact of fishing on SSB is due to each group of fleets."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from fishcast._support.arraytypes import Flags, Floats, Integers
from fishcast._support.errors import FishcastError, collecting, warn
from fishcast._support.ranges import Ranges, describe, select_fleets, whole
from fishcast.analysis import variants
from fishcast.analysis.arguments import plain
from fishcast.analysis.carried_warnings import WarningOnce, warnings_of, with_warnings
from fishcast.analysis.impacts.held_catch import gains_at_held_catch
from fishcast.analysis.impacts.held_fishing import gains_at_held_f
from fishcast.analysis.runs import Runs
from fishcast.analysis.stocks import Stocks, members_of
from fishcast.analysis.variables import described
from fishcast.engine.projector import BriefProjector, Projector
from fishcast.scenario.limits import Target
from fishcast.scenario.scenario import Scenario, check_scenario, quotas_of

Groups = Mapping[str, Ranges] | Sequence[str]
Fleets = frozenset[int]

_NO_GAIN = 1e-9  # of SSB
_NO_LOSS = 1e-5  # of SSB: what the quota solver's error can make of no gain


class _Group(NamedTuple):
    name: str
    fleets: Fleets
    within: Fleets | None  # the fleets of the smallest group that holds it


def impact(
    assessment: Stocks,
    scenario: Scenario,
    *,
    groups: Groups | None = None,
    catch_removed_from: int | None = None,
) -> xr.Dataset:
    """Each fleet group's share of the impact of fishing on SSB.

    A group's gain is the mean rise in SSB when that group alone stops fishing, from the scenario's
    first year on. Its share is its gain divided by the sum of all the gains. Groups may nest: those
    inside a group divide its share in the same way.

    The other fleets keep their F and their limits. Where a rule or a shared limit would hand them
    the closed group's fish, they keep the F that they had in each run. With
    `catch_removed_from` they keep their catch instead, as in ISC's impact (Wang et al. 2009).

    Parameters
    ----------
    assessment : Assessment or Ensemble
        The stock, as `read_assessment` or `read_ensemble` returns it.
    scenario : Scenario
        The management proposal and its assumptions.
    groups : mapping or sequence of str, optional
        The fleets of each group by name, or names of the scenario's groups. By default they are the
        scenario's groups, or else the single fleets. Fleets in no group make a further one.
    catch_removed_from : int, optional
        The year from which a group's catch is removed, while the others' catch is held. It may be
        an assessed year before the scenario's first, and the result then starts there.

    Returns
    -------
    xarray.Dataset
        `share`, its Monte Carlo standard `error`, and `ssb_gain`, by group and year. The coordinate
        `within` names the group that holds each one. `attrs["warnings"]` has one warning a line.

    Examples
    --------
    >>> import fishcast
    >>> assessment = fishcast.example.assessment()
    >>> scenario = fishcast.example.scenario().replace(last_year=2030, replicates=1)
    >>> groups = {"longline": "1-4", "surface": "5-26"}
    >>> impact = fishcast.analysis.impact(assessment, scenario, groups=groups)
    >>> round(float(impact["share"].sel(year=2030).sum()), 6)
    1.0
    >>> held = fishcast.analysis.impact(
    ...     assessment, scenario, groups=groups, catch_removed_from=2025
    ... )
    >>> held.attrs["other_fleets_keep"]
    'catch'
    """
    check_scenario(scenario)
    tree = _tree(members_of(assessment)[0].fleets, scenario, groups)
    within = {group.fleets: group.within for group in tree}  # twins are projected once
    with WarningOnce() as warnings:
        projector = BriefProjector(assessment)
        runs = Runs(projector.project(scenario, only="limit_binds"))
        if catch_removed_from is None:
            gains, others = _gains(assessment, projector, scenario, runs, list(within))
        else:
            members, others = members_of(assessment), "catch"
            closed = _closed(members[0].fleets, list(within))
            each = [
                gains_at_held_catch(one, scenario, closed, catch_removed_from) for one in members
            ]
            gains = np.concatenate(each)
        years = np.arange(runs.years[-1] - gains.shape[2], runs.years[-1]) + 1
        by_group = dict(zip(within, gains.swapaxes(0, 1), strict=True))
        shares, errors = _shares(runs, years, by_group, tree)
    rows = [list(within).index(group.fleets) for group in tree]
    names = {group.fleets: group.name for group in reversed(tree)}
    dims, gain = ["group", "year"], runs.estimate(gains).mean[rows]
    found = xr.Dataset(
        {
            "share": described(dims, shares, "1", "share of the impact on SSB"),
            "error": described(dims, errors, "1", "Monte Carlo standard error"),
            "ssb_gain": described(dims, gain, runs.ssb_units, "mean gain in SSB without the group"),
        },
        {
            "group": [group.name for group in tree],
            "within": ("group", [names[one.within] if one.within else "" for one in tree]),
            "year": years,
        },
        {"other_fleets_keep": others},
    )
    if catch_removed_from is not None:
        found.attrs["catch_removed_from"] = int(catch_removed_from)
    return with_warnings(found, [*warnings_of(runs.result), *warnings])


def _gains(
    assessment: Stocks, projector: Projector, scenario: Scenario, runs: Runs, closures: list[Fleets]
) -> tuple[Floats, str]:
    """The rise in SSB (run, closure, year), and what the open fleets keep."""
    members = members_of(assessment)
    fleets = members[0].fleets
    binds = np.asarray(runs.values("limit_binds", "year", "limit").any(axis=(0, 1)))
    sharing = [
        set(select_fleets(limit.fleets, fleets, scenario.groups))
        for limit, bound in zip(quotas_of(scenario), binds, strict=True)
        if bound or isinstance(limit, Target)
    ]
    # A rule, or a limit that they share, would hand a closed group's fish to the other fleets.
    if scenario.rule or any(one & shut and one - shut for one in sharing for shut in closures):
        closed = _closed(fleets, closures)
        return np.concatenate([gains_at_held_f(one, scenario, closed) for one in members]), "F"
    stopped = (variants.with_effort(scenario, fleets=sorted(one), closed=True) for one in closures)
    with collecting(silently=True):  # what the scenario gave, and what a closure brings
        gains = [projector.project(one, only="ssb")["ssb"].values - runs.ssb for one in stopped]
    return np.stack(gains, axis=1), "F and limits"


def _closed(fleets: Mapping[int, str], closures: list[Fleets]) -> Flags:
    """(closure, fleet)"""
    return np.array([[fleet in shut for fleet in fleets] for shut in closures])


def _shares(
    runs: Runs, years: Integers, gains: dict[Fleets, Floats], tree: list[_Group]
) -> tuple[Floats, Floats]:
    """Shares and their errors, (group, year). A group's is divided among those inside it."""
    level, within = runs.ssb.mean(axis=0), {group.fleets: group.within for group in tree}
    level = np.pad(level, (len(years) - len(level), 0), mode="edge")  # for any earlier years
    means = {fleets: runs.estimate(gain).mean for fleets, gain in gains.items()}
    shares: dict[Fleets | None, Floats] = {None: np.ones(len(level))}
    # The error of a ratio of means is that of its linear part.
    linear: dict[Fleets | None, Floats] = {None: np.zeros((len(runs.ssb), len(years)))}
    for group in tree:
        own, parent = group.fleets, group.within
        peers = [fleets for fleets in within if within[fleets] == parent]
        losing = np.array([means[peer] < -_NO_LOSS * level for peer in peers])
        total = np.sum([np.maximum(means[peer], 0) for peer in peers], axis=0)
        total[(total <= _NO_GAIN * level) | losing.any(axis=0)] = np.nan
        ratio = np.maximum(means[own], 0) / total
        change = (gains[own] - ratio * sum(gains[peer] for peer in peers)) / total
        idle = shares[parent] < _NO_GAIN
        shares[own] = np.where(idle, 0, shares[parent] * ratio)
        linear[own] = np.where(idle, 0, linear[parent] * ratio + shares[parent] * change)
        if (lower := years[losing[peers.index(own)]]).size:
            warn(
                f'closing "{group.name}" lowers SSB in {describe(lower)}, as it can where more'
                " spawners give fewer recruits. Those years have no shares; use ssb_gain."
            )
    errors = [runs.estimate(linear[group.fleets]).error for group in tree]
    return np.array([shares[group.fleets] for group in tree]), np.array(errors)


def _tree(fleets: Mapping[int, str], scenario: Scenario, groups: Groups | None) -> list[_Group]:
    """The groups, each before those inside it. Fleets that are left over make further ones."""
    if groups is None:
        names = list(fleets.values())
        groups = scenario.groups or {
            name if names.count(name) == 1 else f"{name} ({number})": number
            for number, name in fleets.items()
        }
    elif not isinstance(groups, Mapping):
        listed: list[Any] = [plain(groups)] if np.isscalar(plain(groups)) else list(groups)
        groups = {str(whole(name)): name for name in listed}
    members = {
        str(name): frozenset(select_fleets(ranges, fleets, _known(scenario, groups, name)))
        for name, ranges in groups.items()
    }
    for (name, one), (other_name, other) in combinations(members.items(), 2):
        if one & other and not (one <= other or other <= one):
            raise FishcastError(
                f'the groups "{name}" and "{other_name}" share fleet {describe(one & other)}, but'
                " neither lies inside the other. Choose groups that nest or are apart, with"
                " --group, or groups=."
            )

    def branch(parent: Fleets | None) -> list[_Group]:
        inside = {name: one for name, one in members.items() if parent is None or one < parent}
        tops = {n: one for n, one in inside.items() if not any(one < x for x in inside.values())}
        if tops and (rest := (parent or frozenset(fleets)).difference(*tops.values())):
            tops[f"other fleets ({describe(rest)})"] = rest
        found = []
        for one in dict.fromkeys(tops.values()):
            found += [_Group(name, one, parent) for name in tops if tops[name] == one]
            found += branch(one)
        return found

    return branch(None)


def _known(scenario: Scenario, groups: Mapping[str, Ranges], name: str) -> dict[str, Ranges]:
    """What the group `name` may be made of: the scenario's groups, and the other chosen ones."""
    others = {str(other): ranges for other, ranges in groups.items() if other != name}
    return {**others, **scenario.groups}
