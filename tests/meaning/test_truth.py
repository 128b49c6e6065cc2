"""A simulated truth is recovered: the history, a future, the reference points and the curve."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from meaning.draws import (
    CURVE,
    END,
    Dice,
    assert_close,
    on_random_cases,
    project,
    project_if_possible,
    quietly,
    scenario_of,
)
from meaning.truth import AGES, FLEETS, LAST, YEARS, assessment_of, stocks_of
from scipy import optimize

import fishcast
from fishcast import analysis

pytestmark = quietly
FUTURE = range(LAST, END + 1)


def mean_f(stock, years, mean="geometric"):
    f = np.array([stock.f[year] for year in years])
    if mean == "arithmetic":
        return f.mean(axis=0)
    total = f.sum(axis=2, keepdims=True)
    return np.exp(np.log(total).mean(axis=0)) * (f / total).mean(axis=0)


def f_in(stock, steps, year):
    """The [[effort]] steps, as the manual reads."""
    f = np.zeros_like(stock.f[LAST])
    for step in steps:
        if step.get("from", LAST) > year:
            continue
        season, fleet, _ = np.indices(f.shape) + 1
        chosen = np.isin(season, step.get("seasons", season))
        chosen &= np.isin(fleet, step.get("fleets", fleet))
        chosen &= np.isin(stock.age, step.get("ages", stock.age))
        new = f
        if "years" in step:
            new = mean_f(stock, step["years"], step.get("mean", "geometric"))
        if "f" in step:
            even = chosen * stock.lengths[:, None, None] * (stock.f[LAST] > 0)
            shares = np.where((f * chosen).any(axis=(0, 1)), f * chosen, even)
            new = step["f"] * shares / np.maximum(shares.sum(axis=(0, 1)), 1e-300)
        if "match_years" in step:
            wanted = mean_f(stock, step["match_years"], "arithmetic")
            new = new * wanted[chosen].sum() / new[chosen].sum()
        f = np.where(chosen, new * step.get("multiplier", 1) * ("closed" not in step), f)
    return f


def biology_in(stock, tables, year):
    begun = [table for table in tables if table.get("from", LAST) <= year]
    if not begun:
        return stock.today
    average = getattr(np, begun[-1].get("average", "mean"))
    past = [stock.biology(one) for one in begun[-1]["years"]]
    return {name: average([one[name] for one in past], axis=0) for name in stock.today}


def in_force(table, year, before):
    return table[max(years)] if (years := [one for one in table if one <= year]) else before


def by_group(stock, values):
    """(..., cell) as (..., area, sex, age), without the axes that a result leaves out."""
    shape = stock.structure
    grouped = values.reshape(*values.shape[:-1], shape.areas, shape.sexes, -1, AGES).sum(axis=-2)
    return grouped.squeeze()


@on_random_cases(4)
def test_a_true_history_is_replayed(seed):
    differences = fishcast.check(assessment_of(Dice(seed).structure()))
    for name in differences.data_vars:
        assert differences[name].max() < 1e-9, name


@on_random_cases(8)
def test_effort_biology_and_recruitment_give_the_true_future(seed):
    dice = Dice(seed)
    structure = dice.structure()
    steps, biology = dice.effort(structure, reference_points=False), dice.biology()
    drawn, factors, ages = dice.whole(LAST, LAST + 1), dice.by_year(0.5, 1.5), dice.some(0, 4)
    result = project(
        assessment_of(structure), effort=steps, biology=biology, f_ages=ages, keep="all",
        recruitment=[{**CURVE, "from": drawn, "multiplier": factors}],
    )  # fmt: skip
    for run, stock in enumerate(stocks_of(structure)):

        def spawner(year, stock=stock):
            if year < drawn:
                return lambda _: stock.recruits[year]
            return lambda parents: stock.curve(parents) * in_force(factors, year, 1)

        plan = [(f_in(stock, steps, y), biology_in(stock, biology, y), spawner(y)) for y in FUTURE]
        years, recruits = stock.project(LAST, plan)
        numbers, ssb, killed, catch, _ = map(np.array, zip(*years.values(), strict=True))
        f = np.array([step[0] for step in plan])
        weight, landed = ([s[1][key] for s in plan] for key in ("weight", "retained_weight"))
        expected = {
            "ssb": ssb,
            "recruits": [recruits[year] for year in FUTURE],
            "numbers": by_group(stock, numbers),
            "biomass": (numbers * np.array(weight)[:, 0]).sum(axis=1),
            "catch_by_season": catch,
            "catch": catch.sum(axis=1),
            "retained": (killed * landed).sum(axis=(1, 3)),
            "catch_at_age": np.moveaxis(by_group(stock, killed.sum(axis=1)), 1, -1),
            "mean_f": f.sum(axis=(1, 2))[:, np.isin(stock.age, ages)].mean(axis=1),
        }
        for name, values in expected.items():
            assert_close(result[name][run], values, 1e-8, name)


@on_random_cases(3)
def test_reference_points_are_the_true_ones(seed):
    dice = Dice(seed)
    structure, past = dice.structure(), dice.past()
    found = fishcast.refpoints(assessment_of(structure), spr=0.35, **past).isel(bootstrap=1)
    stock = stocks_of(structure)[1]
    f = mean_f(stock, **past)
    times = found["f_multiplier"].to_series()
    best = stock.equilibrium(stock.fmsy(f) * f)
    assert_close([found["msy"], found["ssb_msy"]], [best.catch.sum(), best.ssb], 1e-5)
    assert_close(found["ssb0"], stock.equilibrium(0).ssb)
    assert_close(stock.spr(times["spr35"] * f), 0.35)
    assert_close(found["catch"].sel(point="current"), stock.equilibrium(f).catch.sum())

    def slope(at):
        return np.diff([stock.per_recruit(x * f).catch.sum() for x in (at, at + 1e-6)]).item()

    assert_close(slope(times["f0.1"]) / slope(0), 0.1, 1e-3)
    lag = structure.lag
    survival = [stock.recruits[year] / stock.history[year - lag].ssb for year in YEARS[lag:]]
    if np.isfinite(times["fmed"]):
        assert_close(stock.per_recruit(times["fmed"] * f).ssb, 1 / np.median(survival))
    else:
        assert stock.per_recruit(0).ssb < 1 / np.median(survival)


@on_random_cases(4)
def test_dynamic_unfished_ssb_is_that_of_the_stock_never_fished(seed):
    dice = Dice(seed)
    structure, factors = dice.structure(), dice.by_year(0.6, 1.4)
    assessment, stock = assessment_of(structure), stocks_of(structure)[1]
    past = stock.relive(dict.fromkeys(YEARS, 0))
    found = fishcast.refpoints(assessment)["dynamic_unfished"][1]
    assert_close(found, [year.ssb for year in past[0].values()])

    def spawner(year):
        factor = stock.deviations[year] if year == LAST else in_force(factors, year, 1)
        return lambda ssb: factor * stock.curve(ssb)

    result = project(assessment, recruitment=[{**CURVE, "from": LAST + 1, "multiplier": factors}])
    future, _ = stock.project(LAST, [(0, stock.today, spawner(year)) for year in FUTURE], past)
    found = analysis.moving_refpoints(result, assessment)["dynamic_unfished"][1]
    assert_close(found, [year.ssb for year in future.values()])


@on_random_cases(6)
def test_f_is_recovered_from_tables_of_catch_at_age(seed):
    dice = Dice(seed)
    structure = dice.structure(areas=1, stragglers=False, settling_season=1, lag=1)
    stock = stocks_of(structure)[0]
    by_sex = ("year", "season", "sex", "age")

    def table(dims, values):
        values = np.array(values)
        return dims, values.reshape(*values.shape[:-1], structure.sexes, AGES)

    def biology(name):
        return [stock.biology(year)[name] for year in YEARS]

    at = structure.spawning_season - 1
    by_fleet = ("year", "season", "fleet", "sex", "age")
    data = xr.Dataset(
        {
            "numbers": table(("year", "sex", "age"), [y.numbers for y in stock.history.values()]),
            "catch_at_age": table(by_fleet, [year.killed for year in stock.history.values()]),
            "catch_weight": table(by_fleet, biology("catch_weight")),
            "natural_mortality": table(by_sex, biology("natural_mortality")),
            "weight": table(by_sex, biology("weight")),
            "maturity": table(("sex", "age"), stock.maturity),
            "season_length": ("season", stock.lengths),
            "r0": stock.r0,
            "ssb0": stock.ssb0,
            "steepness": stock.steepness,
        },
        {
            "year": YEARS,
            "season": np.arange(structure.seasons) + 1,
            "fleet": np.arange(FLEETS) + 1,
            "sex": ["female", "male"][: structure.sexes],
            "age": np.arange(AGES) + 1,  # recruits are a year old
        },
        {
            "spawning_time": stock.lengths[:at].sum() + structure.spawning_time * stock.lengths[at],
            "catch_equation": "pope" if structure.pope else "baranov",
        },
    )
    past = dice.past()
    result = project(fishcast.Assessment(data), effort=[past])
    years, _ = stock.project(LAST, [(mean_f(stock, **past), stock.today, stock.curve)] * 8)
    assert_close(result["ssb"][0], [year.ssb for year in years.values()])
    assert_close(result["catch"][0], [year.catch.sum(axis=0) for year in years.values()])
    assert_close(result["past_ssb"][0], [year.ssb for year in stock.history.values()])


def share_by(rule, status):
    if rule["shape"] == "table":
        return np.interp(status, *np.transpose(rule["points"]))
    x = np.clip((status - rule["limit_point"]) / (rule["trigger"] - rule["limit_point"]), 0, 1)
    half = rule.get("x50", 0.5)
    return x * (1 - half) / (half + x * (1 - 2 * half))


@on_random_cases(8)
def test_a_rule_decides_as_the_manual_says(seed):
    dice = Dice(seed)
    structure = dice.structure()
    stock, f = stocks_of(structure)[1], stocks_of(structure)[1].f[LAST]
    rule = dice.rule_shape() | {"lag": dice.whole(0, 2), "period": dice.whole(1, 3)}
    rule |= {"from": dice.whole(LAST, LAST + 2), "observation": {"bias": dice.pick(0, 0.2)}}
    rule |= dice.pick({"multiplier": 1.4}, {"spr": 0.4}, {"fmsy": 0.8})
    if "multiplier" in rule:
        rule["fleets"] = dice.some(1, FLEETS)
    ruled = np.isin(np.arange(FLEETS) + 1, rule.get("fleets", [1, 2, 3]))
    keys, tac, seen = {}, 100, 1 + rule["observation"]["bias"]
    if sets_tac := dice.chance():  # allotted to fish that no one catches, so that F stays put
        rule |= {"sets": "tac", "allocation": {"tac": 1}, "initial_tac": tac}
        rule |= dice.maybe(max_increase=0.2, max_decrease=0.1)
        keys["limits"] = [{"name": "tac", "heavier_than": 1000}]
    result = project(assessment_of(structure), keys, rule=rule).isel(run=1)

    full, unit = rule.get("multiplier"), {"absolute": 1, "ssb0": stock.ssb0}
    if "spr" in rule:
        full = optimize.brentq(lambda times: stock.spr(times * f) - rule["spr"], 0, 20)
    if "fmsy" in rule or rule["relative_to"] == "ssb_msy":
        fmsy = stock.fmsy(f)
        full, unit["ssb_msy"] = full or rule["fmsy"] * fmsy, stock.equilibrium(fmsy * f).ssb
    unspawned = structure.spawning_season > 1 or structure.spawning_time > 0
    years, recruits, multiplier, decided = dict(stock.history), stock.recruits, 1, []

    def live(year, multiplier):
        step = np.where(ruled, multiplier, 1)[:, None] * f, stock.today, stock.curve
        return stock.project(year, [step], (years, recruits))

    for year in FUTURE:
        one, recruits = live(year, 1)
        years |= one
        if year >= rule["from"] and (year - rule["from"]) % rule["period"] == 0:
            then = year - rule["lag"]
            status = seen * years[then - unspawned].ssb / unit[rule["relative_to"]]
            multiplier = full * share_by(rule, status)
            cohort = recruits[then - (then == year and unspawned and structure.lag == 0)]
            at_rule = np.where(ruled, multiplier, 1)[:, None] * f
            ahead = years[then - 1].survivors, cohort, recruits[then - 1], at_rule, stock.today
            wanted = seen * stock.live(*ahead).catch[:, ruled].sum()
            wanted = max(wanted, tac * (1 - rule.get("max_decrease", 1)))
            tac = (
                min(wanted, tac * (1 + rule["max_increase"]))
                if "max_increase" in rule and tac
                else wanted
            )
        if not sets_tac:
            one, recruits = live(year, multiplier)
            years |= one
        decided.append(tac if sets_tac else multiplier)
    assert_close(result["tac" if sets_tac else "rule_multiplier"], decided, 1e-5)
    assert_close(result["ssb"], [years[year].ssb for year in FUTURE], 1e-5)


@on_random_cases(3)
def test_solve_finds_the_multiplier_that_gave_an_ssb(seed):
    dice = Dice(seed)
    structure, truth, first = (
        dice.structure(),
        dice.number(0.2, 1.6),
        dice.whole(LAST + 1, LAST + 3),
    )
    assessment, fleets = assessment_of(structure), dice.some(1, FLEETS)
    if dice.chance():
        asked, keys = {"fleets": fleets}, {}
        scaled = {"effort": [{"years": LAST}, {"from": first, "multiplier": truth, **asked}]}
    else:
        quota = {"name": "cap", "tonnes": {LAST: 30}, **dice.maybe(carry_over=0.2)}
        asked, keys = {"scale": "limits"}, {"limits": [quota]}
        scaled = {"limits": [quota | {"tonnes": {LAST: 30, first: 30 * truth}}]}
    goal = project(assessment, scaled)["ssb"][:, -1].min().item()
    scenario = scenario_of(keys)
    found = fishcast.solve(
        assessment, scenario, above=goal, probability=1, from_year=first, **asked
    )
    assert found.multiplier == pytest.approx(truth, rel=1e-3)


@on_random_cases(3)
def test_a_fit_recovers_the_curve_behind_a_long_series(seed):
    """Each SSB comes twice, with opposite errors, so the estimates are exact."""
    dice = Dice(seed)
    a, k, sigma, lag = dice.number(0.5, 9), 10 ** dice.number(1, 7), dice.number(0.1, 0.7), 2
    curve, shape = dice.pick(
        ("beverton-holt", lambda x: x / (1 + x)),
        ("ricker", lambda x: x * np.exp(-x)),
        ("two-line", lambda x: np.minimum(x, 1)),
    )
    ssb = np.repeat(k * dice.random.permutation(np.geomspace(0.2, 4, 15)), 2)
    recruits = a * k * shape(ssb / k) * np.exp(np.tile([sigma, -sigma], 15))
    gap = [np.nan] * lag
    series = pd.DataFrame({"year": range(32), "ssb": [*ssb, *gap], "recruits": [*gap, *recruits]})
    row = fishcast.fit(series.assign(year=series["year"] + 1980), curve, lag=lag).table.iloc[0]
    assert [row["a"], row["k"], row["sigma"]] == pytest.approx([a, k, sigma], rel=1e-3)


@on_random_cases(6)
def test_a_simulation_shows_the_true_stock(seed):
    dice = Dice(seed)
    structure, ages = dice.structure(), dice.some(1, AGES - 1)
    stock = stocks_of(structure)[1]
    years, _ = stock.project(LAST, [(stock.f[LAST], stock.today, stock.curve)] * 3)
    sim = fishcast.Simulation(assessment_of(structure), scenario_of())
    for year in years.values():
        seen = year.numbers * np.isin(stock.age, ages)
        assert_close(sim.index(cv=0, ages=ages)[1], seen @ stock.today["weight"][0])
        assert_close(sim.index(cv=0, ages=ages, units="numbers", catchability=2)[1], 2 * seen.sum())
        assert_close(sim.numbers[1, ..., 1:], by_group(stock, year.numbers)[..., 1:])
        sim.step(seasons=(done := dice.whole(1, structure.seasons)))
        assert_close(sim.catch[1, -1], year.catch[:done].sum(axis=0))
        if sim.season > 1:
            sim.step()


@on_random_cases(3)
def test_kobe_judges_the_f_that_was_applied(seed):
    dice = Dice(seed)
    structure = dice.structure(seasons=1, stragglers=False)
    assessment, stock = assessment_of(structure), stocks_of(structure)[1]
    keys = {"effort": dice.effort(structure), **dice.management(structure)}
    result = project_if_possible(assessment, keys, keep="f_at_age")
    found = analysis.kobe(result, assessment)["f_ratio"][1]
    for ratio, f in zip(found.values, result["f_at_age"].values[1], strict=True):
        f = f.reshape(-1, FLEETS).T[None]
        if (f.sum(axis=1) > 0.01).all():  # else the yield may have no peak
            times = 0.3 / f.sum(axis=1).mean()
            assert_close(ratio, 1 / (times * stock.fmsy(times * f)), 1e-3)
