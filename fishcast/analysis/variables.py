"""The variables of the datasets that analyses return, each with its units and meaning."""

from collections.abc import Sequence
from typing import Any

from fishcast.analysis.sampling import Estimate

Described = tuple[tuple[str, ...], Any, dict[str, str]]


def described(dims: Sequence[str], values: Any, units: str, long_name: str) -> Described:
    """A variable for a Dataset."""
    return tuple(dims), values, {"units": units, "long_name": long_name}


def with_error(
    name: str, dims: Sequence[str], estimate: Estimate, units: str, long_name: str
) -> dict[str, Described]:
    """The variables `name` and `name_error`."""
    error = described(dims, estimate.error, units, f"Monte Carlo standard error of {name}")
    return {name: described(dims, estimate.mean, units, long_name), f"{name}_error": error}
