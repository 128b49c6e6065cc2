"""The kinds of unfished SSB, each with its own name and one definition.

virgin
    The assessment's own figure for the stock before fishing began: SS3's SSB_Virgin.
equilibrium unfished
    Where a stock that is not fished settles, under one year's biology and curve.
benchmark unfished
    The same under the assessment's benchmark: SS3's SSB_unfished.
dynamic unfished
    The stock with the recruitment deviations that it had, but never fished. It is a path.
"""

from collections.abc import Mapping
from contextlib import suppress
from weakref import WeakKeyDictionary

import numpy as np

from fishcast._support.arraytypes import Floats
from fishcast._support.errors import FishcastError, collecting
from fishcast.assessment.assessment import Assessment
from fishcast.assessment.benchmark import benchmark_of
from fishcast.assessment.biology import Biology, biology_of
from fishcast.assessment.calendar import as_fitted
from fishcast.assessment.equilibrium import FishedStock, StockRecruit
from fishcast.assessment.stock_recruit import assessment_curve

# The kinds that are one figure for each bootstrap, by their names in a rule and in `refpoints`.
MEANINGS = {
    "virgin": "virgin SSB",
    "equilibrium_unfished": "equilibrium unfished SSB",
    "benchmark_unfished": "benchmark unfished SSB",
}
_NOTED = 0.05

_assessed: WeakKeyDictionary[Assessment, dict[str, Floats]] = WeakKeyDictionary()


def virgin(assessment: Assessment) -> Floats:
    """Each bootstrap's; NaN where the assessment does not state it."""
    if "ssb0" in assessment.data:
        return np.asarray(assessment.data.variables["ssb0"].values, dtype=float)
    return np.full(len(assessment.bootstraps), np.nan)


def equilibrium_unfished(
    assessment: Assessment, biology: Biology, curve: StockRecruit, *, as_ss3: bool = False
) -> Floats:
    """Each bootstrap's, with no fishing by any fleet."""
    return FishedStock(assessment, biology, as_ss3=as_ss3).at_equilibrium(curve).ssb


def benchmark_unfished(assessment: Assessment) -> Floats:
    """Each bootstrap's, by our equilibrium under the benchmark's biology and curve."""
    assessment = as_fitted(assessment)
    benchmark = benchmark_of(assessment)
    return equilibrium_unfished(assessment, benchmark.biology, benchmark.curve, as_ss3=True)


def as_assessed(assessment: Assessment) -> dict[str, Floats]:
    """Each of `MEANINGS` in the last assessed year; NaN where it is not known."""
    assessment = as_fitted(assessment)
    if assessment not in _assessed:
        kinds = dict.fromkeys(MEANINGS, np.full(len(assessment.bootstraps), np.nan))
        kinds["virgin"] = virgin(assessment)
        with suppress(FishcastError, np.linalg.LinAlgError), collecting(silently=True):
            biology, curve = biology_of(assessment), assessment_curve(assessment)
            kinds["equilibrium_unfished"] = equilibrium_unfished(assessment, biology, curve)
            kinds["benchmark_unfished"] = benchmark_unfished(assessment)
        _assessed[assessment] = kinds
    return _assessed[assessment]


def note_on_kinds(assessment: Assessment, kinds: Mapping[str, Floats] | None = None) -> str:
    """A sentence if `kinds`, by default the assessed ones, differ by over 5%; else nothing."""
    medians = {
        name: float(np.median(values))
        for name, values in (kinds or as_assessed(assessment)).items()
        if np.isfinite(values).all()
    }
    if not medians or max(medians.values()) <= (1 + _NOTED) * min(medians.values()):
        return ""
    units = assessment.data.attrs.get("ssb_units", "t")
    listed = ", ".join(
        f"{name.replace('_', ' ')} {ssb:,.0f} {units}" for name, ssb in medians.items()
    )
    model = assessment.data.attrs.get("model")
    return (
        f"the kinds of unfished SSB differ by over {_NOTED:.0%}{f' in {model}' if model else ''}:"
        f' {listed}. In thresholds and rules, "unfished" and "ssb0" are the virgin SSB; for another'
        " kind, write its name"
    )
