"""An ensemble from a CSV file that lists its models."""

import os
from pathlib import Path
from typing import Any

from fishcast._support.errors import FishcastError, located
from fishcast._support.paths import AnyPath
from fishcast.assessment.ensemble import Ensemble
from fishcast.io.assessments.reading import read_assessment
from fishcast.io.paths import listed_models


def read_ensemble(path: AnyPath, **reading: Any) -> Ensemble:
    """Read an ensemble from a CSV file that lists its models.

    Parameters
    ----------
    path : path
        A CSV file with the column `assessment`, and optionally `weight` and `name`. Each assessment
        is a path relative to that file's folder.
    **reading
        Keywords of `read_assessment`, which apply to every model.

    Returns
    -------
    Ensemble
        The models, with their weights and names.

    Examples
    --------
    >>> import pandas as pd
    >>> import fishcast
    >>> data = fishcast.example.assessment().data
    >>> fishcast.write_assessment(fishcast.Assessment(data.isel(bootstrap=[0])), "a.nc")
    >>> fishcast.write_assessment(fishcast.Assessment(data.isel(bootstrap=[1])), "b.nc")
    >>> models = pd.DataFrame({"assessment": ["a.nc", "b.nc"], "weight": [3, 1]})
    >>> models.to_csv("models.csv", index=False)
    >>> len(fishcast.read_ensemble("models.csv").members)
    2
    """
    if not isinstance(path, str | os.PathLike):
        raise FishcastError(
            "read_ensemble takes the path of one CSV file that lists the models, not a"
            f" {type(path).__name__}. Or read each model with `read_assessment`, and give them to"
            " `Ensemble`."
        )
    models = listed_models(Path(path))
    members = []
    for line, place in models["assessment"].items():
        with located(f"{path}, line {line}"):
            members.append(read_assessment(place, **reading))
    with located(str(path)):
        return Ensemble(members, models.get("weight"), models["name"])
