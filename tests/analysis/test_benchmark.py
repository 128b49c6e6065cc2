"""`refpoints` under the assessment's own definitions, beside the figures that SS3 found."""

import json
import lzma
import re
import warnings
from functools import cache

import numpy as np
import pytest
from click.testing import CliRunner
from stocks import make_stock

import fishcast
from fishcast import FishcastError, FishcastWarning, Scenario, project, refpoints
from fishcast.analysis import yield_curve
from fishcast.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::fishcast.FishcastWarning")

VARIANTS = """
    base bycatch catchmult cycle discards-v25 herm-f2m herm-f2m-malessb herm-m2f-malessb
    m-block-small m-block-small-v25-flag1 m-spike move-block move-block-one move-devs-all predator
    r0-block recdev3 regime-block regime-forecast retention-block sel-block settle-season3-opt
    steep-block
"""
FIELD = """
    aleutian-cod halibut r0-block sardine seabream widow-2015 yellowfin-quarters
    yellowfin-quarters-4-areas
"""
REPORTS = [
    *(f"ss3-cases/variants/{name}" for name in VARIANTS.split()),
    *(f"ss3-cases/field/{name}" for name in FIELD.split()),
    "ss3/test-models/pope",
    "ss3/assessments/swordfish-indian-ocean",  # its recruits are apportioned as over many years
    "bluefin-2012/Report",  # it does not state its relative F, which is that of 2007-2009
]
LABELS = {"ssb0": "SSB_[uU]nfished", "msy": "(?:Dead_Catch|TotYield)_MSY", "ssb_msy": "SSB_MSY"}


@pytest.fixture(scope="module")
def path(shared):
    return lambda name: shared / "data" / f"{name}.sso.xz"


@pytest.fixture(scope="module")
def case(path):
    return cache(lambda name: fishcast.read_assessment(path(f"ss3-cases/{name}")))


def text_of(path, size=-1):
    with lzma.open(path, "rt", encoding="latin-1") as file:
        return file.read(size)


def stated_in(path):
    text = text_of(path, 1_000_000)
    return {key: float(re.search(rf"\n *{label} +(\S+)", text)[1]) for key, label in LABELS.items()}


def headline(points):
    return {key: points[key].item() for key in LABELS}


def command(*words):
    outcome = CliRunner().invoke(main, list(map(str, words)))
    assert outcome.exit_code == 0, outcome.output
    return outcome


@pytest.mark.parametrize("name", REPORTS)
def test_the_benchmark_is_that_of_ss3(path, name):
    points = refpoints(fishcast.read_assessment(path(name)), benchmark=True, spr=0.4)
    # Where fish change sex, SS3's equilibrium treats the plus group otherwise than its dynamics.
    within = 1.5e-3 if name.endswith("herm-f2m") else 1e-4
    assert headline(points) == pytest.approx(stated_in(path(name)), rel=within)
    assert "benchmark differs" not in points.attrs["warnings"]


def test_the_benchmark_is_worked_out_and_not_echoed(path, tmp_path):
    original = path("ss3-cases/variants/m-block-small")
    altered = re.sub(r"\n(SSB_MSY|Dead_Catch_MSY) \S+", r"\n\1 1000", text_of(original))
    (tmp_path / "Report.sso").write_text(altered, "latin-1")
    with pytest.warns(FishcastWarning, match=r"MSY is 3,274\.\d+ for its 1,000"):
        points = refpoints(fishcast.read_assessment(tmp_path / "Report.sso"), benchmark=True)
    assert headline(points) == pytest.approx(stated_in(original), rel=1e-4)


def test_a_search_that_stopped_short_is_named(case):
    stock = case("field/albacore-2011")
    points = refpoints(stock, benchmark=True, spr=[0.4, 0.107574])
    assert "its search stopped short" in points.attrs["warnings"]
    found = points["catch"].sel(point=["spr40", "spr10.7574"]).values[0]
    np.testing.assert_allclose(found, [59_626.5, 81_702.2], rtol=1e-4)  # its target, and its "MSY"
    assert points["msy"] > 1.05 * 81_702.2


def test_catch_of_fish_that_have_not_settled_is_not_repeated(case):
    # SS3's optimised build fishes stray numbers at ages 0 and 1, and finds an MSY of 4,061 t.
    points = refpoints(case("variants/settle-age2-opt"), benchmark=True)
    assert points["ssb0"].item() == pytest.approx(49_617, rel=1e-4)
    assert points["msy"].item() == pytest.approx(3_135.69, rel=2e-3)  # SS3's, settling at age 0
    assert "for its 4,060.74" in points.attrs["warnings"]


def test_a_proxy_for_msy_is_called_one(case):
    points = refpoints(case("field/aleutian-cod"), benchmark=True)
    assert "its proxy: the yield at an SPR of 0.4" in points.attrs["notes"]


def test_an_imported_file_carries_the_benchmark_and_the_bycatch_fleets(path, tmp_path):
    report = path("ss3-cases/variants/bycatch")
    command("import", report, "--years", "1999", "-o", tmp_path / "a.nc")
    found = json.loads(command("refpoints", tmp_path / "a.nc", "--benchmark", "--json").stdout)
    assert {key: found[key] for key in LABELS} == pytest.approx(stated_in(report), rel=1e-4)
    assert found["ssb0_kind"] == "benchmark_unfished"
    assert "bycatch fleet 3 keeps its F at every point" in found["notes"]


def test_a_benchmark_that_is_unknown_or_overridden_is_refused(case):
    with pytest.raises(FishcastError, match="import the reports again"):
        refpoints(make_stock(), benchmark=True)
    with pytest.raises(FishcastError, match="cannot be combined with years, biology_years"):
        refpoints(case("variants/base"), benchmark=True, years=2000, biology_years=2000)


def test_the_yield_curve_of_the_benchmark_peaks_at_its_msy(case):
    curve = yield_curve(case("variants/m-block-small"), benchmark=True)
    assert curve["catch"].max().item() == pytest.approx(3_274.33, rel=1e-3)


def test_phi0_can_follow_the_biology(case, path):
    stock = case("variants/m-block-small")
    assert refpoints(stock)["msy"].item() == pytest.approx(2_840.12, rel=1e-4)  # SS3's, with flag 1
    report = path("ss3-cases/variants/m-block-small")
    found = json.loads(
        command("refpoints", report, "--ssb-per-recruit", "biology", "--json").stdout
    )
    assert {key: found[key] for key in LABELS} == pytest.approx(stated_in(report), rel=1e-4)
    own = {"model": "beverton-holt", "ssb_per_recruit": 6.0}
    with pytest.raises(FishcastError, match="of its own"):
        refpoints(stock, recruitment=own, ssb_per_recruit="biology")


def test_phi0_follows_the_years_of_the_biology(case):
    # SS3's benchmark averages the halibut's weights over 2013-2023.
    points = refpoints(case("field/halibut"), biology_years="2013-2023", ssb_per_recruit="biology")
    assert points["ssb0"].item() == pytest.approx(856_073, rel=1e-4)


def test_movement_follows_the_dynamics_with_a_note(case):
    points = refpoints(
        case("field/yellowfin-quarters-4-areas"), years="249-256", mean="arithmetic", spr=0.4
    )
    assert points["msy"].item() == pytest.approx(152_520, rel=1e-4)
    assert "moves fish at the rates of the age that they have just left" in points.attrs["notes"]
    assert refpoints(case("variants/base")).attrs["notes"] == ""


@pytest.mark.parametrize(
    ("name", "ssb0"), [("variants/r0-block", 32_901.2), ("variants/herm-f2m", 39_302.1)]
)
def test_the_default_follows_a_block_of_r0_and_sex_change(case, name, ssb0):
    assert refpoints(case(name))["ssb0"].item() == pytest.approx(ssb0, rel=1.5e-3)


def test_caveats_reach_reference_points_and_the_check(case, path):
    stock, report = case("variants/predator"), path("ss3-cases/variants/predator")
    for found in (refpoints(stock), yield_curve(stock, multipliers=[1])):
        assert "predators" in found.attrs["warnings"]
    assert "predators" in json.loads(command("refpoints", report, "--json").stdout)["warnings"][0]
    said = " ".join(command("check", path("ss3-cases/field/r0-block")).output.split())
    assert "time-varying, in its R0" in said
    assert "benchmark unfished 54,066 t" in said


def bycatch_scenario(step=None, **keys):
    return Scenario(
        first_year=2001,
        last_year=2400,
        recruitment=[{"from": 2002, "model": "assessment", "deviations": "none"}],
        effort=[{"years": 2001, **(step or {})}],
        **keys,
    )


@pytest.mark.parametrize(
    ("goal", "ssb", "landed", "bycatch"),
    [({"fmsy": 1}, 18_625.6, 2_800.39, 387.25), ({"spr": 0.4}, 21_299.4, 2_770.78, 413.563)],
)
@pytest.mark.parametrize("spelling", ["step", "all fleets", "rule"])
def test_a_bycatch_fleet_keeps_its_f_and_is_no_yield(case, goal, ssb, landed, bycatch, spelling):
    scenario = {
        "step": bycatch_scenario(goal),
        "all fleets": bycatch_scenario({"fleets": "1-3", **goal}),
        "rule": bycatch_scenario(rule=goal),
    }[spelling]
    settled = project(case("variants/bycatch"), scenario).isel(run=0, year=-1)
    found = [settled["ssb"], settled["catch"][:2].sum(), settled["catch"][2]]
    np.testing.assert_allclose(found, [ssb, landed, bycatch], rtol=2e-4)


def test_reference_points_and_kobe_hold_a_bycatch_fleet(case):
    stock = case("variants/bycatch")
    wanted = {"ssb0": 80_924, "msy": 2_800.39, "ssb_msy": 18_625.6}
    assert headline(refpoints(stock)) == pytest.approx(wanted, rel=1e-4)
    result = project(stock, bycatch_scenario({"fmsy": 1.2}).replace(last_year=2005))
    np.testing.assert_allclose(fishcast.analysis.kobe(result, stock)["f_ratio"], 1.2, rtol=1e-6)


def test_a_bycatch_fleet_that_is_chosen_alone_is_scaled(case):
    stock = case("variants/bycatch")
    steps = [{"years": 2001}, {"fleets": 3, "spr": 0.5}]
    scenario = bycatch_scenario().replace(effort=steps, last_year=2002)
    assert refpoints(stock, scenario)["spr"].sel(point="current").item() == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("change", "held", "omitted"),
    [
        # Its catch is in MSY; then it also has a catch where held fleets are switched off.
        ((r"\nDead_Catch_MSY \S+", r"\nDead_Catch_MSY 3187.64"), 1, 0),
        ((r"(\n6 1 0 .* 1648\.44) 0 (3363)", r"\1 400 \2"), 0, 1),
    ],
)
def test_bycatch_settings_are_read_from_the_profile(path, tmp_path, change, held, omitted):
    text = re.sub(*change, text_of(path("ss3-cases/variants/bycatch")))
    (tmp_path / "Report.sso").write_text(text, "latin-1")
    data = fishcast.read_assessment(tmp_path / "Report.sso").data
    assert data["bycatch_held"].values.tolist() == [[0, 0, held]]
    assert data["bycatch_omitted"].values.tolist() == [[0, 0, omitted]]


def test_each_output_names_its_kind_of_unfished_ssb(case, path, tmp_path):
    stock, report = case("field/aleutian-cod"), path("ss3-cases/field/aleutian-cod")
    points = refpoints(stock)
    assert points.attrs["ssb0_kind"] == "equilibrium_unfished"
    kinds = {"virgin": 199_071, "equilibrium_unfished": 60_829, "benchmark_unfished": 199_071}
    assert {kind: points[kind].item() for kind in kinds} == pytest.approx(kinds, rel=1e-4)
    assert points["ssb0"] == points["equilibrium_unfished"]
    scenario = Scenario(first_year=2024, last_year=2024, effort=[{"years": 2024}])
    result = project(stock, scenario)
    found = fishcast.summary(result, thresholds=["unfished", *kinds], assessment=stock, kobe=False)
    np.testing.assert_allclose(found["threshold_ssb"][:, 0], [199_071, *kinds.values()], rtol=1e-4)
    fishcast.write_result(result, tmp_path / "result.nc")
    for words in (("info", report), ("refpoints", report), ("summary", tmp_path / "result.nc")):
        said = " ".join(command(*words).output.split())
        assert "virgin 199,071 t, equilibrium unfished 60,829 t" in said


def test_kinds_that_differ_are_a_note_and_no_warning(case):
    stock = case("field/halibut")
    with warnings.catch_warnings():
        warnings.simplefilter("error", FishcastWarning)
        result = project(stock, Scenario(first_year=2023, last_year=2023, effort=[{"years": 2023}]))
        assert "differ by over 5%" in fishcast.summary(result).attrs["notes"]
        assert "notes" not in fishcast.summary(result, thresholds="median").attrs


@pytest.mark.parametrize(
    ("kind", "unfished"),
    [("ssb0", 57_026.1), ("virgin", 57_026.1), ("equilibrium_unfished", 45_171),
     ("benchmark_unfished", 47_372.1)],
)  # fmt: skip
def test_a_rule_can_be_relative_to_each_kind(case, kind, unfished):
    rule = {"shape": "ramp", "limit_point": 0, "trigger": 1, "relative_to": kind}
    scenario = bycatch_scenario(rule=rule).replace(last_year=2004)
    result = project(case("variants/m-block-small"), scenario)
    np.testing.assert_allclose(result["rule_multiplier"], result["ssb"] / unfished, rtol=1e-4)
    figure = fishcast.report.plot_rules(scenario)
    assert "÷" in figure.axes[0].get_xlabel()


def test_the_explanation_says_that_a_bycatch_fleet_is_held(case):
    scenario = bycatch_scenario({"fmsy": 1}).replace(last_year=2003)
    said = " ".join(str(fishcast.explain(case("variants/bycatch"), scenario)).split())
    assert re.search(r"1–2 .* to give 1 × FMSY .* 3 .* that of 2001, then held, as bycatch", said)
