"""The commands and programs of the tutorial, and of some pages of the manual, run."""

import lzma
import re
import shlex
import shutil
from importlib.resources import files
from pathlib import Path

import pandas as pd
import pytest
from proposals import command

DOCS = Path(__file__).resolve().parents[2] / "docs"
BLOCK = re.compile(r"([^\n]*)\n\n```(\w+)\n(.*?)```", re.DOTALL)


def follow(page):
    """Do what the page says, in the current folder. Returns what the commands printed."""
    text = (DOCS / page).read_text(encoding="utf-8")
    names, printed = {}, ""
    for lead, language, code in BLOCK.findall(text):
        if language == "python":
            exec(code, names)
        elif language == "sh":
            for line in code.replace("\\\n", "").splitlines():
                program, *words = shlex.split(line, comments=True)
                done = command(*words)
                assert (program, done.exit_code) == ("fishcast", 0), done.output
                printed += done.stdout
        else:
            copied = re.search(r"Copy `(.+?)`", lead)
            start = Path(copied[1]).read_text(encoding="utf-8") if copied else ""
            Path(re.search(r"`([^`]+)`:$", lead)[1]).write_text(start + code, encoding="utf-8")
    return printed


@pytest.fixture
def limits(tmp_path, monkeypatch, without_figures):
    monkeypatch.chdir(tmp_path)
    text = files("fishcast.example").joinpath("limits.toml").read_text(encoding="utf-8")
    Path("limits.toml").write_text(re.sub(r"replicates = \d+", "replicates = 1", text))


def test_the_tutorial(shared, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    report = lzma.decompress((shared / "data/bluefin/Report.sso.xz").read_bytes())
    Path("Report.sso").write_bytes(report)
    assert "Reproduced" in follow("tutorial.md")
    decision = pd.read_csv("tables/decision.csv", index_col="scenario")
    assert len(decision) == 6
    assert decision.loc["Cut by 20%, recent recruitment", "mean_catch"] == pytest.approx(
        14400, 1e-4
    )
    assert decision["ssb median"].idxmin() == "Raised by 20%, poor recruitment"


def test_the_first_mse(shared, tmp_path, monkeypatch, without_figures):
    monkeypatch.chdir(tmp_path)
    report = lzma.decompress((shared / "data/ss3/test-models/simple.sso.xz").read_bytes())
    Path("Report.sso").write_bytes(report)
    follow("mse-tutorial.md")
    names = pd.read_csv("study/scenarios.csv")["scenario"].tolist()
    assert names == ["Follow the survey", "SPR 40%"]
    assert "Trade-offs among the procedures" in Path("study.html").read_text(encoding="utf-8")


def test_the_page_on_fitting(shared, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    report = lzma.decompress((shared / "data/ss3/assessments/herring.sso.xz").read_bytes())
    Path("Report.sso").write_bytes(report)
    for name in ("series.csv", "western-bluefin-2014.csv"):
        shutil.copy(shared / "data/stock-recruit/western-bluefin-2014.csv", name)
    follow("fitting.md")
    assert "-43.48" in follow("fitting-agreement.md")  # the AICc of Cooke's Beverton–Holt row


def test_the_page_on_batches(limits):
    assert "Projected 6 scenarios" in follow("batches.md")
    names = pd.read_csv("options/scenarios.csv")["scenario"].tolist()
    assert "Fewer small fish, recruitment.3.years=1990-2020" in names


def test_the_page_on_reports(limits):
    follow("reports.md")
    assert {"report.html", "ssb.png", "run-7.pdf"} <= {path.name for path in Path().iterdir()}
