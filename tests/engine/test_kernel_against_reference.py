import numpy as np
import pytest
from cases import cases, managed_keys, plain_keys, varied_cases
from hypothesis import given, settings

from fishcast import project
from fishcast.engine.project import project_plainly

pytestmark = pytest.mark.filterwarnings("ignore::fishcast.FishcastWarning")


def assert_agree(assessment, scenario):
    fast, plain = project(assessment, scenario, keep="all"), project_plainly(assessment, scenario)
    assert list(fast) == list(plain)
    for name, expected in plain.items():
        # A difference of two catches is only as exact as the catches are.
        scale = plain["limit_available"] if name == "target_shortfall" else expected
        floor = 1e-9 * np.max(scale.values, initial=0, where=np.isfinite(scale.values))
        np.testing.assert_allclose(fast[name], expected, rtol=1e-6, atol=floor, err_msg=name)


@settings(max_examples=80)
@given(cases(plain_keys, tolerance=1e-11))
def test_separate_limits(case):
    assert_agree(*case)


@settings(max_examples=80)
@given(cases(managed_keys, tolerance=1e-11))
def test_nested_limits_targets_and_rules(case):
    assert_agree(*case)


@settings(max_examples=30)
@given(varied_cases(plain_keys, tolerance=1e-11))
def test_variation_under_separate_limits(case):
    assert_agree(*case)


@settings(max_examples=30)
@given(varied_cases(managed_keys, tolerance=1e-11))
def test_variation_under_nested_limits_targets_and_rules(case):
    assert_agree(*case)
