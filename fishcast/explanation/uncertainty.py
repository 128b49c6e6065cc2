"""The sources of uncertainty in a result, from what it records of its scenario and its plan."""

import json
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from fishcast._support.arraytypes import Floats
from fishcast.assessment.origins import ORIGINS
from fishcast.explanation.phrases import listed
from fishcast.scenario.variation import QUANTITIES, WEIGHTS

Keys = dict[str, Any]

RECRUITMENT = "recruitment"
_CERTAIN = "single", "draw"  # the origins that give no spread
_MODEL, _REGIMES = "recruitment's model", "recruitment's regimes"
_PURPOSES = {
    _MODEL: "recruitment fit|recruitment model",
    _REGIMES: ".* a regime|gaussian process|past recruitment",
    RECRUITMENT: "recruitment",
}


class Source(NamedTuple):
    """Something that a scenario draws at random."""

    name: str
    purposes: str  # a regular expression for those of its random number streams


def random_sources(result: xr.Dataset) -> list[Source]:
    """Those of one scenario's result or summary, from the stock's own to the manager's errors."""
    keys = json.loads(_recorded(result, "scenario") or "{}")
    outlines = json.loads(_recorded(result, "plan") or "[]")
    phases = keys.get("recruitment", [])
    in_force = [one for outline in outlines for one in outline["recruitment"]]
    used = [(phases[one["phase"]], one) for one in in_force if one["phase"] is not None]
    names = {
        name
        for phase, planned in (used if outlines else [(phase, {}) for phase in phases])
        for name in _of_recruitment(phase, planned, keys.get("replicates", 1))
    }
    sources = [Source(name, purposes) for name, purposes in _PURPOSES.items() if name in names]
    tables = [
        table
        for at, table in enumerate(keys.get("variation", []))
        if not outlines or any(at in outline.get("hidden", [at]) for outline in outlines)
    ]
    return list(dict.fromkeys([*sources, *_of_variation(tables, keys), *_of_management(keys)]))


def _origins(result: xr.Dataset) -> list[str]:
    """Where each model's bootstraps came from. A start from equilibrium uses no drawn state."""
    if stated := str(result.attrs.get("bootstraps_from", "")).splitlines():
        idle = ("covariance", "cv") if "start" in json.loads(_recorded(result, "scenario")) else ()
        return ["single" if origin in idle else origin for origin in stated]
    # A result of an earlier release lists only its files.
    return ["bootstraps" if json.loads(result.attrs.get("inputs", "[]"))[1:] else "single"]


def uncertainty_note(result: xr.Dataset) -> str:
    """One line on what the intervals hold; nothing for a result that records no scenario."""
    if not _recorded(result, "scenario") or "program" in result.attrs:
        return ""
    origins, names = _origins(result), [one.name for one in random_sources(result)]
    kinds = [ORIGINS.get(one, one) for one in dict.fromkeys(origins) if one not in _CERTAIN]
    lacking = ""
    if kinds and "run" in result.dims and len(np.unique(result["bootstrap"].values)) == 1:
        lacking = "The assessment's own uncertainty is left out: these runs are of one bootstrap."
    else:
        names[:0] = ["the choice of model"] * (len(origins) > 1)
        names[:0] = [f"the assessment ({listed(kinds)})"] * bool(kinds)
        if single := sum(origin in _CERTAIN for origin in origins):
            where = f" in {single} of the {len(origins)} models" if kinds else ""
            why = "bootstraps or `draws` would add it"
            if "draw" in origins:
                why = "one random draw stands in for the estimate"
            lacking = f"The assessment's own uncertainty is left out{where}: {why}."
    held = f"uncertainty from {listed(names)}" if names else "no uncertainty"
    return f"The intervals hold {held}. {lacking}".strip()


def _recorded(result: xr.Dataset, name: str) -> str:
    """An attribute, which a batch holds for each scenario as a coordinate."""
    if f"{name}_json" in result.coords:
        return str(result[f"{name}_json"].item())
    return str(result.attrs.get(name, ""))


def _of_recruitment(phase: Keys, planned: Keys, replicates: int) -> Iterator[str]:
    model = phase["model"]
    chances = _chances(phase, planned) if model == "mixture" else np.zeros((1, 0))
    if phase.get("bootstrap_fit") or (np.count_nonzero(chances, axis=1) > 1).any():
        yield _MODEL
    if phase.get("varying") or np.any(phase.get("switch_probability", 0)):
        yield _REGIMES
    if model == "mixture":
        for at in np.flatnonzero(chances.any(axis=0)):
            yield from _of_recruitment(phase["models"][at], planned["models"][at], replicates)
        return
    if model == "given":
        varies = replicates > 1
    elif model == "resample":
        pools = [phase.get("pool", phase.get("years")), phase.get("pool_below", 0)]
        varies = not all(map(_is_one_value, [*pools, phase.get("years_below", 0)]))
    else:
        sigma = planned.get("values", phase).get("sigma_r")
        varies = phase.get("deviations") != "none" and sigma != 0
    if varies:
        yield RECRUITMENT


def _chances(phase: Keys, planned: Keys) -> Floats:
    """A mixture's probabilities, (year, model)."""
    table = phase.get("probabilities") or [1] * len(phase["models"])
    lists = table if isinstance(table, dict) else {0: table}
    years = range(planned["first"], planned["last"] + 1)
    return np.array([lists[max((y for y in lists if int(y) <= year), key=int)] for year in years])


def _is_one_value(chosen: Any) -> bool:
    values = set(map(str, chosen if isinstance(chosen, list) else [chosen]))
    return len(values) == 1 and values.pop().replace(".", "").isdecimal()


def _of_variation(tables: list[Keys], keys: Keys) -> Iterator[Source]:
    """Tables on the same quantities make one source."""
    for table in tables:
        spread = np.any(table.get("cv", 0)) or np.any(table.get("sigma", 0))
        is_random = spread or not _is_one_value(table.get("resample", 0))
        if is_random and _is_reached(table, keys):
            named = [name for name in QUANTITIES if name in np.atleast_1d(table["of"])]
            spelt = [one for name in named for one in (WEIGHTS if name == "weight" else [name])]
            words = " with ".join(QUANTITIES[name] for name in named[:2])
            words = listed([words, *(QUANTITIES[name] for name in named[2:])])
            yield Source(words, rf"variation \S+ {' '.join(sorted(spelt))} \d+")


def _of_management(keys: Keys) -> Iterator[Source]:
    rule, errors = keys.get("rule", {}), keys.get("implementation", {})
    if rule.get("observation", {}).get("sigma") and _is_reached(rule, keys):
        yield Source("observation error", "observation")
    on_catch = errors.get("catch_sigma") and (keys.get("limits") or keys.get("targets"))
    if (errors.get("f_sigma") or on_catch) and _is_reached(errors, keys):
        yield Source("implementation error", "(?s:(effort|catch) .*)")


def _is_reached(table: Keys, keys: Keys) -> bool:
    """Whether it holds in any projected year."""
    first, last = keys["first_year"], keys["last_year"]
    return bool(table.get("from", first) <= last and table.get("until", last) >= first)
