"""The scenarios of a batch: each base scenario, crossed with a grid and with tables."""

import itertools
import json
import math
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from fishcast._support.errors import FishcastError, collecting, warn
from fishcast._support.paths import AnyPath
from fishcast.analysis.stocks import members_of
from fishcast.assessment.assessment import Assessment
from fishcast.assessment.ensemble import Ensemble
from fishcast.batches.edits import check_not_undone, edited, year_span
from fishcast.batches.tables import read_variations
from fishcast.io.agepro.case import is_input
from fishcast.io.agepro.stock import differences
from fishcast.io.assessments.reading import read_assessment
from fishcast.io.scenarios import read_scenario, scenario_from_keys
from fishcast.scenario.scenario import Scenario, has_unread_files

MAX_SCENARIOS = 100_000


class Variant(NamedTuple):
    """One scenario of a batch, or why it could not be made. `levels` says what was varied."""

    name: str
    levels: dict[str, Any]
    scenario: Scenario | None
    error: str = ""


class _Level(NamedTuple):
    """A value of a grid, or a row of a table. With a `name`, that is all its label says."""

    changes: dict[str, Any]
    shown: dict[str, Any]
    name: str | None = None

    def label(self, spans: Mapping[str, str]) -> str:
        if self.name is not None:
            return self.name
        said = (f"{key}={value} {spans.get(key, '')}" for key, value in self.shown.items())
        return ", ".join(map(str.rstrip, said)) or "unchanged"


def expand(
    scenarios: Sequence[Scenario | AnyPath],
    grid: Mapping[str, Any],
    tables: Sequence[AnyPath | pd.DataFrame],
) -> list[Variant]:
    """Every combination of a scenario, a row of each table and a value of each key in `grid`."""
    if not scenarios:
        raise FishcastError("a batch needs at least one scenario.")
    factors = [_rows(table) for table in tables] + [_values(*item) for item in grid.items()]
    _check_factors(factors, len(scenarios))
    varied = dict.fromkeys(key for factor in factors for level in factor for key in level.changes)
    variants = []
    for base, folder in _bases(scenarios):
        spans = _spans(base.scenario, varied)
        for levels in itertools.product(*factors):
            label = ", ".join(filter(None, (level.label(spans) for level in levels)))
            variants.append(_vary(base, folder, levels, label, alone=len(scenarios) == 1))
    for name, count in Counter(variant.name for variant in variants).items():
        if count > 1:
            raise FishcastError(
                f'{count} scenarios are called "{name}". Give each its own name, and list each'
                " file and each value once."
            )
    if not any(variant.scenario for variant in variants):
        raise FishcastError(variants[0].error)
    return variants


def named_assessment(variants: Sequence[Variant]) -> list[Path]:
    """The paths of the one assessment that the scenarios name."""
    named = [variant.scenario.assessment for variant in variants if variant.scenario]
    paths = {tuple(one) if isinstance(one, list) else (one,) for one in named}
    if len(paths) > 1 and all(map(is_input, named)):
        first = str(named[0])
        with collecting(silently=True):
            stock = read_assessment(first)
        for path, found in _other_stocks(stock, variants):
            raise FishcastError(
                f"{path} differs from {first} in its {found}. A batch has one stock, so run each"
                " input on its own. `summary` and `report` take several results."
            )
        return [Path(first)]
    if len(paths) > 1 or None in named:
        fault = "do not all name the same assessment" if len(paths) > 1 else "name no assessment"
        raise FishcastError(f"the scenarios {fault}. A batch has one: give it with --assessment.")
    return [Path(str(path)) for path in paths.pop()]


def _other_stocks(stock: Assessment, variants: Sequence[Variant]) -> Iterator[tuple[str, str]]:
    """Each AGEPRO input whose own stock is not that one, and what differs."""
    named = (variant.scenario.assessment for variant in variants if variant.scenario)
    for path in dict.fromkeys(map(str, filter(is_input, named))):
        if Path(path).is_file():
            with collecting(silently=True):  # its scenario has given the same warnings
                own = read_assessment(path)
            if found := differences(stock, own):
                yield path, found


def warn_of_other_stocks(stocks: Assessment | Ensemble, variants: Sequence[Variant]) -> None:
    """An AGEPRO input is a stock as well as a scenario, and a batch takes only the scenario."""
    for path, found in _other_stocks(members_of(stocks)[0], variants):
        warn(
            f"{path} is projected on the batch's assessment, which differs from it in its {found}."
            " For the input's own figures, use `fishcast run`."
        )


def asking_for_draws(variants: Sequence[Variant]) -> Scenario | None:
    """A scenario whose `draws` are those of them all."""
    asking = {one.scenario.draws: one.scenario for one in variants if one.scenario}
    if len(asking) > 1:
        raise FishcastError(
            "the scenarios differ in draws, but a batch has one assessment. Give all the same."
        )
    return next(iter(asking.values()))


def _bases(scenarios: Sequence[Scenario | AnyPath]) -> list[tuple[Variant, Path]]:
    """Each scenario, and the folder that its paths are relative to."""
    bases = []
    for given in scenarios:
        if isinstance(given, Scenario):
            bases.append(Variant(given.name, {}, given))
            continue
        try:
            scenario = read_scenario(given)
            bases.append(Variant(scenario.name, {}, scenario))
        except FishcastError as error:
            bases.append(Variant(Path(given).stem, {}, None, str(error)))
    # A copied file often keeps its name, so the files' own names tell such scenarios apart.
    counts = Counter(base.name for base in bases)
    files = [None if isinstance(given, Scenario) else Path(given) for given in scenarios]
    stems = Counter(file.stem for file in files if file)
    placed = []
    for base, file in zip(bases, files, strict=True):
        if file and counts[base.name] > 1:
            place = file.stem if stems[file.stem] == 1 else file.as_posix()
            base = base._replace(name=f"{base.name} ({place})")
        placed.append((base, file.parent if file else Path()))
    return placed


def year_spans(variants: Sequence[Variant]) -> dict[str, str]:
    """For each varied year of a table, how long the change lasts in the first scenario."""
    varied = dict.fromkeys(key for variant in variants for key in variant.levels)
    return _spans(next(variant.scenario for variant in variants if variant.scenario), varied)


def _spans(scenario: Scenario | None, varied: Collection[str]) -> dict[str, str]:
    if scenario is None:
        return {}
    keys, spans = scenario.to_dict(), {}
    years = [key for key in varied if key.rpartition(".")[2].strip().isdecimal()]
    for key in years:  # each of these years ends the span of the one before
        with suppress(FishcastError):
            keys = edited(keys, key, {})
    for key in years:
        with suppress(FishcastError):  # it is reported with the scenarios that it spoils
            spans[key] = year_span(keys, key)
    return {key: span for key, span in spans.items() if span}


def _vary(
    base: Variant, folder: Path, levels: Sequence[_Level], label: str, *, alone: bool
) -> Variant:
    name = base.name if not label else label if alone else f"{base.name}: {label}"
    shown = {"base": base.name} if levels and not alone else {}
    shown |= {key: value for level in levels for key, value in level.shown.items()}
    if base.scenario is None:
        return Variant(name, shown, None, base.error)
    # Unread files are read below, since the fingerprint must cover what they hold.
    if name == base.scenario.name and not levels and not has_unread_files(base.scenario):
        return base
    try:
        keys = base.scenario.to_dict()
        changes = {path: value for level in levels for path, value in level.changes.items()}
        for position, (path, value) in enumerate(changes.items()):
            for earlier in itertools.islice(changes, position):
                check_not_undone(keys, earlier, path, value)
            keys = edited(keys, path, value)
        return Variant(name, shown, scenario_from_keys({**keys, "name": name}, folder))
    except FishcastError as error:
        return Variant(name, shown, None, str(error))


def _values(key: str, values: Any) -> list[_Level]:
    """The levels of one key of a grid: a list of values, or a mapping from labels to values."""
    if isinstance(values, str) or not isinstance(values, Iterable):
        values = [values]
    if not isinstance(values, Mapping):
        values = list(itertools.islice(values, MAX_SCENARIOS + 1))
    if len(values) > MAX_SCENARIOS:
        raise _too_many(f'the values of "{key}" make too many')
    labelled: list[tuple[float | str, Any]]
    if isinstance(values, Mapping):
        labelled = [(str(label), _plain(value)) for label, value in values.items()]
    else:
        labelled = [(_shown(value), value) for value in map(_plain, values)]
    if not labelled:
        raise FishcastError(f'there are no values for "{key}". Give at least one.')
    # A key with one value is a setting, and does not tell scenarios apart.
    name = None if len(labelled) > 1 else ""
    return [_Level({key: value}, {key: label}, name) for label, value in labelled]


def _rows(table: AnyPath | pd.DataFrame) -> list[_Level]:
    levels = []
    for row in read_variations(table):
        name = next((str(row.pop(key)) for key in list(row) if key.casefold() == "name"), "")
        changes = {key: _plain(value) for key, value in row.items()}
        shown = {key: _shown(value) for key, value in changes.items()}
        levels.append(_Level(changes, shown, name or None))
    return levels


def _check_factors(factors: list[list[_Level]], bases: int) -> None:
    keys = Counter(
        key
        for factor in factors
        for key in {key.casefold() for level in factor for key in level.changes}
    )
    for key, count in keys.items():
        if key in ("assessment", "draws", "name"):
            raise FishcastError(f'"{key}" cannot be varied. A batch has one assessment, and names'
                                " its scenarios by what differs.")  # fmt: skip
        if count > 1:
            raise FishcastError(f'"{key}" is varied twice. Keep it in one table, or in the grid.')
    if (total := bases * math.prod(map(len, factors))) > MAX_SCENARIOS:
        raise _too_many(f"the variations make {total:,}")


def _too_many(start: str) -> FishcastError:
    return FishcastError(
        f"{start} scenarios, and a batch holds at most {MAX_SCENARIOS:,}. Give fewer values, or"
        " split it."
    )


def _plain(value: Any) -> Any:
    """NumPy values, ranges, paths and a scenario's own tables, as a scenario file holds them."""

    def convert(item: Any) -> Any:
        if hasattr(item, "model_dump"):
            return item.model_dump(by_alias=True, exclude_unset=True, exclude_none=True)
        if hasattr(item, "tolist"):
            return item.tolist()
        return list(item) if isinstance(item, range) else str(item)

    return json.loads(json.dumps(value, default=convert))


def _shown(value: Any) -> float | str:
    if isinstance(value, float):
        return int(value) if value.is_integer() else float(f"{value:.12g}")
    is_label = isinstance(value, int | str) and not isinstance(value, bool)
    return value if is_label else json.dumps(value, ensure_ascii=False)
