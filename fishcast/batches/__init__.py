"""Many scenarios on one assessment, saved in a folder that can be resumed."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from fishcast._support.errors import FishcastError
from fishcast._support.paths import AnyPath
from fishcast._support.ranges import Ranges
from fishcast.batches.folder import open_batch
from fishcast.batches.runner import run_batch
from fishcast.batches.variations import expand
from fishcast.batches.work import Work
from fishcast.scenario.scenario import Scenario

if TYPE_CHECKING:
    from fishcast.analysis.stocks import Stocks

__all__ = ["batch", "open_batch"]


def batch(
    assessment: "Stocks",
    scenarios: Scenario | AnyPath | Sequence[Scenario | AnyPath],
    folder: AnyPath,
    *,
    grid: Mapping[str, Any] | None = None,
    table: AnyPath | pd.DataFrame | Sequence[AnyPath | pd.DataFrame] = (),
    keep: str | Sequence[str] = (),
    summaries_only: bool = False,
    thresholds: float | str | Sequence[float | str] | None = None,
    years: Ranges | None = None,
    kobe: bool = False,
    threads: int | None = None,
    scheduler: Any = None,
    progress: Callable[[int, int], None] | None = None,
) -> xr.Dataset:
    """Project scenarios into `folder`, and return them as `open_batch` does.

    Each scenario is crossed with the values of each key in `grid`, such as
    `{"limits.tonnes": ["x0.8", "x1"]}`, and with the rows of each `table`. What the folder already
    holds is not computed again. A scenario that fails is left out, with a warning.

    `thresholds`, `years` and `kobe` choose what the summaries hold. `scheduler` is the address of
    a Dask scheduler, or a `distributed.Client`. `progress(done, total)` is called as work ends.
    """
    variants = expand(_listed(scenarios), grid or {}, _listed(table))
    levels = None if thresholds is None else tuple(_listed(thresholds))
    if not all(isinstance(level, str | int | float) for level in levels or ()):
        raise FishcastError('a batch takes thresholds as numbers, or text such as "20% unfished".')
    work = Work(assessment, tuple(_listed(keep)), summaries_only, levels, years, kobe)
    tally = run_batch(
        work, variants, Path(folder), threads=threads, scheduler=scheduler, progress=progress
    )
    if len(tally.failed) == len(variants):
        name, error = next(iter(tally.failed.items()))
        raise FishcastError(f'no scenario could be projected. "{name}": {error}')
    return open_batch(folder)


def _listed(given: Any) -> list[Any]:
    if isinstance(given, np.ndarray | np.generic | pd.Series | pd.Index):
        given = given.tolist()
    if isinstance(given, str | Scenario | pd.DataFrame | xr.DataArray):
        return [given]
    return list(given) if isinstance(given, Iterable) else [] if given is None else [given]
