import typing
from pathlib import Path

import pytest
from pydantic import BaseModel

import fishcast
from fishcast.report.phrases import UNWORDED, threshold_words
from fishcast.report.words import in_words

FLEETS = {1: "trawl", 2: "longline", 3: "seine"}
BASE = {"first_year": 2020, "last_year": 2030}
# What a table needs beside the key under test, and values for the keys that take no plain number.
CONTEXT = {
    "recruitment": {"model": "ricker"},
    "limit_point": {"shape": "ramp", "trigger": 2},
    "trigger": {"shape": "ramp", "limit_point": 0},
    "threshold": {"model": "resample"},
    "below": {"model": "resample", "threshold": 1},
    "years_below": {"model": "resample", "threshold": 1},
}
VALUES = {
    "groups": {"all": [1, 2]},
    "allocation": {"a": 1},
    "maturity_at_age": {"3": 0.5},
    "points": [[0, 1]],
    "file": "/data/sst.csv",
    "shape": "constant",
    **dict.fromkeys(["model", "mean", "solver", "errors", "relative_to"], "some"),
}


def said(**keys):
    return " ".join(line for topic in in_words({**BASE, **keys}, FLEETS).values() for line in topic)


def table_in(annotation):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(table_in, typing.get_args(annotation))), None)


def one_key_at_a_time(model):
    for name, field in model.model_fields.items():
        key = field.alias or name
        if table := table_in(field.annotation):
            yield from (
                {key: {**CONTEXT.get(key, {}), **keys}} for keys in one_key_at_a_time(table)
            )
        else:
            yield {**CONTEXT.get(key, {}), key: VALUES.get(key, 1)}


def test_every_key_of_a_scenario_has_words():
    every = list(one_key_at_a_time(fishcast.Scenario))
    assert len(every) > 100
    assert [keys for keys in every if UNWORDED in said(**keys)] == []


@pytest.mark.parametrize(
    "path",
    sorted((Path(__file__).parents[2] / "examples").glob("*.toml")),
    ids=lambda path: path.name,
)
def test_every_example_has_words(path):
    assert UNWORDED not in said(**fishcast.read_scenario(path).to_dict())


@pytest.mark.parametrize(
    "table", ["recruitment", "effort", "limits", "targets", "transfers", "biology", "rule", "start"]
)
def test_an_unknown_key_is_shown_not_dropped(table):
    words = said(**{table: [{"moon": [1, "full"]}], "tides": {"spring": 2}})
    assert 'moon = [1, "full"]' in words
    assert 'tides = {"spring": 2}' in words


@pytest.mark.parametrize(
    ("keys", "sentence"),
    [
        (
            {
                "effort": [
                    {
                        "from": 2024,
                        "fleets": "1-2",
                        "ages": "3+",
                        "years": "2002-2004",
                        "multiplier": 2,
                    }
                ]
            },
            "From 2024, the F of trawl and longline at ages 3 and over is the geometric mean of"
            " 2002–2004, then is multiplied by 2.",
        ),
        (
            {
                "limits": [
                    {
                        "name": "a",
                        "fleets": 3,
                        "tonnes": {"2025": float("inf"), "2022": 6600},
                        "block_years": 2,
                    }
                ]
            },
            "“a”: at most 6,600 t from 2022 and any amount from 2025 in each block of 2 years,"
            " for seine.",
        ),
        (
            {
                "rule": {
                    "shape": "ramp",
                    "limit_point": 0.077,
                    "trigger": 0.2,
                    "relative_to": "ssb0",
                }
            },
            "nothing at or below 7.7% of unfished SSB, and rises in a straight line to full"
            " strength at 20% of unfished SSB.",
        ),
        (
            {"limits": [{"name": "a", "tonnes": 90}], "rule": {"allocation": {"a": 1}}},
            "at most 90 t until the rule first decides, and then its share of the TAC each year",
        ),
        (
            {"recruitment": [{"model": "given", "file": "/home/me/r.csv", "table": {}}]},
            "Recruits are given by r.csv.",
        ),
    ],
)
def test_sentences(keys, sentence):
    assert sentence in said(**keys)


@pytest.mark.parametrize(
    ("label", "words"),
    [
        ("50000", "50,000 t"),
        ("20% unfished", "20% of unfished SSB"),
        ("lowest", "lowest past SSB"),
        ("mean of 10 lowest", "mean of 10 lowest"),
        ("ssb 2022", "SSB in 2022"),
        ("floating bmsy", "floating SSB at MSY"),
    ],
)
def test_thresholds(label, words):
    assert threshold_words(label, "t") == words


def test_phases_are_told_in_the_order_of_their_years():
    words = said(recruitment=[{"from": 2025, "model": "ricker"}, {"model": "resample"}])
    assert "assessment's" not in words
    assert words.index("drawn at random") < words.index("From 2025")
