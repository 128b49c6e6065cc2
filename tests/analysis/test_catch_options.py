"""Catch options, against FLasher, a published table, closed forms and whole projections."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from flstocks import saved, simulated
from hypothesis import given, settings
from hypothesis import strategies as st
from stocks import make_stock

import fishcast
from fishcast import Assessment, FishcastError, FishcastWarning, Scenario, catch_options


def constant(year, recruits):
    return [{"from": year, "model": "constant", "r0": recruits, "sigma_r": 0}]


def own_rows(*rows, **keys):
    return {"usual_rows": False, "rows": list(rows), **keys}


def test_the_soles_options_are_flashers(shared):
    folder = shared / "data/flr/sole-2023"
    theirs = pd.read_csv(folder / "catch_options.csv", index_col="option")
    lower, trigger = 0.123123123123123, 42838.2128
    options = {
        "intermediate": {"catch": 4289.2377}, "fmsy": 0.207207207207207, "fmsy_lower": lower,
        "fmsy_upper": 0.31095909535111, "fpa": 0.31095909535111, "flim": 0.419557656704575,
        "blim": 30828.2207, "bpa": trigger, "btrigger": trigger, "tac": 9152,
        "rows": [
            {"name": "Fmp", "f": 0.2},
            {"name": "F05noAR", "f": 0.2736},
            {"name": "lFmsyadvice", "f": lower * 20149.5307 / trigger},  # by the SSB of 2023
        ],
    }  # fmt: skip
    scenario = Scenario(
        first_year=2022,
        last_year=2025,
        retrospective={"multiplier": 0.64282091, "keep_catch": True},
        biology=[{"from": 2023, "years": "2020-2022"}],
        recruitment=constant(2023, 109510.866),
        effort=[{"years": 2022}, {"from": 2023, "years": "2018-2022", "mean": "arithmetic"}],
        options=options,
    )
    table = catch_options(fishcast.read_assessment(folder / "aap.rda"), scenario)
    names = {
        "advice": "MSY approach", "Fmsy": "F = FMSY", "lFmsy": "F = FMSY lower", "F0": "F = 0",
        "uFmsy": "F = FMSY upper", "Fpa": "F = Fpa", "Flim": "F = Flim", "lastF": "F = F(2023)",
        "Bpa": "SSB(2025) = Bpa", "Blim": "SSB(2025) = Blim", "rotac": "TAC unchanged",
        "MSYBtrigger": "SSB(2025) = MSY Btrigger",
    }  # fmt: skip
    ours = table.set_index("option").loc[[names.get(name, name) for name in theirs.index]]
    assert len(ours) == 15
    columns = ["catch2024", "landings2024", "ssb2024", "ssb2025"]
    # They solved F from catch.n, which is up to 1.5e-5 from the catch of the stock's own F.
    np.testing.assert_allclose(
        ours[["catch", "landings", "ssb", "next_ssb"]], theirs[columns], rtol=1e-5, atol=1e-3
    )
    np.testing.assert_allclose(ours["mean_f"], theirs["fbar2024"], rtol=1e-5, atol=1e-7)
    assert table.attrs["intermediate"]["mean_f"] == pytest.approx(theirs["fbar2023"].iloc[0])
    assert ours.loc["SSB(2025) = Bpa", "note"] == "not reached, even with no catch"


def test_the_turbots_options_are_the_published_ones(shared):
    folder = shared / "data/flr/turbot-2018"
    theirs = pd.read_csv(folder / "options_summary.csv")
    at_age = pd.read_csv(folder / "options_input.csv", skiprows=1, nrows=8)
    columns = {"numbers": "N", "f": "Sel", "natural_mortality": "M", "maturity": "Mat"}
    columns |= {"weight": "SWt", "catch_weight": "CWt"}
    stock = xr.Dataset(
        {name: (("year", "age"), [at_age[column]]) for name, column in columns.items()},
        {"year": [2018], "age": at_age["Age"].values},
    )
    rows = [{"catch": 0}, *({"tac_change": change} for change in (0, 0.15, -0.15))]
    rows += [{"f": f} for f in (0.43, 0.48, 0.25, 0.36, 0.61)]
    rows += [{"f_multiplier": 1}, *({"ssb": ssb} for ssb in (2974, 4215, 6387))]
    scenario = Scenario(
        first_year=2018,
        last_year=2020,
        f_ages="2-6",
        recruitment=constant(2019, at_age["N"][0]),
        effort=[{"years": 2018}],
        options=own_rows(*rows, year=2019, intermediate={"f": 0.32}, tac=4952),
    )
    table = catch_options(Assessment(stock), scenario)
    assert len(table) == 13
    np.testing.assert_allclose(
        table[["mean_f", "catch", "ssb", "next_ssb"]], theirs.iloc[:, 4:], 1e-6
    )
    assert table.attrs["intermediate"]["catch"] == pytest.approx(theirs["Catch (2018)"][0])


@pytest.fixture(scope="module")
def late_spawner(tmp_path_factory):
    slots = simulated(iters=5, f_before=0.6, m_before=0.4)
    return fishcast.read_assessment(saved(tmp_path_factory.mktemp("flr"), slots))


def plan(**keys):
    basis = {"recruitment": [{"from": 2021, "model": "resample"}], "effort": [{"years": 2020}]}
    return Scenario(**{"first_year": 2020, "last_year": 2023, "replicates": 21} | basis | keys)


def medians(result, year):
    now = result.sel(year=year)
    figures = now["catch"].sum("fleet"), now["mean_f"], now["ssb"], result["ssb"].sel(year=year + 1)
    return [np.median(values) for values in figures]


FIGURES = ["catch", "mean_f", "ssb", "next_ssb"]


@pytest.mark.filterwarnings("ignore:fishcast does not reproduce")  # the stock is made up
@pytest.mark.parametrize(
    "shape", [{"seasons": 1}, {"seasons": 4, "sexes": 2, "areas": 2, "spawning_season": 3}]
)
def test_a_multiple_of_f_is_what_a_whole_projection_gives(shape):
    stock = make_stock(**shape)
    year = stock.last_year + 2
    scenario = Scenario(
        first_year=year - 2,
        last_year=year + 1,
        replicates=3,
        recruitment=[{"from": year - 1, "model": "assessment"}],
        effort=[{"years": year - 2}],
        variation=[{"of": ["natural_mortality", "catch_weight"], "cv": 0.2}],
    )
    asked = own_rows({"catch": 1}, {"f_multiplier": 0.7})
    table = catch_options(stock, scenario.replace(options=asked))
    cut = scenario.replace(effort=[*scenario.effort, {"from": year, "multiplier": 0.7}])
    wanted = medians(fishcast.project(stock, cut, keep="mean_f"), year)
    np.testing.assert_allclose(table.loc[1, FIGURES].astype(float), wanted, rtol=1e-9)


def test_a_catch_and_its_risk_are_what_a_target_gives(late_spawner):
    target = {"name": "TAC", "tonnes": {2021: 300, 2022: 250}}
    result = fishcast.project(late_spawner, plan(targets=[target], tolerance=1e-10), keep="mean_f")
    blim = float(result["ssb"].sel(year=2022).quantile(0.3))
    options = own_rows({"catch": 250}, intermediate={"catch": 300})
    row = catch_options(late_spawner, plan(options=options)).iloc[0]
    np.testing.assert_allclose(row[FIGURES[:3]].astype(float), medians(result, 2022)[:3], 1e-7)
    assert row["landings"] == pytest.approx(np.median(result["retained"].sel(year=2022)))
    same_f = fishcast.project(late_spawner, plan())["ssb"].sel(year=2023)
    options = own_rows({"f_multiplier": 1}, blim=blim)
    risk = catch_options(late_spawner, plan(options=options))["risk"].item()
    assert 0 < risk < 1
    assert risk == pytest.approx(float((same_f < blim).mean()))


@settings(max_examples=15, deadline=None, derandomize=True)
@given(f=st.floats(0.01, 3), trigger=st.floats(100, 3000))
def test_each_kind_of_row_finds_the_same_option(late_spawner, f, trigger):
    one = Assessment(late_spawner.data.isel(bootstrap=[0]))

    def table(*rows, **keys):
        return catch_options(one, plan(replicates=1, options=own_rows(*rows, **keys)))

    first, rule = table({"f": f}, {"msy_rule": f}, btrigger=trigger).to_dict("records")
    assert rule["mean_f"] == pytest.approx(f * min(rule["ssb"] / trigger, 1))
    rows = [{"catch": first["catch"]}, {"tac_change": 0.25}, {"ssb": first["next_ssb"]}]
    others = table(*rows, {"ssb_change": first["ssb_change"]}, tac=first["catch"] / 1.25)
    np.testing.assert_allclose(others["mean_f"][:3], f, rtol=1e-5)
    assert others["ssb_change"][3] == pytest.approx(first["ssb_change"], abs=1e-5)
    assert not others["note"][:3].any()


def test_limits_hold_until_the_advice_year(late_spawner):
    capped = plan(limits=[{"name": "cap", "tonnes": 50}], options=own_rows({"catch": 200}))
    table = catch_options(late_spawner, capped)
    assert table.attrs["intermediate"]["catch"] == pytest.approx(50, rel=1e-5)
    assert (table["catch"].item(), table["note"].item()) == (pytest.approx(200), "")
    aimed = capped.replace(limits=[], targets=[{"name": "aim", "tonnes": 50}])
    assert catch_options(late_spawner, aimed)["catch"].item() == pytest.approx(200)


def test_the_f_that_goes_on_is_the_one_that_an_open_limit_allowed(late_spawner):
    stock = Assessment(late_spawner.data.isel(bootstrap=[0]))
    free = plan(recruitment=constant(2021, 1000), replicates=1)
    first = fishcast.project(stock, free)["catch"].sel(year=2021).item()
    limit = {"name": "two years", "tonnes": {2021: first + 20}, "block_years": 2}
    held = catch_options(stock, free.replace(limits=[limit], options=own_rows({"f": 0.5})))
    same = catch_options(stock, free.replace(options=own_rows({"catch": 20})))
    assert "an open limit" in held["note"].item()
    columns = ["catch", "mean_f", "next_ssb"]
    np.testing.assert_allclose(held[columns], same[columns], rtol=1e-4)


def test_without_an_earlier_year_the_status_quo_is_the_advice_years_own(late_spawner):
    table = catch_options(late_spawner, plan(options=own_rows({"f_multiplier": 1}, year=2020)))
    assert table["option"].item() == "F = F(2020)"


def test_an_ensemble_counts_each_model_by_its_weight(late_spawner):
    members = [Assessment(late_spawner.data.isel(bootstrap=[row])) for row in (0, 1)]
    scenario = plan(recruitment=constant(2021, 1000), replicates=1, options=own_rows({"f": 0.3}))
    alone = [catch_options(member, scenario)["next_ssb"].item() for member in members]
    options = own_rows({"f": 0.3}, blim=np.mean(alone))
    both = catch_options(
        fishcast.Ensemble(members, weights=[3, 1]), scenario.replace(options=options)
    )
    assert both["next_ssb"].item() == pytest.approx(alone[0])
    assert both["risk"].item() == pytest.approx(0.75 if alone[0] < alone[1] else 0.25)


def test_what_cannot_be_met_is_said(late_spawner):
    options = own_rows({"catch": 1e6}, {"ssb": 1e6}, {"msy_rule": 0.3}, btrigger=1e4, blim=9e3)
    assert catch_options(late_spawner, plan(options=options))["note"].tolist() == [
        "not reached, even at a mean F of 10",
        "not reached, even with no catch",
        "leaves SSB below Blim",
    ]
    with pytest.warns(FishcastWarning, match="intermediate year's catch of 1,000,000 is not"):
        catch_options(late_spawner, plan(options={"intermediate": {"catch": 1e6}}))
    with pytest.warns(FishcastWarning, match="only for `fishcast options`"):
        fishcast.project(late_spawner, plan(options={"intermediate": {"f": 0.1}}))


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"options": {"rows": [{"f": 0.1, "catch": 5}]}}, "f and catch exclude each other"),
        ({"options": {"rows": [{"name": "empty"}]}}, "it sets nothing"),
        ({"options": {"rows": [{"tac_change": 0.1}]}}, "needs tac"),
        ({"options": {"tac": 5, "rows": [{"tac_change": 15}]}}, "tac_change"),
        ({"options": {"fmsi": 0.2}}, 'Did you mean "fmsy"'),
        ({"options": {"blim": 9, "bpa": 5}}, "blim is above bpa"),
        ({"options": own_rows({"f": 0}, fpa=0.3)}, "fpa only makes a usual row"),
        ({"options": {"year": 2020, "intermediate": {"f": 0.1}}}, "2019, is before first_year"),
        ({"rule": {"multiplier": 1}}, r"in place of \[rule\]"),
        ({"effort": [{"years": 2020}, {"from": 2022, "closed": True}]}, "mean F is 0 in 2022"),
    ],
)
def test_faulty_options_are_refused(late_spawner, keys, said):
    with pytest.raises(FishcastError, match=said):
        catch_options(late_spawner, plan(**keys))
