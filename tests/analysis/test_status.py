"""Status against MSY: each year by its own conditions, and each run by the F that it had."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize_scalar
from stocks import make_stock

import fishcast
from fishcast import Assessment, FishcastWarning, Scenario, Simulation, project, refpoints, summary
from fishcast.analysis import kobe, moving_refpoints
from fishcast.assessment.biology import biology_of
from fishcast.assessment.equilibrium import FishedStock, unfished_ssb_per_recruit
from fishcast.assessment.stock_recruit import assessment_curve
from fishcast.engine.project import project_plainly

pytestmark = [
    pytest.mark.filterwarnings("ignore:there is no f"),
    pytest.mark.filterwarnings("ignore:fishcast does not reproduce"),
]


def stock_of(**structure):
    stock = make_stock(ages=10, bootstraps=2, **structure)
    stock.data["ssb0"].values[:] = 1000 * unfished_ssb_per_recruit(stock, biology_of(stock))
    return stock


STOCK = stock_of(spawning_season=4, lag=1)
ANNUAL = stock_of(seasons=1)
YOUNG = {"name": "young", "ages": "0-2", "tonnes": 40}


def scenario_of(**keys):
    usual = {"first_year": 2010, "last_year": 2016, "replicates": 2, "seed": 3}
    usual |= {"effort": [{"years": 2010}], "recruitment": [{"model": "assessment"}]}
    return Scenario(**usual | keys)


@pytest.fixture(scope="module")
def bluefin(shared):
    return fishcast.read_assessment(shared / "data/bluefin/Report.sso.xz")


def test_a_later_pattern_of_f_does_not_hide_overfishing(shared, bluefin):
    scenario = fishcast.read_scenario(shared / "faults/scenarios/kobe.toml")
    status = kobe(project(bluefin, scenario.replace(replicates=5)), bluefin).sel(year=2030)
    np.testing.assert_allclose(status["f_ratio"], 1.3, rtol=1e-6)
    assert status["probability"].sel(quadrant=["orange", "red"]).sum() == pytest.approx(1)


def test_a_cap_on_old_fish_does_not_hide_overfishing_of_the_young(shared, bluefin):
    scenario = fishcast.read_scenario(shared / "faults/scenarios/kobe.toml").replace(
        effort=[{"years": 2022, "fmsy": 3}], limits=[{"name": "old", "ages": "3+", "tonnes": 1000}]
    )
    status = kobe(project(bluefin, scenario), bluefin).sel(year=2051)
    assert status["f_ratio"].median() == pytest.approx(1.22, abs=0.005)


def test_no_answer_about_a_year_depends_on_the_last_year():
    years = np.arange(2001, 2030)
    table = pd.DataFrame({"year": years, "environment": (-1.0) ** years})
    keys = {
        "recruitment": [{"model": "assessment", "table": table, "environment_effect": 0.3}],
        "effort": [{"years": 2010}, {"from": 2016, "years": 2004, "ages": "3+"}],
        "limits": [YOUNG],
    }
    names = ["bmsy", "blim", "btrigger", "equilibrium unfished"]
    found = []
    for last_year in (2015, 2016):
        result = project(STOCK, scenario_of(last_year=last_year, **keys))
        measures = summary(result, thresholds=names, assessment=STOCK)
        measures = measures[["threshold_ssb", "p_above", "p_kobe"]]
        found.append(measures.assign(kobe(result, STOCK)[["f_ratio"]]).sel(year=slice(2015)))
    for name in found[0]:
        np.testing.assert_allclose(found[0][name], found[1][name], rtol=1e-9)
    for year in (2012, 2013):  # a good year and a bad one
        own = refpoints(STOCK, scenario_of(last_year=year, **keys))["ssb_msy"].median()
        assert found[0]["threshold_ssb"].sel(threshold="bmsy", year=year) == pytest.approx(own)


def ratio_by_search(stock, row, f, curve):
    """F ÷ FMSY of one bootstrap's F (fleet, age), whose last fleet may be a bycatch fleet."""
    one = Assessment(stock.data.isel(bootstrap=[row]))
    biology = biology_of(one)
    held = np.arange(len(f))[:, None] == (len(f) - 1 if "bycatch_held" in stock.data else -1)
    counted = type(biology)(**{**vars(biology), "catch_weight": biology.catch_weight * ~held})

    def loss(log):
        fished = FishedStock(one, counted, np.where(held, f, np.exp(log) * f)[None, None])
        return -fished.at_equilibrium(curve.take([row])).catch[0]

    grid = np.linspace(-3, 3, 31)
    best = grid[np.argmin([*map(loss, grid)])]
    peak = minimize_scalar(loss, bounds=(best - 0.2, best + 0.2), options={"xatol": 1e-6})
    return np.exp(-peak.x)


MANAGEMENT = {
    "a limit": {"limits": [YOUNG]},
    "nested limits": {"limits": [YOUNG, {"name": "all", "tonnes": 300}]},
    "a size class": {"limits": [{"name": "small", "lighter_than": 2.0, "tonnes": 30}]},
    "a target": {
        "targets": [{"name": "first", "fleets": 1, "tonnes": 400}],
        "limits": [{**YOUNG, "tonnes": 1e6}],
    },
    "a rule": {"rule": {"fleets": "1-2", "fmsy": 0.8, "shape": "ramp", "relative_to": "ssb0",
                        "limit_point": 0, "trigger": 2}},
    "a tac": {
        "rule": {"sets": "tac", "fmsy": 1, "allocation": {"young": 0.05}},
        "limits": [{"name": "young", "ages": "0-2"}],
    },
    "errors": {"implementation": {"f_sigma": 0.5}, "limits": [YOUNG]},
}  # fmt: skip


@pytest.mark.parametrize("bycatch", [False, True])
@pytest.mark.parametrize("name", MANAGEMENT)
def test_f_is_judged_as_the_kernel_applied_it(name, bycatch):
    flags = (("bootstrap", "fleet"), [[0.0, 0.0, 1.0]] * 2)
    data = ANNUAL.data.assign(bycatch_held=flags, bycatch_omitted=flags) if bycatch else ANNUAL.data
    stock, scenario = Assessment(data), scenario_of(last_year=2012, **MANAGEMENT[name])
    applied = project(stock, scenario, keep="f_at_age")["f_at_age"].transpose(..., "fleet", "age")
    found = kobe(project(stock, scenario), stock)["f_ratio"].values
    for run, row, year in ((0, 0, 0), (3, 1, 2)):
        wanted = ratio_by_search(stock, row, applied.values[run, year], assessment_curve(stock))
        assert found[run, year] == pytest.approx(wanted, rel=3e-4)


def test_fmsy_at_the_hinge_of_a_two_line_curve():
    phase = {"model": "two-line", "a": 1.0, "k": 1000, "sigma_r": 0.2}
    scenario = scenario_of(last_year=2010, recruitment=[phase], limits=[YOUNG])
    result = project(ANNUAL, scenario, keep="f_at_age")
    curve = fishcast.curves.curve.by_slope("two-line", 1.0, 1e-3).take([0, 0])
    f = result["f_at_age"].transpose(..., "fleet", "age").values[0, 0]
    found = kobe(result, ANNUAL)["f_ratio"][0, 0]
    assert found == pytest.approx(ratio_by_search(ANNUAL, 0, f, curve), rel=3e-4)


def test_a_season_that_a_limit_closes_is_judged_as_one_closed_outright():
    capped = scenario_of(limits=[{"name": "none", "seasons": "1-2", "ages": "0-3", "tonnes": 0}])
    shut = scenario_of(effort=[{"years": 2010}, {"seasons": "1-2", "ages": "0-3", "closed": True}])
    found, wanted = (kobe(project(STOCK, one), STOCK)["f_ratio"] for one in (capped, shut))
    np.testing.assert_allclose(found, wanted, rtol=1e-4)


def test_a_closed_year_has_no_f_and_keeps_its_bmsy():
    steps = [{"years": 2010}, {"from": 2012, "fleets": "1-3", "closed": True}]
    result = project(STOCK, scenario_of(effort=[*steps, {"from": 2014, "years": 2010}]))
    status = kobe(result, STOCK)
    assert (status["f_ratio"] == 0).all("run").values.tolist() == [0, 0, 1, 1, 0, 0, 0]
    bmsy = (result["ssb"] / status["ssb_ratio"]).values
    np.testing.assert_allclose(bmsy, bmsy[:, :1] * np.ones(7))


def steered(scenario, keep, **keys):
    simulation = Simulation(STOCK, scenario, keep=keep)
    for _ in simulation.years:
        simulation.step(**keys)
    return simulation.result()


def test_a_steered_simulation_is_judged_by_what_it_kept():
    scenario = scenario_of(effort=[{"years": 2010, "fmsy": 1}])
    found = kobe(steered(scenario, "mean_f", f_multiplier=1.5), STOCK)
    np.testing.assert_allclose(found["f_ratio"], 1.5, rtol=1e-6)
    loose, asked = scenario.replace(limits=[{**YOUNG, "tonnes": 1e6}]), {"limits": {"young": 40}}
    found = kobe(steered(loose, ["mean_f", "f_multiplier"], **asked), STOCK)
    wanted = kobe(project(STOCK, scenario.replace(limits=[YOUNG])), STOCK)
    np.testing.assert_allclose(found["f_ratio"], wanted["f_ratio"], rtol=1e-4)
    with pytest.warns(FishcastWarning, match=r'keep=\["mean_f", "f_multiplier"\]'):
        kobe(steered(loose, "mean_f", **asked), STOCK)


def test_fleets_that_were_steered_apart_are_judged_by_their_own_f():
    scenario, by_fleet = scenario_of(), {"f_multiplier": {1: 3.0}}
    same = scenario_of(effort=[{"years": 2010}, {"fleets": 1, "multiplier": 3}])
    with pytest.warns(FishcastWarning, match=r'keep=\["mean_f", "f_at_age"\]'):
        kobe(steered(scenario, "mean_f", **by_fleet), STOCK)
    found = kobe(steered(scenario, ["mean_f", "f_at_age"], **by_fleet), STOCK)
    np.testing.assert_allclose(found["f_ratio"], kobe(project(STOCK, same), STOCK)["f_ratio"], 1e-4)


@pytest.mark.parametrize("start", [None, {"equilibrium": 1}])
@pytest.mark.parametrize("conventions", ["standard", "ssfuture-1.4"])
def test_a_rule_can_be_relative_to_dynamic_unfished_ssb(start, conventions):
    rule = {"shape": "ramp", "limit_point": 0, "trigger": 10, "relative_to": "dynamic_unfished"}
    scenario = scenario_of(rule={**rule, "lag": 1}, start=start, conventions=conventions)
    result = project(STOCK, scenario)
    depletion = (result["ssb"] / moving_refpoints(result, STOCK)["dynamic_unfished"]).values
    # Spawning is late in the year, so the latest SSB is already a year old.
    np.testing.assert_allclose(result["rule_multiplier"][:, 2:], depletion[:, :-2] / 10)
    assert (result["rule_multiplier"][:, :2] > 0).all()
    np.testing.assert_allclose(project_plainly(STOCK, scenario)["ssb"], result["ssb"])
    np.testing.assert_array_equal(steered(scenario, ())["ssb"], result["ssb"])


def test_dynamic_unfished_ssb_from_an_equilibrium_is_a_stock_that_was_never_fished():
    result = project(STOCK, scenario_of(start={"equilibrium": 1}))
    closed = scenario_of(start={"equilibrium": 0}, effort=[{"years": 2010, "multiplier": 0}])
    found = moving_refpoints(result, STOCK)["dynamic_unfished"]
    np.testing.assert_allclose(found, project(STOCK, closed)["ssb"])


def test_a_target_is_paced_under_a_rule_on_dynamic_unfished_ssb():
    rule = {"sets": "tac", "tonnes": 100, "allocation": {"all": 1}, "shape": "ramp"}
    rule |= {"limit_point": 0, "trigger": 10, "relative_to": "dynamic_unfished"}
    result = project(STOCK, scenario_of(rule=rule, targets=[{"name": "all"}]))
    np.testing.assert_allclose(result["catch"].sum("fleet"), result["tac"], rtol=1e-4)


def test_a_batch_and_an_ensemble_are_judged_as_their_parts(tmp_path):
    capped = scenario_of(name="capped", limits=[{"name": "all", "tonnes": 300}, YOUNG])
    ruled = scenario_of(name="ruled", limits=[YOUNG], rule={"fleets": 1, "multiplier": 2})
    alone = [kobe(project(STOCK, one), STOCK)["f_ratio"] for one in (capped, ruled)]
    fishcast.batch(STOCK, [capped, ruled], tmp_path, keep=["mean_f", "f_multiplier"], threads=1)
    np.testing.assert_allclose(kobe(fishcast.open_batch(tmp_path), STOCK)["f_ratio"], alone)
    models = fishcast.Ensemble([STOCK, stock_of(sexes=2, areas=2, sex_change=0.1)])
    together = kobe(project(models, capped), models)["f_ratio"]
    np.testing.assert_allclose(together[:4], alone[0])
    second = models.members[1]
    np.testing.assert_allclose(together[4:], kobe(project(second, capped), second)["f_ratio"])


@pytest.mark.parametrize("conventions", ["standard", "ssfuture-1.4"])
def test_a_limit_that_never_binds_changes_no_status(conventions):
    free = scenario_of(effort=[{"years": "2008-2010", "fmsy": 1}], conventions=conventions)
    status = kobe(project(STOCK, free.replace(limits=[{**YOUNG, "tonnes": 1e9}])), STOCK)
    np.testing.assert_allclose(status["f_ratio"], 1, rtol=1e-6)
    assert not status["probability"].sel(quadrant=["orange", "red"]).any()


def test_a_year_whose_curve_sustains_no_stock_has_a_bmsy_of_zero():
    phase = {"model": "assessment", "multiplier": {2012: 0.001, 2013: 1}}
    result = project(STOCK, scenario_of(recruitment=[phase], limits=[YOUNG]))
    found = summary(result, thresholds="bmsy", assessment=STOCK).sel(year=2012)
    assert found["threshold_ssb"].item() == 0
    assert found["p_kobe"].sel(quadrant="orange").item() == 1
