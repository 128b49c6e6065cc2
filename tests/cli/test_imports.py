import subprocess
import sys


def test_a_command_without_a_scheduler_does_not_import_dask():
    words = [sys.executable, "-X", "importtime", "-m", "fishcast", "info", "example"]
    imports = subprocess.run(words, capture_output=True, text=True, check=True).stderr
    assert "xarray.core" in imports
    assert "dask.base" not in imports and "dask.array" not in imports
