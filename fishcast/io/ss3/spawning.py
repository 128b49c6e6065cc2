"""When the stock spawns, and how much each fish contributes."""

from dataclasses import dataclass

import numpy as np

from fishcast._support.arraytypes import Flags, Floats
from fishcast._support.ranges import describe
from fishcast.io.ss3.contents import AGREEMENT, ROUNDING, Contents
from fishcast.io.ss3.recruits import Births
from fishcast.io.ss3.tables import not_understood

# Fecundity parameters that make eggs equal to body weight, for each of SS3's options.
_AS_WEIGHT = (
    {r"Egg?s?/(kg|gm)_inter": 1, r"Egg?s?/(kg|gm)_slope": 0},
    {r"Eggs_scalar": 1, r"Eggs_exp_wt": 1},
    {r"Eggs_intercept": 0, r"Eggs_slope_[Ww]t": 1},
)


@dataclass(frozen=True)
class Spawning:
    """Males have no fecundity and are not counted as mature, unless they are part of SSB."""

    time: float  # the share of the spawning season that passes first
    fecundity: Floats  # (year, morph, age)
    maturity: Floats  # (year, morph, age)
    mature_share: Floats  # (year, morph, age), by weight
    units: str


def stated_spawning_time(report: Contents) -> float | None:
    """The share of the spawning season that passes before spawning, if the report says."""
    in_years = report.definitions.setting("spawn_timing_in_season", "spawntiming")
    if in_years is None:
        return None
    if not 0 <= in_years <= 1:
        raise not_understood(f"{report.path}: DEFINITIONS", f"has a spawning time of {in_years:g}")
    # SS3 multiplies this by annual Z, even in the versions that worked it out as a share of the
    # season, so the result can exceed 1. Anything below 0.0001 it treats as the start.
    share = in_years / report.layout.season_length[report.series.spawning_season]
    return 0.0 if in_years < 1e-4 else float(share)


def read_spawning(
    report: Contents, yearly: Floats | None, births: Births, weight: Floats, z: Floats
) -> Spawning:
    """`yearly` is AGE_SELEX's `Fecund`, if there is one. `z` is over each season, by cell."""
    layout, series = report.layout, report.series
    season = series.spawning_season
    if yearly is not None:
        fecundity = yearly
    elif report.biology_at_age is not None:
        fecundity = np.repeat(
            report.biology_at_age.fecundity(season)[None], len(layout.years), axis=0
        )
    else:
        raise report.sections.missing("AGE_SELEX", ", nor another that gives fecundity at age")
    # A row of zeros is one that SS3 did not fill in, unless that morph never spawns.
    filled = fecundity.any(axis=2)
    stated = (filled == filled.any(axis=0)).all(axis=1)
    trusted = np.flatnonzero(stated[: layout.last]).tolist() or [layout.last]
    spawners = report.population.numbers[:, season] * ~births.unborn_at_spawning(layout, season)
    time = stated_spawning_time(report)
    if time is None:
        years = [trusted[0], trusted[-1]]
        time = _fitted_time(report, spawners * fecundity[:, None], z[:, season], years)
    spawners = (spawners * np.exp(-z[:, season] * time) if time else spawners).sum(axis=1)
    body = _at_spawning(weight, season, min(time, 1.0))
    witness = layout.last if yearly is None else trusted[-1]
    share = _female_share(report, spawners, witness, fecundity[witness])
    spawners *= share
    if yearly is not None:
        understood = _misfit(report, spawners, witness, fecundity[witness]) <= ROUNDING
        _restore(report, spawners, fecundity, body, stated, understood=understood)
    elif _misfit(report, spawners, layout.last, fecundity[layout.last]) > AGREEMENT:
        raise report.sections.missing(
            "AGE_SELEX",
            f", and the fecundity in Biology_at_age does not give its SSB in {layout.last_year}",
        )
    fecundity = fecundity * share
    per_kg = np.divide(fecundity, body, out=np.zeros_like(fecundity), where=body > 0)
    maturity = _stated_maturity(report)
    in_tonnes = _counts_weight(report, per_kg[layout.last])
    if maturity is None:  # for eggs, this is the best that can be told
        most = 1 if in_tonnes else np.maximum(per_kg.max(axis=(1, 2), keepdims=True), 1e-300)
        maturity = np.minimum(per_kg / most, 1)
    maturity = np.broadcast_to(maturity, per_kg.shape)
    mature_share = per_kg if in_tonnes else maturity
    if series.male_share:  # SS3 takes all males as mature, at their weight when the season starts
        males = (layout.sex == 2)[:, None]
        fecundity = np.where(males, series.male_share * weight[:, season], fecundity)
        _allow_for_newborn_males(report, spawners, fecundity, births)
        mature_share = np.where(males, series.male_share, mature_share)
        maturity = np.where(males, 1.0, maturity)
    return Spawning(time, fecundity, maturity, mature_share, "t" if in_tonnes else "eggs")


def _allow_for_newborn_males(
    report: Contents, spawners: Floats, fecundity: Floats, births: Births
) -> None:
    """Raise the older males' output, in place, in the years whose SSB counts the newborn too.

    Fish that settle as they are spawned cannot be among their own parents. But SS3 still holds
    them from an earlier pass in its first year and its forecast, and adds their weight to SSB.
    """
    layout, season = report.layout, report.series.spawning_season
    males = layout.sex == 2
    unborn = births.unborn_at_spawning(layout, season)[males]
    output = fecundity[:, males]
    newborn = (report.population.numbers[:, season].sum(axis=1)[:, males] * output)[:, unborn]
    older = (spawners[:, males] * output).sum(axis=(1, 2))
    excess = report.series.ssb - (spawners * fecundity).sum(axis=(1, 2))
    most = 2 * np.nan_to_num(newborn.sum(axis=1)).max()
    years = np.flatnonzero((excess > ROUNDING * report.series.ssb) & (excess < most) & (older > 0))
    for year in years:
        fecundity[year, males] *= np.where(unborn, 1, 1 + excess[year] / older[year])
    if len(years):
        size = (excess / report.series.ssb)[years].max()
        report.notes.append(
            f"in {describe(layout.years[years])}, but not in other years, SS3 counts newborn males"
            f" in SSB, which adds up to {size:.2%}. Only the biology of those years allows for it"
        )


def _stated_maturity(report: Contents) -> Floats | None:
    """The last year's ogive, unless the model reads its fecundity from a table and has none."""
    if report.biology_at_age is None or _reads_fecundity(report):
        return None
    maturity = report.biology_at_age.maturity(report.series.spawning_season)
    return maturity if maturity.min() >= 0 and 0 < maturity.max() <= 1 + ROUNDING else None


def _reads_fecundity(report: Contents) -> bool:
    definitions = report.definitions
    empirical = definitions.setting("empirical_wt_at_age(0,1)")
    return bool(empirical) or definitions.setting("maturity") in (4, 5)


def _fitted_time(report: Contents, output: Floats, z: Floats, years: list[int]) -> float:
    """The timing that gives SSB in two `years`, for versions that do not print it."""
    output, z = output[years].reshape(2, -1), z[years].reshape(2, -1)
    ssb = report.series.female_ssb[years]
    if not (output.sum(axis=1) > ssb * (1 + ROUNDING)).all():
        return 0.0
    longest = 1 / report.layout.season_length[report.series.spawning_season]
    time, step = np.zeros(2), longest
    for _ in range(40):
        step /= 2
        time += step * ((output * np.exp(-z * (time + step)[:, None])).sum(axis=1) > ssb)
    if np.ptp(time) > 0.01 or time[0] > 0.999 * longest:
        return 0.0  # it is not timing that lowers SSB, and the check will say so
    # Six digits leave the fourth decimal in doubt, and bootstraps must agree.
    return round(time[0] * 1200) / 1200


def _misfit(report: Contents, spawners: Floats, year: int, fecundity: Floats) -> float:
    """How far a fecundity is from giving SS3's SSB in the year at position `year`."""
    misfit = abs((spawners[year] * fecundity).sum() / report.series.female_ssb[year] - 1)
    return float(misfit) if misfit < np.inf else np.inf


def _female_share(report: Contents, spawners: Floats, year: int, fecundity: Floats) -> float:
    """With "Nsexes = -1", SSB counts the female share of the one sex. No setting shows it."""
    misfit = _misfit(report, spawners, year, fecundity)
    if misfit <= ROUNDING or (report.layout.sex == 2).any():
        return 1.0
    share = next(iter(report.definitions.labelled("FracFemale").values()), 1.0)
    return share if _misfit(report, spawners, year, share * fecundity) < misfit / 10 else 1.0


def _restore(
    report: Contents,
    spawners: Floats,
    fecundity: Floats,
    body: Floats,
    stated: Flags,
    *,
    understood: bool,
) -> None:
    """Put right, in place, the `Fecund` rows that are not those behind SS3's own SSB.

    Some versions print zeros for any year, and some print the forecast's fecundity over the last
    assessed year's. With empirical weights, the forecast may have a growth curve's. The report's
    other fecundities are tried, and the nearest is scaled to the SSB. Unless an earlier year's
    SSB is `understood`, the fault may lie elsewhere, so a stated row of the history is not scaled.
    """
    layout = report.layout
    replaced, scaled = [], []
    for year in np.flatnonzero(~stated | (layout.years >= layout.last_year)).tolist():
        if not ROUNDING < _misfit(report, spawners, year, fecundity[year]) < np.inf:
            continue
        choices = [fecundity[year]] if stated[year] else []
        choices += _stand_ins(report, fecundity, body, stated, year)
        misfits = [_misfit(report, spawners, year, choice) for choice in choices]
        exact = [at for at, misfit in enumerate(misfits) if misfit <= ROUNDING]
        if exact:
            fecundity[year] = choices[exact[0]]
            replaced += [layout.years[year]] * (year <= layout.last)
        elif min(misfits, default=1) < 1 and (understood or not stated[year] or year > layout.last):
            best = choices[int(np.argmin(misfits))]
            fecundity[year] = best * report.series.female_ssb[year] / (spawners[year] * best).sum()
            scaled.append(layout.years[year])
    if replaced:
        report.notes.append(
            f"the Fecund rows of {describe(replaced)} do not give the report's SSB, so others of"
            " its fecundities that do are used"
        )
    if scaled:
        report.notes.append(
            f"the report does not state the fecundity of {describe(scaled)}, so another year's is"
            " scaled to its SSB, which the check therefore cannot test"
        )


def _stand_ins(
    report: Contents, fecundity: Floats, body: Floats, stated: Flags, year: int
) -> list[Floats]:
    """Fecundities of other years, the likeliest first: as they are, and at this year's weights."""
    layout, season = report.layout, report.series.spawning_season
    known = stated | (layout.years >= layout.last_year)  # those are put right by now
    nearest = [*np.flatnonzero(known[:year])[-1:], *(year + 1 + np.flatnonzero(stated[year + 1 :]))]
    sources = [(fecundity[other], other) for other in nearest[:1]]
    if report.biology_at_age is not None:
        sources.append((report.biology_at_age.fecundity(season), layout.last))
    if report.age_selex is not None:
        sources.append((report.age_selex.benchmark_fecundity(season), layout.last))
    return [
        choice
        for values, other in sources
        for choice in (values, values * np.where(body[other] > 0, body[year] / body[other], 1.0))
    ]


def _at_spawning(weight: Floats, season: int, time: float) -> Floats:
    """Body weight at spawning time, between one season's start and the next."""
    start = weight[:, season]
    if time == 0:
        return start
    if season + 1 < weight.shape[1]:
        end = weight[:, season + 1]
    else:
        end = np.concatenate([weight[:, 0, :, 1:], start[..., -1:]], axis=-1)
    return start + time * (end - start)


def _counts_weight(report: Contents, output_per_kg: Floats) -> bool:
    """Whether spawning output is biomass."""
    definitions = report.definitions
    if not 0.2 < output_per_kg.max() < 2:
        return False
    # Fecundity read from a table ignores the parameters, and then its size is all there is to see.
    if _reads_fecundity(report):
        return True
    for option in _AS_WEIGHT:
        found = {pattern: definitions.labelled(pattern) for pattern in option}
        if all(found.values()):
            return all(set(found[pattern].values()) == {option[pattern]} for pattern in option)
    by_length = definitions.labelled(r"Eggs_(scalar|exp_len)")
    return list(by_length.values()) == list(definitions.labelled(r"Wtlen_[12]_Fem").values())
