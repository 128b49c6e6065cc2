"""Management strategy evaluation."""

from fishcast.mse.estimation.fitting import fit_production_model

__all__ = ["fit_production_model"]
