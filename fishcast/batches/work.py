"""One scenario's share of a batch: the same steps in this process and on a Dask worker."""

import hashlib
import json
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import xarray as xr

from fishcast import __version__
from fishcast._support.errors import FishcastError, collecting, joined_warnings
from fishcast._support.ranges import Ranges
from fishcast.assessment.assessment import Assessment
from fishcast.batches.summaries import summarise
from fishcast.scenario.scenario import Scenario

if TYPE_CHECKING:
    from fishcast.analysis.stocks import Stocks
    from fishcast.engine.projector import Projector


class Job(NamedTuple):
    """A scenario to compute, and its place in the batch."""

    position: int
    scenario: Scenario


class Outcome(NamedTuple):
    """What is left to save of a job, or why it failed."""

    summary: xr.Dataset | None = None
    result: xr.Dataset | None = None
    error: str = ""


@dataclass(frozen=True)
class Work:
    """What all the scenarios of a batch share."""

    assessment: "Stocks"
    keep: tuple[str, ...] = ()
    summaries_only: bool = False
    thresholds: tuple[float | str, ...] | None = None
    years: Ranges | None = None
    kobe: bool = False

    def prepare(self, scenario: Scenario, runs: list[int] | None = None) -> Any:
        """The scenario's projection, not yet run."""
        from fishcast.engine.project import prepare

        return prepare(self.assessment, scenario, keep=self.keep, runs=runs)

    def project(self, scenario: Scenario, threads: int | None) -> xr.Dataset:
        """The scenario's whole result, with the set-up that it shares with the one before."""
        from fishcast.engine.projector import BriefProjector

        if threads not in self._projectors:
            self._projectors[threads] = BriefProjector(self.assessment, threads=threads)
        return self._projectors[threads].project(scenario, keep=self.keep)

    @cached_property
    def _projectors(self) -> dict[int | None, "Projector"]:
        return {}

    def summarise(self, result: xr.Dataset, scenario: Scenario) -> xr.Dataset:
        """The result's summary, which keeps the warnings for whoever reads it later."""
        with collecting() as found:
            summary = summarise(
                result,
                thresholds=self.thresholds,
                years=self.years,
                assessment=self.assessment,
                kobe=self.kobe,
                scenario=scenario,
            )
        if self.kobe and "ssb_ratio" not in summary:
            raise FishcastError("it has no MSY, so no Kobe status. Leave out --kobe.")
        lines = [*result.attrs.get("warnings", "").splitlines(), *found]
        own = (line.removeprefix(f"{scenario.origin}: ") for line in lines)
        summary.attrs["warnings"] = joined_warnings(*own)
        return summary

    def compute(self, job: Job) -> Outcome:
        """A whole job on one thread, as a worker does it."""

        def steps() -> Outcome:
            result = self.project(job.scenario, 1)
            summary = self.summarise(result, job.scenario)
            return Outcome(summary, None if self.summaries_only else result)

        return attempt(steps)

    def fingerprints(self, scenario: Scenario) -> tuple[str, str]:
        """Digests of all that the scenario's result, and its summary, depend on."""
        keys = {key: value for key, value in scenario.to_dict().items() if key != "assessment"}
        result = _digest([__version__, self._checksum, keys, sorted(set(self.keep))])
        return result, _digest([result, self.thresholds, str(self.years), self.kobe])

    @cached_property
    def _checksum(self) -> str:
        stocks = self.assessment
        if isinstance(stocks, Assessment):
            return _checksum(stocks.data)
        members = [_checksum(member.data) for member in stocks.members]
        return _digest([members, np.asarray(stocks.weights).tolist(), list(stocks.names)])


def attempt(steps: Callable[[], Outcome]) -> Outcome:
    """The outcome of `steps`; whatever goes wrong with one scenario must not stop the others."""
    try:
        with collecting(silently=True):  # the summary has the warnings
            return steps()
    except FishcastError as error:
        return Outcome(error=str(error))
    except MemoryError:
        return Outcome(error="out of memory. Ask for fewer runs, years or variables.")
    except Exception as error:
        return Outcome(error=f"{type(error).__name__}: {error}")


def _digest(plain: Any) -> str:
    return hashlib.sha256(json.dumps(plain, sort_keys=True, default=str).encode()).hexdigest()


def _checksum(data: xr.Dataset) -> str:
    """Of the values themselves, so that an assessment changed in Python is noticed too."""
    attrs = {key: value for key, value in data.attrs.items() if key != "origin"}
    digest = hashlib.sha256(_digest(attrs).encode())
    for name in sorted(data.variables, key=str):
        variable = data.variables[name]
        digest.update(f"{name}{variable.dims}{variable.shape}".encode())
        if variable.dtype.kind in "OSUT":
            digest.update(_digest(variable.values.tolist()).encode())
            continue
        for part in np.atleast_2d(variable.values):  # a broadcast array is never copied whole
            digest.update(np.ascontiguousarray(part).data)
    return digest.hexdigest()
