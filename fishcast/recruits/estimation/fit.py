"""A candidate curve, fitted to a series."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fishcast._support.arraytypes import Floats
from fishcast.curves.curve import Curve
from fishcast.recruits.estimation.candidates import Candidate
from fishcast.recruits.estimation.gaussian_process import ProcessFit
from fishcast.recruits.estimation.search import Search, along_path, at_bound
from fishcast.recruits.series import Series


@dataclass(frozen=True)
class Fit:
    """One stock-recruit model, fitted to each draw of a series.

    `fishcast.fit` makes these. Every array has draws along its first axis.

    Examples
    --------
    >>> import fishcast
    >>> assessment = fishcast.example.assessment()
    >>> fits = fishcast.fit(assessment, ["beverton-holt", "ricker"], fit_to="medians")
    >>> best = fits.best
    >>> best.name, len(best.residuals)
    ('beverton-holt', 1)
    """

    _search: Search | ProcessFit

    @property
    def name(self) -> str:
        """The model's label."""
        return self._search.form.model.name

    @property
    def curve(self) -> Curve:
        """The curve as fitted, in its last regime: with lognormal errors, median recruitment.

        It carries its `mean_curve`, which is what `refpoints` and `yield_curve` use.
        """
        found = self._search
        return replace(found.curve.varied(found.median_scale), mean_curve=found.mean_curve)

    @property
    def predicted(self) -> Floats:
        """The fitted recruits, (draw, year), with any regime, environment or Gaussian process."""
        return along_path(self.curve, self._search.form.series.ssb, *self._search.path)

    @property
    def residuals(self) -> Floats:
        """log(recruits / predicted), (draw, year); with normal errors, their difference."""
        form = self._search.form
        if form.model.errors == "normal":
            return form.series.recruits - self.predicted
        return np.log(form.series.recruits / self.predicted)

    @cached_property
    def parameters(self) -> dict[str, Floats]:
        """The estimates by name, each (draw,)."""
        return self._search.reported(self._search.point)

    @property
    def notes(self) -> list[str]:
        """A sentence for each estimate that runs to a boundary."""
        notes, point = [], self._search.point
        for column, one in enumerate(self._search.coordinates):
            for note, bound in ((one.at_lower, one.lower), (one.at_upper, one.upper)):
                if count := int(at_bound(point[:, column], bound).sum()):
                    where = f"in {count} of {len(point)} draws, " if len(point) > 1 else ""
                    notes.append(where + note)
        return notes


def search(model: Candidate, series: Series) -> Search | ProcessFit:
    """Fit `model` to each draw of `series`."""
    if series.is_mean and model.bias == "after":
        model = replace(model, bias="none")
    if model.varying is None:
        return Search(model, series)

    return ProcessFit(model, series)
