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
from fishcast.batches.variations import Variant, expand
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
    """Project many scenarios, and save them in a folder.

    Each scenario is crossed with the values in `grid` and with the rows of each `table`. What the
    folder already holds is not computed again. A scenario that fails is left out, with a warning.

    Parameters
    ----------
    assessment : Assessment or Ensemble
        The stock, as `read_assessment` or `read_ensemble` returns it.
    scenarios : Scenario, path, or a sequence of them
        The scenarios, or their files.
    folder : path
        Where to save the results.
    grid : mapping, optional
        The values to try for each key, such as `{"limits.tonnes": ["x0.8", "x1"]}`. A value that
        begins with x multiplies the scenario's own.
    table : path, pandas.DataFrame, or a sequence of them
        Tables of variations, with a column for each key and a row for each variation.
    keep : str or sequence of str
        Further variables to save, such as "numbers".
    summaries_only : bool
        Whether to save the summaries alone, without the runs.
    thresholds : float, str, or a sequence of them, optional
        The levels of SSB in the summaries, as in `summary`.
    years : int, str or sequence, optional
        The period of the summaries, as in `summary`.
    kobe : bool
        Whether the summaries hold status against MSY.
    threads : int, optional
        The number of cores to use; by default all. It does not change the result.
    scheduler : str or distributed.Client, optional
        A Dask scheduler's address, or a client, whose workers do the computing.
    progress : callable, optional
        Called as `progress(done, total)` whenever a piece of work ends.

    Returns
    -------
    xarray.Dataset
        The results along the dimension `scenario`, as `open_batch` returns them.

    Examples
    --------
    >>> import fishcast
    >>> assessment = fishcast.example.assessment()
    >>> scenario = fishcast.example.scenario().replace(last_year=2030, replicates=1)
    >>> grid = {"limits.tonnes": ["x0.8", "x1"]}
    >>> results = fishcast.batch(assessment, scenario, "limits", grid=grid)
    >>> results.sizes["scenario"]
    2
    """
    variants = expand(listed(scenarios), grid or {}, listed(table))
    levels = threshold_levels(thresholds)
    work = Work(assessment, tuple(listed(keep)), summaries_only, levels, years, kobe)
    return run_and_open(work, variants, Path(folder), threads, scheduler, progress)


def threshold_levels(thresholds: Any) -> tuple[float | str, ...] | None:
    """The thresholds of a batch's summaries, checked."""
    levels = None if thresholds is None else tuple(listed(thresholds))
    if not all(isinstance(level, str | int | float) for level in levels or ()):
        raise FishcastError('a batch takes thresholds as numbers, or text such as "20% unfished".')
    return levels


def run_and_open(
    work: Work,
    variants: Sequence[Variant],
    folder: Path,
    threads: int | None,
    scheduler: Any,
    progress: Callable[[int, int], None] | None,
) -> xr.Dataset:
    """Bring the folder up to date, and open what has finished."""
    tally = run_batch(
        work, variants, folder, threads=threads, scheduler=scheduler, progress=progress
    )
    if len(tally.failed) == len(variants):
        name, error = next(iter(tally.failed.items()))
        raise FishcastError(f'no scenario could be projected. "{name}": {error}')
    return open_batch(folder)


def listed(given: Any) -> list[Any]:
    """One thing, several or None, as a list."""
    if isinstance(given, np.ndarray | np.generic | pd.Series | pd.Index):
        given = given.tolist()
    if isinstance(given, str | Scenario | pd.DataFrame | xr.DataArray):
        return [given]
    return list(given) if isinstance(given, Iterable) else [] if given is None else [given]
