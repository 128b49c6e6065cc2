"""Numbers as NumPy, pandas and R hand them to an analysis."""

from typing import Any

import numpy as np
import pandas as pd


def plain(value: Any) -> Any:
    """A NumPy number as Python's, and a Series as a list. Anything else as it is."""
    if isinstance(value, pd.Series):
        return value.tolist()
    if not isinstance(value, np.ndarray | np.generic) or value.ndim:
        return value
    # By its digits, so that a single-precision 0.6 is not a hair above 0.6.
    return float(str(value)) if value.dtype.kind == "f" else value.item()
