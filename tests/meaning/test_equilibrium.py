"""An equilibrium stays still under each way of asking for its F or its catch."""

import numpy as np
import pytest
from meaning.draws import CURVE, Dice, assert_close, on_random_cases, project, quietly
from meaning.truth import AGES, FLEETS, LAST, YEARS, Structure, assess, assessment_of, stocks_of

import fishcast
from fishcast import analysis

pytestmark = quietly


class Still:
    """A stock in equilibrium at `times` its last F, as an assessment or as a [start]."""

    def __init__(self, dice, **fixed):
        self.dice, self.structure = dice, dice.structure(**fixed)
        self.stock = stock = stocks_of(self.structure)[0]
        self.times = dice.number(0.4, 1.3)
        self.f = self.times * stock.f[LAST]
        self.year = stock.equilibrium(self.f)
        self.effort = [{"years": LAST, "multiplier": self.times}]
        if dice.chance():
            self.assessment = assessment_of(self.structure, 1)
            self.keys = {"start": {"equilibrium": self.times, "effort": [{"years": LAST}]}}
        else:
            past = dict.fromkeys(YEARS, self.year), dict.fromkeys(YEARS, stock.curve(self.year.ssb))
            self.assessment, self.keys = assess([stock], [past]), {}

    def check(self, rtol=1e-6, **keys):
        keys = {"effort": self.effort, **self.keys, **keys}
        result = project(self.assessment, keys, keep="catch_by_season")
        assert_close(result["ssb"], self.year.ssb, rtol, "ssb")
        assert_close(result["catch_by_season"], self.year.catch, rtol, "catch")
        return result

    def quota(self):
        """A quota of just what the equilibrium catches, in any unit and on any calendar."""
        dice, stock, structure = self.dice, self.stock, self.structure
        keys = {"name": "quota", **dice.calendar(structure), **dice.part(structure)}
        unit, counts, weight = dice.pick(
            ("tonnes", "dead", stock.today["catch_weight"]),
            ("tonnes", "retained", stock.today["retained_weight"]),
            ("thousands", "dead", 1),
        )
        counted = self.year.killed * weight * np.isin(stock.age, keys.get("ages", stock.age))
        if dice.chance(0.3):
            keys["maturity"], counted = "mature", counted * stock.maturity
        season = np.arange(structure.seasons) + 1
        by_season = counted[:, np.subtract(keys.get("fleets", [1, 2, 3]), 1)].sum(axis=(1, 2))
        by_season *= np.isin(season, keys.get("seasons", season))
        amount, opens = by_season.sum() * keys.get("block_years", 1), keys.get("opens_in_season", 1)
        used = amount - by_season[: opens - 1].sum() if opens > 1 else 0
        return keys | {unit: amount, "counts": counts, "already_caught": max(used, 0)}


@on_random_cases(3)
def test_it_stays_under_each_way_of_asking_for_its_f(seed):
    still = Still(Dice(seed))
    stock, f, other = still.stock, still.f, {"years": LAST, "multiplier": 0.7}
    spr, fmsy = stock.spr(f), 1 / stock.fmsy(f)
    by_age = f.sum(axis=(0, 1)).reshape(-1, AGES)
    ways = [
        [other, {"spr": spr}],
        [other, {"fmsy": fmsy}],
        [other, {"match_years": LAST, "multiplier": still.times}],
        [*still.effort, {"fleets": 2, "multiplier": 3}, {"fleets": 2, "spr": spr}],
        [*still.effort, {"ages": "2+", "multiplier": 0.5}, {"ages": "2+", "spr": spr}],
    ]
    if len(by_age) == 1:
        ways.append([other, *({"ages": age, "f": by_age[0, age]} for age in range(AGES))])
    for steps in ways:
        still.check(1e-5, effort=steps)


@on_random_cases(8)
def test_it_stays_under_a_rule_that_asks_for_its_f(seed):
    still = Still(dice := Dice(seed))
    stock, f = still.stock, still.f
    fmsy = stock.fmsy(f)
    relative_to, unit = dice.pick(
        ("absolute", 1), ("ssb0", stock.ssb0), ("ssb_msy", stock.equilibrium(fmsy * f).ssb)
    )
    status = still.year.ssb / unit  # halfway up the ramp
    rule = {"shape": "ramp", "limit_point": 0, "trigger": 2 * status, "relative_to": relative_to}
    rule |= dice.pick({"multiplier": 2}, {"spr": stock.spr(2 * f)}, {"fmsy": 2 / fmsy})
    rule |= dice.maybe(lag=dice.whole(1, 3), period=2, **dice.later())
    if dice.chance():
        assert_close(still.check(1e-5, rule=rule)["rule_multiplier"], 1, 1e-5)
        return
    total = still.year.catch.sum()
    rule |= {"sets": "tac", "allocation": {"tac": 1}, "initial_tac": total}
    quota = {"name": "tac", **dice.maybe(block_years=2)}
    if "block_years" in quota:  # a block opens with the rule, so one may be half over at the start
        quota["already_caught"] = total * ((rule.get("from", LAST) - LAST) % 2)
    result = still.check(1e-4, rule=rule, **{dice.pick("limits", "targets"): [quota]})
    assert_close(result["tac"], total, 1e-5)


@on_random_cases(8)
def test_it_stays_under_limits_of_its_own_catch(seed):
    still = Still(dice := Dice(seed))
    limits = [still.quota() | {"name": name} | dice.maybe(carry_over=0.3) for name in "ab"]
    still.check(limits=limits)


@on_random_cases(8)
def test_it_stays_under_a_target_of_its_own_catch(seed):
    still = Still(dice := Dice(seed))
    targets = [still.quota() | {"name": f"{n}"} for n in range(dice.whole(1, 2))]
    result = still.check(1e-5, targets=targets)
    assert not (result["target_shortfall"] > 1e-4).any()


@on_random_cases(8)
def test_a_target_finds_its_f_from_another(seed):
    still = Still(dice := Dice(seed), seasons=1)
    catch = still.year.catch[0]
    targets = [{"name": f"{n}", "fleets": n + 1, "tonnes": catch[n]} for n in range(FLEETS)]
    wrong = [{"fleets": n + 1, "multiplier": dice.number(0.3, 3)} for n in range(FLEETS)]
    still.check(effort=[*still.effort, *wrong], targets=targets)


@on_random_cases(8)
def test_a_start_from_equilibrium_stays_under_any_steady_recruitment(seed):
    dice = Dice(seed)
    structure, level = dice.structure(), dice.number(100, 900)
    r0 = stocks_of(structure)[0].r0
    curve = dice.pick(
        {"model": "constant"},
        {"model": "beverton-holt-flat-top"},
        {"model": "ricker", "steepness": dice.number(0.6, 1.1), "ssb_per_recruit": 900 / r0},
        {"model": "hockey-stick", "hinge": dice.number(0.1, 0.9), "floor": dice.pick(0, 0.2)},
        {"model": "shepherd", "steepness": 0.7, "power": dice.number(0.9, 1.6)},
        {"model": "ricker-power", "steepness": 0.8, "power": dice.number(0.7, 1.5)},
        {"model": "survival", "z_fraction": 0.8, "power": 1.5, "ssb_per_recruit": 1200 / r0},
        {"model": dice.pick("beverton-holt", "ricker", "two-line"), "a": r0 / 200, "k": level},
    )
    phase = dice.pick(
        curve | {"deviations": "none"},
        curve | {"deviations": "none"},
        {"model": "resample", "years": LAST - 1} | dice.maybe(threshold=level),
        {"model": "resample", "years": LAST - 1, "years_below": LAST - 1, "threshold": level},
    )
    times = dice.number(0.2, 1.5)
    result = project(
        assessment_of(structure),
        recruitment=[phase | dice.maybe(multiplier=dice.number(0.6, 1.4))],
        effort=[dice.past() | {"multiplier": times}],
        biology=[{"years": dice.some(LAST - 9, LAST)}],
        start={"equilibrium": 1},
        keep="numbers",
    )
    for name in ("ssb", "recruits", "numbers", "catch"):
        assert_close(result[name], result[name].values[:, :1], name=name)


@on_random_cases(2)
def test_a_stock_at_msy_is_at_the_centre_of_the_kobe_plot(seed):
    dice = Dice(seed)
    structure, factor = dice.structure(), dice.pick(1, dice.number(0.7, 1.3))
    assessment, stock = assessment_of(structure), stocks_of(structure)[1]
    result = project(
        assessment, effort=[{"years": LAST, "fmsy": 1}], start={"equilibrium": 1},
        recruitment=[CURVE | {"multiplier": factor}], f_ages=dice.some(0, 4),
    )  # fmt: skip
    best = stock.equilibrium(stock.fmsy(stock.f[LAST], factor) * stock.f[LAST], factor)
    assert_close(result["ssb"][1], best.ssb, 1e-5)
    kobe, moving = analysis.kobe(result, assessment), analysis.moving_refpoints(result, assessment)
    assert_close([kobe["ssb_ratio"], kobe["f_ratio"]], 1, 1e-5)
    assert_close([moving["floating_bmsy"], moving["pseudo_constant_bmsy"]], result["ssb"], 1e-5)
    assert_close(moving["dynamic_unfished"][1], stock.equilibrium(0, factor).ssb)
    measures = fishcast.summary(result.isel(run=[1]), thresholds=["99% bmsy", "101% bmsy"],
                                assessment=assessment)  # fmt: skip
    assert measures["p_above"].mean("year").values.tolist() == [1, 0]
    assert measures["mean_catch"] == pytest.approx(best.catch.sum(), rel=1e-6)


def test_an_equilibrium_without_fish_is_warned_of():
    with pytest.warns(fishcast.FishcastWarning, match="bootstrap 1-2 has no fish"):
        result = project(assessment_of(Structure()), start={"equilibrium": 30})
    assert not result["ssb"].any()


def test_a_tac_that_is_charged_with_other_fleets_catch_is_warned_of():
    rule = {"sets": "tac", "fleets": "1-2", "allocation": {"tac": 1}}
    with pytest.warns(fishcast.FishcastWarning, match="TAC leaves out the catch of fleets 3"):
        project(assessment_of(Structure()), rule=rule, limits=[{"name": "tac"}])
