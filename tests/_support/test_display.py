"""What the main objects print at the prompt and in a notebook."""

import re

import pytest

import fishcast

MARKUP = "<b>cod & ling</b>"


@pytest.fixture(scope="module")
def two():
    return fishcast.Assessment(fishcast.example.assessment().data.isel(bootstrap=[0, 1]))


def rows(thing):
    assert str(thing) == repr(thing)
    return dict(re.split(r"  +", line.strip(), maxsplit=1) for line in str(thing).split("\n")[1:])


def test_an_assessment_shows_its_structure(two):
    expected = {"Bootstraps": "2", "Assessed years": "1983-2022", "Ages": "0-20+", "Fleets": "26"}
    assert expected.items() <= rows(two).items()


def test_an_ensemble_shows_its_models_and_their_shares(two):
    shown = rows(fishcast.Ensemble([two, two], [3, 1], ["base", "low M"]))
    assert (shown["Models"], shown["Weights"]) == ("base, low M", "0.75, 0.25")
    assert rows(fishcast.Ensemble([two] * 10))["Bootstraps"].endswith("2 and 2 more")


def test_a_scenario_shows_only_what_it_has():
    scenario = fishcast.example.scenario()
    assert rows(scenario)["Years"] == "2022-2051"
    assert "Control rule" not in rows(scenario)
    assert rows(scenario.replace(rule={"spr": 0.3}))["Control rule"] == "constant, sets F"


def test_a_simulation_shows_where_it_stands(two):
    simulation = fishcast.Simulation(two, fishcast.example.scenario().replace(last_year=2022))
    simulation.step(seasons=1)
    assert rows(simulation)["Runs"] == "40"
    assert rows(simulation)["State"] == "at the start of 2022, season 2"
    simulation.step()
    assert rows(simulation)["State"] == "finished"


def test_a_notebook_shows_names_as_text(two):
    limits = [{"name": MARKUP, "tonnes": 5000}]
    scenario = fishcast.example.scenario().replace(name=MARKUP, limits=limits)
    for thing in (
        fishcast.Assessment(two.data.assign_attrs(caveats=MARKUP)),
        fishcast.Ensemble([two], names=[MARKUP]),
        scenario,
        fishcast.Simulation(two, scenario),
    ):
        assert "&lt;b&gt;cod &amp; ling&lt;/b&gt;" in thing._repr_html_()
        assert "<b>" not in thing._repr_html_()
