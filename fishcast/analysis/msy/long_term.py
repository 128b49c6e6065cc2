"""What a scenario gives in the long term at one F."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from fishcast._support.arraytypes import Flags, Floats
from fishcast._support.errors import FishcastError, collecting, warn
from fishcast._support.quantiles import weighted_quantiles
from fishcast.analysis.runs import Runs
from fishcast.analysis.stocks import Stocks, members_of
from fishcast.assessment.msy import NO_F, fleets_in_yield, scaled_fleets
from fishcast.engine.projector import BriefProjector
from fishcast.scenario.effort import EffortStep
from fishcast.scenario.scenario import Scenario

YEARS_USED = 50
QUANTILES = (0.025, 0.05, 0.25, 0.5, 0.75, 0.95, 0.975)
_DENSITY_BETWEEN = (0.4, 0.6)
_ALIKE = 0.05  # the CV of mean F among bootstraps, above which users are told


class Figure(NamedTuple):
    """An estimate, and each run's part in its error.

    To first order, the estimate errs as the mean of `by_run` does. Every F has the same runs, so
    a figure that combines several values of F combines their `by_run` in the same way.
    """

    value: float
    by_run: Floats


class LongTerm(NamedTuple):
    """The last years of all runs at one F."""

    figures: dict[str, Figure]  # "yield", "ssb", and the risk of each threshold
    quantiles: dict[str, Floats]
    means: dict[str, float]
    ssb_by_run: Floats  # each run's mean
    trend: (
        Figure  # the relative change in mean SSB from the first half of those years to the second
    )


class Trials:
    """Projects a scenario at any mean F, with common random numbers."""

    def __init__(
        self,
        stocks: Stocks,
        scenario: Scenario,
        maximise: str,
        thresholds: Mapping[str, float],
        threads: int | None,
    ) -> None:
        self._projector = BriefProjector(stocks, threads=threads)
        self._scenario, self._thresholds = scenario, thresholds
        self._average, self._yield = maximise.split("-")
        self._members = members = members_of(stocks)
        with collecting(silently=True):  # each projection gives them again
            plans = [self._projector.plan(member, scenario) for member in members]
        self._scaled = _fleets_to_scale(stocks)
        self._has_discards = any("retained_weight" in member.data for member in members)
        # (bootstrap,): the scenario's own mean F, of the fleets that are scaled
        self._own_f = np.concatenate(
            [
                plan.time_blocks[-1].f[:, :, scaled_fleets(plan.assessment)].sum(axis=(1, 2))
                @ plan.f_weight
                for plan in plans
            ]
        )
        weights = None
        if len(self._own_f) > 1:
            with collecting(silently=True):
                one_each = self._projector.project(scenario.replace(replicates=1), only=())
            weights = Runs(one_each).weights
        self.scenario_f = float(np.average(self._own_f, weights=weights))
        if not self.scenario_f > NO_F:
            raise FishcastError(
                f"{scenario.origin}: there is no F at the ages of mean F in last_year, so there is"
                " no pattern to scale. Choose other years of F, or other f_ages."
            )
        shares = self._own_f / self.scenario_f
        if np.average((shares - 1) ** 2, weights=weights) > _ALIKE**2:
            low, high = weighted_quantiles(shares, (0.05, 0.95), weights)
            warn(
                "each F is a mean over the bootstraps, whose own F is scaled by one multiplier."
                f" Nine in ten are fished at {low:.2f} to {high:.2f} times that mean, which acts as"
                " a lasting error in F."
            )
        self.runs: Runs  # of the latest projection, for their weights and how they were sampled

    def at(self, f: float) -> LongTerm:
        """Project at one mean F."""
        step = EffortStep(fleets=self._scaled, multiplier=f / self.scenario_f)
        scenario = self._scenario.model_copy(update={"effort": [*self._scenario.effort, step]})
        caught = ["catch", "retained"] if self._has_discards else ["catch"]
        with collecting(silently=not f):  # with no F, much of the scenario is said to be idle
            result = self._projector.project(scenario, only=["recruits", *caught])
        self.runs = runs = Runs(result)
        values = {name: runs.values(name, "year")[:, -YEARS_USED:] for name in ("ssb", "recruits")}
        for name, variable in (("catch", "catch"), ("landings", caught[-1])):
            by_fleet = runs.values(variable, "year", "fleet")[:, -YEARS_USED:]
            values[name] = self._in_yield(by_fleet)
        return self._summarised(values)

    def _in_yield(self, by_fleet: Floats) -> Floats:
        """(run, year): the sum over the fleets whose catch is yield."""
        counted = fleets_in_yield(self._members[0])
        return np.asarray(np.nansum(by_fleet if counted.all() else by_fleet[..., counted], axis=2))

    def _summarised(self, values: dict[str, Floats]) -> LongTerm:
        weights = self.runs.weights
        each = None if weights is None else np.repeat(weights, YEARS_USED)
        levels = (*QUANTILES, *_DENSITY_BETWEEN)
        found = {name: weighted_quantiles(v.ravel(), levels, each) for name, v in values.items()}

        def mean(by_year: Floats | Flags) -> Figure:
            by_run = by_year.mean(axis=1)
            return Figure(float(np.average(by_run, weights=weights)), by_run)

        def median(name: str) -> Figure:
            middle, (low, high) = found[name][QUANTILES.index(0.5)], found[name][-2:]
            below = (values[name] < middle).mean(axis=1)
            return Figure(float(middle), -below * (high - low) / np.ptp(_DENSITY_BETWEEN))

        ssb, half = values["ssb"], YEARS_USED // 2
        means = {name: mean(one) for name, one in values.items()}
        average = means.__getitem__ if self._average == "mean" else median
        figures = {"yield": average(self._yield), "ssb": average("ssb")}
        figures |= {name: mean(ssb < level) for name, level in self._thresholds.items()}
        return LongTerm(
            figures,
            {name: one[: len(QUANTILES)] for name, one in found.items()},
            {name: one.value for name, one in means.items()},
            means["ssb"].by_run,
            mean((ssb[:, half:] - ssb[:, :half]) / (means["ssb"].value or 1)),
        )


def _fleets_to_scale(stocks: Stocks) -> list[int] | None:
    """All, or all but the bycatch fleets whose F the assessment holds."""
    first, *others = members_of(stocks)
    for flags in (scaled_fleets, fleets_in_yield):
        if not all(flags(one).all() for one in (first, *others)) and any(
            list(one.fleets) != list(first.fleets) or (flags(one) != flags(first)).any()
            for one in others
        ):
            raise FishcastError("the models differ in their bycatch fleets. Take one at a time.")
    scaled = scaled_fleets(first)
    return None if scaled.all() else np.array(list(first.fleets))[scaled].tolist()
