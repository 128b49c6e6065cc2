"""No figure for a year depends on `last_year`, and a restarted projection goes on unchanged."""

import pickle

import numpy as np
from meaning.draws import (
    CURVE,
    END,
    MAIN,
    Dice,
    assert_close,
    assert_same,
    on_random_cases,
    project,
    project_if_possible,
    quietly,
    scenario_of,
)
from meaning.truth import LAST, Structure, assessment_of

import fishcast

pytestmark = quietly


@on_random_cases(8)
def test_no_variable_depends_on_last_year(seed):
    dice = Dice(seed)
    structure, last = dice.structure(), dice.whole(LAST + 1, END - 1)
    assessment, keys = assessment_of(structure), dice.scenario(structure)
    long = project_if_possible(assessment, keys, keep="all").sel(year=slice(last))
    short = project(assessment, keys, keep="all", last_year=last)
    for name, values in short.data_vars.items():
        if values.dims == ("run", "year", "limit"):  # less an unfinished quota year
            values = values.where(short["limit_catch"].notnull(), long[name])
        assert_close(values, long[name], name=name)


@on_random_cases(3)
def test_no_probability_depends_on_last_year(seed):
    dice = Dice(seed)
    structure, last = dice.structure(), dice.whole(LAST + 1, END - 2)
    assessment, keys = assessment_of(structure), dice.scenario(structure)
    thresholds = ["bmsy", "40% dynamic unfished", "pseudo-constant bmsy", "floating bmsy", "median"]
    options = {"thresholds": thresholds, "years": f"{LAST}-{last}", "assessment": assessment}
    long, short = (
        fishcast.summary(project_if_possible(assessment, keys, last_year=end), **options)
        .sel(year=slice(last))
        .drop_vars("rebuilding_year")
        for end in (END, last + 1)
    )
    assert_same(short, long)


def with_forecast(assessment, result, year):
    """The assessment, with the result up to `year` as its forecast."""
    data = assessment.data.reindex(year=np.arange(assessment.years[0], year + 1)).copy(deep=True)
    for name in ("numbers", "ssb", "recruits"):
        forecast = data[name].values[:, LAST - year :]
        forecast[:] = result[name].sel(year=slice(LAST + 1, year)).values.reshape(forecast.shape)
    return fishcast.Assessment(data)


@on_random_cases(8)
def test_a_projection_restarted_from_its_own_state_goes_on_unchanged(seed):
    dice = Dice(seed)
    structure, first, again = dice.structure(stragglers=False), LAST + 1, dice.whole(LAST + 2, END)
    assessment = with_forecast(
        assessment_of(structure), project(assessment_of(structure), keep="numbers"), first
    )
    limits = [dice.quota(structure, f"{n}", dice.calendar(structure)) for n in range(2)]
    for limit in limits:
        unit = "tonnes" if "tonnes" in limit else "thousands"
        limit |= {unit: {LAST - 2: 60, LAST + 2: 90}, "carry_over": 0, "already_caught": 0}
    keys = {
        "first_year": first,
        "recruitment": [dice.phase() | {"from": first}],
        "effort": [{"from": first} | step for step in dice.effort(structure)],
        "biology": [{"from": first} | table for table in dice.biology()],
        "limits": limits,
        **dice.maybe(rule=dice.rule_shape() | dice.maybe(lag=dice.whole(1, 2), spr=0.5)),
        **dice.maybe(implementation={"f_sigma": 0.2}),
    }
    whole = project_if_possible(assessment, keys, keep="numbers")

    sim = fishcast.Simulation(assessment, scenario_of(keys))
    sim.step(seasons=(again - first) * structure.seasons)
    restarted = with_forecast(assessment, whole, again)
    for run in range(2):
        for limit, left in zip(limits, sim.remaining.values[run], strict=True):
            opens, block = limit.get("opens_in_season", 1), limit.get("block_years", 1)
            opened = again - 1 - (again - 1 - LAST) % block
            if opens > 1 or opened + block > again:
                limit["already_caught"] = max((90 if opened >= LAST + 2 else 60) - left, 0)
        rest = project(restarted, keys, first_year=again, runs=run + 1)
        assert_same(rest, whole.isel(run=[run]).sel(year=slice(again, None)), MAIN)


@on_random_cases(4)
def test_a_simulation_that_is_stopped_and_resumed_gives_the_projection(seed):
    dice = Dice(seed)
    structure = dice.structure()
    assessment, keys = assessment_of(structure), dice.scenario(structure)
    expected = project_if_possible(assessment, keys, keep="all")
    sim = fishcast.Simulation(assessment, scenario_of(keys), keep="all")
    sim.step(seasons=dice.whole(structure.seasons, 5 * structure.seasons))
    so_far = sim.result()
    assert_same(so_far, expected.sel(year=so_far["year"]), MAIN)
    if sim.season == 1:
        assert_same(so_far, project(assessment, keys, keep="all", last_year=sim.year - 1))
    assert_close(sim.ssb, expected["ssb"].sel(year=sim.ssb["year"]))
    sim = dice.pick(sim.copy, lambda: pickle.loads(pickle.dumps(sim)))()
    while sim.years:
        sim.step()
    assert_same(sim.result(), expected)


@on_random_cases(6)
def test_nothing_changes_before_its_year(seed):
    dice = Dice(seed)
    structure, year = dice.structure(), dice.whole(LAST + 3, END)
    assessment, keys = assessment_of(structure), dice.scenario(structure)
    base = project_if_possible(assessment, keys)
    then, quota = {"from": year}, {"name": "new", "tonnes": {year: 30}, **dice.calendar(structure)}

    def earlier(key):
        return [table for table in keys.get(key, []) if table.get("from", LAST) < year]

    change = dice.pick(
        {"effort": [*keys["effort"], then | dice.pick({"multiplier": 0.5}, dice.past())]},
        {"biology": [*earlier("biology"), then | {"years": 2003}]},
        {"recruitment": [*earlier("recruitment"), then | dice.phase()]},
        {"limits": [*keys["limits"], quota]},
        {"targets": [*keys["targets"], quota]},
    )
    # A target looks ahead to the end of its period, to spread its catch.
    before = year - (3 if keys["targets"] else 1)
    changed = project_if_possible(assessment, keys | change)
    assert_same(*(one.sel(year=slice(before)) for one in (changed, base)), MAIN)


def test_regimes_do_not_depend_on_first_year():
    regimes = {"from": LAST - 3, "regimes": [1, 0.5], "switch_probability": 0.2}
    keys = {"recruitment": [CURVE | {"model": "constant"} | regimes], "replicates": 20}
    early, late = (
        project(assessment_of(Structure()), keys, first_year=y) for y in (LAST - 3, LAST)
    )
    assert_close(late["recruits"], early["recruits"].sel(year=late["year"]))


def test_a_summary_takes_years_in_any_order():
    result = project(assessment_of(Structure()), effort=[{"years": LAST, "multiplier": 3}])
    options = {"thresholds": 150, "extinction": 200}
    found = fishcast.summary(result.sortby("year", ascending=False), **options)
    assert_same(found, fishcast.summary(result, **options))


@on_random_cases(2)
def test_targets_whose_periods_overlap_do_not_depend_on_last_year(seed):
    dice = Dice(seed)
    assessment, last = assessment_of(dice.structure(seasons=2), 1), dice.whole(LAST + 1, END - 1)
    targets = [
        {"name": f"{n}", "fleets": n, "tonnes": n * dice.number(20, 40), "block_years": n}
        | {"opens_in_season": 1 + n % 2, "already_caught": 15}
        for n in (1, 2, 3)
    ]
    long, short = (project(assessment, targets=targets, last_year=end) for end in (END, last))
    assert_same(short, long.sel(year=slice(last)), MAIN)


def test_a_target_is_paced_by_all_of_a_table_whatever_is_projected():
    replicate, year = np.indices((3, 4)).reshape(2, -1)
    table = {"replicate": replicate + 1, "year": year + LAST, "recruits": 90 * (replicate + 1)}
    keys = {
        "recruitment": [{"model": "given", "table": {n: v.tolist() for n, v in table.items()}}],
        "targets": [{"name": "a", "tonnes": 400, "block_years": 5}],
    }
    assessment = assessment_of(Structure(), 1)
    whole = project(assessment, keys, last_year=LAST + 3, replicates=3)
    part = project(assessment, keys, last_year=LAST + 1)
    assert_same(part, whole.sel(run=[1], year=part["year"]), MAIN)
