"""Which keys of a recruitment phase go together."""

from typing import Any, TypeAlias

from fishcast.curves.table import SHAPES

Phase: TypeAlias = Any  # a RecruitmentModel, whose module imports this one

_REGIME_KEYS = ("multiplier", "regimes", "switch_probability", "first_regime")
_ENVIRONMENT_KEYS = ("file", "table", "environment_effect")
_DEVIATION_KEYS = (
    "years", "deviations", "sigma_r", "autocorrelation", "bias_adjustment", "block_years",
    "recentre", "smooth", "trim", "last_deviation",
)  # fmt: skip
_POOL_KEYS = ("years", "pool", "per_ssb", "smooth", "block_years")
_THRESHOLD_KEYS = ("threshold", "below", "years_below", "pool_below")
_FIT_KEYS = ("errors", "fit_to", "bootstrap_fit", "bias_in_likelihood", "change", "change_year")
PROCESS_KEYS = ("varying", "variation_sd", "variation_years", "conditioned")
# Keys that mean nothing without another.
_NEEDS = {
    "below": "threshold",
    "years_below": "threshold",
    "pool_below": "threshold",
    "switch_probability": "regimes",
    "first_regime": "regimes",
    "regimes": "switch_probability",
    "change": "change_year",
    "variation_sd": "varying",
    "variation_years": "varying",
    "conditioned": "varying",
}


def _allowed(phase: Phase) -> tuple[str, ...]:
    if phase.model == "given":
        return ("file", "table", "multiplier")
    if phase.model == "mixture":
        return ("models", "probabilities", *_REGIME_KEYS)
    if phase.model == "best":
        return ("curves", "errors", "fit_to", "bootstrap_fit", *_DEVIATION_KEYS, *_REGIME_KEYS)
    anywhere = (*_REGIME_KEYS, *_ENVIRONMENT_KEYS)
    if phase.model == "resample":
        return (*_POOL_KEYS, *_THRESHOLD_KEYS, *anywhere)
    if phase.model == "assessment":
        return (*_DEVIATION_KEYS, *anywhere)
    if phase.by_slope:
        process = PROCESS_KEYS if phase.model == "beverton-holt" else ()
        fitting = tuple(key for key in _FIT_KEYS if key != "bias_in_likelihood")
        return ("a", "k", *process, *fitting, *_DEVIATION_KEYS, *anywhere)
    unfished = () if phase.model == "constant" else ("ssb_per_recruit", "ssb0")
    return ("r0", *SHAPES[phase.model], *unfished, *_FIT_KEYS, *_DEVIATION_KEYS, *anywhere)


def check_keys(phase: Phase) -> None:
    """Refuse keys that do not apply to the model, or that the others leave without effect."""
    keys, allowed = phase._keys(), _allowed(phase)
    if strays := sorted(keys - set(allowed)):
        stated = " stated by a and k" if phase.by_slope and phase.model in SHAPES else ""
        raise ValueError(
            f'"{strays[0]}" does not apply to model "{phase.model}"{stated}. Remove it;'
            f" the keys that do are {', '.join(key for key in allowed if key != 'table')}."
        )
    for key, other in _NEEDS.items():
        if key in keys and other not in keys and (key, phase.model) != ("change", "three-line"):
            raise ValueError(f'"{key}" needs "{other}". Add that, or remove "{key}".')
    for keys_at_fault, idle, reason in _idle_keys(phase):
        if idle and (found := sorted(keys & set(keys_at_fault))):
            raise ValueError(f'"{found[0]}" does not apply {reason}. Remove it.')
    _check_file(phase, keys)
    _check_values(phase)


def _idle_keys(phase: Phase) -> list[tuple[tuple[str, ...], bool, str]]:
    """Keys, whether the other keys leave them without effect, and why."""
    curve = phase.model not in ("resample", "given")
    deviations = phase.deviations or "lognormal"
    chosen = f'with deviations = "{deviations}"'
    process = phase.varying is not None
    fits = phase.fits or phase.continues_process
    spread = fits or deviations in ("lognormal", "estimated") or phase.recentre is True
    pools = phase.has_two_pools
    return [
        (("block_years", "smooth"), curve and deviations not in ("resample", "estimated"), chosen),
        (("recentre",), curve and deviations != "resample", chosen),
        (("ssb0",), phase.r0 == "fit", 'with r0 = "fit"'),
        (("ssb0",), phase.ssb_per_recruit is not None, 'together with "ssb_per_recruit"'),
        (("autocorrelation", "trim", "last_deviation"), deviations != "lognormal", chosen),
        (("last_deviation",), phase.model != "assessment" and not phase.autocorrelation,
         'without "autocorrelation"'),
        (("sigma_r", "bias_adjustment"), not spread, chosen),
        (("years",), curve and not phase._learns, "unless the curve"
         " is fitted or its residuals are resampled"),
        (("errors", "fit_to", "bootstrap_fit"), not fits, 'unless a parameter is "fit"'),
        (("bias_in_likelihood",), phase.r0 != "fit", 'unless r0 = "fit"'),
        (("bias_in_likelihood",), phase.errors == "normal", "to normal errors"),
        (("bias_in_likelihood",), phase.bias_adjustment is False, "without bias adjustment"),
        (("years_below", "pool_below"), phase.below == "scale", 'with below = "scale"'),
        (("years",), phase.pool is not None, 'together with "pool"'),
        (("years_below",), phase.pool_below is not None, 'together with "pool_below"'),
        (("threshold",), phase.per_ssb is True, 'together with "per_ssb"'),
        (("block_years",), phase.smooth is True, 'together with "smooth"'),
        (("change_year", "environment_effect", "varying"), phase.bootstrap_fit is True,
         'together with "bootstrap_fit", which resamples the past years out of their order'),
        (("block_years",), pools, "to two pools"),
        (("change_year", "environment_effect"), process, 'together with "varying"'),
        (("errors",), process and phase.errors == "normal", 'as "normal" with "varying"'),
        (("bias_adjustment",), process and fits, "to a process that is fitted as the median"),
        (("autocorrelation",), process, 'together with "varying"'),
    ]  # fmt: skip


def _check_file(phase: Phase, keys: set[str]) -> None:
    needed = phase.model == "given" or "environment_effect" in keys
    columns = ", ".join(phase.columns)
    if needed and not keys & {"file", "table"}:
        raise ValueError(f'"file" is missing. Name a CSV file with the columns {columns}.')
    if not needed and keys & {"file", "table"}:
        raise ValueError(
            f'with model "{phase.model}", a file is an environmental series and needs'
            ' "environment_effect". For a file of recruits, write model = "given".'
        )
    if phase.table is not None:
        if missing := [name for name in phase.columns if name not in phase.table]:
            raise ValueError(f'the table has no column "{missing[0]}". It needs {columns}.')
        if len({len(phase.table[name]) for name in phase.columns}) > 1:
            raise ValueError(f"the table's columns {columns} differ in length.")


def _check_values(phase: Phase) -> None:
    if phase.model == "best" and phase.curves is None:
        raise ValueError('"curves" is missing. List them, as in curves = ["ricker", "two-line"].')
    if phase.model == "three-line" and phase.bootstrap_fit:
        raise ValueError(
            '"bootstrap_fit" resamples the past years out of their order, so it cannot fit the'
            ' regime shift of a three-line curve. Use "two-line", with the later `years`.'
        )
    if phase.pool and phase.below == "pool" and not phase.given("pool_below", "years_below"):
        raise ValueError('a "pool" has no SSB to split it by. Give the low one as "pool_below".')
    if isinstance(phase.trim, list) and not phase.trim[0] < 0 < phase.trim[1]:
        raise ValueError('"trim" needs a bound below zero and then one above, as in [-2, 3].')
    if phase.by_slope and isinstance(phase.a, float) and not isinstance(phase.k, float):
        raise ValueError('"k" cannot be fitted while "a" is held. Give "k" too, or fit "a".')
    if phase.model == "resample" and phase.environment_effect == "fit":
        raise ValueError('"environment_effect" can be fitted only with a curve. Give a number.')
    count = len(phase.regimes or ())
    if isinstance(phase.switch_probability, list) and len(phase.switch_probability) != count:
        raise ValueError(f'"switch_probability" needs one number, or {count}: one a regime.')
    if phase.first_regime is not None and phase.first_regime > count:
        raise ValueError(f'"first_regime" is {phase.first_regime}, but there are only {count}.')
    steepness = dict(phase)["steepness"]
    if isinstance(steepness, float) and steepness > 1 and phase.model.startswith("beverton-holt"):
        raise ValueError("a Beverton–Holt curve's steepness is at most 1.")
