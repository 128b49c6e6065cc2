"""Stochastic projections of fish stocks under catch limits.

Names load on first use, so that importing the package costs nothing.
"""

from importlib import import_module
from typing import Any

__version__ = "0.3.0"

_HOMES = {
    "AgeproInput": "analysis.agepro",
    "Assessment": "assessment.assessment",
    "Ensemble": "assessment.ensemble",
    "Explanation": "explanation.explanation",
    "FishcastError": "_support.errors",
    "FishcastWarning": "_support.errors",
    "LivePage": "explore.server",
    "ProjectionComparison": "analysis.comparison.outcome",
    "Projector": "engine.projector",
    "Scenario": "scenario.scenario",
    "Simulation": "engine.simulation",
    "batch": "batches",
    "catch_options": "analysis.options.table",
    "check": "engine.replay",
    "draw_states": "assessment.draws.states",
    "explain": "explanation.explanation",
    "compare": "analysis.comparison.comparing",
    "fit": "analysis.fitting.fit",
    "flr_table": "io.flr.quants",
    "msy_scenario": "analysis.msy.scenario",
    "open_batch": "batches",
    "open_result": "io.stored.results",
    "project": "engine.project",
    "read_agepro": "analysis.agepro",
    "read_assessment": "io.assessments.reading",
    "read_ensemble": "io.assessments.ensembles",
    "read_forecast": "io.ss3.forecast.translation",
    "read_scenario": "io.scenarios",
    "refpoints": "analysis",
    "solve": "analysis",
    "stochastic_msy": "analysis.msy.estimate",
    "summary": "analysis",
    "us_advice": "analysis.advice.tables",
    "write_assessment": "io.assessments.reading",
    "write_report": "report",
    "write_result": "io.stored.results",
}
_SUBPACKAGES = ("analysis", "example", "mse", "recruitment", "report")
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name in _SUBPACKAGES:
        return import_module(f"fishcast.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'fishcast' has no attribute {name!r}")
    return getattr(import_module(f"fishcast.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, *_SUBPACKAGES, "__version__"]
