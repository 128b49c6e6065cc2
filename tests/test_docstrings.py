"""Every public name says what it takes and returns, and has an example that runs."""

import doctest
import inspect
import pkgutil
import re
import warnings
from functools import cached_property

import pytest
from test_public_surface import python_names

import fishcast

# Users get these from a function, and never call them with arguments.
RETURNED_ONLY = {
    "AgeproInput",
    "Comparison",
    "Data",
    "Explanation",
    "Fit",
    "ProjectionComparison",
    "Solution",
}
# The bundled assessment has no standard errors, as these examples say.
MAY_WARN = {"diagnose", "plot_deviations"}

NAMES = sorted(name for name in python_names() if "(" not in name and "__init__" not in name)
PUBLIC = {pkgutil.resolve_name(name): name for name in NAMES}
PROPERTIES = [one for one in PUBLIC if isinstance(one, property | cached_property)]
CALLABLES = [one for one in PUBLIC if callable(one)]


def section(thing, title):
    found = re.search(rf"^{title}\n-+\n(.*?)(?=^\w+\n-+$|\Z)", inspect.getdoc(thing), re.M | re.S)
    return found[1] if found else ""


@pytest.mark.parametrize("thing", PROPERTIES, ids=PUBLIC.get)
def test_a_property_is_described(thing):
    assert thing.__doc__


@pytest.mark.parametrize("thing", CALLABLES, ids=PUBLIC.get)
def test_every_argument_is_described_in_order(thing):
    takes_none = thing.__name__ in RETURNED_ONLY or (
        inspect.isclass(thing) and issubclass(thing, Exception)
    )
    arguments = [] if takes_none else inspect.signature(_called(thing)).parameters
    described = re.findall(r"^\**(\w+).*\n    \S", section(thing, "Parameters"), re.M)
    assert described == [name for name in arguments if name != "self"]


def _called(thing):
    return thing.__init__ if inspect.isclass(thing) else thing


@pytest.mark.parametrize("thing", list(filter(inspect.isfunction, CALLABLES)), ids=PUBLIC.get)
def test_what_is_returned_is_described(thing):
    returns = inspect.signature(thing).return_annotation not in (None, "None")
    assert bool(section(thing, "Returns")) == returns


@pytest.mark.parametrize("thing", CALLABLES, ids=PUBLIC.get)
def test_the_example_runs(thing, tmp_path, monkeypatch):
    name = PUBLIC[thing]
    if "." in thing.__qualname__ and not section(thing, "Examples"):
        owner = pkgutil.resolve_name(name.rpartition(".")[0])
        assert f".{thing.__name__}(" in section(owner, "Examples")
        return
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(section(thing, "Examples"), {}, name, None, 0)
    failures = []
    with warnings.catch_warnings():
        action = "ignore" if thing.__name__ in MAY_WARN else "error"
        warnings.simplefilter(action, fishcast.FishcastWarning)
        outcome = doctest.DocTestRunner(verbose=False).run(example, out=failures.append)
    assert outcome.attempted
    assert not outcome.failed, "".join(failures)
