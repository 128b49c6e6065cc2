"""An assessment, a result and a threshold must be what they are taken for."""

import numpy as np
import pandas as pd
import pytest
from stocks import make_stock

import fishcast
from fishcast import Assessment, FishcastError, FishcastWarning, Scenario, project
from fishcast._support.errors import collecting
from fishcast.analysis import probability
from fishcast.io.assessments.tables import _settings

STOCK = make_stock(ages=10)
LAST = STOCK.last_year
VARIANTS = "data/ss3-cases/variants"


def scenario_of(phase=None, **keys):
    phases = [{"from": LAST + 1, **(phase or {"model": "assessment"})}]
    keys = {"effort": [{"years": LAST}], "replicates": 10, **keys}
    return Scenario(first_year=LAST, last_year=LAST + 8, recruitment=phases, **keys)


def said(work, *args, **keys):
    with collecting(silently=True) as lines:
        work(*args, **keys)
    return "\n".join(lines)


@pytest.mark.parametrize("copies", [1, 2])
def test_dynamic_unfished_is_ss3s_whichever_years_are_read(shared, tmp_path, copies):
    for number in range(copies):
        (tmp_path / f"{number}.sso.xz").symlink_to(shared / VARIANTS / "m-block-small.sso.xz")
    stock = fishcast.read_assessment(sorted(tmp_path.glob("*.xz")), years=2001, threads=1)
    fishcast.write_assessment(stock, tmp_path / "cut.nc")
    stock = fishcast.read_assessment(tmp_path / "cut.nc", years=2001)
    assert stock.data.sizes["biology_year"] == 1
    found = fishcast.refpoints(stock)["dynamic_unfished"].sel(year=2001)
    np.testing.assert_allclose(found, 49_416.5, rtol=1e-4)
    without = Assessment(stock.data.drop_dims("vital_year"))
    assert "needs each past year's biology" in said(fishcast.refpoints, without)


def test_an_earlier_import_warns_of_what_it_lacks(shared):
    data = fishcast.read_assessment(shared / VARIANTS / "regime-forecast.sso.xz").data
    data = data.drop_vars("log_regime")
    del data.attrs["deviations_from"]
    lines = said(fishcast.refpoints, Assessment(data))
    for sign in ("do not follow from its curve", "is bycatch", "deviations are from R0"):
        assert sign in lines
    assert not said(fishcast.refpoints, fishcast.example.assessment())


@pytest.mark.parametrize(("name", "slip"), [("r0", 1e3), ("ssb0", 1e-3), ("ssb0", 1e3)])
def test_an_unfished_stock_in_other_units_is_doubted(name, slip):
    data = fishcast.example.assessment().data.isel(bootstrap=[0])
    stock = Assessment(data.assign({name: data[name] * slip}))
    assert f"has an {name} of" in said(fishcast.refpoints, stock)


def test_a_setting_is_converted_from_its_unit(tmp_path):
    (path := tmp_path / "settings.csv").write_text("setting,value,unit\nr0,45,millions\nsigma_r,1,")
    with pytest.warns(FishcastWarning, match="multiplied by 1000"):
        assert _settings(path) == {"r0": 45_000, "sigma_r": 1}


@pytest.mark.parametrize("name", ["curve_parameter_2", "natural_mortality"])
def test_another_assessment_with_the_same_past_is_refused(name):
    result = project(STOCK, scenario_of())
    other = Assessment(STOCK.data.assign({name: STOCK.data[name] * 0.9}))
    with pytest.raises(FishcastError, match="came from another assessment"):
        probability(result, above="bmsy", assessment=other)


def test_runs_that_this_release_does_not_reproduce_are_not_followed():
    old = project(STOCK, scenario_of()).assign_attrs(fishcast_version="0.2.0")
    probability(old, above="dynamic unfished", assessment=STOCK)
    old["ssb"] = old["ssb"] * 1.1
    probability(old, above="bmsy", assessment=STOCK)
    with pytest.raises(FishcastError, match=r"0\.2\.0 made the result"):
        probability(old, above="dynamic unfished", assessment=STOCK)


def test_only_text_can_have_a_point_for_thousands():
    result = project(STOCK, scenario_of())
    assert "write 2000" in said(probability, result, above="2.000")
    assert not said(probability, result, above=2.001)


def test_solve_states_the_solved_scenarios_own_probability():
    goal = {"above": "90% floating bmsy", "years": LAST + 8}
    scenario = scenario_of(effort=[{"years": LAST, "fmsy": 1}])
    with collecting(silently=True):
        found = fishcast.solve(STOCK, scenario, fleets=1, **goal)
        own = probability(project(STOCK, found.scenario), assessment=STOCK, **goal)["probability"]
    assert own.item() != found.probability
    assert f"but {own.item():.1%} against" in "".join(found.warnings)


def test_the_environment_counts_once_in_resampled_recruits():
    table = pd.DataFrame({"year": range(LAST, LAST + 9), "environment": 0.5})
    phase = {"model": "resample", "years": LAST, "environment_effect": 1.0}
    found = project(STOCK, scenario_of(phase | {"table": table}, replicates=1))["recruits"]
    np.testing.assert_allclose(found[:, -1], STOCK.data["recruits"].sel(year=LAST), rtol=1e-6)
    with pytest.raises(FishcastError, match=f"no environment for {LAST}"):
        project(STOCK, scenario_of(phase | {"table": table[1:]}))


@pytest.mark.parametrize("scale", [{"match_years": LAST - 1}, {"spr": 0.01}])
def test_an_f_that_counts_as_none_is_not_scaled_up(scale):
    data = STOCK.data.copy(deep=True)
    data["f"].values[:, -1, :, 0] = 1e-20
    with pytest.raises(FishcastError, match=r"F of zero|no F gives"):
        project(Assessment(data), scenario_of(effort=[{"years": LAST}, {"fleets": 1, **scale}]))


def test_shares_may_be_arrays_of_no_dimensions():
    points = fishcast.refpoints(STOCK, blim=np.array(0.25))
    np.testing.assert_allclose(points["blim"], points["ssb_msy"] / 4)
