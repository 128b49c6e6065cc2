"""F by season, fleet and cell, as a mean over some of the assessment's years."""

from functools import partial

import numpy as np

from fishcast._support.arraytypes import Floats, Integers
from fishcast._support.errors import FishcastError
from fishcast._support.memory import empty
from fishcast._support.ranges import Ranges, describe, select
from fishcast._support.reuse import reused_as_copy
from fishcast._support.threads import share
from fishcast.assessment.assessment import Assessment
from fishcast.assessment.biology import Biology
from fishcast.assessment.gaps import refuse_gaps
from fishcast.engine.plan.cells import Cells
from fishcast.kernels import compiled

# An age counts as dropped where its geometric mean is below this share of its arithmetic mean.
# SS3 writes F of 1e-20 and the like for a fleet that did not fish, so a test for zero would not do.
_DROPPED = 0.01
_TASK_BYTES = 1_000_000  # of F, where it has to be copied


def chosen_years(assessment: Assessment, years: Ranges) -> list[int]:
    """Forecast years count only if they are named: "2015+" ends with the last assessed year."""
    return select(years, assessment.years, "year", open_end=assessment.last_year)


def yearly_f(assessment: Assessment, years: Ranges) -> Floats:
    """The assessment's F in `years`: (bootstrap, year, season, fleet, cell). Do not write to it."""
    return _in_rows(*_f_and_rows(assessment, years))


def _in_rows(f: Floats, rows: Integers) -> Floats:
    """Those years of `f`: a view, if they are consecutive."""
    return f[:, rows[0] : rows[-1] + 1] if rows[-1] - rows[0] + 1 == len(rows) else f[:, rows]


def _f_and_rows(assessment: Assessment, years: Ranges) -> tuple[Floats, Integers]:
    """F in all years, and where `years` are in it."""
    refuse_gaps(assessment.data, "f_year", years)
    chosen = chosen_years(assessment, years)
    known = assessment.data.variables["f_year"].values
    if missing := set(chosen) - set(known.tolist()):
        raise FishcastError(
            f"the assessment has F for {describe(known)}, but not for {describe(missing)}."
            " Choose among those years, or import the reports again with other --years."
        )
    return assessment.data.variables["f"].values, np.searchsorted(known, chosen).astype(np.int64)


@reused_as_copy
def reference_f(
    assessment: Assessment,
    years: Ranges,
    mean: str = "geometric",
    cells: Cells | None = None,
    threads: int = 1,
    multipliers: Floats | None = None,
) -> Floats:
    """A new array of mean F: (bootstrap, season, fleet, cell). Akita et al. 2015, Eqs. 5 and 6.

    `multipliers` are on each fleet's F in those years.
    """
    f, rows = _f_and_rows(assessment, years)
    if multipliers is not None:
        f, rows = _in_rows(f, rows) * multipliers[:, None], np.arange(len(rows))
    if cells is not None and cells.extended:
        return _as_ssfuture(_in_rows(f, rows), mean, cells)
    if mean == "arithmetic" or len(rows) == 1:
        return np.asarray(_in_rows(f, rows).mean(axis=1))
    pattern, ready = empty(f[:, 0].shape), f.flags.c_contiguous and f.dtype == float

    def fill(part: slice) -> None:
        own, chosen = f[part], rows
        if not ready:
            own, chosen = np.ascontiguousarray(own[:, rows], float), np.arange(len(rows))
        compiled.geometric_pattern(pattern[part], own, chosen, np.empty((len(rows), f.shape[-1])))

    size = max(1, -(-len(f) // threads) if ready else _TASK_BYTES // f[0, rows].nbytes)
    tasks = [partial(fill, slice(first, first + size)) for first in range(0, len(f), size)]
    share(tasks, min(threads, len(tasks)))
    return pattern


def dropped_catch(assessment: Assessment, biology: Biology, years: Ranges) -> tuple[Floats, ...]:
    """By fleet, roughly: the catch in `years` that a geometric mean drops, and all of it.

    It is judged on the first bootstrap, since all have much the same gaps in their fishing.
    """
    f = yearly_f(assessment, years)[0]
    total = f.sum(axis=2)
    dropped = _geometric_mean(total[None])[0] < _DROPPED * total.mean(axis=0)
    rows = np.searchsorted(assessment.years, chosen_years(assessment, years))
    cells = f.shape[-1]
    numbers = typical_numbers(assessment, biology, rows, slice(1))[0]
    catch = np.nan_to_num(f.mean(axis=0) * biology.catch_weight[0, ..., :cells] * numbers)
    return (catch * dropped[:, None]).sum(axis=(0, 2)), catch.sum(axis=(0, 2))


def typical_numbers(
    assessment: Assessment, biology: Biology, rows: np.ndarray, bootstraps: slice = slice(None)
) -> Floats:
    """Numbers (bootstrap, cell) in the years at `rows`, with the fish that settle later on."""
    numbers, recruits = (
        np.nan_to_num(assessment.data.variables[name].values[bootstraps, rows]).mean(axis=1)
        for name in ("numbers", "recruits")
    )
    later = biology.settlement[bootstraps, 1:, : numbers.shape[1]].sum(axis=1)
    return np.asarray(numbers + recruits[:, None] * later)


def _as_ssfuture(f: Floats, mean: str, cells: Cells) -> Floats:
    """A fleet's share is its summed F over the total; the plus group pools the seasons."""
    yearly_total = f.sum(axis=3)
    total = _geometric_mean(yearly_total) if mean == "geometric" else yearly_total.mean(axis=1)
    summed = f.sum(axis=1)
    pattern = summed * _ratio(total, summed.sum(axis=2))[:, :, None]
    oldest = cells.source[cells.own :]
    pooled = summed[..., oldest].sum(axis=1)
    level = total[..., oldest].mean(axis=1)
    pattern[:, -1][..., oldest] = pooled * _ratio(level, pooled.sum(axis=1))[:, None]
    return cells.hold(pattern)


def _geometric_mean(values: Floats) -> Floats:
    """Over the second axis."""
    with np.errstate(divide="ignore"):
        return np.asarray(np.exp(np.log(values).mean(axis=1)))


def _ratio(part: Floats, whole: Floats) -> Floats:
    return np.asarray(np.divide(part, whole, out=np.zeros(whole.shape), where=whole > 1e-300))
