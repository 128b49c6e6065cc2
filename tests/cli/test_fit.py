import json

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from verification.figures import WESTERN_BLUEFIN

from fishcast.cli import main


def run(*words):
    return CliRunner().invoke(main, ["fit", *map(str, words)])


@pytest.fixture
def series(tmp_path):
    """a = 4 and K = 300, with recruits a year after their parents."""
    ssb = np.repeat(np.linspace(50, 900, 10), 2)
    recruits = 4 * ssb / (1 + ssb / 300) * np.exp(np.tile([0.1, -0.1], 10))
    table = {"Year": range(1990, 2011), "SSB": [*ssb, 1], "Recruits": [np.nan, *recruits]}
    pd.DataFrame(table).to_csv(path := tmp_path / "series.csv", sep=";", decimal=",", index=False)
    return path


def test_json_holds_a_and_k(series):
    answer = json.loads(run(series, "--curve", "beverton-holt", "--lag", 1, "--json").stdout)
    found = answer["parameters"]
    assert [found["a"], found["k"], found["sigma"]] == pytest.approx([4, 300, 0.1], rel=1e-5)


def test_the_table_is_shown_and_saved(series, tmp_path):
    words = ("--lag", 1, "--steepness", "0.6:0.8:0.1,fit", "--ssb-per-recruit", 3)
    result = run(series, *words, "-o", tmp_path / "table.csv")
    assert "Profile over steepness" in result.stdout
    table = pd.read_csv(tmp_path / "table.csv")
    slope = 4 * np.exp(0.1**2 / 2) * 3  # of the mean curve, in spawners for each spawner
    assert sorted(table.steepness) == pytest.approx([0.6, 0.7, slope / (4 + slope), 0.8], rel=1e-5)


def test_infinite_estimates_are_null_and_explained():
    text = run(WESTERN_BLUEFIN, "--curve", "two-line", "--lag", 1, "--json").stdout
    answer = json.loads(text, parse_constant=pytest.fail)
    assert answer["parameters"]["k"] is None
    assert "K runs to infinity" in answer["notes"][0]


def test_diagnostics(shared):
    path = shared / "data/ss3/assessments/herring.sso.xz"
    assert "#_max_bias_adj_in_MPD" in run(path, "--diagnostics").stdout
    periods = json.loads(run(path, "--diagnostics", "--json").stdout)["periods"]
    assert [(one["period"], one["count"]) for one in periods[:2]] == [("early", 17), ("main", 39)]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--diagnostics"], "needs an assessment"),
        (["--steepness", "0.5:1:0"], "write a grid"),
        (["--fix", "power"], "NAME=VALUE"),
        (["--change-year", "soon"], "neither a number"),
        (["--years", "1900"], "year 1900 is not in"),
    ],
)
def test_mistakes_exit_2(series, words, message):
    result = run(series, *words)
    assert result.exit_code == 2
    assert message in " ".join(result.stderr.split())


def test_the_input_is_never_overwritten(series):
    before = series.read_bytes()
    assert run(series, "-o", series).exit_code == 2
    assert series.read_bytes() == before
