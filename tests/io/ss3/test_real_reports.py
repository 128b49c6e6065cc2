"""Real reports against SS3's own figures, which are picked out here and not by our reader."""

import lzma
import re
from collections import defaultdict
from functools import cache

import numpy as np
import pytest
from proposals import command

from fishcast import FishcastError, Scenario, check, open_result, project, read_assessment
from fishcast.engine.replay import largest_differences

_FOLDERS = {
    "bluefin": "Report",
    "bluefin/bootstraps": "Report_001",
    "bluefin-2012": "Report",
    "ss3/assessments": """albacore-indian-ocean anglerfish cod-western-baltic example-3.04
        example-3.24 example-3.30.01 example-3.30.25 hake-northern herring shortfin-mako
        skipjack-indian-ocean swordfish-indian-ocean""",
    "ss3/test-models": """discards empirical-weights july-spawning morphs-seasons-areas
        pacific-hake platoons pope simple three-areas varying-growth""",
    "ss3/curves": """beverton-holt beverton-holt-flat-top constant hockey-stick ricker
        ricker-power shepherd survival""",
}
REPORTS = [f"{folder}/{name}" for folder, names in _FOLDERS.items() for name in names.split()]
# tests/verification compares the two bluefin base cases.
COMPARED = [name for name in REPORTS if not name.endswith("/Report")]
CURVES = _FOLDERS["ss3/curves"].split()
# Their forecasts use other weights, fecundity or apportionment than their last assessed years.
OTHER_BIOLOGY = (
    "cod-western-baltic",
    "hake-northern",
    "herring",
    "pacific-hake",
    "skipjack-indian-ocean",
    "varying-growth",
)


def path_of(shared, name):
    return shared / "data" / f"{name}.sso.xz"


@cache
def text_of(path):
    return lzma.decompress(path.read_bytes()).decode("latin-1")


@cache
def assessment_of(path):
    return read_assessment(path, max_gradient=np.inf)


def own_figures(path):
    """SS3's SSB by year, and its dead catch by year and fleet."""
    table = re.search(r"\n ?TIME_SERIES.*\n(Area.*)\n((?:\d.*\n)+)", text_of(path))
    ssb, catch = defaultdict(float), defaultdict(float)
    for line in table[2].splitlines():
        row = dict(zip(table[1].split(), line.split(), strict=False))
        for column, word in row.items():
            if column == "SpawnBio" and word != "_":
                ssb[int(row["Yr"])] += float(word)
            if column.startswith("dead(B)") and word != "_":
                catch[int(row["Yr"]), int(column.split("_")[1])] += float(word)
    return ssb, catch


def differences(path, *, own_biology):
    """By year from the last assessed one: in SSB, in total catch, and in any fleet's catch."""
    assessment = assessment_of(path)
    years = list(range(assessment.last_year, assessment.years[-1] + 1))
    steps = [{"from": year, "years": year} for year in years]
    scenario = Scenario(
        first_year=years[0], last_year=years[-1], effort=steps, biology=steps * own_biology
    )
    result = project(assessment, scenario).isel(run=0)
    ssb, catch = own_figures(path)
    theirs = np.array([[catch[year, fleet] for fleet in assessment.fleets] for year in years])
    ours = result["catch"].values
    return (
        np.abs(result["ssb"].values / [ssb[year] for year in years] - 1),
        np.abs(ours.sum(axis=1) / theirs.sum(axis=1) - 1),
        (np.abs(ours - theirs) / np.maximum(theirs, 1e-12)).max(axis=1),
    )


def test_every_report_is_listed_here(shared):
    found = (shared / "data/ss3").glob("*/*.sso.xz")
    assert set(found) == {path_of(shared, name) for name in REPORTS if name.startswith("ss3")}


@pytest.mark.parametrize("name", COMPARED)
def test_history_and_forecast_are_reproduced_to_a_ten_thousandth(shared, name):
    assessment = assessment_of(path_of(shared, name))
    found = check(assessment)
    assert found["ssb"].dropna("year")["year"].values.tolist() == assessment.years.tolist()
    assert [one.size < 1e-4 for one in largest_differences(found)] == [True] * 3
    assert assessment.data.attrs["caveats"] == ""


@pytest.mark.parametrize("name", COMPARED)
def test_a_plain_scenario_from_the_last_year_gives_ss3s_figures(shared, name):
    ssb, total, by_fleet = differences(path_of(shared, name), own_biology=False)
    assert max(ssb[0], total[0]) < 1e-4
    if name.endswith(OTHER_BIOLOGY):
        ssb, _, by_fleet = differences(path_of(shared, name), own_biology=True)
    assert max(ssb.max(), by_fleet.max()) < 0.005


@pytest.mark.parametrize("name", [*REPORTS, "bluefin/unconverged"])
def test_what_init_writes_runs_unchanged(shared, name, tmp_path):
    plan, output = tmp_path / "plan.toml", tmp_path / "result.nc"
    for words in (["init", path_of(shared, name), "-o", plan], ["run", plan, "-o", output]):
        shown = command(*words)
        assert shown.exit_code == 0, shown.output
        assert "does not reproduce" not in shown.output
    result = open_result(output)
    np.testing.assert_allclose(result["ssb"][:, 0], result["past_ssb"][0, -1].item(), rtol=1e-3)


@pytest.mark.parametrize("curve", CURVES)
def test_each_curve_is_named(shared, curve):
    assert assessment_of(path_of(shared, f"ss3/curves/{curve}")).data.attrs["curve"] == curve


def test_only_the_mako_counts_its_spawning_in_eggs(shared):
    units = {name: assessment_of(path_of(shared, name)).data.attrs["ssb_units"] for name in REPORTS}
    assert [name for name in REPORTS if units[name] != "t"] == ["ss3/assessments/shortfin-mako"]


def test_standard_errors_and_bias_adjustment(shared):
    data = assessment_of(path_of(shared, "ss3/assessments/herring")).data.isel(bootstrap=0)
    assert data["deviation_se"].sel(deviation_year=1980) == 0.142955
    assert data["bias_adjustment"].sel(deviation_year=1963) == 0.361193
    assert data["deviation"].sel(deviation_year=1963) == -0.589534


def test_the_unconverged_fits_gradient(shared):
    assessment = assessment_of(path_of(shared, "bluefin/unconverged"))
    assert assessment.data["gradient"] == pytest.approx(66175, abs=1)


def without_age_selex(shared, name, folder):
    text = text_of(path_of(shared, name))
    reduced = re.sub(r"\n ?AGE_SELEX.*?(?=\n ?NUMBERS_AT_AGE)", "", text, count=1, flags=re.DOTALL)
    (folder / "reduced.sso").write_text(reduced, encoding="latin-1")
    return read_assessment(folder / "reduced.sso").data


def test_a_reduced_report_is_refused_where_its_biology_is_not_the_last_years(shared, tmp_path):
    with pytest.raises(FishcastError, match=r"does not give its SSB in 2018.*starter.ss.* 32"):
        without_age_selex(shared, "ss3/assessments/herring", tmp_path)


def test_columns_that_ss3_runs_together_do_not_shift_the_catch_weights(shared, tmp_path):
    name = "ss3/assessments/anglerfish"
    reduced = without_age_selex(shared, name, tmp_path)["catch_weight"]
    full = assessment_of(path_of(shared, name)).data["catch_weight"].sel(biology_year=[2021])
    np.testing.assert_allclose(reduced[..., 5:20], full[..., 5:20], rtol=0.02)


@pytest.mark.parametrize("name", ["ss3/test-models/simple", "bluefin/bootstraps/Report_001"])
@pytest.mark.parametrize("share", [0.1, 0.5, 0.75, 0.97])
def test_a_real_report_cut_anywhere_is_refused(shared, tmp_path, name, share):
    text = text_of(path_of(shared, name))
    (tmp_path / "cut.sso").write_text(text[: int(share * len(text))], encoding="latin-1")
    with pytest.raises(FishcastError, match="truncated"):
        read_assessment(tmp_path / "cut.sso")


@pytest.mark.parametrize("before", ["Natural_Mortality", "MEAN_BODY_WT(", "1 2015 1  0.0"])
def test_an_older_report_cut_between_lines_is_refused(shared, tmp_path, before):
    text = text_of(path_of(shared, "ss3/assessments/herring"))
    end = text.index("\n" + before, text.index("\nCATCH_AT_AGE"))
    (tmp_path / "cut.sso").write_text(text[: end + 1], encoding="latin-1")
    with pytest.raises(FishcastError, match="is truncated"):
        read_assessment(tmp_path / "cut.sso")


def test_deviations_that_are_printed_only_as_raw_ones(shared):
    data = assessment_of(path_of(shared, "ss3/assessments/shortfin-mako")).data
    found = data["deviation"].sel(deviation_year=[1990, 1993]).values[0]
    assert found == pytest.approx([-0.176657, -0.251817])  # Main_RecrDev in PARAMETERS
