"""The estimator against SS3's fits, and against made-up stocks whose truth is known."""

from functools import cache
from unittest import mock

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from meaning.draws import Dice, on_random_cases
from meaning.truth import AGES, LAST, YEARS, Stock, Structure, assess
from mse.made_up import EXACT, surveyed

from fishcast import Assessment, FishcastError, FishcastWarning, Scenario, project, read_assessment
from fishcast.assessment.surveys import observations_of
from fishcast.mse import fit_production_model
from fishcast.mse.estimation.model import ProductionModel
from fishcast.recruitment import assessment_curve

read = cache(read_assessment)


def far_off(fit, factor=1.6):
    """A start that knows nothing of the answer."""
    return fit.assign(
        r0=factor * fit["r0"], deviation=0 * fit["deviation"], converged=fit["r0"] > 0
    )


@pytest.fixture(scope="module")
def made_up():
    stock = Stock(Structure(seed=3))
    assessment, indices = surveyed(stock)
    return assessment, indices(stock.history, stock.f)


def noisy(table, samples, log_se=0.1):
    random = np.random.default_rng(1)
    errors = np.exp(random.normal(0, log_se, (samples, len(table))))
    return pd.concat(
        [
            table.assign(sample=n, log_se=log_se, index=table["index"] * errors[n])
            for n in range(samples)
        ],
        ignore_index=True,
    )


@pytest.mark.parametrize("cold", [False, True])
def test_ssb_is_that_of_stock_synthesis_in_31_samples(shared, cold):
    folder = shared / "data/mse"
    assessment, theirs = read(folder / "sample-0.sso.xz"), pd.read_csv(folder / "estimates.csv")
    fit = fit_production_model(assessment, pd.read_csv(folder / "indices.csv"))
    if cold:  # too few fish for the catch
        fit = fit_production_model(assessment, folder / "indices.csv", start=far_off(fit, 0.3))
    assert fit["converged"].all()
    assert [f"ssb_{year}" for year in fit["year"].values] == list(theirs.filter(like="ssb_"))
    np.testing.assert_allclose(fit["ssb"], theirs.filter(like="ssb_"), rtol=5e-4)
    np.testing.assert_allclose(np.log(fit["r0"]), theirs["ln_r0"], atol=1e-4)


def test_bluefin_is_recovered_from_the_indices_that_stock_synthesis_expects(shared):
    assessment = read(shared / "data/bluefin/Report.sso.xz")
    table = observations_of(assessment).assign(index=lambda t: t["expected"], log_se=1e-4)
    start = far_off(fit_production_model(assessment, table))
    fit = fit_production_model(assessment, table, start=start).sel(sample=0)
    assert fit["converged"]
    assert fit["steps"] > 3
    years = slice(None, assessment.last_year)
    error = fit["ssb"].sel(year=years) / assessment.data["ssb"][0] - 1
    assert abs(error).max() < 0.001


@pytest.mark.parametrize("name", ["pope", "morphs-seasons-areas", "three-areas"])
def test_at_the_assessments_estimates_the_indices_are_those_of_stock_synthesis(shared, name):
    assessment = read(shared / f"data/ss3/test-models/{name}.sso.xz")
    table = observations_of(assessment)
    model = ProductionModel(assessment)
    with mock.patch("fishcast.mse.estimation.search._MOST_STEPS", 0):
        found = model.fit(None, table, table["expected"].values[None], 1e-3)
    deviations = assessment.data["deviation"].sel(deviation_year=found.deviation_years)
    penalty = float(((deviations / assessment.data["sigma_r"]) ** 2).sum()) / 2
    assert found.objective[0] == pytest.approx(penalty, abs=0.01)


@on_random_cases(25)
def test_the_truth_is_recovered_in_years_that_the_assessment_has_not_seen(seed):
    structure = Dice(seed).new_structure()
    stock, random = Stock(structure), np.random.default_rng(structure.seed)
    assessment, indices = surveyed(stock)
    later = range(LAST, LAST + 7)
    f = {year: stock.f[LAST] * random.uniform(0, 2, (structure.seasons, 3, 1)) for year in later}
    steps = [(f[y], stock.today, stock._spawner(random.lognormal(0, 0.3))) for y in later]
    years, _ = stock.project(later[0], steps)
    table = indices(stock.history | years, stock.f | f)
    scenario = Scenario(
        first_year=later[0],
        last_year=later[-1],
        effort=[{"years": LAST}],
        recruitment=[{"model": "assessment"}],
    )
    model = ProductionModel(assessment, scenario)
    catch = np.array([[one.catch for one in years.values()]])

    found = None
    for count in (3, 6):
        known = table[table["year"] <= LAST + count]
        found = model.fit(
            catch[:, : count + 1], known, known["index"].values[None], EXACT, start=found
        )
        assert found.converged.all()
        truth = [one.ssb for one in (stock.history | years).values()][: len(YEARS) + count]
        # No survey has yet seen the last year's recruits, and the catch tells nothing of them.
        np.testing.assert_allclose(found.ssb[0, :-2], truth[:-1], rtol=2e-3)
        np.testing.assert_allclose(found.unfished_ssb, stock.ssb0, rtol=2e-3)
        old = stock.age > 1
        np.testing.assert_allclose(
            found.numbers[0, -2, old], years[LAST + count].numbers[old], 2e-3
        )


def test_wrong_assumptions_are_those_of_a_stock_that_has_them(made_up):
    truth, table = made_up
    own = fit_production_model(truth, noisy(table, 1))
    plain = ProductionModel(truth)
    changed = ProductionModel(truth, mortality_factor=1.3, steepness=0.5)
    stock = Stock(Structure(seed=3))
    stock.today["natural_mortality"] *= 1.3
    each = stock.per_recruit(0)

    data = noisy(table, 1)
    same, found = (one.fit(None, data, data["index"].values[None], 0.1) for one in (plain, changed))
    np.testing.assert_array_equal(same.ssb, own["ssb"])
    assert found.converged.all()
    np.testing.assert_allclose(found.unfished_ssb, found.r0 * each.ssb, rtol=1e-9)
    # The first numbers and the recruits are those of the stock's own arithmetic.
    stock.steepness, stock.r0, stock.ssb0 = 0.5, found.r0[0], found.unfished_ssb[0]
    np.testing.assert_allclose(found.numbers[0, 0, 1:], stock.r0 * each.numbers[1:], rtol=1e-9)
    expected = stock.curve(found.ssb[0, :-1]) * np.exp(found.deviations[0] - 0.4**2 / 2)
    np.testing.assert_allclose(found.recruits[0, 1:], expected, rtol=1e-9)


def test_an_assumed_selectivity_replaces_the_assessments(made_up):
    truth, table = made_up
    wrong = truth.data.copy(deep=True)
    wrong["survey_selectivity"].loc[{"survey": 5}] = 1.0
    values = table["index"].values[None]
    errors = [
        abs(
            model.fit(None, table, values, 1e-3).ssb[0, :-2] / truth.data["ssb"].values[0, :-1] - 1
        ).max()
        for model in (
            ProductionModel(Assessment(wrong)),
            ProductionModel(Assessment(wrong), selectivity={"young": np.arange(AGES) == 1}),
        )
    ]
    assert errors[0] > 0.05 > 0.005 > errors[1]
    flat = ProductionModel(truth, selectivity={1: np.ones(AGES)}).assumed.data["f"]
    assert np.ptp(flat.sel(fleet=1).values, axis=-1).max() == 0
    xr.testing.assert_equal(flat.sel(fleet=2), truth.data["f"].sel(fleet=2))


def test_a_sample_is_the_same_alone_or_among_others_on_any_threads(made_up):
    assessment, table = made_up
    samples = noisy(table, 21).drop(index=[3, 30, 31]).sample(frac=1, random_state=0)
    together = fit_production_model(assessment, samples, threads=1)
    xr.testing.assert_identical(fit_production_model(assessment, samples, threads=3), together)
    for sample in (0, 1, 2, 20):
        alone = fit_production_model(assessment, samples[samples["sample"] == sample])
        xr.testing.assert_identical(alone, together.sel(sample=[sample]))


def test_each_run_assumes_its_own_bootstrap():
    stocks = [Stock(Structure(seasons=2), bootstrap) for bootstrap in (0, 1)]
    parts, tables = zip(*(surveyed(stock) for stock in stocks), strict=True)
    joined = xr.concat([one.data for one in parts], "bootstrap", coords="minimal")
    model = ProductionModel(Assessment(joined.assign_coords(bootstrap=[1, 2])))
    tables = [
        indices(stock.history, stock.f) for stock, indices in zip(stocks, tables, strict=True)
    ]
    rows = np.array([1, 0, 1])
    index = np.array([tables[row]["index"] for row in rows])
    found = model.fit(None, tables[0], index, EXACT, rows=rows)
    assert found.converged.all()
    np.testing.assert_allclose(found.unfished_ssb, [stocks[row].ssb0 for row in rows], rtol=1e-4)
    np.testing.assert_allclose(found.ssb[:, :-1], joined["ssb"][rows], rtol=1e-4)


@pytest.mark.parametrize("curve", ["beverton-holt", "ricker", "shepherd", "ricker-power"])
def test_an_assumed_steepness_is_the_share_of_r0_at_a_fifth_of_unfished_ssb(made_up, curve):
    data = made_up[0].data.assign(curve_parameter_3=("bootstrap", [1.5])).assign_attrs(curve=curve)
    assumed = ProductionModel(Assessment(data), steepness=0.55).assumed
    recruits = assessment_curve(assumed).recruits(0.2 * data["ssb0"].values)
    np.testing.assert_allclose(recruits, 0.55 * data["r0"])


def test_a_fit_that_starts_from_its_answer_takes_no_step(made_up):
    assessment, table = made_up
    first = fit_production_model(assessment, noisy(table, 3))
    again = fit_production_model(assessment, noisy(table, 4), start=first)
    assert again["steps"].values[:3].tolist() == [0, 0, 0]
    assert again["steps"][3] > 0
    np.testing.assert_allclose(again["ssb"][:3], first["ssb"], rtol=1e-9)


def test_indices_that_tell_nothing_of_r0_do_not_converge(made_up):
    assessment, table = made_up
    single = table[table["year"] == 2005].assign(sample="single")
    both = pd.concat([table.assign(sample="exact"), single])
    with pytest.warns(FishcastWarning, match="1 of 2 fits did not converge: sample single"):
        fit = fit_production_model(assessment, both)
    assert fit["converged"].to_series().to_dict() == {"exact": True, "single": False}
    assert "did not converge" in fit.attrs["warnings"]


def test_other_spellings_of_the_table_give_the_same_fit(made_up, tmp_path):
    assessment, table = made_up
    table = noisy(table, 2)
    expected = fit_production_model(assessment, table)
    named = table.assign(fleet=table["fleet"].map({4: "acoustic", 5: "young"}), season=1.0)
    path = tmp_path / "indices.csv"
    named.rename(columns=str.upper).to_csv(
        path, sep=";", decimal=",", encoding="utf-16", index=False
    )
    gap = pd.concat([table, table[:1].assign(year=1990, index=np.nan)])
    for other in (named, path, table.set_index(["sample", "year"]), gap):
        xr.testing.assert_allclose(fit_production_model(assessment, other), expected)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t: t.drop(columns="log_se"), 'indices: there is no column "log_se"'),
        (lambda t: t.assign(log_se=0), "in row 0, log_se is 0. Give a number above 0"),
        (lambda t: t.assign(index=-1), "in row 0, index is -1"),
        (lambda t: t.assign(year=t["year"] + 0.5), "year is 2001.5. Give a whole number"),
        (lambda t: t.assign(year=t["year"] + 1), "indices for 2013, but catch is known only"),
        (lambda t: t.assign(fleet=t["fleet"] + 1), r"fleet 6 has no index .* 4 \(acoustic\)"),
        (lambda t: t.assign(season=2), "no index of fleet 4 in season 2"),
        (lambda t: pd.concat([t, t]), "this is a second"),
        (lambda t: t[:0], "there are no observations"),
        (lambda t: t.values, "not a ndarray"),
    ],
)
def test_a_faulty_table_is_refused(made_up, change, message):
    with pytest.raises(FishcastError, match=message):
        fit_production_model(made_up[0], change(made_up[1]))


def test_an_assessment_without_surveys_or_early_f_is_named(made_up):
    assessment, table = made_up
    with pytest.raises(FishcastError, match="no surveys"):
        fit_production_model(assess([Stock(Structure())]), table)
    short = Assessment(assessment.data.sel(f_year=slice(2004, None)))
    with pytest.warns(FishcastWarning, match="starts from its numbers at age in 2004"):
        fit = fit_production_model(short, table[table["year"] >= 2004])
    np.testing.assert_allclose(fit["ssb"][0, :-2], assessment.data["ssb"][0, 3:-1], rtol=2e-3)


def test_bluefin_is_followed_through_a_projection(shared):
    """The engine is the truth here. Its surveys are moved to the start of the year."""
    data = read(shared / "data/bluefin/Report.sso.xz").data
    data = data.assign_coords(
        index_season=0 * data["index_season"] + 1, index_timing=0 * data["index_timing"]
    )
    assessment = Assessment(data)
    scenario = Scenario(
        first_year=2023,
        last_year=2034,
        replicates=3,
        effort=[{"years": "2015-2022", "spr": 0.3}],
        recruitment=[{"model": "assessment"}],
        implementation={"f_sigma": 0.3},
    )
    truth = project(assessment, scenario, keep=["numbers", "catch_by_season"])
    past = np.tile(data["numbers"].sel(year=slice(2022)).values, (3, 1, 1))
    numbers = np.concatenate([past, truth["numbers"].values], axis=1)
    years, fleets = np.arange(1983, 2035), [27, 29, 31]
    counts = data["survey_selectivity"].sel(survey=fleets, biology_year=np.minimum(years, 2022))
    index = np.einsum("ryc,ysc->rys", numbers, counts.values[0, :, 0]).reshape(3, -1)
    table = pd.MultiIndex.from_product([years, fleets], names=["year", "fleet"]).to_frame(False)
    found = ProductionModel(assessment, scenario).fit(
        truth["catch_by_season"].values, table, index, 1e-4
    )
    assert found.converged.all()
    np.testing.assert_allclose(found.ssb[:, -13:-1], truth["ssb"], rtol=0.005)
