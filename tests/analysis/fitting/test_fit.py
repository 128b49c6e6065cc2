"""Fits against the papers, against SciPy's optimiser, and against known parameters."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats
from verification.figures import WESTERN_BLUEFIN, bluefin

from fishcast import FishcastError, fit, read_assessment
from fishcast.recruits.estimation.uncertainty import intervals


@pytest.fixture(scope="module")
def western():
    return WESTERN_BLUEFIN


@pytest.fixture(scope="module")
def cooke(western):
    options = {"change": "a,k", "change_year": 1977, "varying": "a,k", "convention": "cooke"}
    return fit(western, "beverton-holt,two-line", lag=1, **options).table.set_index("model")


def test_cookes_beverton_holt_row(cooke):
    row = cooke.loc["beverton-holt"]
    assert [row.a, row.k] == pytest.approx([8.114, 42480], rel=1e-4)
    assert row.asymptote == pytest.approx(344689, rel=1e-4)
    assert (round(row.sigma, 2), round(row.log_likelihood, 2)) == (0.32, 25.07)
    assert (row.parameter_count, round(row.aicc, 2), row.notes) == (3, -43.48, "")


def test_cookes_two_line_row_is_a_line_through_the_origin(cooke):
    row = cooke.loc["two-line"]
    assert (round(row.a, 2), row.k, round(row.sigma, 2)) == (5.38, np.inf, 0.36)
    assert (row.parameter_count, round(row.log_likelihood, 2)) == (2, 21.15)
    assert row.aicc == pytest.approx(-38.04, abs=0.1)
    assert "K runs to infinity" in row.notes


@pytest.mark.parametrize("changing", "ak")
def test_cookes_regime_rows(cooke, changing):
    row = cooke.loc[f"beverton-holt, {changing} changes"]
    assert [row.asymptote_before, row.asymptote] == pytest.approx([227971, 95590], rel=1e-5)
    assert (row.a, row.k, round(row.sigma, 2)) == (np.inf, 0, 0.26)
    assert (row.parameter_count, *np.round([row.log_likelihood, row.aicc], 2)) == (4, 33.72, -58.3)
    assert "K runs to 0" in row.notes


def test_cookes_three_line_row_is_a_local_maximum(western, cooke):
    flat = fit(western, "three-line", lag=1, change_year=1977, fixed={"k": 1}, convention="cooke")
    row = flat.table.iloc[0]
    assert [row.asymptote_before, row.asymptote] == pytest.approx([227971, 95590], rel=1e-5)
    assert (round(row.log_likelihood, 2), round(row.aicc, 2)) == (33.72, -58.3)

    table = pd.read_csv(western)
    ssb, recruits = table.ssb.values[:40], table.recruits.values[1:41]
    early = np.log(recruits[:6]).var() * 6
    late = [
        np.log(recruits[6:] / np.minimum(ssb[6:], k)).var() * 34 for k in range(12000, 37000, 5)
    ]
    best = -20 * np.log((early + min(late)) / 40) - 20
    assert best > 33.8
    assert cooke.loc["two-line, k changes"].log_likelihood == pytest.approx(best, abs=1e-3)


def test_cookes_process_on_a(cooke):
    row = cooke.loc["beverton-holt, a varies"]
    assert (round(row.log_likelihood, 2), round(row.aicc, 2)) == (40.96, -58.55)  # independent
    assert row.log_likelihood == pytest.approx(41.35, abs=0.6)


def test_cookes_process_on_k(western, cooke):
    """The independent fit's 41.1 is that of K near 0, whose marginal likelihood is lower."""
    options = {"lag": 1, "varying": "k", "convention": "cooke"}
    flat = fit(western, fixed={"k": 1}, **options).table.set_index("model")
    assert flat.log_likelihood["beverton-holt, k varies"] == pytest.approx(41.1, abs=0.01)
    assert flat.log_likelihood["beverton-holt, k varies"] == pytest.approx(41.41, abs=0.6)
    free = cooke.loc["beverton-holt, k varies"]
    assert round(np.exp(-free.log_likelihood / 40 - 0.5), 2) == 0.22  # his σ
    assert free.aicc == pytest.approx(-60.66, abs=0.5)  # the independent fit's
    assert free.aicc < cooke.aicc.drop("beverton-holt, k varies").min()  # his conclusion
    marginal = [
        fit(western, lag=1, varying="k", fixed=fixed).table.log_likelihood[0]
        for fixed in ({}, {"k": 1})
    ]
    assert marginal[0] > marginal[1] + 2.9


def test_no_path_of_k_gives_cookes_likelihood_at_his_slope(western):
    """Only recruits below a × SSB can be met, so the others bound the fit from above."""
    fixed = {"a": 5.35, "k": 31_267}
    comparison = fit(western, lag=1, varying="k", fixed=fixed, convention="cooke")
    series = comparison.series
    excess = np.maximum(np.log(series.recruits / (5.35 * series.ssb)), 0)
    bound = -20 * np.log((excess**2).mean()) - 20
    assert round(bound, 1) == 35.9  # he gives a = 5.3 and 41.41
    assert comparison.table.log_likelihood.max() < bound


def test_laplace_is_close_to_the_integral_over_paths(western):
    comparison = fit(western, lag=1, varying="k")
    found, ssb, recruits = comparison.parameters, comparison.series.ssb, comparison.series.recruits
    apart = np.subtract.outer(np.arange(40), np.arange(40)) / found["variation_years"]
    prior = found["variation_sd"] ** 2 * np.exp(-(apart**2))
    variances, directions = np.linalg.eigh(prior)
    basis = (directions * np.sqrt(np.abs(variances)))[:, -20:]  # the other directions are nil

    def errors(weights):
        k = found["k"] * np.exp(weights @ basis.T)
        return np.log(recruits * (1 + ssb / k) / (found["a"] * ssb))

    def scaled(weights):
        return np.append(errors(weights) / found["sigma"], weights)

    peak = optimize.least_squares(scaled, np.zeros(20))
    proposal = stats.multivariate_normal(peak.x, 1.2 * np.linalg.inv(peak.jac.T @ peak.jac), seed=0)
    weights = proposal.rvs(10_000)
    joint = stats.norm.logpdf(errors(weights), scale=found["sigma"]).sum(axis=1)
    joint += stats.norm.logpdf(weights).sum(axis=1)
    expected = np.log(np.exp(joint - proposal.logpdf(weights)).mean()) - np.log(recruits).sum()
    assert comparison.table.log_likelihood[0] == pytest.approx(expected, abs=0.2)


def test_akitas_profile_on_the_2012_assessment():
    comparison = fit(bluefin(2012), steepness=[1, 0.999, 0.95, 0.93, 0.9, 0.85, 0.8, "fit"])
    assert comparison.series.years.tolist() == list(range(1953, 2011))
    profile = comparison.profile
    np.testing.assert_allclose(profile.r0, [15576, 15627, 18556, 20078, 22881, 29834, 43220], 1e-4)
    expected = [47.21, 47.18, 46.35, 46.44, 47.09, 49.52, 53.41]
    np.testing.assert_allclose(profile.negative_log_likelihood, expected, atol=0.005)
    assert 0.93 < comparison.table.set_index("model").steepness["beverton-holt"] < 0.96


PHI = 10.0
TRUTH = {
    "beverton-holt": (lambda x: 4 * 0.7 * x / (0.3 + 2.5 * x), {"steepness": 0.7}),
    "beverton-holt-flat-top": (lambda x: np.minimum(x / (0.25 + 0.75 * x), 1), {"steepness": 0.5}),
    "ricker": (lambda x: x * 4.5 ** (1.25 * (1 - x)), {"steepness": 0.9}),
    "constant": (lambda x: 1 + 0 * x, {}),
    "hockey-stick": (lambda x: np.minimum(x / 0.4, 1), {"hinge": 0.4}),
    "two-line": (lambda x: np.minimum(x / 0.4, 1), {"a": 0.25, "k": 4000}),
    "survival": (lambda x: x * PHI ** (0.6 * (1 - x**1.5)), {"z_fraction": 0.6, "power": 1.5}),
    "shepherd": (lambda x: x / (1 / 6 + 5 / 6 * x**2), {"steepness": 1, "power": 2}),
    "ricker-power": (
        lambda x: np.minimum(x, 1) * 4 ** (np.maximum(1 - x, 0) / 0.8) ** 1.5,
        {"steepness": 0.8, "power": 1.5},
    ),
}  # fmt: skip


def simulated(name, *, draws=1, sigma=0.3, years=50, seed=0, normal=False, factor=1.0):
    """Series with R0 = 1,000 as the median, over a wide range of SSB."""
    random = np.random.default_rng(seed)
    depletion = np.exp(random.uniform(np.log(0.04), np.log(1.4), (draws, years)))
    expected, noise = 1000 * TRUTH[name][0](depletion) * factor, random.normal(size=(draws, years))
    recruits = expected + sigma * noise if normal else expected * np.exp(sigma * noise)
    draw, year = np.indices((draws, years)).reshape(2, -1)
    columns = {"ssb": 1000 * PHI * depletion.ravel(), "recruits": recruits.ravel()}
    return pd.DataFrame({"draw": draw, "year": 1950 + year, **columns})


def coverage(comparison, truth):
    within = intervals(comparison.best._search)
    return {
        key: ((within[key].low < x) & (x < within[key].high)).mean() for key, x in truth.items()
    }


@pytest.mark.parametrize("name", TRUTH)
def test_simulated_series_give_back_their_parameters(name):
    comparison = fit(simulated(name, draws=400, sigma=0.2), name, ssb_per_recruit=PHI, sigma_r=0)
    truth = TRUTH[name][1] | ({} if name == "two-line" else {"r0": 1000})
    assert {key: comparison.parameters[key] for key in truth} == pytest.approx(truth, rel=0.04)
    for key, share in coverage(comparison, truth | {"sigma": 0.2}).items():
        assert 0.85 < share < 0.95, key  # 90%, within 3.3 standard errors


@pytest.mark.parametrize("options", [{"sigma": 0.6, "years": 35}, {"sigma": 60, "normal": True}])
def test_intervals_of_a_and_k_are_honest_in_noisy_series(options):
    errors = "normal" if "normal" in options else "lognormal"
    comparison = fit(
        simulated("beverton-holt", draws=600, **options), "beverton-holt", errors=errors
    )
    for key, share in coverage(comparison, {"a": 2.8 / 3, "k": 1200}).items():
        assert 0.86 < share < 0.945, key


def test_a_regime_change_and_an_environment_are_found_together():
    climate = pd.DataFrame({"year": range(1950, 2000), "environment": 10 * np.sin(np.arange(50))})
    factor = np.where(climate.year < 1980, 1, 0.5) * np.exp(-0.03 * climate.environment.values)
    series = simulated("beverton-holt", draws=20, sigma=0.15, factor=factor)
    comparison = fit(series, "beverton-holt", change="a", environment=climate)
    truth = {"a": 1.4 / 3, "k": 1200, "change_factor": 0.5, "environment_effect": -0.03}
    assert {key: comparison.parameters[key] for key in truth} == pytest.approx(truth, rel=0.08)
    assert comparison.parameters["change_year"] == 1980


def test_a_simulated_gaussian_process_gives_back_its_parameters():
    prior = 0.25 * np.exp(-((np.subtract.outer(np.arange(60), np.arange(60)) / 5) ** 2))
    paths = np.random.default_rng(1).multivariate_normal(np.zeros(60), prior, 15)
    series = simulated("beverton-holt", draws=15, years=60, sigma=0.2, factor=np.exp(paths))
    found = fit(series, varying="a").parameters
    truth = {"a": 2.8 / 3, "k": 1200, "variation_sd": 0.5, "variation_years": 5, "sigma": 0.2}
    assert {key: found[key] for key in truth} == pytest.approx(truth, rel=0.15)


def test_error_types_are_ranked_on_the_density_of_recruits():
    for normal, sigma in ((True, 70), (False, 0.5)):
        series = simulated("beverton-holt", years=300, sigma=sigma, normal=normal)
        comparison = fit(series, "beverton-holt", errors="lognormal,normal", convention="cooke")
        assert comparison.table.errors[0] == ("normal" if normal else "lognormal")
    comparison = fit(series, "beverton-holt", errors=["lognormal", "normal"])
    lognormal, normal = comparison.fits
    densities = (
        stats.lognorm(lognormal.parameters["sigma"], scale=lognormal.predicted[0]),
        stats.norm(normal.predicted[0], normal.parameters["sigma"]),
    )
    expected = [density.logpdf(series.recruits).sum() for density in densities]
    np.testing.assert_allclose(comparison.table.log_likelihood, expected)


@pytest.mark.parametrize(("steepness", "rmse", "aic"), [(0.9, 87344, 874), ("fit", 85078, 874)])
def test_gullages_aic_follows_from_his_rmse(steepness, rmse, aic):
    series = simulated("ricker", years=34)
    options = {"steepness": steepness, "errors": "normal", "convention": "gullage"}
    scale = rmse / fit(series, "ricker", ssb_per_recruit=PHI, **options).table.rmse[0]
    series["recruits"] *= scale
    row = fit(series, "ricker", ssb_per_recruit=PHI / scale, **options).table.iloc[0]
    assert (round(row.rmse), round(row.aic)) == (rmse, aic)


def test_medians_are_fitted_once_with_intervals_from_every_draw():
    series = simulated("ricker", draws=41)
    options = {"steepness": 0.9, "errors": "normal", "ssb_per_recruit": PHI}
    each = fit(series, "ricker", **options).best.parameters["r0"]
    row = fit(series, "ricker", fit_to="medians", **options).table.iloc[0]
    middle = series.groupby("year", as_index=False)[["ssb", "recruits"]].median()
    assert row.r0 == pytest.approx(fit(middle, "ricker", **options).parameters["r0"])
    assert [row.r0_low, row.r0_high] == pytest.approx(np.quantile(each, [0.05, 0.95]))


@pytest.mark.parametrize("sigma_r", [0.6, "fit"])
def test_the_bias_term_inside_the_likelihood_matches_scipy(sigma_r):
    series = simulated("beverton-holt", sigma=0.6)

    def cost(point):
        r0, sigma = np.exp(point)
        mean = 3.2 * r0 * series.ssb / (0.2 * r0 * PHI + 3 * series.ssb)
        bias = (sigma if sigma_r == "fit" else sigma_r) ** 2 / 2
        return -stats.lognorm.logpdf(series.recruits, sigma, scale=mean * np.exp(-bias)).sum()

    best = optimize.minimize(cost, [7, -0.5])
    options = {"steepness": 0.8, "ssb_per_recruit": PHI, "sigma_r": sigma_r}
    row = fit(series, bias_in_likelihood=True, **options).table.iloc[0]
    assert [row.r0, row.sigma] == pytest.approx(np.exp(best.x), rel=1e-4)
    assert -row.log_likelihood == pytest.approx(best.fun, abs=1e-6)


@settings(max_examples=25)
@given(st.sampled_from(list(TRUTH)), st.integers(0, 999), st.sampled_from([1e-6, 1, 1e7]))
def test_no_k_on_a_grid_beats_the_fit_in_any_units(name, seed, unit):
    series = simulated(name, seed=seed, sigma=0.7, years=20)
    series["ssb"] *= unit
    ssb, k = series.ssb.values, unit * np.geomspace(1, 1e8, 3000)[:, None]
    shapes = {"beverton-holt": ssb / (1 + ssb / k), "two-line": np.minimum(ssb, k)}
    for curve, shape in shapes.items():
        least = np.log(series.recruits.values / shape).std(axis=1).min()
        assert fit(series, curve).parameters["sigma"] <= least * (1 + 1e-6)


def test_rows_pair_by_year_whatever_their_order_and_gaps():
    series = simulated("ricker", years=12).drop(index=5).sample(frac=1, random_state=0)
    paired = fit(series, "constant", lag=2).series
    assert paired.years.tolist() == [1952, 1953, 1954, 1956, 1958, 1959, 1960, 1961]
    assert paired.ssb[0, 3] == series.set_index("year").ssb[1954]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"curve": "rickr"}, 'Did you mean "ricker"'),
        ({"curve": "shepherd"}, "needs the unfished SSB per recruit"),
        ({"curve": "constant", "steepness": 0.7}, 'has a "steepness"'),
        ({"curve": "ricker", "varying": "a"}, "goes with the beverton-holt"),
        ({"steepness": 1.2, "ssb_per_recruit": 5}, "at most 1"),
        ({"steepness": "high"}, "neither a number"),
        ({"fixed": {"power": 2}}, 'has a "power"'),
        ({"curve": "ricker", "bias_in_likelihood": True}, "needs `ssb_per_recruit`"),
        ({"years": "1950-1953"}, "needs at least 5 years"),
        ({"curve": "constant", "fixed": {"r0": 1}, "change": "a", "years": "1950-1954"}, "6 years"),
        ({"steepness": 0.8, "fixed": {"steepness": 0.7}}, "held twice"),
        ({"fit_to": "each,medians"}, "give one of"),
        ({"lag": np.nan}, "whole number"),
        ({"lag": 99}, "no year's recruits"),
        ({"ssb_per_recruit": -1}, "greater than 0"),
    ],
)
def test_mistakes_are_named(options, message):
    with pytest.raises(FishcastError, match=message):
        fit(simulated("ricker"), **options)


def test_faulty_series_are_named():
    series = simulated("ricker")
    with pytest.raises(FishcastError, match="recruits of 1953 must be above zero"):
        fit(series.assign(recruits=series.recruits.mask(series.year == 1953, 0)))
    with pytest.raises(FishcastError, match="year 1950 has several rows"):
        fit(pd.concat([series, series]))
    with pytest.raises(FishcastError, match='two columns are "ssb"'):
        fit(series.assign(SSB=1))


def test_recruits_that_lie_on_the_assessments_curve_are_not_fitted_unasked(shared):
    assessment = read_assessment(shared / "data/ss3/test-models/varying-growth.sso.xz")
    with pytest.raises(FishcastError, match="the rest lie on its own curve"):
        fit(assessment)
    own = float(assessment.data["curve_parameter_2"][0])
    found = fit(assessment, "beverton-holt", years="1962+").parameters
    assert found["steepness"] == pytest.approx(own, abs=1e-3)


def test_the_interval_of_steepness_stays_possible():
    series = simulated("beverton-holt", years=12, sigma=0.6)
    series["recruits"] = series["recruits"] * (series["ssb"] / 1000) ** -0.3
    row = fit(series, "beverton-holt", ssb_per_recruit=PHI).table.iloc[0]
    assert row.steepness + 1.6 * row.steepness_se > 1
    assert 0.2 <= row.steepness_low < row.steepness < row.steepness_high == 1
