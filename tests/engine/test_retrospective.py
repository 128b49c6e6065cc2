"""A retrospective adjustment scales the start, and may keep the first year's catch."""

import numpy as np
import pytest
from flstocks import saved, simulated

import fishcast
from fishcast import Assessment, FishcastError, Scenario, project


def plan(**keys):
    recruits = [{"from": 2021, "model": "resample"}]
    basis = {"first_year": 2020, "last_year": 2022, "effort": [{"years": 2020}]}
    return Scenario(**basis | {"recruitment": recruits} | keys)


@pytest.fixture(scope="module")
def stock(tmp_path_factory):
    slots = simulated(units=2, iters=3)
    return fishcast.read_assessment(saved(tmp_path_factory.mktemp("flr"), slots))


def test_the_first_year_of_a_seasonal_stock_is_scaled_and_later_recruits_are_not():
    stock, scenario = fishcast.example.assessment(), fishcast.example.scenario()
    phases = [{"from": 2023, "model": "resample", "years": "1990-2019"}]
    scenario = scenario.replace(last_year=2023, limits=[], replicates=1, recruitment=phases)
    plain, scaled = (
        project(stock, scenario.replace(retrospective=one), runs="1-3", keep="numbers")
        for one in (None, {"multiplier": 0.7})
    )
    for name in ("numbers", "recruits", "ssb", "catch"):
        np.testing.assert_allclose(scaled[name][:, 0], 0.7 * plain[name][:, 0])
    np.testing.assert_array_equal(scaled["recruits"][:, 1], plain["recruits"][:, 1])


@pytest.mark.filterwarnings("ignore:fishcast does not reproduce")
@pytest.mark.parametrize("equation", ["baranov", "pope"])
@pytest.mark.parametrize("multiplier", [0.6, 1.5])
def test_the_catch_at_age_is_kept_and_later_f_is_as_assessed(stock, equation, multiplier):
    stock = Assessment(stock.data.assign_attrs(catch_equation=equation))
    plain, scaled = (
        project(stock, plan(retrospective=one), keep="all")
        for one in (None, {"multiplier": multiplier, "keep_catch": True})
    )
    np.testing.assert_allclose(scaled["numbers"][:, 0], multiplier * plain["numbers"][:, 0])
    np.testing.assert_allclose(scaled["catch_at_age"][:, 0], plain["catch_at_age"][:, 0])
    np.testing.assert_allclose(scaled["f_at_age"][:, 1:], plain["f_at_age"][:, 1:])


def test_it_is_explained(stock):
    told = fishcast.explain(stock, plan(retrospective={"multiplier": 0.8, "keep_catch": True}))
    assert "numbers × 0.8. The first year's F is solved again" in " ".join(str(told).split())


def test_what_cannot_be_kept_is_refused(stock, tmp_path):
    kept = {"multiplier": 0.05, "keep_catch": True}
    with pytest.raises(FishcastError, match=r"in 2020 is more than 0\.05 times its numbers"):
        project(stock, plan(retrospective=kept))
    seasonal = fishcast.read_assessment(saved(tmp_path, simulated(seasons=2)))
    with pytest.raises(FishcastError, match="a model with one season"):
        project(seasonal, plan(retrospective=kept))
    with pytest.raises(FishcastError, match=r"which \[start\] replaces"):
        plan(retrospective=kept, start={"equilibrium": 1})
