"""What is allowed but suspect earns a warning; what cannot work, an error."""

import warnings

import numpy as np
import pytest
from proposals import command
from toys import pond, scenario

from fishcast import (
    FishcastError,
    FishcastWarning,
    Simulation,
    example,
    project,
    read_assessment,
    read_scenario,
)

A = {"name": "a", "tonnes": 10}
YEARS, HALF, ONE = {"years": 2010}, {"multiplier": 0.5}, {"fleets": 1}
TAC = {"sets": "tac", "allocation": {"a": 1}}
MOVE = {"source": "a", "destination": "b", "share": 0.5}
AT_F = {"equilibrium": 1}
RAMP = {"shape": "ramp", "limit_point": 0.1, "trigger": 0.4}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            {"effort": [{"from": 2012, "multiplier": 2}, {"years": 2010}]},
            "1: multiplier has no effect",
        ),
        ({"limits": [A | {"tonnes": {2110: 1}}]}, "never applies"),
        (
            {"limits": [A | {"block_years": 2, "tonnes": {2010: 1, 2011: 2, 2012: 3}}]},
            "of 2011 are",
        ),
        ({"targets": [A | {"opens_in_season": 2}]}, "before it first opens"),
        ({"rule": RAMP}, "is tiny"),
        ({"rule": {"lag": 1}}, "lag has no effect"),
        ({"rule": {"observation": {"bias": 0.5}}}, "observation has no effect"),
        ({"rule": TAC | {"waive_below": 9}, "limits": [{"name": "a"}]}, "waive_below has no"),
        ({"rule": TAC | {"initial_tac": 9}, "limits": [{"name": "a"}]}, "initial_tac has no"),
        ({"start": {"equilibrium": 0, "effort": [YEARS]}}, "start: effort has no effect"),
        ({"limits": [A, A | {"name": "b"}], "transfers": [MOVE, MOVE | {"share": 0}]}, "add up"),
        ({"rule": TAC, "limits": [{"name": "a", "seasons": 1}]}, "comes on top of it"),
        ({"rule": TAC, "limits": [{"name": "a", "ages": 0}]}, "comes on top of it"),
        ({"rule": TAC, "limits": [{"name": "a", "heavier_than": 2}]}, "comes on top of it"),
        ({"rule": {"multiplier": 0.5}, "targets": [A]}, 'no effect from 2010: target "a"'),
        ({"rule": {"spr": 0.5}, "targets": [A | {"block_years": 3}]}, "control of F has no effect"),
        ({"start": AT_F | {"effort": [YEARS, HALF | {"from": 2011}]}}, "start: .* 2 has no effect"),
        (
            {"start": AT_F | {"effort": [YEARS, HALF, {"spr": 0.5}]}},
            "start: .* 2: multiplier has no",
        ),
        ({"limits": [A | {"tonnes": {2009: 9}, "block_years": 3}]}, "allows a whole period's"),
        ({"effort": [{"fleets": 1, "closed": True}, YEARS]}, "1: closed has no effect: years in"),
        (
            {"effort": [YEARS, HALF | {"from": 2011}, {"spr": 0.5}]},
            "2: multiplier has no .* spr in",
        ),
        ({"effort": [YEARS, HALF, {"match_years": 2009}]}, "2: multiplier has no .* match_years"),
        ({"effort": [YEARS, HALF, {"f": 0.2}]}, "2: multiplier has no effect: f in"),
        ({"effort": [YEARS, {"spr": 0.5}, {"spr": 0.6}]}, "2: spr has no effect: spr in"),
        ({"effort": [YEARS, HALF | ONE, ONE | {"years": 2009}]}, "2: multiplier has no effect"),
        ({"effort": [YEARS, ONE | {"closed": True}, HALF | ONE]}, "3: .* have no F by then"),
        ({"effort": [YEARS, HALF | {"from": 2050}]}, "2 has no effect: it begins in 2050"),
        ({"effort": [YEARS, HALF], "targets": [A]}, 'target "a" sets these fleets'),
        ({"effort": [YEARS | HALF], "rule": {"spr": 0.5}}, r"points = \[\[0.0, 0.5\]\]"),
        ({"effort": [YEARS | HALF], "rule": {"spr": 0.5, "from": 2012}}, "no effect from 2012"),
        (
            {"effort": [YEARS | HALF], "rule": TAC | {"spr": 0.5}, "limits": [{"name": "a"}]},
            "on the TAC",
        ),
        ({"biology": [{"from": 2005, **YEARS}, YEARS]}, "replaces it by first_year"),
        ({"implementation": {"catch_sigma": 0.1}}, "catch_sigma has no effect"),
        ({"implementation": {"from": 2050, "f_sigma": 0.1}}, "begins in 2050"),
        ({"limits": [A, A | ONE | {"name": "b", "tonnes": 11}]}, '"b" can never bind: limit "a"'),
        ({"limits": [A], "rule": TAC | {"tonnes": 5}}, "the rule's TAC replaces it from 2010"),
        ({"limits": [A | {"block_years": 5}], "rule": TAC | {"from": 2011}}, "never takes hold"),
        ({"limits": [A | {"tonnes": {2011: 1}, "already_caught": 1}]}, "already_caught has no"),
        (
            {"limits": [A | {"tonnes": np.inf}, A | {"name": "b"}], "transfers": [MOVE]},
            "has no amount",
        ),
        ({"effort": [YEARS, {"closed": True}], "targets": [A]}, "can never be taken"),
        ({"effort": [YEARS, {"closed": True}], "rule": {}}, "its fleets have no F"),
        ({"rule": RAMP | {"relative_to": "ssb0", "trigger": 900}}, "that many times ssb0"),
        ({"rule": {"from": 2100}}, "the rule has no effect: it begins in 2100"),
        (
            {"rule": {"sets": "tac", "allocation": {"a": 1}}, "limits": [A | {"fleets": 1}]},
            "includes the catch of fleets 2",
        ),
    ],
)
def test_warnings(keys, message):
    with pytest.warns(FishcastWarning, match=message):
        project(pond(seasons=2, f=(0.1, 0.1), m=0.2), scenario(**keys))


@pytest.mark.parametrize(
    "keys",
    [
        {"effort": [YEARS, {"closed": True}]},
        {"effort": [YEARS, {"f": 0.2}]},
        {"effort": [YEARS, {"multiplier": 1}]},
        {"effort": [YEARS | HALF, {"from": 2011, "spr": 0.5}]},
        {"effort": [YEARS, HALF | ONE, {"spr": 0.5}]},
        {"effort": [YEARS, HALF, {"from": 2011, **YEARS}]},
        {"effort": [YEARS | HALF], "rule": {"multiplier": 0.5}},
        {
            "effort": [YEARS | HALF],
            "rule": {"spr": 0.5},
            "start": {"equilibrium": 1},
            "recruitment": [{"model": "constant"}],
        },
        {"effort": [YEARS | HALF], "targets": [A]},
        {"rule": {"multiplier": 0.5}, "targets": [A | ONE]},
        {"rule": TAC, "limits": [{"name": "a"}]},
        {"start": AT_F | {"effort": [YEARS, HALF]}, "recruitment": [{"model": "constant"}]},
        {"effort": [YEARS, HALF], "targets": [A | ONE]},
        {
            "effort": [YEARS | {"multiplier": 5}],
            "rule": TAC | {"spr": 0.5},
            "limits": [{"name": "a"}],
        },
        {"limits": [A, A | ONE | {"name": "b", "tonnes": 9}]},
        {"limits": [A | {"tonnes": {2000: 5, 2005: 6, 2011: 7, 2050: 8}}]},
        {"limits": [A], "rule": TAC | {"from": 2011, "tonnes": 5}},
    ],
)
def test_what_has_an_effect_gets_no_warning(keys):
    result = project(pond(seasons=2, f=(0.1, 0.1), m=0.2), scenario(**keys))
    assert [line for line in result.attrs["warnings"].splitlines() if "replayed" not in line] == []


@pytest.mark.parametrize(
    ("name", "message", "mended", "year", "variable", "right"),
    [
        ("dead-closure", "closed has no effect", [1, 0], 2031, "ssb", 286_331),
        ("dead-cut", "multiplier has no effect", [0, 2, 1], 2031, "ssb", 276_906),
    ],
)
def test_a_step_acts_once_it_is_moved_last(shared, name, message, mended, year, variable, right):
    plan = read_scenario(shared / f"faults/scenarios/{name}.toml")
    stock = read_assessment(plan.assessment)
    assert message in project(stock, plan).attrs["warnings"]
    result = project(stock, plan.replace(effort=[plan.effort[index] for index in mended]))
    assert result.attrs["warnings"] == ""
    assert result[variable].sel(year=year).item() == pytest.approx(right, abs=1)


def test_the_buffer_that_the_warning_names_gives_the_buffered_catch(shared):
    plan = read_scenario(shared / "faults/scenarios/buffer-lost.toml")
    stock = read_assessment(plan.assessment)
    assert "points = [[0.0, 0.75]]" in project(stock, plan).attrs["warnings"]
    rule = {"spr": 0.4, "shape": "table", "points": [[0, 0.75]]}
    result = project(stock, plan.replace(effort=[{"years": 2001}], rule=rule))
    assert result["catch"].sel(year=2002).sum() == pytest.approx(1341, abs=1)
    assert result.attrs["warnings"] == ""


def test_fleets_that_the_reference_years_leave_out_are_named():
    stock, plan = example.assessment(), example.scenario()
    with pytest.warns(FishcastWarning, match="no F in 2002-2004 for fleets 7, 10, 22, 24"):
        project(stock, plan.replace(effort=[{"years": "2002-2004"}]), runs=1)


@pytest.mark.parametrize(
    "keys",
    [
        {"effort": [{"years": 2022}, {"fleets": "1-2", "fmsy": 1}]},
        {"effort": [{"years": 2022}], "rule": {"fleets": "12-19", "fmsy": 0.85}},
    ],
)
def test_fmsy_for_some_fleets_says_whose_yield_it_is(keys):
    with pytest.warns(FishcastWarning, match="yield of all fleets together"):
        project(example.assessment(), example.scenario().replace(**keys), runs=1)


def test_init_and_run_say_that_an_unusual_last_year_is_held(shared, tmp_path):
    report, plan = shared / "data/ss3-cases/variants/m-spike.sso.xz", tmp_path / "plan.toml"
    for done in (command("init", report, "-o", plan), command("run", plan)):
        assert "natural mortality in 2001 is 150% above that of 2000" in done.stderr
    plan.write_text(plan.read_text() + "[[biology]]\nfrom = 2002\nyears = 2000\n")
    assert "Warning" not in command("run", plan).stderr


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


def test_a_held_bycatch_fleet_does_not_make_fmsy_partial(shared):
    stock = read_assessment(shared / "data/ss3-cases/variants/bycatch.sso.xz")
    keys = {"first_year": 2001, "last_year": 2003, "recruitment": [{"model": "assessment"}]}
    plan = scenario(effort=[{"years": 2001}], rule={"fmsy": 1}, **keys)
    assert project(stock, plan).attrs["warnings"] == ""
