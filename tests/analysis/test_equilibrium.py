"""Equilibria and reference points beside closed forms, and beside long projections."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq, minimize_scalar
from stocks import make_stock

import fishcast
from fishcast import Assessment, FishcastError, FishcastWarning, Scenario, project
from fishcast.analysis import yield_curve
from fishcast.assessment import equilibrium
from fishcast.assessment.biology import biology_of
from fishcast.assessment.equilibrium import FishedStock
from fishcast.assessment.msy import reference_multiplier
from fishcast.assessment.stock_recruit import assessment_curve
from fishcast.curves.curve import by_slope
from fishcast.scenario.effort import EffortStep

pytestmark = pytest.mark.filterwarnings("ignore:there is no f")

M, F, WEIGHT, R0, STEEPNESS = 0.2, 0.1, 3.0, 1000.0, 0.7

CURVES = [
    {"model": "beverton-holt", "steepness": 0.7},
    {"model": "beverton-holt-flat-top", "steepness": 0.7},
    {"model": "ricker", "steepness": 0.9},
    {"model": "constant"},
    {"model": "hockey-stick", "hinge": 0.3, "floor": 0},
    {"model": "hockey-stick", "hinge": 0.05, "floor": 0},
    {"model": "survival", "z_fraction": 0.6, "power": 1.5},
    {"model": "shepherd", "steepness": 0.6, "power": 1.4},
    {"model": "ricker-power", "steepness": 0.8, "power": 1.5},
    {"model": "beverton-holt", "a": 2.0, "k": 800},
    {"model": "ricker", "a": 1.0, "k": 3000},
    {"model": "two-line", "a": 2.0, "k": 500},
]


def uniform_stock():
    """All ages alike, and mature from age 1, so that every sum is a geometric series."""
    data = make_stock(bootstraps=1, seasons=1, fleets=1).data.copy(deep=True)
    for name, value in {"natural_mortality": M, "f": F, "catch_weight": WEIGHT}.items():
        data[name].values[:] = value
    data["fecundity"].values[:] = WEIGHT * (data["age"].values > 0)
    data["ssb0"].values[:] = R0 * ssb_per_recruit(0)
    data["curve_parameter_2"].values[:] = STEEPNESS
    return Assessment(data)


def ssb_per_recruit(f):
    return WEIGHT / np.expm1(M + f)


def yield_per_recruit(f):
    return WEIGHT * f / (M + f)


def recruits(f):
    """Mace and Doonan's equilibrium of the Beverton–Holt curve."""
    spr = ssb_per_recruit(f) / ssb_per_recruit(0)
    return R0 * (4 * STEEPNESS * spr - 1 + STEEPNESS) / ((5 * STEEPNESS - 1) * spr)


def test_reference_points_of_a_stock_with_closed_forms():
    stock = uniform_stock()
    with pytest.warns(FishcastWarning, match="no fmax: yield per recruit still rises"):
        found = fishcast.refpoints(stock, spr=0.35).isel(bootstrap=0)
    f = found["mean_f"].to_series()
    best = minimize_scalar(lambda f: -recruits(f) * yield_per_recruit(f), bounds=(0, 1))
    ssb, born = stock.data["ssb"].values[0], stock.data["recruits"].values[0]
    assert f["current"] == pytest.approx(F)
    assert f["spr35"] == pytest.approx(np.log1p(np.expm1(M) / 0.35) - M)
    assert f["f0.1"] == pytest.approx(M * (10**0.5 - 1), rel=1e-5)
    assert f["fmed"] == pytest.approx(
        brentq(lambda f: ssb_per_recruit(f) * np.median(born / ssb) - 1, 0, 5)
    )
    assert np.isnan(f["fmax"])
    assert f["msy"] == pytest.approx(best.x, rel=1e-4)
    assert f["target"] == pytest.approx(0.85 * best.x, rel=1e-4)
    assert found["f_multiplier"].sel(point="msy") == pytest.approx(best.x / F, rel=1e-4)
    bmsy = recruits(best.x) * ssb_per_recruit(best.x)
    wanted = {"msy": -best.fun, "ssb_msy": bmsy, "blim": 0.3 * bmsy, "btrigger": 0.75 * bmsy}
    wanted |= {"ssb_median": np.median(ssb), "ssb_lowest": ssb.min()}
    assert {name: found[name].item() for name in wanted} == pytest.approx(wanted, rel=1e-4)


def test_yield_curve_of_a_stock_with_closed_forms():
    found = yield_curve(uniform_stock()).isel(bootstrap=0)
    f = F * found["f_multiplier"].values
    assert found["spr"][-1] == pytest.approx(0.05, rel=0.1)
    np.testing.assert_allclose(found["spr"], ssb_per_recruit(f) / ssb_per_recruit(0))
    np.testing.assert_allclose(found["catch"], np.maximum(recruits(f), 0) * yield_per_recruit(f))


@st.composite
def stocks(draw):
    seasons = draw(st.sampled_from([1, 3]))
    spawning_season, lag = draw(st.integers(1, seasons)), draw(st.integers(0, 1))
    first = (draw(st.integers(1 if lag else spawning_season, seasons)), 0)
    return make_stock(
        seed=draw(st.integers(0, 1000)),
        bootstraps=2,
        seasons=seasons,
        sexes=draw(st.integers(1, 2)),
        areas=draw(st.sampled_from([1, 3])),
        settlements=[first, (1, 1)][: draw(st.integers(1, 2))],
        spawning_season=spawning_season,
        spawning_time=draw(st.sampled_from([0, 0.4])),
        lag=lag,
        catch_equation=draw(st.sampled_from(["baranov", "pope"])),
    )


def long_run(stock, recruitment, **effort):
    scenario = Scenario(
        first_year=2010,
        last_year=2500,
        recruitment=[{**recruitment, "deviations": "none"}],
        effort=[{"years": 2010, **effort}],
    )
    return scenario, project(stock, scenario, keep="numbers", threads=1)


@settings(max_examples=30)
@given(stocks(), st.booleans())
def test_a_long_projection_settles_at_the_equilibrium(stock, mature_settlers):
    if mature_settlers:
        stock.data["fecundity"].values[:] += 0.1
    biology, f = biology_of(stock), stock.data["f"].values[:, -1]
    settled = equilibrium.equilibrium(stock, biology, f, assessment_curve(stock))
    end = long_run(stock, {"model": "assessment"})[1].isel(year=-1)
    np.testing.assert_allclose(end["ssb"], settled.ssb, rtol=1e-6)
    np.testing.assert_allclose(end["catch"].sum("fleet"), settled.catch, rtol=1e-6)
    by_age = end["numbers"].transpose("run", ..., "age").values.reshape(2, -1, 6).sum(axis=1)
    np.testing.assert_allclose(by_age, settled.numbers.reshape(2, -1, 6).sum(axis=1), rtol=1e-6)


@pytest.mark.parametrize("recruitment", CURVES, ids=lambda keys: "-".join(map(str, keys.values())))
def test_a_long_projection_at_fmsy_settles_at_bmsy(recruitment):
    stock = make_stock(ages=12, spawning_season=4, lag=1, abundance=1000.0)
    stock.data["f"].values[..., 0] = 0
    unfished = equilibrium.unfished_ssb_per_recruit(stock, biology_of(stock))
    stock.data["ssb0"].values[:] = 1000 * unfished
    scenario, result = long_run(stock, recruitment, fmsy=1)
    points = fishcast.refpoints(stock, scenario)
    if recruitment.get("hinge") == 0.3:
        # At the edge of the hinge every lower SSB replaces itself too, so come from above.
        result = project(stock, scenario.replace(start={"equilibrium": 0}))
    np.testing.assert_allclose(result["ssb"][:, -1], points["ssb_msy"], rtol=1e-4)
    np.testing.assert_allclose(result["catch"][:, -1].sum("fleet"), points["msy"], rtol=1e-4)
    nearby = yield_curve(stock, scenario, multipliers=[0.5, 0.99, 1.01, 2])
    assert (nearby["catch"] < points["msy"]).all()


@settings(max_examples=15)
@given(stocks(), st.floats(0.3, 1))
def test_a_multiplier_meets_its_spr_whatever_is_beside_it(stock, share):
    f = stock.data["f"].values[:, -1]
    biology, fixed, free = biology_of(stock), f / 20, f * (np.arange(3) > 0)[:, None] + f / 10
    unfished = equilibrium.unfished_ssb_per_recruit(stock, biology)
    spr = share * (FishedStock(stock, biology, fixed).per_recruit().ssb / unfished).min()
    found = FishedStock(stock, biology, free, fixed).multiplier_leaving(spr * unfished)
    left = FishedStock(stock, biology, fixed + found[:, None, None, None] * free).per_recruit()
    np.testing.assert_allclose(left.ssb / unfished, spr, rtol=1e-9)
    alone = Assessment(stock.data.isel(bootstrap=[1]))
    second = FishedStock(alone, biology_of(alone), free[1:], fixed[1:])
    assert second.multiplier_leaving(spr * unfished[1:]) == found[1]


def test_targets_that_no_f_reaches_are_reported():
    stock = uniform_stock()
    biology, f = biology_of(stock), stock.data["f"].values[:, -1]
    every = np.ones(f.shape[1:], dtype=bool)
    oldest = every & (stock.data["age"].values == 5)

    def search(f, chosen, curve=None, **goal):
        return reference_multiplier(stock, biology, f, chosen, EffortStep(**goal), lambda: curve)

    # Fishing only the plus group can remove no more than the spawning after age 5.
    with pytest.raises(FishcastError, match=f"reaches only {1 - np.exp(-5 * M):.3g} to 1"):
        search(f * oldest, every, spr=0.3)
    with pytest.raises(FishcastError, match=r"no F gives an SPR of 0\.9"):
        search(f, oldest, spr=0.9)
    with pytest.raises(FishcastError, match="no FMSY in bootstrap 1"):
        search(f, every, by_slope("two-line", 0.1, 0.0), fmsy=1)
    assert not search(f, every, by_slope("beverton-holt", 1e3, 1.0), fmsy=1).any()  # it dies out


def test_biology_is_a_mean_or_median_over_years():
    data = uniform_stock().data.isel(biology_year=[0, 0, 0]).copy(deep=True)
    data = data.assign_coords(biology_year=[2008, 2009, 2010])
    data["catch_weight"].values[0] *= np.reshape([1, 2, 6], (3, 1, 1, 1))
    for average, factor in (("mean", 3), ("median", 2)):
        found = yield_curve(
            Assessment(data), biology_years="2008+", average=average, multipliers=[1]
        )
        assert found["yield_per_recruit"].item() == pytest.approx(factor * yield_per_recruit(F))


def test_mean_f_is_over_the_chosen_ages():
    stock = make_stock(sexes=2)
    annual = stock.data["f"].sel(f_year=2005).sum(["season", "fleet"])
    found = fishcast.refpoints(stock, years=2005, f_ages="2-3")["mean_f"].sel(point="current")
    np.testing.assert_allclose(found, annual.where(annual["age"].isin([2, 3])).mean("cell"))


def test_without_a_curve_only_figures_per_recruit_are_given():
    stock = Assessment(uniform_stock().data.drop_vars(["r0", "ssb0"]).assign_attrs(curve=""))
    with pytest.warns(FishcastWarning, match="no stock-recruit curve"):
        found = fishcast.refpoints(stock)
    assert found["msy"].isnull().all()
    assert found["spr"].sel(point="spr30").item() == pytest.approx(0.3)
    given_curve = {"model": "beverton-holt", "r0": R0, "steepness": STEEPNESS}
    found = fishcast.refpoints(stock, recruitment=given_curve)
    assert found["recruits"].sel(point="current").item() == pytest.approx(recruits(F))


def test_a_closed_fishery_keeps_the_pattern_that_it_would_have_had():
    stock = make_stock()
    effort = [{"years": 2005}, {"from": 2011, "closed": True}]
    phases = [{"model": "assessment"}]
    scenario = Scenario(first_year=2010, last_year=2012, effort=effort, recruitment=phases)
    found = fishcast.refpoints(stock, scenario)
    np.testing.assert_allclose(found["msy"], fishcast.refpoints(stock, years=2005)["msy"])
    np.testing.assert_allclose(found["spr"].sel(point="current"), 1)


def test_a_mean_that_a_scenario_leaves_unused_is_questioned():
    keys = {"effort": [{"years": "2005-2007"}], "recruitment": [{"model": "assessment"}]}
    scenario = Scenario(first_year=2010, last_year=2012, **keys)
    with pytest.warns(FishcastWarning, match="not used without years"):
        fishcast.refpoints(make_stock(), scenario, mean="arithmetic")


@pytest.mark.parametrize("multipliers", [[], [-1], [np.nan], "all", [[1, 2]]])
def test_bad_multipliers(multipliers):
    with pytest.raises(FishcastError, match="at least one number"):
        yield_curve(make_stock(), multipliers=multipliers)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"spr": 30}, "30% is 0.3"),
        ({"spr": "30%"}, "30% is 0.3"),
        ({"blim": None}, "are shares"),
        ({"years": 1990}, "year 1990 is not in"),
        ({"f_ages": 40}, "f_ages: age 40"),
        ({"blim": 0.9}, "blim at most btrigger"),
        ({"average": "median"}, "needs years"),
        ({"mean": "harmonic"}, 'Choose "geometric"'),
        ({"scenario": 2010}, "write years="),
        ({"recruitment": {"model": "riker"}}, 'Did you mean "ricker"'),
    ],
)
def test_bad_options(keys, words):
    with pytest.raises(FishcastError, match=words):
        fishcast.refpoints(make_stock(), **keys)
