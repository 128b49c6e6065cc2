"""Draws from posteriors.sso and derived_posteriors.sso, which `ss3 -mceval` writes."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from fishcast._support.arraytypes import Floats, Integers
from fishcast._support.errors import FishcastError, warn
from fishcast.io.ss3 import source
from fishcast.io.ss3.tables import number
from fishcast.io.ss3.uncertainty.estimates import USED, Estimate, Sample, label_of

_RERUN = "Run Stock Synthesis again with -mceval, and keep its files together."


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
    virgin, own = np.nanmedian(values.get("SSB_Virgin", np.nan)), estimates["SSB_Virgin"].value
    if not own / 3 < virgin < own * 3:
        warn(
            f"virgin SSB is about {virgin:,.0f} in {derived.path}, but {own:,.0f} in {report.name}."
            " Check that they are of the same model."
        )
    return Sample(values, chosen, "mcmc", parameters.checksum + derived.checksum)
