"""A model whose "year" is a quarter is labelled by the quarter, wherever its figures are shown."""

import html
import re
import tomllib

import pytest
from proposals import command, save_inputs, scenario
from stocks import make_stock

import fishcast
from fishcast import analysis, report
from fishcast._support.model_year import ModelYear
from fishcast.io.starter import starter_scenario

OF_A_YEAR = re.compile(r"a year|/year|annual|yearly|twelve months|% of years", re.IGNORECASE)


@pytest.fixture(scope="module")
def stock():
    data = make_stock(seasons=1, m=1).data
    return fishcast.Assessment(data.assign_coords(season_length=("season", [0.25])))


@pytest.mark.parametrize(
    ("length", "said"),
    [
        (1, "Yearly catch, t a year, over years"),
        (0.999999, "Yearly catch, t a year, over years"),
        (0.5, "Half-yearly catch, t a half-year, over half-years"),
        (0.25, "Quarterly catch, t a quarter, over quarters"),
        (0.083333, "Monthly catch, t a month, over months"),
        (1 / 3, "4-monthly catch, t a 4-month period, over 4-month periods"),
    ],
)
def test_a_label_names_the_period_once(length, said):
    say = ModelYear(length).say
    assert say("Yearly catch, t a year, over years") == say(said) == said


def test_no_variable_is_labelled_by_the_year(stock):
    result = fishcast.project(stock, scenario(), keep="all")
    summary, points = fishcast.summary(result), fishcast.refpoints(stock, spr=0.4)
    for data in (result, summary, points, analysis.yield_curve(stock)):
        assert data.attrs["year_length"] == stock.year_length == 0.25
        assert not OF_A_YEAR.search(str([one.attrs for one in data.variables.values()]))
    flows = result["catch"], summary["mean_catch"], summary["mean_catch_error"], points["msy"]
    assert {one.attrs["units"] for one in flows} == {"t/quarter"}
    assert (result["mean_f"].attrs["units"], result["ssb"].attrs["units"]) == ("1/quarter", "t")
    annual = fishcast.project(make_stock(), scenario(), keep="all")
    assert (annual["mean_f"].attrs["units"], annual["catch"].attrs["units"]) == ("1/year", "t")


def test_no_command_plot_or_report_speaks_of_a_year(stock, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_inputs(tmp_path)
    fishcast.write_assessment(stock, "stock.nc")
    for words in (
        "run base.toml -o one.nc",
        "summary one.nc",
        "refpoints stock.nc",
        "info stock.nc",
        "batch base.toml -o folder",
        "summary folder",
    ):
        printed = command(*words.split()).stdout
        assert "quarter" in printed, words
        assert not OF_A_YEAR.search(printed), words
    (axes,) = report.plot_trajectories("folder", "catch").axes
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("Quarter", "Dead catch (t/quarter)")
    fishcast.write_report(["one.nc", "folder"], "report.html")
    page = html.unescape((tmp_path / "report.html").read_text(encoding="utf-8"))
    assert "Mean (t/quarter)" in page
    assert not OF_A_YEAR.search(page.partition('<section id="scenarios">')[0])


def test_quarters_and_years_are_not_drawn_together(stock):
    results = [fishcast.project(one, scenario()) for one in (stock, make_stock())]
    with pytest.raises(fishcast.FishcastError, match="by quarter and by year"):
        report.plot_trajectories(results)


def test_init_takes_whole_years(stock, tmp_path):
    (tmp_path / "stock.nc").touch()
    text = starter_scenario(stock, [tmp_path / "stock.nc"], None)
    keys = tomllib.loads(text)
    assert keys["effort"][1]["years"] == keys["recruitment"][0]["years"] == "2003-2010"
    assert keys["last_year"] - keys["first_year"] == 80
    assert "# block_years = 4" in text


def test_yellowfin_takes_its_annual_cap_in_four_quarters(shared):
    stock = fishcast.read_assessment(shared / "data/ss3-cases/field/yellowfin-quarters.sso.xz")
    capped = fishcast.read_scenario(shared / "faults/scenarios/quarters-annual-cap.toml")
    result = fishcast.project(stock, capped, keep="mean_f")
    in_a_year = 1 / result.attrs["year_length"]
    assert result["catch"].sum("fleet").mean() * in_a_year == pytest.approx(400_000, rel=1e-5)
    assert result["mean_f"].attrs["units"] == "1/quarter"
    starter = tomllib.loads(starter_scenario(stock, [capped.assessment], None))
    assert starter["effort"][1]["years"] == "245-256"
