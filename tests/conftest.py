import copy
import os
from functools import cache

import pytest
from hypothesis import HealthCheck, settings

pytest_plugins = ["tests.browser"]

# Seeded: every run tries the same examples, and none is judged by its time.
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

# Parallel test workers already fill the cores.
if "PYTEST_XDIST_WORKER" in os.environ:
    os.environ.setdefault("OMP_NUM_THREADS", "1")


@pytest.fixture(scope="session", autouse=True)
def london_homes_read_once():
    """Hundreds of tests run a notebook on the London homes. Each gets a copy of one reading."""
    from taskq.presentation import household_inputs

    read = cache(household_inputs.london_homes)

    def london_homes(slots, day_start, homes):
        days = read(slots, day_start, tuple(homes))
        own = days.copy()
        own.attrs = copy.deepcopy(days.attrs)
        return own

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(household_inputs, "london_homes", london_homes)
        yield


def pytest_collection_modifyitems(items):
    # The installs take longest, so at the end they would leave the other worker idle.
    items.sort(key=lambda item: item.path.name != "test_installs.py")
