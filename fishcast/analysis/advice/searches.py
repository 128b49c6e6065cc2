"""The catch with a chosen probability of overfishing, and the F that rebuilds a stock.

Each takes `scenario_with`, which gives the scenario at a catch or an F. Trials use common random
numbers, stop at the year in question, and give no warnings: project the answer to get those.
"""

from collections.abc import Callable, Sequence

import numpy as np

from fishcast._support.arraytypes import Floats
from fishcast._support.errors import FishcastError, collecting
from fishcast._support.quantiles import weighted_quantiles
from fishcast.analysis.measures import risk
from fishcast.analysis.runs import Runs
from fishcast.analysis.solving.multiplier_search import Test, edge, interpolated
from fishcast.analysis.stocks import Stocks
from fishcast.engine.projector import BriefProjector
from fishcast.scenario.scenario import Scenario

_SETTLED = 2e-4  # the relative change in a catch at which its search ends
_MOST_TRIALS = 30
_HIGHEST = 1024  # times the first guess


Measure = Callable[[Runs], Floats]  # a figure of each run in its last year


class _Trials:
    """One figure of each run in one year, at each value that was tried."""

    def __init__(
        self,
        assessment: Stocks,
        scenario_with: Callable[[float], Scenario],
        year: int,
        name: str,
        threads: int | None,
        measure: Measure | None = None,
    ) -> None:
        self._measure = measure or self._highest
        self._projector = BriefProjector(assessment, threads=threads)
        self._scenario_with, self._year, self._name = scenario_with, year, name
        self.known: dict[float, Floats] = {}
        self.weights: Floats | None = None

    def at(self, value: float) -> Floats:
        """(run,)"""
        if value not in self.known:
            with collecting(silently=True):
                scenario = self._scenario_with(value).replace(last_year=self._year)
                runs = Runs(self._projector.project(scenario, only=self._name))
            self.known[value], self.weights = self._measure(runs), runs.weights
        return self.known[value]

    def _highest(self, runs: Runs) -> Floats:
        """Of `f_at_age`, it is the highest F at any age, of all fleets together."""
        found = runs.variable(self._name).isel(year=-1)
        found = found.sum("fleet") if "fleet" in found.dims else found
        return np.asarray(found.values.reshape(len(runs.ssb), -1).max(axis=1))


def overfishing_catches(
    assessment: Stocks,
    scenario_with: Callable[[float], Scenario],
    *,
    year: int,
    f: float,
    probabilities: Sequence[float],
    guess: float,
    f_from: tuple[str, Measure | None] = ("f_at_age", None),
    threads: int | None = None,
) -> list[float]:
    """The catches of `year` with which its apical F exceeds `f`, at each of the probabilities.

    Each run has a catch at which its F is just `f`, and the answers are quantiles of those. They
    are interpolated from all trials, so one more probability costs about one more projection.
    This serves where fleets split the catch in fixed shares. Under a fixed pattern of F, a run's
    catch at `f` is its OFL, and needs no search. For another definition of F, `f_from` gives the
    variable that it needs and the function that works it out.
    """
    trials = _Trials(assessment, scenario_with, year, f_from[0], threads, f_from[1])
    trials.at(guess)

    def estimate(probability: float) -> float:
        limits = _catches_at(f, trials.known)
        return float(weighted_quantiles(limits, [probability], trials.weights)[0])

    def settles(probability: float) -> bool:
        for _ in range(_MOST_TRIALS):
            if not (catch := estimate(probability)) <= _HIGHEST * max(trials.known):
                return False
            if any(abs(catch - tried) <= _SETTLED * catch for tried in (0, *trials.known)):
                return True
            trials.at(catch)
        return False

    for probability in probabilities:
        if not settles(probability):
            raise FishcastError(
                f"no catch in {year} gives a probability of {probability:g} that F exceeds {f:g}."
                " Choose an F that the fleets can reach."
            )
    return [*map(estimate, probabilities)]


def _catches_at(f: float, known: dict[float, Floats]) -> Floats:
    """Each run's catch at `f`, from the trials on either side of it, or else the last below.

    Catch is nearly proportional to 1 − exp(−F), so the interpolation is on that scale.
    """
    catches = np.array([0.0, *sorted(known)])
    taken = -np.expm1(-np.array([0 * known[catches[1]], *map(known.__getitem__, catches[1:])]))
    wanted, runs = -np.expm1(-f), np.arange(taken.shape[1])
    below = (taken < wanted).sum(axis=0).clip(1) - 1
    other = np.where(below + 1 < len(catches), below + 1, 0)
    low, high = taken[below, runs], taken[other, runs]
    share = np.divide(wanted - low, high - low, out=np.full(len(runs), -np.inf), where=high != low)
    return np.asarray(catches[below] + share * (catches[other] - catches[below]))


def rebuilding_f(
    assessment: Stocks,
    scenario_with: Callable[[float], Scenario],
    *,
    year: int,
    above: Floats | float,
    probability: float,
    guess: float,
    quantity: str = "ssb",
    threads: int | None = None,
) -> float | None:
    """The highest F, to four figures, that leaves `quantity` at or `above` a level in `year`.

    F is whatever `scenario_with` takes, such as a multiplier. `above` may be by run. The answer is
    None if even an F of 0 misses the probability, and infinite if no F does.
    """
    trials = _Trials(assessment, scenario_with, year, quantity, threads)

    def is_enough(values: Floats) -> bool:
        found = np.average(risk.is_above(values, np.asarray(above)), weights=trials.weights)
        return bool(risk.reaches(found, probability))

    def meets(f: float) -> bool:
        return is_enough(trials.at(f))

    def surrogate(inside: float, outside: float) -> Test:
        logs = {f: np.log(np.maximum(values, 1e-100)) for f, values in trials.known.items()}
        between = interpolated(logs, (inside, outside))
        return lambda f: is_enough(np.exp(between(f)))

    inside, outside = 0.0, guess
    while meets(outside):
        if outside >= _HIGHEST * guess:
            return np.inf
        inside, outside = outside, 4 * outside
    return edge(meets, inside, outside, surrogate) if meets(inside) else None
