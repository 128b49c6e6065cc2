"""What a report says that SS3's searches found: DERIVED_QUANTITIES and the SPR profile."""

import re

import numpy as np

from fishcast._support.arraytypes import Floats
from fishcast.io.ss3.sections import Sections
from fishcast.io.ss3.tables import number

_UNFISHED = re.compile(rb"\n[ \t]*SSB_[uU]nfished[ \t]")
_QUANTITY = re.compile(rb"\n[ \t]*([A-Za-z]\S*)[ \t]+(\S+)")
_BENCHMARK_BYTES = 3000
_PROFILE_BYTES = 2_000_000


def benchmark_quantities(sections: Sections) -> dict[str, float]:
    """The quantities from SSB_unfished on, by their labels in lower case. Each is above 0."""
    start = sections.start("DERIVED_QUANTITIES")
    end = sections.start("TIME_SERIES") or len(sections.text)
    found = start and sections.search(_UNFISHED, start, end)
    if not found:
        return {}
    rows = _QUANTITY.findall(sections.text, found.start(), found.start() + _BENCHMARK_BYTES)
    values = {label.decode("latin-1").lower(): number(value) for label, value in rows}
    return {
        label.replace("totyield", "dead_catch"): value  # its name before 3.30
        for label, value in values.items()
        if value > 0
    }


def msy_basis(sections: Sections) -> str:
    """How the report says that FMSY was set, such as "set_Fmsy=Fspr"; empty if it does not."""
    at = sections.text.find(b"\nMSY_basis:")
    line = sections.text[at + 1 : at + 200].splitlines()[0] if at >= 0 else b""
    return line.decode("latin-1").removeprefix("MSY_basis:").strip("_ ")


def profile(sections: Sections) -> dict[str, Floats]:
    """The columns of SPR/YPR_Profile, by their names in lower case; none if it is absent."""
    start = sections.start("SPR/YPR_Profile")
    text = sections.text[start : start + _PROFILE_BYTES] if start else b"\n"
    _, header, *lines = [*text.splitlines(), b""]
    names, rows = header.decode("latin-1").lower().split(), []
    for words in map(bytes.split, lines):
        if words[:1] != [b"ready"]:
            if len(words) != len(names) or np.isnan(number(b"".join(words[:1]))):
                break
            rows.append([number(word) for word in words])
    return dict(zip(names, np.transpose(rows), strict=True)) if rows else {}
