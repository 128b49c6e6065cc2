"""FMSY and SSB at MSY follow the curve in force, year by year."""

import numpy as np
import pytest
from stocks import make_stock

from fishcast import FishcastWarning, Scenario, project, read_assessment
from fishcast.engine.plan.plan import Plan

STOCK = make_stock(seasons=2, lag=1, bootstraps=2)
CURVE = {"model": "assessment", "deviations": "none"}
AT_MSY = {"effort": [{"years": 2005, "fmsy": 1}]}
PLAIN = {"effort": [{"years": 2005}]}
USES = [
    AT_MSY,
    PLAIN | {"rule": {"fmsy": 1}},
    PLAIN | {"rule": {"shape": "table", "points": [[0, 0], [3, 1]], "relative_to": "ssb_msy"}},
]


def scenario_of(phases, keys, last_year=2020):
    return Scenario(first_year=2010, last_year=last_year, recruitment=phases, **keys)


def test_fmsy_recovers_when_a_multiplier_ends(shared):
    stock = read_assessment(shared / "data/ss3/test-models/simple.sso.xz")
    scenario = Scenario(
        first_year=2002,
        last_year=2060,
        recruitment=[CURVE | {"multiplier": {2002: 0.5, 2005: 1}}],
        effort=[{"years": 2001, "fmsy": 1}],
    )
    assert project(stock, scenario)["ssb"].sel(year=2060).item() == pytest.approx(15_461, abs=1)


@pytest.mark.parametrize("keys", USES)
def test_a_table_an_environment_and_phases_are_one_scenario(keys):
    years = np.arange(2010, 2021)
    climate = {"year": years, "environment": np.log(0.6) * ((years >= 2013) & (years < 2016))}
    phases, *others = (
        project(STOCK, scenario_of(spelling, keys))["ssb"].values
        for spelling in (
            [CURVE, CURVE | {"from": 2013, "multiplier": 0.6}, CURVE | {"from": 2016}],
            [CURVE | {"multiplier": {2013: 0.6, 2016: 1}}],
            [CURVE | {"table": climate, "environment_effect": 1.0}],
        )
    )
    for other in others:
        np.testing.assert_allclose(other, phases, rtol=1e-6)


@pytest.mark.parametrize("keys", USES)
def test_no_year_depends_on_the_last(keys):
    climate = {"year": range(2010, 2021), "environment": (-1.0) ** np.arange(11)}
    phases = [CURVE | {"table": climate, "environment_effect": 0.3}]
    short, long = (project(STOCK, scenario_of(phases, keys, last)) for last in (2019, 2020))
    np.testing.assert_allclose(short["ssb"].values, long["ssb"].values[:, :-1], rtol=1e-9)


def test_years_are_planned_apart_only_where_msy_is_used_and_moves():
    phases = [CURVE | {"multiplier": {2013: 0.6}}, CURVE | {"from": 2016, "multiplier": 0.6}]
    assert len(Plan(STOCK, scenario_of(phases, PLAIN)).time_blocks) == 1
    assert len(Plan(STOCK, scenario_of(phases, AT_MSY)).time_blocks) == 2


@pytest.mark.parametrize("keys", USES)
def test_a_year_without_an_msy_is_named(keys):
    with pytest.warns(FishcastWarning, match=r"in 2013, even an unfished .*`spr`"):
        result = project(STOCK, scenario_of([CURVE | {"multiplier": {2013: 0.01, 2014: 1}}], keys))
    is_closed = not result["catch"].sel(year=2013).any()
    assert is_closed == ("fmsy" in str(keys))
