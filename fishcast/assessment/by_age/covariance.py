"""The covariance of the last state, as a state-space model gives it, put in the order of cells."""

import hashlib

import numpy as np
import xarray as xr

from fishcast._support.arraytypes import Floats
from fishcast._support.errors import FishcastError, warn
from fishcast.assessment.fields import FIELDS

STATE = ("state_covariance", "state_estimate", "state_year")
_SAME = 0.02  # in logarithms
_LARGEST_SD = 1.5


def with_covariance(built: xr.Dataset, given: xr.Dataset) -> xr.Dataset:
    """The assessment, with the variables or attribute of `STATE` that the user's dataset has."""
    if "state_covariance" not in given.variables:
        if stray := [name for name in STATE if name in given.variables or name in given.attrs]:
            raise FishcastError(f'"{stray[0]}" needs a variable called "state_covariance".')
        return built
    if built.sizes["bootstrap"] > 1:
        raise FishcastError("state_covariance is for a single estimate. Give it or bootstraps.")
    matrix, cells = _checked(given["state_covariance"].values), built.sizes["cell"]
    if len(matrix) not in (cells, cells + 1, 2 * cells):
        raise FishcastError(
            f"state_covariance has {len(matrix)} rows. It needs {cells} for log numbers at age, and"
            f" may then have {cells} for log F at age, or one for all ages. Where ages share an F,"
            " repeat its row and column for each."
        )
    year = _year(built, given, has_f=len(matrix) > cells)
    if "state_estimate" in given.variables:
        _compare(given["state_estimate"].values, built, year, len(matrix))
    rows = np.minimum(np.arange(2 * cells), len(matrix) - (len(matrix) > cells))
    full = np.pad(matrix, (0, 1))[np.ix_(rows, rows)]
    field = FIELDS["state_covariance"]
    attrs = {"units": field.units, "long_name": field.long_name}
    signed = f"{built['checksum'].values[0]}{year}".encode() + full.tobytes()
    return (
        built.assign(state_covariance=(("bootstrap", *field.dims), full[None], attrs))
        .assign_coords(checksum=("bootstrap", [hashlib.sha256(signed).hexdigest()]))
        .assign_attrs(state_year=year)
    )


def _checked(matrix: np.ndarray) -> Floats:
    is_square = matrix.ndim == 2 and matrix.shape[0] == matrix.shape[1] and matrix.size
    if not is_square or matrix.dtype.kind not in "iuf" or not np.isfinite(matrix).all():
        raise FishcastError("state_covariance must be a square matrix, with no value missing.")
    variance = np.diag(matrix)
    if (variance < 0).any():
        raise FishcastError(
            f"state_covariance has a negative variance in row {variance.argmin() + 1}."
        )
    if (uneven := np.abs(matrix - matrix.T) > 1e-3 * np.sqrt(np.outer(variance, variance))).any():
        row, column = np.argwhere(uneven)[0] + 1
        raise FishcastError(
            f"state_covariance is not symmetric: row {row}, column {column} differs from row"
            f" {column}, column {row}. Give the whole matrix."
        )
    if (variance == 1).all():
        warn("every variance in state_covariance is 1, as in a matrix of correlations. Check it.")
    elif variance.max() > _LARGEST_SD**2:
        warn(
            f"row {variance.argmax() + 1} of state_covariance has a variance of"
            f" {variance.max():.3g}, too large for draws to be reliable. Is it of logarithms?"
        )
    return np.asarray((matrix + matrix.T) / 2, float)


def _year(built: xr.Dataset, given: xr.Dataset, *, has_f: bool) -> int:
    last, years = built.attrs["last_year"], built["year"].values
    year = given["state_year"].item() if "state_year" in given.variables else None
    year = given.attrs.get("state_year", last if year is None else year)
    known = years[np.isfinite(built["numbers"].values[0]).all(axis=1) & (years >= last)]
    known = np.intersect1d(known, built["f_year"].values) if has_f else known
    if year not in known.tolist():
        raise FishcastError(
            f"state_year is {year}. It must be {last}, the last assessed year, or later, and have"
            f" numbers{' and F' * has_f}."
        )
    return int(year)


def _compare(estimate: np.ndarray, built: xr.Dataset, year: int, rows: int) -> None:
    """Rows in another order, or of another year, would otherwise go unnoticed."""
    if estimate.shape != (rows,) or estimate.dtype.kind not in "iuf":
        raise FishcastError("state_estimate needs a number for each row of state_covariance.")
    own = [built["numbers"].sel(year=year).values[0]]
    if rows == 2 * len(own[0]):
        own.append(built["f"].sel(f_year=year).values[0].sum(axis=(0, 1)))
    for name, values, stated in zip(
        ("numbers", "F"), own, np.split(estimate, [len(own[0])]), strict=False
    ):
        with np.errstate(divide="ignore"):
            apart = np.where(values > 0, stated - np.log(values), np.nan)
        if name == "numbers":  # which the model may count in another unit
            apart -= np.log(1000) * np.round(np.nanmedian(apart) / np.log(1000))
        if (far := np.abs(apart) > _SAME).any():
            at = far.argmax()
            raise FishcastError(
                f"the state's estimate of log {name} at age {built['age'].values[at]} is"
                f" {stated[at]:.4g}, but that of {year} is {np.log(values[at]):.4g}. Put the"
                " rows in the order of log numbers and then log F, or set state_year."
            )
