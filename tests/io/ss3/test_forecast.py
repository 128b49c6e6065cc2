"""forecast.ss as a scenario, against the forecasts that SS3 made with the same files."""

import lzma
import re
from contextlib import suppress
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from proposals import command

import fishcast
from fishcast import FishcastError
from fishcast._support.errors import collecting
from fishcast.assessment.msy import fleets_in_yield

pytestmark = pytest.mark.filterwarnings("ignore::fishcast.FishcastWarning")

CASES = [
    "4010-catch", "4010-f", "4010-f-bufcatch", "4010-f-july", "alloc", "base", "btgt",
    "buffer-years", "bycatch", "caps", "catchmult", "f01", "m-block-4010", "pfmc",
    "regime-forecast", "seas-4010-f", "sel-block", "yellowtail-north", "yellowtail-south",
]  # fmt: skip
# A forecast.ss, one setting to a line, for the three fleets of the cases.
LINES = {
    "benchmarks": "1 2", "targets": "0.4 0.4", "bmark": "0 0 0 0 0 0 0 0 0 0 1", "forecast": "1",
    "length": "10", "fmult": "0.2", "years": "0 0 0 0 -999 0 0", "rule": "0 0.4 0.1", "buffer": "1",
    "loops": "3 3", "recruits": "0 1", "anchor": "0", "caps_from": "2002", "error": "0",
    "rebuilder": "0 1999 2002", "relative": "1 2", "caps": "-9999 -1", "areas": "-9999 -1",
    "groups": "-9999 -1", "catches": "2 -9999 1 1 0", "end": "999",
}  # fmt: skip
APICAL_F = [0.120294, 0.0999755, 0.0125667]  # of 2001, in the base case's TIME_SERIES
read = cache(fishcast.read_assessment)


@pytest.fixture(scope="module")
def folder(shared):
    return shared / "data/ss3-cases/forecasts"


@pytest.fixture(scope="module")
def base(folder):
    return read(folder / "base/Report.sso.xz")


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("forecast") / "forecast.ss"


def written(path, **lines):
    path.write_text("".join(f"{line} # {name}\n" for name, line in (LINES | lines).items()))
    return path


def forecast(path, assessment, keep=(), **lines):
    scenario = fishcast.read_forecast(written(path, **lines), assessment)
    return fishcast.project(assessment, scenario, keep=keep).isel(run=0)


def assert_as_ss3(result, report):
    text = lzma.decompress(report.read_bytes()).decode("latin-1")
    ours = {
        "S[SP]B": result["ssb"],
        "ForeCatch": result["catch"][:, fleets_in_yield(read(report))].sum("fleet"),
        "OFLCatch": result["ofl"],
    }
    for label, values in ours.items():
        theirs = dict(re.findall(rf"\n *{label}_(\d+) +(\S+)", text))
        expected = [float(theirs[str(year)]) for year in result["year"].values]
        np.testing.assert_allclose(values, expected, rtol=2e-3, err_msg=label)
    assert str(result["year"].values[-1]) == max(theirs)


@pytest.mark.parametrize("case", CASES)
def test_each_case_gives_ss3s_ssb_catch_and_ofl(folder, case):
    assessment = read(report := folder / case / "Report.sso.xz")
    with collecting(silently=True) as warnings:
        scenario = fishcast.read_forecast(next((folder / case).glob("forecast.*")), assessment)
    assert not [line for line in warnings if "forecast." in line]
    assert_as_ss3(fishcast.project(assessment, scenario).isel(run=0), report)


def test_catches_are_set_with_the_movement_of_the_first_year(shared, path):
    report = shared / "data/ss3-cases/variants/move-block.sso.xz"
    assert_as_ss3(forecast(path, read(report)), report)


OLD = {"bmark": "0 0 0 0 0 0 1", "years": "0 0 -10 0", "rule": "1 0.4 0.1", "buffer": "0.75"}
OLD |= {"recruits": "0 0", "caps": "-1", "areas": "-1", "groups": "0", "catches": "0 2"}


def test_the_layout_of_ss3_324(shared, path):
    old = read(report := shared / "data/ss3/assessments/example-3.24.sso.xz")
    assert_as_ss3(forecast(path, old, **OLD), report)
    assert_as_ss3(forecast(path, old, **OLD | {"relative": "2 2 0.3", "groups": "1 1.0"}), report)
    assert forecast(path, old, **OLD | {"caps": "500"})["catch"].max() == pytest.approx(500, 1e-5)
    unruled = forecast(path, old, "f_at_age", **OLD | {"rule": "0 0.4 0.1"})["f_at_age"]
    full = forecast(path, old, "f_at_age", **OLD | {"rule": "0 0.4 0.1", "buffer": "1"})["f_at_age"]
    np.testing.assert_allclose(unruled, 0.75 * full)


def test_the_fixed_catches_of_ss3_324(shared, path):
    widow = read(report := shared / "data/ss3-cases/field/widow-2015.sso.xz")
    catch = widow.data["catch"].sel(year=slice(2015, None))[0].to_series()
    rows = " ".join(f"{year} 1 {fleet} {tonnes}" for (year, fleet), tonnes in catch.items())
    lines = {"targets": "0.5 0.4", "length": "12", "years": "0 0 0 0", "caps": "-1 " * 5}
    lines |= {"groups": "0 " * 5, "catches": f"{len(catch)} 2 {rows}"}
    assert_as_ss3(forecast(path, widow, **OLD | lines), report)


def test_an_ofl_that_ss3_gives_for_one_season_is_warned_of(shared, path):
    with pytest.warns(fishcast.FishcastWarning, match="3.30.16 holds only the year's last season"):
        fishcast.read_forecast(
            written(path, length="1"), read(shared / "data/ss3/assessments/hake-northern.sso.xz")
        )


def test_the_rule_is_anchored_on_the_reports_unfished_ssb(base, path):
    stated = 1.02 * base.data["benchmark_ssb0"]
    other = fishcast.Assessment(base.data.assign(benchmark_ssb0=stated))
    share = forecast(path, other, rule="2 0.4 0.1")["rule_multiplier"][0]
    depletion = base.data["ssb"].sel(year=2002).item() / stated.item()
    assert share == pytest.approx((depletion - 0.1) / 0.3, rel=1e-4)


def test_selectivity_is_the_forecasts_where_growth_has_changed(base, path):
    data = base.data.copy(deep=True)  # from 2002, fish are heavier and so are selected younger
    data["weight"].loc[{"biology_year": slice(2002, None)}] *= 1.2
    data["f"].loc[{"f_year": slice(2002, None)}] *= np.where(data["age"] == 3, 1.05, 1)
    with pytest.warns(fishcast.FishcastWarning, match="growth has changed since 2001"):
        f = forecast(path, fishcast.Assessment(data), "f_at_age")["f_at_age"][0]
    assert f.sum() == pytest.approx(data["f"].sel(f_year=2002).sum().item(), rel=1e-4)


def test_an_inflection_at_bmsy_follows_do_msy(base, path):
    lines = {"benchmarks": "1 3", "targets": "0.4 0.35", "rule": "2 -1 0.1"}
    rule = fishcast.read_forecast(written(path, **lines), base).rule
    assert rule.trigger == pytest.approx(0.35, rel=1e-4)


@pytest.mark.parametrize("tonnes", [0, 9])
def test_a_fixed_catch_of_an_idle_fleet_gives_no_warning(base, path, tonnes):
    lines = {"relative": "2 2 1 1 1 1 2 1 -9999 0 0", "catches": f"2 2002 1 3 {tonnes} -9999 0 0 0"}
    scenario = fishcast.read_forecast(written(path, **lines), base)
    assert not fishcast.project(base, scenario).attrs["warnings"]


def test_each_draw_has_its_own_reference_f(shared, path):
    draws = fishcast.read_assessment(shared / "data/ss3-cases/uncertainty/hessian", draws=5)
    scenario = fishcast.read_forecast(written(path), draws)
    np.testing.assert_allclose(fishcast.project(draws, scenario, keep="spr")["spr"], 0.4, 1e-3)


def test_the_ofl_stays_when_effort_is_changed(base, path):
    scenario = fishcast.read_forecast(written(path), base)
    halved = scenario.replace(effort=[*scenario.effort, {"fleets": 1, "multiplier": 0.5}])
    ours, before = (fishcast.project(base, one)["ofl"][0, 0].item() for one in (halved, scenario))
    assert ours == pytest.approx(before)


def test_a_fixed_catch_is_in_the_fleets_own_unit(shared, path):
    tuna = read(shared / "data/ss3-cases/field/yellowfin-quarters.sso.xz")  # counted in thousands
    lines = {"length": "2", "catches": f"2 {tuna.last_year + 1} 1 1 15 -9999 1 1 0"}
    caught = forecast(path, tuna, "catch_at_age", **lines)["catch_at_age"].sel(fleet=1)
    assert caught[0].sum() == pytest.approx(15, rel=1e-5)


def test_spr_is_ss3s(folder):
    report = folder / "pfmc/Report.sso.xz"
    scenario = fishcast.read_forecast(folder / "pfmc/forecast.ss_new", read(report))
    spr = fishcast.project(read(report), scenario, keep="spr")["spr"][0, [0, -1]]
    np.testing.assert_allclose(1 - spr, [0.703367, 0.444705], rtol=1e-4)  # its SPRratio


def test_yellowtail_south_differs_from_a_plain_spr_by_its_selectivity(folder):
    assessment = read(folder / "yellowtail-south/Report.sso.xz")
    scenario = fishcast.read_forecast(folder / "yellowtail-south/forecast.ss", assessment)
    first, *others = scenario.to_dict()["effort"]
    assert first["selectivity_years"] == 2017
    steps = [first | {"selectivity_years": 2016}, *others]
    as_benchmark = scenario.replace(effort=steps, overfishing={"effort": steps})
    assert fishcast.project(assessment, as_benchmark)["ofl"][0, 0] == pytest.approx(4786, rel=0.01)


def test_init_writes_it_and_it_can_be_made_stochastic(folder, tmp_path):
    report, file = folder / "pfmc/Report.sso.xz", folder / "pfmc/forecast.ss_new"
    done = command("init", report, "--forecast", file, "-o", (toml := tmp_path / "s.toml"))
    assert done.exit_code == 0, done.output
    assert_as_ss3(fishcast.project(read(report), fishcast.read_scenario(toml)).isel(run=0), report)
    toml.write_text(toml.read_text().replace('deviations = "none"', 'deviations = "lognormal"'))
    with pytest.warns(fishcast.FishcastWarning, match="only one run.*Set replicates"):
        fishcast.project(read(report), fishcast.read_scenario(toml))
    result = fishcast.project(read(report), fishcast.read_scenario(toml).replace(replicates=20))
    assert result["ofl"][:, -1].std() > 0
    assert "no words" not in str(fishcast.explain(read(report), fishcast.read_scenario(toml)))


def test_a_report_that_was_made_with_other_settings_is_warned_of(base, folder, path):
    with pytest.warns(fishcast.FishcastWarning, match="differs from the report's own forecast"):
        result = forecast(path, base, rule="2 0.4 0.1")
    assert_as_ss3(result, folder / "4010-f/Report.sso.xz")
    with pytest.warns(fishcast.FishcastWarning, match="Bmark_years give another selectivity"):
        fishcast.read_forecast(written(path), read(folder / "sel-block/Report.sso.xz"))


@pytest.mark.parametrize(
    "lines",
    [
        {"years": "-12345 10 1 0 0 11 1 2001 0 12 1 -999 0 1 1 -3 0 -9999 0 0 0"},
        {"benchmarks": "3 2", "targets": "0.4 0.4 -0.2"},
        {"benchmarks": "1 1", "forecast": "2"},
        {"relative": "2 2  1 1 5.16647  1 2 4.29381  1 3 0.539722  -9999 0 0"},
        {"groups": "1 1 2 1 -9999 -1  2002 1  -9999 1", "caps": "1 1e6 2 -1 -9999 -1"},
        {"loops": "1 3", "rule": "2 0.4 0.1"},
    ],
)
def test_other_spellings_of_the_base_case(base, folder, path, lines):
    assert_as_ss3(forecast(path, base, **lines), folder / "base/Report.sso.xz")


def test_a_mean_f_and_a_given_f(base, path):
    last = base.data["f"].sel(f_year=2001).sum().item()
    for code in "04":
        f = forecast(path, base, "f_at_age", forecast=code)["f_at_age"]
        assert f[-1].sum() == pytest.approx(last, rel=1e-5)
    f = forecast(path, base, "f_at_age", forecast="5")["f_at_age"]
    assert f[0].sum() == pytest.approx(last * 0.2 / sum(APICAL_F), rel=1e-4)


def test_a_fixed_f_leaves_the_ofl_and_the_rule_to_the_others(base, path):
    selectivity = base.data["f"].sel(f_year=2001, fleet=3).sum() / APICAL_F[2]
    rows = " ".join(f"{year} 1 3 0.05" for year in range(2002, 2012))
    lines = {"catches": f"99 {rows} -9999 0 0 0", "rule": "2 0.4 0.1"}
    result = forecast(path, base, "f_at_age", **lines)
    np.testing.assert_allclose(
        result["f_at_age"][..., 2].sum(["sex", "age"]), 0.05 * selectivity, 1e-4
    )
    plain = forecast(path, base, "f_at_age")
    assert result["ofl"][0] == pytest.approx(plain["ofl"][0].item())
    once = forecast(path, base, "f_at_age", catches="99 2003 1 3 0.05 -9999 0 0 0")["f_at_age"]
    np.testing.assert_allclose(once[[0, 2]], plain["f_at_age"][[0, 2]])


def test_fixed_catches_of_a_fleet_without_relative_f_and_a_cap_by_area(base, path):
    lines = {"relative": "2 2  1 1 1  -9999 0 0", "catches": "-1 2003 1 3 40 2 -9999 0 0 0 0"}
    catch = forecast(path, base, **lines, areas="1 900 -9999 -1", caps_from="2005")["catch"]
    np.testing.assert_allclose(catch[:3, 1:], [[0, 0], [0, 40], [0, 0]], atol=0.1)
    np.testing.assert_allclose(catch[3:].sum("fleet"), 900, rtol=1e-5)


def test_the_options_for_recruitment(base, path):
    past = base.data["recruits"].sel(year=slice(1971, 2001)).mean()
    curve = forecast(path, base)["recruits"][0]
    for option, expected in (1, curve), (2, base.data["r0"]), (4, past):
        recruits = forecast(path, base, recruits=f"{option} 0.5")["recruits"][0]
        assert recruits == pytest.approx(0.5 * expected.item(), rel=1e-6)


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ({"error": "0.2"}, "implementation error, is not followed"),
        ({"forecast": "-1"}, "Forecast is -1"),
        ({"forecast": "2", "benchmarks": "1 4"}, "Do_MSY = 4 is not followed"),
        ({"forecast": "2", "benchmarks": "1 5 4 -1 9 2 1 -9999 1 1 1"}, "MSY_Units"),
        ({"relative": "1 5", "caps": "1 90 -9999 -1"}, "caps and allocations in numbers"),
        ({"caps": "1 90 -9999 -1", "catches": "2 2002 1 1 5 -9999 1 1 0"}, "override the fixed"),
        ({"rule": "2 0.4 0.1", "catches": "99 2004 1 1 0.1 -9999 1 1 0"}, "fleet 1 has a fixed F"),
        ({"rule": "7 0.4 0.1"}, "line 8: Control rule method is 7"),
        ({"caps": "9 90 -9999 -1"}, "line 17: the fleet is 9, but must be one of 1, 2, 3"),
        ({"targets": "0,4 0,4"}, 'line 2: SPR target is "0,4"'),
        ({"end": ""}, "the file ends before"),
    ],
)
def test_what_is_not_followed_is_refused_by_name(base, path, lines, words):
    with pytest.raises(FishcastError, match=rf"forecast\.ss: .*{re.escape(words)}"):
        fishcast.read_forecast(written(path, **lines), base)


def test_other_ways_of_saving_the_file_read_alike(base, folder, path):
    text = (folder / "pfmc/forecast.ss_new").read_text()
    expected = fishcast.read_forecast(folder / "pfmc/forecast.ss_new", base)
    for saved in (
        text.replace("\n", "\r\n").encode("utf-8-sig"),
        text.replace("\n", "\r").upper().encode("utf-16"),
        text.replace(" #", "#é C:\\runs\\1 ").replace(" ", "\t").encode("cp1252"),
        re.sub(r"#.*|\n", " ", text).encode(),
    ):
        path.write_bytes(saved)
        assert fishcast.read_forecast(path, base) == expected


WORDS = ["", "0", "1", "2", "3", "4", "5", "-1", "99", "-9999", "0.5", "2005", "1e9", "nan", "x"]
FULL = LINES | {
    "rule": "3 0.4 0.1", "buffer": "-1 2002 1 2005 0.9 -9999 0", "caps_from": "2004",
    "relative": "2 2 1 1 0.5 1 2 0.4 1 3 0.1 -9999 0 0", "caps": "1 900 -9999 -1",
    "groups": "1 1 2 2 -9999 -1 2002 0.4 0.6 -9999 1 1", "length": "5",
    "catches": "-1 2002 1 1 900 2 2002 1 2 0.1 99 2002 1 3 9 3 -9999 1 1 0 0",
}  # fmt: skip
TOKENS = " ".join(FULL.values()).split()


@settings(max_examples=100)
@given(st.dictionaries(st.integers(0, len(TOKENS) - 1), st.sampled_from(WORDS), max_size=2))
def test_a_corrupted_file_ends_only_in_our_own_error(base, path, changes):
    path.write_text("\n".join(changes.get(index, word) for index, word in enumerate(TOKENS)))
    with suppress(*[FishcastError] * bool(changes)):
        assert fishcast.read_forecast(path, base).first_year == 2002


def test_a_cut_file_is_refused(base, path):
    text = "\n".join(FULL.values())
    for length in range(len(text)):
        path.write_text(text[:length])
        with pytest.raises(FishcastError, match=r"forecast\.ss"):
            fishcast.read_forecast(path, base)


def test_the_msy_of_landings_is_ss3s(shared):
    assessment = read(shared / "data/ss3-cases/variants/discards-v25.sso.xz")
    for keys in {"benchmark": True}, {}:
        points = fishcast.refpoints(assessment, landings=True, **keys)
        assert points["msy"].item() == pytest.approx(3291.67, rel=1e-4)
        assert points["ssb_msy"].item() == pytest.approx(16589.3, rel=1e-3)


def test_the_biomass_target_is_ss3s(base):
    target = fishcast.refpoints(base, benchmark=True, depletion=0.4).sel(point="ssb40")
    for name in "spr", "ssb", "catch":
        expected = base.data[f"benchmark_target_{name}"].item()
        assert target[name].item() == pytest.approx(expected, rel=1e-4)
