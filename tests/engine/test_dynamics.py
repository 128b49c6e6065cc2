"""The season step against closed forms."""

import numpy as np
import pytest
from stocks import make_stock
from toys import pond, scenario

from fishcast import Assessment, FishcastError, project
from fishcast.engine.compiled import program


@pytest.mark.parametrize("z", [1e-9, 0.1, 0.25, 0.2500001, 0.9, 1.0, 1.01, 3.7, 10.0, 60.0])
def test_baranov_at_any_mortality(z):
    result = project(pond(f=(0.6 * z,), m=0.4 * z), scenario(2))
    assert result.catch.item(0) == pytest.approx(600 * -np.expm1(-z), rel=2e-12)
    assert result.ssb.item(1) == pytest.approx(1000 * np.exp(-z), rel=2e-12)


def test_pope_takes_a_pulse_at_mid_season():
    stock = pond(f=(0.3, 0.1), m=0.2)
    stock.data.attrs["catch_equation"] = "pope"
    result = project(stock, scenario(2))
    pulse = 1000 * np.exp(-0.1) * (1 - np.exp(-0.4))
    np.testing.assert_allclose(result.catch[0, 0], [0.75 * pulse, 0.25 * pulse])
    assert result.ssb.item(1) == pytest.approx(1000 * np.exp(-0.6))


def test_spawning_within_a_season_follows_its_mortality():
    stock = pond(seasons=2, f=(0.1,), m=0.4)
    stock.data.attrs.update(spawning_season=2, spawning_time=0.5, recruitment_lag=1)
    assert project(stock, scenario(1)).ssb.item() == pytest.approx(1000 * np.exp(-0.3 * 1.5))


def test_mature_recruits_of_an_earlier_spawning_count_in_ssb():
    stock = pond(numbers=(400.0, 1000.0))
    stock.data.attrs["recruitment_lag"] = 1
    stock.data["fecundity"].values[:] = [0.5, 1]
    assert project(stock, scenario(1)).ssb.item() == pytest.approx(1200)


def test_the_plus_group_fills_to_its_geometric_sum():
    result = project(pond(f=(0.3,), m=0.2, numbers=(100.0, 0.0)), scenario(80), keep="numbers")
    survival = np.exp(-0.5)
    np.testing.assert_allclose(result.numbers[0, -1], [100, 100 * survival / (1 - survival)])


def test_movement_keeps_every_fish():
    stock = make_stock(areas=3, sexes=2, f=0, m=0)
    result = project(stock, scenario(4), keep="numbers")
    assert result.numbers.dims == ("run", "year", "area", "sex", "age")
    total = result.numbers.sum(["area", "sex", "age"])
    np.testing.assert_allclose(total.diff("year"), result.recruits[:, 1:])
    np.testing.assert_allclose(result.ssb_by_area.sum("area"), result.ssb)


def test_an_equilibrium_start_stays_put():
    phases = [{"model": "assessment", "deviations": "none"}]
    stock = make_stock(settlements=((1, 0), (1, 1)), lag=1, spawning_season=3, areas=2)
    result = project(stock, scenario(6, recruitment=phases, start={"equilibrium": 1}))
    np.testing.assert_allclose(result.ssb / result.ssb[:, 0], 1, rtol=1e-9)


@pytest.mark.parametrize("steepness", [0.2001, 1])
@pytest.mark.parametrize("stock", [{"f": 40}, {"abundance": 0.0}, {}])
def test_extreme_stocks_stay_finite(steepness, stock):
    phase = {"model": "beverton-holt", "r0": 1000, "steepness": steepness, "sigma_r": 2}
    limits = [{"name": "all", "tonnes": 500}]
    keys = {"recruitment": [phase], "limits": limits, "replicates": 20}
    result = project(make_stock(**stock), scenario(60, **keys), keep="all")
    for name, values in result.items():
        assert np.isfinite(values).all(), name
        assert (values >= 0).all(), name


@pytest.mark.parametrize("name", ["catch_weight", "natural_mortality", "fecundity", "f", "numbers"])
def test_a_nan_is_an_error(name):
    stock = make_stock()
    stock.data[name].values[1, ..., 3] = np.nan
    with pytest.raises(FishcastError):
        project(stock, scenario(1))


def test_a_solver_that_fails_says_so(monkeypatch):
    monkeypatch.setattr(program, "MAX_PASSES", 1)
    with pytest.raises(FishcastError, match=r"replicate 1, year 2010, season 1.*did not converge"):
        project(pond(f=(2.0,)), scenario(limits=[{"name": "a", "tonnes": 500}], tolerance=1e-12))


@pytest.mark.parametrize("fish", [1e-40, 1e-15, 1.0, 1e45])
@pytest.mark.parametrize("f", [0.3, 3.0, 30.0])
def test_a_limit_is_met_beyond_the_range_of_single_precision(fish, f):
    """With no natural death, taking a tenth of the stock needs an F of −ln 0.9."""
    limits = [{"name": "a", "tonnes": 0.1 * fish}]
    result = project(pond(f=(f,), numbers=(0, fish)), scenario(1, limits=limits), keep="all")
    assert result["catch"].item() == pytest.approx(0.1 * fish, rel=1e-6, abs=0)
    assert f * result["f_multiplier"].item() == pytest.approx(-np.log(0.9), rel=2e-6)


def test_a_limit_whose_multiplier_underflows():
    result = project(pond(), scenario(1, limits=[{"name": "a", "tonnes": 1e-320}]))
    assert result["catch"].item() < 1e-300


def test_an_assessment_is_not_made_from_a_file_name():
    with pytest.raises(FishcastError, match="read_assessment"):
        Assessment("Report.sso")
