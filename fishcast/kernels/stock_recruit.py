"""Recruits from spawning output, for one run. `curves.curve.evaluate` is its NumPy twin.

`scale` multiplies the curve. `second` stretches it along both axes, as a change in K does; for a
step it is the scale below the threshold.
"""

from collections.abc import Callable

from fishcast.curves.table import CURVES, KINDS
from fishcast.kernels.simd.compiler import inline

Coefficients = tuple[float, float, float, float]
Recruits = Callable[[int, Coefficients, float, float, float], float]


@inline
def _step(kind: int, p: Coefficients, ssb: float, scale: float, second: float) -> float:
    return p[1] * scale if ssb >= p[0] else p[2] * second


def _with_curve(others: Recruits, name: str) -> Recruits:
    """`others`, and one more of `KINDS`. Inlined, the whole chain is a single switch."""
    code, family = KINDS.index(name), CURVES[name]
    formula = inline(family.formula)
    needs_spawners, gives_survival = family.needs_spawners, family.gives_survival

    @inline
    def recruits(kind: int, p: Coefficients, ssb: float, scale: float, second: float) -> float:
        if kind != code:
            return others(kind, p, ssb, scale, second)
        spawners = ssb / second
        if needs_spawners and spawners <= 0.0:
            return 0.0
        value: float = formula(spawners, p[0], p[1], p[2], p[3]) * scale
        if gives_survival:
            return ssb if value > 1.0 else ssb * value
        return value * second

    return recruits


recruits: Recruits = _step
for _name in KINDS[1:]:
    recruits = _with_curve(recruits, _name)
