"""What mortality z leaves of a stock: the mean share alive, (1 − exp(−z))/z, and exp(−z).

Numba has no vector `exp`, so the mean share is a polynomial. How a lane's value is found depends
on its own z alone.
"""

from fishcast.kernels.simd.compiler import inline, part
from fishcast.kernels.simd.lanes import Lanes, least, multiply_add, polynomial, some, where

# Chebyshev's approximation on [0, 1], lowest power first: exact at 0, and right to 2e-13.
_MEAN = (
    1.0,
    -0.49999999999986794,
    0.16666666664526003,
    -0.041666666094289435,
    0.0083333274267082,
    -0.0013888582582008212,
    0.00019832304910783765,
    -2.46462378710064e-05,
    2.596408388489905e-06,
    -1.8411079925502067e-07,
)
# The mean is 1/(z/2 + a series in z²). This minimax fit of the series is right to 3e-8 up to
# z = 1.25 and 0.1% at 3, and is positive for all z.
_ROUGH = (1.0, 0.0833328635, -0.00138692617, 3.07751758e-05)
_HUGE = 1e30  # bounds the halving loop


@inline
def mild_mean(z: Lanes) -> Lanes:
    """The mean share alive, where z is at most 1."""
    return polynomial(z, _MEAN)


@inline
def share_left(z: Lanes, mean: Lanes) -> Lanes:
    """The share left, from the mean share alive."""
    return multiply_add(-1.0 * z, mean, 1.0)


@inline
def rough_mean(z: Lanes, numbers: Lanes) -> Lanes:
    """The mean of `numbers` that is alive, well enough for single precision."""
    return numbers / multiply_add(0.5, z, polynomial(z * z, _ROUGH))


@part
def decay(z: Lanes) -> tuple[Lanes, Lanes]:
    """Both shares, for any z, by halving it. A second half starts with what the first left."""
    small = z = least(_HUGE, z)
    while some(small > 1.0):
        small = where(small > 1.0, 0.5 * small, small)
    mean = mild_mean(small)
    left = share_left(small, mean)
    while some(small < z):
        halved = small < z
        mean = where(halved, 0.5 * mean * (1.0 + left), mean)
        left = where(halved, left * left, left)
        small = where(halved, 2.0 * small, small)
    return mean, left
