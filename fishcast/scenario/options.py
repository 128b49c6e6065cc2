"""The table of a scenario that `fishcast options` reads."""

from collections import Counter
from typing import Annotated, Self

from pydantic import Field, model_validator

from fishcast.scenario.base import Finite, NonNegative, Positive, Table, Year
from fishcast.scenario.limits import Name

HIGHEST_MEAN_F = 10.0
AIMS = ("f", "f_multiplier", "catch", "tac_change", "msy_rule", "ssb", "ssb_change")

MeanF = Annotated[Finite, Field(ge=0, le=HIGHEST_MEAN_F)]
Change = Annotated[Finite, Field(ge=-1, le=5)]  # so that 15, for 15%, is refused


def _require_one(table: Table, keys: tuple[str, ...]) -> None:
    if len(given := table.given(*keys)) > 1:
        raise ValueError(f"{' and '.join(given)} exclude each other. Keep one.")
    if not given:
        raise ValueError(f"it sets nothing. Give one of {', '.join(keys)}.")


class Intermediate(Table):
    """The fishing in the year before the advice year."""

    f: MeanF | None = None
    """Its mean F."""
    catch: NonNegative | None = None
    """Its catch, in t, with discards."""

    @model_validator(mode="after")
    def _one_aim(self) -> Self:
        _require_one(self, ("f", "catch"))
        return self


class OptionRow(Table):
    """One catch option, for the advice year."""

    name: Name | None = None
    """Labels the row; by default it is described."""
    f: MeanF | None = None
    """Sets mean F."""
    f_multiplier: Annotated[Finite, Field(ge=0, le=100)] | None = None
    """Sets mean F to this multiple of the intermediate year's."""
    catch: NonNegative | None = None
    """Sets the catch, in t, with discards."""
    tac_change: Change | None = None
    """Sets the catch to `tac`, changed by this share: -0.15 is a cut of 15%."""
    msy_rule: MeanF | None = None
    """Sets mean F to this, times the advice year's SSB over `btrigger` if that is below 1."""
    ssb: Positive | None = None
    """Sets the F that leaves this SSB in the year after."""
    ssb_change: Change | None = None
    """Sets the F that changes SSB by this share from the advice year to the year after."""

    @model_validator(mode="after")
    def _one_aim(self) -> Self:
        _require_one(self, AIMS)
        return self


class Options(Table):
    """A table of catch options. Each reference point that is given adds its usual rows."""

    year: Year | None = None
    """The advice year; by default the second after the last assessed year."""
    intermediate: Intermediate | None = None
    """The fishing in the year before; by default the scenario's own."""
    fmsy: MeanF | None = None
    """FMSY, as a mean F."""
    fmsy_lower: MeanF | None = None
    """The lower end of FMSY's range."""
    fmsy_upper: MeanF | None = None
    """The upper end of FMSY's range."""
    fpa: MeanF | None = None
    """The precautionary mean F."""
    flim: MeanF | None = None
    """The limit on mean F."""
    blim: Positive | None = None
    """The limit on SSB, from which risk is measured."""
    bpa: Positive | None = None
    """The precautionary SSB."""
    btrigger: Positive | None = None
    """MSY Btrigger: the SSB below which the MSY rule lowers F."""
    tac: Positive | None = None
    """The intermediate year's TAC, in t."""
    advice: Positive | None = None
    """The catch that was advised for the intermediate year, in t."""
    rows: list[OptionRow] = Field(default_factory=list)
    """Your own options, which follow the usual ones."""
    usual_rows: bool = True
    """Whether the table begins with ICES's usual options."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not (self.rows or self.usual_rows):
            raise ValueError("there is no option. Add [[options.rows]], or remove usual_rows.")
        for aim, needed in (("tac_change", "tac"), ("msy_rule", "btrigger")):
            if any(row.given(aim) for row in self.rows) and not self.given(needed):
                raise ValueError(f"a row has {aim}, which needs {needed}. Add it to [options].")
        for name, count in Counter(row.name for row in self.rows if row.name).items():
            if count > 1:
                raise ValueError(f'{count} rows are called "{name}". Rename one.')
        for low, high in (
            ("fmsy_lower", "fmsy"), ("fmsy", "fmsy_upper"), ("fpa", "flim"), ("blim", "bpa"),
        ):  # fmt: skip
            if len(self.given(low, high)) == 2 and getattr(self, low) > getattr(self, high):
                raise ValueError(f"{low} is above {high}. Check both.")
        if not self.usual_rows and (
            idle := self.given("fmsy", "fmsy_lower", "fmsy_upper", "fpa", "flim", "bpa")
        ):
            raise ValueError(f"{idle[0]} only makes a usual row. Remove it, or usual_rows.")
        return self
