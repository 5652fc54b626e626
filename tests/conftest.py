import copy
import os
import subprocess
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


def pytest_addoption(parser):
    text = "leave out the scheduled tests whose files are as recorded in .ci/passed"
    parser.addoption("--only-due", action="store_true", help=text)


def pytest_collection_modifyitems(config, items):
    # The installs take longest, so at the end they would leave the other worker idle.
    items.sort(key=lambda item: item.path.name != "test_installs.py")
    if config.getoption("--only-due"):
        keep_those_due(config, items)


def keep_those_due(config, items):
    """A scheduled test is due if a file that its mark names has changed since it last passed."""
    passed = (config.rootpath / ".ci" / "passed").read_text().split()

    @cache
    def changed(pattern):
        files = sorted(config.rootpath.glob(pattern))
        assert files, f"a scheduled test names {pattern}, which matches no file"
        digests = subprocess.check_output(["git", "hash-object", *files], text=True)
        return not set(digests.split()) <= set(passed)

    def due(item):
        mark = item.get_closest_marker("scheduled")
        parameters = item.callspec.params if hasattr(item, "callspec") else {}
        return not mark or any(changed(pattern.format(**parameters)) for pattern in mark.args)

    config.hook.pytest_deselected(items=[item for item in items if not due(item)])
    items[:] = filter(due, items)
