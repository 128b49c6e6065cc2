"""A fit gives the mean curve where one is needed, honours weights, and passes the gate."""

import numpy as np
import pandas as pd
import pytest
from stocks import make_stock

from fishcast import Assessment, FishcastWarning, Scenario, fit, project, read_assessment, refpoints
from fishcast.recruitment import diagnose

STOCK = make_stock(seasons=1, lag=1, bootstraps=4)


@pytest.fixture(scope="module")
def simulated():
    """Mean recruits follow a Beverton–Holt curve with R0 = 1,000 and h = 0.6."""
    random = np.random.default_rng(0)
    x = random.uniform(0.02, 0.3, 3000)
    recruits = 1000 * 2.4 * x / (0.4 + 2 * x) * random.lognormal(-0.18, 0.6, 3000)
    return pd.DataFrame({"year": np.arange(3000) + 1, "ssb": 10_000 * x, "recruits": recruits})


@pytest.mark.parametrize("sigma_r", [0.6, "fit"])
def test_a_fitted_steepness_is_that_of_mean_recruitment(simulated, sigma_r):
    found = fit(simulated, "beverton-holt", ssb_per_recruit=10, sigma_r=sigma_r)
    assert found.parameters["steepness"] == pytest.approx(0.617, abs=0.002)
    # a and K, and the residuals, stay those of the median curve.
    median = fit(simulated, "beverton-holt")
    for name in ("a", "k", "sigma"):
        assert found.parameters[name] == pytest.approx(median.parameters[name], rel=1e-4)
    np.testing.assert_allclose(found.best.residuals, median.best.residuals, atol=1e-4)


@pytest.mark.parametrize("curve", ["ricker", "hockey-stick"])
def test_any_fitted_shape_is_that_with_the_bias_in_the_likelihood(simulated, curve):
    plain, inside = (
        fit(simulated[:200], curve, ssb_per_recruit=10, sigma_r=0.6, bias_in_likelihood=choice)
        for choice in (False, True)
    )
    for name in plain.parameters.keys() - {"a", "asymptote"}:
        assert plain.parameters[name] == pytest.approx(inside.parameters[name])


def test_bluefins_fitted_curve_gives_the_msy_of_mean_recruitment(shared):
    bluefin = read_assessment(shared / "data/bluefin/Report.sso.xz")
    curve = fit(bluefin, "beverton-holt", steepness=0.999).best.curve
    assert refpoints(bluefin, recruitment=curve)["msy"].item() == pytest.approx(30_961, abs=1)


@pytest.mark.parametrize(
    ("options", "keys"),
    [
        ({"steepness": 0.7}, {"model": "beverton-holt", "steepness": 0.7, "r0": "fit"}),
        ({}, {"model": "beverton-holt", "steepness": "fit", "r0": "fit"}),
        ({"steepness": 0.9, "errors": "normal"},
         {"model": "ricker", "steepness": 0.9, "r0": "fit", "errors": "normal"}),
        ({}, {"model": "two-line"}),
    ],
)  # fmt: skip
@pytest.mark.filterwarnings("ignore::fishcast.FishcastWarning")
def test_a_fitted_curve_and_its_keys_give_the_same_reference_points(options, keys):
    curve = fit(STOCK, keys["model"], **options).best.curve
    by_curve, by_keys = (refpoints(STOCK, recruitment=one) for one in (curve, keys))
    for name in ("msy", "ssb0"):
        np.testing.assert_allclose(by_curve[name], by_keys[name], rtol=1e-6)


def weighted_and_repeated():
    weighted = STOCK.data.assign_coords(bootstrap_weight=("bootstrap", [1.0, 0, 3, 2]))
    repeated = STOCK.data.isel(bootstrap=[0, 2, 2, 2, 3, 3]).assign_coords(bootstrap=range(1, 7))
    return Assessment(weighted), Assessment(repeated)


@pytest.mark.parametrize("fit_to", ["each", "medians"])
def test_a_weight_of_three_is_three_bootstraps(fit_to):
    weighted, repeated = (
        fit(stock, ["beverton-holt", "ricker"], steepness=0.8, fit_to=fit_to)
        for stock in weighted_and_repeated()
    )
    pd.testing.assert_frame_equal(weighted.table, repeated.table)
    pd.testing.assert_frame_equal(weighted.profile, repeated.profile)


def test_a_phase_fitted_to_the_medians_honours_weights():
    phase = {"model": "constant", "r0": "fit", "fit_to": "medians", "deviations": "none"}
    scenario = Scenario(
        first_year=2010, last_year=2011, recruitment=[phase], effort=[{"years": 2005}]
    )
    weighted, repeated = (project(stock, scenario)["recruits"] for stock in weighted_and_repeated())
    assert weighted.values[0] == pytest.approx(repeated.values[0])


def test_fit_and_diagnose_warn_of_a_feature_that_is_not_reproduced(shared):
    for function in (fit, diagnose):
        with pytest.warns(FishcastWarning, match="predators|standard errors") as caught:
            function(shared / "data/ss3-cases/variants/predator.sso.xz")
        assert any("predators" in str(one.message) for one in caught)
