"""The decision table: catch streams against states of nature."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

from fishcast._support.arraytypes import Flags, Floats
from fishcast._support.errors import FishcastError, located, warn
from fishcast._support.quantiles import weighted_quantiles
from fishcast.analysis.advice.basis import AdviceBasis, median, total_catch
from fishcast.analysis.measures.thresholds import Thresholds
from fishcast.scenario.advice import in_year
from fishcast.scenario.scenario import Scenario

Stream = float | Mapping[int, float] | str

_TAIL = 0.25  # so the states' medians are the 12.5th, 50th and 87.5th percentiles
_TAKEN = 0.999  # the share of a catch that counts as all of it
_MOST_RAISED = 100.0  # the multiplier on F at which a catch counts as beyond reach


def decision_table(basis: AdviceBasis, streams: Mapping[str, Stream]) -> pd.DataFrame:
    """A row for each stream, state and year."""
    given, later = basis.given, slice(basis.first, None)
    states, note = _states(basis)
    thresholds, parts = Thresholds(given, basis.stocks), []
    unfished = thresholds.level("unfished") if "20% unfished" in thresholds.usual() else np.nan
    opened = basis.opened
    errs = bool(opened.implementation and opened.implementation.catch_sigma)
    for name, stream in streams.items():
        with located(f'"{name}"'):
            catch = _by_year(basis, stream)
            scenario = _taking(opened, given.years[later].tolist(), catch)
            runs = basis.project(scenario, opened.last_year, ["catch", *["f_multiplier"] * errs])
        taken = total_catch(runs)[:, later]
        is_short = taken < _TAKEN * catch
        if errs:  # a run may then aim at less than the stream
            raised = runs.values("f_multiplier", "year", "season", "limit")[:, later, :, -1]
            is_short &= (raised.max(axis=2) >= _TAKEN * _MOST_RAISED) | (taken == 0)
        for state, own in states.items():
            weights = None if runs.weights is None else runs.weights[own]
            weights = weights if weights is not None and weights.any() else None
            medians = {
                key: weighted_quantiles(values[own, later], [0.5], weights)[0]
                for key, values in {"ssb": runs.ssb, "depletion": runs.ssb / unfished}.items()
            }
            labels = {"stream": name, "state": state, "year": given.years[later], "catch": catch}
            short = np.average(is_short[own], axis=0, weights=weights)
            parts.append(pd.DataFrame({**labels, **medians, "short": short}))
    table = pd.concat(parts, ignore_index=True)
    notes = [note, f"Fleets share each catch by the pattern of F in {basis.year}."]
    if errs:
        notes.append("Each run's catch differs from the stream by the scenario's catch_sigma.")
    table.attrs["notes"] = "\n".join([*notes, *basis.note_on_management()])
    return table


def _by_year(basis: AdviceBasis, stream: Stream) -> Floats:
    years = basis.given.years[basis.first :].tolist()
    if isinstance(stream, str):
        return median(basis.given, total_catch(basis.given))[basis.first :]
    if not isinstance(stream, Mapping):
        return np.full(len(years), stream)
    if min(stream) != years[0] or max(stream) > years[-1]:
        raise FishcastError(
            f"its years run from {min(stream)} to {max(stream)}. Begin with {years[0]}, the first"
            f" year of the advice, and end by last_year, {years[-1]}."
        )
    return np.array([in_year(stream, year) for year in years])


def _taking(opened: Scenario, years: list[int], catch: Floats) -> Scenario:
    tonnes = {opened.first_year: math.inf} | dict(zip(years, catch.tolist(), strict=True))
    target = {"name": "the advice's catch stream", "tonnes": tonnes, "max_multiplier": _MOST_RAISED}
    return opened.replace(targets=[*opened.targets, target])


def _states(basis: AdviceBasis) -> tuple[dict[str, Flags], str]:
    """Which runs are in each state of nature, and what the states are."""
    runs = basis.given
    if "model" in runs.result.variables and len(set(models := runs.values("model"))) > 1:
        states = {str(name): models == name for name in dict.fromkeys(models)}
        return states, "The states of nature are the ensemble's models. Figures are medians."
    bootstrap = np.unique_inverse(runs.values("bootstrap"))[1]
    ssb = np.bincount(bootstrap, runs.ssb[:, 0]) / np.bincount(bootstrap)
    if len(ssb) < 3 or np.ptp(ssb) <= 1e-9 * ssb.max():
        warn(
            f"{basis.scenario.origin}: the decision table has one state of nature. For more, use"
            " an ensemble of models, or at least three bootstraps or draws that differ in SSB."
        )
        return {"all runs": np.ones(len(bootstrap), bool)}, "Figures are medians."
    order = np.argsort(ssb, kind="stable")
    weights, rank = np.bincount(bootstrap, runs.weights)[order], np.empty(len(ssb))
    rank[order] = (np.cumsum(weights) - weights / 2) / weights.sum()
    low, high = (rank < _TAIL - 1e-9)[bootstrap], (rank > 1 - _TAIL + 1e-9)[bootstrap]
    states = {"low": low, "base": ~low & ~high, "high": high}
    return {name: own for name, own in states.items() if own.any()}, (
        "The states of nature are the lowest quarter, the middle half and the highest quarter of"
        f" the bootstraps, by their SSB in {runs.years[0]}. Figures are medians."
    )
