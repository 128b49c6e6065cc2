"""Phases with a stock-recruit curve: the deviations from it, and its slow variation."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fishcast._support.arraytypes import Floats, Integers
from fishcast._support.errors import FishcastError
from fishcast._support.ranges import describe
from fishcast.assessment.assessment import Assessment
from fishcast.assessment.stock_recruit import stated
from fishcast.recruits import processes
from fishcast.recruits.estimation.gaussian_process import ProcessFit, free_path
from fishcast.recruits.phase_curve import PhaseCurve
from fishcast.recruits.phases import (
    PhasePlan,
    SlowVariation,
    environment_in,
    mean_of_draws,
    resampling,
    with_environment,
)
from fishcast.recruits.processes import Before, Process, Start
from fishcast.recruits.series import NO_DEVIATION, in_years, lag_one_correlation


def curve_phase(own: PhaseCurve, years: Integers, before: Before) -> PhasePlan:
    """The plan of a phase with a curve."""
    phase, curve, past = own.phase, own.curve, own.reference
    own.warn_of_departures()
    deviations = Deviations(past, years, before)
    annual, mean = deviations.annual()
    if (cycle := own.shift("log_cycle", years)).any():
        annual = processes.times(annual, np.exp(cycle))
    planned = PhasePlan(
        years, curve, annual, mean, variations=_variations(own, years), by_year=own.by_year(years)
    )
    if (regime := own.shift("log_regime", years)).any():
        planned = planned.times(np.exp(regime))
    if phase.environment_effect is not None:
        learnt = past.series.years if phase._learns else None
        planned = with_environment(planned, phase, past.environment_effect, learnt)
    changes = cycle.any() or regime.any() or planned.by_year is not None
    return replace(planned, values=own.values | deviations.values, follows_changes=bool(changes))


@dataclass
class Deviations:
    """A phase's annual deviations, which it learns from the residuals about the curve `past`."""

    past: PhaseCurve
    years: Integers
    before: Before

    def annual(self) -> tuple[Process, Floats]:
        """The annual factors on the curve, and their mean."""
        past, phase, years = self.past, self.past.phase, self.years
        if phase.deviations == "none":
            mean = np.exp(-self.explained * past.adjusts / 2)[:, None]
            return processes.fixed(mean * np.ones(len(years))), mean
        if phase.deviations == "resample":
            # The residual log(R/R̄) + σR²/2 goes into exp(residual − σR²/2), so the ratio is drawn.
            pool = past.ratios / past.misfit[:, None]
            if phase.recentre:
                pool = pool / np.exp(np.log(pool).mean(axis=1) + past.bias)[:, None]
            drawn = resampling(phase, past.assessment, past.series.years, pool, years)
            return drawn, mean_of_draws(phase, pool)[:, None]
        if phase.deviations == "estimated":
            pool = np.exp(past.own(self._estimated()) - past.bias[:, None])
            drawn = resampling(phase, past.assessment, past.series.years, pool, years)
            return drawn, mean_of_draws(phase, pool)[:, None]
        if phase.trim is None:
            return self._lognormal(past.bias), np.exp(self.sigma**2 / 2 - past.bias)[:, None]
        low, high = phase.trim if isinstance(phase.trim, list) else (-phase.trim, phase.trim)
        log_mean = processes.trimmed_log_mean(self.sigma, low, high)
        # Trimming moves the mean, and an adjustment for bias takes that out too.
        bias = past.bias + (log_mean - self.sigma**2 / 2) * past.adjusts
        bounds = (np.exp(np.minimum(side * self.sigma - bias, 700)) for side in (low, high))
        return processes.trimmed(self._lognormal(bias), *bounds), np.exp(log_mean - bias)[:, None]

    def _lognormal(self, bias: Floats) -> Process:
        rho, last = self.autocorrelation, self.past.phase.last_deviation
        if not rho.any():
            return processes.lognormal(self.sigma, bias, self.years)
        if last is None:
            start = self._start(self.before.year)
        else:
            start = Start(int(self.years[0]) - 1, self.past.each(last), self.past.each(1.0))
        return processes.autocorrelated(self.sigma, bias, self.years, rho, start)

    def _estimated(self) -> Floats:
        """The assessment's own log deviations for the phase's past recruits: (bootstrap, year)."""
        data, entered = self.past.assessment.data, self.past.series.years
        found = np.full((1, len(entered)), np.nan)
        if "deviation" in data:
            spawned = entered - int(data.attrs["recruitment_lag"])
            found = data["deviation"].reindex(deviation_year=spawned).values
        if len(missing := entered[np.isnan(found).any(axis=0)]):
            raise FishcastError(
                f"the assessment states no deviation for the recruits of {describe(missing)}."
                ' Change `years`, or use deviations = "resample".'
            )
        return found

    @cached_property
    def explained(self) -> Floats:
        """The part of the assessment's σR² that a fitted effect or change accounts for."""
        past, phase = self.past, self.past.phase
        is_fitted = phase.environment_effect == "fit" or phase.change_year is not None
        if not is_fitted or phase.sigma_r or past.stated_sigma is None:
            return past.each(0.0)
        along_path = past.series.recruits / past.ratios
        variance = np.log(along_path / past.curve.recruits(past.series.ssb)).var(axis=1)
        # Where recruits vary by more than σR, the effect takes its share of σR² and no more.
        total = variance + np.log(past.ratios).var(axis=1)
        return np.asarray(variance * np.minimum(1, past.sigma**2 / np.maximum(total, 1e-300)))

    @cached_property
    def sigma(self) -> Floats:
        """The standard deviation of the log deviations that are drawn."""
        sigma = self.past.sigma
        return np.sqrt(np.maximum(sigma**2 - self.explained, 0)) if self.explained.any() else sigma

    @property
    def values(self) -> dict[str, Floats]:
        """The parameters of the deviations and of the environment's effect, by their keys."""
        values, phase = {}, self.past.phase
        if phase.deviations in (None, "lognormal"):
            values["sigma_r"] = self.sigma
            if self.autocorrelation.any():
                values["autocorrelation"] = self.autocorrelation
        if phase.environment_effect is not None:
            values["environment_effect"] = self.past.environment_effect
        return values

    @cached_property
    def autocorrelation(self) -> Floats:
        """That of the log deviations, from one year to the next."""
        past = self.past
        chosen = past.phase.autocorrelation
        if chosen == "fit":
            return lag_one_correlation(np.log(past.ratios), past.series.years)
        if chosen is not None or past.phase.model != "assessment":
            return past.each(chosen or 0.0)
        own = stated(past.assessment, "autocorrelation")
        if own is not None and (np.abs(own) >= 1).any():
            raise FishcastError(
                "the assessment's autocorrelation is not between −1 and 1. Give `autocorrelation`."
            )
        if past.phase.last_deviation is not None and (own is None or not own.any()):
            raise FishcastError(
                '"last_deviation" has no effect, since the assessment has no autocorrelation. Give'
                " `autocorrelation`, or remove it."
            )
        return past.each(0.0) if own is None else own

    def _start(self, year: int) -> Start:
        """What the assessment knows of the deviation that gave the recruits of `year`."""
        past, assessment, years = self.past, self.past.assessment, np.array([year])
        spawned = year - int(assessment.data.attrs["recruitment_lag"])
        parents = past.own(in_years(assessment, "ssb", np.array([spawned])))
        expected = past.recruits(years, parents)[:, 0]
        if past.phase.environment_effect is not None:
            anomaly = np.nan_to_num(environment_in(past.phase, years, required=False))
            expected = expected * np.exp(past.environment_effect * anomaly)
        with suppress(FishcastError):  # too few past years to tell a misfit
            expected = expected * past.misfit
        with np.errstate(all="ignore"):
            residual = np.log(past.own(in_years(assessment, "recruits", years))[:, 0] / expected)
        estimated, share = map(past.own, _knowledge_of(assessment, spawned))
        estimated = (estimated != 0) & np.isfinite(residual) & self.before.kept
        value = residual + past.bias - (1 - share) * self.sigma**2 / 2
        return Start(year, np.where(estimated, value, 0.0), np.where(estimated, share, 0.0))


def _knowledge_of(assessment: Assessment, spawned: int) -> tuple[np.ndarray, Floats]:
    """Whether a year's deviation was estimated, and the share of σR² that the estimate settles.

    That share is what the bias adjustment stands for (Methot and Taylor 2011).
    """
    data, count = assessment.data, len(assessment.bootstraps)
    if "deviation" not in data or data["deviation"].isnull().all():
        return np.ones(count, bool), np.ones(count)
    deviation, share = (
        data[name].reindex(deviation_year=[spawned]).values[:, 0]
        if name in data
        else np.ones(count)
        for name in ("deviation", "bias_adjustment")
    )
    share = np.clip(np.nan_to_num(share), 0, 1)
    return (np.abs(deviation) > NO_DEVIATION) | (share > 0), share


def _variations(own: PhaseCurve, years: Integers) -> tuple[SlowVariation, ...]:
    """The Gaussian process on a or K, if there is one."""
    if own.phase.varying is None:
        return ()

    values = own.searched.values if own.is_fitted else own.fixed
    sd, length = (own.each(values[key]) for key in ("variation_sd", "variation_years"))
    if own.phase.continues_process:
        assert isinstance(own.found, ProcessFit)
        draw = own.found.future(years, len(sd))
    else:
        path = free_path(sd, length, years)

        def draw(runs: processes.Runs) -> Floats:
            return np.exp(path(runs))

    return (SlowVariation(draw, np.exp(sd**2 / 2), stretches=own.phase.varying == "k"),)
