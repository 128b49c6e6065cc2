"""`info`, `import` and `init`."""

import re
from pathlib import Path

import pytest
from proposals import command
from ss3_reports import Stock, write_report
from verification.figures import bluefin_path

TABLES = Path(__file__).parents[2] / "examples/tables"


def test_info_shows_the_published_figures():
    shown = " ".join(command("info", bluefin_path(2024)).stdout.split())
    for fact in ("1983-2022", "0-20", "26 fishing fleets", "150,266 t", "647,318 t", "13,796"):
        assert fact in shown
    assert "12 F12JPN_Troll(S2-4)" in shown


def test_import_keeps_f_for_the_years_asked(tmp_path):
    report = write_report(tmp_path)
    assert command("import", report, "--years", "2002-2003", "-o", tmp_path / "a.nc").exit_code == 0
    assert "F for 2002-2003 " in " ".join(command("info", tmp_path / "a.nc").stdout.split())
    assert command("init", tmp_path / "a.nc", "-o", tmp_path / "s.toml").exit_code == 0
    assert command("run", tmp_path / "s.toml").exit_code == 0
    assert "is an input" in command("import", tmp_path, "-o", report).stderr
    assert "year 1990" in command("import", report, "--years", 1990, "-o", tmp_path / "b.nc").stderr


@pytest.mark.parametrize("source", ["report", "tables", "example"])
def test_what_init_writes_runs_with_and_without_its_suggestions(tmp_path, source):
    folder = tmp_path / 'a "b" {c}'
    folder.mkdir()
    path = {"report": write_report(folder, Stock(sexes=2, areas=2)), "tables": TABLES}.get(
        source, source
    )
    plan = tmp_path / "plan.toml"
    command("init", path, "-o", plan)
    done = command("run", plan)
    assert (done.exit_code, "Warning" in done.stderr) == (0, False)
    head, tail = plan.read_text().split("# Uncomment the lines")
    plan.write_text(head + "#" + re.sub(r"(?m)^# (?=\[\[|\w+ = )", "", tail))
    assert "total" in command("run", plan).stdout


def test_init_prints_and_saves_but_replaces_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    report, saved = write_report(tmp_path), tmp_path / "scenario.toml"
    assert command("init", report.name).stdout == saved.read_text()
    saved.write_text("my work")
    assert "first_year = 2008" in command("init", report).stdout
    assert command("init", report, "-o", saved).exit_code == 2
    assert saved.read_text() == "my work"
    command("init", report, "-o", saved, "--force")
    assert 'assessment = "Report.sso"' in saved.read_text()
