"""The biology that a projection holds fixed: one year's, or an average over years."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from fishcast._support.arraytypes import Floats, Integers
from fishcast._support.errors import FishcastError
from fishcast._support.ranges import Ranges, select
from fishcast.assessment.assessment import Assessment


@dataclass(frozen=True)
class Biology:
    """The assessment's variables of the same names, without their `biology_year`."""

    mortality: Floats  # (bootstrap, season, cell), natural, over the whole season
    weight: Floats  # (bootstrap, season, cell)
    mature_weight: Floats  # (bootstrap, season, cell)
    fecundity: Floats  # (bootstrap, cell)
    maturity: Floats | None  # (bootstrap, cell)
    catch_weight: Floats  # (bootstrap, season, fleet, cell)
    retained_weight: Floats  # (bootstrap, season, fleet, cell)
    settlement: Floats  # (bootstrap, season, cell)
    movement: Floats | None  # (bootstrap, season, cell, compartment): sex change, then movement


def biology_of(
    assessment: Assessment,
    years: Ranges | None = None,
    average: Literal["mean", "median"] = "mean",
) -> Biology:
    """The biology averaged over `years`; by default, that of the last assessed year."""
    data = assessment.data
    known = data.variables["biology_year"].values
    last = assessment.last_year
    wanted = last if years is None else years
    chosen = select(wanted, known, "year", "the assessment's biology", open_end=last)
    rows = np.searchsorted(known, chosen)

    def over_years(name: str, *, shares: bool = False) -> Floats:
        values = data.variables[name].values
        if len(rows) == 1:
            return values[:, rows[0]]
        # Medians of shares would no longer add up to one.
        combine = np.median if average == "median" and not shares else np.mean
        return combine(values[:, rows], axis=1)

    catch_weight = over_years("catch_weight")
    movement = over_years("movement", shares=True) if "movement" in data else None
    return Biology(
        mortality=over_years("natural_mortality") * data.variables["season_length"].values[:, None],
        weight=over_years("weight"),
        mature_weight=over_years("mature_weight"),
        fecundity=over_years("fecundity"),
        maturity=over_years("maturity") if "maturity" in data else None,
        catch_weight=catch_weight,
        retained_weight=over_years("retained_weight")
        if "retained_weight" in data
        else catch_weight,
        settlement=over_years("settlement", shares=True),
        movement=_with_sex_change(assessment, movement, over_years("sex_change", shares=True))
        if "sex_change" in data
        else movement,
    )


def compartments(assessment: Assessment) -> Integers:
    """Each cell's compartment, from 0. Fish pass between compartments at a season's end.

    A compartment is an area or, if fish change sex, one sex in an area. Each is an equal run of
    cells, in which a fish keeps its position.
    """
    data = assessment.data
    area = np.unique(data.variables["area"].values, return_inverse=True)[1]
    return 2 * area + (data.variables["sex"].values == 2) if "sex_change" in data else area


def _with_sex_change(assessment: Assessment, movement: Floats | None, changing: Floats) -> Floats:
    """The share that ends in each compartment. A fish moves as the sex that it has become."""
    area, sex = np.divmod(compartments(assessment), 2)
    areas = int(area.max()) + 1
    if movement is None:
        movement = np.eye(areas)[area]
    by_sex = movement.reshape(*movement.shape[:-2], areas, 2, -1, areas)
    shares = np.empty((*changing.shape, areas, 2))
    for becomes in range(2):
        as_that_sex = by_sex[..., [becomes, becomes], :, :].reshape(movement.shape)
        share = np.where(sex == becomes, 1 - changing, changing)
        shares[..., becomes] = share[..., None] * as_that_sex
    return shares.reshape(*changing.shape, -1)


def require_possible(biology: Biology, assessment: Assessment) -> None:
    """Refuse values that are missing or infinite, which the kernel would carry along."""
    checked = {id(values): name for name, values in reversed(vars(biology).items())}
    for name in checked.values():
        values = getattr(biology, name)
        if values is not None and not np.isfinite(values.sum()):
            row = np.argwhere(~np.isfinite(values))[0, 0]
            raise FishcastError(
                f"the {name.replace('_', ' ')} of bootstrap {assessment.bootstraps[row]} has a"
                " missing or infinite value. Correct the assessment, or leave that bootstrap out."
            )
