import dataclasses
import warnings

import numpy as np
import pandas as pd
import pytest
from stocks import make_stock
from verification.figures import bluefin

import fishcast
from fishcast import FishcastError, FishcastWarning, analysis


def test_gullages_table_for_a_constant_is_the_mean_and_its_standard_error():
    recruits = np.random.default_rng(1).normal(1000, 150, 34)
    series = pd.DataFrame(
        {"year": range(34), "ssb": np.linspace(1e3, 2e3, 34), "recruits": recruits}
    )
    fits = fishcast.fit(series, steepness=[1, 0.6], errors="normal", ssb_per_recruit=5)
    flat = fits.table_as_in("Gullage").iloc[0]
    error = recruits.std(ddof=1) / np.sqrt(34) / recruits.mean()
    aic = 34 * (np.log(2 * np.pi * recruits.var()) + 1) + 4
    found = flat[["log_r0", "log_r0_se", "rmse", "aic"]].tolist()
    assert found == pytest.approx([np.log(recruits.mean()), error, recruits.std(), aic], rel=1e-4)
    assert np.isnan(flat["steepness_se"])


@pytest.mark.parametrize(("change", "a", "k"), [("a", 8, 2000), ("k", 4, 4000)])
def test_cookes_table_gives_each_regime_its_own_parameters(change, a, k):
    ssb, year = np.tile(np.geomspace(500, 9000, 10), 2), np.arange(2000, 2020)
    recruits = np.where(year < 2010, a * ssb / (1 + ssb / k), 4 * ssb / (1 + ssb / 2000))
    series = pd.DataFrame({"year": year, "ssb": ssb, "recruits": recruits})
    fits = fishcast.fit(series, "beverton-holt", change=change, change_year=2010)
    table = fits.select(f"beverton-holt, {change} changes").table_as_in("cooke")
    assert table["period"].tolist() == ["2000-2009", "2010-2019"]
    expected = [[a, k, 16_000], [4, 2000, 8000]]
    np.testing.assert_allclose(table[["a", "k", "asymptote"]], expected, rtol=1e-4)


def test_each_curves_msy_is_the_peak_of_gullages_equilibrium_yield():
    """His Appendix B, with the equilibrium of each curve in closed form."""
    stock, options = make_stock(bootstraps=1), {"years": 2008, "f_ages": "2-4"}
    fits = fishcast.fit(stock, ["ricker", "beverton-holt"], steepness=[0.9, 0.8], errors="normal")
    table = fits.refpoints(stock, blim=0.4, **options)
    assert table["curve"].tolist() == ["ricker"] * 2 + ["beverton-holt"] * 2
    each = analysis.yield_curve(stock, multipliers=np.linspace(0, 6, 601), **options).squeeze()
    # The stock states a φ0 of its own, to which the curves refer.
    unfished = (each["ssb"] / each["recruits"])[0].item()
    spr = each["spr"].values * unfished / fits.series.ssb_per_recruit[0]
    for row in table.itertuples():
        fitted, h = fits.select(row.model).parameters, row.steepness
        depletion = (4 * h * spr - 1 + h) / (5 * h - 1)
        if row.curve == "ricker":
            depletion = 1 + np.log(spr) / (1.25 * np.log(5 * h))
        catch = fitted["r0"] * depletion / spr * each["yield_per_recruit"].values
        peak = catch.argmax()
        assert row.msy == pytest.approx(catch[peak], rel=1e-3)
        assert row.fmsy == pytest.approx(each["mean_f"].values[peak], abs=each["mean_f"].values[1])
        ssb = np.interp(row.fmsy, each["mean_f"], fitted["ssb0"] * depletion)
        assert (row.ssb_msy, row.blim) == pytest.approx((ssb, 0.4 * ssb), rel=1e-3)


def test_reference_points_of_an_unbounded_r0_come_with_a_warning():
    fits = fishcast.fit(bluefin(2012), steepness=0.5)
    with pytest.warns(FishcastWarning, match="h = 0.5.*R0 runs to infinity"):
        fits.refpoints(bluefin(2012))


def test_a_missing_point_that_the_table_does_not_hold_gives_no_warning(shared):
    herring = fishcast.read_assessment(shared / "data/ss3/assessments/herring.sso.xz")
    with pytest.warns(FishcastWarning, match="no fmax"):
        fishcast.refpoints(herring)
    with warnings.catch_warnings(action="error"):
        assert fishcast.fit(herring, steepness=0.8).refpoints(herring)["msy"][0] > 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda fits: fits.select("riker"), 'Did you mean "ricker"'),
        (lambda fits: fits.select(), "The models are"),
        (lambda fits: fits.table_as_in("full"), "Choose from cooke, akita, gullage"),
        (lambda fits: fits.refpoints(make_stock(), recruitment={}), "Leave out"),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises(FishcastError, match=message):
        call(fishcast.fit(make_stock(bootstraps=1), "ricker"))


def test_curves_of_another_stock_are_warned_of():
    stock = fishcast.example.assessment()
    fits = fishcast.fit(stock, steepness=0.99, fit_to="medians")
    fits.series = dataclasses.replace(fits.series, ssb=2 * fits.series.ssb)
    with pytest.warns(fishcast.FishcastWarning, match="fitted to other SSB.*2 to 2 times"):
        fits.refpoints(stock)
