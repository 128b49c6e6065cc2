"""Procedures and their monitoring, from a TOML file or a Python script."""

import inspect
import runpy
from pathlib import Path
from typing import Any

from fishcast._support.errors import FishcastError, did_you_mean, located
from fishcast._support.paths import beside
from fishcast.io.assessments.reading import read_assessment
from fishcast.io.scenarios import read_toml
from fishcast.mse.empirical import IndexSlope, IndexTarget
from fishcast.mse.model_based import ModelBased
from fishcast.mse.monitoring import Monitoring, checked
from fishcast.scenario.messages import place_of

FORMAT_VERSION = 1
_KINDS = {"model-based": ModelBased, "index-target": IndexTarget, "index-slope": IndexSlope}
_KEYS = ("format_version", "monitoring", "procedures")


def read_procedures(path: Path) -> tuple[Any, Monitoring]:
    """The file's `procedures` and `monitoring`. Paths in it are relative to it."""
    is_script = path.suffix.lower() == ".py"
    keys = _run(path) if is_script else _folded(read_toml(path), _KEYS, str(path))
    with located(str(path)):
        if keys.get("format_version", FORMAT_VERSION) != FORMAT_VERSION:
            raise FishcastError("this fishcast reads format_version 1. Upgrade fishcast.")
        if not (procedures := keys.get("procedures")):
            cure = "Set `procedures` to a list of them" if is_script else "Add [[procedures]]"
            raise FishcastError(f"it has no procedures. {cure}.")
        if not is_script:
            if not isinstance(procedures, list) or not all(isinstance(p, dict) for p in procedures):
                raise FishcastError(
                    "write each procedure under [[procedures]], in double brackets."
                )
            procedures = [_procedure(one, at, path.parent) for at, one in enumerate(procedures)]
        monitoring = checked(Monitoring, keys.get("monitoring", {}), "monitoring")
    files = monitoring.given("report", "comp_report")
    moved = {key: beside(getattr(monitoring, key), path.parent) for key in files}
    return procedures, monitoring.model_copy(update=moved)


def _run(path: Path) -> dict[str, Any]:
    if not path.is_file():
        raise FishcastError(f"{path}: there is no such file.")
    with located(str(path)):
        try:
            return runpy.run_path(str(path))
        except FishcastError:
            raise
        except Exception as error:
            raise FishcastError(f"it raised {type(error).__name__}: {error}") from error


def _folded(table: dict[str, Any], known: Any, place: str) -> dict[str, Any]:
    folded = {key.casefold(): value for key, value in table.items()}
    for key in folded:
        if key not in known:
            hint = did_you_mean(key, known) or f" The keys here are {', '.join(known)}."
            raise FishcastError(f'{place}: unknown key "{key}".{hint}')
    return folded


def _procedure(table: dict[str, Any], index: int, folder: Path) -> Any:
    keys = {key.casefold(): value for key, value in table.items()}
    place, kind = (
        place_of("procedures", index, keys.get("name")),
        str(keys.pop("kind", "")).casefold(),
    )
    if kind not in _KINDS:
        raise FishcastError(
            f"{place}: give its kind: {', '.join(map(repr, _KINDS))}.{did_you_mean(kind, _KINDS)}"
        )
    arguments = inspect.signature(_KINDS[kind]).parameters
    keys = _folded(keys, [{"start": "from"}.get(name, name) for name in arguments], place)
    keys = {{"from": "start"}.get(key, key): value for key, value in keys.items()}
    for name, argument in arguments.items():
        if argument.default is argument.empty and name not in keys:
            raise FishcastError(f"{place}: {name}: this key is missing. Add it.")
    if "assessment" in keys:
        keys["assessment"] = read_assessment(beside(Path(str(keys["assessment"])), folder))
    return _KINDS[kind](**keys)
