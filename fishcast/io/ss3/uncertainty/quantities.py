"""Draws under SS3's labels, as the quantities of an assessment."""

import re
from collections.abc import Iterable

import numpy as np

from fishcast._support.arraytypes import Floats
from fishcast._support.display import first_few
from fishcast._support.errors import FishcastError, warn
from fishcast.assessment.assessment import Assessment
from fishcast.assessment.draws.fits import Quantities
from fishcast.assessment.draws.histories import Drawn
from fishcast.io.ss3.definitions import VARYING
from fishcast.io.ss3.uncertainty.estimates import Estimate, Sample

_LARGEST_CV = 0.5  # of the last SSB, beyond which a Hessian says little of the tails
_BENCHMARKS = {
    "benchmark_ssb0": ("SSB_unfished",),
    "benchmark_msy": ("Dead_Catch_MSY",),
    "benchmark_ssb_msy": ("SSB_MSY",),
    "benchmark_spr_msy": ("SPR_MSY",),
    "benchmark_target_spr": ("SPR_Btgt", "SPR_F01"),
    "benchmark_target_ssb": ("SSB_Btgt", "SSB_F01"),
    "benchmark_target_catch": ("Dead_Catch_Btgt", "Dead_Catch_F01"),
}


class _Labelled:
    """A sample beside its fit."""

    def __init__(self, fit: Assessment, estimates: dict[str, Estimate], sample: Sample) -> None:
        self.fit, self.estimates, self.values = fit, estimates, sample.values
        self.ones = np.ones(len(sample.numbers))
        self.used: set[str] = set()

    def own(self, name: str) -> Floats:
        return np.asarray(self.fit.data.variables[name].values[0])

    def drawn(self, label: str) -> Floats:
        """A parameter's draws, or its fixed value for each."""
        self.used.add(label)
        return self.values.get(label, self.estimates[label].value * self.ones)

    def factor(self, *labels: str) -> Floats:
        """The draws of the first of these that was drawn, over its estimate; 1 if none was."""
        for label in labels:
            if label in self.values and label in self.estimates and self.estimates[label].value > 0:
                return self.values[label] / self.estimates[label].value
        return self.ones

    def deviation(self, year: int) -> Floats:
        """The change in the recruitment deviation of a year of spawning."""
        kinds = (f"RecrDev_{year}", f"InitAge_{self.fit.years[0] - year}")
        labels = [f"{era}_{kind}" for era in ("Early", "Main", "Late") for kind in kinds]
        for label in (*labels, f"ForeRecr_{year}"):
            if label in self.values and label in self.estimates:
                return self.values[label] - self.estimates[label].value
        return 0 * self.ones

    def recruits(self, year: int, own: float) -> Floats:
        """Those spawned in `year`. SS3 may give derived quantities for some years only."""
        level = "Recr_Initial" if year < self.fit.years[0] else "Recr_Virgin"
        if f"Recr_{year}" in self.values and (self.values[f"Recr_{year}"] > 0).all():
            return self.values[f"Recr_{year}"]
        return np.asarray(own * self.factor(level, "Recr_Virgin") * np.exp(self.deviation(year)))


def quantities_of(fit: Assessment, estimates: dict[str, Estimate], sample: Sample) -> Quantities:
    """Warns of an uncertainty that is too large, and of parameters that are held."""
    given, years = _Labelled(fit, estimates, sample), fit.years.tolist()
    lag, latest = int(fit.data.attrs["recruitment_lag"]), f"SSB_{fit.last_year}"
    if latest not in sample.values:
        raise FishcastError(
            f"there is no uncertainty for {latest}. In starter.ss, set the last year for sdreport"
            " outputs to -2, and run Stock Synthesis again."
        )
    cv = estimates[latest].sd / estimates[latest].value if sample.origin == "hessian" else 0
    if cv > _LARGEST_CV:
        warn(
            f"SSB in {fit.last_year} has a CV of {cv:.2f}, and above {_LARGEST_CV} draws from a"
            " Hessian are unreliable: their spread and upper tail are too large. Use MCMC or"
            " bootstraps."
        )
    ssb = np.array([sample.values.get(f"SSB_{year}", np.nan * given.ones) for year in years])
    recruits = zip(years, given.own("recruits"), strict=True)
    history = Drawn(
        recruits=np.array([given.recruits(year - lag, own) for year, own in recruits]),
        ssb=np.where(ssb > 0, ssb, np.nan),
        catch=np.array([given.factor(f"ForeCatch_{year}") for year in years]),
        initial=np.array([given.recruits(years[0] - max(age, 1), 1.0) for age in fit.ages]),
        mortality=_mortality(given),
    )
    figures = {"ssb0": given.own("ssb0") * given.factor("SSB_Virgin"), **_curve(given)}
    for name in _BENCHMARKS.keys() & fit.data.keys():
        figures[name] = given.own(name) * given.factor(*_BENCHMARKS[name])
    changes = [given.deviation(year) for year in fit.data["deviation_year"].values.tolist()]
    if changes:
        figures["deviation"] = given.own("deviation") + np.transpose(changes)
    held = [one for one in sample.values if re.match("NatM|SR_", one) and one not in given.used]
    if held:
        warn(
            f"the draws hold {first_few(held, 4)} at the estimate, so projections leave out that"
            " part of the uncertainty. MCMC's reports for each draw, or bootstraps, have it all."
        )
    return Quantities(sample.numbers, history, figures, sample.origin)


def _base_labels(labels: Iterable[str], start: str) -> list[str]:
    return [one for one in labels if one.startswith(start) and not re.search(VARYING, one)]


def _curve(given: _Labelled) -> dict[str, Floats]:
    """SS3 lists ln R0, one or two shape parameters, and σR, in that order."""
    labels = _base_labels(given.estimates, "SR_")
    sigma = next((at for at, label in enumerate(labels) if "sigmaR" in label), 0)
    given.used.update(labels[:1])  # R0 follows from unfished SSB
    named = dict(zip(("curve_parameter_2", "curve_parameter_3"), labels[1:sigma], strict=False))
    named |= {"sigma_r": labels[sigma]} if sigma else {}
    named |= {"autocorrelation": "SR_autocorr"} if "SR_autocorr" in labels else {}
    return {
        name: given.drawn(label)
        for name, label in named.items()
        if given.own(name) == given.estimates[label].value
    }


def _mortality(given: _Labelled) -> Floats:
    """Factors on M, (cell, draw).

    A report does not say how its parameters make M, so that is told from their values. Each is
    the M of some age, or the logarithm of the males' M over the females'.
    """
    labels = _base_labels(given.estimates, "NatM")
    if not given.values.keys() & set(labels) or any(not one.endswith("GP_1") for one in labels):
        return given.ones[None]
    data, ages = given.fit.data, len(given.fit.ages)
    rates, sex = given.own("natural_mortality")[0, 0], data["sex"].values
    female = [label for label in labels if "_Fem" in label]
    male = [label for label in labels if "_Mal" in label]
    factors = np.ones((len(sex), len(given.ones)))
    before = set(given.used)
    points = [_direct(given, label) for label in female]
    by_age = {1: _across_ages(points, rates[sex == 1][:ages])}
    if male and (sex == 2).any():
        males, pairs = rates[sex == 2][:ages], zip(male, points, strict=False)
        own = [_male(given, label, theirs, males) for label, theirs in pairs]
        by_age[2] = _across_ages(own, males)
    for number, found in by_age.items():
        if found is None:
            given.used = before
            return given.ones[None]
        factors[sex == number] = np.tile(found, ((sex == number).sum() // ages, 1))
    return factors


_Point = tuple[float, Floats]  # an M, and its draws


def _direct(given: _Labelled, label: str) -> _Point:
    return given.estimates[label].value, given.drawn(label)


def _male(given: _Labelled, label: str, female: _Point, rates: Floats) -> _Point:
    value, drawn = _direct(given, label)
    as_offset = female[0] * np.exp(value), female[1] * np.exp(drawn)
    is_nearer = np.abs(rates - value).min() <= np.abs(rates - as_offset[0]).min()
    return (value, drawn) if value > 0 and is_nearer else as_offset


def _across_ages(points: list[_Point], rates: Floats) -> Floats | None:
    """Factors (age, draw) on `rates`; None unless the points can be placed among the ages."""
    if not points or points[0][0] <= 0:
        return None
    value, drawn = points[0]
    if all(not np.any(later) for _, later in points[1:]):  # one M, or a curve that it scales
        return np.tile(drawn / value, (len(rates), 1))
    values, draws = np.array([one for one, _ in points]), np.array([one for _, one in points])
    # M is linear between break points. Each age with a point's M, in order, belongs to that point.
    owner, at = np.full(len(rates), -1), 0
    for age, rate in enumerate(rates):
        matches = np.flatnonzero(np.abs(values[at : at + 2] - rate) < 1e-3 * rate)
        if len(matches):
            owner[age] = at = at + matches[0]
    known = np.flatnonzero(owner >= 0)
    if len(set(owner[known])) < len(points):
        return None
    weights = [
        np.interp(np.arange(len(rates)), known, owner[known] == n) for n in range(len(points))
    ]
    return np.asarray(np.transpose(weights) @ draws / (values @ weights)[:, None])
