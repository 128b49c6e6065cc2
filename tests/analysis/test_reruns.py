"""What needs the assessment again: Kobe and moving reference points."""

import numpy as np
import pytest
from stocks import make_stock

import fishcast
from fishcast import Assessment, FishcastError, Scenario, project, solve
from fishcast.analysis import impact, kobe, moving_refpoints, probability
from fishcast.assessment.biology import biology_of
from fishcast.assessment.equilibrium import unfished_ssb_per_recruit

pytestmark = pytest.mark.filterwarnings("ignore:there is no f")

VARIABLE_K = {
    "model": "beverton-holt", "a": 1.0, "k": 1500, "sigma_r": 0.2, "varying": "k",
    "variation_sd": 0.6, "variation_years": 5, "conditioned": False,
}  # fmt: skip
STEADY = {"model": "assessment", "deviations": "none"}


def stock_of(**structure):
    stock = make_stock(ages=10, **structure)
    stock.data["ssb0"].values[:] = 1000 * unfished_ssb_per_recruit(stock, biology_of(stock))
    return stock


STOCK = stock_of(spawning_season=4, lag=1)


def scenario_of(phase=None, step=None, **keys):
    usual = {"first_year": 2010, "last_year": 2030, "replicates": 10, "seed": 3}
    usual["effort"] = [{"years": 2010, **(step or {})}]
    return Scenario(**usual | {"recruitment": [phase or {"model": "assessment"}]} | keys)


@pytest.mark.parametrize("start", [None, {"equilibrium": 1}])
@pytest.mark.parametrize("phase", [{"model": "assessment"}, VARIABLE_K], ids=["steady", "varying"])
def test_at_four_fifths_of_fmsy_ssb_never_falls_below_the_floating_bmsy(phase, start):
    result = project(STOCK, scenario_of(phase, {"fmsy": 0.8}, start=start, last_year=2060))
    moving = moving_refpoints(result, STOCK)
    assert (result["ssb"] > moving["floating_bmsy"]).all()
    assert (result["ssb"] < moving["dynamic_unfished"]).sel(year=slice(2040, None)).all()
    assert (result["ssb"] < moving["pseudo_constant_bmsy"]).any()
    risk = probability(result, below="floating bmsy", when="ever", assessment=STOCK)
    assert risk["probability"] == 0


def test_the_floating_bmsy_shares_the_start_and_ignores_management():
    stock, limits = stock_of(), [{"name": "all", "tonnes": 50}]
    result = project(
        stock, scenario_of(step={"fmsy": 0.5}, start={"equilibrium": 1}, limits=limits)
    )
    floating = moving_refpoints(result, stock)["floating_bmsy"]
    np.testing.assert_array_equal(floating[:, 0], result["ssb"][:, 0])
    at_msy = project(stock, scenario_of(step={"fmsy": 1}, start={"equilibrium": 0.5}))
    np.testing.assert_allclose(floating, at_msy["ssb"], rtol=1e-5)


def test_the_pseudo_constant_bmsy_is_that_of_each_years_regime():
    regimes = {**STEADY, "regimes": [1, 0.5], "switch_probability": 0.3}
    result = project(STOCK, scenario_of(regimes))
    found = moving_refpoints(result, STOCK)["pseudo_constant_bmsy"]
    high, low = (
        fishcast.refpoints(STOCK, recruitment={**STEADY, "multiplier": factor})["ssb_msy"]
        .sel(bootstrap=result["bootstrap"])
        .values[:, None]
        for factor in (1, 0.5)
    )
    # Recruits of 2011 on follow from the year before's SSB, which reveals each year's regime.
    ssb0 = STOCK.data["ssb0"].sel(bootstrap=result["bootstrap"]).values[:, None]
    parents = result["ssb"].values[:, :-1]
    expected = 4 * 0.8 * 1000 * parents / (0.2 * ssb0 + 3 * parents)
    is_high = result["recruits"].values[:, 1:] > 0.75 * expected
    assert 0.2 < is_high.mean() < 0.8
    np.testing.assert_allclose(found[:, 1:], np.where(is_high, high, low), rtol=1e-5)


@pytest.mark.parametrize("varying", ["a", "k"])
def test_the_pseudo_constant_bmsy_follows_a_gaussian_process(varying):
    phase = {**VARIABLE_K, "varying": varying, "sigma_r": 0, "variation_sd": 0.3}
    result = project(STOCK, scenario_of(phase), runs="11-20")
    found = moving_refpoints(result, STOCK)["pseudo_constant_bmsy"].values
    for run, year in ((0, 5), (4, 12), (9, 20)):
        ssb, born = result["ssb"].values[run, year - 1], result["recruits"].values[run, year]
        a, k = (
            (born * (1 + ssb / 1500) / ssb, 1500) if varying == "a" else (1, ssb / (ssb / born - 1))
        )
        fixed = {"model": "beverton-holt", "a": a, "k": k, "deviations": "none"}
        wanted = fishcast.refpoints(STOCK, recruitment=fixed)["ssb_msy"].sel(bootstrap=2)
        assert found[run, year] == pytest.approx(wanted.item(), rel=1e-3)


@pytest.mark.parametrize(("name", "wait"), [("three-areas", 0), ("july-spawning", 1)])
def test_dynamic_unfished_ssb_goes_on_as_a_projection_without_fishing_would(shared, name, wait):
    """These stocks are still unfished at the start, so the two must agree."""
    stock = fishcast.read_assessment(shared / f"data/ss3/test-models/{name}.sso.xz")
    first = int(stock.years[wait])
    effort, biology = [{"years": stock.last_year}], [{"years": first}]
    keys = {"first_year": first, "last_year": first + 20, "biology": biology, "replicates": 2}
    found = moving_refpoints(project(stock, scenario_of(effort=effort, **keys)), stock)
    closed = project(stock, scenario_of(effort=[{"closed": True}], **keys))
    np.testing.assert_allclose(found["dynamic_unfished"], closed["ssb"], rtol=2e-5)


@pytest.mark.parametrize(
    ("fmsy", "start", "quadrant"),
    [(0.5, 1, "green"), (1, 1, "green"), (0.5, 4, "yellow"), (1.5, 0, "orange"), (1.5, 1, "red")],
)
def test_kobe(fmsy, start, quadrant):
    scenario = scenario_of(STEADY, {"fmsy": fmsy}, start={"equilibrium": start}, f_ages="2-5")
    result = project(STOCK, scenario)
    status = kobe(result, STOCK)
    np.testing.assert_allclose(status["f_ratio"], fmsy, rtol=1e-5)
    assert status["probability"].sel(quadrant=quadrant, year=2010) == 1
    found = fishcast.summary(result, assessment=STOCK, thresholds="blim")
    np.testing.assert_array_equal(found["p_kobe"], status["probability"])


def test_kobe_of_a_closed_fishery():
    status = kobe(project(STOCK, scenario_of(step={"multiplier": 0})), STOCK)
    assert (status["f_ratio"] == 0).all()
    assert status["probability"].sel(quadrant="green", year=2030) == 1


@pytest.mark.parametrize(
    "effort", [[{"closed": True}], [{"years": 2010}, {"fleets": [1, 2, 3], "multiplier": 0}]]
)
def test_a_scenario_with_no_pattern_of_f_is_summarised_without_kobe(effort):
    scenario = scenario_of(effort=effort)
    with pytest.warns(fishcast.FishcastWarning, match="no pattern of F"):
        found = fishcast.summary(project(STOCK, scenario), assessment=STOCK)
    assert "p_kobe" not in found
    assert found["mean_catch"] == 0
    with pytest.raises(FishcastError, match="Choose years with fishing"):
        fishcast.refpoints(STOCK, scenario)
    lent = fishcast.refpoints(STOCK, scenario, years=2010)
    np.testing.assert_allclose(lent["msy"], fishcast.refpoints(STOCK)["msy"])


def test_a_file_name_is_no_scenario():
    with pytest.raises(FishcastError, match="read_scenario"):
        solve(STOCK, "plan.toml", above="median")
    with pytest.raises(FishcastError, match="read_scenario"):
        impact(STOCK, "plan.toml")


def test_another_assessment_or_an_altered_result_is_refused():
    result = project(STOCK, scenario_of())
    with pytest.raises(FishcastError, match="came from another assessment"):
        kobe(result, stock_of(seed=1))
    with pytest.raises(FishcastError, match="has bootstrap 3, but the assessment does not"):
        kobe(result, Assessment(STOCK.data.isel(bootstrap=[0, 1])))
    with pytest.raises(FishcastError, match="Pass the whole result"):
        kobe(result[["ssb"]], STOCK)
    with pytest.raises(FishcastError, match="not what its scenario gives"):
        kobe(result.assign(ssb=result["ssb"] * 1.1), STOCK)


def test_an_ensemble_weighs_its_models():
    other = stock_of(seed=5, bootstraps=2, seasons=1)
    ensemble = fishcast.Ensemble([STOCK, other], weights=[3, 1], names=["seasonal", "annual"])
    scenario = scenario_of(step={"fmsy": 0.9})
    points = fishcast.refpoints(ensemble, scenario)
    assert points["bootstrap"].values.tolist() == [1, 2, 3, 4, 5]
    assert points["weight"].groupby("model").sum().values.tolist() == [0.25, 0.75]
    np.testing.assert_array_equal(points["msy"][3:], fishcast.refpoints(other, scenario)["msy"])

    result = project(ensemble, scenario)
    above = result["ssb"] >= points["ssb_msy"].sel(bootstrap=result["bootstrap"]).variable
    found = fishcast.summary(result, assessment=ensemble, thresholds=["bmsy", "dynamic unfished"])
    wanted = 0.75 * above[:30].mean("run") + 0.25 * above[30:].mean("run")
    np.testing.assert_allclose(found["p_above"][0], wanted)
    np.testing.assert_allclose(found["p_kobe"].sel(quadrant="green"), wanted)
