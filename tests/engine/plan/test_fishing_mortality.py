import numpy as np
import pytest
from stocks import make_stock
from toys import pond, scenario

from fishcast import FishcastError, FishcastWarning, project, refpoints


def f_of(stock, *steps, years=1, **keys):
    """(year, age, fleet)"""
    return project(stock, scenario(years, effort=steps, **keys), keep="f_at_age").f_at_age[0].values


@pytest.fixture
def stock():
    """Two fleets, whose F is (0.1, 0.1) in 2001 and (0.6, 0.2) in 2002."""
    stock = pond(f=(0.1, 0.1))
    stock.data["f"].loc[{"f_year": 2002}] = np.array([[0.6], [0.2]])
    return stock


def test_the_geometric_mean_of_total_f_is_shared_by_mean_catch_share(stock):
    np.testing.assert_allclose(f_of(stock, {"years": "2001-2002"})[0, 1], [0.25, 0.15])


@pytest.mark.parametrize("stored", [np.array, np.asfortranarray, np.float32])
@pytest.mark.parametrize("years", [[2002, 2003], [2001, 2004, 2005]])
def test_the_geometric_mean_takes_the_chosen_years_however_f_is_stored(stored, years):
    stock = make_stock(bootstraps=3)
    stock.data["f"] = stock.data["f"].copy(data=stored(stock.data["f"].values))
    total = stock.data["f"].astype(float).sel(f_year=years).sum("fleet")
    expected = np.exp(np.log(total).mean("f_year")).sum("season")
    found = project(stock, scenario(1, effort=[{"years": years}]), keep="f_at_age")["f_at_age"]
    np.testing.assert_allclose(found.sum("fleet")[:, 0], expected, rtol=1e-12)


def test_the_arithmetic_mean_is_each_fleets_own(stock):
    step = {"years": [2001, 2002], "mean": "arithmetic"}
    np.testing.assert_allclose(f_of(stock, step)[0, 1], [0.35, 0.15])


def test_ssfuture_shares_by_summed_f(stock):
    f = f_of(stock, {"years": "2001-2002"}, conventions="ssfuture-1.4")
    np.testing.assert_allclose(f[0, 1], [0.4 * 0.7, 0.4 * 0.3])


def test_steps_apply_in_order_from_their_years(stock):
    steps = [
        {"years": 2001},
        {"from": 2011, "fleets": 1, "ages": "1+", "multiplier": 3},
        {"from": 2012, "fleets": "fleet_1", "years": "2001-2002"},
    ]
    expected = [[[0.1, 0.1]] * 2, [[0.1, 0.1], [0.3, 0.1]], [[0.25, 0.1]] * 2]
    np.testing.assert_allclose(f_of(stock, *steps, years=3), expected)


def test_match_years_scales_by_one_factor(stock):
    f = f_of(stock, {"years": 2002}, {"match_years": "2001-2002"})
    np.testing.assert_allclose(f[0, 1], np.array([0.6, 0.2]) * 0.5 / 0.8)


def test_a_given_f_keeps_the_fleets_shares_or_else_is_even(stock):
    np.testing.assert_allclose(f_of(stock, {"years": 2002}, {"f": 0.4})[0, 1], [0.3, 0.1])
    np.testing.assert_allclose(f_of(stock, {"f": 0.4})[0, 1], [0.2, 0.2])


def test_open_ended_years_stop_before_the_forecast(stock):
    stock.data.attrs["last_year"] = 2002
    keys = {"biology": [{"years": 2010}], "recruitment": [{"model": "resample", "years": 2001}]}
    np.testing.assert_allclose(f_of(stock, {"years": "2001+"}, **keys)[0, 1], [0.25, 0.15])


def test_f_at_an_spr():
    # With no fishing on age 0, SSB per recruit is in proportion to 1 / (1 − exp(−Z)).
    steps = {"years": 2010}, {"ages": 0, "closed": True}, {"spr": 0.4}
    expected = -np.log(1 - (1 - np.exp(-0.2)) / 0.4) - 0.2
    np.testing.assert_allclose(f_of(pond(m=0.2), *steps)[0, :, 0], [0, expected], rtol=1e-8)


def test_a_share_of_fmsy():
    stock = make_stock(bootstraps=1)
    at_msy = refpoints(stock, years=2010).f_multiplier.sel(point="msy").item()
    full, scaled = f_of(stock, {"years": 2010}), f_of(stock, {"years": 2010, "fmsy": 0.8})
    np.testing.assert_allclose(scaled, 0.8 * at_msy * full, rtol=1e-6)


def test_a_geometric_mean_that_drops_catch_is_a_warning(stock):
    stock.data["f"].loc[{"f_year": 2001}] = 0
    with pytest.warns(FishcastWarning, match=r"drops about 100.0% .*arithmetic"):
        assert not f_of(stock, {"years": "2001-2002"}).any()


@pytest.mark.parametrize(
    ("steps", "message"),
    [
        ([], "F is not set in 2010 for fleets 1-2"),
        ([{"years": 2001, "fleets": 1}], "not set in 2010 for fleets 2 at ages 0-1"),
        ([{"years": 2001, "from": 2011}], "not set in 2010"),
        ([{"multiplier": 2}, {"years": 2001, "fleets": 1}], r"\[\[effort\]\] 1: F is not set"),
        ([{"years": "1999-2001"}], "year 1999 is not in the assessment, which has 2001-2010"),
        ([{"years": 2001, "ages": 5}], "age 5 is not in"),
        ([{"years": 2001, "fleets": "flet_2"}], 'Did you mean "fleet_2"'),
        ([{"years": 2001, "multiplier": 1e6}, {"multiplier": 1e6}], "F reaches"),
        ([{"closed": True}, {"match_years": 2001}], "cannot scale an F of zero"),
    ],
)
def test_mistakes_are_named(stock, steps, message):
    with pytest.raises(FishcastError, match=message):
        f_of(stock, *steps)
