"""Each feature of SS3, in a made-up report whose true values are known."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from ss3_reports import AGE, FIRST, LAST, Stock, report_text, write_report

from fishcast import Assessment, FishcastError, check
from fishcast.engine.replay import largest_differences
from fishcast.io.assessments.bootstraps import read_bootstraps

SEASONS = (0.25, 0.5, 0.25)


def read_report(path, years=None):
    return read_bootstraps([path], years=years)


def read(folder, stock=None, **options):
    return read_report(write_report(folder, stock, **options)).isel(bootstrap=0)


def read_text(folder, text):
    (folder / "edited.sso").write_text(text)
    return read_report(folder / "edited.sso").isel(bootstrap=0)


@st.composite
def stocks(draw):
    lengths = draw(st.sampled_from([(1.0,), (0.25,), (0.75, 0.25), SEASONS]))
    seasons = st.integers(1, len(lengths))
    spawning_season, time = draw(seasons), draw(st.sampled_from([0, 0, 0.5, 1 / 3]))
    settlements = []
    for season in sorted(draw(st.sets(seasons, min_size=1, max_size=2))):
        earliest = int(season < spawning_season or (season == spawning_season and time > 0))
        lag = draw(st.integers(earliest, 1))
        settlements.append((season, draw(st.integers(lag > earliest, lag)), lag))
    areas = draw(st.integers(1, 3))
    sexes = draw(st.integers(1, 2))
    return Stock(
        seed=draw(st.integers(0, 99)),
        lengths=lengths,
        spawning_season=spawning_season,
        spawning_time=time,
        settlements=tuple(settlements),
        areas=areas,
        varying_movement=areas > 1 and draw(st.booleans()),
        sexes=sexes,
        sex_change=draw(st.sampled_from([0, 0.1, -0.3])) * (sexes == 2),
        forecast=draw(st.sampled_from([0, 2])),
        **{name: draw(st.booleans()) for name in ("old", "pope", "varying_m", "discards")},
    )


@given(stock=stocks())
def test_any_model_is_reproduced(tmp_path_factory, stock):
    data = read_report(write_report(tmp_path_factory.mktemp("model"), stock))
    assert data["f_year"].values.tolist() == list(stock.years)
    assert data.attrs["spawning_time"] == pytest.approx(stock.spawning_time, abs=1e-5)
    assert data.attrs["recruitment_lag"] == min(lag for _, _, lag in stock.settlements)
    assert data.attrs["caveats"] == ""
    differences = largest_differences(check(Assessment(data)))
    assert len(differences) == 3
    assert max(one.size for one in differences) < 2e-4


def test_f_is_the_true_f_over_each_season(tmp_path):
    stock = Stock(lengths=SEASONS)
    f = read(tmp_path, stock)["f"].sel(f_year=2004, season=2, fleet=2)
    np.testing.assert_allclose(f, stock.rate[2004, 2, 2] * 0.5 * stock.selectivity(2), rtol=2e-5)


def test_recruits_are_labelled_by_the_year_that_they_enter(tmp_path):
    stock = Stock(lengths=SEASONS, spawning_season=2, settlements=((1, 0, 1),))
    expected = [stock.recruits[year - 1] for year in stock.years]
    np.testing.assert_allclose(read(tmp_path, stock)["recruits"], expected, rtol=2e-5)


def test_a_cohort_may_enter_over_two_years(tmp_path):
    stock = Stock(lengths=SEASONS, spawning_season=2, settlements=((3, 0, 0), (1, 1, 1)))
    data = read(tmp_path, stock)
    assert data["settlement_delay"].values.tolist() == [0] * 6 + [1] * 6
    settlement = data["settlement"].sel(biology_year=LAST).values
    np.testing.assert_allclose([settlement[2, 0], settlement[0, 7]], stock.shares[0], rtol=2e-5)
    assert np.count_nonzero(settlement) == 2


@pytest.mark.parametrize("pope", [False, True])
def test_varying_m_is_found_where_the_report_states_only_the_first_years(tmp_path, pope):
    stock = Stock(old=True, varying_m=True, pope=pope)
    mortality = read(tmp_path, stock)["natural_mortality"].sel(season=1)
    np.testing.assert_allclose(mortality, [stock.mortality(y) for y in stock.years], rtol=2e-4)


def test_varying_movement_is_worked_out_for_each_year(tmp_path):
    stock = Stock(areas=3, varying_movement=True)
    movement = read(tmp_path, stock)["movement"].sel(biology_year=FIRST, season=1).values
    expected = stock.movement(FIRST).transpose(0, 2, 1).reshape(-1, 3)
    np.testing.assert_allclose(movement, expected, rtol=2e-5)


def test_landed_weight_follows_retention_at_age(tmp_path):
    stock = Stock(discards=True)
    data = read(tmp_path, stock).sel(biology_year=LAST, season=1)
    kept = data["retained_weight"] / data["catch_weight"]
    np.testing.assert_allclose(kept, [stock.retention(1), np.ones(6)], rtol=1e-4)


def test_a_model_without_discards_has_no_landed_weight(tmp_path):
    assert "retained_weight" not in read(tmp_path)


def test_one_sex_may_count_only_its_female_share(tmp_path):
    stock = Stock(female_share=0.4)
    fecundity = read(tmp_path, stock)["fecundity"].sel(biology_year=FIRST)
    np.testing.assert_allclose(fecundity, 0.4 * stock.fecundity(0), rtol=1e-5)


def test_a_predator_is_natural_mortality_and_not_a_fleet(tmp_path):
    stock = Stock(predator=True)
    data = read(tmp_path, stock)
    assert data["fleet"].values.tolist() == [1, 2]
    np.testing.assert_allclose(data["natural_mortality"][-1, 0], stock.mortality(LAST), rtol=1e-5)


@pytest.mark.parametrize(
    ("options", "without", "feature"),
    [
        ({"predator": True}, (), "predators"),
        ({"parameters": [("L_at_Amax_Fem_GP_1_ENV_mult", 1)]}, (), "biology linked to"),
        ({"discards": True}, ["AGE_SELEX"], "discards"),
        (
            {"areas": 2, "varying_movement": True},
            ["MGparm_By_Year_after_adjustments"],
            "time-varying movement",
        ),
    ],
)
def test_what_we_do_not_reproduce_is_named(tmp_path, options, without, feature):
    (caveat,) = read(tmp_path, Stock(**options), without=without).attrs["caveats"].splitlines()
    assert caveat.startswith(feature)


def test_the_curve_and_its_deviations(tmp_path):
    stock = Stock(parameters=[("SR_LN(R0)_BLK1add_2005", 0.2)])
    data = read(tmp_path, stock)
    names = ("r0", "ssb0", "curve_parameter_2", "sigma_r", "autocorrelation", "gradient")
    assert [data[name].item() for name in names] == [1000, 50000, 0.8, 0.5, 0.1, 1e-5]
    assert data.attrs["curve"] == "beverton-holt"
    assert not data.attrs["curve_caveats"] and data["log_r0_shift"].all()
    assert data["era"].values.tolist() == ["main"] * 8 + ["forecast"] * 2
    assert data["deviation_se"].dropna("deviation_year").to_series().to_dict() == {LAST: 0.25}


def test_steepness_is_worked_out_for_a_curve_in_alpha_and_beta(tmp_path):
    stock = Stock()
    data = read_text(tmp_path, report_text(stock).replace("Function: 3", "Function: 10"))
    h, depletion = data["curve_parameter_2"].item(), data["ssb"].min().item() / 50000
    assert 4 * h * depletion / (1 - h + depletion * (5 * h - 1)) == pytest.approx(0.9)


def test_spawning_output_in_eggs_is_labelled_so(tmp_path):
    text = report_text(Stock()).replace("slope_wt_Fem_GP_1 0", "slope_wt_Fem_GP_1 0.01")
    data = read_text(tmp_path, text)
    assert data.attrs["ssb_units"] == "eggs"
    mature = (data["mature_weight"] / data["weight"])[-1, 0]
    np.testing.assert_allclose(mature, np.minimum(AGE / 3, 1), rtol=1e-5)


def test_fleets_may_share_a_name(tmp_path):
    data = read(tmp_path, Stock(names=("net", "net", "survey")))
    assert data["fleet_name"].values.tolist() == ["net", "net"]


def test_season_lengths_come_from_the_times_where_nothing_defines_them(tmp_path):
    data = read(tmp_path, Stock(old=True, lengths=(1 / 3, 2 / 3)), without=["DEFINITIONS"])
    np.testing.assert_allclose(data["season_length"], [1 / 3, 2 / 3])
    assert data["fleet_name"].values.tolist() == ["fleet 1", "fleet 2"]


def test_a_reduced_report_gives_the_last_years_biology(tmp_path):
    stock = Stock(lengths=SEASONS, sexes=2)
    full = read(tmp_path, stock).sel(biology_year=[LAST])
    reduced = read(
        tmp_path, stock, without=["AGE_SELEX", "MEAN_BODY_WT(begin)", "Natural_Mortality"]
    )
    assert reduced["biology_year"].values.tolist() == [LAST]
    for name in ("weight", "fecundity", "catch_weight", "natural_mortality", "f"):
        np.testing.assert_allclose(reduced[name], full[name], rtol=5e-4, err_msg=name)


@pytest.mark.parametrize(
    ("without", "report"),
    [
        (["PARAMETERS"], 5),
        (["MOVEMENT"], 13),
        (["TIME_SERIES"], 16),
        (["SPAWN_RECRUIT"], 19),
        (["AGE_SELEX", "Biology_at_age_in_endyr"], 32),
        (["NUMBERS_AT_AGE"], 35),
        (["CATCH_AT_AGE"], 40),
        (["MEAN_BODY_WT(begin)", "Biology_at_age_in_endyr"], 48),
    ],
)
def test_a_missing_section_is_named_with_the_setting_that_brings_it(tmp_path, without, report):
    with pytest.raises(FishcastError, match=rf"Report.sso has no .* starter.ss.* report {report} "):
        read(tmp_path, Stock(areas=2), without=without)


def test_years_keeps_their_f_and_the_last_years_biology(tmp_path):
    path = write_report(tmp_path)
    some = read_report(path, years=[2002, 2003])
    assert some.identical(
        read_report(path).sel(f_year=[2002, 2003], biology_year=[2002, 2003, LAST])
    )
    assert read_report(path, years=[]).sizes["f_year"] == 0
    with pytest.raises(
        FishcastError, match="1999 is not in the assessment, which covers 2001-2010"
    ):
        read_report(path, years=[1999])


def test_m_is_not_inferred_from_mid_season_numbers_that_leave_out_fishing(tmp_path):
    stock = Stock(old=True, pope=True)
    for (year, season), numbers in stock.start.items():
        stock.middle[year, season] = numbers * np.exp(-stock.mortality(year) / 2)
    mortality = read(tmp_path, stock)["natural_mortality"].sel(biology_year=LAST, season=1)
    np.testing.assert_allclose(mortality, stock.mortality(LAST), rtol=1e-5)


def test_a_settlement_without_fish_does_not_move_the_year_of_entry(tmp_path):
    class OneEmpty(Stock):
        def _simulate(self):
            self.shares = np.array([[1.0, 0.0]])
            super()._simulate()

    stock = OneEmpty(lengths=SEASONS, spawning_season=3, settlements=((1, 0, 1), (2, 0, 1)))
    data = read(tmp_path, stock)
    assert data.attrs["recruitment_lag"] == 1
    assert not data["settlement_delay"].any()


def test_a_forecast_that_was_never_run_is_left_out(tmp_path):
    stock = Stock(forecast=1)
    for table in (stock.start, stock.middle, stock.catch):
        for key in table:
            table[key] = table[key] * (key[0] <= LAST)
    stock.ssb[LAST + 1] *= 0
    data = read_report(write_report(tmp_path, stock))
    assert data["f_year"][-1] == LAST
    assert data["numbers"].sel(year=LAST + 1).isnull().all()
    assert check(Assessment(data)).attrs["reproduced"]


@pytest.mark.parametrize("years", [[2003], [FIRST, 2002], [2007, LAST], range(2002, 2011)])
@pytest.mark.parametrize("factor", ["Fecund NA", "bodywt 1"])
def test_a_row_of_zeros_in_any_year_is_not_a_value(tmp_path, factor, years):
    stock = Stock(old=True, sexes=2, spawning_time=0.5, settlements=((1, 1, 1),))
    row = rf"(\n{factor} ({'|'.join(map(str, years))}) .* label).*"
    data = read_text(tmp_path, re.sub(row, r"\1" + " 0" * len(AGE), report_text(stock)))
    whole = read(tmp_path, stock)
    assert data.attrs["spawning_time"] == 0.5
    for name in ("fecundity", "catch_weight"):
        np.testing.assert_allclose(data[name], whole[name], rtol=2e-5)


@pytest.mark.parametrize("caught", [0, 0.5, 1])
def test_popes_varying_m_is_found_however_much_is_caught_by_mid_season(tmp_path, caught):
    stock = Stock(old=True, pope=True, varying_m=True)
    for (year, season), numbers in stock.start.items():
        catch = sum(stock.catch[year, season, fleet] for fleet in stock.fleets)
        stock.middle[year, season] = numbers * np.exp(-stock.mortality(year) / 2) - caught * catch
    mortality = read(tmp_path, stock)["natural_mortality"].sel(season=1)
    np.testing.assert_allclose(mortality, [stock.mortality(y) for y in stock.years], rtol=2e-4)


def test_a_forecast_may_move_fish_at_the_mean_rates_of_some_years(tmp_path):
    class Averaged(Stock):
        def movement(self, year):
            years = [year] if year <= LAST else range(2003, 2007)
            return np.mean([Stock.movement(self, one) for one in years], axis=0)

    stock = Averaged(areas=2, varying_movement=True)
    movement = read(tmp_path, stock)["movement"].sel(biology_year=LAST + 2, season=1)
    expected = stock.movement(LAST + 2).transpose(0, 2, 1).reshape(-1, 2)
    np.testing.assert_allclose(movement, expected, rtol=2e-5)


def test_a_sex_without_settlers_arises_by_sex_change_alone(tmp_path):
    class BornFemale(Stock):
        def _simulate(self):
            self.shares = np.array([[0.7, 0.0], [0.3, 0.0]])
            super()._simulate()

    stock = BornFemale(sexes=2, areas=2, lengths=SEASONS, sex_change=0.1)
    whole = read_report(write_report(tmp_path, stock))
    data = whole.isel(bootstrap=0)
    males = data["sex"].values == 2
    assert not data["settlement"][..., males].any()
    assert not data["sex_change"][..., males].any()
    np.testing.assert_allclose(data["sex_change"][:, :, 1:6], 0.1, rtol=1e-4)
    assert check(Assessment(whole)).attrs["reproduced"]


def test_landed_weight_follows_retention_at_age_that_varies(tmp_path):
    early = np.minimum(1, 0.6 + 0.1 * AGE)

    class Blocked(Stock):
        def tonnes(self, year, season, fleet, landed=False):
            if not (landed and fleet == 1 and year < 2005):
                return super().tonnes(year, season, fleet, landed)
            return (self.catch[year, season, 1] * 1.1 * self.weight(season, 0) * early).sum()

    stock = Blocked(discards=True)
    curves = {("Aret", FIRST): early, ("Aret", 2005): stock.retention(1), ("Amort", FIRST): AGE**0}
    rows = "".join(
        f"\n{factor} 1 {year} 1 1 1 label {' '.join(map(str, values))}"
        for (factor, year), values in curves.items()
    )
    data = read_text(tmp_path, report_text(stock).replace("\nFecund", rows + "\nFecund", 1))
    kept = (data["retained_weight"] / data["catch_weight"]).sel(season=1, fleet=1)
    expected = [early, stock.retention(1)]
    np.testing.assert_allclose(kept.sel(biology_year=[2004, 2005]), expected, rtol=1e-4)


def test_a_movement_parameter_may_stand_for_the_same_pull_at_all_ages(tmp_path):
    class AllAges(Stock):
        def pulls(self, year):
            return (super().pulls(year)[0],) * 2

    stock = AllAges(areas=2, varying_movement=True)
    text = re.sub(r"(?m)^(\d{4} 0 0.5 \S+) \S+ \S+", r"\1 -9998 -9999", report_text(stock))
    movement = read_text(tmp_path, text)["movement"].sel(biology_year=FIRST, season=1)
    expected = stock.movement(FIRST).transpose(0, 2, 1).reshape(-1, 2)
    assert "-9998" in text
    np.testing.assert_allclose(movement, expected, rtol=2e-5)
