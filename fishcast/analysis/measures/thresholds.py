"""Levels of SSB to compare runs with: a number, text such as "20% unfished", or an array."""

import re
import unicodedata
from collections.abc import Callable
from functools import cached_property
from numbers import Real

import numpy as np
import xarray as xr

from fishcast._support.arraytypes import Flags, Floats, Integers
from fishcast._support.errors import FishcastError, did_you_mean, warn
from fishcast._support.ranges import describe, select
from fishcast.analysis.reference_points.points import BLIM, BTRIGGER
from fishcast.analysis.reruns import Rerun
from fishcast.analysis.runs import Runs
from fishcast.analysis.stocks import Stocks, members_of
from fishcast.assessment.assessment import Assessment
from fishcast.assessment.unfished import note_on_kinds
from fishcast.engine.results.labels import assessed_past
from fishcast.io.ssfuture.results import PROGRAM, bootstrap_rows

Threshold = float | str | xr.DataArray

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?"
_FIXED = re.compile(rf"({_NUMBER}|[1-9]\d{{0,2}}(?:[, ]\d{{3}})+(?:\.\d+)?)(?: ?t)?")
_SHARE = re.compile(rf"(?:({_NUMBER}) ?(%|(?= ))(?: ?of)? ?)?(.*)")
_PAST = re.compile(r"(median|lowest|mean of (\d+) lowest|mean|ssb(?= ))(?:(?: in)? (\d.*))?")
_PERCENTILE = re.compile(rf"({_NUMBER}) ?(?:st|nd|rd|th|%)? percentile(?:(?: in| of)? (\d.*))?")
_ROUNDING = 1e-4  # how closely, relatively, a projection repeats a report's SSB
_VIRGIN = ("unfished", "virgin", "ssb0", "b0")
_OF_BMSY = {"bmsy": 1.0, "ssb msy": 1.0, "blim": BLIM, "btrigger": BTRIGGER}
_FROM_ASSESSMENT = {
    "benchmark unfished": "benchmark_unfished",
    "dynamic unfished": "dynamic_unfished",
    "floating bmsy": "floating_bmsy",
    "pseudo-constant bmsy": "pseudo_constant_bmsy",
}


def label_of(threshold: Threshold) -> str:
    """What a table calls the threshold."""
    if isinstance(threshold, xr.DataArray):
        return str(threshold.name or "given")
    return f"{threshold:.10g}" if isinstance(threshold, Real) else str(threshold).strip()


def _with_history(runs: Runs, assessment: Stocks | None) -> Runs:
    """A result of ssfuture takes its past from the assessment, if its bootstraps are there."""
    if runs.result.attrs.get("program") != PROGRAM or not isinstance(assessment, Assessment):
        return runs
    if (rows := bootstrap_rows(runs.result, assessment)) is None:
        return runs
    labels = {"bootstrap": ("run", assessment.bootstraps[rows])}
    return Runs(runs.result.assign_coords(assessed_past(assessment) | labels))


class Thresholds:
    """Finds each run's own value of a threshold, projecting again only where it must."""

    def __init__(self, runs: Runs, assessment: Stocks | None = None) -> None:
        self._runs, self._assessment = _with_history(runs, assessment), assessment
        self._used_unfished = False

    @cached_property
    def rerun(self) -> Rerun:
        """The same runs, to be projected under other management."""
        if self._assessment is None:
            raise FishcastError("it needs the assessment. Give --assessment, or assessment=.")
        return Rerun(self._runs, self._assessment)

    @property
    def rests_on_scenario(self) -> bool:
        """Whether any level so far was worked out from the scenario and the assessment."""
        return "rerun" in vars(self)

    def usual(self) -> list[Threshold]:
        """Those of the default thresholds that the result can give."""
        held = self._runs.result.variables
        unfished = "ssb0" in held and np.isfinite(held["ssb0"].values).all()
        past = "past_ssb" in held and np.isfinite(held["past_ssb"].values).any(axis=-1).all()
        return [*["20% unfished"] * bool(unfished), *["median", "lowest"] * bool(past)]

    def notes(self) -> str:
        """If a level so far was a kind of unfished SSB, a line wherever the kinds differ."""
        if not self._used_unfished:
            return ""
        if self._assessment is None:
            return str(self._runs.result.attrs.get("notes", ""))
        return "\n".join(filter(None, map(note_on_kinds, members_of(self._assessment))))

    def level(self, threshold: Threshold) -> Floats:
        """The threshold as (run or 1, year or 1)."""
        if isinstance(threshold, bool) or not isinstance(threshold, Real | str | xr.DataArray):
            raise FishcastError(
                f'a threshold is a number, text such as "20% unfished", or a DataArray, not a'
                f" {type(threshold).__name__}."
            )
        try:
            level = np.atleast_2d(self._find(threshold))
            if not np.isfinite(level).all() or level.min() < 0:
                raise FishcastError("it is negative or unknown for some runs. Give it as a number.")
        except FishcastError as error:
            raise FishcastError(f'threshold "{label_of(threshold)}": {error}') from None
        return level

    def _find(self, threshold: Threshold) -> Floats | float:
        if isinstance(threshold, xr.DataArray):
            return self._aligned(threshold)
        if not isinstance(threshold, str):
            return self._fixed(float(threshold))
        text = " ".join(unicodedata.normalize("NFKC", threshold).casefold().split())
        if fixed := _FIXED.fullmatch(text):
            self._warn_of_point(fixed[1])
            return self._fixed(float(re.sub("[, ]", "", fixed[1])))
        if _PERCENTILE.fullmatch(text):  # its number is no share
            return self._named(text)
        number, percent, name = _SHARE.fullmatch(text).groups()  # type: ignore[union-attr]
        if number and not percent and float(number) > 1:  # too easily a slip for something else
            meant = f'"mean of {number} lowest", or ' if name.startswith("lowest") else ""
            raise FishcastError(f'write {meant}a percentage, such as "{number}% {name}".')
        return float(number or 1) / (100 if percent else 1) * self._named(name.replace("_", " "))

    def _warn_of_point(self, number: str) -> None:
        """Warn of text such as "20.000", if thousands would be nearer to the stock's size."""
        if re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", number) and (
            self._runs.ssb[:, 0].mean() > 30 * float(number)
        ):
            warn(
                f'the threshold "{number}" is read as {float(number):g} {self._runs.ssb_units}. If'
                f" the point marks thousands, write {number.replace('.', '')}."
            )

    def _fixed(self, ssb: float) -> float:
        if 0 < ssb < 1 and (start := self._runs.ssb[:, 0].mean()) > 100:
            warn(
                f"the threshold {ssb:g} is an SSB of {ssb:g} {self._runs.ssb_units}, and the stock"
                f' starts at {start:,.0f}. For a share, write "{100 * ssb:g}% unfished".'
            )
        return ssb

    def _named(self, name: str) -> Floats:
        result = self._runs.result
        if (program := result.attrs.get("program")) and "past_ssb" not in result:
            raise FishcastError(
                f"a result of {program} holds nothing of its assessment. Give an SSB in tonnes, or"
                " the reports that it was made from as --assessment."
            )
        self._used_unfished |= name in _VIRGIN or name.endswith(" unfished")
        if name in _VIRGIN:
            virgin = self._runs.variable("ssb0").values
            if np.isnan(virgin).all():
                raise FishcastError("the assessment states no unfished SSB. Give it as a number.")
            return self._of_bootstraps(virgin)
        if past := _PAST.fullmatch(name):
            return self._tied(self._of_bootstraps(self._past(*past.groups())))
        if rank := _PERCENTILE.fullmatch(name):
            if float(rank[1]) > 100 or 0 < float(rank[1]) < 1:
                raise FishcastError('write a percentile from 1 to 100, such as "10th percentile".')
            found = np.nanpercentile(self._past_ssb(rank[2])[0], float(rank[1]), axis=1)
            return self._tied(self._of_bootstraps(found))
        if name in _OF_BMSY:
            return _OF_BMSY[name] * self._by_curve(self.rerun.bmsy())
        if name == "equilibrium unfished":
            return self._by_curve(self.rerun.by_year(lambda basis: basis.unfished))
        if name in _FROM_ASSESSMENT:
            return getattr(self.rerun, _FROM_ASSESSMENT[name])()
        known = ["unfished", "virgin", "equilibrium unfished", *_FROM_ASSESSMENT]
        known += ["bmsy", "blim", "btrigger", "median", "mean", "lowest"]
        raise FishcastError(
            f"cannot be read.{did_you_mean(name, known)} Write an SSB such as 50000, or a share"
            f' such as "20% unfished" of one of: {", ".join(known)}, "mean of 10 lowest",'
            ' "10th percentile", "ssb 2020".'
        )

    def _by_curve(self, level: Floats) -> Floats:
        if (lacking := np.isnan(level).all(axis=0)).any():
            raise FishcastError(
                f"no stock-recruit curve gives it in {describe(self._runs.years[lacking])}. Give it"
                " as a number; `fishcast refpoints --scenario` has that of the last year."
            )
        return level

    def _past_ssb(self, years: str | None) -> tuple[Floats, int]:
        """(bootstrap, year) in the chosen years, and how many of them every history has."""
        ssb = self._runs.variable("past_ssb").transpose("assessed", "past_year").values
        known = self._runs.variable("past_year").values
        if not np.isfinite(ssb).any(axis=1).all():
            raise FishcastError("the assessment has no past years. Give it as a number.")
        chosen = self._assessed_years(years, np.isfinite(ssb), known)
        return ssb[:, np.isin(known, np.concatenate(chosen))], min(map(len, chosen))

    def _past(self, statistic: str, lowest: str | None, years: str | None) -> Floats:
        ssb, count = self._past_ssb(years)
        if lowest:
            if not 0 < int(lowest) <= count:
                raise FishcastError(f"the history has {count} years. Take 1 to that many.")
            return np.sort(ssb, axis=1)[:, : int(lowest)].mean(axis=1)
        if statistic == "median" and not np.isnan(ssb).any():
            return np.median(ssb, axis=1)  # many times quicker than nanmedian
        over_years: dict[str, Callable[..., Floats]] = {"median": np.nanmedian, "lowest": np.nanmin}
        return over_years.get(statistic, np.nanmean)(ssb, axis=1)

    def _assessed_years(self, years: str | None, has: Flags, known: Integers) -> list[list[int]]:
        """The years that are meant in each kind of history. An ensemble's models may differ."""
        kinds = has[:1] if has.all() else np.unique(has[self._runs.history_rows], axis=0)
        where = "one model's assessed history" if kinds[1:].size else "the assessed history"
        chosen = [select(years, known[kind], "year", where) for kind in kinds]
        if any(one != chosen[0] for one in chosen):
            common = describe(set(chosen[0]).intersection(*chosen))
            warn(
                "a threshold from past SSB rests on different years in the ensemble's models:"
                f" {' and '.join(sorted(set(map(describe, chosen))))}. Name years that all of them"
                f' have, as in "median {common}".'
            )
        return chosen

    def _tied(self, level: Floats) -> Floats:
        """A level from the history, which a run ties with where it repeats that assessed year.

        A report's figures are rounded, so the repeat is a hair above or below by chance.
        """
        runs = self._runs
        repeated = np.flatnonzero(np.isin(runs.years, runs.variable("past_year").values))
        ssb = runs.ssb[:, repeated]
        ties = np.abs(ssb - level) <= _ROUNDING * level
        if not (ties & (ssb < level)).any():
            return level
        by_year = np.repeat(level, len(runs.years), axis=1)
        by_year[:, repeated] = np.where(ties, np.minimum(ssb, level), level)
        return by_year

    def _of_bootstraps(self, values: Floats) -> Floats:
        return values[self._runs.history_rows, None]

    def _aligned(self, given: xr.DataArray) -> Floats:
        """An array over bootstraps or runs, or years, or both, matched by label."""
        result = self._runs.result
        if "scenario" in given.dims and "scenario" in result.coords:
            given = given.sel(scenario=result["scenario"].values)
        rows = next((dim for dim in ("run", "bootstrap", "assessed") if dim in given.dims), "run")
        if extra := set(given.dims) - {rows, "year"}:
            raise FishcastError(
                f"choose one {extra.pop()} first; only bootstrap or run, and year, may stay."
            )
        wanted = {rows: self._runs.values("run" if rows == "run" else "bootstrap")}
        wanted["year"] = self._runs.years
        for dim in given.dims:
            if dim not in given.indexes or not np.isin(wanted[str(dim)], given[dim]).all():
                raise FishcastError(f"its coordinate {dim} must cover the result's.")
            given = given.sel({dim: wanted[str(dim)]})
        return given.variable.set_dims([rows, "year"]).values.astype(float)
