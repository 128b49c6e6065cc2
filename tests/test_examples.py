"""Everything in examples/ runs on the bundled assessment, and the manual keeps up with the code."""

import json
import re
import runpy
import sys
import tomllib
from pathlib import Path

import jsonschema
import numpy as np
import pytest
from click.testing import CliRunner

import fishcast
from fishcast.cli.commands import schema

EXAMPLES = Path(__file__).parents[1] / "examples"
pytestmark = pytest.mark.filterwarnings("ignore::fishcast.FishcastWarning")


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.toml")), ids=lambda path: path.name)
def test_scenarios(path):
    result = fishcast.project(fishcast.example.assessment(), fishcast.read_scenario(path))
    assert np.isfinite(result.catch).all()
    assert (result.ssb > 0).all()


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.py")), ids=lambda path: path.name)
def test_scripts(path, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", [str(path)])
    runpy.run_path(str(path), run_name="__main__")
    assert capsys.readouterr().out or any(tmp_path.iterdir())


def test_the_json_schema_is_current_and_tells_good_from_bad():
    published = json.loads((EXAMPLES.parent / "docs/scenario.schema.json").read_text("utf-8"))
    assert json.loads(CliRunner().invoke(schema.command).output) == published
    validator = jsonschema.Draft202012Validator(published)
    for path in EXAMPLES.glob("*.toml"):
        keys = tomllib.loads(path.read_text("utf-8"))
        validator.validate(keys)
        for mistake in ({"replicates": 0}, {"sead": 1}, {"limits": [{"name": "a", "tonnes": -1}]}):
            assert not validator.is_valid(keys | mistake)


@pytest.mark.parametrize(
    "page", ["../README.md", "api.md", "mse.md", "simulation.md", "uncertainty.md"]
)
def test_the_manuals_python(page, tmp_path, monkeypatch):
    text = (EXAMPLES.parent / "docs" / page).read_text("utf-8")
    blocks = [part.split("```")[0] for part in text.split("```python\n")[1:]]
    monkeypatch.chdir(tmp_path)
    names = {}
    exec("\n".join(blocks), names)
    assert names["result"].sizes["run"] > 0


def test_the_manuals_links_lead_somewhere():
    for page in [EXAMPLES.parent / "README.md", *EXAMPLES.parent.glob("docs/*.md")]:
        for link in re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / link).exists(), (page.name, link)


def test_the_files_that_the_manual_names_exist():
    named = re.compile(r"(?<![\w/])(?:benchmarks|docs|examples|fishcast|tests)/[\w/.*-]*[\w/]")
    root = EXAMPLES.parent
    for page in [root / "README.md", *root.glob("docs/*.md")]:
        for path in named.findall(page.read_text("utf-8")):
            assert any(root.glob(path.rstrip("/"))), (page.name, path)


def test_the_citation_has_the_current_version():
    citation = (EXAMPLES.parent / "CITATION.cff").read_text("utf-8")
    assert f"version: {fishcast.__version__}" in citation.splitlines()
