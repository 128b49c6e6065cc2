import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
import xarray as xr
from cases import cases, managed_keys
from hypothesis import given, settings
from hypothesis import strategies as st
from stocks import make_stock
from toys import finished, pond, scenario

from fishcast import FishcastError, FishcastWarning, Simulation, project

LIMIT = {"name": "east", "fleets": 1, "tonnes": 300, "opens_in_season": 3}


def started(replicates=5, **options):
    return Simulation(make_stock(), scenario(5, limits=[LIMIT], replicates=replicates), **options)


@pytest.mark.filterwarnings("ignore::fishcast.FishcastWarning")
@settings(max_examples=25)
@given(cases(managed_keys), st.booleans())
def test_stepping_equals_project_bit_for_bit(case, by_season):
    sim = Simulation(*case, keep="all")
    while sim.years:
        sim.step(seasons=1 if by_season else None)
    xr.testing.assert_identical(sim.result(), project(*case, keep="all"))


def test_threads_do_not_change_a_bit():
    xr.testing.assert_identical(
        finished(started(2000, threads=2)), finished(started(2000, threads=1))
    )


def test_limits_replace_only_the_period_that_opens_in_the_step():
    limit = LIMIT | {"tonnes": 10, "opens_in_season": 2}
    sim = Simulation(pond(seasons=2), scenario(2, limits=[limit], replicates=2), keep="all")
    sim.step(limits={"east": [20, 30]})
    catch = finished(sim).catch_by_season.values.reshape(2, 4)
    np.testing.assert_allclose(catch, [[10, 20, 0, 10], [10, 30, 0, 10]], rtol=1e-6)
    assert "steered" in sim.result().attrs


def test_an_amount_for_a_period_that_does_not_open_is_a_warning():
    sim = Simulation(pond(), scenario(limits=[{"name": "a", "tonnes": 10, "block_years": 2}]))
    sim.step()
    with pytest.warns(FishcastWarning, match="does not open"):
        sim.step(limits={"a": 99})
    assert sim.catch.item(1) == 0


def test_targets_and_multipliers_by_run():
    keys = {"targets": [{"name": "t", "fleets": 1, "tonnes": 1}], "replicates": 2}
    sim = Simulation(pond(f=(0.1, 0.2)), scenario(1, **keys))
    backwards = xr.DataArray([200, 100], {"run": [2, 1]})
    sim.step(targets={"t": backwards}, f_multiplier={"fleet_2": [0, 1]})
    np.testing.assert_allclose(sim.catch[:, 0, 0], [100, 200], rtol=1e-6)
    assert (sim.catch[:, 0, 1] > 0).values.tolist() == [False, True]


def test_what_it_shows_is_labelled_and_read_only():
    sim = started(keep="numbers")
    sim.step()
    numbers, ssb, catch = sim.numbers, sim.ssb, sim.catch
    assert (sim.year, sim.season, ssb.year) == (2011, 1, 2011)
    for view in (numbers, ssb, catch, sim.remaining):
        with pytest.raises(ValueError, match="read-only"):
            view.values[0] = 0
    result = finished(sim)
    xr.testing.assert_equal(numbers, result.numbers.sel(year=2011, drop=True))
    xr.testing.assert_equal(ssb, result.ssb.sel(year=2011))
    xr.testing.assert_equal(catch, result.catch.sel(year=[2010]))


def test_a_result_midway_has_the_whole_years_so_far():
    sim = started()
    assert sim.result().sizes["year"] == 0
    sim.step(seasons=9)
    part, whole = sim.result(), finished(sim)
    xr.testing.assert_equal(part.catch, whole.catch[:, :2])
    assert part.limit_catch.isnull().all(["run", "limit"]).values.tolist() == [False, True]


def test_copies_and_pickles_go_their_own_way():
    sim = started()
    sim.step(seasons=3)
    twin, thawed = sim.copy(), pickle.loads(pickle.dumps(sim))
    sim.step(f_multiplier=0)
    xr.testing.assert_identical(finished(twin), finished(started()))
    xr.testing.assert_identical(finished(thawed), twin.result())
    assert (finished(sim).ssb[:, -1] > twin.result().ssb[:, -1]).all()


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize("how", ["threads", "fork", "spawn"])
def test_side_by_side(how):
    expected = finished(started(200))
    if how == "threads":
        pool = ThreadPoolExecutor(2)
    else:
        pool = ProcessPoolExecutor(2, multiprocessing.get_context(how))
    with pool:
        for result in pool.map(finished, [started(200), started(200)]):
            xr.testing.assert_identical(result, expected)


def test_an_index_is_unbiased_and_repeatable():
    sim = Simulation(pond(numbers=(500.0, 1000.0), weight=2.0), scenario(replicates=20_000))
    index = sim.index(cv=0.3, ages="1+", catchability=0.01)
    assert index.mean() == pytest.approx(20, rel=0.01)
    assert index.std() / index.mean() == pytest.approx(0.3, rel=0.03)
    xr.testing.assert_equal(index, sim.index(cv=0.3, ages="1+", catchability=0.01))
    assert abs(xr.corr(index, sim.index(cv=0.3, name="other"))) < 0.03
    assert sim.index(cv=0, selectivity=[0.2, 1], units="numbers")[0] == pytest.approx(1100)


def test_a_catch_sample_is_multinomial():
    stock = pond(numbers=(500.0, 300.0, 200.0))
    sim = Simulation(stock, scenario(replicates=5000), keep="catch_at_age")
    sim.step()
    sample, shares = sim.sample_catch(size=100), np.array([0.5, 0.3, 0.2])
    assert (sample.sum("age") == 100).all()
    np.testing.assert_allclose(sample.mean("run"), 100 * shares, rtol=0.01)
    np.testing.assert_allclose(sample.var("run"), 100 * shares * (1 - shares), rtol=0.07)


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"limits": {"eats": 1}}, 'Did you mean "east"'),
        ({"targets": {"east": 1}}, 'no target "east"'),
        ({"limits": {"east": [1, 2]}}, "one for each of the 15 runs"),
        ({"limits": {"east": np.nan}}, "is nan in run 1"),
        ({"f_multiplier": -1}, "is -1.0 in run 1"),
        ({"seasons": 21}, "from 1 to 20"),
    ],
)
def test_a_mistake_leaves_it_where_it_was(asked, message):
    sim = started()
    with pytest.raises(FishcastError, match=message):
        sim.step(**asked)
    xr.testing.assert_identical(finished(sim), finished(started()))
    with pytest.raises(FishcastError, match="ended with 2014"):
        sim.step()


def test_labelled_values_go_by_their_labels():
    sim = Simulation(pond(), scenario(replicates=2, limits=[{"name": "a", "tonnes": np.inf}]))
    backwards = xr.DataArray([0.5, 0.0], {"age": [1, 0]})
    for selectivity in (backwards, backwards.to_series(), {0: 0, 1: 0.5}):
        assert sim.index(cv=0, selectivity=selectivity).values.tolist() == [500, 500]
    with pytest.raises(FishcastError, match="for each of the ages 0-1"):
        sim.index(cv=0, selectivity=backwards.assign_coords(age=[1, 2]))
    sim.step(limits={"a": xr.DataArray([300.0, 100.0], {"run": [2, 1]}).to_series()})
    np.testing.assert_allclose(sim.catch.values.ravel(), [100, 300], rtol=1e-6)


def test_a_result_records_what_its_steps_could_not_do():
    keys = {
        "limits": [{"name": "late", "tonnes": {2011: 9}}],
        "targets": [{"name": "t", "tonnes": 5}],
    }
    sim = Simulation(pond(), scenario(**keys))
    with pytest.warns(FishcastWarning):
        sim.step(limits={"late": 7}, f_multiplier=0.5)
    sim.step(limits={"late": 7})
    attrs = sim.result().attrs
    assert "amount is unused" in attrs["warnings"]
    assert 'f_multiplier does not change the catch of target "t"' in attrs["warnings"]
    assert "set to 7 in 2011." in attrs["steering"]


def test_a_limit_that_waits_for_its_amount_gets_no_warning():
    limits = [
        {"name": name, "tonnes": np.inf, "already_caught": 1, "fleets": n}
        for n, name in enumerate("ab", 1)
    ]
    moves = [{"source": "a", "destination": "b", "share": 0.5}]
    sim = Simulation(pond(f=(0.5, 0.5)), scenario(limits=limits, transfers=moves))
    assert "no effect" not in sim.result().attrs["warnings"]
