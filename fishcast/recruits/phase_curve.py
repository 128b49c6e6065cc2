"""A phase's stock-recruit curve: where its parameters come from, and how it meets the past."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from fishcast._support.arraytypes import Floats, Integers
from fishcast._support.errors import FishcastError, warn
from fishcast._support.quantiles import weighted_median
from fishcast.assessment.assessment import Assessment
from fishcast.assessment.stock_recruit import (
    assessment_curve_name,
    assessment_parameters,
    last_cohort,
    shift_in,
    stated,
    virgin_ssb_per_recruit,
    warn_of_curve,
)
from fishcast.curves.curve import Curve, by_r0, by_slope, evaluate
from fishcast.curves.table import PARAMETERS, SHAPES
from fishcast.recruits.estimation.candidates import Candidate, check_shape
from fishcast.recruits.estimation.fit import Fit, search
from fishcast.recruits.estimation.gaussian_process import ProcessFit
from fishcast.recruits.estimation.refits import Refit
from fishcast.recruits.estimation.search import Search, along_path
from fishcast.recruits.phases import environment_in
from fishcast.recruits.series import Series, assessment_series
from fishcast.scenario.recruitment import Phase


@dataclass
class PhaseCurve:
    """Works out each part of a phase's curve when it is first needed. All are by bootstrap."""

    phase: Phase
    assessment: Assessment
    first_year: int

    def each(self, value: Floats | float) -> Floats:
        """A value for each bootstrap."""
        return np.broadcast_to(value, len(self.assessment.bootstraps))

    def own(self, values: Floats) -> Floats:
        """Of the assessment's `values`, by bootstrap, those that go with these curves."""
        return values

    @cached_property
    def name(self) -> str:
        """The curve's name in the table of curves."""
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
    def fixed(self) -> dict[str, Floats]:
        """The parameters that the phase gives, or leaves to the assessment's last year."""
        return {key: value[:, 0] for key, value in self._fixed_in(self._last).items()}

    @property
    def _last(self) -> Integers:
        return np.array([last_cohort(self.assessment)])

    def _fixed_in(self, years: Integers) -> dict[str, Floats]:
        phase = self.phase
        shape = ("a", "k") if phase.by_slope else ("r0", *SHAPES[self.name])
        keys = (*shape, "environment_effect", "variation_sd", "variation_years")
        given = {key: getattr(phase, key) for key in keys}
        fixed: dict[str, Floats | float] = {
            key: value for key, value in given.items() if isinstance(value, float)
        }
        if not phase.by_slope:
            own = assessment_parameters(self.assessment, years)
            fixed |= {key: self._left_to(own, key) for key in shape if given[key] is None}
        size = len(self.assessment.bootstraps), len(years)
        return {key: np.broadcast_to(value, size) for key, value in fixed.items()}

    def _left_to(self, own: dict[str, Floats], key: str) -> Floats | float:
        if key == "power" and self.name != self.assessment.data.attrs.get("curve"):
            own = {}  # each curve's exponent means something else
        default = PARAMETERS[key].default if key in PARAMETERS else None
        if (value := own.get(key, default)) is None:
            raise FishcastError(
                f'the {self.name} curve needs "{key}", and the assessment states none for it.'
                f' Give a number, or write {key} = "fit".'
            )
        return value

    def shift(self, name: str, years: Integers) -> Floats:
        """The assessment's regime, cycle or change in φ0, for a curve that takes its R0."""
        if self.is_fitted or self.phase.by_slope or self.phase.r0 is not None:
            return np.zeros((1, len(years)))
        return shift_in(self.assessment, name, years)

    def _ssb_per_recruit_in(self, years: Integers) -> Floats:
        if self.phase.ssb_per_recruit:
            return self.each(self.phase.ssb_per_recruit)[:, None]
        if self.phase.ssb0 == "assessment":
            if (ssb0 := stated(self.assessment, "ssb0")) is None:
                raise FishcastError("the assessment states no unfished SSB. Give `ssb0` in tonnes.")
            return np.asarray(ssb0[:, None] / self._fixed_in(years)["r0"])
        if isinstance(self.phase.ssb0, float):
            return np.asarray(self.phase.ssb0 / self._fixed_in(years)["r0"])
        shift = self.shift("log_ssb_per_recruit_shift", years)
        return virgin_ssb_per_recruit(self.assessment)[:, None] * np.exp(shift)

    @cached_property
    def stated_sigma(self) -> Floats | None:
        """σR, unless it is to come from the residuals."""
        phase = self.phase
        if isinstance(phase.sigma_r, float):
            return self.each(phase.sigma_r)
        if phase.sigma_r == "fit" or (phase.by_slope and (self.is_fitted or phase.fits)):
            return None
        return stated(self.assessment, "sigma_r")

    @cached_property
    def is_fitted(self) -> bool:
        """Whether the curve itself comes from a fit, and not just the environment's effect."""
        phase = self.phase.model_copy(update={"environment_effect": None})
        return phase.fits or phase.continues_process or phase.fit_to == "medians"

    @cached_property
    def series(self) -> Series:
        """The past years that the phase learns from."""
        series = assessment_series(self.assessment, self.phase.years)
        series = replace(series, ssb_per_recruit=self._ssb_per_recruit_in(self._last)[:, 0])
        if self.phase.environment_effect is None:
            return series
        return replace(series, environment=environment_in(self.phase, series.years))

    @cached_property
    def problem(self) -> tuple[Candidate, Series]:
        """What is to be fitted, which may be only σ, and what to."""
        phase, fixed, sigma = self.phase, dict(self.fixed), self.stated_sigma
        series, varying = self.series, phase.varying if self.is_fitted else None
        if not self.is_fitted:  # what the curve's own changes did to past recruits is no residual
            moved = self.recruits(series.years, series.ssb)
            steady = np.divide(
                self.curve.recruits(series.ssb), moved, out=np.ones(moved.shape), where=moved > 0
            )
            series = replace(series, recruits=series.recruits * steady)
        if varying and sigma is not None:
            fixed["sigma"] = np.maximum(sigma, 0.01)
        if phase.fit_to == "medians":
            series, weights = series.medians(), series.weights
            sigma = None if sigma is None else weighted_median(sigma, weights)
            fixed = {key: weighted_median(value, weights) for key, value in fixed.items()}
        bias: Literal["after", "inside", "none"] = "none"
        if self.adjusts and (not phase.by_slope or ("a" in fixed and not varying)):
            bias = "inside" if phase.bias_in_likelihood or phase.by_slope else "after"
        change_year = phase.change_year or ("fit" if self.name == "three-line" else None)
        model = Candidate(
            self.name, phase.by_slope, fixed, phase.errors or "lognormal", bias, sigma,
            change=(phase.change or "k") if change_year else None, change_year=change_year,
            environment=phase.environment_effect is not None, varying=varying,
        )  # fmt: skip
        return model, series

    @cached_property
    def searched(self) -> Search | ProcessFit:
        """The fit, of which nothing has been said yet."""
        return search(*self.problem)

    @cached_property
    def found(self) -> Search | ProcessFit | Refit:
        """The fit that is used."""
        for note in Fit(self.searched).notes:
            warn(f"Recruitment from {self.first_year}, {self.name}: {note}.")
        return self.searched

    @cached_property
    def curve(self) -> Curve:
        """The curve; if it follows the assessment's, as it is in the last assessed year."""
        if not self.is_fitted:
            if self.phase.by_slope:
                a, k = self.fixed["a"], self.fixed["k"]
                return by_slope(self.name, 1 / a, 1 / (a * k))
            curve = self._stated_in(self._last)
            return replace(curve, parameters=curve.parameters[:, 0])
        found = self.found
        rows = np.broadcast_to(found.rows, self.each(0.0).shape)
        if not self.phase.by_slope:
            return found.mean_curve.take(rows)
        is_median = "a" not in self.fixed and self.phase.errors != "normal"
        return found.curve.take(rows).varied(np.exp(self.bias) if is_median else 1.0)

    @property
    def values(self) -> dict[str, Floats]:
        """The curve's parameters, whether given, fitted or the assessment's, by their keys."""
        if not self.is_fitted:
            return self.fixed
        found = Fit(self.searched).parameters
        keys = ("a", "k") if self.phase.by_slope else ("r0", *SHAPES[self.name])
        keys += ("change_year", "variation_sd", "variation_years")
        return {key: self.each(found[key]) for key in keys if key in found}

    def _stated_in(self, years: Integers) -> Curve:
        values, per_recruit = self._fixed_in(years), self._ssb_per_recruit_in(years)
        check_shape(self.name, values, per_recruit)
        return by_r0(self.name, values, per_recruit)

    def by_year(self, years: Integers) -> Floats | None:
        """The parameters, (bootstrap, year, 4), if they follow changes in the assessment's."""
        changes = any(str(name).endswith("_shift") for name in self.assessment.data.variables)
        follows = changes and not self.is_fitted and not self.phase.by_slope
        return self._stated_in(years).parameters if follows else None

    def recruits(self, years: Integers, ssb: Floats) -> Floats:
        """The curve's recruits, (bootstrap, year), with the assessment's regime and cycle."""
        if (parameters := self.by_year(years)) is None:
            found = self.curve.recruits(ssb)
        else:
            found = evaluate(self.curve.kind, parameters, ssb, 1.0, 1.0)
        return found * np.exp(self.shift("log_regime", years) + self.shift("log_cycle", years))

    def warn_of_departures(self) -> None:
        """Say where what the phase leaves to the assessment is not what that ran with."""
        phase, assessment = self.phase, self.assessment
        if phase.by_slope:
            return
        if phase.r0 is None:
            warn_of_curve(assessment)
        if self.is_fitted:
            years = np.union1d(
                self.series.years, assessment.years[assessment.years >= self.first_year]
            )
            held = self._fixed_in(np.append(years, self._last))
            moving = [key for key, value in held.items() if np.ptp(value, axis=1).any()]
            if phase.r0 is None and shift_in(assessment, "log_regime", years).any():
                moving = ["r0"]
            if moving:
                warn(
                    f"Recruitment from {self.first_year}: the assessment lets {moving[0]} change"
                    " over time, but a fitted curve holds its last value, with no regime. Give"
                    f' {moving[0]} as a number or as "fit", or choose `years` without a change.'
                )
        ssb0 = stated(assessment, "ssb0")
        if phase.model == "assessment" and ssb0 is not None and ssb0.min() < 100:
            warn(
                f"Unfished SSB is only {ssb0.min():.3g} in the assessment's units. Stock Synthesis"
                " adds 0.1 to SSB in its curve and fishcast does not, so recruits may differ."
            )

    @cached_property
    def reference(self) -> "PhaseCurve":
        """The curve about which past recruits tell how recruitment varies.

        A curve that was not fitted to them would find its own departure from the assessment's in
        its residuals, and they would cancel it. So it takes the assessment's residuals.
        """
        phase = self.phase
        if self.is_fitted or phase.by_slope or phase.model == "assessment":
            return self
        try:
            name = assessment_curve_name(self.assessment)
        except FishcastError:
            return self
        own = dict.fromkeys(("r0", "ssb_per_recruit", "ssb0", *PARAMETERS)) | {"model": name}
        return _Reference(phase.model_copy(update=own), self.assessment, self.first_year)

    @property
    def _level_is_stated(self) -> bool:
        """Whether the curve's height owes nothing to the past recruits."""
        given = isinstance(self.phase.r0, float) or isinstance(self.phase.a, float)
        return given or not (self.is_fitted or self.phase.model == "assessment")

    @cached_property
    def misfit(self) -> Floats:
        """The factor by which past recruits lie above a curve whose height was not fitted."""
        if not self._level_is_stated:
            return self.each(1.0)
        ratios = self.ratios
        return ratios.mean(axis=1) if self.adjusts else np.exp(np.log(ratios).mean(axis=1))

    @cached_property
    def sigma(self) -> Floats:
        """σR."""
        if self.stated_sigma is not None:
            return self.stated_sigma
        if self.phase.sigma_r is None and not (self.is_fitted or self.phase.fits):
            raise FishcastError('the assessment states no σR. Give `sigma_r`: a number, or "fit".')
        if self._level_is_stated and not self.is_fitted:
            return np.log(self.ratios).std(axis=1)
        return self.each(self.found.log_sigma)

    @property
    def bias(self) -> Floats:
        """What is taken off each log deviation."""
        return self.sigma**2 / 2 if self.adjusts else self.each(0.0)

    @property
    def environment_effect(self) -> Floats:
        """The effect, as it is given or fitted."""
        if "environment_effect" in self.fixed:
            return self.each(self.fixed["environment_effect"])
        assert not isinstance(self.found, Refit)
        known = self.found.values
        return self.each(known["environment_effect"])

    @cached_property
    def ratios(self) -> Floats:
        """Past recruits over the curve's, (bootstrap, past year)."""
        series = self.series
        if self.is_fitted:
            expected = along_path(self.curve, series.ssb, *self.found.path)
        else:
            expected = self.recruits(series.years, series.ssb)
            if series.environment is not None:
                exponent = self.environment_effect[:, None] * series.environment
                expected = expected * np.exp(np.clip(exponent, -100, 100))
        if not (expected > 1e-6 * series.recruits).all():
            raise FishcastError(
                "the curve gives next to no recruits in some past years, so it has no usable"
                " residuals. Check its parameters and their units, or fit them."
            )
        return series.recruits / expected


class _Reference(PhaseCurve):
    """The assessment's curve, with another phase's keys for its deviations."""

    @property
    def _level_is_stated(self) -> bool:
        return False
