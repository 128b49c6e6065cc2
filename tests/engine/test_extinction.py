"""A run ends in the first season that starts below the scenario's `extinction`."""

import numpy as np
import pytest
from stocks import make_stock
from toys import finished, pond, scenario

import fishcast
from fishcast.engine.project import project_plainly


def test_that_seasons_ssb_and_the_catch_before_it_stand():
    plan = scenario(
        extinction=200,
        recruitment=[{"from": 2011, "model": "constant", "r0": 5000, "deviations": "none"}],
    )
    run = fishcast.project(pond(seasons=4, f=(np.log(2),)), plan, keep="all").isel(run=0)
    assert run["ssb_by_season"].values.ravel() == pytest.approx([1000, 500, 250, 125] + [0] * 8)
    assert run["catch"].values.ravel() == pytest.approx([875, 0, 0])
    assert run["recruits"].values.tolist() == [0, 0, 0]
    assert run["extinct"].values.tolist() == [1, 1, 1]


@pytest.mark.filterwarnings("ignore:fishcast does not reproduce")  # the stocks' pasts are made up
@pytest.mark.parametrize(
    "structure",
    [
        {"sexes": 2, "areas": 2},
        {"spawning_season": 3, "spawning_time": 0.5, "lag": 1, "discards": True},
        {"seasons": 1, "spawning_time": 0.5},
    ],
)
def test_kernel_reference_and_simulation_end_the_same_runs(structure):
    stock = make_stock(f=0.6, **structure)
    plan = scenario(8, replicates=7, limits=[{"name": "a", "fleets": 1, "tonnes": 300}])
    free = fishcast.project(stock, plan, keep="all")
    lowest = free["ssb_by_season"].min(["year", "season"])
    ending = plan.replace(extinction=float(lowest.median()) * 1.0001)
    result = fishcast.project(stock, ending, keep="all")
    ended = (lowest < ending.extinction).values
    assert 0 < ended.sum() < len(ended)
    assert result["extinct"].values[:, -1].tolist() == ended.tolist()
    assert result["catch"].values[~ended] == pytest.approx(free["catch"].values[~ended], rel=1e-5)
    plain, stepped = project_plainly(stock, ending), finished(fishcast.Simulation(stock, ending))
    for name in ("ssb", "biomass", "recruits", "catch", "limit_catch", "extinct"):
        assert result[name].values == pytest.approx(plain[name].values, rel=1e-5)
        assert result[name].values == pytest.approx(stepped[name].values, rel=1e-9)
    assert fishcast.summary(result)["p_extinct"].values[-1] == pytest.approx(ended.mean())
