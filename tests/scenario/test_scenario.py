import numpy as np
import pytest
from cases import cases, managed_keys
from hypothesis import given
from hypothesis import strategies as st
from toys import scenario

from fishcast import FishcastError, Scenario
from fishcast._support.ranges import describe, select, select_fleets

FLEETS = {1: "Longline", 2: "Troll(S2-4)", 4: "net", 5: "net"}


@pytest.mark.parametrize(
    ("ranges", "expected"),
    [
        (3, [3]),
        ([5, 1], [1, 5]),
        ("2-4", [2, 3, 4]),
        ("4+", [4, 5]),
        (["0 – 1, 3", 5], [0, 1, 3, 5]),
    ],
)
def test_selections(ranges, expected):
    assert select(ranges, range(6), "age") == expected


@given(st.sets(st.integers(0, 30), min_size=1))
def test_a_description_selects_what_it_describes(values):
    assert select(describe(values), range(31), "age") == sorted(values)


def test_fleets_by_number_name_and_group():
    groups = {"hooks": ["longline", 2], "all": ["hooks", "4+"]}
    assert select_fleets("Troll(S2-4)", FLEETS) == [2]
    assert select_fleets("all", FLEETS, groups) == [1, 2, 4, 5]


@pytest.mark.parametrize(
    ("ranges", "message"),
    [
        ("net", "fleets 4-5 are all called"),
        ("Trol", r'Did you mean "Troll\(S2-4\)"'),
        (3, "fleet 3 is not in"),
        ("loop", 'fleet "loop" is not in'),
        ("Longline", "both a group and fleet 1"),
        ([], "empty"),
    ],
)
def test_fleets_that_cannot_be_told(ranges, message):
    with pytest.raises(FishcastError, match=message):
        select_fleets(ranges, FLEETS, {"loop": "loop", "Longline": [2]})


@given(cases(managed_keys))
def test_a_scenario_survives_its_dictionary(case):
    assert Scenario(**case[1].to_dict()) == case[1]


def test_python_values_are_taken():
    made = scenario(
        effort=[{"years": range(2001, 2003), "fleets": np.array([1, 2])}], seed=np.int64(3)
    )
    assert made.to_dict()["effort"] == [{"years": [2001, 2002], "fleets": [1, 2]}]


A = {"name": "a", "tonnes": 1}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"lastyear": 1}, 'unknown key "lastyear". Did you mean "last_year"'),
        ({"last_year": 2000}, "last_year 2000 is before first_year 2010"),
        ({"replicates": 0}, "replicates: 0 will not do"),
        ({"replicates": True}, "not numbers"),
        ({"solver": "newton"}, "solver: \"newton\" will not do.*'exact'"),
        ({"format_version": 2, "new_key": 1}, "Upgrade fishcast"),
        ({"limits": [A | {"tonnes": -5}]}, 'limit "a": tonnes: -5 is negative'),
        ({"limits": [A | {"tonnes": {"2012": -5}}]}, "tonnes: 2012: -5 is negative"),
        ({"limits": [A | {"tonnes": float("nan")}]}, "tonnes: nan will not do"),
        ({"limits": [A | {"tons": 5}]}, 'Did you mean "tonnes"'),
        ({"limits": [{"name": "a"}]}, "tonnes is missing"),
        ({"limits": [{"tonnes": 1}]}, r"\[\[limits\]\] 1: name: this key is missing"),
        ({"limits": [A], "targets": [A]}, 'are called "a"'),
        ({"limits": A}, "double brackets"),
        ({"effort": [{"years": "2004-2002"}]}, "runs backwards"),
        ({"effort": [{"years": 2002.5}]}, "years: 2002.5 will not do"),
        ({"effort": [{"fleets": 1}]}, "does nothing"),
        ({"effort": [{"years": 2002, "f": 1}]}, "exclude each other"),
        ({"rule": {"shape": "ramp", "trigger": 1}}, "takes limit_point, trigger"),
        ({"rule": {"max_increase": 0.1}}, 'needs sets = "tac"'),
        ({"rule": {"sets": "tac", "allocation": {"b": 1}}}, 'there is no limit "b"'),
    ],
)
def test_mistakes_are_named(keys, message):
    with pytest.raises(FishcastError, match=message):
        scenario(**keys)
