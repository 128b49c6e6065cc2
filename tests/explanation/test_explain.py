"""What `explain` says will be run is what a projection then does."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from proposals import command, save_inputs, scenario
from stocks import make_stock

import fishcast
from fishcast import FishcastError, FishcastWarning
from fishcast._support.errors import collecting

ONE = make_stock(bootstraps=1)


def quietly(function, *args, **keys):
    with collecting(silently=True):
        return function(*args, **keys)


def test_each_groups_f_is_the_f_that_is_applied():
    effort = [
        {"years": 2010},
        {"from": 2012, "fleets": 1, "multiplier": 0.5},
        {"from": 2015, "spr": 0.4},
    ]
    proposal = scenario(effort=effort, limits=[], groups={"big": [1, 2]}, f_ages="2-4")
    f = fishcast.explain(ONE, proposal).f.set_index(["year", "fleets"])
    applied = fishcast.project(ONE, proposal, keep="f_at_age")["f_at_age"].isel(run=0)
    applied = applied.sel(age=slice(2, 4)).mean("age")
    for (year, fleets), row in f.iterrows():
        chosen = [int(number) for number in fleets.split("-")]
        assert row["mean_f"] == pytest.approx(applied.sel(year=year, fleet=chosen).sum().item())
    assert f.loc[2010, "group"].to_dict() == {"1-2": "big", "3": ""}
    assert f.loc[2016, "steps"].to_dict() == {"1": "1, 2, 3", "2": "1, 3", "3": "1, 3"}
    factor = (applied.sel(year=2015) / applied.sel(year=2014)).values[0]
    assert f.loc[(2015, "3"), "factor"] == pytest.approx(factor)
    assert f"scaled by {factor:.3g} to leave" in f.loc[(2015, "3"), "source"]


@given(
    st.dictionaries(st.integers(2007, 2016), st.integers(1, 9), min_size=1, max_size=3),
    st.integers(1, 4),
    st.integers(1, 3),
    st.sampled_from([0, 0.5]),
)
def test_each_period_lets_through_the_amount_that_is_shown(tonnes, season, years, caught):
    limit = {"name": "a", "tonnes": tonnes, "opens_in_season": season, "block_years": years}
    proposal = scenario(limits=[limit | {"already_caught": caught}], replicates=1)
    periods = quietly(fishcast.explain, ONE, proposal).periods
    result = quietly(fishcast.project, ONE, proposal, keep="catch_by_season")
    catch = result["catch_by_season"].sum("fleet").values.ravel()
    firsts, lasts = (
        (periods[f"{end}_year"] - 2010) * 4 + periods[f"{end}_season"] - 1
        for end in ("first", "last")
    )
    assert firsts[0] <= 0
    assert (firsts[1:].values == lasts[:-1].values + 1).all()
    assert periods["finished"].tolist() == (lasts < len(catch)).tolist()
    allowed = periods["amount"] - periods["already_caught"]
    for first, last, amount in zip(firsts, lasts, allowed, strict=True):
        taken = catch[max(first, 0) : last + 1].sum()
        assert taken > 9 if np.isinf(amount) else taken == pytest.approx(amount, rel=1e-4)


def test_a_tac_takes_hold_when_it_is_shown_to():
    limits = [{"name": "a", "tonnes": 5, "block_years": 2, "opens_in_season": 2}]
    rule = {"from": 2011, "sets": "tac", "multiplier": 0.1, "lag": 1, "allocation": {"a": 0.5}}
    proposal = scenario(limits=limits, rule=rule, replicates=1)
    plan, result = (quietly(one, ONE, proposal) for one in (fishcast.explain, fishcast.project))
    held = plan.decisions.dropna(subset="from_year")
    assert plan.decisions["year"].tolist() == list(range(2011, 2018))
    assert held[["year", "ssb_year", "from_year", "from_season"]].values.tolist() == [
        [year, year - 1, year, 2] for year in (2012, 2014, 2016)
    ]
    share = plan.periods["tac_share"].max()
    np.testing.assert_allclose(
        result["limit_available"].sel(year=held["from_year"].tolist()).values.ravel(),
        share * result["tac"].sel(year=held["year"].tolist()).values.ravel(),
    )


def test_years_with_their_own_fmsy_share_a_row_of_the_text():
    phase = {"model": "assessment", "multiplier": {2010 + n: 1 - n / 20 for n in range(8)}}
    plan = fishcast.explain(ONE, scenario(recruitment=[phase], effort=[{"years": 2010, "fmsy": 1}]))
    factors = plan.f["factor"]
    assert factors.nunique() == 8
    assert plan.to_text(200).count(f"scaled by {factors.min():.3g}–{factors.max():.3g}, year") == 1


def test_fitted_parameters_are_shown():
    stock = make_stock(bootstraps=1)
    phase = {"model": "constant", "r0": "fit", "bias_adjustment": False}
    said = fishcast.explain(stock, scenario(recruitment=[phase])).recruitment["description"].item()
    mean = np.exp(np.log(stock.data["recruits"]).mean()).item()
    assert f"R0, in thousands, is {mean:,.0f} (fitted)." in said


def test_an_ensembles_models_are_told_apart_only_where_they_differ():
    ensemble = fishcast.Ensemble([make_stock(), make_stock(f=0.6)], names=["light", "heavy"])
    plan = fishcast.explain(ensemble, scenario())
    assert plan.f.groupby("model")["mean_f"].mean().idxmax() == "heavy"
    assert plan.periods.columns[0] == "model"
    assert "Fishing mortality in model “heavy”" in repr(plan)
    assert repr(plan).count("Quota periods") == 1


def test_it_warns_and_refuses_as_project_does():
    late = scenario(limits=[{"name": "late", "tonnes": {2030: 100}}])
    with pytest.warns(FishcastWarning, match="late"):
        plan, result = fishcast.explain(ONE, late), fishcast.project(ONE, late)
    assert plan.warnings == result.attrs["warnings"].splitlines()
    assert '"late"' in repr(plan).partition("Warnings")[2]
    with pytest.raises(FishcastError, match="1950"):
        fishcast.explain(ONE, scenario(effort=[{"years": 1950}]))
    with pytest.raises(FishcastError, match="read_assessment"):
        fishcast.explain("Report.sso", late)


def test_names_stay_text_on_a_terminal_and_in_a_notebook():
    name = "<b>[red]\x1b[2J"
    plan = fishcast.explain(ONE, scenario(name=name, limits=[{"name": name, "tonnes": 5}]))
    assert "\x1b" not in repr(plan)
    assert plan.to_text(120).count("<b>[red]?[2J") == 3
    assert "<b>" not in plan._repr_html_()
    assert max(map(len, plan.to_text(60).splitlines())) <= 60


def test_the_command_prints_the_same_as_text_and_as_strict_json(tmp_path):
    path = save_inputs(tmp_path, limits=[{"name": "a", "tonnes": {"2012": 50}}])
    plan = fishcast.explain(make_stock(), fishcast.read_scenario(path))
    assert command("explain", path).stdout == f"{plan}\n"
    printed = json.loads(command("explain", path, "--json").stdout, parse_constant=pytest.fail)
    assert printed == plan.to_dict()
    assert [row["amount"] for row in printed["periods"]] == [None, *[50] * 6]
    assert command("explain").exit_code == 2


def test_the_example_fits_two_screens_and_says_when_its_periods_open():
    text = fishcast.explain(fishcast.example.assessment(), fishcast.example.scenario()).to_text(100)
    assert len(text.splitlines()) <= 75
    assert (
        "Periods open in season 3, 6 months into the model's year. So the amount for 2022 applies"
        " from season 3 of 2022 to the end of season 2 of 2023."
        " If the model's year runs from July to June,"
        " season 3 of 2022 begins in January 2023."
    ) in " ".join(text.split())


def test_a_bycatch_fleet_that_is_held_has_no_factor():
    held = (("bootstrap", "fleet"), [[0.0, 0.0, 1.0]])
    stock = fishcast.Assessment(ONE.data.assign(bycatch_held=held))
    f = quietly(fishcast.explain, stock, scenario(effort=[{"years": 2010, "spr": 0.4}])).f
    assert f.groupby("fleets")["factor"].count().to_dict() == {"1-2": 8, "3": 0}
