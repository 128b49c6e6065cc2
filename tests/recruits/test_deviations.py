"""Deviations add nothing to, and take nothing from, what the curve says."""

import numpy as np
import pandas as pd
import pytest
from stocks import make_stock

from fishcast import Assessment, Scenario, project, read_assessment
from fishcast.recruits.plan import plan_recruitment
from fishcast.scenario.recruitment import Phase

STOCK = make_stock(seasons=1, lag=1, bootstraps=2)


@pytest.fixture(scope="module")
def bluefin(shared):
    return read_assessment(shared / "data/bluefin/Report.sso.xz")


def projected(bluefin, last_year=2041, **phase):
    scenario = Scenario(
        first_year=2022, last_year=last_year, replicates=1000,
        recruitment=[{"from": 2023, **phase}], effort=[{"years": 2022}],
    )  # fmt: skip
    return project(bluefin, scenario, threads=1)


def factors_of(keys, stock=STOCK, replicates=200):
    first = stock.last_year + 1
    plan = plan_recruitment(
        [Phase(**keys)], stock, first_year=first, last_year=first + 4, replicates=replicates, seed=1
    )
    return plan.factors(np.zeros(replicates, int), np.arange(1, replicates + 1))[..., 0]


def test_resampled_residuals_do_not_cancel_a_change_to_the_curve(bluefin):
    def ssb(**keys):
        result = projected(bluefin, model="beverton-holt", deviations="resample", **keys)
        return result["ssb"].sel(year=2041).median().item()

    assert ssb(steepness=0.7) == pytest.approx(194_485, rel=0.1)  # with lognormal deviations
    assert ssb(r0=13_795.6 / 2) / ssb() == pytest.approx(0.5, abs=0.03)


@pytest.mark.parametrize(
    "keys",
    [{"deviations": "resample"}, {"sigma_r": "fit"}, {"autocorrelation": 0.7},
     {"autocorrelation": "fit"}],
)  # fmt: skip
def test_deviations_are_the_same_about_any_stated_height(keys):
    own = factors_of({"model": "assessment", **keys})
    for changed in ({"r0": 500}, {"steepness": 0.4}, {"model": "ricker"}):
        np.testing.assert_allclose(factors_of({"model": "beverton-holt", **changed, **keys}), own)
    low, high = (factors_of({"model": "ricker", "a": a, "k": 1e4, **keys}) for a in (0.3, 0.6))
    np.testing.assert_allclose(low, high)


def test_without_an_assessed_curve_residuals_average_one():
    stock = Assessment(STOCK.data.assign_attrs(curve=""))
    keys = {"model": "beverton-holt", "r0": 400, "steepness": 0.7, "deviations": "resample"}
    assert np.unique(factors_of(keys, stock)).mean() == pytest.approx(1)


def test_an_unestimated_last_deviation_leaves_recruits_on_the_curve(shared):
    hake = read_assessment(shared / "data/ss3/test-models/pacific-hake.sso.xz")
    factors = factors_of({"model": "assessment", "autocorrelation": 0.5}, hake, 100_000)
    np.testing.assert_allclose(factors.mean(axis=0), 1, atol=0.03)


@pytest.mark.parametrize("share", [0.0, 0.4, 1.0])
def test_an_ar1_series_starts_from_what_the_assessment_knows(share):
    # The assessment's recruits are curve × exp(deviation − share σR²/2), with σR = 0.5.
    data, deviation, rho = STOCK.data.copy(deep=True), 0.3, 0.8
    parents, ssb0 = data["ssb"].values[:, -2], data["ssb0"].values
    curve = 3200 * parents / (0.2 * ssb0 + 3 * parents)
    data["recruits"].values[:, -1] = curve * np.exp(deviation - share * 0.125)
    by_year = {"deviation": deviation, "bias_adjustment": share}
    data = data.assign_coords(deviation_year=[2009]).assign(
        {name: (("bootstrap", "deviation_year"), np.full((2, 1), x)) for name, x in by_year.items()}
    )
    keys = {"model": "assessment", "autocorrelation": rho}
    drawn, ahead = np.log(factors_of(keys, Assessment(data), 20_000)), np.arange(1, 6)
    np.testing.assert_allclose(drawn.mean(axis=0) + 0.125, deviation * rho**ahead, atol=0.012)
    np.testing.assert_allclose(
        drawn.var(axis=0), 0.25 * (1 - share * rho ** (2 * ahead)), rtol=0.04
    )


@pytest.mark.parametrize(
    "curve", [{"model": "beverton-holt", "r0": "fit"}, {"model": "assessment"}]
)
def test_a_fitted_environment_is_not_counted_again_in_sigma_r(bluefin, curve):
    logs = np.log(bluefin.data["recruits"].sel(year=slice(1983, 2022)).values[0])
    index = (logs - logs.mean()) / logs.std() + np.random.default_rng(0).normal(0, 0.5, 40)
    climate = {"year": np.arange(1983, 2063), "environment": np.tile(index - index.mean(), 2)}
    effect = {"table": pd.DataFrame(climate), "environment_effect": "fit", "years": "1984-2022"}
    plain = {"years": "1984-2022"} if "r0" in curve else {}
    without, within = (
        projected(bluefin, 2062, **curve, **keys)["recruits"].values[:, 1:]
        for keys in (plain, effect)
    )
    assert within.mean() == pytest.approx(without.mean(), rel=0.02)
    assert np.log(within).std() == pytest.approx(0.6, abs=0.01)


def test_a_fitted_change_is_not_counted_again_in_sigma_r():
    data = STOCK.data.copy(deep=True)
    # Log recruits vary by 0.4 between two regimes and by 0.3 within, which makes σR's 0.5.
    data["recruits"][:] = 1000 * np.exp(np.repeat([-0.4, 0.4], 5) + 0.3 * (-1) ** np.arange(10))
    keys = {"model": "constant", "r0": "fit", "change_year": 2006, "years": "2002-2009"}
    assert np.log(factors_of(keys, Assessment(data), 4000)).std() == pytest.approx(0.3, rel=0.02)
