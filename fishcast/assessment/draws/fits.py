"""Bootstraps from a fit and from draws of its main quantities, such as a Hessian or MCMC gives."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import xarray as xr

from fishcast._support.arraytypes import Floats, Integers
from fishcast._support.errors import FishcastError, collecting
from fishcast.assessment.assessment import Assessment
from fishcast.assessment.benchmark import benchmark_of, has_benchmark
from fishcast.assessment.draws.histories import Drawn, Histories
from fishcast.assessment.draws.recording import dataset_of
from fishcast.assessment.equilibrium import Equilibrium, FishedStock
from fishcast.assessment.stock_recruit import assessment_curve_in, changes_over_time
from fishcast.assessment.vital_rates import vital_rates_in

_MORTALITIES = ("natural_mortality", "yearly_natural_mortality", "benchmark_natural_mortality")


class Quantities(NamedTuple):
    """What was drawn of a fit."""

    numbers: Integers  # (draw,): the bootstraps' numbers
    history: Drawn
    figures: dict[str, Floats]  # variables of `FIELDS`, each with the draw first
    origin: str


def redrawn(fit: Assessment, kept: xr.Dataset, drawn: Quantities) -> xr.Dataset:
    """The draws, with F and biology for the years of `kept`. `skipped` lists impossible ones."""
    history, values = drawn.history, dict(drawn.figures)
    per_recruit = np.ones(len(drawn.numbers))
    if len(history.mortality) > 1:
        factors = history.mortality.T
        values |= {name: _scaled(kept[name], factors) for name in _MORTALITIES if name in kept}
        ours, own = _unfished(fit, factors), _unfished(fit, factors[:1] ** 0)
        by_age = [
            one.numbers.reshape(len(one.ssb), -1, len(fit.ages)).sum(1) for one in (ours, own)
        ]
        older = (by_age[0] + 1e-300) / (by_age[1] + 1e-300)
        history, per_recruit = (
            history._replace(initial=history.initial * older.T),
            ours.ssb / own.ssb,
        )
    # Growth is held, so R0 takes up its error: an unfished stock must stay at the drawn SSB.
    level = values["ssb0"] / fit.data["ssb0"].values / per_recruit
    for name, factor in (
        ("r0", level),
        ("benchmark_r0", level),
        ("benchmark_ssb_per_recruit", per_recruit),
    ):
        if name in kept:
            values[name] = kept[name].values * factor
    made, possible = Histories(fit).make(history, kept)
    values |= made
    if not possible.any():
        raise FishcastError(
            f"no draw can take the catch of {fit.last_year}, so the uncertainty is too large for"
            " this method. Use bootstraps, or MCMC's reports for each draw."
        )
    if not possible.all():
        values = {name: array[possible] for name, array in values.items()}
    data = dataset_of(
        _with_settled_benchmark(fit, kept), values, drawn.numbers[possible], drawn.origin
    )
    data.attrs["skipped"] = "\n".join(
        f"bootstrap {number}: no stock of the drawn size can take the catch of {fit.last_year}."
        for number in drawn.numbers[~possible]
    )
    return _with_own_deviations(fit, data)


def _scaled(rates: xr.DataArray, factors: Floats) -> Floats:
    """M times `factors` (draw, cell). Where it is the same in all years, they share one copy."""
    values = rates.values[0]
    if values.ndim == 3 and (values == values[:1]).all():
        values = values[:1]
    return np.asarray(values * np.expand_dims(factors, tuple(range(1, values.ndim))))


def _unfished(fit: Assessment, factors: Floats) -> Equilibrium:
    """The stock for each recruit, under the first year's biology with `factors` on M."""
    biology = vital_rates_in(fit, int(fit.years[0])).take_vital_rates(np.zeros(len(factors), int))
    biology = replace(biology, mortality=biology.mortality * factors[:, None])
    return FishedStock(fit, biology).per_recruit()


def _with_settled_benchmark(fit: Assessment, kept: xr.Dataset) -> xr.Dataset:
    """With the relative F that the fit's own yield reveals, which no draw's would."""
    if has_benchmark(fit) and "relative F" in fit.data.attrs.get("benchmark_unstated", ""):
        with suppress(FishcastError), collecting(silently=True):
            kept = kept.assign(benchmark_f=kept["benchmark_f"].copy(data=benchmark_of(fit).f))
            if (level := benchmark_of(fit).apical_f) is not None:
                kept = kept.assign(benchmark_apical_f=kept["benchmark_apical_f"].copy(data=level))
            unstated = set(kept.attrs["benchmark_unstated"].splitlines()) - {"relative F"}
            kept = kept.assign_attrs(benchmark_unstated="\n".join(sorted(unstated)))
    return kept


def _with_own_deviations(fit: Assessment, data: xr.Dataset) -> xr.Dataset:
    """With the deviations that lead from each draw's curve and SSB to its recruits."""
    if "deviation" not in data:
        return data
    lag, spawned = int(data.attrs["recruitment_lag"]), data["deviation_year"].values
    inside = np.isin(spawned, fit.years) & np.isin(spawned + lag, fit.years)
    rows = spawned[inside] - fit.years[0]
    from_r0 = np.isin(data["era"].values[inside], ("early", "main"))
    from_r0 &= data.attrs.get("deviations_from") == "r0"

    def residuals(stock: Assessment) -> Floats:
        own = {name: variable.values for name, variable in stock.data.variables.items()}
        ssb, expected = own["ssb"][:, rows], own["r0"][:, None] * np.ones(len(rows))
        with suppress(FishcastError), collecting(silently=True):
            if changes_over_time(fit):
                curves = (assessment_curve_in(stock, year + lag) for year in spawned[inside])
                found = np.stack([one.recruits(ssb[:, at]) for at, one in enumerate(curves)], 1)
            else:
                found = assessment_curve_in(stock, fit.last_year).recruits(ssb)
            expected = np.where(from_r0, expected, found)
        bias = own["bias_adjustment"][:, inside] * own["sigma_r"][:, None] ** 2 / 2
        return np.asarray(np.log(own["recruits"][:, rows + lag] / expected) + bias)

    if not inside.any():
        return data
    deviations = data["deviation"].values.copy()
    with np.errstate(all="ignore"):
        ours = (
            residuals(Assessment(data)) - residuals(fit) + fit.data["deviation"].values[:, inside]
        )
    deviations[:, inside] = np.where(np.isfinite(ours), ours, deviations[:, inside])
    return data.assign(deviation=data["deviation"].copy(data=deviations))
