"""The table of a scenario that `fishcast advice` reads."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from fishcast.scenario.base import Finite, NonNegative, Numbers, Positive, Table, Year
from fishcast.scenario.limits import Name


def _listed(value: Any) -> Any:
    value = value.tolist() if hasattr(value, "tolist") else value
    return [value] if isinstance(value, int | float) else value


def _lower_case(value: Any) -> Any:
    return value.casefold() if isinstance(value, str) else value


_Probabilities = Annotated[
    list[Annotated[Finite, Field(gt=0, lt=1)]], Field(min_length=1), BeforeValidator(_listed)
]
_Stream = Annotated[
    NonNegative | Annotated[dict[Year, NonNegative], Field(min_length=1)] | Literal["scenario"],
    BeforeValidator(_lower_case),
]
_Tmax = Annotated[Literal["generation", "twice tmin", "75% mfmt"], BeforeValidator(_lower_case)]


class Rebuilding(Table):
    """A rebuilding analysis, under National Standard 1."""

    target: Positive | str = "bmsy"
    """The SSB at which the stock is rebuilt: a number, or text such as "40% unfished"."""
    by: Numbers | None = None
    """Years to find the rebuilding F for, besides Tmax."""
    probability: Annotated[Finite, Field(gt=0, le=1)] = 0.5
    """The probability with which that F must rebuild the stock."""
    tmax: _Tmax = "generation"
    """How Tmax is set if Tmin is over ten years."""


class AdviceTables(Table):
    """The tables of US advice to work out."""

    year: Year | None = None
    """The first year of the advice; by default the first that is not assessed."""
    p_star: _Probabilities | None = None
    """Probabilities of overfishing, for each of which that year's catch is found."""
    rebuilding: Rebuilding | None = None
    """A rebuilding analysis that starts in that year."""
    catches: Annotated[dict[Name, _Stream], Field(min_length=1)] | None = None
    """A decision table's catch streams by name: tonnes, a table by year, or "scenario"."""
