"""What an argument takes, in words, for the error that refuses a value."""

from typing import NoReturn

from fishcast._r.place import Place
from fishcast._r.wanted import Wanted, wanted
from fishcast.io.rfiles import RValue
from fishcast.scenario.base import Year
from fishcast.scenario.scenario import Scenario

_WORDS = {bool: "TRUE or FALSE", int: "a whole number", float: "a number", str: "text"}


def refuse_unfit(fault: str, want: Wanted, place: Place, cure: str = "") -> NoReturn:
    """Raise an error that says what the value is, and what is wanted instead."""
    place.refuse(f"{fault}. It takes {in_words(want)}.{cure}")


def in_words(want: Wanted) -> str:
    """All that an argument takes, as alternatives."""
    found = ["numbers"] if want.is_array else scalar_kinds(want)
    for one in want.classes:
        if one in want.tables and one is not Scenario:
            found.append("a list of keys")
        elif one.__module__.startswith(("fishcast", "xarray", "pandas")) and one is not RValue:
            found.append(noun_for(one))
    if want.mapping:
        by_year = want.mapping[0] == Year
        found.append(
            'values by year, as in c("2025" = 900)' if by_year else "a named list or vector"
        )
    if wanted(want.item).item is not None and not found and not wanted(want.item).is_any:
        found.append("a matrix, or a list of its rows")
    elif want.item is not None and not want.is_any:
        inner = in_words(wanted(want.item))
        found.append("several of these" if found else f"one or more values, each {inner}")
    if want.returned is not None and not want.is_any:
        found.append("a function")
    return ", or ".join(found) or "numbers, text, or lists of them"


def scalar_kinds(want: Wanted) -> list[str]:
    """The single values that it takes, such as "a number"."""
    found = [words for kind, words in _WORDS.items() if want.takes(kind)]
    return found or ["a path"] * want.takes_text


def noun_for(kind: type) -> str:
    """What an R user calls one of our classes, with its article."""
    nouns = {"Dataset": "result", "DataFrame": "data frame", "DataArray": "array with dimnames"}
    noun = nouns.get(kind.__name__, kind.__name__.casefold())
    return f"{'an' if noun[0] in 'aeiou' else 'a'} {noun}"
