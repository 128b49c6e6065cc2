"""US advice, against closed forms and against projections that are spelt out by hand."""

import json
import math

import numpy as np
import openpyxl
import pytest
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq
from stocks import make_stock
from toys import pond, scenario

import fishcast
from fishcast import Ensemble, FishcastError, FishcastWarning, project, us_advice
from fishcast.analysis.advice.rebuilding import generation_time
from fishcast.assessment.biology import biology_of
from fishcast.cli import main

# The toy stocks' pasts are made up, so the gate finds that it cannot replay them.
pytestmark = pytest.mark.filterwarnings("ignore::fishcast.FishcastWarning")

M = 0.1


def depleted(start=50.0):
    """100 recruits a year, all of 1 kg and mature from age 1, with an F of 0.5."""
    return pond(m=M, numbers=(100.0, start))


def ssb_after(years, f, start=50.0):
    survival = math.exp(-M - f)
    settled = 100 * survival / (1 - survival)
    return settled + (start - settled) * survival**years


def years_to(target, f):
    return next(years for years in range(500) if ssb_after(years, f) >= target)


def rebuilding(keys=None, **wanted):
    advice = {"year": 2010, "rebuilding": wanted}
    return us_advice(depleted(), scenario(advice=advice, **keys or {}))["rebuilding"]


def test_a_quick_stock_has_ten_years_and_the_f_of_the_closed_form():
    table = rebuilding(target=400, by=[2012, 2017, 2030])
    assert (table.attrs["tmin"], table.attrs["tmax"]) == (2010 + years_to(400, 0), 2020)
    rows = table.set_index("option")
    for name, years in {"50% by 2017": 7, "50% by 2020 (Tmax)": 10, "50% by 2030": 20}.items():
        f = brentq(lambda f, years=years: ssb_after(years, f) - 400, 0, 1)
        row, z = rows.loc[name], f + M
        assert f * (1 - 1e-3) < row["mean_f"] <= f
        assert row["multiplier"] == pytest.approx(f / 0.5, rel=1e-3)
        assert row["spr"] == pytest.approx(math.expm1(M) / math.expm1(z), rel=1e-3)
        assert row["catch"] == pytest.approx(150 * f / z * -math.expm1(-z), rel=1e-3)
        assert row[f"p_{2010 + years}"] == 1
        assert row["rebuilt"] == 2010 + years_to(400, row["mean_f"])
    assert rows.loc["50% by 2012", "note"] == "not reached, even with no fishing"
    assert rows.loc["50% by 2030", "note"] == "after Tmax"
    assert rows.loc["The scenario as given", "p_2020"] == 0


@pytest.mark.parametrize("level", [{"multiplier": 0.02}, {"effort": [{"f": 0.01}]}])
def test_the_three_ways_to_tmax_of_a_slow_stock(level):
    tmin, generation = years_to(800, 0), 1 / -math.expm1(-M)
    assert tmin > 10
    expected = {
        "generation": tmin + round(generation),
        "Twice Tmin": 2 * tmin,
        "75% MFMT": years_to(800, 0.0075),
    }
    for method, years in expected.items():
        attrs = rebuilding({"overfishing": level}, target=800, tmax=method).attrs
        assert (attrs["tmin"], attrs["tmax"]) == (2010 + tmin, 2010 + years)
        assert attrs["generation_time"] == pytest.approx(generation)


@settings(max_examples=15, derandomize=True, deadline=None)
@given(st.floats(0.05, 1), st.lists(st.floats(0.1, 9), min_size=3, max_size=6), st.integers(1, 4))
def test_generation_time_is_that_of_a_life_table_without_a_plus_group(m, weights, seasons):
    stock = pond(m=m, numbers=[1.0] * len(weights), weight=np.array(weights), seasons=seasons)
    ages = np.arange(1, 2000)
    output = np.exp(-m * ages) * np.take(weights, ages, mode="clip")
    found = generation_time(stock, biology_of(stock))
    assert found == pytest.approx([np.average(ages, weights=output)])


def test_management_holds_until_the_plan_starts_and_no_longer():
    keys = {
        "effort": [{"years": 2010}, {"from": 2012, "multiplier": 0.1}],
        "limits": [{"name": "shut", "tonnes": 0}],
        "rule": {"from": 2011, "multiplier": 0.2},
        "advice": {"rebuilding": {"target": 400}},
    }
    table = us_advice(depleted(), scenario(**keys))["rebuilding"].set_index("option")
    f = brentq(lambda f: ssb_after(10, f, ssb_after(1, 0)) - 400, 0, 1)
    assert table.loc["50% by 2021 (Tmax)", "mean_f"] == pytest.approx(f, rel=1e-3)
    assert table.loc["75% of MFMT", "mean_f"] == pytest.approx(0.75 * 0.2 * 0.5)
    assert table.loc["The scenario as given", "catch"] == 0


def test_a_quota_period_that_is_open_lowers_the_first_catch_but_not_the_f_that_is_shown():
    limit = {"name": "shut", "tonnes": 0, "block_years": 2}
    plan = scenario(2, limits=[limit], advice={"rebuilding": {"target": 400}})
    row = us_advice(depleted(), plan)["rebuilding"].iloc[1]
    f = brentq(lambda f: ssb_after(9, f, ssb_after(2, 0)) - 400, 0, 1)
    assert (row["mean_f"], row["catch"]) == (pytest.approx(f, rel=1e-3), 0)


def test_the_rebuilding_f_of_random_runs_is_what_solve_finds():
    stock, plan = make_stock(bootstraps=4, seasons=2, sexes=2), scenario(8, replicates=25)
    target = float(project(stock, plan)["ssb"][:, -1].median())
    advice = {"rebuilding": {"target": target, "by": 2017, "probability": 0.7}}
    row = us_advice(stock, plan.replace(advice=advice))["rebuilding"].iloc[1]
    solved = fishcast.solve(stock, plan, above=target, probability=0.7)
    assert (row["multiplier"], row["p_2017"]) == (solved.multiplier, solved.probability)


def test_a_p_star_catch_is_overfishing_in_that_share_of_runs():
    stock = make_stock(bootstraps=10, seasons=1, fleets=1)
    plan = scenario(replicates=20, effort=[{"f": 0.2}], overfishing={"multiplier": 2})
    table = us_advice(stock, plan.replace(advice={"year": 2012, "p_star": [0.1, 0.45]}))["p_star"]
    for row in table.itertuples():
        quota = {"name": "all", "tonnes": {2010: np.inf, 2012: row.catch}}
        f = project(stock, plan.replace(targets=[quota]), keep="mean_f")["mean_f"][:, -1]
        assert float((f > 0.4).mean()) == pytest.approx(row.p_star, abs=1 / 200)


def test_the_yearly_table_has_the_ofl_and_the_abc():
    rule = {"from": 2011, "abc": {"p_star": 0.45, "sigma": 0.5}}
    table = us_advice(depleted(), scenario(rule=rule))["years"].set_index("year")
    ofl = (100 + ssb_after(1, 0.5)) * 0.5 / 0.6 * -math.expm1(-0.6)
    assert table.loc[2011, "ofl"] == pytest.approx(ofl)
    assert table.loc[2011, ["abc", "catch"]].tolist() == pytest.approx([0.9391 * ofl] * 2, 1e-4)
    assert np.isnan(table.loc[2010, "abc"])


def test_a_decision_table_of_models_follows_the_catch_equation():
    models = Ensemble([pond(numbers=(0.0, n)) for n in (300.0, 1000.0)], names=["poor", "rich"])
    catches = {"rising": {2010: 100, 2012: 200}, "as given": "scenario"}
    plan = scenario(4, limits=[{"name": "a", "tonnes": 10}])
    table = us_advice(models, plan.replace(advice={"year": 2010, "catches": catches}))["decision"]
    rows = table.groupby(["stream", "state"]).agg(list)
    assert rows.loc[("rising", "rich"), "ssb"] == pytest.approx([1000, 900, 800, 600], 1e-5)
    assert rows.loc[("rising", "poor"), "ssb"] == pytest.approx([300, 200, 100, 0], abs=1e-2)
    assert rows.loc[("rising", "poor"), "short"] == [0, 0, 1, 1]
    assert rows.loc[("as given", "poor"), "ssb"] == pytest.approx([300, 290, 280, 270], 1e-5)


def test_error_in_a_catch_stream_is_no_shortfall():
    models = Ensemble([pond(numbers=(0.0, n)) for n in (10.0, 1000.0)], names=["poor", "rich"])
    advice = {"year": 2010, "catches": {"flat": 100}}
    plan = scenario(2, replicates=20, implementation={"catch_sigma": 0.2}, advice=advice)
    table = us_advice(models, plan)["decision"]
    assert table["short"].tolist() == [1, 1, 0, 0]
    assert "catch_sigma" in table.attrs["notes"]


def test_the_states_of_one_model_are_quarters_of_its_bootstraps():
    stock, plan = make_stock(bootstraps=8), scenario(replicates=3)
    table = us_advice(stock, plan.replace(advice={"catches": {"a": 40}}))["decision"]
    result = project(stock, plan.replace(targets=[{"name": "a", "tonnes": {2011: 40}}]))
    ssb = result["ssb"].values.reshape(8, 3, 3)
    order = ssb[:, 0, 0].argsort()
    depletion = ssb / result["ssb0"].values[:, None, None]
    for state, own in {"low": order[:2], "base": order[2:6], "high": order[6:]}.items():
        rows = table[table["state"] == state]
        for name, values in {"ssb": ssb, "depletion": depletion}.items():
            assert rows[name].values == pytest.approx(np.median(values[own], (0, 1))[1:], 1e-5)


def test_runs_that_do_not_differ_are_named():
    advice = {"p_star": 0.4, "catches": {"a": 10}}
    with pytest.warns(FishcastWarning):
        tables = us_advice(depleted(), scenario(overfishing={"spr": 0.4}, advice=advice))
    assert "p_star changes nothing" in tables["p_star"].attrs["warnings"]
    assert "one state of nature" in tables["decision"].attrs["warnings"]


@pytest.mark.parametrize(
    ("advice", "keys", "message"),
    [
        ({"year": 2040}, {}, "year 2040 is not in the scenario"),
        ({"p_star": 45}, {}, "p_star"),
        ({"catches": {"a": {2012: 5}}}, {}, "Begin with 2011"),
        ({"catches": {"a": 5}}, {"rule": {"multiplier": 0.5}}, "sets the catch of 2010"),
        ({"catches": {"a": 5}}, {"effort": [{"closed": True}]}, "no pattern of F"),
        ({"rebuilding": {"target": 2000}}, {}, "does not rebuild"),
        ({"rebuilding": {"target": "bmys"}}, {}, 'Did you mean "bmsy"'),
        ({"rebuilding": {"target": 400, "by": 10}}, {}, "year 10 is not in"),
    ],
)
def test_what_cannot_be_answered_is_refused(advice, keys, message):
    with pytest.raises(FishcastError, match=message):
        us_advice(depleted(), scenario(advice=advice, **keys))


SCENARIO = """
assessment = "pond.nc"
first_year = 2010
last_year = 2013
recruitment = [{ model = "resample" }]
effort = [{ years = 2010 }]
rule = { from = 2011, buffer = 0.9 }
[advice]
p_star = 0.4
rebuilding = { target = 400 }
catches = { "=<b>low" = 20 }
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    fishcast.write_assessment(depleted(), "pond.nc")
    (tmp_path / "plan.toml").write_text(SCENARIO)
    return tmp_path


def test_the_command_prints_and_saves_the_tables(folder):
    shown = CliRunner().invoke(main, ["advice", "plan.toml", "-o", "advice.xlsx"])
    assert "Tmax is 2021: ten years" in shown.stdout
    cell = openpyxl.load_workbook(folder / "advice.xlsx")["Decision"]["A2"]
    assert (cell.value, cell.data_type) == ("=<b>low", "s")
    answer = json.loads(CliRunner().invoke(main, ["advice", "plan.toml", "--json"]).stdout)
    assert answer["rebuilding"]["tmax"] == 2021
    assert answer["years"]["rows"][1]["abc"] == pytest.approx(
        0.9 * answer["p_star"]["rows"][0]["catch"]
    )


def test_the_report_shows_the_tables_or_says_what_they_need(folder):
    stock = fishcast.read_assessment("pond.nc")
    result = project(stock, fishcast.read_scenario("plan.toml"), keep="spr")
    fishcast.write_report(result, "all.html", assessment=stock, thresholds=400, csv="tables")
    fishcast.write_report(result, "some.html", thresholds=400)
    whole, part = ((folder / name).read_text("utf-8") for name in ("all.html", "some.html"))
    assert "Tmax is 2021" in whole
    assert "<b>low" not in whole
    assert (folder / "tables/advice-1-decision.csv").exists()
    assert f"<td>{float(result['ofl'][0, 1]) * 0.9:.3g}</td>" in part
    assert "need the assessment" in part
