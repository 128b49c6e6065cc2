"""A phase made ready to run, and the phases that need no stock-recruit curve."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

import numpy as np

from fishcast._support.arraytypes import Floats, Integers
from fishcast._support.errors import FishcastError
from fishcast._support.ranges import Ranges, describe, select
from fishcast.assessment.assessment import Assessment
from fishcast.curves.curve import Curve, by_slope, curve_of
from fishcast.recruits import processes
from fishcast.recruits.processes import Process, Runs
from fishcast.recruits.series import in_years
from fishcast.recruits.unit_warnings import warn_of_factors, warn_of_series
from fishcast.scenario.files import read_phase_table
from fishcast.scenario.recruitment import Phase


@dataclass(frozen=True)
class SlowVariation:
    """A slow random change in a curve: a factor on its height, or on K."""

    draw: Process
    mean: Floats | float  # in the long run, by bootstrap
    stretches: bool = False


@dataclass(frozen=True)
class PhasePlan:
    """Recruitment in some consecutive years: curve × annual × known × variations."""

    years: Integers
    curve: Curve
    annual: Process
    annual_mean: Floats  # broadcasts to (bootstrap, year)
    known: Floats | None = None  # broadcasts to (bootstrap, year): periods and the environment
    variations: tuple[SlowVariation, ...] = ()
    annual_below: Process | None = None  # the draws below a step
    mean_curve: Curve | None = None  # where `annual_mean` alone cannot turn `curve` into it
    source: Literal["assessed", "given", "resampled", "curve", "mixture"] = "curve"
    by_year: Floats | None = None  # (bootstrap, year, 4), where the curve's parameters change
    # For `explain`: the parameters in force, each by bootstrap under its key in a scenario, and
    # whether the assessment's own changes over time move the curve from those.
    values: dict[str, Floats] = field(default_factory=dict)
    follows_changes: bool = False
    chosen: str = ""  # the name of the best of several curves, which `curve` then is
    # Where runs have their own curves: their terms, (run, year, TERM), for curve × annual.
    drawn: Callable[[Runs], Floats] | None = None
    # A mixture's models, which stand in for all the above, and their chances, (year, model).
    models: tuple["PhasePlan", ...] = ()
    probabilities: Floats | None = None

    @property
    def parameters(self) -> Floats:
        """The curve's parameters, which broadcast to (bootstrap, year, 4)."""
        return self.curve.parameters[:, None] if self.by_year is None else self.by_year

    @property
    def needs_parents(self) -> bool:
        """Whether recruits can depend on SSB."""
        own = self.curve.kind != "constant" or self.drawn is not None
        return own or any(model.needs_parents for model in self.models)

    def times(self, factor: Floats) -> "PhasePlan":
        """The phase with a further known factor."""
        return replace(self, known=factor if self.known is None else self.known * factor)


def assessed_phase(assessment: Assessment, years: Integers, first_scale: float = 1) -> PhasePlan:
    """The assessment's own recruits, for the years before the first phase."""
    recruits = in_years(assessment, "recruits", years) * np.where(years > years[0], 1, first_scale)
    if len(missing := years[~np.isfinite(recruits).all(axis=0)]):
        raise FishcastError(
            f"nothing gives the recruits of {describe(missing)}: the assessment has none, and no"
            f" [[recruitment]] phase covers them. Add one with from = {missing[0]}, such as"
            ' model = "resample".'
        )
    return PhasePlan(
        years, curve_of("constant", 1.0), processes.fixed(recruits), recruits, source="assessed"
    )


def given_phase(phase: Phase, years: Integers, replicates: int) -> PhasePlan:
    """Recruits from a table, the same for every bootstrap."""
    name, table = _table(phase)
    recruits = np.full((replicates, len(years)), np.nan)
    row, column = table["replicate"] - 1, table["year"] - years[0]
    wanted = (row >= 0) & (row < replicates) & (column >= 0) & (column < len(years))
    cells = (row[wanted] * len(years) + column[wanted]).astype(np.int64)
    recruits.flat[cells] = table["recruits"][wanted]
    counts = np.bincount(cells, minlength=recruits.size).reshape(recruits.shape)
    for faulty, fault, cure in (
        (counts > 1, "several rows", "Keep one."),
        (np.isnan(recruits), "no recruits", f"It must cover replicates 1 to {replicates} in"
         f" {describe(years)}; add the rows, or lower `replicates` or `last_year`."),
        (recruits < 0, "negative recruits", "Correct them."),
    ):  # fmt: skip
        if faulty.any():
            replicate, year = np.argwhere(faulty)[0]
            raise FishcastError(
                f"{name} has {fault} for replicate {replicate + 1} in {years[year]}. {cure}"
            )
    # Over all the table's replicates, so that a run is the same among any number of them.
    listed = (column >= 0) & (column < len(years)) & (table["recruits"] >= 0)
    at = column[listed].astype(np.int64)
    mean = (np.bincount(at, table["recruits"][listed]) / np.bincount(at))[None]
    return PhasePlan(
        years,
        curve_of("constant", 1.0),
        lambda runs: recruits[runs.replicates - 1],
        mean,
        source="given",
    )


def resampled_phase(phase: Phase, assessment: Assessment, years: Integers) -> PhasePlan:
    """Past recruits drawn again (Akita 2015, Eq. 3), with ssfuture's two threshold forms."""
    past, pool = _pool(assessment, phase, phase.years, phase.pool)
    threshold = _threshold(phase, assessment)
    if threshold is not None and phase.has_two_pools:
        if phase.given("years_below", "pool_below"):
            above, below = pool, _pool(assessment, phase, phase.years_below, phase.pool_below)[1]
        else:
            above, below = _split(assessment, past, pool, threshold)
        means = (mean_of_draws(phase, recruits) for recruits in (above, below))
        return PhasePlan(
            years,
            curve_of("step", threshold, 1.0, 1.0),
            resampling(phase, assessment, past, above, years),
            np.ones(1),
            annual_below=resampling(phase, assessment, past, below, years),
            mean_curve=curve_of("step", threshold, *means),
            source="resampled",
        )
    curve = curve_of("constant", 1.0)
    if threshold is not None:
        curve = by_slope("two-line", threshold, 1.0)
    if phase.per_ssb:
        curve = by_slope("two-line", 1.0, 0.0)  # SSB itself
    annual = resampling(phase, assessment, past, pool, years)
    return PhasePlan(years, curve, annual, mean_of_draws(phase, pool)[:, None], source="resampled")


def mean_of_draws(phase: Phase, pool: Floats) -> Floats:
    """The mean of `resampling` from each bootstrap's pool."""
    if phase.smooth:
        return processes.interpolated_mean(pool)
    return np.asarray(np.nanmean(pool, axis=1) if np.isnan(pool).any() else pool.mean(axis=1))


def _threshold(phase: Phase, assessment: Assessment) -> Floats | None:
    """One for all bootstraps, or one for each."""
    if isinstance(phase.threshold, list) and len(phase.threshold) != len(assessment.bootstraps):
        raise FishcastError(
            f"threshold has {len(phase.threshold)} values, but the assessment has"
            f" {len(assessment.bootstraps)} bootstraps. Give one for each, or a single number."
        )
    return None if phase.threshold is None else np.array(phase.threshold, float, ndmin=1)


def resampling(
    phase: Phase, assessment: Assessment, past: Integers, pool: Floats, years: Integers
) -> Process:
    """Draws from the `pool` of the years `past`, singly or in the phase's blocks."""
    if phase.smooth:
        return processes.interpolated(pool, years)
    if phase.block_years in (None, 1):
        return processes.resampled(pool, years)
    assert phase.block_years is not None
    if phase.block_years > len(past) or (np.diff(past) > 1).any():
        raise FishcastError(
            f"block_years = {phase.block_years} needs at least as many past years, without gaps,"
            f" but they are {describe(past)}. Change `years` or `block_years`."
        )
    # Not counted from first_year: scenarios that start in different years share their blocks.
    opening = assessment.last_year if phase.start is None else phase.start
    return processes.resampled_in_blocks(pool, years, phase.block_years, opening)


def with_regimes(planned: PhasePlan, phase: Phase) -> PhasePlan:
    """The phase with the phase's multiplier by period and its random regimes."""
    if isinstance(phase.multiplier, dict):
        starts = sorted(phase.multiplier)
        factors = np.array([1.0, *(phase.multiplier[year] for year in starts)])
        planned = planned.times(factors[np.searchsorted(starts, planned.years, side="right")][None])
    elif phase.multiplier is not None:
        planned = planned.times(np.full((1, 1), phase.multiplier))
    if phase.regimes is None:
        return planned
    factors, first = np.array(phase.regimes), (phase.first_regime or 1) - 1
    leaving = np.broadcast_to(np.array(phase.switch_probability), factors.shape)
    start = int(planned.years[0]) if phase.start is None else phase.start
    variation = SlowVariation(
        processes.switching(factors, leaving, first, planned.years, start),
        processes.long_run_mean(factors, leaving, first),
    )
    return replace(planned, variations=(*planned.variations, variation))


def environment_in(phase: Phase, years: Integers, *, required: bool = True) -> Floats:
    """The phase's environmental series in `years`; NaN where it is silent and need not speak."""
    name, table = _table(phase)
    known, counts = np.unique(table["year"], return_counts=True)
    if (counts > 1).any():
        raise FishcastError(f"{name} has several rows for {describe(known[counts > 1])}. Keep one.")
    by_year = dict(zip(table["year"], table["environment"], strict=True))
    values = np.array([by_year.get(year, np.nan) for year in years])
    if required and np.isnan(values).any():
        raise FishcastError(
            f"{name} has no environment for {describe(years[np.isnan(values)])}. Add those years."
        )
    return values


def warn_of_environment(phase: Phase, used: Integers) -> bool:
    """Warn if the phase's series, of which it reads the years `used`, looks like a slip."""
    name, table = _table(phase)
    known = ~np.isnan(table["environment"])
    return warn_of_series(name, table["year"][known].astype(int), table["environment"][known], used)


def with_environment(
    planned: PhasePlan, phase: Phase, effect: Floats, past: Integers | None = None
) -> PhasePlan:
    """The phase times exp(effect × environment), with an `effect` for each bootstrap.

    `past` are the further years whose environment the phase has learnt from.
    """
    exponent = effect[:, None] * environment_in(phase, planned.years)
    if (largest := np.abs(exponent).max()) > 20:
        year = planned.years[np.abs(exponent).max(axis=0).argmax()]
        raise FishcastError(
            f"the environment would change recruits by a factor of exp({largest:.3g}) in {year}."
            " Give the series as anomalies around zero, with no code such as -999 for a missing"
            " value, or lower `environment_effect`."
        )
    used = planned.years if past is None else np.union1d(past, planned.years)
    if effect.any() and not warn_of_environment(phase, used):
        warn_of_factors(_name_of(phase), planned.years, exponent)
    return planned.times(np.exp(exponent))


def _pool(
    assessment: Assessment, phase: Phase, chosen: Ranges | None, given: list[float] | None
) -> tuple[Integers, Floats]:
    """The values that are `given`, numbered from 1, or else the `chosen` years with theirs."""
    if given is None:
        return _past_recruits(assessment, phase, chosen)
    return np.arange(len(given)) + 1, np.tile(given, (len(assessment.bootstraps), 1))


def _past_recruits(
    assessment: Assessment, phase: Phase, chosen: Ranges | None
) -> tuple[Integers, Floats]:
    """The years and their recruits, without what the phase's environment did to them."""
    years = assessment.years
    known = np.isfinite(assessment.data.variables["recruits"].values).all(axis=0)
    known &= years <= assessment.last_year
    if chosen is None and not assessment._has_history:
        raise FishcastError('the assessment has no past recruits to draw from. Give a "pool".')
    lag = int(assessment.data.attrs["recruitment_lag"])
    if phase.per_ssb:
        known &= (in_years(assessment, "ssb", years - lag) > 0).all(axis=0)
    past = np.array(select(chosen, years[known], "year", "the assessment's past recruits"))
    if not len(past):
        raise FishcastError("the assessment has no past recruits to draw from. Use another model.")
    recruits = in_years(assessment, "recruits", past)
    if phase.per_ssb:
        recruits = recruits / in_years(assessment, "ssb", past - lag)
    if phase.environment_effect:
        exponent = float(phase.environment_effect) * environment_in(phase, past)
        if not warn_of_environment(phase, past):
            warn_of_factors(_name_of(phase), past, exponent[None])
        recruits = recruits * np.exp(-exponent.clip(-20, 20))
    return past, recruits


def _split(
    assessment: Assessment, past: Integers, pool: Floats, thresholds: Floats
) -> tuple[Floats, Floats]:
    """The pool, as spawned at or above the threshold and below it. The rest of each is NaN."""
    ssb = in_years(assessment, "ssb", past - int(assessment.data.attrs["recruitment_lag"]))
    threshold = np.broadcast_to(thresholds[:, None], (len(ssb), 1))
    for side, chosen in (("at or above", ssb >= threshold), ("below", ssb < threshold)):
        if len(empty := np.flatnonzero(~chosen.any(axis=1))):
            raise FishcastError(
                f"in bootstrap {assessment.bootstraps[empty[0]]}, none of the recruits of"
                f" {describe(past)} were spawned {side} an SSB of {threshold[empty[0], 0]:,.6g}."
                " Move `threshold`, or name the low pool with `years_below`."
            )
    return np.where(ssb >= threshold, pool, np.nan), np.where(ssb < threshold, pool, np.nan)


def _name_of(phase: Phase) -> str:
    return Path(phase.file).name if phase.file else "the table"


def _table(phase: Phase) -> tuple[str, dict[str, Floats]]:
    """The name and columns of the phase's table, which is read now if it has not been."""
    name = _name_of(phase)
    if phase.table is None:
        frame = read_phase_table(phase, Path(phase.file or ""))
        phase = Phase(**{**phase.model_dump(exclude_none=True), "table": frame[[*phase.columns]]})
    assert phase.table is not None
    table = {key: np.array(phase.table[key], dtype=np.float64) for key in phase.columns}
    for key in phase.columns[:-1]:
        if len(rows := np.flatnonzero(table[key] != np.round(table[key]))):
            raise FishcastError(f"{name}: the {key} in data row {rows[0] + 1} is no whole number.")
    return name, table
