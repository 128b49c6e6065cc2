"""The tables of a scenario that set the stock's biology, its start and its fishing mortality."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from fishcast.scenario.base import Finite, Fleets, Numbers, Table, Timed

Spr = Annotated[Finite, Field(gt=0, le=1)]
Multiplier = Annotated[Finite, Field(ge=0, le=1e6)]
Sigma = Annotated[Finite, Field(ge=0, le=3)]
# The keys of a step that scale F to a reference point, and all that scale it to some level.
REFERENCE_KEYS = ("spr", "fmsy", "depletion", "f01")
LEVEL_KEYS = ("match_years", *REFERENCE_KEYS, "apical_f")


def _text_keys(table: Any) -> Any:
    return {str(key): value for key, value in table.items()} if isinstance(table, dict) else table


ByFleet = Annotated[dict[str, Multiplier], Field(min_length=1), BeforeValidator(_text_keys)]


class BiologyStep(Timed):
    """The assessed years from which to take M, weights, fecundity, apportionment and movement."""

    years: Numbers
    """The assessment's years to average over."""
    average: Literal["mean", "median"] = "mean"
    """How to average them."""


class EffortStep(Timed):
    """One change to F. Within a step, F is first set, then matched, then multiplied."""

    fleets: Fleets | None = None
    """The fleets that it changes; by default all."""
    ages: Numbers | None = None
    """The ages that it changes; by default all."""
    seasons: Numbers | None = None
    """The seasons that it changes; by default all."""
    years: Numbers | None = None
    """Sets F to the mean of these years of the assessment."""
    mean: Literal["geometric", "arithmetic"] = "geometric"
    """The kind of mean over `years`."""
    selectivity_years: Numbers | None = None
    """Takes selectivity from these years, and only each fleet's mean apical F from `years`."""
    past_multipliers: ByFleet | None = None
    """Factors by fleet or group on the F of `years`, applied before the mean is taken."""
    f: Multiplier | None = None
    """Sets F at each age, summed over the step's fleets and seasons."""
    closed: bool = False
    """Sets F to zero."""
    match_years: Numbers | None = None
    """Scales F so that its sum equals the mean of that sum in these years."""
    spr: Spr | None = None
    """Scales F so that all fleets together give this spawning potential ratio, such as 0.3."""
    fmsy: Multiplier | None = None
    """Scales F to this multiple of FMSY."""
    depletion: Spr | None = None
    """Scales F so that SSB settles at this share of equilibrium unfished SSB, such as 0.4."""
    f01: Multiplier | None = None
    """Scales F to this multiple of F0.1."""
    landings: bool = False
    """Whether the yield of `fmsy` or `f01` is the landings, and not all dead catch."""
    benchmark: bool = False
    """Whether `spr`, `fmsy`, `depletion` or `f01` is the apical F of the assessment's benchmark."""
    apical_f: Multiplier | None = None
    """Scales F so that the apical F of the step's fleets and seasons adds up to this."""
    multiplier: Multiplier | None = None
    """Scales F by this factor."""

    @model_validator(mode="after")
    def _one_purpose(self) -> Self:
        sets = self.given("years", "f") + ["closed"] * self.closed
        matches = self.given(*LEVEL_KEYS)
        for keys in (sets, matches):
            if len(keys) > 1:
                raise ValueError(f"{' and '.join(keys)} exclude each other. Keep one.")
        if not (sets or matches or self.given("multiplier")):
            raise ValueError(
                f"it does nothing. Give years, f, closed, {', '.join(LEVEL_KEYS)} or multiplier."
            )
        if self.mean != "geometric" and self.years is None:
            raise ValueError("mean applies to years. Give years, or remove mean.")
        if self.past_multipliers and self.years is None:
            raise ValueError("past_multipliers applies to years. Give years, or use multiplier.")
        if self.selectivity_years is not None and (self.years is None or self.mean == "geometric"):
            raise ValueError('selectivity_years needs years, and mean = "arithmetic".')
        if self.landings and not self.given("fmsy", "f01"):
            raise ValueError("landings applies to fmsy or f01. Give one, or remove landings.")
        if self.benchmark and not self.given(*REFERENCE_KEYS):
            raise ValueError(f"benchmark needs one of {', '.join(REFERENCE_KEYS)}.")
        if self.benchmark and self.given("seasons", "ages"):
            raise ValueError("a benchmark's F is for all seasons and ages. Remove those keys.")
        if self.apical_f is not None and self.ages is not None:
            raise ValueError("apical_f is for all ages. Remove ages, or use f.")
        return self

    @property
    def follows_curve(self) -> bool:
        """Whether its level of F moves with the stock-recruit curve in force."""
        return bool(self.given("fmsy", "depletion")) and not self.benchmark


def reopened(steps: Sequence[EffortStep]) -> list[EffortStep]:
    """The steps without the keys that stop all fishing, and so leave no pattern of F."""
    stops = {"closed": True, "multiplier": 0, "f": 0, "fmsy": 0, "spr": 1}
    stops |= {"depletion": 1, "f01": 0, "apical_f": 0}
    kept = []
    for step in steps:
        keys = step.model_dump(exclude_defaults=True)
        if not step.given("fleets", "ages", "seasons"):
            keys = {key: value for key, value in keys.items() if stops.get(key) != value}
        if not keys.keys() & set(REFERENCE_KEYS):
            keys = {key: keys[key] for key in keys if key not in ("benchmark", "landings")}
        if keys.keys() - {"start"}:
            kept.append(EffortStep(**keys))
    return kept


class Start(Table):
    """A start from equilibrium, in place of the assessment's numbers."""

    equilibrium: Multiplier
    """The multiple of the first year's F at which the stock is in equilibrium; 0 is unfished."""
    effort: list[EffortStep] | None = None
    """The steps that build that F; by default the scenario's own."""


class Retrospective(Table):
    """An adjustment of the assessment's numbers at the start, for a retrospective pattern."""

    multiplier: Annotated[Finite, Field(ge=0.01, le=100)]
    """Scales the numbers at every age in `first_year`. For a Mohn's rho, it is 1 / (1 + rho)."""
    keep_catch: bool = False
    """Solves that year's F again, so that the scaled numbers give the same catch at age."""


class Implementation(Timed):
    """Implementation error, which is lognormal with mean 1."""

    f_sigma: Sigma = 0
    """Standard deviation of log F, drawn for each fleet and year."""
    catch_sigma: Sigma = 0
    """Standard deviation of the log error in a limit's amount, drawn for each period."""
