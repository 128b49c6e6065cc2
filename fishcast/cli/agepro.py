"""What `run` and `init` add for an AGEPRO input."""

import numpy as np
import xarray as xr

from fishcast._support.arraytypes import Floats
from fishcast._support.memory import require_memory
from fishcast._support.quantiles import weighted_quantiles
from fishcast.analysis.agepro import AgeproInput, findings, total_f
from fishcast.cli import terminal
from fishcast.io.agepro.case import Case

_NAMES = {"ssb": "SSB", "biomass": "Biomass", "catch": "Catch", "f": "F"}


def _unused(case: Case) -> list[str]:
    """A sentence on the sections that only shape AGEPRO's own output."""
    lenders = {one.keyword for key, one in case.at_age.items() if key != "MEAN_WEIGHT"}
    idle = [key for key in ("OPTIONS", "SCALE") if key in case.sections]
    idle += {"MEAN_WEIGHT"} & {case.at_age["MEAN_WEIGHT"].keyword} - lenders
    listed = ", ".join(f"[{key}]" for key in idle)
    return [f"Only AGEPRO's own output files use {listed}."] * bool(idle)


def scenario_file(found: AgeproInput, assessment: str) -> str:
    """The text that `init` writes."""
    case = found._translation.case
    remarks = [*findings(found), *_unused(case)]
    if reported := [f"[{key}]" for key in ("REFPOINT", "PERC") if key in case.sections]:
        remarks.append(f"For the figures of {' and '.join(reported)}, use `fishcast summary`.")
    return found._translation.text(assessment, "\n".join(remarks))


class Requested:
    """Gathers what [REFPOINT] and [PERC] ask for, a chunk of runs at a time."""

    def __init__(self, found: AgeproInput) -> None:
        self._found, self._case = found, found._translation.case
        case = self._case
        self._thresholds = {key: case.thresholds[key] for key in _NAMES if key in case.thresholds}
        names = self._thresholds if case.percentile is None else _NAMES
        self._series: dict[str, list[Floats]] = {name: [] for name in names}
        self.keep = ["f_multiplier"] * bool("f" in names and found.scenario.targets)

    def check_room(self, runs: int) -> None:
        """Refuse more runs than there is memory for."""
        require_memory(16 * runs * len(self._case.general.years) * len(self._series), runs)

    def add(self, chunk: xr.Dataset) -> None:
        """Take in the next runs."""
        for name, parts in self._series.items():
            values = total_f(self._case, chunk) if name == "f" else chunk[name].values
            parts.append(values.sum(axis=2) if name == "catch" else values.copy())

    def show(self) -> None:
        """Print those tables, and what a search found."""
        case, years = self._case, self._case.general.years
        series = {name: np.concatenate(parts) for name, parts in self._series.items()}
        if self._thresholds:
            above = [series[name] > value for name, value in self._thresholds.items()]
            shares = np.array([[*one.mean(axis=0), one.any(axis=1).mean()] for one in above]).T
            headers = [
                f"{_NAMES[name]} above\n{value:,.10g}{' t' * (name != 'f')}"
                for name, value in self._thresholds.items()
            ]
            rows = [
                [year, *(f"{share:.3f}" for share in row)]
                for year, row in zip([*years, "At least once"], shares, strict=True)
            ]
            terminal.say()
            terminal.table(["Year", *headers], rows, title="Probabilities")
        if case.percentile is not None:
            level = [case.percentile / 100]
            columns = [
                [terminal.figure(weighted_quantiles(year, level, None)[0]) for year in one.T]
                for one in series.values()
            ]
            headers = [_NAMES[name] + ", t" * (name != "f") for name in series]
            terminal.say()
            title = f"Percentile {case.percentile:g}"
            terminal.table(["Year", *headers], zip(years, *columns, strict=True), title=title)
        if lines := findings(self._found):
            terminal.say()
            terminal.say("\n".join(lines))
        for line in _unused(case):
            terminal.note(line)
