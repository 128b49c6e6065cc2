"""What each kind of projection must tell, to be compared with ours."""

from collections.abc import Iterator
from typing import NamedTuple

import xarray as xr

from fishcast._support.arraytypes import Floats, Integers
from fishcast._support.errors import located
from fishcast._support.paths import AnyPath
from fishcast.analysis.runs import Runs
from fishcast.assessment.assessment import Assessment
from fishcast.engine.plan.plan import Plan
from fishcast.scenario.scenario import Scenario


class Trial(NamedTuple):
    """A suspected cause. It is named if `scenario`, which lacks it, comes much closer."""

    cause: str
    scenario: Scenario


class Draws(NamedTuple):
    """Factors on a scenario's curve, (run, year), that take the place of faulty recruits."""

    factors: Floats
    fault: str


class Other:
    """Runs with `ssb` and perhaps `catch` and `recruits`, laid out as a result of ours is."""

    def __init__(self, result: xr.Dataset, name: str) -> None:
        self.name = name
        with located(name):
            self.runs = Runs(result)
        self.result = self.runs.result

    @classmethod
    def read(cls, source: xr.Dataset | AnyPath, name: str) -> "Other | None":
        """The runs in a source; None if it is of another kind."""
        raise NotImplementedError

    @property
    def assessment(self) -> Assessment | None:
        """The assessment that it was projected from, if it holds that."""
        return None

    @property
    def scenario(self) -> Scenario | None:
        """The scenario of ours that made it, if one did."""
        return None

    @property
    def is_deterministic(self) -> bool:
        """Whether it is one future, in which chance had no part."""
        if len(self.runs.ssb) == 1:
            return self.scenario is not None and not _draws(self.scenario)
        varying = (
            self.result[name] for name in ("ssb", "recruits", "catch") if name in self.result
        )
        return all((one == one.isel(run=0)).all() for one in varying)

    def rows_in(self, assessment: Assessment) -> Integers | None:
        """The position of each run's bootstrap in `assessment`; None if they cannot be matched."""
        return None

    def check_years(self, years: Integers) -> None:
        """Refuse years that would make a comparison meaningless."""

    def sound_draws(self, plan: Plan, rows: Integers, on_curve: Floats) -> Draws | None:
        """What to project on, if a known fault is in its recruits.

        `on_curve` is its recruits over those of the plan's curve at its SSB, (run, year).
        """
        return None

    def faults(self) -> list[str]:
        """The known faults with which it was made."""
        return []

    def remarks(self, ours: "Other") -> list[str]:
        """What is worth knowing about it and `ours`, whether or not they agree."""
        return []

    def trials(self, scenario: Scenario) -> Iterator[Trial]:
        """Causes of a difference from `scenario` that are peculiar to this kind."""
        return iter(())

    def guesses(self, ours: xr.Dataset, scenario: Scenario | None, worst: float) -> Iterator[str]:
        """What else may explain a `worst` difference from `ours`, when nothing surer does."""
        return iter(())


def has_errors(scenario: Scenario) -> bool:
    """Whether it draws implementation or observation errors, or variation."""
    if any(table.is_random for table in scenario.variation):
        return True
    error, seen = scenario.implementation, scenario.rule and scenario.rule.observation
    return bool((error and (error.f_sigma or error.catch_sigma)) or (seen and seen.sigma))


def _draws(scenario: Scenario) -> bool:
    """Whether chance has a part in its runs. A table of recruits may be of random draws."""
    return has_errors(scenario) or any(
        phase.regimes or phase.varying or not (phase.deviations == "none" or phase.sigma_r == 0)
        for phase in scenario.recruitment
    )
