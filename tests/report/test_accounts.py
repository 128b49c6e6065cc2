"""The report says what ran, how projections differ, and what each was warned of."""

import html
import re

import pytest
from proposals import scenario
from stocks import make_stock

import fishcast
from fishcast import FishcastWarning
from fishcast._support.errors import collecting

STOCK = make_stock()


@pytest.fixture
def told(tmp_path, without_figures):
    """The text of the report on some results: all before the scenarios, then each of them."""

    def write(results):
        fishcast.write_report(results, tmp_path / "report.html")
        page = (tmp_path / "report.html").read_text(encoding="utf-8")
        parts = re.sub(r"<details>.*?</details>", "", page, flags=re.DOTALL).split("<article")
        return [html.unescape(" ".join(re.sub("<[^>]*>", " ", part).split())) for part in parts]

    return write


def without_plan(result):
    result.attrs = {key: value for key, value in result.attrs.items() if key != "plan"}
    return result


@pytest.mark.parametrize("kept", [lambda result: result, without_plan], ids=["now", "earlier"])
def test_a_saved_result_is_worded_from_what_ran(told, tmp_path, kept):
    proposal = scenario(
        effort=[
            {"years": 2010},
            {"from": 2014, "multiplier": 0.8},
            {"from": 2016, "multiplier": 0.5},
        ],
        limits=[{"name": "quota", "tonnes": 6000, "block_years": 3}],
        rule={"from": 2011, "sets": "tac", "tonnes": 500, "period": 3, "allocation": {"quota": 1}},
    )
    with collecting(silently=True):
        fishcast.write_result(kept(fishcast.project(STOCK, proposal)), tmp_path / "one.nc")
    words = told(tmp_path / "one.nc")[1]
    assert "6,000 t in each block of 3 years until 2013, then three times its 100% share" in words
    assert "multiplied by 0.4 in all" in words
    assert ("recorded no plan" in words) == (kept is without_plan)


def test_an_earlier_result_has_the_amounts_that_its_release_used(told):
    limits = [{"name": "a", "tonnes": {2009: 5, 2010: 70}, "opens_in_season": 3}]
    result = fishcast.project(STOCK, scenario(limits=limits))
    assert "at most 5 t each year until season 3 of 2010, then 70 t" in told(result)[1]
    assert "at most 70 t each year, for" in told(without_plan(result))[1]


def test_part_of_a_result_has_a_report_that_says_so(told):
    whole = fishcast.project(STOCK, scenario(effort=[{"years": 2010}, {"fleets": 3, "f": 0.1}]))
    part = whole.sel(fleet=[1], year=slice(2010, 2012), run=[1, 2])
    assert "The result holds 2 runs of 2010–2012 only" in told(part)[1]
    assert "cannot be put into words" in told(without_plan(part))[1]


def test_each_scenario_of_a_batch_has_its_own_plan(told, tmp_path):
    scenarios = [scenario(name=f"s{n}", effort=[{"years": 2010, "spr": n / 10}]) for n in (3, 5)]
    factors = [fishcast.explain(STOCK, one).f["factor"][0] for one in scenarios]
    fishcast.batch(STOCK, scenarios, tmp_path / "batch")
    opened = (fishcast.open_batch(tmp_path / "batch", summaries=one) for one in (False, True))
    for source in (tmp_path / "batch", *opened):
        for words, factor in zip(told(source)[1:], factors, strict=True):
            assert f"scaled by {factor:.3g} to leave" in words


def test_a_steered_run_says_how_it_was_steered(told):
    sim = fishcast.Simulation(STOCK, scenario())
    for year in sim.years:
        sim.step(f_multiplier=0.2, limits={"small": year - 2000} if year > 2014 else None)
    top, _, words = told([fishcast.project(STOCK, scenario()), sim.result()])
    assert "Scenario 2: it was steered" in top
    assert "F was multiplied by 0.2 in 2010-2017." in words
    assert "limit “small” was set to between 15 and 17 in 2015-2017." in words
    assert "fishing mortality" not in words.partition("As in scenario 1")[2]


def test_files_of_one_name_are_told_apart(told, tmp_path):
    results = []
    for value in (-0.5, 0.5):
        rows = "".join(f"{year},{value}\n" for year in range(2010, 2018))
        (tmp_path / "sst.csv").write_text(f"year,environment\n{rows}")
        phase = {"model": "assessment", "environment_effect": 0.5, "file": f"{tmp_path}/sst.csv"}
        results.append(fishcast.project(STOCK, scenario(recruitment=[phase])))
    _, low, high = told(results)
    assert "“sst.csv” (mean -0.5 in these years" in low
    assert "“sst.csv” (mean 0.5 in these years" in high


def test_assessments_of_one_name_are_told_apart(told):
    data = STOCK.data.assign_coords(checksum=("bootstrap", ["a", "b", "c"]))
    variants = (
        data,
        data.assign_coords(checksum=("bootstrap", ["a", "b", "d"])),
        data.assign(natural_mortality=1.1 * data["natural_mortality"]),
        data,
    )
    words = told([fishcast.project(fishcast.Assessment(one), scenario()) for one in variants])[1:]
    assert len({re.search(r"checksum (\w+)", one)[1] for one in words[:2]}) == 2
    assert "its figures differ in natural mortality." in words[2]
    assert "As in scenario 1 Assessment, runs," in words[3]


def test_an_ensembles_models_have_their_own_figures(told):
    ensemble = fishcast.Ensemble([STOCK, make_stock(f=0.6)], names=["light", "heavy"])
    words = told(fishcast.project(ensemble, scenario(effort=[{"years": 2010, "spr": 0.4}])))[1]
    light, heavy = map(float, re.findall(r"In model “\w+”: .*? scaled by ([\d.]+)", words))
    assert light == pytest.approx(2 * heavy, rel=0.01)


def test_every_results_warnings_are_shown_once(told, tmp_path):
    stock = fishcast.Assessment(STOCK.data.assign_attrs(caveats="it has tides"))
    late = scenario(limits=[{"name": "late", "tonnes": {2030: 100}}])
    with pytest.warns(FishcastWarning):
        result = fishcast.project(stock, late)
        fishcast.write_result(result, tmp_path / "one.nc")
        fishcast.batch(stock, late, tmp_path / "batch")
        top = told([result, tmp_path / "one.nc", tmp_path / "batch"])[0]
    assert len(re.findall('All scenarios: [^:]*"late"', top)) == top.count('"late"') == 1
    assert top.count("it has tides") == 1


def test_kinds_of_unfished_ssb_that_differ_are_noted(told):
    data = STOCK.data.assign(ssb0=4 * STOCK.data["ssb0"])
    with collecting(silently=True):
        opening, *_ = told(fishcast.project(fishcast.Assessment(data), scenario()))
    assert "the kinds of unfished SSB differ by over 5%: virgin" in opening
