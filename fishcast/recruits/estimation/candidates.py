"""What is to be fitted, and the coordinates in which its parameters are searched for."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from fishcast._support.arraytypes import Floats, Integers
from fishcast._support.errors import FishcastError
from fishcast.curves.curve import Curve, by_r0, by_slope
from fishcast.curves.table import CURVES, PARAMETERS, SHAPES, shepherd_steepness
from fishcast.recruits.series import Series

_HINGES = np.geomspace(0.2, 3, 8)  # where to start one, as multiples of the typical SSB
RICKER_PIVOT = 0.02  # the least K / (K + typical SSB) that a Ricker curve is searched for at

_LOGARITHMS = {"r0", "level", "hinge", "change_factor"}
_LOGARITHMS |= {key for key, parameter in PARAMETERS.items() if parameter.logarithmic}


@dataclass(frozen=True)
class Candidate:
    """A curve, and its parameters that are fixed (a number, or one a draw). The rest are fitted."""

    curve: str
    by_slope: bool = False
    fixed: Mapping[str, Floats | float] = field(default_factory=dict)
    errors: str = "lognormal"
    bias: Literal["after", "inside", "none"] = "none"  # where −σR²/2 enters
    sigma_r: Floats | float | None = None  # the σR of that term; None for the fit's own
    change: str | None = None  # "a" or "k"
    change_year: int | Literal["fit"] | None = None
    environment: bool = False
    varying: str | None = None  # "a" or "k"

    @property
    def name(self) -> str:
        """A label that tells it from the other models of a comparison."""
        parts = [self.curve]
        if isinstance(steepness := self.fixed.get("steepness"), float):
            parts.append(f"h = {steepness:g}")
        if self.change and self.curve != "three-line":
            parts.append(f"{self.change} changes")
        if self.varying:
            parts.append(f"{self.varying} varies")
        if self.errors != "lognormal":
            parts.append(self.errors)
        return ", ".join(parts)


class Coordinate(NamedTuple):
    """One direction of the search, with what it means to end at either bound."""

    name: str
    starts: tuple[float, ...]
    lower: float
    upper: float
    at_lower: str
    at_upper: str
    kinked: bool = False  # the sum of squares has a corner at each observed SSB


def bounded(name: str, starts: tuple[float, ...], lower: float, upper: float) -> Coordinate:
    """A coordinate that is the parameter `name` itself."""
    notes = (f"{name} runs to its bound of {bound:.4g}" for bound in (lower, upper))
    return Coordinate(name, starts, lower, upper, next(notes), next(notes))


def logarithmic(name: str, starts: tuple[float, ...], lower: float, upper: float) -> Coordinate:
    """A coordinate that is the logarithm of the parameter `name`."""
    plain = bounded(name, starts, lower, upper)
    return plain._replace(starts=tuple(np.log(starts)), lower=np.log(lower), upper=np.log(upper))


class Form:
    """A model's curve as a function of coordinates that are all of the order of one.

    A curve by slope is searched for by its `level` at the typical SSB and its `pivot`,
    K / (K + typical SSB). That runs from 0 to 1, so K = 0 and K = ∞ are points like any other.
    """

    def __init__(self, model: Candidate, series: Series) -> None:
        self.model, self.series = model, series
        draws = len(series.ssb)
        self.typical_ssb = np.exp(np.log(series.ssb).mean(axis=1))
        self.typical_recruits = np.exp(np.log(series.recruits).mean(axis=1))
        self.fixed = {name: np.broadcast_to(value, draws) for name, value in model.fixed.items()}
        self.coordinates = self._by_slope() if model.by_slope else self._by_r0()
        if model.change:
            self.coordinates.append(logarithmic("change_factor", (1.0,), 1e-3, 1e3))
        if model.environment and "environment_effect" not in self.fixed:
            self.coordinates.append(bounded("environment_effect", (0.0,), -20, 20))

    def values(self, point: Floats, rows: Integers) -> dict[str, Floats]:
        """The parameters at `point`, (problem, coordinate), for the draws `rows`."""
        free = {one.name: point[:, column] for column, one in enumerate(self.coordinates)}
        values = {name: value[rows] for name, value in self.fixed.items()} | free
        for name in free.keys() & _LOGARITHMS:
            values[name] = np.exp(free[name])
        for name in free.keys() & {"r0", "level"}:
            values[name] *= self.typical_recruits[rows]
        if "hinge" in free:  # the coordinate is the SSB at the hinge, whatever R0 is
            ssb0 = values["r0"] * self._phi(rows)
            values["hinge"] = np.minimum(values["hinge"] * self.typical_ssb[rows] / ssb0, 1)
        if "steepness" in free and self.model.curve == "shepherd":
            values["steepness"] = shepherd_steepness(free["steepness"], values["power"])
        if "environment_effect" in free:
            values["environment_effect"] = free["environment_effect"] / self._environment_spread()
        return values

    def curve(self, values: dict[str, Floats], rows: Integers) -> Curve:
        """The curve that has these parameters."""
        name = self.model.curve
        if not self.model.by_slope:
            return by_r0(name, values, self._phi(rows))
        if "level" not in values:
            return by_slope(name, 1 / values["a"], 1 / (values["a"] * values["k"]))
        level, held = values["level"], values.get("k")
        pivot = values["pivot"] if held is None else held / (held + self.typical_ssb[rows])
        if name == "ricker":
            level = level * pivot * np.exp((1 - pivot) / pivot)
        elif name != "beverton-holt":
            level = level * np.maximum(pivot, 1 - pivot)
        return by_slope(name, pivot * self.typical_ssb[rows] / level, (1 - pivot) / level)

    def corners(self, rows: Integers) -> Floats:
        """The kinked coordinate with the hinge at each observed SSB, rising: (draw, year)."""
        ssb = np.sort(self.series.ssb[rows], axis=1) / self.typical_ssb[rows, None]
        return ssb / (1 + ssb) if self.model.by_slope else np.log(ssb)

    def _phi(self, rows: Integers) -> Floats:
        phi = self.series.ssb_per_recruit
        return np.ones(len(rows)) if phi is None else phi[rows]

    def _environment_spread(self) -> float:
        assert self.series.environment is not None
        if (spread := float(self.series.environment.std())) == 0:
            raise FishcastError(
                "the environment is the same in every year, so has no effect to fit."
            )
        return spread

    def _by_slope(self) -> list[Coordinate]:
        if "a" in self.fixed:
            return []
        pivot = Coordinate(
            "pivot", (0.0, 1.0, 0.5), 0.0, 1.0,
            "K runs to 0: recruits do not rise with SSB, and only the asymptote aK is estimated",
            "K runs to infinity: the curve is a line through the origin, and only a is estimated",
        )  # fmt: skip
        if self.model.curve == "ricker":
            pivot = pivot._replace(
                starts=(1.0, 0.5), lower=RICKER_PIVOT, at_lower="K runs to its bound"
            )
        elif self.model.curve != "beverton-holt":  # the bounds come first, and so win a tie
            inner = (ssb / (1 + ssb) for ssb in _HINGES)
            pivot = pivot._replace(starts=(0.0, 1.0, *inner), kinked=True)
        level = logarithmic("level", (1.0,), 1e-6, 1e6)
        return [level] if "k" in self.fixed else [level, pivot]

    def _by_r0(self) -> list[Coordinate]:
        name = self.model.curve
        if name != "constant" and self.series.ssb_per_recruit is None:
            raise FishcastError(
                f'"{self.model.name}" is stated by R0 and needs the unfished SSB per recruit.'
                " Give `ssb_per_recruit`."
            )
        check_shape(name, self.fixed, self._phi(np.arange(len(self.typical_ssb))))
        no_top = "R0 runs to infinity: at this shape the recruits show no density dependence"
        free = [key for key in PARAMETERS if key in SHAPES[name] and key not in self.fixed]
        r0 = Coordinate("r0", (0.0,), -12, 9, "R0 runs to 0", no_top)
        return [r0] * ("r0" not in self.fixed) + [self._shape(key) for key in free]

    def _shape(self, key: str) -> Coordinate:
        if key == "hinge":
            return Coordinate(
                "hinge", (-12.0, *np.log(_HINGES)), -12.0, 12.0,
                "the hinge lies below every observed SSB", "the hinge runs to its bound",
                kinked=True,
            )  # fmt: skip
        name, parameter = self.model.curve, PARAMETERS[key]
        lower, upper = parameter.searched
        if key == "steepness":
            upper = min(upper, CURVES[name].steepest)
        if key == "power" and name == "shepherd" and "steepness" in self.fixed:
            lower = max(lower, 1 + np.log(self.fixed["steepness"].max()) / np.log(5))
        kind = logarithmic if parameter.logarithmic else bounded
        return kind(key, parameter.starts, lower, upper)


def check_shape(name: str, values: Mapping[str, Floats], ssb_per_recruit: Floats) -> None:
    """Refuse parameters for which the curve `name` does not exist."""
    if CURVES[name].gives_survival and (ssb_per_recruit <= 1).any():
        raise FishcastError(
            "the survival curve needs spawning output counted in young, which outnumber recruits;"
            f" here there are {ssb_per_recruit.min():.3g} for each. Use another curve."
        )
    if "steepness" not in values:
        return
    steepest: Floats | float = CURVES[name].steepest
    if name == "shepherd":
        steepest = 5.0 ** (values["power"] - 1) if "power" in values else np.inf
    steepness, steepest = np.broadcast_arrays(values["steepness"], steepest)
    if len(wrong := np.flatnonzero(~((steepness > 0.2) & (steepness <= steepest * (1 + 1e-12))))):
        top = steepest.flat[wrong[0]]
        raise FishcastError(
            f"a steepness of {steepness.flat[wrong[0]]:.6g} is impossible for this {name} curve."
            f" Give `steepness` above 0.2{f' and at most {top:.6g}' if np.isfinite(top) else ''}."
        )
