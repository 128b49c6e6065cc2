"""A report's parameters and derived quantities by label, and draws of them."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fishcast._support.arraytypes import Floats, Integers
from fishcast._support.errors import FishcastError
from fishcast.assessment.assessment import Assessment
from fishcast.io.ss3 import source
from fishcast.io.ss3.sections import Sections
from fishcast.io.ss3.tables import number

# What a draw is made from. Growth, selectivity and catchability are not.
USED = re.compile(
    r"(SSB|Recr|ForeCatch)_(\d+|Virgin|Initial)$|NatM|SR_|\w+_(InitAge|RecrDev)_\d+$|ForeRecr_\d+$"
    r"|(?i:(SSB|SPR|Dead_Catch)_(unfished|MSY|Btgt|F01))$"
)
_DERIVED = re.compile(r"(SSB|Recr|ForeCatch|SPR|Dead_Catch)_")
_UNSET = 1e-100  # memory that SS3 never wrote to is printed as 0, or as next to it
_QUANTITY = re.compile(rb"\n[ \t]*([A-Za-z]\S*)[ \t]+([-+\d]\S*)[ \t]+(\S+)")
_FIRST_QUANTITY = re.compile(rb"\n[ \t]*S[SP]B_Virgin[ \t]")
_BLANK_LINE = re.compile(rb"\n[ \t\r]*\n")


class Estimate(NamedTuple):
    """One row of PARAMETERS or of DERIVED_QUANTITIES. Only a parameter has bounds."""

    value: float
    sd: float  # NaN for a parameter that is fixed
    lower: float = np.nan
    upper: float = np.nan


class Sample(NamedTuple):
    """Draws of the quantities that are `USED` and that vary."""

    values: dict[str, Floats]  # by label, each (draw,)
    numbers: Integers  # (draw,), from 1
    origin: str  # as `Assessment.bootstraps_from`
    checksum: str  # of the files


def label_of(word: bytes) -> str:
    """A label as SS3 3.30 spells it."""
    label = re.sub(r"^SPB_", "SSB_", word.decode("latin-1"))
    return label.replace("TotYield", "Dead_Catch").replace("_Unfished", "_unfished")


def read_estimates(path: Path) -> dict[str, Estimate]:
    """All of a report's, with the parameters first and in their order."""
    sections = Sections(source.text_of(source.load(path)[0], path), path)
    table, start = sections.header("PARAMETERS", "label", "value", "parm_stdev")
    columns = [table.position(name) for name in ("value", "parm_stdev", "min", "max")]
    estimates = {}
    for words in map(bytes.split, bytes(sections.numbered_rows(start)).splitlines()):
        if len(words) > 2:
            figures = (number(words[at]) if at < len(words) else np.nan for at in columns)
            estimates[label_of(words[1])] = Estimate(*figures)
    section = sections.start("DERIVED_QUANTITIES")
    if not (first := section and _FIRST_QUANTITY.search(sections.text, section)):
        raise FishcastError(
            f"{path} has no DERIVED_QUANTITIES section, which draws are made from. Rerun Stock"
            " Synthesis with detailed output set to 1 in starter.ss."
        )
    end = _BLANK_LINE.search(sections.text, first.end())
    rows = _QUANTITY.findall(sections.text, first.start(), end.end() if end else len(sections.text))
    for word, value, sd in rows:
        estimates.setdefault(label_of(word), Estimate(number(value), number(sd)))
    return estimates


def with_stock_size(estimates: dict[str, Estimate], fit: Assessment) -> dict[str, Estimate]:
    """The report that `ss3 -mcmc` leaves has 0 for each derived quantity, but a sound history."""
    if estimates["SSB_Virgin"].value > _UNSET:
        return estimates
    own = {"SSB_Virgin": fit.data["ssb0"].item(), "Recr_Virgin": fit.data["r0"].item()}
    return {
        label: Estimate(own.get(label, 0.0), 0.0) if _DERIVED.match(label) else estimate
        for label, estimate in estimates.items()
    }
