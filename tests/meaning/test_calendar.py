"""A scenario in real years equals the same one spelt out in the model's own steps."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from proposals import command
from stocks import make_stock

import fishcast
from fishcast import FishcastError, Scenario, analysis, project
from fishcast._support.errors import collecting
from fishcast.analysis.advice.rebuilding import generation_time
from fishcast.assessment.biology import biology_of
from fishcast.assessment.calendar import in_real_years
from fishcast.engine.project import project_plainly
from fishcast.recruits.calendar import _IN_STEPS, _TIMELESS
from fishcast.scenario.recruitment import Phase

# The made-up stocks have steps 2001-2010. So 2002-2005 are the year 1990, and 2006-2009 are 1991.
FIRST, YEARS = 2010, 4
CURVE = {"model": "assessment"}
MEAN_CURVE = {"model": "assessment", "deviations": "none"}
BY_HAND = {"model": "beverton-holt", "steepness": 0.8, "r0": 1000, "deviations": "none"}

# A made-up history is no solution of the dynamics.
pytestmark = pytest.mark.filterwarnings("ignore:fishcast does not reproduce")


def quarterly(length=0.25, **keys):
    """A stock whose M and catch weights differ from step to step."""
    data = make_stock(**{"seasons": 1, "m": 0.5, "f": 0.1, "ages": 9, "bootstraps": 2} | keys).data
    data = data.isel(biology_year=[0] * 10).assign_coords(biology_year=data["year"].values)
    wobble = 1 + 0.1 * np.sin(data["biology_year"])
    for name in ("natural_mortality", "catch_weight"):
        data[name] = data[name] * wobble
    return fishcast.Assessment(data.assign_coords(season_length=("season", [length])))


def in_years(**keys):
    usual = {"calendar": {"step": 2002, "year": 1990}, "first_year": 1992, "last_year": 1995}
    usual |= {"recruitment": [CURVE], "effort": [{"years": "1990-1991"}], "replicates": 2}
    return Scenario(**usual | {"tolerance": 1e-10} | keys)


def in_steps(**keys):
    steps = range(4 * YEARS)
    usual = {
        "first_year": FIRST,
        "last_year": FIRST + steps[-1],
        "recruitment": [CURVE],
        "effort": [{"from": FIRST + n, "years": [2002 + n % 4, 2006 + n % 4]} for n in steps],
        "biology": [{"from": FIRST + n, "years": 2006 + n % 4} for n in steps],
    }
    return Scenario(**usual | {"replicates": 2, "tolerance": 1e-10} | keys)


def assert_same(yearly, stepped, rtol=1e-7):
    def by_season(name):
        values = stepped[name].values
        return values.reshape(len(values), -1, 4, *values.shape[2:])

    for name in ("ssb", "biomass"):
        assert_allclose(yearly[name], by_season(name)[:, :, 0], rtol, err_msg=name)
    for name in ("recruits", "catch"):
        assert_allclose(yearly[name], by_season(name).sum(axis=2), rtol, 1e-6, err_msg=name)


@pytest.fixture(scope="module")
def stock():
    return quarterly()


@settings(max_examples=8, deadline=None, derandomize=True)
@given(
    st.fixed_dictionaries(
        {
            "areas": st.integers(1, 2),
            "sexes": st.integers(1, 2),
            "lag": st.integers(0, 2),
            "spawning_time": st.sampled_from([0.0, 0.5]),
            "settlements": st.sampled_from([((1, 0),), ((1, 0), (1, 1))]),
        }
    )
)
def test_any_structure_equals_its_steps_and_the_reference(structure):
    stock = quarterly(**structure)
    limit = {"name": "small", "lighter_than": 5, "tonnes": 150}
    scenario = in_years(limits=[limit])
    yearly = project(stock, scenario)
    assert_same(yearly, project(stock, in_steps(limits=[limit | {"block_years": 4}])))
    assert_same(project(stock, in_years()), project(stock, in_steps()))
    rule = {"sets": "tac", "allocation": {"all": 1}, "shape": "ramp", "lag": structure["lag"] % 2}
    rule |= {"limit_point": 0, "trigger": 2, "relative_to": "dynamic_unfished"}
    ruled = in_years(rule=rule, limits=[{"name": "all"}], overfishing={"spr": 0.5})
    found, expected = project(stock, ruled, keep="all"), project_plainly(stock, ruled)
    for name in ("ssb", "recruits", "catch", "tac", "ofl", "numbers"):
        assert_allclose(found[name], expected[name], 1e-6, 1e-9, err_msg=name)


def table(years, **columns):
    return {"year": list(years), **columns}


TWINS = {
    "limit": (
        {"limits": [{"name": "a", "tonnes": {1992: 900, 1994: 500}, "carry_over": 0.2}]},
        {"limits": [{"name": "a", "tonnes": {2010: 900, 2018: 500}, "carry_over": 0.2,
                     "block_years": 4}]},
    ),
    "target": (
        {"targets": [{"name": "a", "tonnes": 1500}]},
        {"targets": [{"name": "a", "tonnes": 1500, "block_years": 4}]},
    ),
    "rule": (
        {"rule": {"from": 1993, "shape": "table", "points": [[0, 0], [1e5, 5]], "lag": 1}},
        {"rule": {"from": 2014, "shape": "table", "points": [[0, 0], [1e5, 5]], "lag": 4,
                  "period": 4}},
    ),
    "phases": (
        {"recruitment": [CURVE | {"multiplier": {1992: 1, 1993: 0.5}},
                         {"from": 1994, "model": "resample", "years": "1990+", "block_years": 1}]},
        {"recruitment": [CURVE | {"multiplier": {2010: 1, 2014: 0.5}},
                         {"from": 2018, "model": "resample", "years": "2002-2009",
                          "block_years": 4}]},
    ),
    "mixture": (
        {"recruitment": [{"model": "mixture", "probabilities": {1992: [1, 0], 1993: [0.5, 0.5]},
                          "models": [CURVE, {"model": "resample", "years": 1991}]}]},
        {"recruitment": [{"model": "mixture", "probabilities": {2010: [1, 0], 2014: [0.5, 0.5]},
                          "models": [CURVE, {"model": "resample", "years": "2006-2009"}]}]},
    ),
    "regimes": (
        {"recruitment": [CURVE | {"regimes": [1, 0.3], "switch_probability": 1 - 0.7**4}]},
        {"recruitment": [CURVE | {"regimes": [1, 0.3], "switch_probability": 0.3}]},
    ),
    "given": (
        {"replicates": 1, "recruitment": [{"model": "given", "table": table(
            range(1992, 1996), replicate=[1] * 4, recruits=[4000, 2000, 8000, 4000])}]},
        {"replicates": 1, "recruitment": [{"model": "given", "table": table(
            range(2010, 2026), replicate=[1] * 16,
            recruits=np.repeat([1000, 500, 2000, 1000], 4).tolist())}]},
    ),
    "variation": (
        {"variation": [{"of": "weight", "from": 1993, "until": 1994,
                        "factors": {1993: 0.8, 1994: 1.3}}]},
        {"variation": [{"of": "weight", "from": 2014, "until": 2021,
                        "factors": {2014: 0.8, 2018: 1.3}}]},
    ),
}  # fmt: skip


@pytest.mark.parametrize("name", TWINS)
def test_each_kind_of_key_equals_its_steps(stock, name):
    yearly, stepped = TWINS[name]
    assert_same(project(stock, in_years(**yearly)), project(stock, in_steps(**stepped)), 1e-6)


def test_every_key_of_a_phase_is_put_into_steps_or_needs_none():
    assert set(Phase.model_fields) == _TIMELESS | set(_IN_STEPS)


@pytest.mark.parametrize("name", ["yellowfin-quarters", "yellowfin-quarters-4-areas"])
def test_yellowfin_equals_its_steps(shared, name):
    stock = fishcast.read_assessment(shared / f"data/ss3-cases/field/{name}.sso.xz")
    first, steps = stock.last_year + 1, range(4 * YEARS)
    limit, past = {"name": "total", "tonnes": 4e5}, first - np.array([12, 8, 4])
    yearly = in_years(
        calendar={"step": first, "year": 2016},
        first_year=2016,
        last_year=2019,
        effort=[{"years": "2013-2015", "mean": "arithmetic"}],
        limits=[limit],
    )
    stepped = in_steps(
        first_year=first,
        last_year=first + steps[-1],
        effort=[{"from": first + n, "years": past + n % 4, "mean": "arithmetic"} for n in steps],
        biology=[{"from": first + n, "years": first - 4 + n % 4} for n in steps],
        limits=[limit | {"block_years": 4}],
    )
    result = project(stock, yearly)
    assert result["limit_binds"].any()
    assert_same(result, project(stock, stepped), 1e-8)


def test_a_simulation_steps_through_the_seasons(stock):
    scenario = in_years(variation=[{"of": ["maturity", "natural_mortality"], "cv": 0.2}])
    simulation, result = fishcast.Simulation(stock, scenario), project(stock, scenario)
    for _ in range(6):
        simulation.step(seasons=1)
    assert (simulation.year, simulation.season) == (1993, 3)
    assert_allclose(simulation.ssb, result["ssb"].sel(year=1993), 1e-12)
    simulation.step(seasons=10)
    assert_allclose(simulation.result()["ssb"], result["ssb"], 1e-12)
    assert_allclose(project_plainly(stock, scenario)["ssb"], result["ssb"], 1e-6)


def test_a_tac_from_f_is_the_whole_year_s_catch(stock):
    steady = {"recruitment": [{"model": "resample", "pool": [1000]}]}
    rule = {"sets": "tac", "allocation": {"all": 1}}
    ruled = project(stock, in_years(**steady, rule=rule, limits=[{"name": "all"}]))
    assert_allclose(ruled["tac"], project(stock, in_years(**steady))["catch"].sum("fleet"), 1e-8)


@pytest.mark.parametrize("structure", [{}, {"areas": 2, "lag": 1, "spawning_time": 0.5}])
def test_reference_points_are_where_a_projection_settles(structure):
    stock = quarterly(**structure)
    effort = [{"years": "1990-1991"}, {"fmsy": 1}]
    scenario = in_years(recruitment=[BY_HAND], effort=effort, replicates=1, last_year=2100)
    points = fishcast.refpoints(stock, scenario, depletion=0.4)
    end = project(stock, scenario).isel(year=-1)
    # The equilibrium has the same recruits in every season, which is right to second order.
    assert_allclose(points["msy"], end["catch"].sum("fleet"), 2e-3)
    assert_allclose(points["ssb_msy"], end["ssb"], 2e-3)
    assert_allclose(points["recruits"].sel(point="msy"), end["recruits"], 2e-3)
    assert_allclose(points["ssb"].sel(point="ssb40"), 0.4 * points["ssb0"], 1e-6)


def test_with_seasons_that_are_alike_msy_is_four_times_a_step_s(stock):
    alike = stock.data.copy()
    for name, axis in {"f": "f_year", "natural_mortality": "biology_year"}.items():
        alike[name] = alike[name] * 0 + alike[name].isel({axis: 0}, drop=True)
    alike["catch_weight"] = alike["catch_weight"] * 0 + alike["catch_weight"].mean("biology_year")
    stock = fishcast.Assessment(alike)
    yearly, stepped = fishcast.refpoints(stock, in_years()), fishcast.refpoints(stock)
    assert_allclose(yearly["msy"], 4 * stepped["msy"], 1e-8)
    for name, times in {"ssb": 1, "spr": 1, "yield_per_recruit": 1, "mean_f": 4}.items():
        assert_allclose(yearly[name], times * stepped[name], 1e-5, err_msg=name)
    ages = (
        generation_time(one, biology_of(one)) for one in (in_real_years(stock, 2002, 1990), stock)
    )
    assert_allclose(*ages, 1e-9)
    first_steps = stepped["dynamic_unfished"].sel(year=[2002, 2006])
    assert_allclose(yearly["dynamic_unfished"], first_steps)


def test_dynamic_unfished_ssb_is_that_of_the_steps(stock):
    yearly, stepped = (
        analysis.moving_refpoints(project(stock, scenario), stock)["dynamic_unfished"]
        for scenario in (in_years(), in_steps())
    )
    assert_allclose(yearly, stepped[:, ::4], 1e-10)


def test_a_stock_in_equilibrium_at_fmsy_is_at_the_threshold_bmsy(stock):
    scenario = in_years(recruitment=[BY_HAND], effort=[{"years": "1990-1991"}, {"fmsy": 1}])
    result = project(stock, scenario.replace(start={"equilibrium": 1}))
    for threshold, expected in {"99% bmsy": 1, "101% bmsy": 0}.items():
        found = analysis.probability(result, above=threshold, years=1992, assessment=stock)
        assert found["probability"].item() == expected


def test_a_start_from_equilibrium_stays(stock):
    scenario = in_years(
        recruitment=[{"model": "resample", "pool": [900]}], start={"equilibrium": 1}
    )
    ssb = project(stock, scenario)["ssb"]
    assert_allclose(ssb, ssb[:, :1] * np.ones(YEARS), 1e-10)


def test_catch_options_and_solve_use_real_years(stock):
    options = {"year": 1993, "usual_rows": False, "rows": [{"f_multiplier": 1}, {"catch": 700}]}
    scenario = in_years(recruitment=[MEAN_CURVE], replicates=1)
    found = fishcast.catch_options(stock, scenario.replace(options=options))
    catch = project(stock, scenario)["catch"].sum("fleet").sel(year=1993)
    assert_allclose(found["catch"], [catch.median(), 700], 1e-4)
    goal = 1.05 * float(project(stock, scenario)["ssb"].sel(year=1995).min())
    assert 0 < fishcast.solve(stock, scenario, above=goal, probability=0.9).multiplier < 1


def test_a_result_is_labelled_by_the_year_and_its_ages_by_the_step(stock):
    result = project(stock, in_years(), keep="all")
    assert result["past_year"].values.tolist() == [1990, 1991]
    assert [result[name].attrs["units"] for name in ("catch", "mean_f", "age")] == [
        "t", "1/year", "quarter",
    ]  # fmt: skip
    assert "step 2002 is season 1 of 1990" in " ".join(
        str(fishcast.explain(stock, in_years())).split()
    )


def test_init_proposes_a_calendar_and_writes_one(stock, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    fishcast.write_assessment(stock, "stock.nc")
    assert "# calendar = { step = 1" in command("init", "stock.nc").output
    command("init", "stock.nc", "--calendar", "2002=1990", "-o", "real.toml")
    scenario = fishcast.read_scenario("real.toml")
    assert (scenario.first_year, scenario.last_year) == (1991, 2011)
    read = fishcast.read_assessment("stock.nc", years=scenario)
    assert_allclose(*(project(one, scenario, runs="1-2")["ssb"] for one in (read, stock)), 1e-5)


def test_a_year_that_is_partly_assessed_is_history(stock, tmp_path, monkeypatch):
    """Steps 2006 and 2007 are assessed, and 2008 and 2009 are the forecast."""
    monkeypatch.chdir(tmp_path)
    ended = fishcast.Assessment(stock.data.assign_attrs(last_year=2007))
    fishcast.write_assessment(ended, "stock.nc")
    command("init", "stock.nc", "--calendar", "2002=1990", "-o", "real.toml")
    scenario = fishcast.read_scenario("real.toml").replace(last_year=1995, replicates=2)
    stock_of = fishcast.read_assessment("stock.nc")
    uneven = stock_of.data["f"] * (1 + 0.1 * (stock_of.data["f_year"] - 2001))
    ended = fishcast.Assessment(stock_of.data.assign(f=uneven))
    result = project(ended, scenario, keep="f_at_age").isel(run=0)
    f = result["f_at_age"].sel(year=[1991, 1992]).values.reshape(2, -1).sum(axis=1)
    past = uneven.isel(bootstrap=0).sel(f_year=[2006, 2007, 2004, 2005, 2002, 2003, 2004, 2005])
    past = past.values.reshape(2, -1).sum(axis=1)
    assert_allclose(f / f[-1], past / past[-1], 1e-5)
    goal = 1.02 * float(result["ssb"].sel(year=1995))
    assert fishcast.solve(ended, scenario, above=goal).scenario.effort[-1].start == 1992


def test_stochastic_msy_is_labelled_by_the_year(stock):
    scenario = in_years(recruitment=[MEAN_CURVE], replicates=1, last_year=2091)
    with collecting(silently=True):
        found = fishcast.stochastic_msy(stock, scenario, f=[0, 0.2, 0.4])
    assert (found["catch"].attrs["units"], found["fmsy"].attrs["units"]) == ("t", "1/year")
    assert "quarter" not in found.attrs["notes"]


def test_half_years():
    stock, calendar = quarterly(0.5), {"step": 2002, "year": 1988}
    effort = [{"from": 2010 + n, "years": 2008 + n % 2} for n in range(8)]
    biology = [{"from": 2010 + n, "years": 2008 + n % 2} for n in range(8)]
    stepped = project(stock, in_steps(last_year=2017, effort=effort, biology=biology))
    yearly = project(stock, in_years(calendar=calendar, effort=[{"years": 1991}]))
    assert_allclose(yearly["ssb"], stepped["ssb"][:, ::2], 1e-10)


@pytest.mark.parametrize(
    ("structure", "keys", "message"),
    [
        ({"length": 1}, {}, "calendar: .* lasts 12 months"),
        ({"catch_equation": "pope", "spawning_time": 0.5}, {}, "calendar: under Pope"),
        ({}, {"conventions": "ssfuture-1.4"}, "calendar and conventions"),
        ({}, {"first_year": 2010, "last_year": 2020}, "year 2010 is not in .* 1990-1992"),
        ({}, {"recruitment": []}, "recruits of 1992-1995: .* from = 1992"),
        ({}, {"effort": [{"years": 1992}]}, "F for 1990-1991, but not for 1992"),
        ({}, {"recruitment": [{"model": "resample", "years": 2004}]}, "years: year 2004 is not"),
    ],
)
def test_what_cannot_be_done_is_named(structure, keys, message):
    with pytest.raises(FishcastError, match=message):
        project(quarterly(**structure), in_years(**keys))


def test_seasonal_fecundity_is_named(stock):
    data = stock.data.copy()
    data["fecundity"] = data["fecundity"] * (1 + 0.2 * (data["biology_year"] == 2008))
    warnings = project(fishcast.Assessment(data), in_years()).attrs["warnings"]
    assert "fecundity differs between the seasons of 1991" in warnings
    assert "fecundity differs" not in project(stock, in_years()).attrs["warnings"]
