"""Fish that change sex, against closed forms and Stock Synthesis's own figures."""

import lzma
import re
from functools import cache

import numpy as np
import pytest
from stocks import make_stock

import fishcast
from fishcast import Assessment, FishcastError, Scenario, project, read_assessment
from fishcast.engine.plan.dynamic_unfished import UnfishedPast
from fishcast.engine.project import project_plainly

VARIANTS = ["variants/herm-f2m", "variants/herm-f2m-malessb", "variants/herm-m2f-malessb"]
REPORTS = [*VARIANTS, "field/seabream"]
CURVE = {"model": "beverton-holt", "steepness": 0.8, "r0": 1000, "sigma_r": 0}
STOCKS = {
    "one area": {},
    "areas": {"areas": 2, "settlements": ((1, 0), (3, 0))},
    "pope": {"areas": 3, "seasons": 1, "catch_equation": "pope", "lag": 1, "spawning_time": 0.5},
}


@pytest.fixture(scope="module")
def report(shared):
    @cache
    def read(name):
        path = shared / f"data/ss3-cases/{name}.sso.xz"
        return read_assessment(path), lzma.decompress(path.read_bytes()).decode("latin-1")

    return read


def derived(text, label):
    return float(re.search(rf"\n ?{label} +(\S+)", text)[1])


def scenario(**keys):
    plain = {"first_year": 2010, "last_year": 2016, "effort": [{"years": 2010}]}
    return Scenario(**plain | {"recruitment": [CURVE]} | keys)


@pytest.mark.parametrize("conventions", ["standard", "ssfuture-1.4"])
@pytest.mark.parametrize("structure", STOCKS.values(), ids=STOCKS)
def test_the_kernel_agrees_with_the_reference(structure, conventions):
    stock = make_stock(sexes=2, sex_change=0.4, **structure)
    capped = scenario(conventions=conventions, limits=[{"name": "cap", "tonnes": 300}])
    found, plain = project(stock, capped, keep="all"), project_plainly(stock, capped)
    for name in ("numbers", "ssb", "catch"):
        np.testing.assert_allclose(found[name], plain[name], rtol=1e-5, atol=1e-9)


@pytest.mark.parametrize("structure", STOCKS.values(), ids=STOCKS)
def test_an_equilibrium_stays_still(structure):
    stock = make_stock(sexes=2, sex_change=0.4, **structure)
    numbers = project(stock, scenario(start={"equilibrium": 1}), keep="numbers")["numbers"]
    np.testing.assert_allclose(numbers.isel(year=-1), numbers.isel(year=0), rtol=1e-8)


def test_a_fish_ages_then_changes_sex_then_moves_as_its_new_sex():
    stock = make_stock(bootstraps=1, seasons=1, sexes=2, areas=2, sex_change=0.5)
    result = project(stock, scenario(effort=[{"closed": True}]), keep="numbers")
    data = stock.data.isel(bootstrap=0, season=0, biology_year=0)
    start, m, change = (
        values.values.reshape(2, 2, 6)  # area, sex, age
        for values in (data["numbers"][-1], data["natural_mortality"], data["sex_change"])
    )
    alive = start[..., 2] * np.exp(-m[..., 2])
    changing = alive * change[..., 3]
    moves = data["movement"].values.reshape(2, 2, 6, 2)[:, :, 3]
    expected = np.einsum("fs,fst->ts", alive - changing + changing[:, ::-1], moves)
    found = result["numbers"].isel(run=0).sel(year=2011, age=3).transpose("area", "sex")
    np.testing.assert_allclose(found, expected, rtol=1e-9)


def test_sex_change_needs_both_sexes_and_a_share():
    with pytest.raises(FishcastError, match="females, then as many males"):
        make_stock(sexes=1, sex_change=0.1)
    with pytest.raises(FishcastError, match=r"sex_change for .* is above 1"):
        make_stock(sexes=2, sex_change=5)


def test_an_imported_file_keeps_it(tmp_path):
    stock = make_stock(sexes=2, sex_change=0.4)
    fishcast.write_assessment(stock, tmp_path / "stock.nc")
    again = read_assessment(tmp_path / "stock.nc")
    ssb = project(again, scenario())["ssb"]
    np.testing.assert_array_equal(ssb, project(stock, scenario())["ssb"])
    without = project(Assessment(stock.data.drop_vars("sex_change")), scenario())["ssb"]
    assert not np.allclose(ssb, without, rtol=0.01)


@pytest.mark.parametrize("name", REPORTS)
def test_the_rates_are_those_that_ss3_prints(report, name):
    assessment, text = report(name)
    header, *rows = re.search(r"\n(Seas Morph .*Herma_Trans.*(\n\d.*)+)", text)[1].splitlines()
    words = [row.split()[header.split().index("Herma_Trans")] for row in rows]
    printed = np.array([word.replace("NA", "0") for word in words], float).reshape(2, -1)
    found = assessment.data["sex_change"].sel(biology_year=assessment.last_year).values
    # A fish changes at the rate of the age that it has just left, and none in the plus group.
    np.testing.assert_allclose(found.reshape(2, -1)[:, 1:-1], printed[:, :-2], atol=5e-5)
    assert not found.reshape(2, -1)[:, -1].any()
    assert assessment.data.attrs["caveats"] == ""


@pytest.mark.parametrize("name", REPORTS)
def test_the_forecast_is_ss3s(report, name):
    assessment, text = report(name)
    years = range(assessment.last_year, assessment.years[-1] + 1)
    steps = [{"from": year, "years": year} for year in years]
    # Here SS3's forecast counts its newborn males, which the last assessed year does not.
    biology = steps if name == "variants/herm-m2f-malessb" else []
    plan = Scenario(first_year=years[0], last_year=years[-1], effort=steps, biology=biology)
    expected = [derived(text, f"SSB_{year}") for year in years]
    np.testing.assert_allclose(project(assessment, plan)["ssb"][0], expected, rtol=2e-4)


def test_seabreams_reference_points(report):
    points = fishcast.refpoints(report("field/seabream")[0])
    assert points["ssb0"].item() == pytest.approx(1422.2, rel=1e-4)
    assert points["msy"].item() == pytest.approx(19.0226, rel=1e-3)


@pytest.mark.parametrize("name", ["variants/herm-f2m", "field/seabream"])
def test_the_dynamic_unfished_stock_is_ss3s(report, name):
    assessment, text = report(name)  # SS3's table has females alone
    year, table = assessment.last_year, text.partition("_Report_1 No_fishery")[2]
    printed = float(re.search(rf"\n{year} TIME +(\S+)", table)[1])
    assert UnfishedPast(assessment, year + 1).ssb[year].item() == pytest.approx(printed, rel=1e-3)


def test_a_rules_tac_and_a_stepped_simulation_follow_it():
    stock = make_stock(sexes=2, areas=2, sex_change=0.4)
    rule = {"shape": "constant", "spr": 0.5, "sets": "tac", "allocation": {"all": 1}}
    ruled = scenario(rule=rule, limits=[{"name": "all"}])
    found = project(stock, ruled)["ssb"]
    np.testing.assert_allclose(found, project_plainly(stock, ruled)["ssb"], rtol=1e-5)
    simulation = fishcast.Simulation(stock, ruled)
    for _ in range(7):
        simulation.step()
    np.testing.assert_allclose(simulation.result()["ssb"], found)
