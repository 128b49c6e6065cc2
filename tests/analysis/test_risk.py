"""Risk and performance on results that are small enough to work out on paper."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from fishcast import FishcastError, FishcastWarning, summary
from fishcast._support.quantiles import weighted_quantiles
from fishcast.analysis import probability, quantiles, rebuilding_year


def result_of(ssb, bootstraps, **more):
    ssb = np.array(ssb, dtype=float)
    coords = {
        "run": np.arange(1, len(ssb) + 1),
        "bootstrap": ("run", bootstraps),
        "year": 2020 + np.arange(ssb.shape[1]),
    }
    return xr.Dataset({"ssb": (("run", "year"), ssb)}, coords | more)


@pytest.fixture
def result():
    """Two replicates of bootstraps 1 and 3; bootstrap 2 was skipped."""
    made = result_of(
        [[10, 20, 30], [10, 5, 25], [40, 35, 10], [40, 50, 60]],
        [1, 1, 3, 3],
        assessed=[1, 3],
        past_year=[2017, 2018, 2019],
        past_ssb=(("assessed", "past_year"), [[8.0, 30, 10], [36, 60, 45]]),
        ssb0=("assessed", [100.0, 200]),
        fleet=[1, 4],
        limit=["small", "large"],
    )
    total = np.array([[10, 20, 30], [10, 10, 10], [0, 0, 0], [40, 20, 30]], float)
    binds = np.zeros((4, 3, 2), np.int8)
    binds[:2, :, 0] = binds[0, 0, 1] = 1
    return made.assign(
        catch=(("run", "year", "fleet"), total[..., None] * [0.25, 0.75]),
        limit_binds=(("run", "year", "limit"), binds),
    )


@pytest.mark.parametrize(
    ("threshold", "wanted"),
    [
        (30, [0.5, 0.5, 0.5]),
        ("30 t", [0.5, 0.5, 0.5]),
        ("1,000", [0, 0, 0]),
        ("1 000 t", [0, 0, 0]),
        ("20% unfished", [0.5, 0.5, 0.75]),
        ("0.2 SSB0", [0.5, 0.5, 0.75]),
        (" ２０％ of  Unfished", [0.5, 0.5, 0.75]),
        ("lowest", [1, 0.5, 0.75]),
        ("median", [0.5, 0.5, 0.75]),
        ("mean 2018-2019", [0, 0.25, 0.75]),
        ("mean of 2 lowest", [0.5, 0.5, 0.75]),
        ("50% ssb in 2018", [0.5, 0.75, 0.75]),
        (xr.DataArray([45, 0, 22], {"bootstrap": [3, 2, 1]}), [0, 0.25, 0.75]),
        (xr.DataArray([0, 30, 45, 20], {"year": [2019, 2020, 2021, 2022]}), [0.5, 0.25, 0.75]),
    ],
)
def test_thresholds(result, threshold, wanted):
    assert probability(result, above=threshold)["probability"].values.tolist() == wanted
    assert (1 - probability(result, below=threshold)["probability"]).values.tolist() == wanted


def test_at_least_once_against_a_common_threshold_and_each_bootstraps_own(result):
    def chance(**keys):
        return probability(result, **keys)["probability"].item()

    assert chance(below=11, when="ever") == 0.75
    assert chance(below="lowest", when="ever") == 0.5
    assert chance(below="lowest", when="ever", years=2020) == 0
    assert chance(above=20, when="always", years="2021+") == 0.5


def test_rebuilding_year(result):
    years = [rebuilding_year(result, 25, probability=p).item() for p in (0.5, 0.75, 0.8)]
    np.testing.assert_array_equal(years, [2020, 2022, np.nan])


def test_a_stock_that_starts_above_and_falls_has_not_rebuilt():
    paths = {2023: [9, 9, 1, 9, 1], 2020: [9, 9, 9], None: [9, 1, 1]}
    for year, ssb in paths.items():
        np.testing.assert_equal(rebuilding_year(result_of([ssb], [1]), 5).item(), year or np.nan)


def test_summary(result):
    found = summary(result)
    assert found["threshold"].values.tolist() == ["20% unfished", "median", "lowest"]
    assert found["threshold_ssb"].sel(year=2020).values.tolist() == [30, 27.5, 22]
    assert found["p_ever_below"].values.tolist() == [0.75, 0.75, 0.5]
    assert found["p_ever_above"].values.tolist() == [1, 0.75, 1]
    assert found["rebuilding_year"].values.tolist() == [2022, 2022, 2022]
    assert found["mean_catch"] == 15
    assert found["mean_catch_error"] == 0  # both bootstraps average 15
    assert found["fleet_catch"].values.tolist() == [3.75, 11.25]
    assert found["catch_variability"] == (10 / 20 + 15 / 30) / 4
    assert found["catch_cv"].item() == pytest.approx((10 / 20 + 10 / 30) / 4)
    np.testing.assert_allclose(found["p_binds"], [1 / 2, 1 / 12])
    np.testing.assert_allclose(found["ssb"], result["ssb"].quantile(found["quantile"], "run"))
    late = summary(result, years="2021+")
    assert late["mean_catch"] == 15
    assert late["fleet_catch"].sum() == 15
    assert late["p_binds"].values.tolist() == [0.5, 0]


def test_an_extinct_run_never_comes_back(result):
    found = summary(result, thresholds=25, extinction=6)
    assert found["p_extinct"].values.tolist() == [0, 0.25, 0.25]
    assert found["p_above"].values.tolist() == [[0.5, 0.5, 0.5]]
    assert found["mean_catch"].item() == pytest.approx(15 - 20 / 12)


def test_errors_in_closed_form():
    happens = np.array([[1.0], [1], [0], [1], [0], [0]])

    def error(bootstraps, **more):
        return probability(result_of(happens, bootstraps, **more), above=1)["error"].item()

    binomial = (0.5 * 0.5 / 5) ** 0.5
    assert error([7] * 6) == pytest.approx(binomial)
    assert error(np.arange(6)) == pytest.approx(binomial)
    assert error([1, 1, 2, 2, 3, 3]) == pytest.approx(np.std([1, 0.5, 0], ddof=1) / 3**0.5)
    # Models are not drawn at random, so their difference is no error.
    assert error([1, 1, 2, 1, 2, 2], model=("run", list("aababb"))) == 0
    assert np.isnan(probability(result_of([[1]], [1]), above=1)["error"].item())


def test_errors_match_the_spread_of_repeated_projections():
    """Each of 3,000 "years" is a projection anew, with most variance between bootstraps."""
    random = np.random.default_rng(1)
    ssb = np.repeat(random.normal(0, 2, (40, 3000)), 10, axis=0) + random.normal(20, 1, (400, 3000))
    weights = np.repeat(random.uniform(0.5, 2, 40), 10)
    made = result_of(ssb, np.repeat(np.arange(40), 10), weight=("run", weights))
    found = probability(made, above=20.5)
    spread = found["probability"].std().item()
    assert (found["error"] ** 2).mean().item() ** 0.5 == pytest.approx(spread, rel=0.05)
    assert spread > 2 * (0.25 / 400) ** 0.5


@given(st.lists(st.integers(0, 4), min_size=3, max_size=8, unique=True), st.integers(0, 99))
def test_a_weight_counts_as_that_many_copies(counts, seed):
    ssb = np.random.default_rng(seed).uniform(0, 1, (len(counts), 3))
    made = result_of(ssb, np.arange(len(counts)), weight=("run", np.array(counts) / 7))
    made["catch"] = made["ssb"].expand_dims(fleet=[1])
    copies = np.repeat(ssb, counts, axis=0)
    found = summary(made, thresholds=0.5)
    np.testing.assert_allclose(found["p_above"][0], (copies >= 0.5).mean(axis=0))
    np.testing.assert_allclose(found["mean_catch"], copies.mean())
    levels = [0, 0.25, 0.5, 1]
    wanted = np.quantile(copies, levels, axis=0, method="averaged_inverted_cdf")
    np.testing.assert_allclose(quantiles(made, levels=levels), wanted)


def test_the_order_of_runs_and_dimensions_does_not_matter(result):
    shuffled = result.isel(run=[2, 0, 3, 1]).transpose("fleet", "year", ...)
    xr.testing.assert_allclose(summary(shuffled), summary(result))


def test_scenarios_of_a_padded_batch_are_summarised_as_they_are_alone(result):
    short = result.isel(run=[0, 1], year=[0, 1], limit=[0])
    padded = short.drop_vars("bootstrap").reindex_like(result).assign_coords(result.coords)
    batch = xr.concat([result, padded], "scenario").assign_coords(scenario=["long", "short"])
    found = summary(batch)
    xr.testing.assert_allclose(found.sel(scenario="long", drop=True), summary(result))
    alone = found.sel(scenario="short", drop=True).isel(year=[0, 1], limit=[0])
    xr.testing.assert_allclose(alone, summary(short))
    assert quantiles(batch, "catch").dims == ("scenario", "quantile", "year", "fleet")
    with pytest.raises(FishcastError, match='scenario "short": year 2022'):
        summary(batch, years=2022)


def test_no_thresholds_at_all(result):
    assert summary(result, thresholds=[]).sizes["threshold"] == 0


def test_a_selection_of_one_year(result):
    assert probability(result.sel(year=2022), above=25)["probability"].item() == 0.75


def test_a_selection_of_one_fleet_or_limit(result):
    assert summary(result=result.sel(fleet=[1]))["mean_catch"] == 3.75
    assert summary(result.sel(fleet=[]))["mean_catch"] == 0
    for one in ({"fleet": 1}, {"limit": "small"}):
        with pytest.raises(FishcastError, match="Select with a list"):
            summary(result.sel(one))


def test_quantiles_of_what_is_not_by_run_or_at_no_level_are_refused(result):
    with pytest.raises(FishcastError, match="a variable that each run has"):
        quantiles(result, "ssb0")
    with pytest.raises(FishcastError, match="between 0 and 1"):
        quantiles(result, levels="5%")


def test_quantiles_keep_gaps_and_infinities(result):
    result["quota"] = result["ssb"] * [np.inf, 1, 1]
    result["quota"][0, 1] = np.nan
    np.testing.assert_array_equal(
        quantiles(result, "quota", levels=[0.5])[0], [np.inf, np.nan, 27.5]
    )


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"thresholds": "20% unfised"}, 'Did you mean "unfished"'),
        ({"thresholds": "20%"}, "cannot be read"),
        ({"thresholds": "20 unfished"}, "20%"),
        ({"thresholds": "10 lowest"}, 'write "mean of 10 lowest"'),
        ({"thresholds": "mean of 10 lowest"}, "has 3 years"),
        ({"thresholds": "median 1950"}, "not in the assessed history"),
        ({"thresholds": "bmsy"}, "needs the assessment"),
        ({"thresholds": -1}, "negative"),
        ({"thresholds": [None]}, "not a NoneType"),
        ({"thresholds": xr.DataArray([1], {"bootstrap": [1]})}, "must cover"),
        ({"years": 2030}, "year 2030 is not in the result"),
        ({"probability": 60}, "60% is 0.6"),
    ],
)
def test_bad_options(result, keys, words):
    with pytest.raises(FishcastError, match=words):
        summary(result, **keys)


def test_gaps_in_ssb_are_refused(result):
    result["ssb"][0, 1] = np.nan
    with pytest.raises(FishcastError, match="gaps"):
        summary(result)


def test_an_unknown_unfished_ssb_is_left_out_by_default_and_refused_by_name(result):
    result = result.assign_coords(ssb0=result["ssb0"] * np.nan)
    assert summary(result)["threshold"].values.tolist() == ["median", "lowest"]
    with pytest.raises(FishcastError, match="states no unfished SSB"):
        summary(result, thresholds="20% unfished")


@given(
    st.integers(1, 1500),
    st.lists(st.floats(0, 1) | st.sampled_from([0, 0.5, 1]), min_size=1, max_size=7),
    st.integers(0, 3),
)
def test_quantiles_without_weights_are_numpys(count, levels, decimals):
    random = np.random.default_rng(count)
    values = random.normal(size=(count, 3)).round(decimals)  # with ties
    values[random.integers(count), 2] = np.nan
    expected = np.quantile(values, levels, axis=0)
    np.testing.assert_allclose(weighted_quantiles(values, levels), expected, atol=1e-12)


def test_quantiles_of_many_runs_are_numpys():
    values, levels = np.random.default_rng(1).normal(size=(30_000, 2)), [0.05, 0.25, 0.5, 0.95]
    expected = np.quantile(values, levels, axis=0)
    np.testing.assert_allclose(weighted_quantiles(values, levels), expected, atol=1e-12)


def test_a_target_is_judged_by_its_shortfall_over_whole_quota_years(result):
    lacking = np.full((4, 3, 2), np.nan)
    lacking[:, :2, 1] = [[0, 0], [0, 8], [0, 0], [4, 4]]
    caught = np.ones((4, 3, 2))
    caught[:, 2] = np.nan  # the last quota year runs past the end
    result["limit_binds"][:, 2] = 0
    dims = ("run", "year", "limit")
    result = result.assign(target_shortfall=(dims, lacking), limit_catch=(dims, caught))
    found = summary(result)
    np.testing.assert_array_equal(found["p_binds"], [0.5, np.nan])
    np.testing.assert_array_equal(found["p_ever_short"], [np.nan, 0.5])
    np.testing.assert_array_equal(found["mean_shortfall"], [np.nan, 2])
    assert summary(result, years=2020)["p_ever_short"][1] == 0.25


def test_repeating_the_lowest_assessed_year_is_no_new_low():
    past = {"assessed": [1], "past_year": [2019, 2020]}
    past["past_ssb"] = (("assessed", "past_year"), [[30_000, 28_277.1]])
    ssb = [[28_277.06, 29_000], [28_277.06, 28_277.06], [28_000, 29_000]]
    found = probability(result_of(ssb, [1, 1, 1], **past), below="lowest")
    np.testing.assert_allclose(found["probability"], [1 / 3, 1 / 3])


def test_a_certainty_is_exactly_one_under_any_weights():
    weights = ("run", np.repeat([0.7, 0.3], 50) / 50)
    made = result_of(np.ones((100, 2)), np.repeat([1, 2], 50), weight=weights)
    assert (probability(made, above=0.5)["probability"] == 1).all()


def test_a_threshold_that_looks_like_a_share_is_questioned():
    with pytest.warns(FishcastWarning, match="20% unfished"):
        found = probability(result_of([[5000], [6000]], [1, 2]), above=0.2)
    assert found["probability"] == 1


@pytest.mark.parametrize("kind", [float, np.float32, np.int32, np.array])
def test_numbers_may_come_as_r_and_numpy_give_them(result, kind):
    keys = {"thresholds": 30, "years": 2021, "extinction": 6, "probability": 1}
    found = summary(result, **{key: kind(value) for key, value in keys.items()})
    xr.testing.assert_equal(found, summary(result, **keys))
    assert probability(result, above=kind(30), years=kind(2021))["probability"] == 0.5
    assert rebuilding_year(result, kind(10), probability=kind(1)) == 2022
    np.testing.assert_array_equal(quantiles(result, levels=kind(1)), [[40, 50, 60]])
