"""A result's runs set beside what other fishing would have made of them."""

import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import groupby

import numpy as np
import xarray as xr

from fishcast import __version__
from fishcast._support.arraytypes import Flags, Floats, Integers
from fishcast._support.errors import FishcastError, collecting, warn
from fishcast._support.ranges import describe
from fishcast.analysis import variants
from fishcast.analysis.provenance import require_own_assessment
from fishcast.analysis.reference_points.applied_f import Applied, f_over_fmsy
from fishcast.analysis.reference_points.basis import (
    Basis,
    NoFishingError,
    bases_by_year,
    plan_of,
    require_pattern,
)
from fishcast.analysis.runs import Runs, by_scenario
from fishcast.analysis.stocks import Stocks, members_of
from fishcast.analysis.variables import described
from fishcast.assessment.assessment import Assessment
from fishcast.assessment.unfished import benchmark_unfished
from fishcast.engine.gate import admit
from fishcast.engine.plan.plan import Plan
from fishcast.engine.projector import BriefProjector
from fishcast.recruits.blend import form_of
from fishcast.scenario.scenario import Scenario, quotas_of

_NODES = 33  # slopes at which BMSY is found exactly, where the runs have more than this many


class Rerun:
    """The runs of one result, with the assessment that they came from. Arrays are (run, year)."""

    def __init__(self, runs: Runs, assessment: Stocks) -> None:
        self._runs, self.scenario = runs, runs.scenario
        self._members = members = members_of(assessment, self.scenario)
        admit(assessment)
        self._projector = BriefProjector(assessment)
        self._rows = runs.rows_in(np.concatenate([m.bootstraps for m in members]), "the assessment")
        require_own_assessment(runs.result, members)

    @cached_property
    def _bases(self) -> list[dict[int, Basis]]:
        """For each model, what reference points rest on in each year of the result."""
        every_year = (bases_by_year(plan_of(member, self.scenario)) for member in self._members)
        return [{year: bases[year] for year in self._runs.years.tolist()} for bases in every_year]

    def by_year(self, figure: Callable[[Basis], Floats]) -> Floats:
        """A figure by bootstrap, each year's from that year's biology, pattern of F and curve."""
        return self._by_bootstrap(figure)[self._rows]

    def _by_bootstrap(self, figure: Callable[[Basis], Floats]) -> Floats:
        return np.concatenate(
            [np.stack([*map(figure, bases.values())], axis=1) for bases in self._bases]
        )

    def bmsy(self) -> Floats:
        """SSB at MSY."""
        return self.by_year(lambda basis: require_pattern(basis).bmsy)

    def benchmark_unfished(self) -> Floats:
        """The benchmark's unfished SSB, which is the same in all years."""
        return np.concatenate([*map(benchmark_unfished, self._members)])[self._rows, None]

    def has_msy(self) -> bool:
        """Whether every bootstrap has an MSY in every year; warns if not."""
        lacking = f'scenario "{self.scenario.name}" has no Kobe probabilities, because'
        try:
            missing = np.isnan(self._by_bootstrap(lambda basis: require_pattern(basis).bmsy))
        except NoFishingError:
            warn(f"{lacking} it has no pattern of F to scale to FMSY.")
            return False
        if missing.any():
            numbers = np.concatenate([member.bootstraps for member in self._members])
            warn(
                f"{lacking} bootstrap {describe(numbers[missing.any(axis=1)])} has no MSY in"
                f" {describe(self._runs.years[missing.any(axis=0)])}. `fishcast refpoints"
                " --scenario` says why, for the scenario's last year."
            )
        return not missing.any()

    def project(self, scenario: Scenario, keep: Sequence[str] = ()) -> Runs:
        """The same runs and years under another scenario."""
        # A batch numbers its runs as its largest scenario does, so `run` itself will not do.
        bootstraps, replicates = map(self._runs.values, ("bootstrap", "replicate"))
        numbers = (bootstraps - 1) * scenario.replicates + replicates
        with collecting(silently=True):  # the result has its own warnings already
            result = self._projector.project(scenario, only=keep, runs=describe(numbers))
        return Runs(result.sel(run=numbers, year=self._runs.years))

    def _repeats(self, again: Runs) -> bool:
        return np.allclose(again.ssb, self._runs.ssb, rtol=1e-4)

    @cached_property
    def _other_release(self) -> str:
        """Why the runs cannot be followed, if another release made them and this one differs."""
        attrs = self._runs.result.attrs
        if (version := attrs.get("fishcast_version", __version__)) == __version__:
            return ""
        if "steered" in attrs:
            warn(
                f"fishcast {version} made this steered result, so its recruits cannot be checked"
                " against this release's. Run it again before using a threshold that follows runs."
            )
        elif not self._repeats(self.project(self.scenario)):
            return (
                f"fishcast {version} made the result, and {__version__} does not reproduce it"
                " (see docs/upgrading.md), so its runs cannot be followed. Project it again."
            )
        return ""

    def _require_same_runs(self) -> None:
        if self._other_release:
            raise FishcastError(self._other_release)

    def f_over_fmsy(self) -> Floats:
        """F ÷ FMSY, for the F that was applied: see `applied_f`."""
        runs, found = self._with_f(), np.empty(self._runs.ssb.shape)
        replicates, level = runs.values("replicate"), runs.values("mean_f", "year")[..., None]
        if self._steered_by_fleet and "f_at_age" in runs.result:
            f = runs.result["f_at_age"].transpose("run", "year", "fleet", ...)
            level = f.mean(f.dims[3:]).values
        for (member, own, rows), bases in zip(self._shares(), self._bases, strict=True):
            if own.any():
                with collecting(silently=True):
                    plan = Plan(member, self.scenario)
                rule, limits = (values[own] for values in self._multipliers(runs, plan))
                applied = Applied(rows, replicates[own], level[own], rule, limits)
                found[own] = f_over_fmsy(plan, bases, applied)
        return found

    def _multipliers(self, runs: Runs, plan: Plan) -> tuple[Floats, Floats]:
        """Those of the rule and of the limits; 1 where there are none, or they were not kept."""
        seasons, names, kept = plan.timing.seasons, plan.quotas.names, self._kept(runs)
        rule: Floats = np.ones(runs.ssb.shape)
        limits: Floats = np.broadcast_to(1.0, (*rule.shape, seasons, len(names)))
        if "rule_multiplier" in kept:
            rule = runs.values("rule_multiplier", "year")
        if "f_multiplier" in kept:
            # A batch has the limits of all its scenarios, and an ensemble all models' seasons.
            own = runs.result["f_multiplier"].sel(limit=names).isel(season=slice(seasons))
            limits = own.transpose("run", "year", "season", "limit").values
        return rule, limits

    @property
    def _steered_by_fleet(self) -> bool:
        rule = self.scenario.rule
        is_ruled = bool(rule and (rule.caps or rule.fleet_shares))
        return is_ruled or "by fleet" in self._runs.result.attrs.get("steered", "")

    @cached_property
    def _needed(self) -> list[str]:
        """The variables that tell what F was applied."""
        rule = self.scenario.rule
        needed = {
            "mean_f": True,
            "rule_multiplier": rule and rule.sets == "f",
            "f_multiplier": quotas_of(self.scenario),
            "f_at_age": self._steered_by_fleet,
        }
        return [name for name, is_needed in needed.items() if is_needed]

    def _kept(self, runs: Runs) -> list[str]:
        """Those of them that a result has. In a batch, another scenario's are NaN."""
        held = (name for name in self._needed if name in runs.result)
        return [name for name in held if runs.result[name].isel(run=0).notnull().any()]

    def _with_f(self) -> Runs:
        """The runs with those variables, projected again where the result did not keep them."""
        kept = self._kept(self._runs)
        if kept == self._needed:
            return self._runs
        if "steered" not in self._runs.result.attrs or "mean_f" not in kept:
            again = self.project(self.scenario, self._needed)
            if self._repeats(again):
                return again
        asked = [name for name in self._needed if name != "rule_multiplier"]
        cure = f"project it with keep={json.dumps(asked)}"
        if "mean_f" not in kept:
            self._require_same_runs()
            raise FishcastError(
                "the result is not what its scenario gives, as when a Simulation was steered, so"
                f" it cannot be projected again. For Kobe, {cure}."
            )
        warn(
            "the result does not say how limits or steering changed the pattern of F, so Kobe"
            f" judges its mean F on the scenario's pattern. To judge the applied F, {cure}."
        )
        return self._runs

    def floating_bmsy(self) -> Floats:
        """SSB at FMSY throughout, from the same start (Cooke, section 4)."""
        self._require_same_runs()
        free = variants.without_closures(variants.unmanaged(self.scenario))
        return self.project(variants.with_effort(free, fmsy=1)).ssb

    def pseudo_constant_bmsy(self) -> Floats:
        """BMSY if each year's stock-recruit parameters held for ever (Cooke, section 4)."""
        return self._by_member(_pseudo_constant)

    def dynamic_unfished(self) -> Floats:
        """SSB had there never been fishing, before the projection or in it."""
        return self._by_member(lambda plan, *runs: plan.unfished.ssb(*runs))

    def _by_member(self, follow: Callable[[Plan, Integers, Integers], Floats]) -> Floats:
        self._require_same_runs()
        found = np.empty(self._runs.ssb.shape)
        for member, own, rows in self._shares():
            if own.any():
                replicates = self._runs.values("replicate")[own]
                every_year = follow(plan_of(member, self.scenario), rows, replicates)
                found[own] = every_year[:, self._runs.years - self.scenario.first_year]
        return found

    def _shares(self) -> Iterator[tuple[Assessment, Flags, Integers]]:
        """Each model, which runs are its own, and the positions of their bootstraps in it."""
        first = 0
        for member in self._members:
            own = (self._rows >= first) & (self._rows < first + len(member.bootstraps))
            yield member, own, self._rows[own] - first
            first += len(member.bootstraps)


def _pseudo_constant(plan: Plan, rows: Integers, replicates: Integers) -> Floats:
    scenario = plan.scenario
    curves = {year: plan.recruitment.curve_in_force(year) for year in plan.years.tolist()}
    factors = plan.recruitment.variation(rows, replicates)
    for index, curve in enumerate(curves.values()):
        own = curve.take(rows)
        factors[:, index] *= np.stack([own.scale, own.stretch], axis=1)

    def unchanged(year: int) -> object:
        return id(plan.time_block_in(year)), form_of(curves[year])

    bmsy, bases = np.empty(factors.shape[:2]), bases_by_year(plan)
    for _, group in groupby(curves, unchanged):
        years = list(group)
        at, curve = np.subtract(years, scenario.first_year), curves[years[0]]
        basis = replace(bases[years[0]], curve=replace(curve, scale=1.0, stretch=1.0))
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
        table[:, column] = replace(basis, curve=basis.curve.varied(slope)).bmsy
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
