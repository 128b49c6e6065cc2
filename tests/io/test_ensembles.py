import numpy as np
import pytest
import xarray as xr
from proposals import command, save_inputs, scenario
from stocks import make_stock

import fishcast
from fishcast import Ensemble, FishcastError, FishcastWarning

SMALL = make_stock(bootstraps=3)
LARGE = make_stock(seed=1, bootstraps=1, ages=8, sexes=2, seasons=1, discards=True, abundance=1e5)
FIXED = scenario(recruitment=[{"model": "resample", "years": 2005}])


def test_each_model_is_projected_as_it_is_alone():
    result = fishcast.project(Ensemble([SMALL, LARGE], [1, 3], ["small", "large"]), FIXED)
    assert result["run"].values.tolist() == list(range(1, 21))
    assert result["assessed"].values.tolist() == [1, 2, 3, 4]
    for name, stock, weight in (("small", SMALL, 0.25), ("large", LARGE, 0.75)):
        own, alone = result.isel(run=result["model"] == name), fishcast.project(stock, FIXED)
        for variable in alone.data_vars:
            np.testing.assert_array_equal(own[variable], alone[variable])
        history = result["past_ssb"].sel(assessed=np.unique(own["bootstrap"]))
        np.testing.assert_array_equal(history, alone["past_ssb"])
        assert own["weight"].sum() / result["weight"].sum() == pytest.approx(weight)
    np.testing.assert_array_equal(result["retained"][:15], result["catch"][:15])


def test_summaries_honour_the_weights():
    result = fishcast.project(Ensemble([SMALL, LARGE], [1, 3]), FIXED)
    between = float(2 * result["ssb"][:15].max())
    assert result["ssb"][15:].min() > between
    np.testing.assert_allclose(fishcast.summary(result, thresholds=[between])["p_above"], 0.75)


def test_models_do_not_use_common_random_numbers_and_a_run_is_the_same_alone():
    ensemble = Ensemble([SMALL, SMALL])
    result = fishcast.project(ensemble, scenario())
    assert (result["recruits"].values[:15] != result["recruits"].values[15:]).all()
    for runs in ([22], [14, 15, 16, 30]):
        part = fishcast.project(ensemble, scenario(), runs=runs)
        xr.testing.assert_identical(part, result.sel(run=runs))


def test_missing_ages_are_blank_and_unlike_variables_are_dropped_aloud():
    older = make_stock(bootstraps=1, ages=8, seasons=2)
    with pytest.warns(FishcastWarning, match='"ssb_by_season" is not kept'):
        result = fishcast.project(Ensemble([SMALL, older]), FIXED, keep="numbers,ssb_by_season")
    assert np.isnan(result["numbers"][0, 0]).values.tolist() == [False] * 6 + [True] * 2
    np.testing.assert_array_equal(result["numbers"][-1, 0, 1:], older.data["numbers"][0, -1, 1:])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([],), "needs a list of assessments"),
        (([SMALL, make_stock(fleets=2)],), 'fleets are 1-2 in model "2", but 1-3 in model "1"'),
        (([SMALL, SMALL], [1]), "needs 2 weights"),
        (([SMALL, SMALL], [2, -1]), "needs 2 weights"),
        (([SMALL, SMALL], [1, np.nan]), "needs 2 weights"),
        (([SMALL, SMALL], None, ["a", "a"]), "2 different names"),
    ],
)
def test_a_doubtful_ensemble_is_refused(arguments, message):
    with pytest.raises(FishcastError, match=message):
        Ensemble(*arguments)


def test_a_list_of_models_is_a_path_for_the_commands(tmp_path):
    plan = save_inputs(tmp_path, assessment="models.csv")
    fishcast.write_assessment(LARGE, tmp_path / "large.nc")
    (tmp_path / "models.csv").write_text("Assessment;Weight\nstock.nc;0,4\n.\\large.nc;0,6\n")
    shown = command("run", plan, "-o", tmp_path / "result.nc").stdout
    result = fishcast.open_result(tmp_path / "result.nc")
    assert result["model"].values[[0, -1]].tolist() == ["stock.nc", ".\\large.nc"]
    # A quarter of the runs, all alike in the first year, hold most of the weight and so the median.
    assert f"2010 {result['ssb'].values[-1, 0]:,.0f} " in " ".join(shown.split())
    assert "exactly" in command("rerun", tmp_path / "result.nc").stdout
    assert "60.0% of the weight" in command("info", tmp_path / "models.csv").stdout
    assert "is an input" in command("run", plan, "-o", tmp_path / "large.nc").stderr


@pytest.mark.parametrize("given", [["a.nc", "b.nc"], ("models.csv",), None])
def test_anything_but_one_path_is_refused_with_the_cure(given):
    with pytest.raises(FishcastError, match=r"one CSV file.*give them to `Ensemble`"):
        fishcast.read_ensemble(given)
