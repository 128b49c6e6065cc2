"""A stock-recruit curve of the table, with its coefficients, in plain NumPy."""

from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fishcast._support.arraytypes import Flags, Floats
from fishcast._support.errors import FishcastError, did_you_mean
from fishcast.curves.table import CURVES, KINDS, SHAPES, Family, kind_of, shepherd_steepness

_SCANNED = np.geomspace(1e-10, 1e20, 801)  # SSB in any unit, in steps of 9%


@dataclass(frozen=True)
class Curve:
    """One stock-recruit curve for each bootstrap: thousands of recruits from spawning output S.

    `assessment_curve` and `Fit.curve` give one. The arguments of its methods have bootstraps along
    their first axis, or broadcast to that.

    Parameters
    ----------
    kind : str
        The form of the curve, such as "beverton-holt".
    parameters : numpy.ndarray
        The parameters p0 to p3 of the notes, with the shape (bootstrap, 4).
    scale : float or numpy.ndarray
        Multiplies recruits, as a change in the slope a does.
    stretch : float or numpy.ndarray
        Multiplies both recruits and S, as a change in K does.
    mean_curve : Curve, optional
        The curve of mean recruitment, if this one gives the median. Reference points rest on it.

    Notes
    -----
    The parameters p0 to p3 are those that stay finite when K runs to zero or infinity:

        constant       p0
        step           p1 where S ≥ p0, else p2
        beverton-holt  1 / (p0 / min(S, p2) + p1)
        hockey-stick   p2 + 1 / max(p0 / S, p1)
        ricker         S exp(p0 − p1 S)
        shepherd       S / (p0 + p1 (S/p2)^p3)
        survival       S min(1, exp(p0 − p1 (S/p2)^p3))
        ricker-power   p0 x exp(p1 (1 − x)^p3), with x = min(S/p2, 1)

    Examples
    --------
    >>> import numpy as np
    >>> import fishcast
    >>> curve = fishcast.recruitment.Curve("constant", np.array([[500.0, 0, 0, 0]]))
    >>> curve.recruits(20_000).tolist()
    [500.0]
    >>> curve.equilibrium_ssb(40).round().tolist()
    [20000.0]
    >>> curve.take([0, 0]).varied(scale=[1, 0.5]).recruits(20_000).tolist()
    [500.0, 250.0]
    """

    kind: str
    parameters: Floats  # (bootstrap, 4)
    scale: Floats | float = 1.0  # multiplies recruits, as a change in a does
    stretch: Floats | float = 1.0  # multiplies recruits and S, as a change in K does
    mean_curve: "Curve | None" = field(default=None, repr=False)

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            if (name := word(self.kind)) not in (known := [*CURVES, "step"]):
                hint = did_you_mean(str(name), known) or f" The curves are {', '.join(CURVES)}."
                raise FishcastError(f'there is no stock-recruit curve "{self.kind}".{hint}')
            object.__setattr__(self, "kind", name if name in KINDS else kind_of(name))

    def recruits(self, ssb: ArrayLike) -> Floats:
        """The recruitment that the curve predicts.

        Parameters
        ----------
        ssb : array_like
            Spawning output, in the assessment's units.

        Returns
        -------
        numpy.ndarray
            Thousands of recruits, with bootstraps along the first axis.
        """
        ssb = np.asarray(ssb, dtype=np.float64)
        parameters, scale, stretch = self._aligned(ssb.ndim)
        return evaluate(
            self.kind, parameters, ssb, scale, scale if self.kind == "step" else stretch
        )

    def equilibrium_ssb(self, ssb_per_recruit: ArrayLike) -> Floats:
        """The equilibrium SSB, where the replacement line crosses the curve.

        Parameters
        ----------
        ssb_per_recruit : array_like
            The SSB that a thousand recruits produce over their lives.

        Returns
        -------
        numpy.ndarray
            The largest SSB that replaces itself. It is 0 if none does, and infinite if the stock
            grows without bound.
        """
        phi = np.asarray(ssb_per_recruit, dtype=np.float64)
        parameters, scale, stretch = self._aligned(phi.ndim)
        with np.errstate(all="ignore"):
            ssb = _equilibrium(self.kind, parameters, phi * scale) * stretch
        is_survival = self.kind != "step" and CURVES[self.kind].gives_survival
        collapsed = (phi < 1) if is_survival else (phi * scale <= 0)
        return np.where(collapsed, 0.0, np.maximum(ssb, 0.0))

    def varied(self, scale: ArrayLike = 1.0, stretch: ArrayLike = 1.0) -> "Curve":
        """A copy with the parameters a and K multiplied.

        Parameters
        ----------
        scale : array_like
            The factor on a: one number, or one for each bootstrap.
        stretch : array_like
            The factor on K, likewise.

        Returns
        -------
        Curve
            The changed curve.
        """
        return replace(
            self,
            scale=np.multiply(self.scale, scale),
            stretch=np.multiply(self.stretch, stretch),
            mean_curve=self.mean_curve and self.mean_curve.varied(scale, stretch),
        )

    def take(self, rows: ArrayLike) -> "Curve":
        """The curves of some bootstraps.

        Parameters
        ----------
        rows : array_like of int
            The bootstraps' positions, from 0. They may repeat.

        Returns
        -------
        Curve
            One curve for each position.
        """
        parameters, scale, stretch = self._aligned(1)
        at = np.asarray(rows)
        mean_curve = self.mean_curve and self.mean_curve.take(at)
        return Curve(self.kind, parameters[at], scale[at], stretch[at], mean_curve)

    def _aligned(self, ndim: int) -> tuple[Floats, Floats, Floats]:
        """The parameters, scale and stretch, shaped to broadcast against `ndim` axes."""
        count = len(self.parameters)
        shape = (count,) + (1,) * max(ndim - 1, 0)
        scale, stretch = (
            np.broadcast_to(value, count).reshape(shape) for value in (self.scale, self.stretch)
        )
        return self.parameters.reshape(*shape, 4), scale, stretch


def curve_of(kind: str, *parameters: ArrayLike) -> Curve:
    """A curve from its leading parameters, each a number or one for each bootstrap."""
    columns = np.broadcast_arrays(*map(np.atleast_1d, (*parameters, 0.0, 0.0, 0.0)[:4]))
    return Curve(kind, np.stack(columns, axis=-1).astype(np.float64, copy=False))


def word(value: Any) -> Any:
    """A choice in our spelling: "Beverton–Holt" and "beverton_holt" are "beverton-holt"."""
    if not isinstance(value, str):
        return value
    spelt = "-".join(value.casefold().replace("_", " ").replace("–", " ").split())
    return {"2-line": "two-line", "3-line": "three-line"}.get(spelt, spelt)


def by_slope(name: str, inverse_slope: ArrayLike, inverse_top: ArrayLike) -> Curve:
    """One of `BY_SLOPE`, from 1/a and 1/(aK). Either may be zero."""
    from_slope = CURVES[name].from_slope
    assert from_slope is not None
    return curve_of(name, *from_slope(inverse_slope, inverse_top))


def by_r0(name: str, values: dict[str, Floats], ssb_per_recruit: Floats) -> Curve:
    """One of `SHAPES`, from "r0" and its further parameters. Unfished SSB is R0 φ0."""
    shape = (values[key] for key in SHAPES[name])
    return curve_of(name, *CURVES[name].from_r0(values["r0"], ssb_per_recruit, *shape))


def from_stock_synthesis(
    name: str, r0: Floats | None, second: Floats | None, third: Floats | None
) -> dict[str, Floats]:
    """The values for `by_r0`, from SS3's parameters. Those that are None are left out."""
    figures = zip(("r0", *SHAPES.get(name, ())), (r0, second, third), strict=False)
    values = {key: value for key, value in figures if value is not None}
    if name == "ricker" and "steepness" in values:  # SS3 states the exponent
        values["steepness"] = 0.2 * np.exp(0.8 * values["steepness"])
    if name == "shepherd" and "steepness" in values and "power" in values:
        values["steepness"] = shepherd_steepness(values["steepness"], values["power"])
    return values


def evaluate(
    kind: str, parameters: Floats, ssb: Floats, scale: Floats | float, second: Floats | float
) -> Floats:
    """`kernels.stock_recruit` on arrays that broadcast; `parameters` has a last axis of 4."""
    p = np.moveaxis(parameters, -1, 0)
    if kind == "step":
        return np.where(ssb >= p[0], p[1] * scale, p[2] * second)
    family = CURVES[kind]
    with np.errstate(all="ignore"):
        spawners = ssb / second
        value = np.where(family.needs_spawners & (spawners <= 0), 0, family.formula(spawners, *p))
    if family.gives_survival:  # no more recruits than young, whatever the deviation
        return np.maximum(ssb, 0) * np.minimum(1, value * scale)
    return value * scale * second


def _equilibrium(kind: str, parameters: Floats, phi: Floats) -> Floats:
    """The root of S = φ R(S), which is negative where the stock cannot replace itself."""
    p = np.moveaxis(parameters, -1, 0)
    if kind == "step":
        return np.where(phi * p[1] >= p[0], phi * p[1], np.minimum(phi * p[2], p[0]))
    family = CURVES[kind]
    return (family.equilibrium or partial(searched_equilibrium, family))(phi, *p)


def searched_equilibrium(family: Family, phi: Floats, *coefficients: Floats) -> Floats:
    """The largest root of S = φ R(S), for a curve with no closed form: a scan, then bisection."""

    def grows(ssb: Floats) -> Flags:
        value = family.formula(ssb, *coefficients)
        return np.asarray(phi * value >= (1 if family.gives_survival else ssb))

    shape = np.broadcast(phi, *coefficients).shape
    low, ratio = np.zeros(shape), _SCANNED[1] / _SCANNED[0]
    for ssb in np.array_split(_SCANNED.reshape(-1, *[1] * len(shape)), 8):
        low = np.maximum(low, (ssb * grows(ssb)).max(axis=0))
    high = low * ratio
    for _ in range(50):
        middle = (low + high) / 2
        low, high = np.where(grows(middle), (middle, high), (low, middle))
    return np.where(np.isnan(phi), np.nan, np.where(low >= _SCANNED[-1], np.inf, low))
