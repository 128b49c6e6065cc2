"""Separate shares of F and M before spawning hold wherever SSB is worked out."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import fishcast
from fishcast import Assessment, FishcastError, Scenario, draw_states, project
from fishcast.analysis import kobe
from fishcast.engine.plan.plan import Plan
from fishcast.engine.projection import by_reference

NUMBERS, F, M = np.array([900.0, 500, 300]), np.array([0.3, 0.6, 0.8]), 0.3
WEIGHT, MATURITY = np.array([0.2, 0.6, 1.1]), np.array([0.2, 0.7, 1])
OF_F, OF_M = np.array([0.05, 0.1, 0.2]), np.array([0.5, 0.6, 0.6])
BIOLOGY = {
    "weight": WEIGHT, "maturity": MATURITY, "f_before_spawning": OF_F, "m_before_spawning": OF_M,
}  # fmt: skip
DATA = xr.Dataset(
    {
        "numbers": (("year", "age"), [NUMBERS]),
        "f": (("year", "age"), [F]),
        "natural_mortality": M,
        **{name: ("age", values) for name, values in BIOLOGY.items()},
    },
    {"year": [2024], "age": [1, 2, 3]},
    {"r0": 1000, "steepness": 0.7, "sigma_r": 0.3},
)
PLAN = Scenario(
    first_year=2024,
    last_year=2025,
    recruitment=[{"from": 2025, "model": "assessment"}],
    effort=[{"years": 2024}],
)


def ssb(numbers=NUMBERS, f=F):
    return numbers * np.exp(-OF_F * f - OF_M * M) @ (WEIGHT * MATURITY)


def test_tables_give_them(tmp_path):
    rows = pd.DataFrame({"year": 2024, "age": [1, 2, 3]})
    rows.assign(numbers=NUMBERS).to_csv(tmp_path / "numbers.csv", index=False)
    rows.assign(f=F).to_csv(tmp_path / "fishing.csv", index=False)
    rows.assign(natural_mortality=M, **BIOLOGY).to_csv(tmp_path / "biology.csv", index=False)
    stock = fishcast.read_assessment(tmp_path)
    assert stock.data["ssb"].item() == pytest.approx(ssb())
    doubled = PLAN.replace(
        last_year=2024, recruitment=[], effort=[{"years": 2024, "multiplier": 2}]
    )
    assert project(stock, doubled)["ssb"].item() == pytest.approx(ssb(f=2 * F))


def test_with_seasons_they_are_shares_of_the_season_of_spawning():
    halves = DATA.assign(f=DATA["f"].expand_dims(season=[1, 2]) / 2)
    stock = Assessment(halves.assign_attrs(spawning_time=0.5))
    deaths = (1 + OF_F) * F / 2 + (1 + OF_M) * M / 2
    wanted = NUMBERS * np.exp(-deaths) @ (WEIGHT * MATURITY)
    assert stock.data["ssb"].item() == pytest.approx(wanted)
    assert project(stock, PLAN)["ssb"][0, 0] == pytest.approx(wanted)
    with pytest.raises(FishcastError, match="Add a spawning_time"):
        Assessment(halves)


def test_a_share_alone_or_with_a_spawning_time_is_refused():
    with pytest.raises(FishcastError, match="needs m_before_spawning"):
        Assessment(DATA.drop_vars("m_before_spawning"))
    with pytest.raises(FishcastError, match="take the place of spawning_time"):
        Assessment(DATA.assign_attrs(spawning_time=0.3))


def test_a_drawn_state_spawns_under_its_own_f():
    covariance = ("row", "column"), np.diag([0.1, 0.1, 0.1, 0.2])
    drawn = draw_states(Assessment(DATA.assign(state_covariance=covariance)), 20)
    numbers, f = (drawn.data[name].values.reshape(20, 3) for name in ("numbers", "f"))
    assert drawn.data["ssb"].values[:, 0] == pytest.approx(ssb(numbers, f))


def test_a_results_spr_is_the_one_that_was_asked_for():
    stock = Assessment(DATA)
    result = project(stock, PLAN.replace(effort=[{"years": 2024, "spr": 0.4}]), keep="spr")
    assert result["spr"].values == pytest.approx(0.4)


def test_kobe_finds_fmsy_where_a_limit_hardly_changes_the_pattern():
    stock, plan = Assessment(DATA), PLAN.replace(effort=[{"years": 2024, "fmsy": 1}])
    limit = {"name": "young", "ages": 1, "tonnes": 1e6}
    free = project(stock, plan.replace(limits=[limit]))["limit_catch"][0, 0].item()
    held = project(stock, plan.replace(limits=[limit | {"tonnes": 0.9999 * free}]))
    assert kobe(held, stock)["f_ratio"][0, 0] == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize("engine", [project, lambda *both: by_reference(Plan(*both))])
def test_a_rule_sees_the_ssb_that_its_full_f_would_leave(engine):
    rule = {"shape": "ramp", "limit_point": 0, "trigger": 1000, "projected_ssb": True}
    stock = Assessment(DATA.reindex(year=[2023, 2024], method="nearest"))
    result = engine(stock, PLAN.replace(rule=rule))
    assert float(result["rule_multiplier"][0, 0]) == pytest.approx(ssb() / 1000)


@pytest.mark.parametrize("equation", ["baranov", "pope"])
def test_a_random_m_acts_by_each_ages_own_share(equation):
    stock = Assessment(DATA.assign_attrs(catch_equation=equation))
    varied = PLAN.replace(
        variation=[{"of": "natural_mortality", "cv": 0.4, "by": []}], replicates=9
    )
    result = project(stock, varied, keep="numbers")
    survival = result["numbers"].sel(year=2025, age=2).values.ravel() / NUMBERS[0]
    change = -np.log(survival) - F[0] - M
    assert change.std() > 0.05
    wanted = [ssb(NUMBERS * np.exp(-OF_M * one)) for one in change]
    assert result["ssb"].values[:, 0] == pytest.approx(wanted)


@pytest.mark.filterwarnings("ignore::fishcast.FishcastWarning")
def test_an_unfished_run_with_a_seasonal_m_is_its_own_dynamic_unfished_stock():
    halves = DATA.assign(f=DATA["f"].expand_dims(season=[1, 2]) / 2)
    plan = PLAN.replace(
        last_year=2028,
        start={"equilibrium": 0},
        effort=[{"f": 1e-9}],
        recruitment=[{"model": "assessment"}],
        rule={"shape": "ramp", "limit_point": 0, "trigger": 2, "relative_to": "dynamic_unfished"},
        variation=[{"of": "natural_mortality", "cv": 0.4, "each": "season"}],
        replicates=5,
    )
    result = project(Assessment(halves.assign_attrs(spawning_time=0.1)), plan)
    np.testing.assert_allclose(result["rule_multiplier"], 0.5, rtol=1e-6)
