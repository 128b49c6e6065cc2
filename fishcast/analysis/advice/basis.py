"""What the tables share: a scenario whose management ends as the advice begins."""

import math
from collections.abc import Iterable
from functools import cached_property

import numpy as np

from fishcast._support.arraytypes import Floats
from fishcast._support.errors import FishcastError, collecting
from fishcast._support.ranges import describe
from fishcast.analysis import variants
from fishcast.analysis.runs import Runs
from fishcast.analysis.stocks import Stocks, members_of
from fishcast.assessment.msy import NO_F
from fishcast.engine.projector import BriefProjector
from fishcast.scenario.periods import periods_of
from fishcast.scenario.scenario import Scenario, quotas_of

_SAME_CATCH = 1e-3  # relatively
_UNLIMITED = {"tonnes": math.inf}


def total_catch(runs: Runs) -> Floats:
    """Dead catch of all fleets: (run, year)."""
    return np.asarray(runs.values("catch", "year", "fleet").sum(axis=2))


def median(runs: Runs, values: Floats) -> Floats:
    """Over the runs, by their weights."""
    return np.asarray(runs.quantiles(values, [0.5])[0])


class AdviceBasis:
    """A scenario, its projection `given`, and the first `year` of the advice."""

    def __init__(
        self, stocks: Stocks, scenario: Scenario, year: int, keep: list[str], threads: int | None
    ) -> None:
        self.stocks, self.scenario, self.year, self.threads = stocks, scenario, year, threads
        self.projector = BriefProjector(stocks, threads=threads)
        self.given = Runs(self.projector.project(scenario, keep=keep))
        self.first = year - scenario.first_year  # the position of `year` in a result

    def project(self, scenario: Scenario, last_year: int, only: Iterable[str] = ()) -> Runs:
        """The same runs under other management. Warnings would be of steps that nobody wrote."""
        with collecting(silently=True):
            return Runs(self.projector.project(scenario.replace(last_year=last_year), only=only))

    @cached_property
    def opened(self) -> Scenario:
        """The scenario with the F of `year` from then on, and with no rule, limit or target."""
        scenario, year = self.scenario, self.year
        steps = [step for step in scenario.effort if (step.start or 0) <= year]
        quotas = {
            key: [
                one if one.given("tonnes", "thousands") else one.model_copy(update=_UNLIMITED)
                for one in getattr(scenario, key)
            ]
            for key in ("limits", "targets")
        }
        opened = scenario.replace(rule=None, overfishing=None, effort=steps, **quotas)
        names = [quota.name for quota in quotas_of(opened)]
        # A rebuilding analysis also meets the periods that open after last_year.
        far = year + max((quota.block_years for quota in quotas_of(opened)), default=0)
        opened = variants.with_scaled_limits(opened.replace(last_year=far), math.inf, names, year)
        opened = opened.replace(last_year=scenario.last_year)
        with collecting(silently=True):
            plans = [self.projector.plan(member, opened) for member in members_of(self.stocks)]
        if any(plan.time_block_in(year).f.max() <= NO_F for plan in plans):
            raise FishcastError(
                f"nothing is fished in {year}, so there is no pattern of F to scale. Let the"
                " [[effort]] steps fish in that year."
            )
        if scenario.rule and self.first:
            self._require_same_start(opened)
        return opened

    def _require_same_start(self, opened: Scenario) -> None:
        year = self.year
        catch = total_catch(self.project(opened, year - 1, ["catch"]))
        before = total_catch(self.given)[:, : self.first]
        gap = np.abs(catch - before).mean(axis=0)
        if (ruled := gap > _SAME_CATCH * before.mean(axis=0)).any():
            years = self.given.years[: self.first][ruled]
            raise FishcastError(
                f"it takes the place of the [rule], which sets the catch of {describe(years)},"
                f" before the advice begins in {year}. Give that catch as [[targets]], or set"
                f" year = {years[0]} under [advice]."
            )

    @cached_property
    def still_open(self) -> bool:
        """Whether a limit's or target's period that opened earlier reaches into `year`."""
        return any(
            (period.year is None or period.year < self.year)
            and period.stop > self.first * quota.opens_in_season
            and period.amount < math.inf
            for quota in quotas_of(self.opened)
            for period in periods_of(quota, self.opened, quota.opens_in_season)
        )

    def note_on_management(self) -> list[str]:
        """What `opened` leaves out of the scenario, in words."""
        scenario = self.scenario
        parts = {
            "rule": scenario.rule,
            "limits": scenario.limits,
            "targets": scenario.targets,
            "later effort steps": len(self.opened.effort) < len(scenario.effort),
        }
        lifted = ", ".join(name for name, is_there in parts.items() if is_there)
        notes = [f"Set aside from {self.year} on: the scenario's {lifted}."] * bool(lifted)
        return notes + ["Quota periods that opened earlier run to their end."] * self.still_open
