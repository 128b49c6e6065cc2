"""Maximum likelihood for one model, on all draws at once."""

from functools import cached_property
from itertools import product

import numpy as np
from numpy.typing import NDArray

from fishcast._support.arraytypes import Floats, Integers
from fishcast._support.errors import FishcastError
from fishcast._support.ranges import describe
from fishcast.curves.curve import Curve, evaluate
from fishcast.curves.table import PARAMETERS
from fishcast.recruits.estimation import least_squares
from fishcast.recruits.estimation.candidates import Candidate, Coordinate, Form
from fishcast.recruits.series import Series

_SHORTEST_REGIME = 3  # years, when the change is searched for
_BIAS_ROUNDS = 30
_PROBLEMS_AT_ONCE = 5000
# With many starts, all take a few steps and only the best go on: (steps, starts kept).
_HEATS = ((2, 60), (6, 15), (60, 1))


def at_bound(values: Floats, bound: Floats | float) -> NDArray[np.bool_]:
    """Where a coordinate has ended at `bound`."""
    return np.abs(values - bound) < 1e-9


def along_path(curve: Curve, ssb: Floats, scale: Floats | float, stretch: Floats | float) -> Floats:
    """The recruits of `ssb`, (draw, year), where the curve's a and K have these factors."""
    scale = scale * np.reshape(curve.scale, (-1, 1))
    return evaluate(curve.kind, curve.parameters[:, None], ssb, scale, stretch)


def slope_and_pivot(name: str, curve: Curve) -> dict[str, Floats]:
    """Cooke's a, K and aK, for the curves that have them."""
    p0, p1, p2, _ = curve.parameters.T
    with np.errstate(divide="ignore"):
        if name == "ricker":
            return {"a": curve.scale * np.exp(p0), "k": 1 / p1}
        if curve.kind == "beverton-holt" or (curve.kind == "hockey-stick" and not p2.any()):
            return {"a": curve.scale / p0, "k": p0 / p1, "asymptote": curve.scale / p1}
    return {}


def check_length(series: Series, parameters: int, name: str) -> None:
    """Refuse a series too short to say anything of `parameters`, σ among them."""
    if len(series.years) < parameters + 2:
        raise FishcastError(
            f'"{name}" has {parameters} parameters with σ, and needs at least {parameters + 2}'
            f" years of recruits; there are {len(series.years)} ({describe(series.years)})."
        )


class Search:
    """The best point of a model's coordinates, and its best year of change, for each draw."""

    def __init__(self, model: Candidate, series: Series) -> None:
        self.form = Form(model, series)
        self.coordinates: list[Coordinate] = self.form.coordinates
        self.count = len(self.coordinates) + 1 + (model.change_year == "fit")  # with σ
        check_length(series, self.count, model.name)
        self.rows = np.arange(len(series.ssb))
        self.lower = np.array([one.lower for one in self.coordinates])
        self.upper = np.array([one.upper for one in self.coordinates])
        # R0 can be rescaled afterwards only where it is fitted, and for a shape that is given:
        # the steepness or hinge of the mean curve is not that of the median curve.
        shaped = any(one.name in PARAMETERS for one in self.coordinates)
        inside = model.bias == "inside" or (model.bias == "after" and "r0" in model.fixed)
        self.stands_for_median = shaped and model.bias == "after" and not inside
        inside = inside or self.stands_for_median
        self.inside = inside and model.errors == "lognormal"
        known = 0.0 if model.sigma_r is None or not self.inside else model.sigma_r
        self.offset = np.broadcast_to(np.square(known) / 2, self.rows.shape)
        self.point, self.change_year = self._best()
        if self.inside and model.sigma_r is None:
            self._fit_offset()

    @cached_property
    def values(self) -> dict[str, Floats]:
        """The parameters as fitted."""
        return self.form.values(self.point, self.rows)

    @cached_property
    def curve(self) -> Curve:
        """The curve as fitted."""
        return self.form.curve(self.values, self.rows)

    @property
    def median_scale(self) -> Floats | float:
        """The factor on `curve` that gives the curve which a user reads."""
        return np.exp(-self.offset) if self.stands_for_median else 1.0

    @cached_property
    def mean_curve(self) -> Curve:
        """The curve of mean recruitment."""
        if not self.form.model.by_slope:
            return self.form.curve(self.mean_values(self.point), self.rows)
        is_median = self.form.model.errors == "lognormal" and not self.inside
        return self.curve.varied(np.exp(self.log_sigma**2 / 2) if is_median else 1.0)

    @cached_property
    def path(self) -> tuple[Floats | float, Floats | float]:
        """The factors on the curve's a and K in each past year."""
        return self._path(self.values, self.change_year)

    @cached_property
    def log_sigma(self) -> Floats:
        """The best standard deviation of log recruitment around the curve."""
        if self.inside and self.form.model.sigma_r is None:
            return np.sqrt(2 * self.offset)
        series = self.form.series
        errors = np.log(series.recruits / along_path(self.curve, series.ssb, *self.path))
        return np.sqrt(((errors + self.offset[:, None]) ** 2).mean(axis=1))

    @cached_property
    def sigma(self) -> Floats:
        """The standard deviation of the errors, in recruits if they are normal."""
        if self.form.model.errors == "lognormal":
            return self.log_sigma
        errors = self.errors(self.point, self.rows)
        return np.sqrt((errors**2).mean(axis=1)) * self.form.typical_recruits

    def mean_values(self, point: Floats) -> dict[str, Floats]:
        """The parameters with R0 as that of mean recruitment (Akita 2016, section 2.3)."""
        model, values = self.form.model, self.form.values(point, self.rows)
        if model.bias == "after" and model.errors == "lognormal" and not self.inside:
            sigma = self.log_sigma if model.sigma_r is None else model.sigma_r
            values["r0"] = values["r0"] * np.exp(np.square(sigma) / 2)
        return values

    def reported(self, point: Floats) -> dict[str, Floats]:
        """The figures that a user reads, at any point."""
        model, series = self.form.model, self.form.series
        values = self.mean_values(point)
        curve = self.form.curve(self.form.values(point, self.rows), self.rows)
        figures = slope_and_pivot(model.curve, curve.varied(self.median_scale))
        figures |= {key: values[key] for key in values if key not in ("level", "pivot")}
        if "r0" in values and series.ssb_per_recruit is not None:
            figures["ssb0"] = values["r0"] * series.ssb_per_recruit
        if model.change:
            if "asymptote" in figures:
                figures["asymptote_before"] = figures["asymptote"] / values["change_factor"]
            figures["change_year"] = self.change_year.astype(np.float64)
        return figures | {"sigma": self.sigma}

    def log_likelihood(self) -> Floats:
        """The log density of the recruits themselves, so that error types compare."""
        recruits = self.form.series.recruits
        years = recruits.shape[1]
        density = -years * np.log(self.sigma * np.sqrt(2 * np.pi))
        if self.form.model.errors == "normal":
            return density - years / 2
        squares = (self.errors(self.point, self.rows) ** 2).sum(axis=1)
        return (
            density - squares / np.maximum(2 * self.sigma**2, 1e-300) - np.log(recruits).sum(axis=1)
        )

    def curvature(self) -> Floats:
        """The inverse covariance of the coordinates, with σ² on its degrees of freedom."""
        errors = self.errors(self.point, self.rows)
        slopes = least_squares.jacobian(self.errors, self.point, self.rows, self.upper, errors)
        variance = (errors**2).sum(axis=1) / (errors.shape[1] - self.count + 1)
        return least_squares.information(slopes) / np.maximum(variance, 1e-30)[:, None, None]

    def errors(self, point: Floats, rows: Integers, change_year: Integers | None = None) -> Floats:
        """The residuals whose squares the likelihood sums, scaled to the order of one."""
        form, series = self.form, self.form.series
        values = form.values(point, rows)
        path = self._path(values, self.change_year[rows] if change_year is None else change_year)
        predicted = along_path(form.curve(values, rows), series.ssb[rows], *path)
        if form.model.errors == "normal":
            return (series.recruits[rows] - predicted) / form.typical_recruits[rows, None]
        ratio = series.recruits[rows] / np.maximum(predicted, 1e-200)
        return np.log(ratio) + self.offset[rows, None]

    def _path(
        self, values: dict[str, Floats], change_year: Integers
    ) -> tuple[Floats | float, Floats | float]:
        model, series = self.form.model, self.form.series
        factors: list[Floats | float] = [1.0, 1.0]
        if model.change:
            earlier = series.years < change_year[:, None]
            factors[model.change == "k"] = np.where(
                earlier, 1 / values["change_factor"][:, None], 1
            )
        if model.environment:
            assert series.environment is not None
            exponent = values["environment_effect"][:, None] * series.environment
            factors[0] = factors[0] * np.exp(np.clip(exponent, -100, 100))
        return factors[0], factors[1]

    def _change_years(self) -> Integers:
        years, chosen = self.form.series.years, self.form.model.change_year
        if chosen == "fit":
            if len(years) < 2 * _SHORTEST_REGIME:
                raise FishcastError(
                    f"a search for the year of change needs {2 * _SHORTEST_REGIME} years of"
                    f" recruits; there are {len(years)}. Give the year."
                )
            return years[_SHORTEST_REGIME : 1 - _SHORTEST_REGIME]
        if chosen is not None and not years[0] < chosen <= years[-1]:
            raise FishcastError(
                f"a change in {chosen} leaves one regime without recruits: they enter in"
                f" {describe(years)}. Give a year from {years[0] + 1} to {years[-1]}."
            )
        return np.array([chosen or 0])

    def _best(self) -> tuple[Floats, Integers]:
        """The best of every start and year of change. An earlier start wins a tie."""
        starts = np.array(list(product(*(one.starts for one in self.coordinates))))
        years = np.repeat(self._change_years(), len(starts))
        starts = np.tile(starts, (len(years) // len(starts), 1))
        batch = max(_PROBLEMS_AT_ONCE // len(starts), 1)
        points, changes = zip(
            *(
                self._best_of(rows, starts, years)
                for rows in np.split(self.rows, range(batch, len(self.rows), batch))
            ),
            strict=True,
        )
        return np.concatenate(points), np.concatenate(changes)

    def _best_of(self, rows: Integers, starts: Floats, years: Integers) -> tuple[Floats, Integers]:
        points, changes = np.tile(starts, (len(rows), 1, 1)), np.tile(years, (len(rows), 1))
        for rounds, kept in _HEATS if len(starts) > _HEATS[0][1] else _HEATS[-1:]:
            points, squares = self._descend(rows, points, changes, self.lower, self.upper, rounds)
            best = _least(squares, kept)
            points = np.take_along_axis(points, best[..., None], axis=1)
            changes = np.take_along_axis(changes, best, axis=1)
        if not np.isfinite(squares.min(axis=1)).all():
            raise FishcastError(f'"{self.form.model.name}" cannot be fitted to these recruits.')
        for column, coordinate in enumerate(self.coordinates):
            if coordinate.kinked:
                points = self._best_gap(rows, points, changes, column)
        return points[:, 0], changes[:, 0]

    def _best_gap(self, rows: Integers, point: Floats, year: Integers, column: int) -> Floats:
        """Try the hinge between each two observed SSBs: each gap is smooth, with its own best."""
        corners, here = self.form.corners(rows), point[..., column]
        starts = np.repeat(point, corners.shape[1], axis=1)
        lower, upper = (np.tile(end, (*corners.shape, 1)) for end in (self.lower, self.upper))
        lower[..., column] = np.hstack([here, corners[:, :-1]])
        upper[..., column] = np.hstack([here, corners[:, 1:]])
        starts[..., column] = (lower[..., column] + upper[..., column]) / 2
        years = np.broadcast_to(year, corners.shape)
        points, squares = self._descend(rows, starts, years, lower, upper, _HEATS[-1][0])
        return np.take_along_axis(points, _least(squares, 1)[..., None], axis=1)

    def _descend(
        self, rows: Integers, starts: Floats, years: Integers, lower: Floats, upper: Floats,
        rounds: int,
    ) -> tuple[Floats, Floats]:  # fmt: skip
        """From `starts`, (draw, start, coordinate), to better points and their sums of squares."""
        draws, changes = np.repeat(rows, starts.shape[1]), years.ravel()

        def errors(point: Floats, problems: Integers) -> Floats:
            return self.errors(point, draws[problems], changes[problems])

        flat = (len(draws), starts.shape[2])
        given = (np.broadcast_to(x, starts.shape).reshape(flat) for x in (starts, lower, upper))
        found = least_squares.solve(errors, *given, rounds=rounds)
        squares = (errors(found, np.arange(len(draws))) ** 2).sum(axis=1).reshape(years.shape)
        return found.reshape(starts.shape), np.where(np.isnan(squares), np.inf, squares)

    def _fit_offset(self) -> None:
        """With log R ~ N(log R̄ − σ²/2, σ²), the best σ²/2 is √(1 + mean log(R/R̄)²) − 1."""
        for _ in range(_BIAS_ROUNDS):
            plain = self.errors(self.point, self.rows) - self.offset[:, None]
            self.offset = np.sqrt(1 + (plain**2).mean(axis=1)) - 1
            self.point = least_squares.solve(self.errors, self.point, self.lower, self.upper)


def _least(squares: Floats, count: int) -> Integers:
    """The columns of each row's `count` least, in their order. The first wins a near tie."""
    tied = np.maximum(squares, squares.min(axis=1, keepdims=True) * (1 + 1e-9) + 1e-20)
    return np.sort(np.argsort(tied, axis=1, kind="stable")[:, :count])
