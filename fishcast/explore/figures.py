"""What the page shows of a result, as JSON. The measures are those of `summary`."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from fishcast._support.arraytypes import Floats
from fishcast._support.model_year import ModelYear
from fishcast._support.quantiles import weighted_quantiles
from fishcast.analysis.measures.performance import LEVELS, summary_parts
from fishcast.analysis.measures.thresholds import Threshold
from fishcast.analysis.runs import Runs
from fishcast.analysis.stocks import Stocks
from fishcast.explanation.uncertainty import uncertainty_note
from fishcast.scenario.scenario import Scenario, quotas_of

# What the decision table needs of a pinned proposal.
BRIEF = ("ssb", "catch", "thresholds", "mean_catch", "mean_catch_error", "warnings")


def variables(scenario: Scenario) -> list[str]:
    """Those that a result must hold."""
    names = ["catch", "limit_catch", "limit_available", "limit_binds"]
    names += ["target_shortfall"] * bool(scenario.targets)
    for prefix, quotas in (("early_binds", scenario.limits), ("early_shortfall", scenario.targets)):
        names += [prefix] * any(quota.opens_in_season > 1 for quota in quotas)
    return names + ["extinct"] * (scenario.extinction is not None)


def figures_of(
    result: xr.Dataset, thresholds: Sequence[Threshold] | None, stocks: Stocks
) -> dict[str, Any]:
    """Bands and probabilities by year, and what each limit does."""
    runs = Runs(result)
    described, coords, attrs = summary_parts(runs, thresholds, None, assessment=stocks)
    found = {name: np.asarray(variable[1], float) for name, variable in described.items()}
    by_threshold = (found[name] for name in ("threshold_ssb", "p_above", "p_above_error"))
    notes = uncertainty_note(result), attrs.get("notes"), ModelYear.of(result).note
    return {
        "years": runs.years.tolist(),
        **{name: _plain(found[name]) for name in ("ssb", "catch", "mean_catch", "runs")},
        "mean_catch_error": _plain(found["mean_catch_error"]),
        "thresholds": [
            {"name": str(name), "ssb": _plain(ssb), "p": _plain(share), "error": _plain(error)}
            for name, ssb, share, error in zip(coords["threshold"], *by_threshold, strict=True)
        ],
        "limits": _limits(runs, found),
        "warnings": str(result.attrs.get("warnings", "")).splitlines(),
        "notes": "\n".join(filter(None, notes)),
    }


def history_of(result: xr.Dataset) -> dict[str, Any]:
    """The assessed years' bands, and the units of the figures."""
    runs, year = Runs(result), ModelYear.of(result)
    weights = np.bincount(runs.history_rows, runs.weights, result.sizes["assessed"])
    history: dict[str, Any] = {"years": runs.variable("past_year").values.tolist()}
    for name in ("ssb", "catch"):
        past = runs.variable(f"past_{name}").transpose("assessed", "past_year").values
        bands = np.full((len(LEVELS), past.shape[1]), np.nan)
        for column, values in enumerate(past.T):  # an ensemble's models may cover other years
            if (known := np.isfinite(values) & (weights > 0)).any():
                own = None if runs.weights is None else weights[known]
                bands[:, column] = weighted_quantiles(values[known, None], LEVELS, own)[:, 0]
        history[name] = _plain(bands)
    return history | {"units": {"ssb": runs.ssb_units, "catch": year.units("catch", "t")}}


def _limits(runs: Runs, found: dict[str, Floats]) -> list[dict[str, Any]]:
    if "p_binds" not in found:
        return []
    taken, allowed = (_mean(runs, name) for name in ("limit_catch", "limit_available"))
    scenario = runs.scenario
    quotas = {quota.name: quota for quota in quotas_of(scenario)}
    rows = []
    for index, name in enumerate(runs.variable("limit").values.tolist()):
        is_target = quotas[name] in scenario.targets
        measure = "p_ever_short" if is_target else "p_binds"
        rows.append({
            "name": name,
            "is_target": is_target,
            "units": "thousands" if quotas[name].measure == "numbers" else "t",
            "catch": _plain(taken[:, index]),
            "allowed": _plain(allowed[:, index]),
            "p": _plain(found[measure][index]),
            "error": _plain(found[f"{measure}_error"][index]),
        })  # fmt: skip
    return rows


def _mean(runs: Runs, name: str) -> Floats:
    with np.errstate(invalid="ignore"):  # no limit at all is inf
        return np.average(runs.values(name, "year", "limit"), axis=0, weights=runs.weights)


def _plain(values: Any) -> Any:
    """Lists of numbers, with None for what is unknown or infinite."""
    return np.where(np.isfinite(values), values, np.array(None)).tolist()
