"""Draws from posteriors.sso and derived_posteriors.sso, which `ss3 -mceval` writes."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from fishcast._support.arraytypes import Floats, Integers
from fishcast._support.errors import FishcastError, warn
from fishcast.assessment.assessment import Assessment
from fishcast.io.ss3 import source
from fishcast.io.ss3.tables import number
from fishcast.io.ss3.uncertainty.estimates import USED, Estimate, Sample, label_of

_RERUN = "Run Stock Synthesis again with -mceval, and keep its files together."
_OF_NO_FIT = ("Iter", "Objective", "ForeRecr_", "Late_", "Impl_err_")  # a report may lack these
_SAMPLE, _FEW = 200, 10  # draws: enough to measure a spread, and too few
_SDS, _NEAR = 5, 0.1  # a report's log SSB is within so many SDs of its posterior, or so near


class Chain(NamedTuple):
    """One of the two files."""

    path: Path
    labels: list[str]
    rows: list[bytes]
    checksum: str

    def columns(self, chosen: Integers) -> dict[str, Floats]:
        """The iteration and the quantities in use, in the rows with these numbers."""
        wanted = [at for at, label in enumerate(self.labels) if not at or USED.match(label)]
        table = np.empty((len(wanted), len(chosen)))
        for draw, row in enumerate(chosen):
            words = self.rows[row - 1].split()
            if len(words) != len(self.labels):
                raise FishcastError(
                    f"{self.path} is cut short or damaged: draw {row} has {len(words)} values for"
                    f" {len(self.labels)} headings. {_RERUN}"
                )
            table[:, draw] = [number(words[at]) for at in wanted]
        return {self.labels[at]: values for at, values in zip(wanted, table, strict=True)}


def read_chain(path: Path) -> Chain:
    """The file, which has no rows unless MCMC was run."""
    stored, checksum = source.load(path)
    lines = [line for line in source.text_of(stored, path).splitlines() if line.strip()]
    header = next((at for at, line in enumerate(lines) if line.split()[0] == b"Iter"), None)
    if header is None:
        return Chain(path, [], [], checksum)
    return Chain(path, list(map(label_of, lines[header].split())), lines[header + 1 :], checksum)


def thinned(available: int, draws: int, place: Path) -> Integers:
    """The numbers, from 1, of `draws` that are evenly spread along a chain."""
    if draws > available:
        warn(f"{place} holds {available:,} MCMC draws, so there are that many, not {draws:,}.")
    count = min(draws, available)
    return np.arange(1, count + 1) * available // count


def posterior_sample(
    parameters: Chain, derived: Chain, report: Path, estimates: dict[str, Estimate], draws: int
) -> Sample:
    """Some of the chain's draws, which must be of the model in `report`."""
    if len(parameters.rows) != len(derived.rows):
        raise FishcastError(
            f"{parameters.path} has {len(parameters.rows):,} draws and {derived.path.name} has"
            f" {len(derived.rows):,}, so one is cut short or from another run. {_RERUN}"
        )
    chosen = thinned(len(derived.rows), draws, derived.path)
    tables = [chain.columns(chosen) for chain in (parameters, derived)]
    if not np.array_equal(tables[0].pop("Iter"), tables[1].pop("Iter")):
        raise FishcastError(
            f"{parameters.path} and {derived.path.name} are from different runs. {_RERUN}"
        )
    # A fit that skipped its forecast or benchmarks may lack those, but none of these.
    for chain, table in zip((parameters, derived), tables, strict=True):
        for label in table:
            if label not in estimates and label.startswith(("SR_", "NatM", "Main_", "Early_")):
                raise FishcastError(
                    f"{chain.path} is from another model than {report.name}: it has {label}, which"
                    f" the report lacks. {_RERUN}"
                )
    values = tables[0] | tables[1]
    return Sample(values, chosen, "mcmc", parameters.checksum + derived.checksum)


def warn_of_another_fit(
    chains: tuple[Chain, Chain], report: Path, estimates: dict[str, Estimate], fit: Assessment
) -> None:
    """Another model's report would lend the draws the wrong fleets and biology."""
    if sign := _other_parameter(chains[0], report, estimates) or _other_ssb(chains[1], report, fit):
        warn(
            f"{sign}. Check that they are of the same model: the draws take their catch, growth and"
            " selectivity from the report."
        )


def _other_parameter(parameters: Chain, report: Path, estimates: dict[str, Estimate]) -> str:
    for label in parameters.labels:
        if label not in estimates and not label.startswith(_OF_NO_FIT):
            return f"{parameters.path} has the parameter {label}, which {report.name} lacks"
    return ""


def _other_ssb(derived: Chain, report: Path, fit: Assessment) -> str:
    drawn = derived.columns(thinned(len(derived.rows), min(len(derived.rows), _SAMPLE), report))
    own = dict(zip(map(str, fit.years), fit.data["ssb"].values[0], strict=True))
    for when in (str(fit.last_year), *own):
        values = drawn.get(f"SSB_{when}", np.empty(0))
        if not len(logs := np.log(values[values > 0])) or not own[when] > 0:
            continue
        reach = max(_SDS * logs.std(), _NEAR) if len(logs) >= _FEW else np.log(3)
        if abs(np.log(own[when]) - np.median(logs)) > reach:
            return (
                f"SSB in {when} is about {np.exp(np.median(logs)):,.0f} in {derived.path}, but"
                f" {own[when]:,.0f} in {report.name}, far outside those draws"
            )
    return ""
