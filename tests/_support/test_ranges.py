import pytest

from fishcast import FishcastError
from fishcast._support.ranges import spans


@pytest.mark.parametrize(
    ("text", "span"),
    [
        ("2022-24", (2022, 2024)),
        ("2002–04", (2002, 2004)),
        ("1998-02", (1998, 2002)),
        ("1999-00", (1999, 2000)),
        ("2022 to 2024", (2022, 2024)),
        ("5-24", (5, 24)),
    ],
)
def test_years_may_leave_out_the_century(text, span):
    assert spans(text) == [span]


def test_short_years_that_run_backwards_get_the_right_hint():
    with pytest.raises(FishcastError, match='Write "2022-2024"'):
        spans("2024-22")
