"""Reference points beside the figures in Stock Synthesis's own reports."""

import lzma
import re
from functools import cache

import numpy as np
import pytest

import fishcast
from fishcast.analysis import yield_curve

pytestmark = pytest.mark.filterwarnings("ignore::fishcast.FishcastWarning")

SOUND_CURVES = [
    "beverton-holt", "beverton-holt-flat-top", "constant", "ricker", "ricker-power", "shepherd",
]  # fmt: skip


class Report:
    def __init__(self, path):
        self.assessment = fishcast.read_assessment(path)
        self.text = lzma.decompress(path.read_bytes()).decode("latin-1")

    def figure(self, name):
        return float(re.search(rf"^{name} +(\S+)", self.text, re.MULTILINE)[1])

    def rows(self, title):
        """The split lines of the last section with this title."""
        section = self.text[self.text.rindex(f"\n{title}") + 1 :].split("\n\n")[0]
        return [line.split() for line in section.splitlines()]

    def spr_series(self, year):
        rows = self.rows("SPR_SERIES" if "\nSPR_SERIES" in self.text else "SPR_series")
        header = next(row for row in rows if row[0] == "Yr")
        row = next(row for row in rows if row[0] == str(year))
        return {name: float(row[header.index(name)]) for name in ("SPR", "YPR")}


@pytest.fixture(scope="module")
def report(shared):
    return cache(lambda name: Report(shared / "data" / f"{name}.sso.xz"))


def points_of(report, **keys):
    return fishcast.refpoints(report.assessment, **keys).isel(bootstrap=0)


@pytest.mark.parametrize(
    "name",
    [
        *(f"curves/{curve}" for curve in SOUND_CURVES),
        "test-models/july-spawning",
        "test-models/discards",
        "assessments/albacore-indian-ocean",
    ],
)
def test_msy(report, name):
    ss3 = report(f"ss3/{name}")
    found = points_of(ss3)
    assert found["msy"] == pytest.approx(ss3.figure("Dead_Catch_MSY"), rel=1e-4)
    assert found["ssb_msy"] == pytest.approx(ss3.figure("SSB_MSY"), rel=1e-4)
    assert found["ssb0"] == pytest.approx(ss3.figure("SSB_unfished"), rel=1e-4)


@pytest.mark.parametrize("curve", ["hockey-stick", "survival"])
def test_msy_is_higher_where_ss3_missed_it_and_holds_on_its_own_tables(report, curve):
    ss3 = report(f"ss3/curves/{curve}")
    at_msy = points_of(ss3).sel(point="msy")
    found = {name: at_msy[name].item() for name in ("msy", "ssb", "spr")}
    assert found["msy"] > 1.1 * ss3.figure("Dead_Catch_MSY")

    # SS3's profile gives SPR and yield per recruit; its curve gives the recruits of our BMSY.
    profile = [row for row in ss3.rows("SPR/YPR_Profile") if row[0] in ("0", "1", "2")]
    spr, per_recruit = np.unique([[float(row[5]), float(row[6])] for row in profile], axis=0).T
    table = [row for row in ss3.rows("SPAWN_RECR_CURVE") if re.match(r"[\d.]+$", row[0])]
    depletion, ssb, recruits = np.array(table, float).T
    # The survival curve's table carries a stray constant factor: it misses R0 at unfished SSB.
    recruits *= ss3.figure("Recr_unfished") / np.interp(1, depletion, recruits)
    recruits = np.interp(found["ssb"], ssb, recruits)
    unfished = ss3.figure("SSB_unfished") / ss3.figure("Recr_unfished")
    replacing = found["ssb"] / recruits / unfished
    assert found["spr"] == pytest.approx(replacing, rel=1e-3)
    assert found["msy"] == pytest.approx(
        recruits * np.interp(replacing, spr, per_recruit), rel=2e-3
    )


@pytest.mark.parametrize("name", ["curves/survival", "assessments/shortfin-mako"])
def test_ss3s_msy_on_the_survival_curve_comes_from_a_misplaced_root(report, name):
    ss3 = report(f"ss3/{name}")
    data, at_msy = ss3.assessment.data, points_of(ss3).sel(point="msy")
    r0, ssb0 = ss3.figure("Recr_unfished"), ss3.figure("SSB_unfished")
    z = data["curve_parameter_2"].item() * np.log(ssb0 / r0)
    power = data["curve_parameter_3"].item()
    grid = np.linspace(0.5, 2, 601) * at_msy["f_multiplier"].item()
    curve = yield_curve(ss3.assessment, multipliers=grid).isel(bootstrap=0)
    log_spr = np.log(curve["spr"].values)

    def highest_yield(depletion):
        recruits = r0 * depletion * np.exp(z * (1 - depletion**power))
        return (recruits * curve["yield_per_recruit"].values).max()

    theirs = highest_yield(np.maximum(1 + log_spr / z ** (1 / power), 0))
    replacing = highest_yield(np.maximum(1 + log_spr / z, 0) ** (1 / power))
    assert theirs == pytest.approx(ss3.figure("Dead_Catch_MSY"), rel=1e-4)
    assert replacing == pytest.approx(at_msy["msy"].item(), rel=1e-4)


@pytest.mark.parametrize(
    ("name", "year"),
    [
        ("ss3/test-models/three-areas", 2007),
        ("ss3/test-models/platoons", 2001),
        ("ss3/test-models/july-spawning", 2001),  # two sexes
        ("ss3/test-models/pope", 2001),
        ("ss3/test-models/pacific-hake", 2017),
    ],
)
def test_spr_and_yield_per_recruit(report, name, year):
    ss3 = report(name)
    found = yield_curve(ss3.assessment, years=year, biology_years=year, multipliers=[1])
    assert found["spr"].item() == pytest.approx(ss3.spr_series(year)["SPR"], rel=2e-5)
    assert found["yield_per_recruit"].item() == pytest.approx(ss3.spr_series(year)["YPR"], rel=2e-5)


def moving_before_ageing(assessment):
    """As in SS3's equilibria, where a year's survivors move at the rate of the age they leave."""
    data = assessment.data.copy(deep=True)
    older = np.flatnonzero(data["age"].values > 0)
    rates = data["movement"].values[:, :, -1]
    rates[:, :, older] = rates[:, :, older - 1]
    return fishcast.Assessment(data)


@pytest.mark.parametrize("year", [1980, 2013, 2018])
def test_spr_with_movement_is_ss3s_once_fish_move_before_they_age(report, year):
    ss3 = report("ss3/assessments/swordfish-indian-ocean")
    stock = moving_before_ageing(ss3.assessment)
    found = yield_curve(stock, years=year, biology_years=year, multipliers=[1])
    assert found["spr"].item() == pytest.approx(ss3.spr_series(year)["SPR"], rel=2e-5)
    assert found["yield_per_recruit"].item() == pytest.approx(ss3.spr_series(year)["YPR"], rel=2e-5)


def test_four_areas_and_two_sexes(report):
    ss3 = report("ss3/assessments/swordfish-indian-ocean")
    found = points_of(ss3)
    assert found["ssb0"] == pytest.approx(ss3.figure("SSB_unfished"), rel=1e-5)
    assert found["msy"] == pytest.approx(ss3.figure("Dead_Catch_MSY"), rel=1e-3)

    # What is left is SS3's movement, and the shares of recruits by area that its benchmarks use.
    stock = moving_before_ageing(ss3.assessment)
    area, age = stock.data["area"].values, stock.data["age"].values
    for row in ss3.rows("RECRUITMENT_DIST_Bmark")[2:]:
        stock.data["settlement"].values[..., (area == int(row[3])) & (age == 0)] = float(row[-1])
    found = fishcast.refpoints(stock)
    assert found["msy"].item() == pytest.approx(ss3.figure("Dead_Catch_MSY"), rel=1e-4)
    assert found["ssb_msy"].item() == pytest.approx(ss3.figure("SSB_MSY"), rel=1e-4)


@pytest.mark.parametrize(
    "name",
    [
        "ss3/assessments/hake-northern",  # with SR_regime before the first year
        "ss3/curves/ricker",
        "ss3/curves/survival",
        "ss3/test-models/three-areas",
        "ss3/test-models/july-spawning",
        "ss3/test-models/pacific-hake",
        "ss3/assessments/swordfish-indian-ocean",
    ],
)
def test_dynamic_unfished_ssb(report, name):
    ss3 = report(name)
    rows = ss3.rows("Spawning_Biomass_Report_1")
    theirs = {int(row[0]): sum(map(float, row[2:])) for row in rows if row[1:2] == ["TIME"]}
    ours = points_of(ss3)["dynamic_unfished"]
    np.testing.assert_allclose(ours, [theirs[year] for year in ours["year"].values], rtol=5e-5)


@pytest.mark.parametrize("curve", [*SOUND_CURVES, "hockey-stick", "survival"])
def test_a_long_projection_at_fmsy_settles_at_bmsy(report, curve):
    ss3 = report(f"ss3/curves/{curve}")
    scenario = fishcast.Scenario(
        first_year=2001,
        last_year=5000,  # below its hinge, a hockey-stick stock at FMSY barely grows
        recruitment=[{"model": "assessment", "deviations": "none"}],
        effort=[{"years": 2001, "fmsy": 1}],
    )
    end = fishcast.project(ss3.assessment, scenario)["ssb"].values[0, -1]
    assert end == pytest.approx(points_of(ss3)["ssb_msy"].item(), rel=1e-6)
