"""A control rule in words, with its decisions and when each takes hold."""

from bisect import bisect_right
from itertools import pairwise
from typing import NamedTuple

from fishcast._support.display import plural
from fishcast.explanation.account import Account
from fishcast.explanation.effort import step_in_words
from fishcast.explanation.phrases import Keys, Sentences, figures, listed, number, percent, say
from fishcast.explanation.quotas import quotas_in
from fishcast.scenario.advice import PStar
from fishcast.scenario.rule import UNITS_OF_SSB

_MOST_LISTED = 5  # years; more that are evenly spaced are given by their spacing
_LOOKING = {"trigger", "points", "waive_below"}  # the keys that make a rule look at SSB
_OBSERVATION: Sentences = {
    "sigma": "The rule sees the stock with a log error of standard deviation {}.",
    "bias": lambda bias: (
        f"On average it sees the stock {percent(abs(bias))} too {'small' if bias < 0 else 'large'}."
        if bias
        else ""
    ),
    "autocorrelation": "That error has an autocorrelation of {}.",
}
_SEGMENT: Sentences = {
    "initial_tac": "Before the first decision that TAC is {} t.",
    "max_increase": lambda share: f"Its own limit on a rise is {percent(share)}.",
    "max_decrease": lambda share: f"Its own limit on a fall is {percent(share)}.",
}
_EACH_TAC: Sentences = {
    "max_increase": lambda share: f"A segment's TAC may rise by at most {percent(share)}.",
    "max_decrease": lambda share: f"A segment's TAC may fall by at most {percent(share)}.",
}
_RULE: Sentences = {
    "lag": lambda years: f"Its view of the stock is {years} {plural('year', years)} out of date.",
    "observation": lambda keys: say(keys, "", _OBSERVATION),
    "allocation": lambda shares: (
        f"The TAC goes {listed([f'{percent(s)} to “{name}”' for name, s in shares.items()])}."
    ),
    "segments": lambda segments: " ".join(
        say(keys, f"“{name}” has its own TAC: what it would take at that F.", _SEGMENT)
        for name, keys in segments.items()
    ),
    "initial_tac": "The TAC before the first decision is {} t.",
    "max_increase": lambda share: f"It may rise by at most {percent(share)} at a decision.",
    "max_decrease": lambda share: f"It may fall by at most {percent(share)} at a decision.",
}


class Effect(NamedTuple):
    """Where and when one decision takes hold."""

    year: int  # at whose start the rule decides
    on: str | None  # the limit or target; None for F
    step: int | None  # None if it never does


def effects(account: Account) -> list[Effect]:
    """A TAC takes hold as each limit next opens, unless another decision comes first."""
    years, seasons = account.outline["decisions"], account.outline["seasons"]
    steps = [(year - account.keys["first_year"]) * seasons for year in years]
    if not years or account.keys["rule"].get("sets", "f") == "f":
        return [Effect(year, None, step) for year, step in zip(years, steps, strict=True)]
    found, rule = [], account.keys["rule"]
    for quota in quotas_in(account):
        if quota.name in (rule.get("allocation") or rule["segments"]):
            ruled = [step for step, run in quota.openings() if run["tac_share"] is not None]
            taken = {years[bisect_right(steps, step) - 1]: step for step in reversed(ruled)}
            found += [Effect(year, quota.name, taken.get(year)) for year in years]
    return found


def seen_in(account: Account, year: int) -> int | None:
    """The year whose SSB the decision of `year` looks at, if that is known."""
    age = account.outline["ssb_age"]
    return None if age is None else year - age - int(account.keys["rule"].get("lag", 0))


def paragraphs(account: Account) -> list[str]:
    """What the rule does, then its timetable; nothing if there is no rule."""
    said = [_rule(keys, account) for keys in account.tables("rule")]
    return said + _timetable(account) if said else []


def _timetable(account: Account) -> list[str]:
    years = account.outline["decisions"]
    if not years:
        return ["It never decides within the projection."]
    seen = seen_in(account, years[0]) if account.keys["rule"].keys() & _LOOKING else None
    first = "The first decision" if years[1:] else "That decision"
    when = f"It decides at the start of {_years(years)}."
    if seen is not None:
        when += f" {first} looks at the SSB of {seen}."
    found, names = effects(account), dict[str, list[str]]()
    if found[0].on is None:
        return [f"{when} Each decision takes hold at once, and lasts until the next."]
    for name in dict.fromkeys(effect.on for effect in found):
        own = [effect for effect in found if effect.on == name]
        names.setdefault(_uptake(own, account), []).append(f"“{name}”")
    return [when, *(f"For {listed(some)}, {words}" for words, some in names.items())]


def _uptake(own: list[Effect], account: Account) -> str:
    moments = [account.moment(effect.step) for effect in own if effect.step is not None]
    if not moments:
        return "no decision takes hold within the projection."
    season = f"season {moments[0][1]} of " if moments[0][1] > 1 else ""
    words = f"a new TAC takes hold in {season}{_years([year for year, _ in moments])}."
    if unused := [effect.year for effect in own if effect.step is None]:
        words += f" The TAC that is set in {_years(unused)} never does."
    return words


def _years(years: list[int]) -> str:
    gaps = {later - earlier for earlier, later in pairwise(years)}
    if len(years) <= _MOST_LISTED or len(gaps) > 1:
        return listed([str(year) for year in years])
    if gaps == {1}:
        return f"every year from {years[0]} to {years[-1]}"
    return f"{years[0]} and every {gaps.pop()} years after, up to {years[-1]}"


def _rule(keys: Keys, account: Account) -> str:
    unit = keys.pop("relative_to", "absolute")
    fleets = account.fishery.named(account.outline["ruled_fleets"])
    for in_timetable in ("from", "period", "fleets"):
        keys.pop(in_timetable, None)
    stretches = account.outline["stretches"]
    # The plan holds 1 where it has no figure: for closed fleets, and for a unit that varies by run.
    fished = [one for one in stretches if set(account.outline["ruled_fleets"]) - set(one["no_f"])]
    full = [value for stretch in fished for value in stretch["full"]]
    size = [value for stretch in stretches for value in stretch["unit"] if value != 1]
    units = f" {account.outline['ssb_units']}".rstrip()
    whole = UNITS_OF_SSB.get(unit, unit)

    def level(ssb: float) -> str:
        return (
            f"an SSB of {number(ssb)}{units}"
            if unit == "absolute"
            else f"{percent(ssb)} of {whole}"
        )

    what = "a total allowable catch (TAC)" if keys.pop("sets", "f") == "tac" else "F"
    opening = f"a rule sets {what} for {fleets}, at full strength {_full_strength(keys, full)}."
    shape = keys.pop("shape", "constant")
    if shape in ("ramp", "leaf"):
        opening += (
            f" It gives nothing at or below {level(keys.pop('limit_point'))}, and rises"
            f" {'in a straight line' if shape == 'ramp' else 'along a leaf-shaped curve'} to full"
            f" strength at {level(keys.pop('trigger'))}."
        )
    elif shape not in ("constant", "table"):
        keys["shape"] = shape
    sentences: Sentences = {
        "x50": lambda x: f"It gives half at {percent(x)} of the way between them.",
        "points": lambda points: (
            f"It gives {listed([f'{percent(share)} at {level(ssb)}' for ssb, share in points])},"
            " with straight lines between."
        ),
        **_advice(keys, account),
        **_RULE,
        **(_EACH_TAC if "segments" in keys else {}),
        "waive_below": lambda ssb: f"Below {level(ssb)} it may change freely.",
    }
    said = say(keys, opening, sentences)
    return f"{said} Here {whole} is {figures(size)}{units}." if size else said


def _advice(keys: Keys, account: Account) -> Sentences:
    on = "F" if keys.pop("buffer_on", "catch") == "f" else "the catch"

    def buffer(given: float | dict[str, float]) -> str:
        if not isinstance(given, dict):
            return f"A buffer multiplies {on} by {number(given)}."
        each = [f"{number(factor)} from {year}" for year, factor in given.items()]
        return f"A buffer multiplies {on} by {listed(each)}."

    def abc(given: Keys) -> str:
        first, years = account.keys["first_year"], account.outline["decisions"]
        ends = {year: PStar(**given).buffer_in(year, first) for year in years[:1] + years[-1:]}
        each = " to ".join(f"{factor:.3f} in {year}" for year, factor in ends.items())
        growth = given.get("sigma_growth")
        grows = f", which grows by {percent(growth)} of that a year" if growth else ""
        grows += f" after {given['sigma_year']}" if "sigma_year" in given else ""
        grows += f" up to {number(given['max_sigma'])}" if "max_sigma" in given else ""
        return (
            f"A buffer on {on} comes from a P* of {number(given['p_star'])} and a σ of"
            f" {number(given['sigma'])}{grows}{f': {each}' * bool(each)}."
        )

    def cap(one: Keys) -> str:
        whose = account.fishery.fleets(one["fleets"]) if "fleets" in one else "its fleets"
        since = f" from {one['from']}" if "from" in one else ""
        return f"The catch of {whose} is capped at {number(one['tonnes'])} t{since}."

    def split(year: str, shares: dict[str, float]) -> str:
        each = [f"{percent(part)} to {account.fishery.fleets(key)}" for key, part in shares.items()]
        return f"From {year}, their joint catch goes {listed(each)}."

    return {
        "projected_ssb": lambda is_on: "It judges the SSB that its full F would leave." * is_on,
        "shape_on": lambda what: f"That share scales {'F' if what == 'f' else 'the catch'}.",
        "buffer": buffer,
        "abc": abc,
        "caps": lambda caps: " ".join(map(cap, caps)),
        "fleet_shares": lambda table: " ".join(split(*row) for row in table.items()),
        "counts": "It counts {} catch.",
    }


def overfishing(account: Account) -> list[str]:
    """The F of the OFL, if the scenario states it."""
    said = []
    for keys in account.tables("overfishing"):
        steps = [step_in_words(step, account) for step in keys.pop("effort", [])]
        level = "fishing at an F of its own" if steps else _full_strength(keys, [])
        opening = f"The OFL is a year's catch when {level}."
        said.append(
            " ".join([say(keys, opening, {}), *(one[0].upper() + one[1:] for one in steps)])
        )
    return said


def _full_strength(keys: Keys, full: list[float]) -> str:
    factor = f" ({figures(full)} × the scenario's F)" if full else ""
    if "tonnes" in keys:
        return f"{number(keys.pop('tonnes'))} t"
    if "spr" in keys:
        return f"fishing to a spawning potential ratio of {percent(keys.pop('spr'))}{factor}"
    if "fmsy" in keys:
        return f"fishing at {number(keys.pop('fmsy'))} × FMSY{factor}"
    return f"fishing at {number(keys.pop('multiplier', 1))} × the scenario's F"
