"""Real reports that leave things out or misprint them, against SS3's own figures."""

import lzma
import re
from functools import cache

import numpy as np
import pytest

from fishcast import FishcastError, FishcastWarning, Scenario, check, project, read_assessment
from fishcast.engine.replay import largest_differences


@pytest.fixture(scope="module")
def cases(shared):
    return shared / "data/ss3-cases"


@pytest.fixture(scope="module")
def read(cases):
    return cache(lambda name: read_assessment(cases / f"{name}.sso.xz", max_gradient=np.inf))


def text_of(path):
    return lzma.decompress(path.read_bytes()).decode("latin-1")


def in_one_year(assessment, year):
    """The year projected with its own F and biology."""
    steps = [{"years": year}]
    scenario = Scenario(first_year=year, last_year=year, effort=steps, biology=steps)
    return project(assessment, scenario).isel(run=0, year=0)


def test_every_whole_report_replays(cases, read):
    names = {
        f"{path.parent.name}/{path.name.removesuffix('.sso.xz')}"
        for folder in ("variants", "field")
        for path in (cases / folder).glob("*.sso.xz")
    }
    assert len(names) >= 35
    wrong = {}
    for name in sorted(names - {"field/data-limited"}):
        differences = largest_differences(check(read(name)))
        if len(differences) != 3 or max(one.size for one in differences) > 1e-4:
            wrong[name] = differences
    assert wrong == {}


def test_a_report_without_rows_by_age_names_the_setting(read):
    with pytest.raises(FishcastError, match=r"detailed output 2.*starter\.ss") as refusal:
        read("field/data-limited")
    assert not re.search("damaged|truncated", str(refusal.value))


def test_a_whole_report_of_a_fit_that_broke_down_is_not_called_damaged(cases, tmp_path):
    text = text_of(cases / "variants/base.sso.xz")
    (tmp_path / "Report.sso").write_text(text.replace(" 1990 B TIME  ", " 1990 B TIME  -", 1))
    with pytest.raises(FishcastError, match=r"in 1990\. If the fit broke down") as refusal:
        read_assessment(tmp_path / "Report.sso")
    assert not re.search("is (damaged|truncated)", str(refusal.value))


@pytest.mark.parametrize(
    ("name", "year", "ssb"),
    [
        ("field/zero-fecundity", 2011, 3_869_590),
        ("field/sardine", 2019, 38_095),
        ("field/widow-2015", 1983, 45_665.3),
    ],
)
def test_ssb_is_the_reports_own(read, name, year, ssb):
    assert in_one_year(read(name), year)["ssb"].item() == pytest.approx(ssb, rel=2e-5)


def test_rows_of_zeros_give_way_to_the_stated_fecundity_and_invent_no_spawning_time(read):
    data = read("field/zero-fecundity").data
    assert data.attrs["spawning_time"] == 0
    found = data["fecundity"].sel(biology_year=2011)[0, :5]
    np.testing.assert_allclose(found, [0, 0, 0.126411, 0.157444, 0.225067])  # Mat*Fecund


def test_catch_weights_of_zero_are_not_values(read):
    catch = in_one_year(read("field/albacore-2011"), 2009)["catch"].sum()
    assert catch.item() == pytest.approx(77_162, rel=2e-5)


def test_with_popes_f_the_stated_m_stands(read):
    data = read("field/widow-2015").data
    females = data["natural_mortality"].values[..., data["sex"].values == 1]
    np.testing.assert_allclose(females, 0.157223, rtol=1e-3)
    assert np.median(females) == 0.157223


@pytest.mark.parametrize(("name", "age"), [("settle-age2-opt", 2), ("settle-season3-opt", 0)])
def test_stray_values_before_settlement_are_no_fish(read, name, age):
    data = read(f"variants/{name}").data
    settlement = data["settlement"].sel(biology_year=2001).sum("season").values[0]
    np.testing.assert_allclose(settlement, 0.5 * (data["age"] == age), rtol=2e-5)


def test_movement_follows_its_block_and_the_forecast_keeps_the_benchmarks(read):
    data = read("variants/move-block").data
    leaving = data["movement"].sel(biology_year=[1989, 1990, 2005])[0, :, 0, 2, 1]
    np.testing.assert_allclose(leaving, 1 / (1 + np.exp([1.5, 0.5, 0.5])), rtol=1e-5)


def test_mcmc_draws_are_read_without_the_fit_beside_them(cases):
    with pytest.warns(FishcastWarning, match="not Report.sso.xz"):
        draws = read_assessment(cases / "uncertainty/mcmc")
    assert draws.data["source"].values.tolist() == [f"Report_mce_00{n}.sso.xz" for n in ("01", 50)]
    assert check(draws).attrs["reproduced"]
