"""The two bluefin base cases, against the figures that Stock Synthesis printed for them."""

import json

import numpy as np
import pytest
from proposals import command
from verification.figures import bluefin, bluefin_path, ss3

from fishcast import Scenario, check, project, refpoints
from fishcast.analysis import yield_curve
from fishcast.engine.replay import largest_differences

pytestmark = pytest.mark.filterwarnings("ignore::fishcast.FishcastWarning")
both = pytest.mark.parametrize("year", [2012, 2024])


def year_by_year(assessment, first_year, *, own_biology, **keys):
    """A projection to the assessment's last year of all, with each year's own F."""
    last_year = int(assessment.years[-1])
    steps = [{"from": year, "years": year} for year in range(first_year, last_year + 1)]
    scenario = Scenario(
        first_year=first_year, last_year=last_year, effort=steps, biology=steps * own_biology
    )
    return project(assessment, scenario, **keys).isel(run=0)


@both
def test_history_and_forecast_are_reproduced_to_a_ten_thousandth(year):
    found = check(bluefin(year))
    assert found["ssb"].dropna("year")["year"].values.tolist() == ss3(year).index.tolist()
    assert [one.size < 1e-4 for one in largest_differences(found)] == [True] * 3
    assert bluefin(year).data.attrs["caveats"] == ""


@both
def test_a_plain_scenario_from_the_last_year_gives_ss3s_figures(year):
    last_assessed = bluefin(year).last_year
    ours = year_by_year(bluefin(year), last_assessed, own_biology=False)
    theirs = ss3(year).loc[last_assessed:]
    catch = theirs.filter(like="catch_").to_numpy()
    assert ours["ssb"][0] == pytest.approx(theirs["ssb"].iloc[0], rel=1e-4)
    assert ours["catch"][0].sum() == pytest.approx(catch[0].sum(), rel=1e-4)
    np.testing.assert_allclose(ours["ssb"], theirs["ssb"], rtol=0.005)
    np.testing.assert_allclose(ours["catch"], catch, rtol=0.005)


def test_fifty_years_on_end_give_the_numbers_at_age_that_are_printed():
    ours = year_by_year(bluefin(2024), 1983, own_biology=True, keep="numbers")
    np.testing.assert_allclose(ours["numbers"], ss3(2024).filter(like="numbers_"), rtol=1e-4)
    np.testing.assert_allclose(ours["ssb"], ss3(2024)["ssb"], rtol=1e-4)


def test_the_structure_of_the_2024_assessment():
    assessment = bluefin(2024)
    data = assessment.data.isel(bootstrap=0)
    assert (assessment.last_year, len(assessment.fleets), len(assessment.ages)) == (2022, 26, 21)
    assert assessment.fleets[12] == "F12JPN_Troll(S2-4)"
    assert (data.attrs["spawning_season"], data.attrs["recruitment_lag"]) == (4, 1)
    assert (data["ssb0"], data["r0"], data["ssb"].sel(year=2022)) == (647318, 13795.6, 150266)
    assert data["era"].sel(deviation_year=[1981, 1982]).values.tolist() == ["early", "main"]


def test_reference_points_from_the_command_line():
    found = json.loads(command("refpoints", bluefin_path(2024), "--years", 2025, "--json").stdout)
    assert found["ssb0"] == pytest.approx(647_318, rel=1e-5)
    assert found["msy"] == pytest.approx(31_441.6, rel=1e-3)
    assert found["ssb_msy"] == pytest.approx(172_651, rel=1e-3)
    assert found["points"]["current"]["spr"] == pytest.approx(0.3, rel=1e-5)
    assert found["points"]["spr30"]["f_multiplier"] == pytest.approx(1, rel=1e-5)


def test_spr_and_yield_per_recruit_with_four_seasons():
    found = yield_curve(bluefin(2024), years=2022, biology_years=2022, multipliers=[1])
    for name in ("spr", "yield_per_recruit"):
        assert found[name].item() == pytest.approx(ss3(2024).loc[2022, name], rel=2e-5)


@both
def test_dynamic_unfished_ssb(year):
    """The 2012 assessment has an SR_R1_offset."""
    ours = refpoints(bluefin(year))["dynamic_unfished"].isel(bootstrap=0)
    theirs = ss3(year).loc[ours["year"].values, "dynamic_unfished"]
    np.testing.assert_allclose(ours, theirs, rtol=5e-5, equal_nan=False)
