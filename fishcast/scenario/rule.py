"""The table of a scenario that holds its harvest control rule."""

from itertools import pairwise
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from fishcast.scenario.advice import Advice
from fishcast.scenario.base import (
    Correlation,
    Finite,
    Fleets,
    NonNegative,
    Share,
    Table,
    Whole,
)
from fishcast.scenario.effort import Multiplier, Sigma, Spr

_SHAPE_KEYS = {
    "constant": [],
    "ramp": ["limit_point", "trigger"],
    "leaf": ["limit_point", "trigger", "x50"],
    "table": ["points"],
}
# What a reader calls each choice of `relative_to` but "absolute".
UNITS_OF_SSB = {
    "ssb0": "unfished SSB",
    "virgin": "virgin SSB",
    "equilibrium_unfished": "equilibrium unfished SSB",
    "benchmark_unfished": "benchmark unfished SSB",
    "dynamic_unfished": "dynamic unfished SSB",
    "ssb_msy": "SSB at MSY",
}
_TAC_KEYS = ("tonnes", "allocation", "initial_tac", "max_increase", "max_decrease", "waive_below")
_F_KEYS = ("projected_ssb", "shape_on", "caps", "fleet_shares", "counts")


class Observation(Table):
    """Observation error in the estimate of stock size that the rule uses."""

    sigma: Sigma = 0
    """Standard deviation of the log error."""
    bias: Annotated[Finite, Field(gt=-1)] = 0
    """The relative bias: 0.1 overestimates the stock by 10% on average."""
    autocorrelation: Correlation = 0
    """Correlation of the log error from one year to the next."""


class Segment(Table):
    """What one segment's TAC starts from, and how fast it may change."""

    initial_tac: NonNegative | None = None
    """Its TAC before the first decision, from which its change is limited."""
    max_increase: NonNegative | None = None
    """The most that its TAC may rise at a decision, as a share; by default the rule's."""
    max_decrease: Share | None = None
    """The most that its TAC may fall at a decision, as a share; by default the rule's."""


def _by_name(segments: Any) -> Any:
    is_names = isinstance(segments, list | tuple) and all(isinstance(one, str) for one in segments)
    return {name: {} for name in segments} if is_names else segments


if TYPE_CHECKING:
    _Segments = dict[str, Segment]
else:  # a list of names is accepted, and kept as a table
    _Segments = Annotated[dict[str, Segment] | list[str], BeforeValidator(_by_name)]


class Rule(Advice):
    """Sets F or a total allowable catch (TAC) from each run's own SSB."""

    sets: Literal["f", "tac"] = "f"
    """Whether the rule scales F, or sets a TAC that it shares among limits."""
    fleets: Fleets | None = None
    """The fleets whose F it scales, or whose catch makes the TAC; by default all."""
    multiplier: Multiplier | None = None
    """The rule's full F, as a multiple of the scenario's; 1 if nothing else is given."""
    spr: Spr | None = None
    """The rule's full F, as the spawning potential ratio that it gives."""
    fmsy: Multiplier | None = None
    """The rule's full F, as a multiple of FMSY."""
    tonnes: NonNegative | None = None
    """In place of a full F, the full TAC."""
    shape: Literal["constant", "ramp", "leaf", "table"] = "constant"
    """How the share of the full F or TAC follows SSB."""
    relative_to: Literal[
        "absolute",
        "ssb0",
        "virgin",
        "equilibrium_unfished",
        "benchmark_unfished",
        "dynamic_unfished",
        "ssb_msy",
    ] = "absolute"
    """The unit of every SSB in the rule: the assessment's own, a kind of unfished SSB ("ssb0" is
    "virgin"), or SSB at MSY."""
    limit_point: NonNegative | None = None
    """The SSB at and below which a ramp or leaf sets F or the TAC to zero."""
    trigger: NonNegative | None = None
    """The SSB from which a ramp or leaf gives the full F or TAC."""
    x50: Annotated[Finite, Field(gt=0, lt=1)] | None = None
    """Where a leaf gives half its full value, from 0 at `limit_point` to 1 at `trigger`."""
    points: Annotated[list[tuple[NonNegative, Multiplier]], Field(min_length=1)] | None = None
    """Pairs of SSB and share, interpolated linearly, and constant beyond the first and last."""
    period: Annotated[Whole, Field(ge=1, le=100_000)] = 1
    """Years between decisions."""
    lag: Annotated[Whole, Field(ge=0, le=50)] = 0
    """The data lag: the years between the estimate of stock size and the decision."""
    observation: Observation | None = None
    """Observation error in that estimate."""
    allocation: dict[str, Share] | None = None
    """Each limit's or target's share of the TAC, by name."""
    segments: _Segments | None = None
    """In place of `allocation`, the limits or targets that each get a TAC of their own: what
    their fleets and ages would take at the rule's F."""
    initial_tac: NonNegative | None = None
    """The TAC before the first decision, from which its change is limited."""
    max_increase: NonNegative | None = None
    """The most that the TAC may rise at a decision, as a share."""
    max_decrease: Share | None = None
    """The most that the TAC may fall at a decision, as a share."""
    waive_below: NonNegative | None = None
    """Below this SSB the TAC may change freely."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len(full := self.given("multiplier", "spr", "fmsy", "tonnes")) > 1:
            raise ValueError(f"{' and '.join(full)} exclude each other. Keep one.")
        needed = _SHAPE_KEYS[self.shape]
        if self.given("limit_point", "trigger", "x50", "points") != needed:
            takes = ", ".join(needed) or "none"
            raise ValueError(
                f'of limit_point, trigger, x50 and points, shape = "{self.shape}" takes {takes}.'
            )
        if any(low > high for (low, _), (high, _) in pairwise(self.corners)):
            raise ValueError("SSB must rise from limit_point to trigger, and from point to point.")
        if self.sets == "f" and (extra := self.given(*_TAC_KEYS, "segments")):
            raise ValueError(f'{extra[0]} needs sets = "tac".')
        changed = self.model_dump(exclude_defaults=True)
        if self.sets == "tac" and (extra := [key for key in _F_KEYS if key in changed]):
            raise ValueError(f'{extra[0]} needs sets = "f". A TAC has allocation and limits.')
        if self.shape == "constant" and (idle := [key for key in _F_KEYS[:2] if key in changed]):
            raise ValueError(f"{idle[0]} needs a shape that follows SSB. Add one, or remove it.")
        if self.projected_ssb and self.lag:
            raise ValueError("projected_ssb and lag exclude each other. Keep one.")
        if self.sets == "tac" and not self.shares:
            raise ValueError(
                'a TAC needs allocation, such as { "name of a limit" = 1 }, or segments.'
            )
        if self.segments and (extra := self.given("allocation", "tonnes", "initial_tac")):
            raise ValueError(
                f"segments and {extra[0]} exclude each other. A segment's TAC follows from the"
                " rule's F, and starts from the segment's own initial_tac."
            )
        return self

    def first_decision(self, first_year: int) -> int:
        """The year in which it first decides, in a projection from `first_year`."""
        return first_year if self.start is None else self.start

    @property
    def shares(self) -> dict[str, float]:
        """Each limit's or target's share of its TAC. A segment has the whole of its own."""
        return self.allocation or dict.fromkeys(self.segments or (), 1.0)

    def bounds(self, name: str | None = None) -> tuple[float, float, float]:
        """The initial TAC or NaN, and the largest rise and fall: a segment's, or else the TAC's."""
        own = (self.segments or {}).get(name or "", self)
        unset = {"initial_tac": float("nan"), "max_increase": float("inf"), "max_decrease": 1.0}
        first, rise, fall = (
            next((getattr(one, key) for one in (own, self) if one.given(key)), default)
            for key, default in unset.items()
        )
        return first, rise, fall

    @property
    def is_bounded(self) -> bool:
        """Whether the change in some TAC is limited."""
        tables = self, *(self.segments or {}).values()
        return any(one.given("max_increase", "max_decrease") for one in tables)

    @property
    def corners(self) -> list[tuple[float, float]]:
        """The shape as pairs of SSB and share."""
        if self.limit_point is not None and self.trigger is not None:
            return [(self.limit_point, 0.0), (self.trigger, 1.0)]
        return self.points or [(0.0, 1.0)]
