"""F from catch at age: the catch equation, solved backwards."""

import numpy as np

from fishcast._support.arraytypes import Floats

# Survival of e⁻³⁰ is as good as none, and six printed digits cannot tell a higher F from it.
MAX_SOLVED_F = 30.0
_MAX_STEPS = 200


def solve_f(numbers: Floats, catch: Floats, mortality: Floats, *, pope: bool = False) -> Floats:
    """Total F over a season that takes `catch` out of `numbers`, the fish alive at its start.

    `mortality` is natural mortality over the season. The three broadcast together. F is 0 where
    there is no catch, at most `MAX_SOLVED_F`, and NaN where the catch is more than can be taken.
    """
    numbers, catch, mortality = np.broadcast_arrays(numbers, catch, mortality)
    f = np.where(catch == 0, 0.0, np.nan)
    available = numbers * np.exp(-mortality / 2) if pope else numbers
    possible = (catch > 0) & (catch <= available)
    share = catch[possible] / available[possible]
    with np.errstate(divide="ignore"):
        without_death = np.minimum(-np.log1p(-share), MAX_SOLVED_F)
    f[possible] = without_death if pope else _baranov_f(share, mortality[possible], without_death)
    return f


def share_f(numbers: Floats, catch: Floats, mortality: Floats, *, pope: bool = False) -> Floats:
    """Each fleet's F: its share of the catch in numbers, times the total from `solve_f`.

    `catch` and the result are (..., fleet, cell); `numbers` and `mortality` are (..., cell).
    """
    total = catch.sum(axis=-2)
    f = solve_f(numbers, total, mortality, pope=pope)
    return catch / np.where(total > 0, total, 1.0)[..., None, :] * f[..., None, :]


def _baranov_f(share: Floats, mortality: Floats, lower_bound: Floats) -> Floats:
    """Newton's method. The share caught is concave in F, so steps from below never overshoot."""
    f = lower_bound.copy()
    todo = np.arange(len(f))
    for _ in range(_MAX_STEPS):
        now, natural = f[todo], mortality[todo]
        z = now + natural
        dead, fished = -np.expm1(-z), now / z
        slope = (1 - fished) * dead / z + fished * np.exp(-z)
        step = (share[todo] - fished * dead) / slope
        f[todo] = np.minimum(now + np.maximum(step, 0), MAX_SOLVED_F)
        todo = todo[f[todo] - now > 1e-10 * now]
        if not len(todo):
            break
    return f
