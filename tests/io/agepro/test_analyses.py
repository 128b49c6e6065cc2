"""An input has no past years, and is a stock as well as a scenario."""

import numpy as np
import pytest
from agepro_inputs import NONE, model, write
from proposals import command

import fishcast
from fishcast import FishcastError, FishcastWarning


@pytest.fixture
def case(tmp_path):
    return fishcast.read_agepro(write(tmp_path, **model(5, "12000 40 0.1")))


@pytest.fixture
def saved(case, tmp_path):
    command("run", case.scenario.assessment, "-o", tmp_path / "result.nc")
    return tmp_path / "result.nc"


@pytest.mark.parametrize(
    ("threshold", "message"),
    [
        ("median", "no past years"),
        ("lowest", "no past years"),
        ("10th percentile", "no past years"),
        ("dynamic unfished", "no past years"),
        ("20% unfished", "no unfished SSB"),
        ("bmsy", "no stock-recruit curve gives it in 2020"),
    ],
)
def test_a_threshold_from_the_past_is_refused(case, saved, threshold, message):
    done = command("summary", saved, "-t", threshold, "-a", case.scenario.assessment)
    assert done.exit_code == 2
    assert message in " ".join(done.stderr.split())


def test_the_past_is_left_out(case, saved, tmp_path):
    assert "lowest" not in command("summary", saved).stdout
    command("report", saved, "-o", tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "small.inp" in page
    assert "past SSB" not in page
    assert "history is black" not in page
    points = fishcast.analysis.refpoints(case.assessment, case.scenario)
    assert points[["ssb_median", "ssb_lowest", "dynamic_unfished"]].to_array().isnull().all()
    assert np.isfinite(points["msy"]).all()


def test_the_first_years_recruits_are_no_pool(case):
    with pytest.raises(FishcastError, match="no past recruits"):
        fishcast.project(
            case.assessment, case.scenario.replace(recruitment=[{"model": "resample"}])
        )


def other_input(tmp_path, **changes):
    (tmp_path / "other").mkdir()
    return write(tmp_path / "other", CASEID="Other", **changes)


def test_a_batch_takes_inputs_of_one_stock(tmp_path):
    other = other_input(
        tmp_path,
        HARVEST="0 1 0 0 0|0 50 0.1 0.1 0.1|0.4 90 0 0.2 0.1",
        FISHERY=f"0 0|1 0.5 0.2 0.1|0 0.2 1 1|{NONE}|{NONE}",
    )
    assert command("batch", write(tmp_path), other, "-o", tmp_path / "batch").exit_code == 0
    found = fishcast.open_batch(tmp_path / "batch").sel(scenario="Other")
    alone = fishcast.project(fishcast.read_assessment(other), fishcast.read_scenario(other))
    for name in ("ssb", "catch"):
        np.testing.assert_allclose(found[name], alone[name], rtol=1e-5)


def test_another_inputs_stock_is_named(tmp_path, saved):
    path, other = tmp_path / "small.inp", other_input(tmp_path, NATMORT=f"0 0|1 1 1 1|{NONE}")
    done = command("batch", path, other, "-o", tmp_path / "batch")
    assert done.exit_code == 2
    assert "natural mortality" in " ".join(done.stderr.split())
    with pytest.warns(FishcastWarning, match="differs from it in its natural mortality"):
        fishcast.batch(fishcast.read_assessment(path), [path, other], tmp_path / "batch")
    assert "another assessment" in command("summary", saved, "-a", other).stderr


def test_many_missed_targets_share_one_warning(case):
    targets = [
        {"name": f"{fleet} at {ages}", "fleets": fleet, "ages": ages, "tonnes": 1e6}
        for fleet in (1, 2)
        for ages in ("1-2", "3-4")
    ]
    with pytest.warns(FishcastWarning, match="the 4 targets are not always taken") as shown:
        fishcast.project(case.assessment, case.scenario.replace(targets=targets))
    assert sum("always taken" in str(one.message) for one in shown) == 1


def test_explain_says_that_f_is_not_the_same_at_each_age(case):
    shown = command("explain", case.scenario.assessment).stdout
    assert "then shaped by the selectivity" in " ".join(shown.split())


def test_no_curve_is_fitted_without_a_history(case):
    with pytest.raises(fishcast.FishcastError, match="no past SSB and recruits"):
        fishcast.fit(case.assessment)
