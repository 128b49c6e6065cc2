"""Each scenario of a report in plain words, and how it differs from the first."""

import hashlib
import json
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from fishcast._support.display import plural
from fishcast._support.errors import FishcastError
from fishcast._support.ranges import describe
from fishcast.engine.results.outline import Outline
from fishcast.explanation.account import Account
from fishcast.explanation.earlier import presumed_outline
from fishcast.explanation.phrases import listed, percent, span
from fishcast.explanation.words import ABSENT, in_words
from fishcast.report.cases import Case
from fishcast.scenario.scenario import recorded_scenario

Topics = dict[str, list[str]]

_MOST_VARIANTS = 4  # wordings of one topic among an ensemble's models
_STEERED = "Steering"
_PROCEDURE = "Management procedure"
_STEERABLE = (_STEERED, "Fishing mortality", "Catch limits", "Catch targets", "Control rule")


class Told(NamedTuple):
    """The topics in which a scenario differs from the first, and a list of the others."""

    topics: Topics
    same: str


def accounts(cases: Sequence[Case]) -> Iterator[Told]:
    """One for each case. What steering may have changed is never called the same."""
    first = _topics(cases[0])
    yield Told(first, "")
    for case in cases[1:]:
        topics = _topics(case)
        if topics["Assessment"] == first["Assessment"] and (edits := _edits(case, cases[0])):
            topics["Assessment"].append(
                f"Its files are those of scenario 1, but its figures differ in {edits}."
            )
        if "Fishing mortality" in topics and "Fishing mortality" in first:
            topics |= {
                topic: [ABSENT.get(topic, "None.")] for topic in first if topic not in topics
            }
        apart: Sequence[str] = _STEERABLE if _STEERED in topics else ()
        same = [topic for topic, said in topics.items() if first.get(topic) == said]
        if "program" in case.summary.attrs:  # nothing is known of it
            apart = tuple(topics)
        same = [topic for topic in same if topic not in apart]
        news = {
            topic: said if topic in apart else _news(topic, said, first.get(topic, []))
            for topic, said in topics.items()
            if topic not in same
        }
        yield Told(news, listed([topic.lower() for topic in same]))


def models(case: Case) -> str:
    """An ensemble's models and their weights; empty for a single model."""
    origin = json.loads(case.summary.attrs.get("assessment_origin", "{}"))
    pairs = zip(origin.get("names", ()), origin.get("weights", ()), strict=False)
    return listed([f"{name} ({percent(weight)})" for name, weight in pairs])


def checksum(files: Sequence[Sequence[str]]) -> str:
    """The SHA-256 of a result's one input file, or that of its files' own, one a line."""
    if len(files) == 1:
        return files[0][2]
    return hashlib.sha256("".join(f"{file[2]}\n" for file in files).encode()).hexdigest()


def _topics(case: Case) -> Topics:
    topics = {"Assessment": [_assessment(case)]}
    if program := case.summary.attrs.get("program"):
        made = f"{program} made these {int(case.values('runs')):,} runs"
        return topics | {"Scenario": [f"{made}. Its result does not record how."]}
    if case.procedure:
        topics[_PROCEDURE] = case.procedure["words"]
    elif "steered" in case.summary.attrs:
        topics[_STEERED] = [
            "This projection was steered step by step from Python, on top of the F and the amounts"
            " below. Its scenario file does not reproduce it.",
            *str(case.summary.attrs.get("steering", "")).splitlines(),
        ]
    try:
        outlines = _recorded(case) or [_presumed(case)]
    except FishcastError as error:
        return topics | {"Scenario": [f"It cannot be put into words: {error}"]}
    worded = [in_words(Account(case.keys, one, case.model_year)) for one in outlines]
    names = [outline["model"] for outline in outlines]
    topics |= {topic: _merged([one[topic] for one in worded], names) for topic in worded[0]}
    topics["Runs"] = [*topics["Runs"], _extent(case)]
    return topics


def _recorded(case: Case) -> list[Outline]:
    return list(json.loads(case.summary.attrs.get("plan") or "[]"))


def _presumed(case: Case) -> Outline:
    fleets = dict(zip(case.labels("fleet"), case.labels("fleet_name"), strict=True))
    return presumed_outline(recorded_scenario(case.keys), fleets, len(case.labels("season")))


def _merged(by_model: list[list[str]], names: list[str]) -> list[str]:
    """The paragraphs that all models share, then each model's own."""
    shared = [one for one in by_model[0] if all(one in said for said in by_model)]
    owners: dict[tuple[str, ...], list[str]] = {}
    for name, said in zip(names, by_model, strict=True):
        if own := tuple(one for one in said if one not in shared):
            owners.setdefault(own, []).append(f"“{name}”")
    variants = [
        f"In {plural('model', len(some))} {listed(some)}: {one}"
        for own, some in list(owners.items())[:_MOST_VARIANTS]
        for one in own
    ]
    if len(owners) > _MOST_VARIANTS:
        variants.append("The other models differ too; `fishcast explain` shows each.")
    return shared + variants


def _assessment(case: Case) -> str:
    files = json.loads(case.summary.attrs.get("inputs", "[]"))
    if not files:
        return "Not recorded."
    named = (
        f"{len(files):,} bootstraps, {files[0][1]} to {files[-1][1]}" if files[1:] else files[0][1]
    )
    if all(file[2] for file in files):
        named += f" (checksum {checksum(files)[:8]})"
    return f"{named}. The models are {models(case)}." if models(case) else f"{named}."


def _extent(case: Case) -> str:
    """What the result holds of its scenario, and what made it."""
    runs, years = int(case.values("runs")), case.labels("year")
    is_part = [years[0], years[-1]] != [case.keys["first_year"], case.keys["last_year"]]
    version = case.summary.attrs.get("fishcast_version", "of an unknown version")
    part = f" of {span(describe(years))} only" if is_part else ""
    said = f"The result holds {runs:,} {plural('run', runs)}{part}, from fishcast {version}."
    if not _recorded(case):
        said += (
            " That release recorded no plan, so this account is worked out from the scenario, and"
            " lacks the figures that need the assessment."
        )
    return said


def _edits(case: Case, first: Case) -> str:
    """The variables in which two assessments differ, as far as their totals show it."""
    names = [
        key.partition(" ")[0].replace("_", " ")
        for ours, theirs in zip(_recorded(case), _recorded(first), strict=False)
        for key, total in ours["totals"].items()
        if not math.isclose(total, theirs["totals"].get(key, total), rel_tol=1e-7)
    ]
    return listed(list(dict.fromkeys(names)))


def _news(topic: str, said: list[str], first: list[str]) -> list[str]:
    """Only the limits that differ from the first scenario's, if it has the same ones."""

    def limits(paragraphs: list[str]) -> dict[str, str]:
        return {one.partition("”: ")[0]: one for one in paragraphs if one.startswith("“")}

    ours, theirs = limits(said), limits(first)
    same = [one for name, one in ours.items() if theirs.get(name) == one]
    timing = [[one for one in some if not one.startswith("“")] for some in (said, first)]
    if topic == "Catch limits" and same and [*ours] == [*theirs] and timing[0] == timing[1]:
        return [*(one for one in said if one not in same), "The other limits are as in scenario 1."]
    return said
