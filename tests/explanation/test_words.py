"""Every key of a scenario has words, and the words say what the plan does."""

import typing
from pathlib import Path

import pytest
from proposals import scenario
from pydantic import BaseModel
from stocks import make_stock

import fishcast
from fishcast._support.errors import collecting
from fishcast._support.model_year import ModelYear
from fishcast.engine.gate import checked_plan
from fishcast.engine.results.outline import outline_of
from fishcast.explanation.account import Account
from fishcast.explanation.earlier import presumed_outline
from fishcast.explanation.phrases import UNWORDED
from fishcast.explanation.words import in_words

STOCK = fishcast.Assessment(
    make_stock().data.assign_coords(fleet_name=("fleet", ["trawl", "longline", "seine"]))
)
# One table of each kind, all in force. The keys under test are added to these.
WHOLE = scenario(
    start={"equilibrium": 1, "effort": [{"years": 2010}]},
    biology=[{"years": 2010}],
    limits=[{"name": "a", "tonnes": 1}],
    targets=[{"name": "b", "tonnes": 1}],
    transfers=[{"source": "a", "destination": "b", "share": 0.1}],
    rule={"period": 1},
    implementation={"f_sigma": 0.1},
    variation=[{"of": "f", "cv": 0.1}],
)
# What a table needs beside the key under test, and values for the keys that take no plain number.
CONTEXT = {
    "limit_point": {"shape": "ramp", "trigger": 2},
    "trigger": {"shape": "ramp", "limit_point": 0},
    "threshold": {"model": "resample"},
    "abc": {"p_star": 0.4, "sigma": 0.5, "sigma_growth": 0.1},
    "pool": {"model": "resample"},
    "pool_below": {"model": "resample", "threshold": 1},
    "probabilities": {"model": "mixture", "models": [{"model": "resample"}]},
    "below": {"model": "resample", "threshold": 1},
    "years_below": {"model": "resample", "threshold": 1},
}
LISTS = {"models": "mixture", "curves": "best"}
VALUES = {
    "pool": [1, 2],
    "pool_below": [1, 2, 3, 4, 5],
    "probabilities": [1],
    "groups": {"all": [1, 2]},
    "allocation": {"a": 1},
    "fleet_shares": {"2010": {"1": 1}},
    "p_star": 0.4,
    "sigma": 0.5,
    "projected_ssb": True,
    "past_multipliers": {"1": 0.5},
    "maturity_at_age": {"3": 0.5},
    "points": [[0, 1]],
    "file": "/data/sst.csv",
    "shape": "constant",
    "table": {"year": [2010], "environment": [1]},
    "first_year": 2010,
    "sets": "f",
    "of": ["f"],
    "by": ["age"],
    **dict.fromkeys(["model", "mean", "solver", "errors", "relative_to"], "some"),
}


def worded(keys, outline):
    topics = in_words(Account(keys, outline, ModelYear()))
    return " ".join(line for topic in topics.values() for line in topic)


def said(**keys):
    with collecting(silently=True):
        plan = checked_plan(STOCK, scenario(**keys))
    return worded(plan.scenario.to_dict(), outline_of(plan))


def with_keys(added):
    """The words of `WHOLE`, had its tables also held these keys."""
    keys = WHOLE.to_dict()
    for key, value in added.items():
        if isinstance(keys.get(key), list):
            keys[key][0] |= value
        elif key == "start" and "effort" in value:
            keys[key]["effort"][0] |= value["effort"]
        else:
            keys[key] = keys[key] | value if isinstance(keys.get(key), dict) else value
    return worded(keys, presumed_outline(WHOLE, STOCK.fleets, 4))


def table_in(annotation):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(table_in, typing.get_args(annotation))), None)


def one_key_at_a_time(model):
    for name, field in model.model_fields.items():
        key = field.alias or name
        if key in LISTS:  # of tables within a phase
            for keys in one_key_at_a_time(table_in(field.annotation)):
                yield {"model": LISTS[key], key: [keys | {"model": keys.get("model", "ricker")}]}
        elif key == "caps" or (key, model.__name__) == ("effort", "Overfishing"):
            whole = {"tonnes": 1} if key == "caps" else {"years": 2010}
            yield from (
                {key: [whole | one]} for one in one_key_at_a_time(table_in(field.annotation))
            )
        elif key == "segments":  # tables by name
            yield from (
                {key: {"a": keys}} for keys in one_key_at_a_time(table_in(field.annotation))
            )
        elif table := table_in(field.annotation):
            yield from (
                {key: {**CONTEXT.get(key, {}), **keys}} for keys in one_key_at_a_time(table)
            )
        else:
            yield {**CONTEXT.get(key, {}), key: VALUES.get(key, 1)}


def test_every_key_of_a_scenario_has_words():
    every = list(one_key_at_a_time(fishcast.Scenario))
    assert len(every) > 100
    assert [keys for keys in every if UNWORDED in with_keys(keys)] == []


@pytest.mark.parametrize(
    "path",
    sorted((Path(__file__).parents[2] / "examples").glob("*.toml")),
    ids=lambda path: path.name,
)
def test_every_example_has_words(path):
    example = fishcast.read_scenario(path)
    outline = presumed_outline(example, {number: f"F{number}" for number in range(1, 27)})
    assert UNWORDED not in worded(example.to_dict(), outline)


@pytest.mark.parametrize(
    "table", ["recruitment", "effort", "limits", "targets", "transfers", "biology", "rule", "start"]
)
def test_an_unknown_key_is_shown_not_dropped(table):
    words = with_keys({table: {"moon": [1, "full"]}, "tides": {"spring": 2}})
    assert 'moon = [1, "full"]' in words
    assert 'tides = {"spring": 2}' in words


BASE = {"years": 2010}
BLOCKS = [{"name": "a", "tonnes": 6000, "block_years": 3}]
TAC = {"from": 2011, "sets": "tac", "tonnes": 500, "allocation": {"a": 0.5}}


@pytest.mark.parametrize(
    ("keys", "sentence"),
    [
        (
            {"effort": [BASE, {"from": 2014, "fleets": "1-2", "ages": "3+", "years": "2002-2004",
                               "multiplier": 2}]},
            "2014–2017: the F of trawl and longline is that of 2010, then the geometric mean of"
            " 2002–2004 at ages 3 and over, then multiplied by 2 at ages 3 and over.",
        ),
        (
            {"effort": [BASE, {"from": 2012, "multiplier": 0.8},
                        {"from": 2015, "multiplier": 0.5}]},
            "2015–2017: the F of all fleets is that of 2010, then multiplied by 0.4 in all",
        ),
        (
            {"effort": [BASE, {"multiplier": 0.8}, {"ages": 1, "multiplier": 0.5}]},
            "multiplied by 0.8, then multiplied by a further 0.5 at age 1.",
        ),
        (
            {"effort": [BASE, {"fleets": 3, "closed": True}, {"fleets": 3, "years": 2010}]},
            "2010–2017: the F of seine is that of 2010.",
        ),
        ({"effort": [BASE, {"fleets": 3, "multiplier": 0}]}, "that leaves no F for seine."),
        (
            {"rule": {"from": 2013, "fleets": 1}},
            "2013–2017: the F of trawl is the geometric mean of 2008–2010, then scaled by the rule",
        ),
        (
            {"limits": [{"name": "a", "fleets": 3, "block_years": 2,
                         "tonnes": {2015: float("inf"), 2012: 6600}}]},
            "“a”: no limit until 2012, then at most 6,600 t in each block of 2 years until 2016,"
            " then no limit, for seine.",
        ),
        (
            {"limits": [{"name": "a", "tonnes": {2013: 90}, "opens_in_season": 3}]},
            "So the amount for 2013 applies from season 3 of 2013 to the end of season 2 of 2014.",
        ),
        (
            {"limits": BLOCKS, "rule": TAC},
            "at most 6,000 t in each block of 3 years until 2013, then three times its 50% share",
        ),
        (
            {"limits": BLOCKS, "rule": {**TAC, "period": 2}},
            "a new TAC takes hold in 2013 and 2016."
            " The TAC that is set in 2011 and 2017 never does.",
        ),
        ({"limits": BLOCKS}, "The period from 2016 is unfinished when 2017 ends."),
        (
            {"rule": {"shape": "ramp", "limit_point": 0.077, "trigger": 0.2,
                      "relative_to": "ssb0"}},
            "nothing at or below 7.7% of unfished SSB, and rises in a straight line to full"
            " strength at 20% of unfished SSB.",
        ),
        (
            {"recruitment": [{"from": 2011, "model": "assessment"}]},
            "2010: recruits are the assessment's. 2011–2017: recruits follow the assessment's own"
            " stock-recruit curve, a Beverton–Holt curve. Steepness is 0.8.",
        ),
        (
            {"recruitment": [{"from": 2013, "model": "constant"},
                             {"model": "resample", "multiplier": {2000: 3, 2005: 2, 2015: 9}}]},
            "2010–2012: recruits are drawn at random from those of all assessed years. Recruits are"
            " multiplied by 2 from 2010. 2013–2017: recruits follow a constant mean",
        ),
    ],
)  # fmt: skip
def test_sentences(keys, sentence):
    assert sentence in said(**keys)


def test_a_rules_unit_of_ssb_has_a_figure_unless_it_differs_between_runs():
    ramp = {"shape": "ramp", "limit_point": 0.1, "trigger": 0.2}
    virgin = STOCK.data["ssb0"].median().item()
    assert f"Here virgin SSB is {virgin:,.0f} t." in said(rule=ramp | {"relative_to": "virgin"})
    dynamic = said(rule=ramp | {"relative_to": "dynamic_unfished"})
    assert "20% of dynamic unfished SSB" in dynamic
    assert "Here" not in dynamic
