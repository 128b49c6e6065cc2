"""Management strategy evaluation: procedures that manage a simulated stock from its data."""

from fishcast.mse.data import Data
from fishcast.mse.empirical import IndexSlope, IndexTarget
from fishcast.mse.estimation.fitting import fit_production_model
from fishcast.mse.evaluation import evaluate, simulate
from fishcast.mse.model_based import ModelBased
from fishcast.mse.procedure import Advice, Procedure

__all__ = [
    "Advice",
    "Data",
    "IndexSlope",
    "IndexTarget",
    "ModelBased",
    "Procedure",
    "evaluate",
    "fit_production_model",
    "simulate",
]
