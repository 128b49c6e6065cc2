"""A result goes back to FLR with the values that the FLStock had."""

import numpy as np
import pytest
from flstocks import saved, simulated, ssb_of

import fishcast
from fishcast import FishcastError, flr_table

SLOTS = simulated(units=2, iters=2)


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    path = saved(tmp_path_factory.mktemp("flr"), SLOTS, unit_names=("F", "M"))
    scenario = fishcast.Scenario(first_year=2020, last_year=2020, effort=[{"years": 2020}])
    return fishcast.project(fishcast.read_assessment(path), scenario, keep="all")


@pytest.mark.parametrize("slot", ["stock.n", "catch.n", "harvest"])
def test_a_slot_by_age_comes_back_in_flrs_order(result, slot):
    table = flr_table(result, slot)
    np.testing.assert_allclose(table["data"], SLOTS[slot][:, -1].ravel(order="F"))
    assert table.iloc[-1, :6].tolist() == [6, 2020, "M", "all", "unique", 2]


def test_totals_come_back(result):
    catch, landings = (SLOTS[name][0, -1].sum(axis=(0, 1, 2)) for name in ("catch", "landings"))
    wanted = {"ssb": ssb_of(SLOTS)[:, -1], "landings": landings, "discards": catch - landings}
    for quant, values in wanted.items():
        np.testing.assert_allclose(flr_table(result, quant)["data"], values)


def test_what_is_not_there_is_named(result):
    with pytest.raises(FishcastError, match='keep = "numbers"'):
        flr_table(result.drop_vars("numbers"), "stock.n")
    with pytest.raises(FishcastError, match='Did you mean "harvest"'):
        flr_table(result, "harvst")
