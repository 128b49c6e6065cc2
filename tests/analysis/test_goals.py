"""`solve`: its answer, what it leaves alone, and what it refuses to scale."""

import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from stocks import make_stock

import fishcast
from fishcast import FishcastError, FishcastWarning, Scenario, project, solve
from fishcast.analysis import probability, variants
from fishcast.analysis.solving.multiplier_search import edge, largest_meeting
from fishcast.io.starter import starter_scenario
from fishcast.scenario.periods import periods_of

pytestmark = pytest.mark.filterwarnings("ignore::fishcast.FishcastWarning")

STOCK = make_stock(ages=10, spawning_season=4, lag=1)


def scenario_of(**keys):
    usual = {"first_year": 2010, "last_year": 2030, "replicates": 10, "seed": 3}
    usual |= {"effort": [{"years": 2010}], "recruitment": [{"model": "assessment"}]}
    return Scenario(**usual | keys)


def test_solve_in_closed_form():
    stock = make_stock(ages=10, seasons=1, bootstraps=1)
    scenario = scenario_of(effort=[{"f": 0.2}], last_year=2011, replicates=1)
    untouched = project(stock, scenario.replace(effort=[{"closed": True}]))["ssb"].values[0, 1]
    solution = solve(stock, scenario, above=untouched / 2, probability=1, from_year=2010)
    assert solution.multiplier == 3.465  # ln 2 / 0.2 is 3.4657


LIMITS = [
    {"name": "one", "fleets": 1, "tonnes": 150},
    {"name": "rest", "fleets": [2, 3], "tonnes": {2010: 300, 2015: 400}},
]


@settings(max_examples=12)
@given(
    st.sampled_from(
        [{}, {"fleets": [1, 2]}, {"scale": "limits"}, {"limits": "rest"}, {"scale": "rule"}]
    ),
    st.floats(0.2, 0.6),
    st.floats(0.3, 0.9),
    st.sampled_from(["always", "ever", "each"]),
    st.booleans(),
)
def test_solves_answer_meets_its_goal_when_rerun(scaled, share, chance, when, settled):
    keys = (
        {"rule": {"fmsy": 1, "from": 2011}} if scaled.get("scale") == "rule" else {"limits": LIMITS}
    )
    scenario = scenario_of(**keys, start={"equilibrium": 1} if settled else None)
    goal = {"above": f"{share} unfished", "years": "2025-2030", "when": when}
    solution = solve(STOCK, scenario, **goal, probability=chance, **scaled, threads=1)
    if solution.scenario is None:
        assert solution.trials[0] < chance
        return
    again = project(STOCK, Scenario(**solution.scenario.to_dict()))
    assert probability(again, **goal)["probability"].min() == solution.probability >= chance
    beyond = [m for m in solution.trials if m > solution.multiplier]
    assert all(solution.trials[m] < chance for m in beyond)
    assert solution.multiplier == 10 or min(beyond) <= 1.0011 * solution.multiplier + 1e-6


def test_solve_scales_only_what_is_named_and_only_from_its_year():
    scenario = scenario_of(limits=LIMITS)
    solution = solve(STOCK, scenario, above="50% unfished", limits="rest", from_year=2013)
    m = solution.multiplier
    assert 0 < m < 1
    assert [limit.tonnes for limit in solution.scenario.limits] == [
        150,
        {2010: 300, 2013: 300 * m, 2015: 400 * m},
    ]


def test_solve_leaves_a_start_from_equilibrium_where_it_was():
    stock, scenario = make_stock(ages=10), scenario_of(start={"equilibrium": 1})
    solved = solve(stock, scenario, above="60% unfished").scenario
    assert solved.effort[-1].start is None  # no year of it is history
    np.testing.assert_array_equal(*(project(stock, one)["ssb"][:, 0] for one in (solved, scenario)))


def test_solve_says_when_no_value_can_and_when_any_will():
    solution = solve(STOCK, scenario_of(), above="300% unfished")
    assert solution.multiplier is solution.scenario is None
    assert solution.message.startswith("No multiplier on F gives SSB at or above 300% unfished")
    solution = solve(STOCK, scenario_of(), above=0, highest=3)
    assert solution.multiplier == 3
    assert solution.message.startswith("Even the highest")


@pytest.mark.parametrize(
    ("more", "keys", "words"),
    [
        ({"limits": LIMITS}, {"limits": "rets"}, 'Did you mean "rest"'),
        ({}, {"scale": "limits"}, "no limit with fixed tonnes"),
        ({}, {"scale": "rule"}, r"no \[rule\]"),
        ({}, {"fleets": "fleet_9"}, 'fleet "fleet_9" is not in'),
        ({"rule": {"from": 2012}}, {"scale": "rule", "from_year": 2015}, "first decision, in 2012"),
        ({"limits": LIMITS}, {"limits": "one", "fleets": 1}, "Give one"),
        ({}, {"years": 2040}, "year 2040 is not in the projection"),
        ({}, {"from_year": 2040}, "from_year 2040"),
        ({}, {"when": "once"}, 'Choose "each"'),
        ({}, {"highest": 0}, "above 0"),
        ({}, {"highest": None}, "above 0"),
    ],
)
def test_bad_goals(more, keys, words):
    with pytest.raises(FishcastError, match=words):
        solve(STOCK, scenario_of(**more), above="median", **keys)


def case(shared, name):
    scenario = fishcast.read_scenario(shared / f"faults/scenarios/{name}.toml")
    return fishcast.read_assessment(scenario.assessment), scenario


def test_hakes_last_assessed_catch_is_not_cut(shared, tmp_path):
    path = shared / "data/ss3/test-models/pacific-hake.sso.xz"
    stock = fishcast.read_assessment(path)
    (tmp_path / "plan.toml").write_text(starter_scenario(stock, path, tmp_path))
    plan, goal = fishcast.read_scenario(tmp_path / "plan.toml"), {"above": "60% unfished"}
    assert solve(stock, plan, **goal, years=2020).multiplier == pytest.approx(0.304, abs=5e-4)
    from_2017 = solve(stock, plan, **goal, years=2020, from_year=2017)
    assert from_2017.multiplier == pytest.approx(0.547, abs=5e-4)


@pytest.mark.parametrize("scale", ["f", "limits"])
def test_by_default_no_assessed_year_is_scaled(scale):
    scenario = scenario_of(first_year=2008, limits=[LIMITS[0], {"name": "all", "tonnes": 400}])
    solution = solve(STOCK, scenario, above="median", probability=0.9, scale=scale, highest=0.5)
    solved, given = (project(STOCK, one)["catch"] for one in (solution.scenario, scenario))
    np.testing.assert_allclose(solved[:, :3], given[:, :3])
    assert solved[:, 3].sum() < 0.9 * given[:, 3].sum()
    assert "from 2011 on" in solution.message


def test_a_rule_is_solved_from_the_first_year_that_is_not_assessed():
    scenario, keys = scenario_of(rule={"fmsy": 1}), {"above": "median", "scale": "rule"}
    with pytest.warns(FishcastWarning, match="first decides in 2010, which is assessed"):
        solved = solve(STOCK, scenario, **keys).scenario
    past = (project(STOCK, one)["catch"][:, 0] for one in (solved, scenario_of()))
    np.testing.assert_allclose(*past)
    assert solve(STOCK, scenario, **keys, from_year=2010).scenario.rule.start is None


def test_the_period_that_is_open_at_the_start_is_not_scaled(shared):
    stock, scenario = case(shared, "solve-from")
    solution = solve(stock, scenario, above="65% unfished", scale="limits", from_year=2022)
    caught = project(stock, solution.scenario, keep="catch_by_season")["catch_by_season"]
    assert solution.multiplier < 0.5
    assert caught[0, 0, :2].sum() == pytest.approx(6571, abs=1)


@given(
    st.dictionaries(st.integers(2005, 2016), st.sampled_from([10.0, 30.0, 70.0]), min_size=1),
    st.integers(1, 4),
    st.integers(1, 3),
    st.integers(2010, 2016),
)
@settings(max_examples=300)
def test_just_the_periods_that_open_from_the_year_are_scaled(table, season, block, year):
    limit = {"name": "cap", "tonnes": table, "opens_in_season": season, "block_years": block}
    given = scenario_of(limits=[limit], last_year=2019)
    scaled = variants.with_scaled_limits(given, 0.5, ["cap"], year)
    before, after = (periods_of(one.limits[0], one, 4) for one in (given, scaled))
    wanted = [(p.stop, p.amount * (0.5 if p.opens and p.year >= year else 1)) for p in before]
    assert [(period.stop, period.amount) for period in after] == wanted


@pytest.mark.parametrize(
    ("name", "keys", "words", "without", "answer"),
    [
        ("solve-target", {}, 'target "catch" in .* --limit "catch"', {"targets": []}, 0.252),
        ("solve-ruled-limit", {"scale": "limits"}, "TAC .* --scale rule", {"rule": None}, 2.076),
    ],
)
def test_what_is_overridden_is_refused_and_else_solved(shared, name, keys, words, without, answer):
    stock, scenario = case(shared, name)
    with pytest.raises(FishcastError, match=words):
        solve(stock, scenario, above="20% unfished", **keys)
    free = solve(stock, scenario.replace(**without), above="20% unfished", **keys)
    assert free.multiplier == pytest.approx(answer, abs=5e-4)


def target(**keys):
    return {"targets": [{"name": "take", "tonnes": 300, **keys}]}


def closing(**keys):
    return {"effort": [{"years": 2010}, {"closed": True, **keys}]}


TAC = {"sets": "tac", "from": 2011, "allocation": {"take": 1}}
FROZEN = TAC | {"tonnes": 300, "initial_tac": 300, "max_increase": 0, "max_decrease": 0}
RULE, BY_LIMITS = {"scale": "rule"}, {"scale": "limits"}


@pytest.mark.parametrize(
    ("more", "keys", "words"),
    [
        ({"rule": {"spr": 0.3}}, {}, "the rule's spr in 2011-2030 would undo .* Scale the rule"),
        ({"rule": {"fmsy": 1, "fleets": 1}}, {"fleets": 2}, "the rule's fmsy in"),
        (target(fleets=1), {"fleets": 1}, 'target "take" in 2011-2030 would undo'),
        (target() | {"rule": {"from": 2011}}, RULE, 'target "take" .* on the rule'),
        (target(tonnes=None) | {"rule": TAC | {"fmsy": 1}}, {}, "the rule's TAC in 2011-2030"),
        (
            {"limits": [{"name": "take"}], "rule": TAC | {"spr": 0.4}},
            {},
            "TAC in .* Scale the rule",
        ),
        ({"rule": {"spr": 0.3, "from": 2015}}, {}, "the rule's spr in 2015-2030"),
        (target(tonnes=None) | {"rule": TAC}, {"limits": "take"}, "TAC sets the amount"),
        (target(tonnes={2013: 900}), {}, "with the target short"),
        (target(tonnes={2013: 1e6}), {}, "with the target short"),
        (target(tonnes=None) | {"rule": FROZEN}, RULE, "max_increase and max_decrease"),
        (closing(fleets=1), {"fleets": 1}, r"no F, after \[\[effort\]\] 2"),
        (closing(fleets=1) | {"limits": LIMITS}, {"limits": "one"}, "no F, after"),
        ({"limits": [{"name": "none", "tonnes": 0}]}, {}, 'decided by "none"'),
        ({"limits": [{"name": "late", "tonnes": {2031: 9}}]}, BY_LIMITS, "never reached"),
        (
            {"limits": [{"name": "long", "tonnes": 9, "block_years": 30}]},
            BY_LIMITS,
            "never reached",
        ),
        ({"rule": {"from": 2031}}, RULE, "never reached"),
        ({}, {"years": 2015, "from_year": 2016}, "never reached"),
    ],
)
def test_a_multiplier_that_cannot_act_is_refused(more, keys, words):
    with pytest.raises(FishcastError, match=words):
        solve(STOCK, scenario_of(**more), above="150% median", **keys)


def test_a_target_for_the_interim_year_is_named_but_no_obstacle():
    scenario = scenario_of(**target(tonnes={2011: 100, 2012: np.inf}))
    solution = solve(STOCK, scenario, above="median")
    assert any('target "take" undoes' in line and "in 2011," in line for line in solution.warnings)
    later = solve(STOCK, scenario, above="median", from_year=2012)
    assert later.multiplier == pytest.approx(solution.multiplier, rel=0.01)
    assert not any("undoes" in line for line in later.warnings)


def test_one_of_the_fleets_that_share_a_tac_can_be_scaled():
    scenario = scenario_of(limits=[{"name": "take"}], rule=TAC | {"tonnes": 300})
    solution = solve(STOCK, scenario, above="median", fleets=1)
    assert not any("undoes" in line for line in solution.warnings)


def test_a_rule_stated_by_spr_is_scaled_through_its_shares():
    scenario = scenario_of(rule={"spr": 0.4, "from": 2011})
    solution = solve(STOCK, scenario, above="median", scale="rule")
    solved = Scenario(**solution.scenario.to_dict())
    full, cut = (project(STOCK, one)["rule_multiplier"][:, 1:] for one in (scenario, solved))
    np.testing.assert_allclose(cut, solution.multiplier * full)


def test_more_f_on_adults_can_meet_a_goal_that_less_does_not(shared):
    stock, scenario = case(shared, "solve-upwards")
    solution = solve(stock, scenario, above=200_000, fleets="1-4", from_year=2022, highest=4)
    assert (solution.multiplier, solution.trials[1]) == (4, 0)
    assert project(stock, solution.scenario)["ssb"][0, -1] == pytest.approx(214_034, abs=1)
    assert "Less is not safer" in solution.message
    assert solve(stock, scenario, above=200_000, fleets="1-4").multiplier >= 4


@pytest.mark.parametrize(("low", "high"), [(0, 0.03), (0.5, 1.5), (3, 5), (2.6, 2.8), (0.3, 0.4)])
def test_the_search_finds_the_top_of_a_window(low, high):
    found = largest_meeting(lambda m: low <= m <= high, lambda m: -abs(2 * m - low - high), 10.0)
    assert found == pytest.approx(high, rel=1e-3)


def test_a_limit_that_has_ceased_to_bind_is_said_to():
    solution = solve(STOCK, scenario_of(limits=LIMITS), above=1, scale="limits", highest=1000)
    assert "makes no difference" in solution.message


def test_each_warning_is_given_once_and_no_trials():
    stock = fishcast.Assessment(STOCK.data.assign_attrs(caveats="a feature"))
    scenario = scenario_of(**target(tonnes=100, fleets=1))
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always")
        own = project(stock, scenario).attrs["warnings"].splitlines()
        heard.clear()
        solution = solve(stock, scenario, above="median", scale="limits", probability=0.3)
    solved = project(stock, solution.scenario).attrs["warnings"].splitlines()
    lines = [str(one.message) for one in heard]
    assert lines == list(solution.warnings) == list(dict.fromkeys(own + solved))
    assert any("a feature" in line for line in lines)


def test_numbers_may_come_as_r_gives_them():
    keys = {
        "above": 3000,
        "years": 2020,
        "fleets": 1,
        "from_year": 2012,
        "highest": 4,
        "threads": 1,
    }
    wanted = solve(STOCK, scenario_of(), **keys)
    for kind in (float, np.float32, np.int32, np.array):
        found = solve(STOCK, scenario_of(), **{key: kind(value) for key, value in keys.items()})
        assert (found.message, found.scenario) == (wanted.message, wanted.scenario)


@pytest.mark.parametrize("when", ["always", "ever", "each"])
def test_few_trials_give_the_answer_of_plain_bisection(when):
    scenario, goal = scenario_of(), {"above": "median", "years": "2014+", "when": when}
    solution = solve(STOCK, scenario, **goal)
    assert len(solution.trials) <= 10

    def meets(multiplier):
        step = {"from": 2011, "multiplier": multiplier}
        result = project(STOCK, scenario.replace(effort=[*scenario.effort, step]))
        found = probability(result, **goal)["probability"]
        return bool(found.min() >= 0.6 - 1e-12)

    assert solution.multiplier == edge(meets, 0.0, 10.0)


@pytest.mark.parametrize("guess", [0.0, 0.3, 0.7071, 5.0])
def test_a_wrong_surrogate_costs_trials_but_not_the_answer(guess):
    tried = []

    def meets(multiplier):
        tried.append(multiplier)
        return multiplier**2 <= 0.5

    assert edge(meets, 0.5, 1.0, lambda *ends: lambda one: one <= guess) == 0.7071
    assert len(tried) <= (2 if guess == 0.7071 else 32)
