"""Reference points, risk and performance."""

from fishcast.analysis.impacts.by_group import impact
from fishcast.analysis.measures.performance import summary
from fishcast.analysis.measures.risk import probability, quantiles, rebuilding_year
from fishcast.analysis.measures.status import kobe
from fishcast.analysis.measures.variance import variance_by_source
from fishcast.analysis.reference_points.points import refpoints, yield_curve
from fishcast.analysis.reruns import moving_refpoints
from fishcast.analysis.solving.goal_search import Solution
from fishcast.analysis.solving.goals import solve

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
