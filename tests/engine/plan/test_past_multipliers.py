"""`past_multipliers` act on each fleet's F before the mean over years is taken."""

import pytest
from toys import pond, scenario

import fishcast


def f_by_fleet(**step):
    stock = pond(f=(0.1, 0.1))
    stock.data["f"].loc[{"f_year": 2009, "fleet": 2}] = 0.7
    plan = scenario(1, groups={"seine": 2}, effort=[{"years": "2009-2010", **step}])
    return fishcast.project(stock, plan, keep="f_at_age")["f_at_age"].values[0, 0, -1]


def test_closing_one_fleet_leaves_the_other_its_own_geometric_mean():
    assert f_by_fleet() == pytest.approx([0.125, 0.275])  # √(0.8 × 0.2), by mean shares
    assert f_by_fleet(past_multipliers={"seine": 0}) == pytest.approx([0.1, 0])


def test_with_an_arithmetic_mean_they_are_plain_multipliers():
    assert f_by_fleet(mean="arithmetic", past_multipliers={2: 0.5}) == pytest.approx([0.1, 0.2])


def test_an_unknown_fleet_is_refused():
    with pytest.raises(fishcast.FishcastError, match=r"past_multipliers.*troll"):
        f_by_fleet(past_multipliers={"troll": 0})
