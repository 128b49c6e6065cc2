"""A rule's TAC by segment, on stocks that can be worked on paper."""

import numpy as np
import pytest
from toys import pond, scenario

import fishcast
from fishcast import FishcastError, project
from fishcast.engine.project import project_plainly

pytestmark = pytest.mark.filterwarnings("ignore::fishcast.FishcastWarning")

LIMITS = [{"name": "young", "ages": 0}, {"name": "old", "ages": 1}]
STOCK = {"numbers": (400.0, 1000.0), "f": (0.5,)}
FULL = np.array([400, 1000]) * (1 - np.exp(-0.25))  # at half the scenario's F, with no M


def ruled(segments, limits=LIMITS, years=1, **keys):
    rule = {"sets": "tac", "multiplier": 0.5, "segments": segments, **keys}
    return scenario(years, limits=limits, rule=rule)


@pytest.mark.parametrize("engine", [project, project_plainly])
@pytest.mark.parametrize(
    ("segments", "keys", "expected"),
    [
        (["young", "old"], {}, FULL),
        (
            {"young": {"initial_tac": 40}, "old": {"initial_tac": 400}},
            {"max_increase": 0.25, "max_decrease": 0.25},
            [50, 300],
        ),
        (
            {"young": {"initial_tac": 40, "max_increase": 0.5}, "old": {"initial_tac": 400}},
            {"max_increase": 0.25},
            [60, FULL[1]],
        ),
        (
            {"young": {"initial_tac": 40}, "old": {}},
            {"max_increase": 0.25, "waive_below": 2000},
            FULL,
        ),
    ],
)
def test_each_segment_gets_its_own_catch_within_its_own_bounds(engine, segments, keys, expected):
    result = engine(pond(**STOCK), ruled(segments, **keys))
    np.testing.assert_allclose(result["limit_available"][0, 0], expected)
    np.testing.assert_allclose(result["tac"][0, 0], np.sum(expected))


def test_initial_tacs_hold_until_the_first_decision():
    segments = {"young": {"initial_tac": 40}, "old": {"initial_tac": 70}}
    result = project(pond(**STOCK), ruled(segments, years=2, **{"from": 2011}))
    assert result["limit_available"][0, 0].values.tolist() == [40, 70]
    assert result["tac"][0, 0] == 110


def test_taking_every_segments_tac_each_year_is_fishing_at_the_rules_f():
    data = fishcast.example.assessment().data.isel(bootstrap=[0, 1])
    stock = fishcast.Assessment(data)
    base = fishcast.example.scenario().replace(
        last_year=2027, replicates=1, limits=[], transfers=[]
    )
    limits = [
        {"name": "small", "fleets": "1-19", "lighter_than": 30},
        {"name": "large", "fleets": "1-19", "heavier_than": 30},
        {"name": "east", "fleets": "20+"},
    ]
    tac = base.replace(
        limits=limits, rule={"sets": "tac", "segments": ["small", "large", "east"]}, tolerance=1e-11
    )
    free = project(stock, base.replace(limits=[one | {"tonnes": np.inf} for one in limits]))
    for engine in (project, project_plainly):
        np.testing.assert_allclose(engine(stock, tac)["limit_available"], free["limit_catch"], 1e-7)


@pytest.mark.parametrize(
    ("limits", "keys", "words"),
    [
        ([{"name": "young"}, LIMITS[1]], {}, '"young" and "old" cover some of the same fish'),
        (LIMITS[:1], {}, 'segments: there is no limit "old"'),
        (LIMITS, {"initial_tac": 5}, "segments and initial_tac exclude each other"),
    ],
)
def test_mistakes_are_named(limits, keys, words):
    with pytest.raises(FishcastError, match=words):
        project(pond(**STOCK), ruled(["young", "old"], limits, **keys))
