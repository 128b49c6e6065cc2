"""Two spellings of one scenario agree."""

import numpy as np
import pytest
from hypothesis import assume, note
from meaning.draws import (
    CURVE,
    END,
    MAIN,
    Dice,
    assert_same,
    on_random_cases,
    project,
    project_if_possible,
    quietly,
    scenario_of,
)
from meaning.truth import AGES, FLEETS, LAST, Structure, assessment_of, stocks_of

import fishcast

pytestmark = quietly
FUTURE = range(LAST, END + 1)


def agree(assessment, keys, pairs):
    """The keys of each pair give one result, when they join the scenario's `keys`."""

    def amid(own):
        added = {key: keys[key] + own[key] for key in ("effort", "limits", "targets") if key in own}
        return keys | own | added

    for one, other in pairs:
        note(f"{one} against {other}")
        base = project_if_possible(assessment, amid(one))
        assert_same(project(assessment, amid(other)), base, MAIN, 1e-5)


@on_random_cases(2)
def test_of_effort(seed):
    dice = Dice(seed)
    structure = dice.structure()
    part, past, times = dice.part(structure) | dice.later(), dice.past(), dice.number(0.3, 1.5)
    year = dice.whole(LAST - 9, LAST)
    less = {**dice.later(), "multiplier": times}
    pairs = (
        ([part | past | {"multiplier": times}], [part | past, part | {"multiplier": times}]),
        ([part | {"multiplier": times}], [part | {"multiplier": times**0.5}] * 2),
        ([part | {"fleets": 2, "closed": True}], [part | {"fleets": 2, "multiplier": 0}]),
        ([part | {"fleets": 2, "closed": True}], [part | {"fleets": 2, "f": 0}]),
        ([part | past | {"fleets": "1-3"}], [part | past | {"fleets": n} for n in (3, 1, 2)]),
        ([part | {"years": year}], [part | {"years": year, "match_years": year}]),
        ([part | {"years": year}], [part | {"years": [year], "mean": "arithmetic"}]),
        ([{"years": "2010+"}], [{"years": [2012, 2010, 2011]}]),
        (
            [less | {"fleets": [1, 3], "ages": "3+"}],
            [less | {"fleets": ["line", "trawl"], "ages": [3, 4]}],
        ),
        ([less], [less | {"ages": age} for age in range(AGES)]),
        ([less], [less | {"seasons": n + 1} for n in range(structure.seasons)]),
        ([{"fmsy": times}], [{"fmsy": 1, "multiplier": times}]),
        ([{"spr": 0.6}], [{"multiplier": times}, {"spr": 0.6}]),
    )
    pairs = [({"effort": one}, {"effort": other}) for one, other in pairs]
    keys = {"effort": dice.effort(structure, reference_points=False), "biology": dice.biology()}
    agree(assessment_of(structure), keys | {"limits": [dice.quota(structure, "a", {})]}, pairs)


@on_random_cases(2)
def test_of_limits_and_targets(seed):
    dice = Dice(seed)
    structure = dice.structure()
    tonnes, used = dice.number(20, 120), dice.number(0, 15)
    quota = {"name": "a", "tonnes": tonnes, **dice.calendar(structure), **dice.part(structure)}
    mature = dict(enumerate(stocks_of(structure)[0].maturity[:AGES].tolist()))
    kind, yearly = dice.pick("limits", "targets"), quota | {"opens_in_season": 1, "block_years": 1}
    pairs = (
        ([quota], [quota | {"tonnes": dict.fromkeys(FUTURE, tonnes)}]),
        ([quota], [quota | {"tonnes": {LAST - 2: tonnes}}]),
        ([quota], [quota | {"lighter_than": 1000}]),
        (
            [quota | {"maturity": "mature"}],
            [quota | {"maturity": "mature", "maturity_at_age": mature}],
        ),
        (
            [quota | {"ages": "2+"}],
            [quota | {"ages": "0+", "maturity": "mature", "maturity_at_age": {2: 1}}],
        ),
        (
            [yearly | {"already_caught": used}],
            [yearly | {"tonnes": {LAST: tonnes - used, LAST + 1: tonnes}}],
        ),
    )
    pairs = [({kind: one}, {kind: other}) for one, other in pairs]
    agree(assessment_of(structure), dice.scenario(structure), pairs)


@on_random_cases(2)
def test_of_one_kind_of_management_as_another(seed):
    dice = Dice(seed)
    structure, start = dice.structure(), dice.later()
    fleets, times, tonnes = (
        {"fleets": dice.some(1, FLEETS)},
        dice.number(0.3, 1.5),
        dice.number(30, 90),
    )
    calendar = dice.calendar(structure)
    quota = {"name": "a", "tonnes": {start["from"]: tonnes}, **calendar, **fleets}
    by_rule = {
        "sets": "tac",
        "tonnes": tonnes / calendar.get("block_years", 1),
        "allocation": {"a": 1},
    }
    unstated = {"name": "a", **calendar, **fleets}
    gift = {"name": "b", "tonnes": {start["from"]: 20}, "heavier_than": 1000, **calendar}
    move = {"source": "b", "destination": "a", "share": 0.5, "conversion_factor": 2}
    pairs = (
        (
            {"effort": [start | fleets | {"multiplier": times}]},
            {"rule": start | fleets | {"multiplier": times}},
        ),
        ({"effort": [start | {"spr": 0.5}]}, {"rule": start | {"spr": 0.5}}),
        ({"effort": [start | {"fmsy": times}]}, {"rule": start | {"fmsy": times, "period": 3}}),
        ({"limits": [quota]}, {"limits": [unstated], "rule": start | by_rule}),
        ({"targets": [quota]}, {"targets": [unstated], "rule": start | by_rule}),
        ({"limits": [quota]}, {"limits": [quota, quota | {"name": "twin"}]}),
        (
            {"effort": [start | fleets | {"closed": True}]},
            {"limits": [{"name": "a", "tonnes": {start["from"]: 0}, **fleets}]},
        ),
        (
            {"limits": [quota | {"tonnes": {start["from"]: tonnes + 5}}]},
            {"limits": [quota, gift], "transfers": [move]},
        ),
    )
    keys = {"effort": dice.effort(structure), "recruitment": dice.recruitment()}
    keys |= {"limits": [], "targets": [], **dice.maybe(biology=dice.biology())}
    agree(assessment_of(structure), keys, pairs)


@on_random_cases(2)
def test_of_recruitment(seed):
    dice = Dice(seed)
    structure, then, times = dice.structure(), dice.later(), dice.number(0.6, 1.4)
    stock, phase = stocks_of(structure)[0], dice.phase()
    phase = {
        key: phase[key]
        for key in phase.keys()
        - {"multiplier", "regimes", "switch_probability", "environment_effect", "table"}
    }
    h, r0, ssb0 = stock.steepness, stock.r0, stock.ssb0
    own, named = {"model": "assessment"}, {"model": "beverton-holt", "steepness": h, "r0": r0}
    by_slope = {
        "model": "beverton-holt",
        "a": 4 * h * r0 / ssb0 / (1 - h),
        "k": ssb0 * (1 - h) / (5 * h - 1),
    }
    steps = {"year": list(FUTURE), "environment": [float(year >= then["from"]) for year in FUTURE]}
    changed = [own | {"multiplier": {then["from"]: times}}]
    pairs = (
        ([own], [named]),
        ([own], [by_slope | {"bias_adjustment": True}]),
        ([own], [named | {"model": "shepherd", "power": 1}]),
        ([own | {"sigma_r": 0}], [CURVE]),
        ([named | {"steepness": 1}], [{"model": "constant"}]),
        ([phase | {"from": LAST}], [phase]),
        ([phase], [phase, phase | {"from": LAST + 6}]),
        ([phase | {"multiplier": {then["from"]: 1}}], [phase]),
        (changed, [own, own | then | {"multiplier": times}]),
        (changed, [own | {"environment_effect": np.log(times), "table": steps}]),
        ([own | {"multiplier": times}], [own | {"regimes": [times, 3], "switch_probability": 0}]),
        (
            [own | {"multiplier": times}],
            [named | {"r0": r0 * times, "ssb_per_recruit": ssb0 / r0 / times}],
        ),
    )
    pairs = [({"recruitment": one}, {"recruitment": other}) for one, other in pairs]
    agree(assessment_of(structure, 1), dice.scenario(structure), pairs)


def without_pacing(dice):
    """A stock and a scenario in which no target's period has several seasons.

    Such a target is spread by the stock that the scenario expects, which has mean recruitment and
    knows nothing of steering.
    """
    while True:
        structure = dice.structure(**dice.maybe(seasons=1))
        keys = dice.scenario(structure)
        if all(structure.seasons * one.get("block_years", 1) == 1 for one in keys["targets"]):
            return structure, keys


@on_random_cases(6)
def test_recruits_that_are_given_back_repeat_the_run(seed):
    structure, keys = without_pacing(dice := Dice(seed))
    assessment = assessment_of(structure, 1)
    keys |= {"effort": dice.effort(structure, reference_points=False), "start": None}
    if rule := keys.get("rule"):  # FMSY is by the phase's curve, and given recruits have none
        assume("fmsy" not in rule and rule["relative_to"] != "ssb_msy")
    base = project_if_possible(assessment, keys)
    table = base["recruits"].to_dataframe()[["replicate", "recruits"]].reset_index("year")
    assert_same(project(assessment, keys, recruitment=[{"model": "given", "table": table}]), base)


@on_random_cases(7)
def test_steering_a_simulation_is_writing_the_scenario(seed):
    structure, keys = without_pacing(dice := Dice(seed))
    assessment, fleet = assessment_of(structure), dice.whole(1, FLEETS)
    kind = dice.pick("limits", "targets") if structure.seasons == 1 else "limits"
    amounts = {year: dice.number(20, 120) for year in FUTURE}
    quota = {"name": "a", **dice.part(structure), **dice.maybe(carry_over=0.3, already_caught=5)}
    # A rule works from the scenario's F, and cannot foresee a caller's multiplier.
    times, year = 1 if "rule" in keys else dice.number(0.3, 1.5), dice.later()["from"]
    step = {"from": year, "fleets": fleet, "multiplier": times}
    written = {kind: [*keys[kind], quota | {"tonnes": amounts}], "effort": [*keys["effort"], step]}
    expected = project_if_possible(assessment, keys | written)
    left_open = {kind: [*keys[kind], quota | {"tonnes": np.inf}]}
    sim = fishcast.Simulation(assessment, scenario_of(keys | left_open))
    for now in sim.years:
        sim.step(**{kind: {"a": amounts[now]}}, f_multiplier={fleet: times if now >= year else 1})
    assert_same(sim.result(), expected)


@pytest.mark.parametrize("closure", [{"multiplier": 0}, {"closed": True}])
def test_a_rule_decides_in_a_closed_year_as_in_one_with_next_to_no_fishing(closure):
    rule = {"shape": "ramp", "limit_point": 0, "trigger": 4, "relative_to": "ssb_msy", "period": 3}
    closed, nearly = (
        project(
            assessment_of(Structure()),
            effort=[{"years": LAST}, step, {"from": LAST + 1, "years": LAST - 1}],
            rule=rule,
        )
        for step in (closure, {"multiplier": 1e-9})
    )
    assert closed["rule_multiplier"].max() < 0.5
    assert_same(closed, nearly, rtol=1e-5)


@on_random_cases(6)
def test_a_target_of_the_scenarios_own_catch_changes_nothing(seed):
    dice = Dice(seed)
    structure, block, fleets = dice.structure(), dice.whole(1, 3), dice.some(1, FLEETS)
    assessment, opens = assessment_of(structure, 1), dice.whole(1, structure.seasons)
    keys = {"effort": dice.effort(structure), "biology": dice.biology()}
    phase = CURVE | {"from": dice.whole(LAST, LAST + 1), "multiplier": dice.by_year(0.5, 1.5)}
    keys["recruitment"] = [phase]
    keys |= dice.maybe(rule=dice.rule_shape())
    base = project_if_possible(assessment, keys, last_year=END + 4, keep="catch_by_season")
    catch = base["catch_by_season"].sel(fleet=fleets).sum("fleet").values.ravel()
    length, tonnes = block * structure.seasons, {LAST - block: catch[: opens - 1].sum()}
    for year in range(LAST, END + 1, block):
        tonnes[year] = catch[(year - LAST) * structure.seasons + opens - 1 :][:length].sum()
    target = {"name": "a", "fleets": fleets, "opens_in_season": opens, "block_years": block}
    found = project(assessment, keys, targets=[target | {"tonnes": tonnes}])
    assert_same(found, base.sel(year=found["year"]), MAIN, 1e-5)
