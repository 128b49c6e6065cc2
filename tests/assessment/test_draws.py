"""Draws of a fit's history in stocks of every structure, and draws of a last state."""

import html

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from proposals import command
from ss3_reports import Stock, write_report
from toys import finished

import fishcast
from fishcast import Assessment, FishcastError, FishcastWarning, draw_states, read_assessment
from fishcast.assessment.draws.fits import Quantities, redrawn
from fishcast.assessment.draws.histories import Drawn
from fishcast.assessment.draws.normal import normal_errors

STRUCTURES = {
    "plain": {},
    "seasons, sexes and areas": {"lengths": (0.25, 0.75), "sexes": 2, "areas": 2},
    "late spawning": {"spawning_time": 0.5, "settlements": ((1, 1, 1),)},
    "two settlements": {
        "lengths": (0.5, 0.5),
        "spawning_season": 2,
        "settlements": ((2, 0, 0), (1, 1, 1)),
    },
    "pope": {"pope": True},
    "discards and varying M": {"discards": True, "varying_m": True},
    "sex change": {"sexes": 2, "sex_change": 0.1},
}
NUMBERS, F = np.array([900.0, 500, 300]), np.array([0.1, 0.3, 0.4])
SD = np.array([0.4, 0.2, 0.1, 0.3, 0.2, 0.15])
COVARIANCE = np.outer(SD, SD) * (-0.5) ** np.abs(np.subtract.outer(range(6), range(6)))
SCENARIO = fishcast.Scenario(
    first_year=2024,
    last_year=2025,
    recruitment=[{"from": 2025, "model": "resample", "pool": [800]}],
    effort=[{"years": 2024}],
)


@pytest.fixture(params=STRUCTURES)
def fit(request, tmp_path):
    return read_assessment(write_report(tmp_path, Stock(**STRUCTURES[request.param])))


def test_a_drawn_history_replays_and_has_its_ssb_and_the_last_catch(fit):
    own, random = fit.data.isel(bootstrap=0), np.random.default_rng(1)
    size, years = np.array([1, 0.8, 1.5]), len(fit.years)
    noise = np.exp(random.normal(0, 0.1, (years, 3)) * [0, 1, 1])
    history = Drawn(
        recruits=own["recruits"].values[:, None] * size * noise,
        ssb=own["ssb"].values[:, None] * size,
        catch=np.ones((years, 3)),
        initial=np.ones((len(fit.ages), 1)) * size,
        mortality=np.ones((own.sizes["cell"], 1)) * [1, 1.1, 0.9],
    )
    figures = {"ssb0": own["ssb0"].item() * size}
    drawn = Assessment(
        redrawn(fit, fit.data, Quantities(np.arange(1, 4), history, figures, "mcmc"))
    )
    assert fishcast.check(drawn).attrs["reproduced"]
    last = {"year": fit.last_year}
    assert (drawn.data["catch"].sel(last) / own["catch"].sel(last)).values == pytest.approx(1)
    anchor = {"year": fit.last_year + (own.spawning_season == 1 and own.spawning_time == 0)}
    assert (drawn.data["ssb"].sel(anchor) / own["ssb"].sel(anchor)).values == pytest.approx(size)
    # The draw without any error is the fit.
    assert drawn.data["numbers"].sel(last).values[0] == pytest.approx(
        own["numbers"].sel(last).values, rel=1e-3
    )


def test_a_cv_is_that_of_the_starting_ssb(fit):
    drawn, last = draw_states(fit, 4000, cv=0.3), {"year": fit.last_year}
    ratio = (drawn.data["ssb"].sel(last) / fit.data["ssb"].sel(last).item()).values
    assert np.median(ratio) == pytest.approx(1, abs=0.02)
    assert ratio.std() / ratio.mean() == pytest.approx(0.3, rel=0.05)
    assert fishcast.check(draw_states(fit, 3, cv=0.3)).attrs["reproduced"]


@settings(max_examples=15)
@given(st.integers(0, 2**32), st.integers(1, 6), st.integers(1, 600))
def test_errors_keep_a_singular_covariance_and_their_place(seed, rank, count):
    root = np.random.default_rng(seed).normal(size=(6, rank)) * 10.0 ** np.arange(-3, 3)[:, None]
    covariance = root @ root.T
    errors, sd = normal_errors(covariance, 20_000, seed), np.sqrt(np.diag(covariance))
    assert np.abs((np.cov(errors.T) - covariance) / np.outer(sd, sd)).max() < 0.05
    assert np.array_equal(normal_errors(covariance, count, seed), errors[:count])


def state(covariance=COVARIANCE, **more):
    variables = {
        "numbers": (("year", "age"), [NUMBERS]),
        "f": (("year", "age"), [F]),
        "natural_mortality": 0.2,
        "weight": ("age", [0.5, 1, 2]),
        "maturity": ("age", [0, 0.5, 1]),
        "state_covariance": (("row", "column"), covariance),
    }
    return Assessment(xr.Dataset(variables | more, {"year": [2024], "age": [1, 2, 3]}))


def test_states_have_the_covariance_and_are_projected_with_their_own_f():
    drawn = draw_states(state(), 10_000)
    numbers, f = drawn.data["numbers"].sel(year=2024).values, drawn.data["f"].values[:, 0, 0, 0]
    logs = np.log(np.hstack([numbers, f]))
    assert logs.mean(axis=0) == pytest.approx(np.log([*NUMBERS, *F]), abs=0.015)
    assert np.abs((np.cov(logs.T) - COVARIANCE) / np.outer(SD, SD)).max() < 0.05
    left = numbers * np.exp(-0.2 - f)
    ssb = fishcast.project(drawn, SCENARIO)["ssb"].sel(year=2025).values
    assert ssb == pytest.approx(left @ [0.5, 2, 2])


@pytest.mark.parametrize("rows", [3, 4])
def test_f_may_be_known_or_have_one_error_for_all_ages(rows):
    f = draw_states(state(COVARIANCE[:rows, :rows]), 2000).data["f"].values[:, 0, 0, 0]
    assert np.log(f).std(axis=0) == pytest.approx([0.3 * (rows - 3)] * 3, abs=0.02)
    assert np.ptp(f / F, axis=1).max() < 1e-12


@pytest.mark.parametrize(
    ("keys", "fault"),
    [
        ({"covariance": COVARIANCE[:5, :5]}, "has 5 rows"),
        ({"covariance": np.triu(COVARIANCE)}, "not symmetric"),
        ({"covariance": -COVARIANCE}, "negative variance"),
        ({"covariance": COVARIANCE * np.nan}, "no value missing"),
        ({"covariance": 0.1 - 0.09 * np.eye(6)}, "contradict"),
        ({"state_estimate": ("row", np.log([*F, *NUMBERS]))}, "order of log numbers"),
        ({"state_year": 2030}, "state_year is 2030"),
    ],
)
def test_a_bad_state_is_refused(keys, fault):
    with pytest.raises(FishcastError, match=fault):
        draw_states(state(**keys), 10)


def test_slips_are_named():
    with pytest.warns(FishcastWarning, match="matrix of correlations"):
        state(np.eye(6))
    with pytest.warns(FishcastWarning, match=r"20% is written 0\.2"):
        draw_states(state(), 10, cv=2)
    with pytest.raises(FishcastError, match=r"0\.2 for 20%"):
        draw_states(state(), 10, cv=20)
    with pytest.raises(FishcastError, match="10 bootstraps already"):
        draw_states(draw_states(state(), 10), 10)
    with pytest.warns(FishcastWarning, match="covariance is not used"):
        fishcast.project(state(), SCENARIO)


@pytest.mark.parametrize(
    "layout",
    [
        {},
        {"index": False},
        {"index": False, "header": False},
        {"sep": ";", "decimal": ",", "index": False, "header": False},
        {"sep": ";", "decimal": ",", "encoding": "utf-16"},
    ],
)
def test_tables_give_the_draws_of_arrays(tmp_path, layout, monkeypatch):
    ages = {"year": 2024, "age": [1, 2, 3]}
    biology = {"natural_mortality": 0.2, "weight": [0.5, 1, 2], "maturity": [0, 0.5, 1]}
    tables = {"numbers": {"numbers": NUMBERS}, "fishing": {"f": F}, "biology": biology}
    for name, columns in tables.items():
        pd.DataFrame(ages | columns).to_csv(tmp_path / f"{name}.csv", index=False)
    names = ["logN"] * 3 + ["logF"] * 3
    pd.DataFrame(COVARIANCE, names, names).to_csv(tmp_path / "covariance.csv", **layout)
    expected = draw_states(state(), 5).data["numbers"].values
    assert read_assessment(tmp_path, draws=5).data["numbers"].values == pytest.approx(
        expected, nan_ok=True
    )
    monkeypatch.chdir(tmp_path)
    assert "draws = 1000" in command("init", tmp_path).stdout
    assert command("import", tmp_path, "-o", tmp_path / "a.nc").exit_code == 0
    assert read_assessment(tmp_path / "a.nc", draws=5).data["numbers"].values == pytest.approx(
        expected, nan_ok=True
    )


def test_import_draws_from_a_cv(tmp_path):
    saved = tmp_path / "a.nc"
    done = command("import", write_report(tmp_path), "--draws", 9, "--cv", 0.2, "-o", saved)
    assert done.exit_code == 0
    drawn = read_assessment(saved)
    assert (len(drawn.bootstraps), drawn.bootstraps_from) == (9, "cv")


def test_north_sea_cod_has_sams_forecast(shared):
    folder = shared / "data/sam"
    table = pd.read_csv(folder / "last_year_state_and_covariance.csv").to_numpy()
    biology = pd.read_csv(folder / "biology_mean_2011_2015.csv")
    past = pd.read_csv(folder / "summary.csv", index_col=0)
    numbers, f = np.exp(table[:, 0]).reshape(2, 1, 6)
    variables = {
        "numbers": (("year", "age"), numbers),
        "f": (("year", "age"), f),
        "natural_mortality": ("age", biology["M2015"]),
        "weight": ("age", biology["stock_wt2015"]),
        "maturity": ("age", biology["maturity2015"]),
        "state_covariance": (("row", "column"), table[:, 1:]),
        "state_estimate": ("row", table[:, 0]),
    }
    cod = Assessment(xr.Dataset(variables, {"year": [2015], "age": range(1, 7)}))
    means = {"natural_mortality": "M", "weight": "stock_wt", "maturity": "maturity"}
    process = {"from": 2016, "bias_adjustment": False}
    walk = {"sigma": [0.157, *[0.094] * 5], "random_walk": True, "age_correlation": 0.886}
    scenario = fishcast.Scenario(
        first_year=2015,
        last_year=2018,
        recruitment=[{"from": 2016, "model": "resample", "pool": [*past.loc[2006:, "R(age 1)"]]}],
        effort=[{"years": 2015}, {"from": 2016, "multiplier": 0.31 / f[0, 1:4].mean()}],
        variation=[
            *({"of": of, "from": 2016, "values": [*biology[name]]} for of, name in means.items()),
            process | {"of": "survival", "from": 2015, "sigma": 0.111},
            process | walk | {"of": "f"},
        ],
    )
    ssb = fishcast.project(draw_states(cod, 5000), scenario)["ssb"]
    sam = pd.read_csv(folder / "forecast_f031.csv", index_col=0)
    print(
        ssb.quantile([0.5, 0.025, 0.975], "run").values.T / sam.iloc[:, 6:9].values,
        ssb.sel(year=2018).quantile([0.5, 0.025, 0.975]).values,
    )
    for year, row in sam.iterrows():
        median, *limits = ssb.sel(year=year).quantile([0.5, 0.025, 0.975]).values
        assert median == pytest.approx(row["ssb:median"], rel=0.05)
        assert limits == pytest.approx([row["ssb:low"], row["ssb:high"]], rel=0.08)


def note_of(assessment, scenario=SCENARIO):
    return fishcast.summary(fishcast.project(assessment, scenario)).attrs["uncertainty"]


def test_one_draw_is_not_called_the_estimate():
    drawn = draw_states(state(), 1)
    assert drawn.bootstraps_from == "draw"
    with pytest.warns(FishcastWarning, match="draws = 1 starts every run from one random draw"):
        note = note_of(drawn, SCENARIO.replace(draws=1))
    assert "hold no uncertainty" in note
    assert "one random draw stands in for the estimate" in note


def test_a_covariance_of_zeros_is_no_uncertainty():
    with pytest.warns(FishcastWarning, match="each draw is the estimate itself"):
        drawn = draw_states(state(0 * COVARIANCE), 5)
    assert note_of(drawn) == note_of(state(0 * COVARIANCE))
    assert "hold no uncertainty" in note_of(drawn)


def test_draws_and_variation_reach_batches_simulations_and_reports(tmp_path):
    drawn = draw_states(state(), 6)
    table = {"of": "natural_mortality", "cv": 0.3}
    varied = SCENARIO.replace(name="varied", variation=[table], replicates=3)
    plain = SCENARIO.replace(name="plain", replicates=3)
    result = fishcast.project(drawn, varied)
    assert len(np.unique(result["ssb"].sel(year=2024))) == 6
    assert len(np.unique(result["ssb"].sel(year=2025))) == 18

    xr.testing.assert_equal(finished(fishcast.Simulation(drawn, varied))["ssb"], result["ssb"])
    both = fishcast.batch(drawn, [plain, varied], tmp_path / "batch")
    np.testing.assert_array_equal(both["ssb"].isel(scenario=1), result["ssb"])
    assert len(np.unique(both["ssb"].isel(scenario=0).sel(year=2025))) == 6

    fishcast.write_report(both, tmp_path / "report.html")
    page = html.unescape((tmp_path / "report.html").read_text(encoding="utf-8"))
    assert "the assessment (draws from the last state's covariance) and natural mortality" in page
