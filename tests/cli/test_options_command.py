"""`fishcast options`, from a saved FLStock to a saved table."""

import json
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from click.testing import CliRunner
from flstocks import saved, simulated

from fishcast.cli import main

OPTIONS = """
[options]
fmsy = 0.25
btrigger = 500
blim = 400
tac = 200
advice = 250
rows = [{ name = "=1+1", catch = 100 }, { name = "too much", catch = 1e6 }]
"""


def run(*args, code=0):
    done = CliRunner().invoke(main, args, catch_exceptions=False)
    assert done.exit_code == code, done.output
    return done


@pytest.fixture(autouse=True)
def _scenario(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run("init", f"{saved(tmp_path, simulated()).name}::cod", "-o", "cod.toml")
    Path("cod.toml").write_text(Path("cod.toml").read_text() + OPTIONS)


def test_the_table_is_printed_and_saved():
    shown = run("options", "cod.toml", "-o", "a.csv", "-o", "a.XLSX").stdout
    assert "Catch options for 2022" in shown
    assert "SSB(2023) = MSY Btrigger" in shown
    assert "(1) Not reached, even" in shown
    table = pd.read_csv("a.csv", index_col="option")
    assert table.loc["'=1+1", ["catch", "tac_change", "advice_change"]].tolist() == pytest.approx(
        [100, -0.5, -0.6]
    )
    sheet = openpyxl.load_workbook("a.XLSX")["Options"]
    name, _, catch, *_ = sheet[sheet.max_row - 1]
    assert (name.value, name.data_type, catch.value) == ("=1+1", "s", pytest.approx(100))


def test_json_holds_the_rows_and_the_intermediate_year():
    answer = json.loads(run("options", "cod.toml", "--json").stdout)
    assert answer["intermediate"]["year"] == 2021
    assert answer["options"][0]["option"] == "MSY approach"
    assert "Mean F is over ages 2-4." in answer["notes"]


def test_other_kinds_of_file_are_refused_and_inputs_kept():
    assert ".csv or .xlsx" in run("options", "cod.toml", "-o", "a.txt", code=2).stderr
    assert "stock.RData" in run("run", "cod.toml", "-o", "stock.RData", code=2).stderr


def test_a_result_from_a_named_stock_can_be_made_again():
    run("run", "cod.toml", "-o", "cod.nc")
    run("rerun", "cod.nc")
    assert "ages 2-4" in run("info", "stock.RData::cod").stdout
