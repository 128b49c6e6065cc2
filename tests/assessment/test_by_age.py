import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from proposals import command

import fishcast
from fishcast import Assessment, FishcastError, FishcastWarning, Scenario, read_assessment

TABLES = Path(__file__).parents[2] / "examples/tables"
YEARS, AGES = [2001, 2002, 2003], [1, 2, 3]


def plain(**changes):
    """Three ages under M = 0.2 and F = 0.3."""
    variables = {
        "numbers": (("year", "age"), [[1000, 500, 400]] * 3),
        "f": ("year", [0.3] * 3),
        "natural_mortality": 0.2,
        "weight": ("age", [1.0, 2.0, 4.0]),
        "maturity": ("age", [0.1, 0.5, 1.0]),
    } | changes
    variables = {name: value for name, value in variables.items() if value is not None}
    return xr.Dataset(variables, {"year": YEARS, "age": AGES})


def project(data, **keys):
    keys = {
        "first_year": 2003,
        "last_year": 2004,
        "recruitment": [{"model": "resample", "years": 2001}],
        "effort": [{"years": 2003}],
    } | keys
    return fishcast.project(Assessment(data), Scenario(**keys), keep="numbers").isel(run=0)


@pytest.mark.parametrize("time", [0, 0.4])
def test_a_projection_follows_baranov(time):
    result = project(plain().assign_attrs(spawning_time=time))
    alive = np.exp(-0.5)
    np.testing.assert_allclose(result["numbers"][1], [1000, 1000 * alive, 900 * alive])
    assert result["catch"][0, 0] == pytest.approx(3600 * 0.6 * (1 - alive))
    ssb = (100 + 500 + 1600) * np.exp(-0.5 * time)
    assert result["ssb"][0] == pytest.approx(ssb)
    np.testing.assert_allclose(result["past_ssb"], ssb)
    np.testing.assert_allclose(result["past_catch"], result["catch"][0, 0])


def test_popes_catch_is_a_pulse_at_mid_year():
    catch = (("year", "age"), [[100, 50, 40]] * 3)
    result = project(plain(f=None, catch_at_age=catch).assign_attrs(catch_equation="Pope"))
    assert result["numbers"][1, 1] == pytest.approx((1000 * np.exp(-0.1) - 100) * np.exp(-0.1))
    assert result["catch"][0, 0] == pytest.approx(360)


@pytest.mark.parametrize("last_recruits", [1000, 0])
def test_males_do_not_spawn_and_recruits_keep_their_sex_ratio(last_recruits):
    numbers = plain()["numbers"]
    numbers[-1, 0] = last_recruits
    share = xr.DataArray([0.6, 0.4], {"sex": ["Male", "F"]})
    result = project(plain().assign(numbers=numbers * share))
    assert result["ssb"][0] == pytest.approx(0.4 * 2200)
    np.testing.assert_allclose(result["numbers"].sel(year=2004, age=1), [400, 600])


@given(
    st.integers(0, 99),
    st.sampled_from([1, 2, 4]),
    st.integers(0, 2),
    st.sampled_from([0, 0.3, 0.5]),
)
def test_a_simulated_catch_at_age_gives_back_its_stock(seed, seasons, youngest, time):
    random = np.random.default_rng(seed)
    f = random.uniform(0, 0.4, (2, 3, seasons, 2, 3)) / seasons  # draw, year, season, fleet, age
    numbers, catch = np.empty((2, 3, 3)), np.empty_like(f)
    alive = random.uniform(100, 900, (2, 3))
    for year in range(3):
        numbers[:, year] = alive
        for season in range(seasons):
            z = 0.2 / seasons + f[:, year, season].sum(axis=1)
            catch[:, year, season] = f[:, year, season] * (alive * (1 - np.exp(-z)) / z)[:, None]
            alive = alive * np.exp(-z)
        alive = np.stack([np.full(2, 700), alive[:, 0], alive[:, 1] + alive[:, 2]], axis=1)
    data = plain(
        f=None,
        numbers=(("draw", "year", "age"), numbers),
        catch_at_age=(("draw", "year", "season", "fleet", "age"), catch),
    ).assign_coords(age=youngest + np.arange(3), fleet=["nets", "lines"])
    stock = Assessment(data.transpose().isel(year=[2, 0, 1]).assign_attrs(spawning_time=time))
    assert stock.fleets == {1: "nets", 2: "lines"}
    np.testing.assert_allclose(stock.data["f"], f, rtol=1e-8)
    replay = Scenario(
        first_year=2001,
        last_year=2003,
        effort=[{"from": year, "years": year} for year in YEARS],
    )
    result = fishcast.project(stock, replay, keep="numbers")
    np.testing.assert_allclose(result["numbers"], numbers, rtol=1e-8)
    np.testing.assert_allclose(result["catch"], (catch * [1, 2, 4]).sum(axis=(2, 4)), rtol=1e-8)
    np.testing.assert_allclose(result["ssb"], stock.data["ssb"], rtol=1e-8)


def test_draws_of_the_last_year_with_a_series_of_recruits():
    numbers = (("year", "age"), [[np.nan] * 3, [np.nan] * 3, [1000, 500, 400]])
    data = plain(numbers=numbers, recruits=("year", [70, 80, 1000]))
    assert project(data)["recruits"].values.tolist() == [70, 70]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (plain(weight=None), 'variable "weight" is missing'),
        (plain(catch_wieght=1), 'unknown variable "catch_wieght". Did you mean "catch_weight"'),
        (plain().assign_attrs(spawn_time=0.5), 'Did you mean "spawning_time"'),
        (plain(f=None), 'either "f" or "catch_at_age"'),
        (plain(maturity=("age", [0, 50, 100])), "maturity for age 2 is above 1"),
        (plain(natural_mortality=-1), "natural_mortality is negative"),
        (plain(weight=("age", [1, 2, 4], {"units": "g"})), "is in g. Convert it to kg"),
        (plain(weight=("year", [1, 2, np.nan])), "weight is missing for 2003"),
        (plain(f=(("year", "age"), [[0, 0, np.nan]] * 3)), "f for year 2001, age 3 is missing"),
        (plain(catch_weight=("fleet", [1, 2])), '"f" must be given for each fleet'),
        (plain(fleet_name=("age", ["a", "b", "c"])), "one name for each fleet"),
        (plain(catch_weight=("gear", [1, 2])), 'unknown dimension "gear"'),
        (plain().assign_coords(age=[1, 2, 4]), "age must count from 1 without gaps"),
        (plain().assign_coords(year=[2001, 2001, 2002]), "year 2001 is there twice"),
        (plain().assign_attrs(spawning_time=6), "spawning_time must be"),
        (plain().assign_attrs(spawning_time=0.5, recruitment_lag=0), "must be 1 or more"),
        (
            plain(f=None, catch_at_age=(("year", "age"), [[1, 1, 1], [1, 9e5, 1], [1, 1, 1]])),
            "catch_at_age for year 2002, age 2 is more than the fish",
        ),
    ],
)
def test_a_doubtful_dataset_is_refused(data, message):
    with pytest.raises(FishcastError, match=message):
        Assessment(data)


def test_figures_that_contradict_the_numbers_get_a_warning():
    with pytest.warns(FishcastWarning, match="ssb for year 2001 differs"):
        Assessment(plain(ssb=("year", [2.2e6] * 3)))
    with pytest.warns(FishcastWarning, match="catch weight for age 1 is 0 in 2003"):
        Assessment(plain(catch_weight=("age", [0, 2, 4])))


def test_a_netcdf_file_by_age_is_a_path(tmp_path):
    plain().to_netcdf(tmp_path / "vpa.nc")
    xr.testing.assert_allclose(read_assessment(tmp_path / "vpa.nc").data, Assessment(plain()).data)


def test_init_copes_where_all_f_is_after_the_last_assessed_year(tmp_path):
    numbers = (("year", "age"), [[1000, 500, 400], [np.nan] * 3, [1000, 500, 400]])
    data = plain(numbers=numbers, f=("year", [np.nan, np.nan, 0.3]))
    data.assign_attrs(last_year=2002).to_netcdf(tmp_path / "vpa.nc")
    assert command("init", tmp_path / "vpa.nc", "-o", tmp_path / "plan.toml").exit_code == 0
    assert command("run", tmp_path / "plan.toml", "--runs", 1).exit_code == 0


@pytest.fixture
def tables(tmp_path):
    return Path(shutil.copytree(TABLES, tmp_path / "tables"))


def test_tables_give_back_their_own_catch(tables):
    rows = pd.read_csv(tables / "fishing.csv").eval("tonnes = catch_at_age * catch_weight")
    tonnes = rows.groupby(["year", "fleet"], sort=False)["tonnes"].sum()
    stock = read_assessment(tables)
    assert stock.fleets == {1: "trawl", 2: "longline"}
    np.testing.assert_allclose(stock.data["catch"].values.ravel(), tonnes)
    assert fishcast.check(stock).attrs["reproduced"]


def test_tables_as_a_french_spreadsheet_saves_them(tables):
    for path in list(tables.iterdir()):
        text = path.read_text().replace(",", ";").replace(".", ",").replace("trawl", "Trawl")
        path.unlink()
        text = f"Évaluation 2025\n\n{text.replace('year;', 'Year;').replace('Trawl', 'trawl', 1)}"
        path.with_name(path.name.upper()).write_text(text, encoding="utf-16")
    xr.testing.assert_equal(read_assessment(tables).data, read_assessment(TABLES).data)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("fishing.csv", "2016,trawl,3", "#", "no row for year 2016, fleet trawl, age 3"),
        ("numbers.csv", "2016,3", "2016,2", "line 11 has the same year, age"),
        ("biology.csv", "6,0.2,3.7,1", "", "no row for age 6"),
        ("settings.csv", "r0", "ro", 'line 3: unknown setting "ro"'),
    ],
)
def test_a_fault_in_a_table_is_named(tables, name, old, new, message):
    (tables / name).write_text((tables / name).read_text().replace(old, new))
    with pytest.raises(FishcastError, match=f"{name}.*{message}"):
        read_assessment(tables)


def assert_same_stock(folder):
    found, clean = (read_assessment(one).data.drop_vars("checksum") for one in (folder, TABLES))
    xr.testing.assert_allclose(found, clean, rtol=1e-12)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "save",
    [
        lambda wide: wide.stack().rename("numbers").to_csv(),
        lambda wide: wide.to_csv(),
        lambda wide: wide.T.to_csv(sep="\t"),
        lambda wide: wide.to_csv(index_label="Year/Age"),
        lambda wide: wide.T.add_prefix("X").to_csv(index_label=""),
        lambda wide: wide.add_prefix("Age ").to_csv(),
        lambda wide: wide.rename(index=str).to_csv(sep=" ", index_label=False, quoting=2),
    ],
)
def test_numbers_may_be_a_matrix_and_have_a_plus_group(tables, save):
    wide = pd.read_csv(tables / "numbers.csv", comment="#")
    wide = wide.pivot(index="year", columns="age", values="numbers")
    (tables / "numbers.csv").write_text(save(wide.rename(columns=str).rename(columns={"6": "6+"})))
    assert_same_stock(tables)


def test_only_the_oldest_age_is_a_plus_group():
    labelled = Assessment(plain().assign_coords(age=["1", "2", "3+"]))
    xr.testing.assert_equal(labelled.data, Assessment(plain()).data)
    with pytest.raises(FishcastError, match="Only the oldest age"):
        Assessment(plain().assign_coords(age=["1", "2+", "3"]))


def test_stated_units_are_converted(tables):
    biology = pd.read_csv(tables / "biology.csv", comment="#").eval("weight = weight * 1000")
    biology = biology.eval("maturity = maturity * 100")
    headings = {"weight": "Weight (g)", "maturity": "Maturity (%)", "natural_mortality": "M (1/yr)"}
    biology.rename(columns=headings).to_csv(tables / "biology.csv", index=False)
    with pytest.warns(FishcastWarning, match="was multiplied by 0.0") as caught:
        assert_same_stock(tables)
    assert len(caught) == 2


@pytest.mark.parametrize(
    "changes",
    [
        {"weight": ("age", [180, 550, 1100])},
        {"weight": ("age", [45, 110, 160])},
        {"catch_weight": ("age", [180, 550, 1100])},
        {"weight": ("age", [0.01, 0.02, 0.03]), "catch_weight": ("age", [10, 20, 30])},
        {"weight": ("age", [10, 20, 30]), "numbers": (("year", "age"), [[9e6, 3e6, 1e6]] * 3)},
    ],
)
def test_weights_in_grams_get_a_warning(changes):
    with pytest.warns(FishcastWarning, match="weights in grams"):
        Assessment(plain(**changes))


@pytest.mark.filterwarnings("error")
def test_tunas_and_weights_that_are_said_to_be_in_kg_get_none(tables):
    Assessment(plain(weight=("age", [8, 35, 65])))
    Assessment(plain(weight=("age", [180, 550, 1100], {"units": "kg"})))
    biology = pd.read_csv(tables / "biology.csv", comment="#").eval("weight = weight * 1000")
    biology.to_csv(tables / "biology.csv", index=False)
    with pytest.warns(FishcastWarning, match="weight is 3,700 kg at age 6.* in grams"):
        read_assessment(tables)
    biology = biology.eval("weight = weight / 5").rename(columns={"weight": "weight (kg)"})
    biology.to_csv(tables / "biology.csv", index=False)
    read_assessment(tables)
