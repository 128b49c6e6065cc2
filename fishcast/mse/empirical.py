"""Management procedures that move the TAC with an index, and fit no model."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fishcast._support.arraytypes import Floats, Integers
from fishcast._support.errors import FishcastError, did_you_mean
from fishcast._support.ranges import Ranges, select
from fishcast.assessment.surveys import select_surveys
from fishcast.engine.plan.control_rules import bounded_tac
from fishcast.explanation.phrases import number, percent
from fishcast.mse.data import Data
from fishcast.mse.monitoring import Interval, checked
from fishcast.mse.procedure import Advice, Timetable
from fishcast.scenario.base import NonNegative, Numbers, Positive, Share


class _Keys(Timetable):
    survey: int | str
    limits: list[str] | None = None
    window: Interval
    gain: NonNegative
    max_increase: NonNegative | None = None
    max_decrease: Share | None = None
    years: Numbers | None = None
    target: Positive = 1


class _Empirical:
    """Multiplies each TAC by 1 + gain × a signal, which a subclass takes from one index."""

    def _configure(self, given: dict[str, Any]) -> None:
        keys = {key: value for key, value in given.items() if key in _Keys.model_fields}
        if isinstance(keys["limits"], str):
            keys["limits"] = [keys["limits"]]
        self._keys = checked(_Keys, keys, f'procedure "{keys["name"]}"')
        self.name, self.start = self._keys.name, self._keys.start
        self.period, self.lag = self._keys.period, self._keys.lag

    def __call__(self, data: Data) -> Advice:
        """The advice for these data."""
        keys, index = self._keys, data.index
        names = dict(
            zip(index["fleet"].values.tolist(), index["survey"].values.tolist(), strict=True)
        )
        fleet, *others = select_surveys(keys.survey, names)
        if others:
            raise FishcastError(f'survey = "{keys.survey}" names several series. Choose one.')
        values = index.values[:, :, list(names).index(fleet)]
        seen = np.flatnonzero(~np.isnan(values[0]))
        if len(seen) < keys.window:
            raise FishcastError(
                f"{names[fleet]} has {len(seen)} observations so far, and window is {keys.window}."
                " Shorten the window, or start later."
            )
        signal = self._signal(index["year"].values[seen], np.ascontiguousarray(values[:, seen]))
        factor = np.maximum(1 + keys.gain * signal, 0)
        rise = np.inf if keys.max_increase is None else keys.max_increase
        fall = 1.0 if keys.max_decrease is None else keys.max_decrease
        last = self._last_tac(data)
        return Advice(
            {name: bounded_tac(tac * factor, tac, rise, fall) for name, tac in last.items()}
        )

    def _last_tac(self, data: Data) -> dict[str, Floats]:
        finite = {name: tac.values for name, tac in data.tac.items() if np.isfinite(tac).all()}
        for name in self._keys.limits or ():
            if name not in data.tac:
                raise FishcastError(f'there is no limit "{name}".{did_you_mean(name, data.tac)}')
        chosen = self._keys.limits or list(finite)
        if not chosen or set(chosen) - set(finite):
            raise FishcastError(
                "it changes the TAC that is in force, so each of its limits or targets needs"
                " tonnes to start from. Give them in the scenario."
            )
        return {name: finite[name] for name in chosen}

    def _signal(self, years: Integers, index: Floats) -> Floats:
        raise NotImplementedError

    def _in_words(self, signal: str) -> str:
        keys = self._keys
        bounds = {"rise": keys.max_increase, "fall": keys.max_decrease}
        return f"It multiplies the TAC by 1 + {number(keys.gain)} × {signal}." + "".join(
            f" The TAC may {way} by at most {percent(most)}."
            for way, most in bounds.items()
            if most is not None
        )


class IndexTarget(_Empirical):
    """An empirical procedure that steers an index towards a target.

    Each decision multiplies the TAC by 1 + `gain` × (I ÷ T − 1). I is the mean of the last `window`
    observations, and T is the target. The first TAC to be changed is the scenario's own.

    Parameters
    ----------
    survey : int or str
        The number or name of the survey or CPUE series.
    target : float
        The target: a multiple of the mean index of `years`, or without them the index itself.
    years : int, str or sequence, optional
        The years whose mean index the target is a multiple of.
    window : int
        How many of the latest observations are averaged.
    gain : float
        How strongly the TAC responds.
    limits : str or sequence of str, optional
        The limits or targets that it sets; by default all that have an amount.
    max_increase : float, optional
        The most that each TAC may rise at a decision, as a share.
    max_decrease : float, optional
        The most that each TAC may fall at a decision, as a share.
    name : str
        Labels it in results.
    start : int, optional
        The year of the first decision; by default the scenario's first year.
    period : int
        Years between decisions.
    lag : int
        The data lag. With 0, a decision has the data of the year before it.

    Examples
    --------
    >>> import fishcast
    >>> procedure = fishcast.mse.IndexTarget(31, 1.5, years="2018-2022", max_increase=0.1)
    >>> stock, scenario = fishcast.example.base_case(), fishcast.example.mse_scenario()
    >>> result = fishcast.mse.simulate(stock, scenario.replace(last_year=2025), procedure, runs=1)
    >>> float(result["tac_change"].max()) <= 0.1000001
    True
    """

    def __init__(
        self,
        survey: int | str,
        target: float,
        *,
        years: Ranges | None = None,
        window: int = 3,
        gain: float = 0.5,
        limits: str | Sequence[str] | None = None,
        max_increase: float | None = None,
        max_decrease: float | None = None,
        name: str = "index target",
        start: int | None = None,
        period: int = 1,
        lag: int = 0,
    ) -> None:
        self._configure(locals())

    @property
    def description(self) -> str:
        """What it does, for a report."""
        keys = self._keys
        target = number(keys.target) + (f" × its mean of {keys.years}" if keys.years else "")
        return self._in_words(
            f"(I ÷ T − 1), where I is the mean of the last {keys.window} observations of survey"
            f" {keys.survey}, and T is {target}"
        )

    def _signal(self, years: Integers, index: Floats) -> Floats:
        keys, target = self._keys, np.full(len(index), self._keys.target)
        if keys.years is not None:
            wanted = select(keys.years, range(years[0], years[-1] + 1), "year", "the index so far")
            if not np.isin(years, wanted).any():
                raise FishcastError(f"the index was not observed in {keys.years}. Choose others.")
            target *= np.ascontiguousarray(index[:, np.isin(years, wanted)]).mean(axis=1)
        return np.asarray(index[:, -keys.window :].mean(axis=1) / target - 1)


class IndexSlope(_Empirical):
    """An empirical procedure that follows the trend in an index.

    Each decision multiplies the TAC by 1 + `gain` × the slope of the log index against the year,
    over the last `window` observations. The first TAC to be changed is the scenario's own.

    Parameters
    ----------
    survey : int or str
        The number or name of the survey or CPUE series.
    window : int
        How many of the latest observations the line is fitted to.
    gain : float
        How strongly the TAC responds. With 1, an index that rises 5% a year raises it by 5%.
    limits : str or sequence of str, optional
        The limits or targets that it sets; by default all that have an amount.
    max_increase : float, optional
        The most that each TAC may rise at a decision, as a share.
    max_decrease : float, optional
        The most that each TAC may fall at a decision, as a share.
    name : str
        Labels it in results.
    start : int, optional
        The year of the first decision; by default the scenario's first year.
    period : int
        Years between decisions.
    lag : int
        The data lag. With 0, a decision has the data of the year before it.

    Examples
    --------
    >>> import fishcast
    >>> procedure = fishcast.mse.IndexSlope(31, max_increase=0.1)
    >>> stock, scenario = fishcast.example.base_case(), fishcast.example.mse_scenario()
    >>> result = fishcast.mse.simulate(stock, scenario.replace(last_year=2025), procedure, runs=1)
    >>> round(float(result["tac_change"][0, 0]), 2)
    0.1
    """

    def __init__(
        self,
        survey: int | str,
        *,
        window: int = 5,
        gain: float = 1.0,
        limits: str | Sequence[str] | None = None,
        max_increase: float | None = None,
        max_decrease: float | None = None,
        name: str = "index slope",
        start: int | None = None,
        period: int = 1,
        lag: int = 0,
    ) -> None:
        self._configure(locals())
        if self._keys.window < 2:
            raise FishcastError(f'procedure "{name}": a slope needs a window of 2 or more.')

    @property
    def description(self) -> str:
        """What it does, for a report."""
        return self._in_words(
            f"the yearly slope of the log of the last {self._keys.window} observations of survey"
            f" {self._keys.survey}"
        )

    def _signal(self, years: Integers, index: Floats) -> Floats:
        x = years[-self._keys.window :] - years[-self._keys.window :].mean()
        logs = np.log(np.maximum(index[:, -self._keys.window :], 1e-300))
        return np.asarray((logs * x).sum(axis=1) / (x * x).sum())
