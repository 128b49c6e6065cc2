"""Projections of bluefin, against ssfuture's with the same recruits."""

import numpy as np
import pytest
from verification.figures import ssfuture, ssfuture_job

from fishcast import project

pytestmark = pytest.mark.filterwarnings("ignore::fishcast.FishcastWarning")


@pytest.mark.parametrize(
    ("case", "ssb_error", "catch_error"),
    [("constant-f", 2e-4, 2e-4), ("fleet-caps", 0.0018, 0.014), ("2012-caps", 0.0082, 0.022)],
)
def test_ssfutures_own_outputs(case, ssb_error, catch_error):
    result = project(*ssfuture_job(case), keep="ssb_by_season")
    ssb, catch = (ssfuture(case).filter(like=name).to_numpy() for name in ("ssb_", "catch_"))
    np.testing.assert_allclose(result.ssb_by_season.values.reshape(ssb.shape), ssb, rtol=ssb_error)
    ours = result.catch.values.reshape(catch.shape)
    np.testing.assert_allclose(ours[catch > 10], catch[catch > 10], rtol=catch_error)


@pytest.mark.parametrize("case", ["constant-f", "2012-caps"])
def test_mature_weight_gives_ssfutures_ssb_at_the_start(case):
    assessment, scenario = ssfuture_job(case)
    weight = assessment.data["mature_weight"].sel(biology_year=assessment.last_year, season=1)
    ssb = (assessment.data["numbers"].sel(year=scenario.first_year) * weight).sum()
    assert ssb.item() == pytest.approx(ssfuture(case)["ssb_1"].iloc[0], rel=1e-5)
