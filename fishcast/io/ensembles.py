"""An ensemble from a CSV file that lists its models."""

from pathlib import Path
from typing import Any

from fishcast._support.errors import located
from fishcast._support.paths import AnyPath
from fishcast.assessment.ensemble import Ensemble
from fishcast.io.assessments import read_assessment
from fishcast.io.paths import listed_models


def read_ensemble(path: AnyPath, **reading: Any) -> Ensemble:
    """The models in a CSV file with the columns `assessment`, and optionally `weight` and `name`.

    Each assessment is a path from that file's folder. The keywords are `read_assessment`'s.
    """
    models = listed_models(Path(path))
    members = []
    for line, place in models["assessment"].items():
        with located(f"{path}, line {line}"):
            members.append(read_assessment(place, **reading))
    with located(str(path)):
        return Ensemble(members, models.get("weight"), models["name"])
