"""The kept figures against the files that they were taken from."""

import lzma
import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from verification import figures

from fishcast import Assessment, project, read_assessment, read_scenario

pytestmark = pytest.mark.filterwarnings("ignore::fishcast.FishcastWarning")

REPORTS = {2024: "data/bluefin/Report.sso.xz", 2012: "data/bluefin-2012/Report.sso.xz"}


def printed_by_ss3(path):
    """A report's figures by year, picked out here and not by our reader."""
    text = lzma.decompress(path.read_bytes()).decode("latin-1")

    def table(title, first_columns):
        found = re.search(rf"\n{title}.*\n(?:.*\n)*?({first_columns}.*\n(?:\d.*\n)+)", text, re.I)
        header, *rows = (line.split() for line in found[1].splitlines())
        rows = pd.DataFrame([dict(zip(header, row, strict=False)) for row in rows])
        rows = rows[rows["Era"].isin(["TIME", "FORE"])] if "Era" in rows else rows
        rows = rows.rename(columns={"Year": "Yr", "Y/R": "YPR"})  # as SS3 3.23 names them
        return rows.astype({"Yr": int}).set_index("Yr").rename_axis("year")

    series = table("TIME_SERIES", "Area").filter(regex=r"^(SpawnBio$|dead\(B\))")
    series = series.replace("_", "0").astype(float).groupby("year").sum()
    series.columns = [name.replace("dead(B):", "catch") for name in series.columns]
    numbers = table("NUMBERS_AT_AGE", "Area").query("Seas == '1' and `Beg/Mid` == 'B'")
    per_recruit = table("SPR_SERIES", "(?:Yr|Year) ")
    no_fishing = text[text.rindex("\nSpawning_Biomass_Report_1") :].split("\n\n")[0]
    unfished = {int(year): ssb for year, ssb in re.findall(r"\n(\d+) TIME +(\S+)", no_fishing)}
    parts = [
        series.rename(columns={"SpawnBio": "ssb"}),
        pd.Series(unfished, name="dynamic_unfished"),
        per_recruit[["SPR", "YPR"]].set_axis(["spr", "yield_per_recruit"], axis=1),
        numbers.filter(regex=r"^\d+$").add_prefix("numbers_"),
    ]
    return pd.concat(parts, axis=1).astype(float).rename_axis("year")


def written_by_ssfuture(path):
    """Its output by year: the recruits, each season's SSB and each fleet's catch."""
    seasons = pd.read_csv(path, index_col=["replicate", "year", "season"])
    years = seasons.drop(columns="ssb").groupby(["replicate", "year"]).sum()
    return years.join(seasons["ssb"].unstack().add_prefix("ssb_"))


@pytest.mark.parametrize("year", REPORTS)
def test_the_assessments_and_ss3s_answers_are_the_reports(shared, year):
    today = read_assessment(shared / REPORTS[year]).data
    kept = figures.bluefin(year).data
    for name, variable in kept.variables.items():  # the importer may extract more than is kept
        xr.testing.assert_allclose(today.variables[name], variable, rtol=1e-12, atol=0)
    for name in ("last_year", "spawning_season", "spawning_time", "recruitment_lag",
                 "catch_equation", "ssb_units", "curve", "caveats"):  # fmt: skip
        assert today.attrs[name] == kept.attrs[name]
    expected = printed_by_ss3(shared / REPORTS[year])
    pd.testing.assert_frame_equal(figures.ss3(year), expected, check_dtype=False, rtol=1e-9)


@pytest.mark.parametrize("case", figures.SSFUTURE_CASES)
def test_ssfutures_answers_are_its_outputs(shared, case):
    expected = written_by_ssfuture(shared / f"data/ssfuture/{case}.csv")
    pd.testing.assert_frame_equal(figures.ssfuture(case), expected, check_dtype=False, rtol=1e-7)


def test_the_series_behind_cookes_table_is_iccats(shared):
    expected = pd.read_csv(shared / "data/stock-recruit/western-bluefin-2014.csv", index_col="year")
    kept = pd.read_csv(figures.WESTERN_BLUEFIN, index_col="year")
    assert kept["ssb"].dropna().to_dict() == expected["ssb"].loc[1970:2009].to_dict()
    assert kept["recruits"].dropna().to_dict() == expected["recruits"].loc[1971:2010].to_dict()


@pytest.mark.parametrize(
    "name", ["akita-2015", *(f"ssfuture-{case}" for case in figures.SSFUTURE_CASES)]
)
def test_the_scenario_files_run_and_agree_with_the_kept_scenarios(shared, name):
    scenario = read_scenario(shared / f"scenarios/{name}.toml")
    # The kept assessments have one set of catch weights for any F, as the 2015 paper does.
    data = read_assessment(scenario.assessment).data.drop_vars("size_selectivity")
    expected = project(Assessment(data), scenario, runs="1-5")
    program, _, case = name.partition("-")
    job = figures.akita_job() if program == "akita" else figures.ssfuture_job(case)
    found = project(*job, runs="1-5")
    for variable in ("ssb", "catch"):
        np.testing.assert_allclose(found[variable], expected[variable], rtol=1e-9)
