"""What a procedure is given: against Stock Synthesis, a made-up truth, and known distributions."""

import lzma

import numpy as np
import pytest
from meaning.draws import CURVE, Dice, on_random_cases, quietly
from meaning.truth import LAST, Stock
from mse.made_up import future, last_data, observed, surveyed

from fishcast import Assessment, FishcastError, Scenario, example, mse, read_assessment
from fishcast.assessment.surveys import observations_of
from fishcast.io.ss3.compositions import read_comp_report
from fishcast.mse.estimation.history import Deviations, History
from fishcast.mse.estimation.indices import Indices
from fishcast.mse.estimation.model import ProductionModel

pytestmark = quietly
COMPS = "data/mse/simple-CompReport.sso.xz"


@pytest.fixture(scope="module")
def simple(shared):
    return read_assessment(shared / "data/ss3-cases/uncertainty/hessian/Report.sso.xz")


def history(assessment, first, **keys):
    """The assessment's own years from `first` on, and one more in which to be given their data."""
    last = assessment.last_year
    steps = [{"from": year, "years": year} for year in range(first, last + 1)]
    later = [{"from": last + 1, "model": "resample", "years": last}]
    return Scenario(
        first_year=first, last_year=last + 1, effort=steps, biology=steps, recruitment=later, **keys
    )


@pytest.mark.parametrize(
    ("name", "years"),
    [
        ("ss3-cases/uncertainty/hessian/Report", 28),
        ("bluefin/Report", 8),
        ("ss3/test-models/morphs-seasons-areas", 7),
        ("ss3/test-models/platoons", 7),
        ("ss3/test-models/pope", 7),
    ],
)
def test_indices_without_error_are_the_reports(shared, name, years):
    assessment = read_assessment(shared / f"data/{name}.sso.xz")
    first = assessment.last_year - years
    _, data = last_data(assessment, history(assessment, first), monitoring={"exact": True})
    stated = observations_of(assessment).query("used").sort_values(["year", "season", "fleet"])
    assert (stated["year"] >= first).sum() > 2
    np.testing.assert_allclose(data.observations[0], stated["expected"], rtol=5e-4)


@pytest.mark.parametrize(
    ("name", "series"),
    [
        ("ss3-cases/field/sardine", 2),  # SSB is surveyed before spawning
        ("ss3-cases/field/widow-2015", 6),  # Pope's method before 3.30
        ("ss3/assessments/anglerfish", 3),  # a survey late in a year of fast growth
    ],
)
def test_the_estimator_expects_the_indices_that_the_report_does(shared, name, series):
    assessment = read_assessment(shared / f"data/{name}.sso.xz")
    assert assessment.data.sizes["survey"] == series
    assert assessment.data["survey_misfit"].max() < 0.003
    assert mse.fit_production_model(assessment)["converged"].all()


def test_half_the_catch_is_gone_at_mid_season(shared):
    """The operating model and the estimator both count as Pope's method did before 3.30."""
    assessment = read_assessment(shared / "data/ss3-cases/field/widow-2015.sso.xz")
    stated = observations_of(assessment).query("used").sort_values(["year", "season", "fleet"])
    _, data = last_data(assessment, history(assessment, 1977), monitoring={"exact": True})
    np.testing.assert_allclose(data.observations[0], stated["expected"], rtol=2e-3)
    model = ProductionModel(assessment)
    indices = Indices(assessment, stated, range(model.years[0], model.years[-1] + 1))
    assessed = model._assessed_in(0)
    deviations = Deviations(assessed.past, model.years[-1] + 1)
    replay = History(assessed, model._later, deviations, indices.samples(0))
    catch = replay.catch_by_fishery(np.zeros((1, 0, 1, len(assessment.fleets))))
    seen = replay.follow(replay.own[None], catch, np.zeros(1, int)).seen[0]
    wanted = (stated["expected"] / stated["catchability"]).to_numpy()[indices.order]
    np.testing.assert_allclose(seen, wanted, rtol=2e-3)


def test_series_that_are_left_out_or_rough_are_named():
    data = observed().data.assign_attrs(surveys_omitted="larvae has normal errors")
    stock = Assessment(data.assign(survey_misfit=data["survey_misfit"] + 0.02))
    for result in (mse.fit_production_model(stock), last_data(stock, future())[0]):
        assert "left out: larvae has normal errors" in result.attrs["warnings"]
        assert "acoustic only to 2.0%" in result.attrs["warnings"]


def test_a_series_has_one_set_of_settings():
    monitoring = {"surveys": {"acoustic": {"log_se": 0.1}, 4: {"every": 2}}}
    with pytest.raises(FishcastError, match="acoustic has two sets of settings"):
        last_data(observed(), future(), monitoring=monitoring)


def test_compositions_without_error_are_the_comp_reports(shared, simple):
    monitoring = {"exact": True, "comp_report": shared / COMPS}
    _, data = last_data(simple, history(simple, 1972), monitoring=monitoring)
    table, _ = read_comp_report(shared / COMPS)
    names, compared = {1: "FISHERY", 2: "SURVEY1"}, 0
    for (fleet, kind, year), rows in table.query("year > 1971").groupby(["fleet", "kind", "year"]):
        counts = data.compositions[f"{names[fleet]} {kind}"].sel(year=year, season=1)[0]
        shares, bins = counts.values / counts.values.sum(), counts[counts.dims[-1]].values
        if kind == "ages":  # this model's data count the youngest males as females
            shares[:, 0] = shares[:, 0].sum(), 0
        for sex, own in rows.groupby("sex"):  # and gather each tail where no fish was seen
            starts = np.r_[0, np.searchsorted(bins, own["bin"])[1:]]
            found = np.add.reduceat(shares[sex - 1], starts)
            np.testing.assert_allclose(found, own["expected"], rtol=1e-3, atol=2e-7)
            compared += len(own)
    assert compared > 2400


def test_samples_continue_the_assessments_own(shared, simple):
    scenario = Scenario(
        first_year=2002,
        last_year=2008,
        effort=[{"years": 2001}],
        recruitment=[CURVE],
        replicates=400,
    )
    samples = [{"fleet": "SURVEY1", "of": "ages", "size": 100, "theta": 0.1}]
    monitoring = {"comp_report": shared / COMPS, "samples": samples}
    _, data = last_data(simple, scenario, monitoring=monitoring)
    _, exact = last_data(simple, scenario, monitoring=monitoring | {"exact": True}, runs=1)
    sizes = data.compositions["SURVEY1 lengths"][0].sum(["season", "sex", "length"]).round()
    assert sizes.where(sizes > 0, drop=True).to_series().to_dict() == dict.fromkeys(
        range(1977, 2008, 3), 125
    )
    for name, size, effective in (("FISHERY lengths", 125, 125), ("SURVEY1 ages", 100, 10)):
        shares = data.compositions[name].sel(year=2004).values.reshape(400, -1) / size
        mean = exact.compositions[name].sel(year=2004).values.ravel() / size
        np.testing.assert_allclose(shares.sum(axis=1), 1)
        np.testing.assert_allclose(
            shares.mean(axis=0), mean, atol=4 * np.sqrt(0.1 / effective / 400)
        )
        spread = shares.var(axis=0).sum() / (mean * (1 - mean)).sum()
        assert 1 / spread == pytest.approx(effective, rel=0.1)


def test_ages_need_no_comp_report_but_a_report(shared):
    path = shared / "data/bluefin/Report.sso.xz"
    scenario = example.mse_scenario().replace(last_year=2024, replicates=1)
    monitoring = {"samples": [{"fleet": 21, "of": "ages", "size": 1000}], "exact": True}
    with pytest.raises(FishcastError, match=r"Name its Report\.sso as `report`"):
        last_data(example.base_case(), scenario, monitoring=monitoring)
    monitoring["samples"][0] |= {"seasons": 4, "ageing_error": 0}
    only = [{"years": 2022}, {"seasons": "1-3", "closed": True}]
    result, data = last_data(
        example.base_case(),
        scenario.replace(effort=only, targets=[]),
        monitoring=monitoring | {"report": path},
        keep="catch_at_age",
    )
    caught = result["catch_at_age"].sel(year=2023, fleet=21)[0]
    (counts,) = data.compositions.values()
    np.testing.assert_allclose(
        counts.sel(year=2023, season=4).values.ravel(), 1000 * caught / caught.sum(), atol=1e-6
    )


def test_a_comp_report_that_is_cut_short_or_is_none_is_refused(shared, tmp_path):
    text = lzma.decompress((shared / COMPS).read_bytes())
    for content, words in ((text[:90_000], "ends early"), (b"a,b\n", "not a CompReport")):
        (tmp_path / "c.sso").write_bytes(content)
        with pytest.raises(FishcastError, match=words):
            read_comp_report(tmp_path / "c.sso")


@on_random_cases(8)
def test_indices_without_error_are_those_of_a_made_up_truth(seed):
    structure = Dice(seed).new_structure()
    stock, years = Stock(structure), range(LAST, LAST + 4)
    steps = [(stock.f[LAST], stock.today, stock._spawner(1.0)) for _ in years]
    lived, _ = stock.project(LAST, steps)
    true = surveyed(stock)[1](lived, dict.fromkeys(years, stock.f[LAST]))
    scenario = future(4, limits=[], replicates=1, recruitment=[CURVE])
    _, data = last_data(observed(structure), scenario, monitoring={"exact": True})
    np.testing.assert_allclose(data.observations[0, -8:], true["index"], rtol=1e-6)
    catch = [one.catch for one in lived.values()]
    np.testing.assert_allclose(data.catch_by_season[0], catch, rtol=1e-6)


def test_a_survey_sees_hidden_weights_and_mortality():
    def index(**keys):
        scenario = future(1, limits=[], **keys)
        result, data = last_data(observed(), scenario, monitoring={"exact": True})
        return result["biomass"].values[:, 0], data.index.values[:, -1]

    plain = index()
    heavier = index(variation=[{"of": "stock_weight", "sigma": 0.3, "by": []}])
    np.testing.assert_allclose(heavier[1][:, 0] / plain[1][:, 0], heavier[0] / plain[0], rtol=1e-6)
    np.testing.assert_allclose(heavier[1][:, 1], plain[1][:, 1])
    assert np.ptp(index(variation=[{"of": "natural_mortality", "sigma": 0.3}])[1][:, 0]) > 1


def test_errors_have_the_stated_size_and_are_common_to_all_procedures():
    def logs(scenario, **monitoring):
        _, data = last_data(observed(), scenario, monitoring=monitoring)
        result, exact = last_data(observed(), scenario, monitoring={"exact": True})
        reported = data.catch.sel(year=LAST + 1) / result["catch"].sel(year=LAST + 1)
        return np.log(data.index / exact.index), np.log(reported)

    scenario = future(3, replicates=1000)
    settings = {"surveys": {"young": {"log_se": 0.5, "autocorrelation": 0.6}}}
    index, catch = logs(scenario, **settings, catch_sigma=0.1, catch_bias=-0.2)
    new = index.sel(year=[LAST + 1, LAST + 2])
    np.testing.assert_allclose(new.std(["run", "year"]), [0.2, 0.5], rtol=0.06)
    np.testing.assert_allclose(new.mean(["run", "year"]), 0, atol=0.04)
    assert np.corrcoef(new.sel(survey="young").T)[0, 1] == pytest.approx(0.6, abs=0.06)
    assert float(catch.std()) == pytest.approx(0.1, rel=0.05)
    assert float(np.exp(catch).mean()) == pytest.approx(0.8, rel=0.01)
    assert not index.sel(year=LAST - 1).any()
    other, _ = logs(scenario.replace(limits=[]), **settings, redraw_past=True)
    np.testing.assert_allclose(other.sel(year=new["year"]), new, atol=1e-12)
    assert float(other.sel(year=LAST - 5, survey="acoustic").std()) == pytest.approx(0.2, rel=0.1)


def test_a_series_that_has_ended_goes_on_only_if_it_is_named():
    scenario = example.mse_scenario().replace(last_year=2028, replicates=1)

    def later(**surveys):
        _, data = last_data(example.base_case(), scenario, monitoring={"surveys": surveys})
        seen = data.observations[:, data.observations["year"] > 2022]
        return data.index["fleet"].values.tolist(), list(
            zip(seen["fleet"].values.tolist(), seen["year"].values.tolist(), strict=True)
        )

    assert later() == ([27, 28, 29, 31], [(31, year) for year in range(2023, 2028)])
    assert later(**{"31": {"use": False}, "27": {"every": 3}}) == ([27, 28, 29], [(27, 2025)])
    with pytest.raises(FishcastError, match=r"monitoring: surveys: .*99"):
        later(**{"99": {}})
    with pytest.raises(FishcastError, match='Did you mean "log_se"'):
        later(**{"31": {"logse": 1}})


def test_a_lag_holds_back_the_latest_data_and_catch_needs_no_survey():
    seen = []
    watch = mse.Procedure(lambda data: seen.append(data) or {}, start=2025, lag=2)
    scenario = example.scenario().replace(last_year=2025, replicates=1)
    mse.simulate(example.assessment(), scenario, watch, runs="2-3")
    assert seen[0].catch["year"].values[[0, -1]].tolist() == [1983, 2022]
    own = example.assessment().data["catch"].sel(bootstrap=[2, 3], year=2000)
    np.testing.assert_array_equal(seen[0].catch.sel(year=2000), own)
    with pytest.raises(FishcastError, match="no surveys"):
        _ = seen[0].index


def test_each_draw_carries_a_series_on_from_its_own_history(shared):
    """With the fit's catchability, a draw with more fish would begin with a jump in its index."""
    folder = shared / "data/ss3-cases/uncertainty/hessian"
    draws = read_assessment(folder, draws=12)
    _, data = last_data(draws, history(draws, 1997), monitoring={"exact": True})
    last = np.flatnonzero(draws.data["index_year"] == 2001)
    simulated, stated = data.index.sel(year=2001).values, draws.data["index_expected"][:, last]
    assert np.ptp(np.log(simulated[:, 0])) > 0.3
    np.testing.assert_allclose(simulated, stated, rtol=0.08)
    residuals = np.log(draws.data["index"] / draws.data["index_expected"])
    assert np.ptp(residuals[:, draws.data["index_survey"] == 2].mean("observation").values) < 1e-9
