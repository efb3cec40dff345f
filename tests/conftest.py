import os

# The matrices are small, and idle BLAS threads slow the other test workers.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import cases
import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    cases.is_marked_outside = item.get_closest_marker("outside") is not None
