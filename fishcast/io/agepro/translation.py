"""An AGEPRO input as a commented scenario."""

import tomllib
from collections.abc import Iterator
from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np

from fishcast._support.arraytypes import Floats
from fishcast._support.errors import located
from fishcast.io.agepro.case import F_YEAR, LANDINGS, MAX_F, REMOVALS, Case
from fishcast.io.agepro.recruitment import recruitment_tables
from fishcast.io.agepro.spelling import by_year, plain
from fishcast.io.agepro.variation import variation_tables
from fishcast.io.commented_tables import Table, text_of
from fishcast.scenario.scenario import Scenario

_QUOTA_F = 0.5  # a fleet's F in a quota year, before its target raises or lowers it


class Translation:
    """The scenario of a case, which a search may ask for again with another [HARVEST]."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self._recruitment, self._variation = recruitment_tables(case), variation_tables(case)

    def with_total(self, years: list[int], total: float) -> "Translation":
        """With this F or quota in those years, which the fleets share as they did."""
        rows, harvest = [*map(self.case.general.years.index, years)], self.case.harvest.copy()
        harvest[rows] *= total / harvest[rows].sum(axis=1, keepdims=True)
        changed = copy(self)
        changed.case = replace(self.case, harvest=harvest)
        return changed

    def text(self, assessment: str, remark: str = "") -> str:
        """The scenario's file, which finds the input at the path `assessment`."""
        case, general = self.case, self.case.general
        heading = "Translated from AGEPRO's input. The comments name its sections."
        stock = "The input gives the bootstraps, and the first year's biology."
        names = {"name": case.sections.title or case.path.stem, "assessment": assessment}
        counts = {"first_year": general.years[0], "last_year": general.years[-1]}
        counts |= {"replicates": general.simulations, "seed": general.seed}
        return text_of(
            [
                Table("", names, "\n".join(filter(None, [heading, stock, remark]))),
                Table("", counts, "[GENERAL]"),
                *self._recruitment,
                *_effort(case),
                *_targets(case),
                *self._variation,
            ]
        )

    def scenario(self) -> Scenario:
        """What that file holds."""
        path = self.case.path
        keys = tomllib.loads(self.text(str(path.resolve())))
        with located(str(path)):
            scenario = Scenario(**keys)
        scenario._origin = str(path)
        return scenario


def planned_f(case: Case) -> Floats:
    """Each fleet's highest F at age before any target acts: (year, fleet)."""
    return np.where((case.kinds == F_YEAR)[:, None], case.harvest, _QUOTA_F)


def _effort(case: Case) -> Iterator[Table]:
    comment = (
        "[HARVEST]: each fleet's fully selected F. Its selectivity is under [[variation]].\n"
        f"In a quota year, a target scales an F of {_QUOTA_F:g}."
    )
    before = None
    for year, f in zip(case.general.years, planned_f(case), strict=True):
        for fleet in np.flatnonzero(f != before).tolist():
            keys: dict[str, Any] = {"from": year} | ({"fleets": fleet + 1} if len(f) > 1 else {})
            yield Table("effort", keys | {"f": plain(f[fleet])}, comment)
            comment = ""
        before = f


def _targets(case: Case) -> Iterator[Table]:
    comment = f"[HARVEST]: quotas in t, with inf for none. A fleet's F stops at {MAX_F:g}."
    has_discards = case.general.has_discards
    kinds = case.kinds if has_discards else np.where(case.kinds == F_YEAR, F_YEAR, REMOVALS)
    for kind in np.intersect1d(kinds, [LANDINGS, REMOVALS]):
        word = "quota" if not has_discards else "landings" if kind == LANDINGS else "removals"
        for fleet, quotas in enumerate(case.harvest.T, 1):
            tonnes = by_year(case.general.years, np.where(kinds == kind, quotas, np.inf))
            keys = {"name": f"fleet {fleet} {word}", "fleets": fleet, "tonnes": tonnes}
            keys |= {"counts": "retained"} if kind == LANDINGS else {}
            yield Table("targets", keys | {"max_multiplier": MAX_F / _QUOTA_F}, comment)
            comment = ""
