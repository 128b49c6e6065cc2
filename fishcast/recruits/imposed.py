"""A plan's recruitment, with the recruits of some runs and years taken from elsewhere."""

import numpy as np
from numpy.typing import ArrayLike

from fishcast._support.arraytypes import Floats, Integers
from fishcast.curves.curve import curve_of
from fishcast.curves.table import KINDS
from fishcast.recruits.plan import RecruitmentPlan


class ImposedRecruitment(RecruitmentPlan):
    """`own`, with `values` (run, year) in the runs at `rows` and `replicates`.

    The values are recruits or, if they are `on_curve`, factors on the plan's own curve. A year of
    NaN keeps the plan's recruits. FMSY and the like still rest on the plan's curves.
    """

    def __init__(
        self,
        own: RecruitmentPlan,
        rows: Integers,
        replicates: Integers,
        values: Floats,
        *,
        on_curve: bool = False,
    ) -> None:
        vars(self).update(vars(own))
        self._stride = int(replicates.max()) + 1
        order = np.argsort(keys := rows * self._stride + replicates)
        self._years = ~np.isnan(values).any(axis=0)
        self._keys, self._values = keys[order], values[order][:, self._years]
        self._on_curve = on_curve
        if not on_curve:
            self.curve, self.parameters = own.curve.copy(), own.parameters.copy()
            self.curve[self._years] = KINDS.index("constant")
            self.parameters[:, self._years] = curve_of("constant", 1.0).parameters[:, None]

    def factors(self, rows: ArrayLike, replicates: ArrayLike) -> Floats:
        """As the plan's own, with the imposed values in their years."""
        factors = super().factors(rows, replicates)
        keys = np.asarray(rows) * self._stride + np.asarray(replicates)
        factors[:, self._years, 0] = self._values[np.searchsorted(self._keys, keys)]
        if not self._on_curve:
            factors[:, self._years, 1] = 1
            if self._by_run:
                factors[:, self._years, 2:] = KINDS.index("constant"), 1, 0, 0, 0
        return factors
