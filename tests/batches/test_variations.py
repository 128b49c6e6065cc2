import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from proposals import KEYS, save_inputs, scenario

from fishcast import FishcastError, FishcastWarning
from fishcast.batches.edits import edited, read_values
from fishcast.batches.variations import expand


def tonnes(variant):
    return [limit.tonnes for limit in variant.scenario.limits]


def test_a_grid_is_crossed_with_the_last_key_running_fastest():
    grid = {"recruitment.steepness": np.array([0.7, 1]), "limits.small.tonnes": [0, 50]}
    variants = expand([scenario()], grid, [])
    assert [(v.scenario.recruitment[0].steepness, tonnes(v)[0]) for v in variants] == [
        (0.7, 0), (0.7, 50), (1, 0), (1, 50),
    ]  # fmt: skip
    assert variants[1].name == "recruitment.steepness=0.7, limits.small.tonnes=50"
    assert variants[1].levels == {"recruitment.steepness": 0.7, "limits.small.tonnes": 50}


@pytest.mark.parametrize(
    ("key", "value", "expected"),
    [
        ("limits.tonnes", "x1.1", [330, {2010: 550, 2013: 770}]),
        ("limits.*.tonnes", "×0", [0, {2010: 0, 2013: 0}]),
        ("limits.2.tonnes", 9, [300, 9]),
        ("Limits.LARGE.Tonnes.2013", "x2", [300, {2010: 500, 2013: 1400}]),
        ("limits.large.tonnes.2015", 1, [300, {2010: 500, 2013: 700, 2015: 1}]),
    ],
)
def test_keys_reach_into_tables(key, value, expected):
    assert tonnes(expand([scenario()], {key: [value]}, [])[0]) == expected


def test_steps_that_would_compound_must_be_chosen():
    keys = {"effort": [{"years": 2010}, {"fleets": 2, "multiplier": 2}]}
    with pytest.raises(FishcastError, match=r'as in "effort\.1\.multiplier"'):
        edited(keys, "effort.multiplier", 0.5)
    assert [s["multiplier"] for s in edited(keys, "effort.1.multiplier", 0.5)["effort"]] == [0.5, 2]


def test_a_name_may_hold_dots_and_an_absent_table_is_made():
    keys = {"limits": [{"name": "1.5 m", "tonnes": 1}, {"name": "b", "tonnes": 1}]}
    assert [t["tonnes"] for t in edited(keys, "limits.1.5 m.tonnes", 2)["limits"]] == [2, 1]
    assert edited({}, "implementation.f_sigma", 0.2) == {"implementation": {"f_sigma": 0.2}}
    assert keys["limits"][0]["tonnes"] == 1


@given(st.integers(0, 10**6), st.integers(0, 300))
def test_a_factor_gives_the_number_one_would_type(whole, hundredths):
    found = edited({"tonnes": float(whole)}, "tonnes", f"x{hundredths / 100:.2f}")["tonnes"]
    assert found == float(f"{whole * hundredths}e-2")


def test_values_on_the_command_line():
    text = '0.9, .5,fit,1983-1989,[1,2],"a,b",{2022=1, 2024=2},TRUE,inf,x0.8'
    expected = [0.9, 0.5, "fit", "1983-1989", [1, 2], "a,b", {"2022": 1, "2024": 2}, True]
    assert read_values(text) == [*expected, float("inf"), "x0.8"]


def test_labelled_levels_replace_whole_tables():
    low = [{"model": "resample", "years": 2003}]
    variants = expand([scenario()], {"recruitment": {"low": low, "as is": KEYS["recruitment"]}}, [])
    assert [v.name for v in variants] == ["recruitment=low", "recruitment=as is"]
    assert variants[0].scenario == scenario(name="recruitment=low", recruitment=low)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (
            "name,recruitment.steepness,limits.tonnes,effort.years,Notes\n"
            '007,０．７,x0.5,,asked for\nb,n/a,,"2001,2003"\n',
            "utf-8",
        ),
        (
            "Options\r\nNAME;Recruitment.Steepness;limits.tonnes;effort.years\r\n"
            "007;0,7;x0,5;\r\n\r\nb;NA;;2001,2003\r\n",
            "utf-16",
        ),
        (
            '"","name","recruitment.steepness","limits.tonnes","effort.years"\n'
            '"1","007",0.7,"x0.5",NA\n"2","b",NA,NA,"2001,2003"',
            "utf-8-sig",
        ),
    ],
)
def test_a_table_as_spreadsheets_and_r_save_it(tmp_path, text, encoding):
    (tmp_path / "options.csv").write_bytes(text.encode(encoding))
    first, second = expand([scenario()], {}, [tmp_path / "options.csv"])
    assert (first.name, first.scenario.recruitment[0].steepness, tonnes(first)[0]) == (
        "007",
        0.7,
        150,
    )
    assert second.scenario == scenario(name="b", effort=[{"years": "2001,2003"}])


@pytest.mark.parametrize("title", ["Limits.", "Recruitment,,\n", "Effort\nSeed"])
@pytest.mark.parametrize("table", ["limits.tonnes\n70\n", "name,limits.tonnes\nlimits,70\n"])
def test_a_title_that_reads_like_a_key_is_passed_over(tmp_path, title, table):
    (tmp_path / "options.csv").write_text(f"{title}\n{table}")
    (variant,) = expand([scenario()], {}, [tmp_path / "options.csv"])
    assert tonnes(variant)[0] == 70


def test_tables_and_scenarios_are_crossed():
    table = pd.DataFrame({"name": ["few", "many"], "replicates": [2, 9], "seed": [None, 4]})
    variants = expand([scenario(), scenario(name="other")], {}, [table])
    assert [v.name for v in variants] == ["base: few", "base: many", "other: few", "other: many"]
    assert [(v.scenario.replicates, v.scenario.seed) for v in variants[2:]] == [(2, 3), (9, 4)]
    assert variants[2].levels["base"] == "other"


def test_a_varied_file_is_read_afresh_from_beside_the_scenario(tmp_path):
    for name, recruits in (("a", 10), ("b", 20)):
        (tmp_path / f"{name}.csv").write_text(f"replicate,year,recruits\n1,2010,{recruits}\n")
    path = save_inputs(tmp_path, recruitment=[{"model": "given", "file": "a.csv"}])
    variants = expand([path], {"recruitment.file": ["a.csv", "b.csv"]}, [])
    assert [v.scenario.recruitment[0].table["recruits"] for v in variants] == [[10], [20]]


def test_copied_files_that_kept_their_name_are_told_apart(tmp_path):
    path = save_inputs(tmp_path)
    (tmp_path / "copy.toml").write_bytes(path.read_bytes())
    names = [v.name for v in expand([path, tmp_path / "copy.toml"], {}, [])]
    assert names == ["base (base)", "base (copy)"]


@pytest.mark.parametrize(
    ("grid", "message"),
    [
        ({"limits.smal.tonnes": [1]}, 'Did you mean "small"'),
        ({"limits.tones": [1]}, 'Did you mean "tonnes"'),
        ({"limits.3.tonnes": [1]}, "from 1 to 2"),
        ({"effort.multiplier": ["x2"]}, "no number there"),
        ({"seed.x": [1]}, "follows a value"),
        ({"seed": []}, "no values"),
        ({"seed": [1, 1]}, "2 scenarios are called"),
        ({"assessment": ["a"]}, "cannot be varied"),
        ({"seed": range(2000), "replicates": range(1, 2000)}, "3,998,000 scenarios"),
    ],
)
def test_mistakes_are_named(grid, message):
    with pytest.raises(FishcastError, match=message):
        expand([scenario()], grid, [])


@pytest.mark.parametrize(
    "grid",
    [
        {"recruitment.steepness": [0.6, 0.7], "recruitment": {"usual": KEYS["recruitment"]}},
        {"limits.small.tonnes": [6, 7], "limits.1.tonnes": [1]},
        {"limits.large.tonnes.2013": [6, 7], "limits.tonnes": [1]},
    ],
)
def test_a_change_that_a_later_one_undoes_is_refused(grid):
    with pytest.raises(FishcastError, match="replaces what"):
        expand([scenario()], grid, [])


def test_a_later_change_may_scale_an_earlier_one_or_replace_part_of_it():
    grid = {"limits.tonnes": 100, "limits.small.tonnes": 6, "limits.*.tonnes": "x2"}
    assert tonnes(expand([scenario()], grid, [])[0]) == [12, 200]


def test_no_limit_stays_none_when_scaled_but_cannot_be_scaled_to_zero():
    assert edited({"tonnes": np.inf}, "tonnes", "x0.5") == {"tonnes": np.inf}
    with pytest.raises(FishcastError, match="Give 0"):
        edited({"tonnes": np.inf}, "tonnes", "x0")


def test_a_dataframe_may_have_notes_and_empty_text_like_a_file():
    table = pd.DataFrame({"name": ["NA", "b"], "seed": ["", 9], "Notes": ["why", "not"]})
    variants = expand([scenario()], {}, [table])
    assert [(v.name, v.scenario.seed) for v in variants] == [("NA", 3), ("b", 9)]


@pytest.mark.parametrize(
    "grid", [{"seed": range(1000), "replicates": range(1, 1001)}, {"seed": range(10**12)}]
)
def test_a_million_scenarios_are_refused_before_any_is_made(grid):
    with pytest.raises(FishcastError, match="a batch holds at most 100,000"):
        expand([scenario()], grid, [])


@pytest.mark.parametrize(
    ("years", "label"),
    [
        ([2015], "2015=0 from 2015 on"),
        ([2010], "2010=0 from 2010 on, until 2013 begins"),
        ([2012], "2012=0"),
        ([2014, 2015], "2014=0, limits.large.tonnes.2015=0 from 2015 on"),
    ],
)
def test_the_label_says_how_long_a_change_to_one_year_lasts(years, label):
    grid = {f"limits.large.tonnes.{year}": [0, 9] for year in years}
    assert expand([scenario()], grid, [])[0].name == f"limits.large.tonnes.{label}"
    assert expand([scenario()], {}, [pd.DataFrame(grid)])[0].name == f"limits.large.tonnes.{label}"


def from_table(folder, text):
    (folder / "options.csv").write_text(text, encoding="utf-8")
    return {v.name: tonnes(v)[0] for v in expand([scenario()], {}, [folder / "options.csv"])}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('name,limits.tonnes\nAs proposed," 12,500.50 "\nClosed, -   \n', "line 3.*may mean zero"),
        ("name;limits.tonnes\nCut;x0,5\nClosed;– €\n", "line 3.*may mean zero"),
        ("name\tlimits.tonnes\nA\t12.500\nB\t8.000\n", "or a thousands separator"),
        ("limits.tonnes\n12.500\n8.000\n", "or a thousands separator"),
        ("name,limits.tonnes\nA,80%\n", "write x0.8"),
        ("name,effort.multiplier (%)\nA,80\n", "write 0.8 for 80%"),
    ],
)
def test_a_value_with_two_meanings_is_refused(tmp_path, text, message):
    with pytest.raises(FishcastError, match=message):
        from_table(tmp_path, text)


def test_a_dash_is_refused_in_a_dataframe_too_but_not_among_words():
    with pytest.raises(FishcastError, match="may mean zero"):
        expand([scenario()], {}, [pd.DataFrame({"limits.tonnes": [5, " - "]})])
    variants = expand([scenario()], {}, [pd.DataFrame({"recruitment.model": ["ricker", "-"]})])
    assert [v.scenario.recruitment[0].model for v in variants] == ["ricker", "beverton-holt"]


@pytest.mark.parametrize(
    "table",
    [
        "{head}{rows}Source: working group 2024\n",
        "{head}{rows},\nPrepared by the secretariat,\n* provisional,\n",
        "{head}{rows}Note: table 3, 2024\n",
        "{head}{rows}All options assume current selectivity.,\n",
        "{head}{rows}\nDraft\n",
        "{head}{rows}(provisional)\n",
        "{head}{rows}Total of both,30\n",
        "{head},tonnes/year\n{rows}",
        "{head}{rows}TOTAL,30\n",
        "{head}{rows},30\n",
        "{head},t\n{rows}",
        "{head}Units,tonnes\n{rows}",
    ],
)
def test_a_note_a_total_or_a_row_of_units_is_no_scenario(tmp_path, table):
    text = table.format(head="name,limits.small.tonnes\n", rows="A,10\nB,20\n")
    with pytest.warns(FishcastWarning, match="left out line"):
        assert from_table(tmp_path, text) == {"A": 10, "B": 20}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("row", "amount"),
    [
        ("Status quo,", 300),
        ("C", 300),
        ("Keep the current limits,", 300),
        ("Average,15", 15),
        ("c) as is,", 300),
    ],
)
def test_a_last_scenario_that_looks_like_one_is_kept(tmp_path, row, amount):
    found = from_table(tmp_path, f"name,limits.small.tonnes\nTotal closure,0\nB,30\n{row}\n")
    assert list(found.values()) == [0, 30, amount]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "text",
    [
        "Scenario,limits.small.tonnes\nA,10\nB,20\n",
        "id,name,limits.small.tonnes (t)\n1,A,10\n2,B,20\n",
        '"limits.small.tonnes" "name"\n"1" 10 "A"\n"2" 20 "B"\n',
    ],
)
def test_other_headings_give_the_same_scenarios(tmp_path, text):
    assert from_table(tmp_path, text) == {"A": 10, "B": 20}
    frame = pd.DataFrame({"scenario": ["A"], "limits.small.tonnes": [10]})
    assert [variant.name for variant in expand([scenario()], {}, [frame])] == ["A"]
