"""The mean of several stock-recruit curves, which is itself none of the table's."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fishcast._support.arraytypes import Floats
from fishcast.curves.curve import Curve, searched_equilibrium
from fishcast.curves.table import Family


@dataclass(frozen=True)
class Blend(Curve):
    """The sum of `parts`, whose scales hold their weights. It has no kind or parameters itself."""

    parts: tuple[Curve, ...] = ()

    def recruits(self, ssb: ArrayLike) -> Floats:
        """As a curve's."""
        return np.asarray(sum(part.recruits(ssb) for part in summands(self)))

    def equilibrium_ssb(self, ssb_per_recruit: ArrayLike) -> Floats:
        """As a curve's."""
        phi = np.asarray(ssb_per_recruit, dtype=np.float64)
        phi = phi + np.zeros_like(self._aligned(phi.ndim)[1])
        parts = summands(self)

        def formula(ssb: Floats) -> Floats:
            if ssb.ndim == phi.ndim:
                return np.asarray(sum(part.recruits(ssb) for part in parts))
            scanned = np.moveaxis(ssb, 0, -1)  # a curve takes bootstraps first
            return np.moveaxis(np.asarray(sum(part.recruits(scanned) for part in parts)), -1, 0)

        with np.errstate(all="ignore"):
            return searched_equilibrium(Family("a blend", formula, None), phi)

    def take(self, rows: ArrayLike) -> Curve:
        """As a curve's."""
        own, parts = super().take(rows), tuple(part.take(rows) for part in self.parts)
        return Blend(own.kind, own.parameters, own.scale, own.stretch, parts=parts)


def blend(weighted: Sequence[tuple[Curve, float]]) -> Curve:
    """The sum of some curves, each times its weight. All have the same bootstraps."""
    parts = tuple(curve.varied(weight) for curve, weight in weighted)
    if len(parts) == 1:
        return parts[0]
    return Blend("constant", np.full(parts[0].parameters.shape, np.nan), parts=parts)


def summands(curve: Curve) -> list[Curve]:
    """The curves of the table that add up to `curve`."""
    if not isinstance(curve, Blend):
        return [curve]
    return [part.varied(curve.scale, curve.stretch) for part in curve.parts]


def form_of(curve: Curve) -> object:
    """What is equal in curves that differ only in their scale and stretch."""
    if not isinstance(curve, Blend):
        return curve.kind, curve.parameters.tobytes()
    factors = (np.asarray(f).tobytes() for part in curve.parts for f in (part.scale, part.stretch))
    return (*map(form_of, curve.parts), *factors)
