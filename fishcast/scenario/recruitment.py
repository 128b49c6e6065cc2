"""The keys of one [[recruitment]] table, and which of them go together."""

from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, create_model, model_validator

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
    Timed,
    Whole,
    Year,
)

MODELS = ("resample", "given", "assessment", *CURVES)

_REGIME_KEYS = ("multiplier", "regimes", "switch_probability", "first_regime")
_ENVIRONMENT_KEYS = ("file", "table", "environment_effect")
_DEVIATION_KEYS = (
    "years", "deviations", "sigma_r", "autocorrelation", "bias_adjustment", "block_years",
    "recentre",
)  # fmt: skip
_FIT_KEYS = ("errors", "fit_to", "bias_in_likelihood", "change", "change_year")
_PROCESS_KEYS = ("varying", "variation_sd", "variation_years", "conditioned")
# Keys that mean nothing without another.
_NEEDS = {
    "below": "threshold",
    "years_below": "threshold",
    "switch_probability": "regimes",
    "first_regime": "regimes",
    "regimes": "switch_probability",
    "change": "change_year",
    "variation_sd": "varying",
    "variation_years": "varying",
    "conditioned": "varying",
}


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


class _Named(Timed):
    model: Annotated[str, BeforeValidator(_model), Field(json_schema_extra={"enum": [*MODELS]})]
    """Resampled past recruits, recruits from a file, the assessment's curve, or a named curve."""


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


class Phase(_Shaped):
    """A recruitment model, used until the next phase. Years are those in which recruits enter."""

    years: Numbers | None = None
    """The past years to draw from, to fit a curve to, or to take residuals from."""
    file: str | None = None
    """A CSV file: `replicate`, `year` and `recruits` if given, else `year` and `environment`."""
    table: Annotated[dict[str, list[Finite | None]], BeforeValidator(_columns)] | None = None
    """The columns of `file` by name, in place of the file."""

    threshold: Positive | Annotated[list[Positive], Field(min_length=1)] | None = None
    """The SSB below which resampled recruitment changes; or a list, with one for each bootstrap."""
    below: Annotated[Literal["scale", "pool"], _WORD] | None = None
    """Below `threshold`, "scale" each draw by SSB ÷ threshold (default), or use another "pool"."""
    years_below: Numbers | None = None
    """The pool below `threshold`. By default `years` is split by the SSB that spawned each."""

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
        if self.model == "three-line" or self.change_year is not None:
            return True
        if self.varying and None in (self.variation_sd, self.variation_years):
            return True
        keys = ("r0", "a", "k", "environment_effect", *_SHAPE_KEYS, *_PROCESS_KEYS)
        return any(getattr(self, key) == "fit" for key in keys)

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

    def _allowed(self) -> tuple[str, ...]:
        if self.model == "given":
            return ("file", "table", "multiplier")
        anywhere = (*_REGIME_KEYS, *_ENVIRONMENT_KEYS)
        if self.model == "resample":
            return ("years", "block_years", "threshold", "below", "years_below", *anywhere)
        if self.model == "assessment":
            return (*_DEVIATION_KEYS, *anywhere)
        if self.by_slope:
            process = _PROCESS_KEYS if self.model == "beverton-holt" else ()
            fitting = tuple(key for key in _FIT_KEYS if key != "bias_in_likelihood")
            return ("a", "k", *process, *fitting, *_DEVIATION_KEYS, *anywhere)
        unfished = () if self.model == "constant" else ("ssb_per_recruit", "ssb0")
        return ("r0", *SHAPES[self.model], *unfished, *_FIT_KEYS, *_DEVIATION_KEYS, *anywhere)

    @model_validator(mode="after")
    def _keys_go_together(self) -> Self:
        keys, allowed = self._keys(), self._allowed()
        if strays := sorted(keys - set(allowed)):
            stated = " stated by a and k" if self.by_slope and self.model in SHAPES else ""
            raise ValueError(
                f'"{strays[0]}" does not apply to model "{self.model}"{stated}. Remove it;'
                f" the keys that do are {', '.join(key for key in allowed if key != 'table')}."
            )
        for key, other in _NEEDS.items():
            if key in keys and other not in keys and (key, self.model) != ("change", "three-line"):
                raise ValueError(f'"{key}" needs "{other}". Add that, or remove "{key}".')
        for keys_at_fault, idle, reason in self._idle_keys():
            if idle and (found := sorted(keys & set(keys_at_fault))):
                raise ValueError(f'"{found[0]}" does not apply {reason}. Remove it.')
        self._check_file(keys)
        self._check_values()
        return self

    def _idle_keys(self) -> list[tuple[tuple[str, ...], bool, str]]:
        """Keys, whether the other keys leave them without effect, and why."""
        curve = self.model not in ("resample", "given")
        deviations = self.deviations or "lognormal"
        chosen = f'with deviations = "{deviations}"'
        process = self.varying is not None
        fits = self.fits or self.continues_process
        spread = fits or deviations in ("lognormal", "estimated") or self.recentre is True
        pools = self.below == "pool" or self.years_below is not None
        return [
            (("block_years",), curve and deviations not in ("resample", "estimated"), chosen),
            (("recentre",), curve and deviations != "resample", chosen),
            (("ssb0",), self.r0 == "fit", 'with r0 = "fit"'),
            (("ssb0",), self.ssb_per_recruit is not None, 'together with "ssb_per_recruit"'),
            (("autocorrelation",), deviations != "lognormal", chosen),
            (("sigma_r", "bias_adjustment"), not spread, chosen),
            (("years",), curve and not self._learns, "unless the curve"
             " is fitted or its residuals are resampled"),
            (("errors", "fit_to"), not fits, 'unless a parameter is "fit"'),
            (("bias_in_likelihood",), self.r0 != "fit", 'unless r0 = "fit"'),
            (("bias_in_likelihood",), self.errors == "normal", "to normal errors"),
            (("bias_in_likelihood",), self.bias_adjustment is False, "without bias adjustment"),
            (("years_below",), self.below == "scale", 'with below = "scale"'),
            (("block_years",), pools, "to two pools"),
            (("change_year", "environment_effect"), process, 'together with "varying"'),
            (("errors",), process and self.errors == "normal", 'as "normal" with "varying"'),
            (("bias_adjustment",), process and fits, "to a process that is fitted as the median"),
            (("autocorrelation",), process, 'together with "varying"'),
        ]  # fmt: skip

    def _check_file(self, keys: set[str]) -> None:
        needed = self.model == "given" or "environment_effect" in keys
        columns = ", ".join(self.columns)
        if needed and not keys & {"file", "table"}:
            raise ValueError(f'"file" is missing. Name a CSV file with the columns {columns}.')
        if not needed and keys & {"file", "table"}:
            raise ValueError(
                f'with model "{self.model}", a file is an environmental series and needs'
                ' "environment_effect". For a file of recruits, write model = "given".'
            )
        if self.table is not None:
            if missing := [name for name in self.columns if name not in self.table]:
                raise ValueError(f'the table has no column "{missing[0]}". It needs {columns}.')
            if len({len(self.table[name]) for name in self.columns}) > 1:
                raise ValueError(f"the table's columns {columns} differ in length.")

    def _check_values(self) -> None:
        if self.by_slope and isinstance(self.a, float) and not isinstance(self.k, float):
            raise ValueError('"k" cannot be fitted while "a" is held. Give "k" too, or fit "a".')
        if self.model == "resample" and self.environment_effect == "fit":
            raise ValueError('"environment_effect" can be fitted only with a curve. Give a number.')
        count = len(self.regimes or ())
        if isinstance(self.switch_probability, list) and len(self.switch_probability) != count:
            raise ValueError(f'"switch_probability" needs one number, or {count}: one a regime.')
        if self.first_regime is not None and self.first_regime > count:
            raise ValueError(f'"first_regime" is {self.first_regime}, but there are only {count}.')
        steepness = dict(self)["steepness"]
        if (
            isinstance(steepness, float)
            and steepness > 1
            and self.model.startswith("beverton-holt")
        ):
            raise ValueError("a Beverton–Holt curve's steepness is at most 1.")
