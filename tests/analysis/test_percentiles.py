"""Percentiles of past SSB as thresholds."""

import pytest
from toys import pond, scenario

import fishcast


@pytest.fixture(scope="module")
def result():
    result = fishcast.project(pond(), scenario()).sel(past_year=slice(2001, 2005))
    result["past_ssb"].values[:] = [50, 10, 40, 20, 30]
    return result


@pytest.mark.parametrize(
    ("threshold", "ssb"),
    [
        ("10th percentile", 14),  # R's quantile(c(50, 10, 40, 20, 30), 0.1)
        ("50 Percentile", 30),
        ("25th percentile 2001-2003", 25),
        ("50% of 10th percentile", 7),
    ],
)
def test_a_percentile_interpolates(result, threshold, ssb):
    found = fishcast.summary(result, thresholds=threshold)["threshold_ssb"]
    assert found.values[0, -1] == pytest.approx(ssb)


@pytest.mark.parametrize("threshold", ["0.1 percentile", "110th percentile"])
def test_a_share_is_not_taken_for_a_percentile(result, threshold):
    with pytest.raises(fishcast.FishcastError, match="from 1 to 100"):
        fishcast.summary(result, thresholds=threshold)
