"""A headless Chromium, for the tests and benchmarks of pages."""

import os
import shutil
from contextlib import contextmanager

import pytest

QUIET = [
    "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
    "--disable-component-update", "--disable-sync",
]  # fmt: skip


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        known = (playwright.chromium.executable_path, "chromium", "chromium-browser")
        if not (path := next(filter(None, map(shutil.which, known)), None)):
            stop = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
            stop("needs chromium on PATH, or `playwright install chromium`")
        yield (launched := playwright.chromium.launch(executable_path=path, args=QUIET))
        launched.close()
