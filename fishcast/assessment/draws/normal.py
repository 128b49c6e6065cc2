"""Correlated normal errors, of which each draw's are the same however many are made."""

from numbers import Integral

import numpy as np

from fishcast._support.arraytypes import Floats
from fishcast._support.errors import FishcastError

# Draws are made a whole block at a time, since BLAS rounds a row by its place in the matrix.
BLOCK = 256
MOST_DRAWS = 1_000_000
_ROUNDING = 0.01  # how far below zero printed correlations can put an eigenvalue


def check_request(draws: object, seed: object) -> None:
    """Refuse a number of draws, or a seed, that is not a whole number in range."""
    for name, value, least, most in (("draws", draws, 1, MOST_DRAWS), ("seed", seed, 0, 2**63 - 1)):
        is_whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
        if isinstance(value, bool) or not is_whole or not least <= value <= most:  # type: ignore[operator]
            raise FishcastError(
                f"{name} is {value!r}. Give a whole number from {least} to {most:,}."
            )


def normal_errors(covariance: Floats, draws: int, seed: int) -> Floats:
    """(draw, quantity), with mean 0. The covariance may be singular."""
    sd = np.sqrt(np.diag(covariance))
    scale = np.where(sd > 0, sd, 1.0)
    values, vectors = np.linalg.eigh(covariance / np.outer(scale, scale))
    if values[0] < -_ROUNDING:
        raise FishcastError(
            "its correlations contradict each other, so it is not a covariance matrix. Check that"
            " the fit converged, and that the matrix was saved whole, with at least 4 digits."
        )
    # Unlike the eigenvectors themselves, the symmetric root is the same on every machine.
    root = (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T * sd
    # NumPy promises never to change this generator's stream.
    stream = np.random.RandomState(np.random.MT19937(seed))
    blocks = [stream.standard_normal((BLOCK, len(sd))) @ root for _ in range(0, draws, BLOCK)]
    return np.concatenate(blocks)[:draws]
