"""Phases with a stock-recruit curve: where its parameters and its deviations come from."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from fishcast._support.arraytypes import Floats, Integers
from fishcast._support.errors import FishcastError, warn
from fishcast.assessment.assessment import Assessment
from fishcast.assessment.stock_recruit import (
    assessment_curve_name,
    assessment_parameters,
    stated,
    unfished_ssb_per_recruit,
)
from fishcast.curves.curve import Curve, by_r0, by_slope
from fishcast.curves.table import PARAMETERS, SHAPES
from fishcast.recruits import processes
from fishcast.recruits.estimation.candidates import Candidate, check_shape
from fishcast.recruits.estimation.fit import Fit, search
from fishcast.recruits.estimation.gaussian_process import ProcessFit, free_path
from fishcast.recruits.estimation.search import Search, along_path
from fishcast.recruits.phases import (
    PhasePlan,
    SlowVariation,
    environment_in,
    resampling,
    with_environment,
)
from fishcast.recruits.processes import Process
from fishcast.recruits.series import Series, assessment_series, in_years, lag_one_correlation
from fishcast.scenario.recruitment import Phase


def curve_phase(
    phase: Phase, assessment: Assessment, years: Integers, first_drawn: int
) -> PhasePlan:
    """The plan of a phase with a curve. No phase draws recruits before `first_drawn`."""
    builder = _Builder(phase, assessment, years, first_drawn)
    planned = PhasePlan(
        years, builder.curve, *builder.deviations(), variations=builder.variations()
    )
    if phase.environment_effect is not None:
        planned = with_environment(planned, phase, builder.environment_effect)
    return planned


@dataclass
class _Builder:
    """Works out each part of a phase when it is first needed. All are by bootstrap."""

    phase: Phase
    assessment: Assessment
    years: Integers
    first_drawn: int

    def each(self, value: Floats | float) -> Floats:
        return np.broadcast_to(value, len(self.assessment.bootstraps))

    @cached_property
    def name(self) -> str:
        if self.phase.model != "assessment":
            return self.phase.model
        return assessment_curve_name(self.assessment)

    @property
    def adjusts(self) -> bool:
        """Whether the curve is the mean of recruitment, rather than its median."""
        if self.phase.bias_adjustment is not None:
            return self.phase.bias_adjustment
        return not self.phase.by_slope or self.phase.errors == "normal"  # which fits the mean

    @cached_property
    def ssb_per_recruit(self) -> Floats:
        return self.each(self.phase.ssb_per_recruit or unfished_ssb_per_recruit(self.assessment))

    @cached_property
    def fixed(self) -> dict[str, Floats]:
        """The parameters that the phase gives, or leaves to the assessment."""
        phase = self.phase
        shape = ("a", "k") if phase.by_slope else ("r0", *SHAPES[self.name])
        keys = (*shape, "environment_effect", "variation_sd", "variation_years")
        given = {key: getattr(phase, key) for key in keys}
        fixed: dict[str, Floats | float] = {
            key: value for key, value in given.items() if isinstance(value, float)
        }
        if not phase.by_slope:
            fixed |= {key: self._from_assessment(key) for key in shape if given[key] is None}
        return {key: self.each(value) for key, value in fixed.items()}

    def _from_assessment(self, key: str) -> Floats | float:
        own = assessment_parameters(self.assessment)
        if key == "power" and self.name != self.assessment.data.attrs.get("curve"):
            own = {}  # each curve's exponent means something else
        default = PARAMETERS[key].default if key in PARAMETERS else None
        if (value := own.get(key, default)) is None:
            raise FishcastError(
                f'the {self.name} curve needs "{key}", and the assessment states none for it.'
                f' Give a number, or write {key} = "fit".'
            )
        return value

    @cached_property
    def stated_sigma(self) -> Floats | None:
        """σR, unless it is to come from the residuals."""
        phase = self.phase
        if isinstance(phase.sigma_r, float):
            return self.each(phase.sigma_r)
        if phase.sigma_r == "fit" or (phase.by_slope and self.is_fitted):
            return None
        return stated(self.assessment, "sigma_r")

    @property
    def is_fitted(self) -> bool:
        return self.phase.fits or self.phase.continues_process

    @cached_property
    def series(self) -> Series:
        series = assessment_series(self.assessment, self.phase.years)
        series = replace(series, ssb_per_recruit=self.ssb_per_recruit)
        if self.phase.environment_effect is None:
            return series
        return replace(series, environment=environment_in(self.phase, series.years))

    @cached_property
    def found(self) -> Search | ProcessFit:
        """The fit of whatever is free, which may be only σ."""
        phase, fixed, sigma = self.phase, dict(self.fixed), self.stated_sigma
        series, varying = self.series, phase.varying if self.is_fitted else None
        if varying and sigma is not None:
            fixed["sigma"] = np.maximum(sigma, 0.01)
        if phase.fit_to == "medians":
            series, sigma = (
                series.medians(),
                None if sigma is None else np.median(sigma, keepdims=True),
            )
            fixed = {key: np.median(value, keepdims=True) for key, value in fixed.items()}
        bias: Literal["after", "inside", "none"] = "none"
        if self.adjusts and (not phase.by_slope or ("a" in fixed and not varying)):
            bias = "inside" if phase.bias_in_likelihood or phase.by_slope else "after"
        change_year = phase.change_year or ("fit" if self.name == "three-line" else None)
        model = Candidate(
            self.name, phase.by_slope, fixed, phase.errors or "lognormal", bias, sigma,
            change=(phase.change or "k") if change_year else None, change_year=change_year,
            environment=phase.environment_effect is not None, varying=varying,
        )  # fmt: skip
        found = search(model, series)
        for note in Fit(found).notes:
            warn(f"Recruitment from {self.years[0]}, {self.name}: {note}.")
        return found

    @cached_property
    def curve(self) -> Curve:
        if not self.is_fitted:
            if self.phase.by_slope:
                a, k = self.fixed["a"], self.fixed["k"]
                return by_slope(self.name, 1 / a, 1 / (a * k))
            check_shape(self.name, self.fixed, self.ssb_per_recruit)
            self._warn_of_departures()
            return by_r0(self.name, self.fixed, self.ssb_per_recruit)
        found = self.found
        rows = np.broadcast_to(found.rows, len(self.assessment.bootstraps))
        if not self.phase.by_slope:
            assert isinstance(found, Search)
            return found.form.curve(found.mean_values(found.point), found.rows).take(rows)
        is_median = "a" not in self.fixed and self.phase.errors != "normal"
        return found.curve.take(rows).varied(np.exp(self.bias) if is_median else 1.0)

    def _warn_of_departures(self) -> None:
        """Say where a curve with the assessment's R0 is not quite the one that it ran with."""
        if self.phase.r0 is None:
            for line in str(self.assessment.data.attrs.get("curve_caveats", "")).splitlines():
                warn(line)
        ssb0 = stated(self.assessment, "ssb0")
        if self.phase.model == "assessment" and ssb0 is not None and ssb0.min() < 100:
            warn(
                f"Unfished SSB is only {ssb0.min():.3g} in the assessment's units. Stock Synthesis"
                " adds 0.1 to SSB in its curve and fishcast does not, so recruits may differ."
            )

    @cached_property
    def sigma(self) -> Floats:
        if self.stated_sigma is not None:
            return self.stated_sigma
        if self.phase.sigma_r is None and not self.is_fitted:
            raise FishcastError('the assessment states no σR. Give `sigma_r`: a number, or "fit".')
        return self.each(self.found.log_sigma)

    @property
    def bias(self) -> Floats:
        return self.sigma**2 / 2 if self.adjusts else self.each(0.0)

    @property
    def environment_effect(self) -> Floats:
        known = self.fixed if "environment_effect" in self.fixed else self.found.values
        return self.each(known["environment_effect"])

    @cached_property
    def ratios(self) -> Floats:
        """Past recruits over the curve's, (bootstrap, past year)."""
        path = self.found.path if self.is_fitted or self.series.environment is not None else (1, 1)
        expected = along_path(self.curve, self.series.ssb, *path)
        if not (expected > 1e-6 * self.series.recruits).all():
            raise FishcastError(
                "the curve gives next to no recruits in some past years, so it has no usable"
                " residuals. Check its parameters and their units, or fit them."
            )
        return self.series.recruits / expected

    def deviations(self) -> tuple[Process, Floats]:
        """The annual factors on the curve, and their mean."""
        phase, years = self.phase, self.years
        if phase.deviations == "none":
            return processes.fixed(self.each(1.0)[:, None] * np.ones(len(years))), np.ones(1)
        if phase.deviations == "resample":
            # The residual log(R/R̄) + σR²/2 goes into exp(residual − σR²/2), so the ratio is drawn.
            pool = self.ratios
            if phase.recentre:
                pool = pool / np.exp(np.log(pool).mean(axis=1) + self.bias)[:, None]
            drawn = resampling(phase, self.assessment, self.series.years, pool, years)
            return drawn, pool.mean(axis=1, keepdims=True)
        mean = np.exp(self.sigma**2 / 2 - self.bias)[:, None]
        rho = self._autocorrelation()
        if not rho.any():
            return processes.lognormal(self.sigma, self.bias, years), mean
        last_year = min(self.first_drawn - 1, self.assessment.last_year)
        last = self._residual_in(last_year)
        return processes.autocorrelated(self.sigma, self.bias, years, rho, last_year, last), mean

    def _autocorrelation(self) -> Floats:
        chosen = self.phase.autocorrelation
        if chosen == "fit":
            return lag_one_correlation(np.log(self.ratios), self.series.years)
        if chosen is not None or self.phase.model != "assessment":
            return self.each(chosen or 0.0)
        own = stated(self.assessment, "autocorrelation")
        if own is not None and (np.abs(own) >= 1).any():
            raise FishcastError(
                "the assessment's autocorrelation is not between −1 and 1. Give `autocorrelation`."
            )
        return self.each(0.0) if own is None else own

    def _residual_in(self, year: int) -> Floats | None:
        """The deviation from this curve that gives the assessment's recruits of `year`."""
        years, lag = np.array([year]), int(self.assessment.data.attrs["recruitment_lag"])
        expected = self.curve.recruits(in_years(self.assessment, "ssb", years - lag))[:, 0]
        if self.phase.environment_effect is not None:
            anomaly = np.nan_to_num(environment_in(self.phase, years, required=False))
            expected = expected * np.exp(self.environment_effect * anomaly)
        with np.errstate(all="ignore"):
            residual = np.log(in_years(self.assessment, "recruits", years)[:, 0] / expected)
        return residual + self.bias if np.isfinite(residual).all() else None

    def variations(self) -> tuple[SlowVariation, ...]:
        """The Gaussian process on a or K, if there is one."""
        if self.phase.varying is None:
            return ()

        values = self.found.values if self.is_fitted else self.fixed
        sd, length = (self.each(values[key]) for key in ("variation_sd", "variation_years"))
        if self.phase.continues_process:
            assert isinstance(self.found, ProcessFit)
            draw = self.found.future(self.years, len(sd))
        else:
            path = free_path(sd, length, self.years)

            def draw(runs: processes.Runs) -> Floats:
                return np.exp(path(runs))

        return (SlowVariation(draw, np.exp(sd**2 / 2), stretches=self.phase.varying == "k"),)
