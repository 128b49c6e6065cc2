"""Every summary hands on the warnings of its result, with its own."""

import json
import warnings

import pytest
from click.testing import CliRunner
from stocks import make_stock
from toys import finished, scenario

import fishcast
from fishcast import FishcastWarning, analysis
from fishcast.cli import main

STOCK = make_stock(ages=10)
PLAIN = scenario(4, name="plain")
LATE = scenario(4, name="late", limits=[{"name": "cap", "tonnes": {2030: 10}}])


@pytest.fixture(scope="module")
def result():
    with pytest.warns(FishcastWarning, match="never"):
        return fishcast.project(STOCK, LATE)


@pytest.mark.parametrize(
    "measure",
    [
        analysis.summary,
        analysis.quantiles,
        lambda result: analysis.probability(result, above="median"),
        lambda result: analysis.rebuilding_year(result, "median"),
        lambda result: analysis.kobe(result, STOCK),
    ],
)
def test_a_measure_carries_the_results_warnings(result, measure):
    assert 'limit "cap"' in result.attrs["warnings"]
    assert measure(result).attrs["warnings"] == result.attrs["warnings"]
    assert "warnings" not in result["ssb"].attrs


def test_a_summary_adds_its_own_once(result):
    with warnings.catch_warnings(record=True) as given:
        warnings.simplefilter("always")
        found = fishcast.summary(result, thresholds=0.2, extinction=0.2)
    (own,) = [str(one.message) for one in given]
    assert found.attrs["warnings"].splitlines() == [*result.attrs["warnings"].splitlines(), own]


def test_an_earlier_releases_result_carries_its_caveats(result):
    old = result.copy().assign_attrs(caveats="sex change")
    del old.attrs["warnings"]
    assert "does not reproduce: sex change" in fishcast.summary(old).attrs["warnings"]


def shown(*words):
    done = CliRunner().invoke(main, list(map(str, words)))
    assert done.exit_code == 0, done.output
    return done


def test_the_command_shows_what_the_run_warned_of(result, tmp_path):
    fishcast.write_result(result, tmp_path / "result.nc")
    done = shown("summary", tmp_path / "result.nc", "--json")
    lines = result.attrs["warnings"].splitlines()
    assert json.loads(done.stdout)["scenarios"]["late"]["warnings"] == lines
    assert [done.stderr.count(line) for line in lines] == [1] * len(lines)


@pytest.mark.parametrize("summaries_only", [False, True])
def test_each_scenario_of_a_batch_keeps_its_own(tmp_path, summaries_only):
    with pytest.warns(FishcastWarning, match="never"):
        fishcast.batch(STOCK, [LATE, PLAIN], tmp_path / "b", summaries_only=summaries_only)
    settings = json.loads(shown("summary", tmp_path / "b", "--json").stdout)["scenarios"]
    assert ["cap" in str(one["warnings"]) for one in settings.values()] == [True, False]
    if not summaries_only:
        found = analysis.quantiles(fishcast.open_batch(tmp_path / "b"))
        assert ["cap" in text for text in found["warnings"].values] == [True, False]
        assert "cap" in found.attrs["warnings"]


def test_a_steered_result_without_its_f_is_summarised_without_kobe(tmp_path):
    sim = fishcast.Simulation(STOCK, PLAIN)
    sim.step(f_multiplier=0.5)
    fishcast.write_result(steered := finished(sim), tmp_path / "steered.nc")
    fishcast.write_assessment(STOCK, tmp_path / "stock.nc")
    done = shown("summary", tmp_path / "steered.nc", "-a", tmp_path / "stock.nc", "--json")
    found = {row["measure"]: row["value"] for row in json.loads(done.stdout)["measures"]}
    assert found["mean_catch"] == pytest.approx(steered["catch"].sum("fleet").mean().item())
    assert "p_kobe" not in found
    assert "no Kobe probabilities" in done.stderr
