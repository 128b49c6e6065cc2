"""MSY under uncertainty, against EqSim, frasyr and closed forms."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from flstocks import saved, simulated
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq, minimize_scalar
from scipy.stats import norm

from fishcast import (
    Assessment,
    Ensemble,
    FishcastError,
    FishcastWarning,
    Scenario,
    explain,
    msy_scenario,
    project,
    read_assessment,
    refpoints,
    stochastic_msy,
)
from fishcast.analysis.msy.points import Curve
from fishcast.report import plot_msy

pytestmark = pytest.mark.filterwarnings("ignore::fishcast.FishcastWarning")

POINTS = ["fmsy", "fmsy_lower", "fmsy_upper", "fp05"]
M, SLOPE, PIVOT = 0.2, 2.0, 500.0


def simple(landed=None, f=0.3, weight=1.0):
    """Every fish weighs 1 kg, spawns and is fully selected, so equilibria have closed forms."""
    left = np.exp(-M - f)
    data = {
        "numbers": (("year", "age"), np.tile([600, 600 * left / (1 - left)], (3, 1))),
        "f": (("year", "age"), np.full((3, 2), f)),
        "natural_mortality": M, "weight": weight, "maturity": 1.0,
    }  # fmt: skip
    if landed:
        data["retained_weight"] = landed
    return Assessment(xr.Dataset(data, {"year": [2018, 2019, 2020], "age": [1, 2]}))


def plan(replicates=1, **phase):
    phase = {"model": "beverton-holt", "a": SLOPE, "k": PIVOT, "sigma_r": 0} | phase
    return Scenario(
        first_year=2020,
        last_year=2139,
        replicates=replicates,
        recruitment=[{"from": 2021, **phase}],
        effort=[{"years": 2020}],
    )


def ssb_at(f):
    return PIVOT * (SLOPE / (1 - np.exp(-M - f)) - 1)


def catch_at(f):
    return ssb_at(f) * f / (f + M) * (1 - np.exp(-M - f))


def test_without_chance_it_finds_the_equilibrium_s_points():
    best = minimize_scalar(lambda f: -catch_at(f), bounds=(0.01, 2)).x
    ends = [
        brentq(lambda f: catch_at(f) - 0.95 * catch_at(best), *between)
        for between in ((0.01, best), (best, 5))
    ]
    found = stochastic_msy(simple(), plan(), blim=ssb_at(0.8))
    assert [found[name].item() for name in POINTS[:3]] == pytest.approx([best, *ends], rel=0.02)
    assert found["msy"].item() == pytest.approx(catch_at(best), rel=1e-3)
    assert found["ssb_msy"].item() == pytest.approx(ssb_at(found["fmsy"].item()), rel=0.005)
    assert found["fp05"].item() == pytest.approx(0.8, abs=0.052)  # the risk leaps from 0 to 1
    assert found["mean_catch"].values == pytest.approx(catch_at(found["f"].values), rel=1e-6)
    assert not found.attrs["warnings"]


def test_a_peak_at_the_brink_of_collapse_is_found():
    # On a two-line curve, recruits are constant until a fish no longer replaces itself.
    brink = -np.log(1 - 0.4) - M
    scenario = plan(model="two-line", a=0.4, k=1500).replace(last_year=2519)
    assert stochastic_msy(simple(), scenario)["fmsy"].item() == pytest.approx(brink, rel=0.015)
    coarse = stochastic_msy(simple(), scenario, f=[0.18, 0.24, 0.3, 0.36])
    assert coarse["msy"].item() == pytest.approx(600 * 0.3 / (0.3 + M))
    assert "too coarse for FMSY" in coarse.attrs["warnings"]


def test_the_advice_rule_lowers_f_below_btrigger():
    found = stochastic_msy(simple(), plan(), btrigger=2000, f=[0.1, 0.6, 1.2])
    for target in found["f"].values:
        f = brentq(lambda f, target=target: f - target * min(ssb_at(f) / 2000, 1), 0, 2)
        assert found["mean_ssb"].sel(f=target).item() == pytest.approx(ssb_at(f), rel=1e-6)


def test_landings_leave_out_discards_in_every_model():
    f = np.array([0.2, 0.4, 0.6])
    found = stochastic_msy(simple(0.7), plan(), f=f)
    assert found["long_term_yield"].values == pytest.approx(0.7 * catch_at(f))
    whole = stochastic_msy(simple(0.7), plan(), f=f, maximise="Median-Catch")
    assert whole["long_term_yield"].values == pytest.approx(catch_at(f))
    both = Ensemble([simple(0.7), simple()], weights=[3, 1])
    found = stochastic_msy(both, plan(), f=f, maximise="mean-landings")
    assert found["long_term_yield"].values == pytest.approx((0.75 * 0.7 + 0.25) * catch_at(f))


def test_models_that_differ_in_f_are_named():
    both = Ensemble([simple(f=0.2), simple(f=0.4)])
    assert "0.70 to 1.30" in stochastic_msy(both, plan(), f=[0.2, 0.4, 0.6]).attrs["warnings"]


def test_risk_is_the_share_of_years_below_blim():
    # At so high an F, SSB is that year's recruits, which are lognormal.
    scenario = plan(200, model="two-line", a=1000, k=1, sigma_r=0.5)
    found = stochastic_msy(simple(), scenario, blim=600, bpa=1000, f=[10, 11, 12]).isel(f=-1)
    for name, level in (("risk_blim", 600), ("risk_bpa", 1000)):
        risk = norm.cdf(np.log(level / 1000) / 0.5)
        error = np.sqrt(risk * (1 - risk) / (200 * 50))
        assert found[name].item() == pytest.approx(risk, abs=3 * error)
        assert found[f"{name}_error"].item() == pytest.approx(error, rel=0.2)


def test_monte_carlo_errors_match_the_spread_between_seeds():
    scenario = plan(64, sigma_r=0.6, autocorrelation=0.5).replace(last_year=2119)
    f = np.arange(0.2, 1.7, 0.14)
    found = [
        stochastic_msy(simple(), scenario.replace(seed=seed), blim=800, f=f) for seed in range(20)
    ]
    for name in (*POINTS, "msy", "ssb_msy"):
        spread = np.std([one[name] for one in found], ddof=1)
        assert 0.6 < np.mean([one[f"{name}_error"] for one in found]) / spread < 1.7, name


@settings(max_examples=40, deadline=None, derandomize=True)
@given(best=st.floats(0.1, 1), steps=st.integers(25, 80))
def test_the_peak_of_a_smooth_curve_is_found_between_grid_values(best, steps):
    f = np.linspace(0, 3.1 * best, steps)
    top, height = Curve(f, f * np.exp(-f / best), np.zeros((steps, 2))).peak()
    assert (top.value, height.value) == pytest.approx((best, best / np.e), rel=0.01)


@pytest.mark.parametrize(
    ("keys", "missing", "said"),
    [
        ({"f": [0, 0.05, 0.1]}, "fmsy", "highest at the grid's highest F, 0.1"),
        ({"f": [1.5, 1.75, 2]}, "fmsy", "highest at the grid's lowest F, 1.5"),
        ({"f": np.arange(0.2, 1.25, 0.1)}, "fmsy_upper", "still 95% of MSY at the grid's highest"),
        ({"f": np.arange(0.5, 1, 0.1)}, "fmsy_lower", "still 95% of MSY at the grid's lowest"),
        ({"f": [0, 0.1, 0.2], "blim": 500}, "fp05", "under 5% even at the grid's highest"),
        ({"f": [0, 0.1, 0.2], "blim": 9000}, "fp05", "over 5% even at an F of 0"),
        ({"f": [0, 1, 2]}, "fp05", "too coarse for FMSY"),
        ({"f": [0, 1, 2], "blim": 0.8}, "fp05", "Blim is 0.8, but the median assessed SSB is"),
        ({"f": [0, 1, 2], "btrigger": 1.2}, "fp05", "Btrigger is 1.2, but"),
        ({"f": [0, 1, 2], "btrigger": 1.2e6}, "fp05", "Btrigger is 1,200,000, but"),
        ({"f": [0, 1, 2], "blim": 9000, "bpa": 800}, "fp05", "Bpa is below Blim"),
    ],
)
def test_a_doubtful_answer_never_passes_in_silence(keys, missing, said):
    with pytest.warns(FishcastWarning) as warned:
        found = stochastic_msy(simple(), plan(), **keys)
    assert any(said in str(one.message) for one in warned) and said in found.attrs["warnings"]
    assert np.isnan(found[missing])
    assert plot_msy(found).axes


@pytest.mark.parametrize(
    ("weight", "maximise", "said"),
    [(0.01, "mean-catch", "1%"), (0.01, "median-catch", ""), (0.3, "median-catch", "30%")],
)
def test_runs_that_grow_without_end_are_named(weight, maximise, said):
    # On this line through the origin, only the model whose fish weigh more replaces itself.
    both = Ensemble([simple(), simple(weight=5.0)], weights=[1 - weight, weight])
    scenario = plan(model="two-line", a=0.15, k=1e30)
    warned = stochastic_msy(both, scenario, f=[0, 0.1, 0.2], maximise=maximise).attrs["warnings"]
    assert (f"{said} of runs reach over 100 times" in warned) == bool(said)


def test_a_stock_that_has_not_settled_is_named():
    scenario = plan(multiplier={2115: 0.5})
    assert "has not settled" in stochastic_msy(simple(), scenario).attrs["warnings"]


@pytest.mark.parametrize(
    ("changes", "keys", "said"),
    [
        ({}, {"blim": -1}, "Give an SSB above 0"),
        ({}, {"btrigger": float("nan")}, "Give an SSB above 0"),
        ({}, {"ssb_cv": 0.2}, "Give btrigger too"),
        ({}, {"f": [0.1, 0.1, 0.2]}, "three or more"),
        ({}, {"f": [0, 0.1, np.nan]}, "three or more"),
        ({}, {"maximise": "mean catch"}, 'Did you mean "mean-catch"'),
        ({"last_year": 2050}, {}, "Set last_year to 2119"),
        ({"limits": [{"name": "cap", "tonnes": 9}]}, {}, "Remove `limits`"),
        ({"effort": [{"closed": True}]}, {}, "no pattern to scale"),
    ],
)
def test_bad_arguments_are_refused(changes, keys, said):
    with pytest.raises(FishcastError, match=said):
        stochastic_msy(simple(), plan().replace(**changes), **keys)


@pytest.fixture(scope="module")
def iterated(tmp_path_factory):
    return read_assessment(saved(tmp_path_factory.mktemp("cod"), simulated(iters=3)))


def test_the_default_scenario_is_eqsim_s(iterated):
    scenario = msy_scenario(iterated, f_cv=0.3, f_autocorrelation=0.6)
    assert (scenario.last_year - scenario.first_year + 1, scenario.replicates) == (200, 334)
    biology, selectivity, error = scenario.to_dict()["variation"]
    assert biology["resample"] == selectivity["resample"] == "2015-2019"
    assert error["sigma"] == pytest.approx(0.3 / 0.8)


def test_every_iteration_and_year_has_the_same_mean_f(iterated):
    scenario = msy_scenario(iterated, curves="Segreg:600", runs=6).replace(last_year=2030)
    assert project(iterated, scenario, keep="mean_f")["mean_f"].values == pytest.approx(1)


def test_constant_selectivity_counts_each_year_alike(tmp_path):
    slots = simulated(iters=2)
    slots["harvest"][:2, -2] *= 8  # one year of heavy fishing on the young
    stock = read_assessment(saved(tmp_path, slots))
    scenario = msy_scenario(stock, curves="two-line", constant="selectivity", runs=2)
    found = project(stock, scenario.replace(last_year=2022), keep="f_at_age")["f_at_age"]
    f = slots["harvest"][:, -6:-1, 0, 0, 0]
    assert "set to the mean of the years 2015–2019" in " ".join(
        str(explain(stock, scenario)).split()
    )
    expected = (f / f[1:4].mean(axis=0)).mean(axis=1).T
    assert found.sel(year=2022).values.reshape(2, -1) == pytest.approx(expected)


@pytest.mark.parametrize(
    "keys",
    [
        {"selectivity_years": 2020},
        {"selectivity_years": "2019-2020"},
        {"selectivity_years": "2019-2020", "constant": "selectivity"},
        {"selectivity_years": "2019-2020", "constant": "biology,selectivity"},
    ],
)
def test_discards_are_those_of_the_selectivity_years(tmp_path, keys):
    slots = simulated()
    slots["landings.n"][:, -2:] = slots["discards.n"][:, -2:] = slots["catch.n"][:, -2:] / 2
    stock = read_assessment(saved(tmp_path, slots))
    scenario = msy_scenario(stock, curves="two-line", years="2015-2018", runs=2, **keys)
    found = project(stock, scenario.replace(last_year=2025))
    assert (found["retained"] / found["catch"]).values == pytest.approx(1.2 / (1.2 + 0.7))


@pytest.mark.parametrize(
    ("table", "said"),
    [
        ({"of": "f"}, "f takes no years"),
        ({"of": "survival"}, "no survival to average"),
        ({"of": "selectivity", "ages": 1}, "Remove ages"),
        ({"of": "weight", "cv": 0.1}, "cv and years exclude each other"),
        ({"of": "weight", "years": 1990}, "years: "),
    ],
)
def test_a_mean_of_years_that_cannot_be_taken_is_refused(table, said):
    with pytest.raises(FishcastError, match=said):
        project(simple(), plan().replace(variation=[{"years": 2020} | table]))


def test_scenario_f_is_the_mean_f_of_the_chosen_years(tmp_path):
    slots = simulated()
    stock = read_assessment(saved(tmp_path, slots))
    found = stochastic_msy(stock, msy_scenario(stock, curves="two-line", runs=2), f=[0, 0.1, 0.2])
    assert found.attrs["scenario_f"] == pytest.approx(slots["harvest"][1:4, -6:-1].mean())


def test_years_that_are_all_alike_are_not_resampled():
    assert msy_scenario(simple()).variation == []


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"curves": "riker"}, 'Did you mean "ricker"'),
        ({"curves": "ricker,assessment"}, "on its own"),
        ({"curves": "two-line:blim"}, "needs an SSB"),
        ({"years": "1990-1995"}, "years: "),
        ({"constant": "weights"}, "constant: "),
        ({"f_cv": 24}, "from 0 to 2"),
        ({"f_autocorrelation": 0.4}, "Give f_cv too"),
        ({"recruitment_autocorrelation": True}, "recruitment_autocorrelation is True"),
    ],
)
def test_bad_assumptions_are_refused(iterated, keys, said):
    with pytest.raises(FishcastError, match=said):
        msy_scenario(iterated, **keys)


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"years": (2015, 2019)}, 'years is only 2015 and 2019.*"2015-2019"'),
        ({"selectivity_years": np.array([2015.0, 2019.0])}, "selectivity_years is only 2015 and"),
        ({"f_ages": [2, 4]}, "f_ages is only 2 and 4"),
        ({"curves": "ricker,two-line:0.6"}, "the breakpoint of two-line is 0.6, but the median"),
    ],
)
def test_likely_slips_in_the_assumptions_are_named(iterated, keys, said):
    with pytest.warns(FishcastWarning, match=said):
        msy_scenario(iterated, **keys)


SAITHE = {"years": "2004-2013", "f_cv": 0.24, "f_autocorrelation": 0.42}
PLAIN = {"years": "2004-2013", "constant": "biology,selectivity", "recruitment_autocorrelation": 0}
TURBOT = {"f_cv": 0.212, "f_autocorrelation": 0.423, "recruitment_autocorrelation": 0}


@pytest.mark.parametrize(
    ("run", "assumed", "levels"),
    [
        ("saithe/readme", SAITHE, {"blim": 106_000}),
        ("saithe/plain", PLAIN, {"blim": 106_000}),
        ("saithe/btrigger", SAITHE, {"blim": 106_000, "btrigger": 200_000}),
        ("turbot/notrig", TURBOT, {"blim": 2974}),
    ],
)
def test_against_eqsim(shared, run, assumed, levels):
    place = shared / "data/eqsim" / run
    stock = read_assessment(place.with_name("stock.rds"))
    scenario = msy_scenario(stock, curves=["ricker", "two-line"], **assumed)
    found, theirs = stochastic_msy(stock, scenario, **levels), pd.read_csv(f"{place}_refs.csv")
    theirs = theirs.set_index(theirs.columns[0])
    for name, row, column, within in (
        ("fmsy", "medianMSY", "lanF", 0.04),
        ("fp05", "F05", "catF", 0.06),
        ("fmsy_lower", "Medlower", "lanF", 0.08),
        ("fmsy_upper", "Medupper", "lanF", 0.08),
        ("msy", "medianMSY", "landings", 0.02),
    ):
        assert found[name].item() == pytest.approx(theirs.loc[row, column], rel=within), name
    assert ("rule" in json.loads(found.attrs["scenario"])) == ("btrigger" in levels)


def test_against_frasyr(shared):
    folder = shared / "data/frasyr"
    names = {"naa": "numbers", "faa": "f", "waa": "weight", "maa": "maturity"}
    vpa = pd.read_csv(folder / "vpa.csv", index_col=["year", "age"]).drop(columns="caa")
    data = vpa.rename(columns=names | {"M": "natural_mortality"}).to_xarray()
    stock = Assessment(data.assign_attrs(catch_equation="pope"))
    a, bend, sigma, _ = pd.read_csv(folder / "sr_pars.csv").iloc[0]
    curve = {"model": "two-line", "a": a, "k": bend, "sigma_r": sigma, "bias_adjustment": True}
    scenario = msy_scenario(stock, years="2015-2017", constant=["biology", "selectivity"])
    scenario = scenario.replace(recruitment=[{"from": 2018, **curve}])
    found = stochastic_msy(stock, scenario, maximise="mean-catch")
    theirs = pd.read_csv(folder / "msy_summary.csv").iloc[0]
    ours = found["msy"], found["fmsy"] / found.attrs["scenario_f"], found["ssb_msy"]
    assert [one.item() for one in ours] == pytest.approx(
        theirs[["Catch", "Fref/Fcur", "SSB"]].tolist(), rel=0.02
    )


@pytest.mark.parametrize(("case", "theirs"), [("discards-v25", 3291.67), ("bycatch", None)])
def test_without_chance_it_gives_the_msy_of_an_ss3_model(shared, case, theirs):
    stock = read_assessment(shared / f"data/ss3-cases/variants/{case}.sso.xz")
    scenario = msy_scenario(stock, years=stock.last_year, runs=2)
    scenario = scenario.replace(recruitment=[{"model": "assessment", "deviations": "none"}])
    found = stochastic_msy(stock, scenario)["msy"].item()
    assert found == pytest.approx(theirs or refpoints(stock)["msy"].item(), rel=0.003)
