"""Surveys and CPUE series, against the expected values in each report's own INDEX_2."""

import lzma

import numpy as np
import pytest

import fishcast
from fishcast.assessment.biology import biology_of
from fishcast.assessment.surveys import expected_index, observations_of, surveys_of
from fishcast.io.ss3.contents import Contents
from fishcast.io.ss3.sections import Sections

SIMPLE = "data/ss3/test-models/simple.sso.xz"


@pytest.mark.parametrize(
    ("name", "series"),
    [
        ("bluefin/Report", 14),
        ("bluefin-2012/Report", 11),  # selectivity only by length, and no stated timing
        ("ss3/test-models/simple", 2),
        ("ss3/test-models/pope", 2),
        ("ss3/test-models/morphs-seasons-areas", 4),
        ("ss3/test-models/empirical-weights", 2),
        ("ss3/assessments/example-3.24", 2),
        ("ss3/assessments/cod-western-baltic", 5),  # surveys early in the year
        ("ss3-cases/forecasts/yellowtail-north/Report", 4),  # CPUE of the fish that are kept
    ],
)
def test_expected_indices_are_the_reports(shared, name, series):
    path = shared / "data" / f"{name}.sso.xz"
    assessment = fishcast.read_assessment(path, max_gradient=np.inf)
    data, fleets = assessment.data.isel(bootstrap=0), list(surveys_of(assessment))
    numbers = Contents(Sections(lzma.decompress(path.read_bytes()), path)).population.numbers
    f, selectivity = data["f"].values.sum(axis=2), data["survey_selectivity"].values
    assert len(fleets) == series
    for one in observations_of(assessment).itertuples():
        year, season, at = one.year - assessment.years[0], one.season - 1, fleets.index(one.fleet)
        known = one.year if one.year in data["biology_year"] else assessment.last_year
        found = expected_index(
            numbers[year, season].ravel(),
            biology_of(assessment, known).mortality[0, season],
            f[year, season],
            selectivity[np.searchsorted(data["biology_year"].values, known), season, at],
            one.timing,
            one.catchability,
            data["survey_power"].values[at],
            pope=data.attrs["catch_equation"] == "pope",
        )
        assert found == pytest.approx(one.expected, rel=1e-3)


def test_observations_are_the_data_files(shared):
    assessment = fishcast.read_assessment(shared / SIMPLE)
    first = observations_of(assessment).iloc[0]
    assert surveys_of(assessment) == {2: "SURVEY1", 3: "SURVEY2"}
    assert assessment.data["survey_units"].values.tolist() == ["biomass", "numbers"]
    assert first[["year", "timing", "index", "log_se"]].tolist() == [1977, 0.5, 339689, 0.3]


def test_a_series_without_emphasis_is_not_used(shared):
    seen = observations_of(fishcast.read_assessment(shared / "data/bluefin/Report.sso.xz"))
    assert sorted(set(seen["fleet"][seen["used"]])) == [27, 28, 29, 31]


def test_an_import_keeps_them(shared, tmp_path):
    assessment = fishcast.read_assessment(shared / SIMPLE)
    fishcast.write_assessment(assessment, tmp_path / "a.nc")
    again = fishcast.read_assessment(tmp_path / "a.nc", years=2001)
    assert observations_of(again).equals(observations_of(assessment))
    assert surveys_of(again) == surveys_of(assessment)


@pytest.mark.parametrize(
    ("old", "new"), [(b"\n2 SURVEY1 1  1977 ", b"\n2 SURVEY1 1  x "), (b"\nINDEX_2", b"\nINDEX_0")]
)
def test_a_report_reads_without_them_alone_or_in_a_set(shared, tmp_path, old, new):
    text = lzma.decompress((shared / SIMPLE).read_bytes())
    (tmp_path / "1.sso").write_bytes(text)
    (tmp_path / "2.sso").write_bytes(text.replace(old, new))
    for paths in ([tmp_path / "2.sso"], [tmp_path / "1.sso", tmp_path / "2.sso"]):
        assessment = fishcast.read_assessment(paths)
        assert "observation" not in assessment.data.dims
        with pytest.raises(fishcast.FishcastError, match="no surveys or CPUE series"):
            surveys_of(assessment)
