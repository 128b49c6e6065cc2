"""Plots, each returned as a matplotlib figure, and the HTML report.

Where a function takes `results`, it takes a result, a batch, a result file or a batch folder; a
list of those; or a mapping from names to them. Their scenarios are drawn over one another.
"""

from fishcast.report.comparison import write_comparison
from fishcast.report.curves import plot_rules, plot_yield
from fishcast.report.deviations import plot_deviations
from fishcast.report.fits import plot_fit, plot_residuals, plot_steepness_profile
from fishcast.report.leaves import plot_leaves
from fishcast.report.msy import plot_msy
from fishcast.report.page import write_report
from fishcast.report.procedures import plot_estimation, plot_procedures
from fishcast.report.risks import plot_kobe, plot_probability, plot_tradeoff
from fishcast.report.single_runs import plot_runs
from fishcast.report.trajectories import plot_limits, plot_multipliers, plot_trajectories

__all__ = [
    "plot_deviations",
    "plot_estimation",
    "plot_fit",
    "plot_kobe",
    "plot_leaves",
    "plot_limits",
    "plot_msy",
    "plot_multipliers",
    "plot_probability",
    "plot_procedures",
    "plot_residuals",
    "plot_rules",
    "plot_runs",
    "plot_steepness_profile",
    "plot_tradeoff",
    "plot_trajectories",
    "plot_yield",
    "write_comparison",
    "write_report",
]
