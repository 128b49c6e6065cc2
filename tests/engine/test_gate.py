"""Every route validates the assessment, replays it, and passes its warnings on."""

import warnings

import numpy as np
import pytest
from stocks import make_stock
from toys import scenario

import fishcast
from fishcast import Assessment, Ensemble, FishcastError, FishcastWarning, Simulation, project
from fishcast._support.errors import collecting, warn

MISFIT = "does not reproduce the assessment: replayed"


@pytest.fixture
def counted_twice(shared):
    """Tables with a fleet "Total" beside the real ones, and a scenario for them."""
    files = shared / "faults/files"
    return fishcast.read_assessment(files / "stock-total"), fishcast.read_scenario(
        files / "base.toml"
    )


@pytest.mark.parametrize(
    "route",
    [
        project,
        lambda *job: Simulation(*job).result(),
        fishcast.refpoints,
        lambda stock, proposal: fishcast.analysis.yield_curve(stock, proposal),
        lambda *job: fishcast.solve(*job, above=20_000),
    ],
    ids=["project", "Simulation", "refpoints", "yield_curve", "solve"],
)
def test_every_route_warns_of_an_assessment_that_does_not_replay(counted_twice, route):
    with pytest.warns(FishcastWarning, match=MISFIT):
        route(*counted_twice)


def test_a_result_records_its_warnings_even_if_they_are_not_shown(counted_twice, tmp_path):
    with warnings.catch_warnings(action="ignore"):
        project(*counted_twice)
        fishcast.write_result(project(*counted_twice), tmp_path / "result.nc")
    assert MISFIT in fishcast.open_result(tmp_path / "result.nc").attrs["warnings"]


def test_an_ensemble_names_the_model_at_fault(counted_twice):
    stock, proposal = counted_twice
    sound = Assessment(stock.data.assign(f=stock.data["f"] / 2).drop_vars("catch"))
    with pytest.warns(FishcastWarning):
        result = project(Ensemble([sound, stock], names=["halved", "whole"]), proposal)
    assert 'model "whole"' in result.attrs["warnings"]


def test_sound_tables_give_no_warning(shared):
    proposal = fishcast.read_scenario(shared / "faults/files/base.toml")
    with warnings.catch_warnings(action="error"):
        result = project(fishcast.read_assessment(proposal.assessment), proposal)
    assert result.attrs["warnings"] == ""
    assert result["ssb"].sel(year=2030).median() == pytest.approx(69_772, abs=1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d: d.assign(natural_mortality=-d["natural_mortality"]), "mortality .* is negative"),
        (lambda d: d.assign(weight=d["weight"] * np.nan), "weight .* is missing"),
        (lambda d: d.assign(movement=-d["movement"]), "movement .* is negative"),
        (lambda d: d.assign(f=d["f"].transpose(..., "fleet")), "must have the dimensions"),
        (lambda d: d.assign_attrs(catch_equation="Pope's"), "catch_equation must be"),
        (lambda d: d.assign_attrs(spawning_season=9), "spawning_season must be"),
        (lambda d: d.sortby("age"), "cells must run by area"),
        (lambda d: d.drop_vars("fecundity"), '"fecundity" is missing'),
    ],
)
def test_a_dataset_by_cell_is_validated(change, message):
    with pytest.raises(FishcastError, match=message):
        Assessment(change(make_stock(areas=2).data))


def test_whole_floats_are_taken_as_whole_numbers():
    stock, proposal = make_stock(), scenario(replicates=3)
    third = project(stock, proposal, runs=3)
    for runs in (3.0, [3.0], np.array([3.0]), np.float64(3)):
        assert project(stock, proposal, runs=runs, threads=2.0).equals(third)
    last = stock.last_year
    points = fishcast.refpoints(stock, years=float(last))
    assert points.equals(fishcast.refpoints(stock, years=last))
    assert fishcast.summary(third, years=float(proposal.last_year)).equals(
        fishcast.summary(third, years=proposal.last_year)
    )
    simulation = Simulation(stock, proposal)
    simulation.step(seasons=1.0)
    assert simulation.season == 2
    with pytest.raises(FishcastError, match=r"3\.5"):
        project(stock, proposal, runs=3.5)


def test_a_silent_collection_reaches_neither_the_user_nor_an_outer_one():
    with pytest.warns(FishcastWarning) as shown, collecting() as outer:
        with collecting(silently=True) as inner:
            warn("of a trial")
        warn("of the\nanswer")
    assert (inner, outer, len(shown)) == (["of a trial"], ["of the answer"], 1)
