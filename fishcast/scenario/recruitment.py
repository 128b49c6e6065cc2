"""The keys of one [[recruitment]] table."""

from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, ValidationError, create_model, model_validator

from fishcast._support.errors import did_you_mean
from fishcast.curves.curve import word
from fishcast.curves.table import BY_SLOPE, CURVES, PARAMETERS, SHAPES, Parameter
from fishcast.scenario.base import (
    Correlation,
    Finite,
    NonNegative,
    Numbers,
    Positive,
    Share,
    Table,
    Timed,
    Whole,
    Year,
)
from fishcast.scenario.messages import explain
from fishcast.scenario.recruitment_keys import PROCESS_KEYS, check_keys

MODELS = ("resample", "given", "assessment", *CURVES, "best", "mixture")
_NOT_MIXED = ("start", "file", "table", "environment_effect", "regimes", "varying")
_ROUNDING = 0.011  # by which probabilities may miss a sum of 1, as three of 0.33 do


def _model(value: Any) -> Any:
    name = word(value)
    if name not in MODELS:
        hint = did_you_mean(str(name), MODELS) or f" The models are {', '.join(MODELS)}."
        raise ValueError(f'there is no recruitment model "{value}".{hint}')
    return name


def _number_or_fit(value: Any) -> Any:
    if isinstance(value, str) and word(value) != "fit":
        raise ValueError(f'"{value}" is neither a number nor "fit".')
    return word(value)


def _curve_table(value: Any) -> Any:
    return {"model": value} if isinstance(value, str) else value


def _columns(value: Any) -> Any:
    """A DataFrame or a dict of sequences as lists, with None for an empty cell."""
    if not hasattr(value, "items"):
        return value
    return {
        str(name).casefold(): [None if cell != cell else cell for cell in cells]
        if hasattr(cells, "__iter__")
        else cells
        for name, cells in value.items()
    }


_Fit = Literal["fit"]
_Deviations = Literal["lognormal", "resample", "estimated", "none"]
_WORD = BeforeValidator(word)
_OR_FIT = BeforeValidator(_number_or_fit)
_Fraction = Annotated[Finite, Field(gt=0, le=1)]
_Count = Annotated[Whole, Field(ge=1, le=1000)]
_Spread = Annotated[Finite, Field(ge=0, le=5)]
_Trim = (
    Annotated[Finite, Field(ge=0.1)] | Annotated[list[Finite], Field(min_length=2, max_length=2)]
)
_Pool = Annotated[list[NonNegative], Field(min_length=1)]
_Name = Annotated[str, BeforeValidator(_model), Field(json_schema_extra={"enum": [*MODELS]})]


class _Named(Timed):
    model: _Name
    """Resampled past recruits, recruits from a file, the assessment's curve, a named curve, the
    "best" of several curves, or a "mixture" of models."""


def _shape_key(parameter: Parameter) -> tuple[Any, Any]:
    limits: Any = parameter.allowed
    kind = Annotated[Annotated[Finite, Field(**limits)] | _Fit, _OR_FIT] | None
    return kind, Field(
        None, description=f'{parameter.meaning}, or "fit". By default the assessment\'s.'
    )


_SHAPE_KEYS: dict[str, Any] = {name: _shape_key(one) for name, one in PARAMETERS.items()}
if TYPE_CHECKING:
    _Shaped = _Named
else:
    _Shaped = create_model("_Shaped", __base__=_Named, **_SHAPE_KEYS)


class CurveToFit(Table):
    """One of the curves that are compared. The parameters that it leaves out are fitted."""

    model: _Name
    """The curve's name."""
    k: Positive | None = None
    """The SSB at which to hold the pivot, such as Blim for a two-line curve."""
    steepness: Annotated[Finite, Field(gt=0.2, le=100)] | None = None
    """The steepness at which to hold the curve."""

    def phase_keys(self) -> dict[str, Any]:
        """The keys of a phase that fits it."""
        held = self.model_dump(exclude_none=True)
        if self.model in BY_SLOPE and self.steepness is None:
            return {"a": "fit"} | held
        shape = (key for key in SHAPES.get(self.model, ()) if PARAMETERS[key].default is None)
        return dict.fromkeys(("r0", *shape), "fit") | held


_Curves = list[Annotated[CurveToFit, BeforeValidator(_curve_table, CurveToFit | str)]]


class RecruitmentModel(_Shaped):
    """A model of recruitment. Years are those in which recruits enter."""

    years: Numbers | None = None
    """The past years to draw from, to fit a curve to, or to take residuals from."""
    file: str | None = None
    """A CSV file: `replicate`, `year` and `recruits` if given, else `year` and `environment`."""
    table: Annotated[dict[str, list[Finite | None]], BeforeValidator(_columns)] | None = None
    """The columns of `file` by name, in place of the file."""

    pool: _Pool | None = None
    """The recruits to draw from, in thousands, in place of the assessment's in `years`."""
    per_ssb: bool | None = None
    """Draw recruits per unit of SSB, and multiply by the parents' SSB. `pool` then holds ratios."""
    smooth: bool | None = None
    """Interpolate between the sorted values that are resampled, instead of drawing only those."""

    threshold: Positive | Annotated[list[Positive], Field(min_length=1)] | None = None
    """The SSB below which resampled recruitment changes; or a list, with one for each bootstrap."""
    below: Annotated[Literal["scale", "pool"], _WORD] | None = None
    """Below `threshold`, "scale" each draw by SSB ÷ threshold (default), or use another "pool"."""
    years_below: Numbers | None = None
    """The pool below `threshold`. By default `years` is split by the SSB that spawned each."""
    pool_below: _Pool | None = None
    """The recruits to draw from below `threshold`, in place of those of `years_below`."""

    curves: Annotated[_Curves, Field(min_length=2)] | None = None
    """The curves of which the "best" is taken, by AIC: names, or tables that hold a parameter."""

    r0: Annotated[Positive | _Fit, _OR_FIT] | None = None
    """Unfished recruits in thousands, or "fit". By default the assessment's."""
    ssb_per_recruit: Positive | None = None
    """Unfished SSB for each thousand recruits. By default the assessment's."""
    ssb0: Annotated[Positive | Literal["assessment"], _WORD] | None = None
    """Unfished SSB, or "assessment" to keep the assessment's whatever `r0` is."""
    a: Annotated[Positive | _Fit, _OR_FIT] | None = None
    """The slope at the origin, in thousands of recruits for each unit of SSB, or "fit"."""
    k: Annotated[Positive | _Fit, _OR_FIT] | None = None
    """The SSB at the pivot of a curve that is stated by `a`, or "fit"."""

    errors: Annotated[Literal["lognormal", "normal"], _WORD] | None = None
    """The errors that a fit assumes; by default "lognormal"."""
    fit_to: Annotated[Literal["each", "medians"], _WORD] | None = None
    """Fit to "each" bootstrap (default), or once to their "medians"."""
    bootstrap_fit: bool | None = None
    """Give each run its own curve, fitted to a resample of the past pairs of SSB and recruits."""
    bias_in_likelihood: bool | None = None
    """Fit R0 with −σR²/2 inside the likelihood, instead of multiplying it by exp(σR²/2) after."""
    change: Annotated[Literal["a", "k"], _WORD] | None = None
    """The parameter that changes in `change_year`; by default "k"."""
    change_year: Annotated[Year | _Fit, _OR_FIT] | None = None
    """The year of a past regime shift whose regime continues, or "fit" to search for it."""

    deviations: Annotated[_Deviations, _WORD] | None = None
    """Deviations from a curve: "lognormal" (default), "resample" past residuals, resample the
    assessment's "estimated" deviations, or "none"."""
    sigma_r: Annotated[_Spread | _Fit, _OR_FIT] | None = None
    """The standard deviation of log recruitment, or "fit". By default the assessment's;
    for a fitted `a` and `k`, the fit's."""
    autocorrelation: Annotated[Correlation | _Fit, _OR_FIT] | None = None
    """The lag-1 correlation of lognormal deviations, or "fit". They continue from the last one."""
    last_deviation: Annotated[Finite, Field(ge=-10, le=10)] | None = None
    """The log deviation in the year before the phase, in place of the assessment's last one."""
    trim: _Trim | None = None
    """Hold lognormal deviations within so many standard deviations, or a pair such as [-2, 3]."""
    bias_adjustment: bool | None = None
    """Subtract σR²/2 from log recruitment, so that the curve gives the mean. It is on by default.
    For a curve stated by `a` and `k` it is off, unless they are fitted with normal errors."""
    block_years: _Count | None = None
    """Draw this many consecutive past years at a time; by default 1."""
    recentre: bool | None = None
    """Shift resampled log residuals so that their mean is zero."""

    multiplier: NonNegative | dict[Year, NonNegative] | None = None
    """A factor on recruits: a number, or a table by the year from which each holds."""
    regimes: Annotated[list[NonNegative], Field(min_length=2)] | None = None
    """Factors on recruits between which each run switches at random."""
    switch_probability: Share | list[Share] | None = None
    """The yearly probability of leaving a regime: one number, or one for each regime."""
    first_regime: _Count | None = None
    """The regime that holds just before the phase, counting from 1 (the default)."""
    environment_effect: Annotated[Finite | _Fit, _OR_FIT] | None = None
    """Recruits are multiplied by exp(effect × the `environment` column of `file`); or "fit"."""

    varying: Annotated[Literal["a", "k"], _WORD] | None = None
    """The time-varying parameter of a Beverton–Holt curve. Its log follows a Gaussian process."""
    variation_sd: Annotated[Annotated[_Spread, Field(gt=0)] | _Fit, _OR_FIT] | None = None
    """The standard deviation of that process, or "fit" (default)."""
    variation_years: Annotated[Annotated[Finite, Field(ge=1, le=100)] | _Fit, _OR_FIT] | None = None
    """The years over which its correlation falls to 1/e, or "fit" (default)."""
    conditioned: bool | None = None
    """Whether that process continues from its fitted past (default) or starts afresh."""

    @property
    def columns(self) -> tuple[str, ...]:
        """The columns that `file` or `table` must have."""
        given = self.model == "given"
        return ("replicate", "year", "recruits") if given else ("year", "environment")

    @property
    def by_slope(self) -> bool:
        """Whether the curve is stated by a and K rather than by R0."""
        asked = self.model not in SHAPES or bool(self._keys() & {"a", "k", "varying"})
        return self.model in BY_SLOPE and asked

    @property
    def fits(self) -> bool:
        """Whether any parameter of the curve is to be fitted."""
        if self.by_slope and None in (self.a, self.k):
            return True
        if self.model in ("three-line", "best") or self.change_year is not None:
            return True
        if self.varying and None in (self.variation_sd, self.variation_years):
            return True
        keys = ("r0", "a", "k", "environment_effect", *_SHAPE_KEYS, *PROCESS_KEYS)
        return any(getattr(self, key) == "fit" for key in keys)

    @property
    def has_two_pools(self) -> bool:
        """Whether recruits below `threshold` are drawn from a pool of their own."""
        return self.below == "pool" or bool(self.given("years_below", "pool_below"))

    @property
    def candidates(self) -> list["Phase"]:
        """Each of `curves` as a phase, with this one's other keys; without them, none."""
        shared = self.model_dump(exclude_none=True, exclude={"curves"})
        if self.deviations in (None, "lognormal"):
            shared.setdefault("sigma_r", "fit")
        return [Phase(**shared | curve.phase_keys()) for curve in self.curves or ()]

    @property
    def continues_process(self) -> bool:
        """Whether a Gaussian process goes on from its fitted past."""
        return self.varying is not None and self.conditioned is not False

    @property
    def _learns(self) -> bool:
        """Whether a curve or its deviations are fitted to, or drawn from, the past."""
        estimates = (
            self.fits or self.continues_process or "fit" in (self.sigma_r, self.autocorrelation)
        )
        return estimates or self.deviations in ("resample", "estimated")

    def _keys(self) -> set[str]:
        return {key for key, value in self if value is not None} - {"start", "model"}

    @model_validator(mode="after")
    def _keys_go_together(self) -> Self:
        check_keys(self)
        for curve in self.curves or ():
            if curve.model not in CURVES or curve.model == "three-line":
                known = ", ".join(name for name in CURVES if name != "three-line")
                raise ValueError(f'"{curve.model}" cannot be among "curves". Those can be {known}.')
            if self.curves and self.curves.count(curve) > 1:
                raise ValueError(f'"{curve.model}" is twice among "curves". Keep one.')
        try:
            _ = self.candidates
        except ValidationError as error:
            raise ValueError(f"curves: {explain(error, {})}") from None
        return self


class Phase(RecruitmentModel):
    """A recruitment model, used until the next phase. Years are those in which recruits enter."""

    models: Annotated[list[RecruitmentModel], Field(min_length=2)] | None = None
    """The models of a "mixture", of which each run draws one in each year."""
    probabilities: list[Share] | dict[Year, list[Share]] | None = None
    """One for each of `models`, or a table of such lists by the year from which each holds. By
    default the models are equally likely."""

    @property
    def parts(self) -> list["Phase"]:
        """The models of a mixture, each as a phase from the same year; or this phase alone."""
        start = {"start": self.start}
        mixed = [Phase(**one.model_dump(exclude_none=True) | start) for one in self.models or ()]
        return mixed or [self]

    @model_validator(mode="after")
    def _can_be_mixed(self) -> Self:
        if self.model != "mixture":
            return self
        if self.models is None:
            raise ValueError('"models" is missing. Give a [[recruitment.models]] table for each.')
        for number, one in enumerate(self.models, 1):
            if one.model in ("given", "mixture"):
                raise ValueError(
                    f'model {number} of a mixture cannot be "{one.model}". Use another.'
                )
            if found := one.given(*_NOT_MIXED):
                key = found[0].replace("start", "from")
                cure = "Give it for the phase" if key in ("from", "regimes") else "Remove it"
                raise ValueError(f'"{key}" does not apply to model {number} of a mixture. {cure}.')
        table = self.probabilities
        for year, row in table.items() if isinstance(table, dict) else [(None, table)]:
            named = '"probabilities"' + ("" if year is None else f" of {year}")
            if row is not None and len(row) != len(self.models):
                raise ValueError(f"{named} needs {len(self.models)} numbers: one for each model.")
            if row is not None and abs(sum(row) - 1) > _ROUNDING:
                raise ValueError(f"{named} add up to {sum(row):.4g}. Make them add up to 1.")
        return self
