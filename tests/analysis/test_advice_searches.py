"""The searches for a P* catch and for a rebuilding F, against closed forms."""

import numpy as np
import pytest
from stocks import make_stock
from toys import pond, scenario

from fishcast import FishcastError, project
from fishcast.analysis.advice.searches import overfishing_catches, rebuilding_f


def with_quota(tonnes, **keys):
    quota = {"name": "all", "tonnes": {2010: np.inf, 2012: tonnes}, **keys}
    return scenario(4, effort=[{"f": 0.3}], targets=[quota], replicates=20)


def test_the_catch_at_the_overfishing_f_is_baranovs():
    found = overfishing_catches(
        pond(m=0.2), with_quota, year=2012, f=0.4, probabilities=[0.5], guess=5000
    )
    assert found == pytest.approx([1000 * np.exp(-1) * 0.4 / 0.6 * -np.expm1(-0.6)], rel=1e-4)


def test_p_star_catches_are_quantiles_of_the_catch_at_that_f_and_take_few_trials():
    stock, levels, tried = make_stock(bootstraps=10, seasons=1, fleets=1), [0.1, 0.3, 0.5], []

    def counted(tonnes):
        tried.append(tonnes)
        return with_quota(tonnes)

    found = overfishing_catches(stock, counted, year=2012, f=0.4, probabilities=levels, guess=10)
    at_f = project(stock, scenario(3, effort=[{"f": 0.3}, {"from": 2012, "f": 0.4}], replicates=20))
    assert found == pytest.approx(np.quantile(at_f["catch"][:, -1, 0], levels), rel=1e-4)
    assert len(tried) <= 10


def test_an_f_that_no_quota_reaches_is_refused():
    with pytest.raises(FishcastError, match="no catch in 2012"):
        overfishing_catches(
            pond(m=0.2),
            lambda tonnes: with_quota(tonnes, max_multiplier=1),
            year=2012,
            f=0.4,
            probabilities=[0.5],
            guess=50,
        )


@pytest.mark.parametrize("quantity", ["ssb", "biomass"])
@pytest.mark.parametrize(
    ("above", "expected"), [(500, np.log(2) / 4 - 0.1), (900, None), (0, np.inf)]
)
def test_the_rebuilding_f_of_a_stock_without_recruits(quantity, above, expected):
    found = rebuilding_f(
        pond(m=0.1),
        lambda f: scenario(6, effort=[{"f": f}]),
        year=2014,
        above=above,
        probability=0.5,
        guess=0.01,
        quantity=quantity,
    )
    assert found == (expected and pytest.approx(expected, abs=1e-5))
