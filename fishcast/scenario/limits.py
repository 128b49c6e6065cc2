"""The tables of a scenario that limit catches, or aim at them."""

from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from fishcast.scenario.base import (
    Amount,
    Finite,
    Fleets,
    NonNegative,
    Numbers,
    Positive,
    Share,
    Table,
    Timed,
    Whole,
    Year,
)

Amounts = Amount | Annotated[dict[Year, Amount], Field(min_length=1)]
Name = Annotated[str, Field(min_length=1)]


class Limit(Table):
    """A catch limit for chosen fleets, ages and seasons, in each quota period."""

    name: Name
    """Labels the limit in results."""
    fleets: Fleets | None = None
    """The fleets that share it; by default all."""
    ages: Numbers | None = None
    """The ages that it covers; by default all."""
    seasons: Numbers | None = None
    """The seasons that it covers; by default all."""
    lighter_than: Positive | None = None
    """Covers fish below this weight, in kg; an age that grows past it in a season is split."""
    heavier_than: Positive | None = None
    """Covers fish of this weight, in kg, or more."""
    maturity: Literal["immature", "mature"] | None = None
    """Covers only the immature, or only the mature, fish of each age."""
    maturity_at_age: Annotated[dict[Whole, Share], Field(min_length=1)] | None = None
    """The share that is mature from each age on, in place of the assessment's."""
    tonnes: Amounts | None = None
    """The catch allowed in a period: a number, or a table by year. inf is no limit."""
    thousands: Amounts | None = None
    """In place of `tonnes`, the catch allowed in thousands of fish killed."""
    counts: Literal["dead", "retained"] = "dead"
    """Whether `tonnes` counts all dead catch, or only what is landed."""
    opens_in_season: Annotated[Whole, Field(ge=1)] = 1
    """The season in which a period opens."""
    block_years: Annotated[Whole, Field(ge=1, le=100_000)] = 1
    """The length of a quota period, in years."""
    already_caught: NonNegative = 0
    """The catch already taken in the quota period that is open when the projection starts."""
    carry_over: Share = 0
    """The largest share of a period's limit that can be carried over to the next, if unused."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.tonnes is not None and self.thousands is not None:
            raise ValueError("tonnes and thousands exclude each other. Keep one.")
        if self.thousands is not None and self.counts == "retained":
            raise ValueError('thousands counts fish killed. Use tonnes with counts = "retained".')
        if self.maturity_at_age and not self.maturity:
            raise ValueError('maturity_at_age needs maturity = "immature" or "mature".')
        if self.lighter_than and self.heavier_than and self.heavier_than >= self.lighter_than:
            raise ValueError("no fish fits. Make heavier_than smaller than lighter_than.")
        return self

    @property
    def measure(self) -> str:
        """What it counts: "dead" or "retained" tonnes, or "numbers"."""
        return self.counts if self.thousands is None else "numbers"

    def amounts(self, first_year: int) -> Mapping[int, float]:
        """The amount allowed, as a table by year."""
        given = self.tonnes if self.thousands is None else self.thousands
        if isinstance(given, dict):
            return given
        return {first_year: float("inf") if given is None else given}


class Target(Limit):
    """A catch target. F is lowered or raised to take it."""

    max_multiplier: Annotated[Finite, Field(ge=1, le=1e6)] = 10.0
    """The most that F may be multiplied by to take it."""


class Transfer(Timed):
    """Moves a share of one limit to another whenever they open."""

    source: Name
    """The limit that gives."""
    destination: Name
    """The limit that receives."""
    share: Share
    """The share of the source that moves, after its carry-over."""
    conversion_factor: Positive = 1
    """The amount transferred is divided by this before the destination receives it."""
