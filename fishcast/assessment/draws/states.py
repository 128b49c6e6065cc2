"""Draws of the last state alone: from its covariance, as SAM and wham give it, or from a CV."""

from numbers import Real

import numpy as np
import xarray as xr

from fishcast._support.arraytypes import Floats
from fishcast._support.errors import FishcastError, located, warn
from fishcast.assessment.assessment import Assessment
from fishcast.assessment.draws.normal import BLOCK, check_request, normal_errors
from fishcast.assessment.draws.recording import Recording, dataset_of
from fishcast.assessment.draws.years import Years, repeated

_LARGEST_CV = 1.0


def draw_states(
    assessment: Assessment, draws: int, *, cv: float | None = None, seed: int = 0
) -> Assessment:
    """Make bootstraps from one estimate, by drawing the state that projections start from.

    The draws are lognormal, with the estimate as their median. Earlier years keep their recruits,
    SSB, catch and F, but have no numbers at age.

    Parameters
    ----------
    assessment : Assessment
        A single estimate. Unless `cv` is given, its dataset must have had a `state_covariance`.
    draws : int
        How many bootstraps to make. Each is the same however many there are.
    cv : float, optional
        The CV of one factor on the numbers at all ages, and so of SSB. It is used in place of any
        covariance.
    seed : int
        Another seed gives other draws.

    Returns
    -------
    Assessment
        The draws.

    Examples
    --------
    >>> import fishcast
    >>> fit = fishcast.Assessment(fishcast.example.assessment().data.isel(bootstrap=[0]))
    >>> drawn = fishcast.draw_states(fit, 100, cv=0.2)
    >>> len(drawn.bootstraps), drawn.bootstraps_from
    (100, 'cv')
    """
    if not isinstance(assessment, Assessment):
        raise FishcastError("draw_states takes one Assessment. Read one with read_assessment.")
    drawn = drawn_states(assessment, assessment.data, draws, cv, seed)
    drawn.attrs.pop("origin", None)  # its files alone no longer give it
    return Assessment(drawn)


def drawn_states(
    fit: Assessment, kept: xr.Dataset, draws: int, cv: float | None, seed: int
) -> xr.Dataset:
    """The dataset of `draw_states`, for the years of F and biology that `kept` has."""
    check_request(draws, seed)
    draws, data, cells = int(draws), fit.data, fit.data.sizes["cell"]
    if len(fit.bootstraps) > 1:
        raise FishcastError(
            f"draws are made from a single estimate, but this has {len(fit.bootstraps)} bootstraps"
            " already. Use those as they are, or name one fit."
        )
    numbers, origin = data["numbers"].values[0], "covariance" if cv is None else "cv"
    if cv is not None:
        errors = _common_errors(cv, draws, int(seed))
        on_numbers, on_f = np.broadcast_to(errors, (draws, cells)), np.zeros((draws, 1))
        whole = np.isfinite(numbers).all(axis=1) & (fit.years >= fit.last_year)
        first = int(whole.argmax())
    elif "state_covariance" in data:
        with located("state_covariance"):
            errors = normal_errors(data["state_covariance"].values[0], draws, int(seed))
        if not errors.any():
            warn("every variance in state_covariance is 0, so each draw is the estimate itself.")
            origin = "single"
        on_numbers, on_f = errors[:, :cells], errors[:, cells:]
        first = int(data.attrs["state_year"] - fit.years[0])
    else:
        raise FishcastError(
            "there is nothing to make draws from. Give the last state's covariance, as"
            " covariance.csv or state_covariance, or a CV with --cv (cv= in Python)."
        )
    values = _lived(fit, kept, first, np.exp(on_numbers), np.exp(on_f), cv is not None)
    return dataset_of(kept, values, np.arange(1, draws + 1), origin)


def _common_errors(cv: float, draws: int, seed: int) -> Floats:
    if isinstance(cv, bool) or not isinstance(cv, Real) or not 0 < cv < 5:
        raise FishcastError(f"cv is {cv!r}. Give a share above 0 and below 5, as in 0.2 for 20%.")
    if cv > _LARGEST_CV:
        warn(
            f"with a CV of {cv:g}, the draws' mean is {np.hypot(1, cv):.1f} times the estimate."
            " A CV of 20% is written 0.2."
        )
    return normal_errors(np.array([[np.log1p(cv**2)]]), draws, seed)


def _lived(
    fit: Assessment, kept: xr.Dataset, first: int, on_numbers: Floats, on_f: Floats, is_cv: bool
) -> dict[str, Floats]:
    """The history under factors, (draw, cell), on the numbers and F of the year at `first`."""
    years, data = Years(fit, first), fit.data.variables
    numbers, recruits = data["numbers"].values[0, first], data["recruits"].values[0]
    start = years.unsettled(first, numbers, recruits)[:, None]
    settlers = years.biology(first).settlement[0].sum(axis=0)

    def history(on_numbers: Floats, on_f: Floats) -> dict[str, Floats]:
        count = len(on_numbers)
        recording = Recording(kept, years, count)
        for at in range(0, count, BLOCK):
            draws = np.minimum(np.arange(at, at + BLOCK), count - 1)
            factors = np.ascontiguousarray(on_numbers[draws].T)
            cohorts = np.repeat(np.nan_to_num(recruits)[:, None], BLOCK, axis=1)
            # A CV holds for a projection that starts a year later too.
            cohorts[first : first + 1 + is_cv] *= settlers @ factors / settlers.sum()
            alive, effort = start * factors, np.ones((years.fleets, BLOCK))
            for row in years.rows:
                by_cell = on_f[draws].T if row == first else 1.0
                deaths = [years.deaths(row, s, effort, 1.0, by_cell) for s in range(years.seasons)]
                lived = years.live(row, alive, cohorts, repeated(deaths), caught=True)
                recording.add(slice(at, at + BLOCK), row, lived, cohorts, deaths)
                alive = lived.survivors
        return recording.values

    values, plain = history(on_numbers, on_f), history(on_numbers[:1] ** 0, on_f[:1] ** 0)
    # As ratios, the draws keep any process error that lies between the fit's own years.
    for name in values.keys() - {"f"}:
        own, drawn = data[name].values[:, first:], values[name][:, first:]
        drawn *= own / np.where(plain[name][:, first:] == 0, 1, plain[name][:, first:])
    values["numbers"][:, :first] = np.nan
    values["f"][:, kept["f_year"].values == fit.years[first]] *= on_f[:, None, None, None]
    return values
