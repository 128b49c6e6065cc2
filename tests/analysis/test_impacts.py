"""Each group's share of the impact of fishing."""

import warnings

import numpy as np
import pytest
from stocks import make_stock

import fishcast
from fishcast import FishcastError, FishcastWarning, Scenario, project
from fishcast.analysis import impact
from fishcast.analysis.impacts.held_fishing import gains_at_held_f

pytestmark = pytest.mark.filterwarnings("ignore::fishcast.FishcastWarning")

STOCK = make_stock(ages=10, spawning_season=4, lag=1)


def scenario_of(**keys):
    usual = {"first_year": 2010, "last_year": 2020, "replicates": 4, "seed": 3}
    usual |= {"effort": [{"years": 2010}], "recruitment": [{"model": "assessment"}]}
    return Scenario(**usual | keys)


def test_impacts_in_closed_form():
    """Survivors of one year's fishing are exp(−F), whoever takes the rest."""
    stock = make_stock(ages=10, seasons=1)
    effort = [{"fleets": fleet, "f": f} for fleet, f in ((1, 0.1), (2, 0.3), (3, 0.2))]
    scenario = scenario_of(effort=effort, groups={"coast": [1, 2]}, last_year=2011)
    found = impact(stock, scenario)
    gains = np.expm1([0.4, 0.2])
    assert found["group"].values.tolist() == ["coast", "other fleets (3)"]
    np.testing.assert_allclose(found["share"].sel(year=2011), gains / gains.sum())
    np.testing.assert_allclose(found["error"].sel(year=2011), 0, atol=1e-12)
    assert found["share"].sel(year=2010).isnull().all()
    with pytest.raises(FishcastError, match='"coast" and "odd" share fleet 1'):
        impact(stock, scenario, groups={"coast": "coast", "odd": [1, 3]})


def test_groups_inside_a_group_divide_its_share():
    stock = make_stock(ages=10, seasons=1)
    effort = [{"fleets": fleet, "f": f} for fleet, f in ((1, 0.1), (2, 0.3), (3, 0.2))]
    groups = {"near": 1.0, "all": ["coast", 3], "coast": "1-2", "twin": [1, 2]}
    found = impact(stock, scenario_of(effort=effort, last_year=2011), groups=groups).sel(year=2011)
    coast = np.expm1(0.4) / np.expm1([0.4, 0.2]).sum()
    near = coast * np.expm1(0.1) / np.expm1([0.1, 0.3]).sum()
    wanted = {
        "all": ("", 1),
        "coast": ("all", coast),
        "twin": ("all", coast),
        "near": ("coast", near),
        "other fleets (2)": ("coast", coast - near),
        "other fleets (3)": ("all", 1 - coast),
    }
    assert found["group"].values.tolist() == list(wanted)
    assert found["within"].values.tolist() == [within for within, _ in wanted.values()]
    np.testing.assert_allclose(found["share"], [share for _, share in wanted.values()])


TAC = {"sets": "tac", "fmsy": 0.8, "allocation": {"all": 1}}
RAMP = {"shape": "ramp", "limit_point": 0.1, "trigger": 0.6, "relative_to": "ssb0"}
MANAGED = {
    "spr": {"rule": {"spr": 0.4}},
    "ramp": {"rule": {"fleets": [1, 2], **RAMP}, "implementation": {"f_sigma": 0.3}},
    "tac": {"rule": TAC, "targets": [{"name": "all"}]},
    "shared": {"limits": [{"name": "all", "tonnes": 300}]},
    "nested": {
        "targets": [{"name": "most", "fleets": [1, 2], "tonnes": 600}],
        "limits": [
            {"name": "small", "fleets": [2, 3], "lighter_than": 5, "tonnes": 60},
            {"name": "young", "fleets": 1, "ages": "0-4", "tonnes": 90, "opens_in_season": 3},
        ],
    },
    "ssfuture": {"limits": [{"name": "all", "tonnes": 300}], "solver": "ssfuture-1.8"},
}


@pytest.mark.parametrize("name", MANAGED)
def test_no_group_is_handed_anothers_fish(name):
    """Survivors are exp(−F) of the F that each fleet really had, whatever decided it."""
    stock, scenario = make_stock(ages=10), scenario_of(**MANAGED[name])
    found = impact(stock, scenario)
    result = project(stock, scenario, keep="f_at_age,numbers")
    f = result["f_at_age"].values[:, 0]
    survivors = result["numbers"].values[:, 1]
    fecundity = np.repeat(stock.data["fecundity"].values[:, 0], 4, axis=0)
    young = (survivors[:, 1:-1, None] * np.expm1(f[:, :-2]) * fecundity[:, 1:-1, None]).sum(axis=1)
    start = result["numbers"].values[:, 0, -2:, None]
    natural = stock.data["natural_mortality"].values[:, 0, 0, -2:].repeat(4, axis=0)[..., None]
    old = start * np.exp(-natural - f[:, -2:].sum(axis=2, keepdims=True)) * np.expm1(f[:, -2:])
    wanted = (young + old.sum(axis=1) * fecundity[:, -1:]).mean(axis=0)
    np.testing.assert_allclose(found["ssb_gain"].sel(year=2011), wanted, rtol=1e-4)
    shares = found["share"].sel(year=slice(2011, None))
    assert ((shares > 0) & (shares < 1)).all()
    np.testing.assert_allclose(shares.sum("group"), 1)
    assert found.attrs["other_fleets_keep"] == "F"


@pytest.mark.parametrize(
    "structure",
    [{"sexes": 2, "areas": 2}, {"spawning_time": 0.5, "lag": 1}, {"catch_equation": "pope"}],
)
def test_holding_f_changes_nothing_where_nothing_manages_it(structure):
    stock, scenario = make_stock(**structure), scenario_of()
    held = gains_at_held_f(stock, scenario, np.eye(3, dtype=bool)).mean(axis=0)
    np.testing.assert_allclose(held, impact(stock, scenario)["ssb_gain"], rtol=1e-6, atol=1e-6)


def test_an_ensemble_under_a_rule_weighs_its_models():
    models = [make_stock(), make_stock(seed=1, seasons=1, bootstraps=2)]
    scenario = scenario_of(rule={"spr": 0.4}, recruitment=[{"model": "resample", "years": 2005}])
    one, other = (impact(model, scenario)["ssb_gain"] for model in models)
    both = impact(fishcast.Ensemble(models, [3, 1]), scenario)["ssb_gain"]
    np.testing.assert_allclose(both, 0.75 * one + 0.25 * other, atol=1e-9)


def test_a_closure_that_lowers_ssb_leaves_no_shares():
    ricker = {"model": "ricker", "a": 40, "k": 300, "deviations": "none"}
    with pytest.warns(FishcastWarning, match="lowers SSB"):
        found = impact(STOCK, scenario_of(recruitment=[ricker], last_year=2040))
    losing = (found["ssb_gain"] < -1).any("group")
    assert losing.any()
    assert found["share"].sel(year=losing).isnull().all()
    assert found["share"].min() >= 0


def test_the_scenarios_warnings_come_once_and_not_those_of_the_closures():
    limits = [{"name": "own", "fleets": 1, "tonnes": 50}, {"name": "late", "tonnes": {2040: 1}}]
    scenario = scenario_of(limits=limits)
    wanted = project(STOCK, scenario).attrs["warnings"].splitlines()
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always")
        found = impact(STOCK, scenario)
    assert [str(one.message) for one in heard] == wanted == found.attrs["warnings"].splitlines()
    assert any("late" in line for line in wanted)
