import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

from fishcast.recruits import streams

GRID = np.ogrid[1:61, 1:51, 2000:2060]


def test_draws_are_uniform_and_neighbours_are_independent():
    draws = streams.uniform(0, "recruitment", *GRID)
    assert stats.kstest(draws.ravel(), "uniform").pvalue > 0.01
    others = [np.roll(draws, 1, axis) for axis in range(3)]
    others += [streams.uniform(1, "recruitment", *GRID), streams.uniform(0, "effort", *GRID)]
    for other in others:
        assert abs(np.corrcoef(draws.ravel(), other.ravel())[0, 1]) < 4 / np.sqrt(draws.size)
    assert len(np.unique(draws)) == draws.size


@given(st.integers(0, 2**70), st.integers(0, 59), st.integers(0, 49), st.integers(0, 59))
def test_a_draw_is_the_same_alone(seed, bootstrap, replicate, year):
    among = streams.normal(seed, "x", bootstrap + 1, GRID[1][0], GRID[2][0])[replicate, year]
    assert streams.normal(seed, "x", bootstrap + 1, replicate + 1, 2000 + year) == among


def test_normal_quantiles_match_scipy_far_into_the_tails():
    low = np.geomspace(2.0**-53, 0.499, 2000)
    probability = np.concatenate([low, 1 - low])
    expected = special.ndtri(probability)
    np.testing.assert_allclose(streams.normal_quantile(probability), expected, rtol=1.2e-9)


def test_ar1_decays_from_its_start_and_keeps_its_variance():
    np.testing.assert_allclose(streams.ar1(np.zeros(3), 0.5, 8.0), [4, 2, 1])
    series = streams.ar1(2 * streams.normal(0, "x", *GRID), 0.7)
    assert series[..., 0].std() == pytest.approx(2, rel=0.04)
    assert series.std() == pytest.approx(2, rel=0.01)
    assert (series[..., 1:] * series[..., :-1]).mean() / 4 == pytest.approx(0.7, abs=0.015)
