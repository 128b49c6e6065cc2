"""The R package keeps up with the Python one. These tests need no R."""

import inspect
import pkgutil
import re
import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest
from test_public_surface import python_names

import fishcast
from fishcast._r.bridge import function_named

PACKAGE = Path(__file__).parents[2] / "r"
document = SimpleNamespace(**runpy.run_path(str(PACKAGE / "tools/document.py")))

# Each public name that no R function calls, with the reason.
NO_TWIN = {
    "AgeproInput": "read_agepro() returns it",
    "Assessment": "assessment() makes one from R's arrays",
    "Comparison": "fit() returns it",
    "Curve": "assessment_curve() returns it",
    "Data": "a procedure is called with it",
    "Explanation": "explain() returns it",
    "FishcastError": "it becomes a condition",
    "FishcastWarning": "it becomes a condition",
    "Fit": "fit() returns it",
    "ProjectionComparison": "compare() returns it",
    "Scenario": "scenario() makes one from R's lists",
    "Solution": "solve() returns it",
}


def test_each_public_function_has_an_r_twin_or_a_reason():
    things = (pkgutil.resolve_name(name) for name in python_names() if "(" not in name)
    public = {one for one in things if inspect.isfunction(one) or inspect.isclass(one)}
    called = {function_named(twin.target) for twin in document.twins()}
    lacking = {one.__name__ for one in public - called if "." not in one.__qualname__}
    assert lacking == set(NO_TWIN), 'see "Adding a function to R" in CONTRIBUTING.md'


@pytest.mark.parametrize("twin", document.twins(), ids=lambda twin: twin.name)
def test_a_twin_has_an_example_and_pythons_arguments(twin):
    generic = twin.name.partition(".")[0]
    assert f"{generic}(" in twin.example
    own = [name for name in twin.formals.split(", ") if name not in ("", "...")]
    theirs = list(inspect.signature(function_named(twin.target)).parameters)
    if generic == twin.name:  # a method has its generic's arguments
        assert own == theirs[: len(own)]
    assert twin.formals.endswith("...") or own == theirs


def test_every_function_in_the_file_is_understood():
    source = document.FUNCTIONS.read_text("utf-8")
    defined = re.findall(r"(?m)^(\S+) *(?:<-|=) *function", source)
    assert defined == [twin.name for twin in document.twins()]
    assert len(set(defined)) == len(defined)


def test_the_help_pages_are_current():
    files = document.files()
    stale = [p.name for p, text in files.items() if not p.exists() or p.read_text("utf-8") != text]
    assert stale + document.left_over(files) == [], "run `python r/tools/document.py`"


def test_the_two_packages_have_one_version():
    lines = (PACKAGE / "DESCRIPTION").read_text("utf-8").splitlines()
    assert f"Version: {fishcast.__version__}" in lines
