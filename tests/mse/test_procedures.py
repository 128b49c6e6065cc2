"""Management procedures in closed loop: against the built-in rule, and against hand arithmetic."""

from unittest import mock

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from meaning.draws import CURVE, Dice, on_random_cases, quietly
from meaning.truth import LAST
from mse.made_up import future, observed

from fishcast import FishcastError, FishcastWarning, example, mse, project, summary
from fishcast.mse.estimation.model import ProductionModel

pytestmark = quietly
EXACT = {"exact": True}
RAMP = {"shape": "ramp", "limit_point": 0.1, "trigger": 1.2}
RULES = [
    {"spr": 0.4, "relative_to": "ssb0", **RAMP},
    {"fleets": "1-2", "relative_to": "dynamic_unfished", **RAMP},
    {
        "sets": "tac",
        "fmsy": 0.5,
        "relative_to": "ssb_msy",
        **RAMP,
        "allocation": {"a": 0.3, "b": 0.7},
    },
    {
        "sets": "tac",
        "spr": 0.6,
        "segments": {"a": {"initial_tac": 20}, "b": {}},
        "max_increase": 0.1,
    },
    {"sets": "tac", "tonnes": 50, **RAMP, "trigger": 2000, "allocation": {"b": 1}},
    {"sets": "tac", "spr": 0.4, "abc": {"p_star": 0.3, "sigma": 0.5}, "segments": ["a", "b"]},
]


@on_random_cases(12)
def test_with_exact_data_the_model_based_procedure_is_the_built_in_rule(seed):
    """Recruits follow the curve, so that the cohorts which no survey has seen are known too."""
    dice = Dice(seed)
    stock = observed(dice.structure())
    rule = dice.pick(*RULES) | {
        "from": LAST + 3,
        "period": dice.whole(1, 3),
        "lag": dice.whole(0, 1),
    }
    scenario = future(replicates=1, recruitment=[CURVE | {"from": LAST + 1}])
    scenario = scenario if "sets" in rule else scenario.replace(limits=[])
    stock = type(stock)(stock.data.assign(sigma_r=stock.data["sigma_r"] * 0 + 0.03))
    built_in = project(stock, scenario.replace(rule=rule))
    result = mse.simulate(stock, scenario, mse.ModelBased(rule), monitoring=EXACT)
    assert result["fit_failed"].max() == 0
    for name in ("ssb", "catch", "limit_available"):
        np.testing.assert_allclose(result[name], built_in[name], rtol=5e-3, err_msg=name)
    assert not np.allclose(result["catch"], project(stock, scenario)["catch"], rtol=5e-3)


def test_on_bluefin_too_with_random_recruits():
    """A rule on F needs only SSB. A TAC would also need the newest cohort, as yet unseen."""
    stock, scenario = (
        example.base_case(),
        example.mse_scenario().replace(last_year=2032, targets=[]),
    )
    rule = {"spr": 0.3, "from": 2026, "period": 3, "lag": 2, "shape": "table"}
    rule |= {"relative_to": "ssb0", "points": [[0.15, 0.1], [0.4, 1]]}
    monitoring = EXACT | {"surveys": {30: {}}}  # the survey of recruits
    result = mse.simulate(stock, scenario, mse.ModelBased(rule), monitoring=monitoring, runs="1-2")
    built_in = project(stock, scenario.replace(rule=rule), runs="1-2")
    known = result["estimated_ssb"].dropna("year")
    assert known["year"].values.tolist() == list(range(2023, 2030))
    np.testing.assert_allclose(known, result["ssb"].sel(year=known["year"]), rtol=2e-3)
    np.testing.assert_allclose(result["ssb"], built_in["ssb"], rtol=2e-3)


def test_an_estimator_that_overstates_m_advises_otherwise():
    def tac(**assumed):
        procedure = mse.ModelBased(RULES[3] | {"max_increase": 9}, **assumed)
        return mse.simulate(observed(), future(2), procedure, monitoring=EXACT)["tac"]

    assert (tac(mortality_factor=1.3) > 1.01 * tac()).all()
    xr.testing.assert_equal(tac(assessment=observed()), tac())


@pytest.mark.parametrize("rule", [RULES[0], RULES[3]])
def test_after_a_failed_fit_the_last_advice_stays_and_the_result_counts_it(rule):
    fit, calls = ProductionModel.fit, []

    def failing(*args, **keys):
        found = fit(*args, **keys)
        calls.append(found)
        if len(calls) in (1, 3):
            found.converged[1], found.ssb[1], found.numbers[1] = False, np.nan, np.nan
        return found

    scenario = future(3, limits=[]) if "sets" not in rule else future(3)
    with (
        mock.patch.object(ProductionModel, "fit", failing),
        pytest.warns(FishcastWarning, match="2 of 12 fits failed"),
    ):
        result = mse.simulate(observed(), scenario, mse.ModelBased(rule))
    assert result["fit_failed"].values.tolist() == [[0] * 4, [1, 0, 1, 0], [0] * 4]
    advised = result["tac" if "sets" in rule else "mean_f"].values[1]
    own = 60 if "sets" in rule else project(observed(), scenario, keep="mean_f")["mean_f"][1, 0]
    np.testing.assert_allclose(advised[[0, 2]], [own, advised[1]])
    assert advised[0] != advised[1] != advised[3]
    assert float(summary(result)["p_fit_failed"]) == pytest.approx(2 / 12)


def test_the_empirical_procedures_by_hand():
    past = observed().data["index"].values[0, :11]  # survey 4, up to the year before the first

    def first_tac(procedure):
        return mse.simulate(observed(), future(2), procedure, runs=1)["limit_available"].values[0]

    ratio = past[-2:].mean() / (0.9 * past[:4].mean())
    target = mse.IndexTarget("acoustic", 0.9, years="2001-2004", window=2, gain=0.4, period=2)
    expected = np.array([20, 40]) * (1 + 0.4 * (ratio - 1))
    np.testing.assert_allclose(first_tac(target)[:2], [expected] * 2)
    slope = np.polyfit(np.arange(4), np.log(past[-5:-1]), 1)[0]
    following = mse.IndexSlope(4, window=4, gain=2, limits="b", lag=1)
    np.testing.assert_allclose(first_tac(following)[0], [20, 40 * (1 + 2 * slope)])
    bounded = mse.IndexTarget(4, 1e-3, max_increase=0.1)
    np.testing.assert_allclose(first_tac(bounded)[:, 0], [22, 24.2, 26.62])


def test_advice_holds_between_decisions_and_the_tac_counts_each_fish_once():
    limits = [
        {"name": "all", "tonnes": 100},
        {"name": "part", "fleets": 1, "tonnes": 20, "block_years": 2},
    ]

    def advise(data):
        data.memory["count"] = data.memory.get("count", 0) + 1
        return {"all": data.tac["all"] / 2, "part": data.memory["count"]}

    procedure = mse.Procedure(advise, start=LAST + 2, period=2)
    for _ in range(2):
        result = mse.simulate(observed(), future(5, limits=limits), procedure, runs=1).isel(run=0)
        assert result["tac"].values.tolist() == [100, 100, 50, 50, 25, 25]
        assert result["limit_available"].values[::2, 1].tolist() == [20, 2, 4]
    np.testing.assert_array_equal(result["tac_change"][1:], [np.nan, -0.5, np.nan, -0.5, np.nan])


def test_a_procedure_that_does_nothing_gives_the_projection():
    result = mse.simulate(observed(), future(), lambda data: {}, keep="all")
    plain = project(observed(), future(), keep="all")
    xr.testing.assert_equal(result[list(plain)], plain[list(plain)])


@pytest.mark.parametrize("procedure", [mse.ModelBased(RULES[3]), mse.IndexSlope(4)])
def test_a_run_is_the_same_alone_or_among_others_on_any_threads(procedure):
    def run(**options):
        monitoring = {"catch_sigma": 0.1, "redraw_past": True}
        return mse.simulate(
            stock, future(replicates=20), procedure, monitoring=monitoring, **options
        )

    stock = observed(Dice(3).new_structure(seasons=2, sexes=2))
    among = run(threads=2)
    xr.testing.assert_equal(run(threads=1), among)
    xr.testing.assert_equal(run(runs=18), among.sel(run=[18]))


def in_2014(answer):
    def mine(data):
        return answer(data) if data.year == 2014 else {}

    return mine


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (lambda data: 1 / 0, r"in run 1, it raised ZeroDivisionError: .*test_procedures"),
        (lambda data: {"a": [1, np.nan, 1]}, 'the amount for "a" is nan in run 2'),
        (lambda data: {"a": [1, 1, -4]}, 'the amount for "a" is -4.0 in run 3'),
        (lambda data: {"a": [1, 2]}, r'in run 1, the amount for "a" has the shape \(2,\)'),
        (lambda data: {"a": [1]}, r"given runs 1-3 together, .* has the shape \(1,\)"),
        (lambda data: {"a": 1 / int(3 not in data.runs)}, "in run 3, it raised ZeroDivisionError"),
        (lambda data: {"a": [1 for run in data.runs if run != 2]}, r"in run 2, .* shape \(2,\)"),
        (lambda data: {"a": 1 if data.runs > 0 else 2}, "given runs 1-3 together, it raised Value"),
        (lambda data: {"a": data.tac["a"].drop_sel(run=2)}, ".* such as run 2"),
        (lambda data: {"a": np.ma.array([1, 1, 1], mask=[0, 1, 0])}, ".* is nan in run 2"),
        (lambda data: {"a": data.index}, r'in run 1, the amount for "a" has the dimensions'),
        (lambda data: {"A": 1}, 'the scenario has no limit or target "A". Did you mean "a"'),
        (lambda data: None, "in run 1, it gave nothing"),
        (lambda data: np.ones(3), "in run 1, it gave a value of type ndarray"),
        (lambda data: mse.Advice(f_multiplier=[1, np.nan, 1]), "f_multiplier is nan in run 2"),
        (lambda data: mse.Advice(f_multiplier={9: 1}), ".*fleet 9"),
        (lambda data: mse.Advice(ssb=np.ones(3)), "ssb must be an array by run and year"),
    ],
)
def test_a_fault_names_the_procedure_the_year_and_the_run(answer, words):
    with pytest.raises(FishcastError, match=f'procedure "mine" in 2014: {words}'):
        mse.simulate(observed(), future(), in_2014(answer))


@pytest.mark.parametrize(
    ("make", "keys", "words"),
    [
        (lambda: mse.IndexSlope(4), {"rule": {}}, r"its \[rule\] would see the true stock"),
        (lambda: mse.IndexSlope(4), {"limits": []}, "needs tonnes to start from"),
        (lambda: mse.IndexSlope("acustic"), {}, 'Did you mean "acoustic"'),
        (lambda: mse.IndexSlope(1), {}, r'no survey "1". The series are: .*\(acoustic\)'),
        (lambda: mse.IndexSlope(4, window=50), {}, "has 11 observations so far"),
        (lambda: mse.IndexSlope(4, start=2050), {}, "starts in 2050"),
        (lambda: mse.IndexSlope(4, period=0), {}, "period: 0 will not do"),
        (lambda: mse.IndexTarget(4, 1, years=2015), {}, "2015"),
        (lambda: mse.ModelBased({"sprr": 0.3}), {}, 'Did you mean "spr"'),
        (lambda: mse.ModelBased({"sets": "tac", "segments": ["c"]}), {}, 'no limit "c"'),
        (lambda: mse.ModelBased({"buffer": 0.9}), {}, "which needs the true stock"),
        (lambda: "rule 1", {}, "is not a management procedure"),
    ],
)
def test_a_procedure_that_cannot_work_is_refused(make, keys, words):
    with pytest.raises(FishcastError, match=words):
        mse.simulate(observed(), future(**keys), make())


def test_a_series_with_the_runs_numbers_is_read_by_them():
    amounts = pd.Series({3: 30.0, 1: 10.0, 2: 20.0})
    result = mse.simulate(observed(), future(), lambda data: {"a": amounts})
    assert result["tac"][:, 0].values.tolist() == [10, 20, 30]
