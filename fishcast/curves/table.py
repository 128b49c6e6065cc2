"""Every stock-recruit curve, declared once. CONTRIBUTING.md shows how to add one.

A formula gives thousands of recruits from spawning output and four coefficients. The kernel calls
it on numbers and everything else on arrays, so it uses only arithmetic and NumPy's ufuncs. Most
coefficients are chosen to stay finite when K runs to zero or infinity.
"""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

Values = Any  # a number, or arrays that broadcast together


class Parameter(NamedTuple):
    """A parameter of a curve's shape, which is also a key of [[recruitment]]."""

    meaning: str
    allowed: Mapping[str, float]  # pydantic's gt, ge and le
    starts: tuple[float, ...] = ()  # where a fit begins its search
    searched: tuple[float, float] = (0.0, 1.0)  # between which it stays
    logarithmic: bool = False  # whether it searches the logarithm
    default: float | None = None  # where neither the user nor the assessment gives a value


PARAMETERS = {
    "steepness": Parameter(
        "Recruits at 20% of unfished SSB as a share of R0",
        {"gt": 0.2, "le": 100}, (0.95, 0.7, 0.4), (0.2001, 20.0),
    ),
    "hinge": Parameter(  # a fit tries it between each two observed SSBs
        "The share of unfished SSB at which a hockey-stick bends", {"gt": 0, "le": 1}
    ),
    "floor": Parameter(
        "A hockey-stick's recruits at no SSB as a share of R0",
        {"ge": 0, "le": 1}, (0.0,), default=0.0,
    ),
    "z_fraction": Parameter(
        "The share of the survival curve's pre-recruit mortality that density causes",
        {"gt": 0, "le": 1}, (0.2, 0.7), (0.001, 1.0),
    ),
    "power": Parameter(
        "The exponent of the Shepherd, power Ricker or survival curve",
        {"ge": 0.01, "le": 20}, (1.0, 0.4, 2.5), (0.1, 10.0), logarithmic=True,
    ),
}  # fmt: skip


def _as_stated(r0: Values, phi: Values, *shape: Values) -> tuple[Values, ...]:
    return (r0, r0 * phi, *shape)


class Family(NamedTuple):
    """One kind of curve. `phi` is SSB per recruit; without fishing, unfished SSB is R0 × phi."""

    title: str  # as in "recruits follow ..."
    formula: Callable[..., Values]  # (ssb, four coefficients)
    parameters: tuple[str, ...] | None  # beside R0; None if it cannot be stated by R0
    # The leading coefficients, from (r0, unfished phi, *parameters) and from (1/a, 1/(aK)).
    from_r0: Callable[..., tuple[Values, ...]] = _as_stated
    from_slope: Callable[..., tuple[Values, ...]] | None = None
    # The root of S = phi × R(S), from (phi, four coefficients); without it, a search finds it.
    equilibrium: Callable[..., Values] | None = None
    steepest: float = 1.0  # the highest steepness
    needs_spawners: bool = True  # whether no SSB gives no recruits, whatever the formula says
    gives_survival: bool = False  # whether the formula is the share of young that survive


def _constant(ssb: Values, r0: Values, _1: Values, _2: Values, _3: Values) -> Values:
    return r0


def _beverton_holt(ssb: Values, p0: Values, p1: Values, cap: Values, _: Values) -> Values:
    return 1 / (p0 / np.minimum(ssb, cap) + p1)


def _beverton_holt_by_r0(r0: Values, phi: Values, h: Values) -> tuple[Values, ...]:
    return phi * (1 - h) / (4 * h), (5 * h - 1) / (4 * h * r0), np.inf


def _beverton_holt_equilibrium(
    phi: Values, p0: Values, p1: Values, cap: Values, _: Values
) -> Values:
    ssb = np.where(phi > p0, (phi - p0) / p1, 0.0)
    return np.where(ssb > cap, phi / (p0 / cap + p1), ssb)


def _hockey_stick(ssb: Values, p0: Values, p1: Values, floor: Values, _: Values) -> Values:
    return floor + (ssb > 0) / np.maximum(p0 / np.maximum(ssb, 5e-324), p1)


def _hockey_stick_by_r0(
    r0: Values, phi: Values, hinge: Values, floor: Values
) -> tuple[Values, ...]:
    rise = r0 * np.maximum(1 - floor, 1e-12)
    return hinge * (r0 * phi) / rise, 1 / rise, r0 * floor


def _hockey_stick_equilibrium(
    phi: Values, p0: Values, p1: Values, floor: Values, _: Values
) -> Values:
    on_the_flat = phi * (floor * p1 + 1) >= p0
    return np.where(on_the_flat, phi * (floor + 1 / p1), phi * floor / (1 - phi / p0))


def _ricker(ssb: Values, p0: Values, p1: Values, _2: Values, _3: Values) -> Values:
    return ssb * np.exp(p0 - p1 * ssb)


def _ricker_by_r0(r0: Values, phi: Values, h: Values) -> tuple[Values, ...]:
    beta = 1.25 * np.log(5 * h)
    return beta - np.log(phi), beta / (r0 * phi)


def _ricker_equilibrium(phi: Values, p0: Values, p1: Values, _2: Values, _3: Values) -> Values:
    return np.where(p0 + np.log(phi) > 0, (p0 + np.log(phi)) / p1, 0.0)


def _shepherd(ssb: Values, p0: Values, p1: Values, ssb0: Values, power: Values) -> Values:
    return ssb / (p0 + p1 * (ssb / ssb0) ** power)


def _shepherd_by_r0(r0: Values, phi: Values, h: Values, power: Values) -> tuple[Values, ...]:
    """Punt and Cope 2019."""
    fifth = 0.2**power
    share = np.maximum((1 - 5 * h * fifth) / (5 * h * (1 - fifth)), 1e-12)
    return phi * share, phi * (1 - share), r0 * phi, power


def _shepherd_equilibrium(
    phi: Values, p0: Values, p1: Values, ssb0: Values, power: Values
) -> Values:
    return ssb0 * (np.maximum(phi - p0, 0) / p1) ** (1 / power)


def shepherd_steepness(scaled: Values, power: Values) -> Values:
    """Steepness from SS3's parameter, which runs from 0.2 to 1 whatever the power allows."""
    return 0.2 + (scaled - 0.2) / 0.8 * (5.0 ** (power - 1) - 0.2)


def _survival(ssb: Values, p0: Values, p1: Values, ssb0: Values, power: Values) -> Values:
    return np.exp(p0 - p1 * (ssb / ssb0) ** power)


def _survival_by_r0(r0: Values, phi: Values, share: Values, power: Values) -> tuple[Values, ...]:
    """Taylor, Gertseva, Methot and Maunder 2013."""
    compensation = share * np.log(phi)
    return compensation - np.log(phi), compensation, r0 * phi, power


def _survival_equilibrium(
    phi: Values, p0: Values, p1: Values, ssb0: Values, power: Values
) -> Values:
    return ssb0 * (np.maximum(p0 + np.log(phi), 0) / p1) ** (1 / power)


def _ricker_power(ssb: Values, r0: Values, beta: Values, ssb0: Values, power: Values) -> Values:
    depletion = np.minimum(ssb / ssb0, 1.0)
    return r0 * depletion * np.exp(beta * (1 - depletion) ** power)


def _ricker_power_by_r0(r0: Values, phi: Values, h: Values, power: Values) -> tuple[Values, ...]:
    """Punt and Cope 2019."""
    return r0, np.log(5 * h) / 0.8**power, r0 * phi, power


def _ricker_power_equilibrium(
    phi: Values, r0: Values, beta: Values, ssb0: Values, power: Values
) -> Values:
    shortfall = np.log(ssb0 / (phi * r0)) / beta
    return np.where(shortfall <= 0, phi * r0, ssb0 * (1 - shortfall ** (1 / power)))


_TWO_LINES = Family(
    "a two-line curve", _hockey_stick, None, from_slope=lambda p0, p1: (p0, p1),
    equilibrium=_hockey_stick_equilibrium, needs_spawners=False,
)  # fmt: skip

CURVES = {
    "beverton-holt": Family(
        "a Beverton–Holt curve", _beverton_holt, ("steepness",), _beverton_holt_by_r0,
        lambda p0, p1: (p0, p1, np.inf), _beverton_holt_equilibrium,
    ),
    "beverton-holt-flat-top": Family(
        "a flat-topped Beverton–Holt curve", _beverton_holt, ("steepness",),
        lambda r0, phi, h: (*_beverton_holt_by_r0(r0, phi, h)[:2], r0 * phi),
        equilibrium=_beverton_holt_equilibrium,
    ),
    "ricker": Family(
        "a Ricker curve", _ricker, ("steepness",), _ricker_by_r0,
        lambda p0, p1: (-np.log(p0), np.divide(p1, p0)), _ricker_equilibrium, steepest=np.inf,
    ),
    "constant": Family(
        "a constant mean, whatever the SSB", _constant, (), lambda r0, phi: (r0,),
        equilibrium=lambda phi, r0, *_: phi * r0, needs_spawners=False,
    ),
    "hockey-stick": Family(
        "a hockey-stick curve", _hockey_stick, ("hinge", "floor"), _hockey_stick_by_r0,
        equilibrium=_hockey_stick_equilibrium, needs_spawners=False,
    ),
    "survival": Family(
        "a survival curve", _survival, ("z_fraction", "power"), _survival_by_r0,
        equilibrium=_survival_equilibrium, gives_survival=True,
    ),
    "shepherd": Family(
        "a Shepherd curve", _shepherd, ("steepness", "power"), _shepherd_by_r0,
        equilibrium=_shepherd_equilibrium,
    ),
    "ricker-power": Family(
        "a power Ricker curve", _ricker_power, ("steepness", "power"), _ricker_power_by_r0,
        equilibrium=_ricker_power_equilibrium, steepest=np.inf,
    ),
    "two-line": _TWO_LINES,
    "three-line": _TWO_LINES._replace(title="a three-line curve"),  # two, with a change in K
}  # fmt: skip

# The curves that are stated by R0, with their further parameters; and those stated by a and K.
SHAPES = {name: one.parameters for name, one in CURVES.items() if one.parameters is not None}
BY_SLOPE = tuple(name for name, one in CURVES.items() if one.from_slope)


def kind_of(name: str) -> str:
    """The first curve that has the same formula."""
    return next(kind for kind, one in CURVES.items() if one.formula is CURVES[name].formula)


# The kernel knows a formula by its place here. A step is no curve of the table: it switches
# between two pools of resampled recruits, p1 where SSB reaches p0 and p2 below.
KINDS = ("step", *dict.fromkeys(map(kind_of, CURVES)))
