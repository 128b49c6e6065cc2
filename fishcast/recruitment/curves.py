"""Stock-recruit curves in plain NumPy, and the assessment's own."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from fishcast.arraytypes import Floats
from fishcast.errors import FishcastError

if TYPE_CHECKING:
    from fishcast.engine.assessment import Assessment


# In the order of the codes in kernels/curves.py.
KINDS = (
    "constant", "step", "beverton-holt", "hockey-stick", "ricker", "shepherd", "survival",
    "ricker-power",
)  # fmt: skip

# The curves that are stated by R0, and their further parameters.
SHAPES = {
    "beverton-holt": ("steepness",),
    "beverton-holt-flat-top": ("steepness",),
    "ricker": ("steepness",),
    "constant": (),
    "hockey-stick": ("hinge", "floor"),
    "survival": ("z_fraction", "power"),
    "shepherd": ("steepness", "power"),
    "ricker-power": ("steepness", "power"),
}
# The curves that are stated by a, the slope at the origin, and K.
BY_SLOPE = ("beverton-holt", "ricker", "two-line", "three-line")


@dataclass(frozen=True)
class Curve:
    """One stock-recruit curve for each bootstrap: thousands of recruits from spawning output S.

    The parameters p0 to p3 are those that stay finite when K runs to zero or infinity:

        constant       p0
        step           p1 where S ≥ p0, else p2
        beverton-holt  1 / (p0 / min(S, p2) + p1)
        hockey-stick   p2 + 1 / max(p0 / S, p1)
        ricker         S exp(p0 − p1 S)
        shepherd       S / (p0 + p1 (S/p2)^p3)
        survival       S min(1, exp(p0 − p1 (S/p2)^p3))
        ricker-power   p0 x exp(p1 (1 − x)^p3), with x = min(S/p2, 1)

    The arguments of its methods have bootstraps along their first axis, or broadcast to that.
    """

    kind: str
    parameters: Floats  # (bootstrap, 4)
    scale: Floats | float = 1.0  # multiplies recruits, as a change in a does
    stretch: Floats | float = 1.0  # multiplies recruits and S, as a change in K does

    def recruits(self, ssb: ArrayLike) -> Floats:
        """The recruits that `ssb` gives."""
        ssb = np.asarray(ssb, dtype=np.float64)
        parameters, scale, stretch = self._aligned(ssb.ndim)
        return evaluate(
            self.kind, parameters, ssb, scale, scale if self.kind == "step" else stretch
        )

    def equilibrium_ssb(self, ssb_per_recruit: ArrayLike) -> Floats:
        """The largest SSB that replaces itself: 0 if none does, infinite if growth has no end."""
        phi = np.asarray(ssb_per_recruit, dtype=np.float64)
        parameters, scale, stretch = self._aligned(phi.ndim)
        with np.errstate(all="ignore"):
            ssb = _equilibrium(self.kind, parameters, phi * scale) * stretch
        collapsed = (phi < 1) if self.kind == "survival" else (phi * scale <= 0)
        return np.where(collapsed, 0.0, np.maximum(ssb, 0.0))

    def varied(self, scale: ArrayLike = 1.0, stretch: ArrayLike = 1.0) -> "Curve":
        """The curve with a multiplied by `scale` and K by `stretch`, each one for a bootstrap."""
        return replace(
            self, scale=np.multiply(self.scale, scale), stretch=np.multiply(self.stretch, stretch)
        )

    def take(self, rows: ArrayLike) -> "Curve":
        """The curves of the bootstraps at these positions, which may repeat."""
        parameters, scale, stretch = self._aligned(1)
        at = np.asarray(rows)
        return Curve(self.kind, parameters[at], scale[at], stretch[at])

    def _aligned(self, ndim: int) -> tuple[Floats, Floats, Floats]:
        """The parameters, scale and stretch, shaped to broadcast against `ndim` axes."""
        count = len(self.parameters)
        shape = (count,) + (1,) * max(ndim - 1, 0)
        scale, stretch = (
            np.broadcast_to(value, count).reshape(shape) for value in (self.scale, self.stretch)
        )
        return self.parameters.reshape(*shape, 4), scale, stretch


def evaluate(
    kind: str, parameters: Floats, ssb: Floats, scale: Floats | float, second: Floats | float
) -> Floats:
    """`kernels.curves.recruits` on arrays that broadcast; `parameters` has a last axis of 4."""
    p0, p1, p2, p3 = np.moveaxis(parameters, -1, 0)
    if kind == "constant":
        return p0 * scale * second * np.ones(np.shape(ssb))
    if kind == "step":
        return np.where(ssb >= p0, p1 * scale, p2 * second)
    s = ssb / second
    with np.errstate(all="ignore"):
        if kind == "beverton-holt":
            expected = 1 / (p0 / np.minimum(s, p2) + p1)
        elif kind == "hockey-stick":
            expected = p2 + 1 / np.maximum(p0 / s, p1)
        elif kind == "ricker":
            expected = s * np.exp(p0 - p1 * s)
        elif kind == "shepherd":
            expected = s / (p0 + p1 * (s / p2) ** p3)
        elif kind == "survival":  # no more recruits than pups, whatever the luck
            return np.maximum(ssb, 0) * np.minimum(1, scale * np.exp(p0 - p1 * abs(s / p2) ** p3))
        else:
            depletion = np.minimum(s / p2, 1)
            expected = p0 * depletion * np.exp(p1 * (1 - depletion) ** p3)
    return np.where(s <= 0, p2 if kind == "hockey-stick" else 0.0, expected) * scale * second


def _equilibrium(kind: str, parameters: Floats, phi: Floats) -> Floats:
    """The root of S = φ R(S), which is negative where the stock cannot replace itself."""
    p0, p1, p2, p3 = np.moveaxis(parameters, -1, 0)
    if kind == "constant":
        return phi * p0
    if kind == "step":
        return np.where(phi * p1 >= p0, phi * p1, np.minimum(phi * p2, p0))
    if kind == "beverton-holt":
        ssb = np.where(phi > p0, (phi - p0) / p1, 0.0)
        return np.where(ssb > p2, phi / (p0 / p2 + p1), ssb)
    if kind == "hockey-stick":
        on_the_flat = phi * (p2 * p1 + 1) >= p0
        return np.where(on_the_flat, phi * (p2 + 1 / p1), phi * p2 / (1 - phi / p0))
    if kind == "ricker":
        return np.where(p0 + np.log(phi) > 0, (p0 + np.log(phi)) / p1, 0.0)
    if kind == "shepherd":
        return p2 * (np.maximum(phi - p0, 0) / p1) ** (1 / p3)
    if kind == "survival":
        return p2 * (np.maximum(p0 + np.log(phi), 0) / p1) ** (1 / p3)
    shortfall = np.log(p2 / (phi * p0)) / p1
    return np.where(shortfall <= 0, phi * p0, p2 * (1 - shortfall ** (1 / p3)))


def curve_of(kind: str, *parameters: ArrayLike) -> Curve:
    """A curve from its leading parameters, each a number or one for each bootstrap."""
    columns = np.broadcast_arrays(*map(np.atleast_1d, (*parameters, 0.0, 0.0, 0.0)[:4]))
    return Curve(kind, np.stack(columns, axis=-1).astype(np.float64, copy=False))


def by_slope(name: str, inverse_slope: ArrayLike, inverse_top: ArrayLike) -> Curve:
    """One of `BY_SLOPE`, from 1/a and 1/(aK). Either may be zero."""
    if name == "ricker":
        return curve_of(name, -np.log(inverse_slope), np.divide(inverse_top, inverse_slope))
    if name == "beverton-holt":
        return curve_of(name, inverse_slope, inverse_top, np.inf)
    return curve_of("hockey-stick", inverse_slope, inverse_top)


def by_r0(name: str, values: dict[str, Floats], ssb_per_recruit: Floats) -> Curve:
    """One of `SHAPES`, from "r0" and its further parameters. Unfished SSB is R0 φ0."""
    r0, phi = values["r0"], ssb_per_recruit
    if name == "constant":
        return curve_of(name, r0)
    ssb0 = r0 * phi
    if name == "hockey-stick":
        rise = r0 * np.maximum(1 - values["floor"], 1e-12)
        return curve_of(name, values["hinge"] * ssb0 / rise, 1 / rise, r0 * values["floor"])
    if name == "survival":  # Taylor, Gertseva, Methot and Maunder 2013
        compensation = values["z_fraction"] * np.log(phi)
        return curve_of(name, compensation - np.log(phi), compensation, ssb0, values["power"])
    h = values["steepness"]
    if name == "ricker":
        beta = 1.25 * np.log(5 * h)
        return curve_of(name, beta - np.log(phi), beta / ssb0)
    if name == "ricker-power":  # Punt and Cope 2019, as is the next
        return curve_of(name, r0, np.log(5 * h) / 0.8 ** values["power"], ssb0, values["power"])
    if name == "shepherd":
        fifth = 0.2 ** values["power"]
        share = np.maximum((1 - 5 * h * fifth) / (5 * h * (1 - fifth)), 1e-12)
        return curve_of(name, phi * share, phi * (1 - share), ssb0, values["power"])
    cap = ssb0 if name == "beverton-holt-flat-top" else np.inf
    return curve_of("beverton-holt", phi * (1 - h) / (4 * h), (5 * h - 1) / (4 * h * r0), cap)


def shepherd_steepness(scaled: Floats, power: Floats) -> Floats:
    """Steepness from SS3's parameter, which runs from 0.2 to 1 whatever the power allows."""
    return 0.2 + (scaled - 0.2) / 0.8 * (5.0 ** (power - 1) - 0.2)


def stated(assessment: "Assessment", name: str) -> Floats | None:
    """A figure by bootstrap, if the assessment states it for all of them."""
    if name not in assessment.data:
        return None
    values = np.asarray(assessment.data.variables[name].values, dtype=np.float64)
    return values if np.isfinite(values).all() else None


def assessment_parameters(assessment: "Assessment") -> dict[str, Floats]:
    """R0 and the shape of the assessment's curve, in our terms, as far as it states them."""
    name = assessment.data.attrs.get("curve", "")
    keys = ("r0", *SHAPES.get(name, ()))
    figures = (stated(assessment, key) for key in ("r0", "curve_parameter_2", "curve_parameter_3"))
    values = {key: value for key, value in zip(keys, figures, strict=False) if value is not None}
    if name == "ricker" and "steepness" in values:  # SS3 states the exponent
        values["steepness"] = 0.2 * np.exp(0.8 * values["steepness"])
    if name == "shepherd" and "steepness" in values and "power" in values:
        values["steepness"] = shepherd_steepness(values["steepness"], values["power"])
    return values


def unfished_ssb_per_recruit(assessment: "Assessment") -> Floats:
    """φ0: the assessment's own SSB0 over R0, or else that of its last year's biology."""
    r0, ssb0 = stated(assessment, "r0"), stated(assessment, "ssb0")
    if r0 is not None and ssb0 is not None and (r0 > 0).all() and (ssb0 > 0).all():
        return ssb0 / r0
    from fishcast.engine import equilibrium
    from fishcast.engine.biology import biology_of

    return equilibrium.unfished_ssb_per_recruit(assessment, biology_of(assessment))


def assessment_curve_name(assessment: "Assessment") -> str:
    """The name of the assessment's curve, which must be complete and one of ours."""
    name = str(assessment.data.attrs.get("curve", ""))
    if name not in SHAPES or len(assessment_parameters(assessment)) <= len(SHAPES[name]):
        found = f'its "{name}" curve is unknown or incomplete' if name else "it states none"
        raise FishcastError(
            f"the assessment's stock-recruit curve cannot be used: {found}. Name a curve in a"
            ' [[recruitment]] table, such as model = "beverton-holt", steepness = 0.8, r0 = "fit".'
        )
    return name


def assessment_curve(assessment: "Assessment") -> Curve:
    """The assessment's own curve of mean recruitment, for each bootstrap."""
    name = assessment_curve_name(assessment)
    return by_r0(name, assessment_parameters(assessment), unfished_ssb_per_recruit(assessment))
