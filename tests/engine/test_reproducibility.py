"""A run has the same bits whatever is computed beside it."""

import gc
import weakref

import numpy as np
import pytest
import xarray as xr
from cases import cases, managed_keys, plain_keys
from hypothesis import given, settings
from hypothesis import strategies as st
from stocks import make_stock
from toys import scenario

from fishcast import Assessment, FishcastError, Simulation, project, refpoints
from fishcast.engine.project import prepare, project_plainly

pytestmark = pytest.mark.filterwarnings("ignore::fishcast.FishcastWarning")


def assert_same_bits(result, expected):
    assert list(result) == list(expected)
    for name in expected:
        assert result[name].values.tobytes() == expected[name].values.tobytes(), name


@settings(max_examples=30)
@given(cases(plain_keys) | cases(managed_keys), st.integers(2, 11))
def test_threads_chunks_and_company(case, size):
    assessment, proposal = case[0], case[1].replace(replicates=6)
    whole = project(assessment, proposal, threads=1, keep="all")
    assert_same_bits(project(assessment, proposal, threads=3, keep="all"), whole)
    chunks = prepare(assessment, proposal, keep="all").chunks(size=size)
    assert_same_bits(xr.concat(chunks, "run", coords="minimal", compat="override"), whole)
    assert_same_bits(project(assessment, proposal, keep="all", runs=5), whole.sel(run=[5]))
    fewer = project(assessment, proposal.replace(replicates=2), keep="all")
    assert_same_bits(fewer, whole.isel(run=whole.replicate <= 2))
    default = project(assessment, proposal)
    assert_same_bits(default, whole[list(default)])


@settings(max_examples=25)
@given(cases(managed_keys), st.sampled_from([4, 7, 9]))
def test_lanes_that_share_their_coefficients(case, replicates):
    """Four bootstraps and four replicates fill a block from one table; the odd runs do not."""
    data = case[0].data.isel(bootstrap=np.arange(5) % case[0].data.sizes["bootstrap"])
    assessment = Assessment(data.assign_coords(bootstrap=np.arange(1, 6)))
    proposal = case[1].replace(replicates=replicates)
    whole = project(assessment, proposal, threads=1, keep="all")
    for runs in ([2], [3 * replicates], whole["run"].values[::3]):
        assert_same_bits(project(assessment, proposal, keep="all", runs=runs), whole.sel(run=runs))


@pytest.mark.parametrize("share", [0.5, 0.9, 0.99])
def test_a_limit_that_binds_now_and_then(share):
    """Alone, a run skips the estimate in its easy years; in company, it seldom can."""
    stock, free = make_stock(bootstraps=4), scenario(25, replicates=8)
    tonnes = float(project(stock, free)["catch"].sum("fleet").quantile(share))
    proposal = free.replace(limits=[{"name": "a", "tonnes": tonnes}])
    whole = project(stock, proposal, keep="all")
    assert 0 < whole["limit_binds"].mean() < 0.7
    np.testing.assert_allclose(whole["catch"], project_plainly(stock, proposal)["catch"], rtol=1e-5)
    for run in whole["run"].values:
        assert_same_bits(project(stock, proposal, keep="all", runs=run), whole.sel(run=[run]))


def test_a_rule_looks_ahead_with_the_effort_of_each_run():
    rule = {
        "sets": "tac",
        "shape": "ramp",
        "limit_point": 0,
        "trigger": 1e4,
        "allocation": {"a": 1},
    }
    case = make_stock(bootstraps=4), scenario(5, replicates=4, rule=rule, limits=[{"name": "a"}])
    np.testing.assert_allclose(project(*case)["tac"], project_plainly(*case)["tac"], rtol=1e-5)


def test_a_skipped_bootstrap_changes_no_other():
    stock = make_stock(bootstraps=11)
    proposal = scenario(6, replicates=3, limits=[{"name": "a", "tonnes": 900}])
    whole = project(stock, proposal)
    gapped = Assessment(stock.data.drop_sel(bootstrap=2))
    assert_same_bits(project(gapped, proposal), whole.drop_sel(run=[4, 5, 6]))
    with pytest.raises(FishcastError, match="run 5 is of bootstrap 2, which was skipped"):
        project(gapped, proposal, runs=5)


def test_scenarios_use_common_random_numbers():
    stock, proposal = make_stock(), scenario(6, replicates=9)
    other = proposal.replace(effort=[{"f": 0.9}])
    xr.testing.assert_equal(project(stock, proposal).recruits, project(stock, other).recruits)
    assert not project(stock, proposal).recruits.equals(
        project(stock, other.replace(seed=1)).recruits
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"runs": 0}, "no run 0"),
        ({"runs": "2-4"}, "no run 4"),
        ({"keep": "numbrs"}, 'Did you mean "numbers"'),
        ({"keep": "tac"}, "needs a projection with"),
        ({"threads": 0}, "threads is 0"),
    ],
)
def test_options_are_checked(options, message):
    with pytest.raises(FishcastError, match=message):
        project(make_stock(), scenario(), **options)


@pytest.mark.parametrize("call", [project, Simulation, refpoints])
def test_a_path_in_place_of_a_scenario_is_refused(call):
    with pytest.raises(FishcastError, match=r"the scenario is a str\. Make a Scenario"):
        call(make_stock(), "plan.toml")


def test_what_cannot_fit_in_memory_is_refused_at_once():
    with pytest.raises(FishcastError, match=r"3,000,000,000 runs needs [\d,.]+ GB"):
        project(make_stock(), scenario(30, replicates=10**9))


def test_a_projection_frees_its_arrays_without_waiting_for_the_collector():
    projection = prepare(make_stock(catch_equation="pope"), scenario())
    model = weakref.ref(projection._program.plan)
    gc.disable()
    try:
        projection.result()
        del projection
        assert model() is None
    finally:
        gc.enable()
