import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fishcast.assessment.catch_equation import MAX_SOLVED_F, share_f, solve_f


def baranov(numbers, f, m):
    return numbers * f / (f + m) * -np.expm1(-(f + m))


@given(f=st.floats(1e-12, 10), m=st.floats(0, 5), numbers=st.floats(1e-6, 1e9))
def test_f_is_recovered_from_its_own_catch(f, m, numbers):
    assert solve_f(numbers, baranov(numbers, f, m), m) == pytest.approx(f, rel=1e-10, abs=0)


def test_ordinary_f_is_solved_to_rounding():
    f = np.geomspace(1e-9, 2, 200)
    np.testing.assert_allclose(solve_f(1.0, baranov(1.0, f, 0.2), 0.2), f, rtol=1e-14)


def test_pope_takes_its_catch_at_mid_season():
    # Half of the 100 e⁻⁰·¹ fish that reach mid-season.
    assert solve_f(100.0, 50 * np.exp(-0.1), 0.2, pope=True) == pytest.approx(np.log(2))


@pytest.mark.parametrize("pope", [False, True])
def test_no_catch_is_no_f_and_an_impossible_catch_is_nan(pope):
    numbers, catch = np.array([[0, 5, 5, 0, 5, 5.0], [0, 0, 6, 1, -1, np.nan]])
    np.testing.assert_array_equal(solve_f(numbers, catch, 0.2, pope=pope), [0, 0, *[np.nan] * 4])


def test_catching_every_fish_is_the_highest_f():
    assert solve_f(5.0, 5.0, 0.0) == solve_f(5.0, 5.0, 0.3) == MAX_SOLVED_F


def test_fleets_share_f_as_they_share_the_catch():
    f = np.array([[0.1, 0.0, 0.0], [0.3, 0.5, 0.0]])
    numbers, z = np.array([100.0, 50, 10]), f.sum(axis=0) + 0.2
    catch = numbers * f / z * (1 - np.exp(-z))
    np.testing.assert_allclose(share_f(numbers, catch, np.full(3, 0.2)), f, rtol=1e-13)
