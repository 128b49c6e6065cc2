"""Limits, against sums that can be done by hand."""

import numpy as np
import pytest
from cases import cases, managed_keys
from hypothesis import given
from stocks import make_stock
from toys import pond, scenario

from fishcast import FishcastError, FishcastWarning, project

OCEAN = (0.0, 1e6)  # so many fish that every limit is met at once


def test_a_limit_lowers_f_just_enough():
    limits = [{"name": "a", "tonnes": 200}]
    result = project(pond(), scenario(1, limits=limits, tolerance=1e-12), keep="f_multiplier")
    assert result.catch.item() == pytest.approx(200, rel=1e-11)
    assert result.f_multiplier.item() == pytest.approx(-np.log(0.8) / 0.5, rel=1e-10)


def test_a_limit_that_is_nearly_the_whole_stock():
    result = project(pond(f=(10.0,)), scenario(1, limits=[{"name": "a", "tonnes": 999.9}]))
    assert result.catch.item() == pytest.approx(999.9, rel=1e-6)


def test_periods_blocks_and_what_was_already_caught():
    limit = {"name": "a", "tonnes": {2010: 600, 2013: 900}, "opens_in_season": 3}
    limit |= {"block_years": 2, "already_caught": 100}
    result = project(pond(seasons=4, numbers=OCEAN), scenario(6, limits=[limit]), keep="all")
    expected = np.zeros((6, 4))
    expected[0, 0], expected[0, 2], expected[2, 2], expected[4, 2] = 500, 600, 600, 900
    np.testing.assert_allclose(result.catch_by_season[0, ..., 0], expected, rtol=1e-6)
    np.testing.assert_array_equal(result.f_multiplier[0, ..., 0] > 0, expected > 0)
    caught = [600, 0, 600, 0, 900, np.nan]
    np.testing.assert_allclose(result.limit_catch[0, :, 0], caught, rtol=1e-6)


def test_there_is_no_limit_before_its_table_begins():
    limit = {"name": "a", "tonnes": {2011: 10}, "opens_in_season": 2}
    result = project(pond(seasons=2, f=(0.1,)), scenario(2, limits=[limit]), keep="all")
    free = 1000 * np.exp(-0.1 * np.arange(3)) * (1 - np.exp(-0.1))
    np.testing.assert_allclose(result.catch_by_season.values.ravel(), [*free, 10], rtol=1e-6)
    assert result.limit_binds.values.ravel().tolist() == [0, 1]


def test_national_limits_inside_an_overall_one():
    limits = [{"name": "all", "tonnes": 300}, {"name": "one", "fleets": 1, "tonnes": 50}]
    result = project(pond(f=(0.5, 0.5, 1.0)), scenario(1, limits=limits))
    np.testing.assert_allclose(result.catch[0, 0], [50, 250 / 3, 500 / 3], rtol=1e-6)


@pytest.mark.parametrize("carry_over", [0, 0.1])
@pytest.mark.parametrize("parts", [(100.1, 200.2, 50), (3000, 5, 700)])
def test_a_total_binds_together_with_the_parts_that_add_up_to_it(parts, carry_over):
    limits = [
        {"name": str(fleet), "fleets": fleet, "tonnes": tonnes, "carry_over": carry_over}
        for fleet, tonnes in enumerate(parts, 1)
    ]
    limits.append({"name": "all", "tonnes": sum(parts)})
    stock = pond(seasons=4, f=(0.001, 0.0001, 0.0002), numbers=(0, 1.4e6))
    result = project(stock, scenario(20, limits=limits), keep="all")
    assert result.limit_binds.all()
    assert (result.f_multiplier[..., -1, :] < 1e-3).all()
    np.testing.assert_allclose(result.catch[0], np.tile(parts, (20, 1)), atol=1e-6 * sum(parts))


@pytest.mark.parametrize("missing", [0, 0.1])
def test_targets_that_add_up_to_a_limit_lack_only_what_it_lacks(missing):
    targets = [
        {"name": "early", "seasons": 1, "tonnes": 3000.1},
        {"name": "late", "seasons": 2, "tonnes": 10},
    ]
    keys = {"targets": targets, "limits": [{"name": "all", "tonnes": 3010.1 - missing}]}
    result = project(pond(seasons=2, f=(0.1,), numbers=(3000, 1e4)), scenario(20, **keys))
    np.testing.assert_allclose(result.target_shortfall.sel(limit="late"), missing, rtol=0.03)


@pytest.mark.parametrize(("total", "binds"), [(299.9, [1, 0, 1]), (300.1, [1, 1, 0])])
def test_a_near_miss_is_no_tie(total, binds):
    limits = [{"name": str(n), "fleets": n, "tonnes": 100 * n} for n in (1, 2)]
    limits.append({"name": "all", "tonnes": total})
    result = project(pond(f=(0.5, 0.5)), scenario(1, limits=limits))
    assert result.limit_binds.values.ravel().tolist() == binds


def test_carry_over_comes_before_transfer():
    small = {"name": "small", "fleets": 1, "tonnes": 1000, "carry_over": 0.17}
    large = {"name": "large", "fleets": 2, "tonnes": 100}
    transfer = {"source": "small", "destination": "large", "share": 0.1, "conversion_factor": 0.68}
    keys = {"limits": [small, large], "transfers": [transfer]}
    result = project(pond(f=(1e-6, 0.01), numbers=OCEAN), scenario(2, **keys))
    expected = [[900, 100 + 100 / 0.68], [1170 * 0.9, 100 + 117 / 0.68]]
    np.testing.assert_allclose(result.limit_available[0], expected, atol=1e-3)
    np.testing.assert_allclose(result.limit_catch[0, :, 1], np.array(expected)[:, 1], rtol=1e-6)


def test_what_is_already_caught_cannot_be_transferred():
    limits = [
        {"name": "a", "fleets": 1, "tonnes": 1000, "already_caught": 900},
        {"name": "b", "fleets": 2, "tonnes": 1000},
    ]
    keys = {"limits": limits, "transfers": [{"source": "a", "destination": "b", "share": 0.5}]}
    result = project(pond(f=(1, 1)), scenario(1, **keys))
    assert result.limit_available.values.ravel().tolist() == [0, 1100]


def test_overlapping_targets_keep_the_lower_maximum():
    targets = [
        {"name": "all", "tonnes": 1e6, "max_multiplier": 4},
        {"name": "one", "fleets": 1, "tonnes": 1e6, "max_multiplier": 1.5},
    ]
    result = project(pond(f=(0.1, 0.1)), scenario(1, targets=targets), keep="f_at_age")
    np.testing.assert_allclose(result.f_at_age[0, 0, 1], [0.15, 0.4])


def test_a_class_takes_a_fraction_of_an_age():
    young = {"name": "young", "maturity": "immature", "maturity_at_age": {1: 0.2}, "tonnes": 0}
    adult = young | {"name": "adult", "maturity": "mature", "tonnes": float("inf")}
    result = project(pond(), scenario(1, limits=[young, adult]))
    np.testing.assert_allclose(result.limit_catch[0, 0], [0, 1000 * (1 - np.exp(-0.2 * 0.5))])


def test_a_weight_splits_the_age_that_grows_past_it():
    stock = pond(numbers=(0.0, 1000.0, 0.0), weight=np.array([5.0, 20.0, 60.0]))
    sizes = [{"name": "small", "lighter_than": 30}, {"name": "large", "heavier_than": 30}]
    result = project(stock, scenario(1, limits=[size | {"tonnes": 1e9} for size in sizes]))
    np.testing.assert_allclose(result.limit_catch[0, 0] / result.catch.item(), [0.25, 0.75])


def test_limits_in_numbers_and_on_landings():
    stock = pond(f=(0.5, 0.5), weight=2.0)
    stock.data["retained_weight"] = 0.25 * stock.data["catch_weight"]
    limits = [
        {"name": "fish", "fleets": 1, "thousands": 30},
        {"name": "landed", "fleets": 2, "tonnes": 10, "counts": "retained"},
    ]
    result = project(stock, scenario(1, limits=limits))
    np.testing.assert_allclose(result.catch[0, 0], [60, 40], rtol=1e-6)
    np.testing.assert_allclose(result.retained[0, 0], [15, 10], rtol=1e-6)
    assert result.limit_units.values.tolist() == ["thousands", "t"]


def test_a_target_raises_f_up_to_its_maximum():
    target = {"name": "a", "tonnes": 400, "max_multiplier": 8}
    result = project(pond(f=(0.1,)), scenario(2, targets=[target]), keep="f_multiplier")
    most = 600 * (1 - np.exp(-0.8))
    np.testing.assert_allclose(result.catch[0, :, 0], [400, most], rtol=1e-5)
    np.testing.assert_allclose(result.target_shortfall[0, :, 0], [0, 400 - most], rtol=1e-4)
    assert result.f_multiplier.item(1) == 8


def test_a_target_is_spread_over_the_seasons_like_f():
    effort = [{"years": 2010}, {"seasons": 2, "multiplier": 3}, {"seasons": 3, "closed": True}]
    keys = {"effort": effort, "targets": [{"name": "a", "tonnes": 200}]}
    result = project(pond(seasons=3, f=(0.02,)), scenario(1, **keys), keep="all")
    first = 1000 * (1 - 0.8**0.25)  # a quarter of the F that takes a fifth of the stock
    np.testing.assert_allclose(result.catch_by_season.values.ravel(), [first, 200 - first, 0], 1e-5)


def test_a_target_for_one_season_yields_to_a_limit():
    keys = {
        "targets": [{"name": "autumn", "seasons": 2, "tonnes": 300}],
        "limits": [{"name": "year", "tonnes": 250}],
    }
    result = project(pond(seasons=2, f=(0.1,)), scenario(1, **keys), keep="all")
    first = 1000 * (1 - np.exp(-0.1))
    np.testing.assert_allclose(result.catch_by_season.values.ravel(), [first, 250 - first], 1e-6)


def test_ssfutures_solver_stops_within_ten_percent():
    limits = [{"name": "a", "tonnes": 210}]
    result = project(pond(), scenario(1, limits=limits, solver="ssfuture-1.8"))
    assert result.catch.item() == pytest.approx(1000 * (1 - np.exp(-0.25)))  # 221 t, at F × 0.5


def test_ssfutures_solver_refuses_overlap():
    limits = [{"name": "a", "tonnes": 1}, {"name": "b", "tonnes": 1}]
    with pytest.raises(FishcastError, match="overlap"):
        project(pond(), scenario(limits=limits, solver="ssfuture-1.8"))


def test_a_limit_without_f_is_a_warning():
    with pytest.warns(FishcastWarning, match='limit "idle" can never bind'):
        project(pond(f=(0.5, 0)), scenario(limits=[{"name": "idle", "fleets": 2, "tonnes": 1}]))


def test_implementation_error_has_its_stated_mean_and_spread():
    keys = {"replicates": 20_000, "implementation": {"catch_sigma": 0.2}}
    capped = project(pond(numbers=OCEAN), scenario(1, limits=[{"name": "a", "tonnes": 10}], **keys))
    keys["implementation"] = {"f_sigma": 0.2}
    free = project(pond(), scenario(1, **keys), keep="mean_f")
    for ratio in (capped.catch / 10, free.mean_f / 0.5):
        assert ratio.mean() == pytest.approx(1, abs=0.005)
        assert np.log(ratio).std() == pytest.approx(0.2, abs=0.005)


@pytest.mark.filterwarnings("ignore::fishcast.FishcastWarning")
@given(cases(managed_keys, errors=False))
def test_no_limit_is_exceeded(case):
    result = project(*case)
    assert not (result.limit_catch > result.limit_available * (1 + 1e-6)).any()
    limits = result.isel(limit=slice(3))
    short = limits.limit_catch < limits.limit_available * (1 - 1e-6) - 1e-6 * 1e5
    assert not (short & (limits.limit_binds == 1)).any()


@pytest.mark.parametrize("seed", range(5))
def test_the_accounts_balance(seed):
    random = np.random.default_rng(seed)
    tonnes, carry, share = random.uniform(100, 900, 3), random.random(3), random.random()
    limits = [
        {"name": name, "fleets": fleets, "tonnes": amount, "carry_over": part, "opens_in_season": 2}
        for name, fleets, amount, part in zip("abc", [1, 2, "1-3"], tonnes, carry, strict=True)
    ]
    transfer = {"source": "a", "destination": "b", "share": share, "conversion_factor": 0.68}
    keys = {"limits": limits, "transfers": [transfer], "replicates": 5}
    result = project(make_stock(seed=seed), scenario(8, **keys))
    available, catch = result.limit_available.values, result.limit_catch.values
    expected = tonnes + np.clip((available - catch)[:, :-1], 0, carry * tonnes)
    expected += share * expected[..., :1] * [-1, 1 / 0.68, 0]
    np.testing.assert_allclose(available[:, 1:], expected, rtol=1e-12)


def test_one_weight_for_the_year_grows_through_all_its_seasons():
    stock = pond(seasons=4, f=(1e-6,), numbers=(0.0, 1000.0, 0.0), weight=np.array([0.1, 0.6, 1.1]))
    limits = [{"name": "small", "lighter_than": 0.7, "tonnes": 9}, {"name": "all", "tonnes": 9}]
    small, whole = project(stock, scenario(1, limits=limits))["limit_catch"].values.ravel()
    assert small / whole == pytest.approx((0.7 - 0.6) / (1.1 - 0.6), rel=1e-5)
