"""The batch folder, a stored format.

    batch.json          the format's version, the settings, and each scenario's name and files
    scenarios.csv       the same list, with what has finished, for people and for R
    NAME-PRINT.nc       each scenario's result, unless the batch keeps only summaries
    summaries/NAME-PRINT.json
    superseded/         files of scenarios that have since changed or left the batch
    .lock               there only while a batch runs, to keep a second one out

PRINT is a fingerprint of all that the file depends on, fishcast's version included, and files
appear atomically. So a scenario is finished exactly when its files exist, however the last attempt
ended.
"""

import json
import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
import xarray as xr
from pydantic import BaseModel, StringConstraints, ValidationError

from fishcast import __version__
from fishcast._support.atomic import InUseError, write_text
from fishcast._support.charsets import read_text
from fishcast._support.errors import FishcastError, warn
from fishcast._support.locks import exclusive
from fishcast._support.paths import AnyPath
from fishcast._support.text import write_csv
from fishcast.batches.files import is_whole, opened
from fishcast.batches.lazy import RECORDED, stack

FORMAT_VERSION = 1
MANIFEST = "batch.json"
_LIST = "scenarios.csv"
_SUPERSEDED = "superseded"
_SAME_IN_ALL = ("fleet_name", "ssb0")
_OWN_ATTRIBUTES = ("name", "seed", *RECORDED)

_File = Annotated[str, StringConstraints(pattern=r"^([a-z0-9-]+\.nc|summaries/[a-z0-9-]+\.json)$")]


class Entry(BaseModel):
    """One scenario of a batch. Its files are relative to the folder."""

    name: str
    levels: dict[str, int | float | str] = {}
    result: _File | None = None
    summary: _File | None = None
    error: str = ""

    @property
    def files(self) -> list[str]:
        """The files that it has when it is finished."""
        return [file for file in (self.result, self.summary) if file]


class Manifest(BaseModel):
    """What batch.json holds."""

    format: Literal["fishcast batch"] = "fishcast batch"
    format_version: int = FORMAT_VERSION
    summaries_only: bool
    scenarios: list[Entry]


def file_stem(name: str, fingerprint: str) -> str:
    """A name that every file system takes, whatever the scenario is called."""
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    stem = re.sub("[^a-z0-9]+", "-", letters)[:60].strip("-") or "scenario"
    return f"{stem}-{fingerprint[:16]}"


def read_manifest(folder: Path) -> Manifest:
    """The list of a batch's scenarios."""
    path = folder / MANIFEST
    if not path.is_file():
        raise FishcastError(f"{folder} is not a batch folder: it has no {MANIFEST}.")
    try:
        keys = json.loads(read_text(path))
        if keys["format"] == "fishcast batch" and keys["format_version"] > FORMAT_VERSION:
            raise FishcastError(
                f"{path} has format {keys['format_version']}, but this fishcast reads up to"
                f" {FORMAT_VERSION}. Upgrade fishcast."
            )
        return Manifest.model_validate(keys)
    except (json.JSONDecodeError, KeyError, TypeError, ValidationError):
        raise FishcastError(
            f"{path} is damaged, or is not a batch's. Remove it and run the batch again, which"
            " keeps the scenarios that are finished."
        ) from None


@contextmanager
def claimed(folder: Path) -> Iterator[None]:
    """Have the folder to oneself: another batch would set this one's files aside."""
    if folder.exists() and not folder.is_dir():
        raise FishcastError(f"{folder} is a file. Name a folder for the batch.")
    folder.mkdir(parents=True, exist_ok=True)
    refusal = f"another batch is running in {folder}. Wait until it ends, or name another folder."
    with exclusive(folder / ".lock", refusal):
        yield


def begin(folder: Path, manifest: Manifest) -> int:
    """Make the folder hold this batch. Returns how many earlier scenarios were set aside."""
    _check_list(folder / _LIST)
    earlier = read_manifest(folder).scenarios if (folder / MANIFEST).exists() else []
    (folder / "summaries").mkdir(parents=True, exist_ok=True)
    wanted = {file for entry in manifest.scenarios for file in entry.files}
    _warn_of_another_version(folder, earlier)
    set_aside = 0
    for entry in earlier:
        moved = [_move(folder, folder / _SUPERSEDED, file) for file in set(entry.files) - wanted]
        set_aside += any(moved)
    _write_manifest(folder, manifest)
    for file in wanted:
        if not (folder / file).exists():
            _move(folder / _SUPERSEDED, folder, file)
    _remove_leftovers(folder, wanted.union(*(entry.files for entry in earlier)))
    return set_aside


def _warn_of_another_version(folder: Path, earlier: list[Entry]) -> None:
    for file in (file for entry in earlier for file in reversed(entry.files)):
        with suppress(FishcastError), opened(folder / file, verify=False) as contents:
            if (version := contents.attrs.get("fishcast_version", __version__)) != __version__:
                warn(
                    f"{folder} was begun by fishcast {version}, whose results may differ from those"
                    f" of {__version__}. So all scenarios are projected again, and the earlier"
                    f" files move to {folder / _SUPERSEDED}. The manual's page docs/upgrading.md"
                    " lists the results that change."
                )
            return


def _check_list(path: Path) -> None:
    """A user's own table of variations may well have the name of the batch's list."""
    if path.is_file() and not re.match(r"\W*scenario\W+status\b", read_text(path)):
        raise FishcastError(
            f"{path} is not a batch's list of scenarios, which would replace it. Rename it, or"
            " save the batch in another folder."
        )


def _remove_leftovers(folder: Path, files: set[str]) -> None:
    """Remove what a killed attempt had written of these files."""
    names = [Path(file).name for file in files]
    for partial in [*folder.glob(".*.partial"), *folder.glob("summaries/.*.partial")]:
        start = partial.name[1:].rsplit(".", 2)[0]
        if len(start) > 16 and any(name.startswith(start) for name in names):
            partial.unlink(missing_ok=True)


def _move(source: Path, destination: Path, file: str) -> bool:
    if not (source / file).is_file():
        return False
    (destination / file).parent.mkdir(parents=True, exist_ok=True)
    (source / file).replace(destination / file)
    return True


def _write_manifest(folder: Path, manifest: Manifest) -> None:
    write_text(json.dumps(manifest.model_dump(), indent=1) + "\n", folder / MANIFEST)


def end(folder: Path, manifest: Manifest) -> None:
    """Record what has finished and what has failed."""
    _write_manifest(folder, manifest)
    varied = _varied(manifest.scenarios)
    rows = [
        {
            "scenario": entry.name,
            "status": status(folder, entry),
            **{key: entry.levels.get(key) for key in varied},
            "result": entry.result,
            "summary": entry.summary,
            "error": entry.error,
        }
        for entry in manifest.scenarios
    ]
    try:
        write_csv(pd.DataFrame(rows), folder / _LIST)
    except InUseError as error:  # no reason to stop a batch: the manifest holds the same
        error.kept.unlink(missing_ok=True)
        warn(
            f"{folder / _LIST} is open in another program, and so is out of date. Close it, and run"
            " the batch again, which keeps the scenarios that are finished."
        )


def status(folder: Path, entry: Entry) -> Literal["finished", "failed", "waiting"]:
    """How far a scenario has come."""
    if entry.files and all((folder / file).is_file() for file in entry.files):
        return "finished"
    return "failed" if entry.error else "waiting"


def is_saved(folder: Path, file: str | None) -> bool:
    """Whether one of a scenario's files is there and whole."""
    return file is not None and is_whole(folder / file)


def finished(folder: Path, manifest: Manifest) -> list[Entry]:
    """The scenarios that can be read, with a warning about the others."""
    done = [entry for entry in manifest.scenarios if status(folder, entry) == "finished"]
    if not done:
        raise FishcastError(f"{folder}: no scenario has finished. scenarios.csv there says why.")
    if lacking := missing(folder, manifest):
        names = ", ".join(f'"{name}"' for name in list(lacking)[:3]) + ", ..." * (len(lacking) > 3)
        warn(
            f"{folder}: {len(lacking)} of {len(manifest.scenarios)} scenarios failed or have not"
            f" run, and are left out: {names}. scenarios.csv there says why."
        )
    return done


def missing(folder: Path, manifest: Manifest) -> dict[str, str]:
    """Why each unfinished scenario is so, by name."""
    return {
        entry.name: entry.error or "it has not run yet."
        for entry in manifest.scenarios
        if status(folder, entry) != "finished"
    }


def open_batch(folder: AnyPath, *, summaries: bool = False) -> xr.Dataset:
    """Open the finished scenarios of a batch as one dataset.

    Values are read from disk only when they are used.

    Parameters
    ----------
    folder : path
        The folder that `batch` or `fishcast batch` wrote.
    summaries : bool
        Whether to open the summaries in place of the runs. A batch that saved only summaries always
        gives them.

    Returns
    -------
    xarray.Dataset
        The results along the dimension `scenario`, with a coordinate for each varied key. Where
        scenarios differ in years, limits or replicates, the gaps are NaN. The attribute `failed`
        holds, as JSON, the scenarios that were left out and why.

    Examples
    --------
    >>> import fishcast
    >>> assessment = fishcast.example.assessment()
    >>> scenario = fishcast.example.scenario().replace(last_year=2030, replicates=1)
    >>> _ = fishcast.batch(assessment, scenario, "seeds", grid={"seed": [1, 2]})
    >>> fishcast.open_batch("seeds", summaries=True)["p_above"].dims
    ('scenario', 'threshold', 'year')
    """
    folder = Path(folder).absolute()
    manifest = read_manifest(folder)
    entries = finished(folder, manifest)
    files = [str(entry.summary if summaries else entry.files[0]) for entry in entries]
    stacked = stack([folder / file for file in files], shared=_SAME_IN_ALL)
    labels = {key: _levels(entries, key) for key in _varied(entries)}
    labels |= {"scenario": np.array([entry.name for entry in entries], object)}
    labels |= {"file": np.array(files, object)}
    stacked = stacked.assign_coords({key: ("scenario", values) for key, values in labels.items()})
    attrs = {key: value for key, value in stacked.attrs.items() if key not in _OWN_ATTRIBUTES}
    stacked.attrs = {**attrs, "failed": json.dumps(missing(folder, manifest), ensure_ascii=False)}
    return stacked


def _varied(entries: list[Entry]) -> list[str]:
    return list(dict.fromkeys(key for entry in entries for key in entry.levels))


def _levels(entries: list[Entry], key: str) -> Any:
    """One key's values: numbers if all are, with NaN where it was left as it is; else text."""
    values = [entry.levels.get(key) for entry in entries]
    if any(isinstance(value, str) for value in values):
        return np.array(["" if value is None else str(value) for value in values], object)
    return np.array([np.nan if value is None else value for value in values])
