"""The assessment's curve as it changes over time, against Stock Synthesis's own figures."""

import lzma
import re
import warnings

import numpy as np
import pytest
from stocks import make_stock

import fishcast
from fishcast import Assessment, FishcastWarning, Scenario, project
from fishcast.recruitment import assessment_curve

pytestmark = pytest.mark.filterwarnings("error::fishcast.FishcastWarning")

CURVE = {"model": "assessment", "deviations": "none"}
VARYING = [
    "variants/r0-block",
    "variants/steep-block",
    "variants/regime-block",
    "variants/regime-forecast",
    "variants/cycle",
    "variants/m-block-small-v25-flag1",
    "field/r0-block",
]
STOCK = make_stock(seasons=1, lag=1, bootstraps=2)


def path_of(shared, name):
    return shared / f"data/ss3-cases/{name}.sso.xz"


def forecast(assessment, phase=CURVE, last_year=2011):
    effort = [{"from": year, "years": year} for year in range(2002, 2012)]
    scenario = Scenario(first_year=2002, last_year=last_year, recruitment=[phase], effort=effort)
    return project(assessment, scenario)


def with_shifts(**shifts):
    """STOCK, with each shift from the spawning of 2006 on."""
    later = np.tile(STOCK.years >= 2006, (2, 1))
    by_year = {name: (("bootstrap", "year"), later * size) for name, size in shifts.items()}
    return Assessment(STOCK.data.assign(by_year))


@pytest.mark.parametrize("name", VARYING)
def test_the_forecast_has_stock_synthesis_recruits_and_ssb(shared, name):
    assessment = fishcast.read_assessment(path_of(shared, name))
    theirs = assessment.data.sel(year=slice(2002, 2011))
    for phase in (CURVE, CURVE | {"model": "beverton-holt"}):
        ours = forecast(assessment, phase)
        for figure in ("recruits", "ssb"):
            np.testing.assert_allclose(ours[figure].values, theirs[figure].values, rtol=5e-5)


@pytest.mark.parametrize("name", [*VARYING, "variants/recdev3"])
def test_dynamic_unfished_ssb_is_stock_synthesis(shared, name):
    text = lzma.decompress(path_of(shared, name).read_bytes()).decode("latin-1")
    rows = re.findall(r"\n(\d+) TIME +(\S+)", text[text.rindex("Spawning_Biomass_Report_1") :])
    with warnings.catch_warnings(action="ignore"):  # of the benchmark's curve, which is not in use
        points = fishcast.refpoints(fishcast.read_assessment(path_of(shared, name)))
    ours = points["dynamic_unfished"]
    np.testing.assert_allclose(ours[0], [float(ssb) for _, ssb in rows[:31]], rtol=5e-5)


@pytest.mark.parametrize(
    ("name", "ssb0", "msy"),
    [("r0-block", 32_901.2, 2059.23), ("steep-block", 49_678.4, 5035.13),
     ("cycle", 49_678.4, 3125.04), ("regime-forecast", 49_678.4, 3135.69)],
)  # fmt: skip
def test_reference_points_use_the_last_years_curve(shared, name, ssb0, msy):
    assessment = fishcast.read_assessment(path_of(shared, f"variants/{name}"))
    for recruitment in (None, {"model": "beverton-holt"}):
        found = fishcast.refpoints(assessment, recruitment=recruitment)
        assert [found["ssb0"].item(), found["msy"].item()] == pytest.approx([ssb0, msy], rel=5e-5)


@pytest.mark.parametrize("name", ["field/r0-block", "variants/regime-block"])
def test_reference_points_say_when_the_benchmark_has_another_curve(shared, name):
    with pytest.warns(FishcastWarning, match="changes over time.*--benchmark"):
        fishcast.refpoints(fishcast.read_assessment(path_of(shared, name)))


def test_a_cycle_goes_on_after_the_forecast_and_survives_an_import(shared, tmp_path):
    report = fishcast.read_assessment(path_of(shared, "variants/cycle"))
    fishcast.write_assessment(report, tmp_path / "cycle.nc")
    assessment = fishcast.read_assessment(tmp_path / "cycle.nc")
    late = forecast(assessment, last_year=2020).sel(year=slice(2012, 2020))
    factors = late["recruits"].values / assessment_curve(assessment).recruits(late["ssb"].values)
    np.testing.assert_allclose(np.log(factors[0]), [-0.4, 0.4, 0] * 3, atol=1e-9)


def test_the_forecast_files_own_recruits_are_no_regime(shared):
    data = fishcast.read_assessment(shared / "data/ss3/assessments/herring.sso.xz").data
    assert not data["log_regime"].any()
    assert "forecast file sets recruits" in data.attrs["notes"]


def test_shifts_act_on_the_recruits_that_their_year_spawns():
    def ssb(stock, *phases):
        keys = {"first_year": 2004, "last_year": 2020, "effort": [{"years": 2005, "fmsy": 1}]}
        return project(stock, Scenario(recruitment=list(phases), **keys))["ssb"].values

    shifted = with_shifts(log_r0_shift=np.log(0.5), curve_parameter_2_shift=-0.1, log_regime=0.2)
    keys = {"model": "beverton-holt", "r0": 500, "steepness": 0.7, "multiplier": np.exp(0.2)}
    spelt_out = ssb(STOCK, CURVE, CURVE | keys | {"from": 2007})
    np.testing.assert_allclose(ssb(shifted, CURVE), spelt_out, rtol=1e-6)


def test_a_regime_is_not_counted_again_in_resampled_residuals():
    def recruits(stock):
        phase = {"model": "assessment", "deviations": "resample", "years": "2007-2010"}
        keys = {"first_year": 2010, "last_year": 2015, "effort": [{"years": 2005}]}
        return project(stock, Scenario(recruitment=[phase], **keys))["recruits"].values

    np.testing.assert_allclose(recruits(with_shifts(log_regime=-0.5)), recruits(STOCK))


def test_a_fit_says_that_it_holds_what_the_assessment_varies():
    phase = {"model": "beverton-holt", "r0": "fit"}
    keys = {"first_year": 2010, "last_year": 2012, "effort": [{"years": 2005}]}
    with pytest.warns(FishcastWarning, match="lets steepness change over time"):
        project(with_shifts(curve_parameter_2_shift=-0.1), Scenario(recruitment=[phase], **keys))


def test_an_import_without_the_changes_is_to_be_made_again():
    old = STOCK.data.assign_attrs(curve_caveats="recruitment regime: the shift is left out")
    with pytest.warns(FishcastWarning, match="recruitment regime.*import it again"):
        assessment_curve(Assessment(old))
