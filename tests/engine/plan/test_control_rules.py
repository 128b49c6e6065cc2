import numpy as np
import pytest
import xarray as xr
from stocks import make_stock
from toys import pond, scenario

from fishcast import FishcastError, Simulation, project

RAMP = {"shape": "ramp", "limit_point": 200, "trigger": 1200}


def test_the_worked_example_of_the_manual():
    """docs/method.md, "A year on paper"."""
    stock = pond(seasons=2, f=(np.log(1.25),), numbers=(200.0, 800.0))
    rule = {"sets": "tac", "tonnes": 500, "allocation": {"all": 1}, **RAMP}
    result = project(stock, scenario(2, rule=rule, limits=[{"name": "all"}]), keep="all")
    np.testing.assert_allclose(result.ssb[0], [800, 700], rtol=1e-6)
    np.testing.assert_allclose(result.tac[0], [300, 250], rtol=1e-6)
    np.testing.assert_allclose(result.catch_by_season[0, ..., 0], [[200, 100], [180, 70]], 1e-5)
    assert result.f_multiplier.item(1) == pytest.approx(np.log(8 / 7) / np.log(1.25), rel=1e-5)


@pytest.mark.parametrize(
    ("shape", "share"),
    [
        ({}, 1),
        (RAMP, 0.8),
        (RAMP | {"limit_point": 1000}, 0),
        (RAMP | {"shape": "leaf", "x50": 0.8}, 0.5),
        ({"shape": "table", "points": [[0, 0.2], [800, 0.4], [1600, 1.2]]}, 0.6),
        ({"shape": "table", "points": [[0, 0.2], [800, 0.4]]}, 0.4),
    ],
)
def test_shapes_at_an_ssb_of_1000(shape, share):
    result = project(pond(), scenario(1, rule=shape | {"multiplier": 2}), keep="mean_f")
    assert result.mean_f.item() == pytest.approx(share)


def test_a_constant_f_rule_is_constant_f():
    stock, keys = make_stock(), {"replicates": 4, "limits": [{"name": "a", "tonnes": 2000}]}
    ruled = project(stock, scenario(9, rule={"spr": 0.4}, **keys))
    fixed = project(stock, scenario(9, effort=[{"years": 2010, "spr": 0.4}], **keys))
    xr.testing.assert_allclose(ruled[["ssb", "catch"]], fixed[["ssb", "catch"]], rtol=1e-9)


def test_a_tac_is_the_catch_at_the_rules_f():
    stock = make_stock(lag=1, spawning_season=3)
    rule = {"sets": "tac", "multiplier": 0.5, "allocation": {"a": 1}}
    ruled = project(stock, scenario(1, rule=rule, limits=[{"name": "a"}]))
    fixed = project(stock, scenario(1, effort=[{"years": 2010, "multiplier": 0.5}]))
    np.testing.assert_allclose(ruled.tac, fixed.catch.sum("fleet"))


@pytest.mark.parametrize(("waive_below", "expected"), [(0, [750, 562.5]), (2000, [10, 10])])
def test_change_is_limited_unless_waived(waive_below, expected):
    rule = {"sets": "tac", "tonnes": 10, "allocation": {"a": 1}, "initial_tac": 1000}
    rule |= {"max_decrease": 0.25, "waive_below": waive_below}
    result = project(pond(), scenario(2, rule=rule, limits=[{"name": "a"}]))
    np.testing.assert_allclose(result.tac[0], expected)


def test_a_tac_of_nothing_can_rise_again():
    rule = {"sets": "tac", "tonnes": 10, "allocation": {"a": 1}, "initial_tac": 0}
    result = project(pond(), scenario(1, rule=rule | {"max_increase": 0.1}, limits=[{"name": "a"}]))
    assert result.tac.item() == 10


def test_a_rules_f_outlasts_a_change_of_effort_between_decisions():
    effort = [{"closed": True}, {"from": 2011, "years": 2010}, {"from": 2012, "multiplier": 3}]
    rule = {"from": 2011, "spr": 0.4, "period": 3}
    mean_f = project(pond(m=0.2), scenario(4, rule=rule, effort=effort), keep="mean_f").mean_f[0]
    expected = np.log(np.exp(-0.2) + (1 - np.exp(-0.2)) / 0.4)  # SSB per recruit is 1/(e^Z − 1)
    np.testing.assert_allclose(mean_f, [0, expected, expected, expected], rtol=1e-8)


def test_more_than_the_whole_tac_needs_an_overall_limit():
    rule = {"sets": "tac", "tonnes": 100, "allocation": {"a": 1, "b": 0.3}}
    apart = [{"name": "a", "fleets": 1}, {"name": "b", "fleets": 2}]
    with pytest.raises(FishcastError, match="more than 1"):
        project(pond(f=(1, 1)), scenario(1, rule=rule, limits=apart))
    nested = project(pond(f=(1, 1)), scenario(1, rule=rule, limits=[{"name": "a"}, apart[1]]))
    np.testing.assert_allclose(nested.catch[0, 0], [70, 30], rtol=1e-6)


def test_a_tac_holds_from_each_limits_next_opening():
    rule = {"sets": "tac", "tonnes": 40, "allocation": {"a": 0.5}, "from": 2011}
    limit = {"name": "a", "tonnes": 7, "opens_in_season": 2}
    result = project(pond(seasons=2), scenario(2, rule=rule, limits=[limit]), keep="all")
    np.testing.assert_allclose(result.catch_by_season.values.ravel(), [7, 7, 0, 20], rtol=1e-6)


def test_observation_error_has_its_bias_spread_and_memory():
    error = {"sigma": 0.3, "bias": 0.1, "autocorrelation": 0.6}
    rule = {"shape": "table", "points": [[0, 0], [1e4, 10]], "observation": error}
    result = project(pond(f=(0.0,)), scenario(2, rule=rule, replicates=20_000))
    seen = result.rule_multiplier.values
    assert seen.mean() == pytest.approx(1.1, abs=0.01)
    assert np.log(seen).std() == pytest.approx(0.3, abs=0.005)
    assert np.corrcoef(np.log(seen).T)[0, 1] == pytest.approx(0.6, abs=0.02)


def test_the_same_rule_in_python_on_the_stepper():
    stock = make_stock(lag=1, spawning_season=4)
    limits = [{"name": "a", "fleets": 1, "tonnes": 1}, {"name": "b", "fleets": "2-3", "tonnes": 1}]
    rule = {"sets": "tac", "shape": "ramp", "limit_point": 1000, "trigger": 9000, "period": 3}
    rule |= {"multiplier": 0.7, "allocation": {"a": 0.3, "b": 0.7}}
    rule |= {"max_increase": 0.25, "max_decrease": 0.25}
    plain = scenario(9, limits=limits, replicates=5, tolerance=1e-11)
    sim, tac = Simulation(stock, plain), np.nan
    for year in sim.years:
        if (year - 2010) % 3 == 0:
            ahead, share = sim.copy(), np.clip((sim.ssb - 1000) / 8000, 0, 1)
            ahead.step(f_multiplier=0.7 * share, limits={"a": np.inf, "b": np.inf})
            wanted = ahead.catch.sel(year=year).sum("fleet")
            tac = np.fmin(np.fmax(wanted, 0.75 * tac), 1.25 * tac)
        sim.step(limits={"a": 0.3 * tac, "b": 0.7 * tac})
    built_in = project(stock, plain.replace(rule=rule))
    assert built_in.limit_binds.any()
    xr.testing.assert_allclose(sim.result().catch, built_in.catch, rtol=1e-8)


def test_a_lagged_rule_on_f_in_python_on_the_stepper():
    stock = make_stock()
    rule = {"shape": "ramp", "limit_point": 1000, "trigger": 30000, "lag": 2, "fleets": [1, 3]}
    plain = scenario(8, replicates=2)
    sim, seen = Simulation(stock, plain), {}
    for year in (2008, 2009):
        seen[year] = np.repeat(stock.data["ssb"].sel(year=year).values, 2)
    for year in sim.years:
        seen[year] = sim.ssb.values
        sim.step(f_multiplier={(1, 3): np.clip((seen[year - 2] - 1000) / 29000, 0, 1)})
    xr.testing.assert_allclose(sim.result().ssb, project(stock, plain.replace(rule=rule)).ssb, 1e-9)
