"""Reference points and yield curves, for each bootstrap."""

from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np
import xarray as xr

from fishcast._support.arraytypes import Floats
from fishcast._support.errors import FishcastError, collecting, joined_warnings, warn
from fishcast._support.model_year import ModelYear
from fishcast._support.ranges import Ranges, describe
from fishcast.analysis.arguments import plain
from fishcast.analysis.reference_points.basis import (
    Average,
    Basis,
    Mean,
    Overrides,
    PerRecruit,
    Recruitment,
    basis_of,
)
from fishcast.analysis.reference_points.notes import notes_on, warn_of_disagreement
from fishcast.analysis.stocks import Stocks, over_members
from fishcast.analysis.variables import Described, described
from fishcast.assessment import unfished
from fishcast.assessment.assessment import Assessment
from fishcast.assessment.calendar import as_fitted
from fishcast.assessment.equilibrium import HIGHEST_F
from fishcast.assessment.msy import multiplier_at_f01, multiplier_at_ssb
from fishcast.engine.plan.dynamic_unfished import unfished_history
from fishcast.scenario.scenario import Scenario

# NAFO's shares of BMSY and FMSY, from the tables of Gullage, Kumar and Varkey 2024.
BLIM, BTRIGGER, FTARGET = 0.3, 0.75, 0.85


def refpoints(
    assessment: Stocks,
    scenario: Scenario | None = None,
    *,
    years: Ranges | None = None,
    mean: Mean = "geometric",
    biology_years: Ranges | None = None,
    average: Average = "mean",
    recruitment: Recruitment | None = None,
    ssb_per_recruit: PerRecruit = "assessment",
    benchmark: bool = False,
    f_ages: Ranges | None = None,
    spr: float | Sequence[float] = (0.2, 0.3, 0.4),
    blim: float = BLIM,
    btrigger: float = BTRIGGER,
    ftarget: float = FTARGET,
    depletion: float | Sequence[float] = (),
    landings: bool = False,
) -> xr.Dataset:
    """MSY and other reference points, for each bootstrap.

    A reference point that does not exist is NaN, with a warning.

    Parameters
    ----------
    assessment : Assessment or Ensemble
        The stock, as `read_assessment` or `read_ensemble` returns it.
    scenario : Scenario, optional
        The scenario whose last year gives the F, biology and recruitment. Without one, they are
        those of the last assessed year. The arguments below can replace each of them.
    years : int, str or sequence, optional
        The assessed years, such as "2002-2004", whose mean F at age is the reference F.
    mean : {"geometric", "arithmetic"}
        The kind of mean over `years`.
    biology_years : int, str or sequence, optional
        The assessed years over which biology is averaged.
    average : {"mean", "median"}
        The kind of average over `biology_years`.
    recruitment : Curve or mapping, optional
        The stock-recruit curve: a fitted one, or the keys of a `[[recruitment]]` table.
    ssb_per_recruit : {"assessment", "biology"}
        The curve's unfished SSB per recruit, φ0. With "biology" it is that of the chosen biology,
        and R0 and steepness stay as they are.
    benchmark : bool
        Whether to take biology, selectivity, relative F and the curve from the assessment's own
        definition of its reference points, in place of `scenario` and the arguments above.
    f_ages : int, str or sequence, optional
        The ages that `mean_f` averages over; by default the scenario's, or all.
    spr : float or sequence of float
        The spawning potential ratios at which to find F; 0.3 is 30%.
    blim : float
        Blim, as a fraction of BMSY.
    btrigger : float
        Btrigger, as a fraction of BMSY.
    ftarget : float
        The target F, as a fraction of FMSY.
    depletion : float or sequence of float
        Biomass targets or limits at which to find F, as shares of `ssb0`; 0.4 gives "ssb40".
    landings : bool
        Whether the yield is the retained catch, and not all dead catch.

    Returns
    -------
    xarray.Dataset
        By bootstrap: `ssb0`, `msy`, `ssb_msy`, `blim`, `btrigger`; the kinds of unfished SSB
        (`virgin`, `equilibrium_unfished`, `benchmark_unfished`); and figures of the assessed
        history, such as `ssb_median`. By bootstrap and `point` (such as "current", "msy", "spr30"
        or "f0.1"): `f_multiplier`, `mean_f`, `spr`, `yield_per_recruit`, and the equilibrium
        `recruits`, `ssb` and `catch`. The attribute `ssb0_kind` says which kind `ssb0` is.
        `warnings` and `notes` have one a line.

    Examples
    --------
    >>> import fishcast
    >>> assessment = fishcast.example.assessment()
    >>> points = fishcast.refpoints(assessment, years="2002-2004", spr=0.3)
    >>> round(float(points["spr"].sel(point="spr30").median()), 3)
    0.3
    """
    ratios, targets = _shares("spr", spr), _shares("depletion", depletion)
    blim, btrigger, ftarget = map(plain, (blim, btrigger, ftarget))
    shares = (blim, btrigger, ftarget)
    if (
        not all(isinstance(one, Real) and 0 <= float(one) < np.inf for one in shares)
        or blim > btrigger
    ):
        raise FishcastError("blim, btrigger and ftarget are shares, with blim at most btrigger.")
    given = Overrides(
        years,
        mean,
        biology_years,
        average,
        recruitment,
        f_ages,
        ssb_per_recruit,
        benchmark,
        landings,
    )

    kind, notes = "benchmark_unfished" if benchmark else "equilibrium_unfished", []

    def of_member(member: Assessment) -> xr.Dataset:
        basis = basis_of(member, scenario, given)
        multipliers = _multipliers(basis, ratios, ftarget, blim, targets)
        points = _equilibria_at_points(basis, multipliers, blim, btrigger)
        kinds = {**unfished.as_assessed(member), kind: basis.unfished}
        meanings = {"ssb0": unfished.MEANINGS[kind], **unfished.MEANINGS}
        by_kind = {
            name: described(["bootstrap"], values, _units(member), meanings[name])
            for name, values in {"ssb0": basis.unfished, **kinds}.items()
        }
        notes.extend([unfished.note_on_kinds(member, kinds), *notes_on(basis, benchmark=benchmark)])
        if benchmark and not landings:
            warn_of_disagreement(basis)
        return xr.Dataset(by_kind).assign(points).assign(_history(member))

    with collecting() as warnings:
        points = over_members(assessment, of_member, scenario)
        _warn_of_gaps(points)
    return points.assign_attrs(
        ssb0_kind=kind, warnings=joined_warnings(*warnings), notes=joined_warnings(*notes)
    )


def yield_curve(
    assessment: Stocks,
    scenario: Scenario | None = None,
    *,
    years: Ranges | None = None,
    mean: Mean = "geometric",
    biology_years: Ranges | None = None,
    average: Average = "mean",
    recruitment: Recruitment | None = None,
    ssb_per_recruit: PerRecruit = "assessment",
    benchmark: bool = False,
    f_ages: Ranges | None = None,
    multipliers: Sequence[float] | None = None,
    landings: bool = False,
) -> xr.Dataset:
    """Equilibrium yield, SSB and per-recruit figures over a range of F.

    Parameters
    ----------
    assessment : Assessment or Ensemble
        The stock, as `read_assessment` or `read_ensemble` returns it.
    scenario : Scenario, optional
        The scenario whose last year gives the F, biology and recruitment. Without one, they are
        those of the last assessed year. The arguments below can replace each of them.
    years : int, str or sequence, optional
        The assessed years, such as "2002-2004", whose mean F at age is the reference F.
    mean : {"geometric", "arithmetic"}
        The kind of mean over `years`.
    biology_years : int, str or sequence, optional
        The assessed years over which biology is averaged.
    average : {"mean", "median"}
        The kind of average over `biology_years`.
    recruitment : Curve or mapping, optional
        The stock-recruit curve: a fitted one, or the keys of a `[[recruitment]]` table.
    ssb_per_recruit : {"assessment", "biology"}
        The curve's unfished SSB per recruit, φ0. With "biology" it is that of the chosen biology,
        and R0 and steepness stay as they are.
    benchmark : bool
        Whether to take biology, selectivity, relative F and the curve from the assessment's own
        definition of its reference points, in place of `scenario` and the arguments above.
    f_ages : int, str or sequence, optional
        The ages that `mean_f` averages over; by default the scenario's, or all.
    multipliers : sequence of float, optional
        The multiples of the reference F. By default there are 101, from no fishing to an SPR of 5%,
        or to 1.2 if that is further.
    landings : bool
        Whether the yield is the retained catch, and not all dead catch.

    Returns
    -------
    xarray.Dataset
        `mean_f`, `spr`, `yield_per_recruit`, and the equilibrium `recruits`, `ssb` and `catch`, by
        bootstrap and `f_multiplier`. The attribute `warnings` has one a line.

    Examples
    --------
    >>> import fishcast
    >>> assessment = fishcast.example.assessment()
    >>> curve = fishcast.analysis.yield_curve(assessment, multipliers=[0, 0.5, 1])
    >>> float(curve["spr"].sel(f_multiplier=0).median())
    1.0
    """
    given = Overrides(
        years,
        mean,
        biology_years,
        average,
        recruitment,
        f_ages,
        ssb_per_recruit,
        benchmark,
        landings,
    )
    grid = np.zeros(0) if multipliers is None else _checked_grid(multipliers)

    def of_member(member: Assessment) -> xr.Dataset:
        nonlocal grid
        basis = basis_of(member, scenario, given)
        if not grid.size:
            stock = basis.stock
            far = stock.multiplier_leaving(0.05 * basis.unfished_per_recruit)
            end = np.median(np.fmin(far, stock.highest_multiplier / 4))
            grid = np.linspace(0, max(float(f"{end:.2g}"), 1.2), 101)
        return xr.Dataset(_equilibria(basis, list(grid), "f_multiplier"), {"f_multiplier": grid})

    with collecting() as warnings:
        curves = over_members(assessment, of_member, scenario)
    return curves.assign_attrs(warnings=joined_warnings(*warnings))


def _shares(name: str, given: float | Sequence[float]) -> list[float]:
    shares = np.atleast_1d(given).tolist()
    if not all(isinstance(share, int | float) and 0 < share <= 1 for share in shares):
        raise FishcastError(f"{name} {given} must be above 0 and at most 1; 30% is 0.3.")
    return list(shares)


def _checked_grid(multipliers: Sequence[float]) -> Floats:
    try:
        grid = np.array(multipliers, dtype=float, ndmin=1)
    except (TypeError, ValueError):
        grid = np.zeros(0)
    if grid.ndim > 1 or not grid.size or not np.all((grid >= 0) & (grid < np.inf)):
        raise FishcastError("multipliers must hold at least one number, and none below 0.")
    return grid


def _multipliers(
    basis: Basis, ratios: list[float], ftarget: float, blim: float, targets: list[float]
) -> dict[str, Floats]:
    stock = basis.stock
    phi = basis.unfished_per_recruit
    from_curve = {}
    if basis.curve is not None:
        msy = basis.msy_multiplier
        from_curve = {"msy": msy, "target": ftarget * msy}
        levels = {"blim": blim * basis.at_msy.ssb}
        levels |= {f"ssb{100 * share:g}": share * basis.unfished for share in targets}
        from_curve |= {name: multiplier_at_ssb(stock, basis, ssb) for name, ssb in levels.items()}
    from_past = {}
    if basis.assessment._has_history:
        survival = _median_survival(as_fitted(basis.assessment))
        from_past = {"fmed": stock.multiplier_leaving(1 / survival)}
    return {
        "current": np.full(len(phi), 0.0 if basis.closed else 1.0),
        **from_curve,
        **{f"spr{100 * ratio:g}": stock.multiplier_leaving(ratio * phi) for ratio in ratios},
        "f0.1": multiplier_at_f01(stock),
        "fmax": stock.multiplier_maximising(lambda multiplier: stock.per_recruit(multiplier).catch),
        **from_past,
    }


def _median_survival(assessment: Assessment) -> Floats:
    """The median over assessed years of recruits ÷ the SSB that spawned them."""
    past = assessment.data[["recruits", "ssb"]].sel(year=slice(None, assessment.last_year))
    parents = past["ssb"].shift(year=int(assessment.data.attrs["recruitment_lag"]))
    survival = (past["recruits"] / parents.where(parents > 0)).median("year")
    return survival.where(survival > 0).values


def _equilibria(basis: Basis, multipliers: list[Any], dim: str) -> dict[str, Described]:
    """The equilibrium at each multiplier, as (bootstrap, dim)."""
    phi, columns = basis.unfished_per_recruit, []
    for multiplier in multipliers:
        each = basis.stock.per_recruit(multiplier)
        stock = basis.stock.at_equilibrium(basis, multiplier)
        columns.append((basis.mean_f(multiplier), each.ssb / phi, each.catch, *stock[:3]))
    kind = "retained" if basis.landings else "dead"
    meanings = {
        "mean_f": ("1/year", "F, averaged over the chosen ages"),
        "spr": ("1", "SSB per recruit, over that without fishing"),
        "yield_per_recruit": ("kg", f"{kind} catch for each recruit"),
        "recruits": ("thousands", "recruits at equilibrium"),
        "ssb": (_units(basis.assessment), "SSB at equilibrium"),
        "catch": ("t", f"{kind} catch a year at equilibrium"),
    }
    return {
        name: described(["bootstrap", dim], np.stack(values, axis=1), *meanings[name])
        for name, values in zip(meanings, zip(*columns, strict=True), strict=True)
    }


def _equilibria_at_points(
    basis: Basis, multipliers: dict[str, Floats], blim: float, btrigger: float
) -> xr.Dataset:
    units = _units(basis.assessment)
    msy = basis.at_msy
    headline = {
        "msy": (msy.catch, "t", "maximum sustainable yield" + " of landings" * basis.landings),
        "ssb_msy": (msy.ssb, units, "SSB at MSY"),
        "blim": (blim * msy.ssb, units, f"Blim, {blim:g} of SSB at MSY"),
        "btrigger": (btrigger * msy.ssb, units, f"Btrigger, {btrigger:g} of SSB at MSY"),
    }
    factors = np.stack(list(multipliers.values()), axis=1)
    return xr.Dataset(
        {
            **{name: described(["bootstrap"], *figure) for name, figure in headline.items()},
            "f_multiplier": described(["bootstrap", "point"], factors, "1", "multiple of the F"),
            **_equilibria(basis, list(multipliers.values()), "point"),
        },
        {"point": list(multipliers)},
    )


def _history(assessment: Assessment) -> dict[str, xr.DataArray]:
    units = _units(assessment)
    past = assessment.data["ssb"].reset_coords(drop=True).drop_vars("bootstrap")
    past = past.sel(year=slice(None, assessment.last_year))
    if assessment._has_history:
        series = unfished_history(assessment)
    else:
        past = past.copy(data=(series := np.full(past.shape, np.nan)))
    figures = {
        "ssb_median": (past.median("year"), "median SSB of the assessed years"),
        "ssb_lowest": (past.min("year"), "lowest SSB of the assessed years"),
        "dynamic_unfished": (past.copy(data=series), "SSB had there never been any fishing"),
    }
    return {
        name: values.assign_attrs(units=units, long_name=meaning)
        for name, (values, meaning) in figures.items()
    }


def _units(assessment: Assessment) -> str:
    return str(assessment.data.attrs.get("ssb_units", "t"))


def _warn_of_gaps(points: xr.Dataset) -> None:
    rising = f"still rises at an F of {HIGHEST_F:g} a {ModelYear.of(points).name}"
    reasons = {
        "msy": f"the yield is nil at every F, has no bound, or {rising}",
        "f0.1": "the slope of yield per recruit never falls to a tenth",
        "fmax": f"yield per recruit {rising}",
        "fmed": "no F balances the median of past recruits for each unit of SSB",
    }
    for point, factors in zip(points["point"].values, points["f_multiplier"].values.T, strict=True):
        if (missing := np.isnan(factors)).any() and point not in ("target", "blim"):
            numbers = describe(points["bootstrap"].values[missing])
            where = "" if missing.all() else f" in bootstrap {numbers}"
            reason = reasons.get(point, "no F brings SSB to that level")
            warn(f"there is no {point}{where}: {reason}.")
