"""The table of a scenario that makes biology and F vary, or gives their future values."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from fishcast._support.errors import did_you_mean
from fishcast.scenario.base import (
    Correlation,
    Finite,
    Fleets,
    NonNegative,
    Numbers,
    Positive,
    Timed,
    Year,
    _plain,
)
from fishcast.scenario.effort import Multiplier, Sigma

Quantity = Literal[
    "natural_mortality",
    "weight",
    "stock_weight",
    "spawning_weight",
    "maturity",
    "catch_weight",
    "retained_weight",
    "discard_weight",
    "discarded",
    "selectivity",
    "f",
    "survival",
]
Axis = Literal["age", "fleet", "sex", "area"]

# What a reader calls each quantity.
QUANTITIES = {
    "natural_mortality": "natural mortality",
    "weight": "weight",
    "stock_weight": "stock weight",
    "spawning_weight": "spawning weight",
    "maturity": "maturity",
    "catch_weight": "catch weight",
    "retained_weight": "the weight of landed fish",
    "discard_weight": "the weight of discarded fish",
    "discarded": "the share discarded",
    "selectivity": "selectivity",
    "f": "F",
    "survival": "survival",
}
WEIGHTS = ("stock_weight", "spawning_weight", "catch_weight")  # what "weight" stands for
OF_DISCARDS = ("discarded", "retained_weight", "discard_weight")
OF_F = ("selectivity", "f")
OF_FLEETS = ("catch_weight", *OF_DISCARDS, *OF_F)
SHARES = ("maturity", "discarded")  # never above 1
_YEARLY = ("spawning_weight", "maturity", "selectivity", "survival")
_UNASSESSED = ("retained_weight", "discard_weight", "survival")
_LOGNORMAL_KEYS = (
    "by", "autocorrelation", "random_walk", "age_correlation", "bias_adjustment", "min", "max",
)  # fmt: skip


def _words(known: Any) -> BeforeValidator:
    """One word or a list of them, in any letter case, as a list."""

    def read(given: Any) -> Any:
        words = _plain([given] if isinstance(given, str) else given)
        if not isinstance(words, list):
            return words
        words = [str(word).strip().casefold() for word in words]
        for word in words:
            if word not in known:
                hint = did_you_mean(word, known) or f" Choose from {', '.join(known)}."
                raise ValueError(f'"{word}" is unknown.{hint}')
        return words

    return BeforeValidator(read)


def _numbers(values: Any) -> list[float]:
    """All that are in one number, a list, or a table of those."""
    if isinstance(values, dict):
        return [number for each in values.values() for number in _numbers(each)]
    return values if isinstance(values, list) else [] if values is None else [values]


Cv = Annotated[Finite, Field(ge=0, le=10)]
ByAge = Annotated[Multiplier | list[Multiplier], BeforeValidator(_plain)]
ByYear = ByAge | Annotated[dict[Year, ByAge], Field(min_length=1)]


class Variation(Timed):
    """One source of variation in biology or F. The factors of several multiply."""

    of: Annotated[Quantity | list[Quantity], _words(list(QUANTITIES))]
    """What varies. The quantities of a list share one draw."""
    until: Year | None = None
    """The last year in which it holds; by default `last_year`."""
    fleets: Fleets | None = None
    """The fleets that it changes; by default all."""
    ages: Numbers | None = None
    """The ages that it changes; by default all."""
    seasons: Numbers | None = None
    """The seasons that it changes; by default all."""
    cv: Annotated[Cv | list[Cv], BeforeValidator(_plain)] | None = None
    """The coefficient of variation of a lognormal factor: one number, or one for each age."""
    sigma: Annotated[Sigma | list[Sigma], BeforeValidator(_plain)] | None = None
    """In place of `cv`, the standard deviation of the factor's logarithm."""
    resample: Numbers | None = None
    """The assessed years from which one is drawn, for all the quantities together."""
    years: Numbers | None = None
    """The assessed years whose mean is taken: what `resample` would give, without the draws."""
    values: ByYear | None = None
    """Values that a manager knows: one number, one for each age, or a table of those by year."""
    factors: ByYear | None = None
    """Factors that a manager does not know, given as `values` are."""
    each: Literal["run", "year", "season"] = "year"
    """How often it is drawn."""
    by: Annotated[Axis | list[Axis], _words(["age", "fleet", "sex", "area"])] | None = None
    """What has a draw of its own; by default each age and each fleet. [] is one draw for all."""
    autocorrelation: Correlation | None = None
    """Correlation of the log factor from one draw to the next."""
    random_walk: bool | None = None
    """Whether each draw is a step that is added to the last log factor."""
    age_correlation: Correlation | None = None
    """Correlation between neighbouring ages, which is raised to the power of the gap in age."""
    bias_adjustment: bool | None = None
    """Whether the factor's mean is 1, as it is by default, rather than its median."""
    min: NonNegative | None = None
    """A draw that would take the quantity below this is drawn again."""
    max: Positive | None = None
    """A draw that would take the quantity above this is drawn again."""
    rescale: Literal["mean", "max"] | None = None
    """What selectivity leaves as it is: each fleet's mean F over `f_ages`, or its highest F."""

    @property
    def quantities(self) -> list[str]:
        """What varies, with "weight" spelt out."""
        named = [self.of] if isinstance(self.of, str) else self.of
        return [one for name in named for one in (WEIGHTS if name == "weight" else [name])]

    @property
    def is_of_fleets(self) -> bool:
        """Whether all that varies is a fleet's."""
        return set(self.quantities) <= set(OF_FLEETS)

    @property
    def axes(self) -> list[str]:
        """`by`, or its default."""
        if self.by is None:
            return ["age", "fleet"] if self.is_of_fleets else ["age"]
        return [self.by] if isinstance(self.by, str) else list(self.by)

    @property
    def past_key(self) -> str | None:
        """The key that names assessed years, if it has one."""
        return next(iter(self.given("resample", "years")), None)

    @property
    def is_lognormal(self) -> bool:
        """Whether it draws lognormal factors."""
        return bool(self.given("cv", "sigma"))

    @property
    def is_random(self) -> bool:
        """Whether it differs between runs."""
        return self.is_lognormal or self.resample is not None

    @property
    def is_hidden(self) -> bool:
        """Whether some of it is unknown to a manager."""
        return self.is_random or self.factors is not None

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        kinds = self.given("cv", "sigma", "resample", "years", "factors", "values")
        if not kinds:
            raise ValueError("it does nothing. Give cv, sigma, resample, years, values or factors.")
        if len(kinds) > 1 and kinds not in (["cv", "values"], ["sigma", "values"]):
            raise ValueError(f"{kinds[0]} and {kinds[1]} exclude each other. Use two tables.")
        if not self.is_lognormal and (extra := self.given(*_LOGNORMAL_KEYS)):
            raise ValueError(f"{extra[0]} needs cv or sigma. Give one, or remove it.")
        if self.each != "year" and not self.is_random:
            raise ValueError("each needs cv, sigma or resample. Give one, or remove it.")
        if self.each == "season" and self.resample is not None:
            raise ValueError('whole years are resampled. Use each = "year" or "run".')
        if self.until is not None and self.until < (self.start or 0):
            raise ValueError(f"until {self.until} is before `from`. Swap them.")
        return self

    @model_validator(mode="after")
    def _one_process(self) -> Self:
        if self.autocorrelation and self.random_walk:
            raise ValueError("autocorrelation and random_walk exclude each other. Keep one.")
        if self.each == "run" and (self.autocorrelation or self.random_walk):
            raise ValueError('a run has one draw, so it has no series. Remove each = "run".')
        if self.age_correlation and "age" not in self.axes:
            raise ValueError('age_correlation needs a draw for each age. Add "age" to `by`.')
        if self.min is not None and self.max is not None and self.min >= self.max:
            raise ValueError("min must be below max. Swap them.")
        return self

    @model_validator(mode="after")
    def _fits_its_quantities(self) -> Self:
        quantities = self.quantities
        if not quantities or len(set(quantities)) < len(quantities):
            raise ValueError("`of` must name each quantity once, and at least one.")
        for name in quantities:
            self._check(name)
        if not self.is_of_fleets and (self.fleets is not None or "fleet" in self.axes):
            name = next(name for name in quantities if name not in OF_FLEETS)
            raise ValueError(f"{name} is the same for all fleets. Give it a table of its own.")
        if self.rescale and "selectivity" not in quantities:
            raise ValueError(
                'rescale applies to selectivity. Remove it, or use of = "selectivity".'
            )
        if set(OF_F) <= set(quantities):
            raise ValueError("f holds selectivity too. Keep one, or use two tables.")
        if self.values is not None and len(quantities) > 1 and set(quantities) - set(WEIGHTS):
            raise ValueError("values are of one quantity, or of weights. Use a table for each.")
        return self

    def _check(self, name: str) -> None:
        if name in _YEARLY and (self.seasons is not None or self.each == "season"):
            raise ValueError(f"{name} has one value a year, so it cannot vary by season.")
        if name in _UNASSESSED and self.past_key:
            verb = "resample" if self.years is None else "average"
            raise ValueError(f"an assessment has no {name} to {verb}. Give cv or factors.")
        if name == "f" and self.years is not None:
            raise ValueError("f takes no years. Use [[effort]], or selectivity.")
        if name in _UNASSESSED and (bounds := self.given("min", "max")):
            raise ValueError(f"an assessment has no {name} to hold to {bounds[0]}. Remove it.")
        if name in SHARES and max(_numbers(self.values), default=0) > 1:
            raise ValueError(f"{name} is a share, so its values cannot exceed 1. Lower them.")
        if name in (*_UNASSESSED, "f") and self.values is not None:
            cure = "Use [[effort]], or selectivity." if name == "f" else "Give factors."
            raise ValueError(f"{name} takes no values. {cure}")
        is_set = self.values is not None or self.past_key
        if name == "selectivity" and self.ages is not None and is_set:
            raise ValueError("selectivity is given or resampled for all ages. Remove ages.")
