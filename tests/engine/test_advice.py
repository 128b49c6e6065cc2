"""The OFL, SPR, buffers, caps and shares mean what the manual says, on random stocks."""

import numpy as np
import pytest
from stocks import make_stock

import fishcast
from fishcast import FishcastError
from fishcast.engine.project import project_plainly

pytestmark = pytest.mark.filterwarnings("ignore::fishcast.FishcastWarning")

STOCKS = {
    "plain": make_stock(seasons=1),
    "late spawning": make_stock(spawning_season=2, spawning_time=0.5, discards=True, sexes=2),
    "areas": make_stock(areas=2, lag=1, spawning_season=3),
    "pope": make_stock(seasons=2, catch_equation="pope"),
}
PLAIN, LATE = STOCKS["plain"], STOCKS["late spawning"]
every_stock = pytest.mark.parametrize("stock", STOCKS.values(), ids=STOCKS)
BASE = {"years": 2010}
KEYS = {"first_year": 2010, "last_year": 2014, "replicates": 2, "tolerance": 1e-10}
KEYS |= {"recruitment": [{"model": "beverton-holt", "steepness": 0.8}], "effort": [BASE]}


def run(stock, keep=(), **keys):
    return fishcast.project(stock, fishcast.Scenario(**KEYS | keys), keep=keep)


def close(ours, expected, rtol=1e-7):
    np.testing.assert_allclose(ours, expected, rtol=rtol)


@every_stock
def test_fishing_at_the_limit_takes_the_ofl_and_leaves_its_spr(stock):
    result = run(stock, "spr", effort=[BASE | {"spr": 0.35}], overfishing={"spr": 0.35})
    close(result["ofl"], result["catch"].sum("fleet"))
    close(result["spr"], 0.35)


@every_stock
def test_the_ofl_ignores_limits_and_changes_nothing_else(stock):
    limits = [{"name": "all", "tonnes": 50}]
    limited = run(stock, limits=limits, overfishing={"fmsy": 1})
    at_fmsy = run(stock, effort=[BASE | {"fmsy": 1}])
    close(limited["ofl"][:, 0], at_fmsy["catch"][:, 0].sum("fleet"))
    assert limited.drop_vars("ofl").equals(run(stock, limits=limits))
    close(run(stock, "ofl", limits=limits)["ofl"], limited["ofl"])


def test_spr_is_that_of_the_f_that_a_limit_leaves():
    limited = run(PLAIN, "spr,f_multiplier", limits=[{"name": "all", "tonnes": 50}])
    factor = float(limited["f_multiplier"][0, 0].item())
    curve = fishcast.analysis.yield_curve(PLAIN, years=2010, multipliers=[factor])
    assert factor < 0.9
    close(limited["spr"][0, 0], curve["spr"][0, 0])


@every_stock
@pytest.mark.parametrize("level", [{"spr": 0.35}, {"effort": [BASE | {"spr": 0.35}]}])
@pytest.mark.parametrize("closure", [{"closed": True}, {"multiplier": 0}])
def test_a_closed_year_has_the_ofl_of_its_stock(stock, level, closure):
    steps = [BASE, {"from": 2012} | closure]
    result = run(stock, "spr", effort=steps, overfishing=level)
    reopened = run(stock, effort=[*steps, BASE | {"from": 2014, "spr": 0.35}])
    close(result["ofl"][:, -1], reopened["catch"][:, -1].sum("fleet"))
    close(result["spr"][:, 2:], 1)
    assert result.drop_vars("ofl").equals(run(stock, "spr", effort=steps))
    scenario = fishcast.Scenario(**KEYS | {"effort": steps}, overfishing=level)
    close(project_plainly(stock, scenario)["ofl"], result["ofl"])


def test_a_scenario_that_never_fishes_has_no_ofl():
    assert run(PLAIN, "ofl", effort=[{"closed": True}])["ofl"].isnull().all()


@every_stock
@pytest.mark.parametrize(
    "step",
    [
        {"fleets": 1, "multiplier": 0.5},
        {"fleets": 1, "closed": True},
        {"ages": "0-2", "closed": True},
        {"ages": 3, "multiplier": 1.04},
        {"years": 2003},
    ],
)
def test_the_ofl_may_have_its_own_pattern_of_f(stock, step):
    keys = {"effort": [BASE, step], "limits": [{"name": "small", "ages": "0-3", "tonnes": 5}]}
    result = run(stock, **keys, overfishing={"effort": [BASE]})
    close(result["ofl"][:, 0], run(stock)["catch"][:, 0].sum("fleet"))
    close(result["catch"], run(stock, **keys)["catch"])


@every_stock
@pytest.mark.parametrize("sets", ["f", "tac"])
def test_the_abc_is_the_councils_share_of_the_ofl(stock, sets):
    # The Pacific Fishery Management Council's buffers for a category 1 stock at P* = 0.45.
    buffers = [0.939, 0.935, 0.930, 0.926, 0.922]
    rule = {"spr": 0.4, "abc": {"p_star": 0.45, "sigma": 0.5, "sigma_growth": 0.075}}
    if sets == "f":
        result = run(stock, rule=rule)
        ratio = result["catch"].sum("fleet") / result["ofl"]
    else:
        keys = {"limits": [{"name": "a"}], "last_year": 2010}
        tac = {"sets": "tac", "allocation": {"a": 1}}
        ratio = run(stock, rule=rule | tac, **keys)["tac"]
        ratio = ratio / run(stock, rule={"spr": 0.4} | tac, **keys)["tac"]
    assert np.abs(ratio - buffers[: ratio.shape[1]]).max() < 5e-4


def test_sigma_grows_from_its_year_up_to_its_maximum():
    abc = {"p_star": 0.4, "sigma": 1, "sigma_growth": 0.5, "sigma_year": 2011, "max_sigma": 2}
    result = run(PLAIN, rule={"abc": abc, "buffer_on": "f"})
    close(result["rule_multiplier"][0], np.exp(-0.2533471 * np.array([1, 1, 1.5, 2, 2])), 1e-6)


def test_a_buffer_on_f_is_a_multiplier():
    buffered = run(LATE, rule={"buffer": {2012: 0.5}, "buffer_on": "f"})
    close(buffered["ssb"], run(LATE, effort=[BASE, {"from": 2012, "multiplier": 0.5}])["ssb"])


@every_stock
def test_caps_and_shares_move_the_catch_of_the_rules_f(stock):
    free = run(stock, "catch_by_season")["catch_by_season"][:, 0]
    yearly, cap = free.sum("season"), 0.5 * float(free.sum("season")[:, 0].min())
    rule = {"caps": [{"fleets": 1, "tonnes": cap}], "fleet_shares": {2010: {"2": 0.4, "3": 0.6}}}
    taken = run(stock, "catch_by_season", rule=rule)["catch_by_season"][:, 0]
    wanted = yearly.copy(data=yearly[:, 1:].sum("fleet").values[:, None] * [0, 0.4, 0.6])
    wanted[:, 0] = cap
    close(taken, (free * wanted / yearly).transpose(*taken.dims))


def test_a_cap_can_count_landings():
    result = run(LATE, rule={"caps": [{"tonnes": 20}], "counts": "retained"})
    close(result["retained"].sum("fleet"), 20)


def test_a_rule_can_judge_the_ssb_that_its_full_f_would_leave():
    full = run(LATE)
    ramp = {"shape": "ramp", "limit_point": 0, "trigger": 1e6, "projected_ssb": True}
    close(run(LATE, rule=ramp)["rule_multiplier"][:, 0], full["ssb"][:, 0] / 1e6)
    on_catch = run(LATE, rule=ramp | {"shape_on": "catch"})["catch"][:, 0]
    close(on_catch, full["catch"][:, 0] * full["ssb"][:, 0] / 1e6)


def test_stepping_by_season_gives_the_same_advice():
    scenario = fishcast.Scenario(**KEYS, rule={"buffer": 0.8, "caps": [{"tonnes": 90}]})
    simulation = fishcast.Simulation(LATE, scenario, keep="spr")
    for _ in range(20):
        simulation.step(seasons=1)
    assert simulation.result().equals(fishcast.project(LATE, scenario, keep="spr"))


@every_stock
def test_depletion_is_where_the_stock_settles(stock):
    keys = {"last_year": 2200, "replicates": 1}
    keys["recruitment"] = [{"model": "beverton-holt", "steepness": 0.8, "deviations": "none"}]
    fished = run(stock, effort=[BASE | {"depletion": 0.4}], **keys)["ssb"][:, -1]
    unfished = run(stock, effort=[BASE | {"closed": False, "multiplier": 0}], **keys)["ssb"][:, -1]
    close(fished / unfished, 0.4, 1e-6)


def test_f01_and_the_fmsy_of_landings_are_those_of_refpoints():
    scenario = fishcast.Scenario(**KEYS)
    points = fishcast.refpoints(LATE, scenario, landings=True, depletion=0.4)
    for step, point in ({"f01": 1}, "f0.1"), ({"fmsy": 1}, "msy"):
        result = run(LATE, "spr", effort=[BASE | step | {"landings": True}])
        close(result["spr"][::2, 0], points["spr"].sel(point=point), 1e-6)
    close(points["ssb"].sel(point="ssb40"), 0.4 * points["ssb0"])
    close(points["ssb"].sel(point="blim"), points["blim"])
    assert (points["msy"] < fishcast.refpoints(LATE, scenario)["msy"]).all()


def test_apical_f_and_selectivity_come_from_their_own_years():
    f = PLAIN.data["f"].sel(season=1)
    apical = f.max("cell")
    expected = apical.sel(f_year=[2009, 2010]).mean("f_year") * (f / apical).sel(f_year=2003)
    step = {"years": "2009-2010", "mean": "arithmetic", "selectivity_years": 2003}
    ours = run(PLAIN, "f_at_age", effort=[step])["f_at_age"][::2, 0]
    close(ours, expected.transpose("bootstrap", "cell", "fleet"))
    ours = run(PLAIN, "f_at_age", effort=[step, {"apical_f": 0.3}])["f_at_age"]
    close(ours.max("age").sum("fleet"), 0.3)


def test_apical_f_is_the_peak_of_any_pattern():
    for step in {"f": 0.1}, {"ages": "0-1", "closed": True}:
        ours = run(PLAIN, "f_at_age", effort=[BASE, step, {"apical_f": 0.3}])["f_at_age"]
        close(ours.max("age").sum("fleet"), 0.3)


ABC = {"abc": {"p_star": 0.4, "sigma": 0.5}}
ONE_CLOSED = [BASE, {"from": 2012, "fleets": 2, "closed": True}]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"rule": {"buffer": {2010: 0.9, 2020: 0.5}}}, "what buffer gives from 2020 has no effect"),
        ({"rule": {"caps": [{"from": 2015, "tonnes": 1}]}}, "what caps gives from 2015"),
        (
            {"effort": ONE_CLOSED, "rule": {"fleet_shares": {2010: {"1": 0.4, "2": 0.6}}}},
            "60% of the catch to fleets 2, which have no F in 2012",
        ),
        ({"rule": ABC, "overfishing": {"multiplier": 0.5}}, "is 2 times the F of [overfishing]"),
        ({"rule": ABC | {"spr": 0.4}, "overfishing": {"spr": 0.4}}, ""),
        ({"effort": [*ONE_CLOSED, {"from": 2013, "fleets": 2, "apical_f": 0.1}]}, ""),
    ],
)
def test_what_does_not_do_as_it_says_is_named(keys, words):
    warnings = run(PLAIN, **keys).attrs["warnings"]
    assert words in warnings if words else warnings == run(PLAIN).attrs["warnings"]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"rule": {"buffer": 0.9, "abc": {"p_star": 0.4, "sigma": 1}}}, "exclude each other"),
        ({"rule": {"buffer_on": "f"}}, "buffer_on needs buffer or abc"),
        ({"rule": {"projected_ssb": True}}, "projected_ssb needs a shape"),
        ({"rule": {"fleet_shares": {2010: {"1": 0.5}}}}, "must add up to 1"),
        ({"rule": {"fleet_shares": {2010: {"1": 0.5, "1-2": 0.5}}}}, "fleet 1 has two shares"),
        ({"rule": {"fleets": 1, "caps": [{"fleets": 2, "tonnes": 1}]}}, "does not govern fleet 2"),
        ({"overfishing": {}}, "give one of spr"),
        ({"effort": [BASE | {"selectivity_years": 2003}]}, 'mean = "arithmetic"'),
        ({"effort": [BASE | {"spr": 0.3, "landings": True}]}, "landings applies to fmsy or f01"),
        ({"effort": [BASE | {"spr": 0.3, "benchmark": True}]}, "how it defines its reference"),
    ],
)
def test_what_cannot_be_meant_is_refused(keys, words):
    with pytest.raises(FishcastError, match=words):
        run(PLAIN, **keys)
