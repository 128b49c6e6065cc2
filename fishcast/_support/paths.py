"""Paths as users type them."""

import os
from pathlib import Path, PureWindowsPath

from fishcast._support.errors import FishcastError

AnyPath = str | os.PathLike[str]
EXAMPLE = "example"  # stands for the bundled assessment


def expand_home(path: AnyPath) -> Path:
    """A path with a leading "~" spelled out, where that names someone's home."""
    return Path(os.path.expanduser(path))  # noqa: PTH111 (Path's own raises for an unknown user)


def beside(path: AnyPath, folder: AnyPath) -> Path:
    """A path that a file in `folder` names, perhaps in the manner of Windows, made absolute."""
    given = Path(str(path).replace("\\", "/").strip())
    if "\0" in str(given):
        raise FishcastError(f"{str(path)!r} is not a path.")
    if PureWindowsPath(given).drive and not given.is_absolute():
        return given  # another machine's drive, which a message should show as it was typed
    absolute = (Path(folder) / expand_home(given)).resolve()
    return given if str(given) == EXAMPLE and not absolute.exists() else absolute
