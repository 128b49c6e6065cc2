"""Keeps tests and benchmarks, and the commands that they start, out of the user's cache."""

import os
import tempfile
from pathlib import Path


def keep_out_of_the_users_cache():
    """Compiled code is kept from run to run, in a folder apart. Assessments are read afresh."""
    user = os.getuid() if hasattr(os, "getuid") else ""
    folder = Path(tempfile.gettempdir(), f"fishcast-tests-{user}")
    os.environ.setdefault("FISHCAST_CACHE_DIR", str(folder))
    os.environ["FISHCAST_NO_CACHE"] = "1"
    os.environ.pop("FISHCAST_CACHE_MB", None)
