import compileall
import warnings
from pathlib import Path

import pytest
from own_cache import keep_out_of_the_users_cache
from threadpoolctl import threadpool_limits

from fishcast import FishcastWarning, example

keep_out_of_the_users_cache()
# As pip would. Otherwise, where Python may not write bytecode, every start compiles the sources.
compileall.compile_dir(Path(__file__).parents[1] / "fishcast", quiet=2)


@pytest.fixture(scope="session")
def standard_job():
    """The assessment, already loaded, and the scenario."""
    return example.assessment(), example.scenario()


@pytest.fixture(autouse=True)
def _quiet_and_one_blas_thread():
    with warnings.catch_warnings(), threadpool_limits(1):
        warnings.simplefilter("ignore", FishcastWarning)
        yield
