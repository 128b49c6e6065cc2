from pathlib import Path

import pytest
from browsers import chromium
from hypothesis import HealthCheck, settings
from own_cache import keep_out_of_the_users_cache

keep_out_of_the_users_cache()

settings.register_profile(
    "fishcast",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("fishcast")

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of real assessments and right answers beside the checkout."""
    if not (SHARED / "data").is_dir():
        pytest.skip("needs the real assessments in ../shared, which is absent")
    return SHARED


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched
