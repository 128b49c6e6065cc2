"""Quota periods, the first and the last included, and how a target is spread over one."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from proposals import command
from stocks import make_stock
from toys import pond, scenario

import fishcast
from fishcast import FishcastError, FishcastWarning, Simulation, project, summary
from fishcast.engine.project import prepare

CURVE = [{"model": "assessment", "deviations": "none"}]


@pytest.fixture
def case(shared):
    def projected(name, **changes):
        plan = fishcast.read_scenario(shared / f"faults/scenarios/{name}.toml").replace(**changes)
        stock = fishcast.read_assessment(plan.assessment, years=plan)
        return project(stock, plan, keep=["catch_by_season", "f_multiplier"])

    return projected


@pytest.mark.parametrize(
    ("keys", "allowed"),
    [
        ({"tonnes": {2009: 5, 2010: 15}, "opens_in_season": 2}, 5),
        ({"tonnes": {2005: 5, 2010: 15}, "opens_in_season": 2}, 5),
        ({"tonnes": {2010: 15}, "opens_in_season": 2}, 15),
        ({"tonnes": {2008: 30, 2010: 90}, "block_years": 3, "already_caught": 25}, 5),
        ({"tonnes": {2004: 9, 2007: 30, 2010: 90}, "block_years": 3}, 90),
    ],
)
def test_the_period_that_is_open_at_the_start_has_its_own_amount(keys, allowed):
    plan = scenario(limits=[{"name": "a", **keys}])
    result = project(pond(seasons=2), plan, keep="catch_by_season")
    assert result["catch_by_season"][0, 0, 0, 0] == pytest.approx(allowed)


def test_real_periods_that_are_open_at_the_start(case):
    assert case("open-period")["catch"].sel(year=2002).sum() == pytest.approx(500)
    by_season = case("open-period-seasons")["catch_by_season"]
    assert by_season.sel(year=2022, season=[1, 2]).sum() == pytest.approx(5000)


def test_what_happens_before_the_first_opening_counts(case, shared):
    with pytest.warns(FishcastWarning, match='target "longline" is not always taken'):
        result = case("first-part-unseen")
    assert result["early_shortfall"].sel(limit="longline") == pytest.approx(1186, abs=1)
    measures = summary(result)
    assert measures["p_binds"].sel(limit="nearly spent") == pytest.approx(1 / 10)
    assert measures["p_ever_short"].sel(limit="longline") == 1
    shown = " ".join(
        command("run", shared / "faults/scenarios/first-part-unseen.toml").stdout.split()
    )
    assert "nearly spent 10 100" in shown and "longline 10 100" in shown


def test_the_seasons_before_the_first_opening_count_in_a_single_year():
    target = {"name": "a", "tonnes": 900, "already_caught": 0, "opens_in_season": 2}
    with pytest.warns(FishcastWarning, match="not always taken"):
        result = project(pond(seasons=2, f=(0.01,)), scenario(1, targets=[target]))
    assert summary(result)["mean_shortfall"].item() == pytest.approx(900 + 1000 * np.expm1(-0.1))


def test_an_unfinished_block_is_left_out(case):
    assert summary(case("unfinished-block"))["p_ever_short"].isnull().all()
    limit = {"name": "a", "tonnes": 500, "block_years": 2}  # it binds in the block's second year
    assert summary(project(pond(), scenario(3, limits=[limit])))["p_binds"].item() == 0.5


def test_real_targets_that_ask_for_what_f_gives(case):
    still = case("target-pace")
    np.testing.assert_allclose(still["ssb"], 718_574, rtol=2e-6)
    np.testing.assert_allclose(still["f_multiplier"], 1, rtol=1e-5)
    block = case("block-target")
    assert block["catch"].sel(year=2002).sum() == pytest.approx(1027.55)
    assert not block["target_shortfall"].any()


@given(
    st.integers(0, 99),
    st.integers(1, 4),
    st.integers(1, 3),
    st.sampled_from([0.3, 1, 2]),
    st.sampled_from(["baranov", "pope"]),
)
def test_a_target_of_what_some_f_catches_gives_that_f(seed, seasons, years, multiple, equation):
    stock = make_stock(seed=seed, seasons=seasons, bootstraps=1, areas=2, catch_equation=equation)
    effort = [{"years": 2010}, {"from": 2011, "multiplier": 0.4}]
    keys = {"recruitment": CURVE, "tolerance": 1e-9}
    more = [*effort, {"multiplier": multiple}]
    free = project(stock, scenario(2 * years, effort=more, **keys), keep="catch_by_season")
    totals = free["catch"].values.reshape(2, -1).sum(axis=1)
    target = {"name": "a", "tonnes": {2010: totals[0], 2010 + years: totals[1]}}
    plan = scenario(2 * years, effort=effort, targets=[target | {"block_years": years}], **keys)
    aimed = project(stock, plan, keep="catch_by_season")
    np.testing.assert_allclose(aimed["catch_by_season"], free["catch_by_season"], rtol=1e-6)
    # Nor does it matter that the projection ends before the period does.
    short = project(stock, plan.replace(last_year=2010), keep="catch_by_season")
    np.testing.assert_allclose(short["catch_by_season"], free["catch_by_season"][:, :1], rtol=1e-6)


def test_a_targets_ceiling_counts_from_the_rules_f(case):
    taken = case("tac-not-taken")
    assert taken["catch"].sel(year=2017).sum() == pytest.approx(4576, abs=1)
    assert not taken["target_shortfall"].any()


@pytest.mark.parametrize("level", [1e-3, 1, 50])
def test_the_level_of_the_scenarios_f_does_not_matter_to_a_tac_that_is_taken(level):
    rule = {"sets": "tac", "spr": 0.5, "allocation": {"a": 1}}
    effort = [{"years": 2010, "multiplier": level}]
    plan = scenario(effort=effort, rule=rule, targets=[{"name": "a", "max_multiplier": 2}])
    result = project(make_stock(), plan)
    np.testing.assert_allclose(result["catch"].sum("fleet"), result["tac"], rtol=1e-5)


def test_a_streamed_result_has_the_shortfall_of_any_chunk(tmp_path):
    stock = make_stock(bootstraps=2)
    stock.data["f"][1] *= 1e-4
    job = prepare(stock, scenario(targets=[{"name": "a", "tonnes": 100}]))
    with pytest.warns(FishcastWarning):
        fishcast.write_result(job.chunks(size=1), tmp_path / "result.nc")
    assert "not always taken" in fishcast.open_result(tmp_path / "result.nc").attrs["warnings"]


def test_a_transfer_between_units_needs_its_factor():
    limits = [{"name": "fish", "thousands": 500}, {"name": "weight", "tonnes": 0}]
    transfer = {"source": "fish", "destination": "weight", "share": 0.5}
    with pytest.raises(FishcastError, match="Give conversion_factor"):
        project(pond(), scenario(limits=limits, transfers=[transfer]))
    plan = scenario(limits=limits, transfers=[transfer | {"conversion_factor": 0.25}])
    assert project(pond(), plan)["limit_available"][0, 0].values.tolist() == [250, 1000]


def test_what_remains_does_not_give_the_hidden_error_away():
    keys = {"limits": [{"name": "a", "tonnes": 500}], "implementation": {"catch_sigma": 0.3}}
    simulation = Simulation(pond(), scenario(replicates=20, **keys))
    simulation.step()
    left = np.maximum(500 - simulation.catch.values.ravel(), 0)
    np.testing.assert_allclose(simulation.remaining.values.ravel(), left)
