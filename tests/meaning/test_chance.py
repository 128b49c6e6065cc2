"""What is random has the stated distribution, and a stated error is the spread over seeds."""

import numpy as np
import pytest
from meaning.draws import CURVE, END, Dice, assert_close, on_random_cases, project, quietly
from meaning.truth import LAST, Structure, assessment_of, stocks_of

import fishcast
from fishcast import analysis

pytestmark = quietly
RUNS = 3000


def assert_mean(values, expected):
    """Within four and a half standard errors. Runs are along the first axis."""
    by_run = np.reshape(values, (len(values), -1)).mean(axis=1)
    assert abs(by_run.mean() - expected) <= 4.5 * by_run.std() / len(by_run) ** 0.5 + 1e-9


def over_curve(structure, phase, **keys):
    """Recruits over the curve's, (run, year), from the year after the last assessed."""
    stock = stocks_of(structure)[0]
    phases = [{"model": "assessment", "from": LAST + 1} | phase]
    result = project(assessment_of(structure, 1), keys, recruitment=phases, replicates=RUNS)
    ssb = np.hstack([np.full((RUNS, 1), stock.history[LAST - 1].ssb), result["ssb"]])
    parents = ssb[:, 2 - structure.lag :][:, : END - LAST]
    return result["recruits"].values[:, 1:] / stock.curve(parents)


@on_random_cases(3)
def test_deviations_have_their_stated_moments(seed):
    dice = Dice(seed)
    structure, sigma, rho = dice.structure(), dice.number(0.2, 0.8), dice.pick(0, 0.4, 0.8)
    ratios = over_curve(structure, {"sigma_r": sigma, "autocorrelation": rho}, seed=seed)
    deviations = np.log(ratios) + sigma**2 / 2
    fresh = (deviations[:, 1:] - rho * deviations[:, :-1]) / (1 - rho**2) ** 0.5
    assert_mean(fresh, 0)
    assert_mean(fresh**2, sigma**2)
    assert_mean(fresh[:, 1:] * fresh[:, :-1], 0)
    assert_mean(fresh[1::2] * fresh[::2], 0)


@on_random_cases(3)
def test_resampled_residuals_are_the_true_deviations(seed):
    dice = Dice(seed)
    structure, first = dice.structure(), dice.whole(LAST - 8, LAST - 2)
    phase = {"deviations": "resample", "years": f"{first}+", **dice.maybe(block_years=2)}
    ratios = over_curve(structure, phase, seed=seed)
    for year in range(first, LAST + 1):
        drawn = np.isclose(ratios, stocks_of(structure)[0].deviations[year], rtol=1e-9)
        assert_mean(drawn, 1 / (LAST + 1 - first))


@on_random_cases(3)
def test_regimes_switch_as_a_markov_chain(seed):
    dice = Dice(seed)
    leaving, first = [dice.number(0.1, 0.6), dice.number(0.1, 0.6)], dice.whole(1, 2)
    phase = CURVE | {"regimes": [1, 0.5], "switch_probability": leaving, "first_regime": first}
    low, chance = over_curve(dice.structure(), phase, seed=seed) < 0.75, first - 1
    for year in low.T:
        chance = chance * (1 - leaving[1]) + (1 - chance) * leaving[0]
        assert_mean(year, chance)


@on_random_cases(3)
def test_errors_of_management_are_lognormal_with_mean_one_and_apart(seed):
    dice = Dice(seed)
    structure, sigma = dice.structure(seasons=2), dice.number(0.1, 0.3)
    assessment, keys = (
        assessment_of(structure, 1),
        {"replicates": RUNS, "seed": seed, "last_year": LAST + 2},
    )
    effort = project(assessment, keys, implementation={"f_sigma": sigma}, keep="f_at_age")
    by_fleet = effort["f_at_age"].isel(age=-1).sum(set(effort.dims) & {"area", "sex"}).values
    by_fleet = by_fleet / np.exp(np.log(by_fleet).mean(axis=(0, 1)) + sigma**2 / 2)
    limit = {"name": "small", "tonnes": 2, "opens_in_season": dice.whole(1, 2)}
    capped = project(
        assessment, keys, limits=[limit], implementation={"catch_sigma": sigma},
        keep="catch_by_season",
    )  # fmt: skip
    by_season = capped["catch_by_season"].sum("fleet").values.reshape(RUNS, -1)
    by_period = by_season[:, by_season[0] > 1e-6] / 2
    rule = {"sets": "f", "shape": "ramp", "limit_point": 0, "trigger": 1e4}
    seen = project(assessment, keys, rule=rule | {"observation": {"sigma": sigma}})
    exact = project(assessment, keys, rule=rule, runs=1)
    observed = seen["rule_multiplier"].values[:, :1] / exact["rule_multiplier"].values[:, :1]
    logs = np.log(np.hstack([by_fleet.reshape(RUNS, -1), by_period, observed]))
    for errors in logs.T:
        assert_mean(np.exp(errors), 1)
        assert_mean((errors + sigma**2 / 2) ** 2, sigma**2)
    assert np.abs(np.corrcoef(logs.T) - np.eye(logs.shape[1])).max() < 4.5 / RUNS**0.5


@pytest.mark.parametrize("design", ["one fit", "weighted bootstraps", "ensemble", "given"])
def test_a_stated_error_matches_the_spread_over_seeds(design):
    """Each seed also draws its bootstraps afresh, as the stated error takes them to be a sample."""
    one_fit = assessment_of(Structure(), 1)
    base = one_fit.data
    random, rows = np.random.default_rng(1), []

    def sample(count):
        data = base.isel(bootstrap=[0] * count).assign_coords(bootstrap=np.arange(count) + 1)
        larger = random.lognormal(0, 0.15, count)
        for name in ("numbers", "recruits", "ssb", "catch", "r0", "ssb0"):
            data[name] = data[name] * data["r0"].copy(data=larger)
        if design == "weighted bootstraps":
            data = data.assign_coords(bootstrap_weight=("bootstrap", random.uniform(0.2, 1, count)))
        return fishcast.Assessment(data)

    for seed in range(30):
        keys = {"seed": seed, "replicates": 10, "recruitment": [{"model": "assessment"}]}
        assessment = one_fit if design == "one fit" else sample(20)
        if design == "one fit":
            keys["replicates"] = 100
        if design == "ensemble":
            assessment = fishcast.Ensemble([assessment, one_fit], [0.7, 0.3])
        if design == "given":
            replicate, year = np.indices((10, END - LAST + 1)).reshape(2, -1)
            recruits = base["r0"].item() * random.lognormal(-0.1, 0.4, len(year))
            table = {"replicate": replicate + 1, "year": year + LAST, "recruits": recruits}
            keys["recruitment"] = [
                {"model": "given", "table": {k: v.tolist() for k, v in table.items()}}
            ]
        found = fishcast.summary(project(assessment, keys), thresholds=550).isel(
            threshold=0, year=-1
        )
        rows.append(
            [[found[n].item(), found[f"{n}_error"].item()] for n in ("p_above", "mean_catch")]
        )
    values, errors = np.transpose(rows)
    # Thirty seeds give the spread to 13%.
    assert np.sqrt((errors**2).mean(axis=1)) == pytest.approx(values.std(axis=1, ddof=1), rel=0.4)


@on_random_cases(4)
def test_a_summary_counts_weighted_runs(seed):
    dice = Dice(seed)
    structure, weights = dice.structure(), [dice.whole(1, 3), dice.whole(1, 3)]
    data = assessment_of(structure).data.assign_coords(bootstrap_weight=("bootstrap", weights))
    result = project(fishcast.Assessment(data), recruitment=dice.recruitment(), replicates=10)
    stocks, years = stocks_of(structure), dice.some(LAST + 1, END)
    past = np.array([[year.ssb for year in stock.history.values()] for stock in stocks])
    levels = {
        "55% unfished": [0.55 * stock.ssb0 for stock in stocks],
        "90% of median 2005-2010": 0.9 * np.median(past[:, 4:10], axis=1),
        "mean of 3 lowest": np.sort(past)[:, :3].mean(axis=1),
        "ssb 2009": past[:, 8],
        "600": [600, 600],
    }
    found = fishcast.summary(result, thresholds=list(levels), years=years)
    copies, period = np.repeat(weights, 10), np.subtract(years, LAST)
    for name, level in levels.items():
        above = result["ssb"].values >= np.repeat(level, 10)[:, None] * (1 - 1e-9)
        above, ours = above.repeat(copies, axis=0), found.sel(threshold=name)
        assert_close(ours["p_above"], above.mean(axis=0), name=name)
        assert_close(ours["p_ever_below"], (~above[:, period]).any(axis=1).mean(), name=name)
        always = analysis.probability(result, above=name, years=years, when="always")
        assert_close(always["probability"], above[:, period].all(axis=1).mean(), name=name)
    catch = result["catch"].values.repeat(copies, axis=0)[:, period]
    assert_close(found["fleet_catch"], catch.mean(axis=(0, 1)))
    median = np.median(result["ssb"].values.repeat(copies, axis=0), axis=0)
    assert_close(found["ssb"].sel(quantile=0.5), median)


def test_autocorrelated_recruitment_is_stationary_after_a_start_from_equilibrium():
    stock = stocks_of(Structure())[0]
    phase = {"model": "assessment", "autocorrelation": 0.9}
    result = project(
        assessment_of(Structure(), 1),
        recruitment=[phase],
        start={"equilibrium": 0},
        replicates=RUNS,
    )
    ratios = result["recruits"].values[:, 0] / stock.r0
    assert_mean(ratios, 1)
    assert_mean((np.log(ratios) + 0.4**2 / 2) ** 2, 0.4**2)
