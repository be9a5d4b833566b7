import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from threadpoolctl import threadpool_limits

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _one_blas_thread():
    """The tests run in parallel already."""
    with threadpool_limits(1):
        yield


@pytest.fixture(scope="session")
def outside():
    """The folder of real instrument files, which belong to other people and are not in the repository."""
    folder = os.environ.get("SIMLAB_OUTSIDE_DATA")
    if not folder:
        pytest.skip("SIMLAB_OUTSIDE_DATA does not name a folder of real instrument files")
    return Path(folder)
