"""ISC's impact: a group's catch is removed from some year on, and the others' catch is held."""

import lzma

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from click.testing import CliRunner
from meaning.draws import CURVE, Dice, on_random_cases
from meaning.truth import FLEETS, LAST, YEARS, Stock, Structure, assess, assessment_of
from scipy import optimize
from toys import pond, scenario

import fishcast
from fishcast import Assessment, FishcastError, Scenario
from fishcast.analysis import impact
from fishcast.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::fishcast.FishcastWarning")

GROUPS = {"one": 1, "rest": [2, 3]}


def plan(**keys):
    usual = {"first_year": LAST, "last_year": LAST + 3, "recruitment": [CURVE]}
    return Scenario(**usual | {"effort": [{"years": LAST}]} | keys)


def test_without_natural_deaths_a_groups_gain_is_the_catch_that_it_left():
    """At held F the others would take some of those fish."""
    stock, keys = pond(f=(0.1, 0.3)), scenario(years=4)
    catch = fishcast.project(stock, keys)["catch"].mean("run")
    found = impact(stock, keys, catch_removed_from=2011)
    left = (catch * (catch["year"] >= 2011)).cumsum("year").shift(year=1, fill_value=0)
    np.testing.assert_allclose(found["ssb_gain"], left.T, atol=1e-7)
    np.testing.assert_allclose(found["share"].sel(year=2013), [0.25, 0.75])
    assert found["share"].sel(year=[2010, 2011]).isnull().all()
    assert found.attrs["other_fleets_keep"] == "catch"


@on_random_cases(5)
def test_gains_from_a_past_year_are_those_of_the_stocks_own_arithmetic(seed):
    dice = Dice(seed)
    stock, since = Stock(dice.new_structure(seasons=dice.pick(1, 2))), dice.pick(2001, 2006, 2009)

    def relived(factors):
        """With F from that year on multiplied by `factors` (year, season, fleet)."""
        changed = dict(zip(range(since, LAST + 1), factors, strict=True))
        return stock.relive(
            {y: f * changed.get(y, np.ones(1))[..., None] for y, f in stock.f.items()}
        )[0]

    shape = LAST + 1 - since, stock.structure.seasons, FLEETS
    wanted = np.array([stock.history[year].catch for year in range(since, LAST + 1)])

    def better(factors):
        years = relived(factors * [0, 1, 1])
        catch = np.array([years[year].catch for year in range(since, LAST + 1)])
        return factors * np.where(catch > 0, wanted / (catch + 1e-300), 1)

    years = relived(optimize.fixed_point(better, np.ones(shape), method="iteration") * [0, 1, 1])
    expected = [years[year].ssb - stock.history[year].ssb for year in range(since, LAST + 1)]
    keys = plan(recruitment=[CURVE | {"from": LAST + 1}])
    found = impact(assess([stock]), keys, groups=GROUPS, catch_removed_from=since)
    assert found["year"].values.tolist() == list(range(since, LAST + 4))
    gain = found["ssb_gain"].sel(group="one", year=slice(LAST))
    np.testing.assert_allclose(gain, expected, rtol=1e-5, atol=1e-6)


def test_removing_all_catch_from_the_start_gives_the_unfished_stock():
    stock = Stock(Structure(seasons=2, areas=2, changing=True))
    never, _ = stock.relive(dict.fromkeys(YEARS, 0.0))
    found = impact(assess([stock]), plan(), groups={"all": "1-3"}, catch_removed_from=2001)
    expected = [never[year].ssb - stock.history[year].ssb for year in YEARS]
    np.testing.assert_allclose(found["ssb_gain"][0, : len(YEARS)], expected, atol=1e-7)


@pytest.mark.parametrize(
    "keys",
    [
        {"limits": [{"name": "young", "fleets": [1, 2], "ages": "0-2", "tonnes": 10}]},
        {"targets": [{"name": "all", "tonnes": 120}], "conventions": "ssfuture-1.4"},
        {"rule": {"shape": "constant", "spr": 0.4}, "implementation": {"f_sigma": 0.3}},
        {
            "variation": [
                {"of": of, "cv": 0.2}
                for of in ("natural_mortality", "selectivity", "weight", "discarded", "survival")
            ]
        },
    ],
    ids=["limit", "target", "rule", "variation"],
)
def test_with_no_other_fleet_it_is_the_impact_at_held_f(keys):
    stocks = assessment_of(Structure(seasons=2, areas=2, spawning_time=0.4))
    keys = plan(**keys, replicates=3, recruitment=[{"model": "assessment"}])
    at_f, at_catch = (
        impact(stocks, keys, groups={"all": "1-3"}, catch_removed_from=year)["ssb_gain"]
        for year in (None, LAST)
    )
    np.testing.assert_allclose(at_catch, at_f, rtol=1e-5)


def test_spawners_meet_their_own_share_of_f():
    data = assessment_of(Structure(spawning_time=0.4)).data
    stocks = Assessment(data.assign(f_before_spawning=xr.full_like(data["fecundity"], 0.9)))
    at_f, at_catch = (
        impact(stocks, plan(), groups={"all": "1-3"}, catch_removed_from=year)["ssb_gain"]
        for year in (None, LAST)
    )
    np.testing.assert_allclose(at_catch, at_f, rtol=1e-8)


@pytest.mark.parametrize(
    ("year", "keys", "message"),
    [
        (1990, {}, "has each year's F only from 2001"),
        (2050, {}, "Give a year up to the scenario's last, 2015"),
        ("soon", {}, "catch_removed_from is 'soon'"),
        (2005, {"start": {"equilibrium": 1.0}}, "does not continue the assessed years"),
        (2012, {"extinction": 1.0}, "no catch to hold"),
    ],
)
def test_what_cannot_be_replayed_is_refused(year, keys, message):
    with pytest.raises(FishcastError, match=message):
        impact(assessment_of(Structure()), plan(**keys), catch_removed_from=year)


def test_the_command_gives_the_same_shares(tmp_path):
    stocks, result, table = assessment_of(Structure()), tmp_path / "r.nc", tmp_path / "t.csv"
    fishcast.write_assessment(stocks, tmp_path / "a.nc")
    fishcast.write_result(fishcast.project(stocks, plan()), result)
    words = ["summary", result, "--assessment", tmp_path / "a.nc", "--catch-removed-from", 2003]
    done = CliRunner().invoke(main, list(map(str, [*words, "-o", table])))
    assert done.exit_code == 0, done.output
    share = impact(stocks, plan(), catch_removed_from=2003)["share"].isel(year=-1, group=0).item()
    assert np.isclose(pd.read_csv(table).select_dtypes(float), share, rtol=1e-5).any()


def mean_selectivity(report, fleets):
    """The mean of SS3's "Asel2" over 2015-2022: (season, fleet, age)."""
    lines = (line.split() for line in lzma.decompress(report.read_bytes()).decode().splitlines())
    rows = [words for words in lines if words[:1] == ["Asel2"] and 2015 <= int(words[2]) <= 2022]
    table = pd.DataFrame(
        [words[7:] for words in rows], [[int(w[3]) for w in rows], [int(w[1]) for w in rows]]
    )
    mean = table.astype(float).groupby(level=[0, 1]).mean()
    return np.array([mean.loc[season].loc[fleets] for season in range(1, 5)])


@pytest.mark.parametrize(("tuned", "eastern"), [(20, 0.206), (30, 0.326)])
def test_the_eastern_impact_on_bluefin_is_iscs(shared, tuned, eastern):
    report = shared / "data/bluefin/Report.sso.xz"
    data = fishcast.read_assessment(report).data.copy(deep=True)
    relative = pd.read_csv(shared / f"data/mse/bluefin-relative-f-{tuned}.csv", comment="#")
    relative = relative.pivot(index="season", columns="fleet", values="relF").fillna(0)
    f = relative.values[..., None] * mean_selectivity(report, relative.columns)
    data["f"].loc[{"f_year": 2023}] = f
    keys = Scenario(
        first_year=2023,
        last_year=2045,
        effort=[{"years": 2023, "spr": 0.3}],
        biology=[{"years": "2015-2022"}],
        recruitment=[CURVE],
    )
    groups = {"east": [20, 21, 22, 23, 26]}
    found = impact(Assessment(data), keys, groups=groups, catch_removed_from=2023)
    assert found["share"].sel(group="east", year=2045) == pytest.approx(eastern, abs=0.01)
