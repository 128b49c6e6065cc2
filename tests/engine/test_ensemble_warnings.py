"""One scenario, or one threshold, that the models of an ensemble would read differently."""

import pytest
from stocks import make_stock
from toys import scenario

import fishcast
from fishcast import Assessment, Ensemble, FishcastError, FishcastWarning

QUARTERS = make_stock(bootstraps=1)
QUARTERS = Assessment(QUARTERS.data.assign_coords(season_length=("season", [0.25] * 4)))
HALVES = make_stock(bootstraps=1, seasons=2)
HALVES = Assessment(HALVES.data.assign_coords(season_length=("season", [0.5] * 2)))
ANNUAL = make_stock(bootstraps=1, seasons=1)
OLDER = make_stock(bootstraps=1, ages=9)
SHORT = Assessment(QUARTERS.data.sel(year=slice(2005, None), f_year=slice(2005, None)))
EARLIER = Assessment(QUARTERS.data.assign_coords(biology_year=[2009]).assign_attrs(last_year=2009))
NAMED = {"recruitment": [{"model": "resample", "years": "2006-2009"}]}


def step(**keys):
    return {"effort": [{"years": 2010}, keys]}


def limit(**keys):
    return {"limits": [{"name": "cap", "tonnes": 100, **keys}]}


@pytest.mark.parametrize(
    ("other", "keys", "words"),
    [
        (ANNUAL, step(seasons=1, closed=True), '0 to 3 months .* "1", but 0 to 12 months'),
        (HALVES, limit(seasons="2+"), 'limit "cap": seasons means 3 to 12 .* 6 to 12'),
        (HALVES, limit(opens_in_season=2), "opens_in_season means 3 months .* 6 months"),
        (OLDER, limit(ages="3-5"), 'ages 3-8 and older in model "1", but ages 3-5 in'),
        (OLDER, {"f_ages": "2+"}, "f_ages means ages 2-5"),
        (SHORT, {"recruitment": [{"model": "resample"}]}, "2001-2010 .* 2005-2010"),
        (EARLIER, {}, "biology means that of 2010 .* that of 2009"),
        (EARLIER, {"effort": [{"years": "2008+"}], "biology": [{"years": 2009}]}, "2008-2009"),
    ],
)
@pytest.mark.filterwarnings("ignore:fishcast does not reproduce")
def test_a_part_with_two_meanings_is_named_and_recorded(other, keys, words):
    first = QUARTERS
    if "biology" in keys:
        first = Assessment(first.data.assign_coords(biology_year=[2009]))
    with pytest.warns(FishcastWarning, match=words):
        result = fishcast.project(Ensemble([first, other]), scenario(**NAMED | keys))
    assert " means " in result.attrs["warnings"]


@pytest.mark.parametrize(
    ("other", "keys"),
    [
        (ANNUAL, limit()),
        (HALVES, step(seasons="1+", multiplier=0.5)),
        (OLDER, limit(ages="3+")),
        (OLDER, limit(ages="0-2")),
        (SHORT, {"effort": [{"years": "2008+", "mean": "arithmetic"}]}),
    ],
)
def test_models_may_differ_where_the_scenario_means_the_same(other, keys):
    result = fishcast.project(Ensemble([QUARTERS, other]), scenario(**NAMED | keys))
    assert " means " not in result.attrs["warnings"]


def test_a_threshold_needs_the_same_years_of_every_history():
    result = fishcast.project(Ensemble([QUARTERS, SHORT]), scenario(**NAMED))
    with pytest.raises(FishcastError, match="year 2001 is not in one model's assessed history"):
        fishcast.summary(result, thresholds="median 2001-2008")
    with (
        pytest.raises(FishcastError, match="the history has 6 years"),
        pytest.warns(FishcastWarning),
    ):
        fishcast.summary(result, thresholds="mean of 8 lowest")
    with pytest.warns(FishcastWarning, match='2001-2010 and 2005-2010.* "median 2005-2010"'):
        fishcast.summary(result, thresholds="lowest")
    found = fishcast.summary(result, thresholds="median 2005-2010")
    assert found["threshold_ssb"][0, 0] == SHORT.data["ssb"].median()
    assert "different years" not in found.attrs["warnings"]
