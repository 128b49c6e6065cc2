"""A projector gives what `project` gives, whatever it projected before."""

import pickle
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import xarray as xr
from cases import managed_keys, plain_keys, stocks
from hypothesis import given, settings
from hypothesis import strategies as st
from stocks import make_stock

from fishcast import Ensemble, FishcastError, Projector, Scenario, project
from fishcast.engine.plan.plan import Plan
from fishcast.kernels import compiled

pytestmark = pytest.mark.filterwarnings("ignore::fishcast.FishcastWarning")

KEYS = {
    "first_year": 2009,
    "last_year": 2012,
    "replicates": 2,
    "seed": 1,
    "groups": {"some": [1, 2]},
    "biology": [{"years": 2010}],
    "recruitment": [
        {"model": "resample", "years": "2001-2010"},
        {"from": 2011, "model": "assessment"},
    ],
    "effort": [{"years": "2003-2005"}, {"from": 2010, "fleets": 2, "multiplier": 1.5}],
    "limits": [
        {"name": "a", "fleets": "some", "tonnes": 100.0, "carry_over": 0.1, "lighter_than": 4.0},
        {"name": "b", "fleets": 2, "tonnes": {2009: 50.0, 2011: 30.0}, "already_caught": 5.0},
    ],
    "targets": [{"name": "t", "fleets": 3, "tonnes": 400.0, "max_multiplier": 1.5}],
    "transfers": [{"source": "a", "destination": "b", "share": 0.3}],
    "rule": {
        "shape": "ramp",
        "limit_point": 1000.0,
        "trigger": 20000.0,
        "lag": 1,
        "observation": {"sigma": 0.2},
    },
    "implementation": {"f_sigma": 0.2, "catch_sigma": 0.1},
    "extinction": 1.0,
    "f_ages": 1,
    "tolerance": 1e-6,
}


def outcome(projection, scenario, **options):
    """The result or the error, and the warnings that reach the user."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            found = projection(scenario, **options)
        except FishcastError as error:
            found = str(error)
    return found, list(dict.fromkeys(str(one.message) for one in caught))


def assert_as_project(projector, assessment, scenario, only=None, **options):
    ours, our_warnings = outcome(projector.project, scenario, only=only, **options)
    plain, plain_warnings = outcome(lambda one: project(assessment, one, **options), scenario)
    assert our_warnings == plain_warnings
    if isinstance(plain, str):
        assert ours == plain
        return
    assert list(ours) == (list(plain) if only is None else ["ssb", *only])
    assert ours.attrs == plain.attrs
    assert set(ours.coords) == set(plain.coords)
    for name, variable in ours.variables.items():
        assert variable.values.tobytes() == plain.variables[name].values.tobytes(), name
        assert variable.attrs == plain.variables[name].attrs


@pytest.mark.parametrize("only", [[], ["limit_catch"], ["limit_available"]])
def test_outputs_are_left_out_where_limits_open_in_different_seasons(only):
    limits = [{"name": str(n), "fleets": n, "tonnes": 50.0, "opens_in_season": n} for n in (1, 3)]
    keys = {key: KEYS[key] for key in ("first_year", "last_year", "recruitment", "effort")}
    assessment = make_stock(seasons=4)
    result = Projector(assessment).project(Scenario(**keys, limits=limits), only=only)
    assert list(result) == ["ssb", *only]
    assert_as_project(Projector(assessment), assessment, Scenario(**keys, limits=limits), only)


def nudged(value):
    """Copies of some keys, each with one number changed or one entry left out."""
    if isinstance(value, dict):
        for key, inner in value.items():
            yield {other: value[other] for other in value if other != key}
            yield from (value | {key: changed} for changed in nudged(inner))
    elif isinstance(value, list):
        for index, inner in enumerate(value):
            yield from ([*value[:index], one, *value[index + 1 :]] for one in nudged(inner))
    elif isinstance(value, int | float):
        yield value + 1 if isinstance(value, int) else value * 0.7


def scenarios_from(many_keys):
    for keys in many_keys:
        try:
            yield Scenario(**keys)
        except FishcastError:
            continue


@settings(max_examples=12)
@given(st.data())
def test_any_sequence_of_scenarios_gives_the_bits_and_warnings_of_project(data):
    assessment = data.draw(stocks())
    any_keys = plain_keys(assessment) | managed_keys(assessment)
    keys, other, projector = data.draw(any_keys), data.draw(any_keys), Projector(assessment)
    first = keys
    for turn in range(5):
        for scenario in scenarios_from([(first if turn == 4 else keys) | {"name": f"n{turn}"}]):
            singles = [
                [name] for name in ("catch", "limit_catch", "limit_available", "limit_binds")
            ]
            only = data.draw(st.sampled_from([None, [], *singles]))
            runs = data.draw(st.sampled_from([None, None, 1]))
            assert_as_project(projector, assessment, scenario, only, runs=runs)
        swapped = [keys | {key: other[key]} for key in other]
        rescaled = [keys | {"limits": one} for one in nudged(keys.get("limits", []))]
        keys = data.draw(st.sampled_from([*swapped, *rescaled, *nudged(keys)]))


def test_each_single_change_to_a_full_scenario_is_noticed():
    assessment = make_stock(bootstraps=2, seasons=1, fleets=3)
    projector, base = Projector(assessment, threads=1), Scenario(**KEYS)
    changed = list(scenarios_from(nudged(KEYS)))
    assert len(changed) > 50
    for scenario in changed:
        projector.project(base)
        assert_as_project(projector, assessment, scenario)


@pytest.mark.parametrize("key", sorted(set(Scenario.model_fields) - {"name", "limits", "targets"}))
def test_every_key_tells_plans_apart_even_one_added_later(key):
    plan = Plan(make_stock(fleets=3), Scenario(**KEYS))
    other = object.__new__(Plan)
    other.assessment, other.scenario = plan.assessment, plan.scenario.model_copy()
    assert Plan.reuse_key.func(other) == plan.reuse_key
    vars(other.scenario)[key] = "something else"
    assert Plan.reuse_key.func(other) != plan.reuse_key


def test_set_up_is_made_once(monkeypatch):
    projector, base = Projector(make_stock(fleets=3), threads=2), Scenario(**KEYS)
    projector.project(base)
    for name in ("uniform", "geometric_pattern"):
        monkeypatch.setattr(compiled, name, None)
    projector.project(base.replace(effort=[*base.effort, {"multiplier": 0.5}]))
    projector.project(base.replace(targets=[]))
    monkeypatch.setattr(compiled, "gather", None)
    limits = [KEYS["limits"][0] | {"tonnes": 60.0}, KEYS["limits"][1]]
    projector.project(base.replace(targets=[], limits=limits, name="other"))


def test_edits_to_a_result_a_scenario_or_the_assessment_do_not_reach_later_results():
    assessment, scenario = make_stock(fleets=3), Scenario(**KEYS)
    projector, expected = Projector(assessment), project(assessment, scenario).copy(deep=True)
    first = projector.project(scenario)
    for name, variable in first.variables.items():
        variable.attrs.clear()
        if name not in first.xindexes and variable.values.flags.writeable:
            variable.values[...] = 0
    scenario.effort.pop()
    assessment.data["numbers"].values[...] *= 2
    xr.testing.assert_identical(projector.project(Scenario(**KEYS)), expected)


def test_a_file_of_recruits_is_read_again(tmp_path):
    assessment, path = make_stock(fleets=3), tmp_path / "recruits.csv"
    scenario = Scenario(**KEYS | {"recruitment": [{"model": "given", "file": str(path)}]})
    projector = Projector(assessment)
    for recruits in (900, 1100):
        rows = (f"{n},{year},{recruits}\n" for n in (1, 2) for year in range(2009, 2013))
        path.write_text("replicate,year,recruits\n" + "".join(rows))
        assert (projector.project(scenario)["recruits"] == recruits).all()


def test_an_ensemble_threads_and_pickling():
    ensemble = Ensemble([make_stock(seed=seed, fleets=3, ages=4 + seed) for seed in (0, 1)], [1, 2])
    projector = pickle.loads(pickle.dumps(Projector(ensemble)))
    scenarios = [Scenario(**KEYS | {"seed": seed}) for seed in (1, 2, 1)]
    with ThreadPoolExecutor(3) as pool:
        results = list(pool.map(lambda one: projector.project(one, only="catch"), scenarios))
    for scenario, result in zip(scenarios, results, strict=True):
        plain = project(ensemble, scenario)
        assert list(result) == ["ssb", "catch"]
        np.testing.assert_array_equal(result["catch"], plain["catch"])
        assert result.attrs == plain.attrs


def test_bad_input_is_named():
    projector = Projector(make_stock(fleets=3))
    with pytest.raises(FishcastError, match='Did you mean "catch"'):
        projector.project(Scenario(**KEYS), only="cach")
    with pytest.raises(FishcastError, match="only is 3"):
        projector.project(Scenario(**KEYS), only=3)
    with pytest.raises(FishcastError, match="read_scenario"):
        projector.project("limits.toml")
    with pytest.raises(FishcastError, match="read_assessment"):
        Projector("Report.sso")
