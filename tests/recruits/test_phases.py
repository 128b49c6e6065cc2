"""Recruitment phases, from their keys to the recruits of a projection."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from stocks import make_stock

from fishcast import Assessment, FishcastError, FishcastWarning, Scenario, fit, project
from fishcast.engine.project import project_plainly
from fishcast.recruits.plan import plan_recruitment
from fishcast.scenario.recruitment import MODELS, Phase

STOCK = make_stock(seasons=1, lag=1, bootstraps=2)
PAST = STOCK.data["recruits"].values  # 2001-2010
PARENTS = STOCK.data["ssb"].values[:, :-1]  # of 2002-2010
CLIMATE = {"year": range(2001, 2031), "environment": np.sin(np.arange(30))}


def plan_of(*phases, stock=STOCK, first=2011, last=2030, replicates=2000):
    return plan_recruitment(
        [Phase(**keys) for keys in phases],
        stock,
        first_year=first,
        last_year=last,
        replicates=replicates,
        seed=3,
    )


def factors_of(*phases, replicates=2000, **options):
    """Bootstrap 1's factors on the curve, (replicate, year)."""
    plan = plan_of(*phases, replicates=replicates, **options)
    return plan.factors(np.zeros(replicates, int), np.arange(1, replicates + 1))[..., 0]


def scenario_of(*phases, **keys):
    keys = {"first_year": 2010, "last_year": 2020, "replicates": 3} | keys
    return Scenario(recruitment=list(phases), effort=[{"years": 2005}], **keys)


def beverton_holt(ssb, row=0, h=0.8):
    ssb0 = STOCK.data["ssb0"].values[row]
    return 4 * h * 1000 * ssb / (ssb0 * (1 - h) + ssb * (5 * h - 1))


EVERY_MODEL = [
    {"model": "resample", "block_years": 3},
    {"model": "resample", "threshold": 2e4},
    {"model": "resample", "threshold": PARENTS.mean(), "below": "pool"},
    {"model": "resample", "years": "2001-2005", "threshold": 9e3, "years_below": 2009},
    {"model": "assessment", "autocorrelation": 0.6},
    {"model": "assessment", "regimes": [1, 0.3], "switch_probability": 0.3},
    {"model": "assessment", "table": CLIMATE, "environment_effect": "fit"},
    {"model": "beverton-holt", "steepness": 0.9, "r0": "fit", "deviations": "resample"},
    {"model": "beverton-holt", "steepness": 0.2001, "sigma_r": 2},
    {"model": "beverton-holt", "steepness": 1, "sigma_r": 2},
    {"model": "beverton-holt", "a": "fit", "varying": "k"},
    {"model": "beverton-holt", "a": 0.4, "k": 3000, "varying": "a", "fit_to": "medians"},
    {"model": "beverton-holt-flat-top", "r0": 200, "multiplier": {2012: 3}},
    {"model": "ricker", "steepness": "fit", "r0": "fit", "errors": "normal", "sigma_r": "fit"},
    {"model": "ricker", "a": 0.3, "k": 1e4},
    {"model": "constant", "r0": "fit", "change_year": 2006},
    {"model": "hockey-stick", "hinge": 0.5, "floor": 0.1},
    {"model": "survival", "z_fraction": 0.9, "power": 1.5, "sigma_r": 2},
    {"model": "shepherd", "power": 1.4},
    {"model": "ricker-power", "power": 0.8, "r0": "fit", "bias_in_likelihood": True},
    {"model": "two-line"},
    {"model": "three-line", "autocorrelation": "fit"},
    {"model": "resample", "per_ssb": True, "smooth": True},
    {"model": "resample", "pool": [900, 1200], "threshold": 9e3, "pool_below": [300]},
    {"model": "assessment", "trim": 1, "autocorrelation": 0.5, "last_deviation": -1},
    {"model": "beverton-holt", "r0": "fit", "bootstrap_fit": True, "deviations": "resample"},
    {"model": "best", "curves": ["constant", "ricker", "two-line"], "bootstrap_fit": True},
    {"model": "mixture", "models": [{"model": "resample"}, {"model": "ricker", "multiplier": 2}]},
]


@pytest.mark.filterwarnings("ignore::fishcast.FishcastWarning")
@pytest.mark.parametrize("keys", EVERY_MODEL, ids=lambda keys: "-".join([keys["model"], *keys]))
def test_each_model_drives_kernel_and_reference_alike(keys):
    scenario = scenario_of(keys)
    assert Scenario(**scenario.to_dict()) == scenario
    result, plain = project(STOCK, scenario), project_plainly(STOCK, scenario)
    assert (result["recruits"] > 0).all()
    for name in ("recruits", "ssb"):
        np.testing.assert_allclose(result[name], plain[name], rtol=1e-9, equal_nan=False)
    alone = project(STOCK, scenario.replace(replicates=5), runs=7)
    np.testing.assert_array_equal(alone["recruits"][0], result["recruits"][4])


def test_no_model_is_left_out_above():
    assert {keys["model"] for keys in EVERY_MODEL} | {"given"} == set(MODELS)


def test_a_projection_follows_the_curve_from_the_previous_years_ssb():
    result = project(STOCK, scenario_of({"model": "assessment", "deviations": "none"}))
    ssb = np.append(PARENTS[0, -1], result["ssb"][0, :-1])
    np.testing.assert_allclose(result["recruits"][0], beverton_holt(ssb))


def test_the_assessments_recruits_hold_until_the_first_phase():
    recruit_factors = factors_of(
        {"from": 2010, "model": "resample", "years": 2002}, first=2008, last=2011
    )
    assert (recruit_factors == PAST[0, [7, 8, 1, 1]]).all()
    assert (factors_of(first=2009, last=2010) == PAST[0, 8:]).all()
    with pytest.raises(FishcastError, match="nothing gives the recruits of 2011-2012"):
        plan_of(first=2009, last=2012)


def test_phases_go_by_their_years_not_their_order():
    late, early = ({"model": "resample", "years": year} for year in (2001, 2002))
    assert (factors_of(late | {"from": 2012}, early, last=2012) == PAST[0, [1, 0]]).all()
    with pytest.raises(FishcastError, match="phases 1 and 2 both start in 2011"):
        plan_of(late | {"from": 2011}, early)


def test_resampling_gives_each_year_an_equal_chance():
    values, counts = np.unique(
        factors_of({"model": "resample", "years": "2003-2007"}), return_counts=True
    )
    np.testing.assert_array_equal(values, np.sort(PAST[0, 2:7]))
    assert stats.chisquare(counts).pvalue > 0.01


def test_blocks_are_consecutive_past_years_of_equal_chance():
    recruit_factors = factors_of({"from": 2011, "model": "resample", "block_years": 4})
    drawn = np.abs(recruit_factors[..., None] - PAST[0]).argmin(axis=-1).reshape(-1, 5, 4)
    assert (np.diff(drawn) % 10 == 1).all()
    assert stats.chisquare(np.bincount(drawn[..., 0].ravel())).pvalue > 0.01


def test_the_two_threshold_forms():
    threshold, rows, runs = np.median(PARENTS[0]), np.zeros(500, int), np.arange(1, 501)
    first = Assessment(STOCK.data.isel(bootstrap=[0]))

    def recruits(ssb, **keys):
        phase = {"model": "resample", "years": "2002-2010", "threshold": threshold} | keys
        plan = plan_of(phase, stock=first)
        return np.unique(plan.recruits(0, rows, np.full(500, ssb), plan.factors(rows, runs)[:, 0]))

    pool, high = PAST[0, 1:], threshold <= PARENTS[0]
    np.testing.assert_allclose(recruits(2 * threshold), np.sort(pool))
    np.testing.assert_allclose(recruits(threshold / 4), np.sort(pool) / 4)
    np.testing.assert_array_equal(recruits(threshold, below="pool"), np.sort(pool[high]))
    np.testing.assert_array_equal(recruits(1.0, below="pool"), np.sort(pool[~high]))
    np.testing.assert_array_equal(recruits(1.0, years_below=2001), PAST[0, :1])


@pytest.mark.parametrize(
    "keys",
    [
        {"model": "resample"},
        {"model": "resample", "block_years": 3},
        {"model": "assessment", "autocorrelation": 0.8},
        {"model": "beverton-holt", "a": 0.4, "k": 3e3, "varying": "a", "variation_sd": 0.3}
        | {"variation_years": 4},
    ],
)
def test_a_draw_does_not_depend_on_the_first_or_last_year(keys):
    recruit_factors = factors_of(keys, replicates=20)
    np.testing.assert_allclose(
        factors_of(keys, replicates=20, last=2020), recruit_factors[:, :10], rtol=1e-12
    )
    if "autocorrelation" not in keys:  # which starts from a known year
        np.testing.assert_allclose(
            factors_of(keys, replicates=20, first=2013), recruit_factors[:, 2:], 1e-12
        )


def test_a_good_year_is_good_under_every_model():
    order = np.argsort(factors_of({"model": "assessment"}), axis=None)
    for keys in ({"model": "resample"}, {"model": "ricker", "deviations": "resample"}):
        assert (np.diff(factors_of(keys).ravel()[order]) >= 0).all()


@pytest.mark.parametrize(("adjusted", "mean"), [(None, 1), (False, np.exp(0.6**2 / 2))])
def test_lognormal_deviations_have_their_mean_and_variance(adjusted, mean):
    keys = {"model": "assessment", "sigma_r": 0.6, "bias_adjustment": adjusted}
    recruit_factors = factors_of(keys)
    assert recruit_factors.mean() == pytest.approx(mean, rel=0.01)
    assert np.log(recruit_factors).std() == pytest.approx(0.6, rel=0.01)
    assert plan_of(keys).curve_in(0).recruits(5e3)[0] == pytest.approx(mean * beverton_holt(5e3))


def test_ar1_goes_on_from_the_last_estimate_with_the_assessments_rho():
    stock = Assessment(STOCK.data.assign(autocorrelation=("bootstrap", [0.7, 0.7])))
    errors = np.log(factors_of({"model": "assessment"}, stock=stock, last=2060, replicates=8000))
    errors += 0.5**2 / 2
    last = np.log(PAST[0, -1] / beverton_holt(PARENTS[0, -1])) + 0.5**2 / 2
    ahead = np.arange(1, 51)
    np.testing.assert_allclose(errors.mean(axis=0), last * 0.7**ahead, atol=0.02)
    np.testing.assert_allclose(errors.var(axis=0), 0.25 * (1 - 0.49**ahead), rtol=0.06)
    late = errors[:, 20:]
    assert (late[:, 1:] * late[:, :-1]).mean() / 0.25 == pytest.approx(0.7, abs=0.015)


def test_ar1_runs_on_through_a_change_of_phase():
    keys = {"model": "assessment", "autocorrelation": 0.9}
    np.testing.assert_array_equal(factors_of(keys, keys | {"from": 2015}), factors_of(keys))


def test_resampled_residuals_are_not_corrected_for_bias_twice():
    keys = {"model": "assessment", "deviations": "resample"}
    ratios = np.sort(PAST[0, 1:] / beverton_holt(PARENTS[0]))
    np.testing.assert_allclose(np.unique(factors_of(keys)), ratios)
    recentred = np.log(np.unique(factors_of(keys | {"recentre": True})))
    assert recentred.mean() == pytest.approx(-(0.5**2) / 2)


def test_periods_and_the_environment_multiply_recruits():
    keys = {"multiplier": {2013: 0.5, 2015: 2}, "table": CLIMATE, "environment_effect": -0.4}
    expected = np.array([1, 1, 0.5, 0.5, 2]) * np.exp(-0.4 * np.sin(np.arange(10, 15)))
    keys |= {"model": "assessment", "deviations": "none"}
    np.testing.assert_allclose(factors_of(keys, last=2015)[0], expected)
    mean = plan_of(keys).curve_in(3).recruits(5e3)[0]
    assert mean == pytest.approx(expected[3] * beverton_holt(5e3))


def test_regimes_switch_at_their_rates():
    keys = {"regimes": [1, 0.4], "switch_probability": [0.1, 0.3], "first_regime": 2}
    keys |= {"model": "constant", "deviations": "none"}
    low = factors_of(keys, last=2070) == 0.4
    assert low[:, 0].mean() == pytest.approx(0.7, abs=0.03)
    assert low[:, 1:][~low[:, :-1]].mean() == pytest.approx(0.1, abs=0.005)
    assert low[:, 20:].mean() == pytest.approx(0.25, abs=0.01)
    plan = plan_of(keys)
    assert plan.curve_in(0).recruits(1.0)[0] == pytest.approx(850)
    np.testing.assert_allclose(
        0.85 * plan.variation([0], [9])[..., 0], plan.factors([0], [9])[..., 0]
    )


@pytest.mark.parametrize("length", [1, 3, 12])
def test_the_gaussian_process_has_cookes_covariance(length):
    keys = {"model": "beverton-holt", "a": 0.4, "k": 3e3, "varying": "k", "conditioned": False}
    plan = plan_of(keys | {"variation_sd": 0.5, "variation_years": length})
    path = np.log(plan.factors(np.zeros(20000, int), np.arange(20000))[..., 1])
    apart = np.subtract.outer(np.arange(20), np.arange(20))
    expected = 0.25 * np.exp(-((apart / length) ** 2))
    np.testing.assert_allclose(path.T @ path / len(path), expected, atol=0.01)


def test_the_conditioned_process_has_the_textbook_mean_and_covariance():
    keys = {"model": "beverton-holt", "a": 0.6, "k": 3e3, "varying": "a", "sigma_r": 0.2}
    plan = plan_of(keys | {"variation_sd": 0.5, "variation_years": 6})
    path = np.log(plan.variation(np.zeros(20000, int), np.arange(20000))[..., 0]) + 0.5**2 / 2
    years = np.arange(2002, 2031)
    prior = 0.25 * np.exp(-((np.subtract.outer(years, years) / 6) ** 2))
    gain = prior[9:, :9] @ np.linalg.inv(prior[:9, :9] + 0.04 * np.eye(9))
    seen = np.log(PAST[0, 1:] * (1 + PARENTS[0] / 3e3) / (0.6 * PARENTS[0]))
    np.testing.assert_allclose(path.mean(axis=0), gain @ seen, atol=0.012)
    np.testing.assert_allclose(np.cov(path.T), prior[9:, 9:] - gain @ prior[:9, 9:], atol=0.01)


def test_a_fitted_phase_has_the_r0_that_fit_reports():
    r0 = fit(STOCK, steepness=0.9).best.parameters["r0"]
    curve = plan_of({"model": "beverton-holt", "steepness": 0.9, "r0": "fit"}).curve_in(0)
    np.testing.assert_allclose(curve.recruits(r0 * STOCK.data["ssb0"].values / 1000), r0)


def test_fitted_a_and_k_project_the_same_with_or_without_bias_adjustment():
    recruits = [
        project(STOCK, scenario_of({"model": "ricker", "a": "fit", "k": 2e4} | keys))["recruits"]
        for keys in ({}, {"bias_adjustment": True})
    ]
    np.testing.assert_allclose(*recruits)


def test_a_fit_with_normal_errors_gives_mean_recruits():
    keys = {"model": "ricker", "a": "fit", "k": 2e4, "errors": "normal"}
    shape = PARENTS[0] * np.exp(-PARENTS[0] / 2e4)
    least_squares = (shape * PAST[0, 1:]).sum() / (shape**2).sum() * 5e3 * np.exp(-5e3 / 2e4)
    assert plan_of(keys).curve_in(0).recruits(5e3)[0] == pytest.approx(least_squares, rel=1e-6)
    assert factors_of(keys).mean() == pytest.approx(1, rel=0.01)


def test_an_environment_may_be_empty_in_years_that_are_not_used(tmp_path):
    (path := tmp_path / "sea.csv").write_text("year,environment\n1990,\n2011,0.5\n")
    keys = {"model": "constant", "deviations": "none", "file": str(path), "environment_effect": 2}
    assert factors_of(keys, last=2011, replicates=1).item() == pytest.approx(np.e)


def test_a_fit_at_a_boundary_warns():
    with pytest.warns(FishcastWarning, match="R0 runs to infinity"):
        plan_of({"model": "beverton-holt", "steepness": 0.2001, "r0": "fit"})


def given(*rows):
    return {
        "model": "given",
        "table": pd.DataFrame(rows, columns=["replicate", "year", "recruits"]),
    }


def test_given_recruits_come_from_a_table_or_a_file(tmp_path):
    (path := tmp_path / "r.csv").write_text("Year;Replicate;Recruits\n2011;2;7,5\n2011;1;5\n")
    for phase in (given((2, 2011, 7.5), (1, 2011, 5)), {"model": "given", "file": str(path)}):
        assert factors_of(phase, last=2011, replicates=2).tolist() == [[5], [7.5]]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (given((1, 2011, 5)), "no recruits for replicate 2 in 2011"),
        (given((1, 2012, 5), (2, 2011, 5)), "no recruits for replicate 1 in 2011"),
        (given((1, 2011, 5), (1, 2011, 6), (2, 2011, 5)), "several rows for replicate 1"),
        (given((1, 2011, 5), (2, 2011, -1)), "negative recruits for replicate 2"),
        (given((1, 2011.5, 5)), "no whole number"),
        ({"model": "given"}, '"file" is missing'),
        ({"model": "resample", "years": "1999-2003"}, "year 1999 is not in"),
        ({"model": "resample", "years": [2001, 2005], "block_years": 2}, "without gaps"),
        ({"model": "resample", "threshold": 1, "below": "pool"}, "spawned below an SSB of 1"),
        ({"model": "resample", "sigma_r": 0.6}, '"sigma_r" does not apply to model "resample"'),
        ({"model": "resample", "below": "pool"}, '"below" needs "threshold"'),
        ({"model": "beverton"}, 'Did you mean "beverton-holt"'),
        ({"model": "assessment", "steepness": 0.9}, '"steepness" does not apply'),
        ({"model": "assessment", "years": 2005}, '"years" does not apply unless'),
        ({"model": "assessment", "block_years": 2}, 'with deviations = "lognormal"'),
        ({"model": "assessment", "sigma_r": -1}, "negative"),
        ({"model": "assessment", "table": CLIMATE}, 'needs "environment_effect"'),
        ({"model": "beverton-holt", "steepness": 0.2}, "greater than 0.2"),
        ({"model": "beverton-holt", "steepness": 1.1}, "at most 1"),
        ({"model": "beverton-holt", "r0": "fitted"}, 'neither a number nor "fit"'),
        ({"model": "beverton-holt", "a": 1, "k": 1, "r0": 5}, '"r0" does not apply'),
        ({"model": "shepherd"}, 'needs "power"'),
        ({"model": "shepherd", "power": 0.5}, "at most 0.447"),
        ({"model": "ricker", "r0": "fit", "years": "2009-2010"}, "needs at least 4 years"),
        ({"model": "ricker", "a": 1.0, "k": 1.0, "deviations": "resample"}, "next to no recruits"),
        ({"model": "three-line", "change_year": 2050}, "Give a year from 2003 to 2010"),
        ({"model": "constant", "environment_effect": 1, "table": {"year": [1], "environment": [0]}},
         "no environment for 2011"),
    ],
)  # fmt: skip
def test_mistakes_are_named(keys, message):
    with pytest.raises(FishcastError, match=message):
        project(STOCK, scenario_of(keys | {"from": 2011}, last_year=2011, replicates=2))


def test_every_key_is_described_in_the_schema():
    assert all(key["description"] for key in Phase.model_json_schema()["properties"].values())
