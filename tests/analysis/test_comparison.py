"""`compare` finds the differences that are there, and no others."""

import json

import numpy as np
import pytest
from proposals import command
from stocks import make_stock
from toys import scenario

import fishcast
from fishcast import FishcastError

STOCK = make_stock(sexes=2, areas=2, abundance=10_000)
CURVE = [{"model": "beverton-holt", "r0": 10_000, "steepness": 0.7, "sigma_r": 0.5}]
PLAN = scenario(6, replicates=4, recruitment=CURVE)


@pytest.fixture(scope="module")
def result():
    return fishcast.project(STOCK, PLAN)


def test_the_others_recruits_take_the_place_of_the_scenarios(result):
    unlike = PLAN.replace(seed=9, replicates=1, recruitment=[{"model": "constant", "r0": 2000}])
    found = fishcast.compare(unlike, result.sel(run=[11, 2, 7]), assessment=STOCK)
    assert (found.agree, found.paired) == (True, True)
    assert found.ssb < 1e-12
    assert "own recruitment" in found.notes[0]


def test_rules_targets_and_errors_are_repeated_exactly():
    managed = PLAN.replace(
        targets=[{"name": "a", "fleets": 1, "tonnes": 200}],
        rule={"fmsy": 1, "fleets": "2-3", "observation": {"sigma": 0.2}},
        implementation={"f_sigma": 0.2},
    )
    with pytest.warns(fishcast.FishcastWarning):  # fmsy scales only some fleets
        theirs = fishcast.project(STOCK, managed)
        found = fishcast.compare(managed, theirs, assessment=STOCK)
        assert not fishcast.compare(managed.replace(seed=1), theirs, assessment=STOCK).paired
    assert max(found.ssb, found.catch) < 1e-9


def test_a_difference_is_measured_placed_and_judged(result):
    other = result.copy(deep=True)
    other["ssb"].loc[{"run": 6, "year": 2013}] /= 1.005
    other["catch"].loc[{"run": 3, "year": 2012, "fleet": 2}] /= 0.97
    found = fishcast.compare(PLAN, other, assessment=STOCK)
    assert (found.ssb, found.catch) == pytest.approx((0.005, 0.03))
    assert found.differences["ssb"].place == "run 6, 2013"
    assert found.differences["catch"].place.startswith("run 3, 2012, fleet 2")
    assert not found.agree
    assert fishcast.compare(result, other, catch_tolerance=0.04).agree
    assert not fishcast.compare(result, other, tolerance=0.004, catch_tolerance=0.04).agree


def test_a_small_catch_counts_only_if_the_other_side_has_a_large_one(result):
    def with_catch(tonnes):
        return result.assign(catch=result["catch"] * 0 + tonnes)

    assert fishcast.compare(with_catch(9), with_catch(1)).catch == 0
    assert fishcast.compare(with_catch(30), with_catch(0)).catch == 3


@pytest.mark.parametrize("replicates", [2, 300])
def test_chance_alone_seldom_makes_unpaired_runs_disagree(replicates):
    samples = [
        fishcast.project(STOCK, PLAN.replace(seed=seed, replicates=replicates))
        for seed in range(20)
    ]
    found = [fishcast.compare(*pair) for pair in zip(samples[::2], samples[1::2], strict=True)]
    assert not any(one.paired for one in found)
    assert sum(one.agree for one in found) >= 9


@pytest.mark.parametrize("change", [{"r0": 11_500}, {"sigma_r": 0.8}])
def test_unpaired_runs_show_another_level_or_spread_of_recruits(change):
    many = PLAN.replace(replicates=1000)
    other = fishcast.project(STOCK, many.replace(seed=1, recruitment=[CURVE[0] | change]))
    found = fishcast.compare(many, other, assessment=STOCK, paired=False)
    assert found.causes == ["The two scenarios differ in recruitment."]


def test_an_ensemble_is_paired_by_common_random_numbers():
    models = fishcast.Ensemble([STOCK, make_stock(seed=1, sexes=2, areas=2, abundance=10_000)])
    found = fishcast.compare(PLAN, fishcast.project(models, PLAN), assessment=models)
    assert (found.paired, found.ssb) == (True, 0)


def test_the_same_runs_with_other_weights_disagree():
    stocks = [STOCK, make_stock(seed=1, sexes=2, areas=2, abundance=40_000)]
    one, two = (
        fishcast.project(fishcast.Ensemble(stocks, weights=weights), PLAN)
        for weights in ([0.9, 0.1], [0.1, 0.9])
    )
    means = [np.average(side["ssb"], axis=0, weights=side["weight"]) for side in (one, two)]
    found = fishcast.compare(one, two)
    assert (found.paired, found.agree) == (True, False)
    assert found.ssb == pytest.approx(np.abs(means[0] / means[1] - 1).max())
    assert "different weights" in found.causes[0]


def test_the_spread_between_shared_models_is_not_taken_for_chance():
    models = fishcast.Ensemble([STOCK, make_stock(seed=1, sexes=2, areas=2, abundance=200_000)])
    plan = PLAN.replace(replicates=10)
    samples = [fishcast.project(models, plan.replace(seed=seed)) for seed in range(7)]
    assert all(fishcast.compare(samples[0], one).agree for one in samples[1:])
    larger = samples[1].assign(ssb=samples[1]["ssb"] * 1.15)
    assert not fishcast.compare(samples[0], larger).agree


@pytest.mark.parametrize("replicates", [1, 3])
def test_a_deterministic_projection_is_compared_with_the_mean(replicates):
    stock = make_stock(bootstraps=1, abundance=10_000)
    curve = {"model": "constant", "r0": 10_000}
    exact = PLAN.replace(replicates=replicates, recruitment=[curve | {"deviations": "none"}])
    exact = fishcast.project(stock, exact)
    for factor, agrees in [(1, True), (0.8, False)]:  # SSB is linear in recruits, so its mean holds
        phase = curve | {"sigma_r": 0.9, "multiplier": factor}
        drawn = fishcast.project(stock, PLAN.replace(replicates=1000, recruitment=[phase]))
        for found in (fishcast.compare(drawn, exact), fishcast.compare(exact, drawn)):
            assert (found.agree, found.paired) == (agrees, False)
            assert found.differences["ssb"].place.startswith("mean, ")


def test_what_is_not_compared_is_named(result):
    short = result.sel(year=[2010, 2011])
    assert fishcast.compare(short, result).notes == ["scenario lacks 2012-2015."]
    assert fishcast.compare(result, short).notes == ["The other scenario lacks 2012-2015."]
    samples = [fishcast.project(STOCK, PLAN.replace(seed=seed, replicates=15)) for seed in (1, 2)]
    assert "spread of the runs" in fishcast.compare(*samples).notes[-1]
    single = [sample.isel(run=[0]) for sample in samples]
    assert "their recruits differ" in fishcast.compare(*single).notes[0]


def test_the_order_of_fleets_does_not_matter(result):
    assert fishcast.compare(result, result.sel(fleet=[3, 1, 2])).catch == 0


def test_what_cannot_be_compared_is_refused(result):
    for other, message in [
        (result.sel(fleet=[1]), "another report"),
        (result.assign_coords(year=result["year"] + 50), "a year in common"),
        (result.assign(catch=result["catch"].where(result["run"] != 2)), "catch has gaps"),
        (fishcast.summary(result), "not the runs"),
        ("plan.toml", "is a scenario"),
        (3, "cannot compare with a int"),
    ]:
        with pytest.raises(FishcastError, match=message):
            fishcast.compare(PLAN, other, assessment=STOCK)
    with pytest.raises(FishcastError, match="names no assessment"):
        fishcast.compare(PLAN, result)


def test_a_forecast_is_matched_with_its_own_f(shared):
    report = shared / "data/ss3-cases/variants/base.sso.xz"
    steps = [{"from": year, "years": year} for year in range(2002, 2012)]
    own = fishcast.Scenario(first_year=2002, last_year=2011, effort=steps)
    assert fishcast.compare(own, report, tolerance=1e-4).agree
    found = fishcast.compare(own.replace(effort=[{"years": 2001}]), report)
    assert "not the forecast's" in found.causes[0]
    with pytest.raises(FishcastError, match="Raise last_year"):
        fishcast.compare(own.replace(first_year=1999, last_year=2001), report)


@pytest.mark.parametrize(("multiplier", "agrees"), [(1, True), (0.5, False), (1.3, False)])
def test_unpaired_runs_test_recruitment_against_a_forecast(shared, multiplier, agrees):
    plan = fishcast.Scenario(
        first_year=2002,
        last_year=2011,
        replicates=200,
        recruitment=[{"model": "assessment", "multiplier": multiplier}],
        effort=[{"from": year, "years": year} for year in range(2002, 2012)],
    )
    report = shared / "data/ss3-cases/variants/base.sso.xz"
    assert fishcast.compare(plan, report, paired=False).agree == agrees


def test_the_command(result, tmp_path):
    one, two, page = (tmp_path / name for name in ("a.nc", "<b>.nc", "page.html"))
    fishcast.write_result(result, one)
    fishcast.write_result(result.assign(ssb=result["ssb"] * 1.25), two)
    done = command("compare", one, two, "--json", "-o", page)
    found = json.loads(done.stdout)
    assert (done.exit_code, found["agree"], found["catch"]) == (1, False, 0)
    assert np.isclose(found["ssb"], 0.2)
    text = page.read_text(encoding="utf-8")
    assert (text.count("<svg"), "<b>" in text) == (8, False)
    assert "They agree" in command("compare", one, two, "--tolerance", "21%").stdout
    assert command("compare", one, two, "--tolerance", "21").exit_code == 2
    assert command("compare", one, two, "-o", one).exit_code == 2
