"""What is allowed but suspect earns a warning; what cannot work, an error."""

import warnings

import pytest
from toys import pond, scenario

from fishcast import FishcastError, FishcastWarning, Simulation, example, project

A = {"name": "a", "tonnes": 10}
RAMP = {"shape": "ramp", "limit_point": 0.1, "trigger": 0.4}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"effort": [{"from": 2012, "multiplier": 2}, {"years": 2010}]}, "1 never acts"),
        ({"limits": [A | {"tonnes": {2110: 1}}]}, "never applies"),
        (
            {"limits": [A | {"block_years": 2, "tonnes": {2010: 1, 2011: 2, 2012: 3}}]},
            "of 2011 are",
        ),
        ({"targets": [A | {"opens_in_season": 2}]}, "before it first opens"),
        ({"rule": RAMP}, "is tiny"),
        ({"rule": RAMP | {"relative_to": "ssb0", "trigger": 900}}, "that many times ssb0"),
        ({"rule": {"from": 2100}}, "never decides"),
        (
            {"rule": {"sets": "tac", "allocation": {"a": 1}}, "limits": [A | {"fleets": 1}]},
            "includes the catch of fleets 2",
        ),
    ],
)
def test_warnings(keys, message):
    with pytest.warns(FishcastWarning, match=message):
        project(pond(seasons=2, f=(0.1, 0.1)), scenario(**keys))


def test_the_example_has_none():
    with warnings.catch_warnings():
        warnings.simplefilter("error", FishcastWarning)
        project(example.assessment(), example.scenario(), runs=1)


def test_an_equilibrium_needs_long_run_recruitment():
    late = [{"from": 2011, "model": "resample"}]
    with pytest.raises(FishcastError, match="an equilibrium needs a curve"):
        project(pond(), scenario(start={"equilibrium": 0}, recruitment=late))


@pytest.mark.parametrize(
    "slip",
    [
        lambda: project(pond(), "limits.toml"),
        lambda: project("Report.sso", scenario()),
        lambda: project(pond(), scenario(), keep=True),
        lambda: Simulation(pond(), scenario()).step(limits=100),
        lambda: Simulation(pond(), scenario()).step(f_multiplier=pond().data["fleet"]),
        lambda: Simulation(pond(), scenario()).index(cv=0.1, catchability=-1),
    ],
)
def test_slips_in_python(slip):
    with pytest.raises(FishcastError):
        slip()
