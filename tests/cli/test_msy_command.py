"""`fishcast msy`, from a saved FLStock to its JSON, table, plot and scenario."""

import json

import pandas as pd
import pytest
from click.testing import CliRunner
from flstocks import saved, simulated

from fishcast.cli import main

ASSUMED = "--curves", "two-line:500", "--years", "2016-2020", "--f-cv", "0.2", "--runs", "32"
GRID = "--f", "0:1.2:0.1", "--blim", "400"


def run(*args, code=0):
    done = CliRunner().invoke(main, ["msy", *map(str, args)], catch_exceptions=False)
    assert done.exit_code == code, done.output
    return done


@pytest.fixture
def stock(tmp_path):
    return saved(tmp_path, simulated())


def test_its_saved_scenario_gives_the_same_answer(stock, tmp_path):
    files = [tmp_path / name for name in ("msy.toml", "msy.csv", "msy.PNG")]
    outputs = [part for file in files for part in ("-o", file)]
    found = json.loads(run(stock, *ASSUMED, *GRID, *outputs, "--json").stdout)
    assert 0 < found["fmsy_lower"] < found["fmsy"] < found["fmsy_upper"] < 1.2
    assert 0 < found["fp05_error"] < found["fp05"] / 10
    table = pd.read_csv(files[1])
    assert table["f"].tolist() == [tenths / 10 for tenths in range(13)]
    assert table["landings_p50"].tolist() == pytest.approx(
        [row["long_term_yield"] for row in found["by_f"]]
    )
    assert files[2].read_bytes().startswith(b"\x89PNG")
    shown = run(stock, "--scenario", files[0], *GRID).stdout
    assert f"{found['fmsy']:.3g}" in shown and f"{found['fp05']:.3g}" in shown


def test_an_answer_beyond_the_grid_is_null_with_a_warning(stock):
    done = run(stock, *ASSUMED, "--f", "0,0.01,0.02", "--json")
    found = json.loads(done.stdout)
    assert found["fmsy"] is None and found["fp05"] is None
    assert "highest F, 0.02" in done.stderr and "highest F, 0.02" in found["warnings"][-1]


@pytest.mark.parametrize(
    ("args", "said"),
    [
        (["--f", "0:1:0"], "FIRST:LAST:STEP"),
        (["--f", "0-1"], "FIRST:LAST:STEP"),
        (["--scenario", "own.toml", "--f-cv", "0.2"], "--scenario and --f-cv"),
        (["own.toml"], "Give --scenario own.toml"),
        (["-o", "msy.doc"], "must end in"),
        (["--recruitment-autocorrelation", "yes"], "Give a number"),
    ],
)
def test_bad_options_are_refused(stock, args, said):
    assert said in run(stock, *args, code=2).stderr
