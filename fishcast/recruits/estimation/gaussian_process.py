"""Cooke's Beverton–Holt curve whose log a or log K is a stationary Gaussian process.

The process φ has the covariance sd² exp(−(Δt / years)²), which is his α exp(−β Δt²). It is
integrated out by Laplace's method, which is exact for log a. For log K the curvature is that of
Gauss–Newton: the full one can vanish, and a search would climb the false peak that this makes.
"""

from dataclasses import replace
from functools import cached_property
from itertools import combinations_with_replacement, product
from typing import NamedTuple

import numpy as np

from fishcast._support.arraytypes import Floats, Integers
from fishcast.curves.curve import Curve
from fishcast.recruits.estimation.candidates import Candidate, Form, logarithmic
from fishcast.recruits.estimation.search import Search, check_length, slope_and_pivot
from fishcast.recruits.processes import Process, Runs
from fishcast.recruits.series import Series

_OWN = (
    logarithmic("variation_sd", (0.1, 0.4), 0.001, 5.0),
    logarithmic("variation_years", (2.5, 5.0, 12.0), 2.0, 50.0),
    logarithmic("sigma", (0.2, 0.5), 0.01, 5.0),
)


class Mode(NamedTuple):
    """The most probable past of one draw, and the linear model around it: z = J φ + σ ν."""

    path: Floats  # φ, (year,)
    slope: Floats  # J, the change in log recruits with φ, (year,)
    response: Floats  # z, (year,)
    covariance: Floats  # of z, (year, year)
    log_likelihood: float  # of log recruits, with φ integrated out

    @property
    def precision(self) -> Floats:
        """The inverse of z's covariance."""
        return np.asarray(np.linalg.inv(self.covariance), dtype=np.float64)


def covariance(sd: float, years: float, these: Integers, those: Integers) -> Floats:
    """The covariance of φ between two sets of years."""
    return sd**2 * np.exp(-(((these[:, None] - those) / years) ** 2))


class ProcessFit:
    """The curve, the process and σ that maximise the marginal likelihood of each draw."""

    median_scale = 1.0

    def __init__(self, model: Candidate, series: Series) -> None:
        self.form = Form(model, series)
        self.coordinates = self.form.coordinates + [c for c in _OWN if c.name not in model.fixed]
        self.count = len(self.coordinates)
        check_length(series, self.count, model.name)
        self.rows = np.arange(len(series.ssb))
        self.lower = np.array([one.lower for one in self.coordinates])
        self.upper = np.array([one.upper for one in self.coordinates])
        steady = Search(replace(model, varying=None), series).point
        self.point = np.array([self._maximise(row, start) for row, start in enumerate(steady)])
        self.modes = [self._mode(point, row) for row, point in enumerate(self.point)]
        self.values = self._values(self.point, self.rows)
        self.sigma = self.log_sigma = self.values["sigma"]

    @cached_property
    def curve(self) -> Curve:
        """The curve at φ = 0."""
        return self.form.curve(self.values, self.rows)

    @property
    def mean_curve(self) -> Curve:
        """The curve of mean recruitment, with the process at its long-run mean."""
        curve = self.curve.varied(np.exp(self.sigma**2 / 2))
        mean = np.exp(self.values["variation_sd"] ** 2 / 2)
        return curve.varied(mean) if self.form.model.varying == "a" else curve.varied(stretch=mean)

    @property
    def path(self) -> tuple[Floats | float, Floats | float]:
        """The factors on the curve's a and K in each past year."""
        factor = np.exp([mode.path for mode in self.modes])
        return (factor, 1.0) if self.form.model.varying == "a" else (1.0, factor)

    def reported(self, point: Floats) -> dict[str, Floats]:
        """The figures that a user reads, at any point."""
        values = self._values(point, self.rows)
        figures = slope_and_pivot("beverton-holt", self.form.curve(values, self.rows))
        return figures | {one.name: values[one.name] for one in _OWN}

    def log_likelihood(self) -> Floats:
        """The marginal log density of the recruits themselves."""
        of_logs = np.array([mode.log_likelihood for mode in self.modes])
        return of_logs - np.log(self.form.series.recruits).sum(axis=1)

    def effective_parameters(self) -> Floats:
        """σ, and the trace of the matrix that turns log recruits into their fitted values."""
        counts = []
        for row, mode in enumerate(self.modes):
            p0, p1, _, _ = self.curve.parameters[row]
            saturation = 1 - p0 / (p0 + p1 * self._spawners(row, mode.path))
            design = np.column_stack([np.ones_like(saturation), saturation])
            design = design[:, : min(len(self.form.coordinates), 1 + (min(p0, p1) > 0))]
            weighted = mode.precision @ design
            left = mode.precision - weighted @ np.linalg.pinv(design.T @ weighted) @ weighted.T
            counts.append(1 + len(left) - self.sigma[row] ** 2 * np.trace(left))
        return np.array(counts)

    def curvature(self) -> Floats:
        """The second differences of the negative marginal log-likelihood."""
        step, size = 1e-3, self.count
        moves = np.eye(size) * step
        curvature = np.zeros((len(self.rows), size, size))
        corners = np.array([(1, 1), (-1, -1), (1, -1), (-1, 1)])
        for row, mode in enumerate(self.modes):
            centre = np.clip(self.point[row], self.lower + 2 * step, self.upper - 2 * step)
            for i, j in combinations_with_replacement(range(size), 2):
                near = centre + corners @ moves[[i, j]]
                heights = np.array([self._mode(x, row, mode.path).log_likelihood for x in near])
                bend = -heights @ corners.prod(axis=1) / (4 * step**2)
                curvature[row, i, j] = curvature[row, j, i] = bend
        return curvature

    def future(self, years: Integers, bootstraps: int) -> Process:
        """exp(φ) in `years`, given the fitted past and its uncertainty.

        A free path is drawn through past and future, and then moved by the smoothed difference
        between the real past and the one that it would have produced (Matheron's rule).
        """
        past = self.form.series.years
        sd, length = self.values["variation_sd"], self.values["variation_years"]
        gains = [
            (covariance(sd[row], length[row], years, past) * mode.slope) @ mode.precision
            for row, mode in enumerate(self.modes)
        ]
        fitted = np.broadcast_to(self.rows, bootstraps)  # one fit to the medians serves all
        gain = np.ascontiguousarray(np.moveaxis(np.array(gains), 2, 0))  # (past year, draw, year)
        slope, response = np.swapaxes([(mode.slope, mode.response) for mode in self.modes], 0, 1)
        span = np.arange(min(past[0], years[0]), max(past[-1], years[-1]) + 1)
        free = free_path(sd[fitted], length[fitted], span)

        def draw(runs: Runs) -> Floats:
            rows, path = fitted[runs.rows], free(runs)
            noise = self.sigma[rows, None] * runs.normal(past, "past recruitment")
            surprise = response[rows] - slope[rows] * path[:, past - span[0]] - noise
            ahead = path.take(years - span[0], axis=1)
            for year in range(len(past)):
                ahead += gain[year][rows] * surprise[:, year, None]
            return np.exp(ahead)

        return draw

    def _values(self, point: Floats, rows: Integers) -> dict[str, Floats]:
        values, first = self.form.values(point, rows), len(self.form.coordinates)
        own = zip(self.coordinates[first:], point[:, first:].T, strict=True)
        return values | {one.name: np.exp(column) for one, column in own}

    def _spawners(self, row: int, path: Floats) -> Floats:
        """SSB over the stretch of K."""
        ssb = self.form.series.ssb[row]
        return ssb * np.exp(-path) if self.form.model.varying == "k" else ssb

    def _mode(self, point: Floats, row: int, guess: Floats | None = None) -> Mode:
        series, rows = self.form.series, np.array([row])
        values = self._values(point[None], rows)
        p0, p1, _, _ = self.form.curve(values, rows).parameters[0]
        sd, length, sigma = (float(values[one.name][0]) for one in _OWN)
        prior = covariance(sd, length, series.years, series.years)
        observed, noise = np.log(series.recruits[row]), sigma**2 * np.eye(len(prior))
        path = np.zeros(len(prior)) if guess is None else guess
        on_k = self.form.model.varying == "k"
        for _ in range(100 if on_k else 1):  # Newton's method; for log a, one step is exact
            inverse = p0 / self._spawners(row, path) + p1
            slope = p1 / inverse if on_k else np.ones(len(prior))
            residual = observed - path + np.log(inverse)
            bend = slope**2 + residual * slope * (1 - slope)  # of the squared residual's half
            safe = np.maximum(bend, slope**2 / 4)
            pull = np.linalg.solve(safe[:, None] * prior + noise, safe * path + slope * residual)
            response, step = residual + slope * path, prior @ pull - path
            path = path + (step / max(1, np.abs(step).max()) if on_k else step)
            if np.abs(step).max() < 1e-9:
                break
        misfit = ((response - slope * path) ** 2).sum() / sigma**2 + pull @ prior @ pull
        total = slope[:, None] * prior * slope + noise
        cost = misfit + np.linalg.slogdet(total)[1] + len(prior) * np.log(2 * np.pi)
        return Mode(path, slope, response, total, -cost / 2)

    def _cost_and_slopes(self, point: Floats, row: int) -> tuple[float, Floats]:
        """The negative marginal log-likelihood. Its neighbours' modes start from its own."""
        mode = self._mode(point, row)
        steps = np.where(point + 1e-6 > self.upper, -1e-6, 1e-6)
        moved = [self._mode(near, row, mode.path).log_likelihood for near in point + np.diag(steps)]
        return -mode.log_likelihood, (mode.log_likelihood - np.array(moved)) / steps

    def _maximise(self, row: int, steady: Floats) -> Floats:
        """Climb from the best of a grid of processes around the curve that does not vary."""
        if not self.count:
            return steady
        from scipy.optimize import minimize

        steady = np.clip(steady, [-np.inf, 0.05][: len(steady)], [np.inf, 0.8][: len(steady)])
        own = product(*(one.starts for one in self.coordinates[len(steady) :]))
        starts = (np.array([*steady, *rest]) for rest in own)
        start = max(starts, key=lambda point: self._mode(point, row).log_likelihood)
        bounds = list(zip(self.lower, self.upper, strict=True))
        found = minimize(
            self._cost_and_slopes,
            start,
            (row,),
            "L-BFGS-B",
            jac=True,
            bounds=bounds,
            options={"maxfun": 200},
        )
        return np.asarray(found.x)


def free_path(sd: Floats, length: Floats, years: Integers) -> Process:
    """φ in consecutive `years`, knowing no past: a moving average of each year's own noise.

    Its weights are the square root of the covariance in the frequency domain. So φ in a year does
    not depend on which other years are asked for. `sd` and `length` are by bootstrap.
    """
    size = 2048
    frequency = 2 * np.pi * (np.fft.rfftfreq(size) + np.arange(-2, 3)[:, None])
    spectrum = np.exp(-((length[:, None, None] * frequency / 2) ** 2)).sum(axis=1)
    weights = np.fft.fftshift(np.fft.irfft(np.sqrt(spectrum), size), axes=1)
    weights[np.abs(weights) < 1e-4 * weights.max(axis=1, keepdims=True)] = 0
    weights *= (sd / np.sqrt((weights**2).sum(axis=1)))[:, None]
    used = np.flatnonzero(weights.any(axis=0))
    weights = weights[:, used[0] : used[-1] + 1]
    reach = np.arange(years[0] + used[0], years[-1] + used[-1] + 1) - size // 2

    def draw(runs: Runs) -> Floats:
        noise = runs.normal(reach, "gaussian process")
        path = np.zeros((len(noise), len(years)))
        for shift, weight in enumerate(weights[runs.rows].T):
            path += weight[:, None] * noise[:, shift : shift + len(years)]
        return path

    return draw
