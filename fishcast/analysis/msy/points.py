"""Reads FMSY, its range and Fp.05 from curves over a grid of F."""

from collections.abc import Mapping
from typing import NamedTuple, Self

import numpy as np

from fishcast._support.arraytypes import Floats
from fishcast.analysis.msy.long_term import Figure, LongTerm

RANGE = 0.95  # the share of MSY at the ends of the range
RISKS = {"fp05": 0.05, "fp50": 0.5}
TOP = 0.975  # the share of the highest yield down to which the peak is smoothed
_ON_TOP, _OVERSHOOT = 0.997, 1.01  # shares of the highest yield, between which a fit is believed


class Curve(NamedTuple):
    """One figure at each F."""

    f: Floats
    values: Floats
    by_run: Floats  # (f, run)

    @classmethod
    def of(cls, grid: Mapping[float, LongTerm], name: str) -> Self:
        """The curve of a named figure."""
        values, by_run = zip(*(grid[f].figures[name] for f in sorted(grid)), strict=True)
        return cls(np.array(sorted(grid)), np.array(values), np.array(by_run))

    def at(self, f: Figure) -> Figure:
        """The curve's value at an F that has an error of its own."""
        left = int(np.clip(np.searchsorted(self.f, f.value) - 1, 0, len(self.f) - 2))
        value, by_run = self._between(left, f.value)
        return Figure(value, by_run + self._slope(left) * f.by_run)

    def crossing(self, left: int, level: Figure) -> Figure:
        """The F at which it passes `level`, between the grid's value `left` and the next."""
        slope = self._slope(left)
        f = float(self.f[left] + (level.value - self.values[left]) / slope)
        return Figure(f, (level.by_run - self._between(left, f).by_run) / slope)

    def peak(self) -> tuple[Figure, Figure] | None:
        """The F of the highest value, and that value; None at an end of the grid.

        A flat top is smoothed by a cubic. Otherwise a parabola joins the best three values.
        """
        best = int(self.values.argmax())
        if best == 0 or self.values[-1] >= self.values[best] * (1 - 1e-9):
            return None
        found = self.smooth_peak() or self._fitted(slice(best - 1, best + 2), 2, best)
        if found and found[1].value > _OVERSHOOT * self.values[best]:  # as it does beside a cliff
            highest = Figure(float(self.values[best]), self.by_run[best])
            return Figure(float(self.f[best]), found[0].by_run), highest
        return found

    def smooth_peak(self) -> tuple[Figure, Figure] | None:
        """The peak of a cubic, where the top has five values and the cubic's peak is on it."""
        best = int(self.values.argmax())
        low = np.flatnonzero(self.values < TOP * self.values[best])
        first = low[low < best].max(initial=-1) + 1
        stop = low[low > best].min(initial=len(self.f))
        found = self._fitted(slice(first, stop), 3, best) if stop - first >= 5 else None
        if found and np.interp(found[0].value, self.f, self.values) > _ON_TOP * self.values[best]:
            return found
        return None

    def _fitted(self, near: slice, degree: int, best: int) -> tuple[Figure, Figure] | None:
        x = self.f[near] / self.f[best] - 1
        fit = np.linalg.pinv(np.vander(x, degree + 1))  # from values to coefficients
        polynomial = np.poly1d(fit @ self.values[near])
        for root in polynomial.deriv().roots:
            bend = polynomial.deriv(2)(top := root.real)
            if not root.imag and bend < 0 and x[0] < top < x[-1]:
                powers, by_run = np.arange(degree, -1, -1), fit @ self.by_run[near]
                slope = (powers * top ** np.maximum(powers - 1, 0)) @ by_run
                return (
                    Figure(float(self.f[best] * (1 + top)), -self.f[best] * slope / bend),
                    Figure(float(polynomial(top)), top**powers @ by_run),
                )
        return None

    def _slope(self, left: int) -> float:
        return float((self.values[left + 1] - self.values[left]) / np.diff(self.f)[left])

    def _between(self, left: int, f: float) -> Figure:
        part, pair = (f - self.f[left]) / np.diff(self.f)[left], slice(left, left + 2)
        weights = np.array([1 - part, part])
        return Figure(float(weights @ self.values[pair]), weights @ self.by_run[pair])


def read_points(grid: Mapping[float, LongTerm]) -> dict[str, Figure]:
    """The reference points that lie within the grid."""
    curve, points = Curve.of(grid, "yield"), {}
    if peak := curve.peak():
        points["fmsy"], points["msy"] = peak
        points["ssb_msy"] = Curve.of(grid, "ssb").at(points["fmsy"])
        level = Figure(RANGE * points["msy"].value, RANGE * points["msy"].by_run)
        enough = np.flatnonzero(curve.values >= level.value)
        if enough.size and enough[0] > 0:
            points["fmsy_lower"] = curve.crossing(enough[0] - 1, level)
        if enough.size and enough[-1] < len(grid) - 1:
            points["fmsy_upper"] = curve.crossing(enough[-1], level)
    if "blim" in next(iter(grid.values())).figures:
        risk = Curve.of(grid, "blim")
        for name, allowed in RISKS.items():
            safe = np.flatnonzero(risk.values <= allowed)
            if safe.size and safe[-1] < len(grid) - 1:
                points[name] = risk.crossing(safe[-1], Figure(allowed, np.zeros(())))
    return points
