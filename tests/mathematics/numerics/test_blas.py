"""Searches made of small matrix products keep BLAS on one thread, and give the setting back."""

import subprocess
import sys

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import taskq
from taskq.mathematics.limits.blahut_arimoto import point_at_slope, rate_at
from taskq.mathematics.limits.certificate import certify
from taskq.mathematics.numerics import blas
from taskq.mathematics.scheduling.goq_design import design_goq

LOADS = np.random.default_rng(0).exponential(size=(60, 3))


def threads():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


@pytest.fixture
def two_threads():
    blas._libraries.cache_clear()  # another test may have loaded a further BLAS since
    blas._libraries()
    with threadpool_limits(2, "blas"):
        if threads() != {2}:
            pytest.skip("this BLAS has no threads that can be set")
        yield


class Watched:
    """An argument that notes BLAS's threads whenever it is read."""

    def __init__(self, values):
        self.values, self.seen = np.asarray(values), set()

    def __array__(self, dtype=None, copy=None):
        self.seen |= threads()
        return np.array(self.values, dtype)


@pytest.mark.parametrize(
    ("search", "first", "rest"),
    [
        (taskq.design_precoded, LOADS, (3, 1, 1)),
        (design_goq, LOADS, (2, 1)),
        (taskq.lower_bound, LOADS, (2, 1)),
        (certify, LOADS, (LOADS, 2, 1)),
        (point_at_slope, [0.5, 0.5], (1 - np.eye(2), 2)),
        (rate_at, [0.5, 0.5], (1 - np.eye(2), 0.1)),
    ],
)
def test_a_search_runs_on_one_thread_and_restores_the_setting(two_threads, search, first, rest):
    watched = Watched(first)
    search(watched, *rest)
    assert (watched.seen, threads()) == ({1}, {2})


def test_the_setting_is_restored_after_an_error(two_threads):
    with pytest.raises(ValueError, match="levels"):
        taskq.lower_bound(LOADS, 0, 1)
    assert threads() == {2}


def test_of_two_overlapping_calls_the_last_restores_the_setting(two_threads):
    first, second = blas.one_blas_thread(), blas.one_blas_thread()
    first.__enter__()
    second.__enter__()
    first.__exit__(None, None, None)
    between = threads()
    second.__exit__(None, None, None)
    assert (between, threads()) == ({1}, {2})


@pytest.mark.parametrize("order", ["first, second", "second, first"])
def test_calls_that_overlap_in_two_threads_restore_the_setting(two_threads, order, monkeypatch):
    """In a new process, since the fixture's own limit makes threadpoolctl ignore other threads."""
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    code = f"""
from concurrent.futures import ThreadPoolExecutor
from threadpoolctl import threadpool_info
from taskq.mathematics.numerics.blas import one_blas_thread
first, second = [(ThreadPoolExecutor(1), one_blas_thread()) for _ in range(2)]
for thread, call in (first, second):
    thread.submit(call.__enter__).result()
for thread, call in ({order}):
    thread.submit(call.__exit__, None, None, None).result()
    print(*set(pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"))
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == ["1", "2"]


def test_scipys_blas_is_limited_although_the_search_imports_it_later(two_threads, monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    code = """
from threadpoolctl import threadpool_info
from taskq.mathematics.numerics.blas import one_blas_thread
with one_blas_thread():
    import scipy.optimize
    print({pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"})
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "{1}"


def test_threadpoolctl_is_optional():
    code = "import sys; sys.modules['threadpoolctl'] = None; import taskq\n"
    code += "print(round(taskq.lower_bound([[0, 0], [0, 2], [0, 5]], 2, 5), 4))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "0.3333"
