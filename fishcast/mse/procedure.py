"""What a management procedure is: something that is called with data, and returns advice."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Annotated, Any

import xarray as xr
from numpy.typing import ArrayLike
from pydantic import Field

from fishcast._support.errors import FishcastError
from fishcast.mse.data import Data
from fishcast.mse.monitoring import Interval, checked
from fishcast.scenario.base import Table, Whole, Year
from fishcast.scenario.limits import Name


@dataclass(init=False)
class Advice:
    """A procedure's decision, which holds until its next one.

    A procedure that only sets limits or targets may return its `tac` alone. Each amount or
    multiplier is one number, or an array with a value for each run.

    Parameters
    ----------
    tac : mapping, optional
        The yearly amount of some of the scenario's limits or targets, by name.
    f_multiplier : array_like or mapping, optional
        Scales the scenario's F: for all fleets or, as a dictionary, by fleet or group.
    ssb : xarray.DataArray, optional
        The procedure's estimates of SSB by run and year, for the result to hold beside the truth.
    converged : array_like, optional
        Whether each run's fit converged. The result counts those that did not.

    Examples
    --------
    >>> import fishcast
    >>> fishcast.mse.Advice({"eastern": 5000}, f_multiplier=0.8).tac
    {'eastern': 5000}
    """

    tac: Mapping[str, ArrayLike]
    f_multiplier: ArrayLike | Mapping[Any, ArrayLike] | None
    ssb: xr.DataArray | None
    converged: Any

    def __init__(
        self,
        tac: Mapping[str, ArrayLike] | None = None,
        *,
        f_multiplier: ArrayLike | Mapping[Any, ArrayLike] | None = None,
        ssb: xr.DataArray | None = None,
        converged: Any = None,
    ) -> None:
        self.tac, self.f_multiplier = {} if tac is None else tac, f_multiplier
        self.ssb, self.converged = ssb, converged


Advise = Callable[[Data], Advice | Mapping[str, ArrayLike]]


class Timetable(Table):
    """A procedure's name, when it decides, and how old its data are."""

    name: Name
    start: Year | None = None
    period: Interval = 1
    lag: Annotated[Whole, Field(ge=0, le=50)] = 0


def timetable_of(procedure: Any) -> Timetable:
    """Those of a procedure's attributes. A plain function has only its name."""
    if not callable(procedure) or isinstance(procedure, type):
        raise FishcastError(
            f"{procedure!r:.60} is not a management procedure. Give a function of the data, or an"
            " object such as fishcast.mse.ModelBased(rule)."
        )
    keys = {key: getattr(procedure, key, None) for key in Timetable.model_fields}
    name = str(keys["name"] or getattr(procedure, "__name__", type(procedure).__name__))
    keys = {key: value for key, value in keys.items() if value is not None}
    name = "procedure" if name == "<lambda>" else name
    return checked(Timetable, keys | {"name": name}, f'procedure "{name}"')


class Procedure:
    """A management procedure of your own: a function of the data, with a timetable.

    Parameters
    ----------
    advise : callable
        Called with `Data` at each decision. It returns `Advice`, or just a dictionary with the
        yearly amount of each limit or target that it sets.
    name : str, optional
        Labels it in results; by default the function's name.
    start : int, optional
        The year of the first decision; by default the scenario's first year.
    period : int
        Years between decisions.
    lag : int
        The data lag. With 0, a decision has the data of the year before it.

    Examples
    --------
    >>> import fishcast
    >>> def follow_the_longliners(data):
    ...     cpue = data.index.sel(survey="S5TWLL_GLMM_South").isel(year=-1)
    ...     return {"eastern": 2000 * cpue}
    >>> procedure = fishcast.mse.Procedure(follow_the_longliners, start=2025, period=2)
    >>> stock, scenario = fishcast.example.base_case(), fishcast.example.mse_scenario()
    >>> result = fishcast.mse.simulate(stock, scenario.replace(last_year=2027), procedure, runs=1)
    >>> result.attrs["name"]
    'follow_the_longliners'
    """

    def __init__(
        self,
        advise: Advise,
        *,
        name: str | None = None,
        start: int | None = None,
        period: int = 1,
        lag: int = 0,
    ) -> None:
        self.advise, self.name = advise, name or timetable_of(advise).name
        self.start, self.period, self.lag = start, period, lag
        timetable_of(self)

    def __call__(self, data: Data) -> Advice | Mapping[str, ArrayLike]:
        """The advice for these data."""
        return self.advise(data)
