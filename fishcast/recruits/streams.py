"""Random numbers that are a function of (seed, purpose, bootstrap, replicate, year).

No generator has a state, so a draw never depends on what is drawn before or beside it. The keys
are folded in one at a time with the SplitMix64 finaliser (Steele, Lea and Flood 2014).
"""

import re
from hashlib import blake2b

import numpy as np
from numpy.typing import ArrayLike

from fishcast._support.arraytypes import Floats
from fishcast._support.reuse import reused_as_copy
from fishcast.kernels import compiled

# Acklam's rational approximations to the normal quantile, highest power first.
_CENTRE = (
    (-39.69683028665376, 220.9460984245205, -275.9285104469687, 138.3577518672690,
     -30.66479806614716, 2.506628277459239),
    (-54.47609879822406, 161.5858368580409, -155.6989798598866, 66.80131188771972,
     -13.28068155288572, 1.0),
)  # fmt: skip
_TAIL = (
    (-7.784894002430293e-3, -0.3223964580411365, -2.400758277161838, -2.549732539343734,
     4.374664141464968, 2.938163982698783),
    (7.784695709041462e-3, 0.3224671290700398, 2.445134137142996, 3.754408661907416, 1.0),
)  # fmt: skip
_TAIL_AREA = 0.02425


class PartlyRedrawn(int):
    """A seed that gives other draws for some purposes, and its usual ones for the rest."""

    purposes: str  # a regular expression


def key_of(seed: int, purpose: str) -> int:
    """The 64 bits that a stream starts from."""
    if isinstance(seed, PartlyRedrawn) and re.fullmatch(seed.purposes, purpose):
        purpose = f"again/{purpose}"
    digest = blake2b(f"{int(seed)}/{purpose}".encode(), digest_size=8).digest()
    return int.from_bytes(digest, "little")


def uniform(
    seed: int, purpose: str, bootstrap: ArrayLike, replicate: ArrayLike, year: ArrayLike
) -> Floats:
    """Draws strictly between 0 and 1. The three integer arrays broadcast together."""
    keys = [np.asarray(key, dtype=np.int64) for key in (bootstrap, replicate, year)]
    draws = np.empty(np.broadcast(*keys).shape)
    if draws.size:
        grid = -1, np.atleast_1d(draws).shape[-1]
        key = np.uint64(key_of(seed, purpose))
        compiled.uniform(
            draws.reshape(grid),
            key,
            *(np.broadcast_to(values, draws.shape).reshape(grid) for values in keys),
        )
    return draws


@reused_as_copy
def normal(
    seed: int, purpose: str, bootstrap: ArrayLike, replicate: ArrayLike, year: ArrayLike
) -> Floats:
    """Standard normal draws: the quantiles of `uniform`'s, so high with one is high with both."""
    return normal_quantile(uniform(seed, purpose, bootstrap, replicate, year))


def normal_quantile(probability: Floats) -> Floats:
    """The inverse of the standard normal distribution function, to a relative 1.2e-9."""
    flat = probability.ravel()
    centred, quantile = flat - 0.5, np.empty(flat.shape)
    compiled.central_quantile(quantile, centred, np.array(_CENTRE))
    tails = np.flatnonzero(np.abs(centred) > 0.5 - _TAIL_AREA)
    area = np.minimum(flat[tails], 1 - flat[tails])
    quantile[tails] = np.copysign(_ratio(_TAIL, np.sqrt(-2 * np.log(area))), centred[tails])
    return quantile.reshape(probability.shape)


def ar1(innovations: Floats, rho: ArrayLike, start: ArrayLike | None = None) -> Floats:
    """An AR(1) series along the last axis, whose long-run variance is that of `innovations`.

    `start` is its value in the year before the first; with None it is stationary from the first.
    `rho` and `start` broadcast against one year's slice.
    """
    rho = np.asarray(rho, dtype=np.float64)
    fresh = np.sqrt(1 - rho * rho)
    series = np.empty(innovations.shape)
    last = start
    for year in range(innovations.shape[-1]):
        new = innovations[..., year]
        last = series[..., year] = new if last is None else rho * last + fresh * new
    return series


def _ratio(polynomials: tuple[tuple[float, ...], tuple[float, ...]], x: Floats) -> Floats:
    """The first polynomial over the second, in place: np.polyval would allocate at each power."""
    top, bottom = (np.full(x.shape, coefficients[0]) for coefficients in polynomials)
    for value, coefficients in zip((top, bottom), polynomials, strict=True):
        for coefficient in coefficients[1:]:
            value *= x
            value += coefficient
    top /= bottom
    return top
