"""What a projection can be compared with. A further kind is one more class in `KINDS`."""

import xarray as xr

from fishcast._support.errors import FishcastError
from fishcast._support.paths import AnyPath
from fishcast.analysis.comparison.others.other import Other
from fishcast.analysis.comparison.others.results import OwnResult
from fishcast.analysis.comparison.others.ss3 import Forecast

KINDS: tuple[type[Other], ...] = (OwnResult, Forecast)  # the last takes any file that is left


def open_other(source: xr.Dataset | AnyPath) -> Other:
    """A result, a file of one, or a report with a forecast."""
    if isinstance(source, xr.Dataset):
        name = str(source.attrs.get("name", "the result"))
    elif isinstance(source, str) or hasattr(source, "__fspath__"):
        name = str(source)
    else:
        raise FishcastError(
            f"cannot compare with a {type(source).__name__}. Give a result, or a file's path."
        )
    return next(other for kind in KINDS if (other := kind.read(source, name)))
