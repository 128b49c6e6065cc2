"""An FLStock reads as FLCore understands it."""

import warnings
from functools import cache

import numpy as np
import pandas as pd
import pytest
from flstocks import AGES, YEARS, flstock, saved, simulated, ssb_of
from hypothesis import given, settings
from hypothesis import strategies as st
from r_files import rds, save

import fishcast
from fishcast import FishcastError, FishcastWarning, Scenario, read_assessment
from fishcast.engine.plan.plan import Plan
from fishcast.engine.projection import by_reference
from fishcast.io import rfiles

BY_AGE = [0.1, 0.2, 0.3, 0.4, 0.5, 0.7]


def year_again(year):
    return Scenario(
        first_year=year, last_year=year, effort=[{"years": year}], biology=[{"years": year}]
    )


def test_all_78_stocks_give_flcores_last_ssb_and_mean_f(shared, monkeypatch):
    monkeypatch.setattr(rfiles, "_objects", cache(rfiles._objects))
    folder = shared / "data/flr/ices-78"
    census = pd.read_csv(folder / "census.csv", index_col=False)
    assert len(census) == 78
    for row in census.itertuples():
        with warnings.catch_warnings(record=True) as heard:
            warnings.simplefilter("always")
            stock = read_assessment(f"{folder}/ices.stks.n78.Rdata::{row.stock}", cache=False)
            result = fishcast.project(stock, year_again(row.last_year), keep="mean_f")
        assert not [one for one in heard if "replayed" in str(one.message)], row.stock
        assert stock.last_year == row.last_year
        found = [stock.data["ssb"].values[0, -1], result["ssb"].item(), result["mean_f"].item()]
        assert found == pytest.approx([row.ssb_last, row.ssb_last, row.fbar_last], rel=1e-7)


def test_plaice_has_flcores_history(shared):
    stock = read_assessment(shared / "data/flr/ple4/ple4.RData")
    theirs = pd.read_csv(shared / "data/flr/ple4/summary.csv")
    np.testing.assert_allclose(stock.data["ssb"][0], theirs["ssb"], rtol=1e-9)
    np.testing.assert_allclose(stock.data["catch"][0, :, 0], theirs["catch"], rtol=0.3)
    assert fishcast.check(stock).attrs["reproduced"]


@settings(max_examples=10, deadline=None, derandomize=True)
@given(
    units=st.integers(1, 2),
    seasons=st.sampled_from([1, 4]),
    iters=st.sampled_from([1, 3]),
    f_before=st.sampled_from([0.0, 0.4, 1.0, BY_AGE]),
    m_before=st.sampled_from([0.0, 0.25, BY_AGE[::-1]]),
    late=st.booleans(),
)
def test_a_simulated_stock_is_replayed(tmp_path_factory, late, **keys):
    slots = simulated(born=late * (keys["seasons"] > 1), **keys)
    stock = read_assessment(saved(tmp_path_factory.mktemp("flr"), slots))
    assert "process_error" not in stock.data.attrs
    np.testing.assert_allclose(stock.data["ssb"], ssb_of(slots), rtol=1e-12)
    assert fishcast.check(stock).to_array().max() < 1e-9
    scenario = year_again(2015)
    for result in (fishcast.project(stock, scenario), by_reference(Plan(stock, scenario))):
        np.testing.assert_allclose(result["ssb"][:, 0], ssb_of(slots)[:, 4], rtol=1e-9)
        for ours, theirs in (("catch", "catch"), ("retained", "landings")):
            wanted = slots[theirs][0, 4].sum(axis=(0, 1, 2))
            np.testing.assert_allclose(result[ours][:, 0, 0], wanted, rtol=1e-9)


def test_shares_before_spawning_reach_equilibria_and_stored_files(tmp_path):
    slots = simulated(f_before=BY_AGE, m_before=0.25)
    fishcast.write_assessment(read_assessment(saved(tmp_path, slots)), tmp_path / "stock.nc")
    stock = read_assessment(tmp_path / "stock.nc")
    last = {name: values[:, -1].ravel() for name, values in slots.items()}

    def per_recruit(f):
        z = f + last["m"]
        alive = np.exp(-np.r_[0, np.cumsum(z[:-1])]) / np.r_[np.ones(5), 1 - np.exp(-z[-1])]
        return alive * np.exp(-f * BY_AGE - 0.25 * last["m"]) @ (last["stock.wt"] * last["mat"])

    phase = {"model": "beverton-holt", "r0": 1000, "steepness": 0.8, "sigma_r": 0.3}
    points = fishcast.refpoints(stock, years=2020, recruitment=phase).sel(point="current")
    assert points["spr"].item() == pytest.approx(
        per_recruit(last["harvest"]) / per_recruit(0 * last["m"])
    )
    assert points["mean_f"].item() == pytest.approx(last["harvest"][1:4].mean())


def test_shares_before_spawning_hold_under_limits_and_varying_mortality(tmp_path):
    stock = read_assessment(saved(tmp_path, simulated(f_before=BY_AGE, m_before=0.25)))
    scenario = year_again(2020).replace(
        replicates=3,
        limits=[{"name": "old", "ages": "4+", "tonnes": 30}],
        variation=[{"of": "natural_mortality", "cv": 0.3}],
        tolerance=1e-12,
    )
    ours, plain = fishcast.project(stock, scenario), by_reference(Plan(stock, scenario))
    np.testing.assert_allclose(ours["ssb"], plain["ssb"], rtol=1e-9)


def test_recruits_of_age_0_may_come_from_that_years_spawning(tmp_path):
    slots = simulated(seasons=4, born=2)
    slots["mat"] = np.roll(slots["mat"], 1, axis=3)  # the first season
    stock = read_assessment(saved(tmp_path, slots, ages=AGES - 1))
    assert (stock.data.attrs["recruitment_lag"], stock.data.attrs["spawning_season"]) == (0, 1)
    assert fishcast.check(stock).to_array().max() < 1e-9
    with pytest.warns(FishcastWarning, match="SSB of the year before"):
        stock = read_assessment(saved(tmp_path, simulated(f_before=0.5), ages=AGES - 1))
    assert fishcast.check(stock).to_array().max() < 1e-9


def test_females_come_first(tmp_path):
    slots = simulated(units=2)
    data = read_assessment(saved(tmp_path, slots)).data
    females = data["numbers"].values[0, -1, data["sex"].values == 1]
    np.testing.assert_array_equal(females, slots["stock.n"][:, -1, 1].ravel())


@pytest.mark.parametrize(
    ("numbers", "weights", "units", "said"),
    [
        (1, 1, {"n": "NA", "wt": "NA", "catch": "NA"}, ""),
        (1e-3, 1, {"n": "10^6"}, ""),
        (1e3, 1e3, {"n": "1", "wt": "g"}, ""),
        (1, 1, {"n": "millions"}, "stock.n is read as thousands"),
        (1e3, 1, {}, "stock.n is read as single fish"),
        (1e3, 1e-3, {"n": "1", "wt": "tonnes"}, ""),
        (1, 1, {"wt": "tonnes"}, "stock.wt as kg"),
        (1, 1e3, {}, "stock.wt as grams"),
    ],
)
def test_units_are_checked_against_the_catch(tmp_path, numbers, weights, units, said):
    slots = simulated()
    factors = {"n": numbers, "wt": weights}
    scaled = {name: one * factors.get(name.partition(".")[2], 1) for name, one in slots.items()}
    with warnings.catch_warnings(record=True):
        warnings.simplefilter("always")
        data = read_assessment(saved(tmp_path, scaled, units=units)).data
    np.testing.assert_allclose(data["ssb"], ssb_of(slots))
    np.testing.assert_allclose(data["numbers"][0].T, slots["stock.n"].squeeze())
    np.testing.assert_allclose(data["catch"].squeeze(), slots["catch"].squeeze())
    assert said in data.attrs["warnings"] if said else not data.attrs["warnings"]


def test_harvest_rates_give_way_to_the_catch(tmp_path):
    slots = simulated()
    rates = slots | {"harvest": slots["catch.n"] / slots["stock.n"]}
    with pytest.warns(FishcastWarning, match="harvest rates, so F is solved"):
        data = read_assessment(saved(tmp_path, rates, units={"harvest": "hr"})).data
    np.testing.assert_allclose(data["f"].squeeze().T, slots["harvest"].squeeze())


@pytest.mark.parametrize("slot", ["stock.n", "harvest", "m", "mat", "stock.wt", "m.spwn"])
def test_a_missing_value_is_named_when_it_is_needed(tmp_path, slot):
    slots = simulated()
    slots[slot][2, 4] = np.nan
    path = saved(tmp_path, slots)
    assert fishcast.project(read_assessment(path), year_again(2020))["ssb"].item() > 0
    for years in (None, year_again(2015)):
        with pytest.raises(FishcastError, match=f'"cod": {slot} at age 3 in 2015 is missing'):
            fishcast.project(read_assessment(path, years=years), year_again(2015))
    slots[slot][3, -1] = np.nan
    with pytest.raises(FishcastError, match=f'RData: FLStock "cod": {slot} at age 4 in 2020 is mi'):
        read_assessment(saved(tmp_path, slots))


def test_ages_without_a_catch_borrow_their_weight(tmp_path):
    slots = simulated()
    before = slots["catch.wt"][0, -2].item()
    for part in ("catch", "landings", "discards"):
        slots[f"{part}.n"][0, -1], slots[f"{part}.wt"][0, -1] = 0, np.nan
    data = read_assessment(saved(tmp_path, slots)).data
    assert data["catch_weight"].values[0, -1, 0, 0, 0] == before
    assert "no catch.wt in 2020" in data.attrs["notes"]


def test_a_year_of_survivors_follows_the_last_assessed_year(tmp_path):
    slots = simulated()
    for name in slots.keys() - {"stock.n"}:
        slots[name][:, -1] = np.nan
    stock = read_assessment(saved(tmp_path, slots))
    assert (stock.last_year, stock.years[-1]) == (2019, 2020)
    scenario = Scenario(first_year=2020, last_year=2020, effort=[{"years": 2019}])
    numbers = fishcast.project(stock, scenario, keep="numbers")["numbers"]
    np.testing.assert_allclose(numbers.squeeze(), slots["stock.n"][:, -1].ravel())


def test_process_error_is_noted_but_a_misfit_is_warned_of(tmp_path):
    slots = simulated()
    noise = np.random.default_rng(1).lognormal(0, 0.05, slots["stock.n"].shape)
    stock = read_assessment(saved(tmp_path, slots | {"stock.n": slots["stock.n"] * noise}))
    assert "process error" in stock.data.attrs["notes"]
    assert fishcast.check(stock).attrs["reproduced"]
    stock = read_assessment(saved(tmp_path, slots | {"m": slots["m"] + 0.3}))
    with pytest.warns(FishcastWarning, match="does not reproduce"):
        fishcast.project(stock, year_again(2020))


def test_one_of_several_is_chosen_by_name(tmp_path):
    cod, ling = simulated(), simulated(seed=1)
    path = save(tmp_path / "all.RDA", stocks={"cod": flstock(cod), "ling": flstock(ling)}, n=1.0)
    with pytest.raises(FishcastError, match=r"several FLStocks: stocks\$cod, stocks\$ling"):
        read_assessment(path)
    with pytest.raises(FishcastError, match='no FLStock called "lin"'):
        read_assessment(f"{path}::lin")
    for name, slots in (("cod", cod), ("stocks$ling", ling), ("ling", ling)):
        np.testing.assert_allclose(read_assessment(f"{path}::{name}").data["ssb"], ssb_of(slots))
    with pytest.raises(FishcastError, match=r"holds no FLStock\. It holds n"):
        read_assessment(save(tmp_path / "none.rda", n=1.0))


def test_an_rds_file_needs_no_name(tmp_path):
    (tmp_path / "cod.RDS").write_bytes(rds(flstock(simulated())))
    stock = read_assessment(tmp_path / "cod.RDS")
    assert (stock.ages.tolist(), stock.years.tolist()) == (AGES.tolist(), YEARS.tolist())


@pytest.mark.parametrize(
    ("edit", "said"),
    [
        (lambda slots: {"m": slots["m"][:, 1:]}, "m does not have the ages, years"),
        (lambda slots: {name: np.repeat(one, 2, 4) for name, one in slots.items()}, "2 areas"),
        (lambda slots: {"mat": slots["mat"] * 100}, "mat at age 2 in 2020 is above 5"),
        (lambda slots: {"stock.n": slots["stock.n"] * np.nan}, "stock.n is missing at age 1"),
    ],
)
def test_a_faulty_stock_is_refused(tmp_path, edit, said):
    slots = simulated()
    with pytest.raises(FishcastError, match=said):
        read_assessment(saved(tmp_path, slots | edit(slots)))


def test_a_change_in_m_has_its_own_share_before_spawning(tmp_path):
    stock = read_assessment(saved(tmp_path, simulated(f_before=0.1, m_before=0.6)))
    m, plain = stock.data["natural_mortality"].values[0, -1, 0], year_again(2020)
    more = plain.replace(variation=[{"of": "natural_mortality", "values": list(m + 0.3)}])
    before, after = (fishcast.project(stock, one)["ssb"].item() for one in (plain, more))
    assert after / before == pytest.approx(np.exp(-0.6 * 0.3))


def landed_in_2020(path):
    result = fishcast.project(read_assessment(path), year_again(2020))
    return result["retained"].sum().item()


@pytest.mark.parametrize("slot", ["landings.n", "discards.n"])
def test_a_missing_part_of_the_catch_is_the_rest_of_it(tmp_path, slot):
    slots = simulated()
    slots[slot][:, -1] = np.nan
    assert landed_in_2020(saved(tmp_path, slots)) == pytest.approx(slots["landings"][0, -1].item())


@pytest.mark.filterwarnings("ignore:harvest is empty")
@pytest.mark.parametrize("slot", ["catch.n", "landings.n", "discards.n"])
@pytest.mark.parametrize(("factor", "unit"), [(1e3, "1"), (1e-3, "1e6"), (1, "1"), (1, "1e6")])
def test_numbers_caught_may_have_their_own_units_or_wrong_ones(tmp_path, slot, factor, unit):
    slots = simulated()
    slots |= {slot: slots[slot] * factor, "harvest": slots["harvest"] * np.nan}
    landed = landed_in_2020(saved(tmp_path, slots, units={slot: unit}))
    assert landed == pytest.approx(slots["landings"][0, -1].item())


def test_parts_that_do_not_add_up_to_the_catch_are_named(tmp_path):
    slots = simulated()
    slots["discards.n"] *= 1000
    with pytest.warns(FishcastWarning, match="2018-2020, landings.n and discards.n add up to"):
        read_assessment(saved(tmp_path, slots))


@pytest.mark.parametrize("token", [np.nan, 0, 0.001])
@pytest.mark.parametrize("misweighed", [2, np.nan])
def test_discards_that_were_left_empty_are_the_rest_of_the_catch(tmp_path, token, misweighed):
    slots = simulated()
    slots["discards.n"][:] = token
    slots["discards.wt"] *= misweighed
    assert landed_in_2020(saved(tmp_path, slots)) == pytest.approx(slots["landings"][0, -1].item())


def test_observed_landings_beside_a_fitted_catch_make_no_discards(tmp_path):
    slots = simulated()
    misfit = np.reshape([0.8, 0.9, 1.1, 0.9, 1.05, 1], (-1, 1, 1, 1, 1, 1))
    slots |= {"landings.n": slots["catch.n"] * misfit, "discards.n": 0 * slots["catch.n"]}
    assert "retained_weight" not in read_assessment(saved(tmp_path, slots)).data


SHARES = [(0.0, 0.4), (0.4, 0.0), (0.0, BY_AGE), (0.1, BY_AGE)]


@pytest.mark.parametrize(("of_f", "of_m"), SHARES)
@pytest.mark.parametrize("seasons", [1, 2])
def test_a_change_in_m_gives_flcores_ssb_whatever_the_shares(tmp_path, of_f, of_m, seasons):
    slots = simulated(seasons=seasons, f_before=of_f, m_before=of_m)
    slots["m"] = slots["m"] * np.linspace(1.5, 1, len(YEARS))[:, None, None, None, None]
    for name in ("stock.wt", "harvest"):
        slots[name][:] = slots[name][:, -1:]
    with warnings.catch_warnings(action="ignore"):  # its catch no longer follows from the rest
        fishcast.write_assessment(read_assessment(saved(tmp_path, slots)), tmp_path / "stock.nc")
        stock = read_assessment(tmp_path / "stock.nc")
    last = {name: values[:, -1, 0, :, 0, 0] for name, values in slots.items()}
    m, weight = last["m"][:, 0], last["stock.wt"][:, -1]

    def ssb(factor, weight=weight):
        earlier = (last["harvest"] + factor * last["m"])[:, :-1].sum(axis=1)
        deaths = earlier + np.multiply(of_f, last["harvest"][:, -1]) + np.multiply(of_m, factor * m)
        return last["stock.n"][:, 0] * np.exp(-deaths) @ (weight * last["mat"][:, -1])

    of = {"of": "natural_mortality"}
    for keys, wanted in (
        ({"variation": [of | {"values": list(3 * seasons * m)}]}, ssb(3)),
        ({"variation": [of | {"factors": 3}]}, ssb(3)),
        ({"variation": [of | {"factors": 0.25}, of | {"factors": 2}]}, ssb(0.5)),
        ({"variation": [of | {"resample": 2011}]}, ssb(1.5)),
        ({"variation": [{"of": ["natural_mortality", "weight"], "resample": 2011}]}, ssb(1.5)),
        ({"variation": [{"of": "spawning_weight", "values": 2}]}, ssb(1, 2)),
        ({"biology": [{"years": 2011}]}, ssb(1.5)),
    ):
        scenario = year_again(2020).replace(**keys)
        with warnings.catch_warnings(action="ignore"):
            for result in fishcast.project(stock, scenario), by_reference(Plan(stock, scenario)):
                assert result["ssb"].item() == pytest.approx(wanted, rel=1e-9), keys
