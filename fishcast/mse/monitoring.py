"""The settings that say which data a management procedure gets, and how good they are."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

from pydantic import BeforeValidator, Field, ValidationError

from fishcast._support.errors import FishcastError
from fishcast.scenario.base import Correlation, Finite, Numbers, Positive, Table, Whole
from fishcast.scenario.effort import Sigma
from fishcast.scenario.messages import explain

Interval = Annotated[Whole, Field(ge=1, le=100_000)]
Keys = TypeVar("Keys", bound=Table)


class Survey(Table):
    """How one of the assessment's surveys or CPUE series goes on."""

    use: bool = True
    """Whether the procedure gets the series at all."""
    every: Interval | None = None
    """Years between observations; by default as of late."""
    log_se: Annotated[Sigma, Field(gt=0)] | None = None
    """Standard deviation of the log error; by default the mean of the last five observations'."""
    autocorrelation: Correlation = 0
    """Correlation of the log error from one year to the next."""


class Sample(Table):
    """Samples of the ages or lengths of one fleet's or survey's fish."""

    fleet: int | str
    """The fleet's number or name."""
    of: Literal["ages", "lengths"]
    """What is measured."""
    size: Annotated[Whole, Field(ge=1, le=1_000_000_000)] | None = None
    """The fish in each sample; by default the last sample's size, as the assessment weighted it."""
    theta: Positive | None = None
    """Makes samples Dirichlet-multinomial, with an effective size of (1 + θ size) / (1 + θ)."""
    every: Interval | None = None
    """Years between samples; by default as of late."""
    ageing_error: Annotated[Whole, Field(ge=0)] | None = None
    """Which of the report's definitions to use, or 0 for none; by default the latest samples'."""
    seasons: Numbers | None = None
    """The seasons that are sampled; by default those of the latest samples."""


def _by_text(table: Any) -> Any:
    return {str(key): one for key, one in table.items()} if isinstance(table, Mapping) else table


class Monitoring(Table):
    """The data that are collected. By default they are the assessment's own, carried on."""

    surveys: Annotated[dict[str, Survey], BeforeValidator(_by_text)] = Field(default_factory=dict)
    """Settings for some series, by number or name. A series that is named here goes on."""
    catch_sigma: Sigma = 0
    """Standard deviation of the log error in each fleet's reported catch of a year."""
    catch_bias: Annotated[Finite, Field(gt=-1)] = 0
    """The relative bias of the reported catch: -0.1 leaves 10% unreported."""
    samples: list[Sample] = Field(default_factory=list)
    """Compositions to sample, or settings for those of `comp_report`."""
    comp_report: Path | None = None
    """The assessment's CompReport.sso, whose compositions are carried on."""
    report: Path | None = None
    """The report with the keys for compositions; by default the assessment's own."""
    redraw_past: bool = False
    """Whether each run draws its past indices around the expected ones, as a bootstrap does."""
    exact: bool = False
    """Whether indices, past ones too, and new compositions are free of sampling error."""


def checked(table: type[Keys], given: Any, place: str) -> Keys:
    """A table of settings from its keys. An error begins with `place`."""
    if isinstance(given, table):
        return given
    try:
        return table.model_validate(dict(given) if isinstance(given, Mapping) else given)
    except ValidationError as error:
        raise FishcastError(f"{place}: {explain(error, given)}") from None
