import gzip
import json
import subprocess
import sys
import warnings

import numpy as np
import pytest
import xarray as xr
from ss3_reports import Stock, report_text, write_report

import fishcast
from fishcast import FishcastError, FishcastWarning, Scenario, read_assessment

STOCKS = [Stock(seed=seed) for seed in range(3)]
TEXTS = [report_text(stock) for stock in STOCKS]
SCENARIO = Scenario(
    first_year=2008,
    last_year=2012,
    replicates=2,
    recruitment=[{"model": "resample", "years": "2001-2007"}],
    effort=[{"years": "2002-2003"}, {"fleets": 2, "match_years": 2005}],
)


@pytest.fixture
def folder(tmp_path):
    for number, text in zip((1, 2, 10), TEXTS, strict=True):
        (tmp_path / f"Report_{number}.sso").write_text(text)
    return tmp_path


def assert_recruits_of(assessment, stocks):
    found = assessment.data["recruits"].sel(year=2005)
    np.testing.assert_allclose(found, [stock.recruits[2005] for stock in stocks], rtol=1e-5)


def test_reports_go_in_natural_order_and_other_output_is_passed_over(folder):
    for name in ("CompReport.sso", "Forecast-report.sso", "warning.sso", "._Report_1.sso", "a.txt"):
        (folder / name).write_text("not a report")
    (folder / "Report_2.sso").unlink()
    (folder / "Report_2.sso.gz").write_bytes(gzip.compress(TEXTS[1].encode()))
    by_shell = sorted(folder.glob("Report_*"))
    for paths in (folder, str(folder), by_shell, folder / "Report_*"):
        assert_recruits_of(read_assessment(paths), STOCKS)


def test_a_pattern_matches_what_a_shell_would(tmp_path):
    folder = tmp_path / "run [2024]"
    folder.mkdir()
    write_report(folder, STOCKS[0], name="1.sso")
    (folder / "._1.sso").write_text("what macOS leaves beside a file")
    for pattern in ("*.sso", "**.sso", "**/[0-9].ss?"):
        assert_recruits_of(read_assessment(folder / pattern), STOCKS[:1])


def test_one_folder_for_each_bootstrap(tmp_path):
    for number, stock in zip((9, 10, 11), STOCKS, strict=True):
        (tmp_path / f"boot{number}").mkdir()
        write_report(tmp_path / f"boot{number}", stock)
    (tmp_path / "boot12").mkdir()
    with pytest.warns(FishcastWarning, match="no report in boot12"):
        assert_recruits_of(read_assessment(tmp_path), STOCKS)


def test_a_skipped_bootstrap_keeps_its_number_and_its_random_numbers(folder):
    whole = fishcast.project(read_assessment(folder), SCENARIO)
    (folder / "Report_2.sso").write_text(TEXTS[1][:3000])
    with pytest.raises(FishcastError, match=r"Report_2\.sso.*--skip-bad"):
        read_assessment(folder)
    with pytest.warns(FishcastWarning, match="left out 1 of 3"):
        rest = fishcast.project(read_assessment(folder, skip_bad=True), SCENARIO)
    assert rest["bootstrap"].values.tolist() == [1, 1, 3, 3]
    assert "Report_2.sso" in rest.attrs["skipped"]
    np.testing.assert_array_equal(rest["ssb"], whole["ssb"].sel(run=[1, 2, 5, 6]))


@pytest.mark.parametrize(
    ("stock", "message"),
    [
        (Stock(names=("trawl", "pots", "survey")), 'fleet 2 is "pots" in the first, but "line"'),
        (Stock(lengths=(0.5, 0.5)), "seasons"),
        (Stock(sexes=2), "morphs"),
        (Stock(areas=2), "areas"),
        (Stock(pope=True), "catch equation"),
    ],
)
def test_the_odd_one_is_named_even_if_it_comes_first(folder, stock, message):
    write_report(folder, stock, name="Report_0.sso")
    with pytest.raises(FishcastError, match=rf"Report_0\.sso is not a bootstrap.*{message}"):
        read_assessment(folder)
    with pytest.warns(FishcastWarning, match="Report_0"):
        assert read_assessment(folder, skip_bad=True).bootstraps.tolist() == [2, 3, 4]


def test_other_years_and_ages_are_refused(shared):
    models = [shared / "data/ss3/test-models/simple.sso.xz", shared / "data/bluefin/Report.sso.xz"]
    with pytest.raises(FishcastError, match=r"simple.*the fleets are 1 in the first, but 1-26"):
        read_assessment(models, skip_bad=True)


def test_reports_that_end_in_other_years_are_refused(folder):
    write_report(folder, name="Report_3.sso").write_text(
        TEXTS[0].replace(" 2009 FORE", " 2009 TIME")
    )
    with pytest.raises(FishcastError, match=r"Report_3.*years are 2001-2009 in the first"):
        read_assessment(folder)


def test_a_longer_forecast_is_cut_to_what_all_have(folder):
    write_report(folder, Stock(seed=0, forecast=5), name="Report_1.sso")
    assessment = read_assessment(folder)
    assert assessment.years[-1] == 2010
    assert_recruits_of(assessment, STOCKS)


def test_fits_that_did_not_converge_get_one_warning(folder):
    for number in (1, 10):
        (folder / f"Report_{number}.sso").write_text(TEXTS[0].replace("1e-05", "0.7", 1))
    with pytest.warns(FishcastWarning, match=r"2 of 3 fits.*Report_1\..*Report_10\.") as raised:
        fishcast.write_assessment(read_assessment(folder), folder / "all.nc")
    assert len(raised) == 1
    for path in (folder, folder / "all.nc"):
        with pytest.warns(FishcastWarning, match="left out 2 of 3"):
            assert read_assessment(path, skip_bad=True).bootstraps.tolist() == [2]
    with warnings.catch_warnings(action="error"):
        assert len(read_assessment(folder, skip_bad=True, max_gradient=1).bootstraps) == 3
    with pytest.raises(FishcastError, match="no report is left"):
        read_assessment(folder, skip_bad=True, max_gradient=0)


def test_a_full_report_goes_with_reduced_ones_and_the_failed_fit_is_dropped(shared):
    bluefin = shared / "data/bluefin"
    paths = ["Report.sso.xz", "bootstraps/Report_001.sso.xz", "unconverged.sso.xz"]
    with pytest.warns(FishcastWarning, match=r"unconverged.*66,17[45]"):
        assessment = read_assessment([bluefin / path for path in paths], skip_bad=True)
    assert assessment.bootstraps.tolist() == [1, 2]
    assert assessment.data["ssb"].sel(bootstrap=1, year=2022) == pytest.approx(150_266, abs=0.5)


def test_reading_only_a_scenarios_years_changes_nothing(folder):
    fishcast.write_assessment(read_assessment(folder), folder / "all.nc")
    whole = fishcast.project(read_assessment(folder), SCENARIO)
    for path in (folder, folder / "all.nc"):
        part = read_assessment(path, years=SCENARIO)
        assert part.data["f_year"].values.tolist() == [2002, 2003, 2005, 2007, 2008, 2009]
        xr.testing.assert_equal(fishcast.project(part, SCENARIO), whole)
        assert read_assessment(path, years="2009+").data["f_year"].values.tolist() == [2009, 2010]
        assert read_assessment(path, years=[]).data.sizes["f_year"] == 0
        with pytest.raises(FishcastError, match=r"year 1990 is not in .* has 2001-2010"):
            read_assessment(path, years=SCENARIO.replace(effort=[{"years": 1990}]))


SCRIPT = """
import multiprocessing, sys, threading
import fishcast

def read():
    data = fishcast.read_assessment(sys.argv[1], threads=2).data
    print(data["recruits"].sel(year=2005).values.tolist(), flush=True)

read()
for kind in (multiprocessing.get_context("fork").Process, threading.Thread):
    reader = kind(target=read, daemon=True)
    reader.start()
    reader.join()
"""


def test_workers_start_from_an_unguarded_script_a_daemon_and_a_thread(tmp_path):
    for number in range(18):
        (tmp_path / f"{number}.sso").write_text(TEXTS[number % 3])
    (tmp_path / "script.py").write_text(SCRIPT)
    done = subprocess.run(
        [sys.executable, tmp_path / "script.py", tmp_path], capture_output=True, text=True
    )
    expected = [stock.recruits[2005] for stock in STOCKS] * 6
    found = [json.loads(line) for line in done.stdout.splitlines()]
    np.testing.assert_allclose(found, [expected] * 3, rtol=1e-5, err_msg=done.stderr)


def test_retrospective_peels_are_no_bootstraps(tmp_path):
    for number, year in enumerate((2008, 2007, 2006)):
        peel = TEXTS[0].replace("DEFINITIONS", f"DEFINITIONS\nRetro_year: {year}")
        (tmp_path / f"{number}.sso").write_text(peel)
    with pytest.raises(FishcastError, match=r"1.sso .* retrospective peel.* 2007 .* 2008"):
        read_assessment(tmp_path, skip_bad=True)
    assert "peel, fitted to the data up to 2006" in read_assessment(tmp_path / "2.sso").data.notes


def test_peels_that_do_not_say_so_are_told_by_their_deviations(folder):
    (folder / "Report_2.sso").write_text(TEXTS[1].replace(" 0 Main\n2009", " 0 Late\n2009"))
    with pytest.warns(FishcastWarning, match=r"end in 2007 in .*Report_2.sso, but in 2008"):
        read_assessment(folder)


def test_peels_are_told_by_their_folders(tmp_path):
    for name in ("retro0", "retro-1"):
        (tmp_path / name).mkdir()
        write_report(tmp_path / name)
    with pytest.warns(FishcastWarning, match="retro-1/Report.sso are named like retrospective"):
        read_assessment(tmp_path)


def test_the_fit_beside_its_mcmc_draws_is_not_one_of_them(tmp_path):
    for name, text in zip(("Report_mce_0001", "Report_mce_0002", "Report"), TEXTS, strict=True):
        (tmp_path / f"{name}.sso").write_text(text)
    with pytest.warns(FishcastWarning, match="only the 2 reports .* not Report.sso"):
        assert_recruits_of(read_assessment(tmp_path), STOCKS[:2])
    with pytest.warns(FishcastWarning, match="Report.sso is not one of MCMC's draws"):
        assert len(read_assessment(tmp_path / "*.sso").bootstraps) == 3


def test_the_fit_beside_its_bootstraps_is_named(folder):
    write_report(folder)
    with pytest.warns(FishcastWarning, match="Report.sso counts as one more bootstrap"):
        read_assessment(folder)


def test_each_bootstrap_keeps_its_own_f_past_a_skipped_one(shared, tmp_path):
    sources = sorted((shared / "data/bluefin/bootstraps").glob("*.xz"))[:5]
    for number, source in enumerate(sources, 1):
        (tmp_path / f"Report_{number}.sso.xz").write_bytes(source.read_bytes())
    (tmp_path / "Report_3.sso.xz").write_bytes(b"cut short")
    with pytest.warns(FishcastWarning, match="left out 1 of 5"):
        f = read_assessment(tmp_path, skip_bad=True).data["f"]
    for number in (1, 2, 4, 5):
        alone = read_assessment(sources[number - 1]).data["f"]
        np.testing.assert_array_equal(f.sel(bootstrap=number), alone[0])
