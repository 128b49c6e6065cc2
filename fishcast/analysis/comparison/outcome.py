"""What a comparison found."""

from dataclasses import dataclass, field
from typing import Any

import xarray as xr

from fishcast._support.display import Rows, Summarised
from fishcast._support.ranges import describe
from fishcast.analysis.comparison.differences import SMALL_CATCH, Difference

FORMAT_VERSION = 1


@dataclass(frozen=True, repr=False, eq=False)
class ProjectionComparison(Summarised):
    """What `compare` returns.

    Attributes
    ----------
    names : tuple of str
        What the two sides are called.
    ours, other : xarray.Dataset
        The runs of each side, in the years that were compared. For AGEPRO's report, they are
        runs with its percentiles, and all fleets count as one.
    paired : bool
        Whether they were compared run by run. Otherwise their quantiles or means were.
    differences : dict
        For "ssb" and "catch": the `largest` difference, the two values, and `where` it is.
    causes : list of str
        The likely causes, if the two disagree.
    notes : list of str
        What else bears on the verdict.
    warnings : list of str
        Those of the projection.

    Examples
    --------
    >>> import fishcast
    >>> assessment = fishcast.example.assessment()
    >>> scenario = fishcast.example.scenario().replace(last_year=2030, replicates=1)
    >>> result = fishcast.project(assessment, scenario, runs="1-20")
    >>> found = fishcast.compare(result, result)
    >>> found.ssb, found.to_dict()["agree"]
    (0.0, True)
    """

    names: tuple[str, str]
    ours: xr.Dataset
    other: xr.Dataset
    paired: bool
    differences: dict[str, Difference]
    causes: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def agree(self) -> bool:
        """Whether SSB and catch are both within their tolerances."""
        return all(one.agrees for one in self.differences.values())

    @property
    def ssb(self) -> float:
        """The largest relative difference in SSB."""
        return self.differences["ssb"].largest

    @property
    def catch(self) -> float | None:
        """That in a fleet's annual catch above 10 t; None if a side has no catches."""
        return self.differences["catch"].largest if "catch" in self.differences else None

    @property
    def _titles(self) -> dict[str, str]:
        is_total = "catch" in self.differences and "fleet" not in self.differences["catch"].where
        whose = "The total" if is_total else "A fleet's"
        return {"ssb": "SSB", "catch": f"{whose} annual catch above {SMALL_CATCH:g} t"}

    @property
    def _runs(self) -> list[int]:
        """Each side's. Where only percentiles were read, a few runs stand in for all."""
        return [
            one.attrs.get("summarised_runs", one.sizes["run"]) for one in (self.ours, self.other)
        ]

    @property
    def method(self) -> str:
        """What was compared, in a sentence."""
        ours, theirs = self._runs
        years = describe(self.ours["year"].values)
        if self.paired:
            return f"{ours:,} run{'s' * (ours > 1)} of {years}, compared run by run."
        what = "means" if "statistic" in self.differences["ssb"].where else "quantiles"
        return (
            f"{ours:,} and {theirs:,} runs of {years}. Their {what} are compared, allowing for"
            " Monte Carlo error."
        )

    def to_dict(self) -> dict[str, Any]:
        """The findings as plain values, as `fishcast compare --json` prints them.

        Returns
        -------
        dict
            `agree`, the largest differences `ssb` and `catch`, and their `details`, among others.
        """
        return {
            "format_version": FORMAT_VERSION,
            "agree": self.agree,
            "ssb": self.ssb,
            "catch": self.catch,
            "paired": self.paired,
            "names": list(self.names),
            "runs": self._runs,
            "years": describe(self.ours["year"].values),
            "details": {
                name: {"agree": one.agrees, **vars(one)} for name, one in self.differences.items()
            },
            "causes": self.causes,
            "notes": self.notes,
            "warnings": self.warnings,
        }

    def _summary(self) -> tuple[str, Rows]:
        verdict = "agree" if self.agree else "disagree"
        return f"{self.names[0]} and {self.names[1]} {verdict}", [
            ("Compared", self.method),
            *(
                (self._titles[name], f"{percent(one.largest)} at most, in {one.place}")
                for name, one in self.differences.items()
            ),
            ("Likely cause", " ".join(self.causes)),
            ("Notes", " ".join(self.notes)),
        ]


def percent(share: float) -> str:
    """A difference, to two figures or to a whole percent."""
    if 0 < share < 1e-6:
        return "<0.0001%"
    return f"{share:,.0%}" if share >= 0.0995 else f"{100 * share:.2g}%"
