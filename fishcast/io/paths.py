"""Which files a PATH stands for."""

import glob
import os
import re
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from fishcast._support.errors import FishcastError, did_you_mean, warn
from fishcast._support.paths import EXAMPLE, AnyPath, beside, expand_home
from fishcast._support.sheets import WORKBOOK_SUFFIXES
from fishcast._support.text import read_table
from fishcast.io.agepro.case import bootstrap_file, is_input
from fishcast.io.rfiles import split_choice

Paths = AnyPath | Iterable[AnyPath]

EXAMPLE_ASSESSMENT = Path(__file__).parents[1] / "example" / "bluefin.nc"
ENSEMBLE_HINT = "For an ensemble of different models, list them in a CSV file, and name that."
TABLE_SUFFIXES = (".csv", *WORKBOOK_SUFFIXES)
TABLE_FILES = (
    "numbers.csv",
    "biology.csv",
    "fishing.csv",
    "history.csv",
    "bootstraps.csv",
    "settings.csv",
    "covariance.csv",
)

_SAVED_TOGETHER = 60  # seconds
_COMPRESSED = re.compile(r"\.(gz|xz)$", re.IGNORECASE)
_REPORT = re.compile(r"[^.].*\.sso(\.gz|\.xz)?|report.*\.(gz|xz)", re.IGNORECASE)
MCMC_DRAW = re.compile(r"_mce_\d+", re.IGNORECASE)
_PEEL = re.compile(r"(retro(spective)?|peel)[-_ ]*\d+", re.IGNORECASE)
_OTHER_SS3_OUTPUT = re.compile(
    r"(^|[\W_])(compreport|cumreport|forecast[-_]report|covar|warnings?|echoinput|ss_summary"
    r"|parmtrace|checkup|rebuild|sis_table|posteriors|posterior_vectors|posterior_obj_func)"
    r"(?![a-z])",
    re.IGNORECASE,
)


def locate(paths: Paths) -> list[Path]:
    """The paths, which all exist. "example" is the bundled one, unless a file is so named."""
    given = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    if not given:
        raise FishcastError("no assessment was named. Give a report, or a folder of reports.")
    return [found for path in given for found in _existing(expand_home(path))]


def _existing(path: Path) -> list[Path]:
    if path.exists():
        return [path]
    if holds_r_objects(path) and (choice := split_choice(path))[1]:
        return [Path(f"{file}::{choice[1]}") for file in _existing(choice[0])]
    if str(path) == EXAMPLE:
        return [EXAMPLE_ASSESSMENT]
    # A scenario file, and the shells of Windows, leave patterns for the program to expand.
    if re.search(r"[*?]", str(path)):
        # A folder that exists is no pattern, even with brackets in its name.
        root = next((folder for folder in path.parents if folder.is_dir()), Path(path.anchor))
        pattern = str(path.relative_to(root))
        # Unlike Path's own, this passes over hidden files, as a shell does.
        if matches := glob.glob(pattern, root_dir=root, recursive=True):  # noqa: PTH207
            return sorted((root / match for match in matches), key=natural_order)
    neighbours = [one.name for one in path.parent.iterdir()] if path.parent.is_dir() else []
    raise FishcastError(
        f"{path}: there is no such file or folder.{did_you_mean(path.name, neighbours)}"
    )


def holds_r_objects(path: Path) -> bool:
    """Whether it is named as R's files are, with or without `::name`."""
    file = split_choice(path)[0]
    return file.suffix.lower() in (".rds", ".rdata", ".rda") and not file.is_dir()


def is_ensemble(paths: list[Path]) -> bool:
    """Whether the paths are one table that lists models."""
    first = paths[0]
    listing = first.suffix.lower() in TABLE_SUFFIXES and _table_name(first) not in TABLE_FILES
    return len(paths) == 1 and listing and first.is_file()


def natural_order(path: Path) -> tuple[object, ...]:
    """A key that puts Report_2 before Report_10; equal names go by their folders."""

    def pieces(text: str) -> list[int | str]:
        split = re.split(r"([0-9]+)", text.casefold())
        return [int(piece) if position % 2 else piece for position, piece in enumerate(split)]

    return pieces(_stem(path)), pieces(str(path.parent)), path.name


def report_files(paths: list[Path]) -> list[Path]:
    """The reports that these files and folders hold, one for each bootstrap, in order."""
    files = [file for path in paths for file in (_reports_in(path) if path.is_dir() else [path])]
    copies = Counter(_COMPRESSED.sub("", str(file.absolute())) for file in files)
    if doubled := [name for name, count in copies.items() if count > 1]:
        warn(f"{doubled[0]} is there more than once, and each copy counts as a bootstrap.")
    files.sort(key=natural_order)
    _warn_of_other_runs(files)
    return files


def _stem(path: Path) -> str:
    return re.sub(r"\.sso$", "", _COMPRESSED.sub("", path.name), flags=re.IGNORECASE)


def _warn_of_other_runs(files: list[Path]) -> None:
    """Name the reports that, by their names, are no samples of the same fit as the rest."""
    draws = [file for file in files if MCMC_DRAW.search(file.name)]
    fits = [file for file in files if _stem(file).lower() == "report"]
    numbered = {file.parent for file in files if _stem(file)[-1:].isdigit()}
    if draws and len(draws) < len(files):
        odd = [file for file in files if not MCMC_DRAW.search(file.name)]
        warn(
            f"{odd[0]} is not one of MCMC's draws, but counts as one beside the {len(draws)} that"
            " are. Name the draws alone, as in Report_mce_*."
        )
    elif odd := [file for file in fits if file.parent in numbered]:
        warn(
            f"{odd[0]} counts as one more bootstrap beside the numbered reports. If it is the"
            " fit that they were drawn from, move it, or name them alone, as in Report_*."
        )
    peels = {found[0]: file for file in files if (found := _PEEL.search(_in_its_folder(file)))}
    if len(peels) > 1:
        warn(
            f"{', '.join(map(_in_its_folder, list(peels.values())[:3]))} are named like"
            " retrospective peels, which are no bootstraps. If so, name the full fit alone."
        )


def _in_its_folder(file: Path) -> str:
    return f"{file.parent.name}/{file.name}"


def _reports_in(folder: Path) -> list[Path]:
    """The folder's own reports or, if it has none, those of the folders directly inside it."""

    def own(place: Path) -> list[Path]:
        return [
            file
            for file in place.iterdir()
            if _REPORT.fullmatch(file.name) and not _OTHER_SS3_OUTPUT.search(file.name)
            if not file.is_dir()
        ]

    if found := own(folder):
        draws = [file for file in found if MCMC_DRAW.search(file.name)]
        if draws and (others := sorted(set(found) - set(draws))):
            warn(
                f"{folder}: only the {len(draws)} reports of MCMC's draws are read, and not"
                f" {', '.join(file.name for file in others[:10])}. For that fit, name its file."
            )
        return draws or found
    inner = {place: own(place) for place in folder.glob("[!.]*") if place.is_dir()}
    if not any(inner.values()):
        raise FishcastError(
            f"{folder} holds no reports (files named *.sso, *.sso.gz or *.sso.xz),"
            " and no numbers.csv."
        )
    if empty := sorted((place for place in inner if not inner[place]), key=natural_order):
        warn(f"{folder}: there is no report in {', '.join(place.name for place in empty[:10])}.")
    return [file for files in inner.values() for file in files]


def input_files(paths: Paths) -> list[Path]:
    """Every file that reading these paths could open, so that no output replaces one."""
    files, places = [], locate(paths)
    if is_ensemble(places):
        places += locate(listed_models(places[0])["assessment"])
    for path in places:
        inside = [*path.glob("*"), *path.glob("*/*")] if path.is_dir() else []
        files += [split_choice(path)[0], *(one for one in inside if _REPORT.fullmatch(one.name))]
        files += [one for one in inside if _table_name(one) in TABLE_FILES]
        files += [bootstrap_file(path)] if is_input(path) else []
    return files


def table_files(folder: Path) -> dict[str, Path]:
    """A folder's tables of an assessment, by the names in `TABLE_FILES`. CSV goes before Excel."""
    inside = folder.iterdir() if folder.is_dir() else ()
    tables = sorted((one for one in inside if _table_name(one) in TABLE_FILES), key=_suffix_rank)
    return {_table_name(file): file for file in reversed(tables)}


def tables_in_use(folder: Path) -> list[Path]:
    """The `table_files`, with a warning for each that a newer workbook stands beside."""
    files = list(table_files(folder).values())
    for path in files:
        book = path.with_suffix(".xlsx")
        if book.is_file() and book.stat().st_mtime > path.stat().st_mtime + _SAVED_TOGETHER:
            warn(f"{path} is read, although {book.name} is newer. Move the one that is not meant.")
    return files


def _table_name(file: Path) -> str:
    return f"{file.stem.lower()}.csv" if file.suffix.lower() in TABLE_SUFFIXES else ""


def _suffix_rank(file: Path) -> int:
    return TABLE_SUFFIXES.index(file.suffix.lower())


def listed_models(path: Path) -> pd.DataFrame:
    """The file's rows, with absolute paths. A model without a name is called by its path."""
    models = read_table(
        path,
        [("assessment", "path")],
        optional=["weight", ("name", "model")],
        text=("assessment", "name"),
        strict=True,
    )
    typed = models["assessment"]
    if (typed == "").any():
        raise FishcastError(f"{path}, line {(typed == '').idxmax()}: assessment is empty.")
    names = models.get("name", typed)
    places = [beside(place, path.parent) for place in typed]
    return models.assign(assessment=places, name=names.where(names != "", typed))
