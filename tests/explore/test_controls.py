"""The controls that a scenario gets, and the scenarios that they make."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fishcast import FishcastError, Scenario
from fishcast.explore.proposals import Form
from fishcast.explore.seeking import seek

KEYS = {
    "first_year": 2022,
    "last_year": 2030,
    "recruitment": [{"model": "resample", "years": [1990, 1995]}],
    "effort": [{"years": 2022}, {"fleets": [1, 2], "multiplier": 2}],
    "limits": [
        {"name": "small", "ages": "0-2", "tonnes": {2022: 900, 2025: 1000}, "opens_in_season": 3},
        {"name": "open", "tonnes": float("inf")},
    ],
    "targets": [{"name": "sport", "fleets": 22, "thousands": 4}],
    "rule": {"spr": 0.3, "shape": "table", "points": [[0, 0], [5e4, 1]]},
    "implementation": {"f_sigma": 0.1},
}
FORM = Form(Scenario(**KEYS), 2023, {"tonnes": 5000})


def test_every_level_has_a_slider_and_no_year_fleet_or_file_does():
    main = {name for name, control in FORM.controls.items() if control.is_main}
    assert main == {
        "limits/0/tonnes/2022", "limits/0/tonnes/2025", "limits/1/tonnes", "targets/0/thousands",
        "f", "effort/1/multiplier", "rule/spr", "rule/shape", "implementation/f_sigma",
        "rule/points/0/0", "rule/points/0/1", "rule/points/1/0", "rule/points/1/1",
        "recruitment/0/model", "recruitment/0/years",
    }  # fmt: skip
    assert FORM.controls["limits/1/tonnes"].slider[1] == 15000
    assert FORM.first_year("limits/0/tonnes/2025") == 2025


def test_unset_settings_are_offered_where_they_apply():
    offered = FORM.offered({})
    assert {"rule/lag", "rule/observation/sigma", "recruitment/0/multiplier"} <= set(offered)
    assert not {"rule/fmsy", "rule/max_increase", "recruitment/0/steepness"} & set(offered)
    assert "rule/fmsy" in FORM.offered({"rule/spr": None})
    assert "rule/trigger" in FORM.offered({"rule/shape": "ramp"})


def test_a_proposal_is_the_file_with_those_keys_edited():
    assert FORM.applied({}) == Scenario(**KEYS)
    changes = {"limits/0/tonnes/2025": 7, "rule/observation/sigma": 0.2, "f": 0.5}
    assert FORM.applied(changes) == Scenario(
        **KEYS
        | {
            "limits": [KEYS["limits"][0] | {"tonnes": {2022: 900, 2025: 7}}, KEYS["limits"][1]],
            "rule": KEYS["rule"] | {"observation": {"sigma": 0.2}},
            "effort": [*KEYS["effort"], {"from": 2023, "multiplier": 0.5}],
        }
    )


def test_a_choice_clears_what_it_excludes_and_the_earlier_choice_restores_it():
    model = "recruitment/0/model"
    changes, cleared = FORM.chosen({model: "beverton-holt"}, model)
    assert cleared == ["years"]
    assert FORM.applied(changes).recruitment[0].years is None
    changes, _ = FORM.chosen({name: changes[name] for name in changes if name != model}, model)
    assert FORM.applied(changes) == Scenario(**KEYS)


def test_a_table_of_points_gives_way_to_a_ramp():
    changes, _ = FORM.chosen({"rule/shape": "ramp"}, "rule/shape")
    rule = FORM.applied(changes | {"rule/limit_point": 1, "rule/trigger": 2}).rule
    assert (rule.spr, rule.corners) == (0.3, [(1, 0), (2, 1)])


@given(st.sampled_from(sorted(FORM.controls)), st.none() | st.floats() | st.text() | st.booleans())
def test_any_value_gives_a_scenario_or_our_error(name, value):
    try:
        scenario = FORM.applied(FORM.checked({name: value}))
    except FishcastError:
        return
    assert (scenario.replicates, scenario.assessment) == (1, None)


@pytest.mark.parametrize("name", ["assessment", "replicates", "recruitment/0/file"])
def test_only_a_control_can_be_set(name):
    with pytest.raises(FishcastError, match="no control"):
        FORM.checked({name: "x"})


@pytest.mark.parametrize(
    ("name", "chance", "answer", "word"),
    [
        ("limits/0/tonnes/2025", lambda x: 1 - x / 4321, 1728, "largest"),
        ("limits/0/tonnes/2025", lambda x: 1 - x / 43210, 17280, "largest"),
        ("rule/spr", lambda x: 1.3 * x, 0.4616, "smallest"),
        ("rule/spr", lambda x: x / 2, None, "No value"),
        ("f", lambda x: 1, None, "Every value"),
    ],
)
def test_solving_finds_the_edge_on_either_side(name, chance, answer, word):
    control = FORM.controls[name]
    value, message = seek(control, control.given, lambda x: (chance(x), 0), 0.6, "the goal")
    assert value == answer
    assert word in message
