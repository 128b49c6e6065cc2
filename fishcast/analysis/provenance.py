"""Whether an assessment is the one that a result was projected from."""

import json
import math
from collections.abc import Iterator

import numpy as np
import xarray as xr

from fishcast._support.errors import FishcastError, warn
from fishcast.assessment.assessment import Assessment
from fishcast.engine.results.outline import lasting_totals


def require_own_assessment(result: xr.Dataset, members: list[Assessment]) -> None:
    """Refuse other models. The same reports pass, imported or not, and read for any years."""
    if "past_ssb" not in result:
        raise FishcastError(
            'the result has lost its "past_ssb", which shows what it was projected from.'
            " Pass the whole result, not a choice of its variables."
        )
    if found := next(_differences(result, members), None):
        raise FishcastError(
            f"the result came from another assessment: their {found} differs."
            " Give the one that it was projected from."
        )


def _differences(result: xr.Dataset, members: list[Assessment]) -> Iterator[str]:
    past = result["past_ssb"].rename(assessed="bootstrap", past_year="year")
    recorded = str(np.asarray(result.get("plan_json", result.attrs.get("plan", ""))).item())
    plans = json.loads(recorded or "[]")
    checksums = {row[0]: row[-1] for row in json.loads(result.attrs.get("inputs", "[]"))}
    # Totals are over all of a model's bootstraps, so they say nothing of a choice among them.
    is_whole = len(plans) == len(members) and np.array_equal(
        past["bootstrap"], np.concatenate([member.bootstraps for member in members])
    )
    for index, member in enumerate(members):
        assessed = member.data["ssb"].sel(year=slice(member.last_year))
        ours, theirs = (side.values for side in xr.align(assessed, past.dropna("year", how="all")))
        own = zip(member.bootstraps.tolist(), member.data["checksum"].values.tolist(), strict=True)
        is_reread = any(checksums.get(number, one) != one for number, one in own)
        if not member._has_history:
            if is_reread or np.isfinite(theirs).any():
                yield "first year"
        elif not ours.size or np.any(np.abs(ours - theirs) > 1e-5 * ours):
            yield "past SSB"
        totals = plans[index].get("lasting_totals", {}) if is_whole else {}
        for name, total in lasting_totals(member).items():
            # The margins are for single precision, and for deviations that add up to about 0.
            if not math.isclose(total, totals.get(name, total), rel_tol=1e-5, abs_tol=1e-5):
                yield name.replace("curve_parameter_2", "steepness").replace("_", " ")
        if not totals and is_reread:
            warn(
                "the assessment has the result's past SSB, but was read from other inputs. If its"
                " curve or biology differs, thresholds are wrong. Give the one that was projected."
            )
