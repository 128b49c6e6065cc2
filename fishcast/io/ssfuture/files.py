"""Finds ssfuture's results and configurations in an R file, whatever their names."""

from typing import Any, NamedTuple

import xarray as xr

from fishcast._support.errors import FishcastError, located
from fishcast._support.paths import AnyPath
from fishcast.io.rfiles import RFile, RValue
from fishcast.io.ssfuture.results import as_dataset, could_have_made, is_result


class Saved(NamedTuple):
    """A `config.list` as plain data, and the result of it that is in the same file, if any."""

    name: str
    config: dict[str, Any]
    result: xr.Dataset | None


def read_result(path: AnyPath) -> xr.Dataset:
    """The result in `FILE`, or the one that `FILE::name` chooses."""
    file = RFile(path)
    results = file.find(is_result)
    if not results and "bsres" in file.objects:
        raise FishcastError(
            f"{file.path} holds no ssfuture result: ssfuture stopped before it had one to rescue."
            " Run it again."
        )
    name, saved = file.chosen(results, "ssfuture result")
    configs = [one.plain() for one in file.find(_is_config).values()]
    fitting = [config for config in configs if could_have_made(config, saved)]
    # Beside several results of one size, a configuration may belong to any of them.
    is_sure = (
        len(fitting) == 1 and sum(could_have_made(fitting[0], x) for x in results.values()) == 1
    )
    with located(str(path)):
        return as_dataset(saved, _title(file, name, results), fitting[0] if is_sure else None)


def read_config(path: AnyPath) -> Saved:
    """The `config.list` in `FILE`, or the one that `FILE::name` chooses."""
    file = RFile(path)
    configs, results = file.find(_is_config), file.find(is_result)
    if results and not configs:
        raise FishcastError(
            f"{file.path} holds an ssfuture result, but no config.list, and a result does not"
            ' record its options. In R, save both: save(res, config.list, file = "run.RData").'
        )
    name, chosen = file.chosen(configs, "ssfuture config.list")
    config, title = chosen.plain(), _title(file, name, configs)
    made = [saved for saved in results.values() if could_have_made(config, saved)]
    with located(str(path)):
        return Saved(title, config, as_dataset(made[0], title, config) if made else None)


def _is_config(value: RValue) -> bool:
    return {"MP", "Rec.fun"} <= set(value.elements)


def _title(file: RFile, name: str, alike: dict[str, RValue]) -> str:
    return f"{file.path.stem}: {name}" if len(alike) > 1 else file.path.stem
