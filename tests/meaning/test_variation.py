"""[[variation]] means what the manual says. Each factor is recovered from a result's variables."""

import numpy as np
import pytest
import xarray as xr
from cases import VARIATION
from stocks import make_stock, with_yearly_biology
from toys import finished, pond, scenario

from fishcast import (
    Assessment,
    Ensemble,
    FishcastError,
    FishcastWarning,
    Simulation,
    explain,
    project,
)
from fishcast.analysis import impact, kobe

pytestmark = pytest.mark.filterwarnings("ignore::fishcast.FishcastWarning")

RUNS = 20_000
NEAR = 4 / np.sqrt(RUNS)  # four standard errors, in standard deviations
AGES = pond(numbers=(1000.0,) * 5, f=(0.2, 0.1), m=0.2)
YEARLY = with_yearly_biology(make_stock(bootstraps=1, seasons=1, fleets=2, discards=True))


def run(stock, *tables, replicates=RUNS, years=4, **keys):
    keep = keys.pop("keep", "f_at_age,numbers,catch_at_age,mean_f")
    made = scenario(years, variation=list(tables), replicates=replicates, **keys)
    return project(stock, made, keep=keep)


def log_factors_on_f(**keys):
    """(run, year, age, fleet)"""
    return np.log(run(AGES, {"of": "f", **keys})["f_at_age"].values / [0.2, 0.1])


def correlation(one, other):
    return np.corrcoef(one, other)[0, 1]


def changed(stock, **values):
    data = stock.data.copy(deep=True)
    for name, value in values.items():
        data[name].values[...] = value
    return Assessment(data)


def assert_same(one, other, rtol=1e-10):
    for name in ("ssb", "biomass", "catch", *["retained"] * ("retained" in one)):
        np.testing.assert_allclose(one[name], other[name], rtol=rtol, err_msg=name)


def test_a_factor_has_mean_one_and_its_cv_at_each_age():
    cvs = np.array([0.1, 0.2, 0.3, 0.4, 0.0])
    factors = np.exp(log_factors_on_f(cv=cvs))
    assert (np.abs(factors.mean(axis=0) - 1) <= NEAR * cvs[:, None] + 1e-12).all()
    np.testing.assert_allclose(factors.std(axis=(0, 1, 3)), cvs, rtol=0.01, atol=1e-12)


def test_draws_are_normal_and_independent():
    z = log_factors_on_f(sigma=0.3, bias_adjustment=False).reshape(RUNS, -1) / 0.3
    assert np.abs(np.corrcoef(z.T) - np.eye(40)).max() < NEAR
    assert abs(correlation(z[1:].ravel(), z[:-1].ravel())) < 0.005  # neighbouring runs
    quantiles = np.quantile(z, [0.001, 0.025, 0.5, 0.841345, 0.975, 0.999])
    np.testing.assert_allclose(quantiles, [-3.0902, -1.96, 0, 1, 1.96, 3.0902], 0.01, 0.006)


def test_an_autocorrelated_series_is_stationary_from_the_start():
    logs = log_factors_on_f(sigma=0.3, autocorrelation=0.6, by=[])
    assert np.ptp(logs, axis=(2, 3)).max() < 1e-12
    series = logs[:, :, 0, 0]
    np.testing.assert_allclose(series.mean(axis=0), -0.045, atol=0.3 * NEAR)
    np.testing.assert_allclose(series.std(axis=0), 0.3, rtol=NEAR)
    np.testing.assert_allclose(np.corrcoef(series.T)[0], 0.6 ** np.arange(4), atol=NEAR)


def test_a_random_walk_with_correlated_ages():
    sigma = np.array([0.157, 0.094, 0.094, 0.094, 0.094])
    keys = {"random_walk": True, "age_correlation": 0.886, "bias_adjustment": False}
    logs = log_factors_on_f(sigma=sigma, **keys)
    steps = np.diff(logs[..., 0], axis=1, prepend=0)
    spread = np.sqrt(np.arange(1, 5))[:, None] * sigma
    np.testing.assert_allclose(logs[..., 0].std(axis=0), spread, rtol=NEAR)
    assert (np.abs(logs[..., 0].mean(axis=0)) < NEAR * spread).all()
    np.testing.assert_allclose(np.corrcoef(steps[:, 2].T)[0], 0.886 ** np.arange(5), atol=NEAR)
    assert abs(correlation(steps[:, 1, 2], steps[:, 2, 2])) < NEAR
    assert abs(correlation(logs[:, 0, -1, 0], logs[:, 0, 0, 1])) < NEAR  # between fleets


def test_a_random_walk_keeps_a_mean_of_one_by_default():
    factors = np.exp(log_factors_on_f(sigma=0.2, random_walk=True))
    np.testing.assert_allclose(factors.mean(axis=(0, 2, 3)), 1, atol=0.004)


def test_how_often_and_where_it_is_drawn():
    logs = log_factors_on_f(cv=0.2, each="run", fleets=2, ages="1-2", until=2012, **{"from": 2011})
    varies = np.zeros((4, 5, 2), bool)
    varies[1:3, 1:3, 1] = True
    np.testing.assert_array_equal(logs.std(axis=0) > 1e-9, varies)
    np.testing.assert_array_equal(logs[:, 1], logs[:, 2])
    stock = pond(seasons=4, f=(0.1,))
    for each, spread in (("year", 0.2), ("season", 0.1)):  # four draws halve the CV of their sum
        f = run(stock, {"of": "f", "cv": 0.2, "each": each})["f_at_age"].values / 0.4
        assert f.std() == pytest.approx(spread, rel=0.01)


@pytest.mark.parametrize("equation", ["baranov", "pope"])
def test_natural_mortality_is_drawn_again_beyond_its_bounds(equation):
    stock = Assessment(AGES.data.assign_attrs(catch_equation=equation))
    table = {"of": "natural_mortality", "sigma": 0.5, "bias_adjustment": False}
    numbers = run(stock, table | {"min": 0.2, "max": 0.2 * np.exp(0.5)})["numbers"].values
    z = np.log((np.log(numbers[:, 0, 1] / numbers[:, 1, 2]) - 0.3) / 0.2) / 0.5
    assert -1e-9 < z.min() < z.max() < 1 + 1e-9
    # A standard normal that is cut at 0 and 1 has this mean and standard deviation.
    assert (z.mean(), z.std()) == pytest.approx((0.45986, 0.28223), abs=0.3 * NEAR)


def test_bounds_hold_a_random_walk_with_correlated_ages():
    keys = {"sigma": 0.3, "random_walk": True, "age_correlation": 0.7, "bias_adjustment": False}
    logs = log_factors_on_f(fleets=1, min=0.15, max=0.3, **keys)[..., 0]
    random, wanted = np.random.default_rng(1), np.zeros((RUNS, 5, 5))
    for year, age in np.ndindex(4, 5):  # drawn again and again, as the manual says
        left, rho = np.arange(RUNS), 0.7 * (age > 0)
        linked = rho * (wanted[:, year + 1, age - 1] - wanted[:, year, age - 1])
        for _ in range(3000):
            fresh = random.normal(0, 0.3 * np.sqrt(1 - rho**2), len(left))
            drawn = wanted[left, year, age] + linked[left] + fresh
            wanted[left, year + 1, age] = np.clip(drawn, np.log(0.75), np.log(1.5))
            left = left[drawn != wanted[left, year + 1, age]]
            if not len(left):
                break
    for statistic in (np.mean, np.std):
        np.testing.assert_allclose(statistic(logs, 0), statistic(wanted[:, 1:], 0), atol=0.3 * NEAR)


def test_survival_error_falls_on_the_age_that_is_reached():
    table = {"of": "survival", "sigma": 0.111, "ages": "2+", "bias_adjustment": False}
    result, plain = (run(AGES, *tables, years=2) for tables in ([table], []))
    logs = np.log(result["numbers"].values / plain["numbers"].values)
    np.testing.assert_allclose(logs[:, 1].std(axis=0), [0, 0, 0.111, 0.111, 0.111], NEAR, 1e-12)
    np.testing.assert_array_equal(result["catch"][:, 0], plain["catch"][:, 0])


@pytest.mark.parametrize(
    ("of", "moved"),
    [
        ("stock_weight", {"biomass"}),
        ("spawning_weight", {"ssb"}),
        ("catch_weight", {"catch"}),
        ("weight", {"biomass", "ssb", "catch"}),
    ],
)
def test_each_weight_moves_its_own_total(of, moved):
    result, plain = run(AGES, {"of": of, "cv": 0.2, "by": []}), run(AGES)
    for name in ("biomass", "ssb", "catch"):
        ratio = (result[name] / plain[name]).values
        assert (ratio.mean(), ratio.std()) == pytest.approx((1, 0.2 * (name in moved)), abs=0.003)
    if of == "weight":
        np.testing.assert_allclose(result.ssb / plain.ssb, result.biomass / plain.biomass)


def test_shares_stay_below_one():
    ssb = run(changed(AGES, maturity=1), {"of": "maturity", "cv": 0.3}, years=1)["ssb"]
    assert 0 < ssb.min() < ssb.max() < 4000
    result, plain = run(YEARLY, {"of": "discarded", "cv": 1}), run(YEARLY)
    np.testing.assert_allclose(result["catch"], plain["catch"], rtol=1e-12)
    assert result["retained"].min() > 0
    assert (result["retained"].std("run") > 2 * plain["retained"].std("run"))[0].all()


def test_landings_and_discards_have_their_own_weights():
    plain = run(YEARLY, replicates=2)
    tables = {"of": "discard_weight", "factors": 0.5}, {"of": "retained_weight", "factors": 1.1}
    result = run(YEARLY, *tables, {"of": "discarded", "factors": 0.8}, replicates=2)
    discards = 0.8 * (plain["catch"] - plain["retained"])
    np.testing.assert_allclose(result["retained"], 1.1 * (plain["catch"] - discards))
    np.testing.assert_allclose(result["catch"] - result["retained"], 0.5 * discards)


def test_selectivity_as_agepro_draws_it():
    pattern = np.array([0.1, 0.5, 0.9, 1, 1])
    table = {"of": "selectivity", "fleets": 1, "values": pattern, "cv": 0.2}
    f = run(AGES, table | {"max": 1, "rescale": "max"})["f_at_age"].values
    np.testing.assert_allclose(f[..., 0].max(axis=-1), 0.2, rtol=1e-12)
    np.testing.assert_allclose(f[..., 1], 0.1, rtol=1e-12)
    sigma = np.sqrt(np.log(1.04))
    drawn = pattern * np.random.default_rng(0).lognormal(-(sigma**2) / 2, sigma, (500_000, 5))
    drawn = np.stack([age[age <= 1][:200_000] for age in drawn.T], axis=1)
    drawn *= 0.2 / drawn.max(axis=1, keepdims=True)
    np.testing.assert_allclose(f[..., 0].mean(axis=(0, 1)), drawn.mean(axis=0), rtol=0.004)
    np.testing.assert_allclose(f[..., 0].std(axis=(0, 1)), drawn.std(axis=0), rtol=0.02)


def test_selectivity_keeps_mean_f():
    result = run(AGES, {"of": "selectivity", "cv": 0.3}, replicates=50, f_ages="1-3")
    np.testing.assert_allclose(result["mean_f"], 0.3, rtol=1e-12)
    assert (result["f_at_age"].std("run") > 0.01).all()


def test_a_resampled_year_comes_whole_and_each_is_as_likely():
    names = ["natural_mortality", "weight", "maturity", "discarded"]
    keys = {"years": 1, "recruitment": [{"model": "resample", "years": 2010}]}
    result = run(YEARLY, {"of": names, "resample": "2003-2006"}, **keys)

    def totals(one):
        first = one.isel(year=0).sum("fleet")
        return np.stack([first[name] for name in ("ssb", "biomass", "catch", "retained")], -1)

    years = [
        totals(run(YEARLY, replicates=1, biology=[{"years": year}], **keys))
        for year in range(2003, 2007)
    ]
    matches = np.isclose(totals(result)[:, None], np.concatenate(years), rtol=1e-10).all(axis=-1)
    assert (matches.sum(axis=1) == 1).all()
    np.testing.assert_allclose(matches.mean(axis=0), 0.25, atol=0.44 * NEAR)


def test_resampled_selectivity_is_a_years_pattern_at_the_planned_mean_f():
    past = YEARLY.data["f"].values[0, 2:6, 0] * np.random.default_rng(0).uniform(0.5, 2, (4, 2, 6))
    f = YEARLY.data["f"].values.copy()
    f[0, 2:6, 0] = past
    table = {"of": "selectivity", "resample": "2003-2006"}
    result = run(changed(YEARLY, f=f), table, replicates=100, f_ages="2-4")
    level = f[0, -1, 0, :, 2:5].mean(axis=1, keepdims=True)
    wanted = past * level / past[..., 2:5].mean(axis=2, keepdims=True)
    drawn = result["f_at_age"].values.swapaxes(2, 3)[:, :, None]
    matches = np.isclose(drawn, wanted, rtol=1e-10).all(axis=(3, 4))
    assert (matches.sum(axis=2) == 1).all()
    assert matches.any(axis=0).all()
    assert (matches[:, 0] != matches[:, 1]).any()


def test_resampled_f_is_that_of_a_year():
    effort = [{"years": "2003-2004", "mean": "arithmetic"}]
    result = run(YEARLY, {"of": "f", "resample": "2003-2004"}, replicates=20, effort=effort)
    drawn, past = result["f_at_age"].values.swapaxes(2, 3), YEARLY.data["f"].values[0, 2:4, 0]
    assert (np.isclose(drawn[:, :, None], past).all(axis=(3, 4)).sum(axis=2) == 1).all()


def test_given_values_equal_an_assessment_that_has_them():
    stock = make_stock(bootstraps=2, ages=4, sexes=2, discards=True)
    weight, maturity = np.array([0.5, 2, 4, 7]), np.array([0, 0.2, 0.7, 1])
    tables = [
        {"of": "natural_mortality", "values": 0.4},
        {"of": "weight", "values": weight},
        {"of": "maturity", "values": maturity},
        {"of": "discarded", "values": 0.25},
    ]
    both, females = np.tile(weight, 2), np.r_[weight * maturity, np.zeros(4)]
    same = changed(
        stock, natural_mortality=0.4, weight=both, catch_weight=both, retained_weight=0.75 * both,
        fecundity=females, mature_weight=females,
    )  # fmt: skip
    result, wanted = (
        run(*case, replicates=2, keep="ssb_by_season") for case in ([stock, *tables], [same])
    )
    assert_same(result, wanted)
    np.testing.assert_allclose(result["ssb_by_season"][..., 0], wanted["ssb"])


def test_hidden_mortality_before_spawning_has_its_own_share_of_the_year():
    data = AGES.data.assign_attrs(spawning_time=0.5, recruitment_lag=1)
    stock = Assessment(data.assign(f_before_spawning=0 * data["fecundity"] + 0.2))
    result = run(stock, {"of": "natural_mortality", "factors": 3}, replicates=1)
    assert result["ssb"][0, 0] == pytest.approx(4000 * np.exp(-0.5 * 0.6 - 0.2 * 0.3))


def test_values_hold_from_their_year_until_the_table_ends():
    table = {"of": "natural_mortality", "values": {2011: 0.5, 2013: 0.1}, "until": 2013}
    numbers = run(AGES, table, replicates=1, years=6)["numbers"].values[0]
    m = np.log(numbers[:-1, 1] / numbers[1:, 2]) - 0.3
    np.testing.assert_allclose(m, [0.2, 0.5, 0.5, 0.1, 0.2])


def test_a_manager_knows_values_but_not_factors():
    keys = {"replicates": 1, "effort": [{"years": 2010, "spr": 0.4}]}
    plain = run(AGES, **keys)["mean_f"]
    hidden = run(AGES, {"of": "natural_mortality", "factors": 2}, **keys)["mean_f"]
    known = run(AGES, {"of": "natural_mortality", "values": 0.4}, **keys)["mean_f"]
    np.testing.assert_allclose(hidden, plain)
    np.testing.assert_allclose(known, run(changed(AGES, natural_mortality=0.4), **keys)["mean_f"])
    assert (known > 1.1 * plain).all()


def test_a_manager_expects_the_mean_of_the_resampled_years():
    table = {"of": ["natural_mortality", "weight", "maturity"], "resample": "2001-2010"}
    keys = {"replicates": 5, "effort": [{"years": 2010, "spr": 0.4}]}
    mean = run(YEARLY, biology=[{"years": "2001-2010"}], **keys)
    np.testing.assert_allclose(run(YEARLY, table, **keys)["mean_f"], mean["mean_f"], rtol=1e-9)


def test_advice_does_not_see_the_years_draw_and_its_tac_is_kept_in_true_tonnes():
    rule = {"sets": "tac", "shape": "ramp", "limit_point": 0, "trigger": 8000, "multiplier": 0.5}
    keys = {"rule": rule | {"allocation": {"all": 1}}, "limits": [{"name": "all"}]}
    tables = {"of": "weight", "cv": 0.1}, {"of": "natural_mortality", "cv": 0.3}
    result, plain = (run(AGES, *some, replicates=50, **keys) for some in (tables, []))
    np.testing.assert_allclose(result["tac"][:, 0], plain["tac"][:, 0], rtol=1e-12)
    assert result["ssb"][:, 0].std() > 100
    assert result["tac"][:, 1].std() > 1
    np.testing.assert_allclose(result["catch"].sum("fleet"), result["tac"], rtol=1e-5)


def test_an_unfished_run_is_its_own_dynamic_unfished_stock():
    stock = make_stock(bootstraps=2, f=0.0)
    tables = [{"of": name, "cv": 0.3} for name in ("natural_mortality", "weight", "survival")]
    rule = {"shape": "ramp", "limit_point": 0, "trigger": 2, "relative_to": "dynamic_unfished"}
    keys = {"recruitment": [{"model": "assessment"}], "start": {"equilibrium": 0}, "replicates": 5}
    for lag in (0, 1):
        effort = [{"f": 1e-9}]
        result = run(stock, *tables, rule=rule | {"lag": lag}, effort=effort, **keys)
        np.testing.assert_allclose(result["rule_multiplier"], 0.5, rtol=1e-6)


@pytest.fixture(scope="module")
def everything():
    stock = with_yearly_biology(make_stock(bootstraps=5, sexes=2, areas=2, discards=True))
    limits = [{"name": "one", "fleets": 1, "tonnes": 100}]
    return stock, scenario(4, variation=VARIATION, limits=limits, replicates=7)


def test_a_run_is_the_same_alone_among_others_and_stepped(everything):
    stock, made = everything
    result = project(stock, made, threads=2)
    for number in (1, 18, 35):
        alone = project(stock, made, runs=number)
        xr.testing.assert_equal(alone, result.sel(run=[number]))
    fewer = project(Assessment(stock.data.isel(bootstrap=[2])), made)
    np.testing.assert_array_equal(fewer["ssb"], result["ssb"][14:21])
    xr.testing.assert_equal(finished(Simulation(stock, made))["ssb"], result["ssb"])


def test_each_source_has_its_own_stream():
    on_f, other = {"of": "f", "cv": 0.2}, {"of": "natural_mortality", "cv": 0.2}
    alone, both = (run(AGES, *tables, replicates=9) for tables in ([on_f], [other, on_f]))
    np.testing.assert_allclose(alone["f_at_age"], both["f_at_age"], rtol=1e-14)
    one_fleet = run(AGES, on_f | {"fleets": 2}, replicates=9)
    np.testing.assert_allclose(one_fleet["f_at_age"][..., 1], alone["f_at_age"][..., 1], 1e-14)
    late = on_f | {"from": 2013}  # it keeps its stream even if it is never reached
    short, long = (run(AGES, late, on_f, replicates=9, years=years) for years in (2, 4))
    np.testing.assert_allclose(short["f_at_age"], long["f_at_age"][:, :2], rtol=1e-14)
    twice = run(AGES, on_f, on_f)["f_at_age"].values[..., 0]
    assert np.log(twice).var() == pytest.approx(2 * np.log(1.04), rel=0.01)
    assert (run(AGES, on_f, replicates=9, seed=5)["mean_f"] != alone["mean_f"]).all()


def test_no_spread_changes_nothing(everything):
    stock, made = everything
    tables = [{"of": name, "cv": 0} for name in ("weight", "maturity", "discarded", "selectivity")]
    assert_same(*(project(stock, made.replace(variation=some)) for some in (tables, [])), 1e-5)


def test_explain_has_a_paragraph_for_each_table(everything):
    text = " ".join(str(explain(*everything)).split())
    assert "a CV of 0.3, drawn each season" in text
    assert "taken from one of the years 2003" in text
    assert "never see a hidden factor" in text


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ([{"of": "mortality", "cv": 0.1}], 'Did you mean "natural_mortality"'),
        ([{"of": "f"}], "does nothing"),
        ([{"of": "f", "cv": 0.1, "sigma": 0.1}], "exclude each other"),
        ([{"of": "f", "cv": [0.1, 0.2]}], "cv has 2 numbers for the 5 ages 0-4"),
        ([{"of": "f", "cv": 0.1, "fleets": 9}], "fleet 9 is not"),
        ([{"of": "maturity", "values": 1.5}], "cannot exceed 1"),
        ([{"of": "maturity", "factors": 1.5}], "above 1 in 2010"),
        ([{"of": "discarded", "values": 0.5}], "no discards"),
        ([{"of": "weight", "resample": "2001-2010"}], "resample: year 2001 is not"),
        ([{"of": "survival", "cv": 0.1, "max": 1}], "no survival to hold to max"),
        ([{"of": "f", "cv": 0.1, "by": [], "min": 0.15, "max": 0.2}], "no factor keeps"),
        ([{"of": "selectivity", "cv": 0.1}] * 2, "both vary"),
    ],
)
def test_mistakes_are_named(tables, message):
    with pytest.raises(FishcastError, match=message):
        run(AGES, *tables, replicates=1)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"of": "f", "cv": 0.1, "from": 2050}, "none of its years"),
        ({"of": "f", "cv": 0.1, "fleets": 2}, "have no F"),
        ({"of": "discarded", "cv": 0.1}, "discard nothing"),
        ({"of": "selectivity", "cv": 0.1, "by": []}, "leaves selectivity as it is"),
        ({"of": "f", "resample": "2001-2010"}, "does not differ"),
        ({"of": "weight", "values": {2010: 1, 2050: 2}}, "gives for 2050"),
        ({"of": "survival", "factors": 0.5, "ages": 0}, "none reaches 0"),
        ({"of": "maturity", "cv": 0.1, "ages": 0}, "no fish of its ages spawns"),
    ],
)
def test_a_table_without_effect_is_named(table, message):
    with pytest.warns(FishcastWarning, match=message):
        run(pond(f=(0.2, 0.0)), table, replicates=1)


def heard(stock, *tables, **keys):
    return run(stock, *tables, replicates=1, **keys).attrs["warnings"]


def test_numbers_by_age_follow_the_ages_as_written():
    table = {"of": "natural_mortality", "ages": ["3+", 1], "values": [0.5, 0.6, 0.1]}
    rising = table | {"ages": [1, 3, 4], "values": [0.1, 0.5, 0.6]}
    assert_same(*(run(AGES, one, replicates=1) for one in (table, rising)))


def test_values_that_later_tables_replace_are_named():
    first = {"of": "natural_mortality", "values": 0.4}
    young, old = (first | {"values": 0.5, "ages": ages} for ages in ("0-1", "2+"))
    assert "[[variation]] 1 has no effect: [[variation]] 2 and" in heard(AGES, first, young, old)
    assert "no effect" not in heard(AGES, first, young, old | {"from": 2012})


def test_a_table_with_an_effect_is_not_said_to_have_none():
    assert "no effect" not in heard(YEARLY, {"of": "natural_mortality", "resample": 2003})
    assert "[[variation]]" not in heard(AGES, {"of": "selectivity", "values": 0, "fleets": 1})


def test_slips_in_units_and_bounds_are_named():
    assert "weights are in kg" in heard(AGES, {"of": "weight", "values": 1200})
    eggs = Assessment(AGES.data.assign_attrs(ssb_units="million eggs"))
    assert "SSB is in million eggs" in heard(eggs, {"of": "weight", "values": 1.2})
    on_m = {"of": "natural_mortality", "cv": 0.2}
    assert "min = 0.5 is above the expected" in heard(AGES, on_m | {"min": 0.5, "max": 1.5})
    assert "max = 0.1 is below the expected" in heard(AGES, on_m | {"max": 0.1})
    sound = {"of": "weight", "values": 1.2}, on_m | {"min": 0.1, "max": 0.2}
    assert "[[variation]]" not in heard(AGES, *sound)


def test_an_unusual_last_year_is_not_held_once_a_table_replaces_it():
    data = YEARLY.data.copy(deep=True)
    data["natural_mortality"].loc[{"biology_year": 2010}] *= 3
    table, held = {"of": "natural_mortality", "resample": "2001-2009"}, "natural mortality in 2010"
    assert held in heard(Assessment(data))
    assert held not in heard(Assessment(data), table)


def test_kobes_f_is_the_one_that_was_applied():
    stock, keys = make_stock(bootstraps=2), {"recruitment": [{"model": "assessment"}]}
    made = scenario(effort=[{"years": 2010, "fmsy": 1}], replicates=3, **keys)
    doubled = made.replace(variation=[{"of": "f", "factors": 2}])
    twice = made.replace(effort=[{"years": 2010, "fmsy": 2}])
    one, other = (kobe(project(stock, each), stock) for each in (doubled, twice))
    xr.testing.assert_allclose(one, other, rtol=1e-5)


def test_impacts_follow_each_runs_factors():
    tables = [{"of": name, "cv": 0.3} for name in ("f", "natural_mortality", "weight", "survival")]
    limits = [{"name": "shared", "tonnes": 1e4}]  # so that each run is replayed at its own F
    free = scenario(variation=tables, replicates=5)
    replayed, projected = (impact(AGES, one) for one in (free.replace(limits=limits), free))
    xr.testing.assert_allclose(replayed, projected, rtol=1e-6)


def test_a_survey_weighs_the_fish_at_their_true_weight():
    made = scenario(variation=[{"of": "stock_weight", "cv": 0.3}], replicates=5)
    simulation = Simulation(AGES, made)
    simulation.step()
    index = simulation.index(cv=0)
    np.testing.assert_allclose(index, finished(simulation)["biomass"][:, 1])


def test_each_model_of_an_ensemble_varies_as_it_does_alone():
    models = [YEARLY, changed(YEARLY, natural_mortality=0.4)]
    tables = [{"of": "natural_mortality", "cv": 0.3}, {"of": "weight", "resample": "2001-2010"}]
    made = scenario(variation=tables, replicates=3)
    together = project(Ensemble(models), made)["ssb"].values
    np.testing.assert_allclose(together[:3], project(YEARLY, made)["ssb"], rtol=1e-12)
    assert (together[3:].std(axis=0) > 0).all()
