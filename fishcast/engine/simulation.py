"""`Simulation`: a projection that its caller takes forward, and steers, step by step."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from fishcast._support.display import Rows, Summarised, first_few
from fishcast._support.errors import FishcastError, collecting, joined_warnings
from fishcast._support.memory import require_memory
from fishcast._support.ranges import Ranges, whole
from fishcast._support.threads import share, thread_count
from fishcast.assessment.assessment import Assessment
from fishcast.engine import decisions, observation
from fishcast.engine.gate import checked_plan
from fishcast.engine.plan.fishing_mortality import fleet_flags
from fishcast.engine.plan.runs import RunRanges, Runs
from fishcast.engine.plan.variation.factors import product
from fishcast.engine.results import steering
from fishcast.engine.results.labels import Labels
from fishcast.engine.stepping import SteppedRuns, frozen
from fishcast.scenario.scenario import Scenario


class Simulation(SteppedRuns, Summarised):
    """A projection that you step through, for management strategy evaluation (MSE).

    All runs are stepped together. If no step changes the management, the result is that of
    `project`. Between steps the simulation stands at the very start of `year` and `season`, and
    that season's recruits have entered. The year after the last has no recruits.

    The arrays that it returns are read-only, and do not change with later steps. It can be copied,
    and pickled for the same version of fishcast to resume. Use each simulation from one thread at a
    time.

    Parameters
    ----------
    assessment : Assessment
        The operating model. For an ensemble, make one simulation for each member.
    scenario : Scenario
        The management proposal and its assumptions.
    threads : int, optional
        The number of cores to use; by default all. It does not change the result.
    keep : str or iterable of str
        Further variables to record, such as "numbers" or "f_multiplier", or "all".
    runs : int, str or iterable, optional
        The runs to project, such as 4711 or "1-100"; by default all. Each gives the same values as
        it does in the full projection.

    Examples
    --------
    Set one catch limit each year from a survey:

    >>> import fishcast
    >>> assessment = fishcast.example.assessment()
    >>> simulation = fishcast.Simulation(assessment, fishcast.example.scenario(), runs="1-4")
    >>> for _ in range(3):
    ...     survey = simulation.index(cv=0.2, ages="3+")
    ...     simulation.step(limits={"purse seine large": 0.02 * survey})
    >>> simulation.result()["year"].values.tolist()
    [2022, 2023, 2024]
    >>> branch = simulation.copy()
    >>> branch.step(f_multiplier=0.5)
    >>> simulation.year, branch.year
    (2025, 2026)
    """

    def __init__(
        self,
        assessment: Assessment,
        scenario: Scenario,
        *,
        threads: int | None = None,
        keep: str | Iterable[str] | None = (),
        runs: RunRanges | None = None,
    ) -> None:
        if not isinstance(assessment, Assessment):
            raise FishcastError("a Simulation takes one Assessment. Make one for each member.")
        thread_count(threads)
        plan = checked_plan(assessment, scenario, stepped=True)
        labels, chosen = Labels(plan, keep), Runs(assessment, scenario, runs)
        require_memory(2 * len(chosen) * labels.bytes_per_run, len(chosen))
        self._threads, self._step = threads, -1
        self._steered, self._warnings = (), ""
        self._build(labels, *chosen.located(slice(None)))
        self._advance(1, self._blocks.runs)

    @property
    def years(self) -> range:
        """The years that are still to be stepped through."""
        return range(self.year, self._plan.scenario.last_year + 1)

    @property
    def year(self) -> int:
        """The year in which the next step begins."""
        return self._plan.scenario.first_year + self._step // self._plan.timing.seasons

    @property
    def season(self) -> int:
        """The season in which the next step begins, from 1."""
        return self._step % self._plan.timing.seasons + 1

    @property
    def ssb(self) -> xr.DataArray:
        """Each run's latest SSB; its `year` says when that was."""
        timing = self._plan.timing
        spawned = (self.season - 1, 0) >= (timing.spawning_season, timing.spawning_time)
        year = self.year - (not (spawned and self.years))
        row = timing.past + timing.brood(year - self._plan.scenario.first_year)
        values = self._blocks.by_run(self._blocks.state.ssb[:, row : row + 1])[:, 0]
        return self._shown("ssb", values).assign_coords(year=year)

    @property
    def numbers(self) -> xr.DataArray:
        """Numbers at age now, in thousands."""
        cells = self._plan.cells
        by_cell = self._blocks.by_run(self._blocks.state.numbers)
        grouped = np.zeros((np.prod(cells.shape), len(by_cell)))
        for cell, group in enumerate(cells.group):
            grouped[group] += by_cell[:, cell]
        return self._shown("numbers", grouped.T)

    @property
    def remaining(self) -> xr.DataArray:
        """The remaining quota of each limit, not counting a period that is about to open."""
        self._require_step("remaining", self._step > 0)
        state = self._blocks.state
        left = state.remaining
        if len(self._blocks.runs.catch_error):  # then `remaining` holds the hidden error
            left = np.maximum(state.available - state.taken - state.quota_year_catch, 0)
        return self._shown("limit_available", self._blocks.by_run(left))

    @property
    def catch(self) -> xr.DataArray:
        """Dead catch by fleet, in t, in each year so far, including one that is under way."""
        values = self._buffers.out["catch"][:, : self._years_done]
        if self.season > 1:
            so_far = self._blocks.by_run(self._blocks.state.year_catch)
            values = np.concatenate([values, so_far[:, None]], axis=1)
        return self._shown("catch", values, self._plan.years[: values.shape[1]])

    def step(
        self,
        *,
        limits: Mapping[str, ArrayLike] | None = None,
        targets: Mapping[str, ArrayLike] | None = None,
        f_multiplier: ArrayLike | Mapping[Any, ArrayLike] | None = None,
        seasons: int | None = None,
    ) -> None:
        """Advance every run to the end of the year, or by some seasons.

        Each amount or multiplier is one number, or an array with a value for each run.

        Parameters
        ----------
        limits : mapping, optional
            New amounts for the scenario's catch limits, by name. An amount applies to the period
            that opens during this step, and to no other.
        targets : mapping, optional
            The same, for the scenario's catch targets.
        f_multiplier : array_like or mapping, optional
            Scales F during this step: for all fleets or, as a dictionary, by fleet or group.
        seasons : int, optional
            How many seasons to advance; by default the rest of the year.
        """
        count = self._plan.timing.seasons - self.season + 1 if seasons is None else whole(seasons)
        if not self.years:
            raise FishcastError(f"the simulation ended with {self.year - 1}. Call result().")
        left = self._blocks.program.steps - self._step
        if not isinstance(count, int) or not 1 <= count <= left:
            raise FishcastError(f"seasons is {count!r}. Give a whole number from 1 to {left}.")
        runs = self._blocks.runs
        asked = {"limit": limits, "target": targets}
        for kind, given in asked.items():
            if not isinstance(given, Mapping | None):
                raise FishcastError(f'give {kind}s by name, as {kind}s={{"name": amounts}}.')
        plan, steps = self._plan, slice(self._step, self._step + count)
        with collecting() as warnings:
            if limits or targets:
                amounts = decisions.amounts(plan, steps, asked, self._run_numbers)
                runs = runs._replace(asked_amount=amounts)
                asked = {kind: decisions.opening(plan, steps, one) for kind, one in asked.items()}
            if f_multiplier is not None:
                effort = decisions.effort(plan, f_multiplier, self._run_numbers)
                decisions.warn_if_targets_undo(plan, self._step, effort, runs.asked_amount)
                runs = runs._replace(asked_effort=effort)
        self._warnings = joined_warnings(self._warnings, *warnings)
        years = self.years[: (self.season + count - 2) // self._plan.timing.seasons + 1]
        self._steered += tuple(steering.steers(years, f_multiplier, asked))
        self._advance(count, runs)

    def index(
        self,
        *,
        cv: ArrayLike,
        name: str = "index",
        ages: Ranges | None = None,
        selectivity: ArrayLike | None = None,
        catchability: ArrayLike = 1.0,
        units: str = "biomass",
    ) -> xr.DataArray:
        """Simulate a survey index of the stock as it is now, with lognormal error of mean 1.

        Parameters
        ----------
        cv : array_like
            The error's coefficient of variation: one number, or one for each run.
        name : str
            The survey's name. Each name has its own errors, and gives the same value if it is asked
            for twice at one time.
        ages : int, str or sequence, optional
            The ages that the survey counts, such as "3+"; by default all.
        selectivity : array_like, optional
            The survey's selectivity, with a value for each of the assessment's ages.
        catchability : array_like
            The factor from the stock to the index: one number, or one for each run.
        units : {"biomass", "numbers"}
            What the survey measures.

        Returns
        -------
        xarray.DataArray
            The index of each run.
        """
        numbers = self._blocks.by_run(self._blocks.state.numbers[:, : len(self._plan.cells)])
        if (
            units == "biomass"
            and (hidden := self._plan.hidden).slots_of("stock_weight")
            and self.years
        ):
            factors = self._blocks.by_run(self._blocks.state.factors)
            numbers *= product(hidden, factors, self.season - 1, "stock_weight")[:, 0]
        true = observation.surveyed(self._now(), numbers, ages, selectivity, units)
        spread = decisions.by_run(cv, self._run_numbers, "cv", 100)
        true *= decisions.by_run(catchability, self._run_numbers, "catchability", 1e300)
        values = true * observation.survey_error(self._now(), name, spread)
        return frozen(xr.DataArray(values, self._run_coords, "run", name))

    def sample_catch(self, *, size: int, fleets: Ranges | None = None) -> xr.DataArray:
        """Sample the age composition of the last whole year's catch.

        The simulation must keep "catch_at_age".

        Parameters
        ----------
        size : int
            The number of fish in each run's sample.
        fleets : int, str or sequence, optional
            The fleets or groups whose catch is sampled; by default all.

        Returns
        -------
        xarray.DataArray
            Counts of fish by run and age. A run with no catch has no fish in its sample.

        Examples
        --------
        >>> import fishcast
        >>> assessment = fishcast.example.assessment()
        >>> scenario = fishcast.example.scenario().replace(last_year=2030, replicates=1)
        >>> simulation = fishcast.Simulation(assessment, scenario, runs="1-2", keep="catch_at_age")
        >>> simulation.step()
        >>> simulation.sample_catch(size=100).sum("age").values.tolist()
        [100, 100]
        """
        self._require_step("sample_catch", self._years_done > 0)
        if "catch_at_age" not in self._buffers.out:
            raise FishcastError('sample_catch needs Simulation(..., keep=["catch_at_age"]).')
        chosen = fleet_flags(self._plan.assessment, self._plan.scenario, fleets)
        caught = self._buffers.out["catch_at_age"][:, self._years_done - 1]
        counts = observation.age_sample(self._now(), caught, chosen, whole(size))
        coords = {**self._run_coords, "age": self._labels.coords["age"], "year": self.year - 1}
        return frozen(xr.DataArray(counts, coords, ("run", "age"), "sample", {"units": "fish"}))

    def result(self) -> xr.Dataset:
        """The results so far.

        Returns
        -------
        xarray.Dataset
            The dataset that `project` returns, for the years that are complete.
        """
        share(self._blocks.tasks_for(range(self._step, self._step), self._blocks.runs, 1), 1)
        buffers = self._buffers.until(self._years_done)
        buffers.complete()
        dataset = self._labels.dataset(buffers.out, buffers.rows, buffers.replicates)
        dataset.attrs["warnings"] = joined_warnings(dataset.attrs["warnings"], self._warnings)
        if self._steered:
            how = "yes, by fleet" if any(one.by_fleet for one in self._steered) else "yes"
            dataset.attrs["steered"] = f"{how}: the scenario alone does not reproduce this result"
            dataset.attrs["steering"] = steering.in_words(self._steered)
        return buffers.with_warnings(dataset)

    def copy(self) -> "Simulation":
        """Branch the simulation, to try another decision from the same point.

        Returns
        -------
        Simulation
            An independent simulation with the same random numbers.
        """
        self._require_whole()
        twin = object.__new__(Simulation)
        twin.__dict__.update(self.__dict__)
        twin._buffers = self._buffers.until(len(self._plan.years))
        twin._blocks = self._blocks.copy(twin._buffers.for_kernel()[-1])
        return twin

    def _summary(self) -> tuple[str, Rows]:
        scenario = self._plan.scenario
        state = f"at the start of {self.year}, season {self.season}" if self.years else "finished"
        return f'Simulation of "{scenario.name}"', [
            ("Runs", len(self._buffers.rows)),
            ("Years", f"{scenario.first_year}-{scenario.last_year}"),
            ("State", "a step failed or was interrupted" if self._broken else state),
            ("Limits", first_few([limit.name for limit in scenario.limits]) or "none"),
            ("Targets", first_few([target.name for target in scenario.targets])),
        ]

    def __copy__(self) -> "Simulation":
        return self.copy()

    def __deepcopy__(self, memo: dict[int, Any]) -> "Simulation":
        return self.copy()

    @property
    def _years_done(self) -> int:
        return self.year - self._plan.scenario.first_year

    def _now(self) -> observation.Moment:
        return observation.Moment(
            self._plan,
            self._buffers.rows,
            self._buffers.replicates,
            self.year,
            self.season,
        )

    def _require_step(self, what: str, known: bool) -> None:
        if not known:
            raise FishcastError(f"{what} is not known yet. Take a step first.")
