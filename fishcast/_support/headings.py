"""Headings as people write them, in any case and perhaps with a unit: "SSB (t)" or "weight_g"."""

import re
import unicodedata
from collections.abc import Mapping, Sequence

# The units of each kind, as multiples of the first.
_MASSES = {
    1.0: "t|mt|tonne|tonnes|ton|tons|metric tons|metric tonnes|トン",
    1e3: "kt|kilotonnes|千トン",
    1e-3: "kg|kgs|kilogram|kilograms",
    1e-6: "g|gram|grams",
    0.45359237e-3: "lb|lbs|pounds",
}
_COUNTS = {1.0: "fish|individuals|number|numbers|n|尾"}
_MULTIPLES = {
    1e3: r"thousands?|x? ?1[, ]?000'?s?|'?000'?s?|x? ?1e\+?0?3|x? ?10\^?3|千",
    1e6: r"millions?|x? ?1e\+?0?6|x? ?10\^?6|百万",
    1e9: r"billions?|x? ?1e\+?0?9|x? ?10\^?9",
}
_WANTED = {"t": (_MASSES, 1.0), "kg": (_MASSES, 1e-3), "thousands": (_COUNTS, 1e3)}
_SHARES = {"%": 0.01, "percent": 0.01, "proportion": 1.0, "share": 1.0, "0-1": 1.0}
_RATES = r"years?|yrs?|per year|(1 ?)?/ ?(y|yr|year)|(y|yr|year) ?\^?[-−]1|ratio|factor|°c"
_BRACKETED = re.compile(r"(.*\S)\s*[(\[]([^()\[\]]*)[)\]]", re.DOTALL)
_AGE = re.compile(r"[,;]? ?(at )?age[ -]?\d+\+?[,;]?")  # as in "Recruits (age 1, thousands)"


def fold(heading: str) -> str:
    """A heading without its case, quotes or spacing."""
    bare = unicodedata.normalize("NFKC", heading).strip("#'\" \t\n")
    return re.sub(r"[\s_.,-]+", "_", bare).casefold()


def split_unit(heading: str) -> tuple[str, str]:
    """A heading without the brackets at its end, and what they hold."""
    match = _BRACKETED.fullmatch(unicodedata.normalize("NFKC", heading).strip())
    return (match[1], match[2].strip()) if match else (heading, "")


def _tidy(unit: str) -> str:
    unit = unicodedata.normalize("NFKC", unit).replace("Mt", "million t").casefold()
    unit = _AGE.sub("", unit.strip("()[] ").replace("×", "x").replace("’", "'").replace("_", " "))
    return unit.strip().removeprefix("in ")


def factor(unit: str, wanted: str) -> float | None:
    """What turns figures in `unit` into "t", "kg", "thousands" or a "share". None if unknown."""
    if not (unit := _tidy(unit)):
        return 1.0
    if wanted == "share":
        return _SHARES.get(unit)
    bases, size = _WANTED[wanted]
    unit = re.sub(r" ?(/ ?|per |a )(y|yr|year)$", "", unit) or unit  # limits are amounts a year
    for multiple, prefix in {1.0: "", **_MULTIPLES}.items():
        for base, names in bases.items():
            alone = "?" if bases is _COUNTS else ""  # "millions" needs no "of fish"
            if re.fullmatch(f"({prefix})( ?(of )?({names})){alone}", unit):
                return multiple * base / size
    return None


def is_unit(text: str) -> bool:
    """Whether text is a unit that is known here."""
    known = any(factor(text, wanted) for wanted in (*_WANTED, "share"))
    return bool(_tidy(text)) and (known or bool(re.fullmatch(_RATES, _tidy(text))))


def match_headings(header: Sequence[str], names: Mapping[str, str]) -> list[tuple[str | None, str]]:
    """Each heading's column and unit. `names` gives the column of each folded spelling.

    Only the plainest headings count: beside "SSB (t)", "SSB (CV)" is another column.
    """
    readings = [_reading(heading, names) for heading in header]
    best: dict[str | None, int] = {}
    for name, _, doubt in readings:
        best[name] = min(doubt, best.get(name, doubt))
    return [(name, unit) if doubt == best[name] else (None, "") for name, unit, doubt in readings]


def _reading(heading: str, names: Mapping[str, str]) -> tuple[str | None, str, int]:
    folded = fold(heading)
    if folded in names:
        return names[folded], "", 0
    bare, unit = split_unit(heading)
    if fold(bare) in names:
        return names[fold(bare)], unit, 1 if is_unit(unit) else 2
    for spelling, name in names.items():
        if folded.startswith(f"{spelling}_"):
            unit = folded.removeprefix(f"{spelling}_").strip("_")
            if is_unit(unit):
                return name, unit.replace("_", " "), 1
    return None, "", 0
