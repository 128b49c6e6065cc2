"""Procedures × operating models as a batch, its command, and its measures and report."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import tomli_w
import xarray as xr
from click.testing import CliRunner
from meaning.draws import quietly
from meaning.truth import LAST, Structure
from mse.made_up import future, observed

import fishcast
from fishcast import FishcastError, mse
from fishcast.cli import main
from fishcast.mse.files import read_procedures
from fishcast.mse.fingerprint import fingerprint

pytestmark = quietly
MODEL = mse.ModelBased({"sets": "tac", "spr": 0.5, "period": 2, "segments": ["a", "b"]})
PROCEDURES = """
[monitoring]
catch_bias = -0.1

[[procedures]]
name = "<fit>"
kind = "model-based"
rule = { sets = "tac", spr = 0.5, period = 2, segments = ["a", "b"] }

[[procedures]]
name = "Côte"
kind = "index-slope"
survey = "acoustic"
from = 2014
"""


def constant(tonnes):
    return lambda data: {"a": tonnes}


def test_each_procedure_meets_each_operating_model_and_the_batch_resumes(tmp_path):
    def evaluate(tonnes, **options):
        table = pd.DataFrame({"name": ["low", "high"], "seed": [1, 2]})
        procedures = {"fit": MODEL, "fixed": constant(tonnes)}
        results = mse.evaluate(observed(), future(3), procedures, tmp_path, table=table, **options)
        return results, {path.name: path.stat().st_mtime_ns for path in tmp_path.glob("*.nc")}

    results, files = evaluate(5)
    assert results["procedure"].values.tolist() == ["fit", "fit", "fixed", "fixed"]
    assert results["operating_model"].values.tolist() == ["low", "high"] * 2
    alone = mse.simulate(observed(), future(3, seed=2), MODEL)
    for name in ("ssb", "estimated_ssb", "tac"):
        np.testing.assert_array_equal(results[name].sel(scenario="fit: high"), alone[name])
    assert evaluate(5)[1] == files
    results, changed = evaluate(6)
    assert len(changed.items() & files.items()) == 2
    assert (results["tac"].sel(scenario="fixed: low") == 6).all()
    assert not evaluate(6, monitoring={"catch_bias": 0.1})[1].items() & changed.items()


def test_a_fingerprint_follows_code_and_the_values_that_it_uses():
    def made(source):
        exec(source, names := {"np": np})
        return fingerprint(names["advise"])

    source = "K = np.ones(2)\ndef help(x): return x * K\ndef advise(d, a=1): return help(d) + a + 2"
    edits = [("ones", "zeros"), ("x * K", "x / K"), ("a=1", "a=3"), ("+ 2", "+ 3")]
    assert made(source) == made(f"\n\n{source}")
    assert len({made(source), *(made(source.replace(*edit)) for edit in edits)}) == 5
    opaque = iter([1])
    assert fingerprint(lambda: opaque) != fingerprint(lambda: opaque)
    assert fingerprint(mse.IndexSlope(4)) == fingerprint(mse.IndexSlope(4))
    assert fingerprint(mse.IndexSlope(4)) != fingerprint(mse.IndexSlope(4, gain=2))


def test_an_ensemble_is_one_sample_and_a_failing_procedure_spares_the_others(tmp_path):
    ensemble = fishcast.Ensemble([observed(), observed(Structure(seed=4))], names=["one", "two"])
    with pytest.warns(fishcast.FishcastWarning, match="1 of 2 scenarios failed"):
        results = mse.evaluate(ensemble, future(3), [MODEL, constant(-1)], tmp_path)
    assert "is -1.0 in run 1" in json.loads(results.attrs["failed"])["procedure"]
    assert results["model"].values.ravel().tolist() == ["one"] * 3 + ["two"] * 3
    alone = mse.simulate(ensemble.members[1], future(3), MODEL)
    np.testing.assert_array_equal(results["estimated_ssb"][0, 3:], alone["estimated_ssb"])


def test_dask_gives_the_same(tmp_path):
    distributed = pytest.importorskip("distributed")
    procedures = [MODEL, constant(5)]
    here = mse.evaluate(observed(), future(2), procedures, tmp_path / "here")
    cluster = {"processes": False, "n_workers": 1, "threads_per_worker": 1}
    with distributed.Client(**cluster, dashboard_address=None, protocol="inproc://") as client:
        there = mse.evaluate(
            observed(), future(2), procedures, tmp_path / "there", scheduler=client
        )
    xr.testing.assert_equal(there.load(), here.load())


def test_the_measures_by_hand():
    def advise(data):
        estimate = xr.DataArray(np.full((3, 1), 900.0), {"year": [data.year - 1]}, ("run", "year"))
        factor = 0.5 if data.year == LAST + 1 else 1.1
        return mse.Advice({"a": factor * data.tac["a"]}, ssb=estimate, converged=True)

    result = mse.simulate(observed(), future(4), mse.Procedure(advise, start=LAST + 1, period=2))
    ssb = result["ssb"].values
    level, errors = float(np.median(ssb)) + 1e-6, 900 / ssb[:, [0, 2]] - 1
    measures = fishcast.summary(result, thresholds=level, assessment=observed())
    expected = {
        "p_years_below": (ssb < level).mean(),
        "lowest_ssb": ssb.min(axis=1).mean(),
        "tac_variability": 0.3,
        "largest_tac_cut": 0.5,
        "estimation_bias": errors.mean(),
        "estimation_mare": np.abs(errors).mean(),
        "p_fit_failed": 0,
    }
    assert {name: measures[name].item() for name in expected} == pytest.approx(expected)
    assert measures["ssb_misestimate"].sel(quantile=0.5)[2] == np.median(errors[:, 1])
    np.testing.assert_allclose(measures["p_kobe"].sum("quadrant"), 1)


@pytest.fixture
def study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    fishcast.write_assessment(observed(), "a.nc")
    Path("om.toml").write_text(tomli_w.dumps(future(4, assessment="a.nc").to_dict()))
    Path("mp.toml").write_text(PROCEDURES, "utf-8")
    return lambda *words: CliRunner().invoke(main, words)


def test_the_command_and_what_follows_it(study):
    assert "2 scenarios" in study("mse", "om.toml", "-p", "mp.toml", "-o", "out").output
    assert "2 already finished" in study("mse", "om.toml", "-p", "mp.toml", "-o", "out").output
    assert study("summary", "out").output.count("Bias in estimated SSB") == 1
    assert "run `fishcast mse` again" in study("rerun", str(next(Path("out").glob("*.nc")))).output
    assert study("report", "out", "-o", "r.html", "--csv", "tables").exit_code == 0
    page = Path("r.html").read_text("utf-8")
    for words in ("Estimation error", "Trade-offs among", "“&lt;fit&gt;” decides every 2 years"):
        assert words in page
    assert "10% too low" in page
    assert pd.read_csv("tables/decision.csv")["estimation_bias"].isna().tolist() == [False, True]


def test_the_command_takes_a_script(study):
    Path("mp.py").write_text("def half(data):\n    return {'a': 10}\nprocedures = [half]\n")
    assert study("mse", "om.toml", "-p", "mp.py", "-o", "out").exit_code == 0
    assert (fishcast.open_batch("out")["tac"].sel(scenario="half") == 10).all()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_in_another_encoding_or_case_reads_the_same(tmp_path, encoding):
    (tmp_path / "plain.toml").write_text(PROCEDURES, "utf-8")
    odd = PROCEDURES.replace("kind", "Kind").replace("[[procedures]]", "[[Procedures]]")
    (tmp_path / "odd.toml").write_text(odd, encoding, newline="\r\n")
    plain, other = (read_procedures(tmp_path / f"{name}.toml") for name in ("plain", "odd"))
    assert fingerprint(other) == fingerprint(plain)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"index-slope"', '"slope"', 'procedure "Côte": give its kind'),
        ("survey =", "survy =", 'unknown key "survy". Did you mean "survey"'),
        ('survey = "acoustic"', "", "survey: this key is missing"),
        ("catch_bias = -0.1", "catch_bias = -1", "monitoring: catch_bias: -1 will not do"),
        ("[monitoring]", "[data]", 'unknown key "data"'),
        ("spr = 0.5", "spr = 50", 'procedure "<fit>": rule: spr: 50 will not do'),
    ],
)
def test_a_faulty_file_is_named_with_the_place(tmp_path, old, new, words):
    (tmp_path / "mp.toml").write_text(PROCEDURES.replace(old, new), "utf-8")
    with pytest.raises(FishcastError, match=rf"mp\.toml: .*{words}"):
        read_procedures(tmp_path / "mp.toml")


def test_the_example_has_iscs_rules(shared, tmp_path):
    path = Path(__file__).parents[2] / "examples/mse/isc-rules.toml"
    procedures, monitoring = read_procedures(path)
    stated = pd.read_csv(shared / "data/mse/bluefin-rules.csv", comment="#").set_index("HCR")
    for procedure, number in zip(procedures, (1, 2, 3, 4, 6, 7, 8), strict=True):
        limit, trigger, least = stated.loc[number].fillna(0)
        assert procedure.rule.points == [(limit, least), (trigger, 1)]
    scenario = fishcast.example.mse_scenario().replace(last_year=2026, replicates=1)
    stock = fishcast.example.base_case()
    results = mse.evaluate(stock, scenario, procedures[2:5:2], tmp_path, monitoring=monitoring)
    strict, loose = results["tac"].values[:, 0, -1]
    assert 0.75 * 20100 <= strict < loose <= 1.25 * 20100


class Counting:
    calls = 0

    def __call__(self, data):
        self.calls += 1
        return {"a": self.calls}


def test_what_a_procedure_keeps_in_itself_does_not_reach_the_next_operating_model(tmp_path):
    results = mse.evaluate(observed(), future(), Counting(), tmp_path, grid={"seed": [1, 2]})
    assert (results["tac"].isel(year=0) == 1).all()
