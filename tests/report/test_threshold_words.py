import pytest

from fishcast.report.threshold_words import threshold_words


@pytest.mark.parametrize(
    ("label", "words"),
    [
        ("50000", "50,000 t"),
        ("20% unfished", "20% of unfished SSB"),
        ("lowest", "lowest past SSB"),
        ("mean of 10 lowest", "mean of 10 lowest"),
        ("ssb 2022", "SSB in 2022"),
        ("floating bmsy", "floating SSB at MSY"),
    ],
)
def test_thresholds(label, words):
    assert threshold_words(label, "t") == words
