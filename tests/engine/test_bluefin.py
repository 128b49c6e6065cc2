"""Real assessments, against an independent projection."""

import numpy as np
import pytest
from verification.figures import akita_job

from fishcast import example, project

pytestmark = pytest.mark.filterwarnings("ignore::fishcast.FishcastWarning")


def test_the_2015_papers_scenario():
    ssb = project(*akita_job()).ssb.median("run")
    np.testing.assert_allclose(ssb.sel(year=[2024, 2041]), [48_400, 101_000], rtol=0.04)


def test_the_standard_job():
    result = project(example.assessment(), example.scenario())
    ssb = result.ssb.median("run").sel(year=[2030, 2051])
    np.testing.assert_allclose(ssb, [85_800, 39_700], rtol=0.04)
    tonnes = [1317, 2718, 3098, 2007, 467, 1709, 3300]
    used = result.limit_catch.values[:, :-1] / tonnes
    assert used.max() <= 1 + 1e-6
    assert used[result.limit_binds.values[:, :-1] == 1].min() >= 1 - 1e-6
    for name, variable in result.variables.items():
        assert {"units", "long_name"} <= set(variable.attrs), name
