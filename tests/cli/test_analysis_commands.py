"""`fishcast refpoints`, `summary` and `solve`, on a small made-up stock."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from stocks import make_stock

import fishcast
from fishcast.cli import main

SCENARIO = """
name = "=1+1 [red]"
assessment = "stock.nc"
first_year = 2010
last_year = 2020
replicates = 10

[[recruitment]]
model = "assessment"

[[effort]]
years = 2010

[[limits]]
name = "@coast"
fleets = 1
tonnes = 100
"""


@pytest.fixture(autouse=True)
def result(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("plan.toml").write_text(SCENARIO)
    fishcast.write_assessment(make_stock(ages=10), "stock.nc")
    made = fishcast.project(
        fishcast.read_assessment("stock.nc"), fishcast.read_scenario("plan.toml")
    )
    fishcast.write_result(made, "result.nc")
    return made


def run(*words, code=0):
    done = CliRunner().invoke(main, [part for word in words for part in word.split("|")])
    assert done.exit_code == code, done.output
    return done


def test_refpoints_are_medians_with_each_bootstrap_in_a_file():
    found = json.loads(run("refpoints|stock.nc|--json|--spr|0.45|-o|points.csv").stdout)
    table = pd.read_csv("points.csv")
    msy = table[table["measure"] == "msy"]
    assert msy["bootstrap"].tolist() == [1, 2, 3]
    assert found["msy"] == pytest.approx(msy["value"].median())
    assert found["5%"]["msy"] < found["msy"] < found["95%"]["msy"]
    assert found["points"]["spr45"]["spr"] == pytest.approx(0.45)
    assert f"{found['msy']:,.0f}" in run("refpoints|stock.nc|--scenario|plan.toml").stdout


def test_refpoints_under_another_curve_with_its_yield_curve():
    done = run("refpoints|stock.nc|--curve|Ricker|--steepness|0.9|--json|--yield-curve|curve.csv")
    highest = pd.read_csv("curve.csv").groupby("bootstrap")["catch"].max().median()
    assert highest == pytest.approx(json.loads(done.stdout)["msy"], rel=2e-3)
    assert highest != pytest.approx(
        json.loads(run("refpoints|stock.nc|--json").stdout)["msy"], rel=0.02
    )


def test_summary_as_csv_keeps_names_as_text(result):
    run("summary|result.nc|-t|2500|-a|stock.nc|--impact|-o|summary.csv")
    table = pd.read_csv("summary.csv", dtype={"year": str})
    assert set(table["scenario"]) == {"'=1+1 [red]"}
    assert set(table["limit"].dropna()) == {"'@coast"}
    figures = table[table["year"] == "2020"].groupby("measure")["value"].sum()
    assert figures["p_above"] == pytest.approx((result["ssb"][:, -1] >= 2500).mean().item())
    assert figures["p_kobe"] == pytest.approx(1)
    assert figures["impact"] == pytest.approx(1)
    assert table[table["measure"].str.startswith("p_")]["error"].notna().all()


def test_groups_for_impacts_are_chosen_and_may_nest():
    words = "summary|result.nc|-a|stock.nc|--group|coast=fleet_1, 2|--group|fleet_1"
    rows = json.loads(run(words, "--json").stdout)["measures"]
    shares = {
        r["group"]: r["value"] for r in rows if r["measure"] == "impact" and r["year"] == 2020
    }
    assert shares["fleet_1"] + shares["other fleets (2)"] == pytest.approx(shares["coast"])
    assert shares["coast"] + shares["other fleets (3)"] == pytest.approx(1)
    assert "fleet_1, in coast" in run(words).stdout


def test_solve_lists_its_warnings():
    Path("plan.toml").write_text(f'{SCENARIO}[[limits]]\nname = "late"\ntonnes = {{ 2040 = 1 }}')
    done = run("solve|plan.toml|--above|median|--json")
    (line,) = [line for line in json.loads(done.stdout)["warnings"] if '"late"' in line]
    assert done.stderr.count(line) == 1


def test_a_steered_result_has_no_impacts(result):
    fishcast.write_result(result.assign_attrs(steered="yes"), "steered.nc")
    done = run("summary|steered.nc|-a|stock.nc|--impact", code=2)
    assert "Leave out --impact" in done.stderr


def test_summary_as_json_and_on_the_screen(result):
    found = json.loads(run("summary|result.nc|result.nc|-t|1e9|--years|2015+|--json").stdout)
    assert [one["period"] for one in found["scenarios"].values()] == ["2015-2020"] * 2
    values = {row["measure"]: row["value"] for row in found["measures"]}
    assert values["rebuilding_year"] is None
    mean_catch = result["catch"].sel(year=slice(2015, None)).sum("fleet").mean().item()
    assert values["mean_catch"] == pytest.approx(mean_catch)
    assert "=1+1 [red]: 30 runs" in run("summary|result.nc").stdout


@pytest.mark.parametrize("kept", [[], ["--summaries-only"]])
def test_summary_of_a_batch(result, kept):
    Path("short.toml").write_text(SCENARIO.replace("2020", "2014").replace("=1+1 [red]", "short"))
    run("batch|plan.toml|short.toml|-o|folder", *kept)
    rows = json.loads(run("summary|folder|--json").stdout)["measures"]
    catches = [row["value"] for row in rows if row["measure"] == "mean_catch"]
    by_year = result["catch"].sum("fleet").mean("run").values
    np.testing.assert_allclose(catches, [by_year.mean(), by_year[:5].mean()])
    assert "SSB in 2014" in run("summary|folder").stdout


def test_solve_writes_a_scenario_that_meets_the_goal():
    done = run("solve|plan.toml|--above|median|--probability|0.9|--json|-o|solved.toml")
    found, solved = json.loads(done.stdout), fishcast.read_scenario("solved.toml")
    assert solved.effort[-1].multiplier == found["multiplier"]
    again = fishcast.project(fishcast.read_assessment(solved.assessment), solved)
    chance = fishcast.analysis.probability(again, above="median", years=2020)["probability"]
    assert chance.item() == found["probability"] >= 0.9


def test_solve_exits_1_and_writes_nothing_when_no_value_can():
    done = run("solve|plan.toml|--above|1e9|--limit|@coast|-o|solved.toml", code=1)
    assert 'No multiplier on "@coast"' in done.stdout
    assert not Path("solved.toml").exists()


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("summary|result.nc|-o|result.nc", ".csv or .json"),
        ("summary|result.nc|--impact", "needs --assessment"),
        ("summary|result.nc|-a|stock.nc|--group|=1", "needs a name"),
        ("summary|result.nc|-t|bmsy", 'result.nc: threshold "bmsy"'),
        ("summary|stock.nc", "stock.nc"),
        ("summary|absent.nc", "absent.nc"),
        ("refpoints|stock.nc|--years|1950", "year 1950"),
        ("refpoints|stock.nc|--curve|riker", 'Did you mean "ricker"'),
        ("refpoints|stock.nc|--spr|30", "30% is 0.3"),
        ("refpoints|stock.nc|-o|a.csv|--yield-curve|a.csv", "a.csv"),
        ("solve|plan.toml|--above|median|-o|plan.toml", "plan.toml"),
        ("solve|plan.toml|--above|median|--probability|60", "60% is 0.6"),
    ],
)
def test_mistakes_exit_2(line, words):
    assert words in run(line, code=2).stderr
    assert Path("plan.toml").read_text() == SCENARIO


def test_each_command_takes_an_ensemble():
    Path("models.csv").write_text("assessment,weight,name\nstock.nc,0.7,a\ntwin.nc,0.3,b\n")
    fishcast.write_assessment(make_stock(ages=10), "twin.nc")
    alone, both = (
        json.loads(run(f"refpoints|{path}|--steepness|0.9|--json").stdout)
        for path in ("stock.nc", "models.csv")
    )
    assert both["bootstraps"] == 2 * alone["bootstraps"]
    assert both["msy"] == pytest.approx(alone["msy"])
    run("run|plan.toml|--assessment|models.csv|-o|both.nc")
    assert "green" in run("summary|both.nc|-a|models.csv").stdout
    solved = run("solve|plan.toml|--assessment|models.csv|--above|bmsy|--json")
    assert json.loads(solved.stdout)["probability"] >= 0.6
