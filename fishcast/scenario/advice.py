"""The keys of US-style advice: the F of overfishing, and a rule's buffer, caps and fleet shares."""

import math
from collections.abc import Mapping
from statistics import NormalDist
from typing import Annotated, Literal, Self, TypeVar

from pydantic import Field, model_validator

from fishcast.scenario.base import Finite, Fleets, NonNegative, Table, Timed, Year
from fishcast.scenario.effort import ByFleet, EffortStep, Multiplier, Sigma, Spr

Value = TypeVar("Value")


def in_year(table: Mapping[int, Value], year: int) -> Value | None:
    """The value that holds in `year`, of a table by the year from which each holds."""
    begun = [start for start in table if start <= year]
    return table[max(begun)] if begun else None


class Overfishing(Table):
    """The F above which there is overfishing. The OFL is a year's catch at that F."""

    spr: Spr | None = None
    """That F, as the spawning potential ratio that it gives."""
    fmsy: Multiplier | None = None
    """That F, as a multiple of FMSY."""
    multiplier: Multiplier | None = None
    """That F, as a multiple of the one that [[effort]] sets."""
    effort: Annotated[list[EffortStep], Field(min_length=1)] | None = None
    """The steps that build that F, where the fleets' shares of it are not the scenario's."""

    @model_validator(mode="after")
    def _one_level(self) -> Self:
        if len(self.given("spr", "fmsy", "multiplier", "effort")) != 1:
            raise ValueError("give one of spr, fmsy, multiplier and effort.")
        return self


class PStar(Table):
    """A buffer from an accepted probability of overfishing, where the OFL is lognormal."""

    p_star: Annotated[Finite, Field(gt=0, le=0.5)]
    """That probability, such as 0.45."""
    sigma: Sigma
    """The standard deviation of the log OFL."""
    sigma_growth: Annotated[Finite, Field(ge=0, le=10)] = 0
    """The share of `sigma` that is added for each year after `sigma_year`, such as 0.075."""
    sigma_year: Year | None = None
    """The year in which `sigma` holds as it is; by default `first_year`."""
    max_sigma: Sigma | None = None
    """The standard deviation grows no further than this."""

    @model_validator(mode="after")
    def _grows(self) -> Self:
        if not self.sigma_growth and (idle := self.given("sigma_year", "max_sigma")):
            raise ValueError(f"{idle[0]} needs sigma_growth. Add that, or remove {idle[0]}.")
        if self.max_sigma is not None and self.max_sigma < self.sigma:
            raise ValueError("max_sigma is below sigma. Raise it, or remove it.")
        return self

    def buffer_in(self, year: int, first_year: int) -> float:
        """ABC ÷ OFL: the P* quantile of a lognormal whose median is 1."""
        age = max(year - (first_year if self.sigma_year is None else self.sigma_year), 0)
        sigma = self.sigma * (1 + self.sigma_growth * age)
        sigma = sigma if self.max_sigma is None else min(sigma, self.max_sigma)
        return math.exp(sigma * NormalDist().inv_cdf(self.p_star))


class Cap(Timed):
    """The most that a rule gives some fleets in a year."""

    fleets: Fleets | None = None
    """The fleets that share it; by default all of the rule's."""
    tonnes: NonNegative
    """Their catch is lowered to this, in the same proportion in every season."""


class Advice(Timed):
    """The keys of a rule that take it from the OFL to each fleet's catch."""

    projected_ssb: bool = False
    """Where spawning follows some fishing, judge by the SSB that this year's full F would leave."""
    shape_on: Literal["f", "catch"] = "f"
    """Whether the shape's share scales the full F, or the catch that it would take."""
    buffer: Multiplier | Annotated[dict[Year, Multiplier], Field(min_length=1)] | None = None
    """A further factor, such as ABC ÷ OFL: a number, or a table by the year from which it holds."""
    abc: PStar | None = None
    """In place of `buffer`, the P* and σ that give it."""
    buffer_on: Literal["f", "catch"] = "catch"
    """Whether the buffer scales the catch, or F."""
    caps: list[Cap] | None = None
    """Caps on fleets' catch, applied in order after the buffer."""
    fleet_shares: Annotated[dict[Year, ByFleet], Field(min_length=1)] | None = None
    """By the year from which they hold: the shares in which fleets or groups split their catch."""
    counts: Literal["dead", "retained"] = "dead"
    """Whether the catch that is scaled, capped and shared is all dead catch, or landings."""

    @model_validator(mode="after")
    def _one_buffer(self) -> Self:
        if len(buffers := self.given("buffer", "abc")) > 1:
            raise ValueError("buffer and abc exclude each other. Keep one.")
        if self.buffer_on == "f" and not buffers:
            raise ValueError("buffer_on needs buffer or abc. Add one, or remove buffer_on.")
        if self.counts != "dead" and not self.works_on_catch:
            raise ValueError("counts applies to a rule that scales, caps or shares the catch.")
        for year, shares in (self.fleet_shares or {}).items():
            if abs(sum(shares.values()) - 1) > 1e-6:
                raise ValueError(f"the fleet_shares of {year} must add up to 1.")
        return self

    @property
    def works_on_catch(self) -> bool:
        """Whether any key acts on the catch, and not on F."""
        buffers_catch = self.buffer_on == "catch" and self.given("buffer", "abc")
        return bool(buffers_catch or self.shape_on == "catch" or self.caps or self.fleet_shares)

    def buffer_in(self, year: int, first_year: int) -> float:
        """The buffer of `year`, in a projection from `first_year`; 1 where there is none."""
        if self.abc is not None:
            return self.abc.buffer_in(year, first_year)
        buffer = in_year(self.buffer, year) if isinstance(self.buffer, dict) else self.buffer
        return 1.0 if buffer is None else buffer
