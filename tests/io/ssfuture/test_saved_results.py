"""Results that ssfuture saved are opened, translated and matched."""

import json
import warnings

import pytest
from proposals import command

import fishcast
from fishcast._support.errors import collecting
from fishcast.io.ssfuture.files import read_config
from fishcast.io.ssfuture.translation import translate


@pytest.fixture(scope="module")
def report(shared):
    return shared / "data/bluefin-2012/Report.sso.xz"


@pytest.fixture(scope="module")
def stock(report):
    return fishcast.read_assessment(report)


@pytest.fixture(scope="module")
def saved(shared):
    return lambda name: shared / "data/ssfuture/saved" / (name + ".RData" * ("." not in name))


def scenario_of(path, stock):
    found = read_config(path)
    return translate(found.config, stock, result=found.result).scenario


@pytest.mark.parametrize(
    "name",
    [
        "constant-f", "three-bootstraps", "caps", "seasonal-catch", "hockey-stick-control",
        "fleet-closed", "beverton-holt", "extinction",
    ],
)  # fmt: skip
def test_a_translation_agrees_without_a_warning(name, saved, stock):
    with warnings.catch_warnings(action="error", category=fishcast.FishcastWarning):
        found = fishcast.compare(scenario_of(saved(name), stock), saved(name), assessment=stock)
    ssb, catch = (0.005, 0.02) if name == "caps" else (0.0005, 0.001)
    assert (found.agree, found.paired, found.notes) == (True, True, [])
    assert found.ssb < ssb
    assert found.catch < catch


@pytest.mark.parametrize("name", ["hockey-stick-control", "beverton-holt"])
def test_recruitment_without_chance_is_matched_on_its_own(name, saved, stock):
    ours = fishcast.project(stock, scenario_of(saved(name), stock))
    theirs = fishcast.open_result(saved(name))
    for variable in ("ssb", "recruits"):
        assert ours[variable].values == pytest.approx(theirs[variable].values, rel=5e-4)


@pytest.mark.parametrize("has_config", [True, False])
@pytest.mark.parametrize(
    ("name", "ssb", "fault"),
    [
        ("hockey-stick", 0.26, "starting ratio"),
        ("multiplier-with-caps", 0.76, "CES.multi"),
        ("caps-from-2000", 0.12, "leftover quota"),
    ],
)
def test_a_fault_is_warned_of_and_named(name, ssb, fault, has_config, saved, stock):
    with pytest.warns(fishcast.FishcastWarning, match=fault):
        scenario = scenario_of(saved(name), stock)
    theirs = fishcast.open_result(saved(name))
    if not has_config:
        del theirs.attrs["ssfuture_config"]
    found = fishcast.compare(scenario, theirs, assessment=stock)
    assert not found.agree
    assert found.ssb == pytest.approx(ssb, abs=0.005)
    assert len(found.causes) == 1
    assert fault in found.causes[0]


def test_extinction_gives_ssfutures_mean_catch_by_every_route(saved, stock):
    path = saved("extinction")
    scenario = scenario_of(path, stock)
    found = fishcast.compare(scenario, path, assessment=stock)
    # Runs that ended have no later recruits, which could not have saved them.
    recruits = found.other["recruits"].to_dataframe().reset_index()
    phase = {"model": "given", "table": recruits[["replicate", "year", "recruits"]]}
    unended = scenario.replace(extinction=None, recruitment=[phase])
    for result, keys in [
        (found.other, {}),
        (found.other, {"extinction": 20_000}),
        (found.ours, {}),
        (fishcast.project(stock, unended, keep="all"), {"extinction": 20_000}),
    ]:
        measures = fishcast.summary(result, **keys)
        assert float(measures["mean_catch"]) == pytest.approx(13_371, abs=1)
        assert measures["p_extinct"].values[-5:] == pytest.approx([0.2, 0.4, 0.6, 0.8, 0.8])
    with pytest.warns(fishcast.FishcastWarning, match="once a year"):
        fishcast.summary(fishcast.project(stock, unended), extinction=20_000)


def test_missing_conventions_are_found_to_be_the_cause(saved, stock):
    scenario = scenario_of(saved("constant-f"), stock).replace(conventions="standard")
    found = fishcast.compare(scenario, saved("constant-f"), assessment=stock)
    assert found.catch == pytest.approx(0.37, abs=0.005)
    assert 'conventions = "ssfuture-1.4"' in found.causes[0]


@pytest.mark.parametrize(
    ("one", "other", "paired", "agree"),
    [
        ("caps.rds", "caps", True, True),
        ("constant-f", "three-bootstraps", False, True),
        ("constant-f", "caps", False, False),
    ],
)
def test_two_saved_results(saved, one, other, paired, agree):
    found = fishcast.compare(saved(one), saved(other))
    assert (found.paired, found.agree) == (paired, agree)


def test_a_result_of_another_report_is_refused(saved, stock):
    larger = fishcast.Assessment(stock.data.assign(numbers=stock.data["numbers"] * 1.1))
    scenario = scenario_of(saved("caps"), stock)
    for other, cause in (
        (larger, "SSB at the start"),
        (fishcast.example.assessment(), "14 fleets"),
    ):
        with pytest.raises(fishcast.FishcastError, match=f"another report.*{cause}"):
            scenario_of(saved("caps"), other)
        with pytest.raises(fishcast.FishcastError, match=f"another report.*{cause}"):
            fishcast.compare(scenario, saved("caps.rds"), assessment=other)


def test_the_two_commands(saved, report, tmp_path):
    plan = tmp_path / "plan.toml"
    alone = command("init", report, "--ssfuture", saved("caps.rds"), "-o", plan)
    assert (alone.exit_code, "no config.list" in alone.stderr) == (2, True)
    made = command("init", report, "--ssfuture", saved("caps"), "-o", plan)
    assert (made.exit_code, "Warning" in made.stderr) == (0, False)
    done = command("compare", plan, saved("caps.rds"), "--json")
    assert (done.exit_code, done.stderr.count("Warning")) == (0, 0)
    assert json.loads(done.stdout)["ssb"] == pytest.approx(0.0022, abs=1e-4)


def test_thresholds_from_the_past_need_the_assessment(saved, stock):
    result = fishcast.open_result(saved("three-bootstraps"))
    with pytest.raises(fishcast.FishcastError, match="--assessment"):
        fishcast.summary(result, thresholds="lowest")
    measures = fishcast.summary(result, thresholds="20% unfished", assessment=stock)
    assert measures["threshold_ssb"].values[0, 0] == pytest.approx(0.2 * 633_467)


def test_a_report_takes_it_beside_ours(saved, stock, tmp_path):
    with collecting(silently=True):
        ours = fishcast.project(stock, scenario_of(saved("caps"), stock))
    fishcast.write_report([saved("caps.rds"), ours], tmp_path / "r.html", assessment=stock)
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "ssfuture made these 4 runs" in page
    assert page.count("<summary>Scenario file") == 1


def test_a_kobe_plot_says_why_it_cannot_be_drawn(shared, stock):
    with pytest.raises(fishcast.FishcastError, match="a result of fishcast's own"):
        fishcast.report.plot_kobe(shared / "data/ssfuture/saved/caps.RData", stock)
