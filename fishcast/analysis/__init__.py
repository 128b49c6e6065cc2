"""Reference points, risk and performance."""

from fishcast.analysis.goal_search import Solution
from fishcast.analysis.goals import solve
from fishcast.analysis.impacts import impact
from fishcast.analysis.performance import summary
from fishcast.analysis.reference_points import refpoints, yield_curve
from fishcast.analysis.reruns import moving_refpoints
from fishcast.analysis.risk import probability, quantiles, rebuilding_year
from fishcast.analysis.status import kobe
from fishcast.analysis.variance import variance_by_source

__all__ = [
    "Solution",
    "impact",
    "kobe",
    "moving_refpoints",
    "probability",
    "quantiles",
    "rebuilding_year",
    "refpoints",
    "solve",
    "summary",
    "variance_by_source",
    "yield_curve",
]
