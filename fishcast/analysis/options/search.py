"""The fishing that gives a wanted mean F, catch or SSB in one year."""

from collections.abc import Callable, Sequence

import numpy as np

from fishcast._support.arraytypes import Floats
from fishcast._support.errors import FishcastError
from fishcast._support.quantiles import weighted_median
from fishcast.engine.year_trials import Outcome, YearTrials
from fishcast.scenario.options import HIGHEST_MEAN_F

_TOLERANCE = 1e-7  # relative
_NEIGHBOURS = 6
_MAX_TRIALS = 60

Trial = tuple[Floats, Outcome]  # the F asked for, by run or for all; and what it gave


class YearSearch:
    """Searches in the coming year of each model's runs. Each starts from all earlier trials.

    F is asked for as a mean F. It is the mean F that results, unless a limit is still open.
    """

    def __init__(self, models: Sequence[YearTrials], weights: Floats | None) -> None:
        self._models, self.weights = models, weights
        counts = [len(np.asarray(model.label("run"))) for model in models]
        self._ends = np.cumsum(counts)[:-1]
        self.own_f = self._outcome(np.ones(sum(counts)), True).mean_f  # as the scenario has it
        if not (self.own_f > 1e-12).all():
            raise FishcastError(
                f"mean F is 0 in {models[0].year}, so there is no pattern of F to scale. Let the"
                " [[effort]] steps fish in that year, at the ages of f_ages."
            )
        self._trials: list[Trial] = []
        self._medians: dict[int, tuple[Floats, float]] = {}  # by the id of the values
        self._try(np.zeros(1))

    def median(self, values: Floats) -> float:
        """Over the runs, by their weights. Every search asks again for those of each trial."""
        if id(values) not in self._medians:
            middle = values if len(values) == 1 else weighted_median(values, self.weights)
            self._medians[id(values)] = values, float(middle[0])
        return self._medians[id(values)][1]

    def each_run(self, name: str, wanted: Floats | float) -> Floats:
        """The F of each run at which that field of its outcome is as `wanted`."""
        goal = np.broadcast_to(wanted, self.own_f.shape)
        if name == "mean_f":
            f, outcome = self._try(np.minimum(goal, HIGHEST_MEAN_F))
            if (np.abs(outcome.mean_f - goal) <= _TOLERANCE * goal).all():
                return f
        known = self._trials
        return self._root(lambda one: getattr(one[1], name) - goal, goal, known, briefly=True)

    def all_runs(
        self, excess: Callable[[float, Outcome], float], scale: float, *, briefly: bool = False
    ) -> Floats:
        """The one F at which `excess` is 0. That rises with F, and is of about the size `scale`.

        With `briefly` it does not need `next_ssb`.
        """
        known = [one for one in self._trials if len(one[0]) == 1 and (briefly or _is_whole(one))]
        return self._root(
            lambda one: np.array([excess(one[0][0], one[1])]), np.array([scale]), known, briefly
        )

    def at(self, f: Floats, *, briefly: bool = False) -> Outcome:
        """What that F gives."""
        return self._try(f, briefly)[1]

    def take(self, f: Floats) -> Outcome:
        """Go through the year at that F. The search is then over."""
        parts = zip(self._models, np.split(f / self.own_f, self._ends), strict=True)
        return joined([model.taken(part) for model, part in parts])

    def _outcome(self, multipliers: Floats, briefly: bool) -> Outcome:
        parts = zip(self._models, np.split(multipliers, self._ends), strict=True)
        return joined([model.tried(part, briefly=briefly) for model, part in parts])

    def _try(self, f: Floats, briefly: bool = False) -> Trial:
        f = f[:1] if (f == f[0]).all() else f
        for trial in self._trials:
            if (
                trial[0][0] == f[0]
                and np.array_equal(trial[0], f)
                and (briefly or _is_whole(trial))
            ):
                return trial
        self._trials.append((f, self._outcome(f / self.own_f, briefly)))
        return self._trials[-1]

    def _root(
        self, excess: Callable[[Trial], Floats], scale: Floats, known: list[Trial], briefly: bool
    ) -> Floats:
        """Where `excess` is 0; or the lowest or highest F, where it stays above or below."""
        if len(known) == 1:
            known = [*known, self._try(np.array([self.median(self.own_f)]), briefly)]
        briefly &= len(known) < _NEIGHBOURS  # with more, the first guess is likely to be the last
        f = np.array([np.broadcast_to(trial[0], scale.shape) for trial in known])
        y = np.array([*map(excess, known)])
        low = np.where(y <= 0, f, 0).max(axis=0)
        high = np.where(y >= 0, f, np.inf).min(axis=0)
        nearest = np.argsort(-np.abs(y), axis=0)[-_NEIGHBOURS:]
        f, y = np.take_along_axis(f, nearest, 0), np.take_along_axis(y, nearest, 0)
        for count in range(_MAX_TRIALS):
            guess = _next_guess(f, y, low, high, halve=count > 8 and count % 2 == 1)
            guess = np.where(np.abs(y[-1]) <= _TOLERANCE * scale, f[-1], guess)
            found = excess(self._try(guess, briefly))
            low, high = np.where(found <= 0, guess, low), np.where(found >= 0, guess, high)
            is_stuck = (high - low <= 1e-13) | (low >= HIGHEST_MEAN_F)
            if (is_stuck | (np.abs(found) <= _TOLERANCE * scale)).all():
                break
            f, y = np.vstack([f, guess])[-_NEIGHBOURS:], np.vstack([y, found])[-_NEIGHBOURS:]
        return guess


def _is_whole(trial: Trial) -> bool:
    return not np.isnan(trial[1].next_ssb).any()


def _next_guess(f: Floats, y: Floats, low: Floats, high: Floats, *, halve: bool) -> Floats:
    """By inverse interpolation through as many of the last points as keep it between the bounds."""
    top = np.minimum(high, HIGHEST_MEAN_F)
    guess = np.where(np.isinf(high), np.minimum(2 * low + 0.5, top), (low + top) / 2)
    with np.errstate(all="ignore"):
        for order in range(1, 1 if halve else len(y)):  # Neville's scheme
            f = (y[order:] * f[:-1] - y[:-order] * f[1:]) / (y[order:] - y[:-order])
            guess = np.where((f[-1] > low) & (f[-1] < top), f[-1], guess)
    return np.asarray(np.minimum(guess, top))


def joined(outcomes: Sequence[Outcome]) -> Outcome:
    """The runs of several models as one sample."""
    if len(outcomes) == 1:
        return outcomes[0]
    return Outcome(*map(np.concatenate, zip(*outcomes, strict=True)))
