"""Structurally different models of one stock, each with a weight."""

from collections.abc import Iterable, Sequence

import numpy as np

from fishcast._support.display import Rows, Summarised, first_few
from fishcast._support.errors import FishcastError
from fishcast._support.ranges import describe, whole
from fishcast.assessment.assessment import Assessment


class Ensemble(Summarised):
    """Several weighted assessment models, which are projected together.

    The models must have the same fleets. Their ages, seasons, sexes, areas and biology may differ.
    Bootstraps are numbered on from one model to the next, and the attribute `members` holds the
    models with those numbers.

    Parameters
    ----------
    members : iterable of Assessment
        The models.
    weights : sequence of float, optional
        Each model's relative weight; by default they are equal. A model's weight is shared among
        its bootstraps, however many it has.
    names : sequence of str, optional
        A label for each model.

    Examples
    --------
    >>> import fishcast
    >>> data = fishcast.example.assessment().data
    >>> first = fishcast.Assessment(data.isel(bootstrap=[0, 1]))
    >>> second = fishcast.Assessment(data.isel(bootstrap=[2, 3, 4]))
    >>> ensemble = fishcast.Ensemble([first, second], weights=[3, 1], names=["base", "other"])
    >>> len(ensemble.bootstraps)
    5
    """

    def __init__(
        self,
        members: Iterable[Assessment],
        weights: Sequence[float] | None = None,
        names: Sequence[str] | None = None,
    ) -> None:
        given = list(members) if isinstance(members, Iterable) else []
        if not given or not all(isinstance(member, Assessment) for member in given):
            raise FishcastError("an ensemble needs a list of assessments, from read_assessment.")
        self.names = _names(names, len(given))
        self.weights = _weights(weights, len(given))
        self.members: list[Assessment] = []
        for member, name, weight in zip(given, self.names, self.weights, strict=True):
            _check_alike(member, name, given[0], self.names[0])
            before = int(self.members[-1].bootstraps[-1]) if self.members else 0
            self.members.append(_placed(member, name, before, weight))

    @property
    def bootstraps(self) -> np.ndarray:
        """The numbers of all the models' bootstraps."""
        return np.concatenate([member.bootstraps for member in self.members])

    @property
    def fleets(self) -> dict[int, str]:
        """Each fishing fleet's name, by its number."""
        return self.members[0].fleets

    def _summary(self) -> tuple[str, Rows]:
        total = sum(self.weights)
        return "Ensemble", [
            ("Models", first_few(self.names)),
            ("Weights", first_few([f"{weight / total:.3g}" for weight in self.weights])),
            ("Bootstraps", first_few([str(len(member.bootstraps)) for member in self.members])),
            ("Fleets", len(self.fleets)),
        ]


def _names(names: Sequence[str] | None, count: int) -> list[str]:
    chosen = [str(n + 1) for n in range(count)] if names is None else [str(whole(n)) for n in names]
    if len(chosen) != count or len(set(chosen)) != count:
        raise FishcastError(f"an ensemble of {count} models needs {count} different names.")
    return chosen


def _weights(weights: Sequence[float] | None, count: int) -> np.ndarray:
    try:
        given = np.ones(count) if weights is None else np.array(weights, dtype=float)
    except (TypeError, ValueError):
        given = np.array([])
    if given.shape != (count,) or not (given.min() >= 0 and 0 < given.sum() < np.inf):
        raise FishcastError(
            f"an ensemble of {count} models needs {count} weights of 0 or more, and not all 0."
        )
    return given / given.sum()


def _check_alike(member: Assessment, name: str, first: Assessment, first_name: str) -> None:
    def shared(model: Assessment) -> dict[str, str]:
        fleets = {f"fleet {number} is": f'"{label}"' for number, label in model.fleets.items()}
        units = model.data.attrs["ssb_units"]
        return {"the fleets are": describe(model.fleets), **fleets, "SSB is in": units}

    for (what, ours), theirs in zip(shared(member).items(), shared(first).values(), strict=False):
        if ours.casefold() != theirs.casefold():
            raise FishcastError(
                f'{what} {ours} in model "{name}", but {theirs} in model "{first_name}".'
                " The models of an ensemble need the same fleets and the same unit of SSB."
            )


def _placed(member: Assessment, name: str, before: int, weight: float) -> Assessment:
    data = member.data
    own = data["bootstrap_weight"].values if "bootstrap_weight" in data.coords else 1.0
    shares = own * np.ones(len(member.bootstraps))
    data = data.assign_coords(bootstrap=member.bootstraps + before)
    data = data.assign_coords(bootstrap_weight=("bootstrap", weight * shares / shares.sum()))
    return Assessment(data.assign_attrs(model=name))
