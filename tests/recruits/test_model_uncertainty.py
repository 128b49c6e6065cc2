"""Uncertainty in recruitment's own model: drawn curves, mixtures, smooth pools and trimming."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats
from stocks import make_stock

import fishcast
from fishcast import Assessment, FishcastError, FishcastWarning, Scenario, project
from fishcast._support.errors import collecting
from fishcast.curves.table import KINDS
from fishcast.engine.project import project_plainly
from fishcast.recruits.estimation.candidates import Candidate
from fishcast.recruits.estimation.refits import Refit, refit, resampled_pairs
from fishcast.recruits.estimation.search import Search
from fishcast.recruits.plan import plan_recruitment
from fishcast.recruits.series import Series
from fishcast.scenario.recruitment import Phase

STOCK = make_stock(seasons=1, lag=1, bootstraps=2)
EQSIM = Path(__file__).parents[3] / "shared" / "data" / "eqsim"
BEST = {"model": "best", "curves": ["ricker", "two-line"]}
DRAWN = BEST | {"bootstrap_fit": True, "autocorrelation": "fit", "trim": 3}
LOW = {"model": "resample", "pool": [100, 200, 400], "smooth": True}
CURVE = {"model": "beverton-holt", "a": 0.4, "k": 3000, "sigma_r": 0.3}
MIXED = {
    "model": "mixture",
    "models": [LOW, CURVE, DRAWN],
    "probabilities": {2010: [0.2, 0.5, 0.3], 2014: [0.6, 0, 0.4]},
}


def plan_of(phase, stock=STOCK, last=2020):
    with collecting(silently=True):
        return plan_recruitment(
            [Phase(**phase)], stock, first_year=stock.last_year + 1, last_year=last, replicates=1,
            seed=3,
        )  # fmt: skip


def factors_of(plan, runs=4000):
    return plan.factors(np.zeros(runs, int), np.arange(1, runs + 1))


def recruits_of(phase, ssb=5000.0, runs=4000, **options):
    """Bootstrap 1's recruits at one SSB, (run, year)."""
    plan = plan_of(phase, **options)
    factors, rows = factors_of(plan, runs), np.zeros(runs, int)
    years = range(factors.shape[1])
    return np.column_stack(
        [plan.recruits(y, rows, np.full(runs, ssb), factors[:, y]) for y in years]
    )


def scenario_of(*phases, **keys):
    keys = {
        "first_year": 2010,
        "last_year": 2017,
        "replicates": 9,
        "effort": [{"years": 2005}],
    } | keys
    return Scenario(recruitment=list(phases), **keys)


def quietly(function, *arguments, **options):
    with collecting(silently=True):
        return function(*arguments, **options)


def with_pairs(ssb, recruits):
    """A stock whose history is these pairs, ending in 2010."""
    one = make_stock(seasons=1, bootstraps=1).data
    years = np.arange(2011 - len(ssb), 2011)
    data = one.reindex(year=years, method="nearest")
    data["ssb"].values[0], data["recruits"].values[0] = ssb, recruits
    return Assessment(data.drop_vars(["deviation", "bias_adjustment"], errors="ignore"))


def test_a_smooth_pool_is_even_within_each_gap():
    drawn = recruits_of(LOW).ravel()
    assert stats.kstest(drawn, lambda x: np.interp(x, [100, 200, 400], [0, 0.5, 1])).pvalue > 0.01
    assert plan_of(LOW).curve_in(0).recruits(1.0) == pytest.approx(225)
    assert set(recruits_of(LOW | {"pool": [70]}).ravel()) == {70}


def test_a_pool_is_the_same_as_the_years_that_hold_it():
    past = STOCK.data["recruits"].values[0]
    keys = {"model": "resample", "threshold": 6000, "smooth": True}
    by_years = keys | {"years": "2001-2006", "years_below": "2007-2010"}
    by_values = keys | {"pool": past[:6], "pool_below": past[6:]}
    by_values = {key: np.asarray(value).tolist() for key, value in by_values.items()}
    for ssb in (5000.0, 7000.0):
        assert np.array_equal(recruits_of(by_years, ssb, 50), recruits_of(by_values, ssb, 50))


def test_recruits_per_ssb_are_multiplied_by_the_parents():
    ratios = STOCK.data["recruits"].values[0, 1:] / STOCK.data["ssb"].values[0, :-1]
    drawn = recruits_of({"model": "resample", "per_ssb": True}, 250.0, 50)
    assert np.unique(drawn) == pytest.approx(np.sort(250 * ratios))


@pytest.mark.parametrize("rho", [None, 0.6])
def test_trimmed_deviations_pile_up_at_their_bounds(rho):
    keys = {"model": "constant", "r0": 1000, "sigma_r": 0.8, "autocorrelation": rho}
    free = np.log(recruits_of(keys | {"bias_adjustment": False}) / 1000)
    held = np.log(recruits_of(keys | {"bias_adjustment": False, "trim": [-1, 1.5]}) / 1000)
    assert held == pytest.approx(free.clip(-0.8, 1.2))


def test_the_curve_stays_the_mean_of_trimmed_deviations():
    keys = {"model": "constant", "r0": 1000, "sigma_r": 0.8, "trim": [-2, 1]}
    assert recruits_of(keys).mean() == pytest.approx(1000, rel=0.01)
    assert plan_of(keys).curve_in_force(2011).recruits(1.0) == pytest.approx(1000)
    mean, _ = integrate.quad(
        lambda z: np.exp(0.8 * np.clip(z, -2, 1)) * stats.norm.pdf(z), -9, 9, points=[-2, 1]
    )
    median = plan_of(keys | {"bias_adjustment": False}).curve_in_force(2011)
    assert median.recruits(1.0) == pytest.approx(1000 * mean)


def test_deviations_go_on_from_a_stated_last_one():
    keys = {"model": "constant", "r0": 1000, "sigma_r": 0.5, "bias_adjustment": False}
    logs = np.log(recruits_of(keys | {"autocorrelation": 0.8, "last_deviation": -1}) / 1000)
    fading = 0.8 ** np.arange(1, 11)
    assert logs.mean(axis=0) == pytest.approx(-fading, abs=0.03)
    assert logs.std(axis=0) == pytest.approx(0.5 * np.sqrt(1 - fading**2), rel=0.04)


def test_a_mixture_draws_its_model_afresh_by_each_years_probabilities():
    models = [{"model": "resample", "pool": [value]} for value in (100, 200, 300)]
    table = {2011: [0.2, 0.8, 0], 2016: [0, 0.3, 0.7]}
    drawn = recruits_of({"model": "mixture", "models": models, "probabilities": table})
    for years, chances in zip(np.split(drawn, 2, axis=1), table.values(), strict=True):
        shares = [(years == value).mean() for value in (100, 200, 300)]
        assert shares == pytest.approx(chances, abs=0.01)
        assert 0 in shares
    assert abs(np.corrcoef(drawn[:, 0], drawn[:, 1])[0, 1]) < 0.05


def test_the_choice_of_model_is_apart_from_its_deviations():
    high = LOW | {"pool": [1000, 2000, 4000]}
    drawn = recruits_of({"model": "mixture", "models": [LOW, high]})
    assert np.array_equal(drawn, np.where(drawn > 500, recruits_of(high), recruits_of(LOW)))
    assert drawn[drawn < 500].mean() == pytest.approx(225, rel=0.01)


@pytest.mark.parametrize("only", [LOW, CURVE, DRAWN])
def test_a_certain_model_is_that_model_alone(only):
    keys = {"effort": [{"years": 2005}, {"fmsy": 0.5}], "targets": [{"name": "t", "tonnes": 300}]}
    changes = {"multiplier": {2012: 0.8}, "regimes": [1, 0.7], "switch_probability": 0.3}
    mixed = {"model": "mixture", "models": [{"model": "ricker"}, only], "probabilities": [0, 1]}
    one, other = (
        quietly(project, STOCK, scenario_of(phase | changes, **keys)) for phase in (only, mixed)
    )
    np.testing.assert_allclose(other["ssb"], one["ssb"], rtol=1e-12)
    assert "model 1 of the mixture has no effect" in other.attrs["warnings"]


def test_the_curve_in_force_of_a_mixture_is_the_mean_of_its_models():
    """Halving a curve in half the years is three quarters of it."""
    mixed = {"model": "mixture", "models": [CURVE, CURVE | {"multiplier": 0.5}]}
    one, other = (scenario_of(phase) for phase in (CURVE | {"multiplier": 0.75}, mixed))
    expected, found = (fishcast.refpoints(STOCK, scenario) for scenario in (one, other))
    for name in ("msy", "ssb_msy"):
        np.testing.assert_allclose(found[name], expected[name], rtol=1e-5)
    expected, found = (
        fishcast.analysis.moving_refpoints(project(STOCK, scenario), STOCK)
        for scenario in (one, other)
    )
    name = next(name for name in expected if "pseudo" in name)
    np.testing.assert_allclose(found[name], expected[name], rtol=1e-5)


def test_a_mixture_starts_from_the_equilibrium_of_its_mean_and_paces_targets_by_it():
    steady = CURVE | {"deviations": "none", "sigma_r": None}
    models = [steady | {"a": 0.8}, {"model": "resample", "pool": [400]}]
    plan = plan_of({"model": "mixture", "models": models, "probabilities": [0.25, 0.75]})
    ssb = plan.curve_in(0).equilibrium_ssb(12.0)
    mean = 0.25 * 0.8 * ssb / (1 + ssb / 3000) + 300
    assert 12 * mean == pytest.approx(ssb)
    assert plan.recruits(0, [0, 1], ssb, plan.expected()[0][:, 0]) == pytest.approx(mean)
    twice = {"model": "mixture", "models": [steady, steady]}
    keys = {"start": {"equilibrium": 1}, "targets": [{"name": "t", "tonnes": 300}], "replicates": 1}
    one, other = (
        quietly(project, make_stock(), scenario_of(phase, **keys)) for phase in (steady, twice)
    )
    np.testing.assert_allclose(other["ssb"], one["ssb"], rtol=1e-9)


@pytest.mark.parametrize("phase", [DRAWN, MIXED, BEST, BEST | {"curves": ["constant", "shepherd"]}])
def test_a_run_is_the_same_alone_stepped_and_in_the_reference(phase):
    scenario = scenario_of(phase | {"from": 2012}, {"model": "resample", "from": 2016},
                           {"model": "assessment"})  # fmt: skip
    whole = quietly(project, STOCK, scenario)
    assert np.array_equal(quietly(project, STOCK, scenario, runs=14)["ssb"][0], whole["ssb"][13])
    plain = quietly(project_plainly, STOCK, scenario)
    np.testing.assert_allclose(whole["recruits"], plain["recruits"], rtol=1e-9)
    simulation = quietly(fishcast.Simulation, STOCK, scenario)
    for _ in range(8):
        simulation.step()
    assert np.array_equal(simulation.result()["ssb"], whole["ssb"])


def test_other_phases_keep_their_bits_beside_a_mixture():
    early = {"model": "assessment", "autocorrelation": 0.4}
    one, other = (
        quietly(project, STOCK, scenario_of(early, *later))["recruits"].sel(year=slice(2014))
        for later in ([], [MIXED | {"from": 2015}])
    )
    assert np.array_equal(one, other)


CLOSED = [("ricker", {}), ("two-line", {}), ("two-line", {"k": 900}), ("beverton-holt", {"k": 500})]


@settings(max_examples=12, derandomize=True, deadline=None)
@given(seed=st.integers(0, 10_000), model=st.sampled_from(CLOSED))
def test_closed_forms_find_what_the_search_finds(seed, model):
    random = np.random.default_rng(seed)
    ssb = random.uniform(100, 2000, (1, 15))
    recruits = np.minimum(ssb, random.uniform(50, 2500)) * random.lognormal(0, 0.4, ssb.shape)
    draws = np.zeros(8, int)
    pairs = resampled_pairs(Series(np.arange(15), ssb, recruits, 0), draws, random.random((8, 15)))
    candidate = Candidate(model[0], True, model[1])
    found = refit(candidate, pairs, draws, ssb.min(axis=1))
    searched = Refit.of(Search(candidate, pairs))
    assert found.aic == pytest.approx(searched.aic, abs=1e-5)
    assert found.log_sigma == pytest.approx(searched.log_sigma, rel=1e-5)
    assert found.curve.recruits(pairs.ssb) == pytest.approx(
        searched.curve.recruits(pairs.ssb), 1e-3
    )


def test_a_bootstrap_of_a_mean_has_its_standard_error():
    logs = np.log(STOCK.data["recruits"].values[0, 1:])
    keys = {"model": "constant", "r0": "fit", "bootstrap_fit": True, "years": "2002-2010"}
    drawn = np.log(recruits_of(keys | {"deviations": "none", "bias_adjustment": False}))
    assert not np.ptp(drawn, axis=1).any()
    assert drawn.mean() == pytest.approx(logs.mean(), abs=0.01)
    assert drawn.std() == pytest.approx(logs.std() / 3, rel=0.04)


def test_the_best_curve_is_each_bootstraps_own_and_no_draw_moves_the_curve_in_force():
    data = STOCK.data.copy(deep=True)
    data["ssb"].values[:] = ssb = np.linspace(1000, 9000, 10)
    shapes = np.array([ssb * np.exp(-ssb / 3000), np.minimum(ssb, 3000)])[:, :-1]
    data["recruits"].values[:, 1:] = shapes * np.exp(np.outer([0.01, 0.1], np.sin(np.arange(9))))
    stock, years = Assessment(data), {"years": "2002-2010"}
    kinds = plan_of(BEST | years, stock).factors([0, 1], [1, 1])[:, 0, 2]
    assert [KINDS[int(kind)] for kind in kinds] == ["ricker", "hockey-stick"]
    alone, drawn = (
        plan_of(phase | years, stock).curve_in_force(2011).recruits(4000.0)
        for phase in ({"model": "ricker", "a": "fit"}, BEST | {"bootstrap_fit": True})
    )
    assert np.array_equal(alone, drawn)


@pytest.mark.parametrize("name", ["saithe", "turbot"])
def test_draws_are_distributed_as_eqsims(name):
    if not EQSIM.exists():
        pytest.skip("EqSim's draws are in ../shared, which is absent")
    pairs, theirs = (pd.read_csv(EQSIM / name / f"sr_{part}.csv") for part in ("pairs", "draws"))
    stock = with_pairs(pairs["ssb"], pairs["rec"])
    plan = plan_of(BEST | {"bootstrap_fit": True, "autocorrelation": "fit"}, stock, last=2110)
    terms, is_ricker = factors_of(plan, 2000), theirs["model"] == "Ricker"
    assert (terms[:, 0, 2] == KINDS.index("ricker")).mean() == pytest.approx(
        is_ricker.mean(), abs=0.05
    )
    deviations = np.log(terms[:, 20:, 0])
    assert deviations.std() == pytest.approx(np.sqrt((theirs["cv"] ** 2).mean()), rel=0.02)
    a, b, is_ricker = (np.asarray(x)[:, None] for x in (theirs["a"], theirs["b"], is_ricker))

    def their_curves(ssb):
        return a * np.where(is_ricker, ssb * np.exp(-b * ssb), np.minimum(ssb, b))

    # EqSim correlates the residuals with their own shift. We use R's `acf`, which is a little less.
    residuals = np.log(pairs["rec"].values / their_curves(pairs["ssb"].values))
    if "rho" in theirs:
        shifted = stats.pearsonr(residuals[:, 1:], residuals[:, :-1], axis=1).statistic
        assert shifted == pytest.approx(theirs["rho"].values, abs=1e-6)
    residuals -= residuals.mean(axis=1, keepdims=True)
    acf = (residuals[:, 1:] * residuals[:, :-1]).sum(axis=1) / (residuals**2).sum(axis=1)
    rho = np.corrcoef(deviations[:, 1:].ravel(), deviations[:, :-1].ravel())[0, 1]
    assert rho == pytest.approx(acf.mean(), abs=0.02)
    terms[..., 0] = 1
    # EqSim's search from the median SSB often stops at a local optimum, with too high a bend. That
    # lowers its lowest curves at low SSB, so only the others are compared there.
    for share, levels in ((0.1, [0.5, 0.9]), (0.5, [0.1, 0.5, 0.9]), (0.9, [0.1, 0.5, 0.9])):
        ssb = pairs["ssb"].quantile(share)
        ours = plan.recruits(0, np.zeros(2000, int), np.full(2000, ssb), terms[:, 0])
        expected = their_curves(ssb)
        assert np.quantile(ours, levels) == pytest.approx(np.quantile(expected, levels), rel=0.03)


@pytest.mark.parametrize(
    ("phase", "message"),
    [
        ({"model": "mixture"}, '"models" is missing'),
        ({"model": "best"}, '"curves" is missing'),
        (MIXED | {"probabilities": [0.5, 0.5]}, "needs 3 numbers"),
        (MIXED | {"probabilities": {2010: [0.5, 0.4, 0]}}, "of 2010 add up to 0.9"),
        (MIXED | {"probabilities": {2012: [0.5, 0.5, 0]}}, "has none for 2010-2011"),
        (MIXED | {"sigma_r": 1}, '"sigma_r" does not apply to model "mixture"'),
        (MIXED | {"models": [LOW, LOW, LOW | {"from": 2012}]}, '"from" does not apply to model 3'),
        (MIXED | {"models": [LOW, LOW, {"model": "resample", "years": 1900}]}, "model 3: .*1900"),
        (MIXED | {"models": [LOW, LOW, LOW | {"smoth": 1}]}, 'Did you mean "smooth"'),
        (BEST | {"curves": ["ricker", "resample"]}, '"resample" cannot be among'),
        (BEST | {"curves": ["ricker", "Ricker"]}, "twice"),
        (BEST | {"curves": ["ricker", {"model": "shepherd", "k": 5}]}, '"k" does not apply'),
        (CURVE | {"bootstrap_fit": True}, 'unless a parameter is "fit"'),
        ({"model": "three-line", "bootstrap_fit": True}, "regime shift"),
        (CURVE | {"trim": [3, -3]}, "below zero and then one above"),
        (CURVE | {"last_deviation": 1}, 'without "autocorrelation"'),
        (LOW | {"years": 2005}, 'together with "pool"'),
        (LOW | {"block_years": 2}, 'together with "smooth"'),
        (LOW | {"threshold": 5, "below": "pool"}, "no SSB to split"),
    ],
)
def test_what_cannot_be_meant_is_refused(phase, message):
    with pytest.raises(FishcastError, match=message):
        quietly(project, STOCK, scenario_of(phase))


def test_idle_probabilities_and_a_pool_of_single_fish_are_named():
    mixed = {"model": "mixture", "models": [LOW, CURVE]}
    with pytest.warns(FishcastWarning, match="probabilities of 2030 have no effect"):
        project(STOCK, scenario_of(mixed | {"probabilities": {2010: [0.5, 0.5], 2030: [1, 0]}}))
    with pytest.warns(FishcastWarning, match="the pool averages 1,000,000"):
        project(STOCK, scenario_of(LOW | {"pool": [1e6]}))


def test_a_mixture_is_explained_and_survives_its_record():
    scenario = scenario_of(MIXED)
    assert Scenario(**scenario.to_dict()) == scenario
    words = " ".join(str(quietly(fishcast.explain, STOCK, scenario)).split())
    assert "20%, 50% and 30% from 2010; 60%, 0% and 40% from 2014" in words
    assert "Model 1: Recruits are drawn at random from the values 100, 200 and 400" in words
    assert "in each run: a Ricker curve or a two-line curve" in words
