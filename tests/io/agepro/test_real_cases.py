"""The inputs of AGEPRO's authors, against their outputs."""

import numpy as np
import pytest

import fishcast

pytestmark = pytest.mark.filterwarnings("ignore::fishcast.FishcastWarning")


@pytest.fixture
def cases(shared):
    return shared / "data/agepro"


@pytest.mark.parametrize(
    "name", ["redfish/redfish", "haddock-rebuild/haddock", "uku/uku", "striped-marlin/marlin"]
)
def test_exact_cases_agree_run_by_run(cases, name):
    case = fishcast.read_agepro(cases / f"{name}_exact.inp")
    result = fishcast.project(case.assessment, case.scenario)
    by_run = cases / f"{name}_exact_ssb_by_run.txt"
    np.testing.assert_allclose(result["ssb"], np.loadtxt(by_run), rtol=3e-6)
    found = fishcast.compare(result, by_run, tolerance=3e-6)
    assert found.agree and found.paired
    assert fishcast.compare(result, cases / f"{name}_exact.out", tolerance=1e-5).agree


@pytest.mark.parametrize(
    ("name", "points", "above"),
    [
        ("redfish/Example1.INP", [203_222, 214_928, 227_676], None),
        ("uku/Example4_UKU.INP", [439, 741, 1111], None),
        ("striped-marlin/Scenario1_1000.inp", None, 0.605),
        ("striped-marlin/Scenario2_1000.inp", None, 0.609),
    ],
)
def test_stochastic_cases_agree(cases, name, points, above):
    found = fishcast.compare(cases / name, (cases / name).with_suffix(".out"))
    assert found.agree
    for quantity in ("ssb", "catch"):
        medians = (side[quantity].median("run") for side in (found.ours, found.other))
        np.testing.assert_allclose(*medians, rtol=0.015)
    last = found.ours["ssb"].values[:, -1]
    if points:
        assert np.quantile(last, [0.05, 0.5, 0.95]) == pytest.approx(points, rel=0.015)
    else:
        assert (last > 3660).mean() == pytest.approx(above, abs=0.01)


def test_another_scenario_disagrees(cases):
    case = fishcast.read_agepro(cases / "striped-marlin/Scenario1_1000.inp")
    few = case.scenario.replace(replicates=20)
    assert fishcast.compare(few, cases / "striped-marlin/Scenario1_1000.out").agree
    assert not fishcast.compare(few, cases / "striped-marlin/Scenario2_1000.out").agree


def test_p_star_catches(cases):
    catches = fishcast.read_agepro(cases / "haddock-pstar/Example2.INP").p_star["catch"]
    assert catches.tolist() == pytest.approx([1780, 1998, 2176, 2332, 2497], rel=0.03)


def test_frebuild_from_200_000_runs(cases, tmp_path):
    folder = cases / "haddock-rebuild"
    text = (folder / "Example3.INP").read_text().replace("9  10  1", "9  200  1")
    (tmp_path / "more.inp").write_text(text.replace("Example3.BSN", str(folder / "Example3.BSN")))
    case = fishcast.read_agepro(tmp_path / "more.inp")
    assert case.scenario.replicates == 200
    assert case.f_rebuild == pytest.approx(0.0445, rel=0.06)
