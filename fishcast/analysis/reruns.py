"""A result's runs set beside what other fishing would have made of them."""

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import groupby

import numpy as np
import xarray as xr

from fishcast._support.arraytypes import Floats, Integers
from fishcast._support.errors import FishcastError, warn
from fishcast._support.ranges import describe
from fishcast.analysis import variants
from fishcast.analysis.basis import Basis, NoFishingError, basis_in, plan_of, time_block_in
from fishcast.analysis.reference_points import msy_points
from fishcast.analysis.runs import Runs, by_scenario
from fishcast.analysis.stocks import Stocks, members_of
from fishcast.analysis.unfished import unfished_runs
from fishcast.analysis.variables import described
from fishcast.curves.curve import Curve
from fishcast.engine.plan.plan import Plan
from fishcast.engine.project import project
from fishcast.scenario.scenario import Scenario

_NODES = 33  # slopes at which BMSY is found exactly, where the runs have more than this many


class Rerun:
    """The runs of one result, with the assessment that they came from. Arrays are (run, year)."""

    def __init__(self, runs: Runs, assessment: Stocks) -> None:
        self._runs, self._assessment, self.scenario = runs, assessment, runs.scenario
        members = members_of(assessment)
        self._rows = runs.rows_in(np.concatenate([m.bootstraps for m in members]), "the assessment")
        if "past_ssb" not in runs.result:
            raise FishcastError(
                'the result has lost its "past_ssb", which shows what it was projected from.'
                " Pass the whole result, not a choice of its variables."
            )
        recorded = runs.result["past_ssb"].rename(assessed="bootstrap", past_year="year")
        for member in members:
            assessed = member.data["ssb"].sel(year=slice(member.last_year))
            ours, theirs = (
                side.values for side in xr.align(assessed, recorded.dropna("year", how="all"))
            )
            if not ours.size or np.any(np.abs(ours - theirs) > 1e-5 * ours):
                raise FishcastError(
                    "the result came from another assessment: their past SSB differs."
                    " Give the one that it was projected from."
                )

    @cached_property
    def points(self) -> xr.Dataset:
        """MSY and what follows from it, by bootstrap, in the scenario's last year."""
        return msy_points(self._assessment, self.scenario)

    def has_msy(self) -> bool:
        """Whether every bootstrap has an MSY; warns if not."""
        lacking = f'scenario "{self.scenario.name}" has no Kobe probabilities, because'
        try:
            points = self.points
        except NoFishingError:
            warn(f"{lacking} it has no pattern of F to scale to FMSY.")
            return False
        missing = points["bootstrap"].values[points["msy"].isnull().values]
        if missing.size:
            warn(
                f"{lacking} bootstrap {describe(missing)} has no MSY."
                " `fishcast refpoints --scenario` says why."
            )
        return not missing.size

    def project(self, scenario: Scenario, keep: Sequence[str] = ()) -> Runs:
        """The same runs and years under another scenario."""
        # A batch numbers its runs as its largest scenario does, so `run` itself will not do.
        bootstraps, replicates = map(self._runs.values, ("bootstrap", "replicate"))
        numbers = (bootstraps - 1) * scenario.replicates + replicates
        result = project(self._assessment, scenario, keep=keep, runs=describe(numbers))
        return Runs(result[["ssb", *keep]].sel(run=numbers, year=self._runs.years))

    def mean_f(self) -> Floats:
        """The runs' F, which is projected again where the result did not keep it."""
        if (
            "mean_f" in self._runs.result
            and np.isfinite(kept := self._runs.values("mean_f", "year")).all()
        ):
            return kept
        return self._repeat(["mean_f"]).values("mean_f", "year")

    def _repeat(self, keep: Sequence[str] = ()) -> Runs:
        again = self.project(self.scenario, keep)
        if not np.allclose(again.ssb, self._runs.ssb, rtol=1e-4):
            raise FishcastError(
                "the result is not what its scenario gives, as when a Simulation was steered, so"
                ' it cannot be projected again. For Kobe, project it with keep=["mean_f"].'
            )
        return again

    def floating_bmsy(self) -> Floats:
        """SSB at FMSY throughout, from the same start (Cooke, section 4)."""
        free = variants.without_closures(variants.unmanaged(self.scenario))
        return self.project(variants.with_effort(free, fmsy=1)).ssb

    def pseudo_constant_bmsy(self) -> Floats:
        """BMSY if each year's stock-recruit parameters held for ever (Cooke, section 4)."""
        return self._by_member(_pseudo_constant)

    def dynamic_unfished(self) -> Floats:
        """SSB had there never been fishing, before the projection or in it."""
        if self.scenario.start is None:
            return self._by_member(unfished_runs)
        closed = variants.with_effort(variants.unmanaged(self.scenario), closed=True)
        return self.project(closed.replace(start={"equilibrium": 0})).ssb

    def _by_member(self, follow: Callable[[Plan, Integers, Integers], Floats]) -> Floats:
        found, first = np.empty(self._runs.ssb.shape), 0
        for member in members_of(self._assessment):
            own = (self._rows >= first) & (self._rows < first + len(member.bootstraps))
            if own.any():
                plan = plan_of(member, self.scenario)
                replicates = self._runs.values("replicate")[own]
                every_year = follow(plan, self._rows[own] - first, replicates)
                found[own] = every_year[:, self._runs.years - self.scenario.first_year]
            first += len(member.bootstraps)
        return found


def _pseudo_constant(plan: Plan, rows: Integers, replicates: Integers) -> Floats:
    scenario = plan.scenario
    curves = {
        year: plan.curve_in(year) for year in range(scenario.first_year, scenario.last_year + 1)
    }
    factors = plan.recruitment.variation(rows, replicates)
    for index, curve in enumerate(curves.values()):
        own = curve.take(rows)
        factors[:, index] *= np.stack([own.scale, own.stretch], axis=1)

    def unchanged(year: int) -> object:
        return id(time_block_in(plan, year)), curves[year].kind, curves[year].parameters.tobytes()

    bmsy = np.empty(factors.shape[:2])
    for _, group in groupby(curves, unchanged):
        years = list(group)
        at, curve = np.subtract(years, scenario.first_year), curves[years[0]]
        basis = basis_in(plan, years[0], Curve(curve.kind, curve.parameters))
        bmsy[:, at] = _bmsy_by_slope(basis, rows, factors[:, at, 0])
    return bmsy * factors[..., 1]  # BMSY is proportional to K


def _bmsy_by_slope(basis: Basis, rows: Integers, slopes: Floats) -> Floats:
    """BMSY with the curve's a multiplied by each of `slopes` (run, year)."""
    assert basis.curve is not None
    distinct = {row: np.unique(slopes[rows == row]) for row in np.unique(rows)}
    count = min(max(map(len, distinct.values())), _NODES)
    nodes = np.ones((len(basis.f), count))
    for row, values in distinct.items():
        spread = np.linspace(values[0] ** 0.5, values[-1] ** 0.5, count) ** 2
        nodes[row] = (
            spread if len(values) > count else np.pad(values, (0, count - len(values)), "edge")
        )
    table = np.empty_like(nodes)
    for column, slope in enumerate(nodes.T):
        curve = basis.curve.varied(slope)
        at_msy = basis.stock.at_equilibrium(curve, basis.stock.multiplier_at_msy(curve)).ssb
        table[:, column] = np.where(basis.stock.at_equilibrium(curve, 0).ssb == 0, 0, at_msy)
    bmsy = np.empty_like(slopes)
    for row in distinct:
        bmsy[rows == row] = np.interp(slopes[rows == row], nodes[row], table[row])
    return bmsy


@by_scenario
def moving_refpoints(result: xr.Dataset, assessment: Stocks) -> xr.Dataset:
    """Dynamic reference points, which follow each run's own recruitment.

    Parameters
    ----------
    result : xarray.Dataset
        What `project`, `open_result` or `open_batch` returns. A batch gives an answer for each
        scenario.
    assessment : Assessment or Ensemble
        The assessment that was projected.

    Returns
    -------
    xarray.Dataset
        By run and year: `dynamic_unfished`, the SSB had there never been fishing (dynamic B0);
        `floating_bmsy`, the SSB under FMSY throughout; and `pseudo_constant_bmsy`, the BMSY if that
        year's stock-recruit parameters held for ever.

    Examples
    --------
    >>> import fishcast
    >>> assessment = fishcast.example.assessment()
    >>> scenario = fishcast.example.scenario().replace(last_year=2030, replicates=1)
    >>> result = fishcast.project(assessment, scenario, runs="1-20")
    >>> points = fishcast.analysis.moving_refpoints(result, assessment)
    >>> bool((points["dynamic_unfished"] > result["ssb"]).all())
    True
    """
    runs = Runs(result)
    rerun = Rerun(runs, assessment)
    paths = {
        "dynamic_unfished": (rerun.dynamic_unfished(), "SSB had there never been any fishing"),
        "floating_bmsy": (rerun.floating_bmsy(), "SSB at FMSY throughout"),
        "pseudo_constant_bmsy": (rerun.pseudo_constant_bmsy(), "BMSY if this year held for ever"),
    }
    return xr.Dataset(
        {
            name: described(["run", "year"], values, runs.ssb_units, meaning)
            for name, (values, meaning) in paths.items()
        },
        runs.labels(),
    )
