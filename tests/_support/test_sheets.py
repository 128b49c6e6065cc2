"""A workbook serves wherever a CSV table does."""

import datetime
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr
from proposals import command, scenario

import fishcast
from fishcast import FishcastError
from fishcast._support.text import read_table
from fishcast.batches.variations import expand

openpyxl = pytest.importorskip("openpyxl")

TABLES = Path(__file__).parents[2] / "examples/tables"


def workbook(path, *sheets, merge=None):
    book = openpyxl.Workbook()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    if merge:
        sheet.merge_cells(merge)
    book.save(path)
    return path


def test_a_workbook_gives_every_digit_from_whichever_sheet_has_the_table(tmp_path):
    rows = [["Recruits"], [], [None, "Year", "Recruits\n(thousands)"], [None, 2001, 1.125]]
    rows += [[None, "2002", 1 / 3], [None, 2003, None]]
    path = workbook(tmp_path / "a.xlsx", [["Read me"]], rows, merge="C5:C6")
    table = read_table(path, ["year", "recruits"])
    assert table.to_dict("list") == {"year": [2001, 2002, 2003], "recruits": [1.125, 1 / 3, 1 / 3]}
    assert table.index.tolist() == [4, 5, 6]


@pytest.mark.parametrize(
    ("value", "sheets", "message"),
    [
        ("=1+1", 1, 'line 2, column "recruits": "#UNCALCULATED!"'),
        ("#DIV/0!", 1, '"#DIV/0!" is not a number'),
        (datetime.date(2024, 1, 2), 1, '"2024-01-02" is not a number'),
        (5, 2, "both hold such a table"),
    ],
)
def test_a_doubtful_workbook_is_refused(tmp_path, value, sheets, message):
    path = workbook(tmp_path / "a.xlsx", *[[["year", "recruits"], [2001, value]]] * sheets)
    with pytest.raises(FishcastError, match=message):
        read_table(path, ["year", "recruits"], blank=["recruits"])
    path.write_bytes(path.read_bytes()[:900])
    with pytest.raises(FishcastError, match="damaged workbook"):
        read_table(path, ["year", "recruits"])


def test_as_an_assessment_and_as_a_list_of_models(tmp_path):
    (folder := tmp_path / "tables").mkdir()
    for path in TABLES.glob("*.csv"):
        pd.read_csv(path, comment="#").to_excel(folder / f"{path.stem}.xlsx", index=False)
    xr.testing.assert_equal(*(fishcast.read_assessment(one).data for one in (folder, TABLES)))
    rows = [["assessment", "name"], ["tables", "a"], ["tables", "b"]]
    listing = workbook(tmp_path / "models.xlsx", rows)
    assert list(fishcast.read_ensemble(listing).names) == ["a", "b"]
    assert command("info", listing).exit_code == 0


def test_as_variations_that_name_another_as_recruits(tmp_path):
    recruits = workbook(tmp_path / "r.xlsx", [["replicate", "year", "recruits"], [1, 2010, 70]])
    rows = [["Scenario", "limits.small.tonnes", "recruitment.file"], ["A", 12.125, str(recruits)]]
    base = scenario(recruitment=[{"model": "given", "file": "other.csv"}])
    (variant,) = expand([base], {}, [workbook(tmp_path / "options.xlsx", rows)])
    assert (variant.name, variant.scenario.limits[0].tonnes) == ("A", 12.125)
    assert variant.scenario.recruitment[0].table["recruits"] == [70]


def test_as_a_series_to_fit(tmp_path):
    rows = [[2000 + n, 100 * n, 40 + n + n % 2 * 9] for n in range(1, 9)]
    pd.DataFrame(rows, columns=["year", "ssb", "recruits"]).to_csv(tmp_path / "a.csv")
    workbook(tmp_path / "a.xlsx", [["Year", "SSB (t)", "Recruits"], *rows])
    said = [command("fit", tmp_path / name, "--curve", "ricker") for name in ("a.csv", "a.xlsx")]
    assert said[1].exit_code == 0
    assert said[1].stdout == said[0].stdout
