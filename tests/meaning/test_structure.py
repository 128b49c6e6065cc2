"""Splitting a fleet or a season in two, or adding what never acts, changes nothing."""

import numpy as np
import xarray as xr
from hypothesis import assume
from meaning.draws import (
    END,
    Dice,
    assert_close,
    assert_same,
    on_random_cases,
    project,
    project_if_possible,
    quietly,
)
from meaning.truth import FLEETS, LAST, assessment_of

import fishcast

pytestmark = quietly


def rewritten(keys, key, change):
    """The scenario with `change` applied to `key` in every table that has it."""

    def table(old):
        return old | {key: change(old[key])} if key in old else old

    lists = {name: list(map(table, keys[name])) for name in ("effort", "limits", "targets")}
    return keys | lists | ({"rule": table(keys["rule"])} if "rule" in keys else {})


def with_fleet_split(assessment, fleet, share):
    """A further fleet takes `share` of one fleet's F."""
    data = assessment.data.sel(fleet=[1, 2, 3, fleet]).assign_coords(
        fleet=[1, 2, 3, 4], fleet_name=("fleet", [*assessment.fleets.values(), "twin"])
    )
    part = xr.DataArray([1 - share * (n == fleet) for n in (1, 2, 3)] + [share], dims="fleet")
    return fishcast.Assessment(data.assign(f=data["f"] * part, catch=data["catch"] * part))


def with_season_split(assessment, season, share):
    """A season ends after `share` of its length, and a further one follows."""
    old = assessment.data
    source = np.sort([*old["season"].values, season])
    data = old.sel(season=source).assign_coords(season=np.arange(len(source)) + 1).copy(deep=True)
    part = xr.DataArray(np.ones(len(source)), dims="season")
    part.values[season - 1 : season + 1] = share, 1 - share
    data = data.assign(f=data["f"] * part).assign_coords(season_length=data["season_length"] * part)
    data["settlement"].values[:, :, season] = 0
    if "movement" in data:
        data["movement"].values[:, :, season - 1] = data["area"].values[:, None] == [1, 2]
    spawning, time = old.attrs["spawning_season"], old.attrs["spawning_time"]
    if spawning == season:
        spawning, time = (
            (season, time / share) if time < share else (season + 1, (time - share) / (1 - share))
        )
    else:
        spawning += spawning > season
    return fishcast.Assessment(data.assign_attrs(spawning_season=spawning, spawning_time=time))


@on_random_cases(6)
def test_splitting_a_fleet(seed):
    dice = Dice(seed)
    structure, fleet = dice.structure(), dice.whole(1, FLEETS)
    assessment, keys = assessment_of(structure), dice.scenario(structure, errors=False)
    # Where nothing fishes yet, `f` is shared equally among fleets.
    assume(not all(any(key in step for step in keys["effort"]) for key in ("f", "closed")))
    base = project_if_possible(assessment, keys, keep="mean_f")
    both = rewritten(keys, "fleets", lambda fleets: fleets + [4] * (fleet in fleets))
    found = project(with_fleet_split(assessment, fleet, dice.number(0.1, 0.9)), both, keep="mean_f")
    catch = found["catch"].values @ np.eye(FLEETS)[[0, 1, 2, fleet - 1]]
    assert_close(catch, base["catch"], 1e-5)
    assert_same(found, base.drop_vars(["catch", "retained"]), rtol=1e-5)


@on_random_cases(8)
def test_splitting_a_season(seed):
    """Without limits, which would be reached at another time, and without Pope's pulse."""
    dice = Dice(seed)
    structure = dice.structure(pope=False)
    assessment, season = assessment_of(structure), dice.whole(1, structure.seasons)
    # Fish that are spawned within a season add nothing to its catch, but do to the next one's.
    assume(
        structure.lag or (season, True) != (structure.spawning_season, structure.spawning_time > 0)
    )
    keys = dice.scenario(structure, errors=False) | {"limits": [], "targets": [], "transfers": []}
    if keys.get("rule", {}).get("sets") == "tac":
        keys["limits"] = [{"name": "tac", "heavier_than": 1000}]
    base = project_if_possible(assessment, keys, keep="mean_f")

    def renumbered(seasons):
        return [n + (n > season) for n in seasons] + [season + 1] * (season in seasons)

    split = with_season_split(assessment, season, dice.number(0.2, 0.8))
    assert_same(
        project(split, rewritten(keys, "seasons", renumbered), keep="mean_f"), base, rtol=1e-5
    )


@on_random_cases(8)
def test_adding_what_never_acts(seed):
    dice = Dice(seed)
    structure = dice.structure()
    assessment, keys = assessment_of(structure), dice.scenario(structure)
    base = project_if_possible(assessment, keys)
    idle = dice.quota(structure, "idle", dice.calendar(structure))
    idle["tonnes" if "tonnes" in idle else "thousands"] = dice.pick(1e5, 1e15, np.inf)
    unchanged = {"multiplier": 1, **dice.part(structure), **dice.later()}
    changes = [
        {"limits": [idle, *keys["limits"]]},
        {"limits": [*keys["limits"], idle]},
        {"targets": [*keys["targets"], {"name": "idle", "tonnes": np.inf}]},
        {"effort": [*keys["effort"], unchanged]},
        {"effort": [*keys["effort"], {"from": END + 1, "closed": True}]},
        {"biology": keys.get("biology", [{"years": LAST} | dice.later()])},
        {"rule": keys.get("rule", dice.later())},
        {"implementation": keys.get("implementation", {"f_sigma": 0.3, "from": END + 1})},
    ]
    found = project(assessment, keys | dice.pick(*changes))
    assert_same(found.sel(limit=base["limit"]) if "limit" in base.dims else found, base)


@on_random_cases(6)
def test_a_run_is_the_same_in_any_company(seed):
    dice = Dice(seed)
    structure = dice.structure()
    assessment, keys = assessment_of(structure), dice.scenario(structure)
    base = project_if_possible(assessment, keys)
    alone = fishcast.Assessment(assessment.data.sel(bootstrap=[2]))
    assert_same(project(alone, keys, replicates=3).isel(run=[0, 1]), base.isel(run=[2, 3]))


@on_random_cases(3)
def test_an_ensemble_is_its_models_side_by_side(seed):
    dice = Dice(seed)
    structure = dice.structure()
    first, second = (
        assessment_of(structure),
        assessment_of(dice.structure(seasons=structure.seasons)),
    )
    keys, weight = dice.scenario(structure), dice.number(0.1, 0.9)
    renumbered = fishcast.Assessment(second.data.isel(bootstrap=[1]).assign_coords(bootstrap=[3]))
    alone = [project_if_possible(model, keys) for model in (first, renumbered)]
    models = [first, fishcast.Assessment(renumbered.data.assign_coords(bootstrap=[1]))]
    together = project(fishcast.Ensemble(models, [weight, 1 - weight]), keys)
    for own in alone:
        assert_same(together.sel(run=own["run"]), own.drop_vars("ssb_by_area", errors="ignore"))
    levels = {"thresholds": ["median", "55% unfished", 500]}
    found, one, other = (fishcast.summary(result, **levels) for result in (together, *alone))
    for name in {"p_above", "p_ever_below", "fleet_catch", "catch_cv", "p_binds"} & set(found):
        assert_close(found[name], weight * one[name] + (1 - weight) * other[name], name=name)
