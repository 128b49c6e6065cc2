"""One curve fitted to many resamples of the past. The usual curves have closed forms."""

from dataclasses import dataclass, replace

import numpy as np

from fishcast._support.arraytypes import Floats, Integers
from fishcast.curves.curve import Curve, by_slope
from fishcast.recruits.estimation.candidates import RICKER_PIVOT, Candidate
from fishcast.recruits.estimation.fit import search
from fishcast.recruits.estimation.search import Search
from fishcast.recruits.series import Series


@dataclass(frozen=True)
class Refit:
    """What a projection needs of a `Search`, by draw."""

    curve: Curve
    mean_curve: Curve
    log_sigma: Floats
    aic: Floats
    path = 1.0, 1.0

    @classmethod
    def of(cls, found: Search) -> "Refit":
        """The outcome of a search."""
        with np.errstate(divide="ignore"):  # a resample may lie exactly on the curve
            aic = 2 * found.count - 2 * found.log_likelihood()
        return cls(found.curve, found.mean_curve, found.log_sigma, aic)

    @property
    def rows(self) -> Integers:
        """The draws' positions."""
        return np.arange(len(self.aic))

    def take(self, rows: Integers) -> "Refit":
        """Some of the draws."""
        curves = self.curve.take(rows), self.mean_curve.take(rows)
        return Refit(*curves, self.log_sigma[rows], self.aic[rows])


def resampled_pairs(series: Series, draws: Integers, places: Floats) -> Series:
    """Resamples of these `draws` of a series, each in order of SSB, so not of its `years`.

    `places`, (resample, pair), are uniform numbers. Each picks one pair, by the rank of its SSB.
    """
    count = len(series.years)
    ranks = np.sort((places * count).astype(np.int64), axis=1)
    rows = draws[:, None]
    picked = np.argsort(series.ssb, axis=1, kind="stable")[rows, ranks]
    per_recruit = series.ssb_per_recruit
    return replace(
        series,
        ssb=series.ssb[rows, picked],
        recruits=series.recruits[rows, picked],
        ssb_per_recruit=None if per_recruit is None else per_recruit[draws],
        sigma_r=None,
        weights=None,
    )


def refit(model: Candidate, pairs: Series, draws: Integers, lowest: Floats) -> Refit:
    """Fit `model` to `resampled_pairs` of those `draws`, whose own `lowest` SSBs are given."""

    def taken(value: Floats | float) -> Floats | float:
        return np.asarray(value)[draws] if np.ndim(value) else value

    fixed = {key: taken(value) for key, value in model.fixed.items()}
    has_form = model.curve in ("ricker", "two-line") or "k" in fixed
    if not (has_form and model.by_slope and model.errors == "lognormal"):
        sigma = None if model.sigma_r is None else taken(model.sigma_r)
        found = search(replace(model, fixed=fixed, sigma_r=sigma), pairs)
        assert isinstance(found, Search)
        return Refit.of(found)
    logs = np.log(pairs.recruits)
    if "k" in fixed:
        inverse_k = np.broadcast_to(1 / fixed["k"], len(logs))
    elif model.curve == "ricker":
        inverse_k = _ricker_decline(pairs.ssb, logs)
    else:
        inverse_k = 1 / _breakpoint(pairs.ssb, logs, lowest)
    # Given K, log a is the mean residual about the curve whose a is 1.
    residuals = logs - np.log(by_slope(model.curve, 1.0, inverse_k).recruits(pairs.ssb))
    a, sigma = np.exp(residuals.mean(axis=1)), residuals.std(axis=1)
    curve, count = by_slope(model.curve, 1 / a, inverse_k / a), 3 - ("k" in fixed)
    deviance = logs.shape[1] * (np.log(2 * np.pi * np.maximum(sigma**2, 1e-24)) + 1)
    aic = deviance + 2 * logs.sum(axis=1) + 2 * count
    return Refit(curve, curve.varied(np.exp(sigma**2 / 2)), sigma, aic)


def _ricker_decline(ssb: Floats, log_recruits: Floats) -> Floats:
    """1/K, by regressing log(R/S) on S. It keeps the bounds that a search has."""
    log_ssb, centred = np.log(ssb), ssb - ssb.mean(axis=1, keepdims=True)
    spread = np.maximum((centred**2).sum(axis=1), 1e-12 * ssb[:, -1] ** 2)
    decline = (centred * (log_ssb - log_recruits)).sum(axis=1) / spread
    steepest = (1 / RICKER_PIVOT - 1) / np.exp(log_ssb.mean(axis=1))
    return np.asarray(np.clip(decline, 0, steepest))


def _breakpoint(ssb: Floats, log_recruits: Floats, lowest: Floats) -> Floats:
    """The best K of a two-line curve, from `lowest` to the highest of each row's rising SSBs.

    With the first j pairs on the slope, log K is the mean log R of the rest less the mean log(R/S)
    of those. The sum of squares is a parabola about it, so in each gap the nearest K is the best.
    """
    x, y = np.log(ssb), log_recruits - log_recruits.mean(axis=1, keepdims=True)
    count = x.shape[1]
    left = np.arange(1, count)
    right, ratios = count - left, y - x + x[:, :1]
    on_slope = np.cumsum(ratios, axis=1)[:, :-1]
    on_flat = -np.cumsum(y, axis=1)[:, :-1]
    free = on_flat / right - on_slope / left + x[:, :1]
    held = np.clip(free, x[:, :-1], x[:, 1:])
    # Each sum of squares is less that of a level line, which fits as well as any K below the data.
    excess = np.cumsum(ratios**2 - y**2, axis=1)[:, :-1] - on_slope**2 / left - on_flat**2 / right
    excess += left * right / count * (held - free) ** 2
    best = excess.argmin(axis=1)[:, None]
    found, least = (np.take_along_axis(values, best, axis=1)[:, 0] for values in (held, excess))
    return np.where(least < -1e-10, np.exp(found), lowest)
