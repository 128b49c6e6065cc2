"""Stock-recruit curves, their fitting, and diagnostics of recruitment.

Names load on first use, so that a projection does not pay for what fitting needs.
"""

from importlib import import_module
from typing import Any

_HOMES = {
    "Comparison": "analysis.fitting.comparison",
    "Curve": "curves.curve",
    "Fit": "recruits.estimation.fit",
    "assessment_curve": "assessment.stock_recruit",
    "diagnose": "analysis.fitting.diagnostics",
    "fit": "analysis.fitting.fit",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"fishcast.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
