"""Plots, each returned as a matplotlib figure, and the HTML report.

Where a function takes `results`, it takes a result, a batch, a result file or a batch folder; a
list of those; or a mapping from names to them. Their scenarios are drawn over one another.
"""

from fishcast.report.comparison import write_comparison
from fishcast.report.curves import (
    plot_fit,
    plot_residuals,
    plot_rules,
    plot_steepness_profile,
    plot_yield,
)
from fishcast.report.page import write_report
from fishcast.report.risks import plot_kobe, plot_probability, plot_tradeoff
from fishcast.report.trajectories import plot_limits, plot_multipliers, plot_trajectories

__all__ = [
    "plot_fit",
    "plot_kobe",
    "plot_limits",
    "plot_multipliers",
    "plot_probability",
    "plot_residuals",
    "plot_rules",
    "plot_steepness_profile",
    "plot_tradeoff",
    "plot_trajectories",
    "plot_yield",
    "write_comparison",
    "write_report",
]
