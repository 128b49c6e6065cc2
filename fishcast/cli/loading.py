"""Reads a command's assessment, and shows how that goes."""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from fishcast._support.errors import FishcastError, collecting
from fishcast.assessment.assessment import Assessment
from fishcast.cli import terminal
from fishcast.io.agepro.case import is_input
from fishcast.io.assessments.reading import read_assessment
from fishcast.io.paths import EXAMPLE_ASSESSMENT, Paths, input_files, is_ensemble, locate

if TYPE_CHECKING:
    from fishcast.analysis.agepro import AgeproInput
    from fishcast.assessment.ensemble import Ensemble
    from fishcast.scenario.scenario import Scenario

Stocks = TypeVar("Stocks", Assessment, "Ensemble")


def scenario_and_paths(
    scenario_path: Path | None, assessment_paths: Paths, example: bool
) -> tuple["Scenario", Paths]:
    """The scenario, or else the bundled one, and where its assessment is."""
    import fishcast.example
    from fishcast.io.scenarios import read_scenario

    if scenario_path and (found := agepro_input(scenario_path, assessment_paths or example)):
        return found.scenario, scenario_path
    scenario = read_scenario(scenario_path) if scenario_path else fishcast.example.scenario()
    paths = EXAMPLE_ASSESSMENT if example else assessment_paths or scenario.assessment
    if not paths:
        raise FishcastError(
            f'{scenario_path} names no assessment. Add assessment = "Report.sso" to it, or give'
            " --assessment PATH or --example."
        )
    return scenario, paths


def input_files_of(scenario: "Scenario | None", paths: Paths | None) -> list[Path]:
    """The files of a scenario and of an assessment, which no output may replace."""
    from fishcast.io.scenarios import scenario_files

    return [*(scenario_files(scenario) if scenario else ()), *(input_files(paths) if paths else ())]


def agepro_input(
    path: Path | None, other_stock: object = None, threads: int | None = None
) -> "AgeproInput | None":
    """An AGEPRO input with its search made, unless it is to be applied to some `other_stock`."""
    if path is None or other_stock or not is_input(path):
        return None
    from fishcast.analysis.agepro import read_agepro

    with terminal.progress("Reading"):
        return read_agepro(path, threads=threads)


def draws_of(results: Sequence[Path]) -> dict[str, Any]:
    """The arguments that read an assessment as the draws that the first result came from."""
    from fishcast.io.draw_requests import recorded_draws
    from fishcast.io.stored.results import open_result

    first = results[0]
    files = sorted(first.rglob("*.nc")) if first.is_dir() else [first]
    for file in (one for one in files if one.suffix.lower() == ".nc"):
        # The command itself says what is wrong with a result.
        with suppress(ValueError), collecting(silently=True), open_result(file) as result:
            return recorded_draws(result.attrs.get("assessment_origin", "{}"))
    return {}


def load_assessment(paths: Paths, **reading: Any) -> Assessment:
    """`read_assessment`, with a progress bar and a line on what was read."""
    return _load(read_assessment, paths, reading)


def load_stocks(paths: Paths, **reading: Any) -> "Assessment | Ensemble":
    """`load_assessment` for a command that also takes an ensemble."""
    if not is_ensemble(places := locate(paths)):
        return load_assessment(paths, **reading)
    from fishcast.io.assessments.ensembles import read_ensemble

    return _load(read_ensemble, places[0], reading)


def _load(read: Callable[..., Stocks], paths: Paths, reading: dict[str, Any]) -> Stocks:
    start, quietly = time.perf_counter(), reading.pop("quietly", False)
    with terminal.progress("Reading") as update:
        stocks = read(paths, progress=update, **reading)
    if (seconds := time.perf_counter() - start) > 1 and not quietly:
        how_many = terminal.count(len(stocks.bootstraps), "bootstrap")
        terminal.note(f"Read {how_many} in {terminal.duration(seconds)}.")
    return stocks
