import copy
import json
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from proposals import KEYS, assert_same_bits, command, save_inputs, scenario
from stocks import make_stock

import fishcast
from fishcast import FishcastError, FishcastWarning
from fishcast.batches import lazy

GRID = {"limits.small.tonnes": [100, 200, 300]}


@pytest.fixture(scope="module")
def stock():
    return make_stock()


def saved(folder):
    """Each current file's identity, which changes if it is written again."""
    files = [*folder.glob("*.nc"), *folder.glob("summaries/*.json")]
    return {
        file.relative_to(folder): (file.stat().st_ino, file.stat().st_mtime_ns) for file in files
    }


def with_small(tonnes, **changes):
    return scenario(limits=[{**KEYS["limits"][0], "tonnes": tonnes}, KEYS["limits"][1]], **changes)


@pytest.mark.parametrize("threads", [1, 2])
def test_results_equal_single_runs_bit_for_bit(stock, tmp_path, threads):
    batch = fishcast.batch(stock, scenario(), tmp_path, grid=GRID, keep="all", threads=threads)
    assert batch["limits.small.tonnes"].values.tolist() == [100, 200, 300]
    for index, tonnes in enumerate([100, 200, 300]):
        single = fishcast.project(stock, with_small(tonnes), keep="all")
        assert_same_bits(batch.isel(scenario=index), single)
        assert_same_bits(fishcast.open_result(tmp_path / batch["file"].values[index]), single)
    assert (batch["ssb"][0] != batch["ssb"][2]).any()


def test_scenarios_share_their_random_numbers(stock, tmp_path):
    base = scenario(recruitment=[{"model": "resample", "years": "2001-2010"}])
    recruits = fishcast.batch(stock, base, tmp_path, grid=GRID)["recruits"].values
    assert (recruits == recruits[0]).all()
    assert len(np.unique(recruits)) > 10


@pytest.mark.parametrize("threads", [1, 2])
def test_summaries_only_keeps_what_numpy_makes_of_single_runs(stock, tmp_path, threads):
    options = {"thresholds": 3000, "years": "2012-2015", "threads": threads}
    batch = fishcast.batch(stock, scenario(), tmp_path, grid=GRID, summaries_only=True, **options)
    assert "run" not in batch.dims
    assert not list(tmp_path.glob("*.nc"))
    found, single = batch.isel(scenario=1), fishcast.project(stock, with_small(200))
    during = single.sel(year=slice(2012, 2015))
    expected = {
        "ssb": np.quantile(single["ssb"], found["quantile"], axis=0),
        "past_ssb": np.quantile(stock.data["ssb"], found["quantile"], axis=0),
        "limit_catch": np.quantile(single["limit_catch"], found["quantile"], axis=0),
        "limit_available": [[200, 500]] * 3 + [[200, 700]] * 5,
        "p_above": [(single["ssb"] >= 3000).mean("run")],
        "p_ever_below": [(during["ssb"] < 3000).any("year").mean()],
        "mean_catch": during["catch"].sum("fleet").mean(),
        "sample_ssb": single["ssb"].sel(run=found["sample_run"].values),
    }
    for name, values in expected.items():
        np.testing.assert_allclose(found[name], values, rtol=1e-12, err_msg=name)
    assert 0 < found["p_ever_below"] < 1


def test_scenarios_may_differ_in_years_limits_and_replicates(stock, tmp_path):
    other = scenario(name="other", first_year=2008, last_year=2012, replicates=2)
    other = other.replace(limits=[{"name": "all", "tonnes": 900}, KEYS["limits"][0]])
    scenarios = [other, scenario(), scenario(name="none", limits=[])]
    batch = fishcast.batch(stock, scenarios, tmp_path)
    assert batch["year"].values.tolist() == list(range(2008, 2018))
    assert batch["limit"].values.tolist() == ["all", "small", "large"]
    for one in scenarios:
        single = fishcast.project(stock, one)
        found = batch.sel(scenario=one.name, year=single["year"], limit=single["limit"])
        found = found.isel(run=found["replicate"] <= one.replicates).assign_coords(
            run=single["run"]
        )
        assert_same_bits(found, single)
        assert batch["ssb"].sel(scenario=one.name).count() == single["ssb"].size
    assert batch["limit_binds"].sel(scenario="none").isnull().all()
    summary = fishcast.summary(batch).sel(scenario="other")
    assert summary["mean_catch"] == fishcast.summary(fishcast.project(stock, other))["mean_catch"]


def test_any_indexing_of_the_lazy_dataset_matches_the_loaded_one(stock, tmp_path):
    batch = fishcast.batch(stock, scenario(), tmp_path, grid={"last_year": [2012, 2015]})
    whole = fishcast.open_batch(tmp_path).load()
    for place in (
        {"scenario": 0, "year": -1},
        {"scenario": [1, 0], "run": [7, 2, 2], "year": slice(None, None, -2)},
        {"run": slice(0, 0)},
        {"scenario": 1, "run": 3, "year": 2, "fleet": 0, "limit": 1},
    ):
        assert batch.isel(place).identical(whole.isel(place))


def test_only_the_scenario_that_is_indexed_is_read(stock, tmp_path, monkeypatch):
    batch = fishcast.batch(stock, scenario(), tmp_path, grid=GRID)
    opened, original = [], lazy.opened
    monkeypatch.setattr(lazy, "opened", lambda path: opened.append(path.name) or original(path))
    batch["catch"].isel(scenario=2).load()
    assert set(opened) == {batch["file"].values[2]}


@pytest.mark.parametrize("summaries_only", [False, True])
def test_an_interrupted_batch_resumes_without_redoing_work(stock, tmp_path, summaries_only):
    def interrupt(done, total):
        if done == 1:
            raise KeyboardInterrupt

    options = {"grid": {"seed": range(5)}, "summaries_only": summaries_only}
    with pytest.raises(KeyboardInterrupt):
        fishcast.batch(stock, scenario(), tmp_path, progress=interrupt, **options)
    before = saved(tmp_path)
    with pytest.warns(FishcastWarning, match="4 of 5 scenarios failed or have not run"):
        assert fishcast.open_batch(tmp_path).sizes["scenario"] == 1
    steps = []
    batch = fishcast.batch(
        stock, scenario(), tmp_path, progress=lambda *s: steps.append(s), **options
    )
    assert batch.sizes["scenario"] == 5
    assert steps == [(done, 5) for done in range(1, 6)]
    assert before.items() < saved(tmp_path).items()


def test_changed_inputs_are_noticed_and_earlier_files_kept(stock, tmp_path):
    fishcast.batch(stock, [scenario(), scenario(name="b")], tmp_path)
    first = saved(tmp_path)
    batch = fishcast.batch(stock, [scenario(), with_small(1, name="b")], tmp_path)
    assert batch["limit_available"].sel(scenario="b", limit="small").max() == 1
    assert len(first.items() & saved(tmp_path).items()) == 2  # the base's result and summary

    changed = fishcast.Assessment(stock.data.assign(numbers=stock.data["numbers"] * 1.01))
    batch = fishcast.batch(changed, scenario(), tmp_path)
    assert_same_bits(batch.isel(scenario=0), fishcast.project(changed, scenario()))
    assert "numbers" in fishcast.batch(stock, scenario(), tmp_path, keep="numbers")

    fishcast.batch(stock, [scenario(), scenario(name="b")], tmp_path)
    assert saved(tmp_path) == first


def test_new_thresholds_reuse_the_results(stock, tmp_path):
    fishcast.batch(stock, scenario(), tmp_path)
    before = saved(tmp_path)
    fishcast.batch(stock, scenario(), tmp_path, thresholds=["lowest", 5000])
    assert [file.parent.name for file, _ in before.items() & saved(tmp_path).items()] == [""]
    summaries = fishcast.open_batch(tmp_path, summaries=True)
    assert summaries["threshold"].values.tolist() == ["lowest", "5000"]


def test_a_file_that_was_cut_short_is_made_again(stock, tmp_path):
    file = tmp_path / fishcast.batch(stock, scenario(), tmp_path)["file"].item()
    file.write_bytes(file.read_bytes()[:3000])
    with pytest.raises(FishcastError, match="Run the batch again"):
        fishcast.open_batch(tmp_path)
    batch = fishcast.batch(stock, scenario(), tmp_path)
    assert_same_bits(batch.isel(scenario=0), fishcast.project(stock, scenario()))


@pytest.mark.parametrize("summaries_only", [False, True])
def test_a_failed_scenario_does_not_lose_the_others(stock, tmp_path, summaries_only):
    grid = {"limits.large.fleets": [3, 9, "3-2", 1]}
    with pytest.warns(FishcastWarning, match="2 of 4 scenarios failed"):
        batch = fishcast.batch(
            stock, scenario(), tmp_path, grid=grid, summaries_only=summaries_only
        )
    assert batch["limits.large.fleets"].values.tolist() == [3, 1]
    assert "fleet 9 is not in" in json.loads(batch.attrs["failed"])["limits.large.fleets=9"]
    statuses = pd.read_csv(tmp_path / "scenarios.csv")["status"].tolist()
    assert statuses == ["finished", "failed", "failed", "finished"]


def test_a_warning_that_scenarios_share_is_given_once(stock, tmp_path):
    idle = scenario(effort=[*KEYS["effort"], {"fleets": 3, "closed": True}])
    with pytest.warns(FishcastWarning, match='and 2 more: .*"large"') as caught:
        fishcast.batch(stock, idle, tmp_path, grid=GRID)
    assert len(caught) == 1


@pytest.mark.parametrize("summaries_only", [False, True])
def test_scenarios_that_are_reused_give_their_warnings_again(stock, tmp_path, summaries_only):
    idle = scenario(effort=[*KEYS["effort"], {"fleets": 3, "closed": True}])
    for seeds, others in ([1, 2], 1), ([1, 2], 1), ([1, 2, 3], 2):
        with pytest.warns(FishcastWarning, match=f'seed=1" and {others} more: .*"large"'):
            fishcast.batch(
                stock, idle, tmp_path, grid={"seed": seeds}, summaries_only=summaries_only
            )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"thresholds": "20% unfishd"}, "unfished"),
        ({"years": 1900}, "1900"),
        ({"keep": "numbres"}, "numbers"),
    ],
)
def test_a_mistyped_option_stops_the_batch_before_it_starts(stock, tmp_path, options, message):
    with pytest.raises(FishcastError, match=message):
        fishcast.batch(stock, scenario(), tmp_path / "out", grid=GRID, **options)
    assert not (tmp_path / "out").exists()


def test_any_name_is_safe_as_a_file_name_and_in_the_list(stock, tmp_path):
    names = ["../../up", "=1+1", "<script>", "クロマグロ", "x" * 400, "A", "a"]
    batch = fishcast.batch(stock, [scenario(name=name) for name in names], tmp_path / "out")
    assert batch["scenario"].values.tolist() == names
    assert len(list(tmp_path.glob("out/*.nc"))) == len(names)
    assert pd.read_csv(tmp_path / "out/scenarios.csv")["scenario"][1] == "'=1+1"


def test_an_ensemble_keeps_its_weights(tmp_path):
    ensemble = fishcast.Ensemble([make_stock(), make_stock(seed=1, ages=8)], weights=[3, 1])
    batch = fishcast.batch(ensemble, scenario(), tmp_path)
    assert_same_bits(batch.isel(scenario=0), fishcast.project(ensemble, scenario()))


def test_a_folder_of_format_1_opens():
    folder = Path(__file__).parent / "format-1"
    batch = fishcast.open_batch(folder)
    assert batch["limits.small.tonnes"].values.tolist() == [100, 200]
    assert batch["limit_available"].sel(limit="small").max(["run", "year"]).values.tolist() == [
        100,
        200,
    ]
    summaries = fishcast.open_batch(folder, summaries=True)
    np.testing.assert_allclose(summaries["ssb"].sel(quantile=0.5), batch["ssb"].median("run"))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format_version": 1', '"format_version": 2', "Upgrade fishcast"),
        ('"scenarios"', "", "damaged"),
        ('"summaries/', '"../', "damaged"),
    ],
)
def test_a_foreign_manifest_is_refused_and_left_alone(stock, tmp_path, old, new, message):
    folder = shutil.copytree(Path(__file__).parent / "format-1", tmp_path / "out")
    text = (folder / "batch.json").read_text().replace(old, new)
    (folder / "batch.json").write_text(text)
    with pytest.raises(FishcastError, match=message):
        fishcast.batch(stock, scenario(), folder)
    assert (folder / "batch.json").read_text() == text


def test_the_command(tmp_path):
    base, out = save_inputs(tmp_path), tmp_path / "out"
    (tmp_path / "broken.toml").write_text("first_year = ")
    words = ["--vary", "limits.tonnes=x0.5,x1", "-o", out]
    failed = command("batch", base, tmp_path / "broken.toml", *words)
    assert failed.exit_code == 2
    assert "2 of 4 scenarios failed" in failed.stderr
    assert "broken.toml" in failed.stderr
    assert "Projected 2 scenarios" in failed.stdout

    shutil.copy(base, tmp_path / "broken.toml")
    save_inputs(tmp_path, name="edited")
    mended = command("batch", base, tmp_path / "broken.toml", "-a", tmp_path / "stock.nc", *words)
    assert mended.exit_code == 0
    assert "2 already finished" in mended.stdout
    single = fishcast.project(fishcast.read_assessment(tmp_path / "stock.nc"), scenario())
    assert_same_bits(fishcast.open_batch(out).sel(scenario="base: limits.tonnes=x1"), single)


def test_scenarios_that_name_different_assessments_are_refused(tmp_path):
    base = save_inputs(tmp_path)
    (tmp_path / "b.toml").write_text(base.read_text().replace("stock.nc", "other.nc"))
    refused = command("batch", base, tmp_path / "b.toml", "-o", tmp_path / "out")
    assert refused.exit_code == 2
    assert "same assessment" in refused.stderr


def test_without_dask_a_batch_runs_and_opens_and_a_scheduler_says_what_to_install(tmp_path):
    save_inputs(tmp_path)
    program = """
import sys
from importlib.machinery import PathFinder
class WithoutDask(PathFinder):
    @classmethod
    def find_spec(cls, name, *place):
        return None if name in ("dask", "distributed") else super().find_spec(name, *place)
sys.meta_path[sys.meta_path.index(PathFinder)] = WithoutDask
import fishcast
stock = fishcast.read_assessment("stock.nc")
print(fishcast.batch(stock, "base.toml", "out")["ssb"].mean("run").shape)
try:
    fishcast.batch(stock, "base.toml", "out", scheduler=object())
except fishcast.FishcastError as error:
    print(error)
"""
    done = subprocess.run(
        [sys.executable, "-c", program], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.stdout.startswith("(1, 8)"), done.stderr
    assert 'pip install ".[cluster]"' in done.stdout


def test_a_batch_that_is_killed_while_it_writes_resumes(tmp_path):
    base = save_inputs(tmp_path)
    program = """
import os, fishcast
from fishcast.io.stored import netcdf
written, lay_out = [], netcdf.add_attributes
def die_in_the_third(file, data):
    written.append(lay_out(file, data))
    if len(written) == 3:
        os._exit(9)
netcdf.add_attributes = die_in_the_third
fishcast.batch(fishcast.read_assessment("stock.nc"), "base.toml", "out", grid={"seed": range(4)})
"""
    assert subprocess.run([sys.executable, "-c", program], cwd=tmp_path).returncode == 9
    out = tmp_path / "out"
    assert len(list(out.glob(".*.partial"))) == 1
    resumed = command("batch", base, "--vary", "seed=0,1,2,3", "-o", out)
    assert "2 already finished" in resumed.stdout
    assert not list(out.glob(".*.partial"))
    single = fishcast.project(fishcast.read_assessment(tmp_path / "stock.nc"), scenario(seed=2))
    assert_same_bits(fishcast.open_batch(out).sel(scenario="seed=2"), single)


def test_a_changed_file_of_a_scenario_built_in_python_is_noticed(stock, tmp_path):
    phase = {"model": "given", "file": str(tmp_path / "recruits.csv")}
    given = scenario(last_year=2010, replicates=1, recruitment=[phase])
    for recruits in (10, 20):
        Path(phase["file"]).write_text(f"replicate,year,recruits\n1,2010,{recruits}\n")
        assert (fishcast.batch(stock, given, tmp_path / "out")["recruits"] == recruits).all()


def test_a_table_with_the_name_of_the_list_is_not_overwritten(stock, tmp_path):
    (table := tmp_path / "scenarios.csv").write_text("name,seed\na,1\n")
    with pytest.raises(FishcastError, match="Rename it"):
        fishcast.batch(stock, scenario(), tmp_path, table=table)
    assert list(tmp_path.iterdir()) == [table]
    assert table.read_text() == "name,seed\na,1\n"


def test_options_may_be_numpy_numbers_or_none(stock, tmp_path):
    options = {"thresholds": np.int64(3000), "table": None, "keep": None}
    batch = fishcast.batch(stock, scenario(), tmp_path, summaries_only=True, **options)
    assert batch["threshold"].values.tolist() == ["3000"]


def test_the_lazy_dataset_can_be_copied_sorted_and_pickled(stock, tmp_path):
    batch = fishcast.batch(stock, scenario(), tmp_path, grid={"last_year": [2015, 2012]})
    whole = fishcast.open_batch(tmp_path).load()
    for again in (batch.copy(deep=True), copy.deepcopy(batch), pickle.loads(pickle.dumps(batch))):
        assert again.identical(whole)
    assert batch.sortby("last_year").identical(whole.isel(scenario=[1, 0]))


@pytest.mark.parametrize("checked_at_once", [0, 10**9])
@pytest.mark.parametrize("summaries", [False, True])
def test_one_wrong_digit_is_refused_and_made_again(
    stock, tmp_path, monkeypatch, summaries, checked_at_once
):
    monkeypatch.setattr(lazy, "_CHECKED_AT_ONCE", checked_at_once)
    fishcast.batch(stock, scenario(), tmp_path)
    whole = fishcast.open_batch(tmp_path, summaries=summaries).load()
    file, value = tmp_path / whole["file"].item(), whole["ssb"].values.flat[-1]
    contents = bytearray(file.read_bytes())
    contents[contents.index(str(value).encode() if summaries else value.tobytes()) + 1] ^= 1
    file.write_bytes(contents)
    with pytest.raises(FishcastError, match=r"damaged.*Run the batch again"):
        fishcast.open_batch(tmp_path, summaries=summaries).load()
    fishcast.batch(stock, scenario(), tmp_path)
    assert fishcast.open_batch(tmp_path, summaries=summaries).identical(whole)


def test_a_second_batch_is_refused_while_the_first_runs(stock, tmp_path):
    def start_another(done, total):
        with pytest.raises(FishcastError, match="another batch is running"):
            fishcast.batch(stock, scenario(name="second"), tmp_path)

    first = fishcast.batch(stock, scenario(), tmp_path, grid=GRID, progress=start_another)
    assert first.sizes["scenario"] == 3
    assert not list(tmp_path.glob(".*"))
    assert fishcast.batch(stock, scenario(name="second"), tmp_path)["scenario"].item() == "second"


def test_results_of_an_earlier_version_are_set_aside_aloud(stock, tmp_path, monkeypatch):
    fishcast.batch(stock, scenario(), tmp_path, grid=GRID)
    earlier = saved(tmp_path)
    for module in ("work", "folder"):
        monkeypatch.setattr(f"fishcast.batches.{module}.__version__", "99.0")
    assert fishcast.open_batch(tmp_path).sizes["scenario"] == 3
    with pytest.warns(FishcastWarning, match=r"begun by fishcast \d.*docs/upgrading.md"):
        fishcast.batch(stock, scenario(), tmp_path, grid=GRID)
    assert not earlier.keys() & saved(tmp_path).keys()
    assert saved(tmp_path / "superseded") == earlier


def test_a_list_that_is_open_in_a_spreadsheet_does_not_stop_the_batch(stock, tmp_path, monkeypatch):
    def replace(path, target, replace=Path.replace):
        if target.name == "scenarios.csv":
            raise PermissionError(13, "Access is denied")
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", replace)
    monkeypatch.setattr("fishcast._support.atomic._PAUSES", [0])
    with pytest.warns(FishcastWarning, match="scenarios.csv is open in another program"):
        assert fishcast.batch(stock, scenario(), tmp_path).sizes["scenario"] == 1
    assert not list(tmp_path.glob("*.csv"))


def test_a_folder_is_summarised_against_its_assessment(tmp_path):
    command("batch", save_inputs(tmp_path), "--vary", "seed=1,2", "-o", tmp_path / "out")
    assert command("summary", tmp_path / "out", "-a", tmp_path / "stock.nc").exit_code == 0


@pytest.mark.parametrize("summaries_only", [False, True])
def test_a_shortfall_is_kept_and_warned_of_once_by_name(tmp_path, summaries_only):
    greedy = scenario(name="greedy", targets=[{"name": "a", "tonnes": 1e9}])
    with pytest.warns(fishcast.FishcastWarning) as shown:
        found = fishcast.batch(make_stock(), greedy, tmp_path, summaries_only=summaries_only)
    (message,) = (str(one.message) for one in shown if "always taken" in str(one.message))
    assert message.startswith('scenario "greedy": target "a"')
    assert "not always taken" in found["warnings"].item()
