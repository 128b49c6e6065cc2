"""The OFL and the ABC by year, and the catch at each probability of overfishing."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from fishcast._support.arraytypes import Floats, Integers
from fishcast._support.errors import FishcastError, warn
from fishcast.analysis.advice.basis import AdviceBasis
from fishcast.scenario.scenario import Scenario


def yearly_table(
    scenario: Scenario, years: Integers, medians: Mapping[str, Floats]
) -> pd.DataFrame:
    """Those of `ofl`, `catch`, `ssb` and `spr` that are known, and the ABC of a rule's buffer."""
    table, notes = pd.DataFrame({"year": years, **medians}), ["Figures are medians over the runs."]
    rule, first = scenario.rule, scenario.first_year
    if "ofl" in table and rule and rule.given("buffer", "abc") and rule.buffer_on == "catch":
        start = rule.first_decision(first)
        table["buffer"] = [rule.buffer_in(y, first) if y >= start else np.nan for y in years]
        table["abc"] = table["buffer"] * table["ofl"]
        notes.append("The ABC is the OFL times the buffer, before the rule lowers it further.")
    order = ("year", "ofl", "buffer", "abc", "catch", "ssb", "spr")
    table = table[[name for name in order if name in table]]
    table.attrs["notes"] = "\n".join(notes)
    return table


def p_star_table(basis: AdviceBasis, probabilities: Sequence[float]) -> pd.DataFrame:
    """A catch is overfishing in the runs whose OFL is below it, so each is a quantile."""
    runs, year = basis.given, basis.year
    ofl = runs.values("ofl", "year")[:, basis.first]
    if np.isnan(ofl).any():
        raise FishcastError(
            f"{year} has no OFL, because there is no pattern of F to scale. Let the [[effort]]"
            " steps fish in that year."
        )
    if np.ptp(ofl) <= 1e-9 * ofl.max():
        warn(
            f"{basis.scenario.origin}: every run has the same OFL in {year}, so p_star changes"
            " nothing. Add bootstraps or draws, or give the rule an abc with a sigma."
        )
    *catches, middle = runs.quantiles(ofl, [*probabilities, 0.5])
    buffers = np.divide(catches, middle or np.nan)
    table = pd.DataFrame(
        {"p_star": probabilities, "year": year, "catch": catches, "buffer": buffers}
    )
    table.attrs["notes"] = (
        "P* is the share of runs in which the catch exceeds the run's own OFL. It holds only the"
        " uncertainty that the runs have.\nThe buffer is the catch over the median OFL."
    )
    return table
