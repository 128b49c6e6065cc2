import json
import os

import netCDF4
import pytest
import xarray as xr
from proposals import command, save_inputs, scenario
from ss3_reports import Stock, write_report
from stocks import make_stock

import fishcast


@pytest.fixture
def result(tmp_path):
    (tmp_path / "boot").mkdir()
    for number in (1, 2):
        write_report(tmp_path / "boot", Stock(seed=number), name=f"{number}.sso")
    rows = [f"1,{year},{year - 1500}" for year in range(2008, 2018)]
    (tmp_path / "recruits.csv").write_text("\n".join(["replicate,year,recruits", *rows]))
    plan = save_inputs(
        tmp_path,
        assessment="boot",
        first_year=2008,
        replicates=1,
        recruitment=[{"model": "given", "file": "recruits.csv"}],
        limits=[{"name": "all", "tonnes": 200}],
    )
    assert command("run", plan, "--keep", "numbers", "-o", tmp_path / "r.nc").exit_code == 0
    plan.unlink()
    return tmp_path / "r.nc"


def test_a_result_is_made_again_without_its_scenario_file(result):
    done = command("rerun", result, "-o", result.with_name("new.nc"))
    assert done.exit_code == 0
    assert "as recorded" in done.stdout
    assert "exactly" in done.stdout
    xr.testing.assert_identical(*map(fishcast.open_result, (result, result.with_name("new.nc"))))
    assert "is an input" in command("rerun", result, "-o", result).stderr


def test_a_changed_report_is_named(result):
    write_report(result.with_name("boot"), Stock(seed=9), name="2.sso")
    done = command("rerun", result)
    assert done.exit_code == 1
    assert "bootstrap 2, 2.sso, has other contents" in done.stdout
    assert "in run 2" in done.stdout
    assert command("rerun", result, "--runs", 1).exit_code == 0


def test_a_missing_report_is_named(result):
    (result.with_name("boot") / "2.sso").unlink()
    done = command("rerun", result)
    assert done.exit_code != 0
    assert "bootstrap 2, 2.sso, is gone" in done.stdout


def test_a_changed_table_and_version_are_named(result):
    result.with_name("recruits.csv").write_text("replicate,year,recruits\n1,2008,1")
    with netCDF4.Dataset(result, "a") as file:
        file.fishcast_version = "0.0.1"
    done = command("rerun", result)
    assert done.exit_code == 0
    assert "recruits.csv is gone or altered" in done.stdout
    assert "was version 0.0.1" in done.stdout


@pytest.mark.parametrize(("factor", "code"), [(1 + 1e-7, 0), (1.01, 1), (float("nan"), 1)])
def test_the_values_are_compared(result, factor, code):
    with netCDF4.Dataset(result, "a") as file:
        file["numbers"][1, 3] = file["numbers"][1, 3] * factor
    done = command("rerun", result)
    assert done.exit_code == code
    assert ("numbers differs" if code else "within the solver's tolerance") in done.stdout


def test_resampled_runs_are_refused(result):
    fishcast.write_result(fishcast.open_result(result).isel(run=[1, 1]), result)
    assert "without numbers of their own" in command("rerun", result).stderr


def test_an_assessment_that_has_moved(result):
    moved = result.with_name("boot").rename(result.with_name("moved"))
    assert "--assessment" in command("rerun", result).stderr
    assert "as recorded" in command("rerun", result, "--assessment", moved).stdout


def test_a_result_from_python_and_an_altered_import(tmp_path):
    stock = make_stock()
    fishcast.write_assessment(stock, tmp_path / "a.nc")
    made = fishcast.project(fishcast.read_assessment(tmp_path / "a.nc"), scenario(), runs=[2, 9])
    fishcast.write_result(made, tmp_path / "r.nc")
    assert "exactly" in command("rerun", tmp_path / "r.nc").stdout
    stock.data["natural_mortality"] *= 2
    fishcast.write_assessment(stock, tmp_path / "a.nc")
    done = command("rerun", tmp_path / "r.nc")
    assert (done.exit_code, "a.nc is not the file that was used" in done.stdout) == (1, True)


def test_a_scenario_built_in_python_records_what_its_file_held(result, monkeypatch):
    monkeypatch.chdir(result.parent)
    given = [{"model": "given", "file": "recruits.csv"}]
    plan = fishcast.Scenario(
        first_year=2008, last_year=2010, recruitment=given, effort=[{"f": 0.1}]
    )
    fishcast.write_result(fishcast.project(fishcast.read_assessment("boot"), plan), "own.nc")
    result.with_name("recruits.csv").unlink()
    done = command("rerun", "own.nc")
    assert "The recorded copy is used" in done.stdout
    assert "exactly" in done.stdout


def alter(result, factor=1.0, version=fishcast.__version__, **keys):
    with netCDF4.Dataset(result, "a") as file:
        file["ssb"][:] = file["ssb"][:] * factor
        file.fishcast_version = version
        file.scenario = json.dumps(json.loads(file.scenario) | keys)


@pytest.mark.parametrize("factor", [37_761 / 69_792, 1.002])
def test_a_loose_tolerance_excuses_no_real_difference(result, factor):
    alter(result, tolerance=0.01)
    command("rerun", result, "-o", loose := result.with_name("loose.nc"))
    alter(loose, factor)
    done = command("rerun", loose)
    assert (done.exit_code, "is not reproduced" in done.stdout) == (1, True)


@pytest.mark.parametrize(
    ("factor", "version", "is_told"),
    [
        (2, "0.1.10", True),
        (1, "0.1.10", False),
        (2, fishcast.__version__, False),
        (2, "10.0", False),
    ],
)
def test_what_an_earlier_version_made_otherwise_points_to_the_manual(
    result, factor, version, is_told
):
    alter(result, factor, version)
    assert ("docs/upgrading.md" in command("rerun", result).stdout) == is_told


def test_so_does_a_scenario_that_is_now_refused(result):
    alter(result, version="0.1.0", replicates=0)
    assert "docs/upgrading.md" in command("rerun", result).stderr


def test_a_result_that_recorded_a_key_as_a_group_is_still_of_use(result):
    alter(result, groups={"seed": 7})
    assert command("rerun", result).exit_code == 0
    assert command("summary", result, "-a", result.with_name("boot")).exit_code == 0


@pytest.mark.parametrize("name", ["boot", "boot/2.sso", "recruits.csv"])
def test_a_recorded_path_that_is_now_a_pipe_is_refused(result, name):
    (path := result.parent / name).rename(result.with_name("aside"))
    os.mkfifo(path)
    assert f"{name} is not an ordinary file" in command("rerun", result).stderr
