"""Translated inputs give AGEPRO's figures. Those here are from our runs of AGEPRO 4.25."""

import numpy as np
import pytest
from agepro_inputs import DISCARDS, EXACT, NONE, RANDOM, WIDE, general, model, write

import fishcast

pytestmark = pytest.mark.filterwarnings("error::fishcast.FishcastWarning")

# SSB and landings, each the mean over both bootstraps and all years.
MEANS = {
    "base": (1685.8, 484.296),
    "stock weight borrowed": (1448.35, 396.495),
    "spawning weight borrowed": (1541.35, 417.704),
    "mid-year weight borrowed": (1648.04, 449.027),
    "borrowed twice": (1599.99, 417.704),
    "discards": (1641.49, 447.104),
    "discards at catch weight": (1649.14, 444.883),
    "discards at stock weight": (1642.94, 446.703),
    "all by year": (1489.64, 420.28),
    "maturing earlier": (1833.66, 484.296),
    "spawning at the end": (1241.27, 484.296),
    "spawning before fishing": (1732.96, 484.296),
    "retrospective": (1134.19, 400.202),
    "first age 3": (1690.33, 486.305),
    "a closed year": (1929.74, 287.387),
    "model 2": (1746.24, 504.246),
    "model 5": (1690.33, 486.305),
    "model 6": (1738.56, 498.792),
    "model 7": (1685.12, 484.293),
    "model 8": (1733.52, 496.25),
    "model 10": (1534.6, 449.154),
    "model 11": (1696.84, 490.106),
    "model 12": (1841.31, 524.808),
    "model 13": (1495.83, 438.98),
    "model 15": (1488.43, 441.398),
    "model 17": (1744.7, 499.147),
    "model 19": (1692.27, 481.523),
    "model 20": (1568.35, 453.776),
    "model 21": (1627.71, 471.62),
    "models in turn": (1497.22, 443.097),
}
# The mean and standard deviation of the last SSB in 24,000 runs.
SPREADS = {
    "model 2": (2861, 637.3),
    "model 3": (2429, 709.2),
    "model 7": (2397, 651.8),
    "model 8": (2517, 632.2),
    "model 10": (1871, 492.4),
    "model 13": (1712, 399.1),
    "model 15": (1877, 281.8),
    "model 1": (2177, 759.0),
    "model 16": (2506, 593.7),
    "model 17": (2275, 653.5),
    "model 18": (2078, 393.2),
    "model 19": (2080, 593.5),
    "model 21": (2053, 295.0),
    "shared draws": (1529, 345.0),
    "selectivity": (2169, 70.3),
    "mortality and maturity": (1746, 344.2),
    "discard weights": (2068, 121.6),
}


def projected(path, **keys):
    case = fishcast.read_agepro(path)
    return fishcast.project(case.assessment, case.scenario, threads=1, **keys)


@pytest.mark.parametrize("name", EXACT)
def test_without_chance_the_figures_are_agepros(tmp_path, name):
    result = projected(write(tmp_path, **EXACT[name]))
    landings = result.get("retained", result["catch"]).sum("fleet")
    assert (result["ssb"].mean(), landings.mean()) == pytest.approx(MEANS[name], rel=1e-5)


@pytest.mark.parametrize("name", RANDOM)
def test_with_chance_the_distribution_is_agepros(tmp_path, name):
    counts = general(12_000, discards=int("DISCARD" in RANDOM[name]))
    ssb = projected(write(tmp_path, **RANDOM[name] | {"GENERAL": counts}))["ssb"].values[:, -1]
    mean, deviation = SPREADS[name]
    assert ssb.mean() == pytest.approx(mean, abs=0.5 + 4 * deviation * np.sqrt(2 / len(ssb)))
    assert ssb.std() == pytest.approx(deviation, rel=0.04)


def test_a_markov_matrix_gives_each_state_its_own_chances(tmp_path):
    matrix = model(1, "3 2|3000 8000 20000|135 1000|0.5 0.2 0.3|0.1 0.3 0.6")
    with pytest.warns(fishcast.FishcastWarning, match="follows AGEPRO's manual"):
        result = projected(write(tmp_path, **matrix, GENERAL=general(10_000)))
    is_low, recruits = result["ssb"].values[:, :-1] < 1350, result["recruits"].values[:, 1:]
    for chosen, chances in ((is_low, [0.5, 0.2, 0.3]), (~is_low, [0.1, 0.3, 0.6])):
        found = np.isclose(recruits[chosen][:, None], [300, 800, 2000]).mean(axis=0)
        assert found == pytest.approx(chances, abs=0.015)


@pytest.mark.parametrize("by_ssb", [False, True])
def test_recruits_of_age_0_enter_in_their_own_year(tmp_path, by_ssb):
    """Here the figures are worked out by hand, since AGEPRO loses those recruits."""
    before = 0 if by_ssb else 0.3
    changes = model(5, "12000 40 0") if by_ssb else model(19, "1 0 9|1|0 0.5 -1 1 0.2")
    changes |= {"GENERAL": general(ages="0 3"), "BIOLOGICAL": f"0|{before}|0.3"}
    with pytest.warns(fishcast.FishcastWarning, match="never reach age 1"):
        result = projected(write(tmp_path, **changes, HARVEST="0 0 0 0 0|0 0 0 0 0|1 1 1 1 1"))
    numbers, m = np.array([900.0, 600, 300, 250]), np.array([0.4, 0.3, 0.2, 0.2])
    f, output = np.array([0.02, 0.2, 0.6, 1]), np.array([0, 0.4 * 0.8, 0.9 * 1.6, 2.6])
    for year, predictor in enumerate([0, 0.5, -1, 1, 0.2]):
        ssb = (numbers * output * np.exp(-before * f - 0.3 * m)).sum()
        if year:
            numbers[0] = 1200 * ssb / (400 + ssb) if by_ssb else np.exp(9 + predictor) / 10
        found = result["ssb"][0, year], result["recruits"][0, year]
        assert found == pytest.approx((ssb, numbers[0]), rel=1e-6)
        left = numbers * np.exp(-m - f)
        numbers = np.array([0, left[0], left[1], left[2:].sum()])


def test_no_fishing_gives_no_warning(tmp_path):
    path = write(tmp_path, **RANDOM["selectivity"], HARVEST="|".join(["0 0 0 0 0"] * 3))
    assert not projected(path)["catch"].any()


def test_a_fleets_f_stops_at_five(tmp_path):
    path = write(tmp_path, HARVEST="0 1 0 0 0|0.1 9000 0.1 0.1 0.1|0.1 0 0.1 0.1 0.1")
    with pytest.warns(fishcast.FishcastWarning, match="not always taken"):
        f = projected(path, keep="f_at_age")["f_at_age"].max("age")
    np.testing.assert_allclose(f.sel(year=2021), [[5, 0]] * 2)


def test_the_assessments_own_year_takes_the_first_quota(tmp_path):
    catch = fishcast.read_assessment(write(tmp_path)).data["catch"]
    np.testing.assert_allclose(catch.values[:, 0], [[200, 100]] * 2, rtol=1e-7)


def test_each_fleet_discards_its_own_share(tmp_path):
    shares = {"DISCARD": f"0 0|{WIDE}|{NONE}|{NONE}|{NONE}", "DISC_WEIGHT": "-4 0"}
    with pytest.warns(fishcast.FishcastWarning, match="average share"):
        result = projected(write(tmp_path, **DISCARDS | shares))
    np.testing.assert_allclose((result["retained"] / result["catch"])[0], [[0.7, 1]] * 5)


def test_a_single_year_can_be_projected(tmp_path):
    one = {"GENERAL": "2020 2020 1 4 1 2 1 0 7", "RECRUIT": "1 1 9|3|1|1|9", "HARVEST": "1|20|10"}
    np.testing.assert_allclose(projected(write(tmp_path, **one))["catch"][0], [[20, 10]], 1e-5)


VARIABLE = model(8, "9.2 0.5") | {"GENERAL": general(1000)}


def test_p_star_is_for_the_sum_of_the_fleets_f(tmp_path):
    case = fishcast.read_agepro(write(tmp_path, **VARIABLE, PSTAR="2|0.5 0.2|0.4|2023"))
    assert case.p_star["catch"].tolist() == pytest.approx([839, 752], rel=0.015)
    result = fishcast.project(case.assessment, case.scenario, keep="f_at_age").sel(year=2023)
    assert (result["f_at_age"].max("age").sum("fleet") > 0.4).mean() == pytest.approx(0.2, abs=2e-3)
    np.testing.assert_allclose(
        result["catch"][0], case.p_star["catch"][1] * np.array([3, 4]) / 7, 1e-5
    )


def test_frebuild_holds_only_in_f_years_up_to_the_target(tmp_path):
    path = write(tmp_path, **VARIABLE, REBUILD="2023 2600 1 60")
    case = fishcast.read_agepro(path)
    assert case.f_rebuild == pytest.approx(0.3393, rel=0.03)
    result = fishcast.project(case.assessment, case.scenario, keep="f_at_age")
    assert (result["biomass"].sel(year=2023) >= 2600).mean() == pytest.approx(0.6, abs=2e-3)
    f = result["f_at_age"][0].max("age")
    np.testing.assert_allclose(f.sel(year=2021), case.f_rebuild * np.array([2, 1]) / 3)
    np.testing.assert_allclose(f.sel(year=2024), [0.1, 0.3])
    with pytest.warns(fishcast.FishcastWarning, match=r"\[REBUILD\] has no effect here"):
        fishcast.read_scenario(path)


def test_a_target_out_of_reach_is_named(tmp_path):
    with pytest.warns(fishcast.FishcastWarning, match="cannot be met"):
        assert fishcast.read_agepro(write(tmp_path, REBUILD="2023 99000 0 50")).f_rebuild == 0
