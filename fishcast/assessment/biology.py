"""The biology that a projection holds fixed: one year's, or an average over years."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from typing import Any, Literal, Self

import numpy as np

from fishcast._support.arraytypes import Flags, Floats, Integers
from fishcast._support.errors import FishcastError
from fishcast._support.ranges import Ranges, select
from fishcast.assessment.assessment import Assessment
from fishcast.assessment.gaps import refuse_gaps

_UNUSUAL = 0.2  # a difference in logarithms
_BEFORE_SPAWNING = "f_before_spawning", "m_before_spawning"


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
    size_selectivity: Floats | None = None  # (bootstrap, fleet); -1 for a mixture
    f_before_spawning: Floats | None = None  # (bootstrap, cell)
    m_before_spawning: Floats | None = None  # (bootstrap, cell)

    def take(self, rows: slice) -> Self:
        """A view of some bootstraps."""
        taken: dict[str, Any] = {
            name: values[rows] for name, values in vars(self).items() if values is not None
        }
        return replace(self, **taken)

    def in_season(self, season: int) -> Self:
        """A view of one season, from 0, as if it were the whole year."""
        yearly = "fecundity", "maturity", "size_selectivity", *_BEFORE_SPAWNING
        taken: dict[str, Any] = {
            name: values[:, season : season + 1]
            for name, values in vars(self).items()
            if values is not None and name not in yearly
        }
        return replace(self, **taken)

    def take_vital_rates(self, rows: Integers, cells: int | None = None) -> Self:
        """For some bootstraps and their first `cells`, what a `FishedStock` without fleets reads.

        The other arrays stay as they are, since copying them for every run would be slow.
        """
        early = self.f_before_spawning
        return replace(
            self,
            mortality=self.mortality[rows, :, :cells],
            fecundity=self.fecundity[rows, :cells],
            f_before_spawning=None if early is None else early[rows, :cells],
            settlement=self.settlement[rows, :, :cells],
            movement=None if self.movement is None else self.movement[rows, :, :cells],
        )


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
    refuse_gaps(data, "biology_year", wanted)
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
    selectivity = None
    if "size_selectivity" in data:
        spells = data.variables["size_selectivity"].values[:, rows]
        selectivity = np.where(np.ptp(spells, axis=1) == 0, spells[:, 0], -1.0)
    return Biology(
        size_selectivity=selectivity,
        mortality=over_years("natural_mortality") * data.variables["season_length"].values[:, None],
        weight=over_years("weight"),
        mature_weight=over_years("mature_weight"),
        fecundity=over_years("fecundity"),
        f_before_spawning=over_years("f_before_spawning") if "f_before_spawning" in data else None,
        m_before_spawning=over_years("m_before_spawning") if "m_before_spawning" in data else None,
        maturity=over_years("maturity") if "maturity" in data else None,
        catch_weight=catch_weight,
        retained_weight=over_years("retained_weight")
        if "retained_weight" in data
        else catch_weight,
        settlement=over_years("settlement", shares=True),
        movement=with_sex_change(assessment, movement, over_years("sex_change", shares=True))
        if "sex_change" in data
        else movement,
    )


def further_mortality(assessment: Assessment, biology: Biology) -> Floats:
    """The M before spawning beyond `spawning_time`'s share of it: (bootstrap, cell).

    It may be negative. Fecundity holds exp(−this), and so must change whenever M does.
    """
    if biology.m_before_spawning is None:
        return np.zeros(biology.fecundity.shape)
    attrs = assessment.data.attrs
    further = biology.m_before_spawning - float(attrs["spawning_time"])
    return further * biology.mortality[:, int(attrs["spawning_season"]) - 1]


def apical_of(assessment: Assessment, rates: Floats, rows: Integers) -> Floats:
    """Each fleet's F a year at a selectivity of 1: (bootstrap, year, season, fleet).

    `rates` is F by cell at these `rows` of `f_year`, or by Pope's method the share that is taken.
    Unless the assessment says otherwise, the highest selectivity is 1.
    """
    data, highest = assessment.data.variables, rates.max(axis=-1)
    if "peak_selectivity" in data:
        highest = highest / data["peak_selectivity"].values[:, rows]
    is_pope = assessment.data.attrs["catch_equation"] == "pope"
    return np.asarray(highest if is_pope else highest / data["season_length"].values[:, None])


def fished_as_in(
    assessment: Assessment,
    biology: Biology,
    years: Ranges,
    cover: Flags | bool = True,
    *,
    by_selectivity: bool = False,
) -> Biology:
    """The biology, with the catch weights that go with the F of `years`.

    A fleet that selects or keeps other sizes takes fish of another weight at each age. So where
    its curves in those years were not the biology's, it has those years' catch weights, grown as
    the fish in the sea have grown since. `cover` is (season, fleet, cell), and limits the change.
    Each year counts by how much it fished, or `by_selectivity` alone.
    """
    if biology.size_selectivity is None:
        return biology
    data = assessment.data.variables
    chosen = select(years, assessment.years, "year", open_end=assessment.last_year)
    _, rows, f_rows = np.intersect1d(
        data["biology_year"].values, data["f_year"].values, return_indices=True
    )
    wanted = np.isin(data["biology_year"].values[rows], chosen)
    rows, f_rows = rows[wanted], f_rows[wanted]
    unlike = data["size_selectivity"].values[:, rows] != biology.size_selectivity[:, None]
    if not len(fleets := np.flatnonzero(unlike.any(axis=(0, 1)))):
        return biology

    def of_fleets(name: str, at: Integers) -> Floats:
        return np.stack([data[name].values[:, row][:, :, fleets] for row in at], axis=1)

    then = data["weight"].values[:, rows]
    growth = np.divide(biology.weight[:, None], then, out=np.ones(then.shape), where=then > 0)
    shares = of_fleets("f", f_rows) + 1e-300
    if by_selectivity:
        apical = apical_of(assessment, data["f"].values[:, f_rows], f_rows)[..., fleets, None]
        shares /= np.maximum(apical, 1e-12)
    shares /= shares.sum(axis=1, keepdims=True)
    unlike = unlike[:, :, None, fleets, None]
    changes = np.broadcast_to(cover, biology.catch_weight.shape[1:])[:, fleets] & unlike.any(axis=1)
    weights = {}
    for name in ("catch_weight", "retained_weight"):
        if name in data:
            weights[name] = getattr(biology, name).copy()
            own = weights[name][:, :, fleets]
            yearly = np.where(unlike, of_fleets(name, rows) * growth[:, :, :, None], own[:, None])
            weights[name][:, :, fleets] = np.where(changes, (shares * yearly).sum(axis=1), own)
    weights.setdefault("retained_weight", weights["catch_weight"])
    mixed = biology.size_selectivity.copy()
    mixed[:, fleets] = np.where(changes.any(axis=(1, 3)), -1, mixed[:, fleets])
    return replace(biology, size_selectivity=mixed, **weights)


def compartments(assessment: Assessment) -> Integers:
    """Each cell's compartment, from 0. Fish pass between compartments at a season's end.

    A compartment is an area or, if fish change sex, one sex in an area. Each is an equal run of
    cells, in which a fish keeps its position.
    """
    data = assessment.data
    area = np.unique(data.variables["area"].values, return_inverse=True)[1]
    return 2 * area + (data.variables["sex"].values == 2) if "sex_change" in data else area


def with_sex_change(assessment: Assessment, movement: Floats | None, changing: Floats) -> Floats:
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


def unusual_last_year(assessment: Assessment, replaced: Collection[str] = ()) -> Iterator[str]:
    """A sentence for each part of the last assessed year's biology that stands out and is kept.

    It must differ from the year before, and from the assessment's own forecast if there is one.
    """
    data, last = assessment.data.variables, assessment.last_year
    rows = {year: row for row, year in enumerate(data["biology_year"].values.tolist())}
    if not {last - 1, last} <= rows.keys():
        return
    numbers = np.nan_to_num(data["numbers"].values[0, last - assessment.years[0]])
    biomass = numbers * data["weight"].values[0, rows[last], 0]
    for name, weights in (
        ("natural_mortality", biomass),
        ("fecundity", numbers),
        ("weight", numbers),
    ):
        if name in replaced:
            continue
        own, *others = (
            (data[name].values[0, rows[year]] * weights).sum()
            for year in (last, last - 1, last + 1)
            if year in rows
        )
        if all(other > 0 and abs(np.log(max(own / other, 1e-9))) > _UNUSUAL for other in others):
            change = own / others[0] - 1
            yield (
                f"{name.replace('_', ' ')} in {last} is {abs(change):.0%}"
                f" {'above' if change > 0 else 'below'} that of {last - 1}, and a projection holds"
                f" it for ever. Add [[biology]] with from = {last + 1} and the years to use,"
                f" or with years = {last} if that is meant."
            )
