"""When the stock spawns, and how much each fish contributes."""

from dataclasses import dataclass

import numpy as np

from fishcast._support.arraytypes import Floats
from fishcast.io.ss3.contents import AGREEMENT, ROUNDING, Contents
from fishcast.io.ss3.recruits import Births
from fishcast.io.ss3.tables import damaged

# Fecundity parameters that make eggs equal to body weight, for each of SS3's options.
_AS_WEIGHT = (
    {r"Egg?s?/(kg|gm)_inter": 1, r"Egg?s?/(kg|gm)_slope": 0},
    {r"Eggs_scalar": 1, r"Eggs_exp_wt": 1},
    {r"Eggs_intercept": 0, r"Eggs_slope_[Ww]t": 1},
)


@dataclass(frozen=True)
class Spawning:
    """Males have no fecundity, and are not counted as mature."""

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
        raise damaged(f"{report.path}: DEFINITIONS", f"has a spawning time of {in_years:g}")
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
    spawners = report.population.numbers[:, season] * ~births.unborn_at_spawning(layout, season)
    time = stated_spawning_time(report)
    if time is None:
        time = _fitted_time(report, spawners * fecundity[:, None], z[:, season])
    spawners = (spawners * np.exp(-z[:, season] * time) if time else spawners).sum(axis=1)
    body = _at_spawning(weight, season, min(time, 1.0))
    fecundity = fecundity * _female_share(report, spawners, fecundity)
    if yearly is not None:
        _restore_overwritten(report, spawners, fecundity, body)
    elif _misfit(report, spawners, layout.last, fecundity[layout.last]) > AGREEMENT:
        raise report.sections.missing(
            "AGE_SELEX",
            f", and the fecundity in Biology_at_age does not give its SSB in {layout.last_year}",
        )
    per_kg = np.divide(fecundity, body, out=np.zeros_like(fecundity), where=body > 0)
    maturity = _stated_maturity(report)
    if _counts_weight(report, per_kg[layout.last]):
        maturity = np.minimum(per_kg, 1) if maturity is None else maturity
        return Spawning(time, fecundity, np.broadcast_to(maturity, per_kg.shape), per_kg, "t")
    if maturity is None:  # the best that can be told from eggs alone
        maturity = per_kg / np.maximum(per_kg.max(axis=(1, 2), keepdims=True), 1e-300)
    maturity = np.broadcast_to(maturity, per_kg.shape)
    return Spawning(time, fecundity, maturity, maturity, "eggs")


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


def _fitted_time(report: Contents, output: Floats, z: Floats) -> float:
    """The timing that gives SSB in an early and a late year, for versions that do not print it."""
    years = [0, max(report.layout.last - 1, 0)]
    output, z = output[years].reshape(2, -1), z[years].reshape(2, -1)
    ssb = report.series.ssb[years]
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
    misfit = abs((spawners[year] * fecundity).sum() / report.series.ssb[year] - 1)
    return float(misfit) if misfit < np.inf else np.inf


def _female_share(report: Contents, spawners: Floats, fecundity: Floats) -> float:
    """With "Nsexes = -1", SSB counts the female share of the one sex. No setting shows it."""
    last = report.layout.last
    misfit = _misfit(report, spawners, last, fecundity[last])
    if misfit <= ROUNDING or (report.layout.sex == 2).any():
        return 1.0
    share = next(iter(report.definitions.labelled("FracFemale").values()), 1.0)
    return share if _misfit(report, spawners, last, share * fecundity[last]) < misfit / 10 else 1.0


def _restore_overwritten(
    report: Contents, spawners: Floats, fecundity: Floats, body: Floats
) -> None:
    """Put right, in place, the `Fecund` rows that are not those behind SS3's own SSB.

    On starting its forecast SS3 works fecundity out afresh, and some versions print that over the
    last assessed year's. With empirical weights, they print a growth curve's or zeros in the
    forecast. The year before has the right values, or failing that the right shape.
    """
    layout, scaled = report.layout, False
    for year in range(max(layout.last, 1), len(fecundity)):
        if _misfit(report, spawners, year, fecundity[year]) <= ROUNDING:
            continue
        growth = np.where(body[year - 1] > 0, body[year] / body[year - 1], 1.0)
        choices = (fecundity[year], fecundity[year - 1], fecundity[year - 1] * growth)
        misfits = [_misfit(report, spawners, year, choice) for choice in choices]
        if year == layout.last and min(misfits) >= misfits[0] / 10:
            continue  # something else is amiss, and the check will say so
        fecundity[year] = choices[int(np.argmin(misfits))]
        if year == layout.last:
            report.notes.append(
                f"fecundity in {layout.last_year} is carried over from the year before, since SS3"
                " prints its forecast's there"
            )
        if year > layout.last and ROUNDING < min(misfits) < 1:
            fecundity[year] *= report.series.ssb[year] / (spawners[year] * fecundity[year]).sum()
            scaled = True
    if scaled:
        report.notes.append(
            "the report does not state the forecast's fecundity, so it is scaled to the forecast's"
            " SSB, which the check therefore cannot test"
        )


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
