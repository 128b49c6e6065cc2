"""Inputs as people save them, what is refused, and the commands."""

import json
import re
from contextlib import suppress

import numpy as np
import pytest
import xarray as xr
from agepro_inputs import BASE, DISCARDS, EXACT, NONE, NUMBERS, RANDOM, general, model, write
from hypothesis import given, settings
from hypothesis import strategies as st
from proposals import command

import fishcast
from fishcast import FishcastError, FishcastWarning

RICH = (
    EXACT["all by year"]
    | RANDOM["selectivity"]
    | {
        "GENERAL": general(3, models=3, discards=1),
        "RECRUIT": "100 10 20|14 7 19" + "|0.5 0.3 0.2" * 5 + "|2|3000 9000|150 1.7 120 0.3"
        "|1 0.3 9|0.2|1 0 -1 2 0",
        "REFPOINT": "1500 0 0 0.35",
        "PERC": "50",
    }
)


def contents(path):
    case = fishcast.read_agepro(path)
    keys = case.scenario.to_dict() | {"name": ""}
    return keys, case.assessment.data["checksum"].values.tolist()


VARIANTS = {
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "utf-16": lambda text: text.encode("utf-16"),
    "bom": lambda text: text.encode("utf-8-sig"),
    "lower": lambda text: text.lower().encode(),
    "upper": lambda text: text.upper().encode(),
    "tabs": lambda text: text.replace(" ", "\t ").encode(),
    "blank lines": lambda text: text.replace("\n", "\n \n").rstrip().encode(),
    "comments": lambda text: text.replace("\n", "  # [PSTAR] 1 2\n# 3 4\n").encode(),
    "no bracket": lambda text: text.replace("[RECRUIT", "RECRUIT").encode(),
    "windows path": lambda text: text.replace("small.", "C:\\My runs\\#2\\Small.").encode(),
    "a keyword as title": lambda text: text.replace(BASE["CASEID"], "Rebuild").encode(),
}


@pytest.mark.filterwarnings("error::fishcast.FishcastWarning")
@pytest.mark.parametrize("name", VARIANTS)
def test_variants_read_alike(tmp_path, name):
    path = write(tmp_path, **RICH)
    expected = contents(path)
    for file in (path, tmp_path / "small.bsn"):
        file.write_bytes(VARIANTS[name](file.read_text()))
    assert contents(path) == expected


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (model(1, "2 3|5 9|1 2 3|1 0|0.5 0.5|0 1"), r"model 1 \(Markov matrix\)"),
        (
            model(4, "1 1"),
            r"line 47: \[RECRUIT\] has recruitment model 4 \(two-stage empirical recruits per",
        ),
        (model(9, "1 1"), r"model 9 \(time-varying"),
        (model(18, "1 1 -9|1|0 0 0 0 0"), "predicts no recruits above 0"),
        (model(20, "2|5 5"), "fixed recruitments, which must be at least 4"),
        ({"NATMORT": "1 0|m.dat"}, r"\[NATMORT\] takes each run's values from a file"),
        ({"SSB_WEIGHT": "-2 0"}, "first flag, which must be at least -1"),
        ({"GENERAL": general(ages="0 3")} | model(5, "12000 40 0"), "first age of 0"),
        ({"BIOLOGICAL": "1|0 0 0 0 0.5|0 0 0 0 0"}, "share of F before spawning"),
        ({"REBUILD": "2023 2000 2 50"}, "mean biomass"),
        ({"PSTAR": "1|0.5|0.3|2021"}, "needs a quota above 0 in 2021"),
        ({"REBILD": "2023 2000 0 50"}, 'Did you mean "REBUILD"'),
        ({"HARVEST": None}, r"no \[HARVEST\] section"),
        ({"MATURITY": f"0 0|0 0,4 0,9 1|{NONE}"}, "decimal point"),
        ({"BOOTSTRAP": "3 100|small.bsn"}, "small.bsn, line 2: the bootstrap file ends"),
        ({"BOOTSTRAP": "2 100|D:\\other.bsn"}, "Put that file beside the input"),
    ],
)
def test_what_is_not_followed_is_refused_by_name(tmp_path, changes, message):
    with pytest.raises(FishcastError, match=message):
        fishcast.read_agepro(write(tmp_path, **changes))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"BOOTSTRAP": "1 100|small.bsn"}, "line 2: the bootstrap file has more numbers"),
        ({"DISCARD": DISCARDS["DISCARD"]}, "discard flag"),
        ({"REFPOINT": "0 0 100 0"}, "mean biomass"),
        (RANDOM["shared draws"] | {"BOUNDS": "2 1"}, "held below 2"),
    ],
)
def test_what_has_no_effect_is_named(tmp_path, changes, message):
    with pytest.warns(FishcastWarning, match=message):
        fishcast.read_agepro(write(tmp_path, **changes))


CORRUPTED = [RICH, RICH, *EXACT.values(), *(RANDOM[f"model {number}"] for number in (1, 16, 18))]
WORDS = ["", "0", "-1", "2", "1e99", "1e-300", "999999999", "nan", "x", "\n", "\0", "[", "0.5", "é"]


@pytest.mark.filterwarnings("ignore::fishcast.FishcastWarning", "error::RuntimeWarning")
@settings(max_examples=120, derandomize=True, deadline=None)
@given(st.randoms(use_true_random=True), st.sampled_from([*WORDS, None]))
def test_a_cut_or_corrupted_input_ends_in_our_own_error(tmp_path_factory, random, word):
    path = write(tmp_path_factory.mktemp("case"), **random.choice(CORRUPTED))
    file = random.choice([path] * 9 + [path.with_suffix(".bsn")])
    text = file.read_text()
    place = random.choice(list(re.finditer(r"\S+", text)))
    rest = "" if word is None else word + text[place.end() :]
    file.write_text(text[: place.start()] + rest, "utf-8")
    with suppress(FishcastError):
        case = fishcast.read_agepro(path)
        assert np.isfinite(fishcast.project(case.assessment, case.scenario, runs=1)["ssb"]).all()


def test_init_writes_the_scenario_that_run_projects(tmp_path):
    path, toml = write(tmp_path, **RICH, REBUILD="2024 1300 0 50"), tmp_path / "case.toml"
    shown = " ".join(command("run", path, "-o", tmp_path / "a.nc").stdout.split())
    command("init", path, "-o", toml)
    command("run", toml, "-o", tmp_path / "b.nc", "--keep", "f_at_age")
    one, other = (fishcast.open_result(tmp_path / name) for name in ("a.nc", "b.nc"))
    xr.testing.assert_equal(one[["ssb", "catch"]], other[["ssb", "catch"]])
    f = other["f_at_age"].max("age").sum("fleet")
    assert f"Frebuild is {f[0, -1]:.4g} in 2021, 2024" in shown
    assert f"Frebuild is {f[0, -1]:.4g}" in toml.read_text()
    for year in range(2020, 2025):
        shares = (one.sel(year=year).mean() for one in (other["ssb"] > 1500, f > 0.35))
        assert "{} {:.3f} {:.3f}".format(year, *shares) in shown


def test_no_output_replaces_the_bootstraps(tmp_path):
    done = command("init", write(tmp_path), "-o", tmp_path / "small.bsn", "--force")
    assert "small.bsn" in done.stderr
    assert (tmp_path / "small.bsn").read_text() == NUMBERS


def report_of(result, factor=1.0):
    """The parts of a .out file that `compare` reads, in units of 10 t, for two runs."""
    lines = ["Number of Years in Projection: 5", "Number of Bootstraps: 2"]
    lines += ["Number of Simulations: 1", "Spawning Stock Biomass x  10 MT"]
    tables = {
        "Spawning Stock Biomass": result["ssb"],
        "Combined Catch": result["catch"].sum("fleet"),
    }
    for title, values in tables.items():
        lines += [f"{title} Distribution", "Year 1% 5% 10% 25% 50% 75% 90% 95% 99%"]
        for year, runs in zip(range(2020, 2025), values.values.T * factor / 10, strict=True):
            row = [runs.min()] * 4 + [runs.mean()] + [runs.min()] * 4  # as AGEPRO counts two runs
            lines.append(f"{year} " + " ".join(f"{one:.4f}" for one in row))
    return "\n".join(lines)


def test_compare_takes_the_report(tmp_path):
    path, report = write(tmp_path), tmp_path / "small.out"
    result = fishcast.project(fishcast.read_assessment(path), fishcast.read_scenario(path))
    report.write_text(text := report_of(result, 1.05))
    found = json.loads(command("compare", path, report, "--json").stdout)
    assert [found["ssb"], found["catch"]] == pytest.approx([0.05 / 1.05] * 2, rel=1e-3)
    for end in range(0, len(text) - 10, 37):
        report.write_text(text[:end])
        with pytest.raises(FishcastError, match=r"small\.out"):
            fishcast.compare(result, report)
    report.write_text(report_of(result))
    assert "They agree" in command("compare", path, report, "-o", tmp_path / "c.html").stdout
